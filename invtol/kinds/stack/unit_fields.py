"""The types of a stack's keys that hold any unit, a material or a temperature."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import PlainValidator

from invtol.kinds import fields
from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.temperatures import celsius, temperature_coefficient
from invtol.standards.materials import Material, material


def any_unit(value: Any) -> str:
    """Returns a unit as typed, or raises `InputError` if it is unknown."""
    unit = tidy(fields.text(value))
    units.stack_kind(unit)
    return unit


def known_quantity(value: Any) -> Quantity:
    """Returns a number with any known unit, or with none."""
    found = quantity(value)
    units.stack_kind(found.unit or "1")
    return found


def _temperature(value: Any) -> str | Quantity:
    """Read a temperature, which is either the name of a condition or a fixed value."""
    if isinstance(value, str) and re.match(r"[^\W\d]", value):
        return value
    celsius(found := quantity(value))
    return found


AnyUnit = Annotated[str, PlainValidator(any_unit)]
Constant = Annotated[Quantity, PlainValidator(known_quantity)]
MaterialName = Annotated[Material, PlainValidator(lambda value: material(fields.text(value)))]
Alpha = Annotated[float, PlainValidator(lambda value: temperature_coefficient(value))]
Temperature = Annotated[str | Quantity, PlainValidator(_temperature)]
