"""Finishing steps that several methods share. Each is handed the method's own way to minimise a program."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from invtol.analysis.losses import losses_of
from invtol.expressions.arrays import Flags, Floats
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult, same_cost
from invtol.optimize.program import NO_REQUIREMENT, Minimizer, Point, Program
from invtol.runtime import deadline

_BACK_OFFS = 12
# Each back-off is at least a first step times a growth to the power of the attempt, as shares of a row's budget.
_EXACT_STEP, _EXACT_GROWTH = 1e-8, 5
_SAMPLED_STEP, _SAMPLED_GROWTH = 0.002, 1.7
_MISS_FACTOR, _MISS_GROWTH = 1.2, 1.3
_UNDEFINED_MISS = 0.03
_MOST_DECISIONS_FOR_TIES = 40  # with more, each round can take as long as the proof did
_TIE_ROUNDS = 20
_TIE_SECONDS = 5
_MORE_MARGIN = 1e-6


def finished(context: SolverContext, minimize: Minimizer) -> OptimizeResult[Point]:
    """Minimise an exact form, then centre its adjustments and verify the design."""
    form = context.form

    def centring(program: Program) -> OptimizeResult[Point]:
        found = minimize(program)
        if found.x is None or losses_of(context.problem):
            return found
        return replace(found, x=centred(program, found.x, form.adjustments, minimize))

    result = centring(form.program)
    if result.x is None or form.program.excess(result.x).max(initial=0) <= 0:
        return result
    return replace(backed_off(context, form.program, result, centring), bound=result.bound)


def centred(program: Program, point: Point, adjustments: Flags, minimize: Minimizer) -> Point:
    """Move the point's `adjustments` to where their rows have most slack."""
    if not (free := adjustments[point.columns]).any():
        return point
    inner, live = program.take(point.columns).holding(point.values, free)
    if not live.any():
        return point
    weights = inner.constraints.scale.min() / inner.constraints.scale
    if (found := minimize(inner.elastic(np.zeros(len(weights), dtype=int), weights, below_zero=True)).x) is None:
        return point
    moved = Point(point.columns, point.values.copy())
    moved.values[free] = found.values[:-1]
    return moved if program.excess(moved).max() <= program.excess(point).max() or program.keeps(moved) else point


def backed_off(
    context: SolverContext, program: Program, result: OptimizeResult[Point], minimize: Minimizer
) -> OptimizeResult[Point]:
    """Tighten the rows of requirements that fail verification, and solve again until the design passes."""
    rows, amounts = program.constraints, np.zeros(len(program.constraints))
    for attempt in range(_BACK_OFFS):
        if result.x is None:
            break
        if context.verifier.passes(design := context.form.design(result.x)):
            return result
        room = -program.excess(result.x)
        for index, verdict in enumerate(context.verifier.verdicts(design)):
            if not verdict.met and (own := rows.source == index).any():
                miss = -(verdict.margin or 0) / rows.scale[own] if verdict.outcome else _UNDEFINED_MISS
                step, growth = (_EXACT_STEP, _EXACT_GROWTH) if verdict.proven else (_SAMPLED_STEP, _SAMPLED_GROWTH)
                more = np.maximum(_MISS_FACTOR * _MISS_GROWTH**attempt * miss, step * growth**attempt)
                amounts[own] = np.maximum(amounts[own], room[own].min()) + more
        result = minimize(program.tightened(amounts))
    return OptimizeResult(None)


def least_miss(context: SolverContext, program: Program, soft: list[int], minimize: Minimizer) -> Point | None:
    """Find the point that violates the rows of the `soft` requirements least, and satisfies the others."""
    sources = program.constraints.source.tolist()
    groups = np.array([soft.index(source) if source in soft else -1 for source in sources], dtype=int)
    if (found := minimize(program.elastic(groups, _margin_units(context, program))).x) is None:
        return None
    count = program.variables.decision_count
    return Point(found.columns[:count], found.values[:count])


def with_most_margin(
    context: SolverContext, result: OptimizeResult[Point], minimize: Minimizer
) -> OptimizeResult[Point]:
    """Look for more margin among the designs that cost the same as a proven optimum."""
    form, variables = context.form, context.form.variables
    can_tie = variables.has_alternatives and not (variables.spans & ~variables.costless).any()
    can_tie &= variables.decision_count <= _MOST_DECISIONS_FOR_TIES
    if result.x is None or not can_tie or context.options.gap or not context.options.closed(result.cost, result.bound):
        return result
    units, margin = _margin_units(context, form.program), context.verifier.margin(form.design(result.x)) or 0.0
    with deadline.within(_TIE_SECONDS):
        for _ in range(_TIE_ROUNDS if math.isfinite(margin) else 0):
            other = minimize(form.program.tightened(margin * units + _MORE_MARGIN))
            if other.x is None or not same_cost(other.cost, result.cost):
                break
            point = centred(form.program, other.x, form.adjustments, minimize)
            if (more := context.verifier.margin(form.design(point)) or 0.0) <= margin:
                break
            result, margin = replace(result, x=point), more
    return result


def _margin_units(context: SolverContext, program: Program) -> Floats:
    """Compute the factor that converts the verifier's margin into each row's units."""
    rows, scales = program.constraints, context.verifier.scales
    return np.array([1 if source == NO_REQUIREMENT else scales[source] for source in rows.source.tolist()]) / rows.scale
