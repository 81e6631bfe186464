"""A global bound for nonlinear requirements: spatial branch and bound (Tawarmalani and Sahinidis, Convexification and
Global Optimization, 2002).

    minimise Σ c_j(y_j)   subject to   g_k(y) ≤ 0 for each scenario k,   and the convex rows

The boxes with the lowest bounds are bounded, shrunk and halved, some hundreds at a time. Where one seems to hold a
cheaper design, a local search starts from it.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.optimize.context import SolverContext
from invtol.optimize.nonlinear.boxes import Boxes
from invtol.optimize.nonlinear.scenarios import Scenarios
from invtol.optimize.nonlinear.underestimators import CELLS, CellCosts, CentredForms, reduced, relaxed_optima
from invtol.optimize.options import OptimizeResult, cheaper
from invtol.optimize.program import Point, Program, Variables
from invtol.runtime import deadline

MOST_SETS = 50_000
MOST_SPANS = 60
GOOD_GAP = 5e-4
_FULL_BUDGET_SPANS = 7  # with more, a proof is seldom within reach, and the budget falls with the cube of their number
_STAGES = 12  # the budget is spent in stages, and each must earn the next
_LEAST_PROGRESS = 0.1  # the share of the gap that a stage must close
_MOST_AT_ONCE = 256
_MOST_NUMBERS = 2_000_000
_WORTHWHILE_SHRINKING = 0.7
_UNBROKEN_WEIGHT = 1e-3
_TANGENT_ERROR = 0.01
_NARROWEST = 1e-9
_PATIENCE = 4

logger = logging.getLogger("invtol")


def is_within_reach(context: SolverContext) -> bool:
    """Whether the verdicts are exact, and the sets of alternatives few enough to list."""
    form = context.form
    return form.provable and context.problem.combinations <= MOST_SETS and _span_count(form.variables) <= MOST_SPANS


class BranchAndBound:
    """Improves on the `best` result so far, and on its bound.

    `relaxation` has the convex rows. `search` finds a verified point from a start, keeping to that start's columns.
    """

    def __init__(
        self,
        context: SolverContext,
        relaxation: Program,
        search: Callable[[Point], OptimizeResult[Point]],
        best: OptimizeResult[Point],
    ) -> None:
        self._context, self._variables, self._rows = context, relaxation.variables, relaxation.constraints
        self._search, self._best, self._scenarios = search, best, Scenarios(context.form)
        self._multipliers = np.zeros(0)
        self._rounds_to_wait, self._next_wait = 0 if best.x is None else 2 * _PATIENCE, _PATIENCE
        self._scenarios.learn(best.x or context.form.program.tightest(), only_broken=False)
        if best.x is not None and best.bound > -math.inf:
            self._scenarios.learn_losses()
            high = self._variables.high.copy()
            for each in context.form.curved_losses:  # any greater loss would cost more than the best design does
                high[[each.sigma_column, each.miss_column]] = (max(best.cost - best.bound, 0) / each.loss.factor) ** 0.5
            self._variables = replace(self._variables, high=high)
        self._open = Boxes.covering(self._variables, best.bound)
        self._bound_of_unsplittable = math.inf

    def run(self) -> OptimizeResult[Point]:
        """The best point, and a bound that is as near to its cost as the budget of boxes allows."""
        if not self._scenarios.inequalities:
            return self._best
        share = min(_FULL_BUDGET_SPANS / _span_count(self._variables), 1) ** 3
        stage = self._context.options.max_boxes * share / _STAGES
        self._work(len(self._open))
        for _ in range(_STAGES):
            before = self._best.cost - self._bound
            self._work(stage)
            gap = self._best.cost - self._bound
            if gap <= GOOD_GAP * abs(self._best.cost) < math.inf or gap > (1 - _LEAST_PROGRESS) * before:
                break
        logger.debug("branch and bound left %d boxes open, with a bound of %g", len(self._open), self._bound)
        return replace(self._best, bound=self._bound)

    @property
    def _bound(self) -> float:
        return min(float(self._open.bound.min(initial=math.inf)), self._bound_of_unsplittable, self._cutoff)

    @property
    def _cutoff(self) -> float:
        """A little above the bound that would do, so that round-off never leaves the gap a hair too wide."""
        cutoff = self._context.options.cutoff(self._best.cost)
        return cutoff + (self._best.cost - cutoff) / 100 if cutoff < math.inf else cutoff

    def _work(self, count: float) -> None:
        """Processes about so many of the open boxes, those with the lowest bounds first."""
        while count > 0 and len(self._open) and not deadline.expired():
            numbers = (len(self._scenarios.inequalities) + len(self._rows) + 2) * len(self._open.low) * CELLS
            order = np.argsort(self._open.bound, kind="stable")
            batch, rest = np.split(order, [min(_MOST_AT_ONCE, _MOST_NUMBERS // numbers + 1)])
            boxes = self._open[rest].plus(self._children(self._open[batch]))
            self._open, count = boxes[boxes.bound < self._cutoff], count - len(batch)

    def _children(self, boxes: Boxes) -> Boxes:
        """What is left of some boxes once they are bounded, shrunk and split."""
        forms = CentredForms.of(self._scenarios.inequalities, self._rows, boxes)
        costs = CellCosts.of(self._variables, boxes)
        # The multipliers of the last round's best box dispose of most boxes, before any needs its own.
        shared = self._multipliers if len(self._multipliers) == len(forms.value) else np.zeros(len(forms.value))
        left = reduced(boxes, forms, costs, shared[:, None] * ~forms.unknown, self._cutoff)
        if not (live := left.bound < self._cutoff).any():
            return left[live]
        boxes, forms, costs = boxes[live], forms[live], costs[live]
        optima, multipliers = relaxed_optima(boxes, forms, costs)
        left = left[live].within(reduced(boxes, forms, costs, multipliers, self._cutoff))
        if not (live := left.bound < self._cutoff).any():
            return left[live]
        self._multipliers = multipliers[:, left.bound.argmin()]

        excess = self._scenarios.values(boxes.dense(optima, len(self._variables)))
        repairs = (multipliers[: len(excess)] * np.maximum(excess, 0)).sum(axis=0)
        merits = np.where(live, self._variables.costs_at(boxes.columns, optima).sum(axis=0) + repairs, np.nan)
        best = int(np.where(live, np.nan_to_num(merits, nan=np.finfo(float).max), np.inf).argmin())
        changed = self._tried(boxes.point(best, optima), float(merits[best]))

        shares = left.shares(self._variables)
        decisions, tiny = _to_split(left, shares, forms, excess), shares.max(axis=0) < _NARROWEST
        shrunk = np.take_along_axis(left.widths < _WORTHWHILE_SHRINKING * boxes.widths, decisions[None], axis=0)[0]
        if tiny[best] and not changed:  # nothing more can be done for it, so its bound must stand
            self._bound_of_unsplittable, live[best] = min(self._bound_of_unsplittable, float(left.bound[best])), False
        split = live & ~shrunk & ~tiny
        return left[live & ~split].plus(left[split].halved(decisions[split]))

    def _tried(self, point: Point, likely_cost: float) -> bool:
        """Learns from a relaxed optimum or, if it looks cheap, searches from it. Says whether that gave anything."""
        if self._scenarios.learn(point):
            return True
        if not likely_cost < self._cutoff:
            return False
        if self._rounds_to_wait:  # searches are slow, so each that fails lengthens the wait for the next
            self._rounds_to_wait -= 1
            return False
        found = self._search(point)
        improved, self._best = found.cost < self._cutoff, cheaper(self._best, found)
        if improved and found.x is not None:
            self._scenarios.learn(found.x, only_broken=False)
        self._rounds_to_wait, self._next_wait = (
            (0, _PATIENCE) if improved else (self._next_wait, _PATIENCE * self._next_wait)
        )
        return improved


def _to_split(boxes: Boxes, shares: Floats, forms: CentredForms, excess: Floats) -> Ints:
    """In each box, the decision that adds most to the error of the scenarios that its relaxed optimum breaks."""
    least, most, unknown = (each[: len(excess)] for each in (forms.least, forms.most, forms.unknown))
    reach = (np.maximum(abs(least), abs(most)) * boxes.widths).sum(axis=1, keepdims=True)
    doubts = most - least + _TANGENT_ERROR * abs(most) * shares
    errors = np.where(unknown[:, None], shares, doubts * boxes.widths / np.where(reach > 0, reach, 1))
    weights = np.where(excess <= 0, _UNBROKEN_WEIGHT, 1)[:, None]
    return (((weights * errors).sum(axis=0) + _UNBROKEN_WEIGHT**2 * shares) * np.sqrt(shares)).argmax(axis=0)


def _span_count(variables: Variables) -> int:
    """How many decisions can take a span."""
    return max(len(np.unique(variables.decision[variables.spans])), 1)
