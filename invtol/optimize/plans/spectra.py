"""The reject rate of a sum of independent parts, for many discrete designs at once.

The sum's characteristic function is the product of the parts'. A Fourier series in it gives the share within the
limits (Davies, Biometrika 60, 1973), over a period that Chernoff's bound shows to hold the whole distribution.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from invtol.expressions.arrays import Complexes, Floats
from invtol.expressions.functions import Linear
from invtol.optimize.plans.space import PartTable, Points
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds

_HARMONICS = 128
_TILTS = np.geomspace(0.3, 12, 6)  # in units of 1 / σ
_LOG_RARITY = 28  # no more than exp(-28) lies beyond the period
_DAMPING = 1e-9  # keeps s off the imaginary axis, where a distribution's formula may not hold
_LAST_QUARTER = slice(-_HARMONICS // 4, None)
_SAFETY = 4  # times the last harmonics, as an allowance for those that are left out
_ROUND_OFF = 1e-11
_TABLES_ERROR = 2e-3  # of the rate, for distributions that are tabulated


class Spectra:
    """Takes the function, a table for each of its parts, and its limits."""

    def __init__(self, function: Linear, tables: Sequence[PartTable], bounds: Bounds) -> None:
        self._tables, terms = tables, list(zip(function.coefficients.tolist(), tables, strict=True))
        origin = function.constant + sum(slope * table.centres[0] for slope, table in terms)
        widest = math.hypot(*(slope * table.sigmas.max() for slope, table in terms)) or 1.0
        tilts = _TILTS / widest + 0j
        low, high = (
            sign * float(np.min((_greatest_cumulants(terms, sign, tilts) + _LOG_RARITY) / tilts.real))
            for sign in (-1, 1)
        )
        least = low if bounds.min is None else min(max(bounds.min - origin, low), high)
        most = high if bounds.max is None else min(max(bounds.max - origin, low), high)
        harmonics = np.arange(1, _HARMONICS + 1)
        s = (_DAMPING + 1j * harmonics) * math.tau / (high - low)
        self._spectra = [np.exp(_log_mgfs(slope, table, s)) for slope, table in terms]
        self._window = (np.exp(-s * least) - np.exp(-s * most)) / (1j * math.pi * harmonics)
        self._share_outside = 1 - (most - least) / (high - low)

    def rates(self, points: Points) -> tuple[Floats, Floats]:
        """Return each design's reject rate, and an allowance for its error."""
        product = np.ones((points.size, _HARMONICS), dtype=complex)
        for table, spectra in zip(self._tables, self._spectra, strict=True):
            product *= spectra[table.entries(points)]
        rates = np.clip(self._share_outside - (product @ self._window).real, 0, 1)
        cut_off = _SAFETY * abs(product[:, _LAST_QUARTER]).mean(axis=1)
        return rates, cut_off + _TABLES_ERROR * rates + _ROUND_OFF


def _greatest_cumulants(terms: Sequence[tuple[float, PartTable]], sign: int, tilts: Complexes) -> Floats:
    return np.sum([_log_mgfs(sign * slope, table, tilts).real.max(axis=0) for slope, table in terms], axis=0)


def _log_mgfs(slope: float, table: PartTable, s: Complexes) -> Complexes:
    """A row for each of a part's designs, with its size counted from its first centre."""

    def log_mgf(design: Design, centre: float, half_width: float) -> Complexes:
        shift = slope * (centre - table.centres[0]) * s
        if not slope * half_width:
            return shift
        distribution = table.part.made(design).distribution
        facing = distribution if slope * table.part.scale > 0 else distribution.mirrored()
        return shift + facing.log_mgf(abs(slope) * half_width * s)

    return np.array([*map(log_mgf, table.designs, table.centres.tolist(), table.half_widths.tolist())])
