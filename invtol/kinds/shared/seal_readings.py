"""A product's `readings`, checked and with their flow law. The valve and the filler share them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from invtol.errors import InputError
from invtol.kinds import fields
from invtol.models import rheology
from invtol.reading.quantities import quantity
from invtol.reading.viscometer import reading
from invtol.reporting.numbers import share, show
from invtol.runtime import caps

_THICKENING = 1.1  # a flow index; most products have less than 1, and swapped pairs then give more
_MOST_SCATTER = 0.25
_USUAL_SCATTER = 0.05  # beyond this, the law's shape is more likely at fault than the viscometer
_FINEST_SCATTER = 1e-4  # no viscometer is finer, so less is round-off
_FORM = (
    'give pairs of shear rate in 1/s and stress in Pa, as in [[1, 50], [10, 67], ...], or a sheet such as "sauce.csv"'
)


@dataclass(frozen=True)
class Readings:
    """Shear rates in 1/s and stresses in Pa, with their fit. `fall` tells of the greatest fall in stress, if any."""

    rates: tuple[float, ...]
    stresses: tuple[float, ...]
    fit: rheology.FlowFit
    fall: str

    @property
    def shear_range(self) -> tuple[float, float]:
        return min(self.rates), max(self.rates)

    @property
    def equation(self) -> str:
        """Return the law with its numbers, as in "τ = 40 + 12 γ^0.3"."""
        law = self.fit.law
        start = f"{show(law.yield_stress)} + " if law.yield_stress else ""
        power = "" if law.flow_index == 1 else f"^{show(law.flow_index, 3)}"
        return f"τ = {start}{show(law.consistency)} γ{power}"

    def notes(self) -> list[str]:
        """Return what was fitted, and any cause for doubt."""
        simpler = "" if self.fit.name == rheology.FULL_LAW else " They do not call for a fuller law."
        scatter = (
            share(self.fit.scatter, 2) if self.fit.scatter >= _FINEST_SCATTER else f"under {share(_FINEST_SCATTER)}"
        )
        notes = [
            f"its {len(self.rates)} readings give the {self.fit.name} law {self.equation} in Pa and 1/s, "
            f"with a scatter of {scatter}.{simpler}"
        ]
        if self.fall:
            notes.append(f"{self.fall}, which was taken as scatter.")
        if self.fit.law.flow_index > _THICKENING:
            notes.append("it thickens with shear, which is rare; check that each reading has the shear rate first.")
        if self.fit.scatter > _USUAL_SCATTER:
            notes.append(
                "the law follows the readings poorly, so the gap is in doubt. Look at the plot for a wrong reading "
                "or a bend, and keep the readings nearest the wall shear rate."
            )
        return notes


def fitted_readings(value: Any) -> Readings:
    """Take a list of readings, and return them with their law. Raises `InputError` if they make no flow curve."""
    if not isinstance(value, list):
        raise InputError(_FORM)
    rates, stresses = zip(*sorted(fields.several(_pair, caps.MEASUREMENTS)(value)), strict=True)
    return _fitted(rates, stresses)


def _pair(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"is not a pair; {_FORM}")
    return reading(quantity(value[0]), quantity(value[1]))


@lru_cache(maxsize=caps.VARIANTS)  # a sweep builds its study anew for every point
def _fitted(rates: tuple[float, ...], stresses: tuple[float, ...]) -> Readings:
    fit = rheology.fit_flow_law(rates=rates, stresses=stresses)
    fall = _greatest_fall(rates, stresses)
    trend = np.cov(np.log(rates), np.log(stresses))[0, 1]
    if fall and trend <= 0:  # a fall against a rising trend is scatter, which has its own limit
        raise InputError(
            f"{fall}, and it must rise with the shear rate; if these are viscosities, give their unit, as in "
            '[10, "500 mPa*s"], or else leave out the readings that slipped or had not settled'
        )
    least, most = rheology.FLOW_INDEX_RANGE
    if not least < fit.law.flow_index < most or fit.scatter > _MOST_SCATTER or len(set(stresses)) == 1:
        raise InputError(
            f"no law with a flow index from {least:g} to {most:g} comes within {share(_MOST_SCATTER)} of these "
            "readings; check that the shear rate comes first, that the stress rises with it, and that no reading "
            "is mistyped"
        )
    return Readings(rates, stresses, fit, fall)


def _greatest_fall(rates: tuple[float, ...], stresses: tuple[float, ...]) -> str:
    """Say where the stress is farthest below that at a lower rate. The text is empty if it never falls."""
    distinct, groups = np.unique(rates, return_inverse=True)
    means = np.bincount(groups, stresses) / np.bincount(groups)
    lost = 1 - means / np.maximum.accumulate(means)
    if not lost[end := int(lost.argmax())]:
        return ""
    start = int(means[:end].argmax())
    before, after = (f"{show(means[at])} Pa at {show(distinct[at])} 1/s" for at in (start, end))
    return f"the stress falls from {before} to {after}"
