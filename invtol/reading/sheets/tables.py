"""Finds a table in a grid, and reads its cells."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from invtol.errors import InputError, located, quoted
from invtol.reading import units
from invtol.reading.numbers import Decimals, decimals_of, doubtful, tidy
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Cell, Grid, Line, Unreadable
from invtol.reading.sheets.headings import GUESSED, Heading, Vocabulary, heading, key
from invtol.reading.sheets.unit_words import is_plainly_a_unit
from invtol.reporting.numbers import listed

T = TypeVar("T")
_HEADING_ROWS = 200
_SAMPLE_ROWS = 50  # enough to judge a table by
_NEARLY = 0.82  # how like a known heading a misspelt one is
MOST_NAMED = 60  # rows or columns in one note
_BLANKS, _LITERAL = ("-", "--", "n/a", "n.a.", "k.a."), ("name", "direction", "sensitivity", "unit", "requirement")


def headings_of(line: Line, vocabulary: Vocabulary) -> list[Heading]:
    return [heading(cell, vocabulary) if isinstance(cell, str) else Heading("", None) for cell in line.cells]


def roles_of(line: Line, vocabulary: Vocabulary) -> set[str]:
    return {each.role for each in headings_of(line, vocabulary) if each.role}


def is_size(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.match(r"(\+ ?/? ?-|[+±-])? ?[Øø⌀∅R]? ?[.,]?[0-9]", tidy(cell[:50])))


def has_sizes(line: Line) -> bool:
    return any(map(is_size, filter(None, line.cells)))


def value_of(cell: Cell) -> float | None:
    """A cell's plain number with either decimal mark, to judge a column by. Its unit is ignored."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    with suppress(InputError):
        return quantity(re.sub(r"^(±|\+ ?/ ?-) ?", "", cell), "," if "," in cell else ".").value
    return None


def is_amount(cell: Cell) -> bool:
    """Whether a cell holds, or may hold, a size or a tolerance other than 0."""
    if isinstance(cell, str):
        return bool(re.search("[1-9]", cell)) and (
            is_size(cell) or bool(re.match(r"[A-Za-z]{1,3} ?[0-9]|.*\.\.", cell))
        )
    return bool(cell)


def find_table(
    grid: Grid, vocabulary: Vocabulary, enough: Callable[[set[str]], bool], is_row: Callable[[Line], bool] = has_sizes
) -> tuple[int, Sequence[Line]]:
    """The number of known headings, and the lines from the headings on; (0, ()) if no row has enough of them.

    A title block can hold such words too, so headings with rows of numbers under them come first.
    """
    candidates = _rows_of_headings(grid, vocabulary, enough)
    if not candidates:
        return 0, ()
    ends = [*(each.start - 1 for each in candidates[1:]), len(grid.lines)]
    tables = []
    for each, end in zip(candidates, ends, strict=True):
        rows = grid.lines[each.start : min(end, each.start + _SAMPLE_ROWS)]
        if len(each.roles) > 1 and sum(map(is_row, rows)) > 1:
            tables.append(each)
    best = max(tables or candidates, key=lambda each: len(each.roles))
    return len(best.roles), [best.top, *grid.lines[best.start :]]


class _HeadingRow(NamedTuple):
    roles: set[str]
    top: Line
    start: int  # the index of the first line under it


def _rows_of_headings(grid: Grid, vocabulary: Vocabulary, enough: Callable[[set[str]], bool]) -> list[_HeadingRow]:
    """Find the rows that may be headings. One that repeats the one before it is left out."""
    found: list[_HeadingRow] = []
    for index, line in enumerate(grid.lines[:_HEADING_ROWS]):
        below = grid.lines[index + 1] if index + 1 < len(grid.lines) else None
        top, start = line, index + 1
        if below and below.number == line.number + 1 and (both := joined_headings(line, below, vocabulary)):
            top, start = both, index + 2
        roles = roles_of(top, vocabulary)
        is_new = not found or (start > found[-1].start and roles != found[-1].roles)
        numbers = sum(map(is_size, filter(None, top.cells)))
        mostly_words = not numbers or numbers < len(roles) - 1
        if enough(roles) and is_new and mostly_words:
            found.append(_HeadingRow(roles, top, start))
    return found


def joined_headings(upper: Line, lower: Line, vocabulary: Vocabulary) -> Line | None:
    """Two rows of headings as one, where the lower divides some of the upper's: Tolerance over Upper and Lower."""
    known = len(roles_of(upper, vocabulary)), len(roles_of(lower, vocabulary))
    if known[0] < 2 or not known[1] or is_unit_row(lower) or has_sizes(lower) or _labels_numbers(upper, vocabulary):
        return None
    cells: list[Cell] = []
    unit = None
    for column in range(max(len(upper.cells), len(lower.cells))):
        above, below = upper.get(column), lower.get(column)
        unit = heading(above, vocabulary).unit if isinstance(above, str) else unit
        own = heading(below, vocabulary) if isinstance(below, str) else None
        if own is None or not (own.role or above is None):
            cells.append(above)
        elif unit and not own.unit:
            cells.append(f"{below} ({unit})")
        else:
            cells.append(below)
    joined = Line(lower.number, cells, max(upper.width, lower.width))
    return joined if len(roles_of(joined, vocabulary)) > known[0] else None


def _labels_numbers(line: Line, vocabulary: Vocabulary) -> bool:
    """Whether a row is like "min, 0.1, max, 0.9", whose words are labels and not headings."""
    pairs = zip(headings_of(line, vocabulary), line.cells[1:], strict=False)
    return any(each.role and value_of(cell) is not None for each, cell in pairs)


def only_one(grids: Sequence[Grid], what: str, cure: str) -> Grid:
    if not grids:
        raise InputError(f"no table of {what} was found; {cure}")
    if len(grids) > 1:
        names = listed([quoted(grid.name) for grid in grids])
        raise InputError(f"the sheets {names} each hold {what}; name one, with --sheet or with sheet = in the study")
    return grids[0]


def text_of(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise InputError(cell.fault)
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell


def items_of(cell: Cell) -> list[str]:
    """A list in one cell. A comma between digits is a decimal mark, and no separator."""
    text = tidy(text_of(cell).replace("\n", ";")).strip("[]")
    items = re.split(r" ?[;|] ?", text) if re.search("[;|]", text) else re.split(r", |,(?![0-9])", text)
    if len(items) == 1 and re.fullmatch(r"[A-Za-z]{1,2}[0-9]+(?:[ /][A-Za-z]{1,2}[0-9]+)+", text):
        items = text.split() if text.count("/") < 2 else text.split("/")
    return [item.strip() for item in items if item.strip()]


class Table:
    """Some rows, whose cells are read by the role of their column."""

    def __init__(self, grid: Grid, top: Line, rows: Sequence[Line], headings: Sequence[Heading]) -> None:
        self.grid, self.top, self.rows, self.headings = grid, top, list(rows), list(headings)
        self.columns: dict[str, int] = {}
        self.notes = list(grid.notes)
        self.decimals: Decimals = "unknown"

    def texts(self, roles: Collection[str]) -> list[str]:
        cells = [line.get(self.columns[role]) for role in roles if role in self.columns for line in self.rows]
        return [cell for cell in cells if isinstance(cell, str)]

    def learn_decimals(self, cells: Sequence[str]) -> None:
        self.decimals = decimals_of(cells)
        if self.decimals == "unknown" and self.grid.delimiter == ";":
            self.decimals = "mixed"  # semicolons go with decimal commas, so not even 1.500 can be trusted
        if self.decimals == "," and self.grid.delimiter in (None, ","):
            self.decimals = ", only"  # typed by hand among plain numbers, where a point is as likely a decimal one
        if self.decimals.startswith(","):
            self.notes.append("Numbers were read with a decimal comma.")
        if thousands := [quoted(cell) for cell in cells if len(cell) < 200 and doubtful(cell, self.decimals)]:
            self.notes.append(f"Going by the other numbers, the mark in {listed(thousands, 3)} groups thousands.")

    def filled(self, column: int) -> list[Cell]:
        return [cell for line in self.rows if (cell := line.get(column)) is not None]

    def check_width(self, line: Line) -> None:
        """In a comma-separated file, a decimal comma shifts the cells after it."""
        if self.grid.delimiter == "," and line.width > self.top.width:
            uneven = line.width > min(each.width for each in self.rows[:_SAMPLE_ROWS] if len(each.cells) > 1)
            if uneven or len(line.cells) > self.top.width:
                raise InputError(
                    "there are more cells than headings; put a number with a decimal comma, "
                    "or text with a comma, in quotes"
                )

    def has(self, line: Line, role: str) -> bool:
        cell = line.get(self.columns.get(role))
        # A dash stands for an empty cell, except where it is a minus sign or a name.
        return cell is not None and not (
            isinstance(cell, str) and role not in _LITERAL and tidy(cell[:9]).lower() in _BLANKS
        )

    def unit(self, role: str) -> str | None:
        return self.headings[self.columns[role]].unit if role in self.columns else None

    def text(self, line: Line, role: str) -> str:
        return self.read(line, role, lambda cell, _: text_of(cell)) or ""

    def read(self, line: Line, role: str, reader: Callable[[Any, Decimals], T]) -> T | None:
        """A cell through a reader, or None if it is empty. A fault names the column."""
        if not self.has(line, role):
            return None
        cell = line.get(self.columns[role])
        with located(f"column {quoted(self.headings[self.columns[role]].text)}"):
            return reader(cell if isinstance(cell, float) else text_of(cell), self.decimals)


class SheetTable(Table):
    """The rows under a row of headings. Where several columns could fill a role, the most telling heading has it."""

    def __init__(self, grid: Grid, lines: Sequence[Line], vocabulary: Vocabulary) -> None:
        super().__init__(grid, lines[0], lines[1:], headings_of(lines[0], vocabulary))
        widest = max(len(line.cells) for line in lines[:_SAMPLE_ROWS])
        self.headings += [Heading("", None)] * (widest - len(self.headings))
        self._vocabulary = vocabulary
        if self.rows and is_unit_row(self.rows[0]):
            given = [_unit_in(self.rows[0].get(column) or "") for column in range(len(self.headings))]
            self.headings = [
                replace(each, unit=each.unit or unit or None) for each, unit in zip(self.headings, given, strict=True)
            ]
            del self.rows[0]

    def settle(self, numeric: Collection[str], exclusive: Collection[str] = ()) -> None:
        """Fixes the columns, and learns the decimal mark from the numeric ones."""
        ranked = sorted(enumerate(self.headings), key=lambda pair: pair[1].rank)
        claims = [(column, each.role, each) for column, each in ranked if each.role and self.filled(column)]
        for column, role, _ in claims:
            self.columns.setdefault(role, column)
        for column, role, each in claims:
            rival = self.headings[self.columns[role]]
            alike = each.rank == rival.rank or (role in exclusive and each.rank < GUESSED)
            if self.columns[role] != column and role in numeric and alike:
                both = f"{quoted(rival.text)} and {quoted(each.text)}"
                raise InputError(f"{self.grid.place(self.top)}: the columns {both} both give the {role}; rename one")
        self.learn_decimals(self.texts(numeric))

    def check_spelling(self) -> None:
        """Refuses a column that is left out and looks like a misspelt heading."""
        for column, each in enumerate(self.headings):
            if each.role is None and self.filled(column) and (role := self.misspelt_role(each.text)):
                raise InputError(
                    f"{self.grid.place(self.top)}: the heading {quoted(each.text)} is unknown; "
                    f"call it {role!r} if it is that, or 'notes' to leave it out"
                )

    def misspelt_role(self, text: str) -> str | None:
        """The role that no column has, and whose heading this one nearly is."""
        words = self._vocabulary.words
        wanted = [word for word, (role, _) in words.items() if role not in self.columns and len(word) > 4]
        near = difflib.get_close_matches(key(text), wanted, 1, _NEARLY)
        return words[near[0]][0] if near else None


def _unit_in(cell: Cell) -> str:
    return (
        re.sub(r"^(?:±|\+ ?/ ?-|-$|(?i:units?|einheit)$) ?", "", tidy(cell).strip("[]() "))
        if isinstance(cell, str)
        else "0"
    )


def is_unit_row(line: Line) -> bool:
    words = [_unit_in(cell) for cell in line.cells if cell is not None]
    return all(not word or units.is_known(word) or is_plainly_a_unit(word) for word in words) and (
        len(words) > 1 or words[0] in ("mm", "µm", "um", "in", "inch", "thou")
    )
