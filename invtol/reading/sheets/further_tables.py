"""Tables with headings of their own, above or below the one that is read. They may be stacks, or more of this one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from invtol.errors import InputError
from invtol.reading.sheets.cells import Cell, Grid, Line
from invtol.reading.sheets.directions import sign_of
from invtol.reading.sheets.labels import first_words, is_about_whole, is_other_quantity, label
from invtol.reading.sheets.stack_headings import DIMENSIONS, SIZES, is_enough
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import has_sizes, headings_of, is_amount, is_unit_row, roles_of, value_of

_MOST_ROWS = 200  # that are enough to judge a table by


@dataclass(frozen=True)
class Outline:
    """A first look at some rows under their headings: those like parts, with their names and the ways they count."""

    top: Line
    rows: Sequence[Line]
    names: set[Cell]
    signs: set[float]

    @classmethod
    def of(cls, top: Line, lines: Sequence[Line]) -> Outline:
        columns = {each.role: at for at, each in reversed([*enumerate(headings_of(top, DIMENSIONS))])}
        names = {line.number: line.get(columns.get("name")) or first_words(line) for line in lines}
        rows = [line for line in lines if _is_like_a_part(line, names[line.number])]
        signs = {sign for line in rows if (sign := _sign(line, columns))}
        return cls(top, rows, {names[line.number] for line in rows}, signs)

    @property
    def is_loop(self) -> bool:
        return len(self.signs) == 2

    @property
    def directed(self) -> bool:
        return -1 in self.signs or "direction" in roles_of(self.top, DIMENSIONS)

    def repeats(self, other: Outline) -> bool:
        """A template may list its parts again, with what it works out for each."""
        return self.names <= other.names or bool(other.names and other.names <= self.names)


def _is_like_a_part(line: Line, name: Cell) -> bool:
    named_otherwise = is_about_whole(line) or label(name).pure or is_other_quantity(name)
    return any(map(is_amount, line.cells)) and not named_otherwise


def _sign(line: Line, columns: dict[str | None, int]) -> float | None:
    cell = line.get(columns.get("direction", columns.get("sensitivity")))
    size = value_of(line.get(columns.get("nominal", columns.get("min"))))
    value = sign_of(cell) or value_of(cell) or (size if cell is None else None)
    return None if not value else 1.0 if value > 0 else -1.0


def outline_at(grid: Grid, top: Line) -> Outline:
    """The table under some headings, as far as the first empty row or row of text."""
    lines: list[Line] = []
    number = top.number
    for line in islice((line for line in grid.lines if line.number > top.number), _MOST_ROWS):
        if lines and (line.number > number + 1 or not has_sizes(line)):
            break
        if not has_sizes(line) and not is_unit_row(line) and line.number > top.number + 1:
            break
        lines += [line] * has_sizes(line)
        number = line.number
    return Outline.of(top, lines)


def further_tables(grid: Grid, top: Line) -> list[Outline]:
    """The tables of other parts, under other headings than `top`."""
    own_roles, own = roles_of(top, DIMENSIONS), outline_at(grid, top)
    tops = [
        line
        for line in grid.lines
        if abs(line.number - top.number) > 1
        and not has_sizes(line)
        and is_enough(roles := roles_of(line, DIMENSIONS))
        and roles != own_roles
        and roles & {"name", "direction"}
    ]
    outlines = [outline_at(grid, line) for line in tops[:_MOST_ROWS]]
    return [each for each in outlines if len(each.rows) > 1 and not each.repeats(own)]


def _size_columns(top: Line) -> dict[int, tuple[str | None, str | None]]:
    headings = enumerate(headings_of(top, DIMENSIONS))
    return {at: (each.role, each.unit) for at, each in headings if each.role in (*SIZES, "direction")}


def check_further_tables(table: StackTable, parts: set[int]) -> list[str]:
    """Refuses another table that has directions or was read under the wrong headings. Returns a note of each other."""
    notes = []
    for other in further_tables(table.grid, table.top):
        summed = not parts.isdisjoint(line.number for line in other.rows)
        if summed and _size_columns(other.top) == _size_columns(table.top):
            continue
        if summed or other.directed:
            table.last_offered = other.top.number if other.top.number > table.top.number else None
            raise InputError(
                f"{table.grid.place(other.top)}: this table may be another stack, or more parts of the same one; "
                "put all of a stack's parts under one row of headings, and an empty row and a title before the next"
            )
        notes.append(
            f"The table under {table.where(other.top)} was not summed. If it is a stack too, "
            f"solve it with --rows {other.rows[0].number}..{other.rows[-1].number}."
        )
    return notes
