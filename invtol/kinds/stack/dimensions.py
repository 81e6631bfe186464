"""A stack's dimension as a part and its decisions."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse
from statistics import fmean

import numpy as np

from invtol.analysis.parts import Part
from invtol.analysis.readings import Readings
from invtol.analysis.routes import Process, Route
from invtol.errors import InputError, located
from invtol.expressions.arrays import Floats
from invtol.expressions.extremes import extremes
from invtol.kinds.sections import Costing
from invtol.kinds.stack import choices, distributions
from invtol.kinds.stack.factory.keys import ProcessSection, ProductionSection, ReadingsSection
from invtol.kinds.stack.factory.routes import RouteList
from invtol.kinds.stack.schema import Dimension
from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Decision, Design, InProportion, Option, SizedZone, Span
from invtol.reading import units
from invtol.reading.callouts import Tolerance, tolerance
from invtol.reading.quantities import Quantity
from invtol.reading.units import Kind
from invtol.runtime import caps
from invtol.standards.series import preferred_numbers
from invtol.standards.zones import Zone, plain
from invtol.variation.distributions import Distribution, rescaled

_NEXT_TO_ZERO = 1e-6
_ANY_VOLUME = ProductionSection.model_construct()


class PosedDimension:
    """Takes a dimension's section, and gives its `part` and `decisions`, in its own `unit` for the size as drawn."""

    def __init__(
        self,
        name: str,
        given: Dimension,
        study_unit: str,
        costing: Costing,
        step: Quantity | None = None,
        prefix: str = "",
        production: ProductionSection = _ANY_VOLUME,
        measured: ReadingsSection | None = None,
    ) -> None:
        self.name, self.given, self._costing = name, given, costing
        self.unit = given.unit or study_unit
        self.kind: Kind | None = "length"
        stated = given.unit or (given.nominal and given.nominal.unit)
        if stated and stated != study_unit:
            if units.is_ratio(stated):
                raise InputError(f'a dimension cannot be in {stated}; give it unit = "1", as a plain number')
            self.kind = units.stack_kind(stated)
            self.unit = stated if self.kind != "length" else self.unit
        self.default_cost = False
        scale = 1.0
        self.alpha = given.material.expansion if given.material else given.expansion  # per kelvin
        if self.kind in ("length", "angle") and self.unit != study_unit:
            scale = units.factor(self.unit, self.kind) / (
                units.factor(study_unit, "length") if self.kind == "length" else 1
            )
        samples = measured.quantities if measured else given.samples
        self.signed = self._own(given.nominal) if given.nominal else fmean(map(self._own, samples or ()))
        self._is_temperature = self.kind == "other" and bool(units.unit_of(self.unit).zero)  # -40 °C is not a size
        self.size, backwards = abs(self.signed), self.signed < 0 and not self._is_temperature
        # A nominal that may cross 0 is a coordinate with its own sign, and not a size counted one way.
        self.crosses_zero = given.adjust is not None and given.adjust[0].value * given.adjust[1].value < 0
        self.notes: list[str] = []
        self._tolerances: list[Tolerance] = []
        self.decisions: list[Decision] = []
        self._nominal_name, self._step = f"{prefix}nominal[{name}]", self._step_for(step, study_unit)
        self._catalogue = self._sizes()
        zone, self.as_drawn = self._drawn()
        distribution, self.readings_outside = self.as_drawn, 0
        self.readings: Readings | None = None
        if samples:
            zone, distribution = self._take_readings(samples, measured.assemblies if measured else None, zone)
        routes = self._routes(zone, distribution, production) if given.has_routes else None
        if alternatives := tuple(each.option() for each in routes.routes) if routes else self._alternatives():
            thinned, zone = bool(routes and routes.thinned), Zone(0, 0)
            self.decisions.append(Decision(prefix + name, alternatives, self.unit, tolerance=True, thinned=thinned))
        # An angle or a plain number is not a size either, so it is set with its sign wherever that is safe.
        negative_ends = given.adjust is not None and max(end.value for end in given.adjust) <= 0
        self._keeps_sign = self.crosses_zero or (negative_ends and self.kind != "length" and not self._lopsided())
        self._keeps_sign |= self._is_temperature
        if nominals := self._nominals():
            self.decisions.append(Decision(self._nominal_name, nominals, self.unit))
        decision, adjustment = prefix + name if alternatives else None, self._nominal_name if nominals else None
        nominal, sign = (self.signed, 1) if self._keeps_sign else (self.size, -1 if backwards else 1)
        self.part = Part(name, nominal, zone, decision, None, adjustment, distribution, sign * scale)
        self.part = replace(self.part, routed=bool(routes), in_proportion=self._in_proportion, readings=self.readings)
        if not decision and isinstance(sized := self._fixed_at_each_size(), SizedZone):
            self.part = replace(self.part, zone=Zone(0, 0), sized=sized)
        if self.part.scale < 0 and self.kind != "length" and self._lopsided():
            self.notes.append(f"For {name}, the deviations are those of the magnitude, so a + makes it more negative.")

    @property
    def has_free_number(self) -> bool:
        """Whether its tolerance or its nominal may take any value in a range."""
        return not all(each.discrete for each in self.decisions)

    @property
    def _in_proportion(self) -> bool:
        """Whether a tolerance in % follows a nominal that may take any value in a range."""
        return bool(self.given.adjust and not self._catalogue) and any(map(self._follows_nominal, self._tolerances))

    def _follows_nominal(self, given: Tolerance) -> bool:
        """Whether a tolerance is a share of the nominal, on a part whose other keys can follow that."""
        ends, own = [end for end in given.deviations or () if end.value], self.given
        plain_size = not (self.crosses_zero or self._is_temperature or own.has_routes or self.readings or own.is_zone)
        return bool(ends and self.size and plain_size) and not given.name and all(end.is_share for end in ends)

    @property
    def stock(self) -> dict[float, float]:
        """The price of each size that `stock` or `series` offers."""
        return {size: price for size, (_, price) in self._catalogue.items() if self.given.stock or self.given.series}

    def exact_size(self, design: Design | None) -> float:
        """The nominal as written, or the zone's centre under a design, in the unit that formulas see."""
        return (self.part.nominal if design is None else self.part.placed(design)[0]) * self.part.scale

    def copied(self, name: str, given: Dimension) -> PosedDimension:
        """Create another part made to the same drawing, which shares this one's decisions."""
        other = copy.copy(self)
        other.name, other.given, other.part, other.decisions = name, given, replace(self.part, name=name), []
        return other

    @property
    def tightest(self) -> float:
        """The least half-width above 0 that it can have, as the formula sees it; 0 for an exact size."""
        zones = [self.part.zone, *(each.zone(self.size, self.unit, self.kind) for each in self._tolerances)]
        zones += [each.value for own in self.decisions for each in own.options if isinstance(each.value, Route)]
        zones += self.part.sized.zones.values() if self.part.sized else ()
        return abs(self.part.scale) * min((zone.half_width for zone in zones if zone.width), default=0.0)

    def _own(self, value: Quantity | None) -> float:
        assert value is not None
        return value.in_unit(self.unit, self.kind)

    def zone_of(self, given: Tolerance) -> Zone:
        """Return a tolerance's zone at the nominal as written, and note any doubt about it."""
        self._tolerances.append(given)
        zone = given.zone(self.size, self.unit, self.kind)
        if doubt := self._ambiguity(given):
            self.notes.append(f"For {self.name}, {doubt}.")
        return zone

    def _ambiguity(self, given: Tolerance) -> str | None:
        """Say how an ambiguous tolerance was read, or return None if it is unambiguous."""
        ends, written = [end for end in given.deviations or () if end.value], self.given.nominal
        if not ends or written is None:
            return None
        if ends[0].is_share and self.kind and not self.size:
            return "a share of a nominal of 0 is 0, so it has no tolerance"
        if ends[0].is_share and written.is_share and self.size:
            return f"a tolerance in {ends[0].unit} is a share of its nominal of {written}, and is not added to it"
        if not ends[0].unit and self.kind and written.unit not in (None, self.unit):
            return f"a tolerance without a unit is in {self.unit}, though the nominal is in {written.unit}"
        return None

    def _take_readings(
        self, samples: Sequence[Quantity], assemblies: list[int] | None, drawn: Zone
    ) -> tuple[Zone, Distribution]:
        """Keep its readings, and return the zone and the distribution that it has with them."""
        sizes, screened = self.sizes_of(samples), self.given.spread.name == "screened"
        stated = drawn if self.given.tolerance else None
        zone, distribution = distributions.measured(sizes, self.size, stated, screened=screened)
        self.readings = Readings(sizes, distribution, np.array(assemblies) if assemblies else None)
        self.readings_outside = len(distributions.outside(sizes, self.size, zone))
        return zone, distribution

    def _drawn(self) -> tuple[Zone, Distribution]:
        """Return its fixed zone, which is empty if it has none, and the distribution that its keys describe."""
        given = self.given
        zone = self.zone_of(given.tolerance) if given.tolerance else Zone(0, 0)
        if not given.spread.skewed:
            return zone, distributions.symmetric(given.spread, given.cp, given.cpk, given.mean_shift)
        free = any((given.range, given.options, given.processes, given.quotes, given.stock, given.series))
        placed = distributions.skewed(given.spread, self.signed, zone if given.tolerance else None, free=free)
        self.notes += [f"For {self.name}, {clause}." for clause in placed.assumed]
        return placed.zone, placed.distribution

    def sizes_of(self, samples: Sequence[Quantity]) -> Floats:
        """Convert measured values to sizes, which are counted as its own `size` is."""
        values = np.array([self._own(each) for each in samples])
        if self._is_temperature:
            return values - self.signed + self.size
        return -values if self.signed < 0 and values.mean() < 0 else values

    def _routes(self, zone: Zone, distribution: Distribution, production: ProductionSection) -> RouteList:
        deviations = rescaled(distribution, zone.centre, zone.half_width)
        if not (self.given.processes or zone.width):
            raise InputError("has an inspection but a tolerance of 0; give the tolerance that its process holds")
        return RouteList(
            self, self._step, production, Process(None, deviations, self.given.price or 0, 0, self.readings)
        )

    def _default(self, width: float) -> float:
        if self.kind != "length" or not width:
            raise InputError(
                "the default cost is for lengths with a tolerance above 0; give a cost, or prices for the options"
            )
        self.default_cost, mm = True, units.factor(self.unit, "length")
        return self.given.weight * self._costing.of(self.name, self.size * mm, width * mm)

    def _alternatives(self) -> tuple[Option | Span, ...]:
        given = self.given
        if given.options:
            pairs = len(given.options) * len(self._catalogue)
            caps.at_most(pairs, caps.CATALOGUE_PAIRS, "pairs of a size and an option", "shorten one of the lists")
            return tuple(
                Option(
                    label,
                    self._zone_by_size(each),
                    self._default(self.zone_of(each).width) if price is None else price,
                    each.grade,
                )
                for label, (each, price) in given.options.items()
            )
        if given.tolerance and given.price is not None:
            return (Option(str(given.tolerance), self._zone_by_size(given.tolerance), given.price),)
        spans = [self._span(given, None)] if given.range else []
        for name, process in (given.processes or {}).items():
            with located(f"processes.{name}"):
                spans.append(self._span(process, name))
        if given.quotes:
            with located("quotes"):
                spans = choices.between_quotes([(self._half_width(t), price) for t, price in given.quotes])
        return tuple(choices.stepped(spans, self._step) if spans and self._step else spans)

    def _step_for(self, of_study: Quantity | None, study_unit: str) -> float | None:
        """Return the dimension's own step or, for a length, the study's step."""
        if self.given.step:
            with located("step"):
                if self.kind == "other" and not self.given.step.is_share:  # a step of temperature is a difference
                    return self.given.step.as_deviation(self.size, self.unit, self.kind)
                return self._own(self.given.step)
        return (
            self._own(Quantity(of_study.value, of_study.unit or study_unit))
            if of_study and self.kind == "length"
            else None
        )

    def _sizes(self) -> dict[float, tuple[Tolerance | None, float]]:
        """The catalogue: each size on offer, with any zone of its own, and its price."""
        given, found = self.given, dict[float, tuple[Tolerance | None, float]]()
        with located("stock" if given.stock else "series"):
            if self._is_temperature and self.signed < 0 and (given.stock or given.series):
                raise InputError("is for values above 0; give this temperature in K")
            for offer, price in given.stock or ():
                if (size := abs(self._own(offer.size))) in found:
                    raise InputError(f"{plain(size)} is listed twice; keep one")
                if offer.size.value * (self.signed or 1) < 0 and (self.signed >= 0 or self.kind != "length"):
                    raise InputError(f"{offer.size} and the nominal differ in sign; offer values of one sign only")
                found[size] = offer.tolerance, price
            if given.series and given.adjust:
                low, high = sorted(abs(self._own(end)) for end in given.adjust)
                if not low or self.crosses_zero:
                    raise InputError("has no least member; keep adjust above 0")
                found = dict.fromkeys(preferred_numbers(given.series, low, high), (None, 0.0))
                if not found:
                    raise InputError(f"{given.series} has no member from {plain(low)} to {plain(high)}; widen adjust")
            if given.adjust and self._step and not given.series and not self.crosses_zero and self.signed >= 0:
                ends = sorted(self._own(end) for end in given.adjust)
                found = dict.fromkeys(choices.multiples(self._step, *ends), (None, 0.0))
        return dict(sorted(found.items()))

    def _zone_by_size(self, given: Tolerance) -> Zone | SizedZone:
        """Return a tolerance's zone, or a `SizedZone` if the zone differs between the sizes on offer."""
        written = self.zone_of(given)
        if self.given.adjust and not self._catalogue and self._follows_nominal(given):
            return SizedZone(self._nominal_name, InProportion(written.scaled(1 / self.size)), written.half_width)
        zones = {size: given.zone(size, self.unit, self.kind) for size in self._catalogue}
        same = all(zone == written for zone in zones.values())
        return written if same else SizedZone(self._nominal_name, zones, written.half_width)

    def _fixed_at_each_size(self) -> Zone | SizedZone | None:
        fixed = self.given.tolerance
        if not any(own for own, _ in self._catalogue.values()):
            return self._zone_by_size(fixed) if fixed and (self._catalogue or self._in_proportion) else None
        taken = {size: own or fixed for size, (own, _) in self._catalogue.items()}
        zones = {size: each.zone(size, self.unit, self.kind) for size, each in taken.items() if each}
        return SizedZone(self._nominal_name, zones, max(zone.half_width for zone in zones.values()))

    def _nominals(self) -> tuple[Option | Span, ...]:
        if self._catalogue:
            self._keeps_sign = False
            return choices.sizes_on_offer(((size, price) for size, (_, price) in self._catalogue.items()), self.unit)
        if not self.given.adjust:
            return ()
        span = self._adjustment(self.given.adjust)
        if not self._step:
            return (span,)
        if not (sizes := choices.multiples(self._step, span.low, span.high)):
            raise choices.no_multiple(self._step, span.low, span.high)
        return choices.sizes_on_offer(((size, 0.0) for size in sizes), self.unit)

    def _half_width(self, given: Quantity) -> float:
        """Convert one end of a range, or a quoted ±t, to a half-width."""
        if not isinstance(zone := self._zone_by_size(tolerance(given)), Zone):
            raise InputError(f"{given} would change with the size chosen; give it in the dimension's own unit")
        return zone.upper

    def _span(self, given: Dimension | ProcessSection, process: str | None) -> Span:
        assert given.range is not None
        low, high = map(self._half_width, given.range)
        if not low:
            raise InputError("a share of a nominal of 0 is 0; give the range in the dimension's own unit")
        if low > high:
            raise InputError(f"the range runs from {low:g} down to {high:g}; swap its ends")
        if given.cost is None:
            return Span(low, high, PowerCost(0, self._default(2), -self._costing.exponent), process)
        cost, formula = given.cost
        if isinstance(cost, FormulaCost):
            with located("cost"):
                extremes(formula, np.array([low]), np.array([high]))  # it refuses a cost with no value somewhere
        elif abs(cost.exponent) * max(-math.log(low), math.log(high)) > caps.LOG_COST:
            raise InputError("cost: is too large to compute over this range; check its exponent")
        return Span(low, high, cost, process)

    def _adjustment(self, ends: tuple[Quantity, Quantity]) -> Span:
        as_size = self.signed < 0 and not self._keeps_sign
        low, high = sorted(abs(self._own(end)) if as_size else self._own(end) for end in ends)
        start = self.size if as_size else self.signed
        if self.size and not low <= start <= high:
            raise InputError(f"adjust is the range of the nominal itself; make it include {self.signed:g}")
        sizes = [low, high, *[_NEXT_TO_ZERO * high] * self.crosses_zero]
        for each in filterfalse(self._follows_nominal, self._tolerances):
            zone = each.zone(self.size, self.unit, self.kind)
            if any(each.zone(size, self.unit, self.kind) != zone for size in sizes):
                cure = "narrow it, or give the deviations" if each.name else "give the deviations as numbers"
                raise InputError(f"{each} changes with the size within adjust; {cure}")
        if self.crosses_zero and self._lopsided() and not self._is_temperature:
            self._lopsided_across_zero()
        return Span(low, high, start=min(max(start, low), high))

    def _lopsided(self) -> bool:
        zones = [each.zone(self.size, self.unit, self.kind) for each in self._tolerances]
        uneven = self.given.mean_shift or self.readings or self.given.spread.skewed or self.given.has_routes
        return bool(uneven or any(zone.centre for zone in zones))

    def _lopsided_across_zero(self) -> None:
        if self.signed < 0:
            raise InputError(
                "adjust crosses 0, where a size's deviations would change sides; "
                "give an even ± tolerance, or keep adjust on one side of 0"
            )
        self.notes.append(f"For {self.name}, the deviations are added to the nominal with its sign, also below 0.")
