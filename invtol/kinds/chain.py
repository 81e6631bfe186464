"""The coarsest general-tolerance class with which a long chain still fits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from invtol import caps
from invtol.errors import InputError, located, quoted, suggestion
from invtol.kinds import fields
from invtol.kinds.study import Costing, Judged, Posing, Section, Study, met_mark, told
from invtol.models import chain
from invtol.problem.decisions import Decision, Option
from invtol.problem.default_cost import DEFAULT_COST_NOTE
from invtol.problem.outcomes import ROUNDING, Bounds
from invtol.problem.parts import Part
from invtol.problem.problem import Constraint, Problem
from invtol.problem.stack_models import StackModel
from invtol.problem.stacks import Stack
from invtol.reading.quantities import Quantity
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import amount, listed, share, show
from invtol.results.recommendation import Recommendation
from invtol.results.records import Figure
from invtol.solvers.effort import Effort
from invtol.solvers.recommend import Answer
from invtol.solvers.threshold import whole_threshold
from invtol.standards import general
from invtol.standards.tables import snapped
from invtol.standards.zones import Zone
from invtol.variation.arrays import Floats
from invtol.variation.functions import Linear
from invtol.variation.shapes import Normal, normal_z

Count = Annotated[int, PlainValidator(fields.whole(1, caps.LINKS))]
_GIVEN = "given"
_MOST_LINKS = 10**9
_SQUARE = ((Quantity(math.inf), 0.0),)


def _by_size(read: Any) -> Any:
    """One value for every size, or rows of [up to this size, value]."""

    def row(value: Any) -> tuple[Quantity, Any]:
        top, entry = fields.pair(lambda each: each)(value)
        return fields.typed("length")(top), read(entry)

    return PlainValidator(
        lambda value: fields.several(row)(value) if isinstance(value, list) else [(Quantity(math.inf), read(value))]
    )


class OwnClass(Section):
    linear: Annotated[list[tuple[Quantity, Quantity]], _by_size(fields.typed("length"))]
    angular: Annotated[Sequence[tuple[Quantity, float]], _by_size(fields.inner("angle", "zero or more"))] = _SQUARE


class Link(Section):
    count: Count
    width: fields.Length | None = None
    depth: fields.Distance = Quantity(0)
    position: fields.Distance = Quantity(0)
    tolerance: fields.Distance | None = None
    batch: fields.Distance = Quantity(0)
    batch_size: Count | None = None


class Require(Judged):
    fit: fields.Length


class Choose(Section):
    standard: fields.Text | None = None
    classes: fields.Priced | None = None
    table: dict[str, OwnClass] | None = None


class Simulate(Section):
    runs: Annotated[int, PlainValidator(fields.whole(2, 1_000_000))] = 1000
    fractions: Annotated[Sequence[float], PlainValidator(fields.several(fields.inner("ratio"), 10))] = (1.0,)


class ChainStudy(Study):
    kind: str = "chain"
    link: Link
    mate: Link | None = None
    require: Require
    choose: Choose = Choose.model_construct()
    simulate: Simulate | None = None
    cost: Costing = Costing.model_construct()

    def _pose(self) -> Posing:
        return _Chain(self)


@dataclass(frozen=True)
class _Errors:
    """One chain's errors in mm, in the order that the models take them."""

    count: int
    making: float
    position: float
    batch: float
    batch_size: int | None


class _Chain(Posing):
    assumptions = (
        "Each link's making and positioning errors are independent, centred and normal, with the tolerance at 3σ.",
        "A class gives T_T = its linear tolerance at the width + depth × tan(its angular tolerance at the "
        "shorter side).",
    )

    def __init__(self, study: ChainStudy) -> None:
        super().__init__(study)
        study.cost.check(("link", "mate"))
        self._study, self._fit, self._method = study, self.mm(study.require.fit), study.require.variation()
        self._links = {"link": study.link} | ({"mate": study.mate} if study.mate else {})
        self._free = [name for name, link in self._links.items() if link.tolerance is None]
        if missing := [name for name in self._free if self._links[name].width is None]:
            raise InputError(f"{missing[0]}.width: is missing; give it, or give {missing[0]}.tolerance")
        if study.simulate:
            with located("simulate.runs"):
                caps.at_most(
                    study.simulate.runs * sum(link.count for link in self._links.values()),
                    caps.SIMULATED_LINKS,
                    "simulated links",
                    "ask for fewer runs",
                )
        self._standard = "your table"
        self._classes = self._read_classes() if self._free else {_GIVEN: self._errors(_GIVEN)}
        if not self._free and study.choose.model_fields_set:
            self.notes.append("The making tolerance is given, so no class was chosen.")
        prices = study.choose.classes or {}
        if self._free and None in map(prices.get, self._classes):
            self.notes.append(DEFAULT_COST_NOTE)
        options = [
            Option(name, name, self._cost(name) if (price := prices.get(name)) is None else price)
            for name in self._classes
        ]
        limit = self._fit / self.unit_mm
        self.problem = Problem(
            [Decision("class", tuple(options))] if self._free else [],
            [Constraint("fit", self._model(), Bounds(-limit, limit), self.unit)],
        )

    def _read_classes(self) -> dict[str, dict[str, _Errors]]:
        choose = self._study.choose
        if choose.table and choose.standard:
            raise InputError("choose: give standard or table, not both")
        with located("choose.standard"):
            self._table = None if choose.table else general.standard(choose.standard or "ISO 2768")
        self._standard = self._table.name if self._table else self._standard
        known, classes, faults = list(self._table.classes if self._table else choose.table or ()), {}, []
        for name in choose.classes or known:
            if name not in known:
                raise InputError(
                    f"choose.classes: {self._standard} has no class {quoted(name)}; {suggestion(name, known)}"
                )
            try:
                classes[name] = self._errors(name)
            except InputError as error:
                if choose.classes:
                    raise
                faults.append((name, error))
        if not classes:
            raise faults[-1][1]
        if faults:
            self.notes.append(f"{self._standard} has no class {listed([name for name, _ in faults])} at this size.")
        return classes

    def _errors(self, name: str) -> dict[str, _Errors]:
        errors = {}
        for key, link in self._links.items():
            with located(f"{key}.width"):
                making = self._making(link, name) if link.tolerance is None else self.mm(link.tolerance)
            errors[key] = _Errors(link.count, making, self.mm(link.position), self.mm(link.batch), link.batch_size)
        return errors

    def _making(self, link: Link, name: str) -> float:
        assert link.width is not None
        width, depth = self.mm(link.width), self.mm(link.depth)
        if self._table:
            return chain.making_error(
                self._table.linear(width, name), self._table.angular(min(width, depth), name), depth
            )
        own = (self._study.choose.table or {})[name]
        angular = self._look_up(own.angular, min(width, depth), name)
        if angular >= math.pi / 4:
            raise InputError(f"class {name} has an angular tolerance of 45° or more; check its unit")
        return chain.making_error(self.mm(self._look_up(own.linear, width, name)), angular, depth)

    def _look_up(self, rows: Sequence[tuple[Quantity, Any]], size: float, name: str) -> Any:
        for top, value in sorted(rows, key=lambda row: self.mm(row[0])):
            if snapped(size) <= self.mm(top) * (1 + 1e-12):
                return value
        raise InputError(f"class {name} of your table ends below {size:g} mm; add a row to choose.table.{name}")

    def _cost(self, name: str) -> float:
        widths = {key: self.mm(self._links[key].width or Quantity(0)) for key in self._free}
        return sum(
            each.count * self._study.cost.of(key, widths[key], 2 * each.making)
            for key, each in self._classes[name].items()
            if key in widths
        )

    def _model(self) -> StackModel:
        """A part is the mean of one error over the links: it has the error's zone, and 1/√n of its sigma."""
        parts, counts = list[Part](), list[int]()
        for key, each in next(iter(self._classes.values())).items():
            prefix, independent = "mate " * (key == "mate"), Normal(1 / 3 / math.sqrt(each.count))
            shared = Normal(chain.batch_weight(each.count, each.batch_size) / each.count / 3)
            making = Part(f"{prefix}making", 0, Zone(-each.making, each.making), shape=independent)
            if key in self._free:
                zones = {name: Zone(-errors[key].making, errors[key].making) for name, errors in self._classes.items()}
                making = replace(making, zone=Zone(0, 0), decision="class", zones=zones)
            parts += [making, Part(f"{prefix}position", 0, Zone(-each.position, each.position), shape=independent)]
            parts += [Part(f"{prefix}batch", 0, Zone(-each.batch, each.batch), shape=shared)] * bool(each.batch)
            counts += [-each.count if prefix else each.count] * (len(parts) - len(counts))
        function = Linear([part.name for part in parts], counts)
        return StackModel(Stack(function, [replace(part, scale=1 / self.unit_mm) for part in parts], self._method))

    def _spread(self, errors: dict[str, _Errors], count: int | None = None, position: float | None = None) -> float:
        """± mm at the end, or at link `count`, where a mate has come as far in proportion."""
        link = errors["link"]
        chains = [
            replace(each, count=-(-each.count * count // link.count)) if count else each for each in errors.values()
        ]
        chains[0] = replace(chains[0], position=link.position if position is None else position)
        if self._method.name == "worst-case":
            return sum(chain.worst_end(each.count, each.making, each.position, each.batch) for each in chains)
        sigmas = 3 if self._method.name == "rss" else normal_z(self._method.reject_rate / 2)
        return sigmas / 3 * math.hypot(*(chain.end_spread(**vars(each)) for each in chains))

    def _room(self, errors: dict[str, _Errors]) -> float:
        """The positioning error that just fills the fit. It adds to the rest directly, or else in quadrature."""
        power = 1 if self._method.name == "worst-case" else 2
        without, with_fit = (self._spread(errors, position=position) ** power for position in (0, self._fit))
        return self._fit * (max(self._fit**power - without, 0) / (with_fit - without)) ** (1 / power)

    def describe(self, answer: Answer, effort: Effort) -> Recommendation:
        result, allowed = answer.result, self._fit * (1 + 2 * ROUNDING)
        taken = answer.design["class"].value if answer.design else _GIVEN
        figures, rows, most, room = dict[str, Figure](), [], {}, {}
        for name, errors in self._classes.items():
            most[name] = whole_threshold(lambda count: self._spread(errors, count) <= allowed, _MOST_LINKS)  # noqa: B023
            fits = self._spread(errors, position=0) <= allowed
            room[name] = self._room(errors) if fits else None
            spread, index = self._spread(errors), f"[{name}]" * bool(self._free)
            figures |= {
                f"making_error{index}": self.length(errors["link"].making),
                f"spread{index}": self.length(spread),
            }
            figures |= {
                f"max_links{index}": Figure(most[name]),
                f"max_position{index}": Figure(None, self.unit) if (left := room[name]) is None else self.length(left),
            }
            sizes = (f"±{amount(size / self.unit_mm, self.unit)}" for size in (errors["link"].making, spread))
            cost = (
                show(self._cost(name) if (price := (self._study.choose.classes or {}).get(name)) is None else price)
                if self._free
                else ""
            )
            rows.append(
                (
                    name,
                    cost,
                    *sizes,
                    most[name],
                    "none" if left is None else f"±{self.at_most(left)}",
                    met_mark(met=spread <= allowed, chosen=result.met and name == taken and bool(self._free)),
                )
            )
        tables = [
            Table(
                "Classes" if self._free else "",
                ("class", "cost", "making error", "end of chain", "most links", "room for positioning", "met"),
                rows,
            )
        ]
        if answer.design is None:
            return told(result, result.summary, figures, tables=tables)
        state, errors, reasons, notes = result.requirements["fit"], self._classes[taken], [], []
        end = "the two chains' ends differ" if self._study.mate else f"the end of {errors['link'].count} links varies"
        fact = f"{end} by {state.range_text}, {'within' if result.met else 'beyond'} {state.limits_text}."
        summary = fact[0].upper() + fact[1:]
        if self._free:
            called = f"{self._standard}-{taken}" if self._table else f"class {taken} of your table"
            summary = (
                f"Make the links to {called}: {fact}" if result.met else f"No class will do: even with {called}, {fact}"
            )
        if not result.met:
            reasons += [f"Or with an adjusting joint after every {most[taken]} links."] * bool(most[taken])
            reasons += (
                [f"Or if the positioning error were at most ±{self.at_most(left)}."]
                if (left := room[taken]) is not None
                else []
            )
        if simulation := self._study.simulate:
            ends = self._runs(errors, simulation.runs, effort.seed)[:, -1] / self.unit_mm
            simulated = {share(each): 3 * each * float(np.sqrt(np.mean(ends**2))) for each in simulation.fractions}
            figures |= {f"simulated_spread[{name}]": Figure(value, self.unit) for name, value in simulated.items()}
            tables.append(
                Table(
                    "Simulation",
                    ("share of the errors", "±3σ at the end"),
                    [(name, amount(value, self.unit)) for name, value in simulated.items()],
                )
            )
            notes.append(
                f"The simulated figures rest on {simulation.runs} random chains (seed {effort.seed}); "
                "the recommendation does not."
            )
        return told(
            result,
            summary,
            figures,
            reasons,
            notes,
            tables=tables,
            lists_choices=True,
            pictures=partial(self._pictures, taken, effort.seed),
        )

    def _runs(self, errors: dict[str, _Errors], runs: int, seed: int) -> Floats:
        """Simulated deviations in mm at each link, less the mate's at the same place."""
        link = errors["link"]
        sums = chain.simulate(**vars(link), runs=runs, seed=seed)
        if mate := errors.get("mate"):
            places = -(-np.arange(1, link.count + 1) * mate.count // link.count) - 1
            sums -= chain.simulate(**vars(mate), runs=runs, seed=seed + 1)[:, places]
        return sums

    def _pictures(self, taken: str, seed: int) -> list[Picture]:
        errors, limit = self._classes[taken], self._fit / self.unit_mm
        links = np.unique(np.linspace(1, errors["link"].count, 300).round().astype(int))
        xs, band = (
            [0, *links.tolist()],
            [0.0, *(self._spread(errors, count) / self.unit_mm for count in links.tolist())],
        )
        runs = np.pad(self._runs(errors, 20, seed)[:, links - 1] / self.unit_mm, ((0, 0), (1, 0)))
        series = [Series(f"band ({self._method.name})", xs, band, "band", [-y for y in band])]
        series += [
            Series("" if index else "simulated runs", xs, run, "faint") for index, run in enumerate(runs.tolist())
        ]
        fractions = [each for each in (self._study.simulate.fractions if self._study.simulate else ()) if each != 1]
        series += [Series(f"band at {share(each)} of the errors", xs, [each * y for y in band]) for each in fractions]
        mark = Mark(f"class {taken}" if self._free else "end of the chain", xs[-1], band[-1])
        return [
            Chart(
                "Deviation along the chain",
                "link",
                f"deviation ({self.unit})",
                series,
                [("fit", limit), ("", -limit)],
                marks=[mark],
            )
        ]
