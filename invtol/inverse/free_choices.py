"""Holds free inputs at the values that a user chooses."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from invtol.errors import InputError, quoted, suggestion
from invtol.inverse.keys import bare_unit
from invtol.kinds.free import FreeInput
from invtol.kinds.study import Study
from invtol.reading.quantities import Quantity, quantity, same_unit
from invtol.results.records import Chosen

_SAME_VALUE = 1e-9


def _narrowed_to(study: Study, key: str, value: Any) -> FreeInput:
    """Return a free input that offers only this value. Raises `InputError` if the study does not offer it."""
    free = study.free[key]
    value = value.label if isinstance(value, Chosen) else value
    offers = [each for each in free.options or () if _same_value(study, key, each.value, value)]
    with suppress(InputError):
        if free.range:
            low, high, given = (_with_unit(study, key, each) for each in (*free.range, quantity(value)))
            x = same_unit(low, given)[1].value
            offers = [free.offer(x)] if low.value <= x <= high.value and free.is_on_a_step(x) else []
    if not offers:
        raise InputError(f"choices: {key}: {quoted(value)} is not on offer; {_cure(free, value)}, or set it with --set")
    return FreeInput.model_construct(options=offers[:1])


def _cure(free: FreeInput, value: Any) -> str:
    if not free.range:
        return suggestion(str(value), [str(each.value) for each in free.options or ()])
    what = f"a multiple of {free.step}" if free.step else "one"
    return f"give {what} from {free.range[0]} to {free.range[1]}"


def _with_unit(study: Study, key: str, value: Quantity) -> Quantity:
    """A bare number is in the unit of the key's range, or else in that of the key's own bare numbers."""
    ends = study.free[key].range
    return Quantity(value.value, value.unit or (ends and ends[0].unit) or bare_unit(study, key) or None)


def _same_value(study: Study, key: str, one: Any, other: Any) -> bool:
    with suppress(InputError):
        first, second = same_unit(*(_with_unit(study, key, quantity(each)) for each in (one, other)))
        return math.isclose(first.value, second.value, rel_tol=_SAME_VALUE)
    return str(one) == str(other)


def split_choices(choices: Mapping[str, Any], study: Study) -> tuple[dict[str, FreeInput], dict[str, Any]]:
    """Split a user's choices into the study's free inputs, narrowed to those that are given, and the rest."""
    free = {key: _narrowed_to(study, key, choices[key]) if key in choices else each for key, each in study.free.items()}
    return free, {name: value for name, value in choices.items() if name not in free}
