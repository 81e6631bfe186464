"""The runs into which adjusters cut a row, and the risk that any of them fails."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from invtol.analysis.repeated import of_any
from invtol.kinds.chain.stations import Chains, Stations
from invtol.models import chain, excursion
from invtol.reporting.numbers import listed
from invtol.variation.distributions import normal_z

_MOST_LISTED = 20
_SETTLED = 1e-9
_BRACKET_SPARE = 1e-6


def every_link(step: int) -> str:
    """Put a spacing in words, as in "every link" or "every 3 links"."""
    return "every link" if step == 1 else f"every {step} links"


@dataclass(frozen=True)
class Row:
    """A row of `links`, which can be cut only between its `bays`. A bay is one link, unless a mate has fewer joints."""

    links: int
    bays: int

    @property
    def bay(self) -> int:
        """Return the number of links in a bay."""
        return self.links // self.bays

    def runs(self, adjusters: int) -> dict[int, int]:
        """Count how many runs there are of each number of links, the longer first."""
        return {bays * self.bay: count for bays, count in chain.run_lengths(self.bays, adjusters).items()}

    def longest(self, adjusters: int) -> int:
        """Return the number of links in the first run. No other is longer, or varies more."""
        return max(self.runs(adjusters))

    def places(self, adjusters: int) -> list[int]:
        """Return the links after which the adjusters go."""
        runs = self.runs(adjusters)
        return np.repeat(list(runs), list(runs.values())).cumsum()[:-1].tolist()

    def groups(self) -> Iterator[range]:
        """Yield every number of adjusters from 1 up, in ranges over which the shortest run is the same."""
        first = 1
        while first < self.bays:
            stop = self.bays // (self.bays // (first + 1))
            yield range(first, stop)
            first = stop

    def run_of(self, chains: Chains, links: int) -> Chains:
        """Return the chains cut short after so many links, a mate at the same place."""
        return {key: replace(each, count=each.count * links // self.links) for key, each in chains.items()}

    def callout(self, adjusters: int) -> str:
        """Say after which links the adjusters go. A long list is given by its steps."""
        places = self.places(adjusters)
        if adjusters <= _MOST_LISTED:
            return (
                f"after link{'s' * (adjusters > 1)} {listed(list(map(str, places)), _MOST_LISTED)}"
                if places
                else "none"
            )
        stretches, start = [], 0
        for step, count in self.runs(adjusters).items():
            if own := places[start : start + count]:
                single = f"after link {own[0]}"
                stretches.append(f"{single} and then {every_link(step)} up to link {own[-1]}" if own[1:] else single)
            start += count
        return "; ".join(stretches)


class RunsRate(NamedTuple):
    """A reject rate. If it is not `exact`, the true one is no greater."""

    value: float
    exact: bool


class Runs:
    """Takes a row, one class's errors and the stations. It gives the rate at which any run fails in any build."""

    def __init__(self, row: Row, chains: Chains, stations: Stations) -> None:
        self._row, self._chains, self._stations = row, chains, stations
        batched = [each for each in chains.values() if each.batch and each.batch_size != 1]
        self._several_batches = any((each.batch_size or each.count) < each.count for each in batched)
        self._independent = not batched
        self._one_batch = bool(batched) and not self._several_batches and not stations.between(row.links)
        self._shared_by_link = math.hypot(*(each.batch * each.count / row.links for each in batched)) / 3
        self._sigmas: dict[int, float] = {}
        self._run_rate = cache(self._one_run)

    def sigma(self, links: int) -> float:
        """Return the σ in mm at the end of a run that starts with a new batch. Any other run has no more."""
        if links not in self._sigmas:
            run = self._row.run_of(self._chains, links)
            self._sigmas[links] = math.hypot(*(chain.end_spread(**vars(each)) for each in run.values())) / 3
        return self._sigmas[links]

    def least_rate(self, adjusters: int, limit: float) -> float:
        """Return the rate of the first run's end alone, which the true rate cannot be below."""
        return of_any(excursion.end_rate(self.sigma(self._row.longest(adjusters)), limit), self._stations.cycles)

    def ends_rate(self, adjusters: int, limit: float) -> float:
        """Return the `rate` without the stations inside the runs."""
        runs = self._row.runs(adjusters)
        shared = [self._shared_by_link * links * self._one_batch for links in runs]
        in_one_build = excursion.any_end_rate(list(map(self.sigma, runs)), list(runs.values()), limit, shared=shared)
        return of_any(in_one_build, self._stations.cycles)

    def rate(self, adjusters: int, limit: float) -> RunsRate:
        """Return the rate at which a station or a run's end is outside ±limit mm.

        Runs that share a batch are worked out as such where they can be. Otherwise they are taken as independent,
        which can only raise the rate (Royen's Gaussian correlation inequality, 2014).
        """
        if not self._stations.between(self._row.links):
            return RunsRate(self.ends_rate(adjusters, limit), self._independent or self._one_batch)
        log_passing, exact = 0.0, self._independent
        for (links, inner), count in self._patterns(adjusters).items():
            one = self._run_rate(links, inner, limit)
            log_passing += count * math.log1p(-one.value) if one.value < 1 else -math.inf
            exact = exact and one.exact
        return RunsRate(-math.expm1(self._stations.cycles * log_passing), exact)

    def level(self, adjusters: int, rate: float) -> float:
        """Return the ± mm that is passed at this rate."""
        from scipy.optimize import brentq

        sigma, of_one_end = self.sigma(self._row.longest(adjusters)), self._stations.per_build(rate)
        if not sigma:
            return 0.0
        # The row fails at least as often as its first end, and at most twice as often for each run.
        low = sigma * normal_z(of_one_end / 2) * (1 - _BRACKET_SPARE)
        high = sigma * normal_z(of_one_end / 4 / (adjusters + 1)) * (1 + _BRACKET_SPARE)
        return brentq(
            lambda level: math.log(self.rate(adjusters, level).value / rate), low, high, xtol=_SETTLED * sigma
        )

    def _patterns(self, adjusters: int) -> Counter[tuple[int, range]]:
        """Count the runs with each length and set of stations. The stations keep their places in the whole row."""
        every = self._stations.every or self._row.links
        ends = np.array([0, *self._row.places(adjusters), self._row.links])
        lengths, to_station = np.diff(ends), every - ends[:-1] % every
        pairs = zip(lengths.tolist(), np.minimum(to_station, lengths).tolist(), strict=True)
        return Counter({(links, range(first, links, every)): count for (links, first), count in Counter(pairs).items()})

    def _one_run(self, links: int, inner: range, limit: float) -> RunsRate:
        """Return one run's rate in one build. Where the recursion does not apply, take twice that of its end."""
        end = excursion.end_rate(self.sigma(links), limit)
        if not inner or not end:
            return RunsRate(end, exact=True)
        covariance = self._stations.covariance(self._row.run_of(self._chains, links), inner)
        found = None if self._several_batches else excursion.exact_rate(covariance, limit)
        return RunsRate(min(2 * end, 1.0), exact=False) if found is None else RunsRate(found, exact=True)
