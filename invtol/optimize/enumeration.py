"""Enumerates discrete designs, cheapest first.

minimise c(x) over a finite set of designs x, subject to the forward models

The first design that passes is optimal, as every cheaper one has failed. Where c is a sum over the decisions, a heap
gives the designs in order without listing them all (Lawler, Management Science 18, 1972).
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator

from invtol.errors import InputError
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult, same_cost
from invtol.problem.decisions import Design, taking
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem, rebuilt
from invtol.runtime import deadline

MOST_SORTED = 200_000
_MOST_DESIGNS = 64
_MOST_WITH_LOSS = 5000  # a loss is not separable, so other methods' bounds close slowly
_MOST_SAMPLED = 8
_MOST_PLANS = 32
_MAY_NOT_FINISH = 10_000
_SAME_MARGIN = 1e-12


def accepts(context: SolverContext) -> bool:
    """Whether the problem is discrete, and either is small or has black-box models."""
    return is_quickest(context, _MOST_DESIGNS if context.problem.separable else _MOST_WITH_LOSS)


def is_quickest(context: SolverContext, most: int) -> bool:
    """Whether there are at most `most` designs to try, or else no other way to try them."""
    problem = context.problem
    if context.is_plan:
        few = problem.combinations <= (_MOST_SAMPLED if problem.costly else _MOST_PLANS)
        return problem.discrete and few
    sampled = any(isinstance(each.model, RowModel) and not each.model.provable for each in problem.constraints)
    return problem.discrete and (problem.combinations <= (_MOST_SAMPLED if sampled else most) or not context.has_form)


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Find the cheapest design that passes. The one with most margin wins a tie."""
    verifier, problem = context.verifier, _shortlisted(context.problem)
    if problem.combinations > _MAY_NOT_FINISH:
        with deadline.within(deadline.remaining() / 2):
            _descend(context, problem)
    best, least, most_margin = None, math.inf, -math.inf
    for tried, (floor, design) in enumerate(cheapest_first(problem)):
        if floor > (ceiling := min(least, context.options.ceiling)) and not same_cost(floor, ceiling):
            return _result(context, best, least, min(least, floor))
        if tried and deadline.expired():
            if verifier.incumbent is None:
                _descend(context, problem)
            if best is None and verifier.incumbent:
                best, least, _ = verifier.incumbent
            return _result(context, best, least, min(least, floor))
        if (margin := verifier.margin(design)) is not None:
            cost = problem.cost(design) if any(term.deferred for term in problem.cost_terms) else floor
            if margin > most_margin + _SAME_MARGIN if same_cost(cost, least) else cost < least:
                best, least, most_margin = design, cost, margin
    return _result(context, best, least, least)


def _result(context: SolverContext, design: Design | None, cost: float, bound: float) -> OptimizeResult[Design]:
    unproven = context.verifier.rejected_unproven and context.problem.decisions
    return OptimizeResult(design, cost, -math.inf if unproven else bound)


def _shortlisted(problem: Problem, *, for_frontier: bool = False) -> Problem:
    """The problem without the options that a model rules out, of decisions on which nothing else depends."""
    readers = Counter(name for each in problem.constraints for name in set(each.model.reads))
    decisions = dict(problem.columns.decisions)
    for each in () if problem.cost_terms else problem.constraints:
        for name in each.model.reads:
            if readers[name] == 1:
                decisions[name] = each.model.shortlist(decisions[name], each.bounds, for_frontier=for_frontier)
    unchanged = all(decisions[each.name] is each for each in problem.decisions)
    return problem if unchanged else rebuilt(problem, decisions.values())


def every_design(problem: Problem, *, for_frontier: bool = False) -> Iterator[Design]:
    """The designs of a discrete problem that are worth trying, cheapest first."""
    return (design for _, design in cheapest_first(_shortlisted(problem, for_frontier=for_frontier)))


def cheapest_first(problem: Problem) -> Iterator[tuple[float, Design]]:
    """Yield each discrete design and its cost without deferred terms, cheapest first. Coarser options win ties."""
    names = [decision.name for decision in problem.decisions]
    lists = [sorted(decision.options, key=lambda option: -option.cost)[::-1] for decision in problem.decisions]
    if not all(term.deferred for term in problem.cost_terms):
        if problem.combinations > MOST_SORTED:
            raise InputError(f"a joint cost needs at most {MOST_SORTED:,} combinations; give each choice its own cost")
        designs = (dict(zip(names, map(taking, picks), strict=True)) for picks in itertools.product(*lists))
        deferred = [term for term in problem.cost_terms if term.deferred]
        priced = ((problem.cost(each) - sum(term(each) for term in deferred), each) for each in designs)
        yield from sorted(priced, key=lambda pair: pair[0])
        return
    heap = [(math.fsum(options[0].cost for options in lists), (0,) * len(lists), 0)]
    while heap:
        cost, ranks, first = heapq.heappop(heap)
        yield cost, {name: taking(options[rank]) for name, options, rank in zip(names, lists, ranks, strict=True)}
        for index in range(first, len(lists)):
            if ranks[index] + 1 < len(lists[index]):
                later = (*ranks[:index], ranks[index] + 1, *ranks[index + 1 :])
                total = math.fsum(options[rank].cost for options, rank in zip(lists, later, strict=True))
                heapq.heappush(heap, (total, later, index))


def _descend(context: SolverContext, problem: Problem) -> None:
    """Give the verifier an incumbent: start from the costliest design, and greedily take savings that still pass."""
    passes = context.verifier.passes
    dearest = {each.name: taking(max(each.options, key=lambda option: option.cost)) for each in problem.decisions}
    design = dearest if passes(dearest) else None
    while design is not None and not deadline.expired():
        trials = []
        for each in problem.decisions:
            if cheaper := [option for option in each.options if option.cost < design[each.name].cost]:
                trials.append({**design, each.name: taking(max(cheaper, key=lambda option: option.cost))})
        design = next(filter(passes, sorted(trials, key=problem.cost)), None)
