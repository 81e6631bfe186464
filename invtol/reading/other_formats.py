"""Tells the formats that people try and invtol does not read, each with the way out."""

from __future__ import annotations

import re

_ZIP_MARK = b"PK\x03\x04"
_COMPOUND_MARK = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "open it in a spreadsheet program and save it as XLSX or CSV"
_REWRITE = "write the study as TOML (`invtol new stack` starts one) or the table as CSV; in Python, pass it as a dict"

_JSON = f"is JSON, which is not read; {_REWRITE}"
_YAML = f"is YAML, which is not read; {_REWRITE}"
_XLSB = f"is an XLSB (binary) workbook, which is not read; {_SAVE_AS}"
_FLAT_ODS = f"is a flat OpenDocument file, which is not read; {_SAVE_AS}"
_NUMBERS = "is an Apple Numbers file, which is not read; export it as XLSX or CSV"
_MARKUP = f"is HTML or XML, which is not read even under the name of an XLS workbook; {_SAVE_AS}"
_PDF = "is a PDF, which is not read; export its table as XLSX or CSV from the program that made it"
LOCKED = "is a workbook protected by a password; save a copy without one, as XLSX or CSV"

_BY_ENDING = {
    **dict.fromkeys((".json", ".jsonl"), _JSON),
    **dict.fromkeys((".yaml", ".yml"), _YAML),
    ".xlsb": _XLSB,
    ".numbers": _NUMBERS,
    ".py": "is a Python script; run it with python, or give invtol the TOML study",
}
# A zip holds the names of its members as plain bytes.
_IN_A_ZIP = {
    b"xl/workbook.bin": _XLSB,
    b"Index/Document.iwa": _NUMBERS,
}
_TOML_STUDY = re.compile(r"""(?m)^[ \t]*["']?kind["']?[ \t]*=""")
_JSON_START = re.compile(r"""\s*(\{\s*["}]|\[\s*\{|\[\s*\[\s*"[^"\n]*"\s*,)""")
_YAML_SIGNS = re.compile(
    r"""(?m)\A%YAML|^kind: +["']?(shim|doser|valve|chain|filler|stack)["']? *$"""
    r"|^(dimensions|requirements|parts|products|stack): *\n( *- | +[\w ]+:)|\A(---\n)?- \w+: .*\n  \w+: "
)
_MARKUP_START = re.compile(r"(?i)\s*<(\?xml|!doctype|html|table)")


def workbook_format(data: bytes) -> str | None:
    """Tells a workbook's format by its bytes: XLSX, XLS or ODS. Returns None for any other file."""
    if data.startswith(_COMPOUND_MARK):
        return "XLS"
    if not data.startswith(_ZIP_MARK):
        return None
    return "ODS" if b"content.xml" in data and b"xl/workbook.xml" not in data else "XLSX"


def binary_fault(data: bytes) -> str | None:
    """What is wrong with a file that its first bytes show to be in another format."""
    if data.startswith(_COMPOUND_MARK) and "EncryptedPackage".encode("utf-16-le") in data:
        return LOCKED
    if data.startswith(_ZIP_MARK) and b"xl/workbook.xml" not in data:
        return next((fault for sign, fault in _IN_A_ZIP.items() if sign in data), None)
    return _PDF if data.startswith(b"%PDF-") else None


def text_fault(text: str, ending: str) -> str | None:
    """The same for any other file. Its content counts before its ending: machines write plain tables named .xls."""
    if _TOML_STUDY.search(text):
        return None
    if ending in _BY_ENDING:
        return _BY_ENDING[ending]
    if _JSON_START.match(text) and text.rstrip().endswith(("}", "]")):
        return _JSON
    if _YAML_SIGNS.search(text):
        return _YAML
    if _MARKUP_START.match(text):
        return _FLAT_ODS if "opendocument" in text else _MARKUP
    damaged = ending in (".xls", ".ods") and "\n" not in text.strip()
    return f"is not a readable {ending[1:].upper()} workbook; {_SAVE_AS}" if damaged else None
