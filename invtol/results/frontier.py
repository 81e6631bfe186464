"""Cost against accuracy."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from invtol._version import __version__
from invtol.optimize.options import affordable
from invtol.reporting.document import Chart, Document, Mark, Picture, Series, Table
from invtol.reporting.numbers import amount, cost_heading, money, rate_text, show
from invtol.results.base import FORMAT, Result, axis, jsonable, unit_name, with_currency
from invtol.results.figure_names import choice_name
from invtol.results.frontier_point import FrontierPoint
from invtol.results.shortage import cure, ran_out
from invtol.results.slider import Traded, slider
from invtol.results.tolerance_columns import design_units, with_tolerances

_MOST_ROWS, _MOST_STOPS = 30, 200
_MOST_CHOICES = 8
_PPM = 1e6
_LONGEST_NAME = 20  # beside a point, in characters


@dataclass(frozen=True, repr=False)
class Frontier(Result):
    """Designs that no other beats in both cost and accuracy, cheapest first. It is `complete` if it has them all.

    `solution` is the design that `solve` recommends. It is not among the points if one of them is narrower for less,
    but sits off centre. For the same reason `best_for_budget` may fail the study's limits. `best_passing_for_budget`
    is the most accurate design found that the budget pays for and that meets them, on the curve or off it.
    If it is `against` "rejects", each point's `value` is its reject rate.
    """

    kind: str
    title: str
    requirement: str
    unit: str
    points: Sequence[FrontierPoint]
    complete: bool
    limit: float | None = None
    budget: float | None = None
    notes: Sequence[str] = ()
    seed: int = 0
    currency: str | None = None
    solution: FrontierPoint | None = None
    best_passing_for_budget: FrontierPoint | None = None
    _half_range: bool = False
    _smooth: bool = False
    _cut_short: bool = False
    _tabulated: bool = True  # not in the report of a solve, which has the picture alone
    _saved_marks: Mapping[str, FrontierPoint | None] = field(
        default_factory=dict, compare=False
    )  # by its release's rules
    _inputs: Callable[[], dict[str, Any]] = field(default=dict, compare=False)
    _version: str = field(default=__version__, compare=False)
    against: str = "accuracy"

    @property
    def recommended(self) -> FrontierPoint | None:
        """The cheapest point that meets the study's own limits."""
        return next((point for point in self.points if point.met), None)

    @property
    def best_for_budget(self) -> FrontierPoint | None:
        """The most accurate point that the budget pays for."""
        if self.budget is None or self._saved_marks:
            return self._saved_marks.get("best_for_budget")
        return next((point for point in reversed(self.points) if affordable(point.cost, self.budget)), None)

    @property
    def knee(self) -> FrontierPoint | None:
        """The passing point farthest below the line between the curve's ends, with both axes scaled alike."""
        if len(self.points) < 3 or self._saved_marks:
            return self._saved_marks.get("knee")
        first, last = self.points[0], self.points[-1]

        def height(point: FrontierPoint) -> float:
            return (point.cost - first.cost) / (last.cost - first.cost) + (point.value - last.value) / (
                first.value - last.value
            )

        return min((point for point in self.points[1:-1] if point.met and height(point) < 1), key=height, default=None)

    @property
    def axis_labels(self) -> tuple[str, str]:
        """The names of its plot's axes, with their units."""
        return cost_heading(self.currency), self._axis(self.requirement)[0]

    def place_of(self, point: FrontierPoint) -> tuple[float, float]:
        """Return where a point lies on the axes that `axis_labels` names."""
        return point.cost, self._axis(self.requirement)[1] * point.value

    def _marked(self) -> dict[str, FrontierPoint | None]:
        return {"recommended": self.recommended, "knee": self.knee, "best_for_budget": self.best_for_budget}

    def _marks(self, point: FrontierPoint, marked: dict[str, FrontierPoint | None]) -> str:
        return ", ".join(name.replace("_", " ") for name, each in marked.items() if each is point)

    def _data(self) -> dict[str, Any]:
        places = {name: None if point is None else self.points.index(point) for name, point in self._marked().items()}
        data = {name: getattr(self, name) for name in ("kind", "title", "requirement", "complete", "limit", "budget")}
        data["against"] = self.against
        data |= {"currency": self.currency, "solution": self.solution and self.solution.to_dict()}
        data["best_passing_for_budget"] = self.best_passing_for_budget and self.best_passing_for_budget.to_dict()
        data |= {"unit": unit_name(self.unit), "points": [point.to_dict() for point in self.points], **places}
        return jsonable({"format": FORMAT, **data, "notes": self.notes, "seed": self.seed, "version": self._version})

    def _accuracy(self, point: FrontierPoint) -> str:
        if self.against == "rejects":
            return f"{rate_text(point.value)} rejected"
        return "±" * self._half_range + amount(point.value, self.unit)

    def _money(self, cost: float, digits: int = 4) -> str:
        return money(cost, self.currency, digits)

    def _headline(self) -> str:
        if self._cut_short and self.solution is None:
            return "The work was cut short before any design within the study's limits was found."
        if not self.points:
            return "No design was found, even with this requirement's limits lifted."
        if self.budget is not None:
            if (best := self.best_for_budget) is None:
                cheapest = self._money(self.points[0].cost)
                return f"A budget of {self._money(self.budget)} buys no design: the cheapest costs {cheapest}."
            return (
                f"A budget of {self._money(self.budget, 6)} buys {self.requirement} {self._accuracy(best)} at best: "
                f"{best.text}, at a cost of {self._money(best.cost)}."
            ) + ("" if best.met else f" That design FAILS the study's limits. {self._passing_sentence()}")
        first, last, pick = self.points[0], self.points[-1], self.solution
        span = (
            f"{self.requirement} runs from {self._accuracy(first)} at a cost of {self._money(first.cost, 3)} "
            f"to {self._accuracy(last)} at {self._money(last.cost, 3)}"
        )
        if pick is None:
            return f"No point meets the study's limits; {span}."
        return f"The cheapest design within the study's limits costs {self._money(pick.cost, 3)}: {pick.text}; {span}."

    def _passing_sentence(self) -> str:
        if best := self.best_passing_for_budget:
            return (
                f"The best found within the budget that meets them is {best.text}: "
                f"{self._accuracy(best)}, at a cost of {self._money(best.cost)}."
            )
        if self.solution is None:
            return "No design was found that meets them, at any cost."
        return f"The cheapest found that meets them costs {self._money(self.solution.cost)}: {self.solution.text}."

    @property
    def _by_rate(self) -> bool:
        return self.against != "rejects" and any(each.reject_rate is not None for each in self.points)

    @property
    def _budget_fails(self) -> bool:
        return self.best_for_budget is not None and not self.best_for_budget.met

    def _shown(self) -> dict[str, FrontierPoint | None]:
        """Pick the designs to highlight. The recommended one is always the design that `solve` gives."""
        passing = self.best_passing_for_budget if self._budget_fails else None
        return self._marked() | {"recommended": self.solution, "best_passing_for_budget": passing}

    def _thinned(self, most: int) -> list[FrontierPoint]:
        """Thin the points to about `most`, cheapest first, keeping both ends and every marked point."""
        marked = [each for each in self._shown().values() if each]
        kept = [*self.points[:: -(-len(self.points) // most) or 1], *self.points[-1:], *marked]
        return sorted({id(each): each for each in kept}.values(), key=lambda each: each.cost)

    def _point_names(self) -> list[str]:
        """Name the points by their choices if those are short and distinct, or else by their numbers in the table."""
        names = [" ".join(each.labels) for each in self.points]
        if len(set(names)) == len(names) and all(len(name) <= _LONGEST_NAME for name in names):
            return names
        in_table = {id(each) for each in self._thinned(_MOST_ROWS) if self._tabulated}
        return [f"#{place}" * (id(each) in in_table) for place, each in enumerate(self.points, 1)]

    def _content(self) -> Document:
        marked, shown = self._shown(), self._thinned(_MOST_ROWS)
        names, notes = list(self.points[0].choices) if self.points else [], list(self.notes)
        if (rest := len(names) - _MOST_CHOICES) > 0:
            names.sort(key=lambda name: len({each.choices[name].label for each in shown}) == 1)
            names = names[:_MOST_CHOICES]
            notes.append(f"The table has the choices that vary first; --export or --json has {rest} more.")
        numbers = {
            id(each): name for each, name in zip(self.points, self._point_names(), strict=True) if name[:1] == "#"
        }
        rows = [
            (
                *[numbers.get(id(each))] * bool(numbers),
                show(each.cost, 4),
                self._accuracy(each),
                *[None if each.reject_rate is None else rate_text(each.reject_rate)] * self._by_rate,
                "yes" if each.met else "no",
                *(each.choices[name].label for name in names),
                self._marks(each, marked),
            )
            for each in shown
        ]
        title = "" if len(self.points) <= _MOST_ROWS else f"{len(shown)} of the points; --export or --json has them all"
        headings = (
            *["point"] * bool(numbers),
            cost_heading(self.currency),
            self.requirement,
            *["rejected"] * self._by_rate,
            "met",
            *map(choice_name, names),
            "",
        )
        table = Table(title, headings, rows)
        status = f"{len(self.points)} points" + (", the complete set" if self.complete else "")
        status += ", and the recommended design" * bool(self.solution and self.solution not in self.points)
        if permitted := next((each.max_reject_rate for each in self.points), None):
            status += f"; a point meets the limits with up to {rate_text(permitted, exact=True)} rejected"
        good = bool(self.points) and not self._budget_fails
        return Document(self.title, self._headline(), status, good, [table] if rows else [], notes=notes)

    def _report(self) -> Document:
        return replace(super()._report(), inputs=self._inputs(), seed=self.seed)

    def _pictures(self) -> Sequence[Picture]:
        if not self.points:
            return []
        stops = self._thinned(_MOST_STOPS)
        traded = Traded(self.requirement, "" if self.against == "rejects" else self.unit, self.currency)
        return [replace(self._chart(), slider=slider(stops, self.solution, traded) if len(stops) > 1 else None)]

    def _axis(self, name: str) -> tuple[str, float]:
        if self.against == "rejects":
            return f"rejects of {name} (ppm)", _PPM
        return axis(name + ", ± half range" * self._half_range, self.unit)

    def _chart(self) -> Chart:
        label, factor = self._axis(self.requirement)
        costs, values = [point.cost for point in self.points], [factor * point.value for point in self.points]
        words = {"recommended": "recommended", "knee": "knee", "best_for_budget": "best for the budget"}
        words["best_for_budget"] += ", but fails" * self._budget_fails
        words["best_passing_for_budget"] = "best for the budget that passes"
        shapes = dict(zip(words, "*Ds^", strict=True))
        marks = [
            Mark(
                words[name] + (f": {point.text}" if len(point.text) < 50 else ""),
                point.cost,
                factor * point.value,
                shapes[name],
            )
            for name, point in self._shown().items()
            if point
        ]
        curve = Series(
            "best designs",
            costs,
            values,
            "marked" if self._smooth else "steps",
            failed=[not point.met for point in self.points],
            names=self._point_names(),
        )
        return Chart(
            f"Cost against {self.against}",
            cost_heading(self.currency),
            label,
            [curve],
            limits=[]
            if self.limit is None
            else [("limit, if centred" if self._half_range else "limit", factor * self.limit)],
            uprights=[] if self.budget is None else [("budget", self.budget)],
            marks=marks,
            log_x=0 < 10 * costs[0] < costs[-1],
            log_y=0 < 20 * values[-1] < values[0],
        )

    def _tidy(self) -> Table:
        names, marked = list(self.points[0].choices) if self.points else [], self._marked()
        headings = ["cost", "value", "low", "high", "unit", "met", "mark"]
        rows = [
            (
                each.cost,
                each.value,
                each.low,
                each.high,
                unit_name(self.unit),
                each.met,
                self._marks(each, marked),
                *(each.choices[name].label for name in names),
            )
            for each in self.points
        ]
        headings += [f"choice.{name}" if name in headings else name for name in names]
        table = with_currency(Table("Frontier", headings, rows), self.currency)
        table = with_tolerances(table, [each.choices for each in self.points])
        if not self._by_rate:
            return table
        rated = [[*row, each.reject_rate] for row, each in zip(table.rows, self.points, strict=True)]
        return replace(table, headings=[*table.headings, f"{self.requirement}.reject_rate"], rows=rated)

    def _units(self) -> list[dict[str, str]]:
        own = dict.fromkeys(("value", "low", "high"), unit_name(self.unit))
        own |= {"cost": self.currency or "", f"{self.requirement}.reject_rate": "1"}
        return [design_units(each.choices, {}) | own for each in self.points] or [own]


def frontier_notes(
    *, timed_out: bool, thinned_to: int | None, total: int | None, proven: bool, off_curve: str | None
) -> list[str]:
    """Write notes on what a frontier omits. `total` is its full size, and `off_curve` the cost of a design off it."""
    notes = []
    if timed_out:
        notes.append(f"{ran_out()}, so points are missing; {cure()} gives more.")
    elif thinned_to is not None:
        whole = f"{total} designs" if total else "more designs"
        notes.append(f"The full set has {whole}; it is thinned to {thinned_to}. Ask for more points to see more.")
    if not proven:
        notes.append("Some points are not proven cheapest: they rest on sampling, or on a local or unfinished search.")
    if off_curve is not None:
        notes.append(
            f"The study's own cheapest design costs {off_curve} and is not on this curve: "
            "a narrower range can still sit off centre."
        )
    return notes
