"""A problem: what may be chosen, what it costs, and what must hold."""

from __future__ import annotations

import copy
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from invtol.errors import InputError, located
from invtol.problem.constraints import Case, CasedModel, Constraint, Requirement, constraint_of, requirement_of
from invtol.problem.cost_terms import CostTerm, FailureCost, JointCost
from invtol.problem.costs import least_cost
from invtol.problem.decisions import Decision, Design, offering
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Columns

_CANCELLED = 0.02


class Problem:
    """The cheapest design that meets every requirement is wanted.

    It takes `decisions`, each a `Choice` or a `Range`, a list of `Requirement`s, and a `title` for the result.
    The cost is the sum of the decisions' own, plus `cost`, a function of any of them by name.

    Its `decisions` and `requirements` are lists, which can be joined with those of another problem.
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
        self.decisions, self.title, self._cost_function = list(decisions), title, cost
        given = list(requirements)
        for listed in (self.decisions, given):
            if twice := [name for name, count in Counter(each.name for each in listed).items() if count > 1]:
                raise InputError(
                    f"{twice[0]!r} is named twice; give each decision and requirement its own name, "
                    'as to_problem(study, prefix="left_") does'
                )
        by_name = self.columns.decisions
        self.requirements = [each if isinstance(each, Requirement) else requirement_of(each, by_name) for each in given]
        self.constraints = [constraint_of(each).settled(self.columns) for each in self.requirements]
        self.cost_terms: list[CostTerm] = [term for each in self.constraints for term in each.costs]
        self.cost_terms += [
            FailureCost(each.name, each.model, each.bounds, each.failure_cost)
            for each in self.constraints
            if each.failure_cost
        ]
        if cost is not None:
            with located("cost"):
                self.cost_terms.append(JointCost(cost, [*by_name]))
        self.currency = _one_currency(self.decisions)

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
    def thinned(self) -> bool:
        """Whether only some of the designs that the user allows are on offer."""
        return any(each.thinned for each in self.decisions)

    @property
    def calls_user_code(self) -> bool:
        return any(each.model.calls_user_code for each in self.constraints)

    @property
    def cased(self) -> list[CasedModel]:
        return [each.model for each in self.constraints if isinstance(each.model, CasedModel)]

    @property
    def separable(self) -> bool:
        return not (self.cost_terms or self.cased)

    @property
    def failure_costs(self) -> list[FailureCost]:
        return [term for term in self.cost_terms if isinstance(term, FailureCost)]

    def seeded(self, seed: int) -> Problem:
        """The problem with its failures counted on the same samples as its verdicts."""
        if all(term.seed == seed for term in self.failure_costs):
            return self
        other = copy.copy(self)
        other.cost_terms = [replace(t, seed=seed) if isinstance(t, FailureCost) else t for t in self.cost_terms]
        return other

    def cost(self, design: Design) -> float:
        total = math.fsum(setting.cost for setting in design.values()) + sum(term(design) for term in self.cost_terms)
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
        decisions = [offering(each, [taken[each.name]]) if each.name in taken else each for each in self.decisions]
        constraints = [
            replace(each, model=cases[at].model, costs=cases[at].costs) if at in cases else each
            for at, each in enumerate(self.constraints)
        ]
        return rebuilt(self, decisions, constraints)

    def with_constraints(self, constraints: Iterable[Constraint]) -> Problem:
        other = copy.copy(self)
        other.constraints = list(constraints)
        return other

    def with_bounds(self, index: int, bounds: Bounds) -> Problem:
        old = self.constraints[index]
        return self.with_constraints(replace(old, bounds=bounds) if each is old else each for each in self.constraints)


def rebuilt(
    problem: Problem, decisions: Iterable[Decision] | None = None, constraints: Iterable[Constraint] | None = None
) -> Problem:
    """Return a problem with other decisions or constraints, and with the same title, currency and cost function."""
    other = Problem(
        problem.decisions if decisions is None else decisions,
        problem.constraints if constraints is None else constraints,
        cost=problem._cost_function,
        title=problem.title,
    )
    other.currency = problem.currency
    return other


def cost_basis(problem: Problem) -> str:
    """Say in words what the costs of a user's own or joined problem are measured in."""
    own = f"prices in {problem.currency}" if problem.currency else "prices with no currency"
    bases = (each._provenance.cost_basis if each._provenance else own for each in problem.decisions)
    return " plus ".join(dict.fromkeys(bases)) or own


def joined_notes(problem: Problem) -> list[str]:
    """Return the notes of the studies that a problem was joined from, and a warning if their costs are unlike."""
    priced = [each._provenance for each in problem.decisions if each._provenance]
    sources = [*priced, *(each.provenance for each in problem.constraints if each.provenance)]
    notes = list(dict.fromkeys(note for each in dict.fromkeys(sources) for note in each.notes))
    if len(bases := dict.fromkeys(each.cost_basis for each in priced)) > 1:
        notes.append(f"The cost adds up unlike things: {', and '.join(bases)}. Give the studies prices on one scale.")
    return notes


def _one_currency(decisions: Iterable[Decision]) -> str | None:
    named = {each._provenance.currency: each.name for each in decisions if each._provenance}
    named.pop(None, None)
    if len(named) > 1:
        priced = " and ".join(f"{name} in {currency}" for currency, name in named.items())
        raise InputError(f"the prices are in two currencies, {priced}; convert one study's prices")
    return next(iter(named), None)
