"""What an inspection does to a process. Sizes are in half-widths of its limits, which are therefore -1 and 1.

A reading is the size plus a normal error, so a gauge lets some bad parts through and rejects some good ones.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from invtol.expressions.arrays import Complexes, Floats
from invtol.variation.distributions import Distribution, Normal, Screened, normal_tail
from invtol.variation.measured import ScoreTable, normal_scores
from invtol.variation.skewed import QuantileTable, Skewed
from invtol.variation.tabulated import Tabulated

_GAUGE_REACH = 8  # σ
_EVEN_CELLS = 4000
_EVEN_KNOTS = 64


class Misjudged(NamedTuple):
    """The share of the parts measured that are good but rejected, and the share of those kept that are bad."""

    good_rejected: float
    bad_kept: float


def rejected_shares(process: Distribution, gauge_sigma: float) -> tuple[float, float]:
    """Return the shares of the parts that read below the lower limit, and above the upper one."""
    if isinstance(process, Normal):
        spread = math.hypot(process.sigma, gauge_sigma)
        return normal_tail((1 + process.mean) / spread), normal_tail((1 - process.mean) / spread)
    cells = _Cells.of(process, gauge_sigma)
    return float(cells.masses @ cells.reads_below), float(cells.masses @ cells.reads_above)


def misjudged(process: Distribution, gauge_sigma: float) -> Misjudged:
    """Return how often the gauge is wrong in each way."""
    cells = _Cells.of(process, gauge_sigma)
    good = abs(cells.edges[1:] + cells.edges[:-1]) / 2 < 1
    rejected = cells.masses * (cells.reads_below + cells.reads_above)
    return Misjudged(float(rejected[good].sum()), float(cells.kept[~good].sum() / cells.kept.sum()))


def kept(process: Distribution, gauge_sigma: float = 0.0) -> Distribution:
    """Return the true distribution of the parts that read within the limits. There must be some."""
    if not isinstance(process, Normal):
        return _tabulated(process, gauge_sigma)
    return _Gauged(process, gauge_sigma) if gauge_sigma else Screened(process)


class _Gauged(Distribution):
    """The kept parts of a normal process. A size is a multiple of its screened reading, plus a normal remainder."""

    top = math.inf

    def __init__(self, process: Normal, gauge_sigma: float) -> None:
        self._process, self._gauge_sigma = process, gauge_sigma
        spread = math.hypot(process.sigma, gauge_sigma)
        self._reading, self._slope = Screened(Normal(spread, process.mean)), (process.sigma / spread) ** 2
        self._remainder = Normal(process.sigma * gauge_sigma / spread, (1 - self._slope) * process.mean)
        self.mean = self._slope * self._reading.mean + self._remainder.mean
        self.sigma = math.hypot(self._slope * self._reading.sigma, self._remainder.sigma)
        self.regular = process.regular and process.mean == 0

    def from_normal(self, u: Floats) -> Floats:
        return self._table.from_normal(u)

    def log_mgf(self, s: Complexes) -> Complexes:
        return self._reading.log_mgf(self._slope * s) + self._remainder.log_mgf(s)

    def mirrored(self) -> Distribution:
        return self if self.regular else self._mirror

    @cached_property
    def _mirror(self) -> Distribution:
        return _Gauged(Normal(self._process.sigma, -self._process.mean), self._gauge_sigma)

    @cached_property
    def _table(self) -> Distribution:
        return _tabulated(self._process, self._gauge_sigma)


class _Cells(NamedTuple):
    """A process in narrow cells, none across a limit, with the chance that a part of each reads below or above."""

    edges: Floats
    masses: Floats
    reads_below: Floats
    reads_above: Floats

    @staticmethod
    def of(process: Distribution, gauge_sigma: float) -> _Cells:
        table, reach = Tabulated.of(process, 0, 1), 1 + _GAUGE_REACH * gauge_sigma
        edges = np.unique([*table.values, *np.linspace(-reach, reach, _EVEN_CELLS), -1, 1])
        middles, blur = (edges[1:] + edges[:-1]) / 2, gauge_sigma or math.ulp(1.0) ** 2
        return _Cells(edges, table.masses(edges), ndtr((-1 - middles) / blur), ndtr((middles - 1) / blur))

    @property
    def kept(self) -> Floats:
        return self.masses * np.maximum(1 - self.reads_below - self.reads_above, 0)


def _tabulated(process: Distribution, gauge_sigma: float) -> Distribution:
    cells = _Cells.of(process, gauge_sigma)
    first, last = np.flatnonzero(cells.kept)[[0, -1]]
    table = Tabulated.of_cells(cells.edges[first : last + 2], cells.kept[first : last + 1])
    scores = ScoreTable(normal_scores(table.shares_below, table.shares_above), table.values)
    return Skewed(QuantileTable(scores, even_knots=_EVEN_KNOTS), -1, 1)
