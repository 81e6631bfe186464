"""How a doser study becomes a problem."""

from __future__ import annotations

from collections.abc import Mapping

from invtol.analysis.for_all import ForAll
from invtol.analysis.magnitudes import Magnitude
from invtol.errors import Faults, InputError
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.doser.schema import DoserStudy
from invtol.kinds.shared import drive
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.drive import Calibration, Drive
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design, taking
from invtol.problem.outcomes import Bounds
from invtol.problem.problem import Problem
from invtol.reporting.numbers import RATIO
from invtol.results.records import Chosen


class DoserBuilder(ProblemBuilder):
    """Takes a doser study. Its `problem` chooses grades that keep every dose's error within the limit."""

    assumptions = drive.ASSUMPTIONS

    def __init__(self, study: DoserStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        self.study, dose, require = study, study.dose, study.require
        study.cost.check((*drive.LINKS, *drive.JOINTS))
        by_mass = any(each and each.kind == "mass" for each in (*dose.portions, dose.calibrated_at))
        if by_mass and dose.density is None:
            raise InputError("dose.density: is missing, and a mass needs it; add it, or give every dose by volume")
        if dose.density and not by_mass:
            self.notes.append("The dose is a volume, so dose.density has no effect.")
        self.drive = Drive(self, study.drive, study.choose.grades, study.cost, mix=study.choose.mix)
        faults, self.calibration = Faults(), None
        if (require.random_error is None) != (require.total_error is None):
            faults.add("require", "random_error and total_error go together; give both")
        if dose.calibrated_at:
            with faults.at("dose.calibrated_at"):
                self.drive.swing(stroke := self.stroke(dose.calibrated_at))
                self.calibration = Calibration(stroke, dose.calibration)
            self.notes.append(
                f"The machine is calibrated ({dose.calibration}), "
                "so only the change of error from that dose counts. Wear is not allowed for."
            )
        self.cases = []
        for each in dose.portions:
            with faults.at(f"dose.{each.kind}: {each} needs a stroke of {self.text(self.stroke(each))}"):
                self.cases.append(self.case(each))
        faults.raise_any()
        self.every_dose = ForAll(dict(enumerate(self.cases)))
        constraints = [Constraint("error", self.every_dose, Bounds(max=require.error), RATIO)]
        if require.random_error is not None:
            total = ForAll({at: Magnitude(case.model, require.random_error) for at, case in enumerate(self.cases)})
            constraints.append(Constraint("total_error", total, Bounds(max=require.total_error), RATIO))
        if None in study.choose.grades.values():
            self.use_default_cost()
        self.notes.append(
            'The valve\'s leak comes out of the same budget; kind = "filler" shares one limit between the two.'
        )
        self.problem = Problem(self.drive.decisions(), constraints)

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> Mapping[str, str]:
        return self.drive.callouts(design)

    def stroke(self, dose: Portion) -> float:
        """The stroke in mm that delivers a dose."""
        return self.drive.stroke(dose.volume(self.study.dose.density))

    def case(self, dose: Portion) -> Magnitude:
        """The model of the error at one dose."""
        return Magnitude(self.drive.model(self.stroke(dose), self.study.require.variation(), self.calibration))

    def throughout(self, grade: str) -> Design:
        """The design with one grade for every part."""
        return {
            each.name: taking(option)
            for each in self.problem.decisions
            for option in each.options
            if option.label == grade
        }
