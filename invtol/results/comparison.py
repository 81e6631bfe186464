"""Design variants side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from invtol._version import __version__
from invtol.optimize.options import same_cost
from invtol.reporting.document import Chart, Document, Mark, Picture, Series, Table
from invtol.reporting.numbers import listed, money, rejects_text
from invtol.results.base import FORMAT, Result, axis, jsonable, unit_name
from invtol.results.frontier import Frontier
from invtol.results.ranking import worst_first, worst_of_each
from invtol.results.recommendation import SHOWN_IN_DETAIL, Recommendation
from invtol.results.records import Checked
from invtol.results.tolerance_columns import design_units, with_tolerances

_MOST_ROWS = 20  # of choices, and of requirements
_MOST_SIDE_BY_SIDE = 4


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """`variants` has each study's whole result by name, and `frontiers` the frontier of each that has one."""

    variants: Mapping[str, Recommendation]
    frontiers: Mapping[str, Frontier]
    notes: Sequence[str] = ()
    seed: int = 0
    _cost_bases: Mapping[str, str] = field(default_factory=dict)  # costs compare only where these are equal
    _version: str = field(default=__version__, compare=False)

    @property
    def cheapest(self) -> str | None:
        """The name of the cheapest variant that passes; None if none does, or if the costs are not comparable."""
        costs = {name: each.cost for name, each in self.variants.items() if each.met and each.cost is not None}
        if len({self._cost_bases[name] for name in costs}) != 1:
            return None
        return min(costs, key=costs.__getitem__) if self.variants[next(iter(costs))].choices else None

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "cheapest": self.cheapest, "cost_bases": dict(self._cost_bases)}
        data["variants"] = {name: each.to_dict() for name, each in self.variants.items()}
        data["frontiers"] = {name: each.to_dict() for name, each in self.frontiers.items()}
        return data | jsonable({"notes": self.notes, "seed": self.seed, "version": self._version})

    def _headline(self) -> str:
        met = {name: each for name, each in self.variants.items() if each.met}
        if not met:
            unknown = any(each.status == "unknown" for each in self.variants.values())
            return f"No variant {'was shown to meet' if unknown else 'meets'} its requirements."
        count = f"{len(met)} of {len(self.variants)} variants {'meets its' if len(met) == 1 else 'meet their'}"
        if (name := self.cheapest) is None:
            unlike = len({self._cost_bases[each] for each in met}) > 1
            return f"{count} requirements: {listed(list(met))}." + " Their costs cannot be compared." * unlike
        least = met[name].cost or 0
        equals = [other for other, each in met.items() if same_cost(each.cost or 0, least)]
        found = "" if all(each.status == "optimal" for each in met.values()) else " found"
        verb = "is" if len(equals) == 1 else "are"
        return f"{count} requirements; the cheapest{found} {verb} {listed(equals)}, at {_cost(met[name])}."

    def _content(self) -> Document:
        notes, tables, crowded = [*self.notes], list[Table](), 0
        for names in self._table_groups():
            results = [self.variants[name] for name in names]
            rows, cut = _rows(results)
            if len(set(self._cost_bases.values())) > 1:
                rows.insert(2, ["cost is from", *(self._cost_bases[name] for name in names)])
            crowded += cut
            tables += [
                Table("", ["variant", *names[at : at + _MOST_SIDE_BY_SIDE]], _columns(rows, at))
                for at in range(0, len(names), _MOST_SIDE_BY_SIDE)
            ]
        if crowded:
            notes.append(
                f"The table has at most {_MOST_ROWS} parts, and as many requirements; --json has {crowded} more."
            )
        if closest := [name for name, each in self.variants.items() if each.closest]:
            notes.append(f"No design will do for {listed(closest)}, so the results there are the closest design's.")
        good = any(each.met for each in self.variants.values())
        return Document("Design variants", self._headline(), good=good, tables=tables, notes=notes)

    def _table_groups(self) -> list[list[str]]:
        """Group the variants' names by table. A group has one kind of study and a requirement in common."""
        groups: list[list[str]] = []
        for name, each in self.variants.items():
            for group in groups:
                first = self.variants[group[0]]
                if first.kind == each.kind and (each.requirements.keys() & first.requirements or not each.requirements):
                    group.append(name)
                    break
            else:
                groups.append([name])
        return groups

    def _report(self) -> Document:
        summaries = [f"{name}: {each._headline()}" for name, each in self.variants.items()]
        inputs = {name: each._display.inputs() for name, each in self.variants.items()}
        return replace(super()._report(), reasons=summaries, inputs=inputs, seed=self.seed)

    def _pictures(self) -> Sequence[Picture]:
        groups: dict[tuple[str, bool, str], dict[str, Frontier]] = {}
        for name, curve in self.frontiers.items():
            if curve.points:
                groups.setdefault((curve.unit, curve._half_range, self._cost_bases[name]), {})[name] = curve
        pictures: list[Picture] = [_overlaid(curves) for curves in groups.values()]
        return pictures if sum(map(len, groups.values())) == len(self.variants) else [*self._ranges(), *pictures]

    def _ranges(self) -> list[Picture]:
        """Chart the first or the worst requirement of each variant against its limits, with one chart for each unit."""
        groups: dict[str, dict[str, tuple[str, Checked]]] = {}
        for name, each in self.variants.items():
            ranked = worst_first(each.requirements, SHOWN_IN_DETAIL)
            if (first := next(iter(ranked.items()), None)) and first[1].high is not None:
                groups.setdefault(first[1].unit, {})[name] = first
        return [_against_limits(unit, states) for unit, states in groups.items()]

    def _tidy(self) -> Table:
        records = []
        for name, each in self.variants.items():
            record: dict[str, Any] = {"variant": name, "status": each.status, "cost": each.cost}
            record["currency"] = each.currency
            record |= {f"choice.{key}" if key in record else key: made.label for key, made in each.choices.items()}
            for key, state in each.requirements.items():
                parts = ("low", "high", "min", "max", "margin", "reject_rate", "met")
                record |= {f"{key}.{part}": value for part in parts if (value := getattr(state, part)) is not None}
                record[f"{key}.unit"] = unit_name(state.unit)
            records.append(record)
        headings = list(dict.fromkeys(key for record in records for key in record))
        table = Table("Variants", headings, [[*map(record.get, headings)] for record in records])
        return with_tolerances(table, [each.choices for each in self.variants.values()])

    def _units(self) -> list[dict[str, str]]:
        return [
            design_units(each.choices, each.requirements) | {"cost": each.currency or ""}
            for each in self.variants.values()
        ]


def _rows(results: Sequence[Recommendation]) -> tuple[list[list[Any]], int]:
    """Build the table's rows, one column per result. Also return how many parts and requirements are left out."""
    rows: list[list[Any]] = [["status", *(each.status for each in results)], ["cost", *map(_cost, results)]]
    requirements = worst_of_each(each.requirements for each in results)
    for name in worst_first(requirements, _MOST_ROWS):
        states = [each.requirements.get(name) for each in results]
        rows.append([name, *(each and each.state_text for each in states)])
        rows.append([f"{name} limits", *(each and _limits(each) for each in states)])
        rows.append([f"{name} met", *(each and ("yes" if each.met else "NO") for each in states)])
        if any(name in each._display.assembly for each in results):
            rows.append([f"{name} assembly", *(_assembly(each, name) for each in results)])
    drawings = [_drawing(each) for each in results]
    parts = list(dict.fromkeys(name for each in drawings for name in each))
    if crowded := max(len(parts) - _MOST_ROWS, 0) + max(len(requirements) - _MOST_ROWS, 0):
        parts.sort(key=lambda name: len({each.get(name) for each in drawings if each}) == 1)
    return rows + [[name, *(each.get(name) for each in drawings)] for name in parts[:_MOST_ROWS]], crowded


def _columns(rows: Sequence[Sequence[Any]], start: int) -> list[list[Any]]:
    """Select a few variants' columns from `start`, and drop the rows that are blank in all of them."""
    cut = ([row[0], *row[1 + start : 1 + start + _MOST_SIDE_BY_SIDE]] for row in rows)
    return [row for row in cut if any(row[1:])]


def _assembly(result: Recommendation, requirement: str) -> str | None:
    plain = result.met and result.kind == "stack" and requirement in result.requirements
    return result._display.assembly.get(requirement, "plain assembly" if plain else None)


def _cost(result: Recommendation) -> str | None:
    return None if result.cost is None or not result.choices else money(result.cost, result.currency)


def _limits(state: Checked) -> str:
    return ", ".join(filter(None, [state.demand_text, state.method]))


def _drawing(result: Recommendation) -> Mapping[str, str]:
    return result.callouts or {name: each.label for name, each in result.choices.items() if each.cost is not None}


def _overlaid(curves: Mapping[str, Frontier]) -> Chart:
    """Overlay frontiers that have the same units on one chart."""
    charts, first = {name: curve._chart() for name, curve in curves.items()}, next(iter(curves.values()))
    levels: dict[tuple[str, float], list[str]] = {}
    for name, chart in charts.items():
        for limit in chart.limits:
            levels.setdefault(limit, []).append(name)
    stars = [
        replace(mark, label=f"{name}: recommended", of_line=place)
        for place, (name, chart) in enumerate(charts.items())
        for mark in chart.marks
        if mark.shape == "*"
    ]
    requirements = list(dict.fromkeys(curve.requirement for curve in curves.values()))
    return replace(
        next(iter(charts.values())),
        y_label=first._axis(" or ".join(requirements))[0],
        series=[
            replace(chart.series[0], label=name, names=_short_point_names(chart)) for name, chart in charts.items()
        ],
        limits=[
            (words if len(names) == len(charts) else f"{words}: {listed(names)}", level)
            for (words, level), names in levels.items()
        ],
        marks=stars,
        log_x=any(each.log_x for each in charts.values()) and all(c.points[0].cost > 0 for c in curves.values()),
        log_y=any(each.log_y for each in charts.values()) and all(c.points[-1].value > 0 for c in curves.values()),
    )


def _short_point_names(chart: Chart) -> Sequence[str]:
    """Return the points' names if all are single words. Longer ones would hide other curves, and "#3" needs a table."""
    names = chart.series[0].names
    return names if not any(" " in name or name.startswith("#") for name in names) else ()


def _against_limits(unit: str, states: Mapping[str, tuple[str, Checked]]) -> Chart:
    label, factor = axis(" or ".join(dict.fromkeys(name for name, _ in states.values())), unit)
    series, marks = [], []
    for place, (variant, (_, state)) in enumerate(states.items()):
        ends = [factor * end for end in (state.low, state.high) if end is not None]
        failed = [not state.met] * len(ends)
        rejects = f": {rejects_text(state.reject_rate or 0, state.max_reject_rate)}" * state.by_rate
        series.append(Series(variant + rejects, [place] * len(ends), ends, "marked", chosen=True, failed=failed))
        marks += [Mark("limit", place, factor * limit, "_") for limit in (state.min, state.max) if limit is not None]
    return Chart("Each variant against its limits", "", label, series, marks=marks, x_names=list(states))
