"""Taguchi's quality loss, as a term of the cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from invtol.analysis.stack_models import StackModel
from invtol.errors import DomainError
from invtol.problem.cost_terms import CostTerm
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.problem.rows import Columns

_FARTHEST_POINTS = 256
_FARTHEST_ROOM = 10


@dataclass(frozen=True)
class Loss(CostTerm):
    """factor × (σ² + (mean - target)²), to first order about the zones' centres."""

    model: StackModel
    factor: float
    target: float
    has_form = True

    def __call__(self, design: Design) -> float:
        stack = self.model.stack_at(design)
        first = stack.first_order(stack.assembly(design))
        return self.at(first.mean, first.sigma)

    def at(self, mean: float, sigma: float) -> float:
        """Return the loss of an output with this mean and σ."""
        return self.factor * (sigma**2 + (mean - self.target) ** 2)

    def farthest(self, columns: Columns) -> float:
        """Return a distance from the target that no design's output is likely to pass. It is no proven bound."""
        low, high = self.model.effects(columns).hull(whole_zones=True)
        sizes = np.random.default_rng(0).uniform(low, high, (_FARTHEST_POINTS, len(low))).T
        distances = abs(self.model.stack.function(sizes) - self.target)
        if not np.isfinite(distances).any():
            raise DomainError("the formula has no value within the parts' tolerances; check the formula and the sizes")
        return _FARTHEST_ROOM * float(distances[np.isfinite(distances)].max())


def losses_of(problem: Problem) -> list[Loss]:
    """Return the quality losses among a problem's cost terms."""
    return [term for term in problem.cost_terms if isinstance(term, Loss)]
