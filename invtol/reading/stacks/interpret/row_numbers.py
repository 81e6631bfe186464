"""A stack row's unit, and its cells as numbers in that unit."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from invtol.errors import InputError
from invtol.reading import units
from invtol.reading.callouts import FINE_UNITS, Tolerance, callout, tolerance
from invtol.reading.numbers import Decimals, tidy
from invtol.reading.quantities import Quantity, quantity, window
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.tables import text_of
from invtol.reading.sheets.unit_words import same_other_quantity
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import DEVIATIONS
from invtol.reading.units import Kind
from invtol.standards.zones import Zone

_WHOLE_SIZES = ("min", "max", "mean", "adjust", "stock")  # any other number is a difference


class RowNumbers:
    """`written` is the unit in the nominal's own cell, and `study_unit` that of bare lengths."""

    def __init__(self, table: StackTable, line: Line, written: str | None, study_unit: str) -> None:
        self._table, self._line = table, line
        stated = tidy(table.text(line, "unit")) or None
        sizes = (written, stated, *map(table.unit, ("nominal", "min", "max", "mean")))
        self.unit = next((unit for unit in sizes if unit), study_unit)
        if units.is_ratio(self.unit):
            raise InputError(f"a size cannot be in {self.unit}; write it as a plain number, with 1 for its unit")
        self.kind: Kind | None = None if self.unit == "-" else units.stack_kind(self.unit)
        headed = table.unit("nominal")
        if stated and headed and _clash(stated, headed, self.kind):
            raise InputError(f"the row's unit is {stated} but the heading's is {headed}; keep one of them")
        if written and self.kind == "length" and not stated:
            self._bare = headed or study_unit
        elif stated and self.kind == "other":
            self._bare = stated
        elif headed and self.kind == "other" and same_other_quantity(headed, self.unit):
            self._bare = headed
        else:
            self._bare = self.unit

    def unit_of(self, role: str) -> str | None:
        own = tidy(self._table.text(self._line, "tolerance_unit")) if role in (*DEVIATIONS, "width") else None
        return own or self._table.unit(role)

    def in_unit(self, value: Quantity, role: str) -> float:
        headed = self.unit_of(role)
        if headed and self.kind != "length" and not value.unit and units.stack_kind(headed) == "length":
            if self.kind == "other" and self.unit == self._table.unit("nominal"):
                raise InputError(
                    f"the nominals are headed {self.unit} but this column {headed}; "
                    "head both with units of one quantity"
                )
            headed = None  # the heading's millimetres are for the other rows
        if value.unit is None and headed is None and self._bare != self.unit and value.value:
            raise InputError(f"the nominal is in {self.unit} but {value} has no unit; give it one")
        value = replace(value, unit=value.unit or headed)
        if self.kind == "other" and value.unit and role not in _WHOLE_SIZES:
            return units.converted(value.value, value.unit, self.unit, difference=True)
        return value.in_unit(self.unit, self.kind)

    def number(self, role: str) -> float | None:
        return self._table.read(self._line, role, lambda cell, marks: self.in_unit(quantity(cell, marks), role))

    def deviation(self, role: str, nominal: float) -> float | None:
        """Like any number, but one in % is a share of the nominal."""
        given = self._table.read(self._line, role, quantity)
        if given is None or (given.unit or self.unit_of(role)) != "%":
            return self.number(role)
        self._check_share(nominal, given.value)
        return float(f"{given.value * (abs(nominal) or 1) / 100:.14g}")

    def tolerance(self, role: str, size: float, cell: Cell, decimals: Decimals) -> tuple[Zone, str]:
        return self.resolved(tolerance(cell, decimals), role, size)

    def resolved(self, found: Tolerance, role: str, size: float) -> tuple[Zone, str]:
        """A tolerance's zone, and its text for the study."""
        if found.deviations:
            ends = [
                Quantity(end.value, "%")
                if (end.unit or self.unit_of(role)) == "%"
                else end
                if end.is_share
                else Quantity(self.in_unit(end, role))
                for end in found.deviations
            ]
            self._check_share(size, max(abs(end.value) * (end.unit == "%") for end in ends))
            found = replace(found, deviations=(ends[0], ends[1]))
        elif self._table.no_nominals:
            raise InputError(f"{found} depends on the size; give the nominals in a column")
        return found.zone(size, self.unit, self.kind), str(found)

    def window(self, cell: Cell, decimals: Decimals, role: str) -> list[float]:
        return [self.in_unit(end, role) for end in window(text_of(cell).replace("±", ""), decimals)]

    def _check_share(self, nominal: float, percent: float) -> None:
        if percent and not nominal and (self.kind or self._table.no_nominals):
            raise InputError("a tolerance in % is a share of the nominal, and there is none; give the nominal")


def study_unit_of(table: StackTable) -> str:
    """The sizes' unit where a heading gives it; failing that the deviations', unless that is a fine one."""
    sizes = [table.unit(role) for role in ("nominal", "min", "max")]
    deviations = [
        unit for role in ("tolerance", "upper", "lower", "minus") if (unit := table.unit(role)) not in FINE_UNITS
    ]
    stated = (
        {tidy(text_of(cell)) for cell in table.filled(table.columns["unit"]) if isinstance(cell, str)}
        if "unit" in table.columns
        else set()
    )
    for unit in (*sizes, *(stated if len(stated) == 1 else ()), *deviations):
        if unit and unit != "-" and units.stack_kind(unit) == "length":
            return unit
    return "mm"


def other_unit_of(table: StackTable, lines: Iterable[Line]) -> str | None:
    """The first row's unit, if the rows are all of one quantity that is neither a length nor an angle."""
    first = None
    for line in lines:
        with suppress(InputError):
            written = table.read(line, "nominal", callout)
            own = written.size.unit if written else None
            given = (own, table.text(line, "unit"), *map(table.unit, ("nominal", "min")))
            unit = next(filter(None, given), "mm")
            first = first or unit
            if not same_other_quantity(unit, first):
                return None
    return first


def _clash(stated: str, headed: str, kind: Kind | None) -> bool:
    """Whether a row's unit and its heading's are two units of one quantity."""
    if kind == "length":
        return units.factor(stated, "length") != units.factor(headed, "length")
    if kind != "other":
        return False
    own, other = units.unit_of(stated), units.unit_of(headed)
    return own != other and own.powers == other.powers
