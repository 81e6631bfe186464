"""An outcome's reject rates, from the tails of its output."""

from __future__ import annotations

from dataclasses import replace

from invtol.analysis.stacks import Stack
from invtol.problem.outcomes import Bounds, Outcome, rate_interval
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder, linear_tails, rejects
from invtol.variation.saddle_point import NormalTail, Tail


def exact_tails(stack: Stack, assembly: Assembly, first: FirstOrder) -> tuple[Tail, Tail]:
    """Return the upper and the lower tail of a stack that needs no sampling."""
    if stack.normal and first.sigma and stack.sides is None:
        return NormalTail(first.mean, first.sigma), NormalTail(-first.mean, first.sigma)
    return linear_tails(assembly)


def with_exact_rejects(
    outcome: Outcome, stack: Stack, assembly: Assembly, first: FirstOrder, bounds: Bounds
) -> Outcome:
    """Add the reject rates to an outcome, if they can be had without sampling."""
    if not stack.exact_tails or stack.has_widenings:
        return outcome
    return with_rejects(outcome, exact_tails(stack, assembly, first), bounds)


def with_rejects(outcome: Outcome, tails: tuple[Tail, Tail], bounds: Bounds) -> Outcome:
    """Add the reject rates of an upper and a lower tail to an outcome."""
    if bounds.min is None and bounds.max is None:
        return outcome
    least = None if bounds.min is None else bounds.min - outcome.round_off
    most = None if bounds.max is None else bounds.max + outcome.round_off
    below, above, total, error = rejects(*tails, least, most)
    interval = None if outcome.proven else rate_interval(total, error)
    return replace(outcome, reject_rate=total, reject_below=below, reject_above=above, reject_interval=interval)
