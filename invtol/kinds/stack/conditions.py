"""`[conditions]`: inputs that vary over a range but are not random, such as temperature."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator

from invtol.analysis.conditions import Condition
from invtol.errors import Faults, InputError, KeyFault, located, quoted, suggestion
from invtol.kinds import fields
from invtol.kinds.stack.unit_fields import any_unit, known_quantity
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.runtime import caps

_KEYS = ("values", "from", "to", "unit")


class GivenCondition(NamedTuple):
    """A condition as typed: its values or, if it is `continuous`, its two ends."""

    values: list[Quantity]
    continuous: bool
    unit: str | None


def _given(value: Any) -> GivenCondition:
    table = value if isinstance(value, dict) else {"values": value}
    if stray := [key for key in table if key not in _KEYS]:
        raise InputError(KeyFault(f"{quoted(stray[0])} is an unknown key; {suggestion(str(stray[0]), _KEYS)}"))
    unit = any_unit(table["unit"]) if "unit" in table else None
    keys = table.keys() - {"unit"}
    if keys == {"from", "to"}:
        return GivenCondition([known_quantity(table["from"]), known_quantity(table["to"])], True, unit)
    if keys != {"values"}:
        raise InputError('give either a list of values, or both ends, as in { from = "0 N", to = "500 N" }')
    if isinstance(table["values"], str) and ".." in table["values"]:
        raise InputError('write a range with both ends, as in { from = "0 N", to = "500 N" }')
    return GivenCondition(fields.several(known_quantity, caps.CONDITION_COMBINATIONS)(table["values"]), False, unit)


ConditionField = Annotated[GivenCondition, PlainValidator(_given)]


def posed_conditions(given: Mapping[str, GivenCondition], study_unit: str) -> dict[str, Condition]:
    """Takes the conditions as typed, and returns each with its values in its own unit."""
    with located("conditions"):
        caps.at_most(len(given), caps.CONDITIONS, "conditions", "make those that matter least constants")
    posed, faults = {}, Faults()
    for name, each in given.items():
        with faults.at(f"conditions.{name}"):
            posed[name] = _posed(name, each, study_unit)
    faults.raise_any()
    with located("conditions"):
        ranges = sum(each.continuous for each in posed.values())
        caps.at_most(ranges, caps.CONTINUOUS_CONDITIONS, "conditions with from and to", "list the values of the others")
        combinations = math.prod(len(each.values) for each in posed.values() if not each.continuous)
        caps.at_most(combinations, caps.CONDITION_COMBINATIONS, "combinations of listed values", "list fewer")
    return posed


def _posed(name: str, given: GivenCondition, study_unit: str) -> Condition:
    stated = next((each.unit for each in given.values if each.unit), None)
    if stated and not given.unit and any(each.value and not each.unit for each in given.values):
        raise InputError(f"one value is in {stated} and another has no unit; give each its unit")
    unit = given.unit or stated or study_unit
    kind = "ratio" if units.is_ratio(unit) else units.stack_kind(unit)
    values = [each.in_unit(unit, kind) for each in given.values]
    scale = units.unit_of(unit)
    if name == "temperature" and scale.powers != units.TEMPERATURE:
        raise InputError('give each temperature in degC, degF or K, as in "120 degC"')
    if (name == "temperature" or scale.zero) and scale.zero + scale.scale * min(values) < 0:
        raise InputError(f"{min(values):g} {unit} is below absolute zero; check its unit")
    if given.continuous and values[0] > values[1]:
        raise InputError(f"from ({given.values[0]}) is above to ({given.values[1]}); swap them")
    distinct = tuple(dict.fromkeys(values))
    return Condition(name, distinct, given.continuous and len(distinct) > 1, unit)
