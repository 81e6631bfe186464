"""The exact cost-against-load front of independent choices, built one choice at a time (Nemhauser and Ullmann)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from invtol.variation.arrays import Floats, Ints

_MOST_KEPT = 10_000_000


@dataclass(frozen=True)
class MergedFront:
    """Costs rise and loads fall. `trail` says, for each choice, which (option, earlier point) made each point."""

    costs: Floats
    loads: Floats
    trail: list[tuple[Ints, Ints]]

    def picks(self, places: Sequence[int]) -> Ints:
        at, columns = np.array(places), []
        for options, earlier in reversed(self.trail):
            columns.append(options[at])
            at = earlier[at]
        return np.column_stack(columns[::-1])


def merged_front(choices: Sequence[Sequence[tuple[float, float]]]) -> MergedFront | None:
    """From each choice's (cost, load) pairs. None if the front is too large to hold."""
    costs, loads, trail, kept = np.zeros(1), np.zeros(1), [], 0
    for options in choices:
        count, table = len(costs), np.array(options)
        costs, loads = (table[:, :1] + costs).ravel(), (table[:, 1:] + loads).ravel()
        order = np.argsort(costs, kind="stable")
        least = np.minimum.accumulate(loads[order])
        order = order[np.append(True, least[1:] < least[:-1] * (1 - 1e-12))]
        order = order[np.append(np.diff(costs[order]) > 1e-12 * abs(costs[order[1:]]), True)]
        costs, loads, kept = costs[order], loads[order], kept + len(order)
        if kept > _MOST_KEPT:
            return None
        trail.append((order // count, order % count))
    return MergedFront(costs, loads, trail)
