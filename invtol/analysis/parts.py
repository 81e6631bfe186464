"""The parts of a stack, and how their zones follow from the decisions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from invtol.analysis.readings import Readings
from invtol.analysis.routes import Route
from invtol.expressions.arrays import Floats
from invtol.problem.decisions import Design, Option, SizedZone, Span
from invtol.problem.rows import Columns, Row
from invtol.standards.zones import Zone
from invtol.variation.distributions import Distribution, Normal

Role = Literal["size", "frame", "angle", "widening", "hidden"]


class View(NamedTuple):
    """A zone made from another: at `centre` × its centre + `reach` × its half-width, and `spread` times as wide."""

    centre: float
    reach: float
    spread: float

    def of(self, centre: float, half_width: float) -> tuple[float, float]:
        return self.centre * centre + self.reach * half_width, self.spread * half_width


@dataclass(frozen=True)
class Part:
    """A size as drawn, which the formula sees multiplied by `scale`: a change of unit, negative to count backwards.

    Its zone is fixed, or is `sized`, or is set by a `decision` whose value is a zone, a key of `zones`, or a ±t.
    `adjustment` names a decision that sets its nominal. `batch` has a name and a correlation.

    A geometric zone is several parts, each with a `role` and `reported_as` the zone. They may take a `view` of a size.
    """

    name: str
    nominal: float
    zone: Zone = field(default=Zone(0.0, 0.0))
    decision: str | None = None
    zones: Mapping[Any, Zone] | None = None
    adjustment: str | None = None
    distribution: Distribution = field(default=Normal())
    scale: float = 1.0
    sized: SizedZone | None = None
    batch: tuple[str, float] | None = None
    view: View | None = None
    reported_as: str | None = None
    role: Role = "size"
    widened_by: tuple[tuple[str, int], ...] = ()
    """For a widening, the name of each size that sets it, with 1 if it grows with that size and -1 if it shrinks."""
    routed: bool = False
    """Whether its decision chooses a `Route`, and so its distribution too."""
    in_proportion: bool = False
    """Whether its zone may be a share of a nominal that is free to take any value."""
    readings: Readings | None = None

    @property
    def varies(self) -> bool:
        return bool(self.decision or self.sized or self.zone.width) and not (self.view and not self.view.spread)

    def made(self, design: Design) -> Part:
        """Return the part with the distribution that it has under a design."""
        route = design[self.decision].value if self.decision else None
        if not isinstance(route, Route):
            return self
        return replace(self, distribution=route.distribution, readings=route.process.readings)

    def zone_at(self, value: Any, nominal: float | None = None) -> Zone:
        """The zone for its decision's value, at the `nominal` chosen if it follows one."""
        if self.zones is not None:
            return self.zones[value]
        if isinstance(value, SizedZone):
            assert nominal is not None
            return value.zones[nominal]
        return value if isinstance(value, Zone) else Zone(-value, value)

    def drawn(self, design: Design) -> tuple[float, Zone]:
        """The nominal and the zone under a design."""
        nominal = self.nominal if self.adjustment is None else design[self.adjustment].value
        value = design[self.decision].value if self.decision else self.sized
        return nominal, self.zone if value is None else self.zone_at(value, nominal)

    def placed(self, design: Design) -> tuple[float, float]:
        """The zone's centre and half-width under a design. It runs for every part of every design tried."""
        if self.decision and not self.adjustment and isinstance(value := design[self.decision].value, float):
            return self.viewed(self.nominal, value)
        nominal, zone = self.drawn(design)
        return self.viewed(nominal + zone.centre, zone.half_width)

    def viewed(self, centre: float, half_width: float) -> tuple[float, float]:
        """A centre and half-width as drawn, or a change in them, as the formula has them before `scale`."""
        return (centre, half_width) if self.view is None else self.view.of(centre, half_width)


class _Entry(NamedTuple):
    """One column's effect on a part as drawn, per unit of y, and the `largest` that y can be."""

    part: int
    column: int
    centre: float
    half: float
    largest: float
    of_nominal: bool
    adjusts: bool


def _origin(part: Part, columns: Columns) -> float:
    """The part's nominal when every y is 0."""
    if part.adjustment is None or columns.decisions[part.adjustment].discrete:
        return part.nominal
    return float(columns.origins[columns.of(part.adjustment).start])


def _effects(part: Part, columns: Columns) -> Iterator[tuple[int, float, float, float, bool, bool]]:
    """The fields of each of a part's entries, after the first."""
    for column in columns.of(part.decision) if part.decision else ():
        if isinstance(each := columns.alternative(part.decision or "", column), Span):
            yield column, 0, 1, each.high, False, False
            continue
        size = columns.alternative(each.value.nominal, column) if isinstance(each.value, SizedZone) else None
        zone = part.zone_at(each.value, size.value if isinstance(size, Option) else None)
        yield column, zone.centre, zone.half_width, 1, False, False
    for column in columns.of(part.adjustment) if part.adjustment else ():
        if isinstance(each := columns.alternative(part.adjustment or "", column), Span):
            yield column, 1, 0, each.high - columns.origins[column], True, True
        else:
            zone = part.sized.zones[each.value] if part.sized else Zone(0, 0)
            yield column, each.value - part.nominal + zone.centre, zone.half_width, 1, True, False


class DecisionEffects:
    """How the columns move the parts' centres and half-widths, in the formula's units.

    Each entry is one column's effect on one part, per unit of y. `base` and `fixed` are the centres and half-widths
    when every y is 0.
    """

    def __init__(self, parts: Sequence[Part], columns: Columns) -> None:
        entries = [
            _Entry(index, column, *part.viewed(centre, half), largest, of_nominal, adjusts)
            for index, part in enumerate(parts)
            for column, centre, half, largest, of_nominal, adjusts in _effects(part, columns)
        ]
        table, scales = (
            np.array(entries, dtype=float).reshape(-1, len(_Entry._fields)),
            np.array([p.scale for p in parts]),
        )
        part, column, centre, half, self.largest, of_nominal, adjusts = table.T
        self.part, self.column = part.astype(int), column.astype(int)
        self.centre, self.half = centre * scales[self.part], half * abs(scales[self.part])
        self.adjusts, self._of_nominal = adjusts > 0, of_nominal.astype(int)
        at_zero = [each.viewed(_origin(each, columns) + each.zone.centre, each.zone.half_width) for each in parts]
        base, fixed = np.array(at_zero, dtype=float).reshape(-1, 2).T
        self.base, self.fixed = base * scales, fixed * abs(scales)
        self.moves = bool(self.centre.any())

    def hull(self, *, whole_zones: bool) -> tuple[Floats, Floats]:
        """A box about `base` that holds every centre, or every zone, that the decisions allow."""
        sides = []
        for sign in (-1, 1):
            reach = np.zeros((2, len(self.base)))  # by its tolerance, and by its nominal
            moved = np.where(self.adjusts, abs(self.centre), sign * self.centre + whole_zones * self.half)
            np.maximum.at(reach, (self._of_nominal, self.part), moved * self.largest)
            sides.append(self.base + sign * (reach.sum(axis=0) + whole_zones * self.fixed))
        return sides[0], sides[1]

    def row(self, by_centre: Floats, by_half: Floats, squared: Floats, bound: float, round_off: float = 0.0) -> Row:
        """by_centre · (centres - base) + by_half · half-widths + sqrt(squared · half-widths²) ≤ bound."""
        linear = by_centre[self.part] * self.centre + by_half[self.part] * self.half
        fixed, rest = float(squared @ self.fixed**2), bound - float(by_half @ self.fixed)
        return Row(self.column, linear, squared[self.part] * self.half**2, fixed, rest, round_off)

    def matching(
        self,
        centres: Floats,
        half_widths: Floats,
        value: float,
        by_centre: Floats,
        by_half: Floats,
        *,
        curved: bool,
        round_off: float = 0.0,
    ) -> Row:
        """The row for g ≤ 0, where g has this value and these slopes at some centres and half-widths.

        A `curved` row adds the tolerances in quadrature, as spreads do, with the same slopes.
        """
        known, squared = float(by_centre @ (centres - self.base) + by_half @ half_widths), np.zeros(len(centres))
        if curved:
            rising = np.where(half_widths > 0, np.maximum(by_half, 0), 0)
            squared, by_half = (
                float(rising @ half_widths) * rising / np.where(half_widths > 0, half_widths, 1),
                by_half - rising,
            )
        return self.row(by_centre, by_half, squared, known - value, round_off)
