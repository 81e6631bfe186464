"""Allocation that has spans and more than one alternative, or a cost that is not convex."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from invtol.solvers import continuous
from invtol.solvers.effort import Effort
from invtol.solvers.program import Point, Program, Solution


def solve(program: Program, effort: Effort, forbidden: Sequence[Point] = ()) -> Solution:
    """The alternatives that the `forbidden` points take are not taken together again."""
    menu = program.menu
    awkward = [j for j, cost in menu.formulas.items() if menu.spans[j] and not cost.convex(menu.low[j], menu.high[j])]
    if awkward:
        return Solution(None) if forbidden else _by_pieces(program, awkward, effort)
    return _convex(program, effort, forbidden)


def _convex(program: Program, effort: Effort, forbidden: Sequence[Point] = ()) -> Solution:
    """Outer approximation: HiGHS picks the alternatives and bounds the cost; each pick's spans are solved exactly."""
    if len(program.menu.owner) == program.menu.decisions:
        return continuous.solve(program, effort)
    best = Solution(None) if forbidden else _best_spans(program, tightest(program), effort)
    if effort.spent:
        return replace(best, bound=-math.inf)
    from invtol.solvers.master import Master

    master, tried, bound = Master(program), math.inf, -math.inf
    for old in forbidden:
        master.cut_at(old)
        master.forbid(old)
    if best.point is not None:
        master.cut_at(best.point)
    while not effort.closed(best.cost, bound):
        picked, rest = master.solve(effort, cutoff=best.cost)
        bound = max(bound, min(rest, tried))
        if picked is None or effort.closed(best.cost, rest):
            break
        found = _best_spans(program, picked, effort)
        tried = min(tried, found.bound)
        best = found if found.cost < best.cost else best
        for point in (picked, found.point):
            if point is not None:
                master.cut_at(point)
        master.forbid(picked)
    return replace(best, bound=min(bound, best.cost))


def _best_spans(program: Program, picked: Point, effort: Effort) -> Solution:
    found = continuous.solve(program.take(picked.columns), effort)
    return found if found.point is None else replace(found, point=Point(picked.columns, found.point.values))


def tightest(program: Program) -> Point:
    """For each decision, the alternative that can use least of the rows."""
    menu, rows = program.menu, program.rows
    use = np.maximum(menu.low, 0) * np.asarray((abs(rows.linear) + rows.squared.sqrt()).sum(axis=0)).ravel()
    columns = np.lexsort((use, menu.owner))[menu.starts]
    return Point(columns, np.clip(0, menu.low[columns], menu.high[columns]))


def _by_pieces(program: Program, awkward: list[int], effort: Effort) -> Solution:
    """Each awkward span is cut into pieces, priced by lines under its cost, and cut finer where the answer lands."""
    menu = program.menu
    breaks = {j: np.geomspace(menu.low[j], menu.high[j], 7).tolist() for j in awkward}
    best, bound = Solution(None), -math.inf
    for _ in range(60):
        origin = np.repeat(np.arange(len(menu.owner)), [len(breaks.get(j, "..")) - 1 for j in range(len(menu.owner))])
        pieces = program.take(origin)
        for j, cuts in breaks.items():
            for piece, (low, high) in zip(np.flatnonzero(origin == j).tolist(), pairwise(cuts), strict=True):
                price, slope = pieces.menu.formulas.pop(piece).line_below(low, high)
                pieces.menu.low[piece], pieces.menu.high[piece] = low, high
                pieces.menu.price[piece] += price
                pieces.menu.slope[piece] += slope
        found = _convex(pieces, effort)
        bound = max(bound, found.bound)
        if found.point is None:
            break
        point = Point(origin[found.point.columns], found.point.values)
        if (cost := program.cost(point)) < best.cost:
            best = Solution(point, cost, prices=found.prices)
        if effort.closed(best.cost, bound) or effort.spent:
            break
        for piece, j, value in zip(
            found.point.columns.tolist(), point.columns.tolist(), point.values.tolist(), strict=True
        ):
            if j in breaks:
                low, high = pieces.menu.low[piece], pieces.menu.high[piece]
                around = {value - (value - low) / 4, value + (high - value) / 4, (low + high) / 2}
                breaks[j] = sorted(
                    {*breaks[j], *(cut for cut in around if min(cut - low, high - cut) > (high - low) / 100)}
                )
    return replace(best, bound=min(bound, best.cost))
