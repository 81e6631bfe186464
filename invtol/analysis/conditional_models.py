"""A stack that must meet its limits at every value of some conditions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from invtol.analysis import critical_values
from invtol.analysis.conditions import Condition, Values, corners, simplified
from invtol.analysis.critical_values import Critical
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.sides import linear_sides, sampled_side
from invtol.analysis.stack_models import StackModel
from invtol.analysis.stack_rows import SIDES, spread_rows
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function, Linear
from invtol.expressions.held import held
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities, Row
from invtol.variation.distributions import normal_z
from invtol.variation.methods import Method

_REMEMBERED_VALUES = 16
_CACHED = 512


def stack_model(stack: Stack, conditions: Sequence[Condition], bounds: Bounds) -> StackModel:
    """The model of a stack whose function takes its parts and then these `conditions`, if any.

    The study's `bounds` say which value of the conditions is nearest a limit, where the mean and σ are taken.
    """
    if not conditions:
        return StackModel(stack)
    model = StatisticalConditionalModel if stack.method.name == "statistical" else ConditionalModel
    return model(stack, conditions, bounds)


class ConditionalModel(StackModel):
    """At each value of the conditions it is a plain stack. Its range runs from their least low to their greatest high.

    `stack` is the one at the first values. Along a range only the critical values are judged.
    """

    conditional = True

    def __init__(self, whole: Stack, conditions: Sequence[Condition], bounds: Bounds) -> None:
        self.conditions, self._bounds = simplified(whole.function, conditions), bounds
        self._whole, self._corners = whole, corners(self.conditions)
        self._finite = not any(each.continuous for each in self.conditions)
        self._at: Callable[[Values], StackModel] = lru_cache(_CACHED)(self._model_at)
        self._searches: dict[Any, Critical] = {}
        super().__init__(self._at(self._corners[0]).stack)
        self.function, models = whole.function, [self._at(values) for values in self._corners]
        self.calls_user_code, self.smooth = whole.function.calls_user_code, whole.function.smooth
        self.linear = self._finite and all(model.linear for model in models)
        self.costly = not self._finite or any(model.costly for model in models)
        self.provable = all(model.provable for model in models) and (self._finite or not self.calls_user_code)

    def _under(self, method: Method) -> StackModel:
        return stack_model(Stack(self.function, self._whole.parts, method), self.conditions, self._bounds)

    def taken_at(self, design: Design) -> dict[str, float]:
        """The values of the conditions at which a design's mean and σ are taken."""
        return self._named(self._nearest_limit(design, self._critical(design).values))

    def stack_at(self, design: Design) -> Stack:
        return self._at(self._nearest_limit(design, self._critical(design).values)).stack

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        values, proven = self._critical(design)
        outcomes = {each: self._at(each).evaluate(design, bounds, seed, detail=detail) for each in values}
        low_at = min(outcomes, key=lambda each: outcomes[each].low or 0.0)
        high_at = max(outcomes, key=lambda each: outcomes[each].high)
        lowest, highest, nearest = outcomes[low_at], outcomes[high_at], outcomes[self._nearest_limit(design, values)]
        below, above = (
            max(getattr(each, side) or 0 for each in outcomes.values()) for side in ("reject_below", "reject_above")
        )
        searched = [] if proven else [caveats.SearchedConditions()]
        if detail and not (self.linear and self._deciding_sides(*self.stack.assembly(design).box, bounds)):
            nearest = replace(nearest, reject_rate=None, reject_below=None, reject_above=None)  # they need sampling
        whole = replace(
            nearest,
            low=lowest.low,
            high=highest.high,
            greatest_sigma=max(each.sigma_at_most or 0 for each in outcomes.values()),
            reject_below=None if nearest.reject_below is None else below,
            reject_above=None if nearest.reject_above is None else above,
            reject_rate=None if nearest.reject_rate is None else min(below + above, 1),
            low_at=self._named(low_at),
            high_at=self._named(high_at),
            proven=proven and all(each.proven for each in outcomes.values()),
            caveats=(*searched, *nearest.caveats),
        )
        return self._with_true_moments(whole, design, bounds, seed) if detail and not self.function.may_jam else whole

    def rows(self, columns: Columns, bounds: Bounds) -> tuple[list[Row], bool]:
        if bounds == Bounds():
            return [], True
        found = [self._at(values).rows(columns, replace(bounds, max_spread=None)) for values in self._corners]
        rows, exact = [row for own, _ in found for row in own], self._finite and all(exact for _, exact in found)
        if bounds.max_spread is None:
            return rows, exact
        sides = [[self._at(values).rows(columns, side) for values in self._corners] for side in SIDES]
        highs, lows = ([row for own, _ in side for row in own] for side in sides)
        spreads = spread_rows(highs, lows, bounds.max_spread)
        plain_sums = not any(row.squared.any() or row.fixed for row in spreads)
        return rows + spreads, exact and plain_sums and all(exact for side in sides for _, exact in side)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        # For each value that has been critical: the memories of its own limits, and of its two sides of a spread.
        known: dict[Values, list[list[Any]]] = dict(memory)
        for values in self._critical(design).values:
            known[values] = known.pop(values, [[], [], []])
        memory[:] = list(known.items())[-max(_REMEMBERED_VALUES, len(self._corners)) :]
        found, own_limits = Approximation(), replace(bounds, max_spread=None)
        sides: list[list[Row]] = [[], []]
        for values, (own, *of_sides) in memory:
            model = self._at(values)
            rows, exact = model.rows(columns, own_limits)
            near = Approximation(rows, rows) if exact else model.linearise(columns, own_limits, design, seed, own)
            found.rows += near.rows
            found.cuts += near.cuts
            for rows, side, kept in zip(sides, SIDES, of_sides, strict=True) if bounds.max_spread is not None else ():
                rows += model.linearise(columns, side, design, seed, kept).rows
        if bounds.max_spread is not None:
            found.rows += spread_rows(sides[0], sides[1], bounds.max_spread)
        return found

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        found = Inequalities()
        with suppress(DomainError):  # a design that has no value shows no extremes
            for values in self._critical(design).values if not self.sampled else ():
                own = self._at(values).inequalities(columns, bounds, design, column_count)
                found |= {(values, key): each for key, each in own.items()}
        return found

    def _model_at(self, values: Values) -> StackModel:
        return StackModel(Stack(held(self._whole.function, values), self._whole.parts, self._whole.method))

    def _deciding_sides(self, low: Floats, high: Floats, bounds: Bounds) -> tuple[Linear, Linear] | None:
        functions = [self._at(values).stack.function for values in self._corners]
        return linear_sides([each for each in functions if isinstance(each, Linear)], low, high, bounds.min, bounds.max)

    def _named(self, values: Values) -> dict[str, float]:
        return {each.name: each.tidied(value) for each, value in zip(self.conditions, values, strict=True)}

    def _critical(self, design: Design) -> Critical:
        if self._finite:
            return Critical(self._corners, proven=True)
        if (key := tuple(design[name].value for name in self.reads)) not in self._searches:
            self._searches = dict(list(self._searches.items())[-_CACHED:]) | {key: self._search(design)}
        return self._searches[key]

    def _search(self, design: Design) -> Critical:
        stack, assembly = self.stack, self.stack.assembly(design)
        weights = (0.0, normal_z(stack.method.reject_rate / stack.method.sides)) if self.sampled else stack.weights
        edges = [] if self.method == "worst-case" else [(-1, *weights), (1, *weights)]
        if self._bounds.max_sigma is not None or self._bounds == Bounds():
            edges.append((0, 0.0, 1.0))
        found = [
            critical_values.of_first_order(self.function, self.conditions, stack, assembly, each) for each in edges
        ]
        if self.method == "worst-case":
            found.append(critical_values.of_worst_case(self.function, self.conditions, assembly))
        values = list(dict.fromkeys(each for critical in found for each in critical.values))
        return Critical(values, all(critical.proven for critical in found))

    def _nearest_limit(self, design: Design, candidates: list[Values]) -> Values:
        """By the linearised range; or, with no limits, the values that give the greatest σ."""

        def margin(values: Values) -> float:
            stack, bounds = self._at(values).stack, self._bounds
            first = stack.first_order(stack.assembly(design))
            half = stack.weights[0] * float(first.reaches.sum()) + stack.weights[1] * first.sigma
            sides = ((1, bounds.max), (-1, bounds.min))
            return min((sign * (at - first.mean) - half for sign, at in sides if at is not None), default=-first.sigma)

        return min(candidates, key=margin)


class StatisticalConditionalModel(ConditionalModel):
    """An assembly is a reject if it fails at any value, so the tails are those of its greatest and least output."""

    def __init__(self, whole: Stack, conditions: Sequence[Condition], bounds: Bounds) -> None:
        super().__init__(whole, conditions, bounds)
        self._linear_sides: tuple[Function, Function] | None = None
        self._last_sides: tuple[Any, tuple[Function, Function]] | None = None
        self.sampled = self.costly = True
        self.provable = False

    def settle(self, columns: Columns) -> None:
        """Where one value of the conditions decides each side of a linear stack, the rejects need no sampling."""
        if self.linear and not self.stack.sampled:
            self._linear_sides = self._deciding_sides(*self.effects(columns).hull(whole_zones=True), self._bounds)
        if self._linear_sides:
            self.sampled, self.costly, self.provable = False, False, True

    def stack_at(self, design: Design) -> Stack:
        nearest = super().stack_at(design)
        sides = self._linear_sides or self._sampled_sides(nearest, design)
        return Stack(nearest.function, nearest.parts, nearest.method, sides)

    def _sampled_sides(self, nearest: Stack, design: Design) -> tuple[Function, Function]:
        key = tuple(design[name].value for name in self.reads)
        if self._last_sides is None or self._last_sides[0] != key:
            critical, assembly = np.array(self._critical(design).values).T, nearest.assembly(design)
            upper, lower = (
                sampled_side(self.function, self.conditions, critical, nearest, assembly, sign) for sign in (1, -1)
            )
            self._last_sides = key, (upper, lower)
        return self._last_sides[1]

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcome, values = (
            self.stack_at(design).outcome(design, bounds, seed, detail=detail),
            self._critical(design).values,
        )
        firsts = {each: (stack := self._at(each).stack).first_order(stack.assembly(design)) for each in values}
        z = normal_z(self.stack.method.reject_rate / self.stack.method.sides)
        low_at, high_at = (
            max(values, key=lambda each: sign * firsts[each].mean + z * firsts[each].sigma) for sign in (-1, 1)
        )
        if bounds.max_sigma is not None:
            widest = self._at(max(values, key=lambda each: firsts[each].sigma)).evaluate(design, Bounds(), seed)
            outcome = replace(outcome, greatest_sigma=max(widest.sigma_at_most or 0, outcome.sigma_at_most or 0))
        if not self._finite and (self.calls_user_code or self.function.may_jam):
            outcome = replace(outcome, caveats=(caveats.SearchedConditions(), *outcome.caveats))
        return replace(outcome, low_at=self._named(low_at), high_at=self._named(high_at))

    def rows(self, columns: Columns, bounds: Bounds) -> tuple[list[Row], bool]:
        """Those of each value on its own, which must hold, but are not enough."""
        rows = [row for values in self._corners for row in self._at(values).rows(columns, bounds)[0]]
        return rows, bounds == Bounds()

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        effects, found = self.effects(columns), Approximation()
        rough = seed is None and self.sampled
        if not rough:
            about = Linearisation(self.stack_at(design), effects, design)
            found = about.approximation(replace(bounds, max_sigma=None), seed, memory)
        if rough or bounds.max_sigma is not None:
            each_alone = bounds if rough else Bounds(max_sigma=bounds.max_sigma)
            for values in self._critical(design).values:
                found.rows += self._at(values).linearise(columns, each_alone, design, seed, []).rows
        return found
