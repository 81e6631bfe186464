"""A row of like units, each with a making error T_T and a positioning error T_F, both normal at 3σ.

Didik, "Zufallsbehaftete Ausbildung von Maßketten im landtechnischen Anlagenbau". Lengths are in any one unit.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from invtol.runtime import deadline

_LINKS_PER_BLOCK = 1_000_000


def making_error(linear: float, angular: float, depth: float) -> float:
    """T_T = the linear tolerance + depth × tan(the angular tolerance, in radians). The paper does not give its rule.

    Takes the two ± tolerances and the unit's depth across the row. Returns the ± error T_T.

    >>> round(making_error(2, math.radians(10 / 60), 2750), 2)
    10.0
    """
    return linear + depth * math.tan(angular)


def link_sigma(making: float, position: float) -> float:
    """Eq. 4: a link's standard deviation s = sqrt(T_T² + T_F²) / 3, from its making and positioning errors."""
    return math.hypot(making, position) / 3


def batch_weight(count: int, batch_size: int | None = None) -> float:
    """How many times a batch's error counts in the root sum of squares: n for one batch, √n for batches of one.

    Takes the number of links n and how many are in a batch, which is all of them by default. Returns that factor.
    """
    full, rest = divmod(count, batch_size or count or 1)
    return math.sqrt(full * (batch_size or count) ** 2 + rest**2)


def end_spread(count: int, making: float, position: float, batch: float = 0, batch_size: int | None = None) -> float:
    """The ±3σ of the end of link n: 3 s √n, and in quadrature an error that the links of a batch share.

    Takes the count n and each error's ±3σ. Without `batch_size`, all the links are one batch.

    >>> round(end_spread(50, 10, 8), 2)
    90.55
    """
    return math.hypot(3 * link_sigma(making, position) * math.sqrt(count), batch * batch_weight(count, batch_size))


def covariance(
    places: NDArray[np.float64], making: float, position: float, batch: float = 0, batch_size: int | None = None
) -> NDArray[np.float64]:
    """The covariance matrix of the deviations after these numbers of links. The errors are those of `end_spread`.

    >>> covariance(np.array([1.0, 2.0]), 3, 0, batch=3).tolist()
    [[2.0, 3.0], [3.0, 6.0]]
    """
    near, far, size = np.minimum.outer(places, places), np.maximum.outer(places, places), batch_size or places.max()
    full, rest = np.divmod(near, size)
    shared = full * size**2 + rest * np.minimum(far - full * size, size)
    return link_sigma(making, position) ** 2 * near + (batch / 3) ** 2 * shared


def worst_end(count: int, making: float, position: float, batch: float = 0) -> float:
    """The end's deviation with each of n links' errors at its limit: n (T_T + T_F + the batch's).

    Takes the count n and each ± error. Returns the ± deviation.
    """
    return count * (making + position + batch)


def simulate(
    count: int,
    making: float,
    position: float,
    batch: float = 0,
    batch_size: int | None = None,
    *,
    runs: int = 20,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Eq. 6: each link is off by s × a normal random number. Returns the running sums, one row a run.

    Takes the errors as `end_spread` does, the number of runs, and a seed.
    """
    random = np.random.default_rng(seed)
    errors = np.empty((runs, count))
    blocks = np.array_split(errors, 1 + errors.size // _LINKS_PER_BLOCK)  # views, each of whole runs
    for block in blocks:
        deadline.check()
        block[:] = random.normal(0, link_sigma(making, position), block.shape)
    if batch:
        batches = np.arange(count) // (batch_size or count)
        for block in blocks:
            deadline.check()
            block += random.normal(0, batch / 3, (len(block), batches[-1] + 1))[:, batches]
    return np.cumsum(errors, axis=1)
