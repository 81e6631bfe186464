"""Many small matrices at once. An array has the rows on its first axis, the columns on its second, and then a batch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from invtol.expressions.arrays import Floats


def batched(values: Sequence[Any]) -> tuple[Floats, tuple[int, ...]]:
    """Takes numbers and arrays that broadcast together. Returns a flat row for each, and their common shape."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    rows = np.empty((len(values), *shape))
    for index, value in enumerate(values):
        rows[index] = value
    return rows.reshape(len(values), math.prod(shape)), shape


def inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """Returns the inverses and the determinants. The inverse of a singular matrix is not finite."""
    if len(matrices) == 1:
        return 1 / matrices, matrices[0, 0]
    if len(matrices) == 2:  # most blocks; LAPACK takes ten times as long over them
        (a, b), (c, d) = matrices
        determinants = a * d - b * c
        return np.array([[d, -b], [-c, a]]) / determinants, determinants
    stacked = np.moveaxis(matrices, -1, 0)
    determinants, inverses = np.linalg.det(stacked), np.full(stacked.shape, np.nan)
    regular = np.isfinite(determinants) & (determinants != 0)
    inverses[regular] = np.linalg.inv(stacked[regular])
    return np.moveaxis(inverses, 0, -1), determinants


def solved(entries: Sequence[Any], sides: Sequence[Any]) -> tuple[Floats, Floats]:
    """Takes matrices' entries, row by row, and right-hand sides. Returns the solutions and the determinants."""
    if len(sides) == 2:  # Cramer's rule, which spares the commonest block a third of its time
        (a, b, c, d), (p, q) = entries, sides
        determinants = a * d - b * c
        return np.array([d * p - b * q, a * q - c * p]) / determinants, determinants
    rows, size = batched([*sides, *entries])[0], len(sides)
    inverses, determinants = inverted(rows[size:].reshape(size, size, -1))
    return times(inverses, rows[:size]), determinants


def times(matrices: Floats, other: Floats) -> Floats:
    """Returns each matrix times the matching vector, or the matching matrix."""
    product: Floats = np.einsum("ijm,jm->im" if other.ndim == 2 else "ijm,jkm->ikm", matrices, other)
    return product


def identity(size: int) -> Floats:
    """Returns the identity, as a batch of one."""
    return np.eye(size)[..., None]
