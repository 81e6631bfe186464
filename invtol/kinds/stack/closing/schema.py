"""The keys of the ways to close a chain at assembly."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator

from invtol.errors import InputError, quoted
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.kinds.stack.values import Price
from invtol.reading.quantities import Quantity, quantity
from invtol.runtime import caps

DEFAULT_COUNTS = (2, 20)


def _counts(value: Any) -> int | tuple[int, int]:
    read = fields.whole(1, caps.KIT_SIZES)
    if not isinstance(value, list):
        return read(value)
    low, high = fields.pair(read)(value)
    if low > high:
        raise InputError(f"runs from {low} down to {high}; swap its ends")
    return low, high


def _error(value: Any) -> Quantity:
    found = quantity(value.replace("±", "") if isinstance(value, str) else value)
    fields.signed(found.value, "zero or more")
    return found


def _two_parts(value: Any) -> tuple[str, str]:
    if not isinstance(value, list) or len(value) != 2 or value[0] == value[1]:
        raise InputError('name the two parts that are sorted, as in ["bore", "piston"]')
    return fields.text(value[0]), fields.text(value[1])


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{quoted(value)} is not allowed; write true or false")
    return value


Counts = Annotated[int | tuple[int, int], PlainValidator(_counts)]
Error = Annotated[Quantity, PlainValidator(_error)]


class WaySection(Section):
    """`price` is for each size, group or cut assembly, and `overhead` is paid once."""

    price: Price = 0.0
    overhead: Price = 0.0


class KitSection(WaySection):
    """`kit`: measure the rest of the chain, and pick one of several sizes of a part."""

    part: fields.Text
    count: Counts = DEFAULT_COUNTS
    gauge: Error = Quantity(0.0)


class GroupsSection(WaySection):
    """`groups`: sort two parts, and mate group with group."""

    parts: Annotated[tuple[str, str], PlainValidator(_two_parts)]
    count: Counts = DEFAULT_COUNTS
    gauge: Error = Quantity(0.0)
    split: Annotated[str, PlainValidator(fields.Word("width", "share"))] = "width"
    surplus_price: Price = 0.0


class FittingSection(WaySection):
    """`fitting`: make a part oversize, and cut it to fit."""

    part: fields.Text
    accuracy: Error = Quantity(0.0)
    removal_price: Price = 0.0
    grows: Annotated[bool, PlainValidator(_flag)] = False
