"""Tables as CSV or XLSX. A user's text is always stored as text, never as a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from invtol.errors import InputError
from invtol.reporting.characters import printable
from invtol.reporting.document import Table

_LONGEST_CELL = 32_767
_LONGEST_NAME = 31  # of a worksheet, in UTF-16 code units
_NOT_IN_NAMES = re.compile(r"[\\/?*:\[\]\s]+")
_WIDEST, _ROWS_FOR_WIDTH = 60, 200
_NUMBER_WIDTH = 11  # Excel rounds a number to fit
_INPUT_STYLE = {"bg_color": "#DDEBF7"}
_RESERVED_NAME = "history"  # Excel keeps it for tracked changes
ACTIVE = ("=", "+", "-", "@")
"""A spreadsheet runs a CSV cell that starts with one of these, so such text gets an apostrophe before it."""
RESULT_TABLE = "result table"
"""The setting that gives the `signature` of a table which is not to be read back."""
CHANGES_SHEET = "invtol changes"
"""The name of a written-back copy's was/now list, which holds no stack. A later one has a number after it."""


@dataclass(frozen=True)
class Live:
    """A formula of our own, without its =, and its value for programs that do not calculate."""

    text: str
    value: Any


@dataclass(frozen=True)
class Input:
    """A number that formulas follow. A workbook shades it."""

    value: float


@dataclass(frozen=True)
class LiveTable(Table):
    """A table with `Live` and `Input` cells. A CSV file has the `plain` table in its place, or else nothing."""

    plain: Table | None = None


def signature(headings: Sequence[Any]) -> str:
    """Join a table's headings into one text that identifies the table."""
    return " | ".join(printable(each).strip() for each in headings if each)


def render(tables: Sequence[Table], ending: str) -> bytes:
    return _workbook(tables) if ending.lower() == ".xlsx" else _csv(_without_formulas(tables))


def _without_formulas(tables: Sequence[Table]) -> list[Table]:
    """Put each live table's plain one in its place. The settings no longer list those that have none."""
    plain = [each.plain if isinstance(each, LiveTable) else each for each in tables]
    gone = [(RESULT_TABLE, signature(each.headings)) for each, kept in zip(tables, plain, strict=True) if not kept]
    return [replace(each, rows=[row for row in each.rows if tuple(row) not in gone]) for each in plain if each]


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
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    book = Workbook(buffer, {"in_memory": True})
    book.calc_on_load = False  # every formula's value is saved, and readers may trust it
    styles = {
        "heading": book.add_format({"bold": True}),
        "quoted": book.add_format({"quote_prefix": True}),
        "quoted heading": book.add_format({"bold": True, "quote_prefix": True}),
        "input": book.add_format(_INPUT_STYLE),
        "verdict": book.add_format({"num_format": '"TRUE";"TRUE";"FALSE"'}),  # LibreOffice would show 1 or 0
    }
    for table in tables:
        sheet = book.add_worksheet(sheet_name(table.title, list(book.sheetnames)))
        for number, row in enumerate((table.headings, *table.rows)):
            for column, cell in enumerate(row):
                if isinstance(cell, str) and len(printable(cell)) > _LONGEST_CELL:
                    raise InputError(f"{table.title}: a cell is too long for a workbook; export to CSV")
                _write(sheet, number, column, cell, styles)
        for column, heading in enumerate(table.headings):
            cells = (heading, *(row[column] for row in table.rows[:_ROWS_FOR_WIDTH] if column < len(row)))
            sheet.set_column(column, column, min(max(map(_width, cells)) + 2, _WIDEST))
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    book.close()
    return buffer.getvalue()


def _width(cell: Any) -> int:
    return len(cell) if isinstance(cell, str) else 0 if cell is None else _NUMBER_WIDTH


def _write(sheet: Any, row: int, column: int, cell: Any, styles: Mapping[str, Any]) -> None:
    if isinstance(cell, Live):
        style = styles["verdict"] if isinstance(cell.value, bool) else None
        sheet.write_formula(row, column, f"={cell.text}", style, _plain(cell.value))
    elif isinstance(cell, Input):
        sheet.write_number(row, column, cell.value, styles["input"])
    elif isinstance(value := _plain(cell), str):
        if value.startswith(ACTIVE):
            style = styles["quoted" if row else "quoted heading"]
        else:
            style = None if row else styles["heading"]
        if value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, value[0], value[1], value[2:])
        elif value:
            sheet.write_string(row, column, value, style)
    elif value is not None:
        sheet.write(row, column, value)
