"""One worksheet of an XLSX workbook as a grid."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import CELL_TAG, FORMULA_TAG, INLINE_STRING, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from invtol.errors import quoted
from invtol.reading.sheets.cells import KEEP_THE_TABLE, STRUCK, Cell, Grid, Unreadable, address, lines_of
from invtol.reading.sheets.merged_cells import Merged, Rows, spread_merged
from invtol.reading.sheets.number_formats import DATE, shown
from invtol.reading.sheets.rich_text import Reading, read_runs
from invtol.reporting.numbers import listed
from invtol.runtime import caps

_MERGED_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_CALCULATION_TAG = f"{{{SHEET_MAIN_NS}}}sheetCalcPr"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_UNSAVED = Unreadable("the formula has no saved value; open the workbook in a spreadsheet program and save it")
_CLEAR_COLUMNS = 100
"""So many empty columns before the cap show that what lies beyond it is no part of the table."""
_NAMED_CELLS = 4
_TRUE, _FALSE = ("1", "true"), ("0", "false")


@dataclass(frozen=True)
class Book:
    """What a workbook's sheets share. `calculation` has its settings for working out formulas."""

    texts: Sequence[str]
    rich_texts: Mapping[int, Reading]
    number_formats: Mapping[int, str]
    struck_styles: Collection[int]
    calculation: Mapping[str, str]


def read_worksheet(name: str, xml: bytes, book: Book) -> Grid:
    # Counting is much quicker than parsing, and turns a huge sheet away at once.
    caps.at_most(xml.count(b"</v>"), caps.CELLS, "cells", KEEP_THE_TABLE)
    sheet = _Worksheet(book)
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == ROW_TAG:
            sheet.add_row(element)
            element.clear()
        elif element.tag == _MERGED_TAG:
            sheet.add_merged(element.get("ref", ""))
        elif element.tag == _CALCULATION_TAG:
            sheet.stale = sheet.stale or _why_stale(element.attrib)
    notes = [*sheet.notes(), *_drop_far_cells(sheet.rows), *spread_merged(sheet.rows, sheet.merged)]
    rows = sorted((number, cells) for number, cells in sheet.rows.items() if cells)
    lines = lines_of((number, [cells.get(column) for column in range(max(cells) + 1)]) for number, cells in rows)
    return Grid(name, lines, None, notes)


class _Worksheet:
    """Gathers a worksheet's cells, which its file may hold in any order."""

    def __init__(self, book: Book) -> None:
        self.rows: Rows = {}
        self.merged: list[Merged] = []
        self.stale = _why_stale(book.calculation)
        self._book = book
        # Programs that write formulas without computing them save 0, and ask for a calculation on loading.
        self._uncomputed = book.calculation.get("fullCalcOnLoad") in _TRUE
        self._formulas: list[str] = []
        self._parser = WorkSheetParser(None, book.texts, data_only=True)
        self._hidden: list[int] = []
        self._remarks: dict[str, list[str]] = defaultdict(list)
        self._count = 0

    def add_row(self, row: Any) -> None:
        row[:] = [each for each in row if each.tag == CELL_TAG]
        number, cells = self._parser.parse_row(row)
        for element, parsed in zip(row, cells, strict=True):
            cell, remark = self._cell(element, parsed)
            if remark:
                self._remarks[remark].append(address(parsed["row"], parsed["column"] - 1))
            if element.find(FORMULA_TAG) is not None and cell is not _UNSAVED:
                self._formulas.append(address(parsed["row"], parsed["column"] - 1))
            if cell is not None:
                self.rows.setdefault(parsed["row"], {})[parsed["column"] - 1] = cell
                self._count += 1
        if row.get("hidden") in _TRUE and number in self.rows:
            self._hidden.append(number)
        caps.at_most(len(self.rows), caps.ROWS, "rows", KEEP_THE_TABLE)
        caps.at_most(self._count, caps.CELLS, "cells", KEEP_THE_TABLE)

    def add_merged(self, reference: str) -> None:
        left, top, right, bottom = range_boundaries(reference)
        if left and top:
            self.merged.append(Merged(top, left - 1, bottom, right - 1))

    def notes(self) -> list[str]:
        notes = [f"In {listed(cells, _NAMED_CELLS)} {remark}." for remark, cells in self._remarks.items()]
        if self.stale and self._formulas:
            notes.insert(
                0,
                f"The saved values of the formulas in {listed(self._formulas, _NAMED_CELLS)} may be out of date, "
                f"since {self.stale}; recalculate the workbook in a spreadsheet program and save it.",
            )
        if self._hidden:
            notes.append(f"Hidden rows were read like the others: {listed([*map(str, self._hidden)])}.")
        return notes

    def _cell(self, element: Any, parsed: dict[str, Any]) -> tuple[Cell, str | None]:
        """The cell, and what a user should be told about it."""
        value, style = parsed["value"], parsed["style_id"] or 0
        unsaved = (value is None and parsed["data_type"] != "str") or (self._uncomputed and value == 0)
        if unsaved and element.find(FORMULA_TAG) is not None:
            return _UNSAVED, None
        if value is None:
            return None, None
        if style in self._book.struck_styles and str(value).strip():
            return STRUCK, None
        if isinstance(value, str | bool):
            text, remark = self._rich_text(element) or (str(value), None)
            return (_unescaped(text).strip() or None) if isinstance(text, str) else text, remark
        if not isinstance(value, int | float):
            return DATE, None
        code = self._book.number_formats.get(style, "General")
        cell, remark = shown(float(value), code)
        return cell, remark and f"the format {code} {remark}"

    def _rich_text(self, element: Any) -> Reading | None:
        if element.get("t") == "s":
            return self._book.rich_texts.get(int(element.findtext(VALUE_TAG)))
        inline = element.find(INLINE_STRING)
        return None if inline is None else read_runs(inline)


def _why_stale(calculation: Mapping[str, str]) -> str | None:
    """Takes the settings for working out formulas, and says why their saved values cannot be trusted, if so."""
    if calculation.get("calcCompleted") in _FALSE:
        return "the workbook was saved with its calculation unfinished"
    if calculation.get("calcMode") == "manual":
        return "the workbook is set to manual calculation"
    if calculation.get("fullCalcOnLoad") in _TRUE:
        return "the workbook asks for a new calculation when it is opened"
    return None


def _unescaped(text: str) -> str:
    r"""A workbook spells out the characters that XML cannot hold.

    >>> _unescaped("size_x000D_\n(mm)")
    'size\n(mm)'
    """
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _drop_far_cells(rows: Rows) -> list[str]:
    """Takes out stray cells far to the right, and returns a note of them. A table that wide is refused later."""
    near_the_cap = caps.COLUMNS - _CLEAR_COLUMNS
    far = [(number, column) for number, cells in rows.items() for column in cells if column >= near_the_cap]
    if not far or any(column < caps.COLUMNS for _, column in far):
        return []
    named = [f"{address(number, column)} ({quoted(rows[number].pop(column))})" for number, column in far]
    return [f"Left out, far to the right: {listed(named, _NAMED_CELLS)}."]
