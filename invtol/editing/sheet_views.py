"""How a sheet was read, cell by cell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import ClassVar

from invtol.editing.sources import digest
from invtol.reading.sheets.cells import Unreadable, column_letter
from invtol.reading.sheets.left_out import as_text
from invtol.reading.stacks.corrections import PART, Correction
from invtol.reading.stacks.interpret.stacks import PartsTable
from invtol.reading.stacks.layout import ROLES, Turned
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.stacks.read import Reading, read_tables


@dataclass(frozen=True)
class SheetView:
    """One table on its worksheet. A table with a column for each part is `turned`, so that it has a row for each.

    `columns` has each column's name in the sheet, and `roles` what it was read as, or None. `rows` has each row's
    cells by its number, `parts` the numbers of the parts, and `remarks` what each other row was taken for. `marks`
    says which cells, by row and column, hold a result or a limit.
    """

    ROLES: ClassVar[Sequence[str]] = ROLES

    name: str
    turned: bool
    columns: Sequence[str]
    roles: Sequence[str | None]
    rows: Mapping[int, Sequence[str]]
    parts: Sequence[int]
    remarks: Mapping[int, str]
    marks: Mapping[tuple[int, int], str]


def sheet_views(path: Path, corrections: tuple[Correction, ...]) -> list[SheetView]:
    """Return a view of each table in a sheet."""
    return list(_views(path, corrections, digest(path)))


@lru_cache(maxsize=1)
def _views(path: Path, corrections: tuple[Correction, ...], _digest: str | None) -> list[SheetView]:
    """They are asked for at each edit, and a large workbook takes seconds to read. A changed file has a new digest."""
    reading = read_tables(path, None, Overrides(corrections=corrections))
    return [_view(reading, table, path.name) for table in reading.tables]


def _view(reading: Reading, table: PartsTable, file: str) -> SheetView:
    layout = table.table.layout
    grid = next(each for each in reading.book.grids if each.name == layout.sheet)
    lines = (Turned.of(grid) if layout.turned else grid).lines
    width = range(max(len(line.cells) for line in lines))
    cells = {each.result: each.name for each in layout.requirements if each.result}
    cells |= {limit.cell: role for each in layout.requirements for role, limit in each.limits.items()}
    places = ((line.number, column) for line in lines for column in width)
    remarks = dict.fromkeys(layout.rows, PART) | {row: each.reason for row, each in layout.left_out.items()}
    names = [each.name for each in layout.requirements] if len(reading.tables) > 1 else []
    return SheetView(
        ": ".join(dict.fromkeys([layout.sheet or file, *names[:1]])),
        layout.turned,
        [str(column + 1) if layout.turned else column_letter(column) for column in width],
        [layout.columns[column].role if column in layout.columns else None for column in width],
        {line.number: [_text(line.get(column)) for column in width] for line in lines},
        layout.rows,
        remarks | {layout.headings: "headings"},
        {place: cells[ref] for place in places if (ref := layout.ref(*place)) in cells},
    )


def _text(cell: str | float | Unreadable | None) -> str:
    return f"({cell.fault})" if isinstance(cell, Unreadable) else as_text(cell)
