"""One worksheet of an XLSX workbook as a grid, with its formulas and their saved values."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import TranslatorError
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import CELL_TAG, FORMULA_TAG, INLINE_STRING, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from invtol.errors import quoted
from invtol.reading.sheets.cells import (
    KEEP_THE_TABLE,
    STRUCK,
    UNSAVED,
    Cell,
    ErrorValue,
    Grid,
    Ref,
    Saved,
    Unreadable,
    address,
    sparse_lines,
)
from invtol.reading.sheets.merged_cells import Merged, Rows, spread_merged
from invtol.reading.sheets.number_formats import DATE, shown
from invtol.reading.sheets.rich_text import Reading, read_runs
from invtol.reporting.numbers import listed
from invtol.runtime import caps

_MERGED_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_CALCULATION_TAG = f"{{{SHEET_MAIN_NS}}}sheetCalcPr"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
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


class Worksheet:
    """Gathers a worksheet's cells, which its file may hold in any order. With `formulas`, keeps its raw content too."""

    def __init__(self, name: str, xml: bytes, book: Book, *, formulas: bool) -> None:
        self.formulas: dict[Ref, str] = {}
        self.values: dict[Ref, Saved] = {}
        self.hidden: list[int] = []
        self._name, self._book, self._keeps_formulas = name, book, formulas
        self._rows: Rows = {}
        self._merged: list[Merged] = []
        self._stale = _why_stale(book.calculation)
        # Programs that write formulas without computing them save 0, and ask for a calculation on loading.
        self._uncomputed = book.calculation.get("fullCalcOnLoad") in _TRUE
        self._computed: list[str] = []
        self._arrays: dict[Ref, str] = {}
        self._parser = WorkSheetParser(None, book.texts, data_only=True)
        self._remarks: dict[str, list[str]] = defaultdict(list)
        self._count = 0
        self._read(xml)

    def grid(self) -> Grid:
        notes = [*self._notes(), *_drop_far_cells(self._rows), *spread_merged(self._rows, self._merged)]
        return Grid(self._name, sparse_lines(self._rows), None, notes)

    def _read(self, xml: bytes) -> None:
        # Counting is much quicker than parsing, and turns a huge sheet away at once.
        caps.at_most(xml.count(b"</v>"), caps.CELLS, "cells", KEEP_THE_TABLE)
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == ROW_TAG:
                self._add_row(element)
                element.clear()
            elif element.tag == _MERGED_TAG:
                self._add_merged(element.get("ref", ""))
            elif element.tag == _CALCULATION_TAG:
                self._stale = self._stale or _why_stale(element.attrib)
        for first, area in self._arrays.items():
            self._spread_array(first, area)

    def _add_row(self, row: Any) -> None:
        row[:] = [each for each in row if each.tag == CELL_TAG]
        number, cells = self._parser.parse_row(row)
        for element, parsed in zip(row, cells, strict=True):
            formula = element.find(FORMULA_TAG)
            value = self._saved(parsed, computed=formula is not None)
            if value is None:
                continue
            ref = Ref(self._name, parsed["row"], parsed["column"] - 1)
            cell, remark = self._cell(element, value, parsed["style_id"] or 0)
            if remark:
                self._remarks[remark].append(ref.address)
            if formula is not None and cell is not UNSAVED:
                self._computed.append(ref.address)
            if cell is not None:
                self._rows.setdefault(ref.row, {})[ref.column] = cell
                self._count += 1
            if self._keeps_formulas:
                self.values[ref] = value
                if formula is not None:
                    self.formulas[ref] = self._formula(ref, element, formula)
        if row.get("hidden") in _TRUE and number in self._rows:
            self.hidden.append(number)
        caps.at_most(len(self._rows), caps.ROWS, "rows", KEEP_THE_TABLE)
        caps.at_most(self._count, caps.CELLS, "cells", KEEP_THE_TABLE)

    def _saved(self, parsed: dict[str, Any], *, computed: bool) -> Saved | None:
        value, kind = parsed["value"], parsed["data_type"]
        if computed and ((value is None and kind != "str") or (self._uncomputed and value == 0)):
            return UNSAVED
        if value is None:
            return "" if computed else None
        if isinstance(value, str):
            return ErrorValue.of(value) if kind == "e" else unescaped(value)
        if isinstance(value, bool):
            return value
        return float(value) if isinstance(value, int | float) else DATE

    def _formula(self, ref: Ref, element: Any, formula: Any) -> str:
        if formula.get("t") in ("array", "dataTable"):
            self._arrays[ref] = formula.get("ref", "")
            return f"={formula.text or 'TABLE()'}"
        element.set("r", ref.address)
        try:
            return self._parser.parse_formula(element)
        except (TokenizerError, TranslatorError, IndexError):  # a shared formula that cannot be moved to this cell
            return "="

    def _spread_array(self, first: Ref, area: str) -> None:
        """Gives each cell of an array formula its own element of the result."""
        if ":" not in area:
            return
        _, _, right, bottom = range_boundaries(area)
        height, width = bottom - first.row + 1, right - first.column
        caps.at_most(len(self.formulas) + height * width, caps.CELLS, "cells", KEEP_THE_TABLE)
        array = self.formulas[first][1:]
        for down, across in product(range(height), range(width)):
            ref = Ref(self._name, first.row + down, first.column + across)
            self.formulas[ref] = f"=INDEX({array},{down + 1},{across + 1})"
            self.values.setdefault(ref, UNSAVED)

    def _add_merged(self, reference: str) -> None:
        left, top, right, bottom = range_boundaries(reference)
        if left and top:
            self._merged.append(Merged(top, left - 1, bottom, right - 1))

    def _notes(self) -> list[str]:
        notes = [f"In {listed(cells, _NAMED_CELLS)} {remark}." for remark, cells in self._remarks.items()]
        if self._stale and self._computed:
            notes.insert(
                0,
                f"The saved values of the formulas in {listed(self._computed, _NAMED_CELLS)} may be out of date, "
                f"since {self._stale}; recalculate the workbook in a spreadsheet program and save it.",
            )
        if self.hidden:
            notes.append(f"Hidden rows were read like the others: {listed([*map(str, self.hidden)])}.")
        return notes

    def _cell(self, element: Any, value: Saved, style: int) -> tuple[Cell, str | None]:
        """The cell as it is shown, and what a user should be told about it."""
        if value is not UNSAVED and style in self._book.struck_styles and str(value).strip():
            return STRUCK, None
        if isinstance(value, Unreadable):
            return value.code if isinstance(value, ErrorValue) else value, None
        if isinstance(value, str | bool):
            if reading := self._rich_text(element):
                text, remark = reading
                return (unescaped(text).strip() or None) if isinstance(text, str) else text, remark
            return str(value).strip() or None, None
        code = self._book.number_formats.get(style, "General")
        cell, remark = shown(value, code)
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


def unescaped(text: str) -> str:
    r"""A workbook spells out the characters that XML cannot hold.

    >>> unescaped("size_x000D_\n(mm)")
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
