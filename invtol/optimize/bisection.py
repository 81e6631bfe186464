"""Finds the greatest x with f(x) ≤ limit for an increasing function, by bracketing and Brent's method."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

_GROWTH = 4
_LARGEST = 1e60


def threshold(function: Callable[[float], float], limit: float, start: float) -> float:
    """Find the greatest x ≥ 0 at which an increasing function is within the limit. `start` is any positive guess.

    >>> round(threshold(lambda x: x**3, 8, start=1), 9)
    2.0
    """
    from scipy.optimize import brentq

    if function(0.0) > limit:
        return 0.0
    high = start
    while function(high) <= limit:
        high *= _GROWTH
        if high > _LARGEST:
            return high
    while high > 1 / _LARGEST and function(high / _GROWTH) > limit:
        high /= _GROWTH
    if high <= 1 / _LARGEST:
        return 0.0
    root = brentq(lambda x: function(x) - limit, high / _GROWTH, high, xtol=high * 1e-15, maxiter=500)
    return root if function(root) <= limit else root * (1 - 1e-13)


def whole_threshold(holds: Callable[[int], bool], most: int) -> int:
    """Find the greatest count up to `most` for which `holds` is true, or 0. It must be true for all smaller counts."""
    return bisect_left(range(1, most + 1), True, key=lambda count: not holds(count))
