"""Writes a size or a tolerance as its cell has them: in the cell's unit, and as a number or as text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from invtol.errors import InputError, quoted
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.reading import units
from invtol.reading.callouts import Callout, Tolerance, callout, tolerance
from invtol.reading.numbers import Decimals
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.sheets.cells import Ref, Unreadable
from invtol.reading.sheets.number_formats import shown
from invtol.results.callouts import callout as callout_text
from invtol.standards.zones import Zone, plain
from invtol.writeback.workbook import Content, Value

_NUMBER = re.compile(r"[0-9]*[.,]?[0-9]+")
_BEFORE_A_SIZE = re.compile(r"[^0-9.,]*")  # a sign, Ø or R
_SAME = 1e-9


@dataclass(frozen=True)
class Drawn:
    """A dimension's size and zone under the design, in its own unit. `named` is its tolerance, if that is a class."""

    dimension: PosedDimension
    size: float
    zone: Zone
    named: Tolerance | None

    def has(self, written: Tolerance, unit: str) -> bool:
        """Whether a tolerance, whose bare numbers are in `unit`, says the same as this one."""
        if written.name and not self.named:
            return False
        if written.deviations:
            bare = None if self._is_own(unit) else unit
            lower, upper = (replace(end, unit=end.unit or bare) for end in written.deviations)
            written = Tolerance((lower, upper)) if not written.name else replace(written, deviations=None)
        zone = written.zone(self.size, self.dimension.unit, self.dimension.kind)
        return same(zone.lower, self.zone.lower) and same(zone.upper, self.zone.upper)

    def convert(self, value: float, unit: str, *, whole: bool = False) -> float:
        """Convert a deviation, or a `whole` size, to another unit. A deviation in % is a share of the size."""
        own, kind = self.dimension.unit, self.dimension.kind
        if self._is_own(unit):
            return value
        if whole:
            return Quantity(value, own).in_unit(unit, kind)
        if not (one := Quantity(1, unit).as_deviation(self.size, own, kind)):
            raise InputError(f"is in {unit} of a nominal of 0")
        return value / one

    def _is_own(self, unit: str) -> bool:
        if unit in (self.dimension.unit, "-", ""):
            return True
        # A heading's millimetres are for the other rows.
        return self.dimension.kind != "length" and not units.is_ratio(unit) and units.stack_kind(unit) == "length"


def same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME, abs_tol=_SAME**2)


class Slot:
    """A cell that is to be written. Each method returns its new content, or the old if that says the same already.

    A method raises `InputError` with the rest of a sentence, such as "is a merged cell", if the cell will not do.
    """

    def __init__(self, ref: Ref, content: Content, unit: str, drawn: Drawn) -> None:
        self.ref, self.content, self.old, self._unit, self._drawn = ref, content, content.value, unit, drawn
        self.text = self.old.strip() if isinstance(self.old, str) else ""
        self._mark: Decimals = "," if re.search(",[0-9]", self.text) and "." not in self.text else "."
        if not any(map(str.isalnum, self.text)):
            self.text = ""  # a dash stands for an empty cell
        self.is_filled = bool(self.text) or isinstance(self.old, float)

    @property
    def amount(self) -> float:
        """The number that the cell shows, with 0 for an empty cell."""
        return self._shown().value

    @property
    def difference(self) -> float:
        """That number as a deviation in the dimension's unit."""
        return self.amount / self._drawn.convert(1.0, self._shown().unit or self._unit)

    @property
    def is_plain(self) -> bool:
        """Whether it is empty or holds a single number, perhaps as text."""
        return not self.text or bool(_NUMBER.fullmatch(self.text))

    def parsed(self) -> Callout:
        return callout(self.text, self._mark)

    def number(self, value: float, *, whole: bool = False) -> Value:
        """Write a deviation, or a `whole` size."""
        if self.text:
            old = self._shown()
            new = self._drawn.convert(value, old.unit or self._unit, whole=whole)
            sign = self.text[0] if self.text[0] in "±+" and new > 0 else ""
            return self.old if same(new, old.value) else self._marked(f"{sign}{plain(new)} {old.unit or ''}")
        one = self._one()
        new = float(plain(self._drawn.convert(value, one.unit or self._unit, whole=whole) / one.value))
        return self.old if isinstance(self.old, float) and same(new, self.old) else new

    def tolerance(self) -> Value:
        """Write the tolerance as text: its class if it has one, or else its deviations."""
        old = tolerance(self.text, self._mark) if self.text else Tolerance()
        if self.text and self._drawn.has(old, self._unit):
            return self.old
        if self._drawn.named:
            return str(self._drawn.named)
        unit = old.deviations[1].unit if old.deviations else None
        return self._marked(f"{self._zone_in(unit or self._unit).deviations} {unit or ''}")

    def callout(self) -> Value:
        """Write the size, with its tolerance if the cell has one. Any sign or Ø before it stays."""
        old, drawn = self.parsed(), self._drawn
        unit = old.size.unit or self._unit
        size = abs(drawn.convert(drawn.size, unit, whole=True))
        if same(size, abs(old.size.value)) and (not old.tolerance or drawn.has(old.tolerance, unit)):
            return self.old
        if drawn.size * drawn.dimension.part.nominal < 0:
            raise InputError("holds text, and the nominal changes its sign")
        text = f"{plain(size)} {old.size.unit or ''}"
        if old.tolerance:
            name = drawn.named.name if drawn.named and not drawn.named.standard else None
            zone = self._zone_in(unit)
            text = callout_text(size, zone, name, old.size.unit or "") + ("" if zone.width else " ±0")
        return self.text[: len(_BEFORE_A_SIZE.findall(self.text)[0])] + self._marked(text)

    def frame(self, width: float) -> Value:
        """Write a geometric tolerance's width, in place of the first number of its frame."""
        if not self.text:
            return self.number(width)
        if not (old := _NUMBER.search(self.text)) or "±" in self.text:
            raise InputError(f"holds {quoted(self.text)}, which is no frame's width")
        if same(float(old[0].replace(",", ".")), width):
            return self.old
        return _NUMBER.sub(self._marked(plain(width)), self.text, count=1)

    def _zone_in(self, unit: str) -> Zone:
        zone = self._drawn.zone
        return Zone(self._drawn.convert(zone.lower, unit), self._drawn.convert(zone.upper, unit))

    def _shown(self) -> Quantity:
        if self.text:
            return quantity(self.text.lstrip("±"), self._mark)
        one = self._one()
        return Quantity(self.old * one.value if isinstance(self.old, float) else 0.0, one.unit)

    def _one(self) -> Quantity:
        """Return how the cell's format shows the number 1. It may add a unit or a sign, or show a percentage."""
        one, _ = shown(1.0, self.content.format)
        if isinstance(one, Unreadable):
            raise InputError(f"has the number format {quoted(self.content.format)}")
        return quantity(one)

    def _marked(self, text: str) -> str:
        return text.strip().replace(".", self._mark)
