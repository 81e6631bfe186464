"""A plug valve with its products, as a decision and a leak. The valve and the filler share it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from invtol.analysis.magnitudes import PerOption
from invtol.errors import Faults, InputError, located, quoted, suggestion
from invtol.kinds import fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.sections import Costing, Section
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.drawing import drawn
from invtol.models import leakage
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Option
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import listed, share, show
from invtol.runtime import caps
from invtol.standards import iso286, products

PA_PER_BAR = 1e5
_MM_PER_M = 1e3
_MOST_DYNAMIC_PRESSURE = 0.05  # of the pressure across the slit, for creeping flow
_WIDEST_SLIT = 0.1  # of the land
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
    seating: Annotated[str, PlainValidator(fields.word("offset", "centred", centered="centred"))] = "offset"


class Passage(Section):
    """`[channel]` or `[outlet]`: a round passage that the dose flows through."""

    diameter: fields.Length
    length: fields.Distance
    loss_coefficient: Annotated[float, PlainValidator(fields.plain("zero or more"))] = 1.5


class ProductSection(Section):
    """`[products.NAME]`: density and flow law. What is left out comes from the built-in product of that name."""

    density: fields.Density | None = None
    viscosity: Annotated[float, PlainValidator(fields.inner("viscosity"))] | None = None
    consistency: fields.Positive | None = None
    flow_index: Annotated[float, PlainValidator(fields.plain(least=0.05, most=3))] | None = None
    yield_stress: Annotated[float, PlainValidator(fields.inner("pressure", "zero or more"))] | None = None
    shear_range: Annotated[tuple[float, float], PlainValidator(fields.pair(fields.plain("zero or more")))] | None = None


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
                self.products.append(
                    Product(name, fluid, fitted, {dose: self._pressure(name, fluid, dose) for dose in doses})
                )
        faults.raise_any()

    def _fluid(self, name: str, given: ProductSection) -> tuple[leakage.Fluid, tuple[float, float] | None]:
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
            cure = "give density, and viscosity or consistency with flow_index"
            raise InputError(
                f"{quoted(name)} is not built in, so {cure}"
                + ("" if values else f"; or {suggestion(name, products.names())}")
            )
        return leakage.Fluid(**values), fitted

    def _pressure(self, name: str, fluid: leakage.Fluid, dose: Portion) -> float:
        passage = self._outlet or self._channel
        if passage is None:
            return self.valve.pressure or 0.0
        sizes = (self._builder.mm(size) / _MM_PER_M for size in (passage.diameter, passage.length))
        flow = leakage.passage(
            dose.volume(fluid.density) / self._time, next(sizes), next(sizes), fluid, passage.loss_coefficient
        )
        if flow.reynolds > leakage.LAMINAR_LIMIT:
            self._builder.notes.append(
                f"{name}: the flow in the {'outlet' if self._outlet else 'channel'} is turbulent (Re = "
                f"{flow.reynolds:.0f}), so its loss is Blasius's estimate."
            )
        pressure = flow.pressure_loss if self.valve.pressure is None else self.valve.pressure - flow.pressure_loss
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

    def stretched(self, product: Product, gap: float) -> list[str]:
        """Where the slit model is used outside its range at this gap."""
        pressure, fluid, height = max(product.pressures.values()), product.fluid, gap / _MM_PER_M
        stress, at = pressure / self.land * height / 2, f"{product.name}: at a gap of {self._builder.at_most(gap)}"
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
            notes.append(
                f"{at} the wall shear rate is {show(rate, 2)} 1/s, "
                f"outside the {fitted[0]:g} to {fitted[1]:g} 1/s that its K and n were fitted on."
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
