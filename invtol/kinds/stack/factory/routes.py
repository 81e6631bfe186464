"""Lists the routes by which a dimension can be made: each process as it comes, and inspected to each of its limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol

import numpy as np

from invtol.analysis.readings import Readings
from invtol.analysis.routes import LEAST_YIELD, Inspection, Process, Route
from invtol.errors import InputError, located
from invtol.expressions.arrays import Floats
from invtol.kinds.stack import choices, distributions
from invtol.kinds.stack.factory.keys import ProcessSection, ProductionSection
from invtol.kinds.stack.schema import Dimension
from invtol.reading.callouts import Tolerance
from invtol.reading.quantities import Quantity
from invtol.reading.units import Kind
from invtol.reporting.numbers import rounded, show
from invtol.runtime import caps
from invtol.standards.zones import Zone, plain
from invtol.variation.distributions import rescaled

_LEAST_STEPS = 40  # across a range of limits that has no step
_CALLOUT_DIGITS = 2
_FAR_TOO_GREAT = 10  # times what it is compared with, a number is a slip
_ROUND_OFF = 1e-9


class MadeDimension(Protocol):
    """What its routes need of a dimension that is being posed."""

    name: str
    given: Dimension
    size: float
    unit: str
    kind: Kind | None
    notes: list[str]

    def zone_of(self, given: Tolerance) -> Zone: ...

    def sizes_of(self, samples: Sequence[Quantity]) -> Floats: ...


class RouteList:
    """Takes a dimension, its step, and the process that its own keys describe, which counts if it names no others.

    It is `thinned` if a range of limits had no step, so that only some of them are listed.
    """

    def __init__(
        self, dimension: MadeDimension, step: float | None, production: ProductionSection, own: Process
    ) -> None:
        self._dimension, self._given, self._step, self._production = dimension, dimension.given, step, production
        self.thinned = False
        processes = []
        for name, section in (self._given.processes or {}).items():
            with located(f"processes.{name}"):
                processes.append(self._process(name, section))
        required = self._given.inspection and self._given.inspection.required
        if processes and self._given.tolerance and not required:
            dimension.notes.append(
                f"For {dimension.name}, the tolerance is the inspection's limits. "
                "If it is not inspected, it gets the narrowest zone with the same centre that its process holds."
            )
        self.routes = [] if required else [self._uninspected(each) for each in processes or [own]]
        with located("inspection"):
            self.routes += self._inspected(processes or [own])

    def _process(self, name: str, given: ProcessSection) -> Process:
        if given.setup and not self._production.volume:
            raise InputError("a setup is shared over a year's assemblies; add [production] with volume = 20000, say")
        if given.price is None:
            self._dimension.notes.append(f"For {self._dimension.name}, {name} has no price, so it counts as free.")
        price, setup = given.price or 0.0, given.setup or 0.0
        if given.samples:
            sizes = self._dimension.sizes_of(given.samples)
            zone, shape = distributions.measured(sizes, self._dimension.size)
            return Process(name, rescaled(shape, zone.centre, zone.half_width), price, setup, Readings(sizes, shape))
        shape, sigma = distributions.shape_of(given.distribution), self._deviation(given.sigma)
        if not sigma:
            raise InputError("sigma: a share of a nominal of 0 is 0; give it in the dimension's own unit")
        offset, scale = self._deviation(given.offset), sigma / shape.sigma
        if 0 < self._dimension.size / 2 < abs(offset) and abs(offset) > _FAR_TOO_GREAT * sigma:
            raise InputError(f"offset: {offset:g} looks like a size; give the mean less the nominal, as in 0.003")
        return Process(name, rescaled(shape, offset - scale * shape.mean, scale), price, setup)

    def _deviation(self, value: Quantity | None) -> float:
        each = self._dimension
        return value.as_deviation(each.size, each.unit, each.kind) if value else 0.0

    def _route(self, zone: Zone, process: Process, inspection: Inspection | None = None) -> Route:
        return Route(zone.lower, zone.upper, process, inspection, self._production.volume or 1)

    def _uninspected(self, process: Process) -> Route:
        """Its callout is the narrowest that the process holds. A part that names no process keeps its own."""
        drawn = self._dimension.zone_of(self._given.tolerance) if self._given.tolerance else Zone(0, 0)
        if process.name is None and drawn.width:
            return self._route(drawn, process)
        held = abs(process.deviations.mean - drawn.centre) + 3 * self._production.cpk * process.deviations.sigma
        if self._step:
            t = float(math.ceil(held / self._step - _ROUND_OFF) * Decimal(plain(self._step)))
        else:
            t = rounded(held, _CALLOUT_DIGITS, up=True)
        return self._route(Zone(*(float(plain(drawn.centre + end)) for end in (-t, t))), process)

    def _inspected(self, processes: list[Process]) -> list[Route]:
        given, rework = self._given.inspection, self._given.rework
        if given is None:
            return []
        if given.price is None:
            self._dimension.notes.append(f"For {self._dimension.name}, inspection has no price, so it counts as free.")
        reworked = (rework.side, rework.price) if rework else (None, 0.0)
        inspection = Inspection(given.price or 0.0, self._deviation(given.gauge_sigma), *reworked)
        zones = self._limits()
        caps.at_most(len(zones) * len(processes), caps.STEPS, "pairs of a process and a limit", "widen the step")
        if inspection.gauge_sigma > _FAR_TOO_GREAT * max(zone.half_width for zone in zones) > 0:
            raise InputError(
                f"gauge_sigma: a gauge with a σ of {inspection.gauge_sigma:g} {self._dimension.unit} cannot tell "
                'these limits; check its unit, as in "3 um"'
            )
        routes = [self._route(zone, process, inspection) for process in processes for zone in zones if zone.width]
        if useful := [route for route in routes if route.share_kept >= LEAST_YIELD]:
            return useful
        widest, spread = max(zones, key=lambda zone: zone.width), processes[0].deviations
        raise InputError(
            f"even {widest.deviations} keeps next to no parts of a process whose offset is {show(spread.mean)} and "
            f"whose σ is {show(spread.sigma)}; widen the limits, or check the offset and its unit"
        )

    def _limits(self) -> list[Zone]:
        given = self._given.inspection
        assert given is not None
        if not given.range:
            return [*map(self._dimension.zone_of, given.options or filter(None, [self._given.tolerance]))]
        low, high = map(self._deviation, given.range)
        if low > high:
            raise InputError(f"the range runs from {low:g} down to {high:g}; swap its ends")
        if self._step:
            limits = [t for t in choices.multiples(self._step, low, high) if t]
            if not limits:
                raise choices.no_multiple(self._step, low, high)
        else:
            limits = [low] if low == high else self._round_numbers(low, high)
        return [Zone(-t, t) for t in limits]

    def _round_numbers(self, low: float, high: float) -> list[float]:
        widest = (high - low) / _LEAST_STEPS
        steps = np.array([1, 2, 5]) * 10.0 ** math.floor(math.log10(widest))
        step, self.thinned = float(steps[steps <= widest * (1 + _ROUND_OFF)].max()), True
        self._dimension.notes.append(
            f"For {self._dimension.name}, the inspection's limits were tried in steps of {plain(step)}; "
            "give a step to choose it, and to have the cheapest plan proven."
        )
        return sorted({low, high, *choices.multiples(step, low, high)})
