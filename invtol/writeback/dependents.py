"""Finds the formulas whose values may follow from some cells. In doubt, a formula counts as one of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils import range_boundaries

from invtol.reading.sheets.cells import Ref
from invtol.writeback.workbook import Workbook

_READS_ANYWHERE = ("INDIRECT(", "OFFSET(")


class _Area(NamedTuple):
    """A block of cells, counted from 1. A `sheet` of None stands for every worksheet."""

    sheet: str | None
    left: float = 1
    top: float = 1
    right: float = math.inf
    bottom: float = math.inf

    def holds(self, ref: Ref) -> bool:
        inside = self.left <= ref.column + 1 <= self.right and self.top <= ref.row <= self.bottom
        return inside and self.sheet in (None, ref.sheet.casefold())


_ANYWHERE = _Area(None)


class Dependents:
    def __init__(self, book: Workbook) -> None:
        self._names = defaultdict(list)
        for name, text in book.names:
            self._names[name.casefold()].append(text)
        self._of_cell: dict[tuple[str | None, float, float], list[Ref]] = defaultdict(list)
        self._of_area: dict[_Area, list[Ref]] = defaultdict(list)
        for ref, text in book.formulas.items():
            for area in self._areas(text, ref.sheet):
                if (area.left, area.top) == (area.right, area.bottom):
                    self._of_cell[area.sheet, area.top, area.left].append(ref)
                else:
                    self._of_area[area].append(ref)

    def of(self, cells: Iterable[Ref]) -> set[Ref]:
        """Return the formulas that read any of these cells, directly or through others."""
        found, waiting, areas = set[Ref](), list(cells), dict(self._of_area)
        while waiting:
            ref = waiting.pop()
            readers = set(self._of_cell.get((ref.sheet.casefold(), ref.row, ref.column + 1), ()))
            for area in [each for each in areas if each.holds(ref)]:
                readers.update(areas.pop(area))
            waiting += readers - found
            found |= readers
        return found

    def _areas(self, formula: str, sheet: str, *, in_name: bool = False) -> Iterator[_Area]:
        try:
            tokens = Tokenizer(formula).items
        except (TokenizerError, IndexError):
            tokens = []
        if not tokens:  # a data table has no text
            yield _ANYWHERE
        for token in tokens:
            if token.type == Token.FUNC and (token.value.upper().endswith(_READS_ANYWHERE) or ":" in token.value):
                yield _ANYWHERE
            elif token.subtype != Token.RANGE:
                continue
            elif token.value.casefold() in self._names and not in_name:
                for text in self._names[token.value.casefold()]:
                    yield from self._areas(f"={text}", sheet, in_name=True)
            else:
                yield _area(token.value, sheet, relative_moves=in_name)


def _area(reference: str, sheet: str, *, relative_moves: bool) -> _Area:
    """Return a reference's cells. A table's column, a span of worksheets and the like may be anywhere."""
    named, _, cells = reference.rpartition("!")
    try:
        left, top, right, bottom = range_boundaries(cells)
    except ValueError:
        return _ANYWHERE
    is_name = ":" not in cells and not (left and top)
    if ":" in named or is_name or (relative_moves and cells.count("$") < 2 * len(cells.split(":"))):
        return _ANYWHERE
    name = named.removeprefix("'").removesuffix("'").replace("''", "'") or sheet
    return _Area(name.casefold(), left or 1, top or 1, right or math.inf, bottom or math.inf)
