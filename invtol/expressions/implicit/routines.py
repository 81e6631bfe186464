"""The steps that unknowns add to an expression: a block's solution, and the inverse that gives its slopes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.expression import KINKS, Expression, Routine
from invtol.expressions.implicit.matrices import batched, identity, inverted, times
from invtol.expressions.implicit.motion import Motion
from invtol.expressions.intervals import Interval

_AT_ONCE = 8192  # columns; they stay in the processor's cache, and bound the memory


class Solution(Routine):
    """The unknowns of a motion's system. Its arguments are the system's inputs, and then the motion's conditions."""

    def __init__(self, motion: Motion, closes: str) -> None:
        self._motion, self._system, self.closes = motion, motion.system, closes
        self._inputs = len(self._system.expression.names) - self._system.count
        self.smooth = all(step.operation not in KINKS for step in self._system.expression.steps)

    def values(self, arguments: Sequence[Any]) -> Floats:
        arrays = np.broadcast_arrays(0.0, *arguments)
        shape, rows = arrays[0].shape, [each.reshape(-1) for each in arrays]
        found = np.empty((self._system.count, len(rows[0])))
        for start in range(0, len(rows[0]), _AT_ONCE):
            some = np.array([row[start : start + _AT_ONCE] for row in rows])[1:]  # the 0 keeps the width if alone
            found[:, start : start + _AT_ONCE] = self._motion.solved(some[: self._inputs], some[self._inputs :])
        return found.reshape(len(found), *shape)

    def bounds(self, arguments: Sequence[Interval]) -> list[Interval]:
        low, high, shape = _ends(arguments)
        centre = self.values(list((low + high) / 2))
        return _about(centre, self._system.radii(centre, low[: self._inputs], high[: self._inputs]), shape)

    def partials(self, built: Expression, arguments: Sequence[int], row: int) -> list[int]:
        """By the implicit function theorem they are -J⁻¹B, from the slopes J in the unknowns and B in the inputs."""
        system, count = self._system, self._system.count
        variables = [*(built.result(self, arguments, each) for each in range(count)), *arguments[: self._inputs]]
        by_unknown = built.graft(system.expression, system.by_unknown, variables)
        by_input = built.graft(system.expression, system.by_input, variables)
        inverse = [
            built.result(_INVERSE, by_unknown, row * count + each) if count > 1 else built.power(by_unknown[0], -1)
            for each in range(count)
        ]
        slopes = [
            built.sum((-1, term) for term in map(built.product, inverse, by_input[column :: self._inputs]))
            for column in range(self._inputs)
        ]
        return slopes + [built.number(0)] * (len(arguments) - self._inputs)


class _Inverse(Routine):
    """The entries of a matrix's inverse, from the matrix's own, both row by row."""

    def values(self, arguments: Sequence[Any]) -> Floats:
        entries, shape = batched(arguments)
        return inverted(_square(entries))[0].reshape(len(entries), *shape)

    def bounds(self, arguments: Sequence[Interval]) -> list[Interval]:
        """With C the middle's inverse and E = |C| radius, the inverse is within (E + E² + ...) |C| of C."""
        low, high, shape = _ends(arguments)
        centre = inverted(_square((low + high) / 2))[0]
        excess = times(abs(centre), _square((high - low) / 2))
        series, unit = inverted(identity(len(centre)) - excess)[0], identity(len(centre))
        weights = series.sum(axis=1)  # the series converges if E shrinks some positive vector
        converges = ((weights > 0) & (times(excess, weights) < weights)).all(axis=0)
        radius = np.where(converges, times(abs(series - unit), abs(centre)), np.inf)
        return _about(centre.reshape(low.shape), radius.reshape(low.shape), shape)

    def partials(self, built: Expression, arguments: Sequence[int], row: int) -> list[int]:
        size = math.isqrt(len(arguments))
        across = [built.result(self, arguments, row - row % size + each) for each in range(size)]
        down = [built.result(self, arguments, each * size + row % size) for each in range(size)]
        return [built.scaled(-1, built.product(left, right)) for left in across for right in down]


class _Provided(Routine):
    """Its first argument, provided that the others have values too."""

    def values(self, arguments: Sequence[Any]) -> Floats:
        return np.array([arguments[0] + 0 * sum(arguments[1:])])

    def bounds(self, arguments: Sequence[Interval]) -> list[Interval]:
        return [arguments[0]]

    def partials(self, built: Expression, arguments: Sequence[int], row: int) -> list[int]:
        return [built.number(index == 0) for index in range(len(arguments))]


_INVERSE, PROVIDED = _Inverse(), _Provided()


def _square(entries: Floats) -> Floats:
    size = math.isqrt(len(entries))
    return entries.reshape(size, size, entries.shape[1])


def _ends(intervals: Sequence[Interval]) -> tuple[Floats, Floats, tuple[int, ...]]:
    rows, shape = batched([end for interval in intervals for end in interval])
    return rows[::2], rows[1::2], shape


def _about(centre: Floats, radius: Floats, shape: tuple[int, ...]) -> list[Interval]:
    """An interval for each row; where there is no centre or no radius, one with no bounds."""
    ends = np.fmax(centre - radius, -np.inf), np.fmin(centre + radius, np.inf)
    return list(zip(*(each.reshape(len(each), *shape) for each in ends), strict=True))
