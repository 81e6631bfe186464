"""The keys that describe how parts are really made and measured."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from invtol.errors import InputError
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.kinds.stack import values
from invtol.reading import callouts
from invtol.reading.quantities import Quantity, quantity

DEFAULT_CPK = 1.33
_OF_A_REAL_PROCESS = {"sigma", "offset", "distribution", "samples", "price", "setup"}


def _gauge_sigma(value: Any) -> Quantity:
    found = quantity(value)
    fields.signed(found.value, "zero or more")
    return found


class ProductionSection(Section):
    """`[production]`: the assemblies made in a year, and the Cpk at which a process is said to hold a tolerance."""

    volume: fields.Positive | None = None
    cpk: values.Capability = DEFAULT_CPK


class ProcessSection(Section):
    """One way to make a dimension: either a `range` of half-widths with their `cost`, or a spread with a `price`."""

    range: values.HalfWidths | None = None
    cost: values.Cost | None = None
    sigma: values.HalfWidth | None = None
    offset: fields.AnyQuantity | None = None
    distribution: values.Shape = "normal"
    samples: values.Samples | None = None
    price: values.Price | None = None
    setup: values.Price | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        if self.range and (others := sorted(given & _OF_A_REAL_PROCESS)):
            raise InputError(f"has range and {others[0]}; give a range and a cost, or else a sigma and a price")
        if not (self.range or self.sigma or self.samples):
            raise InputError("needs a range, a sigma or samples, as in { sigma = 0.01, price = 2.5 }")
        if self.cost and not self.range:
            raise InputError("a cost is a curve over a range; for a process with its own spread, write price")
        if self.samples and (others := sorted(given & {"sigma", "offset", "distribution"})):
            raise InputError(f"its samples give its spread; leave out {others[0]}")
        return self


class InspectionSection(Section):
    """`inspection`: every part may be measured, and kept if it reads within limits that are chosen."""

    price: values.Price | None = None
    gauge_sigma: Annotated[Quantity, PlainValidator(_gauge_sigma)] = Quantity(0)
    range: values.HalfWidths | None = None
    options: Annotated[list[callouts.Tolerance], PlainValidator(fields.several(callouts.tolerance))] | None = None
    required: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.range and self.options:
            raise InputError("has range and options; keep one of them")
        return self


class ReworkSection(Section):
    """`rework`: a part that reads out on this `side` is made again, at this `price`."""

    side: Annotated[Literal["above", "below"], PlainValidator(fields.Word("above", "below"))]
    price: values.Price


class ReadingsSection(Section):
    """One dimension's entry in `measurements`, once its file is read. Equal `assemblies` mark one assembly."""

    samples: values.Samples
    unit: fields.Text | None = None
    assemblies: list[int] | None = None

    @property
    def quantities(self) -> list[Quantity]:
        """The samples, each with its unit."""
        return [Quantity(each.value, each.unit or self.unit) for each in self.samples]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.samples) < 2:
            raise InputError("needs at least two readings; measure more parts")
        if self.assemblies is not None and len(self.assemblies) != len(self.samples):
            raise InputError("assemblies: give one number for each of the samples")
        return self
