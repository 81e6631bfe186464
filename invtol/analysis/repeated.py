"""A requirement that is asked of several independent sets of parts, such as the holes of a pattern."""

from __future__ import annotations

import math
from dataclasses import replace

from invtol.analysis.stack_models import StackModel, Wrapper
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.variation.sampling import Simulation


class Repeated(Wrapper):
    """It fails if any of `count` sets fails. The inner model's method has the reject rate of one set."""

    def __init__(self, inner: StackModel, count: int) -> None:
        super().__init__(inner)
        self.count, self.permitted_rate = count, inner.permitted_rate and of_any(inner.permitted_rate, count)

    def _around(self, inner: StackModel) -> StackModel:
        return Repeated(inner, self.count)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return repeated(self.inner.evaluate(design, bounds, seed, detail=detail), self.count)

    def simulate(self, design: Design, bounds: Bounds, samples: int, seed: int) -> Simulation:
        one = self.inner.simulate(design, bounds, samples, seed)
        factor = growth(one.reject_rate, self.count)
        rates = ("reject_below", "reject_above", "reject_both", "undefined")
        return replace(one, **{name: factor * getattr(one, name) for name in rates})


def of_any(rate: float, count: float) -> float:
    """1 − (1 − rate)^count: how often any of so many sets fails. A count of 1/n undoes one of n."""
    return rate if count == 1 or rate >= 1 else -math.expm1(count * math.log1p(-rate))


def growth(rate: float, count: float) -> float:
    """How many times as often any of so many sets fails as one does."""
    return of_any(rate, count) / rate if rate else count


def repeated(outcome: Outcome, count: int) -> Outcome:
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


def _caveat(caveat: caveats.Caveat, count: int) -> caveats.Caveat:
    if isinstance(caveat, caveats.SampledRate):
        return caveat._replace(least=of_any(caveat.least, count), most=of_any(caveat.most, count))
    if isinstance(caveat, caveats.LinearisedRates):
        factor = growth(caveat.below + caveat.above, count)
        return caveats.LinearisedRates(factor * caveat.below, factor * caveat.above)
    return caveat
