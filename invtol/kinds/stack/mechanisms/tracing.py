"""The points that a loop or a path passes through, as steps of an expression."""

from __future__ import annotations

import math
from collections.abc import Callable

from invtol.errors import Faults, located
from invtol.expressions.expression import Expression
from invtol.kinds.stack.mechanisms.keys import AXES, TURNS, Entry, Route
from invtol.kinds.stack.mechanisms.values import Values

Vector = tuple[int, ...]
"""The steps for x, y and z."""

_RIGHT_ANGLE_ERROR = 1e-14


def traced(route: Route, values: Values) -> list[Vector]:
    """Returns the origin, and then the point that each of a route's entries reaches."""
    built, faults = values.built, Faults()
    pen, points = _Pen(values), [(built.number(0),) * len(AXES)]
    key, move = ("vectors", pen.vector) if route.vectors else ("steps", pen.step)
    for place, entry in enumerate(route.vectors or route.steps or (), 1):
        with faults.at(f"{key}: item {place}"):
            points.append(tuple(built.sum([(1, a), (1, b)]) for a, b in zip(points[-1], move(entry), strict=True)))
    faults.raise_any()
    return points


class _Pen:
    """Keeps the last angle of some vectors, or the present axes of some steps, and gives the move of each entry."""

    def __init__(self, values: Values) -> None:
        self._values, self._built = values, values.built
        self._angle = self._built.number(0)
        self._axes: list[Vector] = [tuple(self._built.number(axis == each) for each in AXES) for axis in AXES]

    def vector(self, entry: Entry) -> Vector:
        built, values = self._built, self._values
        if "length" not in entry:
            return tuple(_read(values.length, entry, axis) for axis in AXES)
        turned = built.sum([(1, self._angle), (1, _read(values.angle, entry, "turn"))])
        self._angle = turned if "turn" in entry else _read(values.angle, entry, "angle")
        length = _read(values.length, entry, "length")
        return (*(built.product(length, each) for each in _cos_and_sin(built, self._angle)), built.number(0))

    def step(self, entry: Entry) -> Vector:
        for about, key in enumerate(TURNS):
            if key in entry:
                cos, sin = _cos_and_sin(self._built, _read(self._values.angle, entry, key))
                first, second = (about + 1) % 3, (about + 2) % 3
                pair = [self._axes[first], self._axes[second]]
                self._axes[first] = self._combined([cos, sin], pair)
                self._axes[second] = self._combined([self._built.scaled(-1, sin), cos], pair)
        return self._combined([_read(self._values.length, entry, axis) for axis in AXES], self._axes)

    def _combined(self, weights: list[int], vectors: list[Vector]) -> Vector:
        built = self._built
        return tuple(
            built.sum((1, term) for term in map(built.product, weights, along)) for along in zip(*vectors, strict=True)
        )


def _read(read: Callable[[str], int], entry: Entry, key: str) -> int:
    with located(key):
        return read(entry.get(key, "0"))


def _cos_and_sin(built: Expression, angle: int) -> tuple[int, int]:
    """Of a fixed right angle they are exact, so that no equation seems to hold an unknown that it does not."""
    if (fixed := built.constant_of(angle)) is None:
        return built.call("cos", angle), built.call("sin", angle)
    cos, sin = (each if abs(each) > _RIGHT_ANGLE_ERROR else 0 for each in (math.cos(fixed), math.sin(fixed)))
    return built.number(cos), built.number(sin)
