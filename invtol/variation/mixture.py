"""A mixture of normal distributions to sample from in place of the standard one."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from invtol.variation.arrays import Floats

_MOST_CLUSTERS = 16
_MOST_SHAPED = 12  # beyond this many parts a fitted covariance is mostly noise


@dataclass(frozen=True)
class _Component:
    """`root` is the Cholesky factor of the covariance, and None for the unit one."""

    centre: Floats
    root: Floats | None = None

    def log_ratio(self, u: Floats, half_squares: Floats) -> Floats:
        """log(this density / the standard normal's)."""
        if self.root is None:
            return self.centre @ u - self.centre @ self.centre / 2
        z = np.linalg.inv(self.root) @ (u - self.centre[:, None])
        return half_squares - np.einsum("ij,ij->j", z, z) / 2 - np.log(np.diag(self.root)).sum()


@dataclass(frozen=True)
class Mixture:
    components: list[_Component]
    shares: Floats

    @staticmethod
    def around(points: Floats, random: np.random.Generator) -> Mixture:
        """For each cluster of points, a unit normal, which keeps weights bounded, and one fitted to its shape."""
        from scipy.cluster.vq import kmeans2

        parts, count = points.shape
        distinct = len(np.unique(points[0]))
        clusters = min(max(count // (4 * parts), 1), _MOST_CLUSTERS, distinct)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty cluster does no harm
            labels = kmeans2(points.T, clusters, minit="++", rng=random)[1]
        components = []
        for label in np.unique(labels):
            members = points[:, labels == label]
            components.append(_Component(members.mean(axis=1)))
            if parts <= _MOST_SHAPED and members.shape[1] > 8 * parts:
                covariance = 2 * np.atleast_2d(np.cov(members))
                covariance += np.eye(parts) * (1e-12 * np.trace(covariance) + 1e-24)
                components.append(_Component(members.mean(axis=1), np.linalg.cholesky(covariance)))
        return Mixture(components, np.full(len(components), 1 / len(components)))

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        blocks = []
        for component, size in zip(self.components, random.multinomial(count, self.shares), strict=True):
            z = random.standard_normal((len(component.centre), size))
            blocks.append(component.centre[:, None] + (z if component.root is None else component.root @ z))
        return np.hstack(blocks)

    def _ratios(self, u: Floats) -> Floats:
        half_squares = np.einsum("ij,ij->j", u, u) / 2
        logs = np.array([component.log_ratio(u, half_squares) for component in self.components])
        return self.shares[:, None] * np.exp(np.clip(logs, -300, 300))

    def weights(self, u: Floats) -> Floats:
        """The standard normal density over the mixture's."""
        return 1 / self._ratios(u).sum(axis=0)

    def refitted(self, u: Floats, weights: Floats) -> Mixture:
        """One step of expectation-maximisation on weighted failures. No component is starved altogether."""
        ratios = self._ratios(u)
        claims = ratios / ratios.sum(axis=0) * (weights / weights.sum())
        totals = claims.sum(axis=1)
        components = []
        for component, claim, total in zip(self.components, claims, totals, strict=True):
            well_known = component.root is None and total**2 > 2 * len(u) * (claim @ claim) > 0
            components.append(_Component(u @ claim / total) if well_known else component)
        return Mixture(components, 0.85 * totals / totals.sum() + 0.15 / len(totals))
