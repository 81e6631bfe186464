"""The upper tail of a weighted sum of independent parts, without sampling.

The convolution is a product of moment generating functions. Inverting it along a line through the saddle point keeps
the relative error small however rare the tail: P(S > x) = (1/π) ∫ Re[M(s) exp(-s x) / s] du, with s = θ + iu.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from invtol.expressions.arrays import Complexes, Floats
from invtol.variation.correlation import Correlation
from invtol.variation.distributions import Distribution, Normal, normal_tail, normal_z

_TILTS = np.geomspace(0.5, 1e11, 96)
_ALIASING = 28.0  # the trapezoid rule's error is kept to exp(-28) of the Chernoff bound
_MOST_POINTS = 2**11


@dataclass(frozen=True)
class Edge:
    """A quantile, the density there, and its slopes in each part's centre and half-width."""

    value: float
    density: float
    by_centre: Floats
    by_half_width: Floats


class Tail(Protocol):
    """The upper tail of an output. The lower one is the upper tail of its negative."""

    def rate(self, limit: float) -> tuple[float, float]:
        """Return the probability of exceeding the limit, and its standard error."""

    def quantile(self, rate: float) -> float: ...


class SlopedTail(Tail, Protocol):
    def edge(self, rate: float) -> Edge: ...


class NormalTail(NamedTuple):
    mean: float
    sigma: float

    def rate(self, limit: float) -> tuple[float, float]:
        return normal_tail((limit - self.mean) / self.sigma), 0.0

    def quantile(self, rate: float) -> float:
        return self.mean + self.sigma * normal_z(rate)


class LinearTail:
    """The upper tail of centre + Σ slope × half-width × (a draw from the part's distribution).

    Only normal parts may be correlated.
    """

    def __init__(
        self,
        centre: float,
        slopes: Floats,
        half_widths: Floats,
        distributions: Sequence[Distribution],
        correlation: Correlation | None = None,
    ) -> None:
        self._slopes, self._distributions, self._correlation = slopes, distributions, correlation or Correlation()
        weights = slopes * half_widths
        self._means, self._sigmas = (
            np.array([(distribution.mean, distribution.sigma) for distribution in distributions]).reshape(-1, 2).T
        )
        self.mean = centre + float(weights @ self._means)
        covariances = self._sigmas * self._correlation.times(weights * self._sigmas)  # of each draw with the output
        self.sigma = math.sqrt(max(float(weights @ covariances), 0))
        self._weights, self._covariances = weights / (self.sigma or 1), covariances / (self.sigma or 1)
        members: dict[tuple[Distribution, bool], list[int]] = defaultdict(list)
        for index, (distribution, weight) in enumerate(zip(distributions, self._weights.tolist(), strict=True)):
            if abs(weight) > 1e-12 and not isinstance(distribution, Normal):
                members[distribution, weight < 0].append(index)
        self._groups = [
            (distribution.mirrored() if flip else distribution, np.array(at))
            for (distribution, flip), at in members.items()
        ]
        self._normal = np.array([isinstance(distribution, Normal) for distribution in distributions], dtype=bool)
        self._variance = max(float(np.sum((self._weights * self._covariances)[self._normal])), 0)
        self._contours: dict[int, tuple[Complexes, Complexes]] = {}

    def rate(self, limit: float) -> tuple[float, float]:
        if not self.sigma:
            return float(self.mean > limit), 0.0
        x = (limit - self.mean) / self.sigma
        if not self._groups:
            return normal_tail(x), 0.0
        if x < -1:
            return 1 - self._opposite().rate(-limit)[0], 0.0
        return self._invert(x)[0], 0.0

    def quantile(self, rate: float) -> float:
        return self.mean + self.sigma * (self._solve(rate) if self._groups else normal_z(rate))

    def edge(self, rate: float) -> Edge:
        """Compute the quantile and its slopes. A part's slope is its expected draw among assemblies at the quantile."""
        if not self._groups:
            x = normal_z(rate)
            density, draws = math.exp(-x * x / 2) / math.sqrt(math.tau), x * self._covariances
        else:
            x = self._solve(rate)
            s, logs = self._contour(self._tilt(x)[0])
            terms = np.exp(logs - s * x)
            density = float(terms.real.sum())
            draws = self._normal * self._covariances * float((terms * s).real.sum()) / density
            for distribution, at in self._groups:
                z = abs(self._weights[at, None]) * s
                here, step = distribution.log_mgf(z), 1e-5
                change = np.exp(distribution.log_mgf(z + step) - here) - np.exp(distribution.log_mgf(z - step) - here)
                draws[at] = np.sign(self._weights[at]) * (
                    (change / (2 * step) @ terms).real / density - distribution.mean
                )
        value = self.mean + self.sigma * x
        return Edge(value, density / (self.sigma or 1), self._slopes, self._slopes * (self._means + draws))

    def _opposite(self) -> LinearTail:
        weights = -self._weights * self.sigma
        return LinearTail(
            -self.mean - float(weights @ self._means),
            weights,
            np.ones_like(weights),
            self._distributions,
            self._correlation,
        )

    def _log_mgf(self, s: Complexes) -> Complexes:
        total = self._variance * s**2 / 2
        for distribution, at in self._groups:
            weights = abs(self._weights[at])
            for block in np.array_split(weights, 1 + len(at) * len(s) // 2**18):
                total += distribution.log_mgf(block[:, None] * s).sum(axis=0) - distribution.mean * block.sum() * s
        return total

    @cached_property
    def _cumulants(self) -> Floats:
        return self._log_mgf(_TILTS.astype(complex)).real

    @cached_property
    def _reach(self) -> float:
        bounded = sum(
            (distribution.top - distribution.mean) * float(abs(self._weights[at]).sum())
            for distribution, at in self._groups
        )
        return math.inf if self._variance else bounded

    def _tilt(self, x: float) -> tuple[int, float]:
        """Find the tilt nearest the saddle point, and the log of Chernoff's bound there."""
        exponents = self._cumulants - _TILTS * x
        index = int(np.argmin((exponents - np.log(_TILTS))[:-1]))
        return index, float(exponents[index])

    def _contour(self, index: int) -> tuple[Complexes, Complexes]:
        """Compute the contour points s and log(M(s) × trapezoid weight), which all x at this tilt share."""
        if index not in self._contours:
            theta, cumulant = _TILTS[index], self._cumulants[index]
            chords = np.diff(self._cumulants - np.log(_TILTS)) / np.diff(_TILTS)
            least, most = chords[index - 1] if index else -1.0, chords[index]
            steeper = _TILTS[index + 1 :] - theta
            period = max(
                (_ALIASING + max(theta * most - cumulant, 0)) / theta,
                float(np.min((self._cumulants[index + 1 :] - cumulant + _ALIASING) / steeper)) - least,
            )
            step = math.tau / period
            s = theta + 1j * step * np.arange(32)
            logs = self._log_mgf(s)
            while (
                len(s) < _MOST_POINTS and np.max((logs.real - np.log(abs(s) / theta))[-len(s) // 4 :]) > cumulant - 23
            ):
                more = s + 1j * step * len(s)
                s, logs = np.append(s, more), np.append(logs, self._log_mgf(more))
            logs += math.log(step / math.pi)
            logs[0] -= math.log(2)
            if len(s) == _MOST_POINTS:  # a density with steps: a taper stops the cut-off from ringing
                logs -= 30 * np.linspace(0, 1, len(s)) ** 8
            self._contours[index] = s, logs
        return self._contours[index]

    def _invert(self, x: float) -> tuple[float, float]:
        """Compute the tail probability and the density at x, which is in sigmas from the mean."""
        index, bound = self._tilt(x)
        if x >= self._reach or bound < -200:
            return 0.0, 0.0
        s, logs = self._contour(index)
        terms = np.exp(logs - s * x)
        return min(max(float((terms / s).real.sum()), 0.0), 1.0), float(terms.real.sum())

    def _solve(self, rate: float) -> float:
        """Find the quantile by Newton's method on the log tail, bracketed by Cantelli's and Chernoff's bounds."""
        low, high = -1.0, min(float(np.min((self._cumulants - math.log(rate)) / _TILTS)), self._reach)
        x = min(normal_z(rate), high * (1 - rate))
        for _ in range(100):
            tail, density = self._invert(x)
            low, high = (x, high) if tail > rate else (low, x)
            step = math.log(tail / rate) * tail / density if tail > 0 and density > 0 else math.inf
            if min(abs(step), high - low) < 1e-11:
                break
            x = x + step if low < x + step < high else (low + high) / 2
        return x
