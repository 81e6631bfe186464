"""A plug valve with its products, as a decision and a leak. The valve and the filler share it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator

from invtol.analysis.magnitudes import PerOption
from invtol.errors import Faults, InputError, located, quoted, suggestion
from invtol.kinds import fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.sections import Costing, Section
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.drawing import drawn
from invtol.kinds.shared.seal_readings import Readings, fitted_readings
from invtol.models import leakage, rheology
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Option
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.viscometer import plausible
from invtol.reporting.numbers import listed, share, show
from invtol.runtime import caps, deadline
from invtol.standards import iso286, products

PA_PER_BAR = 1e5
_MM_PER_M = 1e3
_MOST_DYNAMIC_PRESSURE = 0.05  # of the pressure across the slit, for creeping flow
_LEAST_PRESSURE = 1.0  # Pa
_WIDEST_SLIT = 0.1  # of the land
_FROM_READINGS = ("viscosity", "consistency", "flow_index", "yield_stress", "shear_range")
PARTS = ("body", "plug")
ASSUMPTIONS = (
    "The leak is steady, creeping flow through a flat slit, at the fit's greatest clearance, for the whole delivery.",
    "The product follows τ = τ0 + K γⁿ at one temperature, and does not slip at the wall.",
    "The plug and the body do not deform, wear or grow with heat.",
)


class ValveSection(Section):
    """`[valve]`: the plug, its slit, and the pressure across it."""

    plug: fields.Length
    width: fields.Length
    land: fields.Length
    pressure: fields.Pressure | None = None
    seating: Annotated[str, PlainValidator(fields.Word("offset", "centred", centered="centred"))] = "offset"


class Passage(Section):
    """`[channel]` or `[outlet]`: a round passage that the dose flows through."""

    diameter: fields.Length
    length: fields.Distance
    loss_coefficient: Annotated[float, PlainValidator(fields.plain("zero or more"))] = 1.5


def _viscosity(value: Any) -> float:
    return plausible(fields.inner("viscosity")(value), "viscosity", quantity(value))


def _yield_stress(value: Any) -> float:
    return plausible(fields.inner("pressure", "zero or more")(value), "stress", quantity(value))


class ProductSection(Section):
    """`[products.NAME]`: density and flow law. What is left out comes from the built-in product of that name."""

    density: fields.Density | None = None
    viscosity: Annotated[float, PlainValidator(_viscosity)] | None = None
    consistency: fields.Positive | None = None
    flow_index: Annotated[float, PlainValidator(fields.plain("positive", *rheology.FLOW_INDEX_RANGE))] | None = None
    yield_stress: Annotated[float, PlainValidator(_yield_stress)] | None = None
    shear_range: Annotated[tuple[float, float], PlainValidator(fields.pair(fields.plain("zero or more")))] | None = None
    readings: Annotated[Readings, PlainValidator(fitted_readings)] | None = None


def grades(fit: iso286.Fit) -> list[int]:
    """The numbers of a fit's two IT grades, without IT01."""
    return [int(grade) for each in (fit.hole, fit.shaft) if (grade := iso286.split_class(each.name)[1]) != "01"]


def _named(value: Any) -> Any:
    """A list of names stands for built-in products as they are."""
    table = value if isinstance(value, dict) else {name: {} for name in fields.several(fields.text)(value)}
    if not table:
        raise InputError('name at least one, as in products = ["cream"]')
    caps.at_most(len(table), caps.LIST_ITEMS, "products", "split the study")
    return table


Products = Annotated[dict[str, ProductSection], BeforeValidator(_named)]


@dataclass(frozen=True)
class Product:
    """A product, checked. `pressures` has the pressure across the slit for each dose."""

    name: str
    fluid: leakage.Fluid
    shear_range: tuple[float, float] | None
    pressures: Mapping[Portion, float]
    readings: Readings | None = None


class Seal:
    """Takes a valve's sections, products and doses, and gives the choice of fit and each product's leak.

    Gaps are in mm, and everything else in SI units.
    """

    def __init__(
        self,
        builder: ProblemBuilder,
        valve: ValveSection,
        passages: tuple[Passage | None, Passage | None],
        given: Mapping[str, ProductSection],
        doses: Sequence[Portion],
        time: float,
    ) -> None:
        self._builder, self.valve, (self._channel, self._outlet), self._time = builder, valve, passages, time
        self.plug, self._width, self.land = (
            builder.mm(valve.plug),
            builder.mm(valve.width) / _MM_PER_M,
            builder.mm(valve.land) / _MM_PER_M,
        )
        self.doses = doses
        if (valve.pressure is None) == (self._outlet is None):
            raise InputError("valve.pressure: give either this or an [outlet], from which the pressure is derived")
        if self._channel and self._outlet:
            raise InputError("channel: its loss is taken from valve.pressure; with an [outlet], leave it out")
        self.products: list[Product] = []
        faults = Faults()
        for name, section in given.items():
            with faults.at(f"products.{name}"):
                fluid, fitted = self._fluid(name, section)
                pressures = {dose: self._pressure(name, fluid, dose) for dose in doses}
                self.products.append(Product(name, fluid, fitted, pressures, section.readings))
        faults.raise_any()

    def _fluid(self, name: str, given: ProductSection) -> tuple[leakage.Fluid, tuple[float, float] | None]:
        if given.readings:
            given = self._with_fitted_law(name, given, given.readings)
        if given.viscosity and (given.consistency or given.flow_index not in (None, 1)):
            raise InputError("give viscosity, or consistency with flow_index, but not both")
        values = {
            key: value
            for key in ("density", "consistency", "flow_index", "yield_stress")
            if (value := getattr(given, key)) is not None
        }
        fitted = given.shear_range
        if fitted and fitted[0] > fitted[1]:
            raise InputError("shear_range has its ends swapped; put the lower first")
        if given.viscosity:
            values = {"yield_stress": 0.0} | values | {"consistency": given.viscosity, "flow_index": 1.0}
        if typical := products.typical(name):
            inherited = {
                key: getattr(typical, key)
                for key in ("density", "consistency", "flow_index", "yield_stress")
                if key not in values
            }
            if used := [key.replace("_", " ") for key, value in inherited.items() if value]:
                self._builder.notes.append(
                    f"{name}: typical data for {listed(used)} ({typical.basis}). Sources differ several-fold, "
                    "so measure yours."
                )
            values, fitted = values | inherited, fitted or (None if given.viscosity else typical.shear_range)
        if not {"density", "consistency", "flow_index"} <= values.keys():
            cure = "give density, and viscosity or consistency with flow_index, or readings"
            cure = "give its density too" if given.readings else cure
            raise InputError(
                f"{quoted(name)} is not built in, so {cure}"
                + ("" if values else f"; or {suggestion(name, products.names())}")
            )
        return leakage.Fluid(**values), fitted

    def _with_fitted_law(self, name: str, given: ProductSection, readings: Readings) -> ProductSection:
        if both := [key for key in _FROM_READINGS if getattr(given, key) is not None]:
            raise InputError(f"the readings give the flow law and its range; leave out {listed(both)}, or the readings")
        self._builder.notes += [f"{name}: {note}" for note in readings.notes()]
        fitted: dict[str, Any] = readings.fit.law._asdict() | {"shear_range": readings.shear_range}
        return ProductSection.model_construct(density=given.density, readings=readings, **fitted)

    def _passage_flow(self, fluid: leakage.Fluid, dose: Portion) -> leakage.PassageFlow | None:
        passage = self._outlet or self._channel
        if passage is None:
            return None
        diameter, length = (self._builder.mm(size) / _MM_PER_M for size in (passage.diameter, passage.length))
        flow = dose.volume(fluid.density) / self._time
        return leakage.passage(flow, diameter, length, fluid, passage.loss_coefficient)

    def _across_slit(self, flow: leakage.PassageFlow | None) -> float:
        loss = flow.pressure_loss if flow else 0.0
        return loss if self.valve.pressure is None else self.valve.pressure - loss

    def _pressure(self, name: str, fluid: leakage.Fluid, dose: Portion) -> float:
        flow = self._passage_flow(fluid, dose)
        pressure = self._across_slit(flow)
        if flow is None:
            return pressure
        if flow.reynolds > leakage.LAMINAR_LIMIT:
            self._builder.notes.append(
                f"{name}: the flow in the {'outlet' if self._outlet else 'channel'} is turbulent (Re = "
                f"{flow.reynolds:.0f}), so its loss is Blasius's estimate."
            )
        if pressure <= 0:
            if self._outlet:
                raise InputError("the outlet has no loss; give it a length or a loss_coefficient")
            raise InputError(
                f"the channel alone loses {show(flow.pressure_loss / PA_PER_BAR)} bar, "
                "so valve.pressure cannot deliver the dose in its time; "
                "raise the pressure, widen the channel or allow more time"
            )
        return pressure

    def leak(self, product: Product, gap: float, dose: Portion | None = None) -> float:
        """The share of a dose that leaks back; without a dose, of the one that loses most."""
        slit = (gap / _MM_PER_M, self._width, self.land)
        fluid, doses = product.fluid, self.doses if dose is None else [dose]
        return max(
            leakage.leak_error(*slit, product.pressures[each], fluid, each.mass(fluid.density), self._time)
            for each in doses
        )

    def max_gap(self, product: Product, error: float) -> float:
        """The widest slit that keeps the leak of every dose within `error`."""
        slit, fluid = (self._width, self.land), product.fluid
        return _MM_PER_M * min(
            leakage.max_gap(error, *slit, product.pressures[each], fluid, each.mass(fluid.density), self._time)
            for each in self.doses
        )

    def gap_span(self, product: Product, readings: Readings, errors: Mapping[Portion, float]) -> tuple[float, float]:
        """Return the least and the greatest `max_gap` that the readings' scatter allows, with an error for each dose.

        Each law has its own loss in a passage. One that could not deliver a dose counts with a pressure near zero.
        """
        fluids, gaps = leakage.Fluid(product.fluid.density, *readings.fit.allowed), []
        for dose, error in errors.items():
            deadline.check()
            pressures = np.maximum(self._across_slit(self._passage_flow(fluids, dose)), _LEAST_PRESSURE)
            mass = dose.mass(fluids.density)
            gaps.append(leakage.max_gap(error, self._width, self.land, pressures, fluids, mass, self._time))
        widest = _MM_PER_M * np.min(gaps, axis=0)
        return float(widest.min()), float(widest.max())

    def passage_beyond_readings(self, product: Product, readings: Readings) -> list[str]:
        """Return a note if the wall shear rate in the channel or the outlet lies outside the readings."""
        flows = filter(None, (self._passage_flow(product.fluid, dose) for dose in self.doses))
        rates, (low, high) = (product.fluid.shear_rate(flow.wall_stress) for flow in flows), readings.shear_range
        return [
            f"{product.name}: in the {'outlet' if self._outlet else 'channel'} the wall shear rate is {show(rate, 2)} "
            f"1/s, outside the {low:g} to {high:g} 1/s of its readings, so the pressure is extrapolated."
            for rate in rates
            if not low <= rate <= high
        ][:1]

    def leak_model(self, fits: Decision, product: Product, dose: Portion | None = None) -> PerOption:
        """Return a product's `leak` as a model of the choice among `fits`."""
        return PerOption(fits.name, cache(lambda fit: self.leak(product, self.gap(fit), dose)))

    def gap(self, fit: iso286.Fit) -> float:
        """The widest slit that a fit leaves."""
        return fit.clearance.upper / (2 if self.valve.seating == "centred" else 1)

    def decision(self, fits: Mapping[str, float | None] | None, costing: Costing) -> Decision:
        """The choice among these fits and prices, or else the preferred clearance fits."""
        with located("valve.plug"):
            listed_fits = (
                []
                if fits
                else [(fit, None) for fit in iso286.preferred_fits(self.plug, "hole") if fit.clearance.lower > 0]
            )
            iso286.limits(self.plug, "H7")
        with located("choose.fits"):
            priced = [*listed_fits, *((iso286.fit(self.plug, name), price) for name, price in (fits or {}).items())]
            if seized := [fit.name for fit, _ in priced if fit.clearance.lower < 0]:
                if len(seized) == len(priced):
                    raise InputError(
                        "each of these can interfere, and a plug must turn; add a clearance fit such as H7/g6"
                    )
                self._builder.notes.append(f"{listed(seized)} can interfere, and a plug must turn, so it was left out.")
        options = [
            Option(
                fit.name,
                fit,
                costing.of("body", self.plug, fit.hole.width) + costing.of("plug", self.plug, fit.shaft.width)
                if price is None
                else price,
                reported=fit.name,
            )
            for fit, price in priced
            if fit.name not in seized
        ]
        return Decision(f"{self._builder.prefix}fit", tuple(options))

    def running_clearance(self, decision: Decision, least: Quantity | None) -> list[Constraint]:
        """The constraint that the chosen fit leaves `least` clearance; none without it."""
        if least is None:
            return []
        from invtol.kinds.shared.running_clearance import running_clearance  # the stack machinery is slow to import

        return [running_clearance(decision, self._builder.mm(least), self._builder.unit, self._builder.unit_mm)]

    def _wall_stress(self, product: Product, gap: float) -> float:
        return max(product.pressures.values()) / self.land * (gap / _MM_PER_M) / 2

    def wall_shear_rate(self, product: Product, gap: float) -> float:
        """Return the greatest shear rate at the slit's wall, in 1/s."""
        return float(product.fluid.shear_rate(self._wall_stress(product, gap)))

    def stretched(self, product: Product, gap: float) -> list[str]:
        """Where the slit model is used outside its range at this gap."""
        pressure, fluid, height = max(product.pressures.values()), product.fluid, gap / _MM_PER_M
        stress, at = self._wall_stress(product, gap), f"{product.name}: at a gap of {self._builder.at_most(gap)}"
        speed = leakage.slit_flow(height, 1, self.land, pressure, fluid) / height if height else 0.0
        if not speed:
            return []
        notes, inertia, rate = [], fluid.density * speed**2, fluid.shear_rate(stress)
        if inertia / 2 > _MOST_DYNAMIC_PRESSURE * pressure or 12 * inertia / stress > leakage.LAMINAR_LIMIT:
            notes.append(
                f"{at} the flow is not creeping (Re = {show(12 * inertia / stress, 2)}); "
                "inertia would make the true leak smaller."
            )
        if height > _WIDEST_SLIT * self.land:
            notes.append(
                f"{at} the slit is not narrow ({share(height / self.land, 2)} of the land); "
                "entry losses would make the true leak smaller."
            )
        if (fitted := product.shear_range) and not fitted[0] <= rate <= fitted[1]:
            cure = " The law is extrapolated, so take readings nearer that rate." if product.readings else ""
            notes.append(
                f"{at} the wall shear rate is {show(rate, 2)} 1/s, "
                f"outside the {fitted[0]:g} to {fitted[1]:g} 1/s that its K and n were fitted on.{cure}"
            )
        elif not fitted and fluid.flow_index != 1:
            notes.append(
                f"{at} the wall shear rate is {show(rate, 2)} 1/s; check that its K and n hold there, "
                "or give its shear_range."
            )
        return notes

    def callouts(self, fit: iso286.Fit) -> dict[str, str]:
        """The drawing's text for the body's bore and the plug, under a fit."""
        pairs = zip(PARTS, (fit.hole, fit.shaft), strict=True)
        return {part: drawn(self._builder, self.plug, zone, zone.name) for part, zone in pairs}

    def callout(self, fit: iso286.Fit) -> str:
        """A fit at the plug's size, as a drawing has it."""
        return (
            f"Ø{show(self.plug, 8)} {fit.name}"
            if self._builder.unit == "mm"
            else f"Ø{show(self.plug, 8)} mm {fit.name}"
        )
