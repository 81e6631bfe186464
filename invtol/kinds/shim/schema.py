"""The keys of a shim study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import PlainValidator

from invtol.errors import InputError, quoted
from invtol.kinds import fields
from invtol.kinds.sections import Judged, Section
from invtol.kinds.shim.measured import MeasuredGaps, read_measured
from invtol.kinds.study import Study
from invtol.reading import units
from invtol.reading.quantities import Quantity, quantity
from invtol.runtime import caps

Inertias = Annotated[list[float], PlainValidator(fields.several(fields.inner("inertia")))]
_MOST_IN_A_PACK = 50


def _stiffness(value: Any) -> float:
    """Read a spring's stiffness, in N/mm."""
    found = quantity(value)
    if not found.unit:
        raise InputError(f'{quoted(value)} has no unit; give a force over a length, as in "60 kN/mm"')
    return fields.signed(units.converted(found.value, found.unit, "N/mm"), "positive")


def _reference_joints(value: Any) -> tuple[int, int] | Literal["best"]:
    if isinstance(value, str) and value.strip().lower() == "best":
        return "best"
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f'{quoted(value)} is not a pair; give two joints counted from 1, as in [4, 5], or "best"')
    first, second = sorted(map(fields.whole(1, caps.CROSS_MEMBERS), value))
    if first == second:
        raise InputError(f"joint {first} is named twice; give two different joints")
    return first, second


class Frame(Section):
    """`[frame]`: the bays, the beams' stiffness, and how the gaps are spread."""

    cross_members: Annotated[int, PlainValidator(fields.whole(3, caps.CROSS_MEMBERS))]
    spacing: fields.Lengths
    chassis_inertia: Inertias
    body_inertia: Inertias
    modulus: Annotated[float, PlainValidator(fields.plausible("pressure", "0.5 GPa", "2000 GPa"))]
    gaps: Annotated[Literal["uniform", "normal"], PlainValidator(fields.Word("uniform", "normal"))] = "uniform"
    reference_joints: Annotated[tuple[int, int] | Literal["best"], PlainValidator(_reference_joints)] | None = None
    gap_to_fill: fields.Length = Quantity(10, "mm")
    measured_gaps: Annotated[MeasuredGaps, PlainValidator(read_measured)] | None = None
    joint_stiffness: Annotated[float, PlainValidator(_stiffness)] | None = None
    sides: Annotated[Literal["equal", "independent"], PlainValidator(fields.Word("equal", "independent"))] = "equal"
    body_width: fields.Length | None = None
    chassis_width: fields.Length | None = None


class Require(Judged):
    """`[require]`: the permitted bending moment."""

    moment: Annotated[Quantity, PlainValidator(fields.typed("moment"))]


class Choose(Section):
    """`[choose]`: a list of stock, or a standard series, and for a measured frame the most shims in a pack."""

    stock: fields.Priced | None = None
    series: fields.Text | None = None
    packs: Annotated[int, PlainValidator(fields.whole(1, _MOST_IN_A_PACK))] | None = None


class ShimStudy(Study):
    """The thickest shim for a frame. Takes `frame`, `require` and `choose` as dicts; see docs/shim.md."""

    kind: str = "shim"
    frame: Frame
    require: Require
    choose: Choose = Choose.model_construct()

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...
