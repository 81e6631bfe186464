"""A program as a mixed-integer linear one, in Pyomo, for HiGHS.

    minimise Σ price_j taken_j + Σ cost_j   subject to   one taken_j = 1 in each decision, and the rows

The binary reached_j has one of two meanings, and `_is_chained` says which a decision uses:

- Chained: with the columns in order of price, reached_j says that j or a dearer one is taken, and
  taken_j = reached_j - reached_next. A branch then parts the cheap from the dear, which proves several times sooner
  (Vielma, SIAM Review 57, 2015, section 8).
- Not chained: reached_j says that j itself is taken. This is for a catalogue of many columns, since HiGHS would spend
  its whole time following so long a chain.

Either way, the column taken is the dearest one that is reached.

Worst-case rows, and RSS rows over options about a fixed mean, are exact. Curved costs and the other square roots are
held from below by tangents, so the optimum here is always a lower bound. The tangents are perspective cuts (Frangioni
and Gentile, Mathematical Programming 106, 2006) on cones split by decision (Vielma and others, Mathematical
Programming Computation 9, 2017).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from invtol.expressions.arrays import Floats, Ints
from invtol.optimize import highs
from invtol.optimize.options import PROOF_GAP, SolverOptions
from invtol.optimize.program import Constraints, Point, Program, Variables
from invtol.runtime import deadline

_FIRST_SPAN_CUTS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)  # as shares of a span's working size
_FIRST_CONE_CUTS = (0.3, 0.6, 1.0, 1.5, 2.5)  # as multiples of an equal share of the root
_FLATTEST_CUT = 1e-4
_LONGEST_CHAIN = 64
_LARGEST_COST_TERM = 1e6  # in the model's unit of money
_LARGEST_SHARE = 1e6  # of a limit. Any share above 1 rules an option out, and a huge one would spoil the scaling
_MONEY_RANGE = 10  # that unit is within this factor of the best point's mean cost


class _Difference(NamedTuple):
    plus: Any
    minus: Any


class _Term(NamedTuple):
    """One decision's part of a square root: σ = constant + sigmas · y[columns], and a variable for σ² / root."""

    share: Any
    columns: Ints
    sigmas: Floats
    constant: float = 0.0


class _Cone(NamedTuple):
    root: Any
    terms: list[_Term]


class MasterProblem:
    """The linear model of a program, to which cuts are added between solves.

    A steep cost spans more orders of magnitude than HiGHS can hold, so costs are scaled by those of the `best` point
    so far. Any that are far greater are understated, which keeps the bound true.
    """

    def __init__(self, program: Program, best: Point | None = None) -> None:
        self._variables = variables = program.variables
        spans = np.flatnonzero(variables.spans).tolist()
        self._unit = np.where(variables.spans, _working_sizes(program), variables.low)
        prices = variables.costs(np.clip(self._unit, variables.low, variables.high))
        self._money = _typical_price(prices, variables.starts)
        if mean := self._mean_cost(best):
            self._money = min(max(self._money, mean / _MONEY_RANGE), mean * _MONEY_RANGE)
        self._floors = np.minimum(_cost_floors(variables) / self._money, _LARGEST_COST_TERM)
        self._model = model = pyo.ConcreteModel()
        model.reached = pyo.Var(range(len(variables)), domain=pyo.Binary)
        model.amount, model.cost = pyo.Var(spans), pyo.Var(spans)
        model.square = pyo.Var(spans, domain=pyo.NonNegativeReals)
        model.extra, model.rules = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        self._cones: list[_Cone] = []
        self._by_price = np.split(np.lexsort((prices, variables.decision)), variables.starts[1:])
        self._taken: list[Any] = list(model.reached.values())
        for columns in self._by_price:
            if not _is_chained(columns):
                model.rules.add(_total((1, self._taken[j]) for j in columns) == 1)
                continue
            model.reached[columns[0]].setlb(1)
            for cheaper, dearer in pairwise(columns.tolist()):
                self._taken[cheaper] = _Difference(model.reached[cheaper], model.reached[dearer])
                model.rules.add(_total([(1, self._taken[cheaper])]) >= 0)
        self._y = [model.amount[j] if span else self._taken[j] for j, span in enumerate(variables.spans)]
        self._y_squared = [model.square[j] if span else self._taken[j] for j, span in enumerate(variables.spans)]
        for j in spans:
            model.rules.add(_total([(variables.low[j] / self._unit[j], self._taken[j]), (-1, self._y[j])]) <= 0)
            model.rules.add(_total([(variables.high[j] / self._unit[j], self._taken[j]), (-1, self._y[j])]) >= 0)
        # Beside spans, a huge price would drown their costs, so it is understated as their tangents are. With options
        # alone the objective is exact, and a cap would make dear options tie, so that the optimum could be missed.
        scaled = np.minimum(prices / self._money, _LARGEST_COST_TERM if spans else np.inf)
        options = [(scaled[j], self._taken[j]) for j in np.flatnonzero(~variables.spans)]
        model.total = pyo.Objective(expr=_total([*options, *((1, model.cost[j]) for j in spans)]))
        self.add(program.constraints)
        for share in _FIRST_SPAN_CUTS:
            self._cut_spans(spans, share * self._unit)

    def is_scaled_for(self, point: Point | None) -> bool:
        """Whether the model's cost scale is near enough to a point's costs for its bounds to be trusted there."""
        mean = self._mean_cost(point)
        return not mean or _MONEY_RANGE**-2 <= mean / self._money <= _MONEY_RANGE**2

    def add(self, rows: Constraints) -> None:
        """Adds rows over the program's columns."""
        rules, unit = self._model.rules, self._unit
        for index in range(len(rows)):
            linear = [(factor * unit[j], self._y[j]) for j, factor in zip(*_entries(rows.linear, index), strict=True)]
            columns, squares = _entries(rows.squared, index)
            limit, fixed = float(rows.bound[index] + rows.allowance[index]), float(rows.fixed[index])
            if not len(columns):
                rules.add(_total(linear or [(1, self._model.extra.add())]) <= limit - math.sqrt(fixed))
            elif not linear and limit > 0:
                shares = np.minimum(squares * (unit[columns] / limit) ** 2, _LARGEST_SHARE)
                rules.add(
                    _total(zip(shares, (self._y_squared[j] for j in columns), strict=True)) <= 1 - fixed / limit**2
                )
            else:
                rules.add(_total([*linear, (1, self._new_root(columns, squares, fixed))]) <= limit)

    def cut_at(self, point: Point) -> None:
        """Adds the tangents that make the model exact at a point."""
        y = point.dense(len(self._y))
        self._cut_spans([j for j in point.columns.tolist() if self._variables.spans[j]], y)
        for cone in self._cones:
            sigmas = np.array([term.constant + term.sigmas @ y[term.columns] for term in cone.terms])
            self._cut_cone(cone, sigmas / (np.linalg.norm(sigmas) or 1))

    def forbid(self, point: Point) -> None:
        """Rules out taking all of a point's columns together."""
        self._model.rules.add(_total((1, self._taken[j]) for j in point.columns) <= len(point.columns) - 1)

    def solve(
        self, options: SolverOptions, *, start: Point | None = None, cutoff: float = math.inf
    ) -> tuple[Point | None, float]:
        """Return the best point found below the cutoff, and a lower bound."""
        if deadline.expired():
            return None, -math.inf
        model, variables = self._model, self._variables
        values, bound = highs.minimize(
            model,
            gap=max(options.gap, PROOF_GAP / 10),
            cutoff=cutoff / self._money,
            presolve=all(map(_is_chained, self._by_price)),
            start=None if start is None else self._reached_at(start),
        )
        bound = min(bound * self._money, cutoff)
        if values is None:
            return None, bound
        # A variable that is in no row is left out of the solution, and can only be a decision's one column.
        reached = np.array([values.get(variable, 1) > 0.5 for variable in model.reached.values()])
        columns = np.array([own[reached[own]][-1] for own in self._by_price])
        y = np.array([values[model.amount[j]] if variables.spans[j] else 1 for j in columns]) * self._unit[columns]
        return Point(columns, np.clip(y, variables.low[columns], variables.high[columns])), bound

    def _mean_cost(self, point: Point | None) -> float:
        return 0.0 if point is None else float(abs(self._variables.costs_at(point.columns, point.values)).mean())

    def _reached_at(self, point: Point) -> ComponentMap:
        values = ComponentMap()
        for own, taken in zip(self._by_price, point.columns, strict=True):
            last = own.tolist().index(taken)
            first = 0 if _is_chained(own) else last
            values.update((self._model.reached[j], first <= place <= last) for place, j in enumerate(own.tolist()))
        return values

    def _new_root(self, columns: Ints, squares: Floats, fixed: float) -> Any:
        """Add a variable that is constrained to be at least sqrt(fixed + squares · y²)."""
        new, decisions = self._model.extra.add, self._variables.decision[columns]
        terms = [
            _Term(new(), columns[own], np.sqrt(squares[own])) for own in decisions == np.unique(decisions)[:, None]
        ]
        cone = _Cone(new(), [*terms, _Term(new(), columns[:0], squares[:0], math.sqrt(fixed))])
        self._model.rules.add(_total((1, term.share) for term in cone.terms) <= cone.root)
        self._cones.append(cone)
        for multiple in _FIRST_CONE_CUTS:
            self._cut_cone(cone, np.full(len(cone.terms), min(multiple / math.sqrt(len(cone.terms)), 1)))
        return cone.root

    def _cut_cone(self, cone: _Cone, ratios: Floats) -> None:
        """Add tangent cuts to root ≥ Σ σ²/root, using σ²/root ≥ 2 r σ - r² root at each ratio r = σ/root."""
        for term, ratio in zip(cone.terms, ratios.tolist(), strict=True):
            if ratio > _FLATTEST_CUT:
                factors = 2 * ratio * term.sigmas * self._unit[term.columns]
                tangent = [*zip(factors, (self._y[j] for j in term.columns), strict=True), (-(ratio**2), cone.root)]
                self._model.rules.add(_total([*tangent, (-1, term.share)]) <= -2 * ratio * term.constant)

    def _cut_spans(self, columns: Iterable[int], y: Floats) -> None:
        """Add tangent cuts at y to each span's cost and to its square."""
        variables, model = self._variables, self._model
        y = np.clip(y, variables.low, variables.high)
        costs, (slopes, _) = variables.costs(y) / self._money, variables.derivatives(y)
        for j in columns:
            at, slope = y[j] / self._unit[j], slopes[j] * self._unit[j] / self._money
            taken, amount = self._taken[j], self._y[j]
            intercept = costs[j] - slope * at
            if (size := max(abs(intercept), abs(slope))) > _LARGEST_COST_TERM:
                weight = _LARGEST_COST_TERM / size  # a blend of the tangent and the floor is below the cost too
                intercept, slope = weight * intercept + (1 - weight) * self._floors[j], weight * slope
            model.rules.add(_total([(intercept, taken), (slope, amount), (-1, model.cost[j])]) <= 0)
            if at > _FLATTEST_CUT:
                model.rules.add(_total([(-(at**2), taken), (2 * at, amount), (-1, self._y_squared[j])]) <= 0)


def _is_chained(columns: Ints) -> bool:
    """Whether a decision has few enough columns for each binary to mean "this column or a dearer one"."""
    return len(columns) <= _LONGEST_CHAIN


def _total(terms: Iterable[tuple[float, Any]]) -> Any:
    """Σ factor × term, where a term is a variable or a `_Difference`. It is many times quicker than Pyomo's sum."""
    monomials = []
    for factor, term in terms:
        signed = zip((1, -1), term, strict=True) if isinstance(term, _Difference) else [(1, term)]
        monomials += [MonomialTermExpression((sign * float(factor), variable)) for sign, variable in signed]
    return LinearExpression(monomials)


def _entries(matrix: sparse.csr_array, row: int) -> tuple[Ints, Floats]:
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[own], matrix.data[own]


def _typical_price(prices: Floats, starts: Ints) -> float:
    """Estimate a price scale from each decision's cheapest nonzero price, so that a huge price cannot dominate."""
    least = np.minimum.reduceat(np.where(prices != 0, abs(prices), np.inf), starts)
    return float(np.quantile(least[np.isfinite(least)], 0.5, method="lower")) if np.isfinite(least).any() else 1.0


def _cost_floors(variables: Variables) -> Floats:
    """Bound each column's cost from below. A convex cost lies above its tangent at either end."""
    low, high = variables.low, variables.high
    from_low = variables.costs(low) + np.minimum(variables.derivatives(low)[0], 0) * (high - low)
    from_high = variables.costs(high) - np.maximum(variables.derivatives(high)[0], 0) * (high - low)
    return np.fmax(from_low, from_high)


def _working_sizes(program: Program) -> Floats:
    """Estimate the greatest value that the rows allow each span. Scaling by it keeps HiGHS's numbers near 1."""
    variables, rows = program.variables, program.constraints
    most = np.maximum(abs(variables.low), abs(variables.high))
    if not len(rows):
        return most
    effect = rows.effects.max(axis=0).toarray().ravel()
    return np.clip(1 / np.maximum(effect, 1e-300), np.maximum(variables.low, 0), most)
