"""A number with its unit, as typed."""

from __future__ import annotations

import re
from dataclasses import dataclass

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.numbers import NUMBER, UNSIGNED, Decimals, number, short
from invtol.reading.units import Kind

_SEXAGESIMAL = re.compile(rf"""([+-]?) ?(?:({UNSIGNED}) ?°)? ?(?:({UNSIGNED}) ?'(?!'))? ?(?:({UNSIGNED}) ?(?:"|''))?""")
# IEC 60062 writes 4.7 kΩ as 4k7. With no unit after it, 4m2 is an area.
_LETTER_FOR_POINT = re.compile(r"[0-9]+(?:[pnuµkKMGRV][0-9]+ ?[^\W\d_]*|m[0-9]+ ?(?:[AFHVW\u03a9\u2126]|(?i:ohms?)))")
_INCHES = re.compile(r"""([+-]?)(?:([0-9]+) )?([0-9]+)/([1-9][0-9]*) ?(?:in|inch|")""")


@dataclass(frozen=True)
class Quantity:
    """`unit` is None for a bare number."""

    value: float
    unit: str | None = None

    def inner(self, kind: Kind, bare: str | None = None) -> float:
        """The value in the kind's inner unit. A bare number is in `bare`, and without that it is refused."""
        unit = self.unit or bare
        if unit is None:
            example = list(units.COMMON[kind])[kind != "ratio"]
            raise InputError(
                f'{self.value:g} needs a unit; write it as in "{self.value:g} {example}" ({units.examples(kind)})'
            )
        return self.value * units.factor(unit, kind)

    def in_unit(self, unit: str, kind: Kind | None) -> float:
        """The value in a dimension's own unit, which a bare number already is. A plain number has no kind."""
        if self.unit is None or self.unit == unit:
            return self.value
        if kind is None:
            return self.inner("ratio")
        if kind == "other":
            return units.converted(self.value, self.unit, unit)
        return float(f"{self.inner(kind) / units.factor(unit, kind):.15g}")

    @property
    def is_share(self) -> bool:
        """Whether it is in %, ppm or the like."""
        return self.unit is not None and units.is_ratio(self.unit)

    def as_deviation(self, size: float, unit: str, kind: Kind | None) -> float:
        """A deviation from a size, in the size's unit. A share is of the size, unless that is a plain number 0."""
        if kind == "other" and self.unit and not self.is_share:
            return units.converted(self.value, self.unit, unit, difference=True)
        if not self.is_share or (kind is None and not size):
            return self.in_unit(unit, kind)
        return float(f"{self.inner('ratio') * abs(size):.15g}")

    def as_written(self) -> float | str:
        """Return it as a study file would have it: a bare number, or a text with its unit."""
        return str(self) if self.unit else self.value

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.unit or ''}".strip()


def quantity(value: object, decimals: Decimals = "unknown") -> Quantity:
    """
    >>> quantity("1 500,5mm"), quantity("0°10′")
    (Quantity(value=1500.5, unit='mm'), Quantity(value=10.0, unit='arcmin'))
    """
    if isinstance(value, Quantity):
        return value
    if not isinstance(value, str):
        return Quantity(number(value))
    text = short(value)
    if (angle := _SEXAGESIMAL.fullmatch(text)) and sum(part is not None for part in angle.groups()[1:]) > 1:
        degrees, minutes, seconds = (number(part or 0, decimals) for part in angle.groups()[1:])
        return Quantity((-1 if angle[1] == "-" else 1) * (60 * degrees + minutes + seconds / 60), "arcmin")
    if inches := _INCHES.fullmatch(text):
        size = number(inches[2] or 0) + number(inches[3]) / number(inches[4])
        return Quantity(-size if inches[1] == "-" else size, "in")
    if _LETTER_FOR_POINT.fullmatch(text):
        raise InputError(
            f"{quoted(value)} has a letter among its digits; write the number and then its unit, "
            'as in "4.7 kohm" for 4k7, and give any tolerance apart'
        )
    match = re.match(NUMBER, text)
    unit = text[match.end() :].strip() if match else ""
    if unit[:1].isnumeric() and not unit[0].isdecimal():
        raise InputError(
            f"{quoted(value)} has {unit[0]} after its number; leave out a footnote's mark, "
            "and write a power or a fraction in plain digits, as in 1e3 or 1.5"
        )
    if not match or not re.match(r"""[^\W\d_]|[°%‰'"℃℉]|1/[^\W\d_]|1?/(?:K|°|deg)|$""", unit):
        raise InputError(f'{quoted(value)} is not a number or a quantity; write one such as 0.05 or "25 µm"')
    return Quantity(number(match[0], decimals), unit or None)


def window(text: str, decimals: Decimals = "unknown") -> tuple[Quantity, Quantity]:
    """Two ends written FROM..TO. A unit on one alone holds for both."""
    ends = re.split(r"\.{2,3}|…| to | bis |;|(?<=[0-9])-(?=[0-9])|(?<=[^ ]) - (?=[0-9])", short(text).strip("[]"))
    if len(ends) != 2:
        raise InputError(f"{quoted(text)} is not a range; write it as 0.01..0.05")
    low, high = (quantity(end, decimals) for end in ends)
    return Quantity(low.value, low.unit or high.unit), Quantity(high.value, high.unit or low.unit)


def same_unit(first: Quantity, second: Quantity, *, difference: bool = False) -> tuple[Quantity, Quantity]:
    """Return two quantities in the first one's unit. A unit on one alone holds for both.

    The second may be a `difference`, such as a step, which matters for temperatures.
    """
    unit = first.unit or second.unit
    if unit and second.unit and second.unit != unit:
        second = Quantity(units.converted(second.value, second.unit, unit, difference=difference))
    return Quantity(first.value, unit), Quantity(second.value, unit)
