"""Opens an XLSX workbook.

openpyxl is asked only for the list of sheets, the texts and the rows. Its `load_workbook` also reads charts, styles and
properties, and fails on some that Excel opens; and its streaming mode trusts a sheet's stated size and order.
"""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.reader.strings import read_string_table
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import range_boundaries
from openpyxl.xml.constants import ARC_STYLE, REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

from invtol.errors import InputError
from invtol.reading.sheets.cells import ExcelTable
from invtol.reading.sheets.rich_text import Reading, is_struck, read_runs
from invtol.reading.sheets.workbooks import Contents, check_no_entities, check_unpacked, damage_refused
from invtol.reading.sheets.worksheets import Style
from invtol.reading.sheets.xlsx_cells import Book, read_worksheet, unescaped

# Strict Open XML is the same format under other names.
_STRICT_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
# A workbook does not spell out these formats: the dates of East Asian and Thai versions of Excel, and Thai percentages.
NUMBERED_FORMATS = (
    dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
    | {67: "0%", 68: "0.00%"}
    | BUILTIN_FORMATS
    | {44: BUILTIN_FORMATS[43]}  # openpyxl's copy of this accounting format lacks its semicolons
)


class _Archive(zipfile.ZipFile):
    """Gives its members with the usual names in place of the strict ones. It refuses entities and too many bytes."""

    unpacked = 0

    def open(self, name: str | zipfile.ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        size = (self.getinfo(name) if isinstance(name, str) else name).file_size
        check_unpacked(self.unpacked + size)
        self.unpacked += size
        with super().open(name, *args, **options) as member:
            xml = member.read(size)
        check_no_entities(member.name, xml)
        for strict, usual in _STRICT_NAMES.items():
            xml = xml.replace(strict, usual)
        return io.BytesIO(xml)


def open_xlsx(data: bytes, *, formulas: bool) -> Contents:
    """Reads what the worksheets share. Without `formulas`, it only notes which cells have one."""
    with damage_refused("is not a readable XLSX workbook"):
        archive = _Archive(io.BytesIO(data))
        try:
            return _contents(data, archive, formulas=formulas)
        except KeyError:  # a part is missing, but saving again is no cure for a file that is also too large
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            raise


def _contents(data: bytes, archive: _Archive, *, formulas: bool) -> Contents:
    reader = ExcelReader(io.BytesIO(data), keep_links=False)
    reader.archive = archive
    reader.read_manifest()
    texts, rich_texts = _shared_texts(reader)
    reader.read_workbook()
    sheets = [(each, link.target) for each, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
    paths = {each.name: path for each, path in sheets if path in reader.valid_files}
    root = fromstring(archive.read(reader.parser.workbook_part_name))
    scopes = {str(index): each.name for index, each in enumerate(reader.parser.sheets)}
    names = {
        (scopes.get(each.get("localSheetId"), ""), each.get("name", "").lower()): f"={each.text or ''}"
        for each in root.findall("{*}definedNames/{*}definedName")
    }
    settings = root.find("{*}calcPr")
    calculation = {} if settings is None else dict(settings.attrib)
    styles = fromstring(archive.read(ARC_STYLE) if ARC_STYLE in archive.namelist() else b"<none/>")
    book = Book(texts, rich_texts, _styles(styles), calculation)
    tables: dict[str, ExcelTable] = {}
    for name in paths if formulas else ():
        with suppress(InputError), damage_refused("is damaged"):  # a formula that needs the table is refused later
            tables.update(_tables(archive, name, paths[name]))
    return Contents(
        visible={each.name: each.state in ("visible", None) for each, _ in sheets if each.name in paths},
        read=lambda name: read_worksheet(name, archive.read(paths[name]), book, formulas=formulas),
        sizes={name: archive.getinfo(path).file_size for name, path in paths.items()},
        names=names,
        tables=tables,
    )


def _tables(archive: _Archive, sheet: str, path: str) -> Iterator[tuple[str, ExcelTable]]:
    if get_rels_path(path) not in archive.NameToInfo:
        return
    for link in get_dependents(archive, get_rels_path(path)).find(f"{REL_NS}/table"):
        table = fromstring(archive.read(link.target))
        left, top, _, bottom = range_boundaries(table.get("ref"))
        data = range(top + int(table.get("headerRowCount", 1)), bottom + 1 - int(table.get("totalsRowCount", 0)))
        headings = [unescaped(each.get("name", "")) for each in table.findall("{*}tableColumns/{*}tableColumn")]
        yield table.get("displayName").lower(), ExcelTable(sheet, range(top, bottom + 1), data, left - 1, headings)


def _shared_texts(reader: ExcelReader) -> tuple[list[str], dict[int, Reading]]:
    """The texts that cells refer to by number, and the readings of those whose characters cannot simply be joined."""
    part = reader.package.find(SHARED_STRINGS)
    if part is None:
        return [], {}
    xml = reader.archive.read(part.PartName[1:])
    rich_texts = {}
    if b"strike" in xml or b"vertAlign" in xml:
        elements = (each for _, each in iterparse(io.BytesIO(xml)) if each.tag == f"{{{SHEET_MAIN_NS}}}si")
        for index, element in enumerate(elements):
            if reading := read_runs(element):
                rich_texts[index] = reading
            element.clear()
    return read_string_table(io.BytesIO(xml)), rich_texts


def _styles(styles: Any) -> dict[int, Style]:
    own = {int(each.get("numFmtId")): each.get("formatCode", "") for each in styles.findall("{*}numFmts/{*}numFmt")}
    codes = NUMBERED_FORMATS | own
    struck = {str(at) for at, font in enumerate(styles.findall("{*}fonts/{*}font")) if is_struck(font)}
    return {
        number: Style(codes.get(int(each.get("numFmtId", 0)), "General"), each.get("fontId") in struck)
        for number, each in enumerate(styles.findall("{*}cellXfs/{*}xf"))
    }
