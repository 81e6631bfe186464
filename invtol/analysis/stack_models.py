"""Stacks as models for the solvers: one stack, or the greatest magnitude among several."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from invtol.analysis.inequalities import StackInequalities
from invtol.analysis.jams import short_of_jam
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.patterns import of_any
from invtol.analysis.stack_rows import stack_rows
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError, NoClosure
from invtol.expressions.functions import Formula
from invtol.problem.caveats import SimulatedMoments, TrueSigma
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities, Row
from invtol.variation.assembly import Assembly
from invtol.variation.methods import Method, MethodName
from invtol.variation.propagation import linear_tails
from invtol.variation.sampling import simulate

_DOMAIN_MARGIN = 1e-9
_FARTHEST_POINTS = 256
_FARTHEST_ROOM = 10
_MOMENT_SAMPLES = 50_000
_TELLING_SHIFT = 0.1  # of σ


class StackModel(RowModel):
    by_spread = True
    conditional = False
    """Whether `stack` is only the first of several, one for each value of some conditions."""
    reposed: Callable[[MethodName], StackModel] | None = None
    """Poses it under another method, if it has geometric zones, since their parts differ by the method."""
    is_fit = False
    """Whether it is a fastener's fit, whose distance RSS cannot judge."""

    def __init__(self, stack: Stack) -> None:
        self.stack, self.method, self.linear = stack, stack.method.name, stack.linear
        self.function = stack.function
        """It takes the parts, and then any conditions."""
        self.permitted_rate = of_any(stack.method.reject_rate, stack.method.count)
        self.smooth, self.calls_user_code = stack.function.smooth, stack.function.calls_user_code
        self.reads = list(
            dict.fromkeys(name for part in stack.parts for name in (part.decision, part.adjustment) if name)
        )
        searched = self.method == "worst-case" and not (stack.linear or isinstance(stack.function, Formula))
        self.sampled, self.provable = stack.sampled, not (stack.sampled or searched)
        self.costly = stack.sampled or (self.method == "worst-case" and not (stack.linear or stack.linear_sides))
        self._effects: tuple[Columns, DecisionEffects] | None = None

    def under(self, method: Method) -> StackModel:
        """The same chain, judged by another method."""
        return self.reposed(method.name) if self.reposed else self._under(method)

    def _under(self, method: Method) -> StackModel:
        return StackModel(Stack(self.stack.function, self.stack.parts, method))

    def stack_at(self, design: Design) -> Stack:
        """The stack whose mean, σ and loss are a design's."""
        return self.stack

    def to_simulate(self, design: Design) -> Assembly:
        """The assembly from which to draw a design's random parts."""
        return (self.reposed("statistical") if self.reposed else self).stack_at(design).assembly(design)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcome = self.stack.outcome(design, bounds, seed, detail=detail)
        return self._with_true_moments(outcome, design, bounds, seed) if detail else outcome

    def _with_true_moments(self, outcome: Outcome, design: Design, bounds: Bounds, seed: int) -> Outcome:
        """A distance between zones is 0 at their centres, which is far from its mean, so a worst case samples that."""
        if self.method != "worst-case" or not self.reposed or self.linear or self.calls_user_code:
            return outcome
        found = simulate(self.to_simulate(design), _MOMENT_SAMPLES, seed, None, None)
        if abs(found.mean - (outcome.mean or 0)) <= _TELLING_SHIFT * found.sigma + outcome.slack:
            return outcome
        if bounds.max_sigma is not None:  # the verdict rests on the linearised σ, so that must stand
            return replace(outcome, caveats=(*outcome.caveats, TrueSigma(found.sigma)))
        told = (*outcome.caveats, SimulatedMoments(seed))
        return replace(outcome, mean=float(found.mean), sigma=found.sigma, caveats=told)

    def effects(self, columns: Columns) -> DecisionEffects:
        if self._effects is None or self._effects[0] is not columns:
            self._effects = columns, DecisionEffects(self.stack.parts, columns)
        return self._effects[1]

    def rows(self, columns: Columns, bounds: Bounds) -> tuple[list[Row], bool]:
        return stack_rows(self.stack, self.effects(columns), bounds)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        effects, guards = self.effects(columns), self._guards(columns)
        memory[:] = memory or [[] for _ in range(1 + len(guards))]
        found = Linearisation(self.stack, effects, design).approximation(bounds, seed, memory[0])
        for (guard, domain), kept in zip(guards, memory[1:], strict=True):
            inside = Bounds(domain.min and domain.min + _DOMAIN_MARGIN, domain.max and domain.max - _DOMAIN_MARGIN)
            found.rows += Linearisation(guard, effects, design).approximation(inside, seed, kept).rows
        return found

    def short_of(self, columns: Columns, jam: NoClosure) -> list[Row]:
        if self.method != "worst-case":
            return []
        return short_of_jam(self.function, self.stack.parts, self.effects(columns), jam.sizes)

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        if self.sampled or not isinstance(self.stack.function, Formula):
            return {}
        found, effects = Inequalities(), self.effects(columns)
        for index, (stack, limits) in enumerate([(self.stack, bounds), *self._guards(columns)]):
            own = StackInequalities(stack, effects, column_count).of_limits(limits, design)
            found |= {(index, key): formula for key, formula in own.items()}
        return found

    def farthest(self, columns: Columns, target: float) -> float:
        """A distance from the target that the output is unlikely to pass in any design. It is no proven bound."""
        low, high = self.effects(columns).hull(whole_zones=True)
        sizes = np.random.default_rng(0).uniform(low, high, (_FARTHEST_POINTS, len(low))).T
        distances = abs(self.stack.function(sizes) - target)
        if not np.isfinite(distances).any():
            raise DomainError("the formula has no value within the parts' tolerances; check the formula and the sizes")
        return _FARTHEST_ROOM * float(distances[np.isfinite(distances)].max())

    def _guards(self, columns: Columns) -> list[tuple[Stack, Bounds]]:
        """A worst case also fails where a root or an arc leaves its domain. Each such argument is one more stack."""
        stack = self.stack
        if self.method != "worst-case" or not isinstance(stack.function, Formula):
            return []
        limits = stack.function.domain_limits(*self.effects(columns).hull(whole_zones=True))
        return [(Stack(argument, stack.parts, stack.method), Bounds(least, most)) for argument, least, most in limits]


@dataclass(frozen=True)
class Case:
    """A linear stack's magnitude, plus a constant and an amount that one decision's value sets."""

    model: StackModel
    constant: float = 0.0
    decision: str | None = None
    amounts: Mapping[Any, float] = field(default_factory=dict)

    def added(self, design: Design) -> float:
        return self.constant + (self.amounts[design[self.decision].value] if self.decision else 0.0)

    def magnitude(self, design: Design) -> float:
        """The stack's own greatest magnitude; under `statistical`, the one that the permitted rate passes."""
        stack = self.model.stack
        outcome = stack.outcome(design, Bounds(), 0)
        assert outcome.low is not None
        most = max(outcome.high, -outcome.low)
        if stack.method.name != "statistical" or not outcome.sigma:
            return most
        from scipy.optimize import brentq

        tails, rate = linear_tails(stack.assembly(design)), stack.method.reject_rate
        return brentq(lambda x: sum(tail.rate(x)[0] for tail in tails) - rate, 0, 2 * most, xtol=1e-14 * most)

    def within(self, limit: float) -> Bounds:
        return Bounds(self.constant - limit, limit - self.constant)

    def extended(self, rows: list[Row], columns: Columns) -> list[Row]:
        if self.decision is None:
            return rows
        amounts = [self.amounts[option.value] for option in columns.decisions[self.decision].options]
        return [row.plus(columns.of(self.decision), amounts) for row in rows]


class Envelope(RowModel):
    """The greatest of several cases, such as a dose error at each dose."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, self.method = cases, cases[0].model.method
        self.permitted_rate = cases[0].model.permitted_rate
        self.reads = list(dict.fromkeys(name for case in cases for name in (*case.model.reads, case.decision) if name))

    def worst(self, design: Design) -> tuple[float, int]:
        """The greatest value, and which case has it."""
        return max((case.magnitude(design) + case.added(design), index) for index, case in enumerate(self.cases))

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        high, index = self.worst(design)
        if not detail:
            return Outcome(None, high)
        case = self.cases[index]
        room = Bounds() if bounds.max is None else case.within(bounds.max - case.added(design) + case.constant)
        own = case.model.evaluate(design, room if self.method == "statistical" else Bounds(), seed, detail=True)
        return replace(own, low=None, high=high, rate_check=None, round_off=0.0)

    def rows(self, columns: Columns, bounds: Bounds) -> tuple[list[Row], bool]:
        if bounds.max is None:
            return [], True
        found = [(case, *case.model.rows(columns, case.within(bounds.max))) for case in self.cases]
        rows = [row for case, own, _ in found for row in case.extended(own, columns)]
        return rows, all(exact for _, _, exact in found)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        assert bounds.max is not None
        memory[:] = memory or [[] for _ in self.cases]
        whole = Approximation()
        for case, kept in zip(self.cases, memory, strict=True):
            found = case.model.linearise(columns, case.within(bounds.max), design, seed, kept)
            whole.rows += case.extended(found.rows, columns)
            whole.cuts += case.extended(found.cuts, columns)
        return whole
