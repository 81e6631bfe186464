"""The ways to make a part: a process that has its own spread and price, and the inspection that may follow it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from invtol.analysis.readings import Readings
from invtol.problem.decisions import Design, Option
from invtol.standards.zones import Zone
from invtol.variation.distributions import Distribution, rescaled

if TYPE_CHECKING:
    from invtol.variation.inspection import Misjudged

LEAST_YIELD = 1e-4
"""Limits that keep less than this share of the parts are no way to make them."""


@dataclass(frozen=True, eq=False)
class Process:
    """`deviations` are those of its sizes from the nominal. `price` is for each part made, and `setup` for a year."""

    name: str | None
    deviations: Distribution
    price: float
    setup: float = 0.0
    readings: Readings | None = None


@dataclass(frozen=True)
class Inspection:
    """Every part is measured, at `price`. One that reads out on the `rework_side` is made again; any other is scrap."""

    price: float
    gauge_sigma: float = 0.0
    rework_side: Literal["above", "below"] | None = None
    rework_price: float = 0.0


class Costs(NamedTuple):
    """What a part adds to the cost of one assembly, by cause."""

    making: float
    setup: float
    inspection: float = 0.0
    scrap: float = 0.0
    rework: float = 0.0


@dataclass(frozen=True)
class Route(Zone):
    """A zone for the drawing, and how parts are made to it. Any `inspection` keeps those that read within the zone.

    An assembly has so many `copies` of the part, and `volume` assemblies a year share the setup.
    """

    process: Process
    inspection: Inspection | None = None
    volume: float = 1.0
    copies: int = 1

    def option(self) -> Option:
        """Return it as an alternative of the part's decision."""
        words = ", ".join(filter(None, [self.process.name, "inspected" if self.inspection else None]))
        label = f"{self.deviations} ({words})" if words else self.deviations
        return Option(label, self, sum(self.costs), process=self.process.name, inspected=bool(self.inspection))

    def centred(self) -> Route:
        """Return it with its process set to the middle of the zone."""
        own = self.process.deviations
        return replace(self, process=replace(self.process, deviations=rescaled(own, self.centre - own.mean, 1)))

    @cached_property
    def distribution(self) -> Distribution:
        """That of the parts which reach the assembly, in half-widths from the zone's centre."""
        from invtol.variation.inspection import kept  # it brings in SciPy

        return kept(self._as_made, self._gauge_sigma) if self.inspection else self._as_made

    @property
    def share_kept(self) -> float:
        """The yield: the share of the parts measured that are kept."""
        return 1 - sum(self._rejected.values())

    @property
    def misjudged(self) -> Misjudged:
        """How often its gauge is wrong in each way."""
        from invtol.variation.inspection import misjudged

        return misjudged(self._as_made, self._gauge_sigma)

    @property
    def costs(self) -> Costs:
        """A part that is scrapped or reworked is measured again, so each good one takes 1 / yield measurements."""
        process, inspection = self.process, self.inspection
        plain = Costs(self.copies * process.price, process.setup / self.volume)
        if inspection is None:
            return plain
        measured, reworked = self.copies / self.share_kept, self._rejected.get(inspection.rework_side or "", 0.0)
        return plain._replace(
            inspection=measured * inspection.price,
            scrap=measured * (sum(self._rejected.values()) - reworked) * process.price,
            rework=measured * reworked * inspection.rework_price,
        )

    @cached_property
    def _as_made(self) -> Distribution:
        return rescaled(self.process.deviations, -self.centre / self.half_width, 1 / self.half_width)

    @property
    def _gauge_sigma(self) -> float:
        return self.inspection.gauge_sigma / self.half_width if self.inspection else 0.0

    @cached_property
    def _rejected(self) -> dict[str, float]:
        from invtol.variation.inspection import rejected_shares

        shares = rejected_shares(self._as_made, self._gauge_sigma) if self.inspection else (0.0, 0.0)
        return dict(zip(("below", "above"), shares, strict=True))


def routes_of(design: Design) -> dict[str, Route]:
    """Return the routes that a design takes, by the names of their decisions."""
    return {name: each.value for name, each in design.items() if isinstance(each.value, Route)}
