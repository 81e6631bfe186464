"""Chooses so many items from an ordered list, where each pair of neighbours adds a term: dynamic programming."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats, Ints

_SAME_SUM = 1e-12


class Terms(NamedTuple):
    """What each item adds as the first, each pair [i, j] as neighbours, and each item as the last."""

    first: Floats
    between: Floats
    last: Floats


def least_sum(terms: Terms, count: int) -> tuple[Ints, float]:
    """The rising path of `count` items whose terms have the least sum, and that sum."""
    return _best(terms, count, np.add)


def least_greatest(terms: Terms, count: int) -> tuple[Ints, float]:
    """The rising path of `count` items whose greatest term is least, and that term."""
    return _best(terms, count, np.maximum)


def cheapest_within(costs: Terms, misses: Terms, count: int, most: float) -> Ints:
    """The path of least cost with no miss above `most`; of those that cost the same, the one that misses by least."""

    def cheapest(level: float) -> tuple[Ints, float]:
        return least_sum(
            Terms(*(np.where(miss <= level, cost, np.inf) for cost, miss in zip(costs, misses, strict=True))), count
        )

    levels = np.unique(np.concatenate([each.ravel() for each in misses]))
    levels, (path, least) = levels[levels <= most], cheapest(most)
    while len(levels):  # bisection for the least level that costs no more
        trial, cost = cheapest(levels[middle := len(levels) // 2])
        path, levels = (
            (trial, levels[:middle]) if cost <= least + _SAME_SUM * abs(least) else (path, levels[middle + 1 :])
        )
    return path


def _best(terms: Terms, count: int, combine: np.ufunc) -> tuple[Ints, float]:
    items = np.arange(len(terms.first))
    between, totals, backpointers = np.where(items[:, None] < items, terms.between, np.inf), terms.first, []
    for _ in range(count - 1):
        candidates = combine(totals[:, None], between)
        backpointers.append(candidates.argmin(axis=0))
        totals = candidates.min(axis=0)
    totals = combine(totals, terms.last)
    path = [int(totals.argmin())]
    for earlier in reversed(backpointers):
        path.append(int(earlier[path[-1]]))
    return np.array(path[::-1]), float(totals.min())
