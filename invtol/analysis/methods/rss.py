"""Root sum of squares: the mean ± 3σ of the output, linearised about the zones' centres."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from invtol.analysis.inequalities import StackInequalities
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.methods.base import Method
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.rejects import with_exact_rejects
from invtol.analysis.stack_rows import Enclosure, RangeRule, closed_rows, limits_of
from invtol.analysis.stacks import Stack
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Inequalities, Row
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder

SIGMAS = 3


class RSS(Method):
    name = "rss"
    words = "RSS"
    linearises = True

    def weights(self, varying: int) -> tuple[float, float]:
        return 0.0, SIGMAS * (self.factor or 1)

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
        if not detail:
            return linearised
        if not stack.linear and (true := first.true_range()):
            return replace(linearised, caveats=(caveats.TrueRange(*true),))
        return with_exact_rejects(linearised, stack, assembly, first, bounds)

    def relax(self, stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float) -> Relaxation:
        rule = RangeRule(*self.weights(stack.varying))
        if stack.linear or not effects.moves:  # the slopes are then the same in every design
            rows = closed_rows(stack, effects, bounds, value, stack.function.slopes(effects.base), rule)
            return Relaxation(rows, exact=stack.diagonal)
        enclosure = Enclosure.of(stack, effects, value, whole_zones=False)
        return Relaxation(_enclosing_rows(enclosure, bounds, rule) if enclosure else [], exact=False)

    def linearise(self, about: Linearisation, bounds: Bounds, seed: int | None, memory: list[Any]) -> Approximation:
        return about.of_first_order(bounds, self.weights(about.stack.varying))

    def inequalities(self, of_stack: StackInequalities, bounds: Bounds, design: Design) -> Inequalities:
        return of_stack.of_first_order(bounds, self.weights(of_stack.stack.varying))


class ModifiedRSS(RSS):
    """RSS times a factor, which is Drake's unless one is given: 1 + (worst - rss) / (2 rss (√n - 1))."""

    name = "modified-rss"
    words = "modified RSS"

    @property
    def uses_drakes_factor(self) -> bool:
        return not self.factor

    def weights(self, varying: int) -> tuple[float, float]:
        """Drake's factor is a blend of the worst case and RSS. It is held to the worst case at most."""
        if self.factor:
            return super().weights(varying)
        blend = 1.0 if varying < 3 else 0.5 / (math.sqrt(varying) - 1)
        return blend, SIGMAS * (1 - blend)


def _enclosing_rows(enclosure: Enclosure, bounds: Bounds, rule: RangeRule) -> list[Row]:
    """Each part's centre, mean and spread count at the slope that does least."""
    effects, means = enclosure.effects, enclosure.stack.means
    part, rows = effects.part, enclosure.width_rows(replace(bounds, min=None, max=None), rule)
    for sign, limit in limits_of(bounds):
        low, high = enclosure.slopes(sign)
        by_half = rule.of_reach * enclosure.gentlest + np.minimum(low * means, high * means)
        linear = np.minimum(low[part] * effects.centre, high[part] * effects.centre) + by_half[part] * effects.half
        rows.append(enclosure.limit_row(sign, limit, linear, by_half, rule.of_sigma))
    return rows
