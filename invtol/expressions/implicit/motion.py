"""The nominal motion: a system's solution, followed from its guess to a grid of poses over the conditions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.expressions.implicit.matrices import inverted
from invtol.expressions.implicit.system import System
from invtol.runtime import deadline

_DEAD = 1e-5  # a firmness below this is a dead point
_LONGEST_MOVE = 0.4  # of an unknown between two poses, in radians or as a share of its size
_REFINEMENTS, _PIECES = 6, 4
_MOST_REFINED = 20_000  # poses
_SUSPECTS = 16
_ZOOMS = 16


class Axis(NamedTuple):
    """A condition's values in the grid, rising, and the index of the one that the guesses are for."""

    values: Floats
    first: int

    def refined(self, gaps: Ints) -> Axis:
        """The axis with more values in the gaps that follow those at some indices."""
        values = np.union1d(self.values, np.linspace(self.values[gaps], self.values[gaps + 1], _PIECES + 1))
        return Axis(values, int(values.searchsorted(self.values[self.first])))


def poses_of(values: Sequence[Floats]) -> Floats:
    """Every combination of some axes' values, one to a column. The last axis changes fastest."""
    return np.array(np.meshgrid(*values, indexing="ij")).reshape(len(values), math.prod(map(len, values)))


class Stuck(Exception):
    """The nominal parts have no solution near the `guess`, stay `open` at a pose, or reach a `dead` point there."""

    def __init__(self, reason: Literal["guess", "open", "dead"], pose: Floats) -> None:
        super().__init__(reason)
        self.reason, self.pose = reason, pose


class Motion:
    """Takes a system, its conditions' axes, and a function from poses to its nominal inputs. Raises `Stuck`.

    A pose is a column with a value for each axis. `start` is the solution at the first one. The `axes` gain values
    where the unknowns move fast, as they do in passing near a dead point.
    """

    def __init__(self, system: System, axes: Sequence[Axis], inputs_at: Callable[[Floats], Floats]) -> None:
        self.system, self._inputs_at = system, inputs_at
        with np.errstate(all="ignore"):
            self._follow(axes)
            for _ in range(_REFINEMENTS):
                axes = [axis.refined(self._hasty_gaps(place)) for place, axis in enumerate(self.axes)]
                if not self._poses.shape[1] < math.prod(len(axis.values) for axis in axes) <= _MOST_REFINED:
                    break
                self._follow(axes)
            if self._open_at is not None:
                raise Stuck("open", self._open_at)
            self._refuse_dead_points()

    def solved(self, inputs: Floats, poses: Floats) -> Floats:
        """Returns the unknowns for columns of any inputs, each followed from the nearest nominal pose; or NaN."""
        nearest = self._nearest(poses)
        if (nearest == nearest[0]).all():  # then the first step's sines are worked out once
            nearest = nearest[:1]
        start, origin = (each.take(nearest, axis=1) for each in (self._values, self._inputs))
        return self.system.followed(start, origin, inputs, self._sign)

    def _nearest(self, poses: Floats) -> Floats:
        index = np.zeros(poses.shape[1], dtype=int)
        for borders, values in zip(self._borders, poses, strict=True):
            index = index * (len(borders) + 1) + np.searchsorted(borders, values)
        return index

    def _follow(self, axes: Sequence[Axis]) -> None:
        """Solves at each pose of a grid, as far as the nominal parts close."""
        self.axes, self._shape, system = axes, tuple(len(axis.values) for axis in axes), self.system
        self._borders, count = [(axis.values[1:] + axis.values[:-1]) / 2 for axis in axes], math.prod(self._shape)
        self._poses = poses_of([axis.values for axis in axes])
        self._inputs, self._values = self._inputs_at(self._poses), np.full((system.count, count), np.nan)
        first = self._nearest(np.array([axis.values[axis.first] for axis in axes]).reshape(-1, 1))
        if (start := system.from_guess(self._inputs[:, first])) is None:
            raise Stuck("guess", self._poses[:, first[0]])
        if system.firmness(start, self._inputs[:, first])[0] < _DEAD:
            raise Stuck("dead", self._poses[:, first[0]])
        self._values[:, first], self.start = start, start[:, 0]
        self._sign = float(np.sign(inverted(system.linearised(start, self._inputs[:, first])[1])[1][0]))
        self._open_at = self._march(first)

    def _march(self, reached: Floats) -> Floats | None:
        """Along each axis in turn, both ways from its first value. Returns the pose at which it sticks, if it does."""
        for place, axis in enumerate(self.axes):
            stride, layers = math.prod(self._shape[place + 1 :]), [reached]
            for move, count in ((stride, len(axis.values) - 1 - axis.first), (-stride, axis.first)):
                here = reached
                for _ in range(count):
                    deadline.check()
                    start, origin, here = self._values[:, here], self._inputs[:, here], here + move
                    found = self.system.followed(start, origin, self._inputs[:, here], self._sign)
                    if np.isnan(found).any():
                        self._values[:, here] = np.inf
                        return self._poses[:, here[np.isnan(found[0]).argmax()]]
                    self._values[:, here] = found
                    layers.append(here)
            reached = np.concatenate(layers)
        return None

    def _hasty_gaps(self, place: int) -> Ints:
        """The gaps along an axis over which an unknown moves far, or the march stuck."""
        values = self._values.reshape(-1, *self._shape)
        scales = self.system.scales(np.nan_to_num(self._values, posinf=0)).reshape(values.shape)
        hasty = abs(np.diff(values, axis=place + 1)) > _LONGEST_MOVE * np.delete(scales, 0, axis=place + 1)
        return np.unique(np.nonzero(hasty)[place + 1])

    def _refuse_dead_points(self) -> None:
        """One can lie between two poses of the grid, as a parallelogram's does, so zoom in on the least firm."""
        firmness = self.system.firmness(self._values, self._inputs)
        order = np.argsort(firmness)[:_SUSPECTS]
        suspects, least = self._poses[:, order], firmness[order]
        for zoom in range(1, _ZOOMS):
            for place, axis in enumerate(self.axes):
                stride, trials = np.diff(axis.values).max(initial=0) / 2**zoom, np.tile(suspects, 3)
                trials[place] += np.repeat([0, stride, -stride], len(order))
                trials[place] = trials[place].clip(axis.values[0], axis.values[-1])
                inputs = self._inputs_at(trials)
                found = self.system.firmness(self.solved(inputs, trials), inputs)
                best = found.reshape(3, -1).argmin(axis=0) * len(order) + np.arange(len(order))
                suspects, least = trials[:, best], found[best]
        if least.min() < _DEAD:
            raise Stuck("open" if least.min() < 0 else "dead", suspects[:, least.argmin()])
