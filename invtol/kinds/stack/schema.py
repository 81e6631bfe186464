"""The keys of a stack study."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from invtol.analysis.methods import METHODS, MethodName
from invtol.errors import Faults, InputError, one_of, quoted, suggestion
from invtol.expressions.functions import Function
from invtol.kinds import fields
from invtol.kinds.sections import Costing, Section
from invtol.kinds.stack import unit_fields, values
from invtol.kinds.stack.closing.schema import FittingSection, GroupsSection, KitSection
from invtol.kinds.stack.conditions import ConditionField
from invtol.kinds.stack.distributions import Spread
from invtol.kinds.stack.factory.keys import (
    InspectionSection,
    ProcessSection,
    ProductionSection,
    ReadingsSection,
    ReworkSection,
)
from invtol.kinds.stack.geometric.keys import ZONE_KEYS, GeometricKeys, fit_sizes
from invtol.kinds.stack.mechanisms.keys import EquationField, Route, path_ends
from invtol.kinds.study import Study
from invtol.reading import callouts
from invtol.reading.formulas import AtNominal, WrittenQuantity, formula
from invtol.reading.quantities import Quantity, quantity
from invtol.runtime import caps
from invtol.standards.series import SERIES

COPY_KEYS = ("direction", "temperature", "description")
"""What a `same_as` part may have of its own."""
FRAME_COPY_KEYS = ("of", "nominal")
"""What it may have too, if it is a geometric tolerance that says which size it is `of`."""
_MOST_UNDEFINED = 5  # unknown names reported for one formula


def _formula(value: Any) -> Function | Callable[..., Any]:
    if callable(value):
        return value
    if not isinstance(value, str):
        raise InputError('write it in quotes, as in "housing - shaft"')
    found = formula(value)
    if not found.names:
        raise InputError("names no dimension; write it in terms of the dimensions")
    return found.simplest()


def _options(value: Any) -> dict[str, tuple[callouts.Tolerance, float | None]]:
    options, faults = {}, Faults()
    for label, price in fields.priced(value).items():
        with faults.at():
            options[label] = callouts.tolerance(label), price
    faults.raise_any()
    return options


def _quotes(value: Any) -> list[tuple[Quantity, float]]:
    prices = fields.priced(value)
    if len(prices) < 2 or not all(prices.values()):
        raise InputError('give two or more prices above 0 as a table, as in { "0.01" = 30, "0.05" = 11 }')
    return [(values.half_width(label), price) for label, price in prices.items() if price]


def _stock(value: Any) -> list[tuple[callouts.Callout, float]]:
    return [(callouts.callout(label), price or 0.0) for label, price in fields.priced(value).items()]


def _series(value: Any) -> str:
    if (name := fields.text(value).strip().upper()) not in SERIES:
        raise InputError(f"{quoted(value)} is unknown; {one_of(SERIES)}")
    return name


def _correlation(value: Any) -> float:
    found = quantity(value)
    return fields.plain("any", 0, 1)(found.inner("ratio") if found.unit else found.value)


def _shift(value: Any) -> float:
    shift = fields.inner("ratio", "any")(value)
    if abs(shift) >= 1:
        raise InputError("the mean would lie outside the zone; keep it between -100 % and 100 % of the half-width")
    return shift


def _range(value: Any, info: ValidationInfo) -> tuple[Quantity, Quantity]:
    """Read a range of half-widths. The range of a geometric tolerance may start at 0."""
    if info.data.get("geometric") and isinstance(value, list) and len(value) == 2 and value[0] in (0, "0"):
        return Quantity(0), values.half_width(value[1])
    return fields.pair(values.half_width)(value)


_METHOD_WORDS = fields.Word(*METHODS, wc="worst-case", mrss="modified-rss")


class Dimension(GeometricKeys):
    """`[dimensions.NAME]`: a nominal, its tolerance or the choices for one, and its distribution."""

    nominal: fields.AnyQuantity | None = None
    unit: unit_fields.AnyUnit | None = None
    tolerance: fields.Tolerance | None = None
    range: Annotated[tuple[Quantity, Quantity], PlainValidator(_range)] | None = None
    cost: values.Cost | None = None
    options: Annotated[dict[str, tuple[callouts.Tolerance, float | None]], PlainValidator(_options)] | None = None
    processes: dict[str, ProcessSection] | None = None
    quotes: Annotated[list[tuple[Quantity, float]], PlainValidator(_quotes)] | None = None
    same_as: fields.Text | None = None
    step: values.HalfWidth | None = None
    stock: Annotated[list[tuple[callouts.Callout, float]], PlainValidator(_stock)] | None = None
    series: Annotated[str, PlainValidator(_series)] | None = None
    adjust: Annotated[tuple[Quantity, Quantity], PlainValidator(fields.pair(quantity))] | None = None
    distribution: values.Shape = "normal"
    cp: values.Capability | None = None
    cpk: values.Capability | None = None
    mean_shift: Annotated[float, PlainValidator(_shift)] = 0.0
    samples: values.Samples | None = None
    direction: values.Direction = 1.0
    weight: fields.Positive = 1.0
    description: fields.Text = ""
    material: unit_fields.MaterialName | None = None
    expansion: unit_fields.Alpha | None = None
    temperature: unit_fields.Temperature | None = None
    price: values.Price | None = None
    inspection: InspectionSection | None = None
    rework: ReworkSection | None = None

    @property
    def has_routes(self) -> bool:
        """Whether it is made by processes that have a spread of their own, whatever the drawing says."""
        return bool(self.inspection) or any(not each.range for each in (self.processes or {}).values())

    @property
    def takes_readings(self) -> bool:
        """Whether it is one size that is made in one known way, so that readings can stand for it."""
        free = self.range or self.options or self.processes or self.quotes or self.stock or self.series
        return not (free or self.is_zone)

    @property
    def spread(self) -> Spread:
        """Its distribution, whether that was given by a name alone or with parameters."""
        return Spread(self.distribution) if isinstance(self.distribution, str) else self.distribution

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.same_as is not None:
            if others := sorted(self.model_fields_set - {"same_as", *COPY_KEYS, *(FRAME_COPY_KEYS if self.of else ())}):
                raise InputError(f"same_as shares the other part's {others[0]}; leave it out here")
            return self
        self.check_geometry(self.spread.name)
        if faults := list(_factory_faults(self)):
            raise InputError(*faults)
        own_zones = [size.tolerance is not None for size, _ in self.stock or ()]
        given = [name for name in ("tolerance", "range", "options", "processes", "quotes") if getattr(self, name)]
        shaped = self.cp or self.cpk or self.mean_shift
        screened = self.spread.name == "screened"
        in_sizes = self.spread.frozen is not None and not (self.stock or self.series)
        has_range = self.range or self.processes or self.quotes or self.inspection
        rules = (
            (len(given) > 1 + bool(self.inspection), f"has {' and '.join(given)}; keep one of them"),
            (
                not (given or self.is_play or self.samples or in_sizes or (own_zones and all(own_zones))),
                "needs one of tolerance, range, options or processes; use tolerance = 0 for an exact size",
            ),
            (
                self.nominal is None and not self.is_zone and (given or self.adjust or self.stock or in_sizes),
                "needs a nominal; add one",
            ),
            (self.stock and (self.series or self.adjust), "stock lists its sizes; leave out series and adjust"),
            (self.series and not self.adjust, "a series needs adjust, whose ends bound the choice; add it"),
            (
                any(own_zones) and given and not self.tolerance,
                "a stock size with its own zone leaves none to choose; give the sizes bare, or a fixed tolerance",
            ),
            (self.samples and (self.stock or self.series), "samples describe one size; leave out stock and series"),
            (
                self.step and not (has_range or (self.adjust and not self.series)),
                "step is for a range, processes, quotes or adjust; leave it out",
            ),
            (
                self.cost and not self.range,
                "has a cost but no range; add the range, or give options their prices as a table",
            ),
            (self.material and self.expansion is not None, "has material and expansion; keep one of them"),
            (self.cp and self.cpk, "has cp and cpk; give one, with mean_shift for an off-centre process"),
            (
                shaped and self.spread.name not in ("normal", "screened"),
                "cp, cpk and mean_shift describe a normal or screened part; leave them out",
            ),
            (
                self.samples and (shaped or ("distribution" in self.model_fields_set and not screened)),
                "its samples are its distribution; leave out the other",
            ),
            (
                self.samples and screened and not given,
                "screened samples were sorted to a tolerance; add it, as in tolerance = 0.02",
            ),
            (
                self.samples and given and not self.tolerance,
                "samples describe a part as it is made now; give it a fixed tolerance or none",
            ),
            (
                self.samples and len({each.value for each in self.samples}) < 2,
                "needs at least two different samples; measure more parts",
            ),
            (
                self.direction < 0 and self.nominal and self.nominal.value < 0,
                "the nominal and the direction are both negative, which could mean either way; keep one minus",
            ),
        )
        if faults := [fault for broken, fault in rules if broken]:
            raise InputError(*faults)
        return self


def _factory_faults(dimension: Dimension) -> Iterator[str]:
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


class BatchSection(Section):
    """`[batches.NAME]`: parts that err together, and the correlation between any two of them."""

    parts: Annotated[list[str], PlainValidator(fields.several(fields.text, caps.DIMENSIONS))]
    correlation: Annotated[float, PlainValidator(_correlation)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.parts) < 2:
            raise InputError("parts: a batch needs two or more; list them, or leave the batch out")
        return self


class RequirementSection(Section):
    """`[requirements.NAME]`: a formula in the dimensions, its limits, and how they are judged."""

    formula: Annotated[Any, PlainValidator(_formula)] = None
    fit: Annotated[list[str], PlainValidator(fit_sizes)] | None = None
    count: Annotated[int, PlainValidator(fields.whole(1, caps.PATTERN_COUNT))] = 1
    unit: unit_fields.AnyUnit | None = None
    min: fields.AnyQuantity | None = None
    max: fields.AnyQuantity | None = None
    max_sigma: values.HalfWidth | None = None
    method: Annotated[MethodName, PlainValidator(_METHOD_WORDS)] | None = None
    reject_rate: fields.RejectRate | None = None
    factor: fields.Positive | None = None
    loss: fields.Positive | None = None
    target: fields.AnyQuantity | None = None
    failure_cost: values.Price | None = None
    kit: KitSection | None = None
    groups: GroupsSection | None = None
    fitting: FittingSection | None = None
    description: fields.Text = ""

    @property
    def ways(self) -> dict[str, KitSection | GroupsSection | FittingSection]:
        """The ways given to close the requirement at assembly, by key."""
        return {key: way for key in ("kit", "groups", "fitting") if (way := getattr(self, key))}

    @property
    def method_name(self) -> MethodName:
        if self.method:
            return self.method
        if self.max_sigma or self.reject_rate or self.failure_cost is not None:
            return "statistical"
        return "modified-rss" if self.factor else "worst-case"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fit and self.formula is not None:
            raise InputError("has fit and formula; keep one of them")
        if self.fit and METHODS[self.method_name].linearises:
            raise InputError('a fit rests on a distance, which RSS cannot judge; use method = "statistical"')
        if self.fit and (self.max_sigma or self.loss) and not METHODS[self.method_name].counts_rejects:
            raise InputError('only sampling gives the σ of a fit; use method = "statistical", in a second requirement')
        if self.failure_cost is not None and not METHODS[self.method_name].counts_rejects:
            raise InputError(
                "failure_cost prices the rejects, which only the statistical method counts; leave out method"
            )
        if self.failure_cost is not None and self.min is None and self.max is None:
            raise InputError("failure_cost is for each assembly outside the limits; add min or max")
        if self.loss and self.target is None and (self.min is None or self.max is None):
            raise InputError("a loss needs a target, or both limits to lie midway between; add target")
        if self.target is not None and not self.loss:
            raise InputError("a target is for the quality loss; add loss, or leave it out")
        if self.min and self.max and self.min.unit == self.max.unit and self.min.value > self.max.value:
            raise InputError(f"min ({self.min}) is above max ({self.max}); swap them")
        return self


class StackStudy(Study):
    """Tolerances for any assembly. Takes `dimensions` and the other tables as dicts; see docs/stack.md."""

    kind: str = "stack"
    dimensions: dict[str, Dimension]
    requirements: dict[str, RequirementSection] = Field(default_factory=dict)
    batches: dict[str, BatchSection] = Field(default_factory=dict)
    step: values.HalfWidth | None = None
    constants: dict[str, unit_fields.Constant] = Field(default_factory=dict)
    conditions: dict[str, ConditionField] = Field(default_factory=dict)
    unknowns: dict[str, unit_fields.Constant] = Field(default_factory=dict)
    loops: dict[str, Route] = Field(default_factory=dict)
    paths: dict[str, Route] = Field(default_factory=dict)
    equations: dict[str, EquationField] = Field(default_factory=dict)
    cost: Costing = Costing.model_construct()
    production: ProductionSection = ProductionSection.model_construct()
    measurements: dict[str, ReadingsSection] = Field(default_factory=dict)

    if TYPE_CHECKING:  # or a type checker asks for the checked sections, and refuses dicts

        def __init__(self, /, **data: Any) -> None: ...

    @classmethod
    def _cross_faults(cls, data: dict[str, Any]) -> list[str]:
        dimensions, requirements, faults = data.get("dimensions"), data.get("requirements"), Faults()
        if not isinstance(dimensions, dict):
            return []
        if not 0 < len(dimensions) <= caps.DIMENSIONS:
            faults.add("dimensions", f"there are {len(dimensions):,}; give from 1 to {caps.DIMENSIONS:,}")
        for name in data["measurements"] if isinstance(data.get("measurements"), dict) else ():
            if name not in dimensions:
                faults.add(f"measurements.{name}", f"is not a dimension; {suggestion(name, dimensions)}")
        known = _names(data, faults)
        known |= _axes(dimensions, known, faults)
        for name, each in requirements.items() if isinstance(requirements, dict) else ():
            text = each.get("formula") if isinstance(each, dict) else None
            with suppress(InputError):  # the formula's own field reports that
                for undefined in _undefined_names(text, known) if isinstance(text, str) else ():
                    faults.add(
                        f"requirements.{name}.formula",
                        f"{quoted(undefined)} is not a dimension; {suggestion(undefined, known)}",
                    )
        if "pi" in known and requirements:
            table = known["pi"]
            faults.add(f"{table}.pi", f"in a formula pi is the number; give the {table[:-1]} another name")
        return faults.found


def _axes(dimensions: dict[str, Any], known: dict[str, str], faults: Faults) -> dict[str, str]:
    """The offsets of each dimension that may be a zone."""
    found = {}
    for name, each in dimensions.items():
        keys = set(each) if isinstance(each, dict) else set()
        for offset in (f"{name}.x", f"{name}.y") if keys & {*ZONE_KEYS, "same_as"} else ():
            found[offset] = "dimensions"
            if offset in known and "same_as" not in keys:
                faults.add(f"{known[offset]}.{offset}", f"is also an offset of {name}; give it another name")
    return found


def _names(data: dict[str, Any], faults: Faults) -> dict[str, str]:
    """Map each name that a formula may use to the table that defines it."""
    known: dict[str, str] = {}
    for table in ("dimensions", "constants", "conditions", "unknowns", "paths"):
        for name in path_ends(data) if table == "paths" else data[table] if isinstance(data.get(table), dict) else ():
            if known.setdefault(name, table) != table:
                faults.add(f"{table}.{name}", f"is also one of the {known[name]}; give one of them another name")
    if sum(table == "constants" for table in known.values()) > caps.CONSTANTS:
        faults.add("constants", f"there are more than {caps.CONSTANTS:,}; write some into the formulas")
    return known


def _undefined_names(text: str, known: dict[str, str]) -> list[str]:
    """List the first few undefined names in a formula."""
    names = (each.name if isinstance(each, AtNominal) else each for each in formula(text).names)
    return [name for name in names if name not in known and not isinstance(name, WrittenQuantity)][:_MOST_UNDEFINED]
