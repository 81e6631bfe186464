"""An XLSX workbook's worksheets as grids.

openpyxl is asked only for the list of sheets, the texts and the rows. Its `load_workbook` also reads charts, styles and
properties, and fails on some that Excel opens; and its streaming mode trusts a sheet's stated size and order.
"""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.reader.strings import read_string_table
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.xml.constants import ARC_STYLE, REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.sheets.cells import Grid
from invtol.reading.sheets.rich_text import Reading, is_struck, read_runs
from invtol.reading.sheets.worksheets import Book, read_worksheet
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
        _check_unpacked(self.unpacked + size)
        self.unpacked += size
        with super().open(name, *args, **options) as member:
            xml = member.read(size)
        for strict, usual in _STRICT_NAMES.items():
            xml = xml.replace(strict, usual)
        return io.BytesIO(xml)


def _check_unpacked(size: int) -> None:
    caps.at_most(size, caps.UNPACKED_BYTES, "bytes once unpacked", "copy the table to a new workbook")


def read_workbook(data: bytes, sheet: str | None, score: Callable[[Grid], float]) -> list[Grid]:
    """The visible worksheets, or the one named. One that cannot be read is refused only if no other has the table."""
    with _damage_refused("is not a readable XLSX workbook"):
        archive = _Archive(io.BytesIO(data))
        try:
            book, paths = _open(data, archive, sheet)
        except KeyError:  # a part is missing, but saving again is no cure for a file that is also too large
            _check_unpacked(sum(member.file_size for member in archive.infolist()))
            raise
        # The smallest come first, so that a huge sheet cannot use up the bytes that the others need.
        by_size = sorted(paths, key=lambda name: archive.getinfo(paths[name]).file_size)
    grids: dict[str, Grid] = {}
    faults: list[str] = []
    for name in by_size:
        try:
            with located(f"sheet {quoted(name)}"), _damage_refused("is damaged"):
                grids[name] = read_worksheet(name, archive.read(paths[name]), book)
        except InputError as error:
            faults += error.faults
    if faults and not any(score(grid) > 0 for grid in grids.values()):
        raise InputError(*faults)
    notes = [f"Not read: {fault.rpartition('; ')[0]}." for fault in faults]
    return [replace(grids[name], notes=[*grids[name].notes, *notes]) for name in paths if name in grids]


@contextmanager
def _damage_refused(cause: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of extensions that do not matter here
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl, in any way
        raise InputError(f"{cause} ({type(error).__name__}); save it again") from None


def _open(data: bytes, archive: _Archive, sheet: str | None) -> tuple[Book, dict[str, str]]:
    """What the worksheets share, and where in the archive each wanted one is."""
    reader = ExcelReader(io.BytesIO(data), keep_links=False)
    reader.archive = archive
    reader.read_manifest()
    texts, rich_texts = _shared_texts(reader)
    reader.read_workbook()
    sheets = [(each, link.target) for each, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
    paths = {each.name: path for each, path in sheets if path in reader.valid_files}
    if sheet is None or not sheet.strip():
        wanted = [each.name for each, _ in sheets if each.state in ("visible", None) and each.name in paths]
        if not wanted:
            raise InputError("has no visible worksheet; name a hidden one, with --sheet or with sheet = in the study")
    else:
        wanted = [name for name in paths if name.lower() == sheet.lower()]
        wanted = wanted or [name for name in paths if name.strip().lower() == sheet.strip().lower()]
        if not wanted:
            raise InputError(f"there is no sheet {quoted(sheet)}; {suggestion(sheet, paths)}")
    settings = fromstring(archive.read(reader.parser.workbook_part_name)).find("{*}calcPr")
    calculation = {} if settings is None else dict(settings.attrib)
    styles = fromstring(archive.read(ARC_STYLE) if ARC_STYLE in archive.namelist() else b"<none/>")
    book = Book(texts, rich_texts, _number_formats(styles), _struck_styles(styles), calculation)
    return book, {name: paths[name] for name in wanted}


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
