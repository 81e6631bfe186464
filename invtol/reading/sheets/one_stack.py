"""Reads one stack: its dimensions, its limits, and an account of every row that is neither."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import groupby

from invtol.errors import InputError, located, quoted
from invtol.reading.quantities import Quantity
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.further_tables import check_further_tables
from invtol.reading.sheets.geometric_columns import check_other_columns
from invtol.reading.sheets.limit_choice import Limits
from invtol.reading.sheets.limits import LimitFinder
from invtol.reading.sheets.pooled_rows import check_one_stack
from invtol.reading.sheets.row_entries import is_prompt
from invtol.reading.sheets.row_numbers import study_unit_of
from invtol.reading.sheets.sections import repeats_of
from invtol.reading.sheets.stack_columns import settle
from invtol.reading.sheets.stack_rows import SPARE, StackRows
from invtol.reading.sheets.stack_table import StackTable, Turned, words_of
from invtol.reading.sheets.tables import MOST_NAMED, is_size
from invtol.reading.sheets.totals import Sums
from invtol.reading.text import Read
from invtol.reporting.numbers import listed


@dataclass(frozen=True)
class SheetStack:
    """`read` has the dimensions. Their bare lengths, and the limits', are in `unit`."""

    table: StackTable
    read: Read
    unit: str
    limits: dict[str, Quantity]
    sums: Sums


def read_one(table: StackTable, study_unit: str | None, *, exported: bool) -> SheetStack | None:
    """None for a blank template."""
    limit_columns = settle(table, exported=exported)
    with located(table.grid.place(table.top)):
        unit = study_unit or study_unit_of(table)
    rows = StackRows(table, unit, exported=exported)
    read = rows.read()
    has_nominal_heading = any(each.role == "nominal" for each in table.headings)
    only_defaults = (
        has_nominal_heading and table.conventions.no_nominals and all(is_prompt(each.name) for _, each in rows.parts)
    )
    if only_defaults or not (read.data or read.faults):
        return None
    if not read.data:
        raise InputError(*read.faults)
    parts = {line.number for line, _ in rows.parts}
    _check_not_a_summary(table, parts)
    if not (exported or read.faults or table.block.rows_named):
        check_one_stack(table, rows.parts)
        read.notes[:0] = check_further_tables(table, parts)
    if not (exported or read.faults):
        check_other_columns(table, [(line, entry.half_width) for line, entry in rows.parts])
    # Where the user picked rows among several untitled stacks, nothing tells whose limits are whose.
    shared = table.block.rows_named and len(repeats_of(table.grid, table.top)) > 1
    limits = Limits() if exported or shared else LimitFinder(table, parts, limit_columns, rows.sums, unit).find()
    read.notes += limits.notes
    others = [line for line in table.grid.lines if line.number not in parts and line.number not in table.used]
    if left_out := _left_out(table, [line for line in others if line.number not in limits.lines], rows.left_out):
        read.notes.append(f"Left out: {listed(left_out, MOST_NAMED)}.")
    stack = SheetStack(table, read, unit, limits.values, rows.sums)
    return (
        _with_rows_around(stack, table.grid.around) if isinstance(table.grid, Turned) and table.grid.around else stack
    )


def with_limits_from(stack: SheetStack, grid: Grid) -> SheetStack:
    """The stack with the limits that a worksheet of requirements gives, if it gives any."""
    limits = _limits_in(grid, stack.table, stack.sums, stack.unit)
    stack.read.notes += [f"In the sheet {quoted(grid.name)}: {note}" for note in limits.notes]
    return replace(stack, limits=limits.values)


def _limits_in(grid: Grid, table: StackTable, sums: Sums, unit: str) -> Limits:
    """The limits in some lines that do not stand under the table's headings."""
    view = copy(table)
    view.grid, view.used, view.top = grid, set(), Line(grid.lines[-1].number + 1, ())
    return LimitFinder(view, (), (), sums, unit).find()


def _with_rows_around(stack: SheetStack, rows: Sequence[Line]) -> SheetStack:
    """With one column a part, the limits are still written in rows."""
    grid = Grid(stack.table.grid.name, rows)
    limits = Limits() if stack.limits else _limits_in(grid, stack.table, stack.sums, stack.unit)
    stack.read.notes += limits.notes
    if others := [f"row {line.number} ({quoted(words_of(line))})" for line in rows if line.number not in limits.lines]:
        stack.read.notes.append(f"Left out: {listed(others, MOST_NAMED)}.")
    return replace(stack, limits=stack.limits or limits.values)


def _check_not_a_summary(table: StackTable, parts: set[int]) -> None:
    """One row under "Min" and "Max" may be the result of a table whose own headings are not known."""
    above = [line for line in table.grid.lines if line.number < table.top.number]
    tabled = [line for line in above if sum(map(is_size, filter(None, line.cells))) > 1]
    if len(parts) == 1 and len(tabled) > 1 and not table.block.rows_named and "name" not in table.columns:
        raise InputError(
            f"{table.grid.place(tabled[0])}: these rows may be the parts, and the one under the headings further down "
            "only their result; head their columns, as in: name, nominal, tolerance, direction"
        )


def _left_out(table: StackTable, lines: list[Line], reasons: dict[int, str]) -> list[str]:
    """Each line with its text. Spare rows are all alike, so a run of them is named once."""
    named = []
    for spare, group in groupby(lines, lambda line: reasons.get(line.number) == SPARE):
        run = list(group)
        if spare and len(run) > 1:
            named.append(f"{table.where(run[0])} to {table.where(run[-1])} (spare, such as {quoted(words_of(run[0]))})")
            continue
        for line in run:
            why = f"{reasons[line.number]}: " if line.number in reasons else ""
            named.append(f"{table.where(line)} ({why}{quoted(words_of(line))})")
    return named
