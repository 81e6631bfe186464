"""Whole distributions as tables, for outputs that are measured, sorted or cut and so are no longer plain sums."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from invtol.expressions.arrays import Floats
from invtol.variation.distributions import Distribution

_SCORES = np.linspace(-8.3, 8.3, 8001)
_SHARES_BELOW = ndtr(_SCORES)
_CONVOLUTION_CELLS = 8192
_FFT_NOISE = 1e-15


@dataclass(frozen=True)
class Tabulated:
    """The probabilities `below` and `above` each of some increasing `values`. Storing both keeps each tail precise."""

    values: Floats
    shares_below: Floats
    shares_above: Floats
    mean: float
    sigma: float

    @staticmethod
    def of(distribution: Distribution, centre: float, half_width: float) -> Tabulated:
        """Tabulate a part's distribution. A negative `half_width` mirrors it."""
        values = centre + half_width * distribution.from_normal(math.copysign(1, half_width) * _SCORES)
        mean, sigma = centre + half_width * distribution.mean, abs(half_width) * distribution.sigma
        return Tabulated(values, _SHARES_BELOW, _SHARES_BELOW[::-1], mean, sigma)

    @staticmethod
    def of_cells(edges: Floats, masses: Floats) -> Tabulated:
        """Tabulate a histogram. The `masses` need not sum to 1, and are uniform within each cell."""
        masses, middles = masses / masses.sum(), (edges[:-1] + edges[1:]) / 2
        mean = float(masses @ middles)
        below, above = np.append(0, np.cumsum(masses)), np.append(np.cumsum(masses[::-1])[::-1], 0)
        return Tabulated(edges, below, above, mean, math.sqrt(masses @ (middles - mean) ** 2))

    def below(self, x: Floats | float) -> Floats:
        return np.asarray(np.interp(x, self.values, self.shares_below, 0, 1))

    def above(self, x: Floats | float) -> Floats:
        return np.asarray(np.interp(x, self.values, self.shares_above, 1, 0))

    def quantile(self, share: Floats | float) -> Floats:
        """The value that has this share below it."""
        return np.asarray(np.interp(share, self.shares_below, self.values))

    def upper_quantile(self, share: float) -> float:
        """The value that has this share above it."""
        return float(np.interp(share, self.shares_above[::-1], self.values[::-1]))

    def masses(self, edges: Floats) -> Floats:
        """The share between each two edges."""
        return np.where(edges[1:] <= self.mean, np.diff(self.below(edges)), -np.diff(self.above(edges)))

    def cells(self, count: int, breaks: Floats | Sequence[float] = ()) -> tuple[Floats, Floats]:
        """Split into about `count` cells, and return their midpoints and masses. No cell straddles one of `breaks`."""
        low, high = self.values[0], self.values[-1]
        if not self.sigma:
            return np.array([self.mean]), np.ones(1)
        edges = np.union1d(np.linspace(low, high, count + 1), np.clip(breaks, low, high))
        return (edges[:-1] + edges[1:]) / 2, self.masses(edges)

    def shifted(self, by: float) -> Tabulated:
        return Tabulated(self.values + by, self.shares_below, self.shares_above, self.mean + by, self.sigma)


def sum_of(terms: Sequence[Tabulated]) -> Tabulated:
    """Sum independent terms by convolving their masses on one grid."""
    varying = [each for each in terms if each.sigma] or [terms[0]]
    mean = math.fsum(each.mean for each in terms)
    if len(varying) == 1:
        return varying[0].shifted(mean - varying[0].mean)
    width, spectrum = sum(np.ptp(each.values) for each in varying) / (_CONVOLUTION_CELLS - 1), np.ones(1, complex)
    for each in varying:
        edges = each.values[0] + width * np.arange(math.ceil(np.ptp(each.values) / width) + 1)
        spectrum = spectrum * np.fft.rfft(each.masses(edges), _CONVOLUTION_CELLS)
    total = np.fft.irfft(spectrum, _CONVOLUTION_CELLS)
    found = Tabulated.of_cells(width * np.arange(len(total) + 1), np.where(total > _FFT_NOISE, total, 0))
    sigma = math.hypot(*(each.sigma for each in varying))
    return Tabulated(found.values + mean - found.mean, found.shares_below, found.shares_above, mean, sigma)


class Component(NamedTuple):
    """Some values with their masses, to each of which an independent `scatter` is added."""

    values: Floats
    masses: Floats
    scatter: Tabulated


@dataclass(frozen=True)
class Mixed:
    """A mixture of components, whose masses add up to 1."""

    components: Sequence[Component]

    def below(self, x: float) -> float:
        return sum(float(masses @ scatter.below(x - values)) for values, masses, scatter in self.components)

    def above(self, x: float) -> float:
        return sum(float(masses @ scatter.above(x - values)) for values, masses, scatter in self.components)

    @cached_property
    def mean(self) -> float:
        total = sum(float(masses.sum()) for _, masses, _ in self.components)
        return sum(float(masses @ (values + scatter.mean)) for values, masses, scatter in self.components) / total

    @cached_property
    def sigma(self) -> float:
        squares = (
            each.masses @ ((each.values + each.scatter.mean - self.mean) ** 2 + each.scatter.sigma**2)
            for each in self.components
        )
        return math.sqrt(sum(squares))

    def ends(self, share: float) -> tuple[float, float]:
        """Return the lower and the upper quantile at the tail probability `share`."""
        if not self.sigma:
            return self.mean, self.mean
        reach = 1.01 * self.sigma / math.sqrt(min(share, 1 - share))  # by Chebyshev's inequality
        bracket, precision = (self.mean - reach, self.mean + reach), 1e-9 * self.sigma
        low, high = (
            brentq(lambda x, tail=tail: tail(x) - share, *bracket, xtol=precision) for tail in (self.below, self.above)
        )
        return low, high
