"""A mixture of normal distributions to sample from in place of the standard one."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from invtol.expressions.arrays import Floats

_MOST_CLUSTERS = 12
_MOST_DIRECTIONS = 256
_MOST_SHAPED = 12  # beyond this many parts a fitted covariance is mostly noise


@dataclass(frozen=True)
class _Shaped:
    """A component with standard deviations `sizes` along `axes`, or along the parts where that is None."""

    centre: Floats
    sizes: Floats
    axes: Floats | None = None

    def sample(self, z: Floats) -> Floats:
        z = self.sizes[:, None] * z
        return self.centre[:, None] + (z if self.axes is None else self.axes @ z)

    def log_ratio(self, u: Floats, half_squares: Floats) -> Floats:
        """log(this density / the standard normal's)."""
        z = u - self.centre[:, None]
        z = (z if self.axes is None else self.axes.T @ z) / self.sizes[:, None]
        return half_squares - np.einsum("ij,ij->j", z, z) / 2 - np.log(self.sizes).sum()


@dataclass(frozen=True)
class Mixture:
    """Unit normals at `centres` (one a row), which keep the weights bounded, and then the `shaped` components."""

    centres: Floats
    shaped: list[_Shaped]
    shares: Floats

    @staticmethod
    def around(points: Floats, gradients: Floats, random: np.random.Generator) -> Mixture:
        """Fit a mixture to failing points, with three types of component, since no one type suits every formula.

        Clusters suit corners and thin regions. Projections on the gradient find each of many separate ways to fail,
        without the noise of the parts that play no role in it. A wider normal suits failures in every direction.
        """
        parts = len(points)
        centres = _projections(points, gradients)
        shaped = [_Shaped(np.zeros(parts), np.full(parts, max(math.sqrt(float(np.mean(points**2))), 1.0)))]
        for members in _clusters(points, random):
            centres.append(members.mean(axis=1))
            if parts <= _MOST_SHAPED and members.shape[1] > 8 * parts:
                variances, axes = np.linalg.eigh(2 * np.atleast_2d(np.cov(members)))
                sizes = np.sqrt(np.maximum(variances, 1e-12 * variances.max() + 1e-24))
                shaped.append(_Shaped(centres[-1], sizes, axes))
                if sizes[0] < 0.05 and parts > 1:  # the points cannot have spread all along so thin a slab
                    shaped.append(_Shaped(centres[-1], np.append(sizes[0], np.maximum(sizes[1:], 1)), axes))
        shares = np.append(np.full(len(centres), 1 / len(centres)), np.full(len(shaped), 1 / len(shaped)))
        return Mixture(np.array(centres), shaped, shares / 2)

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        counts, parts = random.multinomial(count, self.shares), self.centres.shape[1]
        unit = np.repeat(self.centres, counts[: len(self.centres)], axis=0).T
        shaped = zip(self.shaped, counts[len(self.centres) :], strict=True)
        return np.hstack(
            [
                unit + random.standard_normal(unit.shape),
                *(each.sample(random.standard_normal((parts, size))) for each, size in shaped),
            ]
        )

    def _ratios(self, u: Floats) -> Floats:
        half_squares = np.einsum("ij,ij->j", u, u) / 2
        unit = self.centres @ u - np.einsum("ij,ij->i", self.centres, self.centres)[:, None] / 2
        logs = np.vstack([unit, *(each.log_ratio(u, half_squares) for each in self.shaped)])
        return self.shares[:, None] * np.exp(np.clip(logs, -300, 300))

    def weights(self, u: Floats) -> Floats:
        """Compute the importance weights: the standard normal density over the mixture's."""
        return 1 / self._ratios(u).sum(axis=0)

    def refitted(self, u: Floats, weights: Floats) -> Mixture:
        """Take one expectation-maximisation step on weighted failures. Every component keeps some weight."""
        ratios = self._ratios(u)
        claims = ratios / ratios.sum(axis=0) * (weights / weights.sum())
        totals, unit = claims.sum(axis=1), claims[: len(self.centres)]
        well_known = totals[: len(unit)] ** 2 > 8 * len(u) * np.einsum("ij,ij->i", unit, unit) + 1e-200
        centres = self.centres.copy()
        centres[well_known] = unit[well_known] @ u.T / totals[: len(unit)][well_known, None]
        shares = 0.75 * totals / totals.sum() + 0.2 / len(totals)
        shares[len(centres)] += 0.05
        return replace(self, centres=centres, shares=shares / shares.sum())


def _clusters(points: Floats, random: np.random.Generator) -> list[Floats]:
    from scipy.cluster.vq import kmeans2

    count = min(max(points.shape[1] // (4 * len(points)), 1), _MOST_CLUSTERS, len(np.unique(points[0])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster does no harm
        labels = kmeans2(points.T, count, minit="++", rng=random)[1]
    return [points[:, labels == label] for label in np.unique(labels)]


def _projections(points: Floats, gradients: Floats) -> list[Floats]:
    """Place one centre along each distinct gradient direction, where that direction's failures lie."""
    lengths = np.linalg.norm(gradients, axis=0)
    usable = np.isfinite(lengths) & (lengths > 0)
    points, directions = points[:, usable], gradients[:, usable] / lengths[usable]
    centres: list[Floats] = []
    lone = 0
    while directions.size and len(centres) < _MOST_DIRECTIONS and lone < 24:
        alike = directions[:, 0] @ directions > 0.9
        direction = directions[:, alike].mean(axis=1)
        direction /= np.linalg.norm(direction)
        centres.append(direction * np.median(direction @ points[:, alike]))
        lone = lone + 1 if alike.sum() == 1 else 0  # on a smooth surface every direction is new, and none matters
        points, directions = points[:, ~alike], directions[:, ~alike]
    return centres
