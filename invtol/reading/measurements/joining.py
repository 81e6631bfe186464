"""Joins the readings of several files, and checks each feature as a whole."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from invtol.errors import InputError, located, quoted
from invtol.reading.measurements.records import Feature, Measurements
from invtol.reporting.numbers import listed

_UNIT_RATIOS = {25.4: "inches and millimetres", 1000: "two units, one a thousand times the other"}
_SAME_SIZE = 0.05


def joined(files: Mapping[str, Measurements], subgroup_size: int | None) -> Measurements:
    """Takes each file's measurements by its name, and returns them as one, with only the valid readings."""
    pieces: dict[str, dict[str, Feature]] = defaultdict(dict)
    for file, own in files.items():
        for name, feature in own.features.items():
            if len(files) > 1 and not own.serials and feature.assemblies is not None:
                feature = replace(feature, assemblies=[(file, each) for each in feature.assemblies])
            pieces[name][file] = feature
    notes = list(dict.fromkeys(note for own in files.values() for note in own.notes))
    doubts = list(dict.fromkeys(doubt for own in files.values() for doubt in own.doubts))
    found = Measurements({}, notes, doubts, all(own.serials for own in files.values()))
    for name, own_pieces in pieces.items():
        feature = _valid(_whole(own_pieces), subgroup_size)
        if feature.invalid:
            notes.append(f"{name}: readings that are marked as invalid were left out, {feature.invalid} in all.")
        if len(feature.values):
            with located(f"{listed(list(own_pieces), 3)}: {quoted(name)}"):
                _check(feature)
            found.add(feature)
    if not found.features:
        raise InputError(f"{listed(list(files), 3)}: there are no valid readings; give a file of measured values")
    if empty := [name for name in pieces if name not in found.features]:
        notes.append(f"There are no valid readings of {listed(empty)}.")
    if natural := [each for each in found.features.values() if _starts_at_zero(each)]:
        found.features.update({each.name: replace(each, min=None) for each in natural})
        notes.append(f"For {listed([each.name for each in natural])}, 0 was taken as a natural bound, and no limit.")
    return found


def _whole(pieces: Mapping[str, Feature]) -> Feature:
    first, *rest = features = list(pieces.values())
    if not rest:
        return first
    agreed: dict[str, Any] = {}
    for attribute in ("unit", "nominal", "min", "max"):
        stated = {getattr(each, attribute): file for file, each in pieces.items()}
        stated.pop(None, None)
        if len(stated) > 1:
            (one, here), (other, there), *_ = stated.items()
            raise InputError(
                f"{there}: the {attribute} of {quoted(first.name)} is {other}, but {one} in {here}; "
                "make the files agree, or read them apart"
            )
        agreed[attribute] = next(iter(stated), None)
    assemblies: list[Hashable] = [label for each in features for label in each.assemblies or ()]
    values = np.concatenate([each.values for each in features])
    subgroups, count = [], 0
    for each in features:
        if each.subgroups is not None:
            subgroups.append(each.subgroups + count)
            count = subgroups[-1].max(initial=count) + 1
    return replace(
        first,
        **agreed,
        values=values,
        assemblies=assemblies if len(assemblies) == len(values) else None,
        invalid=sum(each.invalid for each in features),
        subgroups=np.concatenate(subgroups) if len(subgroups) == len(features) else None,
    )


def _valid(feature: Feature, size: int | None) -> Feature:
    """Subgroups are counted off first, so that a missing reading does not shift the later ones."""
    if size is not None:
        positions = np.arange(len(feature.values))
        feature = replace(feature, subgroups=positions // min(int(size), len(positions) + 1) if size > 1 else None)
    kept = ~np.isnan(feature.values)
    if kept.all():
        return feature
    return replace(
        feature,
        values=feature.values[kept],
        assemblies=None if feature.assemblies is None else list(compress(feature.assemblies, kept)),
        subgroups=None if feature.subgroups is None else feature.subgroups[kept],
    )


def _check(feature: Feature) -> None:
    if feature.min is not None and feature.max is not None and feature.min >= feature.max:
        raise InputError(f"the lower limit {feature.min:g} is not below the upper, {feature.max:g}; correct them")
    values = feature.values
    low, high = values.min(), values.max()
    for ratio, units in _UNIT_RATIOS.items():
        if low > 0 and math.isclose(high / low, ratio, rel_tol=_SAME_SIZE):
            between = (values > low * (1 + _SAME_SIZE)) & (values < high * (1 - _SAME_SIZE))
            if len(values) > 2 and not between.any():
                raise InputError(f"the readings lie near {low:g} and {high:g}, as if in {units}; give all in one unit")


def _starts_at_zero(feature: Feature) -> bool:
    """A flatness of 0 is perfect, so to be near 0 is no risk."""
    return feature.min == 0 and not feature.nominal and feature.max is not None and feature.values.min() >= 0
