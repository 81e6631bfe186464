"""How far the default cost's exponent can be wrong before another design is cheaper.

The problem is solved again at exponents a step apart, outwards from the study's own. The first step across which the
design is beaten is then halved, down to a hundredth.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from invtol.errors import InputError
from invtol.explain.rounding import as_drawn
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import PROOF_GAP, relative_gap
from invtol.problem.decisions import Design, Option, Setting, Span
from invtol.problem.problem import Problem
from invtol.runtime import deadline

LEAST_EXPONENT, MOST_EXPONENT = 0.3, 1.6
"""The span of shops' rules of thumb."""
NEAR_ENOUGH = 0.01
"""A free tolerance moves with any change of exponent, so its design stands until another saves this share."""
STEP = 0.1
_GRID = 100  # exponents are tried in whole hundredths
_SECONDS_TO_POSE_A_DECISION = 1e-3


@dataclass(frozen=True)
class Rival:
    """The cheapest design, as drawn, at an `exponent` where it beats the recommended one. Costs use that exponent."""

    exponent: float
    problem: Problem
    design: Design
    drawn: Design


@dataclass(frozen=True)
class Reach:
    """The farthest `exponent` in one direction at which the design holds, and the `rival` beyond it, if any."""

    exponent: float
    rival: Rival | None = None
    finished: bool = False


class ExponentSearch:
    """Takes a solved problem's `design` and its own `exponent`. `problem_at` poses the problem at another exponent."""

    def __init__(
        self, context: SolverContext, design: Design, exponent: float, problem_at: Callable[[float], Problem]
    ) -> None:
        self._context, self._design, self.exponent, self._problem_at = context, design, exponent, problem_at
        self.allowance = max(context.options.gap, 0.0 if context.problem.discrete else NEAR_ENOUGH)
        """The share of the cost that another design must save."""
        self.proven = True
        """Whether, wherever the design stood, a bound showed that no other saves more than the allowance."""

    def reach(self, end: float) -> Reach:
        """Find how far the exponent can move towards `end` before the design is beaten, within the deadline."""
        reach, stride = Reach(self.exponent), STEP * (1 if end > self.exponent else -1)
        with suppress(deadline.OutOfTime, InputError):  # a steep exponent can make costs too large to compute
            while (trial := _next_exponent(reach, end, stride)) is not None:
                rival = self._rival_at(trial)
                reach = replace(reach, rival=rival) if rival else replace(reach, exponent=trial)
            return replace(reach, finished=True)
        return reach

    def _rival_at(self, exponent: float) -> Rival | None:
        if deadline.remaining() <= _SECONDS_TO_POSE_A_DECISION * len(self._design):
            raise deadline.OutOfTime
        problem = self._problem_at(exponent)
        context, cost = SolverContext(problem, self._context.options), problem.cost(self._design_in(problem))
        found, scale = dispatch.solve(context), problem.cost_scale(self._design_in(problem), cost)
        if found.x is not None and cost - found.cost > (self.allowance + PROOF_GAP) * scale:
            return Rival(exponent, problem, found.x, as_drawn(problem, found.x, found.cost, context.verifier.passes)[0])
        if found.timed_out:
            raise deadline.OutOfTime
        gap = relative_gap(cost, found.bound, scale)
        self.proven &= gap is not None and gap <= self.allowance + 2 * PROOF_GAP
        return None

    def _design_in(self, problem: Problem) -> Design:
        """Reprice the recommended design in `problem`. The alternatives keep their indices at any exponent."""
        design = {}
        for own, other in zip(self._context.problem.decisions, problem.decisions, strict=True):
            taken, value = self._design[own.name]
            twin: Option | Span = other.alternatives[own.alternatives.index(taken)]
            design[own.name] = Setting(twin, twin.value if isinstance(twin, Option) else value)
        return design


def _next_exponent(reach: Reach, end: float, stride: float) -> float | None:
    """Choose the next exponent: a step further, or else halfway to the rival. Return None when the search is done."""
    if reach.rival is None:
        if reach.exponent == end:
            return None
        return end if abs(end - reach.exponent) <= STEP else round((reach.exponent + stride) * _GRID) / _GRID
    least, most = sorted((reach.exponent, reach.rival.exponent))
    middle = math.floor((least + most) / 2 * _GRID + 0.5) / _GRID
    return middle if least < middle < most else None
