"""Works out a sheet's own totals again. Where ours differ, either the sheet or our reading of it has a slip."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import mode

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.sheets.cells import Cell, Ref
from invtol.reading.sheets.tables import value_of
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.stacks import PartsTable, Stack
from invtol.reading.stacks.interpret.sums import ROUNDING, Sums, go_both_ways, rounds_to
from invtol.reading.stacks.layout import FREE, SIZES
from invtol.reading.stacks.propose.labels import first_words
from invtol.reporting.numbers import listed, show

_DIGITS = 6
_DECIMALS = 9  # any more are round-off
_MOST_ROUNDED = 0.01  # the share of a large figure that rounding may have changed
_NOT_SPREADS = ("nominal", "subtracted", "min", "max")


def check_totals(read: PartsTable, formulas: PartFormulas, *, rows_named: bool) -> list[Ref]:
    """Add to a table's remarks the sheet's figures that differ from ours. Returns the cells of those that agree."""
    agreeing = [cell for stack in read.stacks if (cell := _check_result(read, stack, formulas))]
    if len(read.stacks) == 1 and not read.stacks[0].formula:
        _check_spreads(read, read.stacks[0], formulas)
        agreeing += _check_total_rows(read, read.stacks[0], formulas)
        _check_worst_case(read, read.stacks[0])
        if rows_named:  # the user may have meant only some of the rows
            read.remarks.doubts += [f"In {fault}." for fault in read.remarks.faults]
            read.remarks.faults.clear()
    return list(dict.fromkeys(agreeing))


def _check_result(read: PartsTable, stack: Stack, formulas: PartFormulas) -> Ref | None:
    """Return the result's cell if its saved value is what its formula gives for the sizes that we read."""
    cell = stack.layout.result
    if cell is None or not isinstance(saved := formulas.book.values.get(cell), float):
        return None
    function = formulas.function(cell)
    if function.variables != formulas.tracer.term(cell).variables:  # the saved value is not for the nominals
        return None
    ours = formulas.at_nominals(function)
    if _agrees(ours, saved) or math.isclose(ours, saved):
        return cell
    read.remarks.doubts.append(
        f"Cell {cell} shows {show(saved, _DIGITS)}, but its formula gives {show(ours, _DIGITS)}; "
        "recalculate the workbook, and check for numbers that are stored as text."
    )
    return None


def _check_spreads(read: PartsTable, stack: Stack, formulas: PartFormulas) -> None:
    """Name the parts that a sum of the tolerances skips, unless it is a step towards a sum that has them."""
    toleranced = {part for part, weight in stack.weights.items() if weight and part.half_width}
    toleranced &= {part for part, role in formulas.cells.values() if role not in _NOT_SPREADS}
    sums = _sums_of_spreads(read, toleranced, formulas)
    steps = {used for cell, parts in sums.items() if toleranced <= parts for used in formulas.tracer.reached(cell)}
    may_have_subtotals = go_both_ways(read.parts) and len(sums) > 1
    for cell, parts in sums.items():
        is_subtotal = may_have_subtotals and not go_both_ways(list(parts))
        if cell in steps or is_subtotal:
            continue
        if skipped := [str(part) for part in read.parts if part in toleranced and part not in parts]:
            read.remarks.doubts.append(
                f"The formula in {cell} skips the tolerance of {listed(skipped)}, which was counted all the same."
            )
            return
        if odd := _weighted_otherwise(stack, cell, formulas):
            read.remarks.doubts.append(
                f"The formula in {cell} weighs the tolerance of {listed(odd)} otherwise than the stack counts it; "
                "mend the one that is wrong."
            )
            return


def _weighted_otherwise(stack: Stack, cell: Ref, formulas: PartFormulas) -> list[str]:
    """Name the parts that a weighted sum of ± tolerances counts out of step with the rest. A plain sum says nothing."""
    _, factors = formulas.tracer.term(cell).linear() or (0, {})
    own = {
        formulas.cells[ref][0]: abs(factor) for ref, factor in factors.items() if formulas.cells[ref][1] == "tolerance"
    }
    if len(set(own.values())) < 2 or len({part.unit for part in own}) > 1:
        return []
    ratios = {
        part: round(factor / abs(weight), _DIGITS)
        for part, factor in own.items()
        if (weight := stack.weights.get(part))
    }
    usual = mode(ratios.values() or [0])
    return [str(part) for part, ratio in ratios.items() if ratio != usual]


def _sums_of_spreads(read: PartsTable, toleranced: set[Part], formulas: PartFormulas) -> dict[Ref, set[Part]]:
    """Find the formulas outside the parts' rows that combine this table's tolerances, each with its parts."""
    own_parts = set(read.parts)
    own_cells = {
        part.table.layout.ref(part.line.number, at) for part in toleranced for at in range(len(part.line.cells))
    }
    sums = {}
    for cell in sorted(formulas.dependents - own_cells):
        with suppress(InputError):
            parts = formulas.spreads_in(cell)
            if len(parts & toleranced) > 1 and parts <= own_parts:
                sums[cell] = parts
    return sums


def _check_total_rows(read: PartsTable, stack: Stack, formulas: PartFormulas) -> Iterator[Ref]:
    """Yield the cells of a total that agree with ours. One that differs refuses a sum that has no directions."""
    table, last = read.table, read.parts[-1].line.number
    sums = Sums.of(stack.weights)
    for number, row in table.layout.left_out.items():
        is_total = matches("total", row.text) or "total" in row.reason
        if number < last or not is_total or matches("partial_total", row.text) or number not in table.lines:
            continue
        # A stale plain total may equal 1.5 times the RSS by chance.
        ours = _figures(sums, (sums.worst, sums.rss) if matches("total", row.text) else sums.spreads)
        for role, cell in table.refs(table.lines[number], SIZES):
            column, scale = table.columns[role], _scale(table.unit(role), read.unit)
            value = value_of(table.lines[number].get(column))
            if value is None or cell == stack.layout.result:
                continue
            if role == "upper" and _sums_signed_deviations(read, stack, value, scale):
                read.remarks.doubts.append(
                    f"The total in {cell} adds up its column, but the deviations of a negative nominal were read as "
                    "those on its drawing; give each size as drawn, and its + or - in a column headed 'direction'."
                )
            elif any(_agrees(each / scale, value) for each in ours):
                yield cell
            elif not any(_agrees(each, value) for each in _column_sums(read, column)) and not read.remarks.doubts:
                _report_difference(read, stack, formulas, cell, value * scale, is_size=role == "nominal")


def _check_worst_case(read: PartsTable, stack: Stack) -> None:
    """Doubt a row that gives a worst case as bare numbers, in any of its columns, if none of them is ours."""
    table, sums = read.table, Sums.of(stack.weights)
    is_plain = table.columns.keys().isdisjoint(FREE) and not table.thermal
    if read.remarks.doubts or not is_plain or any("geometric" in part.keys for part in read.parts):
        return  # the sums hold only for fixed zones, and another doubt may be the cause
    scales = {1.0, *(_scale(table.unit(role), read.unit) for role in SIZES)}
    ours = [abs(figure) / scale for figure in _figures(sums, sums.spreads) for scale in scales]
    for line in table.grid.lines:
        if not matches("worst_case", words := first_words(line)):
            continue
        cells = [cell for cell in line.cells if cell != words]
        theirs = [value for cell in cells if (value := value_of(cell)) is not None]
        if not theirs or any(map(_has_letters, cells)):
            continue
        if not any(rounds_to(figure, abs(value)) for figure in ours for value in theirs):
            low, high, half = (show(round(each, _DECIMALS), _DIGITS) for each in (*sums.ends, sums.worst))
            read.remarks.doubts.append(
                f"The sheet's {quoted(words)} in {table.where(line)} is {show(theirs[0], _DIGITS)}, "
                f"but our worst case is {low} to {high}, or ±{half}; mend that row or the parts."
            )
            return


def _has_letters(cell: Cell) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _sums_signed_deviations(read: PartsTable, stack: Stack, total: float, scale: float) -> bool:
    """Whether a sheet has turned the deviations of its negative nominals about, so that each column adds up."""
    sums, column = Sums.of(stack.weights), read.table.columns["upper"]
    added = sum(value_of(part.line.get(column)) or 0 for part in read.parts)
    is_ours = _agrees((sums.mean + sums.worst - sums.nominal) / scale, total)
    return any(part.nominal < 0 for part in read.parts) and _agrees(added, total) and not is_ours


def _unfollowed(cell: Ref, formulas: PartFormulas) -> list[str]:
    """Name the function that kept a total's formula from giving the directions, if one did."""
    try:
        formulas.tracer.term(cell)
    except InputError as error:
        return list(error.faults)
    return []


def _scale(unit: str | None, to: str) -> float:
    """The factor from a column's unit of length to the stack's, or 1 if the column has none."""
    if unit is None or unit not in units.COMMON["length"]:
        return 1
    return units.factor(unit, "length") / units.factor(to, "length")


def _agrees(ours: float, theirs: float) -> bool:
    """Whether a sheet's figure is ours as rounded. A short one, such as 0.7, must not stand for 0.65."""
    return rounds_to(ours, theirs) and abs(ours - theirs) <= max(ROUNDING, abs(ours) * _MOST_ROUNDED)


def _figures(sums: Sums, half_widths: Sequence[float]) -> list[float]:
    """All that a sheet may call its total: the nominal, the mean, a spread, an end of the range or its deviation."""
    ends = [sums.mean + sign * half for sign in (1, -1) for half in half_widths]
    spreads = [factor * half for factor in (1, -1, 2) for half in half_widths]
    deviations = [sign * (end - sums.nominal) for sign in (1, -1) for end in ends]
    return [sums.nominal, sums.mean, *ends, *spreads, *deviations]


def _column_sums(read: PartsTable, column: int) -> list[float]:
    """Sum a column in each plain way that a sheet might. Such a total says nothing against ours."""
    rows = [(value_of(part.line.get(column)) or 0, part) for part in read.parts]
    sums = [sum(value for value, _ in rows), sum(abs(value) * part.count for value, part in rows)]
    sums.append(sum(value * part.weight for value, part in rows))
    return [*sums, *(-each for each in sums)]


def _report_difference(
    read: PartsTable, stack: Stack, formulas: PartFormulas, cell: Ref, value: float, *, is_size: bool
) -> None:
    """Report a total that is not ours, and name the part that would explain it."""
    sums = Sums.of(stack.weights)
    ours = sums.nominal if is_size else sums.worst
    words = f"total in {cell} is {show(value, _DIGITS)}, and ours is {show(ours, _DIGITS)}"
    weights = stack.weights.items()
    shares = {part: part.nominal * weight if is_size else part.half_width * abs(weight) for part, weight in weights}
    for part, share in sorted(shares.items(), key=lambda each: abs(ours - each[1] - value)):
        if share and rounds_to(ours - share, value):
            words += f", as if it skipped {part}"
            break
        if share and is_size and rounds_to(ours - 2 * share, value):
            words += f", as if it counted {part} the other way"
            break
    if is_size and not go_both_ways(read.parts) and not stack.layout.result:
        cure = "give each part + or - in a column headed 'direction', or mend the total"
        read.remarks.faults.append(f"{read.table.grid.place(read.table.top)}: the {words}; {cure}")
        read.remarks.faults += _unfollowed(cell, formulas)
    else:
        read.remarks.doubts.append(f"The sheet's {words}; mend the total or the row.")
