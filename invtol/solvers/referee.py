"""Judges designs through the forward models alone, whichever solver proposed them."""

from __future__ import annotations

import math
from typing import Any

from invtol.problem.decisions import Design
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem


class Referee:
    """It samples with the user's seed. Optimisers use another, so that no design is judged on the sample it fits."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.guessed = False
        """Whether any design was turned down on sampling alone."""
        self.scales = problem.margin_scales()
        self._kept: dict[Any, Verdict] = {}
        self._order = sorted(range(len(problem.constraints)), key=lambda index: problem.constraints[index].model.costly)

    def verdict(self, index: int, design: Design, *, detail: bool = False) -> Verdict:
        constraint = self.problem.constraints[index]
        if not constraint.model.costly:
            return constraint.verdict(design, self.seed, detail=detail)
        key = (index, *(design[name].value for name in constraint.model.reads))
        if key not in self._kept:
            self._kept[key] = constraint.verdict(design, self.seed, detail=True)
        return self._kept[key]

    def verdicts(self, design: Design, *, detail: bool = False) -> list[Verdict]:
        return [self.verdict(index, design, detail=detail) for index in range(len(self.problem.constraints))]

    def margin_if_met(self, design: Design) -> float | None:
        """The margin to the nearest limit, on a scale that the requirements share; None if one is not met."""
        least = math.inf
        for index in self._order:
            verdict = self.verdict(index, design)
            if not verdict.met:
                self.guessed |= not verdict.proven
                return None
            if verdict.margin is not None:
                least = min(least, verdict.margin / self.scales[index])
        return least

    def passes(self, design: Design) -> bool:
        return self.margin_if_met(design) is not None

    def shortfall(self, design: Design) -> float:
        """By how much the limits are passed, all told."""
        pairs = zip(self.verdicts(design), self.scales, strict=True)
        return -sum(min(verdict.margin or 0.0, 0.0) / scale for verdict, scale in pairs)
