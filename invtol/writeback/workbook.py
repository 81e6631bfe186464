"""Reads and changes single cells of an XLSX workbook, in its own XML.

A library that loads a whole workbook and saves it again drops what it does not know, such as charts and images.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from lxml import etree
from openpyxl.formula.translate import Translator
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from invtol.reading.sheets.cells import Ref, address
from invtol.reporting.characters import printable
from invtol.reporting.spreadsheets import sheet_name
from invtol.writeback.archive import Archive, Element, child
from invtol.writeback.styles import Styles

Value = str | float | None
_WORKSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")  # the schema's order
_LINE_HEIGHT = 15  # points


class Content(NamedTuple):
    """A cell's value, which for a formula is the saved one, and its number format."""

    value: Value
    format: str
    is_formula: bool
    is_merged: bool


def cells_in(sheet: str, area: str) -> Iterator[Ref]:
    """Yield the cells of an area such as `B2:C4`."""
    left, top, right, bottom = range_boundaries(area)
    return (Ref(sheet, row, column - 1) for row in range(top, bottom + 1) for column in range(left, right + 1))


class Workbook:
    """`formulas` has each formula's text, also for the cells that share one or that an array formula fills."""

    def __init__(self, data: bytes) -> None:
        self.archive = archive = Archive(data)
        self._name = archive.linked("", "officeDocument") or ""
        self._root, links = archive.edit(self._name), archive.links(self._name)
        self._styles = Styles(archive.edit(archive.linked(self._name, "styles") or ""))
        self._parts: dict[str, str] = {}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            key = next(str(key) for key in sheet.attrib if str(key).endswith("}id"))
            link_type, part = links.get(sheet.get(key, ""), ("", ""))
            if link_type.endswith("/worksheet"):
                self._parts[sheet.get("name", "")], self._link_key, self._link_type = part, key, link_type
        self.formulas: dict[Ref, str] = {}
        self._cells: dict[Ref, Element] = {}
        for name in self._parts:
            self._index(name)

    def _index(self, sheet: str) -> None:
        """Find a worksheet's cells and formulas. Rows and cells that leave out their place are given it."""
        number, shared = 0, {}
        for row in self.archive.read(self._parts[sheet]).iterfind("{*}sheetData/{*}row"):
            number, column = int(row.get("r", number + 1)), 0
            row.set("r", str(number))
            for cell in row.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                ref = Ref(sheet, number, column - 1)
                cell.set("r", ref.address)
                self._cells[ref] = cell
                if (formula := cell.find("{*}f")) is None:
                    continue
                text = f"={formula.text or ''}"
                if formula.get("t") == "shared":
                    if formula.text:
                        shared[formula.get("si")] = Translator(text, ref.address)
                    self.formulas[ref] = shared[formula.get("si")].translate_formula(ref.address)
                else:
                    self.formulas |= dict.fromkeys(cells_in(sheet, formula.get("ref", ref.address)), text)

    @cached_property
    def _texts(self) -> list[Element]:
        part = self.archive.linked(self._name, "sharedStrings")
        return self.archive.read(part).findall("{*}si") if part else []

    def content(self, ref: Ref) -> Content:
        cell, root = self._cells.get(ref), self.archive.read(self._parts[ref.sheet])
        areas = (range_boundaries(each.get("ref")) for each in root.iterfind("{*}mergeCells/{*}mergeCell"))
        merged = any(left <= ref.column + 1 <= right and top <= ref.row <= bottom for left, top, right, bottom in areas)
        value = None if cell is None else self._value(cell)
        return Content(value, self._styles.number_format(self._style(ref)), ref in self.formulas, merged)

    def numbers_after(self, ref: Ref) -> list[Ref]:
        """Return the cells to the right of one that hold a typed number."""
        later = self._cells[ref].itersiblings("{*}c") if ref in self._cells else ()
        refs = (next(cells_in(ref.sheet, cell.get("r", ""))) for cell in later)
        return [
            each for each in refs if each not in self.formulas and isinstance(self._value(self._cells[each]), float)
        ]

    def _value(self, cell: Element) -> Value:
        kind, saved = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr" or (kind == "s" and saved):
            text = self._texts[int(saved or 0)] if kind == "s" else cell.findall("{*}is")[0]
            saved = "".join(run.text or "" for run in (*text.iterfind("{*}t"), *text.iterfind("{*}r/{*}t")))
        if not saved or not saved.strip():
            return None
        return float(saved) if kind == "n" else saved

    def _style(self, ref: Ref) -> str:
        """Return a cell's style. A cell that the file leaves out has that of its row, or else of its column."""
        if ref in self._cells:
            return self._cells[ref].get("s", "0")
        root = self.archive.read(self._parts[ref.sheet])
        for row in root.iterfind(f"{{*}}sheetData/{{*}}row[@r='{ref.row}']"):
            if row.get("customFormat") in ("1", "true"):
                return row.get("s", "0")
        for columns in root.iterfind("{*}cols/{*}col"):
            if int(columns.get("min", "0")) <= ref.column + 1 <= int(columns.get("max", "0")):
                return columns.get("style", "0")
        return "0"

    def write(self, ref: Ref, value: str | float) -> None:
        """Put a value in a cell, and mark the cell."""
        style, root = self._styles.marked(self._style(ref)), self.archive.edit(self._parts[ref.sheet])
        if ref not in self._cells:
            rows = root.findall("{*}sheetData")[0]
            row = rows.find(f"{{*}}row[@r='{ref.row}']")
            if row is None:
                above = sum(int(each.get("r", "")) < ref.row for each in rows.iterfind("{*}row"))
                rows.insert(above, row := child(rows, "row", r=str(ref.row)))
            before = sum(coordinate_to_tuple(each.get("r"))[1] <= ref.column for each in row.iterfind("{*}c"))
            row.attrib.pop("spans", "")  # a hint of the columns in use
            row.insert(before, cell := child(row, "c", r=ref.address))
            self._cells[ref] = cell
        _fill(self._cells[ref], value, style)

    def save_value(self, ref: Ref, value: Value) -> None:
        """Replace a formula's saved value. Without one, a spreadsheet program has to work the formula out."""
        if (cell := self._cells.get(ref)) is None:
            return
        self.archive.edit(self._parts[ref.sheet])
        cell.attrib.pop("t", "")
        for old in (*cell.findall("{*}v"), *cell.findall("{*}is")):
            cell.remove(old)
        if value is not None:
            cell.insert(len(cell.findall("{*}f")), saved := child(cell, "v"))
            if isinstance(value, str):
                kind, saved.text = "str", printable(value)
            elif isinstance(value, bool):
                kind, saved.text = "b", str(int(value))
            else:
                kind, saved.text = "n", repr(value)
            cell.set("t", kind)

    def ask_for_calculation(self, *, values_missing: bool) -> None:
        """Make Excel work out every formula on opening, as it does if an older version last did so."""
        settings = self._root.find("{*}calcPr")
        if settings is None:
            last = [each for tag in _BEFORE_CALCULATION for each in self._root.findall(f"{{*}}{tag}")][-1]
            last.addnext(settings := child(self._root, "calcPr"))
        settings.set("calcId", "0")
        if values_missing:
            settings.set("fullCalcOnLoad", "1")

    def add_sheet(self, title: str, lines: Sequence[str], table: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
        """Add a last worksheet with lines of text over a table, and return its name, which no other one has."""
        namespace = etree.QName(self._root).namespace
        root = etree.Element(etree.QName(namespace, "worksheet"), nsmap={None: namespace})  # type: ignore[dict-item]
        child(child(root, "sheetPr"), "pageSetUpPr", fitToPage="1")
        columns, rows, merged = (child(root, tag) for tag in ("cols", "sheetData", "mergeCells"))
        child(root, "pageSetup", orientation="landscape", fitToHeight="0")
        for number, width in enumerate(widths, 1):
            child(columns, "col", min=str(number), max=str(number), width=str(width), customWidth="1")
        plain, bold = self._styles.wrapped(bold=False), self._styles.wrapped(bold=True)
        for number, line in enumerate(lines, 1):
            height = _LINE_HEIGHT * math.ceil(len(line) / sum(widths))  # merged cells do not grow to fit
            row = child(rows, "row", r=str(number), ht=str(height), customHeight="1")
            _fill(child(row, "c", r=address(number, 0)), line, bold if number == 1 else plain)
            child(merged, "mergeCell", ref=f"{address(number, 0)}:{address(number, len(widths) - 1)}")
        for number, texts in enumerate(table, top := len(lines) + 2):
            row = child(rows, "row", r=str(number))
            for column, text in enumerate(texts):
                _fill(child(row, "c", r=address(number, column)), text, bold if number == top else plain)
        sheets = self._root.findall("{*}sheets")[0]
        others = sheets.findall("{*}sheet")
        name = sheet_name(title, [each.get("name", "") for each in others])
        identity = 1 + max(int(each.get("sheetId", "0")) for each in others)
        link = self.archive.add(self._name, self._link_type, _WORKSHEET, root)
        child(sheets, "sheet", name=name, sheetId=str(identity)).set(self._link_key, link)
        return name


def _fill(cell: Element, value: str | float, style: str) -> None:
    place = cell.get("r", "")
    cell.clear()
    cell.attrib.update({"r": place, "s": style})
    if not isinstance(value, str):
        child(cell, "v").text = repr(value)
    elif value:
        cell.set("t", "inlineStr")
        child(child(cell, "is"), "t").text = printable(value)
