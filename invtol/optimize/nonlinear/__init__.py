"""Ranges under requirements whose rows are not exact: a local search, and then a global bound.

    minimise Σ c_j(y_j), taking one column of each decision, subject to nonlinear or statistical requirements

`sequential_convex` finds a design. The rows that always hold bound its cost, and `branch_and_bound` tightens that
bound, or finds a better design. Where a gap stays open, the search is run from other starts and other alternatives.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from invtol.optimize import outer_approximation
from invtol.optimize.context import SolverContext
from invtol.optimize.nonlinear import branch_and_bound
from invtol.optimize.nonlinear.sequential_convex import SequentialConvex
from invtol.optimize.nonlinear.starts import branch_starts, starts
from invtol.optimize.options import OptimizeResult, cheaper
from invtol.optimize.program import Point
from invtol.problem.decisions import Design
from invtol.runtime import deadline

MOST_SETS_TRIED, MOST_SAMPLED_SETS_TRIED = 64, 3
# How far past a linearised row a set of alternatives may seem to be, and still be worth a search of its own.
_LENIENCE, _SAMPLED_LENIENCE = 0.12, 0.04
_SHARE_FOR_PROOF, _SHARE_FOR_RELAXATION = 0.7, 0.3  # of the time left
_LOOSE_GAP = 0.01  # a formula's rows are loose, so their own bound need not be exact


def accepts(context: SolverContext) -> bool:
    """Any standard form."""
    return context.has_form


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """The cheapest design found, with the best bound."""
    best = _Search(context).run()
    design = None if best.x is None else context.form.design(best.x)
    return OptimizeResult(design, best.cost, best.bound, best.multipliers)


class _Search:
    def __init__(self, context: SolverContext) -> None:
        self._context, self._form, self._options = context, context.form, context.options
        self._provable = branch_and_bound.is_within_reach(context)
        self._local = SequentialConvex(context, local_costs=self._provable and self._form.curved)

    def run(self) -> OptimizeResult[Point]:
        context, form = self._context, self._form
        near = self._options.near
        if near is not None and self._moves_smoothly() and (found := self._from(form.point(near))).x is not None:
            return found
        first, *others = starts(form)
        if (
            self._options.ceiling < math.inf
            and (floor := self._bounded(OptimizeResult(None))).bound > self._options.ceiling
        ):
            return floor
        best = self._bounded(self._from(first))
        if not self._settled(best) and self._provable:
            proof = branch_and_bound.BranchAndBound(context, self._local.relaxation(), self._taking, best)
            with deadline.within(_SHARE_FOR_PROOF * deadline.remaining()):
                best = proof.run()
            if best.cost - best.bound <= branch_and_bound.GOOD_GAP * abs(best.cost) < math.inf and form.curved:
                return best
        if self._settled(best):
            return best
        bound = best.bound
        for start in (*others, *branch_starts(form)):
            if not deadline.expired() and (best.x is None or not form.sampled):
                best = cheaper(best, self._from(start))
        if form.variables.has_alternatives:
            best = self._with_other_alternatives(best)
        return self._bounded(replace(best, bound=bound))

    def _moves_smoothly(self) -> bool:
        """Whether the cheapest design has no other alternative, branch or dip in a cost to jump to."""
        form = self._form
        smooth = all(form.models[index].smooth for index in form.inexact)
        return smooth and not form.variables.has_alternatives and not form.variables.nonconvex

    def _settled(self, best: OptimizeResult[Point]) -> bool:
        return best.bound == math.inf or self._options.closed(best.cost, best.bound)

    def _from(self, start: Point) -> OptimizeResult[Point]:
        return self._local.run(start, partial(outer_approximation.minimize, options=self._options))

    def _taking(self, start: Point) -> OptimizeResult[Point]:
        minimize = partial(outer_approximation.minimize_taking, options=self._options, columns=start.columns)
        return self._local.run(start, minimize)

    def _bounded(self, best: OptimizeResult[Point]) -> OptimizeResult[Point]:
        with deadline.within(_SHARE_FOR_RELAXATION * deadline.remaining()):
            gap = _LOOSE_GAP if self._form.curved and not self._local.cuts else 0.0
            options = replace(self._options, gap=max(self._options.gap, gap))
            relaxation = self._local.relaxation()
            relaxed = outer_approximation.minimize(relaxation, options)
            best = replace(best, bound=max(best.bound, relaxed.bound))
            if gap and best.x is not None and self._options.closed(best.cost, relaxed.cost) and not self._settled(best):
                # The rows gave nothing cheaper, so here they may be tight enough for a proof.
                exact = outer_approximation.minimize(relaxation, self._options)
                best = replace(best, bound=max(best.bound, exact.bound))
        return best

    def _with_other_alternatives(self, best: OptimizeResult[Point]) -> OptimizeResult[Point]:
        """A linearisation is only right near its design, so sets that might be cheaper are searched in turn."""
        form, local, tried = self._form, self._local, [] if best.x is None else [best.x]
        guide = local.lenient(_SAMPLED_LENIENCE if form.sampled else _LENIENCE)
        for _ in range(MOST_SAMPLED_SETS_TRIED if form.sampled else MOST_SETS_TRIED):
            if deadline.expired():
                break
            found = outer_approximation.minimize(local.relaxation() if local.cuts else guide, self._options, tried)
            if found.x is None or self._options.closed(best.cost, found.cost):
                break
            tried.append(found.x)
            best = cheaper(best, self._taking(found.x))
        return best
