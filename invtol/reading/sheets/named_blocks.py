"""A stack whose columns or rows the user named, and the command that a refusal offers for naming them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from invtol.errors import InputError, quoted, suggestion
from invtol.reading.layouts import ADVICE, Advice, Layout
from invtol.reading.sheets.blocks import usual_table
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.directions import sign_of
from invtol.reading.sheets.headings import GUESSED, Heading, heading, key
from invtol.reading.sheets.labels import first_words, is_about_whole, is_other_quantity, label
from invtol.reading.sheets.marks import is_unfinished
from invtol.reading.sheets.sections import repeats_of, sections_of
from invtol.reading.sheets.stack_headings import DIMENSIONS, SIZES
from invtol.reading.sheets.stack_table import Block, StackTable, Turned, words_of
from invtol.reading.sheets.tables import (
    has_sizes,
    is_amount,
    is_size,
    is_unit_row,
    joined_headings,
    letter,
    roles_of,
    value_of,
)
from invtol.reporting.numbers import listed
from invtol.runtime import caps

_IGNORE = "ignore"
_ROLES = sorted({role for role, _ in DIMENSIONS.words.values()} - {"chosen", "stack"})
_LETTERS = {letter(column): column for column in range(caps.COLUMNS)}
_USUAL_ORDER = {2: ("nominal", "tolerance"), 3: ("nominal", "upper", "lower")}
_NEARLY = 0.2
_SHOWN = 12  # columns in a refusal


def named_block(grid: Grid, layout: Layout) -> Block:
    """Columns that are not named are still known by their headings."""
    if layout.rows:
        rows = [line for line in grid.lines if line.number in layout.rows]
        if not rows:
            raise InputError(f"the rows named are empty, and the last row is {grid.lines[-1].number}; name others")
        if len(rows) > 1 and not has_sizes(rows[0]) and len(roles_of(rows[0], DIMENSIONS)) > 1:
            rows = rows[1:]  # the headings were named too
        lines = [*_headings_above(grid, rows[0]), *rows]
    else:
        lines = list(usual_table(grid)[1]) or _from_first_numbers(grid, layout)
    named: dict[int, Heading] = {}
    for role, places in layout.columns.items():
        for place in places.split(",") if role == _IGNORE else [places]:
            if (column := _column(place.strip(), lines)) in named:
                raise InputError(f"column {letter(column)} is named twice; give it one role")
            named[column] = _role(role)
    roles = [each.role for each in named.values() if each.role]
    if len(set(roles)) < len(roles):
        raise InputError("two columns are named for one role; name one")
    return Block(_own_section(grid, lines), lines, named=named, rows_named=bool(layout.rows))


def _headings_above(grid: Grid, first: Line) -> list[Line]:
    """The nearest headings, with any row of units under them. There may be none."""
    above = [line for line in grid.lines if line.number < first.number]
    texts = [at for at, line in enumerate(above) if not has_sizes(line) and not is_unit_row(line)]
    known = [at for at in texts if len(roles_of(above[at], DIMENSIONS)) > 1]
    wide = [at for at in texts if 2 * sum(cell is not None for cell in above[at].cells) > len(first.cells)]
    if not (found := known or wide):
        return [Line(0, [], first.width)]
    at = found[-1]
    top = above[at]
    for upper, lower in ((at - 1, at), (at, at + 1)):
        if upper >= 0 and lower < len(above) and (both := joined_headings(above[upper], above[lower], DIMENSIONS)):
            top, at = both, lower
            break
    return [top, *filter(is_unit_row, above[at + 1 : at + 2])]


def _from_first_numbers(grid: Grid, layout: Layout) -> list[Line]:
    """Without known headings, the table starts at the first row with a number in each named column of sizes."""
    places = [place for role, place in layout.columns.items() if _role(role).role in (*SIZES, "mean", "sigma")]
    columns = [
        _LETTERS[place.upper()] for place in places if _LETTERS.get(place.upper(), caps.COLUMNS) < _width(grid.lines)
    ]
    for index, line in enumerate(grid.lines):
        numbers = all(line.get(column) is not None and is_size(line.get(column)) for column in columns[:1])
        headed = columns or (index and {*map(key, places)} <= {key(str(cell)) for cell in grid.lines[index - 1].cells})
        if numbers and headed and has_sizes(line) and not is_about_whole(line):
            return [*_headings_above(grid, line), *grid.lines[index:]]
    raise InputError("no row has numbers in the columns named; check them, and name the parts' rows as in --rows 9..16")


def _own_section(grid: Grid, lines: Sequence[Line]) -> Grid:
    """Of a worksheet with several stacks, the part around these rows, so that no other stack lends its limits."""
    if len(repeats_of(grid, lines[0])) < 2:
        return grid
    sections = sections_of(grid, lines[0])
    own = [each for each in sections if each.lines[0].number <= lines[0].number and lines[-1] in each.lines]
    return own[0] if own and len(sections) > 1 else grid


def _role(text: str) -> Heading:
    """A role by its name or by any of its headings, perhaps with a unit: `tolerance (µm)`."""
    if text == _IGNORE or text in _ROLES:
        return Heading(text, None if text == _IGNORE else text)
    found = heading(text, DIMENSIONS)
    if found.role not in _ROLES or found.rank == GUESSED:
        raise InputError(f"{quoted(text)} is not a column's role; {suggestion(text, [*_ROLES, _IGNORE])}")
    return found


def _width(lines: Sequence[Line]) -> int:
    return max(len(line.cells) for line in lines)


def _column(place: str, lines: Sequence[Line]) -> int:
    """A capital letter is a column's letter, even where another column is headed so."""
    headed = [at for at, cell in enumerate(lines[0].cells) if isinstance(cell, str) and key(cell) == key(place)]
    column = _LETTERS.get(place.upper(), caps.COLUMNS)
    if column >= _width(lines) or (headed and not place.isupper()):
        if len(headed) != 1:
            cause = f"several columns are headed {quoted(place)}" if headed else f"there is no column {quoted(place)}"
            raise InputError(f"{cause}; give a letter from A to {letter(_width(lines) - 1)}")
        column = headed[0]
    if all(line.get(column) is None for line in lines[1:]):
        raise InputError(f"column {letter(column)} is empty in the parts' rows; name another")
    return column


def found_in_table(table: StackTable, file: str | None) -> str:
    """What was made of a table, and how to say otherwise. `file` is None where a study file names the sheet."""
    if isinstance(table.grid, Turned):
        return "it was read with one column a part; to name columns and rows yourself, lay it out with one row a part"
    roles = {column: each.role for column, each in enumerate(table.headings) if each.role in _ROLES}
    roles = {column: role for role, column in table.columns.items()} or roles
    shown = [
        f"{letter(column)} {quoted(each.text)} as {roles.get(column) or 'nothing'}"
        for column, each in enumerate(table.headings)
        if each.text
    ]
    sized = [column for column, role in roles.items() if role in SIZES]
    directions = [column for column, role in roles.items() if role == "direction"]
    rows = [line for line in table.rows if _may_be_a_part(line, sized, directions)]
    rows = [line for line in rows if line.number <= (table.last_offered or line.number)]
    rows = rows if directions else _above_results(table, rows)
    name = table.columns.get("name")
    while len(rows) > 1 and label(rows[-1].get(name) or first_words(rows[-1])).pure:  # "Gap", say
        rows.pop()
    columns = {str(role): letter(column) for column, role in sorted(roles.items()) if table.filled(column)}
    found = (
        f"the headings in {table.grid.place(table.top)} were read so: {listed(shown, _SHOWN)}"
        if shown
        else "no headings were found"
    )
    return Advice(f"{found}; {_command(table.grid, file, columns, rows or table.rows)}")


def _above_results(table: StackTable, rows: Sequence[Line]) -> list[Line]:
    """Without directions, the parts likely end at a result, or at an empty row before a condition or a demand."""
    for before, line in pairwise(table.rows):
        words = first_words(line)
        result = label(words).of_whole and label(words).says("result")
        aside = line.number > before.number + 1 and (is_other_quantity(words) or label(words).says("demand"))
        if (result or aside) and len(above := [each for each in rows if each.number < line.number]) > 1:
            return above
    return list(rows)


def _may_be_a_part(line: Line, sized: Sequence[int], directions: Sequence[int]) -> bool:
    """A part whose size is "TBD" stays among the rows offered, or the command would quietly drop it."""
    cells = [line.get(at) for at in sized]
    unfinished = any(map(is_unfinished, cells)) or (any(cells) and any(sign_of(line.get(at)) for at in directions))
    return (unfinished or any(map(is_amount, cells))) and not is_about_whole(line)


def found_in_grid(grid: Grid, file: str | None) -> str:
    """The same where no headings were known: the first rows with several numbers, and the row above them."""
    rows = [line for line in grid.lines if sum(map(is_size, filter(None, line.cells))) > 1]
    rows = rows or [line for line in grid.lines if has_sizes(line)]
    if not rows:
        return f"{grid.place(grid.lines[0])} holds {quoted(words_of(grid.lines[0]))}, and no row has numbers; add them"
    top = _headings_above(grid, rows[0])[0]
    line = top if top.cells else rows[0]
    cells = [f"{letter(at)} {quoted(cell)}" for at, cell in enumerate(line.cells) if isinstance(cell, str | float)]
    numeric = [
        at
        for at, cell in enumerate(rows[0].cells)
        if cell is not None and is_size(cell) and sign_of(cell) is None  # a first 1 numbers the rows, or is a direction
    ]
    roles = _limits_of_size(rows, numeric) or _USUAL_ORDER.get(len(numeric), ("nominal",))
    columns = dict(zip(roles, map(letter, numeric), strict=False))
    return Advice(f"{grid.place(line)} holds {listed(cells, _SHOWN)}; {_command(grid, file, columns, rows)}")


def _limits_of_size(rows: Sequence[Line], columns: Sequence[int]) -> tuple[str, ...]:
    """Two columns whose numbers are nearly the same are no nominal and tolerance."""
    pairs = [[value_of(line.get(at)) or 0 for at in columns] for line in rows]
    if len(columns) != 2 or not all(math.isclose(*pair, rel_tol=_NEARLY) for pair in pairs):
        return ()
    return ("min", "max") if pairs[0][0] <= pairs[0][1] else ("max", "min")


def _command(grid: Grid, file: str | None, columns: dict[str, str], rows: Sequence[Line]) -> str:
    span = f"{rows[0].number}..{rows[-1].number}" if rows else "9..16"
    columns = columns or {"nominal": "E"}
    if file is None:
        pairs = ", ".join(f'{role} = "{column}"' for role, column in columns.items())
        return f'{ADVICE}: {{ file = ..., columns = {{ {pairs} }}, rows = "{span}" }}'
    words = ["invtol solve", _for_shell(file), *([f"--sheet {_for_shell(grid.name)}"] if grid.name else [])]
    words += [f"--column {role}={column}" for role, column in columns.items()]
    return f"{ADVICE}: {' '.join(words)} --rows {span}"


def _for_shell(word: str) -> str:
    """Double quotes work in every shell."""
    return word if re.fullmatch(r"[\w./:-]+", word) else f'"{word}"'
