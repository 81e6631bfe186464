"""Draws a sketch with Matplotlib. Labels are placed as the figure is drawn, so that they stay apart at any size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib import patches
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from invtol.reporting.characters import printable
from invtol.reporting.line_breaks import wrapped
from invtol.reporting.sketch import (
    Arrow,
    Circle,
    Colour,
    DimensionLine,
    Label,
    Line,
    Point,
    Polygon,
    Rectangle,
    Shape,
    Side,
    Sketch,
)

_COLOURS = {
    "black": "#111111",
    "grey": "#707070",
    "blue": "#0072B2",
    "orange": "#C45500",
    "green": "#008561",
    "red": "#B2182B",
    "white": "#FFFFFF",
}
_STROKES = {
    "solid": (1.2, "-"),
    "heavy": (2.8, "-"),
    "thin": (0.6, "-"),
    "faint": (0.4, (0, (1, 5))),
    "dashed": (1.1, (0, (4, 2.5))),
    "centre": (0.6, (0, (14, 3, 2, 3))),
}
_SIDES = {
    "above": (0, 1, "center", "bottom"),
    "below": (0, -1, "center", "top"),
    "left": (-1, 0, "right", "center"),
    "right": (1, 0, "left", "center"),
    "on": (0, 0, "center", "center"),
}
_TINT = 0.25
_FONT_SIZE, _STAND_OFF, _STEP = 9, 4, 6  # points
_LABEL_WIDTH, _CAPTION_WIDTH = 44, 125  # characters
_MOVES = sorted(product(range(-14, 15), repeat=2), key=lambda move: math.hypot(*move))
_LEADER_BEYOND = 2  # steps
_FITTING_ROUNDS = 4
_LEAST_SHARE = 0.3  # of the axes, which labels must leave to the shapes


def draw_sketch(sketch: Sketch, ax: Axes) -> None:
    """Draws the shapes and the caption of `sketch` on `ax`, whose scales are hidden."""
    labels = []
    for order, shape in enumerate(part for each in sketch.shapes for part in _parts(each)):
        if isinstance(shape, Label):
            labels.append((shape, _annotation(shape, ax)))
        else:
            _draw_shape(shape, ax).set_zorder(1 + order * 1e-6)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_xlabel(_wrapped(sketch.caption, _CAPTION_WIDTH), loc="left", fontsize=8.5, color="0.3", ma="left")
    ax.add_artist(_Layout(ax, labels))


def _wrapped(text: str, width: int) -> str:
    lines = (wrapped(printable(line), width, 5) for line in text.split("\n"))
    return "\n".join(lines).replace("$", r"\$")


def _parts(shape: Shape) -> Iterator[Shape]:
    """Split a dimension line into its extension lines, arrows and text. Any other shape is left whole."""
    if not isinstance(shape, DimensionLine):
        yield shape
        return
    along = np.subtract(shape.end, shape.start)
    left = np.array([-along[1], along[0]]) / (np.hypot(*along) or 1)
    start, end = (tuple(each + shape.offset * left) for each in (shape.start, shape.end))
    middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
    for point, tip in ((shape.start, start), (shape.end, end)):
        yield Line([point, tuple(tip + 0.12 * shape.offset * left)], "grey", "thin")
    yield _Span(start, end, shape.colour)
    x, y = left * (-1 if shape.offset < 0 else 1)
    outside: Side = ("right" if x > 0 else "left") if abs(x) > abs(y) else "above" if y >= 0 else "below"
    if shape.text:
        yield Label(middle, shape.text, shape.side or outside, shape.colour)


class _Span(Arrow):
    """The thin line of a dimension, with a head at each end."""


def _draw_shape(shape: Shape, ax: Axes) -> Artist:
    if isinstance(shape, Line):
        width, dashes = _STROKES[shape.stroke]
        xs, ys = zip(*shape.points, strict=True)
        return ax.plot(xs, ys, color=_COLOURS[shape.colour], linewidth=width, linestyle=dashes)[0]
    if isinstance(shape, Arrow):
        heads, size, width = ("<|-|>", 7, 0.7) if isinstance(shape, _Span) else ("-|>", 11, 1.6)
        ax.update_datalim([shape.start, shape.end])
        style: dict[str, Any] = {"shrinkA": 0, "shrinkB": 0, "linewidth": width, "color": _COLOURS[shape.colour]}
        arrow = patches.FancyArrowPatch(shape.start, shape.end, arrowstyle=heads, mutation_scale=size, **style)
        return ax.add_artist(arrow)
    if isinstance(shape, Circle):
        width, dashes = _STROKES[shape.stroke]
        style = {"linewidth": width, "linestyle": dashes, **_filled(shape.fill)}
        return ax.add_patch(patches.Circle(shape.centre, shape.radius, **style))
    if isinstance(shape, Rectangle):
        (x0, y0), (x1, y1) = shape.corner, shape.opposite
        shape = Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], shape.fill, shape.hatched)
    assert isinstance(shape, Polygon)
    hatch = "///" if shape.hatched else None
    return ax.add_patch(patches.Polygon(np.array(shape.points), linewidth=1, hatch=hatch, **_filled(shape.fill)))


def _filled(fill: Colour | None) -> dict[str, Any]:
    face = "none" if fill is None else tuple(1 - _TINT * (1 - each) for each in to_rgb(_COLOURS[fill]))
    return {"facecolor": face, "edgecolor": _COLOURS["black" if fill in (None, "white") else fill or "black"]}


def _annotation(label: Label, ax: Axes) -> Annotation:
    place: Point = label.to or label.at
    ax.update_datalim([label.at, place])
    *_, across, up = _SIDES[label.side]
    leader = {"arrowstyle": "-", "linewidth": 0.6, "color": "0.35", "shrinkA": 0, "shrinkB": 0}
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
    text = ax.annotate(
        _wrapped(label.text, _LABEL_WIDTH), label.at, (0, 0), textcoords="offset points", arrowprops=leader
    )
    text.set(
        ha=across, va=up, fontsize=_FONT_SIZE, color=_COLOURS[label.colour], in_layout=False, annotation_clip=False
    )
    text.set_bbox(None if label.side == "on" else backing)
    return text


class _Layout(Artist):
    """Draws nothing. It comes first, to fit shapes and labels into the axes and to move labels off each other."""

    zorder = -1

    def __init__(self, ax: Axes, labels: list[tuple[Label, Annotation]]) -> None:
        super().__init__()
        self.ax, self.labels, self.shapes = ax, labels, ax.dataLim.frozen()
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if not np.isfinite(self.shapes.get_points()).all():
            return
        point = renderer.points_to_pixels(1)
        room, margins = self.ax.bbox.padded(-_STAND_OFF * point), np.zeros((2, 2))
        for _ in range(_FITTING_ROUNDS):
            self._fit(room, margins)
            shapes = self.shapes.transformed(self.ax.transData)
            boxes = [self._put(label, text, renderer) for label, text in self.labels]
            margins = abs(Bbox.union([shapes, *boxes]).get_points() - shapes.get_points())
        self._fit(room, margins)
        taken: list[Bbox] = []
        for label, text in self.labels:
            box = self._put(label, text, renderer).padded(point / 2)
            move = next((each for each in _MOVES if self._free(box, np.multiply(each, _STEP * point), taken)), (0, 0))
            taken.append(self._put(label, text, renderer, move))

    def _free(self, box: Bbox, shift: Any, taken: list[Bbox]) -> bool:
        moved, edge = box.translated(*shift), self.ax.bbox
        return edge.contains(*moved.min) and edge.contains(*moved.max) and not moved.count_overlaps(taken)

    def _fit(self, room: Bbox, margins: Any) -> None:
        """Sets the limits so that x and y have one scale, with margins in pixels for the labels."""
        size = np.array(self.ax.bbox.size)
        free = np.maximum(room.size - margins.sum(axis=0), _LEAST_SHARE * size)
        per_pixel = max(self.shapes.size / free) or 1.0
        centre = self.shapes.get_points().mean(axis=0) + (margins[1] - margins[0]) / 2 * per_pixel
        half = size * per_pixel / 2
        self.ax.set(xlim=(centre[0] - half[0], centre[0] + half[0]), ylim=(centre[1] - half[1], centre[1] + half[1]))

    def _put(self, label: Label, text: Annotation, renderer: Any, move: tuple[int, ...] = (0, 0)) -> Bbox:
        """Place a label `move` steps from its default position, and return its bounding box."""
        at, to = self.ax.transData.transform([label.at, label.to or label.at]) / renderer.points_to_pixels(1)
        side = np.array(_SIDES[label.side][:2])
        text.xyann = tuple(to - at + _STAND_OFF * side + np.multiply(move, _STEP))
        if leader := text.arrow_patch:
            leader.set_visible(label.to is not None or math.hypot(*move) > _LEADER_BEYOND)
        text.update_positions(renderer)
        return Text.get_window_extent(text, renderer)
