"""The answer to a problem."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from invtol._version import __version__
from invtol.reporting.document import Bars, Chart, Document, Mark, Picture, Series, Table, caution
from invtol.reporting.numbers import cost_digits, cost_heading, listed, money, share, show
from invtol.reporting.sketch import Sketch
from invtol.reporting.spreadsheets import RESULT_TABLE, signature
from invtol.results.base import FORMAT, Result, axis, jsonable, unit_name, without_star
from invtol.results.figure_names import choice_name, figure_name, figure_text
from invtol.results.ranking import in_order, worst_first
from invtol.results.records import Checked, Chosen, Figure
from invtol.results.requirement_tables import cure_table, method_table, statistics_table, verdict_table
from invtol.results.tolerance_columns import with_numbers

if TYPE_CHECKING:
    from invtol.results.exponents import ExponentRange  # it brings in NumPy, which a fit's limits do not need

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
SHOWN_IN_DETAIL = 3
"""How many requirements get a picture of their own, and columns in the table of parts."""
_MOST_BARS, _MOST_BAR_CHARTS = 15, 8
_TELLING_GAP = 0.05  # a wider gap says more about the bound than about the design
_READ_BACK = ("Dimensions", "Requirements")  # of an export's tables


@dataclass(frozen=True)
class Rejected:
    """The next cheaper option for one choice, and the requirement that it would fail."""

    choice: str
    label: str
    saving: float
    requirement: str
    low: float | None
    high: float | None


def _nothing() -> tuple[Sequence[Picture], Sequence[str]]:
    return (), ()


@dataclass(frozen=True)
class Display:
    """The tables and figures specific to a kind of study. Slow ones are made only when they are shown."""

    tables: Sequence[Table] = ()
    lists_choices: bool = False
    large_table: Callable[[], Table] | None = None
    assumptions: Sequence[str] = ()
    pictures: Callable[[], Sequence[Picture]] = tuple
    trade_off: Callable[[], tuple[Sequence[Picture], Sequence[str]]] = _nothing
    sheets: Callable[[], Sequence[Table]] | None = None
    inputs: Callable[[], dict[str, Any]] = dict
    lists_callouts: bool = False
    assembly: Mapping[str, str] = field(default_factory=dict)
    remarks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    part_names: Mapping[str, str] = field(default_factory=dict)
    sketch: Callable[[], Sketch | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: _portable(each) if callable(each) else each for name, each in vars(self).items()}


def _portable(make: Callable[[], Any]) -> Callable[[], Any]:
    """Return a function that can be pickled. One that holds a model that cannot be is called now, for its value."""
    try:
        pickle.dumps(make)
    except (pickle.PicklingError, AttributeError, TypeError):
        return partial(copy.copy, make())
    return make


@dataclass(frozen=True, repr=False)
class Recommendation(Result):
    """The cheapest design found, verified through the forward models, with its reasons.

    When no design will do, `choices` is empty and `requirements` describes `closest`, the design that misses by
    least. `conflict` then names requirements that cannot hold together, and each of `relaxations` would be enough.
    `solver` names the method that searched, if there was anything to choose. `callouts` has the text for each
    part's drawing, and is empty when no design will do. `currency` is that of the study's prices, if they name one.
    `pinned` names the choices that the user held, around which the rest were optimised.
    """

    kind: str
    title: str
    status: Status
    summary: str = field()  # given, where other results work theirs out
    cost: float | None
    optimality_gap: float | None
    choices: Mapping[str, Chosen]
    requirements: Mapping[str, Checked]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    reasons: Sequence[str] = ()
    notes: Sequence[str] = ()
    rejected: Sequence[Rejected] = ()
    closest: Mapping[str, Chosen] = field(default_factory=dict)
    conflict: Sequence[str] = ()
    relaxations: Sequence[Mapping[str, Mapping[str, float]]] = ()
    seed: int = 0
    solver: str | None = None
    callouts: Mapping[str, str] = field(default_factory=dict)
    currency: str | None = None
    exponent_range: ExponentRange | None = None
    pinned: Sequence[str] = field(default_factory=list)
    _display: Display = field(default=Display(), compare=False)
    _version: str = field(default=__version__, compare=False)

    def __post_init__(self) -> None:
        # A summary that was saved, or copied from another result, ends in the doubts already.
        object.__setattr__(self, "summary", self._headline() + caution(self.doubts))

    def _headline(self) -> str:
        return self.summary.removesuffix(caution(self.doubts))

    @property
    def met(self) -> bool:
        """Whether there is a design that meets every requirement."""
        return self.status in ("optimal", "feasible")

    def _data(self) -> dict[str, Any]:
        simple = ("kind", "title", "status", "summary", "cost", "currency", "optimality_gap", "solver")
        records = ("choices", "requirements", "figures", "closest")
        lists = ("reasons", "notes", "conflict", "relaxations", "callouts", "pinned")
        data = {"format": FORMAT} | {name: getattr(self, name) for name in simple}
        data |= {name: {key: each.to_dict() for key, each in getattr(self, name).items()} for name in records}
        data |= {name: getattr(self, name) for name in lists}
        data["exponent_range"] = self.exponent_range and self.exponent_range.to_dict()
        return jsonable(data | {"rejected": [*map(asdict, self.rejected)], "seed": self.seed, "version": self._version})

    @property
    def status_text(self) -> str:
        """The status in words, with the cost and how far that is proven."""
        if self.status == "unknown":
            return "unknown: no verdict was reached"
        if self.cost is None:
            return self.status
        if all(each.cost is None for each in self.choices.values()):
            return "feasible: nothing was free to choose"
        proof = "proven cheapest"
        if self.status == "feasible":
            gap = self.optimality_gap
            loose = gap is None or gap > _TELLING_GAP
            proof = "not proven cheapest" if loose else f"at most {share(gap or 0, 2)} of it could still be saved"
            if gap == 0:
                proof = "none is cheaper, but the verdict rests on sampling or a search"
        held = f" (pinned: {listed(list(self.pinned))})" if self.pinned else ""
        return f"{self.status}: cost {money(self.cost, self.currency)}, {proof}{held}"

    def _content(self) -> Document:
        display, parts = self._display, []
        if not display.lists_callouts:
            parts.append(Table("Callouts", ("part", "on the drawing"), list(self.callouts.items())))
        if not display.lists_choices and (shown := self.choices or self.closest):
            rows = [(choice_name(name), each.text, float(each.cost or 0)) for name, each in shown.items()]
            parts.append(Table("Choices" if self.choices else "Closest design", ("choice", "take", "cost"), rows))
        if display.large_table:
            parts.append(display.large_table())
        title = "Requirements" + (", for the closest design" if self.closest else "")
        ranked = in_order(self.requirements)
        remarks = {name: display.remarks[name] for name in ranked if name in display.remarks}
        states = [verdict_table(title, ranked, remarks), method_table(ranked)]
        states += [statistics_table(ranked)] if self.kind == "stack" else []
        if parts and not self.met and len(ranked) > SHOWN_IN_DETAIL:  # the failures would be lost below many parts
            parts.insert(0, states.pop(0))
        # The drawing's table comes first. A fit has it among its own.
        every = [*parts, *states, *display.tables] if parts else [*display.tables, *states]
        every.append(cure_table(ranked, self.choices or self.closest, self.currency))
        tables = [_with_costs(table, self.currency) for table in every if table.rows]
        return Document(self.title, self._headline(), self.status_text, self.met, tables, self.reasons, self.notes)

    def _sketch(self) -> Sketch | None:
        return self._display.sketch() if self._display.sketch else None

    def _pictures(self) -> Sequence[Picture]:
        pictures, words = [*self._display.pictures()], self._display.part_names
        for name, each in worst_first(self.requirements, _MOST_BAR_CHARTS).items():
            ranked = sorted(each.contributions.items(), key=lambda item: -item[1].share)
            shares = [(words.get(part, part), 100 * amount.share) for part, amount in ranked if amount.share > 0]
            if len(shares) > _MOST_BARS:
                shares[_MOST_BARS:] = [
                    (f"{len(shares) - _MOST_BARS} others", sum(value for _, value in shares[_MOST_BARS:]))
                ]
            if len(shares) > 1:
                way = self.choices.get(f"assembly[{name}]")
                adds_up = each._method.covers_extremes and (not way or way.value == "plain")
                of = "worst case" if adds_up else "variance"
                parts, values = zip(*shares, strict=True)
                pictures.append(Bars(f"What contributes to {name}", f"share of the {of} (%)", parts, values))
        limited = (_against_limits(*item) for item in in_order(self.requirements).items() if item[1].high is not None)
        return [each if self.met else without_star(each) for each in pictures or limited]

    def _report(self) -> Document:
        figures = [(figure_name(key), figure_text(key, each, self.currency)) for key, each in self.figures.items()]
        figures += [("Search method", self.solver.replace("_", " "))] if self.solver else []
        pictures, notes = self._display.trade_off()
        if self.kind == "stack" and (rest := len(self.requirements) - SHOWN_IN_DETAIL) > 0:
            drawn = f"Distributions are drawn for the {SHOWN_IN_DETAIL} requirements with the least margin"
            bars = f", and contributions for {_MOST_BAR_CHARTS}" if len(self.requirements) > _MOST_BAR_CHARTS else ""
            notes = [*notes, f"{drawn} ({rest} left out){bars}."]
        return replace(
            self._document(),
            notes=[*self.notes, *notes],
            pictures=[*self._all_pictures(), *pictures],
            details=[Table("Figures", ("figure", "value"), figures)] if figures else [],
            assumptions=self._display.assumptions,
            inputs=self._display.inputs(),
            seed=self.seed,
        )

    def _tidy(self) -> Table:
        blank = (None,) * 6
        rows: list[tuple[Any, ...]] = []
        for section, chosen in (("choice", self.choices), ("closest", self.closest)):
            for name, each in chosen.items():
                number = each.value if isinstance(each.value, int | float) else None
                rows.append((section, name, each.label, number, each.unit, each.cost, *blank))
        rows += [("callout", name, text, None, None, None, *blank) for name, text in self.callouts.items()]
        for name, state in self.requirements.items():
            numbers = (state.low, state.high, state.min, state.max, state.margin, state.met)
            rows.append(("requirement", name, state.method, None, unit_name(state.unit), None, *numbers))
        rows += [
            ("figure", name, None, each.value, unit_name(each.unit), None, *blank)
            for name, each in self.figures.items()
        ]
        headings = ("section", "name", "label", "value", "unit", "cost", "low", "high", "min", "max", "margin", "met")
        return with_numbers(Table("Result", headings, rows), [*self.choices.values(), *self.closest.values()])

    def _units(self) -> list[dict[str, str]]:
        table, fixed = self._tidy(), {"cost": self.currency or "", "grade": "1"}
        at, amounts = table.headings.index("unit"), ("value", "low", "high", "min", "max", "margin", "lower", "upper")
        return [dict.fromkeys(amounts, row[at] or "") | fixed for row in table.rows]

    def _sheets(self) -> Sequence[Table]:
        facts = [("title", self.title), ("status", self.status), ("summary", self.summary), ("cost", self.cost)]
        facts += [("currency", self.currency)] if self.currency else []
        facts += [("note", note) for note in self.notes]
        if self._display.sheets:
            *tables, settings = self._display.sheets()
            facts += [(RESULT_TABLE, signature(each.headings)) for each in tables if each.title not in _READ_BACK]
            return [*tables, replace(settings, rows=[*facts, *settings.rows])]
        tidy = self._tidy()
        extra = [
            ("summary", name, *((value, None) if isinstance(value, str) else (None, value)), *[None] * 11)
            for name, value in facts
        ]
        return [replace(tidy, rows=[*tidy.rows, *extra])]


def _with_costs(table: Table, currency: str | None) -> Table:
    """Add the currency to a table's "cost" heading, and round that column to its significant digits."""
    if "cost" not in table.headings:
        return table
    at, headings, rows = table.headings.index("cost"), list(table.headings), [list(row) for row in table.rows]
    headings[at] = cost_heading(currency)
    for row in rows:
        if isinstance(row[at], float | int):
            row[at] = show(row[at], cost_digits(row[at], currency))
    return replace(table, headings=headings, rows=rows)


def _against_limits(name: str, state: Checked) -> Chart:
    label, factor = axis(name, state.unit)
    ends = [factor * end for end in (state.low, state.high) if end is not None]
    limits = [(word, factor * limit) for word, limit in (("min", state.min), ("max", state.max)) if limit is not None]
    series, mark = Series("", [0] * len(ends), ends, "marked"), Mark("this design", 0, ends[-1])
    return Chart(f"{name} against its limits", "", label, [series], limits, marks=[mark], x_names=[""])
