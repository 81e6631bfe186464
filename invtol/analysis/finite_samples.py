"""How far a reject rate could be out, since it rests on a limited number of readings.

The output is taken as the normal one that has the same rejects on each side. Its mean and σ are as uncertain as the
readings leave them: σ by Welch and Satterthwaite's degrees of freedom, which are fewer for readings with heavy tails.
The interval holds the middle 95 % of the rates that follow (a generalised confidence interval; Weerahandi, 1993).
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from invtol.analysis.readings import Readings
from invtol.analysis.repeated import growth, of_any
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.problem.decisions import Design

_SHARES = (np.arange(200) + 0.5) / 200
_ENDS = (0.025, 0.975)
_FARTHEST = 8.0  # the z-score of a side on which no reject was found
_GROWTHS = np.geomspace(1.1, 1000, 72)


class _Sample(NamedTuple):
    """The parts whose errors of estimate go together: copies of one part, or parts that were measured side by side."""

    members: list[int]
    readings: list[Readings]

    @property
    def size(self) -> int:
        return min(len(each.sizes) for each in self.readings)

    @property
    def degrees_of_freedom(self) -> float:
        """Those of the χ² distribution that scatters as much as the sample's variance does."""
        excess = float(np.mean([_kurtosis(each.sizes) for each in self.readings])) - 3
        return 2 / (2 / (self.size - 1) + max(excess, 0) / self.size)


class RateUncertainty:
    """Takes a stack, its design, the reject rate past each of its limits, and the `count` of sets that must pass."""

    def __init__(self, stack: Stack, design: Design, below: float | None, above: float | None, count: int) -> None:
        first = stack.first_order(stack.assembly(design))
        of_parts = first.variances / (first.sigma**2 or 1)
        shares = [(abs(float(of_parts[sample.members].sum())), sample) for sample in _samples(stack)]
        self.fewest = min((sample.size for share, sample in shares if share), default=0)
        """The readings in the smallest sample, or 0 if no reading bears on the output."""
        self._variance_of_mean = sum(share / sample.size for share, sample in shares)
        self._per_degree = sum(share**2 / sample.degrees_of_freedom for share, sample in shares)
        self._count, of_one = count, growth(min((below or 0) + (above or 0), 1.0), 1 / count)
        self._scores = [(sign, _score(rate * of_one)) for sign, rate in ((-1, below), (1, above)) if rate is not None]

    def interval(self, times: float = 1.0) -> tuple[float, float]:
        """Return the rate's 95 % interval, with so many `times` as many readings of each part."""
        degrees = times / self._per_degree
        narrower = np.sqrt(chdtri(degrees, _SHARES) / degrees)[:, None]
        shifts = ndtri(_SHARES) * math.sqrt(self._variance_of_mean / times)
        rates = sum(ndtr(sign * shifts - score * narrower) for sign, score in self._scores)
        least, most = np.quantile(rates, _ENDS).clip(max=1).tolist()
        estimate = min(sum(float(ndtr(-score)) for _, score in self._scores), 1.0)
        return of_any(min(least, estimate), self._count), of_any(max(most, estimate), self._count)

    def growth_to_settle(self, permitted: float) -> float | None:
        """Return how many times as many readings would put the interval on one side of a rate, if any number would."""
        for times in _GROWTHS.tolist():
            least, most = self.interval(times)
            if not least <= permitted <= most:
                return times
        return None


def _samples(stack: Stack) -> list[_Sample]:
    copies = defaultdict[Readings, list[int]](list)
    for index, part in enumerate(stack.parts):
        if part.readings:
            copies[part.readings].append(index)
    samples = []
    for block in stack.correlation.blocks:
        readings = [each for each, members in copies.items() if members[0] in block.members]
        samples.append(_Sample([index for each in readings for index in copies.pop(each)], readings))
    return samples + [_Sample(members, [each]) for each, members in copies.items()]


def _kurtosis(sizes: Floats) -> float:
    return float(np.mean((sizes - sizes.mean()) ** 4) / sizes.var() ** 2)


def _score(rate: float) -> float:
    return max(-float(ndtri(rate)), -_FARTHEST) if rate else _FARTHEST
