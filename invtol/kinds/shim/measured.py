"""The gaps that were measured in one frame or in several."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from invtol.errors import Faults, InputError, quoted
from invtol.expressions.arrays import Floats
from invtol.kinds import fields
from invtol.kinds.shim.model import SIDES, Influence
from invtol.reading.quantities import Quantity
from invtol.runtime import caps

Gaps = list[Quantity]
FrameGaps = Gaps | dict[str, Gaps]
"""One list for both sides, or a table with `left` and `right`."""
MeasuredGaps = FrameGaps | dict[str, FrameGaps]
"""One frame's gaps, or a table of name = a frame's gaps."""

_gaps = fields.several(fields.typed("length", "any"))
_BY_SIDE = "{ left = [0, 1.2, 0], right = [0, 0.4, 0] }"


class MeasuredFrame(NamedTuple):
    """A frame's gap at every joint, in mm. It has a `name` only if it is one of several."""

    name: str
    gaps: Floats

    def key(self, stem: str, joint: str) -> str:
        """Return the name of a joint's choice or figure, such as "pack[3]" or "pack[bus 7, 3]"."""
        return f"{stem}[{self.name}, {joint}]" if self.name else f"{stem}[{joint}]"

    def place(self, joint: str) -> str:
        """Return a joint in words."""
        return f"cross member {joint}" + (f" of frame {self.name}" if self.name else "")


def read_measured(value: Any) -> MeasuredGaps:
    """Read `frame.measured_gaps`."""
    if not isinstance(value, dict) or _is_by_side(value):
        return _one_frame(value)
    if not value:
        raise InputError("the table is empty; give at least one frame's gaps")
    caps.at_most(len(value), caps.LIST_ITEMS, "frames", "split them between several studies")
    frames, faults = {}, Faults()
    for name, each in value.items():
        with faults.at(f"frame {quoted(name)}"):
            frames[name] = _one_frame(each)
    faults.raise_any()
    return frames


def _is_by_side(table: dict[str, Any]) -> bool:
    return any(name.lower() in SIDES for name in table)


def _one_frame(value: Any) -> FrameGaps:
    if isinstance(value, list) and any(isinstance(each, list) for each in value):
        raise InputError(
            f"lists in a list could be sides or frames; name them, as in {_BY_SIDE}, "
            "or as in { bus_1 = [0, 1.2, 0], bus_2 = [0, 0.4, 0] }"
        )
    if not isinstance(value, dict):
        return _gaps(value)
    if sorted(name.lower() for name in value) != sorted(SIDES):
        raise InputError(f"give the gaps of both sides and nothing else, as in {_BY_SIDE}")
    sides, faults = {}, Faults()
    for side, each in value.items():
        with faults.at(side):
            sides[side.lower()] = _gaps(each)
    faults.raise_any()
    return sides


def by_frame(given: MeasuredGaps | None) -> dict[str, FrameGaps]:
    """Return each frame's gaps under its name. A frame that is alone has none."""
    if not given:
        return {}
    if not isinstance(given, dict) or _is_by_side(given):
        return {"": cast(FrameGaps, given)}
    return {name if len(given) > 1 else "": gaps for name, gaps in given.items()}


def frames_of(
    given: MeasuredGaps | None, influence: Influence, mm: Callable[[Quantity], float], *, tight_ends: bool
) -> list[MeasuredFrame]:
    """Return the frames with a gap at every joint. Those at the ends may be left out if there are `tight_ends`."""
    frames, faults, count = [], Faults(), influence.cross_members

    def padded(gaps: Gaps) -> Floats:
        if len(gaps) not in (count, count - 2):
            cure = f"; for two sides, write them as in {_BY_SIDE}" if influence.sides > 1 else ""
            raise InputError(f"give one for each of the {count} cross members, or for the {count - 2} inner ones{cure}")
        if len(gaps) < count and not tight_ends:
            raise InputError(f"with these frame.reference_joints the ends may have gaps too, so give all {count}")
        return np.pad([mm(gap) for gap in gaps], (count - len(gaps)) // 2)

    for name, gaps in by_frame(given).items():
        with faults.at(f"frame {quoted(name)}" if name else ""):
            if isinstance(gaps, dict) and influence.sides == 1:
                raise InputError(
                    'has left and right gaps; set frame.sides = "independent", '
                    "with frame.body_width and frame.chassis_width"
                )
            sides = [gaps[side] for side in SIDES] if isinstance(gaps, dict) else [gaps] * influence.sides
            frames.append(MeasuredFrame(name, np.concatenate([padded(side) for side in sides])))
    faults.raise_any()
    return frames
