"""A stack's limits as rows that hold for every design.

A linear stack's rows are exact. A formula's slopes are bounded over all that the decisions allow, and the mean value
theorem then gives rows that may pass a bad design but never fail a good one.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from invtol.analysis.batches import independent_variances, variance_factors
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula, Linear
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Row
from invtol.runtime import deadline
from invtol.variation.distributions import normal_tail, normal_z

SIDES = (Bounds(max=0.0), Bounds(min=0.0))
"""Limits whose rows are the output's high, and the negative of its low."""


def stack_rows(stack: Stack, effects: DecisionEffects, bounds: Bounds) -> tuple[list[Row], bool]:
    """The rows, and whether they are exact."""
    deadline.check()
    if bounds == Bounds():
        return [], True
    value, worst_case = float(stack.function(effects.base)), stack.method.name == "worst-case"
    if stack.sampled or not math.isfinite(value):
        return [], False
    if stack.linear or not (worst_case or effects.moves):
        slopes = stack.function.slopes(effects.base)
        needs_variance = not worst_case or bounds.max_sigma is not None
        if stack.method.name == "statistical":
            rows, exact = _statistical_rows(stack, effects, bounds, value, slopes)
            return rows, exact and stack.diagonal
        return closed_rows(stack, effects, bounds, value, slopes), stack.diagonal or not needs_variance
    if stack.linear_sides:
        return _rows_of_sides(stack, effects, bounds), bounds.max_sigma is None
    if isinstance(stack.function, Formula):
        _, (least, most) = stack.function.bounds(*effects.hull(whole_zones=worst_case))
        if np.isfinite([least, most]).all():
            return _enclosing_rows(stack, effects, bounds, value, least, most), False
    return [], False


def closed_rows(
    stack: Stack,
    effects: DecisionEffects,
    bounds: Bounds,
    value: float,
    slopes: Floats,
    weights: tuple[float, float] | None = None,
    variance: Floats | None = None,
) -> list[Row]:
    """Rows for an output of `value` at the base with constant slopes, whose half-range is a blend by `weights`."""
    reach, sigmas = weights or stack.weights
    by_half, none = reach * abs(slopes), np.zeros(len(slopes))
    if variance is None:
        variance = variance_factors(stack.parts, stack.correlation, slopes * stack.sigmas)
    shift = none if stack.method.name == "worst-case" else slopes * stack.means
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


def _rows_of_sides(stack: Stack, effects: DecisionEffects, bounds: Bounds) -> list[Row]:
    def rows(side: Linear, own: Bounds) -> list[Row]:
        return closed_rows(stack, effects, own, float(side(effects.base)), side.coefficients)

    assert stack.linear_sides
    upper, lower = stack.linear_sides
    found = rows(upper, Bounds(max=bounds.max)) + rows(lower, Bounds(min=bounds.min))
    if bounds.max_spread is not None:
        found += spread_rows(rows(upper, SIDES[0]), rows(lower, SIDES[1]), bounds.max_spread)
    return found


def _statistical_rows(
    stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float, slopes: Floats
) -> tuple[list[Row], bool]:
    def at(rate: float, part: Bounds) -> list[Row]:
        return closed_rows(stack, effects, part, value, slopes, (0, normal_z(rate)))

    rate, limits = stack.method.reject_rate, Bounds(bounds.min, bounds.max)
    if not stack.normal:
        only_sigma = Bounds(max_sigma=bounds.max_sigma)
        return at(rate, only_sigma), bounds == only_sigma
    rows = at(rate / stack.method.sides, replace(bounds, min=None, max=None))
    if bounds.min is None or bounds.max is None:
        return rows + at(rate, limits), True
    mean = value + float(slopes * stack.means @ effects.fixed)
    if effects.moves or stack.means[effects.part].any() or not bounds.min < mean < bounds.max:
        return rows + at(rate, limits) + at(rate / 2, Bounds(max_spread=bounds.scale)), False
    from scipy.optimize import brentq

    near, far = sorted((mean - bounds.min, bounds.max - mean))
    z = brentq(lambda z: normal_tail(z) + normal_tail(z * far / near) - rate, 0, 40, xtol=1e-14)
    return rows + at(rate, Bounds(max_sigma=near / z)), True


def _enclosing_rows(
    stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float, least: Floats, most: Floats
) -> list[Row]:
    gentlest, part = np.maximum(np.maximum(least, -most), 0), effects.part
    rows, variance = [], independent_variances(stack.correlation, gentlest * stack.sigmas)
    if stack.method.name != "worst-case":
        rows = closed_rows(stack, effects, replace(bounds, min=None, max=None), value, gentlest, None, variance)
    elif bounds.max_spread is not None:
        rows = closed_rows(stack, effects, Bounds(max_spread=bounds.max_spread), value, gentlest)
    reach, sigmas = stack.weights
    for sign, limit in limits_of(bounds):
        low, high = (least, most) if sign > 0 else (-most, -least)
        if stack.method.name == "worst-case":
            by_half = gentlest
            ends = [effects.centre + side * effects.half for side in (-1, 1)]
            linear = np.maximum(*(np.minimum(low[part] * end, high[part] * end) for end in ends))
        else:
            by_half = reach * gentlest + np.minimum(low * stack.means, high * stack.means)
            linear = np.minimum(low[part] * effects.centre, high[part] * effects.centre) + by_half[part] * effects.half
        # An adjustment goes either way, so it takes the middle slope and the bound allows for the rest.
        linear = np.where(effects.adjusts, (low + high)[part] / 2 * effects.centre, linear)
        doubt = float((effects.adjusts * (high - low)[part] / 2 * abs(effects.centre)) @ effects.largest)
        row = effects.row(by_half, by_half, sigmas**2 * variance, sign * (limit - value) + doubt)
        rows.append(replace(row, linear=linear, round_off=1e-14 * (abs(value) + float(abs(effects.base) @ gentlest))))
    return rows
