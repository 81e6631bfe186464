"""The worst case: the output's true extremes, with every part anywhere in its zone."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from invtol.analysis.inequalities import StackInequalities
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.methods.base import Method
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.rejects import with_exact_rejects
from invtol.analysis.stack_rows import SIDES, Enclosure, RangeRule, closed_rows, limits_of, spread_rows
from invtol.analysis.stacks import Stack
from invtol.errors import NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.extremes import extremes
from invtol.expressions.functions import Formula, Function, Linear
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Inequalities, Row
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder, Spread

_RULE = RangeRule(1.0, 0.0, about_mean=False)


class WorstCase(Method):
    name = "worst-case"
    words = "worst case"
    covers_extremes = True

    def weights(self, varying: int) -> tuple[float, float]:
        return 1.0, 0.0

    def middle(self, spread: Spread) -> Any:
        return spread.centre

    def amounts(self, reaches: Floats, variances: Floats) -> Floats:
        return reaches

    def _refined(
        self,
        linearised: Outcome,
        stack: Stack,
        assembly: Assembly,
        first: FirstOrder,
        bounds: Bounds,
        seed: int,
        *,
        detail: bool,
    ) -> Outcome:
        if stack.linear_sides:
            high, low = (
                float(side(assembly.centres) + sign * abs(side.coefficients) @ assembly.half_widths)
                for side, sign in zip(stack.linear_sides, (1, -1), strict=True)
            )
            return replace(linearised, low=low, high=high)
        if not stack.linear:
            return _true_extremes(linearised, assembly)
        return with_exact_rejects(linearised, stack, assembly, first, bounds) if detail else linearised

    def relax(self, stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float) -> Relaxation:
        if stack.linear:
            rows = closed_rows(stack, effects, bounds, value, stack.function.slopes(effects.base), _RULE)
            return Relaxation(rows, exact=stack.diagonal or bounds.max_sigma is None)
        if stack.linear_sides:
            return Relaxation(_rows_of_sides(stack, stack.linear_sides, effects, bounds), bounds.max_sigma is None)
        enclosure = Enclosure.of(stack, effects, value, whole_zones=True)
        return Relaxation(_enclosing_rows(enclosure, bounds) if enclosure else [], exact=False)

    def linearise(self, about: Linearisation, bounds: Bounds, seed: int | None, memory: list[Any]) -> Approximation:
        of_sigma = about.of_sigma(bounds)
        return Approximation(about.of_extremes(bounds, memory) + of_sigma.rows, of_sigma.cuts)

    def inequalities(self, of_stack: StackInequalities, bounds: Bounds, design: Design) -> Inequalities:
        return of_stack.of_extremes(bounds, design) | of_stack.of_first_order(
            Bounds(max_sigma=bounds.max_sigma), (0, 0)
        )

    def domain_guards(self, stack: Stack, effects: DecisionEffects) -> list[tuple[Stack, Bounds]]:
        """A design also fails where a root or an arc leaves its domain. Each such argument is one more stack."""
        if not isinstance(stack.function, Formula):
            return []
        limits = stack.function.domain_limits(*effects.hull(whole_zones=True))
        return [(stack.with_function(argument), Bounds(least, most)) for argument, least, most in limits]

    def short_of_jam(self, function: Function, stack: Stack, effects: DecisionEffects, jam: NoClosure) -> list[Row]:
        from invtol.analysis.jams import short_of_jam

        return short_of_jam(function, stack.parts, effects, jam.sizes)

    def is_costly(self, stack: Stack) -> bool:
        return not (stack.linear or stack.linear_sides)

    def is_provable(self, stack: Stack) -> bool:
        return isinstance(stack.function, Linear | Formula)


def _true_extremes(linearised: Outcome, assembly: Assembly) -> Outcome:
    least, most = extremes(assembly.function, *assembly.box)
    proven = least.proven and most.proven
    found: list[caveats.Caveat] = [] if proven else [caveats.SearchedExtremes()]
    assert linearised.low is not None
    miss = max(abs(least.value - linearised.low), abs(most.value - linearised.high))
    if miss > caveats.MISLEADING_SHARE * (most.value - least.value) / 2 + linearised.slack:
        found.append(caveats.LinearisedRange(linearised.low, linearised.high))
    return replace(linearised, low=least.value, high=most.value, proven=proven, caveats=tuple(found))


def _rows_of_sides(stack: Stack, sides: tuple[Linear, Linear], effects: DecisionEffects, bounds: Bounds) -> list[Row]:
    def rows(side: Linear, own: Bounds) -> list[Row]:
        return closed_rows(stack, effects, own, float(side(effects.base)), side.coefficients, _RULE)

    upper, lower = sides
    found = rows(upper, Bounds(max=bounds.max)) + rows(lower, Bounds(min=bounds.min))
    if bounds.max_spread is not None:
        found += spread_rows(rows(upper, SIDES[0]), rows(lower, SIDES[1]), bounds.max_spread)
    return found


def _enclosing_rows(enclosure: Enclosure, bounds: Bounds) -> list[Row]:
    """Each column counts with the end of its zone that does most, at the slope that does least."""
    effects, rows = enclosure.effects, enclosure.width_rows(Bounds(max_spread=bounds.max_spread), _RULE)
    ends = [effects.centre + side * effects.half for side in (-1, 1)]
    for sign, limit in limits_of(bounds):
        low, high = (each[effects.part] for each in enclosure.slopes(sign))
        linear = np.maximum(*(np.minimum(low * end, high * end) for end in ends))
        rows.append(enclosure.limit_row(sign, limit, linear, enclosure.gentlest, 0.0))
    return rows
