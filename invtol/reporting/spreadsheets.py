"""Tables as CSV or XLSX. A user's text is always stored as text, never as a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Sequence
from typing import Any

from invtol.errors import InputError
from invtol.reporting.characters import printable
from invtol.reporting.document import Table

_LONGEST_CELL = 32_767
_LONGEST_NAME = 31  # of a worksheet, in UTF-16 code units
_NOT_IN_NAMES = re.compile(r"[\\/?*:\[\]\s]+")
_RESERVED_NAME = "history"  # Excel keeps it for tracked changes
ACTIVE = ("=", "+", "-", "@")
"""A spreadsheet runs a CSV cell that starts with one of these, so such text gets an apostrophe before it."""
RESULT_TABLE = "result table"
"""The setting that gives the `signature` of a table which is not to be read back."""
CHANGES_SHEET = "invtol changes"
"""The name of a written-back copy's was/now list, which holds no stack. A later one has a number after it."""


def signature(headings: Sequence[Any]) -> str:
    """Join a table's headings into one text that identifies the table."""
    return " | ".join(printable(each).strip() for each in headings if each)


def render(tables: Sequence[Table], ending: str) -> bytes:
    return _workbook(tables) if ending.lower() == ".xlsx" else _csv(tables)


def _plain(cell: Any) -> Any:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return cell if cell is None or isinstance(cell, int) else printable(cell)


def _guarded(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, str) and cell.lstrip("' \t\r\n").startswith(ACTIVE):
        return "'" + cell
    return cell


def _csv(tables: Sequence[Table]) -> bytes:
    """Write the tables as CSV, with an empty row between them. Text is quoted, so a semicolon cannot split a cell."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for index, table in enumerate(tables):
        if index:
            writer.writerow([])
        writer.writerows([_guarded(_plain(cell)) for cell in row] for row in (table.headings, *table.rows))
    return buffer.getvalue().encode("utf-8-sig", "replace")


def sheet_name(title: str, others: Sequence[str]) -> str:
    """The nearest name to a title that Excel allows, and that no other worksheet has in any letter case.

    >>> sheet_name("Kit: shim 1/2", ["kit shim 1 2"])
    'Kit shim 1 2 (2)'
    """
    taken = {_RESERVED_NAME, *(name.casefold() for name in others)}
    encoded = _NOT_IN_NAMES.sub(" ", printable(title)).encode("utf-16-le", "replace")
    endings = ["", *(f" ({number})" for number in range(2, len(taken) + 2))]
    names = (
        (encoded[: 2 * (_LONGEST_NAME - len(ending))].decode("utf-16-le", "ignore").strip("' ") or "Table") + ending
        for ending in endings
    )
    return next(name for name in names if name.casefold() not in taken)


def _workbook(tables: Sequence[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(sheet_name(table.title, book.sheetnames))
        rows = [[_plain(cell) for cell in row] for row in (table.headings, *table.rows)]
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str) and len(value) > _LONGEST_CELL:
                    raise InputError(f"{table.title}: a cell is too long for a workbook; export to CSV")
                cell = sheet.cell(number, column, value)
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", value.startswith(ACTIVE)
        for column, heading in enumerate(sheet[1], 1):
            heading.font = Font(bold=True)
            longest = max(len(str(row[column - 1] or "")) for row in rows[:200] if len(row) >= column)
            sheet.column_dimensions[get_column_letter(column)].width = min(longest + 2, 60)
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
