"""One stack's table, with the conventions that its cells follow."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from invtol.errors import quoted
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Grid, Line, Unreadable
from invtol.reading.sheets.directions import direction
from invtol.reading.sheets.headings import GUESSED, Heading
from invtol.reading.sheets.labels import label
from invtol.reading.sheets.stack_headings import DIMENSIONS
from invtol.reading.sheets.tables import SheetTable, has_sizes, headings_of, letter, text_of

_KIND_HEADINGS = ("type", "kind", "role", "category", "row type", "typ", "art", "类型")
_EXPORTED_RESULT = re.compile(r"result (callout|process|nominal|cost|(sensitivity|share) of .*)", re.DOTALL)


@dataclass(frozen=True)
class Turned(Grid):
    """A grid with one column a part, turned so that its columns are lines.

    `around` has the rows of limits and results above and below the table, which are not turned.
    """

    around: Sequence[Line] = ()

    def place(self, line: Line) -> str:
        column = f"column {letter(line.number - 1)}"
        return f"sheet {quoted(self.name)}, {column}" if self.name else column


@dataclass(frozen=True)
class Block:
    """Where a stack lies. `grid` has all the lines that belong to it, and `lines` its headings and the rows under them.

    `named` holds the columns that the user named, and `rows_named` says that the user named the rows.
    """

    grid: Grid
    lines: Sequence[Line]
    title: str = ""
    named: Mapping[int, Heading] = field(default_factory=dict)
    rows_named: bool = False


@dataclass
class Conventions:
    """What a whole sheet shows of how its cells are meant.

    `basic_rows` are the numbers of the rows with a basic dimension, and `offset_rows` of those that need no nominal.
    """

    no_nominals: bool = False
    limits_in_any_order: bool = False
    minus_is_size: bool = True
    lower_is_size: bool = False
    direction_letters: Mapping[str, float] = field(default_factory=dict)
    basic_rows: set[int] = field(default_factory=set)
    offset_rows: set[int] = field(default_factory=set)


class StackTable(SheetTable):
    """`used` holds the numbers of the lines that are not parts, but were read all the same.

    `thermal` holds the columns that count only at a temperature. Where a second stack may follow, `last_offered` is the
    number of the last row that a refusal's command names.
    """

    def __init__(self, block: Block) -> None:
        super().__init__(block.grid, block.lines, DIMENSIONS)
        self.block, self.conventions = replace(block, named={**self._result_columns(), **block.named}), Conventions()
        self.columns = {}
        self.thermal: dict[str, int] = {}
        self.last_offered: int | None = None
        widest = max(max(len(line.cells) for line in block.lines), max(block.named, default=0) + 1)
        self.headings += [Heading("", None)] * (widest - len(self.headings))
        self._take_second_language()
        self.used = {line.number for line in block.lines[: len(block.lines) - len(self.rows)]}
        if self.top not in block.grid.lines:  # two rows of headings were joined
            self.used.add(self.top.number - 1)

    def _result_columns(self) -> dict[int, Heading]:
        """An export's results count as columns named to be ignored, so nothing is guessed from their cells."""
        return {
            column: Heading(cell, None)
            for column, cell in enumerate(self.top.cells)
            if isinstance(cell, str) and _EXPORTED_RESULT.fullmatch(cell)
        }

    def _take_second_language(self) -> None:
        """The headings may come twice, one row a language. Either may be the one that is known, or has the unit."""
        if not self.rows or has_sizes(self.rows[0]):
            return
        second = headings_of(self.rows[0], DIMENSIONS)
        pairs = list(zip(self.headings, second, strict=False))
        if sum(first.role is not None and first.role == other.role for first, other in pairs) > 1:
            for column, (first, other) in enumerate(pairs):
                known = other if other.role and first.role in (None, "tolerance") else first
                self.headings[column] = replace(known, unit=known.unit or (other.unit if other.role else None))
            del self.rows[0]

    def with_role(self, *roles: str) -> list[int]:
        """The columns that are headed as one of these, and hold anything."""
        return [column for column, each in enumerate(self.headings) if each.role in roles and self.filled(column)]

    def recast(self, column: int, role: str | None) -> None:
        self.headings[column] = replace(self.headings[column], role=role)

    def leave_out(self, columns: Iterable[int], why: str) -> None:
        for column in columns:
            self.headings[column] = Heading(f"{self.headings[column].text} ({why})", None, GUESSED)

    def note(self, words: str) -> None:
        """Adds a note once, however often its row is read."""
        if words not in self.notes:
            self.notes.append(words)

    def has_any(self, line: Line, roles: Iterable[str]) -> bool:
        return any(self.has(line, role) for role in roles)

    def senses(self, line: Line) -> list[float]:
        """The row's direction and its sensitivity, as far as it has them."""
        cell = line.get(self.columns.get("direction"))
        lettered = self.conventions.direction_letters.get(cell.lower()) if isinstance(cell, str) else None
        given = (lettered or self.read(line, "direction", direction), self.read(line, "sensitivity", direction))
        return [value for value in given if value is not None]

    def sense(self, line: Line) -> float | None:
        return math.prod(given) if (given := self.senses(line)) else None

    def kind_cells(self, line: Line) -> list[Cell]:
        """The cells that may say what kind of row this is: its direction, and "spec" under a heading such as "type".

        A type of "limit" or "gap" does not count, since that may be how a part is dimensioned.
        """
        types = [line.get(at) for at, each in enumerate(self.headings) if each.text.lower() in _KIND_HEADINGS]
        return [line.get(self.columns.get("direction")), *(cell for cell in types if label(cell).says("demand"))]

    def where(self, line: Line) -> str:
        """A line's place within its worksheet."""
        return replace(self.grid, name="").place(line)

    def unheaded(self, column: int) -> str:
        return f"row {column + 1}" if isinstance(self.grid, Turned) else super().unheaded(column)


def words_of(line: Line) -> str:
    """A line's cells as one text."""
    return " | ".join(
        "?" if isinstance(cell, Unreadable) else tidy(text_of(cell)[:100]) for cell in line.cells if cell is not None
    )
