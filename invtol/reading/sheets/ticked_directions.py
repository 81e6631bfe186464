"""Directions given as ticks, under a heading such as "Subtract?" or under "Add" and "Subtract"."""

from __future__ import annotations

import re
from dataclasses import replace

from invtol.errors import quoted
from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.headings import Heading, key
from invtol.reading.sheets.marks import yes_or_no
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import is_size
from invtol.reporting.numbers import listed

_HEADINGS = {
    "+": re.compile(r"(is)?(add(ed)?|positive)"),
    "-": re.compile(r"(is)?(subtract(ed)?|negative|reversed?)"),
}


def take_ticked_directions(table: StackTable) -> None:
    """Writes the ticks as + and -. A row that they leave open gets no sign, and is judged as any such row is."""
    found = {
        sign: column
        for sign, pattern in _HEADINGS.items()
        for column, each in enumerate(table.headings)
        if pattern.fullmatch(key(each.text)) and _holds_ticks(table, column)
    }
    others = set(table.with_role("direction", "sensitivity")) - set(found.values())
    if "-" not in found or others:
        return
    column = found["-"]
    signs = [_sign(line, found) for line in table.rows]
    for index, (line, sign) in enumerate(zip(table.rows, signs, strict=True)):
        cells = [None if at in found.values() else cell for at, cell in enumerate(line.cells)]
        if sign:
            cells += [None] * (column + 1 - len(cells))
            cells[column] = sign
        table.rows[index] = replace(line, cells=cells)
    table.headings[column] = Heading(table.headings[column].text, "direction")
    names = listed([quoted(table.headings[at].text) for at in found.values()])
    table.note(f"The directions are from the marks under {names}.")


def _holds_ticks(table: StackTable, column: int) -> bool:
    """Numbers do not count, since a 1 under "Subtract" may be a size."""
    cells, named = table.filled(column), table.block.named.get(column)
    ticks = all(yes_or_no(cell) is not None and not is_size(cell) for cell in cells)
    return bool(cells) and ticks and (named is None or named.role == "direction")


def _sign(line: Line, columns: dict[str, int]) -> str | None:
    marks = {sign: yes_or_no(line.get(column)) for sign, column in columns.items()}
    ticked = [sign for sign, mark in marks.items() if mark]
    if len(ticked) > 1:
        return "both + and -"
    return ticked[0] if ticked else "+" if marks == {"-": False} else None
