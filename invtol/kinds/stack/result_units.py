"""The unit of a requirement's result, and how the formula's value and the limits are put into it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invtol.errors import InputError
from invtol.kinds.stack.dimensional_analysis import Analysis, Measure
from invtol.kinds.stack.quantities import Output
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import RATIO, listed

_LEAST_CONVERSION = 100  # a smaller factor in a formula is as likely a lever as a change of unit


class ResultUnit(NamedTuple):
    """The result is `offset` + `factor` × the formula's value, in `unit`. A bare limit is multiplied by `bare`."""

    unit: str
    factor: float = 1.0
    bare: float = 1.0
    doubts: Sequence[str] = ()
    offset: float = 0.0

    def limit(self, given: Quantity | None, *, difference: bool = False) -> float | None:
        """A limit in the result's unit. One on σ is a `difference`."""
        if given is None or given.unit is None:
            return None if given is None else given.value * self.bare
        unit = "1" if self.unit == RATIO else self.unit
        kind = "ratio" if units.is_ratio(unit) else units.stack_kind(unit)
        return given.as_deviation(0, unit, kind) if difference and kind == "other" else given.in_unit(unit, kind)


def geometric_result(
    output: Output, asked: str | None, limits: Sequence[Quantity], study_unit: str, angle_units: set[str]
) -> ResultUnit:
    """For a Python function, or a formula of lengths, angles and plain numbers, whose numbers may hide any unit.

    It takes the requirement's own unit as `asked`, and the units that the formula's angles are drawn in.
    """
    if asked and units.is_ratio(asked) and any(each.is_share for each in limits):
        asked = None  # a limit in % is a share of 1, with or without the label
    stated = asked or _stated(limits)
    kind = output.kind if not stated else "ratio" if units.is_ratio(stated) else units.stack_kind(stated)
    natural = {"length": study_unit, "angle": output.angle_unit, "ratio": RATIO}.get(kind or "", "1")
    if output.certain and output.kind and kind and kind != output.kind:
        gives, own = ("an angle", output.angle_unit) if output.kind == "angle" else ("a length", study_unit)
        where = "its unit is" if asked else "a limit is in"
        raise InputError(f"the formula gives {gives}, but {where} {stated}; mend the unit, as to {own}")
    if not asked:
        _refuse_bare_beside(stated if kind != "length" else None, limits)
    converts = kind in ("length", "angle") and (kind == output.kind or output.opaque)
    if stated and (kind == "other" or (asked and not converts)):
        return _labelled(output, stated, study_unit, asked=bool(asked))
    unit = stated if stated and kind != "ratio" else natural
    factor = 1.0 if kind is None or unit == natural else Quantity(1, natural).in_unit(unit, kind)
    doubts = [*output.doubts, *(_converted_limits(output, kind, stated, natural) if stated else ())]
    if asked:
        return ResultUnit(unit, factor, 1.0, doubts)
    return ResultUnit(unit, factor, factor, [*doubts, *_bare_limits(limits, natural, angle_units)])


def checked_result(
    analysis: Analysis, output: Output, asked: str | None, limits: Sequence[Quantity], study_unit: str
) -> ResultUnit:
    """For a formula that is checked for dimensions, and is worked out in SI units."""
    measure, doubts, stated = analysis.result, [*analysis.doubts], asked or _stated(limits)
    is_length = measure.powers == units.LENGTH
    in_degrees = output.angle_unit == "deg" and not any(measure.powers)
    natural = study_unit if is_length else "deg" if in_degrees else analysis.unit_for(measure)
    doubts += output.doubts if not any(measure.powers) else ()
    if not asked:
        _refuse_bare_beside(None if is_length else stated, limits)
        doubts += _bare_limits(limits, natural, set()) if is_length else _bare_quantities(analysis, limits, natural)
    for each in (stated, *(limit.unit for limit in limits)):
        if each:
            _check_unit(measure, natural, each, "its unit is" if each == asked else "a limit is in")
    unit = stated or natural
    if measure.powers == units.TEMPERATURE and measure.readings != 1:
        _refuse_readings([unit, *(each.unit for each in limits if each.unit)])
    target = units.unit_of(unit)
    given_in = units.unit_of("deg").scale if in_degrees else 1.0
    if units.is_ratio(unit):
        return ResultUnit(RATIO, given_in, target.scale, doubts)
    bare = units.unit_of(study_unit).scale / target.scale if is_length and not asked else 1.0
    return ResultUnit(unit, given_in / target.scale, bare, doubts, -target.zero / target.scale)


def _stated(limits: Sequence[Quantity]) -> str | None:
    return next((each.unit for each in limits if each.unit), None)


def _has_bare(limits: Sequence[Quantity]) -> bool:
    return any(each.value and not each.unit for each in limits)


def _refuse_bare_beside(stated: str | None, limits: Sequence[Quantity]) -> None:
    if stated and _has_bare(limits):
        raise InputError(f"one limit is in {stated} and another has no unit; give each its unit")


def _check_unit(measure: Measure, natural: str, unit: str, where: str) -> None:
    if units.unit_of(unit).powers != measure.powers:
        gives = "a plain number" if natural == "1" else f"a value in {natural}"
        raise InputError(f"the formula gives {gives}, but {where} {unit}; mend the formula or the unit")


def _refuse_readings(unit_names: Sequence[str]) -> None:
    if scale := next((name for name in unit_names if units.unit_of(name).zero), None):
        raise InputError(
            f"{scale} is for a temperature, but the formula is not one temperature plus differences; "
            "write each difference in K, also in the limits"
        )


def _bare_quantities(analysis: Analysis, limits: Sequence[Quantity], natural: str) -> list[str]:
    """A bare limit is in the formula's own unit, where it has just one."""
    if natural == "1" or not _has_bare(limits):
        return []
    if any(analysis.result.powers) and analysis.own_units(analysis.result) != [natural]:
        raise InputError(
            f"the limits need a unit, since the formula has values in {listed(analysis.all_units)}; "
            f'add unit = "{natural}", or another that measures the same'
        )
    return [f"a limit without a unit is in {natural}"]


def _labelled(output: Output, label: str, study_unit: str, *, asked: bool) -> ResultUnit:
    """A unit that the formula's value is not converted to."""
    found, doubts = units.unit_of(label), list(output.doubts)
    power = output.length_power
    same_dimension = found.powers == (power, *units.LENGTH[1:]) and not output.opaque
    if label == "1" or (same_dimension and math.isclose(found.scale, units.unit_of(study_unit).scale ** power)):
        return ResultUnit(label, doubts=doubts)
    if same_dimension and asked and output.unconverted:
        factor = units.unit_of(study_unit).scale ** power / found.scale
        raise InputError(
            f'unit = "{label}" only labels this formula, which has no factor to convert it; multiply it by {factor:.8g}'
        )
    if same_dimension and not asked:
        own = f"{study_unit}^{power:g}" if power else "plain numbers"
        raise InputError(
            f"a formula of lengths is worked out in {own}, but a limit is in {label}; "
            f'give the limit in {own}, or convert in the formula and add unit = "{label}"'
        )
    doubts.append(f"{label} only labels the formula's value, which is worked out with lengths in {study_unit}")
    return ResultUnit(label, doubts=doubts)


def _converted_limits(output: Output, kind: units.Kind | None, stated: str, natural: str) -> list[str]:
    """Checks that the formula's value can be put into its limits' unit, and was not put there by the user already."""
    assert kind is not None
    if kind != "ratio":  # a share is checked for every kind of formula, where the requirement is posed
        _refuse_converted_twice(output, kind, stated, natural)
    if output.kind == kind or (output.kind is None and kind == "ratio" and not output.opaque):
        return []
    if kind == "angle" and output.kind == "length" and set(np.abs(output.factors).tolist()) <= {1}:
        raise InputError(f"the formula gives a length, but a limit is in {stated}; mend the unit")
    taken = "a plain fraction" if kind == "ratio" else f"in {natural}"
    return [f"the formula is not plainly of a kind with its limit in {stated}; its value is taken as {taken}"]


def _refuse_converted_twice(output: Output, kind: units.Kind, stated: str, natural: str) -> None:
    """Refuses a length or an angle that the formula itself puts into its limits' unit."""
    conversion = units.factor("rad" if kind == "angle" else natural, kind) / units.factor(stated, kind)
    unlikely_lever = conversion >= _LEAST_CONVERSION or stated == "in"
    if unlikely_lever and conversion != 1 and output.factors and np.allclose(np.abs(output.factors), conversion):
        raise InputError(
            f"the formula multiplies by {conversion:.6g}, and a limit in {stated} would convert it again; "
            "leave the factor out"
        )


def _bare_limits(limits: Sequence[Quantity], natural: str, angle_units: set[str]) -> list[str]:
    """Says what unit a bare limit was taken in, where the study gives reason to expect another."""
    if not _has_bare(limits):
        return []
    beside = {each.unit for each in limits if each.unit}
    if natural == "rad":
        beside |= angle_units
    return [f"a limit without a unit is in {natural}, and not in {other}" for other in sorted(beside - {natural})]
