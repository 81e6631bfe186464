"""The sections of a chain study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from invtol.kinds import fields
from invtol.kinds.sections import Costing, Judged, Section
from invtol.kinds.study import Study
from invtol.reading.quantities import Quantity
from invtol.runtime import caps

Count = Annotated[int, PlainValidator(fields.whole(1, caps.LINKS))]
_SQUARE = ((Quantity(math.inf), 0.0),)


def _by_size(read: Any) -> Any:
    """One value for every size, or rows of [up to this size, value]."""

    def row(value: Any) -> tuple[Quantity, Any]:
        top, entry = fields.pair(lambda each: each)(value)
        return fields.typed("length")(top), read(entry)

    return PlainValidator(
        lambda value: fields.several(row)(value) if isinstance(value, list) else [(Quantity(math.inf), read(value))]
    )


class OwnClass(Section):
    """`[choose.table.NAME]`: a class's linear and angular tolerances, by size."""

    linear: Annotated[list[tuple[Quantity, Quantity]], _by_size(fields.typed("length"))]
    angular: Annotated[Sequence[tuple[Quantity, float]], _by_size(fields.inner("angle", "zero or more"))] = _SQUARE


class Link(Section):
    """`[link]` or `[mate]`: how many links there are, their size, and their errors."""

    count: Count
    width: fields.Length | None = None
    depth: fields.Distance = Quantity(0)
    position: fields.Distance = Quantity(0)
    tolerance: fields.Distance | None = None
    batch: fields.Distance = Quantity(0)
    batch_size: Count | None = None


class Require(Judged):
    """`[require]`: how far the chain's end and stations may deviate, and in how many builds."""

    fit: fields.Length
    stations: Count | None = None
    cycles: Annotated[int, PlainValidator(fields.whole(1, caps.CYCLES))] = 1


class Choose(Section):
    """`[choose]`: a standard or a table of one's own, the classes on offer, and the price of an adjuster."""

    standard: fields.Text | None = None
    classes: fields.Priced | None = None
    table: dict[str, OwnClass] | None = None
    adjuster: Annotated[float, PlainValidator(fields.price)] | None = None


class Simulate(Section):
    """`[simulate]`: how many random chains to run, and at what shares of the errors."""

    runs: Annotated[int, PlainValidator(fields.whole(2, 1_000_000))] = 1000
    fractions: Annotated[Sequence[float], PlainValidator(fields.several(fields.inner("ratio"), 10))] = (1.0,)


class ChainStudy(Study):
    """The class for a chain's links. Takes `link`, `require` and the other tables of docs/chain.md."""

    kind: str = "chain"
    link: Link
    mate: Link | None = None
    require: Require
    choose: Choose = Choose.model_construct()
    simulate: Simulate | None = None
    cost: Costing = Costing.model_construct()

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...
