"""Finds the design that comes closest to passing, as measured by the figures that a result quotes.

The optimiser finds the design that needs its limits moved least. A `statistical` requirement is quoted by its reject
rate, and another design may reject far fewer, so a pattern search (Hooke and Jeeves, Journal of the ACM 8, 1961) then
lowers the rates themselves.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.verify import Verifier
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Design, Option, Setting, taking
from invtol.problem.outcomes import RateCheck, Verdict, judge
from invtol.runtime import deadline
from invtol.variation.distributions import normal_z

_MOST_TRIALS, _MOST_COSTLY_TRIALS = 1000, 30
_STEP_HALVINGS = 12  # the first step is a span's whole width
_SHARE_FOR_LIMITS = 0.7  # of the time left
_HOPELESS_RATE = 0.9995  # beyond it, all rates read as 100 %
_SIGMAS_TO_LIMIT = 3  # so a σ too few counts as a third of the way from the middle to a limit
_TIE_BREAK = 1e-6
_LEAST_GAIN = 1e-9


class ClosestDesigns(NamedTuple):
    """The design that needs its limits moved least, and the one that is closest in the figures quoted."""

    by_limits: Design
    as_quoted: Design


def closest_designs(context: SolverContext) -> ClosestDesigns | None:
    """Searches for the designs that miss the requirements by least. Without reject rates, the two are the same."""
    problem, verifier = context.problem, context.verifier
    everything = list(range(len(problem.constraints)))
    if not problem.decisions or not any(each.model.permitted_rate for each in problem.constraints):
        design = dispatch.closest(context, everything)
        return None if design is None else ClosestDesigns(design, design)
    with deadline.within(_SHARE_FOR_LIMITS * deadline.remaining()):
        found = dispatch.closest_by(context, everything, [Verifier.shortfall, _quoted_violation])
    if not found:
        return None
    by_limits, as_quoted = found
    with suppress(deadline.OutOfTime):
        if not problem.cased and any(map(_rejects_too_many, verifier.verdicts(as_quoted))):
            as_quoted = _with_fewer_rejects(context, as_quoted)
    return ClosestDesigns(by_limits, as_quoted)


def _rejects_too_many(verdict: Verdict) -> bool:
    return bool(verdict.outcome and verdict.outcome.rate_check and not verdict.outcome.rate_check.met)


def _quoted_violation(verifier: Verifier, design: Design) -> float:
    """Sum a design's violations of its requirements, measuring statistical ones by their reject rates."""
    misses = map(_miss, verifier.problem.constraints, verifier.verdicts(design))
    return sum(miss / scale for miss, scale in zip(misses, verifier.scales, strict=True))


def _miss(constraint: Constraint, verdict: Verdict) -> float:
    """Measure a violation in the output's unit. A reject rate is converted through its shortfall in normal z-score."""
    outcome, distance = verdict.outcome, -min(verdict.margin or 0.0, 0.0)
    if outcome is None or not _rejects_too_many(verdict) or not (permitted := constraint.model.permitted_rate):
        return distance
    rate = min(max(outcome.reject_rate or 0.0, permitted), _HOPELESS_RATE)
    of_rate = (normal_z(permitted) - normal_z(rate)) / _SIGMAS_TO_LIMIT * constraint.bounds.scale
    other_limits = judge(replace(outcome, rate_check=RateCheck(True, math.inf)), constraint.bounds)
    return of_rate - min(other_limits.margin or 0.0, 0.0) + _TIE_BREAK * distance


def _with_fewer_rejects(context: SolverContext, design: Design) -> Design:
    """Run a pattern search: change one decision at a time while the violation falls, then halve the step."""
    problem, verifier = context.problem, context.verifier
    least, halvings = _quoted_violation(verifier, design), 0
    trials_left = _MOST_COSTLY_TRIALS if problem.costly else _MOST_TRIALS
    with suppress(deadline.OutOfTime):
        while halvings <= _STEP_HALVINGS:
            before = least
            for decision in problem.decisions:
                for setting in _neighbours(decision, design[decision.name], halvings):
                    if (trials_left := trials_left - 1) < 0 or deadline.expired():
                        return design
                    trial = {**design, decision.name: setting}
                    if (miss := _quoted_violation(verifier, trial)) < least * (1 - _LEAST_GAIN):
                        design, least = trial, miss
            halvings += least == before
    return design


def _neighbours(decision: Decision, setting: Setting, halvings: int) -> Iterator[Setting]:
    """List the settings a step either way along the current span and, before any halving, every other alternative."""
    for each in decision.alternatives:
        if each is not setting.alternative:
            if not halvings:
                yield taking(each) if isinstance(each, Option) else Setting(each, each.low)
        elif not isinstance(each, Option):
            step = (each.high - each.low) / 2**halvings
            values = (max(setting.value - step, each.low), min(setting.value + step, each.high))
            yield from (Setting(each, value) for value in values if value != setting.value)
