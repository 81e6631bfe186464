"""A row of like units, each with a making error T_T and a positioning error T_F, both normal at 3σ.

Didik, "Zufallsbehaftete Ausbildung von Maßketten im landtechnischen Anlagenbau". Lengths are in any one unit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from invtol.errors import InputError
from invtol.models._broadcasting import Value, elementwise, floats
from invtol.models._elementary import hypot, maximum, numbers_only, sqrt, tan, where
from invtol.runtime import deadline

_LINKS_PER_BLOCK = 1_000_000


@elementwise
def making_error(linear: float, angular: float, depth: float) -> float:
    """T_T = the linear tolerance + depth × tan(the angular tolerance, in radians). The paper does not give its rule.

    Takes the two ± tolerances and the unit's depth across the row. Returns the ± error T_T.

    >>> import math
    >>> round(making_error(2, math.radians(10 / 60), 2750), 2)
    10.0
    """
    return linear + depth * tan(angular)


@elementwise
def link_sigma(making: float, position: float) -> float:
    """Eq. 4: a link's standard deviation s = sqrt(T_T² + T_F²) / 3, from its making and positioning errors.

    >>> round(link_sigma(10, 8), 2)
    4.27
    """
    return hypot(making, position) / 3


@elementwise
def batch_weight(count: int, batch_size: int | None = None) -> float:
    """How many times a batch's error counts in the root sum of squares: n for one batch, √n for batches of one.

    Takes the number of links n and how many are in a batch, which is all of them by default. Returns that factor.

    >>> batch_weight(7, batch_size=4)
    5.0
    """
    if batch_size is None:
        return 1.0 * count
    numbers_only("the number of whole batches rises in steps", count, batch_size)
    size = where(batch_size == 0, maximum(count, 1), batch_size)
    full, rest = divmod(count, size)
    return sqrt(full * size**2 + rest**2)


@elementwise
def end_spread(count: int, making: float, position: float, batch: float = 0, batch_size: int | None = None) -> float:
    """The ±3σ of the end of link n: 3 s √n, and in quadrature an error that the links of a batch share.

    Takes the count n and each error's ±3σ. Without `batch_size`, all the links are one batch.

    >>> round(end_spread(50, 10, 8), 2)
    90.55
    """
    return sqrt(count * (making**2 + position**2) + (batch * batch_weight(count, batch_size)) ** 2)


def covariance(
    places: NDArray[np.float64], making: Value, position: Value, batch: Value = 0, batch_size: Value | None = None
) -> NDArray[np.float64]:
    """The covariance matrix of the deviations after these numbers of links. The errors are those of `end_spread`.

    Arrays of errors broadcast, and give a matrix each.

    >>> covariance(np.array([1.0, 2.0]), 3, 0, batch=3).tolist()
    [[2.0, 3.0], [3.0, 6.0]]
    """
    return _stacked(partial(_covariance, floats(places)), making, position, batch, batch_size)


def _stacked(
    table: Callable[..., NDArray[np.float64]], making: Value, position: Value, batch: Value, batch_size: Value | None
) -> NDArray[np.float64]:
    """The table for each element of the errors, along new first axes."""
    errors = making, position, batch, 0 if batch_size is None else batch_size
    numbers_only("this function returns a table of numbers", *errors)
    elements = np.broadcast(*map(floats, errors))
    if not elements.ndim:
        return table(*errors)
    tables = np.array([table(*each) for each in elements])
    return tables.reshape(*elements.shape, *tables.shape[1:])


def _covariance(
    places: NDArray[np.float64], making: float, position: float, batch: float, batch_size: float
) -> NDArray[np.float64]:
    near, far, size = np.minimum.outer(places, places), np.maximum.outer(places, places), batch_size or places.max()
    full, rest = np.divmod(near, size)
    shared = full * size**2 + rest * np.minimum(far - full * size, size)
    return link_sigma(making, position) ** 2 * near + (batch / 3) ** 2 * shared


@elementwise
def worst_end(count: int, making: float, position: float, batch: float = 0) -> float:
    """The end's deviation with each of n links' errors at its limit: n (T_T + T_F + the batch's).

    Takes the count n and each ± error. Returns the ± deviation.

    >>> worst_end(50, 10, 8)
    900.0
    """
    return 1.0 * count * (making + position + batch)


def run_lengths(count: int, adjusters: int) -> dict[int, int]:
    """Cut a row of n links with k adjusters into k + 1 runs that are as equal as can be.

    Takes n and k. Returns how many runs there are of each number of links, the longer first.

    >>> run_lengths(50, 3)
    {13: 2, 12: 2}
    """
    if not all(isinstance(each, int | np.integer) for each in (count, adjusters)) or not 0 <= adjusters < count:
        raise InputError("give one whole number of links and a smaller one of adjusters, as in run_lengths(50, 3)")
    short, longer = divmod(count, adjusters + 1)
    return {short + 1: longer, short: adjusters + 1 - longer} if longer else {short: adjusters + 1}


def restarted(sums: NDArray[np.float64], places: Sequence[int]) -> NDArray[np.float64]:
    """Start the running sums from `simulate` again at each adjuster.

    Takes the sums, and the links after which the adjusters go, in rising order. Returns a table of the same shape.

    >>> restarted(np.array([1.0, 2.0, 3.0, 4.0, 5.0]), [3]).tolist()
    [1.0, 2.0, 3.0, 1.0, 2.0]
    """
    starts = np.array([0, *places])
    own_start = np.repeat(starts, np.diff(starts, append=sums.shape[-1]))
    return sums - np.where(own_start > 0, sums[..., own_start - 1], 0.0)


def simulate(
    count: int,
    making: Value,
    position: Value,
    batch: Value = 0,
    batch_size: Value | None = None,
    *,
    runs: int = 20,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Eq. 6: each link is off by s × a normal random number. Returns the running sums, one row a run.

    Takes the errors as `end_spread` does, the number of runs, and a seed. Arrays of errors broadcast, and give a table
    each, all from the same random numbers.

    >>> simulate(50, 10, 8, runs=3).shape
    (3, 50)
    """
    if not all(isinstance(each, int | np.integer) for each in (count, runs)):
        raise InputError("count and runs set the table's size, so give one whole number for each")
    return _stacked(partial(_simulated, count, runs, seed), making, position, batch, batch_size)


def _simulated(
    count: int, runs: int, seed: int, making: float, position: float, batch: float, batch_size: float
) -> NDArray[np.float64]:
    random = np.random.default_rng(seed)
    errors = np.empty((runs, count))
    blocks = np.array_split(errors, 1 + errors.size // _LINKS_PER_BLOCK)  # views, each of whole runs
    for block in blocks:
        deadline.check()
        block[:] = random.normal(0, link_sigma(making, position), block.shape)
    if batch:
        batches = np.arange(count) // int(batch_size or count)
        for block in blocks:
            deadline.check()
            block += random.normal(0, batch / 3, (len(block), batches[-1] + 1))[:, batches]
    return np.cumsum(errors, axis=1)
