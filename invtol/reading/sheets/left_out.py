"""Names what a sheet of measurements or products holds beside the values that were used."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

from invtol.errors import quoted
from invtol.reading.sheets.cells import Cell, Grid, Line, column_letter
from invtol.reading.sheets.tables import SheetTable
from invtol.reporting.numbers import listed

_MOST_NAMED = 30
_NO_EXPONENT = re.compile(r"(?<=[0-9])e0\b")


def as_text(cell: Cell) -> str:
    """A cell as a user would know it again."""
    if isinstance(cell, str):
        return " ".join((_NO_EXPONENT.sub("", cell) if "e0" in cell else cell).split())
    return "" if cell is None else f"{cell:.12g}" if isinstance(cell, float) else "?"


def rows_named(lines: Iterable[Line]) -> list[str]:
    return [
        f"row {line.number} ({quoted(' | '.join(filter(None, map(as_text, line.cells))))})"
        for line in sorted(lines, key=lambda line: line.number)
    ]


def column_named(table: SheetTable, column: int) -> str:
    """By its heading, or else by its letter and its first cell."""
    if title := as_text(table.top.get(column)):
        return quoted(title)
    return f"column {column_letter(column)} ({quoted(as_text(next(iter(table.filled(column)), None)))}, ...)"


def columns_named(table: SheetTable, used: Collection[int]) -> list[str]:
    filled = {column for line in table.rows for column, cell in enumerate(line.cells) if cell is not None}
    return [column_named(table, column) for column in sorted(filled - set(used))]


def sheets_named(grids: Sequence[Grid], used: Grid) -> list[str]:
    return [f"the sheet {quoted(grid.name)}" for grid in grids if grid is not used and grid.lines]


def left_out(*groups: list[str]) -> str:
    """One sentence, after a space, or nothing. Each group is shortened apart, so that none hides another."""
    named = [listed(group, _MOST_NAMED) for group in groups if group]
    return f" Left out: {'; '.join(named)}." if named else ""
