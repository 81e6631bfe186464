"""The largest valve gap for each product, and the cheapest ISO fit that keeps to it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from invtol.kinds import fields, seal
from invtol.kinds.seal import Passage, Product, Products, Seal, ValveSection
from invtol.kinds.study import Costing, Posing, Section, Study, met_mark, told
from invtol.problem.decisions import taking
from invtol.problem.default_cost import DEFAULT_COST_NOTE
from invtol.problem.problem import Problem, Requirement
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import RATIO, amount, share, show
from invtol.results.recommendation import Recommendation
from invtol.results.records import Chosen, Figure
from invtol.solvers.effort import Effort
from invtol.solvers.recommend import Answer
from invtol.solvers.referee import Referee
from invtol.solvers.search import search
from invtol.solvers.threshold import threshold
from invtol.standards.iso286 import Fit


class Dose(Section):
    mass: fields.Masses
    time: fields.Time


class Require(Section):
    error: fields.Ratio = 0.001
    min_clearance: fields.Distance | None = None
    method: Annotated[str, PlainValidator(fields.word("worst-case"))] = "worst-case"


class Choose(Section):
    fits: fields.Priced | None = None


class ValveStudy(Study):
    kind: str = "valve"
    valve: ValveSection
    channel: Passage | None = None
    outlet: Passage | None = None
    dose: Dose
    products: Products
    require: Require = Require.model_construct()
    choose: Choose = Choose.model_construct()
    cost: Costing = Costing.model_construct()

    def _pose(self) -> Posing:
        return _Valve(self)


class _Valve(Posing):
    assumptions = seal.ASSUMPTIONS

    def __init__(self, study: ValveStudy) -> None:
        super().__init__(study)
        study.cost.check(seal.PARTS)
        self._study, self._limit = study, study.require.error
        self._seal = Seal(
            self, study.valve, (study.channel, study.outlet), study.products, study.dose.mass, study.dose.time
        )
        self._fits = self._seal.decision(study.choose.fits, study.cost)
        if None in (study.choose.fits or {"": None}).values():
            self.notes.append(DEFAULT_COST_NOTE)
        self.problem = self._serving(self._seal.products)

    def _serving(self, products: Sequence[Product]) -> Problem:
        error = Requirement("error", partial(self._error, products), max=self._limit, unit=RATIO)
        return Problem(
            [self._fits], [error, *self._seal.running_clearance(self._fits, self._study.require.min_clearance)]
        )

    def _error(self, products: Sequence[Product], fit: Fit) -> float:
        return max(self._seal.leak(product, self._seal.gap(fit)) for product in products)

    def describe(self, answer: Answer, effort: Effort) -> Recommendation:
        result, valve = answer.result, self._seal
        if answer.design is None:
            return result
        fit = answer.design["fit"].value
        gap, figures, own, rows, notes = valve.gap(fit), dict[str, Figure](), {}, [], []
        largest = {each.name: threshold(partial(valve.leak, each), self._limit, gap) for each in valve.products}
        for product in valve.products:
            name, leak, pressure = product.name, valve.leak(product, gap), max(product.pressures.values())
            figures |= {
                f"max_gap[{name}]": self.length(largest[name]),
                f"error[{name}]": Figure(leak, RATIO),
                f"pressure[{name}]": Figure(pressure, "Pa"),
            }
            alone = search(Referee(self._serving([product]), effort.seed), Effort(effort.seed)).design
            if alone:
                own[f"fit[{name}]"] = Chosen(alone["fit"].value.name, alone["fit"].value.name)
            rows.append(
                (
                    name,
                    f"{show(pressure / 1e5, 3)} bar",
                    self.at_most(largest[name]),
                    alone["fit"].value.name if alone else "none",
                    share(leak),
                )
            )
            notes += valve.stretched(product, largest[name])
        tightest = min(largest, key=lambda name: largest[name])
        figures |= {"max_gap": self.length(largest[tightest]), "gap": self.length(gap)}
        fits = []
        for option in sorted(self._fits.options, key=lambda option: valve.gap(option.value)):
            met = answer.referee.passes({"fit": taking(option)})
            sizes = (
                amount(size / self.unit_mm, self.unit)
                for size in (option.value.clearance.lower, valve.gap(option.value))
            )
            fits.append(
                (
                    option.label,
                    show(option.cost),
                    *sizes,
                    share(self._error(valve.products, option.value)),
                    met_mark(met=met, chosen=met and option.value is fit),
                )
            )
        tables = [
            Table(
                "Products",
                ("product", "pressure", "largest gap", "its own cheapest fit", f"leak with {fit.name}"),
                rows,
            ),
            Table(
                "One valve for all", ("fit", "cost", "least clearance", "greatest gap", "greatest leak", "met"), fits
            ),
        ]
        state, reasons = result.requirements["error"], []
        if result.met:
            summary = (
                f"Make the plug valve to {valve.callout(fit)}: it leaks at most {state.range_text} of a dose, "
                f"within {share(self._limit, 6)}."
            )
            reasons.append(
                f"The gap is set by {tightest}, which allows {self.at_most(largest[tightest])}; "
                f"{fit.name} opens {amount(gap / self.unit_mm, self.unit)}."
            )
        elif state.met:
            summary = (
                "No fit both seals and leaves the running clearance: "
                f"{tightest} allows a gap of {self.at_most(largest[tightest])}."
            )
        else:
            summary = (
                f"No fit serves every product: {tightest} allows a gap of {self.at_most(largest[tightest])}, "
                f"and {fit.name} leaks {state.range_text}."
            )
            reasons.append("A longer land, a lower pressure or a centred plug would also lower the leak.")
        result = replace(result, choices={**result.choices, **own})
        return told(
            result,
            summary,
            figures,
            reasons,
            notes,
            tables=tables,
            lists_choices=True,
            pictures=partial(self._pictures, fit, largest),
        )

    def _pictures(self, fit: Fit, largest: dict[str, float]) -> list[Picture]:
        """The paper's figure 4."""
        gap, limit = self._seal.gap(fit), 100 * self._limit
        ends = [gap, *(value for value in largest.values() if value > 0)]
        gaps = np.geomspace(min(ends) / 3, max(ends) * 2, 120).tolist()
        xs, shown = (
            [each / self.unit_mm for each in gaps],
            sorted(self._seal.products, key=lambda each: largest[each.name])[:12],
        )
        series = [Series(each.name, xs, [100 * self._seal.leak(each, k) or math.nan for k in gaps]) for each in shown]
        worst = 100 * self._error(self._seal.products, fit)
        chart = Chart(
            "Leak against gap",
            f"gap ({self.unit})",
            "dose error (%)",
            series,
            limits=[("limit", limit)],
            uprights=[(f"greatest gap of {fit.name}", gap / self.unit_mm)],
            marks=[Mark(f"greatest leak with {fit.name}", gap / self.unit_mm, worst)] if worst else [],
            log_x=True,
            log_y=True,
            y_range=(min(limit / 100, worst / 2 or limit), max(limit * 30, worst * 2)),
        )
        return [chart]
