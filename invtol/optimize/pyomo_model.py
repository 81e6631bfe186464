"""An allocation as a mixed-integer linear Pyomo model that users can add to."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from invtol.errors import InputError
from invtol.optimize.context import SolverContext
from invtol.optimize.program import Constraints
from invtol.optimize.standard_form import StandardForm
from invtol.problem.decisions import Design, Option, Setting, SizedZone, Span, taking
from invtol.problem.problem import Problem
from invtol.problem.rows import Columns

_WHOLE = 1e-4
_SOLVER_TOLERANCE = 1e-5
_ROW_SCALE = 1e3  # so that a solver's own tolerance cannot let a design pass a row


def to_pyomo(problem: Problem, steps: int) -> Any:
    """The model of a problem with exact rows, whose ranges are followed along `steps` points."""
    if not SolverContext(problem).has_form or problem.cost_terms:
        raise InputError("to_pyomo needs an allocation without a quality loss: a stack with options or ranges")
    form = StandardForm(problem)
    if form.inexact:
        name = problem.constraints[form.inexact[0]].name
        raise InputError(f"requirement {name}: to_pyomo takes linear worst-case and RSS requirements; use invtol.solve")
    return _Export(form, steps).model


def design_of(model: Any, context: SolverContext) -> Design:
    """The design in a solved model. Raises `InputError` unless it takes exactly one alternative of each decision."""
    design, columns = {}, context.problem.columns
    picks = [model.pick[key].value or 0 for key in _keys(columns)]
    for name in columns.decisions:
        taken = [columns.alternative(name, column) for column in columns.of(name) if picks[column] > 1 - _WHOLE]
        value = pyo.value(model.t[name], exception=False)
        if len(taken) != 1 or value is None:
            raise InputError(f"the model has no choice for {name}; solve it, and load the solution, first")
        design[name] = taking(each) if isinstance(each := taken[0], Option) else Setting(each, _inside(each, value))
    # A solver's own tolerance can leave a range a hair too wide.
    ranges = [each.name for each in context.problem.decisions if each.tolerance]
    narrower = {
        name: Setting(span, _inside(span, value * (1 - _SOLVER_TOLERANCE)))
        for name in ranges
        for span, value in [design[name]]
        if isinstance(span, Span)
    }
    return next(filter(context.verifier.passes, (design, design | narrower)), design)


def _inside(span: Span, value: float) -> float:
    return min(max(float(value), span.low), span.high)


class _Export:
    """A span is a blend of `steps` points along it. For convex costs and squares that errs on the safe side."""

    def __init__(self, form: StandardForm, steps: int) -> None:
        self._form, self._steps = form, steps
        columns, variables, rows = form.columns, form.variables, form.program.constraints
        self.model = model = pyo.ConcreteModel(form.problem.title or "allocation")
        keys, leaders = _keys(columns), [name for name, *_ in columns.groups]
        model.pick = pyo.Var(keys, domain=pyo.Binary)
        model.one_each = pyo.Constraint(
            leaders, rule=lambda _, name: sum(model.pick[keys[j]] for j in columns.of(name)) == 1
        )
        model.helpers, model.links = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        self._picks = [model.pick[key] for key in keys]
        self._y, self._y2, costs, sizes = (list[Any]() for _ in range(4))
        for j, each in enumerate(columns.alternatives):
            if isinstance(each, Option):
                terms = [
                    self._picks[j],
                    self._picks[j],
                    each.cost * self._picks[j],
                    self._picks[j],
                ]
            else:
                grid = (
                    np.geomspace(each.low, each.high, steps) if each.cost else np.array([each.low, each.high])
                ).tolist()
                convex = j not in variables.formulas or variables.formulas[j].convex(each.low, each.high)
                blend = self._blend(len(grid), self._picks[j], whole=not convex)
                ys = [t - float(columns.origins[j]) for t in grid]
                tables = (ys, [y * y for y in ys], [each.cost(t) if each.cost else 0.0 for t in grid], grid)
                terms = [
                    pyo.quicksum(value * weight for value, weight in zip(table, blend, strict=True)) for table in tables
                ]
            for listed, term in zip((self._y, self._y2, costs, sizes), terms, strict=True):
                listed.append(term)

        def value(_: Any, name: str) -> Any:
            return sum(sizes[j] * _number(columns, name, j) for j in columns.of(name))

        model.t = pyo.Expression(list(columns.decisions), rule=value)
        model.cost = pyo.Objective(expr=pyo.quicksum(costs))
        limits = {
            (form.problem.constraints[source].name, index): self._limit(rows, index)
            for index, source in enumerate(rows.source.tolist())
        }
        model.requirements = pyo.Constraint(list(limits), rule=lambda _, name, index: limits[name, index])

    def _blend(self, count: int, total: Any, *, whole: bool) -> list[Any]:
        weights = [self.model.helpers.add() for _ in range(count)]
        for weight in weights if whole else ():
            weight.domain = pyo.Binary
        self.model.links.add(sum(weights) == total)
        return weights

    def _limit(self, rows: Constraints, index: int) -> Any:
        """A row as a linear constraint."""
        linear, squared = (
            dict(zip(row.indices.tolist(), row.data.tolist(), strict=True))
            for row in (rows.linear[[index]], rows.squared[[index]])
        )
        limit, fixed = float(rows.bound[index] + rows.allowance[index]), float(rows.fixed[index])
        room = limit - pyo.quicksum(factor * self._y[j] for j, factor in linear.items()) + 0 * self._picks[0]
        if not squared or (not linear and limit <= 0):
            return _ROW_SCALE * (math.sqrt(fixed) - room) <= 0
        variance = fixed + pyo.quicksum(factor * self._y2[j] for j, factor in squared.items())
        if not linear:
            return _ROW_SCALE * (variance - limit**2) <= 0
        variables = self._form.variables
        gains = np.zeros(variables.decision_count)
        for j, factor in linear.items():
            gains[variables.decision[j]] = max(
                gains[variables.decision[j]], -factor * variables.low[j], -factor * variables.high[j]
            )
        most = max(limit + float(gains.sum()), 1e-9)
        if variables.spans[list(linear)].any():
            # The mean moves along a span, so the root is rounded up to one of a set of levels.
            levels = np.geomspace(most / 300, most, 5 * self._steps).tolist()
            blend = self._blend(len(levels), 1, whole=True)
            self.model.links.add(
                _ROW_SCALE * (sum(level * weight for level, weight in zip(levels, blend, strict=True)) - room) <= 0
            )
            return (
                _ROW_SCALE * (variance - sum(level**2 * weight for level, weight in zip(levels, blend, strict=True)))
                <= 0
            )
        # variance ≤ room², and room² is linear in the products of room with each pick.
        self.model.links.add(room >= 0)
        square = limit * room
        for owner in np.unique(variables.decision[list(linear)]):
            group = np.flatnonzero(variables.decision == owner).tolist()
            for j, product in zip(group, self._blend(len(group), room, whole=False), strict=True):
                self.model.links.add(product <= most * self._picks[j])
                square = square - linear.get(j, 0) * float(variables.low[j]) * product
        return _ROW_SCALE * (variance - square) <= 0


def _keys(columns: Columns) -> list[tuple[str, str]]:
    """For each column, the decision and the option, the process, or the segment between two quotes."""
    keys = []
    for name, *_ in columns.groups:
        own = [columns.alternatives[j] for j in columns.of(name)]
        for each in own:
            if isinstance(each, Option):
                keys.append((name, each.label))
            else:
                keys.append((name, each.process or ("free" if len(own) == 1 else f"{each.low:g}..{each.high:g}")))
    return keys


def _number(columns: Columns, name: str, column: int) -> float:
    """An option's ±t or size; or 1 for a span, whose own value is in the model."""
    if isinstance(each := columns.alternative(name, column), Span):
        return 1.0
    if isinstance(each.value, SizedZone) and isinstance(
        size := columns.alternative(each.value.nominal, column), Option
    ):
        return each.value.zones[size.value].half_width
    return each.value if isinstance(each.value, float) else getattr(each.value, "half_width", 0)
