"""What a study says about one of its keys: whether it is a number, and in which unit."""

from __future__ import annotations

import math
from typing import Any

from invtol.errors import FractionFault, InputError, quoted
from invtol.kinds.study import Study
from invtol.reading import units
from invtol.reading.callouts import Tolerance
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.studies import first_name, key_steps


def _path(root: Any, key: str) -> list[Any]:
    """Return what each step of a dotted key leads to, in a study or its data. A missing step gives None."""
    steps, found = key_steps(key), [root]
    while steps and (holder := found[-1]) is not None:
        if isinstance(holder, dict):
            name, steps = first_name(steps, holder)
            found.append(holder.get(name))
        elif isinstance(holder, list | tuple) and steps[0].isdecimal():
            index = int(steps.pop(0))
            found.append(holder[index] if index < len(holder) else None)
        else:
            found.append(getattr(holder, steps.pop(0), None))
    return found


def written(study: Study, key: str) -> Any:
    """Return a key's value as the study has it written, or None."""
    return _path(study._data, key)[-1]


def bare_unit(study: Study, key: str) -> str:
    """Return the unit that a key's bare numbers are in. It is empty for a plain number."""
    *holders, held = _path(study, key)
    unit = next((own for each in reversed(holders) if (own := getattr(each, "unit", None))), study.units)
    for each in study._builder.problem.constraints:
        if key.startswith(f"requirements.{each.name}."):
            unit = each.unit
    if key.startswith("constants."):
        return ""
    first = held[0] if isinstance(held, list | tuple) and held else held
    return unit if isinstance(first, Quantity | Tolerance) or key == "choose.stock" else ""


def check_number(study: Study, key: str, example: Quantity) -> None:
    """Refuse a key that is not a number, or that is written in a unit which the `example` of a new value lacks."""
    given = written(study, key)
    if given is None:
        return
    try:
        own = quantity(_without_sign(given[0] if isinstance(given, list) and given else given))
    except InputError:
        raise InputError(f"is {quoted(given)}, which is not a number; name a numeric key, or list options") from None
    if own.unit and not example.unit and own.unit != bare_unit(study, key):
        raise InputError(f'is written in {own.unit}; give the range its unit too, as in "{example} {own.unit}"')
    if own.unit and example.unit and not _measure_alike(own, example):
        raise InputError(f"is written in {own.unit}, and {example.unit} measures something else; use {own.unit}")


def takes_whole_numbers(study: Study, key: str, example: Quantity) -> bool:
    """Whether a key is a count. `example` is a value near which to ask."""
    try:
        study.changed({key: Quantity(math.floor(example.value) + 0.5, example.unit).as_written()})
    except InputError as error:
        return error.has(FractionFault)
    return False


def _without_sign(value: Any) -> Any:
    if isinstance(value, bool | dict):
        raise InputError("is not a number")
    return value.replace("±", "") if isinstance(value, str) else value


def _measure_alike(one: Quantity, other: Quantity) -> bool:
    if one.unit == other.unit or one.is_share or other.is_share:  # a tolerance may be a share or a size
        return True
    try:
        return units.unit_of(one.unit or "").powers == units.unit_of(other.unit or "").powers
    except InputError:  # the key's own reader knows further spellings, and will judge
        return True
