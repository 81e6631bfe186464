"""How far a reject rate could be out, since it rests on a limited number of readings.

The output is taken as the normal one that has the same rejects on each side. Its mean and σ are as uncertain as the
readings leave them: σ by Welch and Satterthwaite's degrees of freedom, which are fewer for readings with heavy tails.
The interval holds the middle 95 % of the rates that follow (a generalised confidence interval; Weerahandi, 1993).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from invtol.analysis.readings import Readings
from invtol.analysis.repeated import of_any
from invtol.analysis.stacks import Stack
from invtol.problem.decisions import Design

_SHARES = (np.arange(200) + 0.5) / 200
_ENDS = (0.025, 0.975)
_FARTHEST = 8.0  # the z-score of a side on which no reject was found
_GROWTHS = np.geomspace(1.1, 1000, 72)


class RateUncertainty:
    """Takes a stack, its design, the reject rate past each limit that it has, and the `count` of sets that must pass."""

    def __init__(self, stack: Stack, design: Design, below: float | None, above: float | None, count: int) -> None:
        first = stack.first_order(stack.assembly(design))
        shares = first.variances / (first.sigma**2 or 1)
        samples = [(abs(float(shares[members].sum())), own) for members, own in _samples(stack)]
        self.fewest = min((_count(own) for share, own in samples if share), default=0)
        """The readings in the smallest sample, or 0 if no reading bears on the output."""
        self._variance_of_mean = sum(share / _count(own) for share, own in samples)
        self._per_degree = sum(share**2 / _degrees_of_freedom(own) for share, own in samples)
        self._count, total = count, min((below or 0) + (above or 0), 1.0)
        of_one = of_any(total, 1 / count) / total if total else 1
        self._scores = [(sign, _score(rate * of_one)) for sign, rate in ((-1, below), (1, above)) if rate is not None]

    def interval(self, growth: float = 1.0) -> tuple[float, float]:
        """Return the rate's 95 % interval, with `growth` times as many readings of each part."""
        degrees = growth / self._per_degree
        narrower = np.sqrt(chdtri(degrees, _SHARES) / degrees)[:, None]
        shifts = ndtri(_SHARES) * math.sqrt(self._variance_of_mean / growth)
        rates = sum(ndtr(sign * shifts - score * narrower) for sign, score in self._scores)
        least, most = np.quantile(rates, _ENDS).clip(max=1).tolist()
        estimate = min(sum(float(ndtr(-score)) for _, score in self._scores), 1.0)
        return of_any(min(least, estimate), self._count), of_any(max(most, estimate), self._count)

    def growth_to_settle(self, permitted: float) -> float | None:
        """Return how many times as many readings would put the interval on one side of a rate, if any number would."""
        for growth in _GROWTHS.tolist():
            least, most = self.interval(growth)
            if not least <= permitted <= most:
                return growth
        return None


def _samples(stack: Stack) -> list[tuple[list[int], list[Readings]]]:
    """Group the parts whose errors of estimate go together: copies of one part, and parts measured side by side."""
    together = {stack.parts[index].readings for block in stack.correlation.blocks for index in block.members}
    groups: dict[Readings | None, tuple[list[int], list[Readings]]] = {}
    for index, part in enumerate(stack.parts):
        if part.readings:
            members, readings = groups.setdefault(None if part.readings in together else part.readings, ([], []))
            members.append(index)
            readings.append(part.readings)
    return list(groups.values())


def _count(sample: Sequence[Readings]) -> int:
    return min(len(each.sizes) for each in sample)


def _degrees_of_freedom(sample: Sequence[Readings]) -> float:
    """Those of the χ² distribution that scatters as much as the sample's variance does."""
    kurtosis = np.mean([np.mean((each.sizes - each.sizes.mean()) ** 4) / each.sizes.var() ** 2 for each in sample])
    count = _count(sample)
    return 2 / (2 / (count - 1) + max(float(kurtosis) - 3, 0) / count)


def _score(rate: float) -> float:
    return max(-float(ndtri(rate)), -_FARTHEST) if rate else _FARTHEST
