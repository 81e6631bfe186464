"""One reading of a viscometer, in any units, as a shear rate in 1/s and a stress in Pa."""

from __future__ import annotations

import re

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.quantities import Quantity

# Pa in the units of stress that only viscometers use.
_OWN_UNITS = {r"(?i)(d|dyn|dynes?) ?/ ?cm\^?[2²]": 0.1, r"(?i)lb[fs]? ?/ ?100 ?ft\^?[2²]": 0.47880259}


def reading(rate: Quantity, value: Quantity) -> tuple[float, float]:
    """Return the shear rate and the stress. `value` is a stress, or a viscosity if its unit says so."""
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
    for pattern, pascals in _OWN_UNITS.items():
        if re.fullmatch(pattern, unit):
            return per_second, value.value * pascals
    try:
        kind = units.kind_of(unit, ("pressure", "viscosity"))
    except InputError:
        raise InputError(
            f"{quoted(unit)} is not a unit of stress or of dynamic viscosity; use one such as Pa, dyn/cm^2, mPa*s or cP"
        ) from None
    return per_second, value.inner(kind, unit) * (per_second if kind == "viscosity" else 1)
