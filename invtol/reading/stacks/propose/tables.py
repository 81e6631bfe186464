"""Finds a worksheet's tables of parts: one under another, side by side, turned, or parted by titles or a column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice, pairwise

from invtol.reading.sheets.cells import Cell, Grid, Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import find_table, has_sizes, headings_of, is_amount, is_size, roles_of, value_of
from invtol.reading.sheets.vocabulary import DIMENSIONS, PRIMARY, matches
from invtol.reading.stacks.interpret.directions import sign_of, signs_among
from invtol.reading.stacks.layout import Turned
from invtol.reading.stacks.propose.labels import first_words, is_about_whole, label
from invtol.runtime import caps

_LONE_HEADING_WIDTH = 4  # one known heading among so many or more is likelier a word in a title
_MOST_ROWS = 200  # that are enough to judge a table by, or that a turned table may have
_NAMES_LOOPS = re.compile(r"(analysis|axis|achse)(name|id|no)?")
_PAIRS = (
    *({"lmc", "mmc"}, {"added", "subtracted"}, {"upper", "lower"}, {"upper", "minus"}),
    *({"mean", "sigma"}, {"mean", "three_sigma"}, {"mean", "sigma_level"}),
)


@dataclass(frozen=True)
class Block:
    """`area` has all the worksheet's lines that belong to a table. `lines` are its headings and the rows under them."""

    area: Grid
    lines: Sequence[Line]
    title: str = ""
    turned: bool = False


def has_nominals(roles: set[str]) -> bool:
    return "nominal" in roles or {"min", "max"} <= roles


def is_enough(roles: set[str]) -> bool:
    """Whether these headings can make a stack in any convention."""
    return has_nominals(roles) or "tolerance" in roles or any(pair <= roles for pair in _PAIRS)


def is_like_a_part(line: Line) -> bool:
    """Whether a line has a number, and is not labelled as a total, a limit or a condition."""
    words = first_words(line)
    said = label(words)
    named_otherwise = is_about_whole(line) or (said.pure and said.firm) or matches("other_quantity", words)
    is_a_heading = key(words) in ("nominal", "tol", "tolerance")  # of a table with one column a part
    return not (named_otherwise or is_a_heading) and any(is_size(cell) and is_amount(cell) for cell in line.cells)


def main_table(grid: Grid) -> tuple[int, Block | None]:
    """Find the likeliest table, and count its known headings. The usual conventions win where they have parts."""
    found = []
    own = replace(grid, lines=[line for line in grid.lines if not _heads_results(line)])
    for vocabulary, enough in ((PRIMARY, has_nominals), (DIMENSIONS, is_enough)):
        count, lines = find_table(own, vocabulary, enough, lambda line: has_sizes(line) and not is_about_whole(line))
        if count > 1 or (count and len(lines[0].cells) < _LONE_HEADING_WIDTH):
            below = [line for line in grid.lines if line.number > lines[0].number]
            block = Block(grid, [lines[0], *below])
            if len(_first_rows(lines[0], grid)) > 1 and not _is_directions(lines[0]):
                return count, block
            found.append((count, block))
    if grid.lines and grid.lines[-1].number <= _MOST_ROWS:
        count, lines = find_table(Turned.of(grid), DIMENSIONS, is_enough)
        # A list of results, such as Min and Max with a number each, is no stack.
        telling = count > 2 or (count > 1 and "nominal" in roles_of(lines[0], PRIMARY))
        beaten = found and not _is_directions(found[0][1].lines[0]) and _first_rows(found[0][1].lines[0], grid)
        if telling and sum(map(has_sizes, lines[1:])) > 1 and not beaten:
            return count, Block(grid, lines, turned=True)
    return found[0] if found else (0, None)


def _heads_results(line: Line) -> bool:
    """Whether a line starts as "Result" does, and has the limits' own labels among its headings."""
    limits = sum(label(cell).of_limits and label(cell).side is not None for cell in line.cells)
    return limits > 0 and not has_sizes(line) and is_about_whole(line) and not label(first_words(line)).side


def _is_directions(line: Line) -> bool:
    """With one column a part, "Sign, +, -" is a row of directions and not the headings of two deviations."""
    first, *rest = [cell for cell in line.cells if cell is not None]
    return "direction" in roles_of(Line(line.number, [first]), PRIMARY) and bool(signs_among(rest))


def _first_rows(top: Line, grid: Grid) -> list[Line]:
    """The rows like parts under some headings, as far as the next headings."""
    rows: list[Line] = []
    for line in islice((line for line in grid.lines if line.number > top.number), _MOST_ROWS):
        if rows and is_headings(line):
            break
        if is_like_a_part(line):
            rows.append(line)
    return rows


def is_headings(line: Line) -> bool:
    return not has_sizes(line) and len(roles := roles_of(line, DIMENSIONS)) > 1 and is_enough(roles)


def _is_loop(top: Line, lines: Sequence[Line]) -> bool:
    """Whether some rows add and others subtract, going by their signs alone."""
    columns = {each.role: at for at, each in reversed([*enumerate(headings_of(top, DIMENSIONS))])}
    signs = set()
    for line in filter(is_like_a_part, lines):
        cell = line.get(columns.get("direction", columns.get("sensitivity")))
        size = line.get(columns.get("nominal", columns.get("min")))
        if value := value_of(size) if cell is None else sign_of(cell) or value_of(cell):
            signs.add(value > 0)
    return len(signs) == 2


def _names(lines: Sequence[Line]) -> set[Cell]:
    return {first_words(line) for line in lines}


def blocks_in(grid: Grid) -> list[Block]:
    """Find every table of parts in a worksheet."""
    main = main_table(grid)[1]
    if main is None or main.turned:
        return [main] if main else []
    areas = _side_by_side(grid, main.lines[0]) or _one_under_another(grid, main.lines[0])
    if len(areas) == 1:
        return _by_titles(main) or _by_column(main) or [main]
    blocks = filter(None, (main_table(area)[1] for area in areas))
    return [replace(block, title=_title(block)) for block in blocks]


def _one_under_another(grid: Grid, main: Line) -> list[Grid]:
    """A further stack starts at its title, after an empty row. Under other headings it must be a loop."""
    roles, own = roles_of(main, DIMENSIONS), _first_rows(main, grid)
    tops = []
    for index, line in enumerate(grid.lines):
        if line.number == main.number or (is_headings(line) and roles_of(line, DIMENSIONS) == roles):
            tops.append(index)
        elif is_headings(line) and _is_loop(main, own):
            rows = _first_rows(line, grid)
            if _is_loop(line, rows) and not _names(rows) <= _names(own):
                tops.append(index)
    starts = [0]
    for before, index in pairwise(tops):
        titles = [at for at in range(before + 2, index) if _is_title(grid.lines[at - 1], grid.lines[at])]
        starts += titles[-1:]
    return [replace(grid, lines=grid.lines[start:end]) for start, end in pairwise([*starts, len(grid.lines)])]


def _side_by_side(grid: Grid, top: Line) -> list[Grid]:
    """Loops of different parts, each from the first of its headings to the first of the next one's."""
    starts = []
    for _, run in groupby(range(len(top.cells)), lambda column: top.cells[column] is None):
        columns = list(run)
        roles = roles_of(Line(top.number, [top.cells[at] for at in columns]), DIMENSIONS)
        if is_enough(roles) and "name" in roles:
            starts.append(columns[0])
    if len(starts) < 2:
        return []
    sides, names = [], []
    for edges in pairwise([0, *starts[1:], caps.COLUMNS]):
        side = replace(grid, lines=[own for line in grid.lines if (own := _only(line, *edges)).cells])
        rows = _first_rows(top, side)
        if not _is_loop(_only(top, *edges), rows) or _names(rows) in names:
            return []
        sides.append(side)
        names.append(_names(rows))
    return sides


def _only(line: Line, start: int, end: int) -> Line:
    """The cells stay in their columns, so that they keep their addresses."""
    last = max((at for at, cell in enumerate(line.cells[:end]) if at >= start and cell is not None), default=-1)
    return replace(line, cells=[cell if at >= start else None for at, cell in enumerate(line.cells[: last + 1])])


def _is_title(before: Line, line: Line) -> bool:
    cells = [cell for cell in line.cells if cell is not None]
    words = len(cells) <= 2 and not is_size(cells[0]) and not label(cells[0]).of_whole
    return words and line.number > before.number + 1 and not matches("page_mark", " ".join(map(as_text, cells)))


def _title(block: Block) -> str:
    """The last title above the headings, since the worksheet's own may stand before it."""
    above = [Line(-1, ()), *(line for line in block.area.lines if line.number < block.lines[0].number)]
    titles = [line for before, line in pairwise(above) if _is_title(before, line)]
    return " ".join(filter(None, map(as_text, titles[-1].cells)))[: caps.VALUE_CHARACTERS] if titles else ""


def _part_of(block: Block, rows: Sequence[Line], title: str) -> Block:
    """Some of a block's rows, with its headings and all that stands above them."""
    top = block.lines[0]
    above = [line for line in block.area.lines if line.number <= top.number]
    return Block(replace(block.area, lines=[*above, *rows]), [top, *rows], title[: caps.VALUE_CHARACTERS])


def _by_titles(block: Block) -> list[Block]:
    """Under one row of headings, "Stack A" and "Stack B" are two if each is a loop and no total covers both."""
    top, rows = block.lines[0], block.lines[1:]
    starts = [
        at for at, line in enumerate(rows) if not has_sizes(line) and matches("numbered_stack", first_words(line))
    ]
    groups = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]
    totals = {sum(matches("total", first_words(line)) for line in lines) for lines in groups}
    if len(groups) < 2 or starts[0] or len(totals) > 1 or not all(_is_loop(top, each) for each in groups):
        return []
    return [_part_of(block, lines, as_text(first_words(lines[0]))) for lines in groups]


def _by_column(block: Block) -> list[Block]:
    """A column such as "Stack" parts the rows, where it gives two rows or more to each of several names."""
    top, rows = block.lines[0], block.lines[1:]
    for column, heading in enumerate(headings_of(top, DIMENSIONS)):
        if heading.role != "stack" and not _NAMES_LOOPS.fullmatch(key(heading.text)):
            continue
        groups: dict[str, list[Line]] = {}
        name = ""
        for line in rows:
            name = (has_sizes(line) and as_text(line.get(column))) or name
            groups.setdefault(name, []).append(line)
        loose = groups.pop("", [])  # such as a row of units
        several = sum(len(lines) > 1 for lines in groups.values()) > 1
        named = "id" in heading.text.lower() or not any(map(is_size, groups))  # and not a running total
        if heading.role != "stack":  # "Analysis" may as well give each part's method
            named &= all(_is_loop(top, lines) and not label(name).says("result") for name, lines in groups.items())
        if several and named and not any(map(has_sizes, loose)) and not signs_among([*groups]):
            return [_part_of(block, [*loose, *lines], name) for name, lines in groups.items()]
    return []
