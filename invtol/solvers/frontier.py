"""The designs that no other beats in both cost and accuracy.

Each point is the cheapest design at some level of accuracy, so points that a weighted sum would miss are found too.
"""

from __future__ import annotations

import math

import numpy as np

from invtol.errors import InputError, quoted, suggestion
from invtol.problem.decisions import Design, taking
from invtol.problem.models import RowModel
from invtol.problem.outcomes import Bounds
from invtol.problem.problem import Problem
from invtol.reporting.numbers import show
from invtol.results.frontier import Frontier, FrontierPoint
from invtol.solvers.black_box import cheapest_first, same_cost
from invtol.solvers.effort import Effort
from invtol.solvers.labels import as_drawn, chosen
from invtol.solvers.levels import Levels
from invtol.solvers.merging import merged_front
from invtol.solvers.search import allocation, has_rows, listable, search
from invtol.solvers.spots import Spot, Trade, distances

DISCRETE_POINTS, CONTINUOUS_POINTS = 200, 25


def trace(problem: Problem, name: str | None, points: int | None, budget: float | None, effort: Effort) -> Frontier:
    names = [each.name for each in problem.constraints]
    if not problem.decisions or not names:
        raise InputError("a frontier needs a requirement and something free to choose; give options or a range")
    if name is not None and name not in names:
        raise InputError(f"requirement: there is no {quoted(name)}; {suggestion(name, names)}")
    most = points or (DISCRETE_POINTS if problem.discrete else CONTINUOUS_POINTS)
    return _Tracer(problem, names.index(name) if name else 0, most, budget, effort).frontier()


class _Tracer:
    def __init__(self, problem: Problem, index: int, most: int, budget: float | None, effort: Effort) -> None:
        self._problem, self._index, self._most, self._budget, self._effort = problem, index, most, budget, effort
        self._traded = traded = problem.constraints[index]
        if not traded.model.by_spread and traded.bounds.max is None and traded.bounds.min is not None:
            raise InputError(f"requirement: {traded.name} has only a lower limit, so less is not better; trade another")
        self._trade, self._total = Trade(problem, index, effort.seed), 0

    def frontier(self) -> Frontier:
        problem, traded, effort = self._problem, self._traded, self._effort
        best = search(self._trade.own, effort.at_most(effort.left / 4)).design
        if listable(problem, 2000) or (problem.discrete and not has_rows(problem)):
            spots, complete = self._listed()
        elif (merged := self._merged(best)) is not None:
            spots, complete = merged, len(merged) == self._total
        else:
            spots, complete = Levels(self._trade, self._most, self._budget, effort).spots(best)
        centre = allocation(self._trade.own, effort).centred if has_rows(problem) and self._adjusts() else None
        points = [self._point(spot, centre(spot.design) if centre else spot.design) for spot in spots]
        if len(points) > self._most:
            self._total, complete = self._total or len(points) * complete, False
            first_met = next((place for place, point in enumerate(points) if point.met), 0)
            points = [
                points[place] for place in self._spread([p.cost for p in points], [p.value for p in points], first_met)
            ]
        bounds = traded.bounds
        limit = (
            bounds.max
            if not traded.model.by_spread
            else None
            if bounds.min is None or bounds.max is None
            else bounds.scale
        )
        own = None if best is None else self._trade.spot(best)
        on_curve = min((point.cost for point in points if point.met), default=math.inf)
        if own and own.cost >= on_curve - (1e-9 if problem.discrete else 1e-3) * abs(own.cost):
            own = None
        return Frontier(
            kind="problem",
            title=problem.title,
            requirement=traded.name,
            unit=traded.unit,
            points=points,
            complete=complete and self._trade.proven,
            limit=limit,
            budget=self._budget,
            notes=self._notes(points, own, complete=complete),
            seed=effort.seed,
            _half_range=traded.model.by_spread,
            _smooth=not problem.discrete,
            _off_curve=(own.cost, own.value) if own else None,
        )

    def _adjusts(self) -> bool:
        return any(not each.tolerance and not each.discrete for each in self._problem.decisions)

    def _notes(self, points: list[FrontierPoint], off_curve: Spot | None, *, complete: bool) -> list[str]:
        notes = []
        if self._effort.spent:
            notes.append("Time ran out, so points are missing; a longer time limit gives more.")
        elif self._problem.discrete and not complete:
            whole = f"{self._total} designs" if self._total else "more designs"
            notes.append(f"The full set has {whole}; it is thinned to {len(points)}. Ask for more points to see more.")
        if not self._trade.proven:
            notes.append(
                "Some points are not proven cheapest: they rest on sampling, or on a local or unfinished search."
            )
        if off_curve:
            notes.append(
                f"The study's own cheapest design costs {show(off_curve.cost, 5)} and is not on this curve: "
                "a narrower range can still sit off centre."
            )
        return notes

    def _point(self, spot: Spot, design: Design) -> FrontierPoint:
        moved = spot if design is spot.design else self._trade.spot(design)
        if moved is not spot and not (
            moved and abs(moved.value - spot.value) <= spot.outcome.slack and self._trade.lifted.passes(design)
        ):
            moved = spot  # centring changed the accuracy, as it can with a nonlinear formula
        assert moved is not None
        design, outcome = moved.design, moved.outcome
        met = self._trade.own.verdict(self._index, design).met
        drawn = as_drawn(self._problem, design, (self._trade.own if met else self._trade.lifted).passes)
        return FrontierPoint(
            spot.cost, spot.value, outcome.low, outcome.high, met, chosen(self._problem, design, drawn)
        )

    def _listed(self) -> tuple[list[Spot], bool]:
        spots: list[Spot] = []
        for _, design in cheapest_first(self._problem):
            if self._effort.spent:
                return self._trade.front(spots), False
            spot = self._trade.spot(design)
            if (
                spot
                and (not spots or spot.value <= spots[-1].value + spots[-1].outcome.slack)
                and self._trade.lifted.passes(design)
            ):
                spots.append(spot)
        return self._trade.front(spots), True

    def _merged(self, best: Design | None) -> list[Spot] | None:
        """Where accuracy is a sum over the options and nothing else constrains them, the set is built directly."""
        problem, model = self._problem, self._traded.model
        if not (problem.discrete and problem.separable and len(problem.constraints) == 1 and model.by_spread):
            return None
        assert isinstance(model, RowModel)
        rows, exact = model.rows(problem.columns, Bounds(max_spread=1.0))
        if not exact or (rows[0].linear.any() and (rows[0].squared.any() or rows[0].fixed)):
            return None
        loads = np.bincount(rows[0].columns, rows[0].linear + rows[0].squared, len(problem.columns.alternatives))
        front = merged_front(
            [
                [
                    (option.cost, loads[column])
                    for option, column in zip(each.options, problem.columns.of(each.name), strict=True)
                ]
                for each in problem.decisions
            ]
        )
        if front is None:
            return None
        self._total, lists = len(front.costs), [decision.options for decision in problem.decisions]
        at_best = 0 if best is None else int(np.searchsorted(front.costs, problem.cost(best) * (1 - 1e-11)))
        places = self._spread(front.costs.tolist(), front.loads.tolist(), min(at_best, self._total - 1))
        designs = [
            {
                decision.name: taking(options[pick])
                for decision, options, pick in zip(problem.decisions, lists, picks, strict=True)
            }
            for picks in front.picks(places).tolist()
        ]
        spots = self._trade.front([spot for design in designs if (spot := self._trade.spot(design))])
        if best is not None and (own := self._trade.spot(best)):
            spots = [
                own if same_cost(own.cost, spot.cost) and own.value <= spot.value + spot.outcome.slack else spot
                for spot in spots
            ]
        self._total -= len(designs) - len(spots)
        return spots

    def _spread(self, costs: list[float], values: list[float], keep: int) -> list[int]:
        """Places evenly along the curve, with its ends, one more to keep, and the best that the budget buys."""
        if len(costs) <= self._most:
            return list(range(len(costs)))
        along = np.concatenate([[0], np.cumsum(distances(costs, values))])
        places = {0, len(costs) - 1, keep}
        if self._budget is not None:
            places.add(max(int(np.searchsorted(costs, self._budget * (1 + 1e-12), "right")) - 1, 0))
        away = np.min([abs(along - along[place]) for place in places], axis=0)
        while len(places) < self._most:
            places.add(place := int(away.argmax()))
            away = np.minimum(away, abs(along - along[place]))
        return sorted(places)
