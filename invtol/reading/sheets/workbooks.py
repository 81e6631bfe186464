"""Puts a workbook together from its worksheets, whatever its format."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.sheets.cells import ExcelTable, Grid, Workbook
from invtol.reading.sheets.worksheets import Worksheet
from invtol.runtime import caps


@dataclass(frozen=True)
class Contents:
    """An opened workbook. `visible` lists its worksheets, and `read` reads one. `sizes` are their sizes in bytes."""

    visible: Mapping[str, bool]
    read: Callable[[str], Worksheet]
    sizes: Mapping[str, int] = field(default_factory=dict)
    names: Mapping[tuple[str, str], str] = field(default_factory=dict)
    tables: Mapping[str, ExcelTable] = field(default_factory=dict)


def read_workbook(contents: Contents, sheet: str | None, score: Callable[[Grid], float], *, formulas: bool) -> Workbook:
    """Reads the visible worksheets, or the one named. For the sake of their `formulas`, reads the others too.

    A worksheet that cannot be read is refused only if no other has the table.
    """
    wanted = _wanted(contents.visible, sheet)
    grids: dict[str, Grid] = {}
    read: list[Worksheet] = []
    faults: dict[str, str] = {}
    # The smallest come first, so that a huge sheet cannot use up the bytes that the others need.
    for name in sorted(contents.visible, key=lambda name: (name not in wanted, contents.sizes.get(name, 0))):
        if name not in wanted and not (formulas and any(each.formulas for each in read)):
            break
        try:
            with located(f"sheet {quoted(name)}"), damage_refused("is damaged"):
                worksheet = contents.read(name)
                if name in wanted:
                    grids[name] = worksheet.grid()
                read.append(worksheet)
        except InputError as error:
            faults[name] = error.faults[0]
    unread = [faults[name] for name in wanted if name in faults]
    if unread and not any(score(grid) > 0 for grid in grids.values()):
        raise InputError(*unread)
    notes = [f"Not read: {fault.rpartition('; ')[0]}." for fault in unread]
    noted = [replace(grids[name], notes=[*grids[name].notes, *notes]) for name in wanted if name in grids]
    if not formulas:
        return Workbook(noted)
    return Workbook(
        noted,
        formulas={ref: text for each in read for ref, text in each.formulas.items()},
        values={ref: value for each in read for ref, value in each.values.items()},
        names=contents.names,
        tables=contents.tables,
        sheets={name: faults.get(name) for name in contents.visible},
        hidden_rows={(each.name, row) for each in read for row in each.hidden},
    )


def _wanted(visible: Mapping[str, bool], sheet: str | None) -> list[str]:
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


def check_unpacked(size: int) -> None:
    caps.at_most(size, caps.UNPACKED_BYTES, "bytes once unpacked", "copy the table to a new workbook")


def check_no_entities(name: str, xml: bytes) -> None:
    """Refuses XML with a document type, where entities are declared. A parser would expand them, or drop their text."""
    from defusedxml import DTDForbidden
    from defusedxml.ElementTree import iterparse

    try:
        next(iterparse(io.BytesIO(xml), ["start"], forbid_dtd=True))
    except DTDForbidden:
        raise InputError(f"{name} declares a document type, as no spreadsheet does; save the workbook again") from None


@contextmanager
def damage_refused(cause: str, cure: str = "save it again") -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of extensions that do not matter here
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in a library, in any way
        raise InputError(f"{cause} ({type(error).__name__}); {cure}") from None
