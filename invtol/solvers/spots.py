"""Designs as places in the plane of cost and accuracy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.problem import Problem
from invtol.solvers.black_box import same_cost
from invtol.solvers.referee import Referee


@dataclass
class Spot:
    """A design on the curve. It is known to be the cheapest for every level from `value` up to `holds_to`."""

    cost: float
    value: float
    design: Design
    outcome: Outcome
    holds_to: float
    lean: bool = False  # no design of the same cost is more accurate
    found_again: bool = False  # the last level tried in the gap above it gave nothing new


class Trade:
    """A problem with one requirement traded for cost. `own` judges with its limits, and `lifted` without."""

    def __init__(self, problem: Problem, index: int, seed: int) -> None:
        self.problem, self.index, self.by_spread = problem, index, problem.constraints[index].model.by_spread
        self.own, self.lifted = Referee(problem, seed), Referee(problem.with_bounds(index, Bounds()), seed)
        self.proven = True

    def held_to(self, level: float) -> Referee:
        bounds = Bounds(max_spread=level) if self.by_spread else Bounds(max=level)
        return Referee(self.problem.with_bounds(self.index, bounds), self.own.seed)

    def spot(self, design: Design, level: float | None = None) -> Spot | None:
        verdict = self.lifted.verdict(self.index, design)
        if verdict.outcome is None:
            return None
        self.proven &= verdict.proven
        value = verdict.outcome.spread if self.by_spread else verdict.outcome.high
        return Spot(self.problem.cost(design), value, design, verdict.outcome, max(value, level or value))

    def front(self, spots: list[Spot]) -> list[Spot]:
        """Those not dominated. Of designs equal in both, one that meets the study's limits is kept."""
        front: list[Spot] = []
        for spot in sorted(spots, key=lambda spot: spot.cost):
            if not front or spot.value < front[-1].value - spot.outcome.slack:
                while front and same_cost(front[-1].cost, spot.cost):
                    spot.holds_to = max(spot.holds_to, front.pop().holds_to)
                front.append(spot)
            elif same_cost(front[-1].cost, spot.cost):
                holds_to = max(front[-1].holds_to, spot.holds_to)
                level = spot.value <= front[-1].value + spot.outcome.slack
                if level and self.own.passes(spot.design) and not self.own.passes(front[-1].design):
                    front[-1] = spot
                front[-1].holds_to = holds_to
        return front


def distances(costs: list[float], values: list[float]) -> list[float]:
    """Between neighbours on the curve, with each axis logarithmic where it can be, and scaled to its range."""
    steps = []
    for each in (np.array(costs), np.array(values)):
        axis = np.log(each) if each.min() > 0 else each
        steps.append(np.diff(axis) / (np.ptp(axis) or 1))
    return np.hypot(*steps).tolist()
