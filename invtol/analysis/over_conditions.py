"""A stack that must meet its limits at every value of some conditions."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from invtol.analysis import critical_values
from invtol.analysis.conditions import Condition, Values, corners, simplified
from invtol.analysis.critical_values import Critical
from invtol.analysis.for_all import ForAll, envelope
from invtol.analysis.inequalities import RangeEnd
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.methods import Method
from invtol.analysis.sides import linear_sides, sampled_side
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function, Linear
from invtol.expressions.held import held
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import Spread

_REMEMBERED_VALUES = 16
_CACHED = 512
_FAR_OUT = 12  # σ, beyond which parts are too rare to count


def over_conditions(whole: Stack, method: Method, conditions: Sequence[Condition], bounds: Bounds) -> StackModel:
    """Return the model of a stack whose function takes its parts and then these `conditions`.

    The study's `bounds` say which value of the conditions is nearest a limit, where the mean and σ are taken.
    """
    return (JointRejects if method.counts_rejects else EachCondition)(whole, method, conditions, bounds)


class _OverConditions(StackModel):
    """At each value of the conditions it is a plain stack. Along a range, only the critical values are judged."""

    def __init__(self, whole: Stack, method: Method, conditions: Sequence[Condition], bounds: Bounds) -> None:
        self.conditions, self._whole, self._bounds = simplified(whole.function, conditions), whole, bounds
        self._corners, self._finite = corners(self.conditions), not any(each.continuous for each in self.conditions)
        self._searches: dict[Any, Critical] = {}
        self._at: Callable[[Values], PlainStack] = lru_cache(_CACHED)(
            lambda values: PlainStack(whole.with_function(held(whole.function, values)), method)
        )
        models = [self._at(values) for values in self._corners]
        super().__init__(models[0].stack, method)
        self.function = whole.function
        self.calls_user_code, self.smooth = whole.function.calls_user_code, whole.function.smooth
        self.linear = self._finite and all(model.linear for model in models)
        self.costly = not self._finite or any(model.costly for model in models)
        self.provable = all(model.provable for model in models) and (self._finite or not self.calls_user_code)

    def under(self, method: Method) -> StackModel:
        return over_conditions(self._whole, method, self.conditions, self._bounds)

    def taken_at(self, design: Design) -> dict[str, float]:
        return self._named(self._nearest_limit(design))

    def stack_at(self, design: Design) -> Stack:
        return self._at(self._nearest_limit(design)).stack

    def _for_all(self, values: Iterable[Values]) -> ForAll:
        return ForAll({each: self._at(each) for each in values})

    def _named(self, values: Values) -> dict[str, float]:
        return {each.name: each.tidied(value) for each, value in zip(self.conditions, values, strict=True)}

    def _key(self, design: Design) -> tuple[Any, ...]:
        return tuple(design[name].value for name in self.reads)

    def _critical(self, design: Design) -> Critical:
        if self._finite:
            return Critical(self._corners, proven=True)
        if (key := self._key(design)) not in self._searches:
            self._searches = dict(list(self._searches.items())[-_CACHED:]) | {key: self._search(design)}
        return self._searches[key]

    def _search(self, design: Design) -> Critical:
        stack, assembly, weights = self.stack, self.stack.assembly(design), self.method.weights(self.stack.varying)
        edges = [] if self.method.covers_extremes else [RangeEnd(sign, *weights) for sign in (-1, 1)]
        if self._bounds.max_sigma is not None or self._bounds == Bounds():
            edges.append(RangeEnd(sign=0, of_reach=0.0, of_sigma=1.0))  # σ alone
        found = [critical_values.of_first_order(self.function, self.conditions, stack, assembly, end) for end in edges]
        if self.method.covers_extremes:
            found.append(critical_values.of_extremes(self.function, self.conditions, assembly))
        values = list(dict.fromkeys(each for critical in found for each in critical.values))
        return Critical(values, all(critical.proven for critical in found))

    def _spread(self, design: Design, values: Values) -> Spread:
        stack = self._at(values).stack
        return stack.first_order(stack.assembly(design)).spread

    def _ends(self, design: Design, values: Values) -> tuple[float, float]:
        return self.method.ends(self._spread(design, values), self._at(values).stack.varying)

    def _nearest_limit(self, design: Design) -> Values:
        """Go by the linearised range or, with no limits, take the values that give the greatest σ."""
        least, most = self._bounds.min, self._bounds.max

        def margin(values: Values) -> float:
            if least is None and most is None:
                return -self._spread(design, values).sigma
            low, high = self._ends(design, values)
            return min(np.inf if least is None else low - least, np.inf if most is None else most - high)

        return min(self._critical(design).values, key=margin)

    def _deciding_sides(self, low: Floats, high: Floats, bounds: Bounds) -> tuple[Linear, Linear] | None:
        """Return the linear outputs that alone decide each limit, for parts near a box, if there are such."""
        if not (self.linear and self.stack.exact_tails):
            return None
        functions = [self._at(values).stack.function for values in self._corners]
        linear = [each for each in functions if isinstance(each, Linear)]
        reach = np.maximum(abs(self.stack.means) + _FAR_OUT * self.stack.sigmas, 1) * (high - low) / 2
        return linear_sides(linear, (low + high) / 2, reach, bounds.min, bounds.max)


class EachCondition(_OverConditions):
    """The range must hold at each value on its own."""

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        values, proven = self._critical(design)
        outcomes = {each: self._at(each).evaluate(design, bounds, seed, detail=detail) for each in values}
        whole = envelope(outcomes[self._nearest_limit(design)], list(outcomes.values()))
        below = above = total = None
        if whole.reject_rate is not None and self._deciding_sides(*self.stack.assembly(design).box, bounds):
            below = whole.reject_below and max(each.reject_below or 0 for each in outcomes.values())
            above = whole.reject_above and max(each.reject_above or 0 for each in outcomes.values())
            total = min((below or 0) + (above or 0), 1.0)
        return replace(
            whole,
            greatest_sigma=max(each.sigma_at_most or 0 for each in outcomes.values()),
            reject_below=below,
            reject_above=above,
            reject_rate=total,
            low_at=self._named(min(outcomes, key=lambda each: outcomes[each].low or 0.0)),
            high_at=self._named(max(outcomes, key=lambda each: outcomes[each].high)),
            proven=proven and whole.proven,
            caveats=whole.caveats if proven else (caveats.SearchedConditions(), *whole.caveats),
        )

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        rows, exact = self._for_all(self._corners).relax(columns, bounds)
        return Relaxation(rows, exact and (self._finite or bounds == Bounds()))

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        critical = self._critical(design).values
        earlier = [values for values in ForAll.remembered(memory) if values not in critical]
        kept = [*earlier, *critical][-max(_REMEMBERED_VALUES, len(self._corners)) :]
        return self._for_all(kept).linearise(columns, bounds, design, seed, memory)

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        with suppress(DomainError):  # a design that has no value shows no extremes
            return self._for_all(self._critical(design).values).inequalities(columns, bounds, design, column_count)
        return {}


class JointRejects(_OverConditions):
    """An assembly is a reject if it fails at any value, so the tails are those of its greatest and least output."""

    def __init__(self, whole: Stack, method: Method, conditions: Sequence[Condition], bounds: Bounds) -> None:
        super().__init__(whole, method, conditions, bounds)
        self._hull: tuple[Floats, Floats] | None = None
        self._linear_sides: dict[Bounds, tuple[Function, Function] | None] = {}
        self._last_sides: tuple[Any, tuple[Function, Function]] | None = None
        self.sampled, self.costly, self.provable = True, True, False

    def settled(self, columns: Columns) -> StackModel:
        """Where one value of the conditions decides each side of a linear stack, the rejects need no sampling."""
        if any(part.in_proportion for part in self.stack.parts):
            return self
        other = copy.copy(self)
        other._hull, other._linear_sides = self.effects(columns).hull(whole_zones=True), {}
        other.sampled = other.costly = other._exact_sides(self._bounds) is None
        other.provable = not other.sampled
        return other

    def to_simulate(self, design: Design) -> Assembly:
        return self._with_sides(design, self._bounds).assembly(design)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcome = self.method.analyse(self._with_sides(design, bounds), design, bounds, seed, detail=detail)
        values = self._critical(design).values
        if bounds.max_sigma is not None:
            widest = self._at(max(values, key=lambda each: self._spread(design, each).sigma))
            sigmas = (each.sigma_at_most or 0 for each in (outcome, widest.evaluate(design, Bounds(), seed)))
            outcome = replace(outcome, greatest_sigma=max(sigmas))
        if not self._finite and (self.calls_user_code or self.function.may_jam):
            outcome = replace(outcome, caveats=(caveats.SearchedConditions(), *outcome.caveats))
        ends = {each: self._ends(design, each) for each in values}
        low_at, high_at = min(values, key=lambda each: ends[each][0]), max(values, key=lambda each: ends[each][1])
        return replace(outcome, low_at=self._named(low_at), high_at=self._named(high_at))

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        """The rows of each value on its own must hold, but they are not enough."""
        rows = [row for values in self._corners for row in self._at(values).relax(columns, bounds).rows]
        return Relaxation(rows, exact=bounds == Bounds())

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        found, rough = Approximation(), seed is None and self.sampled
        if not rough:
            about = Linearisation(self._with_sides(design, bounds), self.effects(columns), design)
            found = self.method.linearise(about, replace(bounds, max_sigma=None), seed, memory)
        if rough or bounds.max_sigma is not None:
            each_alone = bounds if rough else Bounds(max_sigma=bounds.max_sigma)
            for values in self._critical(design).values:
                found.rows += self._at(values).linearise(columns, each_alone, design, seed, []).rows
        return found

    def _with_sides(self, design: Design, bounds: Bounds) -> Stack:
        nearest = self.stack_at(design)
        sides = self._exact_sides(bounds) or self._sampled_sides(nearest, design)
        return nearest.with_function(nearest.function, sides)

    def _exact_sides(self, bounds: Bounds) -> tuple[Function, Function] | None:
        """Return the linear outputs that decide these limits or, where a frontier has lifted them, the study's."""
        judged = self._bounds if bounds.min is None and bounds.max is None else bounds
        if self._hull is not None and judged not in self._linear_sides:
            self._linear_sides[judged] = self._deciding_sides(*self._hull, judged)
        return self._linear_sides.get(judged)

    def _sampled_sides(self, nearest: Stack, design: Design) -> tuple[Function, Function]:
        if self._last_sides is None or self._last_sides[0] != self._key(design):
            critical, assembly = np.array(self._critical(design).values).T, nearest.assembly(design)
            upper, lower = (
                sampled_side(self.function, self.conditions, critical, nearest, assembly, sign, self.method.reject_rate)
                for sign in (1, -1)
            )
            self._last_sides = self._key(design), (upper, lower)
        return self._last_sides[1]
