"""The one place that picks a method."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Protocol, cast

from invtol.optimize import enumeration, local_search
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult, same_cost
from invtol.optimize.verify import Verifier
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.runtime import deadline

# In order of preference. Each is a module of this package, imported only when those before it have declined.
METHODS = (
    "enumeration",
    "plans",
    "knapsack",
    "dual_newton",
    "convex",
    "outer_approximation",
    "cutting_planes",
    "nonlinear",
    "local_search",
)
_SHARE_FOR_ONE_CASE = 0.3  # of the time left
_WEIGHT_OF_NEXT_BLOCK = 4  # against each later block, when the time is shared out
_MOST_LISTED_FOR_CLOSEST = 1000
_MOST_LISTED_FOR_FRONTIER = 2000

Measure = Callable[[Verifier, Design], float]
"""By how much a design misses its limits."""

logger = logging.getLogger("invtol")


class Method(Protocol):
    """The interface of each module in `METHODS`."""

    def accepts(self, context: SolverContext) -> bool:
        """Whether it can solve the problem, given that the methods before it have declined."""

    def solve(self, context: SolverContext) -> OptimizeResult[Design]:
        """Return the cheapest verified design found, and a lower bound on the cost."""


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Solve with the first method that accepts the problem. If cut short, return the best verified design so far."""
    if context.problem.cased:
        return _best_of_cases(context)
    if blocks := _blocks(context):
        return _block_by_block(blocks)
    name = ""
    try:
        name = next(name for name in METHODS if _method(name).accepts(context))
        logger.info("solving by %s", name)
        result = _method(name).solve(context)
    except deadline.OutOfTime:
        best = context.verifier.incumbent
        result = OptimizeResult(best.design, best.cost) if best else OptimizeResult(None)
    logger.debug("%s ended at a cost of %g, with a bound of %g", name, result.cost, result.bound)
    return replace(result, method=name, timed_out=deadline.expired())


def closest(context: SolverContext, soft: list[int]) -> Design | None:
    """Find the design that violates the `soft` requirements least and meets the rest, if there is one."""
    return next(iter(closest_by(context, soft, [Verifier.shortfall])), None)


def closest_by(context: SolverContext, soft: list[int], measures: Sequence[Measure]) -> list[Design]:
    """Find the `closest` design for each of several measures of violation. The result is empty if none is found."""
    candidates: Iterable[Design]
    if context.problem.cased:
        cases = (SolverContext(case, context.options) for case in context.problem.cases())
        candidates = (design for case in cases for design in closest_by(case, soft, measures))
    elif blocks := _blocks(context):
        candidates = _closest_blocks(blocks, soft)
    elif enumeration.is_quickest(context, _MOST_LISTED_FOR_CLOSEST):
        candidates = enumeration.every_design(context.problem)
    elif context.is_plan:
        from invtol.optimize import plans

        candidates = plans.candidates(context, soft)
    elif context.has_form:
        from invtol.optimize.nonlinear.closest import elastic_designs

        candidates = elastic_designs(context, soft)
    else:
        candidates = local_search.candidates(context, soft)
    verifier, hard = context.verifier, set(range(len(context.problem.constraints))).difference(soft)
    best: dict[Measure, tuple[float, Design]] = {}
    try:
        for design in candidates:
            if all(verifier.verdict(index, design).met for index in hard):
                for measure, miss in [(each, each(verifier, design)) for each in measures]:
                    if measure not in best or miss < best[measure][0]:
                        best[measure] = miss, design
            if deadline.expired():
                break
    except deadline.OutOfTime:
        logger.debug("the search for the closest design was cut short")
    return [design for _, design in best.values()]


def lists_frontier(context: SolverContext) -> bool:
    """Whether a frontier is best found by trying every design, and not by solving at levels of accuracy."""
    return not context.problem.cased and enumeration.is_quickest(context, _MOST_LISTED_FOR_FRONTIER)


def _best_of_cases(context: SolverContext) -> OptimizeResult[Design]:
    """Solve each case that could be cheaper than the best so far. The first wins a tie."""
    best, bound, cut_short = OptimizeResult[Design](None), math.inf, False
    for case in context.problem.cases():
        floor = case.least_cost()
        if floor >= best.cost or (cut_short := cut_short or deadline.expired()):
            bound = min(bound, floor)
            continue
        with deadline.within(_SHARE_FOR_ONE_CASE * deadline.remaining()):
            found = solve(SolverContext(case, replace(context.options, ceiling=best.cost)))
        bound, cut_short = min(bound, max(found.bound, floor)), found.timed_out and deadline.expired()
        if found.x is not None and found.cost < best.cost and not same_cost(found.cost, best.cost):
            with suppress(deadline.OutOfTime):
                best = found if context.verifier.passes(found.x) else best
        elif best.x is None:
            best = replace(best, method=found.method)
    return replace(best, bound=min(bound, best.cost), timed_out=cut_short)


def _blocks(context: SolverContext) -> list[SolverContext]:
    """The independent problems that a problem falls into, if it does. Searched together, their trees would multiply."""
    problem = context.problem
    if len(problem.constraints) != 1 or not problem.separable:
        return []
    whole, decisions = problem.constraints[0], problem.columns.decisions
    if len(models := whole.model.blocks()) <= 1 or len(whole.model.reads) < len(decisions):
        return []
    options = replace(context.options, ceiling=math.inf, near=None)
    return [
        SolverContext(Problem([decisions[name] for name in model.reads], [replace(whole, model=model)]), options)
        for model in models
    ]


def _block_by_block(blocks: list[SolverContext]) -> OptimizeResult[Design]:
    """Solves each block on its own, and adds up the costs and the bounds."""
    designs, cost, bound, timed_out = [], 0.0, 0.0, False
    for place, block in enumerate(blocks):
        if deadline.closer_than(0):
            return OptimizeResult(None, timed_out=True)
        logger.info("solving block %d of %d", place + 1, len(blocks))
        with deadline.within(_share_for_block(len(blocks) - place)):
            found = solve(block)
        if found.x is None:
            return found
        designs.append(found.x)
        cost, bound, timed_out = cost + found.cost, bound + found.bound, timed_out or found.timed_out
    return OptimizeResult(_joined(designs), cost, bound, method=found.method, timed_out=timed_out)


def _closest_blocks(blocks: list[SolverContext], soft: list[int]) -> list[Design]:
    """The design that is cheapest in each block that has one, and closest in the others, if there is time for it."""
    designs = []
    for place, block in enumerate(blocks):
        if deadline.closer_than(0):
            return []
        with deadline.within(_share_for_block(len(blocks) - place)):
            if (design := solve(block).x or closest(block, soft)) is None:
                return []
        designs.append(design)
    return [_joined(designs)]


def _share_for_block(left: int) -> float:
    """The seconds that the next of so many blocks may take."""
    return deadline.remaining() * _WEIGHT_OF_NEXT_BLOCK / (_WEIGHT_OF_NEXT_BLOCK + left - 1)


def _joined(designs: Iterable[Design]) -> Design:
    return {name: setting for design in designs for name, setting in design.items()}


def _method(name: str) -> Method:
    return cast(Method, import_module(f"invtol.optimize.{name}"))
