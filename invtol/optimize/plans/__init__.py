"""Plans: choices of process and inspection, priced failures, and other stacks that rows cannot describe.

    minimise Σ c_j(x_j) + Σ F_k × (reject rate of k), subject to the requirements

A local search runs on quick estimates, and the true models judge and correct what it finds. Where every decision is
discrete, each design whose choices alone cost less than the best is then ruled out, by a bound or by its true verdict.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np

from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult
from invtol.optimize.plans.estimates import ROUND_OFF, Estimates
from invtol.optimize.plans.search import Search
from invtol.optimize.plans.space import Points, Space
from invtol.problem.decisions import Design
from invtol.runtime import deadline

_ROUNDS, _SAMPLED_ROUNDS = 12, 5
_FIRST_SPARE, _FIRST_SAMPLED_SPARE, _SPARE_GROWTH = 1e-6, 5e-3, 3
_SETTLED = 1e-4  # a move along a range
_MOST_LISTED = 400_000
_MOST_JUDGED, _MOST_JUDGED_IF_COSTLY, _FEW_JUDGED = 3000, 16, 4
_SHARE_FOR_SEARCH, _SHARE_FOR_PROOF = 0.7, 0.5  # of the time left


def accepts(context: SolverContext) -> bool:
    """Whether the problem is a plan."""
    return context.is_plan


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Return the cheapest verified design found, with a bound if the rest could be ruled out."""
    problem, verifier, estimates = context.problem, context.verifier, Estimates(context.problem)
    search, bound = Search(estimates, context.options.seed), problem.least_cost()
    with deadline.within(_SHARE_FOR_SEARCH * deadline.remaining()):
        for _ in _proposals(context, estimates, search):
            pass  # the verifier keeps the cheapest
    if problem.discrete and not context.options.closed(_best_cost(context), bound):
        with deadline.within(_SHARE_FOR_PROOF * deadline.remaining()):
            bound = _rule_out_the_rest(context, estimates, search)
    if verifier.rejected_unproven:
        bound = -math.inf
    best = verifier.incumbent
    return OptimizeResult(best.design, best.cost, min(bound, best.cost)) if best else OptimizeResult(None, bound=bound)


def candidates(context: SolverContext, soft: Collection[int]) -> Iterator[Design]:
    """Propose designs that may violate the `soft` requirements least, and meet the rest."""
    estimates = Estimates(context.problem, soft)
    return _proposals(context, estimates, Search(estimates, context.options.seed))


def _proposals(context: SolverContext, estimates: Estimates, search: Search) -> Iterator[Design]:
    """Search, judge and correct in turn, until the search stays where it is."""
    sampled = context.problem.costly
    point, last, passed = search.start(), None, False
    for _ in range(_SAMPLED_ROUNDS if sampled else _ROUNDS):
        point = search.improved(point)
        if last is not None and _is_same(point, last) and (passed or context.problem.discrete):
            return
        last, design = point, estimates.space.design(point)
        verdicts = context.verifier.verdicts(design)
        yield design
        if deadline.expired():
            return
        for requirement, verdict in zip(estimates.requirements, verdicts, strict=True):
            if verdict.outcome:
                requirement.correct(point, verdict.outcome)
        passed = all(verdict.met for verdict in verdicts)
        if not passed:
            search.spare = max(_SPARE_GROWTH * search.spare, _FIRST_SAMPLED_SPARE if sampled else _FIRST_SPARE)


def _is_same(one: Points, other: Points) -> bool:
    return np.array_equal(one.picks, other.picks) and abs(one.places - other.places).max() < _SETTLED


def _rule_out_the_rest(context: SolverContext, estimates: Estimates, search: Search) -> float:
    """Judge the designs that may be cheaper, the likeliest first. Return a cost that none of the others is below."""
    points = _cheaper_than(estimates.space, _best_cost(context))
    if points is None:
        return context.problem.least_cost()
    floors, excesses = estimates.scores(points, at_best=True)
    open_ = np.flatnonzero((floors < _best_cost(context)) & (excesses.max(axis=0) <= ROUND_OFF))
    points, floors = points.only(open_), floors[open_]
    order = np.argsort(search.merits(estimates.scores(points)))
    if len(order) > (_MOST_JUDGED_IF_COSTLY if context.problem.costly else _MOST_JUDGED):
        order = order[:_FEW_JUDGED]  # a proof is out of reach, but one of the likeliest may still be cheaper
    for at in order:
        if deadline.expired():
            break
        if floors[at] < _best_cost(context):
            context.verifier.passes(estimates.space.design(points, at))
        floors[at] = math.inf
    return float(floors.min(initial=math.inf))


def _cheaper_than(space: Space, ceiling: float) -> Points | None:
    """List the designs whose choices cost less than `ceiling`, unless there are too many."""
    picks, costs = np.zeros((0, 1), dtype=int), np.array([sum(each.min() for each in space.floors)])
    for floors in space.floors:
        dearer = costs[:, None] + floors - floors.min()
        earlier, pick = np.nonzero(dearer < ceiling)
        if len(pick) > _MOST_LISTED:
            return None
        picks, costs = np.vstack([picks[:, earlier], pick]), dearer[earlier, pick]
    return Points(picks, np.zeros(picks.shape))


def _best_cost(context: SolverContext) -> float:
    return context.verifier.incumbent.cost if context.verifier.incumbent else math.inf
