"""Chooses the levels of accuracy at which to solve: the curve's two ends first, and then its widest gaps."""

from __future__ import annotations

import logging
import math
from contextlib import AbstractContextManager
from itertools import pairwise

from invtol.optimize import dispatch
from invtol.optimize.options import PROOF_GAP, relative_gap, same_cost
from invtol.optimize.pareto.points import ParetoPoint, TradeOff, distances
from invtol.problem.decisions import Design
from invtol.runtime import deadline

_NEXT_DOOR = 1e-7  # a level this share below a design's accuracy rules out that design and no other
_NEXT_ON_A_CURVE = 0.01
_SOLVES_PER_POINT, _SPARE_SOLVES = 4, 60
_SHARE_FOR_ONE_SOLVE = 0.25  # of the time left
_LEAST_SECONDS = 1.0
_SAME_ON_A_CURVE = 1e-3
_SPARES = (0, 1e-6, 0.02)
_DOUBLINGS = 12
_FAR_BELOW = 1e3
_NEAR_BUDGET = 1e-6
_LEAST_SHARE = 0.02

logger = logging.getLogger("invtol.frontier")


class EpsilonConstraint:
    """Traces about `most` points of a trade-off, and the best that a `budget` buys."""

    def __init__(self, trade_off: TradeOff, most: int, budget: float | None) -> None:
        self._trade_off, self._budget = trade_off, budget
        self._discrete = trade_off.problem.discrete and not trade_off.problem.cased  # a case can meet any level
        self._most = most + self._discrete  # only one design too many shows that a set must be thinned
        # A large discrete search finds its design early, and its long proof would starve the other points.
        self._longest = max(_LEAST_SECONDS, deadline.remaining() / most) if self._discrete else math.inf

    def points(self, own: ParetoPoint | None) -> tuple[list[ParetoPoint], bool]:
        """The curve through the problem's `own` cheapest design, and whether it is the whole set."""
        points = self._trade_off.front(self._ends(own))
        for _ in range(_SOLVES_PER_POINT * self._most + _SPARE_SOLVES):
            if deadline.expired() or (asked := self._next_level(points)) is None:
                break
            logger.info("tracing point %d of the frontier", len(points) + 1)
            (loose, tight, level), found = asked, self._cheapest(asked[2])
            tight.found_again = found is None or found.cost >= tight.cost or found.value >= loose.value
            if tight.found_again:
                tight.holds_to = max(tight.holds_to, level)
            points = self._trade_off.front([*points, *filter(None, [found])])
        gaps = _gaps(points)
        for place in gaps if self._discrete else ():
            points[place] = self._most_accurate_tie(points[place])
        return self._trade_off.front(points), self._discrete and not gaps and not deadline.expired()

    def _next_level(self, points: list[ParetoPoint]) -> tuple[ParetoPoint, ParetoPoint, float] | None:
        """The points either side of a gap, and a level in it. With enough points, only the budget's is narrowed."""
        if not (gaps := _gaps(points)):
            return None
        if len(points) < self._most:
            lengths = distances(points)
            place = max(gaps, key=lambda place: lengths[place] * _unexplored(points[place], points[place + 1]))
            loose, tight = points[place : place + 2]
            return loose, tight, self._between(loose, tight, 0.5)
        for loose, tight in (points[place : place + 2] for place in gaps):
            if (share := self._share_to_budget(loose, tight)) is not None:
                return loose, tight, self._between(loose, tight, share)
        return None

    def _share_to_budget(self, loose: ParetoPoint, tight: ParetoPoint) -> float | None:
        """How far across a gap the budget seems to run out; None if it does not do so there."""
        if self._budget is None:
            return None
        nearly = 0 if self._discrete else _NEAR_BUDGET * abs(self._budget)
        if not loose.cost < self._budget - nearly < tight.cost:
            return None
        if self._discrete or loose.cost <= 0:
            return 0.5
        share = math.log((self._budget - nearly / 2) / loose.cost) / math.log(tight.cost / loose.cost)
        return min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE)

    def _between(self, loose: ParetoPoint, tight: ParetoPoint, share: float) -> float:
        if self._discrete and tight.found_again:  # the gap may be empty, which only its very edge can show
            return _below(loose)
        if tight.holds_to > 0:
            return loose.value * (tight.holds_to / loose.value) ** share
        return loose.value + (tight.holds_to - loose.value) * share

    def _cheapest(self, level: float) -> ParetoPoint | None:
        trade_off = self._trade_off
        with self._share_of_time():
            found = dispatch.solve(trade_off.lifted if level == math.inf else trade_off.held_to(level))
        point = None if found.x is None else trade_off.point(found.x, level)
        if point is None:
            trade_off.proven &= found.bound == math.inf
        else:
            gap = relative_gap(point.cost, found.bound, trade_off.problem.cost_scale(point.design, point.cost))
            trade_off.proven &= gap is not None and gap <= PROOF_GAP
        return point

    def _share_of_time(self) -> AbstractContextManager[None]:
        return deadline.within(min(_SHARE_FOR_ONE_SOLVE * deadline.remaining(), self._longest))

    def _most_accurate_tie(self, point: ParetoPoint) -> ParetoPoint:
        """The most accurate of the designs that cost the same, which would dominate the others."""
        while self._trade_off.proven and not deadline.expired():
            other = self._cheapest(_below(point))
            if other is None or other.value >= point.value or not same_cost(other.cost, point.cost):
                break
            point = other
        return point

    def _ends(self, own: ParetoPoint | None) -> list[ParetoPoint]:
        """The cheapest design, the problem's own, and the most accurate."""
        trade_off, floor = self._trade_off, 0.0
        points = [*filter(None, [self._cheapest(math.inf)])]
        if not trade_off.by_spread and points:
            floor = points[0].value - _FAR_BELOW * (abs(points[0].value) or 1)
        guess = self._near_tightest(floor)
        if guess is not None and (tight := trade_off.point(guess)):
            points += filter(None, [self._as_accurate_as(tight)])
        if own:
            # It keeps its limits, where one that is as accurate might sit off centre or be a hair over them.
            other = self._as_accurate_as(own)
            if self._discrete or other is None:
                points += filter(None, [other, own])
            else:
                points.append(own if own.cost <= other.cost * (1 + _SAME_ON_A_CURVE) else other)
        if points and not self._discrete and points[0].holds_to < math.inf:
            points.append(self._loosest(max(points, key=lambda point: point.value)))
        return [*points, self._tightest(min(points, key=lambda point: point.value), floor)] if points else []

    def _near_tightest(self, floor: float) -> Design | None:
        """A design from which to seek the most accurate. Under exact rows, the tightest options need no search."""
        trade_off, own = self._trade_off, self._trade_off.own
        if self._discrete and trade_off.by_spread and own.has_form and own.form.exact:
            tightest = own.form.design(own.form.program.tightest())
            if trade_off.meets_others(tightest):
                return tightest
        with self._share_of_time():
            return dispatch.closest(trade_off.held_to(floor), [trade_off.index])

    def _as_accurate_as(self, known: ParetoPoint) -> ParetoPoint | None:
        """The cheapest design that is as accurate, or nearly so where a local search cannot find that."""
        found = (self._cheapest(known.value + spare * abs(known.value)) for spare in _SPARES if not deadline.expired())
        return next(filter(None, found), None)

    def _loosest(self, point: ParetoPoint) -> ParetoPoint:
        """Where the loosest design is outside the formula's domain, the end is found by loosening until none gains."""
        for _ in range(_DOUBLINGS):
            other = None if deadline.expired() else self._cheapest(point.value + abs(point.value))
            if other is None or other.cost > point.cost * (1 - _SAME_ON_A_CURVE):
                break
            point = other
        return point

    def _tightest(self, point: ParetoPoint, floor: float) -> ParetoPoint:
        """Bisects down to the most accurate design, until the level just below it has none."""
        while not deadline.expired() and point.value > floor:
            other = self._cheapest(_below(point, _NEXT_DOOR if self._discrete else _NEXT_ON_A_CURVE))
            if other is None or other.value >= point.value:
                break
            middle = (other.value + floor) / 2
            lower = self._cheapest(middle)
            point, floor = (lower, floor) if lower else (other, middle)
        return point


def _below(point: ParetoPoint, share: float = _NEXT_DOOR) -> float:
    return point.value - share * abs(point.value)


def _unexplored(loose: ParetoPoint, tight: ParetoPoint) -> float:
    """The share of the levels between two points for which the cheapest design is not known."""
    return (loose.value - tight.holds_to) / (loose.value - tight.value)


def _gaps(points: list[ParetoPoint]) -> list[int]:
    """The places after which a design may be missing."""
    return [at for at, (loose, tight) in enumerate(pairwise(points)) if tight.holds_to < _below(loose, 2 * _NEXT_DOOR)]
