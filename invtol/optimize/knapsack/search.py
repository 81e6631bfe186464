"""The steps of a knapsack search, in order. A design counts only once the checker accepts it."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from invtol.expressions.arrays import Flags, Floats, Ints
from invtol.optimize.context import SolverContext
from invtol.optimize.knapsack import greedy
from invtol.optimize.knapsack.lagrangian import OptionTables, Relaxation
from invtol.optimize.knapsack.pruning import Shortlist, affordable, shortlist
from invtol.optimize.options import PROOF_GAP, SAME_COST, OptimizeResult, SolverOptions
from invtol.optimize.program import Constraints, Point, Program
from invtol.runtime import deadline

_FEW = 3000  # this many designs are listed sooner than their bound is found
_FIRST_BUDGET = 4000
_MOST_TIES = 64
_SAME_MARGIN = 1e-10
_ROUND_OFF = 1e-9
_COST_DIGITS = 11
_MANY_DECISIONS, _GOOD_GAP_WITH_MANY = 1000, 5e-4


class Checker:
    """Holds points to the forward models. Without a context it accepts all, for a program that stands for itself."""

    rows_say_all = True
    """Whether designs that are alike in every row are alike."""
    list_budget = 400_000
    """How many numbers a list of partial designs may hold. Beyond it HiGHS is quicker."""

    def __init__(self, context: SolverContext | None = None) -> None:
        self.context = context

    def margin(self, point: Point) -> float | None:
        """The design's margin, or None if it fails."""
        return self.context.verifier.margin(self.context.form.design(point)) if self.context else 0.0

    def learn(self, point: Point) -> Constraints | None:
        """Takes note of a point that failed. It may return rows that rule out more like it."""
        return None

    def may_pass(self, y: sparse.csr_array) -> Flags:
        """Which designs, one to a row of y, are not ruled out by what else it has learnt."""
        return np.ones(y.shape[0], dtype=bool)


class Search:
    """One search of a program without spans. `start` is a point that may be good."""

    def __init__(self, program: Program, options: SolverOptions, checker: Checker, start: Point | None = None) -> None:
        self._program, self._options, self._checker = program, options, checker
        self._tables = OptionTables(program)
        self._best: Ints | None = None
        self._cost, self._margin, self.bound = math.inf, -math.inf, -math.inf
        self._multipliers: Floats | None = None
        self.tried_every_tie = False
        if start is not None:
            self._offer(start.columns - program.variables.starts)

    def run(self) -> OptimizeResult[Point]:
        """The cheapest point that the checker accepts, and a bound."""
        left = self.narrow(self._program)
        if left is not None and not (self._closed or self._good_enough or deadline.expired()):
            self._branch_and_cut(np.flatnonzero(left))
        return self.result()

    def result(self) -> OptimizeResult[Point]:
        """The best point so far, with the bound and the multipliers of the last program."""
        point = None if self._best is None else self._tables.point(self._best)
        return OptimizeResult(point, self._cost, min(self.bound, self._cost), self._multipliers)

    def narrow(self, program: Program) -> Flags | None:
        """Bounds, repairs and lists a program over the same columns, where an infinite cost rules an option out.

        It returns the columns that a design as cheap as the best could still take, or None if all such were tried.
        """
        if program is not self._program:
            self._program, self._tables = program, OptionTables(program)
        tables = self._tables
        few = np.log(tables.real.sum(axis=1)).sum() <= math.log(_FEW)
        relaxation = tables.relaxation(self._best)
        multipliers = np.zeros(len(relaxation.bound))
        if not few:
            multipliers = relaxation.multipliers()
            start = greedy.repaired(tables, relaxation.reduced_costs(multipliers))
            if start is not None and len((tighter := tables.relaxation(start)).bound) > len(tables.limit):
                relaxation, multipliers = tighter, tighter.multipliers()
            self._offer(start)
        self.bound = relaxation.lower_bound(multipliers)
        self._multipliers = np.bincount(relaxation.origin, multipliers, len(tables.limit))
        if self.bound > tables.dearest.sum() + _ROUND_OFF * abs(self.bound):
            self.bound = math.inf
            return None
        self.tried_every_tie = self._enumerate(relaxation, multipliers, few=few)
        left = affordable(relaxation, multipliers, self._ceiling + _ROUND_OFF * abs(self.bound))
        return None if self.tried_every_tie or not left.any(axis=1).all() else left[tables.exists]

    @property
    def _ceiling(self) -> float:
        return self._cost + SAME_COST * abs(self._cost)

    @property
    def _closed(self) -> bool:
        return self._options.closed(self._cost, self.bound)

    @property
    def _good_enough(self) -> bool:
        """Whether to stop unasked. So many decisions have too many near ties for a long search to gain or prove."""
        near = self._cost - self.bound <= _GOOD_GAP_WITH_MANY * abs(self._cost) < math.inf
        return near and self._tables.count > _MANY_DECISIONS and not self._options.gap

    def _offer(self, picks: Ints | None) -> bool:
        """Keeps a design if it is no dearer than the best so far and passes. Says whether it does both."""
        if picks is None or (cost := self._tables.cost(picks)) > self._ceiling or cost == math.inf:
            return False
        point = self._tables.point(picks)
        if not self._program.keeps(point) or (margin := self._checker.margin(point)) is None:
            return False
        better = cost < self._cost - SAME_COST * abs(cost) or margin > self._margin + _SAME_MARGIN
        # Designs that tie in everything go by their order, so that round-off never picks between them.
        earlier = self._best is not None and picks.tolist() < self._best.tolist()
        if better or (earlier and margin > self._margin - _SAME_MARGIN):
            self._best, self._cost, self._margin = picks.astype(int), cost, margin
        return True

    def _enumerate(self, relaxation: Relaxation, multipliers: Floats, *, few: bool) -> bool:
        """Tries a short list, which lowers the ceiling, and then a long one. Says whether one held every design."""
        if not few and self._tables.costs.size * len(multipliers) > self._checker.list_budget:
            return False
        for budget in (_FEW * (1 + len(multipliers)),) if few else (_FIRST_BUDGET, self._checker.list_budget):
            if self._options.gap and self._closed:
                break
            marks = self._tables.twin_marks() if self._checker.rows_say_all else None
            listed = shortlist(relaxation, multipliers, self._ceiling, budget, marks)
            if self._try_all(listed) and listed.complete:
                self.bound = self._cost
                return True
            if self._good_enough or deadline.expired():
                break
        return False

    def _try_all(self, listed: Shortlist) -> bool:
        """Offers the designs in order of cost, and then of room. Says whether all that could matter were tried."""
        picks, costs = listed.picks, listed.costs
        room = _room(self._program.constraints, y := self._tables.one_hot(picks))
        waiting = np.flatnonzero((room >= 0) & self._checker.may_pass(y))
        mantissas, exponents = np.frexp(costs[waiting])
        waiting, ties = waiting[np.lexsort((-room[waiting], np.ldexp(mantissas.round(_COST_DIGITS), exponents)))], 0
        while len(waiting) and costs[waiting[0]] <= self._ceiling and ties < _MOST_TIES:
            first, waiting = waiting[0], waiting[1:]
            if self._offer(picks[first]):
                ties += 1
            elif deadline.expired():
                self.bound = max(self.bound, float(costs[first])) if listed.complete else self.bound
                return False
            elif not self._checker.rows_say_all:
                cuts, y = self._checker.learn(self._tables.point(picks[first])), self._tables.one_hot(picks[waiting])
                waiting = waiting[self._checker.may_pass(y) & (cuts is None or _room(cuts, y) >= 0)]
        return True

    def _branch_and_cut(self, kept: Ints) -> None:
        """HiGHS solves over the `kept` columns. A point that fails is cut off, and it solves again."""
        from invtol.optimize.milp import MasterProblem  # it brings in Pyomo

        tables, master = self._tables, MasterProblem(self._program.take(kept))

        def best_among_kept() -> Point | None:
            if self._best is None:
                return None
            point = tables.point(self._best)
            return Point(np.searchsorted(kept, point.columns), point.values)

        if (start := best_among_kept()) is not None:
            master.cut_at(start)
        while not self._closed:
            found, bound = master.solve(self._options, start=best_among_kept())
            if bound <= self._cost + PROOF_GAP * abs(self._cost):  # one above a verified cost is wrong
                self.bound = max(self.bound, bound)
            if found is None:
                return
            picks = kept[found.columns] - self._program.variables.starts
            if self._offer(picks) or tables.cost(picks) > self._ceiling:
                return
            master.cut_at(found)
            master.forbid(found)
            if self._program.keeps(point := tables.point(picks)) and (cuts := self._checker.learn(point)) is not None:
                master.add(cuts.take(kept))


def _room(rows: Constraints, y: sparse.csr_array) -> Floats:
    """For designs given one to a row of y, the least room that any row has left, in the outputs' units."""
    used = y @ rows.linear.T.toarray() + np.sqrt(rows.fixed + (y * y) @ rows.squared.T.toarray())
    return ((rows.bound + rows.allowance - used) * rows.scale).min(axis=1, initial=np.inf)
