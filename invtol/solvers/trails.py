"""Reads designs back from a search that grew them one decision at a time."""

from __future__ import annotations

import numpy as np

from invtol.variation.arrays import Ints

Trail = list[tuple[int, Ints, Ints]]
"""For each step: its decision and, for each partial design after it, the one that it grew from and the option taken."""


def picks_at(trail: Trail, places: Ints) -> Ints:
    """The option of each decision, for the designs at these places after the last step."""
    picks = np.empty((len(places), len(trail)), dtype=trail[0][2].dtype)
    for decision, parent, taken in reversed(trail):
        picks[:, decision], places = taken[places], parent[places]
    return picks
