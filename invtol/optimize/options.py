"""Solver options and results. The time limit is kept by `invtol.runtime.deadline`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from invtol.errors import InputError
from invtol.expressions.arrays import Floats
from invtol.problem.decisions import Design

PROOF_GAP = 1e-6
"""A design is `optimal` when at most this share of its cost could still be saved."""
SAME_COST = 1e-11
_SEED_LIMIT = 2**63

X = TypeVar("X")


@dataclass(frozen=True)
class SolverOptions:
    """`gap` is the share of the cost that may be left unproven. `max_boxes` bounds a nonlinear proof's work.

    A design that costs more than `ceiling` is of no use, so a method may stop once it proves that all do. Given a
    feasible design `near`, a method may search only its neighbourhood, and prove nothing.
    """

    seed: int = 0
    gap: float = 0.0
    max_boxes: int = 60_000
    ceiling: float = math.inf
    near: Design | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seed < _SEED_LIMIT:
            raise InputError("seed: give a whole number from 0 up")
        if not 0 <= self.gap < 1:
            raise InputError("gap: give a share of the cost from 0 up to 100 %")

    def cutoff(self, cost: float) -> float:
        """Return the lower bound needed to prove `cost` optimal within the gap."""
        return cost - max(self.gap, PROOF_GAP / 4) * abs(cost) if cost < math.inf else math.inf

    def closed(self, cost: float, bound: float) -> bool:
        """Whether `bound` proves `cost` optimal within the gap."""
        return cost < math.inf and bound >= self.cutoff(cost)


@dataclass(frozen=True)
class OptimizeResult(Generic[X]):
    """The best `x` found, if any: a design, or a point of a program.

    No x can cost less than `bound`, which is infinite when none exists. `multipliers` are what a unit more room would
    save, to first order, on each requirement of a problem or each row of a program. `dispatch` fills in the rest.
    """

    x: X | None
    cost: float = math.inf
    bound: float = -math.inf
    multipliers: Floats | None = None
    method: str = ""
    timed_out: bool = False


def cheaper(one: OptimizeResult[X], other: OptimizeResult[X]) -> OptimizeResult[X]:
    """Return the cheaper of two results, or the first if they tie."""
    return other if other.cost < one.cost else one


def same_cost(one: float, other: float) -> bool:
    """Whether two costs differ by round-off alone."""
    return math.isclose(one, other, rel_tol=SAME_COST)


def affordable(cost: float, budget: float) -> bool:
    """Whether a cost is within a budget, allowing for round-off."""
    return cost <= budget + 1e-12 * abs(budget)


def relative_gap(cost: float, bound: float, scale: float) -> float | None:
    """Compute the optimality gap as a share of `scale`. A bound above a verified cost is wrong, and proves nothing."""
    if bound == -math.inf or bound > cost + PROOF_GAP * scale:
        return None
    return 0.0 if bound >= cost else (cost - bound) / scale if scale else None
