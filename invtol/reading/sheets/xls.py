"""Opens an XLS workbook (Excel 97-2003) with xlrd, which gives its values and formats but not its formulas."""

from __future__ import annotations

import io
from functools import partial
from itertools import pairwise
from typing import Any

import olefile
import xlrd

from invtol.errors import InputError
from invtol.reading.other_formats import LOCKED
from invtol.reading.sheets.cells import ErrorValue, Saved
from invtol.reading.sheets.merged_cells import Merged
from invtol.reading.sheets.rich_text import read_looks
from invtol.reading.sheets.workbooks import Contents, damage_refused
from invtol.reading.sheets.worksheets import Style, Worksheet
from invtol.reading.sheets.xlsx import NUMBERED_FORMATS

_NO_FORMULAS = (
    "An XLS workbook's formulas are not read, only their saved values; save it as XLSX to have them followed."
)
_LEVELS = {1: "superscript", 2: "subscript"}


def open_xls(data: bytes) -> Contents:
    with damage_refused("is not a readable XLS workbook", "save it as XLSX or CSV"):
        # xlrd would unpack the file itself, but it never returns from a damaged chain of sectors.
        container = olefile.OleFileIO(io.BytesIO(data))
        data = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
        try:
            book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise InputError(LOCKED) from None
            raise
    return Contents({each.name: not each.visibility for each in book.sheets()}, partial(_worksheet, book))


def _worksheet(book: Any, name: str) -> Worksheet:
    source, sheet = book.sheet_by_name(name), Worksheet(name)
    sheet.notes.append(_NO_FORMULAS)
    sheet.merged += [Merged(top + 1, left, bottom, right - 1) for top, bottom, left, right in source.merged_cells]
    sheet.hidden += sorted(row + 1 for row, info in source.rowinfo_map.items() if info.hidden)
    for row, cells in enumerate(source.get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            style = book.xf_list[cell.xf_index]
            code = book.format_map[style.format_key].format_str or NUMBERED_FORMATS.get(style.format_key, "General")
            starts = [(0, style.font_index), *source.rich_text_runlist_map.get((row, column), ()), (None, None)]
            runs = [
                (_look(book.font_list[font]), str(cell.value)[start:end])
                for (start, font), (end, _) in pairwise(starts)
            ]
            struck = all(look == "struck" for look, text in runs if text)
            sheet.add(row + 1, column, _saved(cell), Style(code, struck), read_looks(runs) if len(runs) > 1 else None)
    return sheet


def _look(font: Any) -> str:
    return "struck" if font.struck_out else _LEVELS.get(font.escapement, "baseline")


def _saved(cell: Any) -> Saved:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorValue.of(xlrd.error_text_from_code[cell.value])
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
