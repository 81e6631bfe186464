"""The frame from the side, with its joints and shims. Coordinates are inches on the page."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from invtol.kinds.shim.measured import MeasuredFrame
from invtol.kinds.shim.packs import Pack
from invtol.kinds.shim.problem import ShimBuilder, pair_text
from invtol.problem.decisions import Design
from invtol.reporting.sketch import Colour, DimensionLine, Label, Line, Rectangle, Shape, Sketch

_LENGTH, _BEAM, _SHIM, _WIDEST_SHIM = 7.2, 0.25, 0.1, 0.36
_PACK = 4  # shims drawn in a tight joint
_ROOM_FOR_NUMBER, _ROOM_FOR_LENGTH = 0.3, 0.75
_CAPTION = "The cross members are numbered, and their spacing is to scale. The beams, the gaps and the shims are not."


def sketch(builder: ShimBuilder, design: Design) -> Sketch:
    """The builder's frame, with a design's shim and tight joints. A check of measured gaps names no shim."""
    tight, (xs, half) = builder.tight_joints(design), _joints(builder)
    layers: list[list[Colour]] = [
        ["green"] * _PACK if joint in tight else ["blue"] * (_PACK - 1) for joint in range(1, len(xs) + 1)
    ]
    shapes = _frame(builder, layers) + _notes(builder, design, xs, half / 2)
    return Sketch("The frame, its joints and its shims", shapes, _CAPTION, 3.1)


def pack_sketch(builder: ShimBuilder, frame: MeasuredFrame, packs: Sequence[Pack]) -> Sketch:
    """A measured frame with its packs. Where each side has its own, it shows the left."""
    shown, (xs, half) = packs[: builder.cross_members], _joints(builder)
    shapes = _frame(builder, [["blue"] * len(pack.shims) for pack in shown])
    if 2 * half >= _WIDEST_SHIM:  # or else the labels would overlap
        for x, pack in zip(xs, shown, strict=True):
            thicknesses = "\n".join(builder.text(shim.item.thickness) for shim in pack.shims)
            shapes += [Label((x, _PACK * _SHIM + _BEAM + 0.05), thicknesses, "above", "blue")] if thicknesses else []
    title = f"Frame {frame.name}" if frame.name else "The frame"
    if builder.influence.sides == 1:
        return Sketch(f"{title} and its packs", shapes, _CAPTION, 3.1)
    caption = f"Only the left side is shown; the sheet has the packs of both sides. {_CAPTION}"
    return Sketch(f"{title} and the packs of its left side", shapes, caption, 3.1)


def _joints(builder: ShimBuilder) -> tuple[list[float], float]:
    """Where each joint is drawn, and half the width of its shims."""
    xs = [place * _LENGTH / builder.places[-1] for place in builder.places]
    return xs, min(_WIDEST_SHIM, 0.6 * float(np.diff(xs).min())) / 2


def _frame(builder: ShimBuilder, layers: Sequence[Sequence[Colour]]) -> list[Shape]:
    """The beams, the joints and the lengths. `layers` has the colour of each shim in each joint."""
    (xs, half), space = _joints(builder), _PACK * _SHIM
    shim = space / max(_PACK, *map(len, layers))
    shapes: list[Shape] = []
    for name, low in (("chassis", -_BEAM), ("body", space)):
        shapes.append(Rectangle((-0.25, low), (_LENGTH + 0.25, low + _BEAM), "grey"))
        shapes.append(Label((-0.25, low + _BEAM / 2), name, "left"))
    numbered = -np.inf
    for joint, (x, colours) in enumerate(zip(xs, layers, strict=True), 1):
        for layer, colour in enumerate(colours):
            shapes.append(Rectangle((x - half, layer * shim), (x + half, (layer + 1) * shim), colour))
        if joint == len(xs) or min(x - numbered, _LENGTH - x) >= _ROOM_FOR_NUMBER:
            shapes.append(Line([(x, -_BEAM - 0.06), (x, space + _BEAM + 0.06)], "black", "centre"))
            shapes.append(Label((x, -_BEAM - 0.05), str(joint), "below"))
            numbered = x
    return shapes + _lengths(builder, xs, float(np.diff(xs).min()))


def _notes(builder: ShimBuilder, design: Design, xs: list[float], aside: float) -> list[Shape]:
    """Labels for a tight joint, a gap and a shim. They point `aside` of a joint's centre line."""
    tight, gap, level = builder.tight_joints(design), (_PACK - 0.5) * _SHIM, _PACK * _SHIM + _BEAM + 0.25
    loose = [x for joint, x in enumerate(xs, 1) if joint not in tight]
    first, last = xs[tight[0] - 1], loose[-1]
    # The gap farthest from the other two labels, so that no leader crosses a text.
    free = max(loose, key=lambda x: min(abs(x - first), abs(x - last)))
    notes: list[Shape] = [
        Label((first - aside, gap), f"joints {pair_text(tight)}\nare tight", "above", "green", (first - aside, level)),
        Label((free - aside, gap), "a gap of up to\none shim" if design else "a gap", to=(free - 0.4, level)),
    ]
    if design:
        callout = builder.callouts[design["thickness"].value]
        notes.append(Label((last + aside, _SHIM / 2), f"shim {callout}", "above", "blue", (last + 0.6, level)))
    return notes


def _lengths(builder: ShimBuilder, xs: list[float], shortest: float) -> list[Shape]:
    """Each bay's length where there is room, and otherwise the whole."""
    bays, y = builder.bays["spacing"].tolist(), -_BEAM - 0.3
    if shortest >= _ROOM_FOR_LENGTH:
        return [DimensionLine((xs[at], y), (xs[at + 1], y), builder.text(bay), -0.15) for at, bay in enumerate(bays)]
    each = f" of {builder.text(bays[0])}" if len(set(bays)) == 1 else ""
    return [DimensionLine((0, y), (_LENGTH, y), f"{len(bays)} bays{each}, {builder.text(sum(bays))} in all", -0.15)]
