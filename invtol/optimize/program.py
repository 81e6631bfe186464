"""An allocation as arrays. Each alternative of each decision is a column j, with a value y_j.

minimise    Σ_j c_j(y_j)
subject to  a_i·y + sqrt(f_i + q_i·y²) ≤ b_i                      for each row i
            low_j ≤ y_j ≤ high_j for one column of each decision,  and y_j = 0 at no cost for the others
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from invtol.expressions.arrays import Flags, Floats, Ints
from invtol.optimize.options import OptimizeResult
from invtol.problem.costs import FormulaCost
from invtol.problem.outcomes import ROUNDING
from invtol.problem.rows import Row

NO_REQUIREMENT = -1
_ARRAYS = ("decision", "low", "high", "constant", "slope", "square", "factor", "exponent")
_SLACK_ROOM = 1.1


@dataclass(frozen=True)
class Variables:
    """The columns, grouped by their `decision`. An option is a column whose y can only be 1.

    A column costs constant + slope y + square y² + factor y^exponent, plus its entry in `formulas` if it has one.
    """

    decision: Ints
    low: Floats
    high: Floats
    constant: Floats
    slope: Floats
    square: Floats
    factor: Floats
    exponent: Floats
    formulas: dict[int, FormulaCost] = field(default_factory=dict)

    @staticmethod
    def free(decision: Ints, low: Floats, high: Floats) -> Variables:
        """Create columns that cost nothing."""
        constant, slope, square, factor = np.zeros((4, len(decision)))
        return Variables(decision, low, high, constant, slope, square, factor, np.ones(len(decision)))

    def __len__(self) -> int:
        return len(self.decision)

    def take(self, columns: Ints) -> Variables:
        """Select these columns, and renumber the decisions."""
        arrays: dict[str, Any] = {name: getattr(self, name)[columns] for name in _ARRAYS}
        arrays["decision"] = np.unique(arrays["decision"], return_inverse=True)[1]
        formulas = {new: self.formulas[old] for new, old in enumerate(columns.tolist()) if old in self.formulas}
        return Variables(**arrays, formulas=formulas)

    def plus(self, other: Variables) -> Variables:
        """Append the decisions of `other`, which must have no cost formulas."""
        other = replace(other, decision=other.decision + self.decision_count)
        arrays: dict[str, Any] = {name: np.append(getattr(self, name), getattr(other, name)) for name in _ARRAYS}
        return Variables(**arrays, formulas=self.formulas)

    @property
    def decision_count(self) -> int:
        return int(self.decision[-1]) + 1 if len(self) else 0

    @property
    def has_alternatives(self) -> bool:
        """Whether any decision has more than one column."""
        return len(self) > self.decision_count

    @cached_property
    def starts(self) -> Ints:
        """Each decision's first column."""
        return np.searchsorted(self.decision, np.arange(self.decision_count))

    @cached_property
    def spans(self) -> Flags:
        """The columns whose y can vary."""
        return self.low < self.high

    @cached_property
    def costless(self) -> Flags:
        """The spans along which the cost does not change."""
        flat = self.spans & (self.slope == 0) & (self.square == 0) & (self.factor == 0)
        flat[list(self.formulas)] = False
        return flat

    @cached_property
    def nonconvex(self) -> list[int]:
        """The spans whose cost is not proven convex."""
        return [j for j, cost in self.formulas.items() if self.spans[j] and not cost.convex(self.low[j], self.high[j])]

    def costs(self, y: Floats) -> Floats:
        """Compute what each column would cost if it were taken at its y."""
        costs = self.constant + (self.slope + self.square * y) * y + self.factor * self._base(y) ** self.exponent
        for column, formula in self.formulas.items():
            costs[column] += formula(float(y[column]))
        return costs

    def costs_at(self, columns: Ints, y: Floats) -> Floats:
        """Compute the costs of any array of columns, each at its own y."""
        costs = self.without_formulas(columns).costs(y)
        for column, formula in self.formulas.items():
            own = columns == column
            costs[own] += formula.enclosure(y[own], y[own])[0]
        return costs

    def without_formulas(self, columns: Ints) -> Variables:
        """Select any array of columns, and drop their cost formulas."""
        return Variables(*(getattr(self, name)[columns] for name in _ARRAYS))

    def derivatives(self, y: Floats) -> tuple[Floats, Floats]:
        """The first and second derivative of each column's cost."""
        base = self._base(y)
        power = self.factor * self.exponent * base ** (self.exponent - 1)
        first, second = self.slope + 2 * self.square * y + power, 2 * self.square + power * (self.exponent - 1) / base
        for column, formula in self.formulas.items():
            slope, curvature = formula.derivatives(float(y[column]))
            first[column] += slope
            second[column] += curvature
        return first, second

    def with_tangent_costs(self, columns: list[int], y: Floats) -> Variables:
        """Replace the cost formulas of some columns by their tangents at y."""
        constant, slope, formulas = self.constant.copy(), self.slope.copy(), dict(self.formulas)
        for column in columns:
            formula, at = formulas.pop(column), float(y[column])
            slope[column] += (rise := formula.derivatives(at)[0])
            constant[column] += formula(at) - rise * at
        return replace(self, constant=constant, slope=slope, formulas=formulas)

    def _base(self, y: Floats) -> Floats:
        return np.where(self.factor != 0, y, 1.0)


@dataclass(frozen=True)
class Point:
    """The column taken for each decision, and its y."""

    columns: Ints
    values: Floats

    def dense(self, count: int) -> Floats:
        """Expand y to all `count` columns."""
        y = np.zeros(count)
        y[self.columns] = self.values
        return y

    def halfway_to(self, other: Point) -> Point:
        """Move halfway to `other` along the spans that both points take, and leave the rest unchanged."""
        middles = (self.values + other.values) / 2
        return Point(self.columns, np.where(self.columns == other.columns, middles, self.values))


@dataclass(frozen=True)
class Constraints:
    """linear y + sqrt(fixed + squared y²) ≤ bound, each row divided by its `scale` so that its budget is about 1.

    A row may be exceeded by its `allowance`, for round-off. `source` is the requirement that it comes from.
    """

    linear: sparse.csr_array
    squared: sparse.csr_array
    fixed: Floats
    bound: Floats
    allowance: Floats
    scale: Floats
    source: Ints

    @staticmethod
    def of(rows: Sequence[tuple[int, Row]], variables: Variables) -> Constraints:
        """Build scaled constraints from rows in their outputs' units, each with its source requirement."""
        count = len(rows)
        entry_row = np.repeat(np.arange(count), [len(row.columns) for _, row in rows])
        columns, linear, squared = (
            np.concatenate([np.empty(0, dtype), *(getattr(row, name) for _, row in rows)])
            for name, dtype in (("columns", int), ("linear", float), ("squared", float))
        )
        fixed, bound, round_off = np.array([(row.fixed, row.bound, row.round_off) for _, row in rows]).reshape(-1, 3).T
        # A bound can be 0, so a row's scale is at least the mean effect that its columns have at their smallest.
        least = (abs(linear) + np.sqrt(squared)) * np.maximum(variables.low[columns], 0)
        typical = np.bincount(entry_row, least, count) / np.maximum(np.bincount(entry_row, minlength=count), 1)
        scale = np.maximum(abs(bound), np.maximum(typical, np.sqrt(fixed)))
        scale = np.where(scale > 0, scale, 1.0)

        def matrix(entries: Floats) -> sparse.csr_array:
            made = sparse.csr_array((entries, (entry_row, columns)), (count, len(variables)))
            made.eliminate_zeros()
            return made

        return Constraints(
            linear=matrix(linear / scale[entry_row]),
            squared=matrix(squared / scale[entry_row] ** 2),
            fixed=fixed / scale**2,
            bound=bound / scale,
            allowance=2 * ROUNDING + round_off / scale,
            scale=scale,
            source=np.array([index for index, _ in rows], dtype=int),
        )

    def __len__(self) -> int:
        return len(self.bound)

    def plus(self, other: Constraints) -> Constraints:
        """Append the rows of `other`."""
        pairs = [(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)]
        return Constraints(*(sparse.vstack(pair, "csr") for pair in pairs[:2]), *map(np.concatenate, pairs[2:]))

    def only(self, rows: Flags) -> Constraints:
        """Select these rows."""
        return Constraints(*(getattr(self, each.name)[np.flatnonzero(rows)] for each in fields(self)))

    def take(self, columns: Ints) -> Constraints:
        """Select these columns."""
        return replace(self, linear=self.linear[:, columns], squared=self.squared[:, columns])

    def widened(self, linear: sparse.sparray) -> Constraints:
        """Append columns that enter the rows linearly."""
        return replace(
            self,
            linear=sparse.hstack([self.linear, linear], "csr"),
            squared=sparse.hstack([self.squared, sparse.csr_array(linear.shape)], "csr"),
        )

    def tightened(self, amounts: Floats | float) -> Constraints:
        """Lower each bound by the given share of its budget."""
        return replace(self, bound=self.bound - amounts)

    @cached_property
    def effects(self) -> sparse.csr_array:
        """The most that a unit of each column can move each row."""
        return abs(self.linear) + self.squared.sqrt()

    @cached_property
    def entries(self) -> tuple[sparse.coo_array, sparse.coo_array, sparse.coo_array]:
        """`linear`, `squared` and `effects`, each as a list of its entries."""
        return self.linear.tocoo(), self.squared.tocoo(), self.effects.tocoo()

    def roots(self, y: Floats) -> Floats:
        """Compute each row's square-root term."""
        return np.sqrt(self.fixed + self.squared @ y**2)

    def excess(self, y: Floats) -> Floats:
        """Compute how far each row exceeds its bound; negative where it has slack."""
        return self.linear @ y + self.roots(y) - self.bound


@dataclass(frozen=True)
class Program:
    variables: Variables
    constraints: Constraints

    def take(self, columns: Ints) -> Program:
        """Restrict the program to these columns. `restored` maps its results back."""
        return Program(self.variables.take(columns), self.constraints.take(columns))

    def tightened(self, amounts: Floats | float) -> Program:
        """Lower each bound by the given share of its budget."""
        return Program(self.variables, self.constraints.tightened(amounts))

    def holding(self, y: Floats, free: Flags) -> tuple[Program, Flags]:
        """Fix all but the `free` columns at y. Return the reduced program and which rows remain in it."""
        constraints, held = self.constraints, np.where(free, 0, y)
        live = constraints.effects @ free.astype(float) > 0
        if free.all() and live.all():
            return self, live
        fixed, bound = constraints.fixed + constraints.squared @ held**2, constraints.bound - constraints.linear @ held
        rest = replace(constraints, fixed=fixed, bound=bound).only(live)
        return Program(self.variables, rest).take(np.flatnonzero(free)), live

    def cost(self, point: Point) -> float:
        y = self.variables.high.copy()
        y[point.columns] = point.values
        return float(self.variables.costs(y)[point.columns].sum())

    def excess(self, point: Point) -> Floats:
        return self.constraints.excess(point.dense(len(self.variables)))

    def keeps(self, point: Point) -> bool:
        """Whether a point satisfies every row, allowing for round-off."""
        return bool((self.excess(point) <= self.constraints.allowance).all())

    def tightest(self) -> Point:
        """Pick for each decision the alternative that uses least of the rows' budgets, at its lowest value."""
        variables = self.variables
        use = np.maximum(variables.low, 0) * self.constraints.effects.sum(axis=0)
        columns = np.lexsort((use, variables.decision))[variables.starts]
        return Point(columns, np.clip(0, variables.low[columns], variables.high[columns]))

    def elastic(self, groups: Ints, weights: Floats, *, below_zero: bool = False) -> Program:
        """Build the program of least violation: each group of rows may be exceeded by weight × a new slack column.

        Only the slacks cost anything. Rows in group -1 stay hard. Slacks that may go `below_zero` seek room to spare.
        """
        variables, constraints = self.variables, self.constraints
        soft, count = np.flatnonzero(groups >= 0), int(groups.max(initial=-1)) + 1
        largest = np.maximum(abs(variables.low), abs(variables.high))
        reach = abs(constraints.linear) @ largest + constraints.roots(largest) + abs(constraints.bound)
        most = np.ones(count)
        np.maximum.at(most, groups[soft], _SLACK_ROOM * reach[soft] / weights[soft])
        slacks = replace(Variables.free(np.arange(count), -most * below_zero, most), slope=np.ones(count))
        links = sparse.csr_array((-weights[soft], (soft, groups[soft])), (len(groups), count))
        unpriced = Variables.free(variables.decision, variables.low, variables.high)
        return Program(unpriced.plus(slacks), constraints.widened(links))


Minimizer = Callable[[Program], OptimizeResult[Point]]
INFEASIBLE = OptimizeResult[Point](None, bound=np.inf)


def restored(result: OptimizeResult[Point], columns: Ints) -> OptimizeResult[Point]:
    """Map a result of `program.take(columns)` back to the full program."""
    return result if result.x is None else replace(result, x=Point(columns[result.x.columns], result.x.values))
