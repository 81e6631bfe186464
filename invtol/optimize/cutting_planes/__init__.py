"""Options under requirements whose rows are not exact: the knapsack search, with lazy constraints.

    minimise Σ c_j x_j, taking one option of each decision, subject to nonlinear or statistical requirements

The search proposes designs in order of cost under the rows that always hold. Each that the forward models turn down
gives cuts or scenarios that rule out more like it (Kelley, Journal of the SIAM 8, 1960), so the first to pass is
optimal. Sampled verdicts are too slow for that, and prove nothing, so there a linearisation guides the search.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from invtol.expressions.arrays import Flags
from invtol.optimize import outer_approximation
from invtol.optimize.context import SolverContext
from invtol.optimize.cutting_planes import subdivision
from invtol.optimize.knapsack.search import Checker, Search
from invtol.optimize.nonlinear.scenarios import Scenarios
from invtol.optimize.nonlinear.sequential_convex import SequentialConvex
from invtol.optimize.options import OptimizeResult, cheaper
from invtol.optimize.program import Constraints, Point, Program
from invtol.problem.decisions import Design

MAX_LINEARISATIONS = 6
_LENIENCE = 0.04  # how far past a linearised row a design may be, and still be worth a true verdict


def accepts(context: SolverContext) -> bool:
    """A standard form without spans."""
    return context.has_form and not context.form.variables.spans.any()


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """The cheapest design, proven unless a verdict rests on sampling or on a search."""
    form, options, local = context.form, context.options, SequentialConvex(context)

    def by_rows(program: Program) -> OptimizeResult[Point]:
        if not program.variables.spans.any():
            return Search(program, options, Checker()).run()
        # The slack of an elastic step. A proof needs no start, so it is spared that slow step.
        return OptimizeResult(None) if form.provable else outer_approximation.minimize(program, options)

    if options.ceiling < math.inf and (floor := by_rows(form.program).bound) > options.ceiling:
        return OptimizeResult(None, bound=floor)
    start = local.run(form.program.tightest(), by_rows, MAX_LINEARISATIONS)
    checker = _LazyChecker(context, local)
    if form.provable:
        program = local.relaxation()
        search = Search(program, options, checker, start.x)
        if checker.has_scenarios(start.x or form.program.tightest()):
            best = subdivision.minimize(program, options, search, checker.scenarios)
        else:
            best = search.run()
        bound = -math.inf if context.verifier.rejected_unproven else best.bound
    else:
        best = cheaper(start, Search(local.lenient(_LENIENCE), options, checker, start.x).run())
        bound = by_rows(local.relaxation()).bound
    return replace(form.result(replace(best, multipliers=None)), bound=bound, multipliers=start.multipliers)


class _LazyChecker(Checker):
    rows_say_all = False
    list_budget = 4_000_000  # HiGHS would have to rule the failures out nearly one at a time

    def __init__(self, context: SolverContext, local: SequentialConvex) -> None:
        super().__init__(context)
        self._form, self._local, self.scenarios = context.form, local, Scenarios(context.form)

    def has_scenarios(self, point: Point) -> bool:
        """Learns the scenarios that decide a point, and says whether every inexact requirement has some."""
        if self._form.curved:
            self.scenarios.learn(point, only_broken=False)
        if covered := self._form.curved and self.scenarios.sources == set(self._form.inexact):
            self.list_budget = Checker.list_budget  # a set that is too large to list can now be parted
        return covered

    def learn(self, point: Point) -> Constraints | None:
        form, local = self._form, self._local
        if not form.provable:
            return None if local.linearised(point) is None else local.lenient(_LENIENCE).constraints
        if form.curved and self.scenarios.learn(point):
            return None
        known = len(local.cuts)
        local.linearised(point)
        return local.cuts.pop() if len(local.cuts) > known else None

    def may_pass(self, y: sparse.csr_array) -> Flags:
        return np.count_nonzero(self.scenarios.values(y.T) > 0, axis=0) == 0 if y.shape[0] else super().may_pass(y)
