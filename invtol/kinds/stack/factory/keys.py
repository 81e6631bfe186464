"""The keys that describe how parts are really made and measured."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from invtol.errors import InputError
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.kinds.stack import values
from invtol.reading import callouts
from invtol.reading.quantities import Quantity, quantity

if TYPE_CHECKING:
    from invtol.kinds.stack.schema import Dimension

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


def factory_faults(dimension: Dimension) -> Iterator[str]:
    """Say where a dimension's `price`, `inspection`, `rework` and `processes` contradict its other keys."""
    processes, inspection = (dimension.processes or {}).values(), dimension.inspection
    has_spreads, has_ranges = any(not each.range for each in processes), any(each.range for each in processes)
    has_limits, has_price = inspection and (inspection.range or inspection.options), dimension.price is not None
    is_free = dimension.range or dimension.options or dimension.quotes or has_ranges
    shaped = sorted(dimension.model_fields_set & {"distribution", "cp", "cpk", "mean_shift", "samples"})
    if has_spreads and has_ranges:
        yield "give every process a sigma or samples, or else give every one a range"
    if has_spreads and shaped:
        yield f"each process has its own spread; move {' and '.join(shaped)} to it, or leave it out"
    if has_spreads and dimension.tolerance and (has_limits or not inspection):
        yield "has tolerance and processes; keep the tolerance only as the limits of an inspection that has none"
    if inspection and is_free:
        yield "inspection sorts a process that has its own spread; give processes a sigma, or fix the tolerance"
    if inspection and not (has_limits or dimension.tolerance):
        yield "inspection needs limits; give it a range or options, as in range = [0.02, 0.08], or the part a tolerance"
    if inspection and not (has_spreads or is_free or (dimension.tolerance and has_price)):
        yield "inspection needs to know how the part is made; give it processes, or a tolerance and a price"
    if dimension.rework and not inspection:
        yield "rework follows an inspection; add one, as in inspection.price = 0.1"
    if has_price and (processes or not dimension.tolerance):
        yield "price is for a part with a fixed tolerance; give each process or option its own price"
    if (dimension.has_routes or has_price) and (dimension.stock or dimension.series):
        yield "a stock size has its own price and zone; leave out price, inspection and processes with a sigma"
    if dimension.has_routes and dimension.is_zone:
        yield "a geometric tolerance takes no sigma or inspection; give it options, or write it as a ± tolerance"
