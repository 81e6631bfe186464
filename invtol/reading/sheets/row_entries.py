"""A first look at a stack table's rows, before it is known which of them are parts."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from invtol.errors import InputError, quoted, suggestion
from invtol.reading.callouts import callout
from invtol.reading.numbers import Decimals, number
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.dimension_rows import DimensionRow
from invtol.reading.sheets.directions import sign_of
from invtol.reading.sheets.geometric_rows import is_zone_row
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, is_about_whole, is_caption, is_closing, label
from invtol.reading.sheets.stack_headings import FREE, PRIMARY, SIZES, TOLERANCES
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size, roles_of, text_of
from invtol.reading.sheets.totals import Entry
from invtol.runtime import caps

_MEASURES = (*SIZES, *FREE, "samples", "sigma")
_LONGEST_LABEL = 60
_PROMPT = re.compile(
    r"(?i)[\W\d_]*|[A-Z]|[<\[(].*[>\])]|(enter|insert|type|add|select|choose|please|bitte)\b.*|请.*|"
    r"(spare|unused|not used|empty|blank|none|n/?a|frei|leer|name|description|part name|"
    r"part|dim|dimension|item|component|feature|teil|maß|[a-z])[ #._-]*[0-9]*"
)


def is_prompt(name: str) -> bool:
    """Whether a name is only a template's own, such as "Part 7" or "<enter name>"."""
    return bool(_PROMPT.fullmatch(name[: caps.VALUE_CHARACTERS]))


class RowEntries:
    """`study_unit` is the unit of bare lengths. An `exported` row is taken at its word."""

    def __init__(self, table: StackTable, study_unit: str, *, exported: bool) -> None:
        self._table, self._unit, self._exported = table, study_unit, exported

    def name(self, line: Line) -> str:
        cell = line.get(self._table.columns.get("name"))
        name = text_of(cell) if isinstance(cell, str | float) else ""
        return name if self._exported else " ".join(name.split())

    def row(self, line: Line) -> DimensionRow:
        return DimensionRow(self._table, line, self._unit, exported=self._exported)

    def is_spare(self, line: Line) -> bool:
        """A template's unfilled row: nothing in it but zeros and prompts."""
        table = self._table
        cells = [line.get(table.columns.get(role)) for role in _MEASURES if role != "sigma" or not self._toleranced]
        texts = [cell for cell in cells if isinstance(cell, str) and not is_size(cell) and not cell.startswith("#")]
        if (
            any(map(is_amount, cells))
            or not all(map(is_prompt, texts))
            or is_caption(line)
            or table.has_any(line, ("same_as", "more_keys"))
            or is_zone_row(table, line)
        ):
            return False
        zeros = any(is_size(cell) for cell in cells if cell is not None)
        try:
            signed, unfilled = table.sense(line) is not None, False
        except InputError:
            signed, unfilled = False, True
        if not is_prompt(self.name(line)):
            return zeros and unfilled and not is_about_whole(line)
        # Text elsewhere in the row may be a label, with 0 for its value.
        used = table.columns.values()
        words = [cell for at, cell in enumerate(line.cells) if at not in used and isinstance(cell, str)]
        named_zero = zeros and signed and len(self.name(line)) == 1 and self.name(line).isalpha()
        return not named_zero and not any(label(word).of_whole for word in words)

    @property
    def _toleranced(self) -> bool:
        return not self._table.columns.keys().isdisjoint(TOLERANCES)

    def entry(self, before: Line, line: Line) -> Entry:
        """What can be told of a row without yet refusing it."""
        table = self._table
        sense, nominal, zone, sized = None, None, None, line
        with suppress(InputError):
            sense = None if self._has_stray_number(line) else table.sense(line)
        count = 1.0
        with suppress(InputError):
            count = abs(table.read(line, "count", count_in) or 1)
        with suppress(InputError):
            sized = line if table.has(line, "nominal") else self.original(line)
        with suppress(InputError):
            found = table.read(sized, "nominal", callout)
            nominal = found.size.value if found else None
            row = self.row(sized)
            given, zone = row.dimension().get("nominal"), row.zone
            nominal = given if isinstance(given, float) else None
        sizes = [sized.get(table.columns[role]) for role in _MEASURES if table.has(sized, role)]
        entry = Entry(
            name=self.name(line),
            words=self._labels(line),
            signed=sense is not None,
            has_sizes=len(line.cells) - line.cells.count(None) > 1 or any(map(is_size, sizes)) if sizes else False,
            has_numbers=any(is_size(cell) or is_amount(cell) for cell in sizes),
            toleranced=zone is not None or table.has_any(line, (*TOLERANCES, *FREE)),
            after_break=line.number > before.number + 1,
            caption=is_caption(line) or (not has_sizes(line) and len(roles_of(line, PRIMARY) - {"name"}) > 1),
            size=nominal,
        )
        if nominal is None:
            return entry
        mean = nominal + math.copysign(1, nominal) * (zone.centre if zone else 0)
        return replace(
            entry,
            nominal=nominal * (sense or 1),
            mean=mean * (sense or 1),
            half_width=zone.half_width if zone else None,
            weight=abs(sense or 1),
            count=count,
        )

    def _has_stray_number(self, line: Line) -> bool:
        """A block of limits or results, set apart below the parts, may have its numbers in any column."""
        cell = line.get(self._table.columns.get("direction"))
        if cell is None or not is_size(cell) or line.number not in self._below_parts:
            return False
        return sign_of(cell) is None or not self._numbers_as_directions

    @cached_property
    def _directed_rows(self) -> list[Line]:
        """The rows with a direction, apart from those named as a limit, a result or the gap."""
        rows = [line for line in self._table.rows if self._table.has(line, "direction") and has_sizes(line)]
        return [line for line in rows if not is_about_whole(line) and not is_closing(line)]

    @cached_property
    def _numbers_as_directions(self) -> bool:
        return any(is_size(line.get(self._table.columns["direction"])) for line in self._directed_rows)

    @cached_property
    def _below_parts(self) -> set[int]:
        """The numbers of the rows from the first empty row or caption after the last of those."""
        rows = [
            line for line in self._table.rows if self._directed_rows and line.number >= self._directed_rows[-1].number
        ]
        ends = [line.number for before, line in pairwise(rows) if line.number > before.number + 1 or is_caption(line)]
        return {line.number for line in rows if ends and line.number >= ends[0]}

    def _labels(self, line: Line) -> list[str]:
        """Text that could label a row. Beside a name and sizes, a remark such as "RSS" does not."""
        columns, name = self._table.columns, self.name(line)
        measures = [columns[role] for role in _MEASURES if role in columns]
        if "name" in columns and not name:
            cells = list(line.cells)
        else:
            before = line.cells[: min(measures, default=0)]
            if any(map(str.isalpha, name)):  # the row has a name, so only a word such as "Total" outranks it
                before = [cell for cell in before if isinstance(cell, str) and TOTAL.fullmatch(key(cell))]
            cells = [*before, *map(line.get, measures), *self._table.kind_cells(line)]
        return [cell for cell in cells if isinstance(cell, str) and len(cell) < _LONGEST_LABEL and not is_size(cell)]

    @cached_property
    def _by_name(self) -> dict[str, list[Line]]:
        lines: dict[str, list[Line]] = {}
        for line in self._table.rows:
            lines.setdefault(self.name(line), []).append(line)
        return lines

    def original(self, line: Line) -> Line:
        """The row whose drawing this one shares, or else the row itself."""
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


def count_in(cell: Cell, decimals: Decimals) -> float:
    """`2`, `2x`, `x2` or `2 off`."""
    bare = re.sub(r"(?i)^[x×] ?| ?([x×]|off|pcs\.?|ea\.?|stk\.?)$", "", cell) if isinstance(cell, str) else cell
    return number(bare, decimals)
