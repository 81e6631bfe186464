"""How a part is spread over its zone. A distribution is the distribution of (size - centre) / half-width."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from invtol.expressions.arrays import Complexes, Floats


def normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def normal_z(rate: float) -> float:
    """Return the standard normal z-score whose upper tail probability is `rate`."""
    return -NormalDist().inv_cdf(rate)


class Distribution(ABC):
    """`regular` distributions are symmetric and log-concave, which makes a sum's quantile convex in the tolerances."""

    mean: float = 0.0
    sigma: float
    top: float = 1.0
    regular: bool = True

    @abstractmethod
    def from_normal(self, u: Floats) -> Floats:
        """Map standard normal values to this distribution's values at the same quantiles."""

    @abstractmethod
    def log_mgf(self, s: Complexes) -> Complexes:
        """log E[exp(s x)], for Re s > 0."""

    def mirrored(self) -> Distribution:
        return self

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return self.from_normal(random.standard_normal(count))


@dataclass(frozen=True)
class Normal(Distribution):
    sigma: float = 1 / 3
    mean: float = 0.0
    top = math.inf

    def from_normal(self, u: Floats) -> Floats:
        return self.mean + self.sigma * u

    def log_mgf(self, s: Complexes) -> Complexes:
        return self.mean * s + (self.sigma * s) ** 2 / 2

    def mirrored(self) -> Distribution:
        return Normal(self.sigma, -self.mean)


@dataclass(frozen=True)
class Uniform(Distribution):
    sigma = 1 / math.sqrt(3)

    def from_normal(self, u: Floats) -> Floats:
        from scipy.special import erf

        return erf(u / math.sqrt(2))

    def log_mgf(self, s: Complexes) -> Complexes:
        return s + np.log(-np.expm1(-2 * s) / (2 * s))

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return random.uniform(-1, 1, count)


@dataclass(frozen=True)
class Triangular(Distribution):
    sigma = 1 / math.sqrt(6)

    def from_normal(self, u: Floats) -> Floats:
        from scipy.special import ndtr

        return np.sign(u) * (1 - np.sqrt(2 * ndtr(-abs(u))))

    def log_mgf(self, s: Complexes) -> Complexes:
        return 2 * Uniform().log_mgf(s / 2)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return random.random(count) - random.random(count)


class Screened(Distribution):
    """A normal process whose parts outside the zone are sorted out."""

    def __init__(self, process: Normal) -> None:
        self.process = process
        # Nothing lies beyond 12σ, and the cut keeps the exponentials below finite.
        self._a = a = max((-1 - process.mean) / process.sigma, -12)
        self._b = b = min((1 - process.mean) / process.sigma, 12)
        self._kept = 1 - normal_tail(-a) - normal_tail(b)
        at_a, at_b = (NormalDist().pdf(z) / self._kept for z in (a, b))
        self.mean = process.mean + process.sigma * (at_a - at_b)
        self.sigma = process.sigma * math.sqrt(1 + a * at_a - b * at_b - (at_a - at_b) ** 2)
        self.top = process.mean + process.sigma * b
        self.regular = process.mean == 0

    def from_normal(self, u: Floats) -> Floats:
        from scipy.special import ndtr, ndtri

        beyond = np.where(u > 0, normal_tail(self._b), normal_tail(-self._a))
        return self.process.from_normal(-np.copysign(1, u) * ndtri(beyond + self._kept * ndtr(-abs(u))))

    def log_mgf(self, s: Complexes) -> Complexes:
        from scipy.special import erfcx

        a, b, z = self._a, self._b, s * self.process.sigma
        inside = erfcx((z - b) / math.sqrt(2)) - np.exp(z * (a - b) + (b * b - a * a) / 2) * erfcx(
            (z - a) / math.sqrt(2)
        )
        return s * self.top - b * b / 2 + np.log(inside / (2 * self._kept))

    def mirrored(self) -> Distribution:
        return self if self.regular else Screened(Normal(self.process.sigma, -self.process.mean))


def rescaled(distribution: Distribution, offset: float, scale: float) -> Distribution:
    """Return the distribution of offset + scale × x, for a scale above 0."""
    if isinstance(distribution, Normal):
        return Normal(scale * distribution.sigma, offset + scale * distribution.mean)
    return _Rescaled(distribution, offset, scale)


class _Rescaled(Distribution):
    def __init__(self, inner: Distribution, offset: float, scale: float) -> None:
        self._inner, self._offset, self._scale = inner, offset, scale
        self.mean, self.sigma = offset + scale * inner.mean, scale * inner.sigma
        self.top, self.regular = offset + scale * inner.top, inner.regular and not offset

    def from_normal(self, u: Floats) -> Floats:
        return self._offset + self._scale * self._inner.from_normal(u)

    def log_mgf(self, s: Complexes) -> Complexes:
        return self._offset * s + self._inner.log_mgf(self._scale * s)

    def mirrored(self) -> Distribution:
        return _Rescaled(self._inner.mirrored(), -self._offset, self._scale)
