"""Cells, rows and grids: what every sheet is turned into, whatever file it came from."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from invtol.errors import quoted
from invtol.runtime import caps

KEEP_THE_TABLE = "keep only the table in the sheet"


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value, and why."""

    fault: str


STRUCK = Unreadable("the cell is struck out; remove what no longer counts, or clear the strike")
UNSAVED = Unreadable("the formula has no saved value; open the workbook in a spreadsheet program and save it")


@dataclass(frozen=True)
class ErrorValue(Unreadable):
    """A spreadsheet's own error value. `code` is its name, such as #N/A."""

    code: str

    @classmethod
    def of(cls, code: str) -> ErrorValue:
        return cls(f"the cell gives the error {code}; correct its formula, or the cells that it uses", code)


Cell = str | float | Unreadable | None
Saved = float | str | bool | Unreadable


class Ref(NamedTuple):
    """A cell's place. Rows count from 1 and columns from 0. The one sheet of a text file has no name."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{self.sheet}!{self.address}" if self.sheet else self.address

    @property
    def address(self) -> str:
        return address(self.row, self.column)


@dataclass(frozen=True)
class Line:
    """A row that is not empty. `width` counts a text row's fields, the empty ones at its end too."""

    number: int
    cells: Sequence[Cell]
    width: int = 0

    def get(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else None


@dataclass(frozen=True)
class Grid:
    """`delimiter` is None for a worksheet, and a space for columns that are aligned with spaces."""

    name: str
    lines: Sequence[Line]
    delimiter: str | None = None
    notes: Sequence[str] = field(default=())

    def place(self, line: Line) -> str:
        return f"sheet {quoted(self.name)}, row {line.number}" if self.name else f"row {line.number}"


class ExcelTable(NamedTuple):
    """A table that formulas refer to by its headings. `data` has its rows without the headings and the totals."""

    sheet: str
    rows: range
    data: range
    left: int
    headings: Sequence[str]


@dataclass(frozen=True, eq=False)
class Workbook:
    """A decoded file. `grids` has the visible worksheets, or the one named. The rest covers every worksheet.

    `values` are as saved, before number formats and merging. They may be left out if no grid has a formula.
    `names` maps a worksheet ("" for the whole workbook) and a name in lower case to the name's formula.
    `tables` is keyed in lower case too. `sheets` maps each worksheet to why it could not be read, or to None.
    """

    grids: list[Grid]
    formulas: Mapping[Ref, str] = field(default_factory=dict)
    values: Mapping[Ref, Saved] = field(default_factory=dict)
    names: Mapping[tuple[str, str], str] = field(default_factory=dict)
    tables: Mapping[str, ExcelTable] = field(default_factory=dict)
    sheets: Mapping[str, str | None] = field(default_factory=dict)
    hidden_rows: Collection[tuple[str, int]] = frozenset()


def lines_of(rows: Iterable[tuple[int, Sequence[Cell]]]) -> list[Line]:
    """The numbered rows that hold anything, trimmed."""
    lines, count = [], 0
    for number, row in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            count += len(cells)
            lines.append(Line(number, cells, len(row)))
            caps.at_most(len(cells), caps.COLUMNS, f"columns in row {number}", KEEP_THE_TABLE)
            caps.at_most(len(lines), caps.ROWS, "rows", KEEP_THE_TABLE)
            caps.at_most(count, caps.CELLS, "cells", KEEP_THE_TABLE)
    return lines


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet program. Rows count from 1 and columns from 0.

    >>> address(3, 0), address(9, 27)
    ('A3', 'AB9')
    """
    return f"{column_letter(column)}{row}"


def column_letter(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
