"""Costs that are no sum over the decisions, such as a quality loss or the work of fitting."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from invtol.errors import DomainError
from invtol.problem.decisions import Design
from invtol.problem.models import Model, parameters
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Columns, Row
from invtol.problem.settings import arguments_of


class CostTerm(ABC):
    has_form = False
    """Whether the optimiser can write it down, and not only call it."""
    deferred = False
    """Whether it is 0 or more and slow, so that it is only worked out for designs that pass."""

    @abstractmethod
    def __call__(self, design: Design) -> float: ...


class JointCost(CostTerm):
    """A user's function of any of the decisions, by name."""

    def __init__(self, function: Callable[..., float], decisions: Sequence[str]) -> None:
        self._function, self._reads = function, parameters(function, decisions)

    def __call__(self, design: Design) -> float:
        return float(self._function(**arguments_of(design, self._reads)))


@dataclass(frozen=True)
class FailureCost(CostTerm):
    """The `price` of each assembly outside the limits of the requirement `name`, times their share."""

    name: str
    model: Model
    bounds: Bounds
    price: float
    seed: int = 0
    _rates: dict[tuple[Any, ...], float] = field(default_factory=dict, init=False, compare=False)
    deferred = True

    def __call__(self, design: Design) -> float:
        if (key := tuple(design[name].value for name in self.model.reads)) not in self._rates:
            try:
                self._rates[key] = self.model.evaluate(design, self.bounds, self.seed).reject_rate or 0.0
            except DomainError:
                self._rates[key] = 1.0
        return self.price * self._rates[key]


class LinearisedCost(CostTerm):
    """A cost that the optimiser follows by its tangent planes."""

    has_form = deferred = True

    @abstractmethod
    def cost_row(self, columns: Columns, design: Design) -> Row:
        """Return the row for cost ≤ 0 that matches it in value and slope at a design."""
