"""An XLSX workbook's worksheets as grids.

openpyxl is asked only for the list of sheets, the texts and the rows. Its `load_workbook` also reads charts, styles and
properties, and fails on some that Excel opens; and its streaming mode trusts a sheet's stated size and order.
"""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, Any

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.reader.strings import read_string_table
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import range_boundaries
from openpyxl.xml.constants import ARC_STYLE, REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.sheets.cells import ExcelTable, Grid, Workbook
from invtol.reading.sheets.rich_text import Reading, is_struck, read_runs
from invtol.reading.sheets.worksheets import Book, Worksheet, unescaped
from invtol.runtime import caps

# Strict Open XML is the same format under other names.
_STRICT_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
# A workbook does not spell out these formats: the dates of East Asian and Thai versions of Excel, and Thai percentages.
_NUMBERED_FORMATS = (
    dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
    | {67: "0%", 68: "0.00%"}
    | BUILTIN_FORMATS
    | {44: BUILTIN_FORMATS[43]}  # openpyxl's copy of this accounting format lacks its semicolons
)


class _Archive(zipfile.ZipFile):
    """Gives its members with the usual names in place of the strict ones, and no more bytes in all than the cap."""

    unpacked = 0

    def open(self, name: str | zipfile.ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        size = (self.getinfo(name) if isinstance(name, str) else name).file_size
        check_unpacked(self.unpacked + size)
        self.unpacked += size
        with super().open(name, *args, **options) as member:
            xml = member.read(size)
        for strict, usual in _STRICT_NAMES.items():
            xml = xml.replace(strict, usual)
        return io.BytesIO(xml)


def check_unpacked(size: int) -> None:
    caps.at_most(size, caps.UNPACKED_BYTES, "bytes once unpacked", "copy the table to a new workbook")


def read_workbook(data: bytes, sheet: str | None, score: Callable[[Grid], float], *, formulas: bool) -> Workbook:
    """Reads the visible worksheets, or the one named. If they have `formulas`, reads what those may refer to too."""
    with damage_refused("is not a readable XLSX workbook"):
        archive = _Archive(io.BytesIO(data))
        try:
            book, listed, names = _open(data, archive)
        except KeyError:  # a part is missing, but saving again is no cure for a file that is also too large
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            raise
    paths = {name: path for name, path, _ in listed}
    wanted = wanted_sheets({name: visible for name, _, visible in listed}, sheet)
    grids: dict[str, Grid] = {}
    read: dict[str, Worksheet] = {}
    tables: dict[str, ExcelTable] = {}
    faults: dict[str, str] = {}
    # The smallest come first, so that a huge sheet cannot use up the bytes that the others need.
    for name in sorted(paths, key=lambda name: (name not in wanted, archive.getinfo(paths[name]).file_size)):
        if name not in wanted and not any(each.formulas for each in read.values()):
            break
        try:
            with located(f"sheet {quoted(name)}"), damage_refused("is damaged"):
                worksheet = Worksheet(name, archive.read(paths[name]), book, formulas=formulas)
                if name in wanted:
                    grids[name] = worksheet.grid()
                read[name] = worksheet
        except InputError as error:
            faults[name] = error.faults[0]
        if formulas:
            with suppress(InputError), damage_refused("is damaged"):  # a formula that needs the table is refused
                tables.update(_tables(archive, name, paths[name]))
    return Workbook(
        usable_grids(wanted, grids, faults, score),
        formulas={ref: text for each in read.values() for ref, text in each.formulas.items()},
        values={ref: value for each in read.values() for ref, value in each.values.items()},
        names=names,
        tables=tables,
        sheets={name: faults.get(name) for name in paths},
        hidden_rows={(name, row) for name, each in read.items() for row in each.hidden},
    )


def wanted_sheets(visible: Mapping[str, bool], sheet: str | None) -> list[str]:
    """Takes whether each worksheet is visible. Returns the visible ones, or the one named."""
    if sheet is None or not sheet.strip():
        if not any(visible.values()):
            raise InputError("has no visible worksheet; name a hidden one, with --sheet or with sheet = in the study")
        return [name for name in visible if visible[name]]
    wanted = [name for name in visible if name.lower() == sheet.lower()]
    wanted = wanted or [name for name in visible if name.strip().lower() == sheet.strip().lower()]
    if not wanted:
        raise InputError(f"there is no sheet {quoted(sheet)}; {suggestion(sheet, visible)}")
    return wanted


def usable_grids(
    wanted: list[str], grids: Mapping[str, Grid], faults: Mapping[str, str], score: Callable[[Grid], float]
) -> list[Grid]:
    """Lists the wanted grids. A worksheet that could not be read is refused only if no other has the table."""
    unread = [faults[name] for name in wanted if name in faults]
    if unread and not any(score(grid) > 0 for grid in grids.values()):
        raise InputError(*unread)
    notes = [f"Not read: {fault.rpartition('; ')[0]}." for fault in unread]
    return [replace(grids[name], notes=[*grids[name].notes, *notes]) for name in wanted if name in grids]


@contextmanager
def damage_refused(cause: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of extensions that do not matter here
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl, in any way
        raise InputError(f"{cause} ({type(error).__name__}); save it again") from None


def _open(data: bytes, archive: _Archive) -> tuple[Book, list[tuple[str, str, bool]], dict[tuple[str, str], str]]:
    """Reads what the worksheets share, each one's name, path and visibility, and the defined names."""
    reader = ExcelReader(io.BytesIO(data), keep_links=False)
    reader.archive = archive
    reader.read_manifest()
    texts, rich_texts = _shared_texts(reader)
    reader.read_workbook()
    listed = [
        (each.name, link.target, each.state in ("visible", None))
        for each, link in reader.parser.find_sheets()
        if "chartsheet" not in link.Type and link.target in reader.valid_files
    ]
    root = fromstring(archive.read(reader.parser.workbook_part_name))
    scopes = {str(index): each.name for index, each in enumerate(reader.parser.sheets)}
    names = {
        (scopes.get(each.get("localSheetId"), ""), each.get("name", "").lower()): f"={each.text or ''}"
        for each in root.findall("{*}definedNames/{*}definedName")
    }
    settings = root.find("{*}calcPr")
    calculation = {} if settings is None else dict(settings.attrib)
    styles = fromstring(archive.read(ARC_STYLE) if ARC_STYLE in archive.namelist() else b"<none/>")
    book = Book(texts, rich_texts, _number_formats(styles), _struck_styles(styles), calculation)
    return book, listed, names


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


def _number_formats(styles: Any) -> dict[int, str]:
    """The number format of each style."""
    own = {int(each.get("numFmtId")): each.get("formatCode", "") for each in styles.findall("{*}numFmts/{*}numFmt")}
    codes = _NUMBERED_FORMATS | own
    return {
        style: codes.get(int(each.get("numFmtId", 0)), "General")
        for style, each in enumerate(styles.findall("{*}cellXfs/{*}xf"))
    }


def _struck_styles(styles: Any) -> set[int]:
    fonts = {str(at) for at, font in enumerate(styles.findall("{*}fonts/{*}font")) if is_struck(font)}
    return {style for style, each in enumerate(styles.findall("{*}cellXfs/{*}xf")) if each.get("fontId") in fonts}
