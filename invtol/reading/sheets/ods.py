"""Opens an ODS (OpenDocument) workbook, with its formulas and number formats put into Excel's syntax.

It is read from its XML, because no library would make this shorter. python-calamine and pandas give the values without
formulas or formats. odfpy gives only the same tree of elements, so repeats, styles and formulas would still be ours.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import product, repeat
from typing import Any

from defusedxml.ElementTree import iterparse

from invtol.errors import InputError
from invtol.reading.other_formats import LOCKED
from invtol.reading.sheets.cells import UNSAVED, ErrorValue, Ref, Saved
from invtol.reading.sheets.merged_cells import Merged
from invtol.reading.sheets.number_formats import DATE
from invtol.reading.sheets.ods_styles import Styles
from invtol.reading.sheets.rich_text import read_looks
from invtol.reading.sheets.workbooks import Contents, check_unpacked, damage_refused
from invtol.reading.sheets.worksheets import Style, Worksheet

_PIECE = re.compile(r""""[^"]*"|\[((?:'[^']*'|[^\]'])*)\]|[;|]|COM\.MICROSOFT\.""")
_CORNER = re.compile(r"\$?((?:'[^']*')+|[^.:']*)\.([^:]*)")
_SEPARATORS = {";": ",", "|": ";", "COM.MICROSOFT.": ""}
_RELATIVE = re.compile(r"\.[A-Z]+\$?[0-9]|\.\$[A-Z]+[0-9]")
_LAST_COLUMN = 16_384


def open_ods(data: bytes) -> Contents:
    with damage_refused("is not a readable ODS workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [each for each in archive.infolist() if each.filename.endswith(".xml")]
        check_unpacked(sum(each.file_size for each in parts))
        xml = {each.filename: archive.open(each).read(each.file_size) for each in parts}
        if b"encryption-data" in xml.get("META-INF/manifest.xml", b""):
            raise InputError(LOCKED)
        content = _parsed(xml["content.xml"])
        styles = Styles(_parsed(xml.get("styles.xml", b"<none/>")), content)
        tables = {each.attrib["name"]: each for each in content.findall("body/spreadsheet/table")}
        if not tables:
            raise InputError("is an OpenDocument file without worksheets; name a spreadsheet")
        names = dict(_names("", content.find("body/spreadsheet")))
        for name, table in tables.items():
            names.update(_names(name, table))
        visible = {name: styles.is_shown(table.get("style-name")) for name, table in tables.items()}
    return Contents(visible, lambda name: _worksheet(name, tables[name], styles), names=names)


def _parsed(xml: bytes) -> Any:
    """Parses XML, and drops its namespaces. LibreOffice's own `value-type` comes last and wins: it marks errors."""
    local = cache(lambda name: name.rpartition("}")[2])
    for _, element in iterparse(io.BytesIO(xml)):
        element.tag = local(element.tag)
        element.attrib = {local(key): value for key, value in element.attrib.items()}
    return element


def _names(scope: str, parent: Any) -> Iterator[tuple[tuple[str, str], str]]:
    for each in parent.findall("named-expressions/*"):
        formula = each.get("expression") or f"[{each.get('cell-range-address')}]"
        relative = _RELATIVE.search(formula)  # it depends on a base cell, so it is left as a formula that is unknown
        yield (scope, each.get("name", "").lower()), "=" if relative else in_excel_syntax(formula)


def _worksheet(name: str, table: Any, styles: Styles) -> Worksheet:
    sheet, number = Worksheet(name), 1
    defaults = dict(zip(range(_LAST_COLUMN), _column_styles(table), strict=False))
    for row in table.iter("table-row"):
        rows, left = range(number, number + int(row.get("number-rows-repeated", 1))), 0
        filled = len(sheet.values)
        for cell in row:
            columns = range(left, left + _repeats(cell))
            if cell.find("p") is not None or cell.get("value-type") or cell.get("formula"):
                sheet.check_room(len(rows) * len(columns))
                for down, across in product(rows, columns):
                    default = row.get("default-cell-style-name") or defaults.get(across)
                    _add_cell(sheet, Ref(name, down, across), cell, cell.get("style-name", default), styles)
            left = columns.stop
        if row.get("visibility", "visible") != "visible" and len(sheet.values) > filled:
            sheet.hidden += rows
        number = rows.stop
    return sheet


def _column_styles(table: Any) -> Iterator[str | None]:
    for column in table.iter("table-column"):
        yield from repeat(column.get("default-cell-style-name"), _repeats(column))


def _repeats(element: Any) -> int:
    return int(element.get("number-columns-repeated", 1))


def _add_cell(sheet: Worksheet, ref: Ref, cell: Any, style: str | None, styles: Styles) -> None:
    runs = []
    for paragraph in cell.findall("p"):
        runs += [*_runs(paragraph, styles.look(style, "baseline"), styles), ("baseline", "\n")]
    code = styles.number_format(style)
    if cell.get("value-type") == "percentage" and "%" not in code:
        code = "0%"
    value = _saved(cell, "".join(text for _, text in runs)[:-1])
    struck = styles.look(style, "baseline") == "struck" and not isinstance(value, str)
    sheet.add(ref.row, ref.column, value, Style(code, struck), read_looks(runs))
    if formula := cell.get("formula"):
        sheet.formulas[ref] = in_excel_syntax(formula)
        sheet.add_array(ref, *(int(cell.get(f"number-matrix-{way}-spanned", 1)) for way in ("rows", "columns")))
    height, width = (int(cell.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
    if height * width > 1:
        sheet.merged.append(Merged(ref.row, ref.column, ref.row + height - 1, ref.column + width - 1))


def _runs(element: Any, look: str, styles: Styles) -> Iterator[tuple[str, str]]:
    yield look, {"s": " ", "tab": "\t", "line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _runs(child, styles.look(child.get("style-name"), look), styles)
        yield look, child.tail or ""


def _saved(cell: Any, text: str) -> Saved:
    match cell.get("value-type"):
        case "float" | "percentage" | "currency":
            return float(cell.get("value"))
        case "date" | "time":
            return DATE
        case "boolean":
            return cell.get("boolean-value") == "true"
        case "error":
            return ErrorValue.of(text)
        case None if cell.find("p") is None:
            return UNSAVED
    return cell.get("string-value") or text


def in_excel_syntax(formula: str) -> str:
    """Translates an OpenDocument formula.

    >>> in_excel_syntax('of:=SUM([.B2:.B6];[$Tab.$B$3])&";"')
    '=SUM(B2:B6,Tab!$B$3)&";"'
    """
    body = re.sub(r"^(\w+:)?=?", "", formula)
    return "=" + _PIECE.sub(
        lambda piece: _reference(piece[1]) if piece[1] else _SEPARATORS.get(piece[0], piece[0]), body
    )


def _reference(text: str) -> str:
    if "'#" in text:
        return "[1]Other!A1"  # in another file, which is not followed
    if "#REF!" in text or not (corners := _CORNER.findall(text)):
        return "#REF!"
    sheets = list(dict.fromkeys(sheet for sheet, _ in corners if sheet))
    if len(sheets) > 1:
        sheets = ["'" + ":".join(sheet.strip("'") for sheet in sheets) + "'"]
    return "".join(f"{sheet}!" for sheet in sheets) + ":".join(cell for _, cell in corners)
