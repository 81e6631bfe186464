"""A point in a round zone of radius 1: how it is spread along one axis, and along a radius."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from invtol.expressions.arrays import Complexes, Floats
from invtol.variation.distributions import Distribution

_LAYERS = 48
_FARTHEST_SIGMAS = 9
_TABLE_POINTS = 4097
_ASYMPTOTIC = 1e7  # beyond this, SciPy's Bessel function loses its digits


class Disc(Distribution):
    """One coordinate of a point that is even over the disc or, given a `process` σ, normal and screened to the disc.

    Either density falls with the radius, so it is a mixture of even discs, and each of those has closed forms.
    """

    def __init__(self, process: float | None = None) -> None:
        self.process, self._radii, self._shares = process, np.ones(1), np.ones(1)
        if process is not None:
            self.top = min(1.0, _FARTHEST_SIGMAS * process)
            nodes, weights = np.polynomial.legendre.leggauss(_LAYERS)
            self._radii = self.top * np.append((nodes + 1) / 2, 1)
            drops = np.append(weights * self.top / 2 * self._radii[:-1] / process**2, 1)
            masses = drops * self._radii**2 * np.exp(-((self._radii / process) ** 2) / 2)
            self._shares = masses / masses.sum()
        self.sigma = math.sqrt(self._shares @ self._radii**2) / 2

    @cached_property
    def _ranks(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtri

        grid = self.top * np.sin(np.linspace(0, math.pi / 2, _TABLE_POINTS)[:-1])
        angles = 2 * np.arccos(np.minimum(grid[:, None] / self._radii, 1))
        beyond = (angles - np.sin(angles)) @ self._shares / math.tau  # each disc's segment
        return -ndtri(beyond), grid

    def from_normal(self, u: Floats) -> Floats:
        return np.sign(u) * np.interp(abs(u), *self._ranks)

    def log_mgf(self, s: Complexes) -> Complexes:
        from scipy.special import ive

        z, top = s[..., None] * self._radii, self.top * s.real
        far = np.exp(z - z.real) / np.sqrt(math.tau * z)
        bessel = np.where(abs(z) < _ASYMPTOTIC, ive(1, z), far)
        return top + np.log((2 * bessel / z * np.exp(z.real - top[..., None])) @ self._shares)


class Radius(Distribution):
    """A `Disc` point's distance from the centre, with either sign, so that an angle over half a turn completes it.

    A linearised output feels only one coordinate of the point, so `sigma` and `log_mgf` are those of the `axis`.
    """

    def __init__(self, axis: Disc) -> None:
        self._axis, self.sigma, self.top = axis, axis.sigma, axis.top

    def from_normal(self, u: Floats) -> Floats:
        from scipy.special import ndtr

        beyond, process = 2 * ndtr(-abs(u)), self._axis.process
        if process is None:
            return np.sign(u) * np.sqrt(1 - beyond)
        outside = math.exp(-((self.top / process) ** 2) / 2)
        return np.sign(u) * process * np.sqrt(abs(2 * np.log(outside + beyond * (1 - outside))))

    def log_mgf(self, s: Complexes) -> Complexes:
        return self._axis.log_mgf(s)
