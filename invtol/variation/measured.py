"""Measured parts: their readings, smoothed into a distribution whose tails a small sample cannot make too thin."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from invtol.expressions.arrays import Floats
from invtol.runtime import deadline
from invtol.variation.skewed import QuantileTable, Skewed

_SCORES = np.linspace(-8, 8, 2049)
_BINS = 256
_GRID = 512
_KERNEL_REACH = 9
_FITTING_ROUNDS = 8
_MOST_STRETCH = 1.25
# The rule of three: at 95 % confidence, no more than 3 parts in n lie beyond the farthest of n readings.
_MOST_UNSEEN = 3
_ROUND_OFF = 1e-7  # of the readings' range
_NARROWING = 0.8
_EVEN_KNOTS = 64  # so that a gap between the readings stays empty


class Measured(Skewed):
    """Takes readings in half-widths from the zone's centre. Its `mean` and `sigma` are the sample's own.

    Past the readings, each tail is at least that of a normal distribution with this mean and σ, unless the readings
    rule that out, as many from a flat or two-humped lot do. A `screened` lot ends at its zone.
    """

    def __init__(self, values: Floats, *, screened: bool = False) -> None:
        sample = _Sample(values, screened=screened)
        super().__init__(QuantileTable(sample, farthest_sigmas=math.inf, even_knots=_EVEN_KNOTS), -1, 1)


class _Sample:
    """Readings with the methods of a frozen SciPy distribution: their own mean and σ, and smoothed shares."""

    def __init__(self, values: Floats, *, screened: bool) -> None:
        self._values, self._screened = values, screened

    def mean(self) -> float:
        return float(self._values.mean())

    def std(self) -> float:
        return float(self._values.std(ddof=1))

    def cdf(self, x: Floats | float) -> Floats:
        return self._smooth.cdf(x)

    def sf(self, x: Floats | float) -> Floats:
        return self._smooth.sf(x)

    def ppf(self, share: Floats) -> Floats:
        return self._smooth.ppf(share)

    def isf(self, share: Floats) -> Floats:
        return self._smooth.isf(share)

    @cached_property
    def _smooth(self) -> ScoreTable:
        """The smoothing is put off until a rate needs it, so that it counts against the time limit."""
        deadline.check()
        return _smoothed(self._values, screened=self._screened)


class ScoreTable:
    """A table of increasing `values` against normal `scores`, with the methods of a frozen SciPy distribution."""

    def __init__(self, scores: Floats, values: Floats) -> None:
        self._scores, self._values = scores, values

    def cdf(self, x: Floats | float) -> Floats:
        return np.asarray(ndtr(np.interp(x, self._values, self._scores, -np.inf, np.inf)))

    def sf(self, x: Floats | float) -> Floats:
        return np.asarray(ndtr(-np.interp(x, self._values, self._scores, -np.inf, np.inf)))

    def ppf(self, share: Floats) -> Floats:
        return np.interp(ndtri(share), self._scores, self._values)

    def isf(self, share: Floats) -> Floats:
        return np.interp(-ndtri(share), self._scores, self._values)

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    def folded(self) -> ScoreTable:
        """Returns the table with what lies outside the zone mirrored into it, which keeps its edges as full."""
        ends = max(self._values[0], -1), min(self._values[-1], 1)
        x = np.interp(-np.cos(np.linspace(0, math.pi, _GRID)), (-1, 1), ends)  # closer where the scores run away
        from_below, from_above = self.cdf(-2 - x), self.sf(2 - x)
        below = self.cdf(x) - from_below + from_above - self.sf(3)
        above = self.sf(x) - from_above + from_below - self.cdf(-3)
        return ScoreTable(normal_scores(below, above), x)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        values, weights = np.interp(_SCORES, self._scores, self._values), np.exp(-(_SCORES**2) / 2)
        mean = float(np.average(values, weights=weights))
        return mean, math.sqrt(np.average((values - mean) ** 2, weights=weights))


def _smoothed(values: Floats, *, screened: bool) -> ScoreTable:
    """Give the kernel estimate normal tails, then adjust it to keep the sample's mean and at least its σ."""
    mean, sigma = float(values.mean()), float(values.std(ddof=1))
    reach, unseen = _reach(values), _MOST_UNSEEN / len(values)
    body = _kernel_quantiles(values, sigma, reach, unseen)
    below, above = _tail_sigmas(sigma, reach, unseen)
    normal = mean + np.where(_SCORES < 0, below, above) * _SCORES
    one_step = sigma * (_SCORES[1] - _SCORES[0])
    least = np.where(normal + one_step >= values.max(), normal, -np.inf)
    most = np.where(normal - one_step <= values.min(), normal, np.inf)
    centre, stretch = mean, 1.0
    for _ in range(_FITTING_ROUNDS):
        table = ScoreTable(_SCORES, np.clip(centre + stretch * body, least, most))
        table = table.folded() if screened else table
        centre += mean - table.mean()
        stretch = min(max(stretch * sigma / table.std(), 1), _MOST_STRETCH)
    return table


def gauge_step(values: Floats) -> float:
    """Return the usual step between readings that differ, which a few finer readings do not change."""
    steps = np.diff(np.unique(values))
    return float(np.quantile(steps[steps > _ROUND_OFF * steps.sum()], 0.5, method="lower"))


def _reach(values: Floats) -> Floats:
    """Return how far below and above their mean the parts may have lain, before the gauge rounded them."""
    return np.array([values.mean() - values.min(), values.max() - values.mean()]) + gauge_step(values) / 2


def _tail_sigmas(sigma: float, reach: Floats, unseen: float) -> Floats:
    """Return the σ of each normal tail: the readings' own, or the greatest that leaves only `unseen` past `reach`."""
    if unseen >= 0.5:  # six readings or fewer rule nothing out
        return np.full(2, sigma)
    return np.minimum(sigma, reach / -float(ndtri(unseen)))


def _kernel_quantiles(values: Floats, sigma: float, reach: Floats, unseen: float) -> Floats:
    """Returns the quantiles, less the mean, of the readings smoothed by a normal kernel and shrunk to keep their σ.

    The kernel is narrowed until it puts no more than the share `unseen` beyond the readings' `reach` on either side.
    """
    # Silverman's rule, with the quartiles' whole range, so that only gross strays narrow it and a skew does not.
    quartiles = float(np.ptp(np.quantile(values, [0.25, 0.75])))
    kernel = 0.9 * min(sigma, quartiles or sigma) * len(values) ** -0.2
    points, counts = np.unique(values, return_counts=True)
    if len(points) > _BINS:
        counts = np.histogram(values, _BINS)[0]
        points = np.histogram(values, _BINS, weights=values)[0][counts > 0] / counts[counts > 0]
        counts = counts[counts > 0]
    shares, offsets = counts / len(values), points - values.mean()
    room = np.array([reach[0] + offsets, reach[1] - offsets])  # from each point to each end of the reach
    while (ndtr(-room / kernel) @ shares).max() > unseen:
        kernel *= _NARROWING
    offsets *= math.sqrt((sigma**2 - kernel**2) / (shares @ offsets**2))
    grid = np.linspace(offsets[0] - _KERNEL_REACH * kernel, offsets[-1] + _KERNEL_REACH * kernel, _GRID)
    z = (grid[:, None] - offsets) / kernel
    return np.interp(_SCORES, normal_scores(ndtr(z) @ shares, ndtr(-z) @ shares), grid)


def normal_scores(below: Floats, above: Floats) -> Floats:
    """Returns the normal scores for these shares, each from the smaller share, which has more digits."""
    lesser = np.maximum(np.minimum(below, above), math.ulp(1.0) ** 2)
    return np.maximum.accumulate(np.sign(above - below) * ndtri(lesser))
