"""Gives measured features the limits of a study's dimensions, or those that the user states."""

from __future__ import annotations

from dataclasses import replace

from invtol.errors import InputError, located, nearest, quoted, suggestion
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.problem import StackBuilder
from invtol.kinds.study import Study
from invtol.problem.decisions import Option
from invtol.reading import units
from invtol.reading.measurements import Feature, Measurements, feature_for
from invtol.reading.measurements.records import limit_at, unit_named
from invtol.reading.quantities import Quantity, quantity
from invtol.reporting.numbers import listed
from invtol.standards.zones import Zone
from invtol.variation.stability import FEWEST_READINGS

_FAR = 10  # widths of the tolerance, or times a single limit


def with_limits(
    read: Measurements, study: Study | None, low: float | str | None, high: float | str | None
) -> Measurements:
    """Returns the measurements with their final limits, and with notes and doubts on those."""
    found = replace(read, features=dict(read.features), notes=list(read.notes), doubts=list(read.doubts))
    if study is not None:
        with located(study._origin.name or "study"):
            _take_from_study(found, study)
    for name, feature in found.features.items():
        found.features[name] = _as_stated(feature, low, high)
    features = list(found.features.values())
    if len(features) > 1 and (low is not None or high is not None):
        found.notes.append("The given limits were applied to every feature; --study gives each its own.")
    if far := [each.name for each in features if _is_far(each)]:
        found.doubts.append(f"The readings of {listed(far)} lie far from their limits; check both, and their units.")
    if free := [each.name for each in features if each.min is None and each.max is None]:
        found.notes.append(
            f"There are no limits for {listed(free)}; add LSL and USL rows, or give --min and --max, or --study."
        )
    if few := [each.name for each in features if len(each.values) < FEWEST_READINGS]:
        found.notes.append(f"Stability and normality need {FEWEST_READINGS} readings, more than {listed(few)} had.")
    return found


def _as_stated(feature: Feature, low: float | str | None, high: float | str | None) -> Feature:
    with located("--min"):
        low = feature.min if low is None else _in_unit_of(feature, quantity(low))
    with located("--max"):
        high = feature.max if high is None else _in_unit_of(feature, quantity(high))
    if low is not None and high is not None and low >= high:
        raise InputError(
            f"{quoted(feature.name)}: the lower limit {low:g} is not below the upper, {high:g}; correct them"
        )
    return replace(feature, min=low, max=high)


def _in_unit_of(feature: Feature, limit: Quantity) -> float:
    if limit.unit is None or unit_named(limit.unit) == feature.unit:
        return limit.value
    if feature.unit is None:
        raise InputError(f"the readings of {quoted(feature.name)} state no unit; give a plain number in their unit")
    return float(f"{units.converted(limit.value, limit.unit, feature.unit):.14g}")


def _take_from_study(found: Measurements, study: Study) -> None:
    if not isinstance(builder := study._builder, StackBuilder):
        raise InputError(f"a {study.kind} study has no dimensions to take limits from; give a stack")
    matches = {name: feature for name in builder.dimensions if (feature := feature_for(name, found))}
    matched = {feature.name for feature in matches.values()}
    others = [name for name in found.features if name not in matched]
    unmeasured = [name for name in builder.dimensions if name not in matches]
    if not matches:
        raise InputError(
            f"the feature {quoted(others[0])} matches no dimension, nor does any other; "
            f"name each as its dimension: {suggestion(others[0], unmeasured)}"
        )
    for name in others:
        if near := nearest(name, unmeasured):
            found.doubts.append(f"The feature {name} matches no dimension of the study; if it is {near}, rename it.")
    if others:
        found.notes.append(f"No dimension of the study matches {listed(others)}; name each feature as its dimension.")
    for name, feature in matches.items():
        with located(f"dimensions.{name}"):
            drawn = _as_drawn(feature, builder.dimensions[name])
        if drawn is None:
            found.notes.append(f"The study gives {name} no fixed limits of size, so none were taken from it.")
            continue
        if (feature.min, feature.max) not in ((None, None), (drawn.min, drawn.max)):
            found.notes.append(f"The study's limits for {name} differ from the file's, and were used in their place.")
        found.features[feature.name] = drawn


def _as_drawn(feature: Feature, dimension: PosedDimension) -> Feature | None:
    """The feature with its dimension's limits, unless the study leaves those open."""
    given, nominal = dimension.given, dimension.part.nominal
    if given.tolerance is None or given.is_zone or dimension.part.adjustment:
        return None
    zone = given.tolerance.zone(dimension.size, dimension.unit, dimension.kind)
    offered = [each for decision in dimension.decisions for each in decision.alternatives]
    if not zone.width or not all(isinstance(each, Option) and _is_alike(each.value, zone) for each in offered):
        return None
    # A negative nominal is a size that counts backwards, and its readings may have either sign.
    sign = -1 if dimension.signed < 0 < nominal and feature.values.mean() < 0 else 1
    unit = None if dimension.unit == "1" else dimension.unit
    feature = replace(feature, unit=feature.unit or unit_named(unit))
    ends = [limit_at(sign * nominal, sign * end) or 0.0 for end in (zone.lower, zone.upper)]
    low, high = sorted(_in_unit_of(feature, Quantity(end, unit)) for end in ends)
    return replace(feature, min=low, max=high)


def _is_alike(offered: Zone, drawn: Zone) -> bool:
    return (offered.lower, offered.upper) == (drawn.lower, drawn.upper)


def _is_far(feature: Feature) -> bool:
    """Readings in another unit, or deviations beside limits of size, would give an index that means nothing."""
    mean = float(feature.values.mean())
    if feature.min is not None and feature.max is not None:
        return max(feature.min - mean, mean - feature.max) > _FAR * (feature.max - feature.min)
    if feature.max is not None:
        return 0 < _FAR * feature.max < mean
    return feature.min is not None and 0 < _FAR * mean < feature.min
