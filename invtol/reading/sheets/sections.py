"""Cuts a worksheet into its stacks: one under another, side by side, or named in a column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from invtol.reading.sheets.blocks import other_table, usual_table
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.directions import signs_among
from invtol.reading.sheets.further_tables import Outline, further_tables, outline_at
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, first_words, label
from invtol.reading.sheets.stack_headings import DIMENSIONS, is_enough
from invtol.reading.sheets.stack_table import Block
from invtol.reading.sheets.tables import has_sizes, headings_of, is_size, roles_of, text_of
from invtol.runtime import caps

_NUMBERED_STACK = re.compile(r"(?i)(stack(-? ?up)?|loop|chain|maßkette|尺寸链)( ?#?[0-9]+| [A-Z])\b")
_NAMES_LOOPS = re.compile(r"(analysis|axis|achse)(name|id|no)?")


def blocks_in(grid: Grid, lines: Sequence[Line]) -> list[Block]:
    """A table, cut into its stacks: where headings come again, at numbered titles, or by a column that names them."""
    sections = _sides_of(grid, lines[0]) or sections_of(grid, lines[0])
    if len(sections) == 1:
        return _by_titles(Block(grid, lines)) or _by_column(Block(grid, lines))
    tables = [(section, usual_table(section)[1] or other_table(section)[2]) for section in sections]
    return [Block(section, table, _title(section, table[0])) for section, table in tables if table]


def repeats_of(grid: Grid, top: Line) -> list[int]:
    """The indexes of the lines with the same headings as `top`, or with those of another loop.

    The same again in a second language does not count.
    """
    loops = {each.top.number for each in further_tables(grid, top) if each.is_loop}
    loops = {top.number, *loops} if loops and outline_at(grid, top).is_loop else set()
    roles = roles_of(top, DIMENSIONS)
    found = [
        index
        for index, line in enumerate(grid.lines)
        if line.number in loops or (not has_sizes(line) and len(roles) > 1 and roles_of(line, DIMENSIONS) == roles)
    ]
    return found[:1] + [index for before, index in pairwise(found) if index > before + 1]


def sections_of(grid: Grid, top: Line) -> list[Grid]:
    """Each further stack starts at its title, after an empty row. Without one, the headings may only start a page."""
    starts = [0]
    for before, index in pairwise(repeats_of(grid, top)):
        titles = [at for at in range(before + 2, index) if _is_title(grid.lines[at - 1], grid.lines[at])]
        if not titles:
            return [grid]
        starts.append(titles[-1])
    return [replace(grid, lines=grid.lines[start:end]) for start, end in pairwise([*starts, len(grid.lines)])]


def _sides_of(grid: Grid, top: Line) -> list[Grid]:
    """Loops of different parts side by side, each from the first of its headings to the first of the next one's."""
    starts = []
    for _, run in groupby(range(len(top.cells)), lambda column: top.cells[column] is None):
        columns = list(run)
        roles = roles_of(Line(top.number, [top.cells[at] for at in columns]), DIMENSIONS)
        starts += [columns[0]] * (is_enough(roles) and "name" in roles)
    if len(starts) < 2:
        return []
    edges = [*pairwise([0, *starts[1:], caps.COLUMNS])]
    sides = [replace(grid, lines=[own for line in grid.lines if (own := _only(line, *each)).cells]) for each in edges]
    outlines = [outline_at(side, _only(top, *each)) for side, each in zip(sides, edges, strict=True)]
    apart = all(each.is_loop for each in outlines) and not any(each.repeats(outlines[0]) for each in outlines[1:])
    return sides if apart and len(repeats_of(grid, top)) < 2 else []


def _only(line: Line, start: int, end: int) -> Line:
    """The cells stay in their columns, so that a message gives the right letter."""
    last = max((at for at, cell in enumerate(line.cells[:end]) if at >= start and cell is not None), default=-1)
    return replace(line, cells=[cell if at >= start else None for at, cell in enumerate(line.cells[: last + 1])])


def _is_title(before: Line, line: Line) -> bool:
    cells = [cell for cell in line.cells if cell is not None]
    text = " ".join(map(str, cells)).lower()
    continued = any(word in text for word in ("continued", "cont.", "cont'd", "page", "fortsetzung", "seite", "续"))
    words = len(cells) <= 2 and not is_size(cells[0]) and not label(cells[0]).of_whole
    return words and not continued and line.number > before.number + 1


def _title(section: Grid, top: Line) -> str:
    """The last title above the headings, since the worksheet's own may stand before it."""
    above = [Line(-1, ()), *(line for line in section.lines if line.number < top.number)]
    titles = [line for before, line in pairwise(above) if _is_title(before, line)]
    words = [text_of(cell) for cell in titles[-1].cells if isinstance(cell, str | float)] if titles else []
    return " ".join(" ".join(words).split())[: caps.VALUE_CHARACTERS]


def _by_titles(block: Block) -> list[Block]:
    """Under one row of headings, "Stack A" and "Stack B" are two if each is a loop and no total covers both."""
    top, rows = block.lines[0], block.lines[1:]
    starts = [at for at, line in enumerate(rows) if not has_sizes(line) and _NUMBERED_STACK.match(first_words(line))]
    groups = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]
    totals = {sum(bool(TOTAL.fullmatch(key(first_words(line)))) for line in lines) for lines in groups}
    if len(groups) < 2 or starts[0] or len(totals) > 1 or not all(Outline.of(top, each).is_loop for each in groups):
        return []
    titles = [" ".join(first_words(lines[0]).split())[: caps.VALUE_CHARACTERS] for lines in groups]
    return [_part_of(block, lines, title) for lines, title in zip(groups, titles, strict=True)]


def _part_of(block: Block, rows: Sequence[Line], title: str) -> Block:
    """Some of a block's rows, with its headings and all that stands above them."""
    top = block.lines[0]
    above = [line for line in block.grid.lines if line.number <= top.number]
    return Block(replace(block.grid, lines=[*above, *rows]), [top, *rows], title)


def _by_column(block: Block) -> list[Block]:
    """A column such as "Stack" parts the rows, where it gives two rows or more to each of several names."""
    top, rows = block.lines[0], block.lines[1:]
    for column, heading in enumerate(headings_of(top, DIMENSIONS)):
        if heading.role != "stack" and not _NAMES_LOOPS.fullmatch(key(heading.text)):
            continue
        groups: dict[str, list[Line]] = {}
        name = ""
        for line in rows:
            name = text_of(cell) if isinstance(cell := line.get(column), str | float) and has_sizes(line) else name
            groups.setdefault(name, []).append(line)
        loose = groups.pop("", [])  # such as a row of units
        several = sum(len(lines) > 1 for lines in groups.values()) > 1
        named = "id" in str(top.get(column)).lower() or not any(map(is_size, groups))  # and not a running total
        if heading.role != "stack":  # "Analysis" may as well give each part's method
            named = named and all(Outline.of(top, lines).is_loop for lines in groups.values())
            named = named and not any(label(name).says("result") for name in groups)
        if several and named and not any(map(has_sizes, loose)) and not signs_among([*groups]):
            return [_part_of(block, [*loose, *lines], name) for name, lines in groups.items()]
    return [block]
