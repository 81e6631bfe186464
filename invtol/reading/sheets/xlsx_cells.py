"""Reads the cells of one worksheet of an XLSX workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import TranslatorError
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import CELL_TAG, FORMULA_TAG, INLINE_STRING, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from invtol.reading.sheets.cells import UNSAVED, ErrorValue, Ref, Saved
from invtol.reading.sheets.merged_cells import Merged
from invtol.reading.sheets.number_formats import DATE
from invtol.reading.sheets.rich_text import Reading, read_runs
from invtol.reading.sheets.worksheets import Style, Worksheet

_MERGED_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_CALCULATION_TAG = f"{{{SHEET_MAIN_NS}}}sheetCalcPr"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE, _FALSE = ("1", "true"), ("0", "false")


@dataclass(frozen=True)
class Book:
    """What a workbook's sheets share. `calculation` has its settings for working out formulas."""

    texts: Sequence[str]
    rich_texts: Mapping[int, Reading]
    styles: Mapping[int, Style]
    calculation: Mapping[str, str]


def read_worksheet(name: str, xml: bytes, book: Book, *, formulas: bool) -> Worksheet:
    """Reads a worksheet's XML. Without `formulas`, each formula is left as a bare "="."""
    sheet = Worksheet(name)
    sheet.check_room(xml.count(b"</v>"))  # counting is much quicker than parsing, and turns a huge sheet away at once
    sheet.stale = _why_stale(book.calculation)
    parser = WorkSheetParser(None, book.texts, data_only=True)
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == ROW_TAG:
            _add_row(sheet, element, parser, book, formulas=formulas)
            element.clear()
        elif element.tag == _MERGED_TAG:
            left, top, right, bottom = range_boundaries(element.get("ref", ""))
            if left and top:
                sheet.merged.append(Merged(top, left - 1, bottom, right - 1))
        elif element.tag == _CALCULATION_TAG:
            sheet.stale = sheet.stale or _why_stale(element.attrib)
    return sheet


def _add_row(sheet: Worksheet, row: Any, parser: Any, book: Book, *, formulas: bool) -> None:
    row[:] = [each for each in row if each.tag == CELL_TAG]
    number, cells = parser.parse_row(row)
    for element, parsed in zip(row, cells, strict=True):
        computed = element.find(FORMULA_TAG) is not None
        value = _saved(parsed["value"], parsed["data_type"], book, computed=computed)
        if value is None:
            continue
        ref = Ref(sheet.name, parsed["row"], parsed["column"] - 1)
        rich_text = _rich_text(element, book) if isinstance(value, str) else None
        sheet.add(ref.row, ref.column, value, book.styles.get(parsed["style_id"] or 0, Style()), rich_text)
        if computed:
            sheet.formulas[ref] = "="
            if formulas:
                _add_formula(sheet, ref, element, parser)
    if row.get("hidden") in _TRUE:
        sheet.hidden.append(number)


def _saved(value: Any, kind: str, book: Book, *, computed: bool) -> Saved | None:
    if computed and value is None:
        return "" if kind == "str" else UNSAVED
    # Programs that write formulas without computing them save 0, and ask for a calculation on loading.
    if computed and value == 0 and book.calculation.get("fullCalcOnLoad") in _TRUE:
        return UNSAVED
    if isinstance(value, str):
        return ErrorValue.of(value) if kind == "e" else unescaped(value)
    if value is None or isinstance(value, bool):
        return value
    return float(value) if isinstance(value, int | float) else DATE


def _add_formula(sheet: Worksheet, ref: Ref, element: Any, parser: Any) -> None:
    formula = element.find(FORMULA_TAG)
    if formula.get("t") in ("array", "dataTable"):
        sheet.formulas[ref] = f"={formula.text or 'TABLE()'}"
        _, _, right, bottom = range_boundaries(formula.get("ref", ref.address))
        sheet.add_array(ref, bottom - ref.row + 1, right - ref.column)
        return
    element.set("r", ref.address)  # a shared formula is moved to this address, which the file may leave out
    with suppress(TokenizerError, TranslatorError, IndexError):
        sheet.formulas[ref] = parser.parse_formula(element)


def _rich_text(element: Any, book: Book) -> Reading | None:
    if element.get("t") == "s":
        reading = book.rich_texts.get(int(element.findtext(VALUE_TAG) or -1))
    else:
        inline = element.find(INLINE_STRING)
        reading = None if inline is None else read_runs(inline)
    return (unescaped(reading[0]), reading[1]) if reading and isinstance(reading[0], str) else reading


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
