"""The designs that no other beats in both cost and accuracy.

    for each level ε:   minimise the cost, subject to accuracy ≤ ε and the other requirements

This is the ε-constraint method (Haimes, Lasdon and Wismer, IEEE Transactions on Systems, Man, and Cybernetics 1,
1971). Unlike a weighted sum, it also finds the points where the curve is not convex.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from invtol.optimize import dispatch, enumeration
from invtol.optimize.options import affordable
from invtol.optimize.pareto.epsilon_constraint import EpsilonConstraint
from invtol.optimize.pareto.points import ParetoPoint, TradeOff, distances
from invtol.problem.decisions import Design
from invtol.runtime import deadline

_SHARE_FOR_OWN_DESIGN = 0.25  # of the time left


@dataclass(frozen=True)
class ParetoFront:
    """The points, cheapest first; whether they are the whole set; and the problem's own cheapest design, if any."""

    points: list[ParetoPoint]
    complete: bool
    own: ParetoPoint | None


def trace(trade_off: TradeOff, most: int, budget: float | None, best: Design | None = None) -> ParetoFront:
    """The whole set if it is quickly listed. Otherwise about `most` points, with the best that a `budget` buys.

    `best` is the problem's own cheapest design, if that is known already.
    """
    if best is None:
        with deadline.within(_SHARE_FOR_OWN_DESIGN * deadline.remaining()):
            best = dispatch.solve(trade_off.own).x
    own = None if best is None else trade_off.point(best)
    if dispatch.lists_frontier(trade_off.own):
        points = _listed(trade_off)
        return ParetoFront(trade_off.front([*points, *filter(None, [own])]), not deadline.expired(), own)
    return ParetoFront(*EpsilonConstraint(trade_off, most, budget).points(own), own)


def evenly_spread(points: list[ParetoPoint], most: int, keep: int, budget: float | None) -> list[ParetoPoint]:
    """At most so many points, evenly along the curve: with its ends, one more to keep, and the budget's best."""
    if len(points) <= most:
        return points
    along, places = np.append(0, np.cumsum(distances(points))), {0, len(points) - 1, keep}
    if budget is not None:
        places.add(max(sum(affordable(point.cost, budget) for point in points) - 1, 0))
    away = np.min([abs(along - along[place]) for place in places], axis=0)
    while len(places) < most:
        places.add(place := int(away.argmax()))
        away = np.minimum(away, abs(along - along[place]))
    return [points[place] for place in sorted(places)]


def _listed(trade_off: TradeOff) -> list[ParetoPoint]:
    points: list[ParetoPoint] = []
    for design in enumeration.every_design(trade_off.problem, for_frontier=True):
        if deadline.expired():
            break
        point = trade_off.point(design)
        as_accurate = point and (not points or point.value <= points[-1].value + points[-1].outcome.slack)
        if point and as_accurate and trade_off.meets_others(design):
            points.append(point)
    return points
