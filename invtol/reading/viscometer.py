"""One reading of a viscometer, in any units, as a shear rate in 1/s and a stress in Pa."""

from __future__ import annotations

import re

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.quantities import Quantity

# Pa in the units of stress that only viscometers use.
_OWN_UNITS = {r"(?i)(d|dyn|dynes?) ?/ ?cm\^?[2²]": 0.1, r"(?i)lb[fs]? ?/ ?100 ?ft\^?[2²]": 0.47880259}

_MEASURES: dict[units.Kind, str] = {"pressure": "stress", "viscosity": "viscosity"}
# Far beyond any product that can be pumped, and below what "MPa" in place of "mPa" makes of water.
_GREATEST = {"stress": (1e6, "Pa"), "viscosity": (5e5, "Pa*s")}


def plausible(value: float, measure: str, given: Quantity) -> float:
    """Return a "stress" in Pa or a "viscosity" in Pa·s, or refuse one that no product has. It came from `given`."""
    most, unit = _GREATEST[measure]
    if value <= most:
        return value
    cure = "check its unit and its decimal mark"
    if given.unit and "MPa" in given.unit:
        cure = f"a capital M means mega, so you may mean {given.unit.replace('MPa', 'mPa')}"
    raise InputError(
        f"{given} gives a {measure} of {value:.3g} {unit}, and no product has over {most:.0f} {unit}; {cure}"
    )


def reading(rate: Quantity, value: Quantity, heading: str | None = None) -> tuple[float, float]:
    """Return the shear rate and the stress. `value` is a stress, or a viscosity if its unit says so.

    `heading` is "stress" or "viscosity" if a sheet says which it is. The unit must then agree.
    """
    if rate.value <= 0 or value.value <= 0:
        raise InputError(
            f"{rate} with {value} cannot be fitted, since both must be more than 0; leave this reading out"
        )
    if rate.unit and units.counts_turns(rate.unit):
        raise InputError(
            f"{quoted(rate.unit)} is the spindle's speed, and no shear rate; "
            "multiply it by the spindle's shear rate constant, and give the result in 1/s"
        )
    per_second, unit = rate.in_unit("1/s", "other"), value.unit or "Pa"
    measure, size = _measured(value, unit)
    if heading and heading != measure:
        raise InputError(
            f"the column is headed {heading}, but {quoted(unit)} is a unit of {measure}; "
            "make them agree, as in stress (Pa) or viscosity (mPa*s)"
        )
    stress = size * per_second if measure == "viscosity" else size
    return per_second, plausible(stress, "stress", value)


def _measured(value: Quantity, unit: str) -> tuple[str, float]:
    """Return whether a unit is one of "stress" or of "viscosity", and the value in Pa or Pa·s."""
    for pattern, pascals in _OWN_UNITS.items():
        if re.fullmatch(pattern, unit):
            return "stress", value.value * pascals
    try:
        kind = units.kind_of(unit, ("pressure", "viscosity"))
    except InputError:
        raise InputError(
            f"{quoted(unit)} is not a unit of stress or of dynamic viscosity; use one such as Pa, dyn/cm^2, mPa*s or cP"
        ) from None
    return _MEASURES[kind], value.inner(kind, unit)
