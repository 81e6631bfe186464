"""The keys of a valve study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from invtol.kinds import fields
from invtol.kinds.sections import Costing, Section
from invtol.kinds.shared.doses import Doses
from invtol.kinds.shared.seal import Passage, Products, ValveSection
from invtol.kinds.study import Study


class Dose(Doses):
    """`[dose]`: the masses or volumes, and the time to deliver one."""

    time: fields.Time


class Require(Section):
    """`[require]`: the share of a dose that may leak, and any least running clearance."""

    error: fields.Ratio = 0.001
    min_clearance: fields.Distance | None = None
    method: Annotated[str, PlainValidator(fields.Word("worst-case"))] = "worst-case"


class Choose(Section):
    """`[choose]`: the fits on offer."""

    fits: fields.Priced | None = None


class ValveStudy(Study):
    """The fit for a plug valve. Takes `valve`, `dose`, `products` and the other tables of docs/valve.md."""

    kind: str = "valve"
    valve: ValveSection
    channel: Passage | None = None
    outlet: Passage | None = None
    dose: Dose
    products: Products
    require: Require = Require.model_construct()
    choose: Choose = Choose.model_construct()
    cost: Costing = Costing.model_construct()

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...
