"""A requirement that is asked of several independent sets of parts, such as the holes of a pattern."""

from __future__ import annotations

import math
from dataclasses import replace

from invtol.problem import caveats
from invtol.problem.outcomes import Outcome
from invtol.variation.sampling import Simulation


def of_any(rate: float, count: float) -> float:
    """1 − (1 − rate)^count: how often any of so many sets fails. A count of 1/n undoes one of n."""
    return rate if count == 1 or rate >= 1 else -math.expm1(count * math.log1p(-rate))


def growth(rate: float, count: int) -> float:
    """How many times as often any of so many sets fails as one does."""
    return of_any(rate, count) / rate if rate else count


def for_pattern(outcome: Outcome, count: int) -> Outcome:
    """One set's outcome with the reject rates of `count` sets, shared between the two limits as before."""
    if count == 1 or outcome.reject_rate is None:
        return outcome
    factor, interval = growth(outcome.reject_rate, count), outcome.reject_interval
    return replace(
        outcome,
        reject_rate=factor * outcome.reject_rate,
        reject_below=outcome.reject_below and factor * outcome.reject_below,
        reject_above=outcome.reject_above and factor * outcome.reject_above,
        reject_interval=interval and (of_any(interval[0], count), of_any(interval[1], count)),
        caveats=tuple(_caveat(each, count) for each in outcome.caveats),
    )


def simulated_pattern(one: Simulation, count: int) -> Simulation:
    """As `for_pattern`, for a simulation of one set."""
    factor = growth(one.reject_rate, count)
    return replace(
        one,
        reject_below=factor * one.reject_below,
        reject_above=factor * one.reject_above,
        reject_both=factor * one.reject_both,
        undefined=factor * one.undefined,
    )


def _caveat(caveat: caveats.Caveat, count: int) -> caveats.Caveat:
    if isinstance(caveat, caveats.SampledRate):
        return caveat._replace(least=of_any(caveat.least, count), most=of_any(caveat.most, count))
    if isinstance(caveat, caveats.LinearisedRates):
        factor = growth(caveat.below + caveat.above, count)
        return caveats.LinearisedRates(factor * caveat.below, factor * caveat.above)
    return caveat
