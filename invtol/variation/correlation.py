"""Correlated parts. Within a batch every pair has the same correlation, and batches are independent."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from invtol.expressions.arrays import Floats, Ints


class Batch(NamedTuple):
    """Some parts, with -1 in `signs` for each that the function sees backwards, and their correlation as drawn."""

    members: Ints
    signs: Floats
    rho: float


@dataclass(frozen=True)
class Correlation:
    """The parts' correlation matrix C, which is the identity without `batches`."""

    batches: Sequence[Batch] = ()

    def __bool__(self) -> bool:
        return bool(self.batches)

    def times(self, vectors: Floats) -> Floats:
        """Multiply `vectors`, which have one row per part, by C."""
        return self._applied(vectors, [(1 - each.rho, each.rho) for each in self.batches])

    def mixed(self, scores: Floats) -> Floats:
        """Correlate independent normal scores, using the symmetric square root of C."""
        weights = []
        for members, _, rho in self.batches:
            own = math.sqrt(1 - rho)
            weights.append((own, (math.sqrt(1 + (len(members) - 1) * rho) - own) / len(members)))
        return self._applied(scores, weights)

    def _applied(self, vectors: Floats, weights: list[tuple[float, float]]) -> Floats:
        """Replace each batch member by `own` × itself + `shared` × the batch's signed sum."""
        result = vectors.copy() if self.batches else vectors
        for (members, signs, _), (own, shared) in zip(self.batches, weights, strict=True):
            signed = signs.reshape(-1, *[1] * (vectors.ndim - 1))
            result[members] = own * vectors[members] + shared * signed * (signed * vectors[members]).sum(axis=0)
        return result
