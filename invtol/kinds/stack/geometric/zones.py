"""A geometric tolerance, a float or a datum shift as a dimension, and the sizes that it is tied to."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import isfinite

from invtol.errors import Faults, InputError, located, quoted, suggestion
from invtol.kinds.sections import Costing
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.distributions import Spread
from invtol.kinds.stack.factory.keys import ProcessSection
from invtol.kinds.stack.geometric.keys import TILTS
from invtol.kinds.stack.schema import Dimension
from invtol.problem.decisions import Design, Option, Span
from invtol.reading.callouts import tolerance
from invtol.reading.quantities import Quantity
from invtol.standards.zones import Zone
from invtol.variation.discs import Disc
from invtol.variation.distributions import Distribution, Normal, Screened

_NEXT_TO_ZERO = 1e-4  # of a range's top: the solvers need a width above 0, so 0 itself is an option beside the range


class PosedZone(PosedDimension):
    """Takes a zone's section and the `size` in mm that prices it, if it controls one.

    Its `part` has the number in the frame, in `width_unit`, as its half-width. No formula takes that part itself:
    `Offsets` makes others from it. `basic` is the nominal and `gain` the offset per half of the width, as a formula
    sees them.
    """

    def __init__(
        self,
        name: str,
        given: Dimension,
        study_unit: str,
        costing: Costing,
        step: Quantity | None,
        size: float | None,
        prefix: str,
    ) -> None:
        self._controlled, self.tilts = size, given.geometric in TILTS and given.over is not None
        own = {key: getattr(given, key) for key in given.model_fields_set}
        if given.is_play:
            own = {"distribution": Spread("uniform"), **own, "tolerance": tolerance(0)}
        own["nominal"] = given.nominal if given.nominal and not self.tilts else Quantity(0)
        super().__init__(name, Dimension.model_construct(**own), study_unit, costing, step, prefix)
        if self.kind != "length":
            raise InputError("a zone's width and its basic dimension are lengths; mend the unit")
        self.given, self.width_unit = given, self.unit
        self.decisions = [replace(each, full_width=each.tolerance) for each in self.decisions]
        self.basic, self.gain = self.part.nominal * self.part.scale, 1.0
        if given.over and given.projection:
            self.gain += 2 * self._own(given.projection) / self._own(given.over)
        elif given.over:
            self.gain = 2 / (self._own(given.over) * self.part.scale)
            with located("nominal"):
                self.basic = given.nominal.inner("angle") if given.nominal and given.nominal.value else 0.0
            self.kind, self.unit = "angle", "rad"
        if given.geometric in TILTS and not self.tilts:
            self.notes.append(f"With no over, {name} is a length in a formula: ± half its width, and not an angle.")
        if given.range and not given.range[0].value and not (given.cost or given.quotes):
            self.notes.append(f"For {name}, the default cost has no price for a width of 0; give a cost to allow it.")
        if given.tolerance and not self.part.zone.width and not given.has_bonus:
            self.notes.append(f"For {name}, a width of 0 with no modifier leaves no error at all.")

    @property
    def tightest(self) -> float:
        widths = [each.zone(0, self.width_unit).half_width for each in self._tolerances]
        return abs(self.part.scale) * min(filter(None, widths), default=0.0)

    @cached_property
    def axis(self) -> Distribution:
        """How the offset is spread along one axis."""
        own = self.part.distribution
        if not self.given.is_round or isinstance(own, Normal):
            return own
        return Disc(own.process.sigma if isinstance(own, Screened) else None)

    def exact_size(self, design: Design | None) -> float:
        """The basic dimension as written, or as a design adjusts it, in the unit that formulas see."""
        return self.part.drawn(design)[0] * self.part.scale if design and self.part.adjustment else self.basic

    def copied(self, name: str, given: Dimension) -> PosedDimension:
        other = super().copied(name, given)
        assert isinstance(other, PosedZone)
        if given.nominal != self.given.nominal:
            if self.tilts or self.part.adjustment:
                raise InputError(f"dimensions.{name}: same_as shares the other part's nominal; leave it out here")
            other.signed = self._own(given.nominal)
            other.part = replace(other.part, nominal=other.signed, scale=abs(self.part.scale))
            other.basic = other.signed * other.part.scale
        return other

    def _default(self, width: float) -> float:
        own, self.size = (
            self.size,
            self.size if self._controlled is None else self._own(Quantity(self._controlled, "mm")),
        )
        cost = super()._default(width / 2)  # it is given twice the number in the frame, as for a ±
        self.size = own
        return cost

    def _span(self, given: Dimension | ProcessSection, process: str | None) -> Span:
        assert given.range is not None
        low, high = given.range
        if not low.value:
            if not self.given.has_bonus:
                raise InputError("range: a width of 0 needs a modifier; add one, or start the range above 0")
            given = ProcessSection.model_construct(
                range=(Quantity(_NEXT_TO_ZERO * high.value, high.unit), high), cost=given.cost
            )
        return super()._span(given, process)

    def _alternatives(self) -> tuple[Option | Span, ...]:
        found, given = super()._alternatives(), self.given
        found = tuple(
            replace(each, label=each.label.lstrip("±")) if isinstance(each, Option) else each for each in found
        )
        if given.range and given.cost and not given.range[0].value:
            with suppress(ZeroDivisionError):
                if isfinite(price := given.cost[0](0.0)):
                    return (Option("0", Zone(0, 0), price), *found)
        return found


def posed_zone(
    name: str,
    given: Dimension,
    sections: Mapping[str, Dimension],
    unit: str,
    costing: Costing,
    step: Quantity | None,
    prefix: str = "",
) -> PosedZone:
    """Poses a zone among the study's `sections`, which hold the size that it controls."""
    size = sections.get(given.of or "")
    for _ in sections:
        if size is None or size.same_as is None:
            break
        size = sections.get(size.same_as)
    mm = None
    if size and size.nominal and not size.is_zone:
        with suppress(InputError):  # `check_ties` refuses a size that is no length
            mm = size.nominal.inner("length", size.unit or unit)
    return PosedZone(name, given, unit, costing, step, mm, prefix)


def check_ties(dimensions: Mapping[str, PosedDimension]) -> None:
    """Raises `InputError` where a zone names what it cannot be tied to. Adds a note where a tie was assumed."""
    faults = Faults()
    for name, each in dimensions.items():
        given = each.given
        if given.feature and (each.kind != "length" or each.signed <= 0):
            faults.add(f"dimensions.{name}.feature", "is for a length above 0; give the size a positive nominal")
        if given.of and not given.geometric:
            faults.add(f"dimensions.{name}.of", "is for a geometric tolerance; leave it out")
        if not isinstance(each, PosedZone):
            continue
        if each.part.batch:
            faults.add(f"batches.{each.part.batch[0]}.parts", f"{quoted(name)} is a zone; list only sizes")
        with faults.at(f"dimensions.{name}.of"):
            if given.of:
                size_named(given.of, dimensions, feature=given.has_bonus)
        with faults.at(f"dimensions.{name}.float"):
            if given.float:
                holes_and_pin(given.float, dimensions)
        with faults.at(f"dimensions.{name}.datum_shift"):
            if given.datum_shift is not None:
                frame, size = datum_of(given.datum_shift, dimensions)
                if frame and not frame.given.has_bonus:
                    each.notes.append(
                        f"For {name}, the datum is taken at MMB, so {size.name}'s departure from MMC counts."
                    )
        if given.same_as and given.has_bonus and given.of == dimensions[given.same_as].given.of:
            each.notes = [*each.notes, f"For {name}, the bonus is that of {given.of}; give of for a size of its own."]
    faults.raise_any()


def tied_to(zone: PosedDimension, dimensions: Mapping[str, PosedDimension]) -> list[str]:
    """The names of the other dimensions that set a zone's width."""
    given = zone.given
    if given.datum_shift is not None:
        return [each.name for each in datum_of(given.datum_shift, dimensions) if each]
    return given.float or ([given.of] if given.of and given.has_bonus else [])


def size_named(name: str, dimensions: Mapping[str, PosedDimension], *, feature: bool = True) -> PosedDimension:
    """The size of this name, which must say what `feature` it is unless that does not matter."""
    if name not in dimensions:
        raise InputError(f"{quoted(name)} is not a dimension; {suggestion(name, dimensions)}")
    size = dimensions[name]
    if size.given.is_zone or size.kind != "length":
        raise InputError(f"{quoted(name)} is no size; name the diameter or width of a hole or a pin")
    if feature and not size.given.feature:
        raise InputError(f'{quoted(name)} is no feature of size; give it feature = "hole" or feature = "pin"')
    return size


def holes_and_pin(
    names: list[str], dimensions: Mapping[str, PosedDimension]
) -> tuple[list[PosedDimension], PosedDimension]:
    """The sizes of a float or a fit, sorted by their features."""
    sizes = [size_named(name, dimensions) for name in names]
    holes, pins = ([each for each in sizes if each.given.feature == feature] for feature in ("hole", "pin"))
    if len(pins) != 1:
        raise InputError(
            f"has {len(pins)} pins; name one pin, and the {'holes' if len(names) > 2 else 'hole'} that it is in"
        )
    return holes, pins[0]


def datum_of(name: str, dimensions: Mapping[str, PosedDimension]) -> tuple[PosedZone | None, PosedDimension]:
    """The geometric tolerance that a datum shift names, if it names one, and the datum's size."""
    named = dimensions.get(name)
    if not isinstance(named, PosedZone) or named.given.is_play:
        return None, size_named(name, dimensions)
    if not named.given.of:
        raise InputError(f'{quoted(name)} controls no size; give it one, as in of = "bore"')
    return named, size_named(named.given.of, dimensions)
