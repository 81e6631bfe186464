"""A part's measured sizes, and which of them were taken on the same assemblies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from invtol.expressions.arrays import Floats, Ints

FEWEST_SHARED = 5
"""Fewer assemblies than this say nothing of a correlation."""


@dataclass(frozen=True, eq=False)
class Readings:
    """`assemblies` has a number for each of the `sizes`, which other parts of the same assembly share."""

    sizes: Floats
    assemblies: Ints | None = None


def side_by_side(parts: Sequence[Readings]) -> Floats:
    """Return the sizes, with a row for each part, and a column for each assembly on which all were measured."""
    firsts = [np.unique([] if each.assemblies is None else each.assemblies, return_index=True) for each in parts]
    shared = reduce(np.intersect1d, (numbers for numbers, _ in firsts))
    rows = zip(parts, firsts, strict=True)
    return np.array([each.sizes[places[np.isin(numbers, shared)]] for each, (numbers, places) in rows])
