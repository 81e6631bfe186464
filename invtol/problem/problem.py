"""A problem: what may be chosen, what it costs, and what must hold."""

from __future__ import annotations

import copy
import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from invtol.errors import DomainError, InputError, NoClosure, located
from invtol.problem.costs import least_cost
from invtol.problem.decisions import Decision, Design, Option
from invtol.problem.models import FunctionModel, Model, parameters
from invtol.problem.outcomes import Bounds, Verdict, judge
from invtol.problem.rows import Columns, Row

if TYPE_CHECKING:
    from invtol.analysis.stack_models import StackModel

_CANCELLED = 0.02


class Requirement:
    """A function that must stay within limits.

    It takes any of the problem's decisions by name, and returns the output or its (low, high) range. That must
    lie between `min` and `max`, either of which may be left out. `name` and `unit` label it in the result.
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


@dataclass(frozen=True)
class Constraint:
    """A requirement bound to a problem's decisions."""

    name: str
    model: Model
    bounds: Bounds
    unit: str

    def verdict(self, design: Design, seed: int, *, detail: bool = False) -> Verdict:
        try:
            return judge(self.model.evaluate(design, self.bounds, seed, detail=detail), self.bounds)
        except DomainError as error:
            return Verdict(None, False, -math.inf, str(error), jammed=isinstance(error, NoClosure))


@dataclass(frozen=True)
class Loss:
    """Taguchi's quality loss, factor × (σ² + (mean - target)²), to first order about the zones' centres."""

    model: StackModel
    factor: float
    target: float

    def __call__(self, design: Design) -> float:
        stack = self.model.stack_at(design)
        first = stack.first_order(stack.assembly(design))
        return self.factor * (first.sigma**2 + (first.mean - self.target) ** 2)


class ExtraCost(ABC):
    """A cost of 0 or more that is no sum over the decisions."""

    @abstractmethod
    def __call__(self, design: Design) -> float: ...

    @abstractmethod
    def cost_row(self, columns: Columns, design: Design) -> Row:
        """The row for cost ≤ 0 that matches it in value and slope at a design."""


@dataclass(frozen=True)
class Case:
    """One form of a requirement: its model, the option that some decisions then take, and the costs that it brings."""

    model: Model
    taken: Mapping[str, Option]
    losses: Sequence[Loss] = ()
    extra_costs: Sequence[ExtraCost] = ()


class CasedModel(Model):
    """A model whose very form is chosen, so that the optimiser solves each of its cases on its own."""

    decision: Decision
    """The one that takes a case."""

    @abstractmethod
    def cases(self, bounds: Bounds, columns: Columns) -> Iterator[Case]:
        """In order of preference, for when they cost the same."""

    @abstractmethod
    def extra_cost(self, design: Design) -> float:
        """What the design's case adds to the decisions' own costs."""


class Problem:
    """The cheapest design that meets every requirement is wanted.

    It takes `decisions`, each a `Choice` or a `Range`, a list of `Requirement`s, and a `title` for the result.
    The cost is the sum of the decisions' own, plus `cost`, a function of any of them by name.
    """

    currency: str | None = None  # the label of its costs

    def __init__(
        self,
        decisions: Iterable[Decision],
        requirements: Iterable[Requirement | Constraint],
        *,
        cost: Callable[..., float] | None = None,
        title: str = "",
    ) -> None:
        self.decisions, self.title = list(decisions), title
        names = [decision.name for decision in self.decisions]
        self.constraints = [_bound(each, names) for each in requirements]
        for listed in (names, [each.name for each in self.constraints]):
            if twice := [name for name, count in Counter(listed).items() if count > 1]:
                raise InputError(f"{twice[0]!r} is named twice; give each decision and requirement its own name")
        with located("cost"):
            self.joint_cost = None if cost is None else (cost, parameters(cost, names))
        self.losses: Sequence[Loss] = ()
        self.extra_costs: Sequence[ExtraCost] = ()
        for each in self.constraints:
            each.model.settle(self.columns)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.decisions)

    @cached_property
    def discrete(self) -> bool:
        return all(decision.discrete for decision in self.decisions)

    @cached_property
    def combinations(self) -> float:
        return math.prod(float(len(decision.alternatives)) for decision in self.decisions)

    @property
    def costly(self) -> bool:
        """Whether judging a design takes sampling or a search."""
        return any(each.model.costly for each in self.constraints)

    @property
    def approximate(self) -> bool:
        """Whether a model only stands in for the true one, so that no bound found on it is a proof."""
        return any(each.model.surrogate for each in self.constraints)

    @property
    def calls_user_code(self) -> bool:
        return any(each.model.calls_user_code for each in self.constraints)

    @property
    def cased(self) -> list[CasedModel]:
        return [each.model for each in self.constraints if isinstance(each.model, CasedModel)]

    @property
    def separable(self) -> bool:
        return self.joint_cost is None and not (self.losses or self.extra_costs or self.cased)

    def cost(self, design: Design) -> float:
        total = math.fsum(setting.cost for setting in design.values()) + sum(loss(design) for loss in self.losses)
        total += sum(each(design) for each in self.extra_costs) + sum(each.extra_cost(design) for each in self.cased)
        if self.joint_cost:
            function, names = self.joint_cost
            total += float(function(**{name: design[name].value for name in names}))
        if not math.isfinite(total):
            raise InputError("the cost is not a finite number for some design; narrow the ranges or mend the function")
        return total

    def cost_scale(self, design: Design, cost: float) -> float:
        """What a difference in cost is a share of: the design's `cost` itself, unless its terms all but cancel."""
        terms = sum(abs(setting.cost) + setting.cost_swing for setting in design.values())
        return max(abs(cost), _CANCELLED * terms)

    def margin_scales(self) -> list[float]:
        """What margins are divided by to be compared: nothing where all share a unit, else their windows."""
        alike = len({each.unit for each in self.constraints}) == 1
        return [self.constraints[0].bounds.scale if alike else each.bounds.scale for each in self.constraints]

    def least_cost(self) -> float:
        """A cost that no design can be below, whatever the requirements."""
        return sum(min(map(least_cost, decision.alternatives)) for decision in self.decisions)

    def cases(self) -> Iterator[Problem]:
        """The problem under each combination of its models' cases. Their designs are designs of this one too."""
        cased = {at: model for at, each in enumerate(self.constraints) if isinstance(model := each.model, CasedModel)}
        for cases in itertools.product(
            *(model.cases(self.constraints[at].bounds, self.columns) for at, model in cased.items())
        ):
            yield self.under(dict(zip(cased, cases, strict=True)))

    def under(self, cases: Mapping[int, Case]) -> Problem:
        """With the requirements at these places in the given cases."""
        taken = {name: option for case in cases.values() for name, option in case.taken.items()}
        other = Problem(
            [
                replace(each, alternatives=(taken[each.name],)) if each.name in taken else each
                for each in self.decisions
            ],
            [replace(each, model=cases[at].model) if at in cases else each for at, each in enumerate(self.constraints)],
        )
        other.losses = [*self.losses, *(loss for case in cases.values() for loss in case.losses)]
        other.extra_costs = [cost for case in cases.values() for cost in case.extra_costs]
        return other

    def with_constraints(self, constraints: Iterable[Constraint]) -> Problem:
        other = copy.copy(self)
        other.constraints = list(constraints)
        return other

    def with_bounds(self, index: int, bounds: Bounds) -> Problem:
        old = self.constraints[index]
        new = Constraint(old.name, old.model, bounds, old.unit)
        return self.with_constraints(new if each is old else each for each in self.constraints)


def _bound(requirement: Requirement | Constraint, decisions: Sequence[str]) -> Constraint:
    if isinstance(requirement, Constraint):
        return requirement
    with located(requirement.name):
        model = FunctionModel(requirement.function, decisions)
    return Constraint(requirement.name, model, requirement.bounds, requirement.unit)
