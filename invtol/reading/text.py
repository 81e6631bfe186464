"""A file's bytes and text, whatever saved it, and what reading it gave."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from invtol.errors import InputError
from invtol.reading.code_pages import from_code_page
from invtol.reading.other_formats import binary_fault, text_fault, workbook_format
from invtol.runtime import caps
from invtol.runtime.folders import check_inside

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Read:
    """Study data from a file, with what a user should know of the reading, and the row that each key came from.

    Rows with `faults` are left out of the data, so that the rest can still be checked in the same run.
    """

    data: Any
    notes: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def read_bytes(path: Path) -> bytes:
    check_inside(path)
    try:
        with path.open("rb") as file:
            data = file.read(caps.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check its name and folder") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)}); name a readable file") from None
    caps.at_most(len(data), caps.FILE_BYTES, "bytes", "keep only the study's own data in the file")
    return data


def refuse_other_formats(path: Path, data: bytes | None = None) -> None:
    """Refuses JSON, YAML, XLSB, PDF and the like, by name and with the way out. `data` is the file, if already read."""
    if data is None:
        if not path.is_file():  # a pipe can be read only once, and a missing file has a message of its own
            return
        data = read_bytes(path)
    fault = binary_fault(data)
    if fault is None and not workbook_format(data):
        try:
            text = decode(data)[0]
        except InputError:
            text = ""  # only the ending can tell
        fault = text_fault(text, path.suffix.lower())
    if fault:
        raise InputError(fault)


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and a note where the encoding had to be guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 5:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    note = None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError:
        if marked:
            raise InputError("is not readable text; save it again as UTF-8") from None
        text, page = from_code_page(data)
        note = f"The file is not UTF-8, and was read as {page}. If names look wrong, save it as UTF-8."
    if "\0" in text:
        raise InputError("is not a text file; save it as TOML, CSV or XLSX")
    if "\r" in text:  # a pattern is slow on a long file, so the usual line ends go first
        text = text.replace("\r\n", "\n")
    if "\r" in text:
        text = re.sub("\r+\n?", "\n", text)
    return text.lstrip("\ufeff").rstrip("\x1a"), note
