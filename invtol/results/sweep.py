"""A study solved over a grid of inputs."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from invtol._version import __version__
from invtol.reporting.document import Chart, ChoiceMap, Document, Picture, Series, Table
from invtol.reporting.numbers import cost_heading, digits_for, listed, rejects_text, show
from invtol.results.base import FORMAT, Result, axis, jsonable, unit_name, with_currency
from invtol.results.figure_names import choice_name, is_cost
from invtol.results.ranking import worst_first, worst_of_each
from invtol.results.records import Checked, Chosen, Figure
from invtol.results.tolerance_columns import design_units, with_tolerances

UNSOLVED = ("invalid", "failed")
"""The statuses of rows that have only a message."""
OWN_COLUMNS = ("status", "cost", "message", "currency")
"""The headings that a sweep's table has for itself."""
_LONG_NUMBER = re.compile(r"[0-9.]{11,}(?:e[-+]?[0-9]+)?")  # as steps of a range give, and nobody types
_STEPS_IN_SPREAD = 10
_MOST_NAMED = 8
_MOST_REQUIREMENTS = 3


@dataclass(frozen=True)
class SweepRow:
    """One point. Its `status` is a recommendation's, or one of two others that `message` explains.

    It is `invalid` if the inputs do not make a valid study, and `failed` after a worker crash or an unexpected error.
    """

    inputs: Mapping[str, Any]
    status: str
    message: str
    cost: float | None = None
    choices: Mapping[str, Chosen] = field(default_factory=dict)
    requirements: Mapping[str, Checked] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    currency: str | None = None

    def to_dict(self) -> dict[str, Any]:
        records = ("choices", "requirements", "figures")
        return vars(self) | {
            name: {key: each.to_dict() for key, each in getattr(self, name).items()} for name in records
        }

    @property
    def design(self) -> str | None:
        """The choices in a few words; None where there is no design."""
        if self.cost is None:
            return None
        made = _made(self)
        return self.choices[next(iter(made))].label if len(made) == 1 else _named(made)


@dataclass(frozen=True)
class Axis:
    """A varied key and its values, with their numbers and unit where they are all numbers in one unit."""

    key: str
    values: Sequence[Any]
    numbers: Sequence[float] | None
    unit: str

    @property
    def label(self) -> str:
        return axis(self.key, self.unit)[0]

    @property
    def number_column(self) -> str:
        """The heading of the column that holds its numeric values in a tidy table."""
        return self.key if all(isinstance(each, int | float) for each in self.values) else f"{self.key}.value"

    @property
    def ticks(self) -> list[str]:
        if self.numbers is None:
            return [str(value) for value in self.values]
        return [show(number, self._digits) for number in self.numbers]

    def text(self, value: Any) -> str:
        """Format a value as it was given, with only enough digits to tell it from its neighbours."""
        if self.numbers is None:
            return str(value)
        return _LONG_NUMBER.sub(lambda found: show(float(found[0]), self._digits), str(value))

    @cached_property
    def _digits(self) -> int:
        numbers = sorted(set(self.numbers or ()))
        step = min((high - low for low, high in pairwise(numbers)), default=0)
        return max((digits_for(each, _STEPS_IN_SPREAD * step) for each in numbers if each), default=1)


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """What `sweep` returns: a study solved at every point of a grid.

    The rows are in the grid's order, the last key changing fastest. An `interrupted` sweep has only the finished rows.
    """

    kind: str
    title: str
    rows: Sequence[SweepRow]
    interrupted: bool = False
    notes: Sequence[str] = ()
    seed: int = 0
    _axes: Sequence[Axis] = ()
    _inputs: Callable[[], dict[str, Any]] = field(default=dict, compare=False)
    _version: str = field(default=__version__, compare=False)

    @property
    def currency(self) -> str | None:
        """The currency of the costs, if the study's prices name one."""
        return next((row.currency for row in self.rows if row.currency), None)

    @property
    def failed(self) -> bool:
        """Whether any point failed because of a worker crash or an unexpected error."""
        return any(row.status == "failed" for row in self.rows)

    def _data(self) -> dict[str, Any]:
        data = {"format": FORMAT, "kind": self.kind, "title": self.title, "interrupted": self.interrupted}
        data |= {"varied": {each.key: each.values for each in self._axes}, "rows": [row.to_dict() for row in self.rows]}
        data["varied_units"] = {each.key: each.unit for each in self._axes}
        return jsonable(
            data | {"currency": self.currency, "notes": self.notes, "seed": self.seed, "version": self._version}
        )

    def _headline(self) -> str:
        keys, total = [each.key for each in self._axes], math.prod(len(each.values) for each in self._axes)
        counts = listed([f"{count} {status}" for status, count in Counter(row.status for row in self.rows).items()])
        done = f"Interrupted after {len(self.rows)} of {total}" if self.interrupted else f"Solved {total}"
        if self.failed and not self.interrupted:
            done = f"Solved {sum(row.status != 'failed' for row in self.rows)} of {total}"
        return f"{done} point{'s' * (total > 1)} over {listed(keys)}" + (f": {counts}." if counts else ".")

    def _content(self) -> Document:
        keys = [each.key for each in self._axes]
        states = worst_of_each(row.requirements for row in self.rows)
        names, notes = list(worst_first(states, _MOST_REQUIREMENTS)), list(self.notes)
        if rest := len(states) - len(names):
            notes.append(f"The table has the requirements with the least margin; --export or --json has {rest} more.")
        rows = [
            [each.text(row.inputs[each.key]) for each in self._axes]
            + [row.status, None if row.cost is None else show(row.cost)]
            + [row.message if row.status in UNSOLVED else self._design(row)]
            + [_state_text(row.requirements[name]) if name in row.requirements else None for name in names]
            for row in self.rows
        ]
        table = Table("", [*keys, "status", cost_heading(self.currency), "design", *names], rows, keys=len(keys))
        on_map = self._map().keys if len(self._axes) == 2 else {}
        if any(key != name for name, key in on_map.items()):
            rows = [[*cells, on_map.get(self._name(row) or "")] for cells, row in zip(rows, self.rows, strict=True)]
            table = replace(table, headings=[*table.headings, "on the map"], rows=rows)
        good = not self.interrupted and not self.failed
        return Document(self.title, self._headline(), good=good, tables=[table], notes=notes)

    def _report(self) -> Document:
        return replace(super()._report(), inputs=self._inputs(), seed=self.seed)

    def _tidy(self) -> Table:
        records = []
        for row in self.rows:
            record = {**row.inputs, "status": row.status, "cost": row.cost}
            record |= {
                f"choice.{name}" if name in (*record, "message") else name: each.label
                for name, each in row.choices.items()
            }
            for name, state in row.requirements.items():
                parts = ("low", "high", "margin", "reject_rate")
                record |= {f"{name}.{part}": value for part in parts if (value := getattr(state, part)) is not None}
            records.append(record | {_figure_column(row, name): each.value for name, each in row.figures.items()})
        first = [*(each.key for each in self._axes), "status", "cost"]
        headings = list(
            dict.fromkeys([*first, *(name for record in sorted(records, key=len, reverse=True) for name in record)])
        )
        rows = [[*map(record.get, headings), row.message] for record, row in zip(records, self.rows, strict=True)]
        table = with_currency(Table("Sweep", [*headings, "message"], rows), self.currency)
        return self._with_input_numbers(with_tolerances(table, [row.choices for row in self.rows]))

    def _with_input_numbers(self, table: Table) -> Table:
        """Adds a column of numbers, such as `dose.mass.value`, for each key that was varied by text such as "250 g"."""
        for each in self._axes:
            if each.numbers is not None and each.number_column not in table.headings:
                numbers = dict(zip(map(str, each.values), each.numbers, strict=True))
                pairs = zip(table.rows, self.rows, strict=True)
                rows = [[*cells, numbers[str(row.inputs[each.key])]] for cells, row in pairs]
                table = replace(table, headings=[*table.headings, each.number_column], rows=rows)
        return table

    def _units(self) -> list[dict[str, str]]:
        currency = self.currency or ""
        inputs = {each.number_column: each.unit for each in self._axes if each.numbers is not None}
        return [
            inputs
            | design_units(row.choices, row.requirements)
            | {
                _figure_column(row, name): currency if is_cost(name, each) else unit_name(each.unit)
                for name, each in row.figures.items()
            }
            | {"cost": currency}
            for row in self.rows
        ]

    def _pictures(self) -> Sequence[Picture]:
        if not self.rows or len(self._axes) > 2:
            return []
        return self._lines() if len(self._axes) == 1 else [self._map()]

    @cached_property
    def _varying(self) -> set[str]:
        """The choices that are not the same in every design."""
        designs = [row.choices for row in self.rows if row.cost is not None]
        made = {name for design in designs for name, each in design.items() if each.cost is not None}
        return {name for name in made if len({each[name].label if name in each else None for each in designs}) > 1}

    def _design(self, row: SweepRow) -> str | None:
        """Describe a design for the table. If its choices do not all fit, the ones that vary come first."""
        if len(made := _made(row)) > _MOST_NAMED:
            made = dict(sorted(made.items(), key=lambda item: item[0] not in self._varying))
        return None if row.cost is None else _named(made)

    @cached_property
    def _only_choice(self) -> str | None:
        """The name of the one thing that is chosen, if there is just one. A figure's title then names it."""
        names = {name for row in self.rows for name in _made(row)}
        return choice_name(*names) if len(names) == 1 else None

    def _name(self, row: SweepRow) -> str | None:
        """Name a design for a plot. A long name keeps only the choices that vary, so it is still unique."""
        made = _made(row)
        varying = [f"{choice_name(name)} {label}" for name, label in made.items() if name in self._varying]
        return ", ".join(varying) if len(made) > 2 and varying else row.design

    def _order(self) -> list[str]:
        cheapest = sorted((row for row in self.rows if row.cost is not None), key=lambda row: row.cost or 0)
        return list(dict.fromkeys(self._name(row) or "" for row in cheapest))

    def _map(self) -> ChoiceMap:
        across, up = self._axes
        found = {tuple(map(str, row.inputs.values())): self._name(row) if _decided(row) else "" for row in self.rows}
        cells = [[found.get((str(x), str(y)), "") for x in across.values] for y in up.values]
        title = "Recommended choice" + f" of {self._only_choice}" * bool(self._only_choice)
        return ChoiceMap(title, across.label, up.label, across.ticks, up.ticks, cells, self._order(), self._undecided())

    def _undecided(self) -> str:
        """Give the plot's label for points that have no design but were not found infeasible."""
        only_invalid = all(_decided(row) or row.status == "invalid" for row in self.rows)
        return "not a valid study" if only_invalid and not self.interrupted else "not solved"

    def _lines(self) -> list[Picture]:
        (varied,) = self._axes
        places = dict(zip(map(str, varied.values), varied.numbers or range(len(varied.values)), strict=True))
        rows = sorted(((places[str(row.inputs[varied.key])], row) for row in self.rows), key=lambda pair: pair[0])
        xs, names = [x for x, _ in rows], varied.ticks if varied.numbers is None else ()

        def line(label: str, value: Callable[[SweepRow], float | None], factor: float = 1) -> Series:
            return Series(
                label, xs, [math.nan if (y := value(row)) is None else factor * y for _, row in rows], "marked"
            )

        pictures: list[Picture] = []
        if any(row.cost for _, row in rows):
            series = [line("least cost", lambda row: row.cost)]
            if len(order := self._order()) <= 6:
                groups = ([(x, row.cost or 0) for x, row in rows if self._name(row) == design] for design in order)
                series = [replace(series[0], label="", style="faint")]
                series += [
                    Series(design, [x for x, _ in group], [y for _, y in group], "points")
                    for design, group in zip(order, groups, strict=True)
                ]
            gaps = [x for x, row in rows if row.cost is None]
            proven = all(_decided(row) or row.status == "invalid" for _, row in rows)
            word = "no design" if proven else "no design, or not solved"
            crosses = [("" if place else word, x) for place, x in enumerate(gaps)]
            title = "Least cost" + f", and the choice of {self._only_choice}" * bool(self._only_choice and series[1:])
            pictures.append(
                Chart(title, varied.label, cost_heading(self.currency), series, uprights=crosses, x_names=names)
            )
        ranked = worst_first(worst_of_each(row.requirements for _, row in rows), _MOST_REQUIREMENTS)
        if state := next(iter(ranked.items()), None):
            if any(each.by_rate for _, row in rows if (each := row.requirements.get(state[0]))):
                rates = [
                    line("rejected", lambda row: _rates(row, state[0])[0], 100),
                    replace(line("permitted", lambda row: _rates(row, state[0])[1], 100), style="line"),
                ]
                title = f"Rejects for {state[0]}, of the recommended or closest design"
                pictures.append(Chart(title, varied.label, "rejected (%)", rates, x_names=names))
            label, factor = axis(state[0], state[1].unit)
            words = {"high": "greatest", "max": "upper limit", "low": "least", "min": "lower limit"}
            series = [
                line(word, lambda row, part=part: getattr(row.requirements.get(state[0]), part, None), factor)  # type: ignore[misc]
                for part, word in words.items()
                if getattr(state[1], part) is not None
            ]
            series = [replace(each, style="line") if each.label.endswith("limit") else each for each in series]
            pictures.append(
                Chart(f"{state[0]} of the recommended or closest design", varied.label, label, series, x_names=names)
            )
        return pictures


def _figure_column(row: SweepRow, name: str) -> str:
    """Choose a figure's column heading. A function's argument of the same name keeps its own column."""
    return f"figure.{name}" if name in row.inputs else name


def _made(row: SweepRow) -> dict[str, str]:
    return {name: each.text for name, each in row.choices.items() if each.cost is not None}


def _named(made: Mapping[str, str]) -> str:
    return listed([f"{choice_name(name)} {label}" for name, label in made.items()], _MOST_NAMED) or "met"


def _state_text(state: Checked) -> str:
    """The figure that decides the verdict."""
    return rejects_text(state.reject_rate or 0, state.max_reject_rate) if state.by_rate else state.state_text


def _rates(row: SweepRow, name: str) -> tuple[float | None, float | None]:
    """Return a requirement's reject rate and its permitted rate, if they decide its verdict."""
    state = row.requirements.get(name)
    return (state.reject_rate, state.max_reject_rate) if state and state.by_rate else (None, None)


def _decided(row: SweepRow) -> bool:
    return row.cost is not None or row.status == "infeasible"
