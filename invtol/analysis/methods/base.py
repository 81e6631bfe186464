"""What every method does, with the parts that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from invtol.analysis.inequalities import StackInequalities
from invtol.analysis.linearisation import Linearisation
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stacks import Stack
from invtol.errors import NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Inequalities, Row
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder, Spread

DEFAULT_REJECT_RATE = 0.0027


@dataclass(frozen=True)
class Method(ABC):
    """Every method keeps a requirement's settings, so that the requirement can be judged by another one too.

    `sides` is the number of limits that share the `reject_rate`, and `factor` multiplies an RSS range. With
    `any_rate`, rejects are priced and not limited, and `reject_rate` only sets the range that is shown.
    """

    reject_rate: float = DEFAULT_REJECT_RATE
    sides: int = 2
    factor: float | None = None
    any_rate: bool = False

    name: ClassVar[str]
    words: ClassVar[str]
    """Its name in a sentence or a heading."""
    covers_extremes: ClassVar[bool] = False
    """Whether its range holds every assembly of parts that are within their zones."""
    linearises: ClassVar[bool] = False
    """Whether it sees only the slopes at the zones' centres."""
    counts_rejects: ClassVar[bool] = False
    """Whether the reject rate decides its verdict, and not the range."""

    @property
    def permitted_rate(self) -> float | None:
        """The reject rate, if that decides the verdict."""
        return self.reject_rate if self.counts_rejects and not self.any_rate else None

    @property
    def uses_drakes_factor(self) -> bool:
        """Whether its weights follow the number of parts that vary, by Drake's rule."""
        return False

    @classmethod
    def like(cls, other: Method) -> Self:
        """Return this method with another one's settings."""
        return cls(other.reject_rate, other.sides, other.factor, other.any_rate)

    @abstractmethod
    def weights(self, varying: int) -> tuple[float, float]:
        """Return (w, r), such that half the linearised range of so many parts is w × Σ|slope × half-width| + r × σ."""

    def ends(self, spread: Spread, varying: int) -> tuple[Any, Any]:
        """Return the low and the high end of a linearised output."""
        of_reach, of_sigma = self.weights(varying)
        middle, half = self.middle(spread), of_reach * spread.reach + of_sigma * spread.sigma
        return middle - half, middle + half

    def middle(self, spread: Spread) -> Any:
        """Return the middle of a linearised output's range."""
        return spread.mean

    def amounts(self, reaches: Floats, variances: Floats) -> Floats:
        """Return what each part's share of the spread is measured by."""
        return variances

    def analyse(self, stack: Stack, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        """Work out a stack's output under a design. Shares, rejects and caveats may be left out without `detail`."""
        assembly = stack.facing(stack.assembly(design))
        first = stack.first_order(assembly)
        linearised = Outcome(
            *self.ends(first.spread, stack.varying), first.mean, first.sigma, round_off=first.round_off
        )
        outcome = self._refined(linearised, stack, assembly, first, bounds, seed, detail=detail)
        if not detail:
            return outcome
        amounts = self.amounts(stack.reaches(assembly, first), first.variances)
        return replace(outcome, contributions=stack.contributions(assembly, amounts))

    @abstractmethod
    def _refined(
        self,
        linearised: Outcome,
        stack: Stack,
        assembly: Assembly,
        first: FirstOrder,
        bounds: Bounds,
        seed: int,
        *,
        detail: bool,
    ) -> Outcome:
        """Turn the linearised outcome into the method's own."""

    @abstractmethod
    def relax(self, stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float) -> Relaxation:
        """Return rows that every design within the limits keeps. `value` is the output at the effects' base."""

    @abstractmethod
    def linearise(self, about: Linearisation, bounds: Bounds, seed: int | None, memory: list[Any]) -> Approximation:
        """Approximate the limits about one design. Without a `seed`, it does so without sampling."""

    def inequalities(self, of_stack: StackInequalities, bounds: Bounds, design: Design) -> Inequalities:
        """Return formulas that every design within the limits keeps, and that decide this design."""
        return {}

    def domain_guards(self, stack: Stack, effects: DecisionEffects) -> list[tuple[Stack, Bounds]]:
        """Return further stacks, each with the limits within which this stack's formula has a value."""
        return []

    def short_of_jam(self, function: Function, stack: Stack, effects: DecisionEffects, jam: NoClosure) -> list[Row]:
        """Return rows that steer a search away from sizes at which a mechanism does not close."""
        return []

    def samples(self, stack: Stack) -> bool:
        """Whether it judges a stack by sampling."""
        return False

    def is_costly(self, stack: Stack) -> bool:
        """Whether it judges a stack by sampling or by a search."""
        return self.samples(stack)

    def is_provable(self, stack: Stack) -> bool:
        """Whether its verdict on a stack can be exact."""
        return not self.samples(stack)
