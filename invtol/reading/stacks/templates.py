"""Fits a saved layout to another workbook from the same template, whose tables may be longer or shorter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Grid, Line, Ref, Workbook
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.layout import MEASURES, Column, Layout, Remarks, TableLayout, Turned, where
from invtol.reading.stacks.layout_file import read_layout
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.stacks.propose.labels import first_words, label, words_of
from invtol.reading.stacks.propose.named import named_columns
from invtol.reading.stacks.propose.workbook import Proposal
from invtol.reporting.numbers import listed


def fitted(book: Workbook, given: Overrides) -> Proposal:
    """Fit the layout that the user gave. Whatever holds numbers and is not in it becomes a doubt."""
    assert given.layout
    saved = read_layout(given.layout)
    tables, remarks = [], []
    for table in _on_worksheets(saved, book):
        grid = next(each for each in book.grids if each.name == table.sheet)
        grid = Turned.of(grid) if table.turned else grid
        alone = sum(each.sheet == table.sheet for each in saved.tables) <= 1
        table = _overridden(_resized(table, grid) if alone or table.open_ended else table, grid, given)
        tables.append(table)
        doubts = _unaccounted(table, grid, whole_sheet=alone and not given.rows)
        remarks.append(Remarks(faults=list(_misfits(table, grid)), doubts=list(doubts)))
    used = {cell.sheet for table in tables for each in table.requirements for cell in each.cells}
    others = [grid for grid in book.grids if grid.name not in used | {each.sheet for each in tables}]
    unknown = [
        quoted(grid.name) for grid in others if grid.name not in saved.passed_over and any(map(has_sizes, grid.lines))
    ]
    general = Remarks()
    if unknown:
        general.doubts.append(
            f"The layout does not mention {listed(unknown)}; add a table for it, or list it in passed_over."
        )
    return Proposal(Layout(tuple(tables), tuple(grid.name for grid in others)), remarks, general)


def _on_worksheets(saved: Layout, book: Workbook) -> list[TableLayout]:
    """Each table goes to the worksheet of its name. Any other worksheet takes a stack whose headings it has."""
    tables = [each for each in saved.tables if any(grid.name == each.sheet for grid in book.grids)]
    for grid in book.grids:
        if grid.name not in saved.passed_over and all(each.sheet != grid.name for each in tables):
            view = Turned.of(grid) if saved.tables[-1].turned else grid
            stacks = [each for each in saved.tables if each.requirements and not any(_other_headings(each, view))]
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


def _moved(table: TableLayout, sheet: str, below: int = 0, by: int = 0) -> TableLayout:
    """Put a table's cells on another worksheet, and move those from the row `below` on down `by` some rows."""

    def moved(cell: Ref) -> Ref:
        if cell.sheet != table.sheet:
            return cell
        return Ref(sheet, cell.row + (by if cell.row >= below else 0), cell.column)

    requirements = [
        replace(
            each,
            result=each.result and moved(each.result),
            formula=each.formula and moved(each.formula),
            limits={role: replace(place, cell=moved(place.cell)) for role, place in each.limits.items()},
        )
        for each in table.requirements
    ]
    left_out = {row + (by if row >= below else 0): each for row, each in table.left_out.items()}
    general = table.general_tolerance and moved(table.general_tolerance)
    return replace(table, sheet=sheet, requirements=tuple(requirements), left_out=left_out, general_tolerance=general)


def _resized(table: TableLayout, grid: Grid) -> TableLayout:
    """Follow the first labelled row under the parts, such as the total, to where it now is.

    Rows that were put in above it are parts, and so is a row that was left out but now has another label.
    """
    first, last = min(table.rows), max(table.rows)
    lines = {line.number: line for line in grid.lines}
    labelled = {row: each for row, each in table.left_out.items() if not matches("prompt", each.text)}
    old_end = min((row for row in labelled if row > last), default=last + 1)
    new_end = max(lines) + 1 if table.open_ended else old_end
    if old_end in labelled:
        text = labelled[old_end].text
        new_end = next((row for row, line in lines.items() if row > first and _has_text(line, text)), old_end)
    kept = {row for row, each in labelled.items() if row in lines and _has_text(lines[row], each.text)}
    relabelled = [row for row in table.left_out if first < row < old_end and row not in kept]
    rows = {row for row in (*table.rows, *relabelled, *range(old_end, new_end)) if row < new_end}
    left_out = {row: each for row, each in table.left_out.items() if row >= old_end or row in kept}
    table = replace(table, left_out=left_out)
    if not table.turned:
        table = _moved(table, table.sheet, below=old_end, by=new_end - old_end)
    return replace(table, rows=tuple(sorted(rows)))


def _has_text(line: Line, text: str) -> bool:
    return any(isinstance(cell, str) and key(cell) == key(text) for cell in line.cells)


def _overridden(table: TableLayout, grid: Grid, given: Overrides) -> TableLayout:
    """Apply --column and --rows to a table."""
    top = next((line for line in grid.lines if line.number == table.headings), Line(0, ()))
    columns = dict(table.columns)
    for at, named in named_columns(given, [top, *grid.lines]).items():
        for other in [index for index, each in columns.items() if named.role and each.role == named.role]:
            columns[other] = Column(columns[other].heading, left_out="another column was named")
        columns[at] = Column(as_text(top.get(at)), named.role, named.unit, "" if named.role else "as asked")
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
    sizes = [at for at, each in table.columns.items() if each.role in MEASURES]
    rows, limits = set(table.rows), {cell.row for each in table.requirements for cell in each.cells}
    columns = set()
    for line in grid.lines:
        numbers = [at for at, cell in enumerate(line.cells) if is_size(cell) and is_amount(cell)]
        known = table.left_out.get(line.number)
        if line.number in rows:
            columns.update(numbers)
            if numbers and label(first_words(line)).of_limits:
                yield f"The layout counts {where(grid, line)} ({quoted(words_of(line))}) as a part; check its rows."
            continue
        is_listed = line.number in limits or (known and (not known.text or _has_text(line, known.text)))
        if whole_sheet and line.number > table.headings and {*numbers} & {*sizes} and not is_listed:
            yield f"The layout does not account for {where(grid, line)} ({quoted(words_of(line))}); add it."
    for at in sorted(columns - table.columns.keys()):
        yield f"The layout does not account for {table.column_name(at)}, which holds numbers; add it."
