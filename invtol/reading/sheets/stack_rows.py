"""A stack table's rows: each becomes a dimension, or is left out for a reason."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

from invtol.errors import Faults, InputError, quoted
from invtol.reading.sheets.cells import STRUCK, Line
from invtol.reading.sheets.conventions import settle_signs
from invtol.reading.sheets.directions import says_backwards, sign_of
from invtol.reading.sheets.further_tables import outline_at
from invtol.reading.sheets.geometric_rows import is_zone_row
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, first_words, is_page_mark
from invtol.reading.sheets.linked_rows import as_copy, batch_of, material_of
from invtol.reading.sheets.marks import says_several, withdrawal, yes_or_no
from invtol.reading.sheets.row_entries import RowEntries, count_in
from invtol.reading.sheets.stack_headings import FREE, PRIMARY, TOLERANCES
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import MOST_NAMED, has_sizes, roles_of
from invtol.reading.sheets.totals import TEXT, Entry, Sums, Totals, go_both_ways
from invtol.reading.text import Read
from invtol.reporting.numbers import listed
from invtol.runtime import caps

SPARE = "spare"


class StackRows:
    """After `read`, `parts` has the rows that were used, and `left_out` the reason for each other, by its number."""

    def __init__(self, table: StackTable, study_unit: str, *, exported: bool) -> None:
        self._table, self._exported = table, exported
        self._entries = RowEntries(table, study_unit, exported=exported)
        self._read = Read({}, table.notes)
        self._repeats: dict[str, int] = {}
        self.parts: list[tuple[Line, Entry]] = []
        self.left_out: dict[int, str] = {}
        self._blank_is_plus = True

    @property
    def sums(self) -> Sums:
        return Sums.of([entry for _, entry in self.parts])

    def read(self) -> Read:
        table, faults = self._table, Faults()
        self.left_out = {
            line.number: SPARE for line in table.rows if not self._exported and self._entries.is_spare(line)
        }
        self.left_out |= {} if self._exported else dict.fromkeys(self._page_breaks(), "a page break")
        rows = [pair for pair in pairwise([table.top, *table.rows]) if pair[1].number not in self.left_out]
        caps.at_most(len(rows), caps.DIMENSIONS, "dimensions", "split the stack")
        signs = [cell for _, line in rows if (cell := line.get(table.columns.get("direction"))) is not None]
        self._blank_is_plus = all(sign_of(cell) == -1 for cell in signs)
        self._sort(rows, faults)
        settle_signs(table, [line for line, _ in self.parts])
        for line, entry in self.parts:
            with faults.at(self._place(line, entry)):
                table.check_width(line)
                self._add(line, entry)
        sized = [entry for _, entry in self.parts if entry.size and entry.half_width]
        coarse = [each for each in sized if (each.half_width or 0) > abs(each.size or 0) / 2]
        if not self._exported and len(coarse) > max(len(sized) / 2, 1):
            faults.add(
                table.grid.place(table.top),
                "most tolerances are as large as their sizes; give their unit in the heading, as in 'tol (µm)'",
            )
        if self._all_added and not self._exported:
            self._check_no_other_directions(faults)
        self._read.faults = faults.found
        self._add_notes()
        return self._read

    def _page_breaks(self) -> Iterator[int]:
        """The numbers of the rows that count the pages, and of the headings that follow unless they begin a loop."""
        table = self._table
        for line, following in pairwise([*table.rows, table.top]):
            if is_page_mark(line):
                yield line.number
                if following.cells == table.top.cells and not outline_at(table.grid, following).is_loop:
                    yield following.number

    def _sort(self, rows: list[tuple[Line, Line]], faults: Faults) -> None:
        table = self._table
        entries = [self._entries.entry(*pair) for pair in rows]
        totals, headings = Totals(entries, directed=not self._blank_is_plus), roles_of(table.top, PRIMARY)
        for index, ((_, line), entry) in enumerate(zip(rows, entries, strict=True)):
            with faults.at(self._place(line, entry)):
                if self.parts and len(headings) > 2 and roles_of(line, PRIMARY) == headings:
                    if go_both_ways(entries[index:]):  # a loop, not a page
                        table.last_offered = table.last_offered or line.number
                    raise InputError(
                        "the headings come again, as if a second stack began; "
                        "put an empty row and a title before it, or remove them"
                    )
                if self._included(line) is False:
                    why: str | None = "not included"
                elif table.has_any(line, ("same_as", "more_keys")) or is_zone_row(table, line):
                    why = None
                elif table.block.rows_named:
                    why = _named_row(entry)
                else:
                    why = None if self._exported and entry.signed else totals.left_out(index)
                if why:
                    self.left_out[line.number] = why
                else:
                    self._check_counts(line, entry)
                    self.parts.append((line, entry))
        if totals.likely_limits:
            table.last_offered = rows[totals.likely_limits][0].number
        if names := [repr(entry.name) for entry in totals.assumed]:
            table.notes.append(f"Taken as a part, and not as the stack's result or limit: {listed(names)}.")

    @property
    def _all_added(self) -> bool:
        forwards = not self._table.with_role("more_keys") and all(
            each.get("nominal", 0) >= 0 and "direction" not in each for each in self._read.data.values()
        )
        return forwards and len(self.parts) > 1

    def _check_no_other_directions(self, faults: Faults) -> None:
        """Captions and names are too loose to take directions from, and too plain to pass over."""
        for line in (line for line in self._table.rows if line.number <= self.parts[-1][0].number):
            words = self._entries.name(line) or first_words(line)
            if says_backwards(words, caption=not has_sizes(line)):
                faults.add(
                    self._table.grid.place(line),
                    f"{quoted(words)} may give a direction; put + or - for each part in a column headed 'direction'",
                )

    def _add_notes(self) -> None:
        table = self._table
        if not self._exported and any(
            table.has_any(line, FREE) and table.has_any(line, TOLERANCES) for line, _ in self.parts
        ):
            table.notes.append("Where a row has a range or options, they replace the tolerance that it has now.")
        several = [quoted(each.name) for _, each in self.parts if says_several(each.name)]
        if several and not self._exported and "count" not in table.columns:
            table.notes.append(f"Counted once: {listed(several)}. For more, give a column headed 'qty'.")
        offsets = [line for line, _ in self.parts if line.number in table.conventions.offset_rows]
        if rows := [table.where(line) for line in offsets if not is_zone_row(table, line)]:
            table.notes.append(f"Taken as a tolerance alone, with a nominal of 0: {listed(rows, MOST_NAMED)}.")
        if self._all_added:
            table.notes.append("The sheet has no directions and no negative nominal, so every part is added.")

    def _included(self, line: Line) -> bool | None:
        return yes_or_no(self._table.text(line, "include"))

    def _check_counts(self, line: Line, entry: Entry) -> None:
        """For a row that is otherwise a part."""
        unmarked = "include" in self._table.columns and entry.toleranced and not self._included(line)
        if unmarked and (entry.signed or self._ticked):
            raise InputError("it does not say whether it is included; write yes or no")
        if self._exported or self._table.block.rows_named or self._included(line):
            return
        if line is self._table.rows[-1] and line.number in self._table.conventions.offset_rows:
            repeats = any(math.isclose(entry.half_width or 0, spread, rel_tol=0.01) for spread in self.sums.spreads)
            if repeats and sum(bool(each.half_width) for _, each in self.parts) > 1:
                raise InputError("this may be the total of the tolerances above; remove it, or give it a nominal of 0")
        if line.get(self._table.columns.get("name")) is STRUCK:
            raise InputError(STRUCK.fault)
        if words := withdrawal(line, entry.name):
            raise InputError(f"it says {quoted(words)}, so it may not count; remove the row, or those words")

    @cached_property
    def _ticked(self) -> bool:
        """Whether some rows are marked as included, so that an empty cell may mean no."""
        column = self._table.columns.get("include")
        return any(yes_or_no(line.get(column)) for line in self._table.rows)

    def _place(self, line: Line, entry: Entry) -> str:
        return self._table.grid.place(line) + (f" ({entry.name[:40]})" if entry.name else "")

    def _add(self, line: Line, entry: Entry) -> None:
        table, faults = self._table, Faults()
        data, ties, sense, backwards, count = {}, {}, None, (entry.size or 0) < 0, 1.0
        with faults.at():
            row = self._entries.row(line)
            data, backwards = row.dimension(), row.backwards
            ties = batch_of(table, line) | material_of(table, line, length=row.kind == "length")
        with faults.at():
            as_given = self._exported and table.has_any(line, ("same_as", "more_keys"))
            is_offset = is_zone_row(table, line) or line.number in table.conventions.offset_rows
            as_given |= is_offset and not (entry.size or entry.mean)  # an even offset alone goes both ways
            if "feature" in data and not self._exported and table.sense(line) is None:
                raise InputError("a hole or a pin needs a direction; write 0 if it only sets a bonus or a float")
            sense = table.sense(line) if as_given else self._direction(line, backwards=backwards)
        with faults.at():
            count = 1 if (given := table.read(line, "count", count_in)) is None else given
            if count % 1 or count < 1:
                raise InputError(f"the quantity {count:g} is not a whole number from 1 up; mend it or remove the row")
            caps.at_most(len(self._read.data) + count, caps.DIMENSIONS, "dimensions", "split the stack")
        faults.raise_any()
        if table.has(line, "same_as") and not self._exported:
            data, sense = self._copy(line, data, sense)
        elif table.has(line, "same_as"):
            data["same_as"] = table.text(line, "same_as")
        elif backwards and not data.get("nominal"):
            data["nominal"], sense = 0.0, -(sense or 1)
        if sense is not None:
            data["direction"] = sense
        name = entry.name or table.where(line)
        for _ in range(int(count)):
            unique = name
            while unique in self._read.data:
                self._repeats[name] = self._repeats.get(name, 1) + 1
                unique = f"{name} ({self._repeats[name]})"
            self._read.data[unique], self._read.places[f"dimensions.{unique}"] = data | ties, self._place(line, entry)

    def _copy(self, line: Line, own: dict[str, Any], sense: float | None) -> tuple[dict[str, Any], float]:
        """A `same as` row's keys and its direction, which counts on top of the sign of the original's nominal."""
        source = self._entries.original(line)
        name, row = self._entries.name(source), self._entries.row(source)
        original = row.dimension()
        sign = -1 if original.get("nominal", 0) < 0 else 1
        if sense is None and "nominal" not in own and (row.backwards or (self._table.sense(source) or 1) != 1):
            raise InputError(f"it may or may not count the same way as {quoted(name)}; give it a direction, + or -")
        return as_copy(name, original, own), (1 if sense is None else sense) * sign * (
            -1 if self._entries.row(line).backwards else 1
        )

    def _direction(self, line: Line, *, backwards: bool) -> float | None:
        given = self._table.senses(line)
        if not (self._blank_is_plus or backwards or given):
            raise InputError("there is no direction; write + or -")
        if sum(value < 0 for value in given) + backwards > 1:
            what = "the nominal and the direction" if backwards else "the direction and the sensitivity"
            raise InputError(f"{what} are both negative, which could mean either way; keep one minus")
        return math.prod(given) if given else None


def _named_row(entry: Entry) -> str | None:
    """Among the rows that the user named, each with a size is a part."""
    if entry.has_sizes and not entry.signed and TOTAL.fullmatch(key(entry.name)):
        raise InputError("this is named as a total; leave it out of the rows, or rename it if it is a part")
    return None if entry.has_sizes or entry.signed else TEXT
