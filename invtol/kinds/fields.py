"""The types of a study's values. Each reads what people type, and says what is wrong with the rest."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import PlainValidator

from invtol.analysis.methods import MethodName
from invtol.errors import Faults, FractionFault, InputError, SizeFault, quoted, suggestion
from invtol.reading import callouts, prices, units
from invtol.reading.numbers import number, tidy
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.units import Kind
from invtol.runtime import caps

T = TypeVar("T")
Sign = Literal["positive", "zero or more", "any"]
_LEAST_REJECT_RATE = 1e-12


def signed(value: float, sign: Sign) -> float:
    """Returns the value, or raises `InputError` if it has the wrong sign."""
    if (sign == "positive" and value <= 0) or (sign == "zero or more" and value < 0):
        raise InputError(f"{value:g} is not allowed; it must be {sign}")
    return value


def typed(kind: Kind, sign: Sign = "positive") -> Callable[[Any], Quantity]:
    """A reader that returns a quantity of this kind and sign as typed. Only a length may be bare, or a zero."""

    def read(value: Any) -> Quantity:
        found = quantity(value)
        signed(found.value, sign)
        if found.unit or (found.value and kind != "length"):
            found.inner(kind)
        return found

    return read


def inner(kind: Kind, sign: Sign = "positive") -> Callable[[Any], float]:
    """A reader that returns a quantity of this kind and sign as a number in the kind's inner unit."""
    return lambda value: found.inner(kind) if (found := typed(kind, sign)(value)).value else 0.0


def plausible(kind: Kind, least: str, most: str) -> Callable[[Any], float]:
    """As `inner`, from `least` to `most`. A property far outside has had its unit or thousands mark misread."""

    def read(value: Any) -> float:
        found, (low, high) = inner(kind)(value), map(inner(kind), (least, most))
        if not low <= found <= high:
            raise InputError(f"{quoted(value)} is not from {least} to {most}; check its unit and its decimal mark")
        return found

    return read


def plain(sign: Sign = "positive", least: float = -caps.LARGEST, most: float = caps.LARGEST) -> Callable[[Any], float]:
    """A reader that returns a number without a unit, of this sign and from `least` to `most`."""

    def read(value: Any) -> float:
        found = signed(number(value), sign)
        if not least <= found <= most:
            raise InputError(f"{found:g} is out of range; keep it from {least:g} to {most:g}")
        return found

    return read


def whole(least: int, most: int) -> Callable[[Any], int]:
    """A reader that returns a whole number from `least` to `most`."""

    def read(value: Any) -> int:
        found = number(value)
        if found % 1 or not least <= found <= most:
            fault = f"{found:.15g} is not allowed; give a whole number from {least} to {most:,}"
            if found % 1:
                raise InputError(FractionFault(fault))
            raise InputError(SizeFault(fault) if found > most else fault)
        return int(found)

    return read


def several(read: Callable[[Any], T], most: int = caps.LIST_ITEMS) -> Callable[[Any], list[T]]:
    """A reader that takes one value or up to `most`, and returns a list of each as `read` gives it."""

    def read_all(value: Any) -> list[T]:
        if not isinstance(value, list):
            return [read(value)]
        if not value:
            raise InputError("the list is empty; give at least one value")
        caps.at_most(len(value), most, "values", "shorten the list")
        found, faults = [], Faults()
        for place, each in enumerate(value, 1):
            with faults.at(f"item {place}"):
                found.append(read(each))
        faults.raise_any()
        return found

    return read_all


def pair(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, T]]:
    """A reader that takes a list of two values, and returns both as `read` gives them."""

    def read_both(value: Any) -> tuple[T, T]:
        if not isinstance(value, list) or len(value) != 2:
            raise InputError("give the two ends as a list, as in [0.01, 0.1]")
        return read(value[0]), read(value[1])

    return read_both


class Word:
    """A reader that returns one of `words`, whatever its case, hyphens or spaces. `also` maps other spellings."""

    def __init__(self, *words: str, **also: str) -> None:
        self.words, self._known = words, {re.sub("[ _-]", "", each): each for each in words} | also

    def __call__(self, value: Any) -> Any:
        found = self._known.get(re.sub("[ _-]", "", tidy(value).lower())) if isinstance(value, str) else None
        if found is None:
            raise InputError(f"{quoted(value)} is unknown; {suggestion(str(value), self.words)}")
        return found


def price(value: Any) -> prices.Price:
    """Takes a price of 0 or more, such as 4.2 or "420 EUR". Returns a float that keeps its currency for the study."""
    found = prices.price(value)
    signed(found, "zero or more")
    return found


def priced(value: Any) -> dict[str, float | None]:
    """Takes a list of options or a table of option = price. Returns each option, as spelt, with its price or None."""
    if isinstance(value, str):
        value = re.split(r"\s*;\s*|,(?![0-9])\s*", value.strip())
    if not isinstance(value, dict):
        return dict.fromkeys(several(_label)(value))
    flat: dict[str, Any] = {}
    for label, given in value.items():  # TOML takes an unquoted 0.05 = 3 as two keys
        flat |= {f"{label}.{rest}": each for rest, each in given.items()} if isinstance(given, dict) else {label: given}
    return dict(zip(flat, several(price)(list(flat.values())), strict=True))


def _label(value: Any) -> str:
    return value.strip() if isinstance(value, str) else f"{number(value):.15g}"


def text(value: Any) -> str:
    """A single value as valid text. Raises `InputError` for a list or a table."""
    if isinstance(value, dict | list):
        raise InputError("give text in quotes")
    return str(value).encode("utf-8", "replace").decode()


def _length_unit(value: Any) -> str:
    unit = tidy(text(value))
    units.factor(unit, "length")
    return unit


def _rate(value: Any) -> float:
    rate = inner("ratio")(value)
    if not _LEAST_REJECT_RATE <= rate < 0.5:
        raise InputError(f"{quoted(value)} is out of range; give a rate from 0.000001 ppm up to 50 %")
    return rate


Length = Annotated[Quantity, PlainValidator(typed("length"))]
Distance = Annotated[Quantity, PlainValidator(typed("length", "zero or more"))]
Offset = Annotated[Quantity, PlainValidator(typed("length", "any"))]
Lengths = Annotated[list[Quantity], PlainValidator(several(typed("length")))]
LengthUnit = Annotated[str, PlainValidator(_length_unit)]
Tolerance = Annotated[callouts.Tolerance, PlainValidator(lambda value: callouts.tolerance(value))]
AnyQuantity = Annotated[Quantity, PlainValidator(lambda value: quantity(value))]
Ratio = Annotated[float, PlainValidator(inner("ratio"))]
RejectRate = Annotated[float, PlainValidator(_rate)]
Pressure = Annotated[float, PlainValidator(inner("pressure"))]
Density = Annotated[float, PlainValidator(plausible("density", "20 kg/m^3", "25000 kg/m^3"))]
Masses = Annotated[list[Quantity], PlainValidator(several(typed("mass"), caps.DOSES))]
Time = Annotated[float, PlainValidator(inner("time"))]
Positive = Annotated[float, PlainValidator(plain())]
Priced = Annotated[dict[str, float | None], PlainValidator(priced)]
Text = Annotated[str, PlainValidator(text)]
PaperMethod = Annotated[MethodName, PlainValidator(Word("worst-case", "rss", "statistical", wc="worst-case"))]
