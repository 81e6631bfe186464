"""Sets of designs, many at once: in each box every decision has one column, and an interval of its y."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from invtol.expressions.arrays import Flags, Floats, Ints
from invtol.optimize.program import Point, Variables


@dataclass(frozen=True)
class Boxes:
    """The arrays are decisions × boxes. No good design in a box costs less than its `bound`."""

    columns: Ints
    low: Floats
    high: Floats
    bound: Floats

    @staticmethod
    def covering(variables: Variables, bound: float) -> Boxes:
        """A box for each set of alternatives."""
        sets = itertools.product(*np.split(np.arange(len(variables)), variables.starts[1:]))
        columns = np.array(list(sets)).T
        return Boxes(columns, variables.low[columns], variables.high[columns], np.full(columns.shape[1], bound))

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, which: Ints | Flags) -> Boxes:
        return Boxes(self.columns[:, which], self.low[:, which], self.high[:, which], self.bound[which])

    def plus(self, other: Boxes) -> Boxes:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Boxes(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def within(self, other: Boxes) -> Boxes:
        """What each box has in common with its like among the others. If that is nothing, its bound is infinite."""
        low, high = np.maximum(self.low, other.low), np.minimum(self.high, other.high)
        bound = np.where((low > high).any(axis=0), np.inf, np.maximum(self.bound, other.bound))
        return Boxes(self.columns, low, np.maximum(low, high), bound)

    @property
    def widths(self) -> Floats:
        return self.high - self.low

    def shares(self, variables: Variables) -> Floats:
        """Each interval's width as a share of its column's whole range or, if that is less, of its own size above 0."""
        whole = (variables.high - variables.low)[self.columns]
        sizes = np.where(variables.low[self.columns] > 0, np.minimum(self.high, whole), whole)
        return self.widths / np.where(sizes > 0, sizes, 1)

    def point(self, box: int, values: Floats) -> Point:
        """The point that one box has among values for all of them."""
        return Point(self.columns[:, box], values[:, box])

    def dense(self, values: Floats, column_count: int) -> Floats:
        """Values for each decision as the y of all the columns, one box to a column of the result."""
        y = np.zeros((column_count, len(self)))
        np.put_along_axis(y, self.columns, values, axis=0)
        return y

    def along(self, shares: Floats) -> Floats:
        """The values at some shares of each interval, on a last axis. Above 0 they are spaced by ratio."""
        low, high = self.low[..., None], self.high[..., None]
        by_ratio = low * (high / np.where(low > 0, low, np.inf)) ** shares
        return np.clip(np.where(low > 0, by_ratio, low + (high - low) * shares), low, high)

    @property
    def centres(self) -> Floats:
        return self.along(np.array([0.5]))[..., 0]

    def halved(self, decisions: Ints) -> Boxes:
        """Two boxes for each, parted at the centre of one decision's interval."""
        cut, centres = np.arange(len(self.low))[:, None] == decisions, self.centres
        return replace(self, high=np.where(cut, centres, self.high)).plus(
            replace(self, low=np.where(cut, centres, self.low))
        )
