"""What a merged cell means for the rows and columns that it covers."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import KEEP_THE_TABLE, Cell, Unreadable, address
from invtol.reading.sheets.headings import heading
from invtol.reading.sheets.tables import value_of
from invtol.reading.sheets.vocabulary import DIMENSIONS
from invtol.reporting.numbers import listed
from invtol.runtime import caps

Rows = dict[int, dict[int, Cell]]
"""A worksheet's cells that are not empty, by row from 1 and column from 0."""

_SIZE = re.compile(r"(?:\+/?-|[+±-])? ?[Øø⌀∅R]? ?[.,]?[0-9]")
_EITHER_WAY = re.compile(r"(?:±|\+ ?/? ?-) ?(.+)")
_DEVIATION_SIGNS = {"upper": "+", "lower": "-", "minus": ""}
_HEADINGS_WITHIN = 200


@dataclass(frozen=True, order=True)
class Merged:
    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


def spread_merged(rows: Rows, areas: Sequence[Merged]) -> list[str]:
    """Gives each merged cell's value to the rows that it covers and that hold anything else, and returns notes."""
    numbers, areas = sorted(rows), sorted(areas)
    _clear_covered(rows, numbers, areas)
    stacked = _join_stacked_deviations(rows, areas)
    own = {number: dict(cells) for number, cells in rows.items()} if areas else {}
    shared, either_way = [], []
    for area in areas:
        if (value := own.get(area.top, {}).get(area.left)) is None:
            continue
        if _is_sign(value) and area.right > area.left:
            _spread_sign(rows, own, area)
        across = _as_deviations(value, area, own) or {area.left: value}
        either_way += [str(area)] * (len(across) > 1)
        rows[area.top] |= across
        below = [number for number in _within(numbers, area) if number > area.top and own[number]]
        for number in below:
            sure = _holds_for(value, area.left, own[number], rows[number])
            rows[number] |= across if sure else {area.left: _in_doubt(area)}
        if _is_size(value) and not _is_sign(value) and any(rows[each][area.left] == value for each in below):
            shared.append(str(area))
    notes = [f"A merged number was read as holding for each of its rows: {listed(shared)}."] if shared else []
    if either_way:
        notes.append(f"A number merged over both deviations was read as ±: {listed(either_way)}.")
    if stacked:
        notes.append(f"Two tolerances beside one merged size were read as its deviations: {listed(stacked)}.")
    return notes


def _join_stacked_deviations(rows: Rows, areas: Sequence[Merged]) -> list[str]:
    """As on a drawing, one name and one size may stand beside two rows: the upper deviation over the lower."""
    joined = []
    merged = {(area.top, area.left) for area in areas if area.bottom == area.top + 1}
    for top in sorted({top for top, _ in merged}):
        first, second = rows.get(top, {}), rows.get(top + 1, {})
        if len(second) != 1:
            continue
        (column,) = second
        upper, lower = value_of(first.get(column)), value_of(second[column])
        whole = len(first) > 2 and all((top, at) in merged for at in first if at != column)
        if not whole or upper is None or lower is None or lower >= upper:
            continue
        headed = next(_headings_above(Merged(top, column, top, column), rows), (None,))[0] == "tolerance"
        signed = lower <= 0 or str(second[column]).startswith("+")
        if headed and signed and "±" not in str(first[column]):
            first[column] = f"{_deviation(first[column])}/{_deviation(second.pop(column))}"
            joined.append(str(Merged(top, column, top + 1, column)))
    return joined


def _deviation(cell: Cell) -> str:
    text = f"{cell:.15f}".rstrip("0") + "0e0" if isinstance(cell, float) else tidy(str(cell))
    return text if text[0] in "+-" else f"+{text}"


def _within(numbers: list[int], area: Merged) -> list[int]:
    return numbers[bisect_left(numbers, area.top) : bisect_right(numbers, area.bottom)]


def _clear_covered(rows: Rows, numbers: list[int], areas: Sequence[Merged]) -> None:
    """A file may keep old values under a merged cell, where nobody sees them."""
    covered = 0
    for area in areas:
        for number in _within(numbers, area):
            caps.at_most(covered := covered + 1, caps.CELLS, "merged cells", KEEP_THE_TABLE)
            for column in [each for each in rows[number] if area.left <= each <= area.right]:
                if (number, column) != (area.top, area.left):
                    del rows[number][column]


def _holds_for(value: Cell, column: int, own: dict[int, Cell], row: dict[int, Cell]) -> bool:
    """Whether the row is a part of its own. With nothing of its own before a size, it may only go on with the last.

    That is how a drawing's layout is kept: one name and nominal beside the two rows of the deviations.
    """
    if not _is_size(value) or min(own) < column:
        return True
    named = any(isinstance(cell, str) and not _is_size(cell) for cell in own.values())
    return _is_sign(value) and (named or min(row) > column)


def _in_doubt(area: Merged) -> Unreadable:
    return Unreadable(
        f"the cells {area} are merged, so this row could be another part or more of the one above; "
        "unmerge them, and give each part one row"
    )


def _spread_sign(rows: Rows, own: Rows, area: Merged) -> None:
    """With one column a part, a sign over several columns is the direction of each."""
    columns = range(area.left, min(area.right, caps.COLUMNS) + 1)
    beside = (own.get(number, {}) for number in (area.top - 1, area.bottom + 1))
    parts = any(all(column in row and _is_size(row[column]) for column in columns) for row in beside)
    label = own[area.top][min(own[area.top])]
    if parts and _role(label) in ("direction", "sensitivity"):
        rows[area.top] |= dict.fromkeys(columns, own[area.top][area.left])


def _as_deviations(value: Cell, area: Merged, own: Rows) -> dict[int, Cell] | None:
    """A ± tolerance merged over the columns of the upper and the lower deviation, as those two."""
    if area.right != area.left + 1:
        return None
    if isinstance(value, float) and value > 0:
        size = f"{value:.15f}".rstrip("0") + "0e0"
    elif isinstance(value, str) and (match := _EITHER_WAY.fullmatch(tidy(value))) and _is_size(match[1]):
        size = match[1]
    else:
        return None
    roles = next(_headings_above(area, own), (None, None))
    if set(roles) not in ({"upper", "lower"}, {"upper", "minus"}):
        return None
    return {area.left + step: _DEVIATION_SIGNS[str(role)] + size for step, role in enumerate(roles)}


def _headings_above(area: Merged, own: Rows) -> Iterator[tuple[str | None, str | None]]:
    for number in range(area.top - 1, max(area.top - _HEADINGS_WITHIN, 0), -1):
        roles = _role(own.get(number, {}).get(area.left)), _role(own.get(number, {}).get(area.right))
        if any(roles):
            yield roles


def _role(cell: Cell) -> str | None:
    return heading(cell, DIMENSIONS).role if isinstance(cell, str) else None


def _is_size(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_SIZE.match(tidy(cell[: caps.VALUE_CHARACTERS])))


def _is_sign(cell: Cell) -> bool:
    return (tidy(cell) if isinstance(cell, str) else cell) in (1.0, -1.0, "+", "-", "1", "+1", "-1")
