"""Correlated parts: batches, in which every pair has the same correlation, and parts that were measured together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats, Ints


class Batch(NamedTuple):
    """Some parts, with -1 in `signs` for each that the function sees backwards, and their correlation as drawn."""

    members: Ints
    signs: Floats
    rho: float


class Block(NamedTuple):
    """Some parts, the correlation `matrix` of their sizes, and the symmetric `root` of that of their normal scores."""

    members: Ints
    matrix: Floats
    root: Floats


@dataclass(frozen=True)
class Correlation:
    """The parts' correlation matrix C. No part is in two of its `batches` and `blocks`, which are independent."""

    batches: Sequence[Batch] = ()
    blocks: Sequence[Block] = ()

    def __bool__(self) -> bool:
        return bool(self.batches or self.blocks)

    @property
    def members(self) -> list[int]:
        """The parts that are correlated with others."""
        return [int(part) for group in (self.batches, self.blocks) for each in group for part in each.members]

    def times(self, vectors: Floats) -> Floats:
        """Multiply `vectors`, which have one row per part, by C."""
        weights = [(1 - each.rho, each.rho) for each in self.batches]
        return self._applied(vectors, weights, [each.matrix for each in self.blocks])

    def mixed(self, scores: Floats) -> Floats:
        """Correlate independent normal scores, using the symmetric square root of C."""
        weights = []
        for members, _, rho in self.batches:
            own = math.sqrt(1 - rho)
            weights.append((own, (math.sqrt(1 + (len(members) - 1) * rho) - own) / len(members)))
        return self._applied(scores, weights, [each.root for each in self.blocks])

    def own_shares(self, count: int) -> Floats:
        """Return the share of each part's variance that it has whatever the others do."""
        shares = np.ones(count)
        for members, _, rho in self.batches:
            shares[members] = 1 - rho
        for members, matrix, _ in self.blocks:
            shares[members] = max(np.linalg.eigvalsh(matrix)[0], 0)
        return shares

    def common_causes(self) -> Iterator[tuple[Ints, Floats, float]]:
        """Yield the rest of C, as terms of weight × loadings × loadingsᵀ: the members, loadings and weight of each."""
        yield from self.batches
        for members, matrix, _ in self.blocks:
            values, vectors = np.linalg.eigh(matrix)
            for value, loadings in zip(values[1:].tolist(), vectors.T[1:], strict=True):
                yield members, loadings, value - float(values[0])

    def _applied(self, vectors: Floats, weights: list[tuple[float, float]], matrices: list[Floats]) -> Floats:
        """Replace each batch member by `own` × itself + `shared` × the batch's signed sum, and multiply each block."""
        result = vectors.copy() if self else vectors
        for (members, signs, _), (own, shared) in zip(self.batches, weights, strict=True):
            signed = signs.reshape(-1, *[1] * (vectors.ndim - 1))
            result[members] = own * vectors[members] + shared * signed * (signed * vectors[members]).sum(axis=0)
        for block, matrix in zip(self.blocks, matrices, strict=True):
            result[block.members] = np.tensordot(matrix, vectors[block.members], 1)
        return result
