"""Writes a draft as the text of a study file.

A table that came from a sheet stays as the sheet's name, if the file then still reads back to the very same study.
Otherwise the table is written out.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from invtol.editing.comments import rewritten
from invtol.editing.keys import Data, with_value
from invtol.editing.sources import FROM_SHEETS, Source
from invtol.errors import InputError
from invtol.reading.studies import Origin, plain_copy, toml_data, with_sheets


def study_text(data: Data, source: Source, path: Path, doubts: list[str]) -> str:
    """Return the text for the `data` of a draft of the file `path`. A sheet's open `doubts` become its comments."""
    text = source.text
    if text is None:
        text = "".join(f"# {' '.join(line.split())}\n" for line in (f"From {path.name}.", *doubts))
    else:
        linked = _with_sheets_named(data, source, toml_data(text))
        if linked != data and _read_alike(linked, data, path.parent):
            return rewritten(text, linked)
    whole = plain_copy(data)
    source.origin.copy().give_materials(whole)  # a sheet's materials are held back until there is a temperature
    return rewritten(text, whole)


def _with_sheets_named(data: Data, source: Source, written: Data) -> Data:
    """Put back what the file has `written` for each table that a sheet may have filled, and that was not edited."""
    for key in FROM_SHEETS:
        if data.get(key) == source.data.get(key):
            data = with_value(data, (key,), written.get(key))
    return data


def _read_alike(one: Data, other: Data, folder: Path) -> bool:
    with suppress(InputError):
        return with_sheets(plain_copy(one), folder, Origin()) == with_sheets(plain_copy(other), folder, Origin())
    return False
