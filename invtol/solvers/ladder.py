"""One program for every level of a frontier, where the levels differ in nothing but one row's bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from invtol.solvers import continuous, knapsacks
from invtol.solvers.effort import Effort, Found
from invtol.solvers.options import OptionTables
from invtol.solvers.posing import Posed, posed_rows
from invtol.solvers.program import Program, Rows
from invtol.solvers.referee import Referee
from invtol.variation.arrays import Floats


def ladder_of(referee: Referee, index: int) -> Ladder | None:
    """For a problem whose requirement `index` is held to a half-range of 0. None unless its form allows."""
    posed = posed_rows(referee)
    menu, rows = posed.program.menu, posed.program.rows
    traded = np.flatnonzero(rows.source == index)
    if posed.inexact or not referee.problem.separable or len(traded) != 1:
        return None
    if referee.problem.discrete:
        sums = ((np.diff(rows.linear.indptr) == 0) | (np.diff(rows.squared.indptr) == 0)).all()
        suits = sums and menu.decisions <= knapsacks.MOST_DECISIONS and len(rows) <= knapsacks.MOST_ROWS
    else:
        suits = len(menu.owner) == menu.decisions and not menu.formulas and not menu.costless.any()
    return Ladder(posed, int(traded[0])) if suits else None


class Ladder:
    """`tightest` and `loosest` are the least and the greatest half-range that the choices allow."""

    def __init__(self, posed: Posed, row: int) -> None:
        self._posed, self._row = posed, row
        menu, rows = self._menu, self._rows = posed.program.menu, posed.program.rows
        self._linear, self._squared = rows.linear[[row]].toarray()[0], rows.squared[[row]].toarray()[0]
        self.tightest, self.loosest = self._level(np.minimum, menu.low), self._level(np.maximum, menu.high)

    def _level(self, extreme: np.ufunc, y: Floats) -> float:
        rows, row = self._rows, self._row
        linear, squared = (
            extreme.reduceat(each, self._menu.starts).sum() for each in (self._linear * y, self._squared * y**2)
        )
        return float(rows.scale[row] * (linear + np.sqrt(rows.fixed[row] + squared) - rows.bound[row]))

    def _rows_at(self, level: float) -> Rows:
        rows, traded = self._rows, np.arange(len(self._rows)) == self._row
        bound = rows.bound + traded * level / rows.scale
        return replace(rows, bound=bound).divided(np.where(traded & (bound > 0), bound, 1))

    def cheapest(self, levels: Sequence[float], effort: Effort) -> list[Found | None]:
        """For each level a design, of least half-range among the cheapest, or None if it needs the general search."""
        if self._posed.problem.discrete:
            return self._options(levels, effort)
        return [self._ranges(level, effort) for level in levels]

    def _ranges(self, level: float, effort: Effort) -> Found | None:
        if effort.spent:
            return None
        solution = continuous.solve(Program(self._menu, self._rows_at(level)), effort)
        return None if solution.point is None else Found(self._posed.design(solution.point), solution.bound)

    @cached_property
    def _tables(self) -> OptionTables:
        return OptionTables(self._posed.program)

    def _options(self, levels: Sequence[float], effort: Effort) -> list[Found | None]:
        rows = self._rows
        limits = np.array([(at.bound + at.allowance) * at.scale / rows.scale for at in map(self._rows_at, levels)])
        rooted = np.diff(rows.squared.indptr) > 0
        budgets = np.where(rooted, limits * abs(limits) - rows.fixed, limits - np.sqrt(rows.fixed))
        tables = self._tables
        uses = np.zeros((*tables.costs.shape, len(rows)))
        uses[tables.decision, :, tables.row] = tables.linear + tables.squared
        solved = knapsacks.cheapest(tables.costs, uses, budgets, self._row, effort)
        found: list[Found | None] = [None] * len(levels)
        for at, (picks, cost) in solved.items():
            found[at] = Found(self._posed.design(tables.point(picks)), cost)
        return found
