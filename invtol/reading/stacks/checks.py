"""Doubts a reading that the rest of its sheet speaks against."""

from __future__ import annotations

import re
from itertools import chain

from invtol.errors import quoted
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.stacks import PartsTable, Stack
from invtol.reading.stacks.layout import GIVE_DIRECTIONS, SIZES
from invtol.reading.stacks.overrides import LimitDoubt
from invtol.reading.stacks.propose.labels import words_of
from invtol.reading.stacks.totals import check_totals
from invtol.reporting.numbers import listed

# A "7 inch display" is a product. A row's cells are joined by bars, as in "Units | in | Rev | 2".
_INCHES = re.compile(r"(?i)(?<![0-9][ -])\b(inch|inches|zoll)\b|\bunits?\W+in\W*(\||$)")
_METRIC = re.compile(r"(?i)(?<![a-z])(mm|millimet\w+)\b|/ ?25\.4")  # only mm are divided by 25.4
_COMPARES = re.compile("<(?!>)|(?<!<)>")


def check_reading(read: PartsTable, formulas: PartFormulas, *, rows_named: bool) -> None:
    """Add to a table's remarks each doubt about it, or else which of the sheet's figures agree with ours."""
    read.remarks.doubts += [
        f"The saved value of {part} was used, but it may be wrong: {fault}."
        for part in read.parts
        for fault in formulas.faults_in(part.table, part.line)
    ]
    _check_counts(read, formulas)
    agreeing = check_totals(read, formulas, rows_named=rows_named)
    _check_inches(read, formulas)
    if not any(stack.limits for stack in read.stacks):
        _check_verdicts(read, formulas)
    _check_all_used(read)
    for stack in read.stacks:
        _check_some_subtract(read, stack)
    if agreeing and not read.remarks.doubts:  # beside a doubt, a figure may agree by chance
        cells = listed([cell.address for cell in agreeing])
        read.remarks.notes.append(f"Our figures agree with the sheet's own in {cells}.")


def _check_counts(read: PartsTable, formulas: PartFormulas) -> None:
    """Doubt a size that is made from its own row's quantity, since it may be that of all the pieces."""
    for part in (part for part in read.parts if part.count > 1):
        counts = {ref for _, ref in part.table.refs(part.line, ["count"])}
        if cell := next(
            (ref for _, ref in part.table.refs(part.line, SIZES) if counts & formulas.tracer.references(ref)), None
        ):
            read.remarks.doubts.append(
                f"The formula in {cell} uses the quantity of {part}, but was read as the figure of one piece; "
                "type in the figure of one piece."
            )


def _check_inches(read: PartsTable, formulas: PartFormulas) -> None:
    """Doubt bare sizes that were taken as millimetres, where the sheet speaks of inches and nothing speaks of mm."""
    table, rows = read.table, {part.line.number for part in read.parts}
    if read.unit != "mm" or any(map(table.unit, SIZES)) or "unit" in table.columns:
        return
    said = next((line for line in table.grid.lines if line.number not in rows and _INCHES.search(words_of(line))), None)
    texts = chain(map(words_of, table.grid.lines), formulas.book.formulas.values())
    if said and not any(map(_METRIC.search, texts)):
        read.remarks.doubts.append(
            f"The sizes were read in mm, but {table.where(said)} ({quoted(words_of(said))}) speaks of inches; "
            "give their unit in their heading, as in 'Nominal [in]' or 'Nominal [mm]'."
        )


def _check_all_used(read: PartsTable) -> None:
    """Name the parts that no requirement uses."""
    used = {part for stack in read.stacks for part in stack.weights}
    unused = listed([str(part) for part in read.parts if part not in used])
    if not read.stacks or not unused:
        return
    if any(stack.layout.result and stack.layout.result.sheet != read.table.grid.name for stack in read.stacks):
        read.remarks.notes.append(f"No requirement uses {unused}.")  # as is usual in a list of parts
    else:
        read.remarks.doubts.append(f"No requirement uses {unused}; add it to one, or remove the row.")


def _check_some_subtract(read: PartsTable, stack: Stack) -> None:
    """Doubt a sum with no directions, if one part alone is above its upper limit."""
    limit = stack.limits.get("max")
    if not limit or not stack.layout.is_summed or any(part.sense or part.nominal < 0 for part in read.parts):
        return
    largest = max(read.parts, key=lambda part: part.nominal)
    if len(read.parts) > 1 and (limit.unit or read.unit) == largest.unit and largest.nominal > limit.value:
        read.remarks.doubts.append(
            f"Every part was added, though {largest} alone is above the limit; {GIVE_DIRECTIONS}."
        )


def _check_verdicts(read: PartsTable, formulas: PartFormulas) -> None:
    """Doubt a sheet that passes or fails its parts by a formula, when no limits were read."""
    book, rows = formulas.book, {part.line.number for part in read.parts}
    for cell in sorted(formulas.dependents):
        verdict = book.values.get(cell)
        is_own = read.stacks and cell.sheet == read.table.grid.name and cell.row not in rows
        if is_own and isinstance(verdict, str | bool) and verdict != "" and _COMPARES.search(book.formulas[cell]):
            words = f"The formula in {cell} says {quoted(verdict)}, by limits that were not read; give --min and --max."
            read.remarks.doubts.append(LimitDoubt(words))
            return
