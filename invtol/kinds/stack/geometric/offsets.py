"""A zone's offset as an expression in hidden parts, which differ by the method that judges it.

An offset is (width + widening) / 2 × a point of the unit disc, where the widening is a bonus or a clearance. The two
terms are separate parts, so that the width is a tolerance like any other. A batch with a correlation of 1 keeps them
at the same point. A worst case ignores the batch, and may, since the sum of two discs is the disc of both radii.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from invtol.analysis.methods import Method, WorstCase
from invtol.analysis.parts import DecisionEffects, Part, Role, View
from invtol.errors import InputError
from invtol.expressions.expression import Expression
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.geometric.zones import PosedZone, datum_of, holes_and_pin
from invtol.problem.decisions import Decision
from invtol.problem.rows import Columns
from invtol.standards.zones import Zone
from invtol.variation.discs import Disc, Radius
from invtol.variation.distributions import Distribution, Normal, Uniform

AXES = ("x", "y")
WIDTH = "(width)"
"""Stands in place of an axis, in the formula of a fit, for a zone's actual width."""
Direction = tuple[float, float]
Growth = Callable[[str, Expression], int]
"""Adds the factor by which a dimension grows with its temperature."""

_SPREAD, _CENTRE, _LEAST, _MOST = View(0, 0, 1), View(1, 0, 0), View(1, -1, 0), View(1, 1, 0)
_IN_THE_FRAME = View(0, 1, 0)
_QUARTER_TURN = math.pi / 2


class Hidden(NamedTuple):
    """A part that the study does not name, and the least half-width that it can have, as for a dimension."""

    part: Part
    tightest: float


def frame_name(zone: str, axis: str) -> str:
    """The name of the hidden part for a zone's own width along an axis."""
    return f"{zone} (frame, {axis})"


def _widens_with(zone: PosedZone, size: PosedDimension) -> bool:
    """Whether a zone gets wider as a size gets larger. A float and a datum shift count from MMC."""
    return (size.given.feature == "hole") != (zone.given.modifier == "lmc")


def _shifts_under_lmc(zone: PosedZone, frame: PosedZone) -> bool:
    return zone.given.is_play and frame.given.modifier == "lmc"


class Offsets:
    """Builds the zones' offsets for one requirement, and keeps the `hidden` parts that they use.

    A round zone with an entry in `directions` is felt only along that unit vector, so one coordinate stands for it.
    One with None there is felt along both axes.
    """

    def __init__(
        self,
        dimensions: Mapping[str, PosedDimension],
        method: Method = WorstCase(),  # noqa: B008 - it is frozen
        directions: Mapping[str, Direction | None] | None = None,
    ) -> None:
        self._dimensions, self._method, self._directions = dimensions, method, directions or {}
        self._at_centres = method.linearises
        self.hidden: dict[str, Hidden] = {}

    def basic(self, zone: PosedZone, built: Expression) -> int:
        """Adds a zone's nominal."""
        return (
            self._seen(zone, _CENTRE, "basic", built) if zone.part.adjustment else built.number(zone.exact_size(None))
        )

    def width(self, zone: PosedZone, built: Expression) -> int:
        """Adds a geometric tolerance's actual width, which is the number in its frame plus any bonus."""
        part = replace(zone.part, name=f"{zone.name} {WIDTH}", view=_IN_THE_FRAME, distribution=Normal())
        terms = [self._add(replace(part, scale=abs(part.scale)), zone.name, "hidden", 0.0, built)]
        if zone.given.has_bonus:
            terms.append(self._bonus(self._dimensions[zone.given.of or ""], zone, built))
        return built.sum((1, term) for term in terms)

    def offset(self, zone: PosedZone, axis: str, built: Expression, growth: Growth) -> int:
        """Adds a zone's offset along `x` or `y`."""
        spread, index = zone.axis, AXES.index(axis)
        direction = self._directions.get(zone.name) if zone.given.is_round else (1.0, 0.0)
        if not zone.given.is_round and index:
            raise InputError(
                f'{zone.name} is a flat zone, which has no y; write {zone.name}, or give it shape = "round"'
            )
        if direction is not None:
            return built.scaled(direction[index], self._along(zone, "x", spread, built, growth))
        independent = self._at_centres or (self._method.counts_rejects and isinstance(spread, Normal))
        if independent or zone.name not in self._directions:
            return self._along(zone, axis, spread, built, growth)
        radius = self._along(zone, "radius", Radius(spread) if isinstance(spread, Disc) else spread, built, growth)
        angle = Part(f"{zone.name} (angle)", 0, Zone(-_QUARTER_TURN, _QUARTER_TURN), distribution=Uniform())
        turned = self._add(angle, zone.name, "angle", _QUARTER_TURN, built)
        return built.product(radius, built.call(("cos", "sin")[index], turned))

    def _along(self, zone: PosedZone, axis: str, spread: Distribution, built: Expression, growth: Growth) -> int:
        given, frame, size = zone.given, zone, None
        if given.datum_shift is not None:
            named, size = datum_of(given.datum_shift, self._dimensions)
            frame = named or zone
        elif given.has_bonus:
            size = self._dimensions[given.of or ""]

        def point(part: Part, name: str, role: Role, tightest: float) -> int:
            batch = (f"{zone.name} ({axis})", 1.0) if size else None
            part = replace(part, name=name, distribution=spread, scale=abs(part.scale) / 2, view=_SPREAD, batch=batch)
            return self._add(part, zone.name, role, tightest / 2, built)

        terms = [point(frame.part, frame_name(zone.name, axis), "frame", frame.tightest)]
        name = f"{zone.name} (widening, {axis})"
        if size and self._at_centres:  # the bonus is then the size's own half-width
            half_widths = 3 if _shifts_under_lmc(zone, frame) else 1  # that shift has the whole tolerance as well
            widened = replace(size.part, scale=half_widths * size.part.scale)
            terms.append(point(widened, name, "widening", half_widths * size.tightest))
        elif size or given.float:
            width = self._widening(zone, frame, size, built) if size else self._clearance(zone, built, growth)
            sizes = [size] if size else [self._dimensions[each] for each in given.float or ()]
            signs = tuple((each.name, 1 if _widens_with(zone, each) else -1) for each in sizes)
            terms.append(built.product(width, point(Part(name, 0, Zone(-1, 1), widened_by=signs), name, "widening", 1)))
        return built.sum((zone.gain, term) for term in terms)

    def _widening(self, zone: PosedZone, frame: PosedZone, size: PosedDimension, built: Expression) -> int:
        """What a size adds to the frame's width. Under an LMC frame, a datum's MMB is a size tolerance further off."""
        terms = [(1, self._bonus(size, zone, built))]
        if _shifts_under_lmc(zone, frame):
            terms += [(1, self._seen(size, _MOST, "most", built)), (-1, self._seen(size, _LEAST, "least", built))]
        return built.sum(terms)

    def _bonus(self, size: PosedDimension, zone: PosedZone, built: Expression) -> int:
        """How far a size is from the limit that the zone names. Only a sampled size can be outside its limits."""
        least, most = self._seen(size, _LEAST, "least", built), self._seen(size, _MOST, "most", built)
        actual, from_least = built.variable(size.name), _widens_with(zone, size)
        bonus = built.sum([(1, actual), (-1, least)] if from_least else [(1, most), (-1, actual)])
        if self._method.covers_extremes:
            return bonus
        below_whole = built.call("max", built.scaled(-1, bonus), built.sum([(1, least), (-1, most)]))
        return built.call("max", built.scaled(-1, below_whole), built.number(0))

    def _clearance(self, zone: PosedZone, built: Expression, growth: Growth) -> int:
        (hole,), pin = holes_and_pin(zone.given.float or [], self._dimensions)
        terms, growths = [], [growth(each.name, built) for each in (hole, pin)]
        for sign, size, factor in zip((1, -1), (hole, pin), growths, strict=True):
            value = self._seen(size, _CENTRE, "centre", built) if self._at_centres else built.variable(size.name)
            terms.append((sign, built.product(value, factor)))
        clearance = built.sum(terms)
        # Without the kink at 0 an allocation can be proven, so it is left out where no design reaches it.
        if not self._method.counts_rejects and all(built.constant_of(each) == 1 for each in growths):
            effects = DecisionEffects([hole.part, pin.part], Columns(self._decisions(hole, pin)))
            low, high = effects.hull(whole_zones=not self._at_centres)
            if low[0] >= high[1]:
                return clearance
        return built.call("max", clearance, built.number(0))

    def _decisions(self, *sizes: PosedDimension) -> list[Decision]:
        names = {name for size in sizes for name in (size.part.decision, size.part.adjustment)}
        return [each for size in self._dimensions.values() for each in size.decisions if each.name in names]

    def _seen(self, size: PosedDimension, view: View, what: str, built: Expression) -> int:
        """Adds a limit or the centre of a size: a number, or a part with no spread if a decision moves it."""
        part = replace(size.part, name=f"{size.name} ({what})", view=view, batch=None, distribution=Normal())
        if part.adjustment or (part.decision and (view.reach or size.given.options)):
            return self._add(part, size.name, "hidden", 0.0, built)
        centre = (part.nominal + part.zone.centre) * part.scale
        return built.number(centre + view.reach * part.zone.half_width * part.scale)

    def _add(self, part: Part, reported_as: str, role: Role, tightest: float, built: Expression) -> int:
        self.hidden[part.name] = Hidden(replace(part, reported_as=reported_as, role=role), tightest)
        return built.variable(part.name)
