"""Designs that also keep the traded requirement's own limits.

    minimise the cost, subject to accuracy ≤ ε and every requirement

The curve lifts those limits, so a design that keeps them can be hidden behind one that is as narrow but off centre.
"""

from __future__ import annotations

from collections.abc import Iterable

from invtol.optimize import dispatch, enumeration
from invtol.optimize.options import affordable, same_cost
from invtol.optimize.pareto.points import ParetoPoint, TradeOff
from invtol.runtime import deadline

_MOST_BISECTIONS = 20
_NEAR_ENOUGH = 1e-4  # of the accuracy
_SHARE_FOR_ONE_SOLVE = 0.25  # of the time left


def passing_ties(trade_off: TradeOff, points: list[ParetoPoint], own: ParetoPoint | None) -> list[ParetoPoint]:
    """The `points`, with any that fails replaced by an equal that passes. None cheaper than `own` can pass."""
    if (
        own is None
        or not trade_off.problem.discrete
        or trade_off.problem.cased
        or dispatch.lists_frontier(trade_off.own)
    ):
        return points  # a list has had every tie in hand

    def passing(point: ParetoPoint) -> ParetoPoint:
        if deadline.expired() or not affordable(own.cost, point.cost) or trade_off.meets_all(point.design):
            return point
        other = _cheapest(trade_off, point.value + point.outcome.slack)
        return other if other and same_cost(other.cost, point.cost) else point

    return [*map(passing, points)]


def best_passing(trade_off: TradeOff, known: Iterable[ParetoPoint], budget: float) -> ParetoPoint | None:
    """The most accurate design found that passes within a `budget`. `known` has the curve and the cheapest design."""
    within = [point for point in known if affordable(point.cost, budget)]
    passing = [point for point in within if trade_off.meets_all(point.design)]
    if not passing:
        return None
    best, floor = min(passing, key=lambda point: (point.value, point.cost)), min(point.value for point in within)
    if best.value <= floor:
        return best
    if dispatch.lists_frontier(trade_off.own):
        return _best_listed(trade_off, best, budget)
    for step in range(_MOST_BISECTIONS):
        if deadline.expired() or (step and best.value - floor <= _NEAR_ENOUGH * abs(best.value)):
            break
        level = (floor + best.value) / 2 if step else floor + best.outcome.slack
        found = _cheapest(trade_off, level)
        if found and affordable(found.cost, budget) and found.value < best.value:
            best = found
        else:
            floor = level
    return best


def _best_listed(trade_off: TradeOff, best: ParetoPoint, budget: float) -> ParetoPoint:
    for design in enumeration.every_design(trade_off.problem, for_frontier=True):
        if deadline.expired():
            break
        point = trade_off.point(design) if affordable(trade_off.problem.cost(design), budget) else None
        if point and point.value < best.value - point.outcome.slack and trade_off.meets_all(design):
            best = point
    return best


def _cheapest(trade_off: TradeOff, level: float) -> ParetoPoint | None:
    with deadline.within(_SHARE_FOR_ONE_SOLVE * deadline.remaining()):
        design = dispatch.solve(trade_off.within_limits_to(level)).x
    return trade_off.point(design) if design is not None and trade_off.meets_all(design) else None
