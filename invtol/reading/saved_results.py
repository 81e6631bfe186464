"""Reads a result back from its JSON. A key that an earlier release lacked takes its default."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from invtol.errors import InputError, located, quoted
from invtol.problem.outcomes import Contribution
from invtol.reading.axes import axis_of
from invtol.reporting.numbers import RATIO
from invtol.results.base import FORMAT
from invtol.results.capability import Capability
from invtol.results.changes import Blame, Change
from invtol.results.comparison import Comparison
from invtol.results.diff import Diff
from invtol.results.exponents import ExponentRange, NextDesign
from invtol.results.feature_capability import FeatureCapability
from invtol.results.frontier import Frontier
from invtol.results.frontier_point import FrontierPoint
from invtol.results.overview import Overview
from invtol.results.recommendation import Recommendation, Rejected
from invtol.results.records import ByMethod, Checked, Chosen, Figure, WhatIf
from invtol.results.sweep import Sweep, SweepRow
from invtol.results.thresholds import InputSpan, Thresholds

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")
Data = Mapping[str, Any]

_CURE = "give a file that --json or a result's to_dict() wrote"
_KINDS_WITH_RATIOS = ("doser", "valve", "filler")  # JSON has "1" for both a ratio and a plain number


def load_result(path: str | os.PathLike[str]) -> Any:
    """Reads the JSON of a result, as `--json` or `to_dict()` of any release gave it. Nothing is solved again.

    Returns a `Recommendation`, `Frontier`, `Sweep`, `Comparison`, `Thresholds`, `Diff` or `Capability`, as it holds.
    JSON does not hold the study, so a report of the result lacks the inputs and the kind's own tables and pictures.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} is not a file's name; {_CURE}")
    readers = {
        "changes": _diff,
        "features": _capability,
        "files": _overview,
        "variants": _comparison,
        "rows": _sweep,
        "points": _frontier,
        "spans": _thresholds,
        "status": _recommendation,
    }
    with located(str(path)):
        data = _json(Path(path))
        if not isinstance(data, dict) or "format" not in data or not readers.keys() & data:
            raise InputError(f"holds no result; {_CURE}")
        if data["format"] != FORMAT:
            raise InputError(f"is in format {quoted(data['format'])}, and this version reads {FORMAT}; upgrade invtol")
        try:
            result: Any = next(read for key, read in readers.items() if key in data)(data)
        except (LookupError, TypeError, AttributeError) as error:
            raise InputError(f"is not a whole result ({type(error).__name__}: {error}); {_CURE}") from None
    return replace(result, _sources=[Path(path)])


def _json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())  # from bytes it also reads the UTF-16 that PowerShell's > writes
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check its name") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}); {_CURE}") from None


def _record(kind: type[Record], data: Data, /, **converted: Any) -> Record:
    """Makes a record from the keys that it has fields for. Those in `converted` replace the plain ones."""
    public = [each.name for each in fields(kind) if not each.name.startswith("_")]
    return kind(**{name: data[name] for name in public if name in data} | converted)


def _unit(saved: str, kind: str) -> str:
    return RATIO if saved == "1" and kind in _KINDS_WITH_RATIOS else saved


def _choices(data: Data) -> dict[str, Chosen]:
    return {name: _record(Chosen, each) for name, each in data.items()}


def _checked(data: Data, kind: str) -> Checked:
    shared = {key: data.get(key) for key in ("min", "max", "unit", "max_sigma", "max_reject_rate")}
    methods: dict[str, Checked | str] = {
        method: _checked(shared | each | {"method": method}, kind) for method, each in data.get("by_method", {}).items()
    }
    return _record(
        Checked,
        data,
        unit=_unit(data["unit"], kind),
        contributions={name: Contribution(**each) for name, each in data.get("contributions", {}).items()},
        by_method=ByMethod((methods | data.get("methods_left_out", {})).copy),
        what_if=WhatIf(data.get("what_if", {}).copy),
        **{key: tuple(data[key]) for key in ("reject_interval", "sigma_interval") if data.get(key)},
    )


def _design(data: Data, kind: str) -> dict[str, Any]:
    """The records that a recommendation and a sweep's row both have."""
    return {
        "choices": _choices(data["choices"]),
        "requirements": {name: _checked(each, kind) for name, each in data["requirements"].items()},
        "figures": {name: _record(Figure, each) for name, each in data["figures"].items()},
    }


def _exponent_range(data: Data) -> ExponentRange:
    rivals = {
        side: _record(NextDesign, data[side], choices=_choices(data[side]["choices"]))
        for side in ("below", "above")
        if data[side]
    }
    return _record(ExponentRange, data, **rivals)


def _recommendation(data: Data) -> Recommendation:
    return _record(
        Recommendation,
        data,
        **_design(data, data["kind"]),
        closest=_choices(data["closest"]),
        rejected=[_record(Rejected, each) for each in data["rejected"]],
        exponent_range=_exponent_range(data["exponent_range"]) if data.get("exponent_range") else None,
        _version=data["version"],
    )


def _point(data: Data) -> FrontierPoint:
    return _record(FrontierPoint, data, choices=_choices(data["choices"]))


def _frontier(data: Data) -> Frontier:
    points = [_point(each) for each in data["points"]]
    marks = {
        key: None if data[key] is None else points[data[key]] for key in ("recommended", "knee", "best_for_budget")
    }
    designs = {"solution": marks["recommended"]}  # the first release had no other
    for key in data.keys() & {"solution", "best_passing_for_budget"}:
        design = data[key] and _point(data[key])
        designs[key] = next((each for each in points if each == design), design)  # a point is marked by its identity
    return _record(
        Frontier,
        data,
        unit=RATIO if data.get("against") == "rejects" else _unit(data["unit"], data["kind"]),
        points=points,
        **designs,
        _half_range=all(each.low is not None and math.isclose(2 * each.value, each.high - each.low) for each in points),
        _smooth=any(choice.drawn is not None for each in points for choice in each.choices.values()),
        _saved_marks=marks,
        _version=data["version"],
    )


def _sweep(data: Data) -> Sweep:
    units = data.get("varied_units", {})
    axes = [axis_of(key, values) for key, values in data["varied"].items()]
    return _record(
        Sweep,
        data,
        rows=[_record(SweepRow, each, **_design(each, data["kind"])) for each in data["rows"]],
        _axes=[replace(each, unit=units.get(each.key, each.unit)) for each in axes],
        _version=data["version"],
    )


def _thresholds(data: Data) -> Thresholds:
    spans = [
        InputSpan(each["from"], each["to"], each["status"], _choices(each["choices"]), each["reason"])
        for each in data["spans"]
    ]
    return _record(Thresholds, data, spans=spans, _held=data["held"], _version=data["version"])


def _diff(data: Data) -> Diff:
    return _record(
        Diff,
        data,
        **{side: _recommendation(data[side]) for side in ("old", "new")},
        **{key: [_record(Change, each) for each in data[key]] for key in ("changes", "callouts")},
        blame={
            name: _record(Blame, each, change=each["change"] and _record(Change, each["change"]))
            for name, each in data["blame"].items()
        },
        _version=data["version"],
    )


def _feature(data: Data) -> FeatureCapability:
    intervals = {key: tuple(ends) for key, ends in data.items() if key.endswith("_interval") and ends}
    return _record(FeatureCapability, data, **intervals)


def _capability(data: Data) -> Capability:
    features = {name: _feature(each) for name, each in data["features"].items()}
    return _record(Capability, data, features=features, _version=data["version"])


def _overview(data: Data) -> Overview:
    files = {
        name: _recommendation(each["result"]) if each["result"] else each["faults"]
        for name, each in data["files"].items()
    }
    return _record(Overview, data, files=files, _version=data["version"])


def _comparison(data: Data) -> Comparison:
    variants = {name: _recommendation(each) for name, each in data["variants"].items()}
    # An earlier release tells only whether it could rank the costs.
    unranked = data["cheapest"] is None and any(each.choices for each in variants.values())
    bases = {name: f"the costs of {name}" if unranked else "the studies' costs" for name in variants}
    return _record(
        Comparison,
        data,
        variants=variants,
        frontiers={name: _frontier(each) for name, each in data["frontiers"].items()},
        _cost_bases=data.get("cost_bases", bases),
        _version=data["version"],
    )
