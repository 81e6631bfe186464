"""Text whose columns are set apart by spaces, as measuring machines print it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import KEEP_THE_TABLE, Cell, Line, Unreadable, lines_of
from invtol.runtime import caps

Field = re.Match[str]
Rows = dict[int, list[Field]]

_PHRASE, _WORD = re.compile(r"\S+(?: \S+)*"), re.compile(r"\S+")
_NUMBER = re.compile(r"[±+\-−Øø]?[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?(?: ?[a-zµμ]{1,4}| [±+\-0A-Za-z].*)?")
_RULE = re.compile(r"(?=.*[-=_─]{3})[-=_─+ ]+")
_DELIMITER = re.compile(r"[\t;|]|,(?![0-9])|(?<![0-9]),")
_HEADINGS_WITHIN = 5
_ASTRAY = Unreadable("it is unclear which column this value is in; fill each cell of the row, or save the file as CSV")


@dataclass(frozen=True)
class _Reading:
    cells: dict[int, list[Cell]]
    headed: bool

    @property
    def doubts(self) -> tuple[int, bool]:
        return sum(_ASTRAY in row for row in self.cells.values()), not self.headed


def aligned_lines(text: str) -> list[Line]:
    """The rows of a table set out with spaces, or none if the text does not look like one.

    >>> [line.cells for line in aligned_lines("part       size   tol   dir\\nend plate    20           -")]
    [['part', 'size', 'tol', 'dir'], ['end plate', '20', None, '-']]
    """
    caps.at_most(text.count("\n"), 2 * caps.ROWS, "lines", KEEP_THE_TABLE)
    texts = {n: each for n, each in enumerate(text.split("\n"), 1) if each.strip() and not _RULE.fullmatch(each)}
    # A single space may stand inside a name, so it parts the cells only where that leaves fewer in doubt.
    readings = [reading for field in (_PHRASE, _WORD) if (reading := _reading(texts, field))]
    return lines_of(min(readings, key=lambda each: each.doubts).cells.items()) if readings else []


def _reading(texts: dict[int, str], field: re.Pattern[str]) -> _Reading | None:
    rows = {number: list(field.finditer(text)) for number, text in texts.items()}
    widths = Counter(len(row) for row in rows.values() if _has_number(row))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    if width < 2:
        return None
    first = next(number for number, row in rows.items() if len(row) == width and _has_number(row))
    top = _top(rows, first, width)
    table = {number: row for number, row in rows.items() if number >= top and (len(row) > 1 or _needs_place(row[0]))}
    delimited = [bool(_DELIMITER.search(texts[number])) for number in table]
    if sum(delimited) > len(delimited) / 2 or (delimited[0] and field is _WORD):
        return None
    cells = None
    if any(len(row) != len(table[top]) for row in table.values()):
        cells = _by_position(table, headed=top != first)
    around: dict[int, list[Cell]] = {number: [*_PHRASE.findall(text)] for number, text in texts.items()}
    return _Reading(around | (cells or _by_order(table, len(table[top]))), headed=top != first)


def _has_number(row: Sequence[Field]) -> bool:
    return any(_is_number(each) for each in row)


def _is_number(field: Field) -> bool:
    return bool(_NUMBER.fullmatch(tidy(field[0][: caps.VALUE_CHARACTERS])))


def _needs_place(field: Field) -> bool:
    """Whether a field would mislead in the wrong column."""
    return _is_number(field) or units.is_known(tidy(field[0]).strip("[]()"))


def _top(rows: Rows, first: int, width: int) -> int:
    """The row of headings above the first full row of numbers, or that row itself."""
    above = [number for number in rows if number < first][-_HEADINGS_WITHIN:]
    worded = [number for number in reversed(above) if not _has_number(rows[number])]
    return next((number for least in (width, 2) for number in worded if len(rows[number]) >= least), first)


def _by_position(table: Rows, *, headed: bool) -> dict[int, list[Cell]] | None:
    """Fields that stand under each other are one column. None where the columns are not straight."""
    starts, reach = [], -1
    for start, end in sorted({field.span() for row in table.values() for field in row}):
        if start >= reach:
            starts.append(start)
        reach = max(reach, end)
    if len(starts) != max(map(len, table.values())):
        return None
    found: dict[int, list[Cell]] = {}
    for number, row in table.items():
        placed = {bisect_right(starts, field.start()) - 1: field for field in row}
        if len(placed) < len(row):
            return None
        found[number] = [placed[column][0] if column in placed else None for column in range(len(starts))]
    # A column with no heading in the middle of the table is half of a name that was parted at its space.
    headings = next(iter(found.values()))
    return None if headed and None in headings[1:-1] else found


def _by_order(table: Rows, width: int) -> dict[int, list[Cell]]:
    return {
        number: [_ASTRAY if len(row) != width and _needs_place(field) else field[0] for field in row]
        for number, row in table.items()
    }
