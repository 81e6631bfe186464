"""Skewed parts: any continuous distribution with a finite variance, from a table of its quantiles.

Few of them have a moment generating function in closed form, and a lognormal has none at all. So the tails are cut
far out, and each cell of the table gets an exponential density with the true mass in both of its halves. That
integrates exactly, however fast the integrand turns.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from invtol.expressions.arrays import Complexes, Floats
from invtol.runtime import deadline
from invtol.variation.distributions import Distribution

FARTHEST_SIGMAS = 60  # tilting a longer tail would drown the rest in round-off
_SCORES = np.linspace(-7.5, 7.5, 1921)
_SCORES_A_CELL = 16
_STEEPEST = 30.0  # the log of the density's ratio across one cell
_BLOCK = 2048  # values of s at a time, to bound the memory


class _Cells(NamedTuple):
    """Each cell's upper end, width, the log of its density's rise, and its mass."""

    ends: Floats
    widths: Floats
    rises: Floats
    masses: Floats


class QuantileTable:
    """Takes anything with the methods of a frozen `scipy.stats` distribution, and tabulates it when first needed.

    The tails are cut at `farthest_sigmas` from the mean. `even_knots` adds that many evenly spaced ends of cells.
    """

    def __init__(self, frozen: Any, *, farthest_sigmas: float = FARTHEST_SIGMAS, even_knots: int = 0) -> None:
        self._frozen, self._even_knots = frozen, even_knots
        self.mean, self.sigma = float(frozen.mean()), float(frozen.std())
        self._cuts = self.mean - farthest_sigmas * self.sigma, self.mean + farthest_sigmas * self.sigma

    @property
    def cut_off(self) -> float:
        """The share beyond the cuts."""
        return float(self._frozen.cdf(self._cuts[0]) + self._frozen.sf(self._cuts[1]))

    @cached_property
    def quantiles(self) -> Floats:
        """The value at each of the normal scores."""
        from scipy.special import ndtr

        below, above = _SCORES[_SCORES <= 0], _SCORES[_SCORES > 0]
        with np.errstate(all="ignore"):
            values = np.concatenate([self._frozen.ppf(ndtr(below)), self._frozen.isf(ndtr(-above))])
        known = np.isfinite(values)  # some of SciPy's inverses give up far out
        return np.maximum.accumulate(np.interp(_SCORES, _SCORES[known], values[known]))

    @cached_property
    def cells(self) -> tuple[Floats, Floats, Floats]:
        """The knots at which cells end and begin, and each cell's rise and mass."""
        inner = np.unique(np.clip(self.quantiles[::_SCORES_A_CELL], *self._cuts))
        inner = np.union1d(inner, np.linspace(inner[0], inner[-1], self._even_knots))
        points = np.interp(np.arange(2 * len(inner) - 1) / 2, np.arange(len(inner)), inner)
        below, above = self._frozen.cdf(points), self._frozen.sf(points)
        halves = np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), math.ulp(0.0))
        first, second = halves[::2], halves[1::2]
        # What lies beyond the table is a cell of no width at each end.
        masses = np.array([below[0], *(first + second), above[-1]]).clip(math.ulp(1.0) ** 2)
        rises = np.pad(np.clip(2 * (np.log(second) - np.log(first)), -_STEEPEST, _STEEPEST), 1)
        return np.pad(inner, 1, mode="edge"), rises, masses / masses.sum()


class Skewed(Distribution):
    """Takes a distribution's table, and its values at the zone's lower and upper end.

    With the greater value first it is mirrored.
    """

    regular = False

    def __init__(self, table: QuantileTable, lower: float, upper: float) -> None:
        self._table, self._lower, self._upper = table, lower, upper
        self._centre, self._half = (lower + upper) / 2, (upper - lower) / 2
        self.mean, self.sigma = (table.mean - self._centre) / self._half, table.sigma / abs(self._half)

    @cached_property
    def top(self) -> float:  # type: ignore[override]
        return float(self._cells.ends.max())

    @property
    def cut_off(self) -> float:
        """The share of parts beyond the cuts. `log_mgf` has them at the cuts, so a rate may be short by this much."""
        return self._table.cut_off

    def from_normal(self, u: Floats) -> Floats:
        values = np.interp(u if self._half > 0 else -u, _SCORES, self._table.quantiles)
        return (values - self._centre) / self._half

    def log_mgf(self, s: Complexes) -> Complexes:
        ends, widths, rises, masses = self._cells
        weights, flat = masses / _mean_decay(rises), np.ravel(s)
        flat = flat if flat.imag.any() else flat.real  # real arithmetic is several times as fast
        sums = []
        for block in np.array_split(flat[:, None], 1 + len(flat) // _BLOCK):
            deadline.check()
            sums.append((np.exp(block * (ends - self.top)) * _mean_decay(block * widths + rises)) @ weights)
        return s * self.top + np.log(np.concatenate(sums)).reshape(np.shape(s))

    def mirrored(self) -> Distribution:
        return self._mirror

    @cached_property
    def _mirror(self) -> Skewed:
        return Skewed(self._table, self._upper, self._lower)

    @cached_property
    def _cells(self) -> _Cells:
        values, rises, masses = self._table.cells
        knots = (values - self._centre) / self._half
        return _Cells(np.maximum(knots[1:], knots[:-1]), abs(np.diff(knots)), np.sign(self._half) * rises, masses)


def _mean_decay(z: Any) -> Any:
    """(1 - exp(-z)) / z, which is the mean of exp(-z y) for y from 0 to 1."""
    z = np.where(z == 0, math.ulp(1.0) ** 2, z)
    return -np.expm1(-z) / z
