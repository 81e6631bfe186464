"""A sheet of measurements as columns under their headings. Pandas parses a long one."""

from __future__ import annotations

import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from invtol.errors import InputError, located, quoted
from invtol.expressions.arrays import Floats
from invtol.reading.dataframes import DataFrame, grid_of
from invtol.reading.measurements.records import CUT_OFF, unit_named
from invtol.reading.measurements.roles import role_of, row_role
from invtol.reading.numbers import Decimals, decimals_of, number
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Grid, Line, column_letter
from invtol.reading.sheets.grids import read_grids, text_grid
from invtol.reading.sheets.left_out import as_text, rows_named
from invtol.reading.sheets.sample_tables import is_numeric, regularity, size_in
from invtol.reading.sheets.tables import is_unit_row, only_one, text_of
from invtol.reporting.numbers import listed
from invtol.runtime import caps

HEAD_ROWS = 200
_LONG = 5_000  # rows
_RUN = 3  # so many rows of numbers on end are the table, and no title block
_BLANKS = ("", "-", "--", "n/a", "na", "n.a.", "nan", "null", "*")
_INVALID = ("invalid", "ungültig", "error", "err", "void")


@dataclass
class Table:
    """`rows` is a DataFrame with the sheet's row numbers as its index, and the columns counted from 0."""

    headings: list[str]
    rows: Any
    decimals: Decimals = "."
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column_letter(column)}"

    def first_cells(self, column: int) -> list[Any]:
        """The first cells that are not empty. A long column is searched only if its start has none."""
        cells = self.rows[column]
        return cells.iloc[:HEAD_ROWS].dropna().tolist() or cells.dropna().iloc[:HEAD_ROWS].tolist()

    def holds_numbers(self, column: int) -> bool:
        cells = [each for each in self.first_cells(column) if not _is_mark(each)]
        return 2 * sum(is_numeric(each) or type(each) is int for each in cells) > len(cells)

    def numbers(self, cells: Any) -> tuple[Floats, set[str], Any]:
        """Reads part of a column. Returns its numbers, with NaN for none; its units; and which are marked invalid."""
        if cells.dtype.kind in "fiu" and not (cells.abs() > caps.LARGEST).any():
            return cells.to_numpy(float, na_value=math.nan), set(), np.zeros(len(cells), bool)
        codes, distinct = pd.factorize(cells)
        values, units = np.full(len(distinct) + 1, math.nan), set()  # the code of an empty cell is -1
        invalid = np.zeros(len(values), bool)
        for code, cell in enumerate(distinct.tolist()):
            try:
                if _is_mark(cell):
                    invalid[code] = cell.strip().lower() in _INVALID
                elif isinstance(cell, float | int):
                    values[code] = number(cell)
                else:
                    read = quantity(text_of(cell).removeprefix("±"), self.decimals)
                    values[code] = read.value
                    units.add(unit_named(read.unit))
            except InputError:
                with located(f"row {cells.index[np.argmax(codes == code)]}, {quoted(self.name(cells.name))}"):
                    raise
        return values[codes], {unit for unit in units if unit}, invalid[codes]


def _is_mark(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in (*_BLANKS, *_INVALID)


def table_of(source: Path | Grid | DataFrame, sheet: str | None, text: str) -> Table:
    """`text` is that of a file which is no workbook."""
    if not isinstance(source, Path | Grid):
        frame: Any = source
        if len(frame) > _LONG and not sheet:
            return _long_frame(frame)
        source = grid_of(frame)
    if text.count("\n") > _LONG and not sheet:
        return _long_text(text)
    grids = [grid for grid in read_grids(source, sheet, regularity) if any(map(_numeric_columns, grid.lines))]
    grid = only_one(grids, "measurements", "it needs a column of numbers under a heading")
    _refuse_cut_off(grid, text)
    return replace(_from_grid(grid), doubts=_doubt_cut_off(grid, text))


def _refuse_cut_off(grid: Grid, text: str) -> None:
    *before, last = grid.lines[-_RUN:]
    shorter = before and all(last.width < line.width for line in before) and not _label(last)
    if text and not text.endswith("\n") and shorter and _numeric_columns(last):
        raise InputError(f"the last row is shorter than the others, {CUT_OFF}")


def _doubt_cut_off(grid: Grid, text: str) -> list[str]:
    """A file with no last line end may stop within a number, which then has fewer decimals than all above it."""
    last = grid.lines[-1]
    cells = [cell for line in grid.lines if size_in(cell := line.get(len(last.cells) - 1)) is not None]
    if not text or text.endswith("\n") or len(cells) <= _RUN or size_in(last.cells[-1]) is None:
        return []
    *above, own = (len(as_text(cell).replace(",", ".").partition(".")[2]) for cell in cells)
    if own >= min(above):
        return []
    return [f"The file ends in {quoted(as_text(cells[-1]))}, so it may be cut off; if it is whole, add a line end."]


def _long_frame(frame: Any) -> Table:
    head = grid_of(frame.iloc[:HEAD_ROWS])
    table = _from_grid(head)
    rows = frame.reset_index(allow_duplicates=True) if len(table.headings) > frame.shape[1] else frame
    first = head.lines[-1].number - HEAD_ROWS + 1
    rows = rows.set_axis(range(first, first + len(rows))).set_axis(range(rows.shape[1]), axis=1)
    return _with_rest(table, rows.iloc[HEAD_ROWS:])


def _long_text(text: str) -> Table:
    """The start of the text shows its layout, and pandas reads the rest in the same way."""
    *start, rest = text.split("\n", HEAD_ROWS)
    head = text_grid("\n".join(start).encode(), regularity)
    table = _from_grid(head)
    ends = text_grid("\n".join([*start, *rest.rsplit("\n", _RUN)[1:]]).encode(), regularity)
    _refuse_cut_off(ends, text)
    table.doubts = _doubt_cut_off(ends, text)
    width = max(line.width for line in head.lines)
    try:
        rows = pd.read_csv(
            io.BytesIO(b"\n" + rest.encode()),  # pandas would take the extra cells of a first row for an index
            sep=r"\s+" if head.delimiter == " " else head.delimiter,
            decimal="," if table.decimals == "," and head.delimiter != "," else ".",
            names=range(width),
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError as error:
        cause = str(error).strip()
        raise InputError(f"counting from row {HEAD_ROWS}, it is not valid CSV ({cause}); save it again") from None
    return _with_rest(table, rows.set_axis(range(HEAD_ROWS, HEAD_ROWS + len(rows))).iloc[1:])


def _with_rest(table: Table, rest: Any) -> Table:
    """Adds the rest of a long table. A column of numbers stays one, which is what makes it quick."""
    for column in table.rows:
        if rest[column].dtype.kind in "fiu" and all(_is_plain(each) for each in table.rows[column].dropna()):
            table.rows[column] = table.numbers(table.rows[column])[0]
    table.rows = pd.concat([table.rows, rest[table.rows.columns]])
    return table


def _is_plain(cell: Any) -> bool:
    return size_in(cell) is not None and as_text(cell)[-1].isdigit()


def _numeric_columns(line: Line) -> set[int]:
    return {column for column, cell in enumerate(line.cells) if size_in(cell) is not None}


def _label(line: Line) -> str | None:
    return row_role(next(cell for cell in line.cells if cell is not None))


def _is_headings(line: Line) -> bool:
    """Headings are words, or they number the parts from 1 after a word such as "feature"."""
    numbers = [size_in(line.cells[column]) for column in sorted(_numeric_columns(line))]
    counts = len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1)) and not is_numeric(line.cells[0])
    return counts or not numbers


def _has_tolerances(line: Line) -> bool:
    return bool(_label(line)) and any(isinstance(cell, str) and re.match("± ?[0-9.,]", cell) for cell in line.cells)


def _top(lines: Sequence[Line]) -> tuple[Line | None, int]:
    """Finds the row of headings above the first run of readings, and the number of the table's first row."""
    readings = [line for line in lines if not _is_headings(line) and not _label(line)]
    readings = readings or [line for line in lines if _numeric_columns(line)]
    counts = Counter(column for line in readings for column in _numeric_columns(line))
    usual = {column for column, count in counts.items() if 2 * count >= max(counts.values())}
    full = {line.number for line in readings if 2 * len(usual & _numeric_columns(line)) > len(usual)}
    runs = (lines[at : at + _RUN] for at in range(len(lines)))
    start = next((run[0].number for run in runs if all(line.number in full for line in run)), min(full, default=0))
    above = [line for line in lines if line.number < start and _is_headings(line) and not is_unit_row(line)]
    above = [line for line in above if not any(map(_is_mark, line.cells)) and not _has_tolerances(line)]

    def cover(line: Line) -> tuple[int, bool, int]:
        known = any(isinstance(cell, str) and role_of(cell) for cell in line.cells[1:])
        return sum(line.get(column) is not None for column in usual), known, line.number

    top = max(above, key=cover, default=None)
    return (top, top.number + 1) if top and 2 * cover(top)[0] >= len(usual) else (None, min(full, default=0))


def _from_grid(grid: Grid) -> Table:
    top, first = _top(grid.lines[:HEAD_ROWS])
    above = [line for line in grid.lines if line.number < first and line is not top]
    titles = [line for line in above if not _label(line)]
    lines = [line for line in above if _label(line)]
    lines += [line for line in grid.lines if line.number >= first and not (top and line.cells == top.cells)]
    if not any(map(_numeric_columns, lines)):
        raise InputError("no table of measurements was found; it needs a column of numbers under a heading")
    for line in lines:
        if top and grid.delimiter and len(line.cells) > top.width:
            raise InputError(
                f"row {line.number} has more cells than there are headings; give each column a heading, "
                "and part the cells with semicolons if the numbers have decimal commas"
            )
    width = max(len(line.cells) for line in filter(None, [top, *lines]))
    cells = [[line.get(column) for column in range(width)] for line in lines]
    rows = pd.DataFrame(cells, index=[line.number for line in lines], dtype=object)
    table = Table([as_text(top.get(column) if top else None) for column in range(width)], rows, notes=list(grid.notes))
    if titles:
        table.notes.append(f"Left out above the table: {listed(rows_named(titles))}.")
    numbers = [cell for row in cells[:HEAD_ROWS] for cell in row if isinstance(cell, str) and is_numeric(cell)]
    table.decimals = decimals_of(numbers)
    if table.decimals == "unknown" and grid.delimiter != "," and any("," in cell for cell in numbers):
        table.decimals = ","
        table.notes.append("The commas in the numbers were taken as decimal marks.")
    return table
