"""A geometric tolerance as a drawing has it."""

from __future__ import annotations

from invtol.kinds.stack.geometric.keys import RUNOUTS, SYMBOLS, TILTS
from invtol.kinds.stack.geometric.zones import PosedZone
from invtol.problem.decisions import Design
from invtol.reading.quantities import Quantity
from invtol.standards.zones import plain

_MODIFIERS = {"mmc": "Ⓜ", "lmc": "Ⓛ"}


def frame_width(zone: PosedZone, design: Design) -> float:
    """The number in a zone's frame under a design, in its `width_unit`."""
    return zone.part.drawn(design)[1].half_width


def frame_text(zone: PosedZone, design: Design, study_unit: str) -> str:
    """The frame without its datums, as in `⌖ Ø0.4 Ⓜ`. A float or a datum shift has none, and is told in words."""
    given = zone.given
    if given.geometric is None:
        return "float" if given.float else "datum shift"
    of_an_axis = given.geometric in TILTS and bool(given.of) and not given.shape  # a fit counts it as a diameter
    diameter = "Ø" * ((given.is_round or of_an_axis) and given.geometric not in RUNOUTS)  # runout is a dial's reading
    unit = zone.width_unit if zone.width_unit != study_unit else None
    words = [SYMBOLS[given.geometric], diameter + plain(frame_width(zone, design)), unit]
    words.append(_MODIFIERS.get(given.modifier or ""))
    if given.projected:
        words.append("Ⓟ")
    if isinstance(height := given.projected, Quantity):
        height_unit = height.unit or zone.width_unit
        words += [plain(height.value), height_unit if unit or height_unit != study_unit else None]
    return " ".join(filter(None, words))
