"""Branch and bound over sets of options, for formulas whose designs are too many to list.

Over a set of options, each scenario's centred form is a linear row that every good design in the set keeps; see
`nonlinear.underestimators`. The knapsack search bounds and lists under those rows. The smaller the set, the tighter
they are, so a set that cannot be listed is shrunk to its affordable options, or is halved.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from invtol.expressions.arrays import Flags, Floats
from invtol.optimize.knapsack.search import Search
from invtol.optimize.nonlinear.scenarios import Scenarios
from invtol.optimize.options import OptimizeResult, SolverOptions
from invtol.optimize.program import NO_REQUIREMENT, Constraints, Point, Program, Variables
from invtol.problem.rows import Inequality, Row
from invtol.runtime import deadline

_WORTHWHILE_SHRINKING = 0.5  # of the number of designs
_SETS_FOR_TIES = 20
_LEAST_ERROR = 0.01  # of a slope; even a tangent is not exact


def minimize(program: Program, options: SolverOptions, search: Search, scenarios: Scenarios) -> OptimizeResult[Point]:
    """The best point that `search` finds over all of a program's options, and a bound."""
    variables, age = program.variables, itertools.count()
    waiting = [(-math.inf, next(age), np.ones(len(variables), dtype=bool))]
    sets_for_ties = 0 if options.gap else _SETS_FOR_TIES
    while waiting and not deadline.expired():
        if options.closed(search.result().cost, waiting[0][0]) and (sets_for_ties := sets_for_ties - 1) < 0:
            break
        bound, _, allowed = heapq.heappop(waiting)
        forms = [_CentredForm(each, variables, allowed) for each in scenarios.inequalities]
        if any(form.broken for form in forms):
            continue
        rows = Constraints.of([(NO_REQUIREMENT, form.row) for form in forms if form.row], variables)
        offered = replace(variables, constant=np.where(allowed, variables.constant, np.inf))
        if (left := search.narrow(Program(offered, program.constraints.plus(rows)))) is None:
            continue
        shrunk = _log_count(variables, left) < _log_count(variables, allowed) + math.log(_WORTHWHILE_SHRINKING)
        for subset in [left] if shrunk else _halves(variables, left, forms):
            heapq.heappush(waiting, (max(bound, search.bound), -next(age), subset))
    best = search.result()
    return replace(best, bound=min([best.cost, *(bound for bound, _, _ in waiting)]))


class _CentredForm:
    """A scenario over a set of options. It has no `row` where its slopes are unbounded there.

    `offsets` are how far each option moves each of the formula's variables from the middle of its decision's options.
    """

    def __init__(self, inequality: Inequality, variables: Variables, allowed: Flags) -> None:
        formula, moves = inequality.formula, inequality.matrix * variables.low
        least = np.minimum.reduceat(np.where(allowed, moves, np.inf), variables.starts, axis=1)
        most = np.maximum.reduceat(np.where(allowed, moves, -np.inf), variables.starts, axis=1)
        middles = (least + most) / 2
        floor, (gentlest, steepest) = formula.underestimating_slopes(
            *(each.sum(axis=1) for each in (least, most, middles))
        )
        value, self.broken = float(formula(middles.sum(axis=1))), bool(floor > 0)
        self.offsets = np.where(allowed, moves - middles[:, variables.decision], 0)
        self.row: Row | None = None
        self.errors = abs(self.offsets) / np.maximum(abs(self.offsets).max(axis=1, keepdims=True), 1e-300)
        if math.isfinite(value) and np.isfinite([gentlest, steepest]).all():
            terms = np.minimum(gentlest[:, None] * self.offsets, steepest[:, None] * self.offsets).sum(axis=0)
            self.row = Row(np.arange(len(terms)), terms, np.zeros(len(terms)), 0.0, -value, 1e-12 * abs(terms).max())
            self.errors = (
                (steepest - gentlest + _LEAST_ERROR * abs(steepest))[:, None]
                * abs(self.offsets)
                / (abs(terms).max() or 1)
            )


def _halves(variables: Variables, allowed: Flags, forms: list[_CentredForm]) -> list[Flags]:
    """Parts the options of one decision in two, along the variable that adds most to the forms' errors."""
    divisible = allowed & (np.bincount(variables.decision, allowed) > 1)[variables.decision]
    errors, offsets = (np.vstack([getattr(form, name) for form in forms]) for name in ("errors", "offsets"))
    variable, column = np.unravel_index(np.where(divisible, errors, -1).argmax(), errors.shape)
    own = np.flatnonzero(allowed & (variables.decision == variables.decision[column]))
    halves = [allowed.copy(), allowed.copy()]
    for half, dropped in zip(
        halves, np.array_split(own[np.argsort(offsets[variable, own], kind="stable")], 2), strict=True
    ):
        half[dropped] = False
    return halves


def _log_count(variables: Variables, allowed: Flags) -> Floats:
    """The logarithm of the number of designs in a set."""
    return np.log(np.bincount(variables.decision, allowed)).sum()
