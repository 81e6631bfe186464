"""The coarsest IT grade that keeps a piston doser's systematic error within its limit."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from invtol.errors import Faults, InputError
from invtol.kinds import drive, fields
from invtol.kinds.drive import Calibration, Drive, DriveSection
from invtol.kinds.study import Costing, Judged, Posing, Section, Study, met_mark, told
from invtol.problem.decisions import Design, taking
from invtol.problem.default_cost import DEFAULT_COST_NOTE
from invtol.problem.outcomes import Bounds, Contribution
from invtol.problem.problem import Constraint, Problem
from invtol.problem.stack_models import Case, Envelope
from invtol.reading.quantities import Quantity
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import RATIO, listed, share, show
from invtol.results.recommendation import Recommendation
from invtol.results.records import Figure
from invtol.solvers.effort import Effort
from invtol.solvers.recommend import Answer


class Dose(Section):
    mass: fields.Masses
    density: fields.Density
    calibrated_at: Annotated[float, PlainValidator(fields.inner("mass"))] | None = None
    calibration: Annotated[str, PlainValidator(fields.word("offset", "scale"))] = "offset"


class Require(Judged):
    error: fields.Ratio = 0.001
    random_error: Annotated[float, PlainValidator(fields.inner("ratio", "zero or more"))] | None = None
    total_error: fields.Ratio | None = None


class Choose(Section):
    grades: fields.Priced = drive.GRADES
    mix: bool = False


class DoserStudy(Study):
    kind: str = "doser"
    drive: DriveSection
    dose: Dose
    require: Require = Require.model_construct()
    choose: Choose = Choose.model_construct()
    cost: Costing = Costing.model_construct()

    def _pose(self) -> Posing:
        return _Doser(self)


class _Doser(Posing):
    assumptions = drive.ASSUMPTIONS

    def __init__(self, study: DoserStudy) -> None:
        super().__init__(study)
        self._study, dose, require = study, study.dose, study.require
        study.cost.check((*drive.LINKS, *drive.JOINTS))
        self._drive = Drive(self, study.drive, study.choose.grades, study.cost, mix=study.choose.mix)
        faults, self._calibration = Faults(), None
        if (require.random_error is None) != (require.total_error is None):
            faults.add("require", "random_error and total_error go together; give both")
        if dose.calibrated_at:
            with faults.at("dose.calibrated_at"):
                self._drive.swing(stroke := self._drive.stroke(dose.calibrated_at, dose.density))
                self._calibration = Calibration(stroke, dose.calibration)
            self.notes.append(
                f"The machine is calibrated ({dose.calibration}), "
                "so only the change of error from that dose counts. Wear is not allowed for."
            )
        self._cases = []
        for mass in dose.mass:
            with faults.at(
                f"dose.mass: {mass} needs a stroke of {show(self._stroke(mass) / self.unit_mm)} {self.unit}"
            ):
                self._cases.append(self._case(mass))
        faults.raise_any()
        self._error = Envelope(self._cases)
        constraints = [Constraint("error", self._error, Bounds(max=require.error), RATIO)]
        if require.random_error is not None:
            total = Envelope([replace(case, constant=require.random_error) for case in self._cases])
            constraints.append(Constraint("total_error", total, Bounds(max=require.total_error), RATIO))
        if None in study.choose.grades.values():
            self.notes.append(DEFAULT_COST_NOTE)
        self.problem = Problem(self._drive.decisions(), constraints)

    def _stroke(self, mass: Quantity) -> float:
        return self._drive.stroke(mass.inner("mass"), self._study.dose.density)

    def _case(self, mass: Quantity) -> Case:
        return Case(self._drive.model(self._stroke(mass), self._study.require.variation(), self._calibration))

    def _throughout(self, grade: str) -> Design:
        return {
            each.name: taking(option)
            for each in self.problem.decisions
            for option in each.options
            if option.label == grade
        }

    def describe(self, answer: Answer, effort: Effort) -> Recommendation:
        result, design, masses = answer.result, answer.design, self._study.dose.mass
        figures, rows, uniform = dict[str, Figure](), [], None
        for grade in self._drive.prices:
            each = self._throughout(grade)
            errors, cost, met = (
                [case.magnitude(each) for case in self._cases],
                self.problem.cost(each),
                answer.referee.passes(each),
            )
            least = max(drive.least_error(case.model, each) for case in self._cases)
            figures |= {f"error[{grade}]": Figure(max(errors), RATIO), f"least_error[{grade}]": Figure(least, RATIO)}
            by_dose = errors if len(masses) > 1 else []
            figures |= {
                f"error[{grade}, {mass}]": Figure(error, RATIO) for mass, error in zip(masses, by_dose, strict=False)
            }
            rows.append(
                (
                    grade,
                    show(cost),
                    share(least),
                    share(max(errors)),
                    *map(share, by_dose[:6]),
                    met_mark(met=met, chosen=met and each == design),
                )
            )
            uniform = min(uniform or (cost, grade), (cost, grade)) if met else uniform
        doses = [f"at {mass}" for mass in masses[:6]] if len(masses) > 1 else []
        tables = [
            Table("One grade throughout", ("grade", "cost", "least error", "greatest error", *doses, "met"), rows)
        ]
        if design is None:
            return told(result, result.summary, figures, tables=tables)
        worst = self._error.worst(design)[1]
        start, end = self._drive.swing(stroke := self._stroke(masses[worst]))
        sources = drive.by_source(self._cases[worst].model, design)
        figures |= {
            "stroke": self.length(stroke),
            "start_angle": Figure(math.degrees(start), "deg"),
            "end_angle": Figure(math.degrees(end), "deg"),
        }
        figures |= {f"error_from[{name}]": Figure(amount, RATIO) for name, amount in sources.items()}
        tables.append(
            Table(f"Worst-case error by source, at {masses[worst]}", [*sources], [[*map(share, sources.values())]])
        )
        state, reasons = result.requirements["error"], []
        if state.method == "worst-case":  # a clearance costs its whole size, and not only its spread
            slopes = {name.split()[0]: each.sensitivity for name, each in reversed([*state.contributions.items()])}
            shares = {
                name: Contribution(slopes[name], amount / (sum(sources.values()) or 1))
                for name, amount in sources.items()
            }
            result = replace(
                result, requirements={**result.requirements, "error": replace(state, contributions=shares)}
            )
        grades = (
            listed([f"{name[6:-1]} {setting.value}" for name, setting in design.items()])
            if self._drive.mix
            else design["grade"].value
        )
        figure = f"the dose error is {state.range_text}" + (f" (at {masses[worst]})" if len(masses) > 1 else "")
        if result.met:
            joints = "H/f joints" if self._drive.mix else f"H{grades[2:]}/f{grades[2:]} joints"
            summary = (
                f"Make the drive to {grades}, with {joints}: {figure}, within {share(self._study.require.error, 6)}."
            )
        else:
            failing = [
                f"the {name.replace('_', ' ')} is {each.range_text} ({each.limits_text})"
                for name, each in result.requirements.items()
                if not each.met
            ]
            summary = f"No grade will do: even with {grades}, {listed(failing)}."
            reasons.append(
                f"The greatest source is {max(sources, key=lambda name: sources[name])}. Finer grades, "
                "smaller pins or a longer stroke (a smaller piston) would lower the error."
            )
        if self._drive.mix and result.cost and uniform:
            figures["saving_over_one_grade"] = Figure(uniform[0] - result.cost)
            reasons.append(
                f"{uniform[1]} throughout would cost {show(uniform[0])}; "
                f"the mix saves {share(max(1 - result.cost / uniform[0], 0), 2)}."
            )
        pictures = partial(self._pictures, design, worst, met=result.met)
        return told(
            result, summary, figures, reasons, tables=tables, lists_choices=not self._drive.mix, pictures=pictures
        )

    def _pictures(self, design: Design, worst: int, *, met: bool) -> list[Picture]:
        """The paper's figure 2, over the doses near the study's that the linkage can make."""
        masses, limit = self._study.dose.mass, 100 * self._study.require.error
        unit = masses[0].unit or "kg"
        given, cases = [mass.in_unit(unit, "mass") for mass in masses], {}
        for mass in sorted({*np.linspace(0.4 * min(given), 1.4 * max(given), 40).tolist(), *given}):
            with suppress(InputError):
                cases[mass] = self._case(Quantity(mass, unit))
        designs = {grade: self._throughout(grade) for grade in self._drive.prices} | (
            {"the mix": design} if self._drive.mix else {}
        )
        greatest = [
            Series(name, [*cases], [100 * case.magnitude(each) for case in cases.values()], chosen=each == design)
            for name, each in designs.items()
        ]
        least = [
            Series(name, [*cases], [100 * drive.least_error(case.model, each) for case in cases.values()])
            for name, each in designs.items()
        ]
        mark = Mark("recommended" if met else "closest", given[worst], 100 * self._cases[worst].magnitude(design))
        if all(series.y == least[0].y for series in least):
            least = [replace(least[0], label="every grade: f has one least clearance")]
        labels = f"dose ({unit})", "dose error (%)"
        return [
            Chart(
                "Error against dose, at the greatest deviations",
                *labels,
                greatest,
                [("limit", limit)],
                marks=[mark],
                log_y=not self._calibration,
            ),
            Chart("Error against dose, at the least deviations", *labels, least, [("limit", limit)]),
        ]
