"""Interval arithmetic for an expression's steps: bounds that hold everywhere in a box, to round-off.

An argument that strays outside a function's domain is clipped to it; `extremes` checks the domain beforehand.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.expression import OPERATIONS, Step

Interval = tuple[Any, Any]


def enclose(step: Step, arguments: Sequence[Interval]) -> Any:
    """Compute a step's interval from its arguments' intervals. A routine's step gives one for each result."""
    if step.routine:
        return step.routine.bounds(arguments)
    low, high = _enclose(step, arguments)
    # fmax and fmin turn the NaN of ∞ - ∞ into "no bound".
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _enclose(step: Step, arguments: Sequence[Interval]) -> Interval:
    if step.operation == "sum":
        low = high = step.constant
        for factor, ends in zip(step.factors, arguments, strict=True):
            low, high = low + factor * ends[factor < 0], high + factor * ends[factor > 0]
        return low, high
    (a, b), (c, d) = arguments[0], arguments[-1]
    match step.operation:
        case "mul":
            products = np.array(np.broadcast_arrays(a * c, a * d, b * c, b * d))
            products[np.isnan(products)] = 0  # 0 × ∞
            return products.min(axis=0), products.max(axis=0)
        case "pow":
            return _power(a, b, step.constant)
        case "max":
            return np.maximum(a, c), np.maximum(b, d)
        case "abs":
            return _magnitude(a, b)
        case "log":
            return np.log(np.maximum(a, 0)), np.log(np.maximum(b, 0))
        case "asin":
            return np.arcsin(np.clip(a, -1, 1)), np.arcsin(np.clip(b, -1, 1))
        case "acos":
            return np.arccos(np.clip(b, -1, 1)), np.arccos(np.clip(a, -1, 1))
        case "sin":
            return _cosine_bounds(np.sin(a), np.sin(b), a - math.pi / 2, b - math.pi / 2)
        case "cos":
            return _cosine_bounds(np.cos(a), np.cos(b), a, b)
        case "tan":
            pole = passes(a - math.pi / 2, b - math.pi / 2, math.pi)
            return np.where(pole, -np.inf, np.tan(a)), np.where(pole, np.inf, np.tan(b))
        case "atan2":
            corners = np.array(np.broadcast_arrays(*(np.arctan2(y, x) for y in (a, b) for x in (c, d))))
            cut = (c <= 0) & (a <= 0) & (b >= 0)
            return np.where(cut, -math.pi, corners.min(axis=0)), np.where(cut, math.pi, corners.max(axis=0))
    rising = OPERATIONS[step.operation]
    return rising(a), rising(b)


def passes(low: Any, high: Any, period: float) -> Any:
    """Whether an interval holds a multiple of the period."""
    return np.floor(high / period) >= np.ceil(low / period)


def sliced(lows: Floats, highs: Floats, along: Any, pieces: int) -> Interval:
    """Cut boxes, one per column, into equal pieces. `along` gives the row to cut in each box."""
    cut = along, np.arange(lows.shape[1])
    inner = [((pieces - piece) * lows[cut] + piece * highs[cut]) / pieces for piece in range(1, pieces)]
    new_lows, new_highs = [lows.copy() for _ in range(pieces)], [highs.copy() for _ in range(pieces)]
    for piece, border in enumerate(inner):
        new_highs[piece][cut] = new_lows[piece + 1][cut] = border
    return np.hstack(new_lows), np.hstack(new_highs)


def _magnitude(low: Any, high: Any) -> Interval:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _cosine_bounds(first: Any, last: Any, low: Any, high: Any) -> Interval:
    """Bound a cosine over the phases `low` to `high`, given its values at the two ends."""
    return (
        np.where(passes(low - math.pi, high - math.pi, math.tau), -1, np.minimum(first, last)),
        np.where(passes(low, high, math.tau), 1, np.maximum(first, last)),
    )


def _power(low: Any, high: Any, exponent: float) -> Interval:
    if exponent % 2 == 1:
        if exponent > 0:
            return np.power(low, exponent), np.power(high, exponent)
        pole = (low <= 0) & (high >= 0)
        return (
            np.where(pole & (low < 0), -np.inf, np.power(high, exponent)),
            np.where(pole, np.inf, np.power(low, exponent)),
        )
    low, high = _magnitude(low, high) if exponent % 2 == 0 else (np.maximum(low, 0), np.maximum(high, 0))
    ends = np.power(low + 0.0, exponent), np.power(high + 0.0, exponent)
    return ends if exponent > 0 else ends[::-1]
