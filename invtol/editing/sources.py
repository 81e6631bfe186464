"""What a draft starts from: the text of a study file, or a sheet and the corrections to its reading."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from invtol.editing.keys import Data
from invtol.errors import InputError
from invtol.kinds import study_class
from invtol.reading.stacks.corrections import Correction
from invtol.reading.stacks.overrides import Advice, Overrides
from invtol.reading.studies import Origin, plain_copy, read_study, toml_data, with_sheets
from invtol.reading.text import read_bytes

SHEET_TABLES = ("dimensions", "products")
"""The tables that a study file may take from a sheet."""
FROM_SHEETS = (*SHEET_TABLES, "requirements", "batches")


@dataclass(frozen=True)
class Source:
    """`data` has the tables of any sheets read in, so that they can be edited. Other files stay named.

    A sheet has no `text`. If it was refused, it has `faults`. `digests` has a digest of each file as it was read, by
    its path from the draft's folder.
    """

    data: Data
    origin: Origin = field(compare=False)
    text: str | None = None
    corrections: tuple[Correction, ...] = ()
    faults: tuple[str, ...] = ()
    digests: Mapping[str, str | None] = field(default_factory=dict, compare=False)


def of_text(text: str, path: Path) -> Source:
    """Read the text of the study file `path`. Raises `InputError` if it is not even a draft."""
    data, origin = toml_data(text), Origin()
    study_class(data.get("kind"))
    if any(_names_a_sheet(data.get(key)) for key in SHEET_TABLES):
        tables = {key: each for key, each in data.items() if key in (*FROM_SHEETS, "units")}
        with suppress(InputError):  # loading the draft gives the same fault, beside its key
            data |= with_sheets(plain_copy(tables), path.parent, origin)
    return Source(data, _by_key(origin), text, digests=_digests([path, *origin.files], path.parent))


def of_sheet(path: Path, corrections: tuple[Correction, ...]) -> Source:
    """Read a sheet. One that is refused gives an empty stack, so that its reading can still be corrected."""
    try:
        data, origin = read_study(path, given=Overrides(corrections=corrections))
    except InputError as error:
        data, origin = {"kind": "stack", "dimensions": {}}, Origin(faults=list(error.faults))
    faults = tuple(each for each in origin.faults if not isinstance(each, Advice))
    return Source(plain_copy(data), _by_key(origin), None, corrections, faults, _digests([path], path.parent))


def changed_files(digests: Mapping[str, str | None], folder: Path) -> list[str]:
    """List the files that are no longer as they were read."""
    return [name for name, old in digests.items() if old and digest(folder / name) != old]


def _digests(paths: list[Path], folder: Path) -> dict[str, str | None]:
    return {str(each.relative_to(folder) if each.is_relative_to(folder) else each): digest(each) for each in paths}


def digest(path: Path) -> str | None:
    """Return the digest of a file's content, or None if it cannot be read."""
    with suppress(InputError):
        return hashlib.sha256(read_bytes(path)).hexdigest()
    return None


def _names_a_sheet(value: object) -> bool:
    """Whether a table is given as the name of a file."""
    return isinstance(value, str) or (isinstance(value, dict) and isinstance(value.get("file"), str))


def _by_key(origin: Origin) -> Origin:
    """Faults should name keys, which have fields, and not files and rows."""
    return replace(origin, name=None, places={})
