"""What a draft starts from: the text of a study file, or a sheet and the corrections to its reading."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from invtol.editing.keys import Data
from invtol.errors import InputError
from invtol.kinds import study_class
from invtol.reading.stacks.corrections import Correction
from invtol.reading.stacks.overrides import Advice, Overrides
from invtol.reading.studies import Origin, plain_copy, read_study, toml_data, with_sheets

SHEET_TABLES = ("dimensions", "products")
"""The tables that a study file may take from a sheet."""
FROM_SHEETS = (*SHEET_TABLES, "requirements", "batches")


@dataclass(frozen=True)
class Source:
    """`data` has the tables of any sheets read in, so that they can be edited. Other files stay named.

    A sheet has no `text`. If it was refused, it has `faults`.
    """

    data: Data
    origin: Origin = field(compare=False)
    text: str | None = None
    corrections: tuple[Correction, ...] = ()
    faults: tuple[str, ...] = ()


def of_text(text: str, folder: Path) -> Source:
    """Read a study file's text, whose sheets are in `folder`. Raises `InputError` if it is not even a draft."""
    data, origin = toml_data(text), Origin()
    study_class(data.get("kind"))
    if any(names_a_sheet(data.get(key)) for key in SHEET_TABLES):
        tables = {key: each for key, each in data.items() if key in (*FROM_SHEETS, "units")}
        with suppress(InputError):  # loading the draft gives the same fault, beside its key
            data |= with_sheets(plain_copy(tables), folder, origin)
    return Source(data, _by_key(origin), text)


def of_sheet(path: Path, corrections: tuple[Correction, ...]) -> Source:
    """Read a sheet. One that is refused gives an empty stack, so that its reading can still be corrected."""
    try:
        data, origin = read_study(path, given=Overrides(corrections=corrections))
    except InputError as error:
        data, origin = {"kind": "stack", "dimensions": {}}, Origin(faults=list(error.faults))
    faults = tuple(each for each in origin.faults if not isinstance(each, Advice))
    return Source(plain_copy(data), _by_key(origin), None, corrections, faults)


def names_a_sheet(value: object) -> bool:
    """Whether a table is given as the name of a file."""
    return isinstance(value, str) or (isinstance(value, dict) and isinstance(value.get("file"), str))


def _by_key(origin: Origin) -> Origin:
    """Faults should name keys, which have fields, and not files and rows."""
    return replace(origin, name=None, places={})
