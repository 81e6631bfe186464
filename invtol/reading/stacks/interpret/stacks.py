"""Reads each requirement of a layout: which parts it has, how they combine, and its limits."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from invtol.errors import Faults, InputError, located, quoted
from invtol.reading import units
from invtol.reading.formulas import formula
from invtol.reading.quantities import Quantity
from invtol.reading.sheets.cells import Ref, Workbook
from invtol.reading.sheets.tables import is_amount, is_size, text_of
from invtol.reading.stacks.interpret.directions import direction
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.limits import LimitReader
from invtol.reading.stacks.interpret.parts import Part, PartReader, has_only_minus_signs
from invtol.reading.stacks.interpret.row_numbers import study_unit_of
from invtol.reading.stacks.interpret.sums import go_both_ways
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import DIRECTIONS, TOLERANCES, Remarks, RequirementLayout, TableLayout
from invtol.reporting.numbers import listed, show

_NAME = re.compile(r"`([^`]+)`|[^\W\d]\w*")
_CONVERSION = 12  # a factor beyond any lever in a stack, and below half of the 25.4 mm in an inch


@dataclass
class Stack:
    """A requirement. It sums its parts by their `weights`, unless it has a `formula`.

    That is called with the parts' names in the study, and the study's unit.
    """

    layout: RequirementLayout
    weights: dict[Part, float]
    formula: Callable[[Mapping[Part, str], str], str] | None = None
    limits: dict[str, Quantity] = field(default_factory=dict)


@dataclass
class PartsTable:
    """A table as it was read. Its bare lengths, and its limits', are in `unit`."""

    table: StackTable
    unit: str = "mm"
    parts: list[Part] = field(default_factory=list)
    stacks: list[Stack] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)


def read_parts(book: Workbook, layout: TableLayout, study_unit: str | None, *, exported: bool) -> PartsTable:
    """Read a table's parts. Its faults are kept in its remarks, so that other tables can still be read."""
    grid = next(grid for grid in book.grids if grid.name == layout.sheet)
    read, faults = PartsTable(StackTable(grid, layout, exported=exported)), Faults()
    with faults.at(read.table.grid.place(read.table.top)):
        reader = PartReader(read.table, study_unit)
        read.unit, read.parts = reader.unit, reader.parts(faults)
    read.remarks = Remarks(notes=read.table.notes, faults=faults.found)
    return read


def read_requirements(read: PartsTable, formulas: PartFormulas) -> None:
    """Fill in a table's stacks."""
    faults = Faults()
    for layout in read.table.layout.requirements:
        stack = Stack(layout, {part: part.weight for part in read.parts})
        with faults.at():
            if layout.result and not read.remarks.faults:
                stack = _by_result(read, layout, layout.result, formulas)
            elif layout.formula:
                stack = _by_text(read, layout, layout.formula)
            elif layout.factors is not None:
                stack = _by_factors(read, layout, layout.factors)
            elif len(read.parts) > 1 and all(part.sense is None and part.nominal >= 0 for part in read.parts):
                read.table.note("The sheet has no directions and no negative nominal, so every part is added.")
        with faults.at():
            stack.limits = LimitReader(formulas.book.grids, read.table, read.unit).limits(layout.limits)
        read.stacks.append(stack)
    read.remarks.faults += faults.found


def _by_result(read: PartsTable, layout: RequirementLayout, cell: Ref, formulas: PartFormulas) -> Stack:
    function, unit = formulas.function(cell), study_unit_of(read.table)
    parts = formulas.parts_in(function)
    if not parts:
        raise InputError(f"cell {cell}: it has no formula over the parts; name the result's cell in the layout")
    if many := [part for part in parts if part.count > 1 and function.linear() is None]:
        raise InputError(f"cell {cell}: its formula has one size for all of {many[0]}; give each of them a row")
    weights = formulas.weights(function, unit)
    stack = Stack(layout, weights or dict.fromkeys(parts, 1.0))
    if weights is None:
        stack.formula = lambda names, study_unit: formulas.text(function, names, unit, study_unit)
    read.remarks.notes.append(
        f"The parts count as the formula in {cell.address if cell.sheet == read.table.grid.name else cell} has them."
    )
    _doubt_exact_sizes(read, cell, formulas, has_constant=bool((linear := function.linear()) and linear[0]))
    if weights:
        _doubt_other_unit(read, cell, weights)
    is_list = cell.sheet != read.table.grid.name and not go_both_ways(read.parts)
    if len(read.table.layout.requirements) == 1 and not is_list:
        _hold_against_rows(read, stack, cell)
    return stack


def _doubt_other_unit(read: PartsTable, cell: Ref, weights: Mapping[Part, float]) -> None:
    """A sum that scales even its weightiest part so much, unasked by that part's row, is likely in another unit."""
    factor = max(abs(weight / (part.weight or 1)) for part, weight in weights.items())
    if not 1 / _CONVERSION < factor < _CONVERSION and len({part.unit for part in weights}) == 1:
        read.remarks.doubts.append(
            f"The formula in {cell} multiplies its parts by {show(factor)}, but its result was taken in their unit; "
            "if it converts the unit, remove that factor, and give the limits in the parts' unit too."
        )


def _doubt_exact_sizes(read: PartsTable, cell: Ref, formulas: PartFormulas, *, has_constant: bool) -> None:
    """A formula may use a typed size that is no part's. Any tolerance beside that size is then lost."""
    table, rows = read.table, {part.line.number for part in read.parts}
    constants = formulas.tracer.reached(cell) - formulas.book.formulas.keys() - formulas.cells.keys()
    doubts = []
    for line in (line for number, line in table.lines.items() if constants and number not in rows):
        used = any(ref in constants for _, ref in table.refs(line, ["nominal"]))
        if used and any(is_amount(table.cell(line, role)) and is_size(table.cell(line, role)) for role in TOLERANCES):
            doubts.append(
                f"The formula in {cell} uses {table.where(line)} ({quoted(table.name(line))}), which is left out, "
                "so its size counts as exact; name that row too."
            )
    if has_constant and not doubts:
        constants -= {ref for part in read.parts for _, ref in table.refs(part.line, table.columns)}
        if exact := [str(ref) for ref in sorted(constants) if _has_number_beside(ref, formulas.book)]:
            doubts.append(
                f"The formula in {cell} adds {listed(exact)} as exact, though other numbers stand beside it; "
                "if one is a tolerance, put that part in a row among the others."
            )
    read.remarks.doubts += doubts


def _has_number_beside(ref: Ref, book: Workbook) -> bool:
    lines = (line for grid in book.grids if grid.name == ref.sheet for line in grid.lines if line.number == ref.row)
    cells = [line.get(column) for line in lines for column in (ref.column - 1, ref.column + 1) if column >= 0]
    return any(is_amount(each) and is_size(each) for each in cells)


def _hold_against_rows(read: PartsTable, stack: Stack, cell: Ref) -> None:
    """Find the slips in a table's only formula: a row that it skips, or counts against that row's direction."""
    table, own = read.table, set(read.parts)
    covered = [part for part in stack.weights if part in own]
    differing = [part for part in covered if not math.isclose(stack.weights[part], part.weight, rel_tol=1e-6)]
    if not stack.formula and (table.columns.keys() & {*DIRECTIONS} or go_both_ways(read.parts)):
        read.remarks.doubts += [
            f"The formula in {cell} counts {part} times {show(stack.weights[part])}, and its row says "
            f"{show(part.weight)}. The formula was followed; mend the one that is wrong."
            for part in differing
            if part.nominal
        ]
    skipped = [part for part in read.parts if part not in stack.weights]
    blank_is_plus = not differing and has_only_minus_signs(table, table.rows)
    unsigned = [part for part in skipped if part.sense is None and part.mean > 0 and not blank_is_plus]
    if lost := skipped if stack.formula else unsigned:
        raise InputError(
            f"cell {cell}: its formula skips {listed([*map(str, lost)])}, so it is not known how that counts; "
            "add it to the formula, or leave it out of the rows"
        )
    stack.weights |= {part: part.weight for part in skipped}
    if slips := [str(part) for part in skipped if part.nominal and part.weight]:
        read.remarks.doubts.append(
            f"The formula in {cell} skips {listed(slips)}, which was counted all the same; "
            "add it to the formula, or remove the row."
        )


def _by_text(read: PartsTable, layout: RequirementLayout, cell: Ref) -> Stack:
    with located(f"cell {cell}"):
        line = read.table.lines.get(cell.row)
        text = text_of(line.get(cell.column) if line else None)
        by_name = {part.name: part for part in read.parts}
        if unknown := [name for name in formula(text).names if name not in by_name]:
            raise InputError(f"{quoted(unknown[0])} is no part's name; use the names in the table")

    def renamed(names: Mapping[Part, str], _unit: str) -> str:
        return _NAME.sub(lambda word: names[by_name[name]] if (name := word[1] or word[0]) in by_name else name, text)

    return Stack(layout, {by_name[name]: 1.0 for name in formula(text).names}, renamed)


def _by_factors(read: PartsTable, layout: RequirementLayout, column: int) -> Stack:
    weights = {}
    for part in read.parts:
        if (cell := part.line.get(column)) is not None:
            with located(f"cell {read.table.layout.ref(part.line.number, column)}"):
                factor = direction(cell if isinstance(cell, float) else text_of(cell), read.table.decimals)
            weights[part] = factor * part.count
    return Stack(layout, weights)


def check_addable(read: PartsTable) -> None:
    """Refuse a sum of lengths and angles, which a formula would make without a word."""
    for stack in read.stacks:
        plain = [part for part, weight in stack.weights.items() if abs(weight) == part.count and part.unit != "-"]
        if not stack.formula and {"length", "angle"} <= {units.stack_kind(part.unit) for part in plain}:
            read.remarks.faults.append(
                f"{read.table.grid.place(read.table.top)}: lengths and angles cannot simply be added; "
                "give each angle its lever arm as its direction"
            )
