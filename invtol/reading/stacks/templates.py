"""Fits a saved layout to another workbook from the same template, whose tables may be longer or shorter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Grid, Line, Ref, Workbook
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.layout import ANOTHER_NAMED, AS_ASKED, Column, Layout, Remarks, TableLayout, Turned, where
from invtol.reading.stacks.layout_file import read_layout, refusals_in
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.stacks.propose.labels import first_words, label, words_of
from invtol.reading.stacks.propose.named import named_columns
from invtol.reading.stacks.propose.workbook import Proposal
from invtol.reporting.numbers import listed

_HEADINGS_WITHIN = 200


def fitted(book: Workbook, given: Overrides) -> Proposal:
    """Fit the layout that the user gave. Whatever holds numbers and is not in it becomes a doubt."""
    assert given.layout
    saved = read_layout(given.layout)
    tables, remarks = [], []
    for table in _on_worksheets(saved, book):
        grid = next(each for each in book.grids if each.name == table.sheet)
        grid = Turned.of(grid) if table.turned else grid
        alone = sum(each.sheet == table.sheet for each in saved.tables) <= 1
        placed = _overridden(_relocated(table, grid) if alone or table.open_ended else table, grid, given)
        doubts = [*_unanchored(table, placed), *_unaccounted(placed, grid, whole_sheet=alone and not given.rows)]
        tables.append(table := placed)
        remarks.append(Remarks(faults=list(_misfits(table, grid)), doubts=list(doubts)))
    used = {cell.sheet for table in tables for each in table.requirements for cell in each.cells}
    others = [grid for grid in book.grids if grid.name not in used | {each.sheet for each in tables}]
    unknown = [
        quoted(grid.name) for grid in others if grid.name not in saved.passed_over and any(map(has_sizes, grid.lines))
    ]
    general = Remarks()
    if refusals := refusals_in(given.layout):
        general.doubts.append(
            f"The layout is a guess at a sheet that was refused ({quoted(refusals[0])}); "
            "correct it, and then delete its comments that begin with 'Refused'."
        )
    if unknown:
        general.doubts.append(
            f"{listed(unknown)} was not read, since it has none of the layout's headings; "
            "add a table for it, or list it in passed_over."
        )
    return Proposal(Layout(tuple(tables), tuple(grid.name for grid in others)), remarks, general)


def _on_worksheets(saved: Layout, book: Workbook) -> list[TableLayout]:
    """Each table goes to the worksheet of its name. Any other worksheet takes a stack whose headings it has."""
    tables = [each for each in saved.tables if any(grid.name == each.sheet for grid in book.grids)]
    for grid in book.grids:
        if grid.name not in saved.passed_over and all(each.sheet != grid.name for each in tables):
            view = Turned.of(grid) if saved.tables[-1].turned else grid
            stacks = [each for each in saved.tables if each.requirements and _headings_row(each, view) is not None]
            tables += [_moved(each, grid.name) for each in stacks[:1]]
    if not any(each.requirements for each in tables):
        first = next(each for each in saved.tables if each.requirements)
        if len(book.grids) != 1:
            raise InputError(
                f"no worksheet is named {quoted(first.sheet)} or has its headings; mend `sheet` in the layout"
            )
        return [_moved(first, book.grids[0].name)]
    lone = sum(len(each.requirements) for each in tables) == 1
    return tables if lone else [_named_after_sheet(each, saved) for each in tables]


def _named_after_sheet(table: TableLayout, saved: Layout) -> TableLayout:
    """Name a table's only requirement after its worksheet, unless the saved layout has a name for it there."""
    is_own = table in saved.tables and len(saved.tables) > 1
    if len(table.requirements) != 1 or is_own or any(each.sheet == table.sheet for each in saved.tables[1:]):
        return table
    return replace(table, requirements=(replace(table.requirements[0], name=table.sheet),))


def _moved(table: TableLayout, sheet: str, new_row: Callable[[int], int] = int) -> TableLayout:
    """Put the cells that a table's requirements name on another worksheet, or in other rows."""

    def moved(cell: Ref) -> Ref:
        return Ref(sheet, new_row(cell.row), cell.column) if cell.sheet == table.sheet else cell

    requirements = [
        replace(
            each,
            result=each.result and moved(each.result),
            formula=each.formula and moved(each.formula),
            limits={role: replace(place, cell=moved(place.cell)) for role, place in each.limits.items()},
        )
        for each in table.requirements
    ]
    general = table.general_tolerance and moved(table.general_tolerance)
    return replace(table, sheet=sheet, requirements=tuple(requirements), general_tolerance=general)


def _headings_row(table: TableLayout, grid: Grid) -> int | None:
    """Find the row that has a table's headings: where the layout says, or else the first."""
    rows = [table.headings, *(line.number for line in grid.lines[:_HEADINGS_WITHIN] if not has_sizes(line))]
    return next((row for row in rows if not any(_other_headings(replace(table, headings=row), grid))), None)


def _anchors(table: TableLayout, grid: Grid, headings: int) -> dict[int, int]:
    """Find each labelled row above and below the parts by its label, in their order. Returns its new number."""
    anchors, start = {table.headings: headings}, 0
    for row, each in sorted(table.left_out.items()):
        if matches("prompt", each.text) or table.headings < row < max(table.rows):
            continue
        start, end = (start, headings) if row < table.headings else (max(start, headings), math.inf)
        if found := [line.number for line in grid.lines if start < line.number < end and _has_text(line, each.text)]:
            anchors[row] = start = found[0]
    return anchors


def _relocated(table: TableLayout, grid: Grid) -> TableLayout:
    """Follow the headings and the labelled rows, such as the total, to where they now are. Other rows move with them.

    Rows that were put in above the first label under the parts are parts, and so is one that now has another label.
    """
    anchors = _anchors(table, grid, _headings_row(table, grid) or table.headings)

    def new_row(row: int) -> int:
        anchor = max((each for each in anchors if each <= row), default=None)
        return row if anchor is None else row + anchors[anchor] - anchor

    lines, last = {line.number: line for line in grid.lines}, max(table.rows)
    below = min((row for row in anchors if row > last), default=None)
    old_end = (below or last + 1) + anchors[table.headings] - table.headings
    new_end = anchors[below] if below else max(lines) + 1 if table.open_ended else old_end
    left_out = {new_row(row): each for row, each in table.left_out.items()}
    left_out = {
        row: each
        for row, each in left_out.items()
        if row in lines and (row >= new_end if matches("prompt", each.text) else _has_text(lines[row], each.text))
    }
    listed_rows = [row for row in (*table.rows, *table.left_out) if table.headings < row < (below or last + 1)]
    rows = [
        row for row in {*map(new_row, listed_rows), *range(old_end, new_end)} if row < new_end and row not in left_out
    ]
    table = table if table.turned else _moved(table, table.sheet, new_row)
    offsets = tuple(map(new_row, table.offsets))
    return replace(
        table, headings=anchors[table.headings], rows=tuple(sorted(rows)), left_out=left_out, offsets=offsets
    )


def _unanchored(saved: TableLayout, placed: TableLayout) -> Iterator[str]:
    """Yield a doubt if the headings have moved, and limits above them have no label to be found by."""
    cells = [cell for each in saved.requirements for cell in each.cells if cell.sheet == saved.sheet]
    lost = [cell.address for cell in cells if cell.row < saved.headings and cell.row not in saved.left_out]
    if lost and placed.headings != saved.headings:
        yield f"The headings have moved, but the limits were still read from {listed(lost)}; check those cells."


def _has_text(line: Line, text: str) -> bool:
    return any(isinstance(cell, str) and key(cell) == key(text) for cell in line.cells)


def _overridden(table: TableLayout, grid: Grid, given: Overrides) -> TableLayout:
    """Apply --column and --rows to a table."""
    top = next((line for line in grid.lines if line.number == table.headings), Line(0, ()))
    columns = dict(table.columns)
    for at, named in named_columns(given, [top, *grid.lines]).items():
        for other in [index for index, each in columns.items() if named.role and each.role == named.role]:
            columns[other] = Column(columns[other].heading, left_out=ANOTHER_NAMED)
        columns[at] = Column(as_text(top.get(at)), named.role, named.unit, "" if named.role else AS_ASKED)
    return replace(table, columns=columns, rows=tuple(sorted(given.rows)) or table.rows)


def _other_headings(table: TableLayout, grid: Grid) -> Iterator[int]:
    """Yield the columns whose heading is not the layout's. It may be in the row above, where two rows are joined."""
    lines = [line for line in grid.lines if table.headings - 1 <= line.number <= table.headings]
    for at, column in table.columns.items():
        found = {key(as_text(line.get(at))) for line in lines} - {""}
        expected = {key(column.heading)}
        if len(lines) > 1:  # a joined heading may have its unit from the row above
            expected.add(key(column.heading.rpartition(" (")[0]))
        if column.role and column.heading and found.isdisjoint(expected):
            yield at


def _misfits(table: TableLayout, grid: Grid) -> Iterator[str]:
    """Yield a fault for each heading that is not the layout's, and each total among its parts."""
    top = next((line for line in grid.lines if line.number == table.headings), Line(table.headings, ()))
    for at in _other_headings(table, grid):
        yield (
            f"{grid.place(top)}: the layout expects the heading {quoted(table.columns[at].heading)}, but the sheet has "
            f"{quoted(as_text(top.get(at)))}; mend the layout, or make a new one for this template"
        )
    rows = set(table.rows)
    for line in grid.lines:
        words = first_words(line)
        if line.number in rows and has_sizes(line) and matches("total", words):
            yield f"{grid.place(line)}: {quoted(words)} is among the layout's parts; list the row under left_out"


def _unaccounted(table: TableLayout, grid: Grid, *, whole_sheet: bool) -> Iterator[str]:
    """Yield a doubt for each row or column of numbers that the layout does not explain."""
    rows, limits = set(table.rows), {cell.row for each in table.requirements for cell in each.cells}
    columns = set()
    for line in grid.lines:
        numbers = [at for at, cell in enumerate(line.cells) if is_size(cell) and is_amount(cell)]
        if line.number in rows:
            columns.update(numbers)
            if numbers and label(first_words(line)).of_limits:
                yield f"The layout counts {where(grid, line)} ({quoted(words_of(line))}) as a part; check its rows."
            continue
        is_listed = line.number in limits or line.number in table.left_out
        if whole_sheet and line.number > table.headings and numbers and not is_listed:
            row = f"{where(grid, line)} ({quoted(words_of(line))})"
            yield f"The layout does not account for {row}; add it to its rows, or under left_out."
    for at in sorted(columns - table.columns.keys()):
        yield f"The layout does not account for {table.column_name(at)}, which holds numbers; add it under columns."
