"""Finds the cells that a reference stands for: A1, 'Other tab'!B:B or Table1[Nominal]."""

from __future__ import annotations

import re
from typing import NamedTuple

from openpyxl.utils import range_boundaries

from invtol.errors import quoted
from invtol.reading.excel.values import Failed, Fault, error, unfollowed
from invtol.reading.sheets.cells import ExcelTable, Ref, Workbook

_SHEET = re.compile(r"(?s)(?:'((?:[^']|'')+)'|((?:\[[^\]]*\])?[^'!\[]*))!(.*)")
_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?[1-9][0-9]{0,6}", r"\$?[A-Z]{1,3}", r"\$?[1-9][0-9]{0,6}"
_A1 = re.compile(rf"(?ai){_CELL}(:{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}")
_STRUCTURED = re.compile(r"(?s)([^\[]*)\[(.*)\]")
_ITEM = re.compile(r"(?s)\[((?:'.|[^\[\]'])*)\]")
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_LONG_RANGE = 10_000
"""A range of more rows than this means "to the end", as B:B does."""
_EXTERNAL = Fault("unknown", "the formula refers to another workbook; copy that value into a cell of this one")


class Area(NamedTuple):
    """A rectangle of cells."""

    sheet: str
    rows: range
    columns: range

    def holds(self, cell: Ref) -> bool:
        return cell.sheet == self.sheet and cell.row in self.rows and cell.column in self.columns


class Name(NamedTuple):
    """A defined name's formula."""

    formula: str


class References:
    """Resolves the references of one workbook."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._ends = dict.fromkeys(workbook.sheets, (1, 1))
        for sheet, row, column in (*workbook.values, *workbook.formulas):
            bottom, right = self._ends.get(sheet, (1, 1))
            self._ends[sheet] = max(bottom, row), max(right, column + 1)
        self._sheets = {name.lower(): name for name in self._ends}

    def resolve(self, text: str, cell: Ref) -> Area | Name:
        """Takes a reference as the formula in `cell` writes it. Raises Failed if it leads nowhere."""
        sheet = cell.sheet
        if "#REF!" in text:
            raise Failed(error("#REF!"))
        if found := _SHEET.fullmatch(text):
            sheet, text = self._sheet(found[1].replace("''", "'") if found[1] else found[2]), found[3]
            text = text.replace(f":{found[0].removesuffix(text)}", ":")  # Tab!A1:Tab!A9
        names, tables = self._workbook.names, self._workbook.tables
        if formula := names.get((sheet, text.lower())) or names.get(("", text.lower())):
            return Name(formula)
        if text.lower() in tables:
            text += "[]"
        elif _A1.fullmatch(text):
            return self._area(sheet, text)
        if found := _STRUCTURED.fullmatch(text):
            around = (each for each in tables.values() if each.sheet == cell.sheet and _holds(each, cell))
            if table := tables.get(found[1].lower()) if found[1] else next(around, None):
                self._sheet(table.sheet)
                return _table_area(table, found[2], cell)
        raise Failed(unfollowed(text, f"the name or reference {quoted(text)}"))

    def used(self, area: Area) -> Area:
        """Cuts off the rows and columns beyond the last that its worksheet uses."""
        bottom, right = self._ends.get(area.sheet, (1, 1))
        rows, columns = area.rows, area.columns
        return Area(area.sheet, rows[: max(bottom + 1 - rows.start, 1)], columns[: max(right - columns.start, 1)])

    def _sheet(self, written: str) -> str:
        if "[" in written:
            raise Failed(_EXTERNAL)
        if ":" in written:
            raise Failed(unfollowed(written, f"a range across the worksheets {quoted(written)}"))
        name = self._sheets.get(written.lower())
        if name is None:
            raise Failed(Fault("broken", f"there is no worksheet {quoted(written)}; correct the formula"))
        if fault := self._workbook.sheets.get(name):
            raise Failed(Fault("broken", f"the formula needs a worksheet that was not read: {fault}"))
        return name

    def _area(self, sheet: str, text: str) -> Area:
        left, top, right, bottom = range_boundaries(text)
        top, bottom = sorted((top or 1, bottom or _LAST_ROW))
        left, right = sorted((left or 1, right or _LAST_COLUMN))
        if bottom > _LAST_ROW or right > _LAST_COLUMN:
            raise Failed(unfollowed(text, f"the name or reference {quoted(text)}"))
        area = Area(sheet, range(top, bottom + 1), range(left - 1, right))
        used = self.used(area)
        rows = used.rows if len(area.rows) > _LONG_RANGE else area.rows
        return Area(sheet, rows, used.columns if right == _LAST_COLUMN else area.columns)


def _holds(table: ExcelTable, cell: Ref) -> bool:
    return cell.row in table.rows and 0 <= cell.column - table.left < len(table.headings)


def _table_area(table: ExcelTable, inside: str, cell: Ref) -> Area:
    """Takes what stands in the outer brackets, such as `Nominal`, `@Nominal` or `[#Totals],[Min]:[Max]`."""
    items = ["#this row"] if inside.startswith("@") else []
    inside = inside.removeprefix("@")
    items += _ITEM.findall(inside if inside.lstrip().startswith("[") else f"[{inside}]")
    bands = {
        "#all": table.rows,
        "#data": table.data,
        "#headers": range(table.rows.start, table.data.start),
        "#totals": range(table.data.stop, table.rows.stop),
        "#this row": range(cell.row, cell.row + 1) if cell.row in table.data else range(0),
    }
    rows = [bands[each.lower()] for each in items if each.lower() in bands] or [table.data]
    headings = [each.lower() for each in table.headings]
    named = [re.sub("'(.)", r"\1", each.lower()) for each in items if each and each.lower() not in bands]
    if not all(rows) or not headings or not set(named) <= set(headings):
        raise Failed(error("#REF!"))
    columns = [table.left + headings.index(each) for each in named or headings]
    top, stop = min(each.start for each in rows), max(each.stop for each in rows)
    return Area(table.sheet, range(top, stop), range(min(columns), max(columns) + 1))
