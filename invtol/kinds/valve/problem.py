"""How a valve study becomes a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from invtol.analysis.for_all import ForAll
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.shared import seal
from invtol.kinds.shared.seal import Product, Seal
from invtol.kinds.valve.schema import ValveStudy
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds
from invtol.problem.problem import Problem
from invtol.reporting.numbers import RATIO
from invtol.results.records import Chosen
from invtol.runtime import deadline
from invtol.standards.iso286 import Fit


class ValveBuilder(ProblemBuilder):
    """Takes a valve study. Its `problem` chooses one fit that keeps every product's leak within the limit."""

    assumptions = seal.ASSUMPTIONS

    def __init__(self, study: ValveStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        study.cost.check(seal.PARTS)
        self.study, self.limit = study, study.require.error
        self.seal = Seal(
            self, study.valve, (study.channel, study.outlet), study.products, study.dose.portions, study.dose.time
        )
        self.fits = self.seal.decision(study.choose.fits, study.cost)
        if None in (study.choose.fits or {"": None}).values():
            self.use_default_cost()
        self.notes.append(
            'The drive\'s error comes out of the same budget; kind = "filler" shares one limit between the two.'
        )
        self.problem = self._serving(self.seal.products)

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> Mapping[str, str]:
        return self.seal.callouts(design["fit"].value)

    def _serving(self, products: Sequence[Product]) -> Problem:
        leaks = ForAll({each.name: self.seal.leak_model(self.fits, each) for each in products})
        error = Constraint("error", leaks, Bounds(max=self.limit), RATIO)
        return Problem([self.fits], [error, *self.seal.running_clearance(self.fits, self.study.require.min_clearance)])

    def greatest_leak(self, products: Sequence[Product], fit: Fit) -> float:
        """The greatest share of a dose that any of these products loses through a fit."""
        return max(self.seal.leak(product, self.seal.gap(fit)) for product in products)

    def cheapest_for(self, product: Product) -> Design | None:
        """The cheapest design for one product alone, or None. Raises `OutOfTime` if the search is cut short."""
        found = dispatch.solve(SolverContext(self._serving([product])))
        if found.timed_out and found.bound < found.cost:
            raise deadline.OutOfTime
        return found.x
