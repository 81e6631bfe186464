"""The probability that any of several correlated linear outputs exceeds ±level.

Samples are drawn tilted towards one output's limit at a time and weighted back, so a rare overload is estimated as
closely as a common one. The single outputs' exact tails bound the answer from both sides.
"""

from __future__ import annotations

import math

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.variation.distributions import Normal, Uniform
from invtol.variation.saddle_point import LinearTail

_SAMPLES = 40_000


class JointOutputs:
    """Outputs centres + weights @ x, where every x is drawn from one distribution."""

    def __init__(self, centres: Floats, weights: Floats, distribution: Normal | Uniform, seed: int) -> None:
        self._centres, self._weights = np.concatenate([centres, -centres]), np.vstack([weights, -weights])
        self._distribution, self._seed = distribution, seed
        self._sigmas = np.linalg.norm(self._weights, axis=1) * distribution.sigma
        self._tails = []
        for centre, row in zip(self._centres, self._weights, strict=True):
            felt = row[abs(row) > 1e-12 * abs(row).max()]
            self._tails.append(LinearTail(float(centre), felt, np.ones_like(felt), [distribution] * len(felt)))

    def bounds(self, level: float) -> tuple[float, float]:
        """Bound the rate exactly: below by the greatest single output's rate, and above by the sum of all the rates."""
        singles = self._singles(level)
        return float(singles.max()), min(float(singles.sum()), 1.0)

    def rate(self, level: float) -> tuple[float, float]:
        """Estimate the share of assemblies in which any output exceeds the level, and its standard error."""
        least, most = self.bounds(level)
        if most - least <= 1e-9 * most:
            return most, 0.0
        peaks, weights = self._sample(level, self._singles(level))
        hits = weights * (peaks > level)
        return min(max(float(hits.mean()), least), most), float(hits.std()) / math.sqrt(len(hits))

    def ranges(self, rate: float) -> tuple[Floats, Floats]:
        """Compute each output's lower and upper quantile at the tail probability `rate`."""
        high, low = np.array([tail.quantile(rate) for tail in self._tails]).reshape(2, -1)
        return -low, high

    def quantile(self, rate: float) -> float:
        """Find the level that some output exceeds in a share `rate` of assemblies."""
        level = max(tail.quantile(rate) for tail in self._tails)  # too low, but near enough to aim at
        peaks, weights = self._sample(level, self._singles(level))
        order = np.argsort(-peaks)
        return max(level, float(np.interp(rate, np.cumsum(weights[order]) / len(peaks), peaks[order])))

    def _singles(self, level: float) -> Floats:
        return np.array([tail.rate(level)[0] for tail in self._tails])

    def _sample(self, level: float, singles: Floats) -> tuple[Floats, Floats]:
        """Draw tilted samples, and return each one's greatest output and its weight."""
        live = np.flatnonzero(singles > 1e-6 * singles.max())
        shares = singles[live] / singles[live].sum()
        tilts = self._tilts(self._weights[live], level - self._centres[live], self._sigmas[live])
        offsets = np.log(shares) - self._cumulants(tilts).sum(axis=1)
        random = np.random.default_rng(self._seed)
        peaks, weights = [], []
        for _ in range(_SAMPLES // 4000):
            x = self._draw(tilts[random.choice(len(live), 4000, p=shares)], random)
            logs = x @ tilts.T + offsets
            top = logs.max(axis=1)
            weights.append(np.exp(np.minimum(-top, 300)) / np.exp(logs - top[:, None]).sum(axis=1))
            peaks.append((x @ self._weights.T + self._centres).max(axis=1))
        return np.concatenate(peaks), np.concatenate(weights)

    def _cumulants(self, tilts: Floats) -> Floats:
        return self._distribution.log_mgf((abs(tilts) + 1e-12).astype(complex)).real

    def _tilts(self, weights: Floats, distances: Floats, sigmas: Floats) -> Floats:
        """Find, for each output, the exponential tilt of every part that moves the output's mean to the level."""
        theta = np.maximum(distances, 0) / sigmas**2
        if isinstance(self._distribution, Uniform):
            low, high = theta, theta * 1e12
            for _ in range(30):
                theta = np.sqrt(low * high)
                z = np.maximum(abs(weights) * theta[:, None], 1e-4)
                short = (abs(weights) * (1 / np.tanh(z) - 1 / z)).sum(axis=1) < distances
                low, high = np.where(short, theta, low), np.where(short, high, theta)
        return weights * theta[:, None]

    def _draw(self, tilts: Floats, random: np.random.Generator) -> Floats:
        if isinstance(self._distribution, Normal):
            return random.normal(tilts * self._distribution.sigma**2, self._distribution.sigma)
        z = abs(tilts) + 1e-12
        return np.copysign(1, tilts) * (1 + np.log1p(random.random(z.shape) * np.expm1(-2 * z)) / z)
