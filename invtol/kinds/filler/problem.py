"""How a filler study becomes a problem."""

from __future__ import annotations

from collections.abc import Mapping

from invtol.analysis.for_all import ForAll
from invtol.analysis.magnitudes import Magnitude
from invtol.analysis.methods import WorstCase
from invtol.errors import Faults
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.filler.schema import FillerStudy
from invtol.kinds.shared import drive, seal
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.drive import Drive
from invtol.kinds.shared.seal import Product, Seal
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds
from invtol.problem.problem import Problem
from invtol.reporting.numbers import RATIO
from invtol.results.records import Chosen
from invtol.runtime import caps, deadline


class FillerBuilder(ProblemBuilder):
    """Takes a filler study. Its `problem` chooses grades and a fit under one limit on their summed error."""

    assumptions = (
        "The error is the drive's worst case plus the leak, for the product and dose that give most.",
        *drive.ASSUMPTIONS,
        *seal.ASSUMPTIONS,
    )

    def __init__(self, study: FillerStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        study.cost.check((*drive.LINKS, *drive.JOINTS, *seal.PARTS))
        self.study, self.limit, dose, faults = study, study.require.error, study.dose, Faults()
        caps.at_most(
            len(study.products) * len(dose.portions),
            caps.LIST_ITEMS,
            "pairs of a product and a dose",
            "split the study",
        )
        self.drive = Drive(self, study.drive, study.choose.grades, study.cost, mix=study.choose.mix)
        self.seal = Seal(self, study.valve, (study.channel, study.outlet), study.products, dose.portions, dose.time)
        self._fits = self.seal.decision(study.choose.fits, study.cost)
        if dose.volume and dose.density:
            self.notes.append("The dose is a volume, so dose.density has no effect.")
        self.cases: dict[str, Magnitude] = {}
        self.strokes: dict[str, float] = {}
        for product in self.seal.products:
            for portion in dose.portions:
                stroke = self.drive.stroke(portion.volume(dose.density or product.fluid.density))
                leak = self.seal.leak_model(self._fits, product, portion)
                with faults.at(
                    f"dose.{portion.kind}: {portion} of {product.name} needs a stroke of {self.text(stroke)}"
                ):
                    name = self._case_name(product, portion)
                    self.strokes[name] = stroke
                    self.cases[name] = Magnitude(self.drive.model(stroke, WorstCase()), extra=leak)
        priced = [None not in (each or {"": None}).values() for each in (study.choose.grades, study.choose.fits)]
        if priced[0] != priced[1]:
            faults.add(
                "choose",
                "prices cannot be added to the default cost; give prices for both grades and fits, or for neither",
            )
        faults.raise_any()
        if not priced[0]:
            self.use_default_cost()
        self.every_case = ForAll(self.cases)
        self._running = self.seal.running_clearance(self._fits, study.require.min_clearance)
        error = Constraint("error", self.every_case, Bounds(max=self.limit), RATIO)
        self.problem = Problem([*self.drive.decisions(), self._fits], [error, *self._running])

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> Mapping[str, str]:
        return self.drive.callouts(design) | self.seal.callouts(design["fit"].value)

    def _case_name(self, product: Product, portion: Portion) -> str:
        return product.name + (f", {portion}" if len(self.seal.doses) > 1 else "")

    def left_for_leak(self, product: Product, design: Design) -> dict[Portion, float]:
        """Return the share of each dose that may leak, once the design's drive has taken its part of the limit."""
        cases = {portion: self.cases[self._case_name(product, portion)] for portion in self.seal.doses}
        return {portion: self.limit - case.magnitude(design) for portion, case in cases.items()}

    def even_split_cost(self, options: SolverOptions) -> float | None:
        """The cost when the drive and the valve each get half of the budget."""
        alone = ForAll({name: Magnitude(case.model) for name, case in self.cases.items()})
        leaks = ForAll({name: case.extra for name, case in self.cases.items() if case.extra})
        halves = (
            Problem(self.drive.decisions(), [Constraint("drive", alone, Bounds(max=self.limit / 2), RATIO)]),
            Problem([self._fits], [Constraint("leak", leaks, Bounds(max=self.limit / 2), RATIO), *self._running]),
        )
        results = [dispatch.solve(SolverContext(half, options)) for half in halves]
        if any(each.timed_out and each.bound < each.cost for each in results):
            raise deadline.OutOfTime
        return None if any(each.x is None for each in results) else sum(each.cost for each in results)
