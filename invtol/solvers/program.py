"""An allocation as arrays: take one column of each decision, at least cost, keeping every row."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from invtol.problem.costs import FormulaCost
from invtol.problem.outcomes import ROUNDING
from invtol.problem.rows import Row
from invtol.variation.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Menu:
    """The columns, grouped by `owner`. An option is a column whose y can only be 1.

    A column costs price + slope y + square y² + factor y^exponent, plus its `formulas` entry if it has one.
    """

    owner: Ints
    low: Floats
    high: Floats
    price: Floats
    slope: Floats
    square: Floats
    factor: Floats
    exponent: Floats
    formulas: dict[int, FormulaCost] = field(default_factory=dict)

    @staticmethod
    def free(owner: Ints, low: Floats, high: Floats) -> Menu:
        """Columns that cost nothing."""
        price, slope, square, factor = np.zeros((4, len(owner)))
        return Menu(owner, low, high, price, slope, square, factor, np.ones(len(owner)))

    def _arrays(self) -> list[Floats]:
        return [getattr(self, each.name) for each in fields(self)[:-1]]

    def take(self, columns: Ints) -> Menu:
        owner, *rest = (array[columns] for array in self._arrays())
        formulas = {new: self.formulas[old] for new, old in enumerate(columns.tolist()) if old in self.formulas}
        return Menu(np.unique(owner, return_inverse=True)[1], *rest, formulas=formulas)  # type: ignore[misc, arg-type]

    def plus(self, other: Menu) -> Menu:
        shifted = replace(other, owner=other.owner + self.decisions)
        joined = [np.concatenate(pair) for pair in zip(self._arrays(), shifted._arrays(), strict=True)]
        return Menu(*joined, formulas=self.formulas)  # type: ignore[arg-type, misc]

    @property
    def decisions(self) -> int:
        return int(self.owner[-1]) + 1 if len(self.owner) else 0

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.owner, np.arange(self.decisions))

    @cached_property
    def spans(self) -> Flags:
        return self.low < self.high

    @cached_property
    def costless(self) -> Flags:
        """Spans along which the cost does not change."""
        flat = self.spans & (self.slope == 0) & (self.square == 0) & (self.factor == 0)
        flat[list(self.formulas)] = False
        return flat

    def costs(self, y: Floats) -> Floats:
        costs = self.price + (self.slope + self.square * y) * y + self.factor * self._base(y) ** self.exponent
        for column, formula in self.formulas.items():
            costs[column] += formula(float(y[column]))
        return costs

    def derivatives(self, y: Floats) -> tuple[Floats, Floats]:
        base = self._base(y)
        power = self.factor * self.exponent * base ** (self.exponent - 1)
        first, second = self.slope + 2 * self.square * y + power, 2 * self.square + power * (self.exponent - 1) / base
        for column, formula in self.formulas.items():
            slope, curvature = formula.derivatives(float(y[column]))
            first[column] += slope
            second[column] += curvature
        return first, second

    def _base(self, y: Floats) -> Floats:
        return np.where(self.factor != 0, y, 1.0)


@dataclass(frozen=True)
class Point:
    """The column taken for each decision, and its y."""

    columns: Ints
    values: Floats

    def spread_over(self, count: int) -> Floats:
        y = np.zeros(count)
        y[self.columns] = self.values
        return y


@dataclass(frozen=True)
class Rows:
    """linear y + sqrt(fixed + squared y²) ≤ bound + allowance, each divided by its `scale` so that 1 is its budget.

    `source` is the requirement that a row comes from, or -1.
    """

    linear: sparse.csr_array
    squared: sparse.csr_array
    fixed: Floats
    bound: Floats
    allowance: Floats
    scale: Floats
    source: Ints

    @staticmethod
    def of(rows: Sequence[tuple[int, Row]], menu: Menu) -> Rows:
        count, shape = len(rows), (len(rows), len(menu.owner))
        at = np.repeat(np.arange(count), [len(row.columns) for _, row in rows])
        columns, linear, squared = (
            np.concatenate([np.empty(0, dtype), *(getattr(row, name) for _, row in rows)])
            for name, dtype in (("columns", int), ("linear", float), ("squared", float))
        )
        fixed, bound, round_off = np.array([(row.fixed, row.bound, row.round_off) for _, row in rows]).reshape(-1, 3).T
        # A bound can be 0, so a row's scale is at least the mean effect that its columns have at their smallest.
        least = (abs(linear) + np.sqrt(squared)) * np.maximum(menu.low[columns], 0)
        typical = np.bincount(at, least, count) / np.maximum(np.bincount(at, minlength=count), 1)
        scale = np.maximum(abs(bound), np.maximum(typical, np.sqrt(fixed)))
        scale = np.where(scale > 0, scale, 1.0)
        matrices = [
            sparse.csr_array((data, (at, columns)), shape) for data in (linear / scale[at], squared / scale[at] ** 2)
        ]
        for matrix in matrices:
            matrix.eliminate_zeros()
        source = np.array([index for index, _ in rows], dtype=int)
        return Rows(
            matrices[0], matrices[1], fixed / scale**2, bound / scale, 2 * ROUNDING + round_off / scale, scale, source
        )

    def __len__(self) -> int:
        return len(self.bound)

    def plus(self, other: Rows) -> Rows:
        pairs = [(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)]
        return Rows(*(sparse.vstack(pair, "csr") for pair in pairs[:2]), *map(np.concatenate, pairs[2:]))

    def only(self, rows: Flags) -> Rows:
        return Rows(*(getattr(self, each.name)[np.flatnonzero(rows)] for each in fields(self)))

    def take(self, columns: Ints) -> Rows:
        return replace(self, linear=self.linear[:, columns], squared=self.squared[:, columns])

    def widened(self, linear: sparse.sparray) -> Rows:
        """With more columns, which enter linearly."""
        return replace(
            self,
            linear=sparse.hstack([self.linear, linear], "csr"),
            squared=sparse.hstack([self.squared, sparse.csr_array(linear.shape)], "csr"),
        )

    def divided(self, by: Floats) -> Rows:
        """The same limits, each on a scale that is larger `by` so much."""
        linear, squared = copy.copy(self.linear), copy.copy(self.squared)  # a new matrix takes far longer to check
        for matrix, divisor in ((linear, by), (squared, by**2)):
            matrix.data = matrix.data / np.repeat(divisor, np.diff(matrix.indptr))
        allowance = 2 * ROUNDING + (self.allowance - 2 * ROUNDING) / by
        return Rows(linear, squared, self.fixed / by**2, self.bound / by, allowance, self.scale * by, self.source)

    def tightened(self, amounts: Floats | float) -> Rows:
        return replace(self, bound=self.bound - amounts)

    def excess(self, y: Floats) -> Floats:
        return self.linear @ y + np.sqrt(self.fixed + self.squared @ y**2) - self.bound


@dataclass(frozen=True)
class Program:
    menu: Menu
    rows: Rows

    def take(self, columns: Ints) -> Program:
        return Program(self.menu.take(columns), self.rows.take(columns))

    def cost(self, point: Point) -> float:
        y = self.menu.high.copy()
        y[point.columns] = point.values
        return float(self.menu.costs(y)[point.columns].sum())

    def excess(self, point: Point) -> Floats:
        return self.rows.excess(point.spread_over(len(self.menu.owner)))

    def keeps(self, point: Point) -> bool:
        return bool((self.excess(point) <= self.rows.allowance).all())

    def reach(self) -> Floats:
        """For each row, an excess that no design passes."""
        most = np.maximum(abs(self.menu.low), abs(self.menu.high))
        return (
            abs(self.rows.linear) @ most + np.sqrt(self.rows.fixed + self.rows.squared @ most**2) + abs(self.rows.bound)
        )

    def elastic(self, groups: Ints, weights: Floats, *, below_zero: bool = False) -> Program:
        """Each group of rows may be passed by weight × a new span, and only those spans cost. Group -1 stays hard."""
        soft, count = np.flatnonzero(groups >= 0), int(groups.max(initial=-1)) + 1
        most = np.ones(count)
        np.maximum.at(most, groups[soft], 1.1 * self.reach()[soft] / weights[soft])
        slack = replace(Menu.free(np.arange(count), -most * below_zero, most), slope=np.ones(count))
        links = sparse.csr_array((-weights[soft], (soft, groups[soft])), (len(groups), count))
        return Program(Menu.free(self.menu.owner, self.menu.low, self.menu.high).plus(slack), self.rows.widened(links))


@dataclass(frozen=True)
class Solution:
    """`bound` is a cost that no point can beat; `prices` are the rows' multipliers."""

    point: Point | None
    cost: float = math.inf
    bound: float = -math.inf
    prices: Floats | None = None
    ties_settled: bool = False


INFEASIBLE = Solution(None, bound=math.inf)
