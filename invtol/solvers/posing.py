"""Turns a problem whose models have rows into a program, and its points back into designs."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Design, Option, Setting
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem
from invtol.problem.rows import Row
from invtol.solvers.program import Menu, Point, Program, Rows
from invtol.solvers.referee import Referee

_POSED: WeakKeyDictionary[Referee, Posed] = WeakKeyDictionary()


def posed_rows(referee: Referee) -> Posed:
    """The referee's problem as a program, posed once for the search and for the explanations after it."""
    if referee not in _POSED:
        _POSED[referee] = Posed(referee.problem)
    return _POSED[referee]


class Posed:
    """`program` has the rows that always hold. The requirements in `inexact` need more than those."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.columns = problem, problem.columns
        self.models: list[RowModel] = [each.model for each in problem.constraints if isinstance(each.model, RowModel)]
        self.exact_cost = True
        menu, rows = self._with_losses(self._menu())
        self.inexact = []
        for index, (model, constraint) in enumerate(zip(self.models, problem.constraints, strict=True)):
            found, exact = model.rows(self.columns, constraint.bounds)
            rows += [(index, row) for row in found]
            if not exact:
                self.inexact.append(index)
        self.program = Program(menu, Rows.of(rows, menu))

    def design(self, point: Point) -> Design:
        design = {}
        for name, column, y in zip(self.columns.first, point.columns.tolist(), point.values.tolist(), strict=False):
            each = self.columns.alternatives[column]
            value = (
                each.value
                if isinstance(each, Option)
                else min(max(y + float(self.columns.origins[column]), each.low), each.high)
            )
            design[name] = Setting(each, value)
        return design

    def point(self, design: Design) -> Point:
        columns, values = [], []
        for name in self.columns.first:
            each, value = design[name]
            columns.append(next(j for j in self.columns.of(name) if self.columns.alternatives[j] is each))
            values.append(1.0 if isinstance(each, Option) else value - self.columns.origins[columns[-1]])
        return Point(np.array(columns), np.array(values))

    def _menu(self) -> Menu:
        alternatives, sizes = self.columns.alternatives, [len(each.alternatives) for each in self.problem.decisions]
        low, high = (
            np.array([(1, 1) if isinstance(each, Option) else (each.low, each.high) for each in alternatives]).T
            - self.columns.origins
        )
        menu = Menu.free(np.repeat(np.arange(len(sizes)), sizes), low, high)
        for column, each in enumerate(alternatives):
            if isinstance(each, Option):
                menu.price[column] = each.cost
            elif isinstance(each.cost, PowerCost):
                menu.price[column], menu.factor[column] = each.cost.constant, each.cost.factor
                menu.exponent[column] = each.cost.exponent
            elif isinstance(each.cost, FormulaCost):
                menu.formulas[column] = each.cost
        return menu

    def _with_losses(self, menu: Menu) -> tuple[Menu, list[tuple[int, Row]]]:
        """A loss's variance is a cost on each column. Its mean's distance from the target is one more span."""
        rows = []
        for loss in self.problem.losses:
            stack, exposure = loss.model.stack, loss.model.exposure(self.columns)
            self.exact_cost &= stack.linear or not exposure.moves
            slopes = stack.function.slopes(exposure.base)
            away = loss.target - float(stack.function(exposure.base))
            row = exposure.row(slopes, slopes * stack.means, (slopes * stack.sigmas) ** 2, away)
            np.add.at(menu.square, row.columns, loss.factor * row.squared)
            menu.price[menu.owner == 0] += loss.factor * (row.fixed + (0 if row.linear.any() else row.bound**2))
            if row.linear.any():
                far = 1.1 * (abs(row.bound) + float(abs(row.linear) @ exposure.largest))
                distance = replace(
                    Menu.free(np.zeros(1, dtype=int), np.zeros(1), np.array([far])), square=np.array([loss.factor])
                )
                for sign in (1, -1):
                    side = Row(row.columns, sign * row.linear, 0 * row.squared, 0.0, sign * row.bound)
                    rows.append((-1, side.plus([len(menu.owner)], [-1.0])))
                menu = menu.plus(distance)
        return menu, rows
