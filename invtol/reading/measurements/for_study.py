"""Gives a study's dimensions their readings, from the files that its `measurements` key names."""

from __future__ import annotations

import glob
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.dataframes import is_dataframe
from invtol.reading.measurements import Feature, Measurements, feature_for, read_features
from invtol.reporting.numbers import listed
from invtol.runtime.folders import check_inside

_KEYS = ("file", "sheet", "names")
_EXAMPLE = 'measurements = { file = "cmm.qif", names = { shaft = "Dia 12" } }'


class StudyReadings(NamedTuple):
    """`readings` has each dimension's `samples`, with their `unit` and `assemblies`, as a study file holds them."""

    readings: dict[str, dict[str, Any]]
    files: list[Path]
    notes: list[str]
    doubts: list[str]


def read_for_study(spec: Mapping[str, Any], dimensions: list[str], folder: Path) -> StudyReadings:
    """Read the `file`, which may be a list, a pattern or a DataFrame. `names` gives a dimension's feature by name."""
    if unknown := [key for key in spec if key not in _KEYS]:
        raise InputError(f"{quoted(unknown[0])} does not belong here; give {listed(list(_KEYS))}, as in {_EXAMPLE}")
    files = [] if is_dataframe(spec["file"]) else _files(spec["file"], folder)
    found = read_features(files or spec["file"], sheet=spec.get("sheet"))
    matched = _matched(dimensions, spec.get("names", {}), found)
    used = {each.name for each in matched.values()}
    spare = [name for name in found.features if name not in used]
    if not matched:
        raise InputError(
            f"no feature matches a dimension: the features are {listed(spare)}, and the dimensions "
            f"{listed(dimensions)}; rename them, or pair them as in {_EXAMPLE}"
        )
    notes, doubts = list(found.notes), list(found.doubts)
    unmeasured = [name for name in dimensions if name not in matched]
    if spare and unmeasured and "names" not in spec:
        doubts.append(
            f"No dimension matches the measured {listed(spare)}, and {listed(unmeasured)} got no readings; "
            f'pair any that belong together, as in names = {{ {unmeasured[0]} = "{spare[0]}" }}, or give names = {{}}.'
        )
    elif spare:
        notes.append(f"Measured features that match no dimension, and are not used: {listed(spare)}.")
    numbers: dict[Hashable, int] = {}
    return StudyReadings({name: _entry(each, numbers) for name, each in matched.items()}, files, notes, doubts)


def _files(given: Any, folder: Path) -> list[Path]:
    names = given if isinstance(given, list) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError('give the name of a file, or a list of them, as in measurements = "readings.csv"')
    files = []
    for name in names:
        with located(name):
            check_inside(folder / name)
        matches = sorted(glob.glob(name, root_dir=folder)) if "*" in name else []  # noqa: PTH207 - it may be absolute
        files += [folder / each for each in matches or [name]]
    return files


def _matched(dimensions: list[str], names: Any, found: Measurements) -> dict[str, Feature]:
    if not isinstance(names, dict):
        raise InputError(f"names: give each dimension the name of its feature, as in {_EXAMPLE}")
    for dimension, feature in names.items():
        if dimension not in dimensions:
            raise InputError(f"names: {quoted(dimension)} is not a dimension; {suggestion(dimension, dimensions)}")
        if feature_for(str(feature), found) is None:
            cure = suggestion(str(feature), found.features)
            raise InputError(f"names.{dimension}: {quoted(feature)} is not a feature; {cure}")
    features = {name: feature_for(str(names.get(name, name)), found) for name in dimensions}
    return {name: each for name, each in features.items() if each}


def _entry(feature: Feature, numbers: dict[Hashable, int]) -> dict[str, Any]:
    """Serial numbers may be of any type, so each gets a whole number, which is kept in `numbers`."""
    entry: dict[str, Any] = {"samples": feature.values.tolist()} | ({"unit": feature.unit} if feature.unit else {})
    if feature.assemblies is not None:
        entry["assemblies"] = [numbers.setdefault(each, len(numbers)) for each in feature.assemblies]
    return entry
