"""A feature's nominal and limits, from the rows or columns of a sheet that specify it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from invtol.errors import InputError
from invtol.reading.measurements.records import Feature, Measurements, limit_at


def specified(feature: Feature, given: Mapping[str, float], found: Measurements) -> Feature:
    """`given` has the numbers by their roles. What had to be assumed goes into `found`."""
    values, name = feature.values[~np.isnan(feature.values)], feature.name
    if not given or not len(values):
        return feature
    nominal, low, high = given.get("nominal"), given.get("min"), given.get("max")
    lower = -abs(given["minus"]) if "minus" in given else given.get("lower")
    upper = given.get("upper")
    if low is not None or high is not None:
        if nominal and all(abs(end) < abs(nominal) / 2 for end in (low, high) if end is not None):
            low, high = limit_at(nominal, low), limit_at(nominal, high)
            found.notes.append(f"The limits of {name} were taken as deviations from its nominal.")
    elif lower is not None or upper is not None:
        low, high = _from_deviations(name, nominal, lower, upper, found)
    elif "tolerance" in given:
        half = abs(given["tolerance"])
        if not nominal and values.min() >= 0:
            high = half
            found.notes.append(f"The tolerance of {name} was taken as an upper limit, as it has no nominal above 0.")
        else:
            low, high = limit_at(nominal or 0, -half), limit_at(nominal or 0, half)
            found.notes.append("A single tolerance was taken as ± about the nominal.")
    elif "least" in given or "most" in given:
        low, high = given.get("least"), given.get("most")
        if _is_reading(low, values.min()) and _is_reading(high, values.max()):
            low = high = None
            found.notes.append("A min and a max that are the extreme readings were taken as a summary, not as limits.")
        else:
            found.notes.append(f"The min and max of {name} are not its extreme readings, and were taken as limits.")
    return replace(feature, nominal=nominal, min=low, max=high)


def _is_reading(stated: float | None, reading: float) -> bool:
    return stated is None or bool(np.isclose(stated, reading, rtol=1e-9, atol=0))


def _from_deviations(
    name: str, nominal: float | None, lower: float | None, upper: float | None, found: Measurements
) -> tuple[float | None, float | None]:
    if nominal is None:
        raise InputError("it has deviations but no nominal; add the nominal, or head its limits LSL and USL")
    if lower is not None and upper is not None and lower > 0:
        if lower <= nominal <= upper:
            found.notes.append(f"The tolerances of {name} lie about its nominal, and were taken as limits.")
            return lower, upper
        lower = -lower if lower >= upper else lower
        found.doubts.append(
            f"The lower deviation of {name} was taken as {lower:+g}; if that is wrong, give its limits as LSL and USL."
        )
    return limit_at(nominal, lower), limit_at(nominal, upper)
