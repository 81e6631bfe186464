"""Converts a problem to a `Program`, and the program's points back to designs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from invtol.analysis.batches import variance_factors
from invtol.analysis.losses import Loss, losses_of
from invtol.expressions.arrays import Floats
from invtol.optimize.options import OptimizeResult
from invtol.optimize.program import NO_REQUIREMENT, Constraints, Point, Program, Variables
from invtol.problem.cost_terms import LinearisedCost
from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Design, Option, Setting, Span
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem
from invtol.problem.rows import Row

_DISTANCE_ROOM = 1.1
_MOST_EXTRA_COST = 1e3  # times all that the decisions can cost


@dataclass(frozen=True)
class CurvedLoss:
    """A quality loss that is not separable by column. Two extra columns hold its σ and its mean's offset."""

    loss: Loss
    sigma_column: int
    miss_column: int


class StandardForm:
    """`program` has rows that every feasible design satisfies. They do not suffice for the `inexact` requirements.

    Its first decisions are the problem's. Any after them stand for the terms of quality losses, and for extra costs.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.columns = problem, problem.columns
        self.models = [each.model for each in problem.constraints if isinstance(each.model, RowModel)]
        self.inexact: list[int] = []
        self.curved_losses: list[CurvedLoss] = []
        self.variables = self._priced_variables()
        rows = [(NO_REQUIREMENT, row) for loss in losses_of(problem) for row in self._add_loss(loss)]
        for index, (model, constraint) in enumerate(zip(self.models, problem.constraints, strict=True)):
            found, exact = model.relax(self.columns, constraint.bounds)
            rows += [(index, row) for row in found]
            if not exact:
                self.inexact.append(index)
        self.extra_costs = [term for term in problem.cost_terms if isinstance(term, LinearisedCost)]
        self.extra_columns = [self._add_column(slope=1.0, far=self._far_cost()) for _ in self.extra_costs]
        self.program = Program(self.variables, Constraints.of(rows, self.variables))
        self.exact = not (self.inexact or self.curved_losses or self.extra_columns)
        inexact = [self.models[index] for index in self.inexact]
        self.curved = bool(self.curved_losses or self.extra_columns) or not all(model.linear for model in inexact)
        self.sampled = any(model.sampled for model in inexact)
        self.provable = all(model.provable for model in inexact)
        """Whether no verdict rests on sampling or on a search."""
        self.adjustments = self.variables.costless & (self.variables.low < 0)
        """The columns of nominals that may move either way at no cost."""

    def design(self, point: Point) -> Design:
        """Convert a point to a design."""
        design, columns = {}, self.columns
        for names, column, y in zip(columns.groups, point.columns.tolist(), point.values.tolist(), strict=False):
            for name in names:
                if isinstance(each := columns.alternative(name, column), Span):
                    design[name] = Setting(each, min(max(y + float(columns.origins[column]), each.low), each.high))
                else:
                    design[name] = Setting(each, each.value)
        return design

    def point(self, design: Design) -> Point:
        """Convert a design to a point, with any loss columns at 0."""
        columns, values = [], []
        for names in self.columns.groups:
            columns.append(column := self.columns.column_of(names, design))
            each, value = design[names[0]]
            values.append(1.0 if isinstance(each, Option) else value - self.columns.origins[column])
        extra = np.arange(len(self.columns.alternatives), len(self.variables))
        return Point(np.append(columns, extra), np.append(values, np.zeros(len(extra))))

    def multipliers(self, found: OptimizeResult[Point], program: Program) -> Floats | None:
        """Convert a program's row multipliers to one for each requirement, in the requirement's unit."""
        if found.multipliers is None:
            return None
        rows = program.constraints
        return np.bincount(rows.source + 1, found.multipliers / rows.scale, len(self.models) + 1)[1:]

    def result(self, found: OptimizeResult[Point]) -> OptimizeResult[Design]:
        """Convert a result of this form's program to a result of the problem."""
        if found.x is None:
            return OptimizeResult(None, bound=found.bound)
        design = self.design(found.x)
        return OptimizeResult(design, self.problem.cost(design), found.bound, self.multipliers(found, self.program))

    def _priced_variables(self) -> Variables:
        alternatives, sizes = (
            self.columns.alternatives,
            [len(self.columns.of(name)) for name, *_ in self.columns.groups],
        )
        ends = np.array([(1, 1) if isinstance(each, Option) else (each.low, each.high) for each in alternatives])
        variables = Variables.free(np.repeat(np.arange(len(sizes)), sizes), *(ends.T - self.columns.origins))
        for column, each in enumerate(alternatives):
            if isinstance(each, Option):
                variables.constant[column] = each.cost
            elif isinstance(each.cost, PowerCost):
                variables.constant[column], variables.factor[column] = each.cost.constant, each.cost.factor
                variables.exponent[column] = each.cost.exponent
            elif isinstance(each.cost, FormulaCost):
                variables.formulas[column] = each.cost
        return variables

    def _add_loss(self, loss: Loss) -> list[Row]:
        """Adds k σ² as a cost on each column, and k d² on a new one, d. The rows hold d above |mean - target|."""
        stack, effects = loss.model.stack, loss.model.effects(self.columns)
        if (effects.moves and not stack.linear) or loss.model.conditions or not stack.diagonal:
            far = loss.farthest(self.columns)
            self.curved_losses.append(CurvedLoss(loss, self._add_distance(loss, far), self._add_distance(loss, far)))
            return []
        slopes = stack.function.slopes(effects.base)
        miss = loss.target - float(stack.function(effects.base))
        row = effects.row(
            slopes, slopes * stack.means, variance_factors(stack.parts, stack.correlation, slopes * stack.sigmas), miss
        )
        np.add.at(self.variables.square, row.columns, loss.factor * row.squared)
        mean_moves = row.linear.any()
        unavoidable = row.fixed + (0 if mean_moves else row.bound**2)
        self.variables.constant[self.variables.decision == 0] += loss.factor * unavoidable
        if not mean_moves:
            return []
        distance = self._add_distance(loss, _DISTANCE_ROOM * (abs(row.bound) + abs(row.linear) @ effects.largest))
        sides = [Row(row.columns, sign * row.linear, 0 * row.squared, 0.0, sign * row.bound) for sign in (1, -1)]
        return [side.plus([distance], [-1.0]) for side in sides]

    def _add_distance(self, loss: Loss, far: float) -> int:
        return self._add_column(square=loss.factor, far=far)

    def _add_column(self, *, far: float, slope: float = 0.0, square: float = 0.0) -> int:
        free = Variables.free(np.zeros(1, dtype=int), np.zeros(1), np.array([far]))
        self.variables = self.variables.plus(replace(free, slope=np.array([slope]), square=np.array([square])))
        return len(self.variables) - 1

    def _far_cost(self) -> float:
        variables = self.variables
        return _MOST_EXTRA_COST * (1 + float(abs(variables.costs(variables.low)).sum()))
