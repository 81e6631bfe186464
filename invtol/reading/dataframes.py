"""Decodes pandas objects: a DataFrame as a sheet, and a Series as a list or a table."""

from __future__ import annotations

import math
import sys
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol, TypeGuard

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import KEEP_THE_TABLE, Cell, Grid, Unreadable, lines_of
from invtol.runtime import caps

DATAFRAME = "the DataFrame"
"""What messages call one, in place of a file's name."""
_NAMES = "name"
_TABLE_KEYS = ("options", "quotes", "stock", "grades", "fits", "classes", "weights", "constants")
"""The keys that take a table of single values, such as option = price."""


class DataFrame(Protocol):
    """Stands for pandas' class in annotations, since pandas ships no types of its own."""

    def itertuples(self) -> Any: ...


def is_dataframe(value: Any) -> TypeGuard[DataFrame]:
    """Says whether a value is a DataFrame, without the time that importing pandas takes."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def series_as_table(key: str, value: Any) -> Any:
    """Turns a Series into a dict if its index holds labels and its key takes a table. Returns other values as given."""
    if key not in _TABLE_KEYS or "pandas" not in sys.modules or not isinstance(value, sys.modules["pandas"].Series):
        return value
    if not _holds_names(value.index):
        return value
    if value.index.has_duplicates:
        twice = value.index[value.index.duplicated()][0]
        raise InputError(f"{key}: the index has {quoted(twice)} twice; give each label once")
    return value.to_dict()


def grid_of(frame: Any) -> Grid:
    """Lays a DataFrame out as a worksheet, with the headings in row 1 and an index of names as the first column."""
    caps.at_most(frame.size, caps.CELLS, "cells", KEEP_THE_TABLE)
    units = frame.attrs.get("units")
    headings = [_heading(label, units.get(label) if isinstance(units, dict) else None) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    if _holds_names(frame.index):
        *groups, own = (_heading(label) for label in frame.index.names)
        has_names = _NAMES in (each.casefold() for each in headings)
        headings = [*groups, (own or "index") if has_names else _NAMES, *headings]
        columns = [*map(frame.index.get_level_values, range(frame.index.nlevels)), *columns]
    rows: list[Any] = list(zip(*map(_cells, columns), strict=True))
    if _holds_names(frame.columns) or _holds_names(frame.index):  # with header=None, the headings are among the rows
        rows.insert(0, headings)
    return Grid("", lines_of(enumerate(rows, 1)))


def _holds_names(index: Any) -> bool:
    """Unnamed whole numbers only count the rows."""
    return index.name is not None or index.inferred_type not in ("integer", "empty")


def _heading(label: Any, unit: str | None = None) -> str:
    levels = [str(each) for each in (label if isinstance(label, tuple) else [label]) if each is not None]
    words = " ".join(each for each in levels if not each.startswith("Unnamed: "))  # pandas' word for an empty heading
    return f"{words} ({unit})" if unit and unit != "1" else words


def _cells(column: Any) -> list[Cell]:
    return [None if blank else _cell(value) for value, blank in zip(column.array, column.isna(), strict=True)]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value)
    number = float(str(value) if hasattr(value, "dtype") else value)  # by its text, a float32's 0.1 stays 0.1
    return number if math.isfinite(number) else Unreadable("the cell is infinite; give a number, or leave it empty")
