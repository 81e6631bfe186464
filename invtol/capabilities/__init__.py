"""Judges measured features against their limits."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from invtol import api
from invtol.capabilities.limits import with_limits
from invtol.capabilities.statistics import judged
from invtol.errors import InputError
from invtol.reading.dataframes import DataFrame, is_dataframe
from invtol.reading.measurements import read_features
from invtol.reporting.numbers import listed
from invtol.results.capability import Capability
from invtol.results.feature_capability import least_ppk

_MOST_IN_TITLE = 3


def capability(
    table: DataFrame | str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    subgroup: str | int | None = None,
    min: float | str | None = None,
    max: float | str | None = None,
    study: api.Source | None = None,
    sheet: str | None = None,
) -> Capability:
    """Work out the capability, stability and normality of each measured feature. Returns a `Capability`.

    `table` is a DataFrame, or a sheet, a QIF Results, Q-DAS or Calypso file, or several in the order of production.
    `subgroup` is the heading of a column that groups the readings, or the number of readings in each group.
    A stack `study` gives each feature the limits of the dimension of its name, in place of the file's own.
    `min` and `max` replace both, for every feature. `sheet` names a workbook's worksheet.
    """
    paths = [] if is_dataframe(table) else _paths(table)
    read = read_features(table if is_dataframe(table) else paths, sheet=sheet, subgroup=subgroup)
    drawing = None if study is None else api.load(study)
    measurements = with_limits(read, drawing, min, max)
    features = {name: judged(each) for name, each in measurements.features.items()}
    return Capability(
        dict(sorted(features.items(), key=lambda item: least_ppk(item[1]))),
        measurements.notes,
        listed([path.name for path in paths], _MOST_IN_TITLE) or "Capability",
        {name: each.values for name, each in measurements.features.items()},
        doubts=measurements.doubts,
        _sources=[*paths, *(drawing._origin.files if drawing else ())],
    )


def _paths(table: Any) -> list[Path]:
    names = table if isinstance(table, list | tuple) else [table]
    if not all(isinstance(each, str | os.PathLike) for each in names):
        raise InputError(
            f"this {type(table).__name__} is not a table of measurements; give a DataFrame, or the names of files"
        )
    return [Path(each) for each in names]
