"""Reads the measured features of sheets, DataFrames, and QIF, Q-DAS and Calypso files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from invtol.errors import InputError, located, quoted
from invtol.reading.dataframes import DATAFRAME, DataFrame
from invtol.reading.measurements import calypso, qdas, qif
from invtol.reading.measurements.joining import joined
from invtol.reading.measurements.records import Feature, Measurements
from invtol.reading.other_formats import workbook_format
from invtol.reading.sheets.cells import Grid
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.unit_words import names_units
from invtol.reading.text import decode, read_bytes

__all__ = ["Feature", "Measurements", "feature_for", "read_features"]


def read_features(
    sources: Sequence[Path] | Grid | DataFrame, *, sheet: str | None = None, subgroup: str | int | None = None
) -> Measurements:
    """Reads a table, or some files in the order of production. `subgroup` is a column's heading, or a size."""
    if isinstance(subgroup, str) and subgroup.strip().isdecimal():
        subgroup = int(subgroup)
    column, size = (subgroup, None) if isinstance(subgroup, str) else (None, subgroup)
    if size is not None and not (size >= 1 and size % 1 == 0):
        raise InputError(f"subgroup: {quoted(size)} is not a number of readings; give one such as 5, or a heading")
    if not isinstance(sources, Sequence):
        with located(DATAFRAME):
            return joined({DATAFRAME: _sheet(sources, sheet, column)}, size)
    if not sources:
        raise InputError("no file was given; name at least one file of measurements")
    files = {}
    for path in dict.fromkeys(map(qdas.values_file, sources)):
        with located(str(path)):
            files[str(path)] = _file(path, sheet, column)
    return joined(files, size)


def feature_for(name: str, measurements: Measurements) -> Feature | None:
    """Finds the feature of a dimension's name, ignoring case, spaces, underscores and a unit in brackets."""
    if name in measurements.features:
        return measurements.features[name]
    found = [each for each in measurements.features.values() if _plain(each.name) == _plain(name)]
    if len(found) > 1:
        raise InputError(f"{quoted(found[0].name)} and {quoted(found[1].name)} both match {name}; rename one of them")
    return found[0] if found else None


def _plain(name: str) -> str:
    bare = re.sub(r"[(\[]([^()\[\]]*)[)\]]\s*$", lambda match: "" if names_units(match[1]) else match[0], name)
    return key(re.sub(r"(?<=[0-9])[.,](?=[0-9])", "#", bare))  # bore 1.2 is not bore 12


def _file(path: Path, sheet: str | None, column: str | None) -> Measurements:
    data = read_bytes(path)
    text = "" if workbook_format(data) else decode(data)[0]
    if qif.is_qif(path, text):
        found = qif.read(text)
    elif qdas.is_qdas(path, text):
        found = qdas.read(path, text)
    elif calypso.is_calypso(text):
        found = calypso.read(text)
    else:
        return _sheet(path, sheet, column, text)
    if sheet or column:
        raise InputError("has no sheets or columns to name; leave --sheet out, and give --subgroup as a number")
    return found


def _sheet(source: Path | Grid | DataFrame, sheet: str | None, column: str | None, text: str = "") -> Measurements:
    from invtol.reading.measurements import layouts, tables  # only these need pandas

    return layouts.read(tables.table_of(source, sheet, text), column)
