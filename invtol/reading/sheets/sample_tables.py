"""Finds the table in a sheet of measurements, and the rows in it that are not measurements."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from invtol.errors import InputError, quoted
from invtol.reading.numbers import NUMBER, number, tidy
from invtol.reading.sheets.cells import Cell, Grid, Line, Unreadable
from invtol.reading.sheets.headings import MEASUREMENTS, key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import SheetTable, is_unit_row
from invtol.runtime import caps

_SUMMARY = re.compile(
    r"(mean|average|avg|median|mittel|std|standard(dev|abw)|varian|streu|spannw|soll|target|nominal|nenn|"
    r"[+±-]?tol|upper|lower|obere|untere|spec).*|s|sd|n|sigma|σ|xbar|xquer|min(imum)?|max(imum)?|range|sum|summe|"
    r"total|gesamt|count|anzahl|[cp]pk?|[ul][sct]l|[ou](tg|gw|eg|sg|t)|nom|平均值?|最[大小][值値]?|标准差|標準偏差"
)
_SIZE = re.compile(rf"""({NUMBER}) ?(?:[a-zµ]{{1,4}}|[°"%])?""")
_NUMBERED = re.compile(r"(sample|part|piece|meas(urement)?|reading|teil|probe|messung|样品|#)#?[0-9]+")
_SEARCHED_ROWS = 200
_LAST_ROWS = 30
_ROUNDING = 0.05
"""How far a written mean may be from the true one, as a share of the measurements' range."""
_FAR = 10
"""A number so many ranges outside the measurements is not one of them."""


@lru_cache(maxsize=4096)
def size_in(cell: Cell) -> float | None:
    """A cell's number, well enough to compare it with the others of its column."""
    if isinstance(cell, str) and (match := _SIZE.fullmatch(tidy(cell[: caps.VALUE_CHARACTERS]))):
        for decimals in (",", ".") if "," in match[1] else (".",):
            with suppress(InputError):
                return number(match[1], decimals)
    return cell if isinstance(cell, float) else None


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, Unreadable) or size_in(cell) is not None


def sizes_in(lines: Sequence[Line], column: int) -> list[float]:
    return [size for line in lines if (size := size_in(line.get(column))) is not None]


def first_numbers(grid: Grid) -> int | None:
    """Where the longest run of rows with numbers begins; a title block has a few numbers too."""
    searched = range(min(len(grid.lines), _SEARCHED_ROWS))
    groups = groupby(searched, lambda index: any(map(is_numeric, grid.lines[index].cells)))
    runs = [list(run) for numeric, run in groups if numeric]
    longest = max(runs, key=len, default=[])
    if len(longest) < 2:
        return None
    # An earlier run in the same columns is more of the same measurements, cut by a row that must be looked at.
    return next(run[0] for run in runs if _shape(grid.lines[run[0]]) == _shape(grid.lines[longest[0]]))


def _shape(line: Line) -> list[int]:
    return [column for column, cell in enumerate(line.cells) if is_numeric(cell)]


def regularity(grid: Grid) -> float:
    """The share of rows that hold numbers and are as wide as their headings. Whole decimal commas win a tie."""
    if (first := first_numbers(grid)) is None:
        return -1
    rows, top = grid.lines[first:], grid.lines[max(first - 1, 0)]
    good = sum(any(map(is_numeric, line.cells)) * (1 if line.width == top.width else 0.5) for line in rows)
    whole = all(isinstance(line.get(0), str) and is_numeric(line.get(0)) and len(line.cells) == 1 for line in rows)
    counted = [as_text(line.get(0))[:2] for line in rows[:3]] == [
        "1 ",
        "2 ",
        "3 ",
    ]  # not 1 200.01, but no. 1 and 200.01
    split_heading = first > 0 and "," in str(top.cells[0]) and grid.delimiter not in (",", " ")
    return good / len(grid.lines) + 0.01 * (whole and not counted) - 0.02 * split_heading


def sample_table(grid: Grid) -> tuple[SheetTable, Sequence[Line]]:
    """The table, with empty headings if it has none, and the lines above it."""
    lines, first = grid.lines, first_numbers(grid) or 0
    wide = min(len(lines[first].cells), 2)
    while first and not _shape(lines[first - 1]) and _is_titles_or_units(lines, first - 1, wide):
        first -= 1
    if first and len(lines[first - 1].cells) >= wide:
        return SheetTable(grid, lines[first - 1 :], MEASUREMENTS), lines[: first - 1]
    blank = Line(0, [None] * len(lines[first].cells), lines[first].width)
    return SheetTable(grid, [blank, *lines[first:]], MEASUREMENTS), lines[:first]


def one_sample_a_row(table: SheetTable, names: Sequence[str]) -> SheetTable:
    """A report with a row for each feature and a column for each sample, as the rows of a list.

    It stays as it is unless one of `names` is a row's, and none is a column's.
    """
    columns = [at for at, each in enumerate(table.headings) if _NUMBERED.fullmatch(key(each.text))]
    wanted, units = set(map(key, names)), {table.headings[at].unit for at in columns}
    in_rows = any(isinstance(cell, str) and key(cell) in wanted for line in table.rows for cell in line.cells)
    if len(columns) < 2 or len(units) > 1 or not in_rows or wanted & {key(each.text) for each in table.headings}:
        return table
    kept = [at for at in range(len(table.headings)) if at not in columns]
    first, last = (table.headings[at].text for at in (columns[0], columns[-1]))
    top = Line(table.top.number, [*map(table.top.get, kept), f"{first} to {last}"])
    for line in table.rows:
        table.check_width(line)
    rows = [Line(line.number, [*map(line.get, kept), line.get(at)]) for line in table.rows for at in columns]
    listing = SheetTable(table.grid, [top, *(line for line in rows if line.cells[-1] is not None)], MEASUREMENTS)
    listing.headings[-1] = replace(listing.headings[-1], role="value", unit=units.pop())
    return listing


def _is_titles_or_units(lines: Sequence[Line], index: int, wide: int) -> bool:
    """Whether a line stands between the headings and the first numbers."""
    if not index or _shape(lines[index - 1]):
        return False
    return is_unit_row(lines[index]) or len(lines[index].cells) < wide <= len(lines[index - 1].cells)


def summary_rows(table: SheetTable, at: int) -> set[int]:
    """The rows with statistics or limits in place of a measurement, by their numbers."""
    rows = [line for line in table.rows if line.get(at) is not None and not repeats_headings(table, line)]
    found: set[int] = set()
    unnumbered: set[int] = set()
    for column in range(at):
        counts = Counter(line.get(column) for line in rows)
        numbered = sum(count for cell, count in counts.items() if is_numeric(cell)) > len(rows) / 2
        blank = counts[None] > len(rows) / 2
        # Among names that repeat, Max is an inspector; at the end of the first column, he is not.
        one_each = len(counts) == len(rows)
        words = {cell for cell in counts if isinstance(cell, str) and _SUMMARY.fullmatch(key(cell[:40]))}
        if numbered or blank or (not column and one_each):
            found |= {line.number for line in rows if line.get(column) in words}
        for line in reversed(rows[-_LAST_ROWS:]):
            cell = line.get(column)
            if not column and cell in words and counts[cell] == 1:
                found.add(line.number)
            elif numbered and not is_numeric(cell):
                unnumbered.add(line.number)
            elif line.number not in found:
                break
    sizes = sizes_in([line for line in rows if line.number not in found | unnumbered], at)
    for line in rows:
        if line.number in unnumbered - found and _may_be_measured(size_in(line.get(at)), sizes):
            raise InputError(
                f"{table.grid.place(line)}: {quoted(as_text(line.get(at)))} could be a measurement or a summary; "
                "fill in the row like the others, or remove it"
            )
    return found | unnumbered


def _may_be_measured(size: float | None, sizes: Sequence[float]) -> bool:
    if size is None or not sizes:
        return False
    low, high = min(sizes), max(sizes)
    averages = statistics.fmean(sizes), statistics.median(sizes)
    if size in (low, high) or any(abs(size - each) <= _ROUNDING * (high - low) for each in averages):
        return False
    return low - _FAR * (high - low) <= size <= high + _FAR * (high - low)


def repeats_headings(table: SheetTable, line: Line) -> bool:
    """Whether the line is the headings again, as on a printout's next page."""
    return line.cells == table.top.cells
