"""The keys of a filler study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from invtol.kinds import fields
from invtol.kinds.doser import schema as doser
from invtol.kinds.sections import Costing
from invtol.kinds.shared.drive import DriveSection
from invtol.kinds.shared.seal import Passage, Products, ValveSection
from invtol.kinds.study import Study
from invtol.kinds.valve import schema as valve


class Dose(valve.Dose):
    """`[dose]`: as a valve's, with a density that overrides the products' own for the stroke."""

    density: fields.Density | None = None


class Require(valve.Require):
    """`[require]`: the error that the drive and the valve share."""

    error: fields.Ratio


class Choose(doser.Choose, valve.Choose):
    """`[choose]`: a doser's grades and a valve's fits."""

    pass


class FillerStudy(Study):
    """A doser and its valve under one limit. Takes the tables of both as dicts; see docs/filler.md."""

    kind: str = "filler"
    drive: DriveSection
    valve: ValveSection
    channel: Passage | None = None
    outlet: Passage | None = None
    dose: Dose
    products: Products
    require: Require
    choose: Choose = Choose.model_construct()
    cost: Costing = Costing.model_construct()

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...
