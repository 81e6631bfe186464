"""A requirement as the solvers see it, and as users write and call it."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from invtol.errors import DomainError, InputError, NoClosure, located
from invtol.problem.cost_terms import CostTerm
from invtol.problem.decisions import Decision, Design, Option, Provenance
from invtol.problem.models import FunctionModel, Model, ends_of, parameters
from invtol.problem.outcomes import Bounds, Verdict, judge
from invtol.problem.rows import Columns
from invtol.problem.settings import setting_for


@dataclass(frozen=True)
class Constraint:
    """A model with its limits. `costs` are those that come with it, such as its quality loss.

    `failure_cost` is the price of each assembly outside the limits.
    """

    name: str
    model: Model
    bounds: Bounds
    unit: str
    costs: Sequence[CostTerm] = ()
    provenance: Provenance | None = None
    failure_cost: float = 0.0

    def settled(self, columns: Columns) -> Constraint:
        """Return it with a model that is fitted to a problem's decisions."""
        with located(self.name):
            if missing := [name for name in self.model.reads if name not in columns.decisions]:
                raise InputError(f"needs the decision {missing[0]!r}; add it to the problem's decisions")
            return replace(self, model=self.model.settled(columns))

    def verdict(self, design: Design, seed: int, *, detail: bool = False) -> Verdict:
        """Judge a design. One at which the model has no value fails."""
        try:
            return judge(self.model.evaluate(design, self.bounds, seed, detail=detail), self.bounds)
        except DomainError as error:
            return Verdict(None, False, -math.inf, str(error), jammed=isinstance(error, NoClosure))


@dataclass(frozen=True)
class Case:
    """One form of a requirement: its model, the option that some decisions then take, and the costs that it brings."""

    model: Model
    taken: Mapping[str, Option]
    costs: Sequence[CostTerm] = ()


class CasedModel(Model):
    """A model whose very form is chosen, so that the optimiser solves each of its cases on its own."""

    decision: Decision
    """The one that takes a case."""

    @abstractmethod
    def cases(self, bounds: Bounds, columns: Columns) -> Iterator[Case]:
        """Yield the cases in order of preference, for when they cost the same."""


class Requirement:
    """A function that must stay within limits.

    It takes any of the problem's decisions by name, and returns the output or its (low, high) range. That must
    lie between `min` and `max`, either of which may be left out. `name` and `unit` label it in the result.

    A requirement can be called in turn, as can those of a study's `Problem`.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *,
        min: float | None = None,
        max: float | None = None,
        unit: str = "",
    ) -> None:
        if not all(limit is None or math.isfinite(limit) for limit in (min, max)):
            raise InputError(f"{name}: a limit must be a finite number; leave out one that does not apply")
        if min is not None and max is not None and min > max:
            raise InputError(f"{name}: min ({min:g}) is above max ({max:g}); swap them")
        self.name, self.function, self.bounds, self.unit = name, function, Bounds(min, max), unit
        self._constraint: Constraint | None = None

    @property
    def min(self) -> float | None:
        """The lower limit, if it has one."""
        return self.bounds.min

    @property
    def max(self) -> float | None:
        """The upper limit, if it has one."""
        return self.bounds.max

    def __call__(self, /, **decisions: Any) -> tuple[float, float]:
        """Return the (low, high) range for decisions that are given by name. Those that it does not use are ignored.

        An option is given as its value, which for a grade or a fit is its label. A magnitude's low is 0.
        """
        with located(self.name):
            ends = ends_of(self.function(**{name: decisions[name] for name in parameters(self.function, [*decisions])}))
        return min(ends), max(ends)

    def __repr__(self) -> str:
        return f"<Requirement {self.name!r}: min={self.min}, max={self.max}>"


def constraint_of(requirement: Requirement) -> Constraint:
    """Return a requirement as the solvers see it. One that came from a study keeps its model, and so its proofs."""
    name, bounds, unit = requirement.name, requirement.bounds, requirement.unit
    if requirement._constraint:
        return replace(requirement._constraint, name=name, bounds=bounds, unit=unit)
    return Constraint(name, FunctionModel(requirement.function), bounds, unit)


def requirement_of(constraint: Constraint, decisions: Mapping[str, Decision]) -> Requirement:
    """Return a study's constraint as a requirement, which can be called, or joined with those of another problem."""
    requirement = Requirement(constraint.name, partial(_range_of, constraint, decisions), unit=constraint.unit)
    requirement.bounds, requirement._constraint = constraint.bounds, constraint
    return requirement


def _range_of(constraint: Constraint, decisions: Mapping[str, Decision], /, **values: Any) -> tuple[float, float]:
    model = constraint.model
    if missing := [name for name in model.reads if name not in values]:
        raise InputError(f"needs a value for {missing[0]}; give it by name, with {', '.join(model.reads)} in all")
    design = {name: setting_for(decisions[name], values[name]) for name in model.reads}
    outcome = model.evaluate(design, constraint.bounds, 0)
    return outcome.low or 0.0, outcome.high
