"""A product's flow law τ = τ0 + K γⁿ, fitted to a viscometer's readings by least squares on log τ. SI units throughout.

The search does not move τ0 and K, which are strongly correlated, but n and the rise: the logarithm of the stress at the
highest rate over that at the lowest. For each pair of those, the best scale is the mean of the residuals.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from invtol.errors import InputError
from invtol.models._broadcasting import Value

CONFIDENCE = 0.95
FLOW_INDEX_RANGE = (0.05, 3.0)
FULL_LAW = "Herschel-Bulkley"
LEAST_RATES = 4  # one more than the law has constants, or the scatter is unknown
_CONSTANTS = 3
_LEAST_SCATTER = 1e-4  # finer than any viscometer; without it, round-off would choose the law for exact readings
_LEAST_RISE = 1e-6
_TOLERANCE = 1e-10
_STEPS = (1 - np.cos(np.linspace(0, math.pi, 17))) / 2  # from 0 to 1, and closer at the ends, where an ellipse turns


class FlowLaw(NamedTuple):
    """The consistency K, flow index n and yield stress τ0, in the order of `leakage.Fluid`. Each may be an array."""

    consistency: Value
    flow_index: Value
    yield_stress: Value

    def stress(self, rate: Value) -> Value:
        """Return the stress τ = τ0 + K γⁿ in Pa at a shear rate γ in 1/s."""
        return self.yield_stress + self.consistency * rate**self.flow_index


class _Residuals:
    """Takes readings, and gives their misfit on log τ for a law with a flow index and a rise."""

    def __init__(self, rates: Sequence[float], stresses: Sequence[float]) -> None:
        self._lowest, self.count = min(rates), len(rates)
        self._log_rates, self._log_stresses = np.log(np.divide(rates, self._lowest)), np.log(stresses)
        self.width = float(self._log_rates.max())

    def _viscous_share(self, index: float, rise: float) -> float:
        """Return the share K γⁿ/τ of the stress at the lowest rate. It is 1 without a yield stress."""
        return min(math.expm1(rise) / math.expm1(index * self.width), 1.0)

    def _log_scales(self, index: float, rise: float) -> NDArray[np.float64]:
        """Return log τ at the lowest rate, as each reading alone would have it."""
        growth = self._viscous_share(index, rise) * np.expm1(index * self._log_rates)
        return np.asarray(self._log_stresses - np.log1p(growth))

    def squares(self, index: float, rise: float) -> float:
        """Return the sum of the squared residuals at the best scale."""
        return self.count * float(self._log_scales(index, rise).var())

    def power_law_squares(self, index: float) -> float:
        return self.squares(index, index * self.width)

    def rises(self, index: float) -> tuple[float, float]:
        """Return the range of the rise in which K > 0 and τ0 ≥ 0."""
        return _LEAST_RISE * index * self.width, index * self.width

    def best_rise(self, index: float) -> float:
        return _least(partial(self.squares, index), *self.rises(index))

    def least_squares(self, index: float) -> float:
        return self.squares(index, self.best_rise(index))

    def law(self, index: float, rise: float, shift: float = 0.0) -> FlowLaw:
        """Return the law at the best scale, or with log τ shifted from there."""
        stress, viscous = math.exp(self._log_scales(index, rise).mean() + shift), self._viscous_share(index, rise)
        return FlowLaw(stress * viscous / self._lowest**index, index, stress * (1 - viscous))


@dataclass(frozen=True)
class FlowFit:
    """What `fit_flow_law` returns: the law, its name, and the standard deviation of log τ about it."""

    law: FlowLaw
    name: str
    scatter: float
    _residuals: _Residuals = field(repr=False)
    _best_index: float = field(repr=False)
    _most_squares: float = field(repr=False)

    @cached_property
    def allowed(self) -> FlowLaw:
        """Return `law` and some hundreds of laws on the edge of what the scatter allows, as arrays.

        The least and greatest of any quantity over them are its profile-likelihood interval at `CONFIDENCE`. All three
        constants vary even if a simpler law was kept, since the readings do not prove that law.
        """
        residuals, most, laws = self._residuals, self._most_squares, [self.law]
        for index in _within(residuals.least_squares, most, self._best_index, *FLOW_INDEX_RANGE):
            squares = partial(residuals.squares, index)
            for rise in _within(squares, most, residuals.best_rise(index), *residuals.rises(index)):
                shift = math.sqrt(max(most - squares(rise), 0) / residuals.count)
                laws += [residuals.law(index, rise, shift), residuals.law(index, rise, -shift)]
        return FlowLaw(*np.transpose(laws))


def fit_flow_law(*, rates: Sequence[float], stresses: Sequence[float]) -> FlowFit:
    """Fit τ0 ≥ 0, K and n to shear rates in 1/s and stresses in Pa, which must all be positive.

    The law with the fewest constants is kept, unless an F test against the full law rejects it at `CONFIDENCE`.

    >>> fit = fit_flow_law(rates=[1, 4, 25, 100], stresses=[3, 6, 15, 30])
    >>> fit.name, round(fit.law.consistency, 3), round(fit.law.flow_index, 3)
    ('power', 3.0, 0.5)
    """
    from scipy.special import fdtri

    if (count := len(set(rates))) < LEAST_RATES:
        raise InputError(
            f"too few readings to fit a flow law and judge its scatter; give at least {LEAST_RATES} at different "
            f"shear rates, not {count}, or give a viscosity instead"
        )
    residuals, freedom = _Residuals(rates, stresses), len(rates) - _CONSTANTS
    index = _least(residuals.least_squares, *FLOW_INDEX_RANGE)
    least = residuals.least_squares(index)
    variance = max(least / freedom, _LEAST_SCATTER**2)

    def most_squares(dropped: int) -> float:
        return least + dropped * variance * float(fdtri(dropped, freedom, CONFIDENCE))

    power_index = _least(residuals.power_law_squares, *FLOW_INDEX_RANGE)
    laws = {  # the number of constants, n and the rise
        "Newtonian": (1, 1.0, residuals.width),
        "power": (2, power_index, power_index * residuals.width),
        "Bingham": (2, 1.0, residuals.best_rise(1.0)),
        FULL_LAW: (_CONSTANTS, index, residuals.best_rise(index)),
    }
    ranked = sorted((constants, residuals.squares(*shape), name) for name, (constants, *shape) in laws.items())
    constants, squares, name = next(
        (constants, squares, name)
        for constants, squares, name in ranked
        if constants == _CONSTANTS or squares <= most_squares(_CONSTANTS - constants)
    )
    scatter = math.sqrt(squares / (len(rates) - constants))
    return FlowFit(residuals.law(*laws[name][1:]), name, scatter, residuals, index, most_squares(1))


def _least(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a function with one minimum is least. The search itself never tries the ends."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": _TOLERANCE})
    return min(low, high, float(found.x), key=function)


def _within(function: Callable[[float], float], most: float, best: float, low: float, high: float) -> list[float]:
    """Return points across the stretch around `best`, between `low` and `high`, where a function is at most `most`."""
    from scipy.optimize import brentq

    if function(best) >= most:
        return [best]
    start, end = (
        limit if function(limit) <= most else brentq(lambda x: function(x) - most, best, limit) for limit in (low, high)
    )
    return [float(each) for each in start + (end - start) * _STEPS]
