"""A stack and its method as a model for the solvers, and the base of the wrappers that add a feature to one."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from invtol.analysis.inequalities import StackInequalities
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.methods import Method, Statistical
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stacks import Stack
from invtol.errors import NoClosure
from invtol.expressions.functions import Formula
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation, RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities, Row
from invtol.runtime import deadline
from invtol.variation import sampling
from invtol.variation.assembly import Assembly

if TYPE_CHECKING:
    from invtol.analysis.conditions import Condition

_DOMAIN_MARGIN = 1e-9


class StackModel(RowModel):
    """What reports and solvers can ask of any stack's model. Its `function` takes the parts and then any `conditions`.

    Under conditions, `stack` is the one at their first values.
    """

    by_spread = True
    conditions: Sequence[Condition] = ()
    is_fit = False
    """Whether it is a fastener's fit, whose distance RSS cannot judge."""
    count = 1
    """How many independent sets of parts must all pass."""

    def __init__(self, stack: Stack, method: Method) -> None:
        self.stack, self.method, self.function = stack, method, stack.function
        self.method_name, self.permitted_rate = method.name, method.permitted_rate
        names = (name for part in stack.parts for name in (part.decision, part.adjustment))
        self.reads = list(dict.fromkeys(filter(None, names)))
        self.linear, self.smooth = stack.linear, stack.function.smooth
        self.calls_user_code = stack.function.calls_user_code
        self.has_rows = not any(part.routed or part.in_proportion for part in stack.parts)
        self._effects: tuple[Columns, DecisionEffects] | None = None

    @abstractmethod
    def under(self, method: Method) -> StackModel:
        """Return the same chain, judged by another method."""

    def settled(self, columns: Columns) -> StackModel:
        return self

    def stack_at(self, design: Design) -> Stack:
        """Return the stack whose mean, σ and loss are a design's."""
        return self.stack

    def taken_at(self, design: Design) -> dict[str, float]:
        """Return the values of the conditions at which a design's mean and σ are taken."""
        return {}

    def to_simulate(self, design: Design) -> Assembly:
        """Return the assembly from which to draw a design's random parts."""
        return self.stack_at(design).assembly(design)

    def simulate(self, design: Design, bounds: Bounds, samples: int, seed: int) -> sampling.Simulation:
        """Count the rejects among random assemblies, whatever the method."""
        assembly = self.under(Statistical.like(self.method)).to_simulate(design)
        return sampling.simulate(assembly, samples, seed, bounds.min, bounds.max)

    def effects(self, columns: Columns) -> DecisionEffects:
        """Return how a problem's columns move the parts."""
        if self._effects is None or self._effects[0] is not columns:
            self._effects = columns, DecisionEffects(self.stack.parts, columns)
        return self._effects[1]

    def short_of(self, columns: Columns, jam: NoClosure) -> list[Row]:
        return self.method.short_of_jam(self.function, self.stack, self.effects(columns), jam)


class PlainStack(StackModel):
    """One stack under one method, with no further feature."""

    def __init__(self, stack: Stack, method: Method) -> None:
        super().__init__(stack, method)
        self.sampled, self.costly = method.samples(stack), method.is_costly(stack)
        self.provable = method.is_provable(stack)

    def under(self, method: Method) -> StackModel:
        return PlainStack(self.stack, method)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return self.method.analyse(self.stack, design, bounds, seed, detail=detail)

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        deadline.check()
        if bounds == Bounds():
            return Relaxation([], exact=True)
        effects = self.effects(columns)
        value = float(self.function(effects.base))
        return self.method.relax(self.stack, effects, bounds, value) if math.isfinite(value) else Relaxation([], False)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        effects = self.effects(columns)
        guards = self.method.domain_guards(self.stack, effects)
        memory[:] = memory or [[] for _ in range(1 + len(guards))]
        found = self.method.linearise(Linearisation(self.stack, effects, design), bounds, seed, memory[0])
        for (guard, domain), kept in zip(guards, memory[1:], strict=True):
            # Round-off can carry an arc's argument past ±1, but it leaves a root's limit of 0 as it is.
            inside = Bounds(domain.min and domain.min + _DOMAIN_MARGIN, domain.max and domain.max - _DOMAIN_MARGIN)
            found.rows += self.method.linearise(Linearisation(guard, effects, design), inside, seed, kept).rows
        return found

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        if self.sampled or not isinstance(self.function, Formula):
            return {}
        found, effects = Inequalities(), self.effects(columns)
        for index, (stack, limits) in enumerate(
            [(self.stack, bounds), *self.method.domain_guards(self.stack, effects)]
        ):
            own = self.method.inequalities(StackInequalities(stack, effects, column_count), limits, design)
            found |= {(index, key): formula for key, formula in own.items()}
        return found


class Wrapper(StackModel):
    """Adds a feature to an `inner` model, and hands on to it whatever the feature does not change."""

    def __init__(self, inner: StackModel) -> None:
        super().__init__(inner.stack, inner.method)
        self.inner, self.function, self.conditions, self.is_fit = inner, inner.function, inner.conditions, inner.is_fit
        self.linear, self.smooth, self.calls_user_code = inner.linear, inner.smooth, inner.calls_user_code
        self.sampled, self.costly, self.provable = inner.sampled, inner.costly, inner.provable
        self.permitted_rate, self.surrogate, self.count = inner.permitted_rate, inner.surrogate, inner.count

    @abstractmethod
    def _around(self, inner: StackModel) -> StackModel:
        """Return the same feature around another model."""

    def under(self, method: Method) -> StackModel:
        return self._around(self.inner.under(method))

    def settled(self, columns: Columns) -> StackModel:
        return self._around(self.inner.settled(columns))

    def with_core(self, core: StackModel) -> StackModel:
        """Return the same features around another innermost model."""
        return self._around(self.inner.with_core(core) if isinstance(self.inner, Wrapper) else core)

    def stack_at(self, design: Design) -> Stack:
        return self.inner.stack_at(design)

    def taken_at(self, design: Design) -> dict[str, float]:
        return self.inner.taken_at(design)

    def to_simulate(self, design: Design) -> Assembly:
        return self.inner.to_simulate(design)

    def simulate(self, design: Design, bounds: Bounds, samples: int, seed: int) -> sampling.Simulation:
        return self.inner.simulate(design, bounds, samples, seed)

    def effects(self, columns: Columns) -> DecisionEffects:
        return self.inner.effects(columns)

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        return self.inner.relax(columns, bounds)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        return self.inner.linearise(columns, bounds, design, seed, memory)

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        return self.inner.inequalities(columns, bounds, design, column_count)
