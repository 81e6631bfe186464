"""Finds a table in a grid, and reads its cells."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from invtol.errors import InputError, located, quoted
from invtol.reading import units
from invtol.reading.grids import Cell, Grid, Line, Unreadable
from invtol.reading.headings import Heading, Vocabulary, heading, key
from invtol.reading.numbers import Decimals, decimals_of, doubtful, tidy
from invtol.reporting.numbers import listed

T = TypeVar("T")
_HEADING_ROWS = 200


def headings_of(line: Line, vocabulary: Vocabulary) -> list[Heading]:
    return [heading(cell, vocabulary) if isinstance(cell, str) else Heading("", None) for cell in line.cells]


def roles_of(line: Line, vocabulary: Vocabulary) -> set[str]:
    return {each.role for each in headings_of(line, vocabulary) if each.role}


def find_headings(grid: Grid, vocabulary: Vocabulary, enough: Callable[[set[str]], bool]) -> tuple[int, int]:
    """The most known headings that any of the first rows has, and that row's index; (0, 0) if none has enough."""
    best = (0, 0)
    for index, line in enumerate(grid.lines[:_HEADING_ROWS]):
        roles = roles_of(line, vocabulary)
        if enough(roles) and len(roles) > best[0] and not any(isinstance(cell, float) for cell in line.cells):
            best = (len(roles), index)
    return best


def only_one(grids: Sequence[Grid], what: str, cure: str) -> Grid:
    if not grids:
        raise InputError(f"no table of {what} was found; {cure}")
    if len(grids) > 1:
        names = listed([quoted(grid.name) for grid in grids])
        raise InputError(f"the sheets {names} each hold {what}; name one, with --sheet or with sheet = in the study")
    return grids[0]


def text_of(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise InputError(cell.fault)
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell


class SheetTable:
    """The rows under a row of headings. Where several columns could fill a role, the most telling heading has it."""

    def __init__(self, grid: Grid, lines: Sequence[Line], vocabulary: Vocabulary) -> None:
        self.grid, self.top, self.rows = grid, lines[0], list(lines[1:])
        self.headings = headings_of(self.top, vocabulary)
        self.notes = list(grid.notes)
        self.decimals: Decimals = "unknown"
        self._vocabulary = vocabulary
        if self.rows and _is_unit_row(self.rows[0]):
            given = [text_of(self.rows[0].get(column)).strip("[]() ") for column in range(len(self.headings))]
            self.headings = [
                replace(each, unit=each.unit or tidy(unit).strip("-") or None)
                for each, unit in zip(self.headings, given, strict=True)
            ]
            del self.rows[0]

    def settle(self, numeric: Collection[str], exclusive: Collection[str] = ()) -> None:
        """Fixes the columns, and learns the decimal mark from the numeric ones."""
        self.columns: dict[str, int] = {}
        for column, each in sorted(enumerate(self.headings), key=lambda pair: pair[1].rank):
            if each.role and self.filled(column):
                rival = self.columns.setdefault(each.role, column)
                if rival != column and (
                    each.role in exclusive or (each.role in numeric and each.rank == self.headings[rival].rank)
                ):
                    both = f"{quoted(self.headings[rival].text)} and {quoted(each.text)}"
                    raise InputError(
                        f"{self.grid.place(self.top)}: the columns {both} both give the {each.role}; rename one"
                    )
        cells = [line.get(self.columns[role]) for role in numeric if role in self.columns for line in self.rows]
        self.learn_decimals([cell for cell in cells if isinstance(cell, str)])

    def learn_decimals(self, cells: Sequence[str]) -> None:
        self.decimals = decimals_of(cells)
        if self.decimals == "unknown" and self.grid.delimiter == ";":
            self.decimals = "mixed"  # semicolons go with decimal commas, so not even 1.500 can be trusted
        if self.decimals == ",":
            self.notes.append("Numbers were read with a decimal comma.")
        if thousands := [quoted(cell) for cell in cells if len(cell) < 200 and doubtful(cell, self.decimals)]:
            self.notes.append(f"Going by the other numbers, the mark in {listed(thousands, 3)} groups thousands.")

    def filled(self, column: int) -> list[Cell]:
        return [cell for line in self.rows if (cell := line.get(column)) is not None]

    def check_unused(self, harmless: Collection[str] = ()) -> None:
        """Notes the columns left out, and refuses one that looks like a misspelt heading that matters."""
        unused = [
            (column, each)
            for column, each in enumerate(self.headings)
            if column not in self.columns.values() and self.filled(column)
        ]
        wanted = [
            word
            for word, (role, _) in self._vocabulary.words.items()
            if role not in (*self.columns, *harmless) and len(word) > 4
        ]
        for _, each in unused:
            if each.role is None and (near := difflib.get_close_matches(key(each.text), wanted, 1, 0.82)):
                role = self._vocabulary.words[near[0]][0]
                raise InputError(
                    f"{self.grid.place(self.top)}: the heading {quoted(each.text)} is unknown; "
                    f"call it {role!r}, or 'notes' to leave it out"
                )
        if names := [quoted(each.text) for _, each in unused if each.text]:
            self.notes.append(f"Columns not used: {listed(names)}.")

    def check_width(self, line: Line) -> None:
        """In a comma-separated file, a decimal comma shifts the cells after it."""
        if self.grid.delimiter == "," and line.width > self.top.width:
            uneven = line.width > min(each.width for each in self.rows[:50] if len(each.cells) > 1)
            if uneven or len(line.cells) > self.top.width:
                raise InputError(
                    "there are more cells than headings; put a number with a decimal comma, "
                    "or text with a comma, in quotes"
                )

    def has(self, line: Line, role: str) -> bool:
        return line.get(self.columns.get(role)) is not None

    def unit(self, role: str) -> str | None:
        return self.headings[self.columns[role]].unit if role in self.columns else None

    def text(self, line: Line, role: str) -> str:
        return self.read(line, role, lambda cell, _: text_of(cell)) or ""

    def read(self, line: Line, role: str, reader: Callable[[Any, Decimals], T]) -> T | None:
        """A cell through a reader, or None if it is empty. A fault names the column."""
        if (cell := line.get(self.columns.get(role))) is None:
            return None
        with located(f"column {quoted(self.headings[self.columns[role]].text)}"):
            return reader(cell if isinstance(cell, float) else text_of(cell), self.decimals)


def _is_unit_row(line: Line) -> bool:
    words = [tidy(cell).strip("[]() ") if isinstance(cell, str) else "0" for cell in line.cells if cell is not None]
    known = {unit for each in units.COMMON.values() for unit in each} | {
        "inch",
        "kg/m3",
        "kg/m³",
        "mPas",
        "Pas",
        "Pa s",
        "mPa s",
    }
    return len(words) > 1 and all(word in known or word.lower() in ("", "-", "unit", "einheit") for word in words)
