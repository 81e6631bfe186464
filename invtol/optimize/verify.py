"""Judges designs through the forward models alone, whichever method proposed them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from invtol.problem.decisions import Design
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem


class Incumbent(NamedTuple):
    """The cheapest design that has passed so far: the answer if the work is cut short."""

    design: Design
    cost: float
    verdicts: list[Verdict]


class Verifier:
    """Checks designs with the user's seed. Solvers use another, so no design is judged on the sample it was fit to."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.incumbent: Incumbent | None = None
        self.rejected_unproven = False
        """Whether any design was turned down on sampling alone, which voids a proof by elimination."""
        self.scales = problem.margin_scales()
        self._costly_verdicts: dict[Any, Verdict] = {}
        constraints = problem.constraints
        self._quickest_first = sorted(range(len(constraints)), key=lambda index: constraints[index].model.costly)

    def verdict(self, index: int, design: Design, *, detail: bool = False) -> Verdict:
        """Check a design against one requirement. `detail` adds the contributions and reject rates."""
        constraint = self.problem.constraints[index]
        if not constraint.model.costly:
            return constraint.verdict(design, self.seed, detail=detail)
        key = (index, *(design[name].value for name in constraint.model.reads))
        if key not in self._costly_verdicts:
            self._costly_verdicts[key] = constraint.verdict(design, self.seed, detail=True)
        return self._costly_verdicts[key]

    def verdicts(self, design: Design, *, detail: bool = False) -> list[Verdict]:
        """Check a design against every requirement."""
        verdicts = [self.verdict(index, design, detail=detail) for index in range(len(self.problem.constraints))]
        if all(verdict.met for verdict in verdicts):
            self._record(design, verdicts)
        return verdicts

    def margin(self, design: Design) -> float | None:
        """Return the margin to the nearest limit, on a common scale, or None if a requirement is not met."""
        verdicts = {}
        for index in self._quickest_first:
            verdict = verdicts[index] = self.verdict(index, design)
            if not verdict.met:
                self.rejected_unproven |= not verdict.proven
                return None
        self._record(design, [verdicts[index] for index in sorted(verdicts)])
        margins = (each.margin / self.scales[index] for index, each in verdicts.items() if each.margin is not None)
        return min(margins, default=math.inf)

    def passes(self, design: Design) -> bool:
        """Whether a design meets every requirement."""
        return self.margin(design) is not None

    def shortfall(self, design: Design) -> float:
        """Sum the amounts by which a design misses its limits."""
        pairs = zip(self.verdicts(design), self.scales, strict=True)
        return -sum(min(verdict.margin or 0.0, 0.0) / scale for verdict, scale in pairs)

    def _record(self, design: Design, verdicts: list[Verdict]) -> None:
        cost = self.problem.cost(design)
        if self.incumbent is None or cost < self.incumbent.cost:
            self.incumbent = Incumbent(design, cost, verdicts)
