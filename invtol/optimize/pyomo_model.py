"""A problem as a mixed-integer linear Pyomo model that users can add to.

A requirement goes in by its rows where those are exact. Otherwise, if it rests on a few options alone, every
combination of them is judged beforehand, and it goes in as a table.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo

from invtol.analysis.stack_models import StackModel
from invtol.analysis.stack_rows import SIDES
from invtol.errors import InputError
from invtol.optimize.context import SolverContext
from invtol.optimize.program import Constraints
from invtol.optimize.standard_form import StandardForm
from invtol.problem.constraints import CasedModel, Constraint
from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Design, Option, Setting, SizedZone, Span, taking
from invtol.problem.models import RowModel
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem
from invtol.problem.rows import Columns, Row
from invtol.problem.settings import argument, first_setting
from invtol.runtime import deadline
from invtol.standards.zones import Zone

_WHOLE = 1e-4
_SOLVER_TOLERANCE = 1e-5
_ROW_SCALE = 1e3  # so that a solver's own tolerance cannot let a design pass a row
_MOST_TABULATED, _MOST_TABULATED_IF_COSTLY = 5000, 64
_MOST_TABULATED_FOR_RANGES = 256  # where only `low` and `high` need the table
_OTHER_FORMS = "use invtol.to_scipy, or solve it as a Problem (see to_problem)"


def to_pyomo(problem: Problem, steps: int) -> Any:
    """Return the model of a problem, whose ranges are followed along `steps` points."""
    for each in problem.constraints:
        if isinstance(each.model, CasedModel):
            raise InputError(f"requirement {each.name}: a kit, groups or fitting has no linear form; {_OTHER_FORMS}")
        if each.failure_cost or (isinstance(each.model, StackModel) and not each.model.has_rows):
            raise InputError(
                f"requirement {each.name}: real processes and failure costs have no linear form; {_OTHER_FORMS}"
            )
        if each.costs:
            raise InputError(f"requirement {each.name}: a quality loss has no linear form; {_OTHER_FORMS}")
    if problem.cost_terms:
        raise InputError(f"cost: a function of several decisions has no linear form; {_OTHER_FORMS}")
    return _Export(problem, steps).model


def design_of(model: Any, context: SolverContext) -> Design:
    """The design in a solved model. Raises `InputError` unless it takes exactly one alternative of each decision."""
    design, columns = {}, context.problem.columns
    picks = [model.pick[key].value or 0 for key in _keys(columns)]
    for name in columns.decisions:
        taken = [columns.alternative(name, column) for column in columns.of(name) if picks[column] > 1 - _WHOLE]
        value = pyo.value(model.t[name], exception=False)
        if len(taken) != 1 or value is None:
            raise InputError(f"the model has no choice for {name}; solve it, and load the solution, first")
        design[name] = taking(each) if isinstance(each := taken[0], Option) else Setting(each, each.clip(float(value)))
    # A solver's own tolerance can leave a range a hair too wide.
    ranges = [each.name for each in context.problem.decisions if each.tolerance]
    narrower = {
        name: Setting(span, span.clip(value * (1 - _SOLVER_TOLERANCE)))
        for name in ranges
        for span, value in [design[name]]
        if isinstance(span, Span)
    }
    return next(filter(context.verifier.passes, (design, design | narrower)), design)


class _Export:
    """A span is a blend of `steps` points along it. For convex costs and squares that errs on the safe side."""

    def __init__(self, problem: Problem, steps: int) -> None:
        self._columns, self._steps = problem.columns, steps
        self.model = model = pyo.ConcreteModel(problem.title or "allocation")
        model.helpers, model.links = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        self._add_decisions()
        by_rows = [each for each in problem.constraints if self._has_exact_rows(each)]
        self._form = StandardForm(problem.with_constraints(by_rows))
        rows = self._form.program.constraints
        limits = {(by_rows[at].name, index): self._limit(rows, index) for index, at in enumerate(rows.source.tolist())}
        ranges: dict[str, tuple[Any, Any]] = {}
        for each in problem.constraints:
            if each not in by_rows:
                limits[each.name, 0], ranges[each.name] = self._tabulated(each)
            elif found := self._range(each):
                ranges[each.name] = found
        model.requirements = pyo.Constraint(list(limits), rule=lambda _, name, index: limits[name, index])
        model.low = pyo.Expression(list(ranges), rule=lambda _, name: ranges[name][0])
        model.high = pyo.Expression(list(ranges), rule=lambda _, name: ranges[name][1])

    def _add_decisions(self) -> None:
        """Add `pick`, `t` and `cost`, and work out each column's y and y² in their terms."""
        model, columns = self.model, self._columns
        keys, leaders = _keys(columns), [name for name, *_ in columns.groups]
        model.pick = pyo.Var(keys, domain=pyo.Binary)
        self._picks = [model.pick[key] for key in keys]
        model.one_each = pyo.Constraint(
            leaders, rule=lambda _, name: sum(self._picks[j] for j in columns.of(name)) == 1
        )
        self._y, self._y2, costs, sizes = zip(*map(self._column_terms, range(len(keys))), strict=True)

        def value(_: Any, name: str) -> Any:
            return sum(sizes[j] * _number(columns, name, j) for j in columns.of(name))

        model.t = pyo.Expression(list(columns.decisions), rule=value)
        model.cost = pyo.Objective(expr=pyo.quicksum(costs))

    def _column_terms(self, column: int) -> list[Any]:
        """Return a column's y, y², cost and value. An option's value is 1 where it is taken."""
        each, pick = self._columns.alternatives[column], self._picks[column]
        if isinstance(each, Option):
            return [pick, pick, float(each.cost) * pick, pick]
        spacing = np.geomspace if each.low > 0 else np.linspace
        grid = spacing(each.low, each.high, self._steps).tolist() if each.cost else [each.low, each.high]
        blend = self._blend(len(grid), pick, whole=not _is_convex(each))
        ys = [t - float(self._columns.origins[column]) for t in grid]
        tables = (ys, [y * y for y in ys], [each.cost(t) if each.cost else 0.0 for t in grid], grid)
        return [_weighted(table, blend) for table in tables]

    def _has_exact_rows(self, constraint: Constraint) -> bool:
        model = constraint.model
        return isinstance(model, RowModel) and model.relax(self._columns, constraint.bounds).exact

    def _combinations(self, constraint: Constraint) -> tuple[Sequence[tuple[str, ...]], float]:
        """Return the groups of decisions that a requirement reads, and their combinations; endless with a range."""
        columns, reads = self._columns, set(constraint.model.reads)
        groups = [names for names in columns.groups if reads.intersection(names)]
        discrete = all(columns.decisions[name].discrete for name in reads)
        return groups, math.prod(float(len(columns.of(names[0]))) for names in groups) if discrete else math.inf

    def _tabulated(self, constraint: Constraint) -> tuple[Any, tuple[Any, Any]]:
        """Return the limit that no combination which fails is taken, and the requirement's low and high."""
        groups, count = self._combinations(constraint)
        most = _MOST_TABULATED_IF_COSTLY if constraint.model.costly else _MOST_TABULATED
        if count > most:
            why = "rests on a range" if count == math.inf else f"has more than {most:,} combinations of options"
            raise InputError(f"requirement {constraint.name}: has no exact linear form, and {why}; {_OTHER_FORMS}")
        combinations = list(itertools.product(*(self._columns.of(names[0]) for names in groups)))
        verdicts = [self._verdict(constraint, groups, each) for each in combinations]
        taken = self._products(combinations)
        lows = [(each.outcome.low or 0.0) if each.outcome else 0.0 for each in verdicts]
        highs = [each.outcome.high if each.outcome else 0.0 for each in verdicts]
        failing = _weighted([float(not each.met) for each in verdicts], taken) + 0 * self._picks[0]
        return failing <= 0, (_weighted(lows, taken), _weighted(highs, taken))

    def _verdict(self, constraint: Constraint, groups: Sequence[tuple[str, ...]], columns: tuple[int, ...]) -> Verdict:
        deadline.check()
        pairs = ((name, column) for names, column in zip(groups, columns, strict=True) for name in names)
        return constraint.verdict({name: first_setting(self._columns.alternative(name, j)) for name, j in pairs}, 0)

    def _products(self, combinations: list[tuple[int, ...]]) -> list[Any]:
        """Return for each combination of columns a term that is 1 if they are all picked, and else 0."""
        if len(combinations[0]) == 1:
            return [self._picks[column] for (column,) in combinations]
        products, holding = self._blend(len(combinations), 1, whole=False), defaultdict(list)
        for combination, product in zip(combinations, products, strict=True):
            for column in combination:
                holding[column].append(product)
        for column, own in holding.items():
            self.model.links.add(sum(own) == self._picks[column])
        return products

    def _range(self, constraint: Constraint) -> tuple[Any, Any] | None:
        """Return the low and high of a requirement that has exact rows, if they are linear or few enough to list."""
        model = constraint.model
        assert isinstance(model, RowModel)
        groups, count = self._combinations(constraint)
        listable = count <= _MOST_TABULATED_FOR_RANGES and not model.costly
        if not (listable and len(groups) == 1):
            above, below = (model.relax(self._columns, side) for side in SIDES)
            if above.exact and below.exact and not any(row.squared.any() for row in (*above.rows, *below.rows)):
                return -self._greatest(below.rows), self._greatest(above.rows)
        return self._tabulated(constraint)[1] if listable else None

    def _greatest(self, rows: list[Row]) -> Any:
        """Return the greatest excess of some linear rows. A magnitude has no rows for its low, which is 0."""
        terms = [
            _weighted(row.linear.tolist(), [self._y[j] for j in row.columns]) + math.sqrt(row.fixed) - row.bound
            for row in rows
        ]
        if len(terms) <= 1:
            return sum(terms)
        lows, highs = zip(*map(self._extent, rows), strict=True)
        least, reach = min(lows), max(highs) - min(lows) or 1.0
        share = self.model.helpers.add()  # of the reach, so that a solver's tolerance suits any unit
        for term, is_greatest in zip(terms, self._blend(len(terms), 1, whole=True), strict=True):
            self.model.links.add(_ROW_SCALE * ((term - least) / reach - share) <= 0)
            self.model.links.add(_ROW_SCALE * (share - (term - least) / reach - (1 - is_greatest)) <= 0)
        return least + reach * share

    def _extent(self, row: Row) -> tuple[float, float]:
        """Return bounds on a linear row's excess."""
        variables = self._form.variables
        reach = float(abs(row.linear) @ np.maximum(abs(variables.low), abs(variables.high))[row.columns])
        return math.sqrt(row.fixed) - row.bound - reach, math.sqrt(row.fixed) - row.bound + reach

    def _blend(self, count: int, total: Any, *, whole: bool) -> list[Any]:
        weights = [self.model.helpers.add() for _ in range(count)]
        for weight in weights if whole else ():
            weight.domain = pyo.Binary
        self.model.links.add(sum(weights) == total)
        return weights

    def _limit(self, rows: Constraints, index: int) -> Any:
        """Return a row as a linear constraint. One with a root in it becomes variance ≤ room²."""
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
            owner = variables.decision[j]
            gains[owner] = max(gains[owner], -factor * variables.low[j], -factor * variables.high[j])
        most = max(limit + float(gains.sum()), 1e-9)
        if variables.spans[list(linear)].any():
            return _ROW_SCALE * (variance - self._square_below(room, most)) <= 0
        return _ROW_SCALE * (variance - self._exact_square(room, most, limit, linear)) <= 0

    def _square_below(self, room: Any, most: float) -> Any:
        """Return at most room², where a range moves the mean. The room is rounded down to one of a set of levels."""
        levels = np.geomspace(most / 300, most, 5 * self._steps).tolist()
        blend = self._blend(len(levels), 1, whole=True)
        self.model.links.add(_ROW_SCALE * (_weighted(levels, blend) - room) <= 0)
        return _weighted([level**2 for level in levels], blend)

    def _exact_square(self, room: Any, most: float, limit: float, linear: dict[int, float]) -> Any:
        """Return room², where options alone move the mean. It is linear in the products of room with each pick."""
        variables, square = self._form.variables, limit * room
        self.model.links.add(room >= 0)
        for owner in np.unique(variables.decision[list(linear)]):
            group = np.flatnonzero(variables.decision == owner).tolist()
            for j, product in zip(group, self._blend(len(group), room, whole=False), strict=True):
                self.model.links.add(product <= most * self._picks[j])
                square = square - linear.get(j, 0) * float(variables.low[j]) * product
        return square


def _weighted(values: Sequence[float], weights: Sequence[Any]) -> Any:
    return pyo.quicksum(value * weight for value, weight in zip(values, weights, strict=True))


def _is_convex(span: Span) -> bool:
    """Whether a span's cost is known to be convex. A user's own function is not."""
    if isinstance(span.cost, FormulaCost):
        return span.cost.convex(span.low, span.high)
    return span.cost is None or isinstance(span.cost, PowerCost)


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
    value = each.value.half_width if isinstance(each.value, Zone) else argument(taking(each))
    return float(value) if isinstance(value, Real) else 0.0
