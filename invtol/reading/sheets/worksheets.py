"""One worksheet's cells, gathered from a workbook of any format."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import NamedTuple

from invtol.errors import quoted
from invtol.reading.sheets.cells import (
    KEEP_THE_TABLE,
    STRUCK,
    UNSAVED,
    Cell,
    ErrorValue,
    Grid,
    Ref,
    Saved,
    Unreadable,
    address,
    lines_of,
)
from invtol.reading.sheets.merged_cells import Merged, Rows, spread_merged
from invtol.reading.sheets.number_formats import shown
from invtol.reading.sheets.rich_text import Reading
from invtol.reporting.numbers import listed
from invtol.runtime import caps

_CLEAR_COLUMNS = 100
"""So many empty columns before the cap show that what lies beyond it is no part of the table."""
_NAMED_CELLS = 4


class Style(NamedTuple):
    """What a cell's style does to its meaning."""

    number_format: str = "General"
    struck: bool = False


class Worksheet:
    """Gathers a worksheet's cells, in any order. `stale` says why its saved values cannot be trusted, if so."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.formulas: dict[Ref, str] = {}
        self.values: dict[Ref, Saved] = {}
        self.hidden: list[int] = []
        self.merged: list[Merged] = []
        self.notes: list[str] = []
        self.stale: str | None = None
        self._rows: Rows = {}
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def add(self, row: int, column: int, value: Saved, style: Style, rich_text: Reading | None = None) -> None:
        """Takes a cell's saved value, and the reading of its text if the characters cannot simply be joined."""
        self.values[Ref(self.name, row, column)] = value
        cell, remark = _as_shown(value, style, rich_text)
        if remark:
            self._remarks[remark].append(address(row, column))
        if cell is not None:
            self._rows.setdefault(row, {})[column] = cell
        caps.at_most(len(self._rows), caps.ROWS, "rows", KEEP_THE_TABLE)
        self.check_room(0)

    def add_array(self, first: Ref, height: int, width: int) -> None:
        """Gives each cell of the array formula in `first` its own element of the result."""
        if height * width <= 1:
            return
        caps.at_most(len(self.formulas) + height * width, caps.CELLS, "cells", KEEP_THE_TABLE)
        array = self.formulas[first][1:]
        for down, across in product(range(height), range(width)):
            ref = Ref(self.name, first.row + down, first.column + across)
            self.formulas[ref] = f"=INDEX({array},{down + 1},{across + 1})"
            self.values.setdefault(ref, UNSAVED)

    def check_room(self, cells: int) -> None:
        caps.at_most(len(self.values) + cells, caps.CELLS, "cells", KEEP_THE_TABLE)

    def grid(self) -> Grid:
        notes = [*self._notes(), *_drop_far_cells(self._rows), *spread_merged(self._rows, self.merged)]
        rows = sorted((number, cells) for number, cells in self._rows.items() if cells)
        lines = lines_of((number, [cells.get(column) for column in range(max(cells) + 1)]) for number, cells in rows)
        return Grid(self.name, lines, None, notes)

    def _notes(self) -> list[str]:
        notes = list(self.notes)
        if self.stale and (saved := [ref.address for ref in self.formulas if self.values[ref] is not UNSAVED]):
            notes.append(
                f"The saved values of the formulas in {listed(saved, _NAMED_CELLS)} may be out of date, "
                f"since {self.stale}; recalculate the workbook in a spreadsheet program and save it.",
            )
        notes += [f"In {listed(cells, _NAMED_CELLS)} {remark}." for remark, cells in self._remarks.items()]
        if hidden := [str(number) for number in self.hidden if number in self._rows]:
            notes.append(f"Hidden rows were read like the others: {listed(hidden)}.")
        return notes


def _as_shown(value: Saved, style: Style, rich_text: Reading | None) -> tuple[Cell, str | None]:
    """The cell, and what a user should be told about it."""
    if style.struck and value is not UNSAVED and str(value).strip():
        return STRUCK, None
    if isinstance(value, Unreadable):
        return value.code if isinstance(value, ErrorValue) else value, None
    if isinstance(value, str | bool):
        text, remark = rich_text or (str(value), None)
        return (text.strip() or None) if isinstance(text, str) else text, remark
    cell, remark = shown(value, style.number_format)
    return cell, remark and f"the format {style.number_format} {remark}"


def _drop_far_cells(rows: Rows) -> list[str]:
    """Takes out stray cells far to the right, and returns a note of them. A table that wide is refused later."""
    near_the_cap = caps.COLUMNS - _CLEAR_COLUMNS
    far = [(number, column) for number, cells in rows.items() for column in cells if column >= near_the_cap]
    if not far or any(column < caps.COLUMNS for _, column in far):
        return []
    named = [f"{address(number, column)} ({quoted(rows[number].pop(column))})" for number, column in far]
    return [f"Left out, far to the right: {listed(named, _NAMED_CELLS)}."]
