"""Each assembly's greatest or least output over the conditions, as a function of its parts alone.

A pose is one value for each condition. The three searches here are ever more thorough, and ever slower.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula, Function
from invtol.expressions.intervals import sliced
from invtol.runtime import deadline

_POINTS_AT_ONCE = 32_768
_MOST_CLIMBING_ROUNDS = 60
_REACH = 4
_OFFSETS = np.array([0, 1, -1, 2, -2, 3, -3, _REACH, -_REACH])  # in steps; the nearest come first, and so win a tie
_MOST_BISECTIONS = 120
_BOXES_AT_ONCE = 4096
_MOST_BOXES = 65_536


class Peaks(NamedTuple):
    """Each assembly's greatest sign × output, and its pose. The height is infinite where there is no value."""

    heights: Floats
    poses: Floats

    def or_higher(self, other: Peaks) -> Peaks:
        higher = other.heights > self.heights
        return Peaks(np.where(higher, other.heights, self.heights), np.where(higher, other.poses, self.poses))


class Ranges(NamedTuple):
    """Where poses may lie: boxes from `lows` to `highs`, one a column. A search starts with these `steps`.

    A condition that has listed values has a step of 0, and one box for each value.
    """

    lows: Floats
    highs: Floats
    steps: Floats


class Extremal(Function):
    """The greatest output at some fixed poses, which are columns; or with a `sign` of -1 the least.

    Where any pose has no value, neither has this.
    """

    smooth = False

    def __init__(self, function: Function, poses: Floats, sign: int) -> None:
        self._function, self._poses, self._sign = function, poses, sign
        self.calls_user_code, self.may_jam = function.calls_user_code, function.may_jam
        self.names = function.names[: len(function.names) - len(poses)]

    def __call__(self, x: Floats) -> Floats:
        heights = self.peaks(x.reshape(len(x), -1)).heights
        return np.where(np.isfinite(heights), self._sign * heights, np.nan).reshape(x.shape[1:])

    def gradient(self, x: Floats) -> Floats:
        return self._function.gradient(self._at_peak(x))[: len(x)]

    def slopes(self, x: Floats) -> Floats:
        return self._function.slopes(self._at_peak(x))[: len(x)]

    def complaint(self, x: Floats) -> str:
        return self._function.complaint(self._at_peak(x))

    def peaks(self, sizes: Floats) -> Peaks:
        """Find the peak of each assembly, whose sizes are a column."""
        count = sizes.shape[1]
        best = Peaks(np.full(count, -np.inf), np.zeros((len(self._poses), count)))
        at_once = max(_POINTS_AT_ONCE // max(count, 1), 1)
        for first in range(0, self._poses.shape[1], at_once):
            poses = self._poses[:, first : first + at_once]
            heights = self.table(sizes, poses)
            best = best.or_higher(Peaks(heights.max(axis=0), poses[:, heights.argmax(axis=0)]))
        return best

    def table(self, sizes: Floats, poses: Floats) -> Floats:
        """The heights, with a row for each pose and a column for each assembly."""
        deadline.check()
        return self._heights(sizes, poses[:, :, None])

    def _heights(self, sizes: Floats, poses: Iterable[Floats]) -> Floats:
        """Each condition's values broadcast against the assemblies, so that shared steps are worked out only once."""
        function, inputs = self._function, [*sizes, *poses]
        shape = np.broadcast_shapes(*(each.shape for each in inputs))
        if isinstance(function, Formula):
            values = np.broadcast_to(function.expression.run(function.nodes, inputs)[function.output], shape)
        else:
            values = function(np.reshape(np.broadcast_arrays(*inputs), (len(inputs), -1))).reshape(shape)
        return np.where(np.isfinite(values), self._sign * values, np.inf)

    def _at_peak(self, x: Floats) -> Floats:
        poses = self.peaks(x.reshape(len(x), -1)).poses
        return np.concatenate([x, poses.reshape(len(poses), *x.shape[1:])])


class Climbing(Extremal):
    """Each assembly climbs from every pose to its own peak, until its neighbours are within the `tolerance` of it."""

    def __init__(self, function: Function, poses: Floats, sign: int, ranges: Ranges, tolerance: float) -> None:
        super().__init__(function, poses, sign)
        self._ranges, self._tolerance = ranges, tolerance

    def peaks(self, sizes: Floats) -> Peaks:
        blocks = np.array_split(sizes, 1 + sizes.shape[1] * len(_OFFSETS) // _POINTS_AT_ONCE, axis=1)
        return Peaks(*map(np.hstack, zip(*map(self._block_peaks, blocks), strict=True)))

    def _block_peaks(self, sizes: Floats) -> Peaks:
        starts = (np.repeat(pose[:, None], sizes.shape[1], 1) for pose in self._poses.T)
        return reduce(Peaks.or_higher, (self._climb(sizes, start) for start in starts))

    def _climb(self, sizes: Floats, starts: Floats) -> Peaks:
        """Search along each range in turn. The step grows if the farthest point tried is best, and else shrinks."""
        lows, highs, first_steps = self._ranges
        heights, poses = self._heights(sizes, starts), starts.copy()
        steps, moving = np.repeat(first_steps[:, None], len(heights), 1), np.flatnonzero(np.isfinite(heights))
        for _ in range(_MOST_CLIMBING_ROUNDS):
            if not len(moving):
                break
            deadline.check()
            own_sizes, each, change = sizes[:, moving], np.arange(len(moving)), np.zeros(len(moving))
            for axis in np.flatnonzero(first_steps):
                trial = [*poses[:, moving]]
                trial[axis] = np.clip(
                    trial[axis] + _OFFSETS[:, None] * steps[axis, moving], lows[axis, 0], highs[axis, 0]
                )
                found = self._heights(own_sizes, trial)
                best = found.argmax(axis=0)
                with np.errstate(invalid="ignore"):
                    change = np.fmax(change, found[best, each] - found[:3].min(axis=0))
                heights[moving], poses[axis, moving] = found[best, each], trial[axis][best, each]
                steps[axis, moving] *= np.where(abs(_OFFSETS[best]) == _REACH, _REACH, 1 / _REACH)
            moving = moving[(change > self._tolerance) & np.isfinite(heights[moving])]
        return Peaks(heights, poses)


class Exhaustive(Climbing):
    """Each assembly climbs from its best pose. Interval bounds then look for a higher peak, within a cap on boxes."""

    def _block_peaks(self, sizes: Floats) -> Peaks:
        found = self._climb(sizes, Extremal.peaks(self, sizes).poses)
        if isinstance(self._function, Formula) and not self.may_jam:
            at_once = max(_BOXES_AT_ONCE // self._ranges.lows.shape[1], 1)
            for first in range(0, sizes.shape[1], at_once):
                some = slice(first, first + at_once)
                self._bisect(self._function, sizes[:, some], Peaks(found.heights[some], found.poses[:, some]))
        return found

    def _bisect(self, formula: Formula, sizes: Floats, best: Peaks) -> None:
        """Raise the `best` peaks in place, by branch and bound over the ranges, for all the assemblies at once."""
        parts, count = sizes.shape
        owners = np.repeat(np.arange(count), self._ranges.lows.shape[1])
        lows, highs = np.tile(self._ranges.lows, count), np.tile(self._ranges.highs, count)
        for _ in range(_MOST_BISECTIONS):
            deadline.check()
            own, middles = sizes[:, owners], (lows + highs) / 2
            heights = self._heights(own, middles)
            np.maximum.at(best.heights, owners, heights)
            leaders = heights == best.heights[owners]
            best.poses[:, owners[leaders]] = middles[:, leaders]

            values, (below, above) = formula.bounds(np.vstack([own, lows]), np.vstack([own, highs]))
            doubts = np.minimum(np.maximum(-below, above)[parts:], 1e100) * (highs - lows) / 2
            ceilings = np.fmin(self._sign * values[self._sign > 0], heights + doubts.sum(axis=0))
            live = np.flatnonzero(ceilings > best.heights[owners] + self._tolerance)
            if not len(live):
                return
            live = live[np.argsort(best.heights[owners[live]] - ceilings[live])[: _MOST_BOXES // 2]]
            lows, highs = sliced(lows[:, live], highs[:, live], doubts[:, live].argmax(axis=0), 2)
            owners = np.tile(owners[live], 2)
