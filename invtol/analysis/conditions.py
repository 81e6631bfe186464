"""Operating conditions: inputs that are not random, and at every value of which a requirement must hold."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.extremal import Ranges
from invtol.expressions.functions import Formula, Function, Linear

_GRID_POINTS = {0: 1, 1: 181, 2: 25, 3: 9}  # along each range, by the number of ranges
_DIGITS = 7
_MOST_POSES = {1: 4000, 2: 100, 3: 15}

Values = tuple[float, ...]
"""A value for each condition."""


@dataclass(frozen=True)
class Condition:
    """Its `values` are in its own `unit`. If it is `continuous` they are two ends, and all between them count too.

    `poses` are values between them, where a mechanism moves too fast for the usual grid.
    """

    name: str
    values: Values
    continuous: bool = False
    unit: str = ""
    poses: Values = ()

    def tidied(self, value: float) -> float:
        """A value that a search found, without the digits that mean nothing beside the range."""
        if value in self.values:
            return value
        return round(value, _DIGITS - math.ceil(math.log10(max(self.values) - min(self.values)))) + 0.0


def simplified(function: Function, conditions: Sequence[Condition]) -> list[Condition]:
    """The conditions, with each range in which the function is a straight line reduced to its two ends.

    An output, a worst case and mean ± 3σ are then all convex or concave along it, and so are extreme at an end.
    """
    first = len(function.names) - len(conditions)

    def straight(index: int) -> bool:
        if isinstance(function, Formula):
            return function.expression.degree(function.output, first + index) <= 1
        return isinstance(function, Linear)

    return [replace(each, continuous=each.continuous and not straight(at)) for at, each in enumerate(conditions)]


def corners(conditions: Sequence[Condition]) -> list[Values]:
    """Every combination of the listed values and of the ranges' ends."""
    return list(dict.fromkeys(itertools.product(*(each.values for each in conditions))))


def boxes(conditions: Sequence[Condition]) -> list[tuple[Floats, Floats]]:
    """For each combination of the listed values, the least and greatest value of every condition."""
    ends = [
        [(min(each.values), max(each.values))] if each.continuous else [(value, value) for value in each.values]
        for each in conditions
    ]
    return [(np.array(box)[:, 0], np.array(box)[:, 1]) for box in dict.fromkeys(itertools.product(*ends))]


def ranges_of(conditions: Sequence[Condition]) -> Ranges:
    """The boxes as arrays, with the grid's spacing along each range as a search's first step."""
    lows, highs = np.array(boxes(conditions)).transpose(1, 2, 0)
    intervals = max(_GRID_POINTS[sum(each.continuous for each in conditions)] - 1, 1)
    return Ranges(lows, highs, (highs - lows)[:, 0] / intervals)


def grid(conditions: Sequence[Condition]) -> Floats:
    """Combinations, one to a column, of the listed values and of points along each range."""
    ranges = sum(each.continuous for each in conditions)

    def along(each: Condition) -> Floats:
        if each.poses:
            return np.array(each.poses[:: math.ceil(len(each.poses) / _MOST_POSES[ranges])])
        return np.linspace(each.values[0], each.values[-1], _GRID_POINTS[ranges])

    axes = [along(each) if each.continuous else each.values for each in conditions]
    return np.array(list(itertools.product(*axes))).T
