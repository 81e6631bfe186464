"""A stack and its result as tables that read back to the same study.

A key with no column of its own is written as TOML under "more keys", so a new key needs no work here.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from invtol.kinds import fields
from invtol.kinds.sections import Costing
from invtol.kinds.stack.callouts import as_labelled, callout_of
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.live_results import live_tables
from invtol.kinds.stack.schema import RequirementSection
from invtol.kinds.study import Study
from invtol.problem.decisions import Design
from invtol.problem.default_cost import DEFAULT_EXPONENT
from invtol.reading.callouts import Tolerance
from invtol.reading.inline_keys import MORE_KEYS, write_keys
from invtol.reading.numbers import tidy
from invtol.reading.prices import written
from invtol.reading.quantities import Quantity
from invtol.reporting.document import Table
from invtol.results.base import unit_name
from invtol.results.ranking import worst_first
from invtol.results.recommendation import Recommendation
from invtol.results.records import Checked
from invtol.standards.zones import Zone

_EXPORTED_REQUIREMENTS = 20  # each adds two columns to the dimensions
_STUDY_KEYS = {"kind", "format", "title", "units", "dimensions", "requirements", "cost"}
_REQUIREMENT_NUMBERS = ("min", "max", "max_sigma", "factor", "loss", "target")
_FINDINGS = ("low", "high", "margin", "met", "mean", "sigma", "cpk", "reject_below", "reject_above")
_DIMENSION_KEYS = {
    *("nominal", "unit", "tolerance", "direction", "distribution", "cp", "cpk", "mean_shift", "samples", "description"),
    *("range", "cost", "options", "processes", "weight", "adjust"),
    *("same_as", "quotes", "step", "stock", "series", "material", "expansion"),
}
_PLAIN_LABEL = re.compile(r"(?! )[^;|]{1,200}(?<! )")
_BESIDE_COLUMNS = {"temperature"}  # any other key may change what the columns mean, and takes its whole row along
_COLUMNS = (
    *("name", "nominal", "upper", "lower", "direction", "unit", "class", "same as", "chosen", "result callout"),
    *("result process", "result nominal", "result cost", "distribution", "cp", "cpk", "mean shift", "range", "cost"),
    *("options", "processes", "quotes", "step", "cost weight", "adjust", "stock", "series", "material", "expansion"),
    *("samples", MORE_KEYS, "notes"),
)


def export_tables(
    study: Study,
    sections: Mapping[str, RequirementSection],
    costing: Costing,
    dimensions: Mapping[str, PosedDimension],
    result: Recommendation,
    design: Design,
    reported: Mapping[str, str],
) -> list[Table]:
    """A study and its result as tables: the dimensions, the requirements and, last, the settings.

    `reported` has the result's callouts, with the sizes of any part that is picked or cut.
    Columns that say `result` are not read back, nor is any further table that is put before the settings.
    """
    data, drawn = study.to_dict(), as_labelled(design, result.choices)
    called = dimensions if result.met or not result.closest else {}
    callouts = {name: callout_of(each, drawn, result.choices, study.units) for name, each in called.items()}
    rows = [
        dict.fromkeys(_COLUMNS)
        | _dimension(name, raw, dimensions.get(name), costing, result, drawn)
        | {"result callout": reported.get(name) or callouts.get(name)}
        | _contributions(name, result)
        for name, raw in data["dimensions"].items()
    ]
    given = data.get("requirements") or {name: {} for name in result.requirements if name == "gap"}
    requirements = [
        _requirement(name, raw, sections.get(name), result.requirements.get(name)) for name, raw in given.items()
    ]
    implied = [{"result of": name} | _findings(each) for name, each in result.requirements.items() if name not in given]
    inputs, results, workings = live_tables(
        _table("Dimensions", rows, kept=("name", "nominal")),
        _table("Requirements", requirements, kept=("requirement", "formula")),
        study._builder.problem,
        dimensions,
        result.requirements,
        design,
    )
    tables = [inputs, results]
    tables += [_table("Other checks", implied)] if implied else []
    return [*tables, *workings, Table("Summary", ("setting", "value"), _settings(data, study.units, costing))]


def _table(title: str, rows: list[dict[str, Any]], kept: tuple[str, ...] = ()) -> Table:
    """Build a table without its empty columns. The `kept` columns always stay, as they identify it when it is read."""
    filled = {name for row in rows for name, cell in row.items() if cell is not None}
    headings = [
        name for name in dict.fromkeys([*kept, *(name for row in rows for name in row)]) if name in {*kept, *filled}
    ]
    return Table(title, headings, [[row.get(name) for name in headings] for row in rows])


def _settings(data: dict[str, Any], unit: str, costing: Costing) -> list[tuple[str, Any]]:
    settings: list[tuple[str, Any]] = [("units", unit)]
    settings += [("cost exponent", costing.exponent)] * (costing.exponent != DEFAULT_EXPONENT)
    more = _without(data, _STUDY_KEYS)
    if cost := _without(data.get("cost", {}), {"exponent", "weights"}):  # the weights are in the dimensions' rows
        more["cost"] = cost
    return settings + [(MORE_KEYS, write_keys({key: value})) for key, value in more.items()]


def _without(keys: Mapping[str, Any], left_out: set[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in left_out}


def _requirement(
    name: str, raw: dict[str, Any], section: RequirementSection | None, state: Checked | None
) -> dict[str, Any]:
    row = {"requirement": name, "formula": raw.get("formula", ""), "unit": raw.get("unit")}
    row["method"] = (section or RequirementSection()).method_name
    for key in _REQUIREMENT_NUMBERS:
        value = getattr(section, key, None)
        row[key] = _cell(value) if isinstance(value, Quantity) else value
    row["reject_rate"] = f"{section.reject_rate * 1e6:.15g} ppm" if section and section.reject_rate else None
    row[MORE_KEYS] = write_keys(_without(raw, row.keys() - {"requirement"})) or None
    return row | (_findings(state) if state else {})


def _cell(value: Quantity) -> str | float:
    return str(value) if value.unit else value.value


def _findings(state: Checked) -> dict[str, Any]:
    return {f"result {key}": getattr(state, key) for key in _FINDINGS} | {"result unit": unit_name(state.unit)}


def _contributions(name: str, result: Recommendation) -> dict[str, Any]:
    row = {}
    for requirement, state in worst_first(result.requirements, _EXPORTED_REQUIREMENTS).items():
        part = state.contributions.get(name)
        row[f"result sensitivity of {requirement}"] = part and part.sensitivity
        row[f"result share of {requirement}"] = part and part.share
    return row


def _dimension(
    name: str,
    raw: dict[str, Any],
    each: PosedDimension | None,
    costing: Costing,
    result: Recommendation,
    design: Design,
) -> dict[str, Any]:
    choice = result.choices.get(name)
    adjusted = result.choices.get(each.part.adjustment or "") if each else None
    row = {
        "name": name,
        "chosen": choice and choice.label,
        "result process": choice and choice._route,
        "result nominal": adjusted and (adjusted.label if adjusted.drawn is None else adjusted.drawn),
        "result cost": choice and choice.cost,
        "notes": raw.get("description") or None,
    }
    more = _without(raw, _DIMENSION_KEYS)
    if each and "same_as" in raw:
        more |= {"nominal": raw["nominal"]} if "nominal" in raw else {}  # a geometric tolerance's copy may have its own
        own = {"same as": raw["same_as"], "direction": each.given.direction if "direction" in raw else None}
        return row | own | {MORE_KEYS: write_keys(more) or None}
    weight = each.given.weight * costing.weights.get(name, 1) if each else 1
    if each and more.keys() <= _BESIDE_COLUMNS and not each.given.has_routes and _lists_fit_cells(raw):
        own = {"cost weight": None if weight == 1 else weight, MORE_KEYS: write_keys(more) or None}
        return row | _sizes(each, result, design) | _spread(each) | _choices(each, raw) | own
    whole = _without(raw, {"description"}) | ({"weight": weight} if name in costing.weights else {})
    if each and each.given.spread.frozen is not None:
        whole["distribution"] = str(each.given.spread)
    return row | {MORE_KEYS: write_keys(whole)}


def _lists_fit_cells(raw: dict[str, Any]) -> bool:
    """Whether each list would read back from one cell, which it would not if a name held a separator."""
    labels = [label for key in ("options", "quotes", "stock") if key in raw for label in fields.priced(raw[key])]
    names = [*labels, *(raw.get("processes") or ())]
    return all(name.isprintable() and _PLAIN_LABEL.fullmatch(name) for name in names)


def _sizes(each: PosedDimension, result: Recommendation, design: Design) -> dict[str, Any]:
    given, choice = each.given, result.choices.get(each.name)
    zone: Zone | None = None
    if given.tolerance:
        zone = (
            None if given.stock or given.series or (given.adjust and follows_size(given.tolerance)) else each.part.zone
        )
    elif choice:
        zone = each.part.drawn(design)[1]
    elif given.spread.frozen is not None and not each.part.decision and not given.stock:
        zone = each.part.zone
    as_written = given.tolerance and (
        zone is None or given.tolerance.name or (each.size and follows_size(given.tolerance))
    )
    return {
        "nominal": each.signed,
        "upper": zone and zone.upper,
        "lower": zone and zone.lower,
        "direction": given.direction,
        "unit": each.unit,
        "class": str(given.tolerance) if as_written else None,
        "material": given.material and given.material.name,
        "expansion": given.expansion,
    }


def follows_size(given: Tolerance) -> bool:
    return bool(given.name) or any(end.is_share for end in given.deviations or ())


def _spread(each: PosedDimension) -> dict[str, Any]:
    given = each.given
    return {
        "distribution": None if given.spread.name == "normal" else str(given.spread),
        "cp": given.cp,
        "cpk": given.cpk,
        "mean shift": f"{given.mean_shift * 100:.15g} %" if given.mean_shift else None,
        "samples": " ".join(repr(size.in_unit(each.unit, each.kind)) for size in given.samples or ()) or None,
    }


def _choices(each: PosedDimension, raw: dict[str, Any]) -> dict[str, Any]:
    """Export a dimension's choices as they were given. Its decisions already have the step and catalogue applied."""
    given = each.given
    processes = [
        f"{name}: {_ends(each, process.range)}"
        + (f" @ {tidy(str(raw['processes'][name]['cost']))}" if process.cost else "")
        for name, process in (given.processes or {}).items()
        if process.range
    ]
    return {
        "range": given.range and _ends(each, given.range),
        "cost": raw.get("cost"),
        "processes": "; ".join(processes) or None,
        **{key: _priced(raw[key]) for key in ("options", "quotes", "stock") if key in raw},
        "step": given.step and _cell(given.step),
        "adjust": given.adjust and _ends(each, given.adjust),
        "series": given.series,
    }


def _priced(raw: Any) -> str:
    items = [label if price is None else f"{label} = {written(price)}" for label, price in fields.priced(raw).items()]
    return "; ".join(items) + ";" * (len(items) == 1)


def _ends(each: PosedDimension, ends: tuple[Quantity, Quantity]) -> str:
    """Format a range as "low..high". Both ends get a unit if either has one, as a lone unit would apply to both."""
    has_unit = any(end.unit for end in ends)
    return "..".join(f"{end.value!r} {end.unit or each.unit}" if has_unit else repr(end.value) for end in ends)
