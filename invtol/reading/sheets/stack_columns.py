"""Settles what each column of a stack sheet holds, from its heading, its cells and the text around the table."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from invtol.errors import InputError, quoted
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.computed_columns import ComputedColumns
from invtol.reading.sheets.conventions import (
    note_columns,
    settle_limits_or_deviations,
    settle_secondary,
    take_general_tolerance,
)
from invtol.reading.sheets.dimension_rows import distribution_named
from invtol.reading.sheets.directions import letters_among, sign_of, signs_among
from invtol.reading.sheets.geometric_columns import find_offsets, frame_widths, take_basic_dimensions
from invtol.reading.sheets.headings import GUESSED, Heading, key
from invtol.reading.sheets.labels import first_words, is_about_whole, is_caption, is_closing, label
from invtol.reading.sheets.marks import yes_or_no
from invtol.reading.sheets.part_columns import take_part_columns, thermal_columns
from invtol.reading.sheets.stack_headings import DEVIATIONS, FREE, LAST_SURE_NOMINAL, SECONDARY, SIZES, TOLERANCES
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size, letter, value_of
from invtol.reading.sheets.ticked_directions import take_ticked_directions
from invtol.reading.sheets.unit_words import is_other_unit, is_plainly_a_unit, same_other_quantity
from invtol.reading.sheets.unknown_columns import NOTES, check_unknown, is_overruled

_NUMERIC = (*SIZES, "range", "range_min", "range_max", "direction", "sensitivity", "samples", "adjust", "sigma", "mean")
_EXCLUSIVE = ("upper", "lower", "minus", "min", "max")
_MEASURES = (*SIZES, *FREE, "samples", "mean", "sigma", "lmc", "mmc", "added")
_WAYS = ({"tolerance", "class"}, {"upper", "lower", "minus"}, {"min", "max"}, {"lmc", "mmc"}, {"width"})
# A heading that is nearly one of these roles' does no harm by being left out.
_HARMLESS = (
    *("name", "chosen", "cost", "samples", "class", "width", "tolerance_unit", "min", "max", "include"),
    *SECONDARY,
)
_SAMPLE = 50  # cells that are enough to judge a column by
_STATED = re.compile(
    r"(?i)\b(?:(tol|abma|deviation)\w*|dimensions?|sizes?|values?|maße|masse|angaben|units?|einheit(?:en)?)"
    r"(?: are)?(?: in|:|:? in)? ?[(\[]?"
    r"(?:(mm|[µu]m|microns?|inch(?:es)?|in|zoll|thou|cm|m)\b[)\]]?(?! ?(?:mm|[µu]m|inch))|"
    r"(?<=[ :(\[])([^\s,;()\[\]]+?)[)\]]?(?=[,;]|\.?$|\. | and | und | unless ))"
)
_WITH_SYMBOL = re.compile(r"(?i).*(?<! in)(?<![/,])[ _][a-z]|.*(maß|mass|size|dim|length).*\(N\)")
_SO_MANY_SIGMA = re.compile(r"(?i)±? ?[1-9]([.,][0-9]+)? ?(σ|sigma)")
_FULL_WIDTHS = re.compile(
    r"(?i)\btol(erance)?s (are|given|shown|listed|stated)( \w+)?( as)?( the)? "
    r"(total(?! (of|for)\b)|full[ -](width|band))"
)


def settle(table: StackTable, *, exported: bool) -> list[int]:
    """Fixes the table's columns. Returns those that hold a limit of the whole stack instead of a part's numbers."""
    _take_named(table)
    take_basic_dimensions(table)
    take_ticked_directions(table)
    take_part_columns(table, exported=exported)
    rows = table.rows
    table.rows = (not exported and _likely_parts(table)) or rows  # spare rows and results must not sway the columns
    table.headings = [_by_cells(table, column, each) for column, each in enumerate(table.headings)]
    limits = [] if exported else _limit_columns(table)
    _join_sign_columns(table)
    _by_neighbours(table)
    _leave_out_side_table(table)
    settle_secondary(table)
    if not exported:
        _drop_symbol(table)
        _stated_units(table)
        _stated_widths(table)
        settle_limits_or_deviations(table)
    for column in table.with_role("direction")[:1]:
        table.conventions.direction_letters = letters_among(table.filled(column))
    computed = None if exported else ComputedColumns(table)
    if computed:
        computed.leave_out()
    _keep_one_nominal(table)
    table.assign(_NUMERIC, _EXCLUSIVE)
    for column, each in enumerate(table.headings):
        if column not in table.columns.values() and column not in table.block.named and (cells := table.filled(column)):
            first = column < min(table.columns.values(), default=0)
            if "name" not in table.columns and first and not any(map(is_size, cells[:_SAMPLE])):
                table.columns["name"] = column
            elif column not in limits:
                check_unknown(table, column, each)
    in_keys = "more_keys" in table.columns and table.columns.keys().isdisjoint((*TOLERANCES, *FREE))
    if computed and not in_keys and not {"nominal", "min", "samples"} & table.columns.keys():
        _allow_no_nominals(table, computed, limits)
    note_columns(table)
    parts, table.rows = table.rows, rows
    _assign_the_rest(table, parts)
    table.thermal = thermal_columns(table)
    if not exported:
        take_general_tolerance(table)
    find_offsets(table)
    table.learn_decimals([*table.texts((*_NUMERIC, "step", "correlation")), *frame_widths(table)])
    if exported:
        table.decimals = "," if table.grid.delimiter != "," and table.decimals.startswith(",") else "."
    _check_unused(table, parts, limits)
    return limits


def _assign_the_rest(table: StackTable, parts: list[Line]) -> None:
    """A column that is empty in the likely parts still counts: another row may prove to be a part, or a limit."""
    for column, each in enumerate(table.headings):
        unjudged = all(line.get(column) is None for line in parts) and table.filled(column)
        if each.role and each.role not in SECONDARY and unjudged:
            table.columns.setdefault(each.role, column)


def _check_unused(table: StackTable, parts: list[Line], limits: list[int]) -> None:
    """Notes the columns that no part uses. What other rows have in them is told with those rows."""
    rows, columns = table.rows, table.columns
    toleranced = "tolerance" in columns or ("upper" in columns and {"lower", "minus"} & columns.keys())
    table.rows, table.columns = parts, columns | table.thermal | {f"limit {column}": column for column in limits}
    ranged = any(
        isinstance(cell, str) and re.search(r":.*[0-9]\.\.", cell[:200]) for line in parts for cell in line.cells
    )
    # A column headed "Process" mostly says only how each part is made.
    table.check_unused(harmless=(*_HARMLESS, *["tolerance"] * bool(toleranced), *["processes"] * (not ranged)))
    table.rows, table.columns = rows, columns


def _take_named(table: StackTable) -> None:
    """A column that the user named has its role, and no other column competes with it."""
    named = table.block.named
    roles = {each.role for each in named.values()}
    ways = [way for way in _WAYS if way & roles]
    rivals = roles | {role for way in _WAYS if ways and way not in ways for role in way}
    rivals |= {"lower", "minus"} if roles & {"lower", "minus"} else set()
    for column, each in enumerate(table.headings):
        if given := named.get(column):
            text = each.text or f"column {letter(column)}"
            asked = not given.role and given.text != table.top.get(column)
            unit = given.unit or (each.unit if each.role or _is_a_unit(each.unit) else None)
            table.headings[column] = Heading(f"{text} (as asked)" if asked else text, given.role, -1, unit)
        elif each.role and each.role in rivals:
            table.leave_out([column], "another column was named")


def _is_a_unit(text: str | None) -> bool:
    return text is not None and (bool(label(f"x ({text})").unit) or is_plainly_a_unit(text))


def _likely_parts(table: StackTable) -> list[Line]:
    """The rows with a size other than 0, down to any block of results."""
    columns = [column for column, each in enumerate(table.headings) if each.role in _MEASURES]
    columns = [column for column in columns if not _counts_rows(table, column)]
    rows = table.rows
    if not table.block.rows_named:
        rows = [*rows[:1], *takewhile(lambda line: not is_caption(line), rows[1:])]
        # A caption among the parts may be only a section's title.
        directions = table.with_role("direction", "sensitivity")
        rows += [
            line
            for line in table.rows[len(rows) :]
            if directions and all(line.get(at) is not None for at in (directions[0], *columns[:1]))
        ]
        rows = [line for line in rows if not is_about_whole(line) or _has_direction(line, directions)]
        rows = [line for line in rows if not is_closing(line) or _has_direction(line, directions)] or rows
    return [line for line in rows if any(is_amount(line.get(column)) for column in columns)]


def _has_direction(line: Line, columns: list[int]) -> bool:
    return any(sign_of(line.get(column)) or value_of(line.get(column)) for column in columns)


def _counts_rows(table: StackTable, column: int) -> bool:
    values = [value_of(cell) for cell in table.filled(column)[:_SAMPLE]]
    vague = table.headings[column].role is None or table.headings[column].rank > LAST_SURE_NOMINAL
    return vague and len(values) > 1 and values == list(range(1, len(values) + 1))


def _by_cells(table: StackTable, column: int, heading: Heading) -> Heading:
    """Some headings mean two things, and their cells tell which."""
    if column in table.block.named:
        return heading
    cells = table.filled(column)
    signs, sizes = signs_among(cells), sum(map(is_size, cells[:_SAMPLE]))
    directed = any(each.role == "direction" for each in table.headings)
    if heading.role == "stack" or (heading.role in ("added", "subtracted", "mean", "sigma") and not sizes):
        heading = replace(heading, role=None)
    guessed = len(signs) == 2 and heading.role is None and not is_overruled(table, column)
    if not directed and ((signs and heading.role == "tolerance") or guessed):
        if guessed and any(map(str.isalpha, map(str, cells))):
            table.note(
                f"The words in column {letter(column)} were read as directions; "
                f"if they are none, give --column ignore={letter(column)}."
            )
        return replace(heading, role="direction", rank=99, unit=None)
    if heading.role is None and cells and all(_SO_MANY_SIGMA.fullmatch(str(cell)) for cell in cells):
        return replace(heading, role="sigma_level", rank=GUESSED, unit=None)
    if key(heading.text) == "processsigma" and all((value_of(cell) or 0) < 1 for cell in cells):
        return replace(heading, role="sigma")
    if key(heading.text) == "pdf" and not all(distribution_named(str(cell)) for cell in cells):
        return replace(heading, role=None)  # the drawing's file
    if heading.role == "nominal" and heading.rank > LAST_SURE_NOMINAL and sizes < len(cells[:_SAMPLE]) / 2:
        return replace(heading, role="name", rank=11, unit=None)
    if (
        heading.role == "include"
        and key(heading.text) in ("use", "used", "usedin")
        and all(yes_or_no(cell) is None for cell in cells)
    ):
        return replace(heading, role=None)  # what the part is for
    if heading.role in (*FREE, "class", "adjust") and not any(re.search("[0-9]", str(cell)) for cell in cells):
        return replace(heading, role=None, text=f"{heading.text} (text)")
    return heading


def _limit_columns(table: StackTable) -> list[int]:
    """Columns such as "USL" or "gap max" that hold one number for the whole stack."""
    found = [column for column in range(len(table.headings)) if _is_limit_column(table, column)]
    for column in found:
        table.recast(column, None)
    return found


def _is_limit_column(table: StackTable, column: int) -> bool:
    heading, cells = table.headings[column], table.filled(column)
    said = label(heading.text)
    if column in table.block.named or not said.pure or said.says("result", "tolerance"):
        return False
    if not said.side:  # a "Spec" in one row alone may be that part's own
        whole = said.says("closing") or len(cells) == len(table.rows)
        if not (whole and said.of_limits and said.says("demand") and re.search("±|\\.\\.|~| to ", str(cells[:1]))):
            return False
    if len(set(cells)) != 1 or not is_size(cells[0]) or len(table.rows) < 2:
        return False
    if heading.role not in ("min", "max"):
        return heading.role is None
    # A part's own limits would differ with its size, and be needed where it has no other tolerance.
    if len(cells) > 1:
        return any(
            len({abs(value_of(cell) or 0) for cell in table.filled(at)}) > 1 for at in table.with_role("nominal")
        )
    paired = table.with_role("min") and table.with_role("max")
    toleranced = any(len(table.filled(at)) == len(table.rows) for at in table.with_role(*TOLERANCES))
    return toleranced and (said.says("demand") or not paired)


def _join_sign_columns(table: StackTable) -> None:
    """A heading may span a column of "±" and, beside it, the numbers."""
    for column in table.with_role("tolerance"):
        if all(key(str(cell)) == "±" for cell in table.filled(column)):
            following = table.headings[column + 1 : column + 2]
            if following and not following[0].text:
                table.headings[column + 1] = table.headings[column]
            table.leave_out([column], "signs")


def _by_neighbours(table: StackTable) -> None:
    for column, each in enumerate(table.headings):
        if each.role == "unit" and column and table.headings[column - 1].role in DEVIATIONS:
            several = sum(other.role == "unit" for other in table.headings) > 1
            table.recast(column, "tolerance_unit" if several else "unit")
    roles = {each.role for each in table.headings}
    for column, each in enumerate(table.headings):
        if column in table.block.named:
            continue
        if each.role in ("min", "max") and not {"min", "max"} <= roles:
            table.recast(column, None)
        elif each.role in ("range_min", "range_max") and "tol" in key(each.text) and "cost" not in roles:
            raise InputError(
                f"{table.grid.place(table.top)}: {quoted(each.text)} could be a deviation or the end of a range "
                "to choose from; head the columns 'lower' and 'upper', or 'range min' and 'range max'"
            )
        elif each.role == "nominal" and _counts_rows(table, column) and len(table.with_role("nominal")) > 1:
            table.headings[column] = replace(each, role="name", rank=50)


def _leave_out_side_table(table: StackTable) -> None:
    """Past an empty column, means and σ that follow a second list of names are not these rows' own."""
    names = table.with_role("name")
    for start in names[1:]:
        apart = not table.headings[start - 1].text and not table.filled(start - 1)
        after_sizes = any(at < start for at in table.with_role(*SIZES))
        if apart and after_sizes and table.filled(start) != table.filled(names[0]):
            beyond = [at for at in table.with_role(*SECONDARY) if at > start and at not in table.block.named]
            table.leave_out(beyond, "of another table")


def _keep_one_nominal(table: StackTable) -> None:
    """ "Dimension" beside "Nominal" names or numbers the rows."""
    best = min((each.rank for each in table.headings if each.role == "nominal"), default=0)
    for column, each in enumerate(table.headings):
        if each.role == "nominal" and each.rank > max(best, LAST_SURE_NOMINAL):
            rival = next(at for at, one in enumerate(table.headings) if one.role == "nominal" and one.rank == best)
            cells = table.filled(column)
            if best > LAST_SURE_NOMINAL and cells and table.filled(rival) and all(map(is_size, cells)):
                raise InputError(
                    f"{table.grid.place(table.top)}: {quoted(table.headings[rival].text)} and {quoted(each.text)} "
                    "could each hold the nominals; head the right one 'nominal'"
                )
            table.headings[column] = replace(each, role="name", rank=50)


def _allow_no_nominals(table: StackTable, computed: ComputedColumns, limits: list[int]) -> None:
    """Tolerances may stand alone, unless the nominals could be there under a heading that is not known."""
    for column, each in enumerate(table.headings):
        spoken_for = column in (*table.columns.values(), *table.block.named, *limits) or NOTES.search(key(each.text))
        numeric = sum(map(is_amount, table.filled(column))) > len(table.rows) / 2
        if numeric and not (spoken_for or _counts_rows(table, column) or computed.explains(column)):
            raise InputError(
                f"{table.grid.place(table.top)}: no column is headed 'nominal', but "
                f"{quoted(each.text or letter(column))} holds numbers; "
                "head it 'nominal' if it is that, or 'notes' to leave it out"
            )
    table.conventions.no_nominals = True


def _stated_widths(table: StackTable) -> None:
    """A title or a footnote may say that bare tolerances are full widths."""
    for column in table.with_role("tolerance")[:1]:
        signed = any("±" in key(str(cell)) for cell in (table.top.get(column), *table.filled(column)))
        if signed or column in table.block.named or None in map(value_of, table.filled(column)):
            return
        for line in table.grid.lines:
            if not has_sizes(line) and _FULL_WIDTHS.search(first_words(line)):
                table.recast(column, "width")
                table.note(f"The tolerances are full widths, as {table.where(line)} says.")


def _drop_symbol(table: StackTable) -> None:
    """The letter in "Nennmaß N" or "Nominal W" is the size's symbol, unless another column is of that quantity."""
    for column in table.with_role("nominal"):
        own = table.headings[column]
        if own.unit and len(own.unit) == 1 and _WITH_SYMBOL.fullmatch(own.text) and is_other_unit(own.unit):
            others = [each.unit for each in table.headings if each.role and each.unit and each is not own]
            if not any(same_other_quantity(unit, own.unit) for unit in others):
                table.headings[column] = replace(own, unit=None)
                cure = f"if it is the unit, write [{own.unit}]"
                table.note(f"The {own.unit} in {quoted(own.text)} was taken for a symbol; {cure}.")


def _stated_units(table: StackTable) -> None:
    """A title or a footnote such as "All dimensions in inches" holds for the columns that have no unit of their own."""
    for line in table.grid.lines:
        words = [cell for cell in line.cells if isinstance(cell, str)]
        if line.number == table.top.number or any(map(is_size, filter(None, line.cells))):
            continue
        for match in _STATED.finditer(tidy(" ".join(words)[:500])):
            length = (match[2] or "").lower()
            unit = {"zoll": "in", "inch": "in", "inches": "in"}.get(length, length) or match[3]
            after_in = re.search(rf"(?i)\bin {re.escape(unit)}$", match[0]) and unit.isalpha()
            if not length and not ((after_in or is_plainly_a_unit(unit)) and is_other_unit(unit)):
                continue
            if length == "in" and not re.search(r"(?i)(:|\bin|[(\[]) ?in\b", match[0]):
                continue
            roles = (*DEVIATIONS, "width", "sigma") if match[1] else ("nominal", "subtracted", "min", "max")
            if any(each.role in roles and not each.unit for each in table.headings):
                table.headings = [
                    replace(each, unit=each.unit or unit) if each.role in roles else each for each in table.headings
                ]
                table.used.add(line.number)
                table.notes.append(
                    f"The {'tolerances' if match[1] else 'sizes'} are in {unit}, as {table.where(line)} says."
                )
