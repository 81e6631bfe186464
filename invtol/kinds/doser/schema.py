"""The keys of a doser study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from invtol.kinds import fields
from invtol.kinds.sections import Costing, Judged, Section
from invtol.kinds.shared import drive
from invtol.kinds.shared.doses import Doses, Portion, portion
from invtol.kinds.shared.drive import DriveSection
from invtol.kinds.study import Study


class Dose(Doses):
    """`[dose]`: the masses or volumes, the density, and any calibration."""

    density: fields.Density | None = None
    calibrated_at: Annotated[Portion, PlainValidator(portion)] | None = None
    calibration: Annotated[str, PlainValidator(fields.Word("offset", "scale"))] = "offset"


class Require(Judged):
    """`[require]`: the limit on the systematic error, and optionally on the total."""

    error: fields.Ratio = 0.001
    random_error: Annotated[float, PlainValidator(fields.inner("ratio", "zero or more"))] | None = None
    total_error: fields.Ratio | None = None


class Choose(Section):
    """`[choose]`: the IT grades on offer, and whether they may be mixed."""

    grades: fields.Priced = drive.GRADES
    mix: bool = False


class DoserStudy(Study):
    """The grade for a doser's drive. Takes `drive`, `dose`, `require`, `choose` and `cost`; see docs/doser.md."""

    kind: str = "doser"
    drive: DriveSection
    dose: Dose
    require: Require = Require.model_construct()
    choose: Choose = Choose.model_construct()
    cost: Costing = Costing.model_construct()

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...
