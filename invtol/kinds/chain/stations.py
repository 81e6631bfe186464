"""The risk that any station of a chain fails in any build."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from invtol.analysis.repeated import of_any
from invtol.analysis.stack_models import StackModel
from invtol.expressions.arrays import Floats
from invtol.models import chain, excursion
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.models import Model
from invtol.problem.outcomes import ROUNDING, Bounds, Outcome, RateCheck, keeps_rate, rate_interval
from invtol.runtime import caps
from invtol.variation.distributions import normal_z

GIVEN = "given"
_MOST_ROUNDS = 40
_SETTLED, _SETTLED_IF_SAMPLED = 1e-10, 2e-3


@dataclass(frozen=True)
class ChainErrors:
    """One chain's errors in mm, in the order that the models take them."""

    count: int
    making: float
    position: float
    batch: float
    batch_size: int | None


Chains = Mapping[str, ChainErrors]


@dataclass(frozen=True)
class Stations:
    """Every `every`-th link and the end, in `cycles` builds. A mate has `pace` links for each of the chain's."""

    every: int | None
    cycles: int
    pace: float

    def per_build(self, rate: float) -> float:
        """The rate in one build that gives this rate over all of them."""
        return of_any(rate, 1 / self.cycles)

    def between(self, count: int) -> range:
        """The stations before the end of a chain of `count` links."""
        return range(self.every or count, count, self.every or count)

    def covariance(self, chains: Chains, places: range | None = None) -> Floats:
        """The covariance in mm² of the deviations at the stations, or at `places`, and the end, less the mate's."""
        inner = np.array(self.between(chains["link"].count) if places is None else places)
        paces = {"link": 1.0, "mate": self.pace}
        return np.sum(
            [
                chain.covariance(
                    np.append(np.minimum(np.rint(inner * paces[key]), each.count), each.count),
                    each.making,
                    each.position,
                    each.batch,
                    each.batch_size,
                )
                for key, each in chains.items()
            ],
            axis=0,
        )

    def level(self, chains: Chains, rate: float, seed: int) -> float:
        """The ± mm that some station passes in some build, at this rate."""
        covariance, each = self.covariance(chains), self.per_build(rate)
        sigma = math.sqrt(covariance[-1, -1])
        level = sigma * normal_z(each / 2)
        for _ in range(_MOST_ROUNDS if sigma else 0):  # what the stations add to the end's rate hardly moves
            found, before = excursion.any_rate(covariance, level, seed), level
            level = sigma * normal_z(each / 2 * excursion.end_rate(sigma, level) / found.value)
            if abs(level - before) <= (_SETTLED_IF_SAMPLED if found.error else _SETTLED) * level:
                break
        return level

    def surely_within(self, chains: Chains, limit: float, rate: float) -> bool:
        """Whether the rate is kept at ±limit mm, without sampling. Where in doubt, it is taken as twice the end's."""
        each = self.per_build(rate) * (1 + ROUNDING)
        end = excursion.end_rate(math.hypot(*(chain.end_spread(**vars(one)) for one in chains.values())) / 3, limit)
        if not end <= each < 2 * end:
            return end <= each
        if len(self.between(chains["link"].count)) >= caps.STATIONS:
            return False
        exact = excursion.exact_rate(self.covariance(chains), limit)
        return exact is not None and exact <= each


class StationsModel(Model):
    """Takes the statistical model of the end and each class's errors, and widens it to all stations and builds."""

    by_spread = costly = True

    def __init__(self, end: StackModel, stations: Stations, classes: Mapping[str, Chains], unit_mm: float) -> None:
        self._end, self._stations, self._classes, self._unit_mm = end, stations, classes, unit_mm
        self.reads, self.method_name, self._permitted = end.reads, end.method_name, end.method.reject_rate
        self.permitted_rate = self._permitted
        self._levels: dict[tuple[str, int], float] = {}
        self._rates: dict[tuple[str, float, int], excursion.Rate] = {}

    def level(self, name: str, seed: int) -> float:
        """The ± mm that a class's chains pass at the permitted rate."""
        if (name, seed) not in self._levels:
            self._levels[name, seed] = self._stations.level(self._classes[name], self._permitted, seed)
        return self._levels[name, seed]

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        name = design[self.reads[0]].value if self.reads else GIVEN
        level, covariance = self.level(name, seed), self._stations.covariance(self._classes[name])
        high = level / self._unit_mm
        outcome = replace(self._end.evaluate(design, Bounds(), seed, detail=detail), low=-high, high=high)
        if bounds.min is None or bounds.max is None:
            return replace(outcome, proven=excursion.exact_rate(covariance, level) is not None)
        limit = min(bounds.max, -bounds.min) * self._unit_mm
        if (name, limit, seed) not in self._rates:
            self._rates[name, limit, seed] = excursion.any_rate(covariance, limit, seed)
        found = self._rates[name, limit, seed]
        rate, least, most = (of_any(each, self._stations.cycles) for each in (found.value, *rate_interval(*found)))
        check = RateCheck(keeps_rate(most, self._permitted), limit / self._unit_mm - high)
        outcome = replace(outcome, reject_rate=rate, reject_below=rate / 2, reject_above=rate / 2, rate_check=check)
        if not found.error:
            return outcome
        doubts = caveats.of_sampled_rate(seed, least, most, self._permitted)
        return replace(outcome, reject_interval=(least, most), proven=False, caveats=tuple(doubts))
