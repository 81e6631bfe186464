"""A part's measured sizes, and the correlation of parts that were measured on the same assemblies."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.variation.copula import nearest_correlation, score_correlation
from invtol.variation.distributions import Distribution

FEWEST_SHARED = 5
"""Fewer assemblies than this say nothing of a correlation."""


@dataclass(frozen=True, eq=False)
class Readings:
    """`shape` is their smoothed distribution. `assemblies` numbers the assembly that each of the `sizes` is from."""

    sizes: Floats
    shape: Distribution
    assemblies: Ints | None = None


@lru_cache(maxsize=64)
def correlations(parts: tuple[Readings, ...]) -> tuple[Floats, Floats]:
    """Return the correlation matrix of some parts' sizes, and that of the normal scores which reproduce it."""
    import pandas as pd

    columns = [pd.Series(each.sizes, each.assemblies).groupby(level=0).first() for each in parts]
    of_pairs = pd.concat(columns, axis=1).corr(min_periods=FEWEST_SHARED).fillna(0).to_numpy()
    of_sizes = nearest_correlation(np.where(np.eye(len(parts)), 1.0, of_pairs))
    return of_sizes, score_correlation(of_sizes, [each.shape for each in parts])
