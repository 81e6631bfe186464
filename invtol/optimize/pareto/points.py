"""Designs as points in the plane of cost and accuracy."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions, same_cost
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.problem import Problem
from invtol.runtime import deadline

_BOXES_FOR_EACH_POINT = 1500


@dataclass
class ParetoPoint:
    """A design that is known to be the cheapest for every level of accuracy from its `value` up to `holds_to`."""

    cost: float
    value: float
    design: Design
    outcome: Outcome
    holds_to: float
    found_again: bool = False
    """Whether the last level tried in the gap above it gave nothing new."""


class TradeOff:
    """A problem with one requirement traded for cost. `own` has that requirement's limits, and `lifted` has none."""

    def __init__(self, problem: Problem, index: int, options: SolverOptions) -> None:
        self.problem, self.index, self.by_spread = problem, index, problem.constraints[index].model.by_spread
        self._options = replace(options, max_boxes=_BOXES_FOR_EACH_POINT)
        self.own, self.lifted = SolverContext(problem, options), self._with(Bounds())
        self.proven = True
        """Whether every point so far is proven cheapest."""

    def held_to(self, level: float) -> SolverContext:
        """The problem with the traded requirement held to a level of accuracy, in place of its limits."""
        return self._with(Bounds(max_spread=level) if self.by_spread else Bounds(max=level))

    def within_limits_to(self, level: float) -> SolverContext:
        """The problem with the traded requirement held to a level of accuracy, as well as to its limits."""
        own = self.problem.constraints[self.index].bounds
        if self.by_spread:
            return self._with(replace(own, max_spread=level))
        return self._with(replace(own, max=level if own.max is None else min(level, own.max)))

    def point(self, design: Design, level: float | None = None) -> ParetoPoint | None:
        """The point of a design that is the cheapest at a `level`; None if it has no value, or time has run out."""
        try:
            verdict = self.lifted.verifier.verdict(self.index, design)
            if verdict.outcome is None:
                return None
            cost = self.problem.cost(design)
        except deadline.OutOfTime:
            return None
        self.proven &= verdict.proven
        value = verdict.outcome.spread if self.by_spread else verdict.outcome.high
        return ParetoPoint(cost, value, design, verdict.outcome, max(value, level or value))

    def meets_others(self, design: Design) -> bool:
        """Whether a design is shown to meet every requirement but the traded one."""
        return _passes_in_time(self.lifted, design)

    def meets_all(self, design: Design) -> bool:
        """Whether a design is shown to meet every requirement."""
        return _passes_in_time(self.own, design)

    def front(self, points: list[ParetoPoint]) -> list[ParetoPoint]:
        """Those not dominated. Of designs equal in both, one that meets the study's limits is kept."""
        front: list[ParetoPoint] = []
        for point in sorted(points, key=lambda point: point.cost):
            if not front or point.value < front[-1].value - point.outcome.slack:
                while front and same_cost(front[-1].cost, point.cost):
                    point.holds_to = max(point.holds_to, front.pop().holds_to)
                front.append(point)
            elif same_cost(front[-1].cost, point.cost):
                holds_to = max(front[-1].holds_to, point.holds_to)
                as_accurate = point.value <= front[-1].value + point.outcome.slack
                if as_accurate and self.meets_all(point.design) and not self.meets_all(front[-1].design):
                    front[-1] = point
                front[-1].holds_to = holds_to
        return front

    def _with(self, bounds: Bounds) -> SolverContext:
        return SolverContext(self.problem.with_bounds(self.index, bounds), self._options)


def _passes_in_time(context: SolverContext, design: Design) -> bool:
    try:
        return context.verifier.passes(design)
    except deadline.OutOfTime:
        return False


def distances(points: list[ParetoPoint]) -> list[float]:
    """Between neighbours on the curve, with each axis logarithmic where it can be, and scaled to its range."""
    steps = []
    for each in np.array([(point.cost, point.value) for point in points]).T:
        axis = np.log(each) if each.min() > 0 else each
        steps.append(np.diff(axis) / (np.ptp(axis) or 1))
    return np.hypot(*steps).tolist()
