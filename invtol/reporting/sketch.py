"""A sketch as plain data: shapes in the model's own coordinates, drawn with equal scales in x and y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

Point = tuple[float, float]
Colour = Literal["black", "grey", "blue", "orange", "green", "red", "white"]
Stroke = Literal["solid", "heavy", "thin", "faint", "dashed", "centre"]
Side = Literal["above", "below", "left", "right", "on"]
WORDS_HEIGHT = 0.7
"""The inches that a title and a caption take."""


@dataclass(frozen=True)
class Line:
    """Straight pieces through `points`."""

    points: Sequence[Point]
    colour: Colour = "black"
    stroke: Stroke = "solid"


@dataclass(frozen=True)
class Arrow:
    """An arrow with its head at `end`."""

    start: Point
    end: Point
    colour: Colour = "black"


@dataclass(frozen=True)
class Circle:
    """A circle, filled with a tint of `fill` if that is given."""

    centre: Point
    radius: float
    fill: Colour | None = None
    stroke: Stroke = "solid"


@dataclass(frozen=True)
class Rectangle:
    """An upright rectangle between two opposite corners. Hatching marks a part that is cut through."""

    corner: Point
    opposite: Point
    fill: Colour | None = None
    hatched: bool = False


@dataclass(frozen=True)
class Polygon:
    """A closed outline through `points`, filled as a `Rectangle` is."""

    points: Sequence[Point]
    fill: Colour | None = None
    hatched: bool = False


@dataclass(frozen=True)
class DimensionLine:
    """The distance between two points, drawn `offset` to the left of the way from `start` to `end`.

    The text goes on the `side` given, or else on the side of the offset.
    """

    start: Point
    end: Point
    text: str
    offset: float = 0.0
    colour: Colour = "black"
    side: Side | None = None


@dataclass(frozen=True)
class Label:
    """Text on one side of the point `at`. It moves if another label is in its way, and then gets a leader.

    With `to`, the text stands at that point, and a leader joins it to `at`. A newline breaks the text.
    """

    at: Point
    text: str
    side: Side = "above"
    colour: Colour = "black"
    to: Point | None = None


Shape = Line | Arrow | Circle | Rectangle | Polygon | DimensionLine | Label


@dataclass(frozen=True)
class Sketch:
    """Later shapes cover earlier ones. `caption` goes underneath, and says what is not to scale.

    `height` is that of the whole picture in inches, where it is 8.6 wide.
    """

    title: str
    shapes: Sequence[Shape]
    caption: str = ""
    height: float = 4.2


def unit_word(unit: str) -> str:
    """Name a unit of length for a caption, avoiding "in in" for inches."""
    return "inches" if unit == "in" else unit


def moved(shape: Shape, by: Point) -> Shape:
    """Shift a shape by the x and y in `by`."""

    def shifted(point: Point) -> Point:
        return point[0] + by[0], point[1] + by[1]

    if isinstance(shape, Line | Polygon):
        return replace(shape, points=[*map(shifted, shape.points)])
    if isinstance(shape, Arrow | DimensionLine):
        return replace(shape, start=shifted(shape.start), end=shifted(shape.end))
    if isinstance(shape, Circle):
        return replace(shape, centre=shifted(shape.centre))
    if isinstance(shape, Rectangle):
        return replace(shape, corner=shifted(shape.corner), opposite=shifted(shape.opposite))
    return replace(shape, at=shifted(shape.at), to=shape.to and shifted(shape.to))
