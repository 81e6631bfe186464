"""Reads a table's rows as parts."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from invtol.errors import Faults, InputError, quoted, suggestion
from invtol.reading.numbers import Decimals, number
from invtol.reading.sheets.cells import STRUCK, Cell, Line
from invtol.reading.sheets.tables import is_amount, is_size
from invtol.reading.sheets.vocabulary import matches, yes_or_no
from invtol.reading.stacks.interpret.dimension_rows import DimensionRow
from invtol.reading.stacks.interpret.directions import sign_of
from invtol.reading.stacks.interpret.geometric_rows import is_zone_row
from invtol.reading.stacks.interpret.linked_rows import as_copy, batch_of, material_of
from invtol.reading.stacks.interpret.row_numbers import study_unit_of
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import FREE, MEASURES, TOLERANCES
from invtol.runtime import caps
from invtol.standards.zones import Zone


@dataclass(eq=False)
class Part:
    """A row that stands for `count` like dimensions. `keys` are a study's, apart from the direction.

    `nominal` has its sign, and like `zone` it is in `unit`. `sense` is None where the row gives no direction.
    """

    table: StackTable
    line: Line
    keys: dict[str, Any]
    nominal: float
    zone: Zone | None
    unit: str
    sense: float | None = None
    count: int = 1

    @property
    def name(self) -> str:
        return self.table.name(self.line) or self.table.where(self.line)

    @property
    def weight(self) -> float:
        """What the row's nominal is multiplied by in a sum by directions."""
        return (1 if self.sense is None else self.sense) * self.count

    @property
    def mean(self) -> float:
        return self.nominal + math.copysign(1, self.nominal) * (self.zone.centre if self.zone else 0)

    @property
    def half_width(self) -> float:
        return self.zone.half_width if self.zone else 0.0

    def __str__(self) -> str:
        return f"{self.table.where(self.line)} ({quoted(self.name)})"


class PartReader:
    """`unit` is the unit of the table's bare lengths, which is the `study_unit` if one is given."""

    def __init__(self, table: StackTable, study_unit: str | None) -> None:
        self._table = table
        self.unit = study_unit or study_unit_of(table)
        self._summed = any(each.is_summed for each in table.layout.requirements)
        self._by_name: dict[str, list[Line]] = {}
        for line in table.rows:
            self._by_name.setdefault(table.name(line), []).append(line)

    def parts(self, faults: Faults) -> list[Part]:
        """Read the rows that count. One with a fault is left out, so that all the faults are found."""
        table, parts = self._table, []
        rows = [line for line in table.rows if not is_spare(table, line) and is_included(table, line)]
        caps.at_most(len(rows), caps.DIMENSIONS, "dimensions", "split the stack")
        blank_is_plus = has_only_minus_signs(table, rows)
        ticked = any(yes_or_no(table.cell(line, "include")) for line in rows)
        for line in rows:
            with faults.at(table.place(line)):
                table.check_width(line)
                if "include" in table.columns and not yes_or_no(table.cell(line, "include")) and ticked:
                    raise InputError("it does not say whether it is included; write yes or no")
                parts.append(self.part(line, blank_is_plus=blank_is_plus))
        caps.at_most(sum(part.count for part in parts), caps.DIMENSIONS, "dimensions", "split the stack")
        if not table.exported:
            self._check_together(parts, faults)
        return parts

    def _check_together(self, parts: Sequence[Part], faults: Faults) -> None:
        table = self._table
        sized = [part for part in parts if part.nominal and part.half_width]
        if sum(part.half_width > abs(part.nominal) / 2 for part in sized) > max(len(sized) / 2, 1):
            cause = "most tolerances are as large as their sizes; give their unit in the heading, as in 'tol (µm)'"
            faults.add(table.grid.place(table.top), cause)
        if any(table.has_any(part.line, FREE) and table.has_any(part.line, TOLERANCES) for part in parts):
            table.note("Where a row has a range or options, they replace the tolerance that it has now.")

    def part(self, line: Line, *, blank_is_plus: bool = True) -> Part:
        table, faults = self._table, Faults()
        if table.cell(line, "name") is STRUCK:
            raise InputError(STRUCK.fault)
        with faults.at():
            row = DimensionRow(table, line, self.unit)
            keys = row.dimension()
            ties = batch_of(table, line) | material_of(table, line, length=row.kind == "length")
        with faults.at():
            senses, count = table.senses(line), _count(table, line)
        faults.raise_any()
        nominal = _nominal_in(keys)
        part = Part(table, line, keys, nominal, row.zone, row.unit, math.prod(senses) if senses else None, count)
        self._check_direction(part, senses, backwards=row.backwards, blank_is_plus=blank_is_plus)
        if table.has(line, "same_as"):
            self._link(part, backwards=row.backwards)
        elif row.backwards and not nominal:  # -0 is a size that counts backwards
            keys["nominal"], part.nominal, part.sense = 0.0, 0.0, -(part.sense or 1)
        part.keys |= ties
        return part

    def _check_direction(self, part: Part, senses: Sequence[float], *, backwards: bool, blank_is_plus: bool) -> None:
        table, line = self._table, part.line
        if table.exported and table.has_any(line, ("same_as", "more_keys")):
            return
        if "feature" in part.keys and not table.exported and not senses:
            raise InputError("a hole or a pin needs a direction; write 0 if it only sets a bonus or a float")
        is_offset = is_zone_row(table, line) or line.number in table.layout.offsets
        if not self._summed or (is_offset and not part.mean):  # an even offset alone goes both ways
            return
        if not (blank_is_plus or backwards or senses):
            raise InputError(
                "there is no direction; write + or -, or name the row 'Requirement' if it gives the limits"
            )
        if sum(value < 0 for value in senses) + backwards > 1:
            what = "the nominal and the direction" if backwards else "the direction and the sensitivity"
            raise InputError(f"{what} are both negative, which could mean either way; keep one minus")

    def _link(self, part: Part, *, backwards: bool) -> None:
        """Make a `same as` row a copy. Its direction counts on top of the sign of the original's nominal."""
        table = self._table
        if table.exported:
            part.keys["same_as"] = table.text(part.line, "same_as")
            return
        source = self._original(part.line)
        name, row = table.name(source), DimensionRow(table, source, self.unit)
        original = row.dimension()
        if part.sense is None and "nominal" not in part.keys and (row.backwards or (table.sense(source) or 1) != 1):
            raise InputError(f"it may or may not count the same way as {quoted(name)}; give it a direction, + or -")
        part.keys = as_copy(name, original, part.keys)
        part.nominal, part.zone, part.unit = _nominal_in(original), row.zone, row.unit
        part.sense = (1 if part.sense is None else part.sense) * (1 if backwards == (part.nominal < 0) else -1)

    def _original(self, line: Line) -> Line:
        """Find the row whose drawing this one shares."""
        seen = set()
        while name := " ".join(self._table.text(line, "same_as").split()):
            if name not in self._by_name:
                raise InputError(
                    f"it is the same as {quoted(name)}, which is no part; {suggestion(name, self._by_name)}"
                )
            found = [each for each in self._by_name[name] if not self._table.has(each, "same_as")]
            seen.add(line.number)
            if len(found) > 1:
                raise InputError(f"it is the same as {quoted(name)}, but several rows have that name; rename them")
            line = (found or self._by_name[name])[0]
            if line.number in seen:
                raise InputError("'same as' leads back to this part; name the part that has the tolerance")
        return line


def is_spare(table: StackTable, line: Line) -> bool:
    """Whether a row is unfilled: it has only zeros and prompts for sizes, and is no named part with a direction."""
    if table.has_any(line, ("same_as", "more_keys")) or is_zone_row(table, line):
        return False
    roles = [role for role in MEASURES if role != "sigma" or table.columns.keys().isdisjoint(TOLERANCES)]
    cells = [table.cell(line, role) for role in roles if table.has(line, role)]
    if any(is_amount(cell) or not (is_size(cell) or matches("prompt", cell)) for cell in cells):
        return False
    try:
        signed = table.sense(line) is not None
    except InputError:
        return True  # a prompt such as "Choose"
    name, has_zeros = table.name(line), any(map(is_size, cells))
    if matches("prompt", name):
        return not (signed and has_zeros and len(name) == 1 and name.isalpha())
    return not (signed or has_zeros)


def is_included(table: StackTable, line: Line) -> bool:
    return yes_or_no(table.cell(line, "include")) is not False


def has_only_minus_signs(table: StackTable, rows: Sequence[Line]) -> bool:
    """Whether no row is marked as added, so that an empty direction means that it is."""
    if "adds" in table.columns:
        return False
    signs = [cell for line in rows if (cell := table.cell(line, "direction")) is not None]
    return all(sign_of(cell) == -1 for cell in signs)


def _nominal_in(keys: dict[str, Any]) -> float:
    """Under "more keys", a nominal may be any text."""
    return keys["nominal"] if isinstance(keys.get("nominal"), float) else 0.0


def _count(table: StackTable, line: Line) -> int:
    count = table.read(line, "count", _quantity_in)
    if count is not None and (count % 1 or count < 1):
        raise InputError(f"the quantity {count:g} is not a whole number from 1 up; mend it or remove the row")
    return int(count or 1)


def _quantity_in(cell: Cell, decimals: Decimals) -> float:
    """Read `2`, `2x`, `x2` or `2 off`."""
    bare = re.sub(r"(?i)^[x×] ?| ?([x×]|off|pcs\.?|ea\.?|stk\.?)$", "", cell) if isinstance(cell, str) else cell
    return number(bare, decimals)
