"""Estimates of a process's σ, and the capability indices that follow, with their 95 % intervals.

An estimate from ranges is treated as a scaled χ with the same relative variance, as Patnaik did. The interval of Cp
is that of the χ, and the interval of Cpk is Bissell's normal approximation.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from invtol.expressions.arrays import Floats

Interval = tuple[float, float]

_EACH_SIDE = 0.025
_TABLE_DECIMALS = 3  # d2 as the published tables have it, so that a hand calculation agrees
_GRID_STEP, _GRID_END = 0.04, 8.0  # in σ
# Neighbouring moving ranges share a reading. This is their covariance over the square of their mean.
_NEIGHBOURS = math.sqrt(3) / 2 + math.pi / 12 - 1


class Sigma(NamedTuple):
    """An estimate and its degrees of freedom. One from ranges is `unbiased`, where the sample's own σ is not."""

    value: float
    freedom: float
    unbiased: bool = False


@cache
def range_moments(size: int) -> tuple[float, float]:
    """The mean d2 and the standard deviation d3 of the range of so many standard normal readings.

    >>> [round(each, 3) for each in range_moments(5)]
    [2.326, 0.864]
    """
    least = np.arange(-_GRID_END, _GRID_END, _GRID_STEP)[:, None]
    widths = np.arange(_GRID_STEP / 2, 2 * _GRID_END, _GRID_STEP)
    between = special.ndtr(least + widths) - special.ndtr(least)
    density = (np.exp(-(least**2 + (least + widths) ** 2) / 2) * between ** (size - 2)).sum(axis=0)
    mean = float(np.average(widths, weights=density))
    return round(mean, _TABLE_DECIMALS), math.sqrt(np.average((widths - mean) ** 2, weights=density))


def overall_sigma(values: Floats) -> Sigma:
    # Equal readings must give exactly 0, and not the round-off of their mean.
    return Sigma(float((values - values[0]).std(ddof=1)), len(values) - 1)


def within_sigma(values: Floats, subgroups: NDArray[np.int64] | None) -> Sigma:
    """The mean range over d2, or the mean moving range without subgroups. Some subgroup must have two readings."""
    if subgroups is None:
        (d2, d3), count = range_moments(2), len(values) - 1
        variance = (count * (d3 / d2) ** 2 + 2 * (count - 1) * _NEIGHBOURS) / count**2
        return _from_ranges(float(np.abs(np.diff(values)).mean()) / d2, variance)
    order = np.argsort(subgroups, kind="stable")
    _, starts, sizes = np.unique(subgroups[order], return_index=True, return_counts=True)
    ranges = np.maximum.reduceat(values[order], starts) - np.minimum.reduceat(values[order], starts)
    total = weights = 0.0
    for size in np.unique(sizes[sizes > 1]).tolist():  # a larger subgroup tells more, and so weighs more
        (d2, d3), own = range_moments(size), ranges[sizes == size]
        total += (d2 / d3) ** 2 * own.sum() / d2
        weights += (d2 / d3) ** 2 * len(own)
    return _from_ranges(float(total / weights), 1 / weights)


def _from_ranges(value: float, relative_variance: float) -> Sigma:
    return Sigma(value, 1 / (2 * relative_variance) + 1 / 4, unbiased=True)


def spread_index(low: float, high: float, sigma: Sigma) -> tuple[float, Interval]:
    """Cp or Pp, and its interval."""
    index = (high - low) / (6 * sigma.value)
    least, most = np.sqrt(special.chdtri(sigma.freedom, [1 - _EACH_SIDE, _EACH_SIDE]) / sigma.freedom)
    mean_of_chi = special.poch(sigma.freedom / 2, 0.5) / math.sqrt(sigma.freedom / 2) if sigma.unbiased else 1.0
    return index, (float(index * least / mean_of_chi), float(index * most / mean_of_chi))


def margin_index(margin: float, count: int, sigma: Sigma) -> tuple[float, Interval]:
    """Cpk or Ppk, and its interval. `margin` runs from the mean of `count` readings to the nearest limit."""
    index = margin / (3 * sigma.value)
    error = math.hypot(1 / (3 * math.sqrt(count)), index / math.sqrt(2 * sigma.freedom))
    reach = float(special.ndtri(1 - _EACH_SIDE)) * error
    return index, (index - reach, index + reach)
