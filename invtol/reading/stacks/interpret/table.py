"""A layout's table of parts, with its cells read by their roles."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from invtol.errors import InputError
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Grid, Line, Ref
from invtol.reading.sheets.headings import Heading
from invtol.reading.sheets.tables import Table, value_of
from invtol.reading.sheets.vocabulary import yes_or_no
from invtol.reading.stacks.interpret.directions import direction
from invtol.reading.stacks.interpret.frames import cell_text, frame_in
from invtol.reading.stacks.layout import DEVIATIONS, FREE, MEASURES, THERMAL, TOLERANCES, TableLayout, Turned, where
from invtol.reporting.numbers import listed

_NUMERIC = (*MEASURES, "direction", "sensitivity", "adjust", "step", "correlation")
_AS_LIMITS = {"lmc": "min", "mmc": "max"}
_BASIC = r"\(?(?:basic|bsc\.?|ted)\)?"
_BASIC_SIZE = re.compile(rf"(?i)(?P<sign>[+-]?) ?(?:\[ ?(?P<boxed>[+-]?[0-9.,]+) ?\]|(?P<size>.*[0-9].*?) ?{_BASIC})")
_GENERAL = re.compile(r"(?i)(?:±|\+/-) ?[0-9.,]*[0-9](?: ?(?:mm|[µu]m|in)\b)?|(?:DIN )?ISO 2768-[fmcv]")
_OWN_SPREAD = (*TOLERANCES, *FREE, "samples", "sigma", "stock", "same_as", "geometric", "more_keys", "unit")


class StackTable(Table):
    """An `exported` table is taken at its word, however odd its sizes.

    `thermal` holds the columns that count only at a temperature, and `basic_rows` the numbers of the rows with a basic
    dimension.
    """

    def __init__(self, grid: Grid, layout: TableLayout, *, exported: bool = False) -> None:
        grid = Turned.of(grid) if layout.turned else grid
        self.layout, self.exported = layout, exported
        self.lines = {line.number: line for line in grid.lines}
        rows = [self.lines[number] for number in layout.rows if number in self.lines]
        top = self.lines.get(layout.headings) or Line(0, (), rows[0].width if rows else 0)
        headings = [Heading("", None)] * (max(layout.columns, default=0) + 1)
        for at, each in layout.columns.items():
            headings[at] = Heading(each.heading, each.role, unit=each.unit)
        super().__init__(grid, top, rows, headings)
        roles = {each.role: at for at, each in layout.columns.items() if each.role}
        self.limits_in_any_order = "lmc" in roles  # a hole's MMC is its least size, and a shaft's its greatest
        self.thermal = {} if exported else {role: roles.pop(role) for role in THERMAL if role in roles}
        self.columns = {_AS_LIMITS.get(role, role): at for role, at in roles.items()}
        self.no_nominals = not exported and self.columns.keys().isdisjoint(
            ("nominal", "min", "mean", "samples", "more_keys")
        )
        self.basic_rows: set[int] = set()
        self.rows = [self._without_basic_marks(line) for line in rows]
        self._give_general_tolerance()
        self._learn_decimal_mark()
        minus = (tidy(str(self.cell(line, "minus"))) for line in rows)
        self.minus_is_size = not any(re.match(r"- ?[0.,]*[1-9]", text) for text in minus)

    def _without_basic_marks(self, line: Line) -> Line:
        """Take the marks off `[30]`, `30 BSC` and a tolerance of `BASIC`."""
        for role in ("nominal", "subtracted"):
            if found := _BASIC_SIZE.fullmatch(cell_text(self.cell(line, role))):
                line = self.with_cell(line, role, found["sign"] + (found["boxed"] or found["size"]))
                self.basic_rows.add(line.number)
        for role in (*DEVIATIONS, "width"):
            if re.fullmatch(_BASIC, cell_text(self.cell(line, role)), re.IGNORECASE):
                line = self.with_cell(line, role, None)
                self.basic_rows.add(line.number)
        return line

    def _give_general_tolerance(self) -> None:
        """Write the general tolerance into the rows that have a plain size and no tolerance."""
        source = self.layout.general_tolerance
        if not source or self.layout.turned or "tolerance" not in self.columns or source.row not in self.lines:
            return
        general, given = general_tolerance_in(self.lines[source.row].get(source.column)), []
        for index, line in enumerate(self.rows):
            bare = all(self.cell(line, role) is None for role in _OWN_SPREAD) and line.number not in self.basic_rows
            if general and bare and value_of(self.cell(line, "nominal")):
                self.rows[index] = self.with_cell(line, "tolerance", general)
                given.append(self.where(line))
        if given:
            self.note(f"The general tolerance {general} in row {source.row} was given to {listed(given)}.")

    def _learn_decimal_mark(self) -> None:
        frames = filter(None, map(frame_in, self.texts(["geometric"])))
        self.learn_decimals([*self.texts(_NUMERIC), *(each.width for each in frames if each.width)])
        if self.exported:
            self.decimals = "," if self.grid.delimiter != "," and self.decimals.startswith(",") else "."

    def cell(self, line: Line, role: str) -> Cell:
        return line.get(self.columns.get(role))

    def with_cell(self, line: Line, role: str, cell: Cell) -> Line:
        """Return a copy of a row with one cell changed."""
        column = self.columns[role]
        cells = [line.get(at) for at in range(max(len(line.cells), column + 1))]
        cells[column] = cell
        return replace(line, cells=cells)

    def refs(self, line: Line, roles: Iterable[str]) -> Iterator[tuple[str, Ref]]:
        """Yield the worksheet's cell for each of these roles that the table has."""
        for role in roles:
            if role in self.columns:
                yield role, self.layout.ref(line.number, self.columns[role])

    def note(self, words: str) -> None:
        """Add a note once, however often its row is read."""
        if words not in self.notes:
            self.notes.append(words)

    def has_any(self, line: Line, roles: Iterable[str]) -> bool:
        return any(self.has(line, role) for role in roles)

    def name(self, line: Line) -> str:
        cell = self.cell(line, "name")
        if self.exported and isinstance(cell, str):
            return cell
        return cell_text(cell)

    def senses(self, line: Line) -> list[float]:
        """Read the row's direction and its sensitivity, as far as it has them."""
        word = cell_text(self.cell(line, "direction")).lower()
        sign = self.layout.directions.get(word) or self.read(line, "direction", direction)
        given = (sign, self._ticked_sign(line), self.read(line, "sensitivity", direction))
        return [value for value in given if value is not None]

    def _ticked_sign(self, line: Line) -> float | None:
        adds, subtracts = (yes_or_no(self.cell(line, role)) for role in ("adds", "subtracts"))
        if adds and subtracts:
            raise InputError("both marks are set, which is not a direction; keep one")
        if adds or subtracts:
            return 1.0 if adds else -1.0
        return 1.0 if subtracts is False and "adds" not in self.columns else None

    def sense(self, line: Line) -> float | None:
        return math.prod(given) if (given := self.senses(line)) else None

    def where(self, line: Line) -> str:
        return where(self.grid, line)

    def place(self, line: Line) -> str:
        """A row's place in the file, with its part's name."""
        name = self.name(line)
        return self.grid.place(line) + (f" ({name[:40]})" if name else "")


def general_tolerance_in(cell: Cell) -> str | None:
    """Find the one ± tolerance or class of ISO 2768 in a cell."""
    found = _GENERAL.findall(tidy(cell_text(cell)))
    return found[0] if len(found) == 1 else None
