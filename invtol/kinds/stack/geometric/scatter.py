"""A picture of a position zone, with the axes of some simulated parts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from invtol.analysis.methods import Statistical
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.geometric.frames import frame_width
from invtol.kinds.stack.geometric.offsets import AXES, Offsets
from invtol.kinds.stack.geometric.zones import PosedZone
from invtol.problem.decisions import Design
from invtol.reporting.numbers import amount
from invtol.reporting.sketch import Circle, Label, Line, Shape, Sketch

_MOST_ZONES = 2
_POINTS = 400
_DOT, _CROSS, _LABEL = 0.011, 1.2, 1.45  # of the widest radius
_SLANT = 0.5**0.5


def zone_sketches(dimensions: Mapping[str, PosedDimension], design: Design, unit: str, seed: int) -> list[Sketch]:
    """A sketch for each of the first round position zones that has any width, in the study's `unit`."""
    zones = [
        each
        for each in dimensions.values()
        if isinstance(each, PosedZone) and each.given.geometric == "position" and each.given.is_round
    ]
    wide = [each for each in zones if not each.given.same_as and _diameters(each, dimensions, design)[1]]
    return [_sketch(each, dimensions, design, unit, seed) for each in wide[:_MOST_ZONES]]


def _diameters(zone: PosedZone, dimensions: Mapping[str, PosedDimension], design: Design) -> tuple[float, float]:
    """As in the frame, and with the whole bonus."""
    stated, size = frame_width(zone, design) * abs(zone.part.scale), dimensions.get(zone.given.of or "")
    return stated, stated + (size.part.drawn(design)[1].width * size.part.scale if size and zone.given.has_bonus else 0)


def _axes(zone: PosedZone, dimensions: Mapping[str, PosedDimension], design: Design, seed: int) -> list[Floats]:
    """The x and y of simulated parts, at 20 °C and with no projection."""
    offsets, built = Offsets(dimensions, Statistical(), {zone.name: None}), Expression()
    nodes = [offsets.offset(zone, axis, built, lambda _, into: into.number(1)) for axis in AXES]
    parts = [(offsets.hidden.get(name) or dimensions[name]).part for name in built.names]
    assembly = Stack(Formula(built, nodes[0]), parts).assembly(design)
    sizes = assembly.sizes(assembly.draws(np.random.default_rng(seed).standard_normal((len(parts), _POINTS))))
    return [Formula(built, node)(sizes) / zone.gain for node in nodes]


def _sketch(zone: PosedZone, dimensions: Mapping[str, PosedDimension], design: Design, unit: str, seed: int) -> Sketch:
    stated, widest = _diameters(zone, dimensions, design)
    radius, bonus = widest / 2, widest > stated
    reach = _CROSS * radius
    shapes: list[Shape] = [Circle((0, 0), radius, stroke="dashed")] * bonus
    shapes += [Circle((0, 0), stated / 2, fill="green")] * bool(stated)
    shapes += [Line([(-reach, 0), (reach, 0)], "grey", "centre"), Line([(0, -reach), (0, reach)], "grey", "centre")]
    xs, ys = _axes(zone, dimensions, design, seed)
    shapes += [Circle((x, y), _DOT * radius, "blue", "thin") for x, y in zip(xs.tolist(), ys.tolist(), strict=True)]
    limit = f" at {zone.given.modifier.upper()}" if zone.given.modifier and bonus else ""
    labels = [(stated, f"Ø{amount(stated, unit)}{limit}", 1), (widest, f"Ø{amount(widest, unit)} with full bonus", -1)]
    for diameter, text, side in labels[: 1 + bonus]:
        at = (_SLANT * diameter / 2, side * _SLANT * diameter / 2)
        shapes.append(Label(at, text, "right", to=(_LABEL * radius, side * _SLANT * radius)))
    caption = f"Each dot is the axis of one of {_POINTS} simulated parts."
    return Sketch(f"Position zone of {zone.name}", shapes, caption + " Each part has its own bonus." * bonus)
