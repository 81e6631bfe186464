"""The exact cost-against-load front of independent choices, built one choice at a time (Nemhauser and Ullmann)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from invtol.solvers.trails import Trail, picks_at
from invtol.variation.arrays import Floats, Ints

_MOST_KEPT = 10_000_000


@dataclass(frozen=True)
class MergedFront:
    """Costs rise and loads fall."""

    costs: Floats
    loads: Floats
    trail: Trail

    def picks(self, places: Sequence[int]) -> Ints:
        return picks_at(self.trail, np.array(places))


def merged_front(choices: Sequence[Sequence[tuple[float, float]]]) -> MergedFront | None:
    """From each choice's (cost, load) pairs. None if the front is too large to hold."""
    costs, loads, trail, kept = np.zeros(1), np.zeros(1), [], 0
    for decision, options in enumerate(choices):
        count, table = len(costs), np.array(options)
        costs, loads = (table[:, :1] + costs).ravel(), (table[:, 1:] + loads).ravel()
        order = np.argsort(costs, kind="stable")
        least = np.minimum.accumulate(loads[order])
        order = order[np.append(True, least[1:] < least[:-1] * (1 - 1e-12))]
        order = order[np.append(np.diff(costs[order]) > 1e-12 * abs(costs[order[1:]]), True)]
        costs, loads, kept = costs[order], loads[order], kept + len(order)
        if kept > _MOST_KEPT:
            return None
        trail.append((decision, order % count, order // count))
    return MergedFront(costs, loads, trail)
