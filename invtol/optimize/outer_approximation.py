"""Options and ranges together, or a cost that is not convex, under exact rows.

    minimise Σ c_j(y_j), taking one column of each decision, subject to convex rows

A mixed-integer linear master problem, under tangents to all that is curved, picks the alternatives and bounds the
cost. `convex` then solves that pick's ranges, and its answer gives new tangents (Duran and Grossmann, Mathematical
Programming 36, 1986). A cost that is not convex is first cut into segments, each priced by a line beneath it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from invtol.expressions.arrays import Ints
from invtol.optimize import convex, margins
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult, SolverOptions, cheaper
from invtol.optimize.program import Point, Program, restored
from invtol.problem.decisions import Design
from invtol.runtime import deadline

if TYPE_CHECKING:
    from invtol.optimize.milp import MasterProblem

MAX_REFINEMENTS = 60
_FIRST_SEGMENTS = 6
_SHORTEST_CUT = 0.01  # of the segment that is cut


def accepts(context: SolverContext) -> bool:
    """Whether the problem has an exact standard form."""
    return context.has_form and context.form.exact


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Find the cheapest design, with the master problem's bound."""
    minimizer = partial(minimize, options=context.options)
    return context.form.result(margins.with_most_margin(context, margins.finished(context, minimizer), minimizer))


def minimize(program: Program, options: SolverOptions, forbidden: Sequence[Point] = ()) -> OptimizeResult[Point]:
    """Solve any program, excluding the combination of alternatives that each `forbidden` point takes."""
    if program.variables.nonconvex:
        return OptimizeResult(None) if forbidden else _by_segments(program, options)
    return _with_convex_costs(program, options, forbidden)


def minimize_taking(program: Program, options: SolverOptions, columns: Ints) -> OptimizeResult[Point]:
    """Run `minimize` with the first decisions fixed to these columns."""
    kept = np.append(columns, np.flatnonzero(program.variables.decision >= len(columns)))
    return restored(minimize(program.take(kept), options), kept)


def _with_convex_costs(program: Program, options: SolverOptions, forbidden: Sequence[Point]) -> OptimizeResult[Point]:
    def best_ranges(pick: Point) -> OptimizeResult[Point]:
        return restored(convex.minimize(program.take(pick.columns)), pick.columns)

    if not program.variables.has_alternatives:
        return convex.minimize(program)
    best = OptimizeResult[Point](None) if forbidden else best_ranges(program.tightest())
    if deadline.expired():
        return replace(best, bound=-math.inf)
    tried, bound_of_tried, bound = [*forbidden], math.inf, -math.inf
    master = _master(program, best.x, tried)
    while not options.closed(best.cost, bound):
        pick, bound_of_rest = master.solve(options, cutoff=best.cost)
        bound = max(bound, min(bound_of_rest, bound_of_tried))
        if pick is None or options.closed(best.cost, bound_of_rest):
            break
        found = best_ranges(pick)
        best, bound_of_tried = cheaper(best, found), min(bound_of_tried, found.bound)
        for point in filter(None, (pick, found.x)):
            master.cut_at(point)
        master.forbid(pick)
        tried.append(pick)
        if not master.is_scaled_for(best.x):
            master, bound = _master(program, best.x, tried), -math.inf
    return replace(best, bound=bound)  # one above the cost is wrong, and is left for `relative_gap` to see


def _master(program: Program, best: Point | None, tried: Sequence[Point]) -> MasterProblem:
    """Build a master problem that is exact at the `best` point and excludes the combinations already `tried`."""
    from invtol.optimize.milp import MasterProblem  # it brings in Pyomo

    master = MasterProblem(program, best)
    for point in tried:
        master.cut_at(point)
        master.forbid(point)
    if best is not None:
        master.cut_at(best)
    return master


def _by_segments(program: Program, options: SolverOptions) -> OptimizeResult[Point]:
    """Solve with piecewise-linear underestimates of the cost, refined at each solution until they match the cost."""
    low, high = program.variables.low, program.variables.high
    breakpoints = {j: np.geomspace(low[j], high[j], _FIRST_SEGMENTS + 1).tolist() for j in program.variables.nonconvex}
    best, bound = OptimizeResult[Point](None), -math.inf
    for _ in range(MAX_REFINEMENTS):
        segmented, parent_column = _segmented(program, breakpoints)
        found = _with_convex_costs(segmented, options, ())
        bound = max(bound, found.bound)
        if found.x is None:
            break
        point = Point(parent_column[found.x.columns], found.x.values)
        best = cheaper(best, replace(found, x=point, cost=program.cost(point)))
        if options.closed(best.cost, bound) or deadline.expired():
            break
        for segment, column, value in zip(found.x.columns, point.columns.tolist(), point.values, strict=True):
            if column in breakpoints:
                cuts = _cuts_about(value, segmented.variables.low[segment], segmented.variables.high[segment])
                breakpoints[column] = sorted({*breakpoints[column], *cuts})
    return replace(best, bound=bound)


def _segmented(program: Program, breakpoints: dict[int, list[float]]) -> tuple[Program, Ints]:
    """Split columns into segments with linear underestimates of cost. Return the program and each column's parent."""
    segment_counts = np.ones(len(program.variables), dtype=int)
    for column, points in breakpoints.items():
        segment_counts[column] = len(points) - 1
    parent_column = np.repeat(np.arange(len(program.variables)), segment_counts)
    segmented = program.take(parent_column)
    variables = segmented.variables
    for column, points in breakpoints.items():
        for segment, (low, high) in zip(
            np.flatnonzero(parent_column == column).tolist(), pairwise(points), strict=True
        ):
            intercept, slope = variables.formulas.pop(segment).line_below(low, high)
            variables.low[segment], variables.high[segment] = low, high
            variables.constant[segment] += intercept
            variables.slope[segment] += slope
    return segmented, parent_column


def _cuts_about(value: float, low: float, high: float) -> list[float]:
    cuts = (value - (value - low) / 4, value + (high - value) / 4, (low + high) / 2)
    return [float(cut) for cut in cuts if min(cut - low, high - cut) > _SHORTEST_CUT * (high - low)]
