"""The values of a sweep's key, as numbers in one unit."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from invtol.errors import InputError
from invtol.reading import units
from invtol.reading.quantities import quantity
from invtol.results.sweep import Axis


def axis_of(key: str, values: Sequence[Any]) -> Axis:
    """Returns a key's axis. It has numbers if every value can be put into the first one's unit."""
    try:
        found = [quantity(value) for value in values]
    except InputError:
        return Axis(key, values, None, "")
    unit = found[0].unit or ""
    if all(each.unit == found[0].unit for each in found):
        return Axis(key, values, [each.value for each in found], unit)
    with suppress(InputError):
        kind = units.kind_of(unit, tuple(units.COMMON))
        return Axis(key, values, [each.inner(kind) / units.factor(unit, kind) for each in found], unit)
    return Axis(key, values, None, "")
