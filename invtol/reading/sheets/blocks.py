"""Finds the table of parts in a worksheet by its headings."""

from __future__ import annotations

from collections.abc import Sequence

from invtol.reading.sheets.cells import Cell, Grid, Line
from invtol.reading.sheets.directions import signs_among
from invtol.reading.sheets.further_tables import outline_at
from invtol.reading.sheets.labels import first_words, is_about_whole, label
from invtol.reading.sheets.limit_values import tokens_of
from invtol.reading.sheets.stack_headings import DIMENSIONS, PRIMARY, has_nominals, is_enough
from invtol.reading.sheets.stack_table import Turned
from invtol.reading.sheets.tables import find_table, has_sizes, is_amount, roles_of

_LONE_HEADING_WIDTH = 4  # one known heading among so many or more is likelier a word in a title
_TURNED_ROWS = 100


def _is_row(line: Line) -> bool:
    return has_sizes(line) and not is_about_whole(line)


def usual_table(grid: Grid) -> tuple[int, Sequence[Line]]:
    """The number of known headings and the lines from them on, for a table with nominals or limits of size."""
    count, lines = find_table(grid, PRIMARY, has_nominals, _is_row)
    if count and _heads_limits_of_columns(grid, lines[0]):
        return 0, ()
    if count and sum(map(_is_row, lines[1:])) < 2:  # perhaps only the limits, beside a table in another convention
        other = find_table(grid, DIMENSIONS, is_enough, _is_row)
        if other[0] and other[1][0].number != lines[0].number and sum(map(_is_row, other[1][1:])) > 1:
            return other
    return (count, lines) if count > 1 or (count and len(lines[0].cells) < _LONE_HEADING_WIDTH) else (0, ())


def other_table(grid: Grid) -> tuple[int, Grid, Sequence[Line]]:
    """The same for the other conventions, and for one column a part, with the grid as it is then read."""
    count, lines = find_table(grid, DIMENSIONS, is_enough, _is_row)
    if count and _heads_limits_of_columns(grid, lines[0]):
        return _turned_table(grid)
    if (count > 1 or (count and len(lines[0].cells) < _LONE_HEADING_WIDTH)) and not _is_directions(lines[0]):
        return count, grid, lines
    return _turned_table(grid)


def _heads_limits_of_columns(grid: Grid, top: Line) -> bool:
    """Whether these headings have no parts under them, but only the limits of a table with one column a part."""
    if outline_at(grid, top).rows:
        return False
    turned = _turned_table(grid)[1]
    return isinstance(turned, Turned) and top in turned.around


def _turned_table(grid: Grid) -> tuple[int, Grid, Sequence[Line]]:
    if grid.lines and grid.lines[-1].number <= _TURNED_ROWS:
        turned = _turned(grid)
        count, lines = find_table(turned, DIMENSIONS, is_enough)
        # A list of results, such as Min and Max with a number each, is no stack.
        if count > 1 and sum(map(has_sizes, lines[1:])) > 1 and (count > 2 or "nominal" in roles_of(lines[0], PRIMARY)):
            return count, turned, lines
    return 0, grid, ()


def _is_directions(line: Line) -> bool:
    """With one column a part, "Sign, +, -" is a row of directions and not the headings of two deviations."""
    first, *rest = [cell for cell in line.cells if cell is not None]
    return "direction" in roles_of(Line(line.number, [first]), PRIMARY) and bool(signs_among(rest))


def _around_columns(grid: Grid) -> list[Line]:
    """With one column a part, the rows above and below the table that speak of limits, and those that go with them."""
    headed = [line for line in grid.lines if roles_of(Line(line.number, [first_words(line)]), DIMENSIONS)]
    width = max((len(line.cells) for line in headed), default=0)
    full = [line for line in headed if len(line.cells) == width]
    own = [line.number for line in full if not _speaks_of_limits(line) or _fills_columns(line)]
    runs: list[list[Line]] = []
    for line in grid.lines:
        if own and not own[0] <= line.number <= own[-1]:
            if not runs or line.number > runs[-1][-1].number + 1:
                runs.append([])
            runs[-1].append(line)
    around: list[Line] = []
    for run in runs:
        touches = run[-1].number + 1 == own[0] or run[0].number - 1 == own[-1]
        if touches:
            around += filter(_speaks_of_limits, run)
        elif any(_is_limit(token.cell) for line in run for token in tokens_of(line)):
            around += run
    sized = {role for line in grid.lines if line not in around for role in roles_of(line, DIMENSIONS)}
    return around if is_enough(sized) else []


def _fills_columns(line: Line) -> bool:
    """Whether a row such as "LSL" may hold each part's own limit: it names one side, and has several numbers."""
    return label(first_words(line)).side is not None and sum(map(is_amount, line.cells)) > 1


def _speaks_of_limits(line: Line) -> bool:
    """Only by its first words, since the last of a row of names may be "Spec"."""
    return any(_is_limit(token.cell) and token.column <= 1 for token in tokens_of(line)[:1])


def _is_limit(cell: Cell) -> bool:
    said = label(cell)
    return said.of_limits or (said.pure and said.says("closing") and said.side is not None)


def _turned(grid: Grid) -> Turned:
    around = _around_columns(grid)
    by_number = {line.number: line for line in grid.lines if line not in around}
    rows = [by_number.get(number, Line(number, ())) for number in range(1, grid.lines[-1].number + 1)]
    lines = []
    for column in range(max(len(line.cells) for line in grid.lines)):
        cells = [row.get(column) for row in rows]
        while cells and cells[-1] is None:
            cells.pop()
        lines += [Line(column + 1, cells)] * bool(cells)
    return Turned(grid.name, lines, grid.delimiter, grid.notes, around)
