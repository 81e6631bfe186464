"""Finds a table where the user names its columns or rows, or guesses one where no headings are known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from invtol.errors import InputError, quoted, suggestion
from invtol.reading.sheets.cells import Grid, Line, column_letter
from invtol.reading.sheets.headings import GUESSED, Heading, heading, key
from invtol.reading.sheets.tables import has_sizes, is_size, is_unit_row, joined_headings, roles_of, value_of
from invtol.reading.sheets.vocabulary import DIMENSIONS
from invtol.reading.stacks.interpret.directions import sign_of, signs_among
from invtol.reading.stacks.layout import MEASURES, ROLES
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.stacks.propose.labels import is_about_whole
from invtol.reading.stacks.propose.tables import Block, blocks_in, is_like_a_part
from invtol.runtime import caps

IGNORE = "ignore"
LETTERS = {column_letter(column): column for column in range(caps.COLUMNS)}
_NAMEABLE = sorted({*ROLES, "added", "three_sigma", IGNORE})
_USUAL_ORDER = {2: ("nominal", "tolerance"), 3: ("nominal", "upper", "lower")}
_NEARLY = 0.2


def named_blocks(grid: Grid, given: Overrides) -> list[Block]:
    """Columns that are not named are still known by their headings."""
    blocks = [each for each in blocks_in(grid) if not each.turned]
    if not given.rows:
        return blocks or [Block(grid, _from_first_numbers(grid, given))]
    rows = [line for line in grid.lines if line.number in given.rows]
    if not rows:
        raise InputError(f"the rows named are empty, and the last row is {grid.lines[-1].number}; name others")
    if len(rows) > 1 and not has_sizes(rows[0]) and len(roles_of(rows[0], DIMENSIONS)) > 1:
        rows = rows[1:]  # the headings were named too
    lines = [*_headings_above(grid, rows[0]), *rows]
    areas = [each.area for each in blocks if rows[0] in each.area.lines and rows[-1] in each.area.lines]
    return [Block(_own_lines(areas[0] if areas else grid, lines), lines)]


def _own_lines(area: Grid, lines: Sequence[Line]) -> Grid:
    """Where the same headings come again, no other table may lend its limits."""
    top = lines[0]
    repeats = [line.number for line in area.lines if line.cells == top.cells and line is not top]
    parts = [line.number for line in area.lines if line.number < top.number and is_like_a_part(line)]
    start = max(parts, default=0) if any(number < top.number for number in repeats) else 0
    end = min((number for number in repeats if number > lines[-1].number), default=math.inf)
    return replace(area, lines=[line for line in area.lines if start < line.number < end])


def named_columns(given: Overrides, lines: Sequence[Line]) -> dict[int, Heading]:
    """Find the columns that the user names, among some headings and the rows under them."""
    named: dict[int, Heading] = {}
    for role, places in given.columns.items():
        for place in places.split(",") if role == IGNORE else [places]:
            if (column := _column(place.strip(), lines)) in named:
                raise InputError(f"column {column_letter(column)} is named twice; give it one role")
            named[column] = _role(role)
    roles = [each.role for each in named.values() if each.role]
    if len(set(roles)) < len(roles):
        raise InputError("two columns are named for one role; name one")
    return named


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


def _from_first_numbers(grid: Grid, given: Overrides) -> list[Line]:
    """Without known headings, the table starts at the first row with a number in the first named column of sizes."""
    places = [place for role, place in given.columns.items() if _role(role).role in MEASURES]
    columns = [
        LETTERS[place.upper()] for place in places if LETTERS.get(place.upper(), caps.COLUMNS) < _width(grid.lines)
    ]
    for index, line in enumerate(grid.lines):
        numbers = all(line.get(column) is not None and is_size(line.get(column)) for column in columns[:1])
        headed = columns or (index and {*map(key, places)} <= {key(str(cell)) for cell in grid.lines[index - 1].cells})
        if numbers and headed and has_sizes(line) and not is_about_whole(line):
            return [*_headings_above(grid, line), *grid.lines[index:]]
    raise InputError("no row has numbers in the columns named; check them, and name the parts' rows as in --rows 9..16")


def _role(text: str) -> Heading:
    """A role by its name or by any of its headings, perhaps with a unit: `tolerance (µm)`."""
    if text in _NAMEABLE:
        return Heading(text, None if text == IGNORE else text)
    found = heading(text, DIMENSIONS)
    if found.role not in _NAMEABLE or found.rank == GUESSED:
        raise InputError(f"{quoted(text)} is not a column's role; {suggestion(text, _NAMEABLE)}")
    return found


def _width(lines: Sequence[Line]) -> int:
    return max(len(line.cells) for line in lines)


def _column(place: str, lines: Sequence[Line]) -> int:
    """A capital letter is a column's letter, even where another column is headed so."""
    headed = [at for at, cell in enumerate(lines[0].cells) if isinstance(cell, str) and key(cell) == key(place)]
    column = LETTERS.get(place.upper(), caps.COLUMNS)
    if column >= _width(lines) or (headed and not place.isupper()):
        if len(headed) != 1:
            cause = f"several columns are headed {quoted(place)}" if headed else f"there is no column {quoted(place)}"
            raise InputError(f"{cause}; give a letter from A to {column_letter(_width(lines) - 1)}")
        column = headed[0]
    if all(line.get(column) is None for line in lines[1:]):
        raise InputError(f"column {column_letter(column)} is empty in the parts' rows; name another")
    return column


def guessed_columns(grid: Grid) -> Overrides:
    """Guess the columns from their cells alone, as a start for the user to adapt."""
    rows = [line for line in grid.lines if is_like_a_part(line)]
    rows = [line for line in rows if sum(map(is_size, filter(None, line.cells))) > 1] or rows
    if not rows:
        return Overrides()
    signs = [at for at in range(_width(rows)) if -1 in signs_among([line.get(at) for line in rows])]
    numeric = [
        at for at, cell in enumerate(rows[0].cells) if cell is not None and is_size(cell) and sign_of(cell) is None
    ]
    numeric = numeric[-max(_USUAL_ORDER) :]  # other facts, such as a mass, mostly stand before the sizes
    roles = _USUAL_ORDER.get(len(numeric), ("nominal", "tolerance"))
    pairs = [[value_of(line.get(at)) or 0 for at in numeric] for line in rows]
    if len(numeric) == 2 and all(math.isclose(*pair, rel_tol=_NEARLY) for pair in pairs):
        roles = ("min", "max") if pairs[0][0] <= pairs[0][1] else ("max", "min")
    columns = dict(zip(roles, numeric, strict=False)) | ({"direction": signs[0]} if signs else {})
    return Overrides({role: column_letter(at) for role, at in columns.items()}, frozenset(line.number for line in rows))
