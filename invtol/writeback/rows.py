"""What each cell of a part's row must hold to state the chosen size and tolerance."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from invtol.errors import InputError
from invtol.reading.sheets.cells import Ref
from invtol.writeback.notation import Drawn, Slot
from invtol.writeback.workbook import Value

Wanted = list[tuple[Slot, Value]]
# The ways in which a row can state a tolerance. An empty row takes the first that can hold it.
_WAYS = (("tolerance",), ("upper", "lower"), ("upper", "minus"), ("min", "max"), ("width",), ("class",))


class RowWriter:
    """`is_read` says whether any formula reads a cell. A sum would skip text there, and so be wrong in silence."""

    def __init__(self, slots: Mapping[str, Slot], drawn: Drawn, is_read: Callable[[Ref], bool]) -> None:
        self._slots, self._drawn, self._is_read = slots, drawn, is_read
        self._ways = [way for way in _WAYS if all(role in slots for role in way)]
        self._filled = [way for way in self._ways if any(slots[role].is_filled for role in way)]

    def wanted(self) -> Wanted:
        """Return each cell's content. Raise `InputError` with the reason if the row cannot hold it all."""
        part = self._drawn.dimension.part
        if self._drawn.dimension.given.is_zone:
            return self._frame()
        if "geometric" in self._slots and any(map(str.isdigit, str(self._slots["geometric"].old))):
            raise InputError(f"{self._slots['geometric'].ref} has a geometric tolerance in the same row")
        sizes = [self._slots[role] for role in ("nominal", "subtracted") if role in self._slots]
        nominal = max(sizes, key=lambda slot: (bool(slot.text or slot.amount), slot.is_filled), default=None)
        wanted: Wanted = []
        if nominal and nominal.is_filled:
            wanted.append(_with_place(nominal, partial(self._nominal, nominal)))
        elif part.adjustment and ("min", "max") not in self._filled:
            raise InputError("its row has no nominal")
        for way in self._filled:
            wanted += self._stated(way)
        in_callout = nominal and nominal.text and nominal.parsed().tolerance
        if not (self._filled or in_callout) and (part.decision or part.sized):
            wanted += self._in_empty_cells()
        if self._drawn.named and part.decision and "class" in self._slots and not self._slots["class"].is_filled:
            wanted += self._stated(("class",))
        return wanted

    def _in_empty_cells(self) -> Wanted:
        """Fill the cells that the sheet's formulas read or, if they read none, the first that can hold the zone."""
        read = [way for way in self._ways if any(self._is_read(self._slots[role].ref) for role in way)]
        faults = []
        for way in read or self._ways:
            try:
                return self._stated(way)
            except InputError as error:
                faults.append(error)
        raise faults[0] if faults else InputError("its table has no column for a tolerance")

    def _stated(self, way: tuple[str, ...]) -> Wanted:
        return [_with_place(self._slots[role], partial(self._cell, role)) for role in way]

    def _nominal(self, slot: Slot) -> Value:
        if slot.text:
            return slot.callout()
        backwards = slot.amount * self._drawn.dimension.part.nominal < 0
        return slot.number(-self._drawn.size if backwards else self._drawn.size, whole=True)

    def _cell(self, role: str) -> Value:
        slot, zone = self._slots[role], self._drawn.zone
        if role in ("min", "max"):
            return slot.number(self._limits()[role == "max"], whole=True)
        if role == "minus" and zone.lower > 0:
            raise InputError(f"holds a minus tolerance, and cannot hold {zone.deviations}")
        if role in ("upper", "lower", "minus"):
            return slot.number({"upper": zone.upper, "lower": zone.lower, "minus": -zone.lower}[role])
        if role == "class" or not slot.is_plain:
            return slot.tolerance()
        if any(len(way) == 2 for way in self._filled):  # two other cells place the zone, and this one only sizes it
            return slot.number(zone.width if role == "width" or self._is_whole_width(slot) else zone.half_width)
        if not zone.centre:
            return slot.number(zone.width if role == "width" else zone.half_width)
        if role == "tolerance" and not slot.is_filled and not self._is_read(slot.ref):
            return slot.tolerance()
        raise InputError(f"holds a number for an even ± tolerance, and cannot hold {zone.deviations}")

    def _is_whole_width(self, slot: Slot) -> bool:
        """Whether a tolerance beside two deviations or limits is their whole distance, and not half of it."""
        first, second = next(way for way in self._filled if len(way) == 2)
        one, other = self._slots[first], self._slots[second]
        width = abs(one.difference + other.difference if second == "minus" else one.difference - other.difference)
        return abs(slot.difference - width) < abs(slot.difference - width / 2)

    def _limits(self) -> list[float]:
        """Return the two limits of size, with the sign and in the order that the row has them."""
        drawn, old = self._drawn, [self._slots[role].amount for role in ("min", "max")]
        sign = -1 if sum(old) * drawn.dimension.part.nominal < 0 else 1
        ends = (sign * (drawn.size + end) for end in (drawn.zone.lower, drawn.zone.upper))
        return sorted(ends, reverse=old[0] > old[1])

    def _frame(self) -> Wanted:
        slots = [self._slots[role] for role in ("tolerance", "width", "geometric", "upper") if role in self._slots]
        with_number = [slot for slot in slots if any(map(str.isdigit, str(slot.old)))]
        if len(with_number) > 1 or not slots:
            raise InputError("its row has no single cell for the frame's width")
        slot = (with_number or slots)[0]
        return [_with_place(slot, partial(slot.frame, self._drawn.zone.half_width))]


def _with_place(slot: Slot, content: Callable[[], Value]) -> tuple[Slot, Value]:
    try:
        return slot, content()
    except InputError as error:
        raise InputError(f"{slot.ref} {error}") from None
