"""What a way of closing adds to a design's drawing. A solve and a frontier's points both take it from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from invtol.analysis.closing.chain import Procedure
from invtol.analysis.closing.groups import SortingChart
from invtol.analysis.closing.kits import PickTable
from invtol.analysis.closing.models import Closure
from invtol.kinds.stack.closing import shop
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, judge
from invtol.problem.problem import Problem
from invtol.results.frontier_point import Drawing


def closed_drawing(
    problem: Problem,
    dimensions: Mapping[str, PosedDimension],
    drawn: Design,
    design: Design,
    callouts: Mapping[str, str],
) -> Drawing:
    """The drawing of a `design`, which is `drawn` in rounded numbers and has these `callouts` before it is closed.

    A part that is picked or cut takes the sizes that its procedure sets.
    """
    callouts, assembly, tables = dict(callouts), {}, []
    for constraint in problem.constraints:
        if not isinstance(closure := constraint.model, Closure):
            continue
        exact = closure.procedure(design)
        assembly[constraint.name] = _in_words(exact)
        if exact is not None:
            rounded = shop.verified(closure, exact, drawn, _kept_limits(closure, exact, design, constraint.bounds))
            units = [dimensions[part.name].unit for part in closure.stack.parts]
            told = shop.instructions(constraint.name, rounded, units, constraint.unit)
            callouts |= told.callouts
            tables.append(told.table)
    return Drawing(callouts, assembly, tables)


def _kept_limits(closure: Closure, exact: Procedure, design: Design, own: Bounds) -> Bounds:
    """The limits that rounding must keep: the study's `own`, unless a frontier's point works to others."""
    low, high = design[closure.decision.name].value.limits
    reached = closure.outcome(exact, own)
    assert own.min is not None
    assert own.max is not None
    both = replace(own, min=max(own.min, low), max=min(own.max, high))
    candidates = (both, own, Bounds(low, high), Bounds(max_spread=reached.spread))
    return next((each for each in candidates if judge(closure.outcome(exact, each), each).met), Bounds())


def _in_words(procedure: Procedure | None) -> str:
    if procedure is None:
        return "plain assembly"
    names = " and ".join(procedure.chain.stack.parts[at].name for at in procedure.way.parts)
    if isinstance(procedure, PickTable):
        return f"a kit of {len(procedure.sizes)} sizes of {names}"
    if isinstance(procedure, SortingChart):
        return f"{len(procedure.shares[0])} groups of {names}"
    return f"{names} cut to fit"
