"""A stack's limits as rows that hold for every design.

A linear stack's rows are exact. A formula's slopes are bounded over all that the decisions allow, and the mean value
theorem then gives rows that may pass a bad design but never fail a good one.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from invtol.analysis.batches import independent_variances, variance_factors
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Row

SIDES = (Bounds(max=0.0), Bounds(min=0.0))
"""Limits whose rows are the output's high, and the negative of its low."""


class RangeRule(NamedTuple):
    """Half of a range is `of_reach` × Σ|slope × half-width| + `of_sigma` × σ, about the mean or the zones' centres."""

    of_reach: float
    of_sigma: float
    about_mean: bool = True


def closed_rows(
    stack: Stack,
    effects: DecisionEffects,
    bounds: Bounds,
    value: float,
    slopes: Floats,
    rule: RangeRule,
    variance: Floats | None = None,
) -> list[Row]:
    """Rows for an output of `value` at the base with constant slopes, whose range follows the `rule`."""
    reach, sigmas, about_mean = rule
    by_half, none = reach * abs(slopes), np.zeros(len(slopes))
    if variance is None:
        variance = variance_factors(stack.parts, stack.correlation, slopes * stack.sigmas)
    shift = slopes * stack.means if about_mean else none
    round_off = 8 * math.ulp(1.0) * (float(abs(slopes) @ abs(effects.base)) + abs(value))
    rows = [
        effects.row(sign * slopes, by_half + sign * shift, sigmas**2 * variance, sign * (limit - value), round_off)
        for sign, limit in limits_of(bounds)
    ]
    spread = bounds.max_spread
    if len(rows) == 2 and np.array_equal(rows[0].linear, rows[1].linear):
        rows = [min(rows, key=lambda row: row.bound)]
    elif len(rows) == 2 and sigmas:  # implied by the two, but it tightens their linear relaxations
        spread = min(spread or math.inf, bounds.scale)
    if spread is not None:
        rows.append(effects.row(none, by_half, sigmas**2 * variance, spread, round_off))
    if bounds.max_sigma is not None:
        rows.append(effects.row(none, none, variance, bounds.max_sigma))
    return rows


def limits_of(bounds: Bounds) -> list[tuple[int, float]]:
    """Each limit given, with 1 for the upper and -1 for the lower."""
    return [(sign, limit) for sign, limit in ((1, bounds.max), (-1, bounds.min)) if limit is not None]


def spread_rows(highs: list[Row], lows: list[Row], limit: float) -> list[Row]:
    """From rows for high ≤ 0 and -low ≤ 0, rows for (high - low) / 2 ≤ limit.

    Two square roots become one, which by Minkowski's inequality is no greater, and equal if they are in proportion.
    """
    return [
        Row(
            up.columns,
            (up.linear + down.linear) / 2,
            (np.sqrt(up.squared) + np.sqrt(down.squared)) ** 2 / 4,
            (math.sqrt(up.fixed) + math.sqrt(down.fixed)) ** 2 / 4,
            (up.bound + down.bound) / 2 + limit,
            up.round_off + down.round_off,
        )
        for up, down in itertools.product(highs, lows)
    ]


@dataclass(frozen=True)
class Enclosure:
    """A formula's `value` at the effects' base, and its `least` and `most` slopes in all that the decisions allow."""

    stack: Stack
    effects: DecisionEffects
    value: float
    least: Floats
    most: Floats

    @staticmethod
    def of(stack: Stack, effects: DecisionEffects, value: float, *, whole_zones: bool) -> Enclosure | None:
        """Bound the slopes over the zones or over their centres. It returns None where intervals cannot."""
        if not isinstance(stack.function, Formula):
            return None
        _, (least, most) = stack.function.bounds(*effects.hull(whole_zones=whole_zones))
        return Enclosure(stack, effects, value, least, most) if np.isfinite([least, most]).all() else None

    @property
    def gentlest(self) -> Floats:
        """The least magnitude of each slope."""
        return np.maximum(np.maximum(self.least, -self.most), 0)

    def slopes(self, sign: int) -> tuple[Floats, Floats]:
        """Return the bounds on the slopes of sign × output."""
        return (self.least, self.most) if sign > 0 else (-self.most, -self.least)

    def width_rows(self, bounds: Bounds, rule: RangeRule) -> list[Row]:
        """Return the rows for limits on σ and on the spread."""
        return closed_rows(self.stack, self.effects, bounds, self.value, self.gentlest, rule, self._variances())

    def limit_row(self, sign: int, limit: float, linear: Floats, by_half: Floats, of_sigma: float) -> Row:
        """Return the row for one limit, from its `linear` term in each column and its slope in each fixed zone."""
        effects = self.effects
        low, high = (each[effects.part] for each in self.slopes(sign))
        # An adjustment goes either way, so it takes the middle slope and the bound allows for the rest.
        linear = np.where(effects.adjusts, (low + high) / 2 * effects.centre, linear)
        doubt = float((effects.adjusts * (high - low) / 2 * abs(effects.centre)) @ effects.largest)
        row = effects.row(by_half, by_half, of_sigma**2 * self._variances(), sign * (limit - self.value) + doubt)
        round_off = 1e-14 * (abs(self.value) + float(abs(effects.base) @ self.gentlest))
        return replace(row, linear=linear, round_off=round_off)

    def _variances(self) -> Floats:
        return independent_variances(self.stack.correlation, self.gentlest * self.stack.sigmas)
