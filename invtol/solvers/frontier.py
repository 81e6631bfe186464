"""The designs that no other beats in both cost and accuracy.

Each point is the cheapest design at some level of accuracy, so points that a weighted sum would miss are found too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from invtol.errors import InputError, quoted, suggestion
from invtol.problem.decisions import Design, taking
from invtol.problem.models import RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.problem import Problem
from invtol.reporting.numbers import show
from invtol.results.frontier import Frontier, FrontierPoint
from invtol.solvers.black_box import cheapest_first, same_cost
from invtol.solvers.effort import Effort
from invtol.solvers.labels import as_drawn, chosen
from invtol.solvers.merging import merged_front
from invtol.solvers.referee import Referee
from invtol.solvers.search import allocation, closest, has_rows, listable, search

DISCRETE_POINTS, CONTINUOUS_POINTS = 200, 25


@dataclass
class _Spot:
    """A design on the curve. It is known to be the cheapest for every level from `value` up to `holds_to`."""

    cost: float
    value: float
    design: Design
    outcome: Outcome
    holds_to: float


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
        self._own = Referee(problem, effort.seed)
        self._lifted = Referee(problem.with_bounds(index, Bounds()), effort.seed)
        self._proven, self._total = True, 0

    def frontier(self) -> Frontier:
        problem, traded, effort = self._problem, self._traded, self._effort
        best = search(self._own, effort).design
        if listable(problem, 2000) or (problem.discrete and not has_rows(problem)):
            spots, complete = self._listed()
        elif (merged := self._merged(best)) is not None:
            spots, complete = merged, len(merged) == self._total
        else:
            spots, complete = self._by_levels(best)
        centre = allocation(self._own, effort).centred if has_rows(problem) and not problem.discrete else None
        points = [
            self._point(spot, centre(spot.design) if centre and self._adjusts() else spot.design) for spot in spots
        ]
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
        own = None if best is None else self._spot(best)
        on_curve = min((point.cost for point in points if point.met), default=math.inf)
        if own and own.cost >= on_curve - (1e-9 if problem.discrete else 1e-3) * abs(own.cost):
            own = None
        return Frontier(
            kind="problem",
            title=problem.title,
            requirement=traded.name,
            unit=traded.unit,
            points=points,
            complete=complete and self._proven,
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

    def _notes(self, points: list[FrontierPoint], off_curve: _Spot | None, *, complete: bool) -> list[str]:
        notes = []
        if self._effort.spent:
            notes.append("Time ran out, so points are missing; a longer time limit gives more.")
        elif self._problem.discrete and not complete:
            whole = f"{self._total} designs" if self._total else "more designs"
            notes.append(f"The full set has {whole}; it is thinned to {len(points)}. Ask for more points to see more.")
        if not self._proven:
            notes.append("Some points rest on sampling or on a local search, and are not proven cheapest.")
        if off_curve:
            notes.append(
                f"The study's own cheapest design costs {show(off_curve.cost, 5)} and is not on this curve: "
                "a narrower range can still sit off centre."
            )
        return notes

    def _spot(self, design: Design, level: float | None = None) -> _Spot | None:
        verdict = self._lifted.verdict(self._index, design)
        if verdict.outcome is None:
            return None
        self._proven &= verdict.proven
        value = verdict.outcome.spread if self._traded.model.by_spread else verdict.outcome.high
        return _Spot(self._problem.cost(design), value, design, verdict.outcome, max(value, level or value))

    def _point(self, spot: _Spot, design: Design) -> FrontierPoint:
        moved = spot if design is spot.design else self._spot(design)
        if moved is not spot and not (
            moved and abs(moved.value - spot.value) <= spot.outcome.slack and self._lifted.passes(design)
        ):
            moved = spot  # centring changed the accuracy, as it can with a nonlinear formula
        assert moved is not None
        design, outcome = moved.design, moved.outcome
        met = self._own.verdict(self._index, design).met
        drawn = as_drawn(self._problem, design, (self._own if met else self._lifted).passes)
        return FrontierPoint(
            spot.cost, spot.value, outcome.low, outcome.high, met, chosen(self._problem, design, drawn)
        )

    def _listed(self) -> tuple[list[_Spot], bool]:
        spots: list[_Spot] = []
        for _, design in cheapest_first(self._problem):
            if self._effort.spent:
                return self._front(spots), False
            spot = self._spot(design)
            if (
                spot
                and (not spots or spot.value <= spots[-1].value + spots[-1].outcome.slack)
                and self._lifted.passes(design)
            ):
                spots.append(spot)
        return self._front(spots), True

    def _front(self, spots: list[_Spot]) -> list[_Spot]:
        """Those not dominated. Of designs equal in both, one that meets the study's limits is kept."""
        front: list[_Spot] = []
        for spot in sorted(spots, key=lambda spot: spot.cost):
            if not front or spot.value < front[-1].value - spot.outcome.slack:
                while front and same_cost(front[-1].cost, spot.cost):
                    spot.holds_to = max(spot.holds_to, front.pop().holds_to)
                front.append(spot)
            elif same_cost(front[-1].cost, spot.cost):
                holds_to = max(front[-1].holds_to, spot.holds_to)
                level = spot.value <= front[-1].value + spot.outcome.slack
                if level and self._own.passes(spot.design) and not self._own.passes(front[-1].design):
                    front[-1] = spot
                front[-1].holds_to = holds_to
        return front

    def _merged(self, best: Design | None) -> list[_Spot] | None:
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
        spots = self._front([spot for design in designs if (spot := self._spot(design))])
        if best is not None and (own := self._spot(best)):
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
        along = np.concatenate([[0], np.cumsum(_distances(costs, values))])
        places = {0, len(costs) - 1, keep}
        if self._budget is not None:
            places.add(max(int(np.searchsorted(costs, self._budget * (1 + 1e-12), "right")) - 1, 0))
        away = np.min([abs(along - along[place]) for place in places], axis=0)
        while len(places) < self._most:
            places.add(place := int(away.argmax()))
            away = np.minimum(away, abs(along - along[place]))
        return sorted(places)

    def _posed(self, level: float) -> Referee:
        bounds = Bounds(max_spread=level) if self._traded.model.by_spread else Bounds(max=level)
        return Referee(self._problem.with_bounds(self._index, bounds), self._effort.seed)

    def _cheapest(self, level: float | None) -> _Spot | None:
        effort = self._effort.at_most(self._effort.left / 4)
        found = search(self._lifted if level is None else self._posed(level), effort)
        spot = None if found.design is None else self._spot(found.design, math.inf if level is None else level)
        self._proven &= found.bound >= (math.inf if spot is None else spot.cost - 1e-6 * abs(spot.cost))
        return spot

    def _by_levels(self, best: Design | None) -> tuple[list[_Spot], bool]:
        """From the two ends, keeps solving in the widest gap until there are enough points or no gap is left."""
        spots = self._ends(best)
        for _ in range(4 * self._most + 60):
            spots = self._front(spots)
            gaps = [place for place, (loose, tight) in enumerate(pairwise(spots)) if self._open(loose, tight)]
            paid = [
                place for place in gaps if self._budget is not None and self._straddles(spots[place], spots[place + 1])
            ]
            if self._effort.spent or not gaps or (len(spots) >= self._most and not paid):
                return spots, not gaps and self._problem.discrete and not self._effort.spent
            if len(spots) < self._most:
                widths = _distances([spot.cost for spot in spots], [spot.value for spot in spots])
                place = max(
                    gaps,
                    key=lambda at: (
                        widths[at]
                        * (spots[at].value - spots[at + 1].holds_to)
                        / (spots[at].value - spots[at + 1].value)
                    ),
                )
            else:
                place = paid[0]
            level = self._level(spots[place], spots[place + 1], to_budget=len(spots) >= self._most)
            spot = self._cheapest(level)
            if spot is None or spot.cost >= spots[place + 1].cost or spot.value >= spots[place].value:
                spots[place + 1].holds_to = level
            spots += [spot] if spot else []
        return self._front(spots), False

    def _ends(self, best: Design | None) -> list[_Spot]:
        """The cheapest design, the study's own, and the most accurate."""
        spots, own = [*filter(None, [self._cheapest(None)])], None if best is None else self._spot(best)
        floor = 0.0
        if not self._traded.model.by_spread and spots:
            floor = spots[0].value - 1e3 * (abs(spots[0].value) or 1)
        guess = closest(self._posed(floor), self._effort.at_most(self._effort.left / 4), [self._index])
        for known in filter(None, (None if guess is None else self._spot(guess), own)):
            found = (self._cheapest(known.value + spare * abs(known.value)) for spare in (0, 1e-6, 0.02))
            spot = next(filter(None, found), None)
            if known is own and not self._problem.discrete and (spot is None or own.cost <= spot.cost * 1.001):
                spot = own  # exactly on the study's limit, where its like might be a hair over it
            spots += filter(None, [spot])
        if spots and not self._problem.discrete and spots[0].holds_to < math.inf:
            spots += self._looser(max(spots, key=lambda spot: spot.value))
        return spots + self._tighter(min(spots, key=lambda spot: spot.value), floor) if spots else []

    def _looser(self, spot: _Spot) -> list[_Spot]:
        """Where the loosest design is outside the formula's domain, the end is found by loosening until none gains."""
        for _ in range(12):
            other = self._cheapest(spot.value + abs(spot.value))
            if other is None or other.cost > spot.cost * 0.999 or self._effort.spent:
                break
            spot = other
        return [spot]

    def _tighter(self, spot: _Spot, floor: float) -> list[_Spot]:
        """Bisects down to the most accurate design, until the level just below it has none."""
        step = 1e-7 if self._problem.discrete else 0.01
        while not self._effort.spent and spot.value > floor:
            other = self._cheapest(spot.value - step * abs(spot.value))
            if other is None or other.value >= spot.value:
                break
            middle = (other.value + floor) / 2
            lower = self._cheapest(middle)
            spot, floor = (lower, floor) if lower else (other, middle)
        return [spot]

    def _open(self, loose: _Spot, tight: _Spot) -> bool:
        return tight.holds_to < loose.value - 2e-7 * abs(loose.value)

    def _straddles(self, loose: _Spot, tight: _Spot) -> bool:
        assert self._budget is not None
        return loose.cost < self._budget - 1e-6 * abs(self._budget) * (not self._problem.discrete) < tight.cost

    def _level(self, loose: _Spot, tight: _Spot, *, to_budget: bool) -> float:
        if self._problem.discrete and tight.holds_to > tight.value * (1 + 1e-7):
            return loose.value - 1e-7 * abs(loose.value)  # the middle gave nothing new, so try right next door
        share = 0.5
        if to_budget and self._budget is not None and not self._problem.discrete and loose.cost > 0:
            aim = self._budget * (1 - 5e-7)
            share = min(max(math.log(aim / loose.cost) / math.log(tight.cost / loose.cost), 0.02), 0.98)
        if tight.holds_to > 0:
            return loose.value * (tight.holds_to / loose.value) ** share
        return loose.value + (tight.holds_to - loose.value) * share


def _distances(costs: list[float], values: list[float]) -> list[float]:
    """Between neighbours on the curve, with each axis logarithmic where it can be, and scaled to its range."""
    steps = []
    for each in (np.array(costs), np.array(values)):
        axis = np.log(each) if each.min() > 0 else each
        steps.append(np.diff(axis) / (np.ptp(axis) or 1))
    return np.hypot(*steps).tolist()
