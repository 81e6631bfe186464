"""Stacks with geometric zones, each of which is several hidden parts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from invtol.analysis.methods import Method, Statistical
from invtol.analysis.parts import Part
from invtol.analysis.stack_models import StackModel, Wrapper
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula, Function, Linear
from invtol.expressions.held import with_values
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Contribution, Outcome
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder
from invtol.variation.sampling import Simulation, simulate

_FRAME_WIDTHS = 2  # a frame's part counts half, since the number in a frame is a full width
_MOMENT_SAMPLES = 50_000
_TELLING_SHIFT = 0.1  # of σ
_LINEARISED = (caveats.LinearisedRange, caveats.LinearisedMoments, caveats.LinearisedRates)


class ZonedStack(Stack):
    """A stack some of whose parts stand for geometric zones."""

    def __init__(
        self, function: Function, parts: Sequence[Part], sides: tuple[Function, Function] | None = None
    ) -> None:
        super().__init__(function, parts, sides)
        self.linear_sides, self._polar_pairs = _linear_sides(function, parts), _polar_pairs(parts)
        self.has_widenings = any(part.role == "widening" for part in parts)

    def facing(self, assembly: Assembly) -> Assembly:
        return _facing(assembly, self._polar_pairs)

    def reaches(self, assembly: Assembly, first: FirstOrder) -> Floats:
        return _widest_reaches(self.parts, assembly, first.reaches)

    def contributions(self, assembly: Assembly, amounts: Floats) -> dict[str, Contribution]:
        return _merged(self.parts, super().contributions(assembly, amounts), assembly)


class WithZones(Wrapper):
    """The model of a `ZonedStack`. Its hidden parts differ by the method, so `pose` builds it anew for another one."""

    def __init__(self, inner: StackModel, pose: Callable[[Method], StackModel], *, is_fit: bool) -> None:
        super().__init__(inner)
        self._pose, self.is_fit = pose, is_fit

    def _around(self, inner: StackModel) -> StackModel:
        return WithZones(inner, self._pose, is_fit=self.is_fit)

    def under(self, method: Method) -> StackModel:
        return self._around(self._pose(method))

    def with_core(self, core: StackModel) -> StackModel:
        return WithZones(core, core.under, is_fit=self.is_fit)

    def to_simulate(self, design: Design) -> Assembly:
        return self._pose(Statistical.like(self.method)).to_simulate(design)

    def simulate(self, design: Design, bounds: Bounds, samples: int, seed: int) -> Simulation:
        return simulate(self.to_simulate(design), samples, seed, bounds.min, bounds.max)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcome = self.inner.evaluate(design, bounds, seed, detail=detail)
        if not detail:
            return outcome
        # No one would linearise a bonus or a distance, so what that gives is no news.
        outcome = replace(outcome, caveats=tuple(each for each in outcome.caveats if not isinstance(each, _LINEARISED)))
        slow = self.calls_user_code or (self.conditions and self.function.may_jam)
        if self.method.covers_extremes and not (self.linear or slow):
            return self._with_true_moments(outcome, design, bounds, seed)
        return outcome

    def _with_true_moments(self, outcome: Outcome, design: Design, bounds: Bounds, seed: int) -> Outcome:
        """A distance between zones is 0 at their centres, which is far from its mean, so that is sampled."""
        found = simulate(self.to_simulate(design), _MOMENT_SAMPLES, seed, None, None)
        if abs(found.mean - (outcome.mean or 0)) <= _TELLING_SHIFT * found.sigma + outcome.slack:
            return outcome
        if bounds.max_sigma is not None:  # the verdict rests on the linearised σ, so that must stand
            return replace(outcome, caveats=(*outcome.caveats, caveats.TrueSigma(found.sigma)))
        told = (*outcome.caveats, caveats.SimulatedMoments(seed))
        return replace(outcome, mean=float(found.mean), sigma=found.sigma, caveats=told)


def _polar_pairs(parts: Sequence[Part]) -> list[tuple[int, int]]:
    """For each zone that is placed by a radius and an angle, the indices of its frame's part and of the angle."""
    frames = {part.reported_as: index for index, part in enumerate(parts) if part.role == "frame"}
    return [(frames[part.reported_as], index) for index, part in enumerate(parts) if part.role == "angle"]


def _facing(assembly: Assembly, pairs: Sequence[tuple[int, int]]) -> Assembly:
    """The same assembly, with each angle centred where its zone has most effect, so that slopes tell that effect.

    A radius has either sign and its angle spans half a turn, so they cover the same disc about any centre.
    """
    if not pairs or not math.isfinite(assembly.centre_value):
        return assembly
    frames, angles = map(list, zip(*pairs, strict=True))
    centres, slopes = assembly.centres.copy(), []
    for angle in (0, math.pi / 2):
        centres[angles] = angle
        slopes.append(assembly.function.slopes(centres)[frames].tolist())
    centres[angles] = [math.atan(y / x) if x else math.pi / 2 for x, y in zip(*slopes, strict=True)]
    return replace(assembly, centres=centres)


def _linear_sides(function: Function, parts: Sequence[Part]) -> tuple[Linear, Linear] | None:
    """For a sum with bonuses or floats in it, linear functions that have its greatest value and its least.

    A widening is a width, which is linear and never negative, times a point from -1 to 1. Each point goes to the end
    that its zone's own slope asks for.
    """
    points = {index: part for index, part in enumerate(parts) if part.role == "widening"}
    if not points or not isinstance(function, Formula) or len(function.names) > len(parts):  # it has conditions
        return None
    if not isinstance(at_one := with_values(function, dict.fromkeys(points, 1.0)), Linear):
        return None
    slopes = zip(parts, at_one.coefficients.tolist(), strict=True)
    signs = {part.reported_as: math.copysign(1, slope) for part, slope in slopes if part.role == "frame"}
    ends = {index: signs[part.reported_as] * part.scale for index, part in points.items()}
    upper, lower = (with_values(function, {index: side * end for index, end in ends.items()}) for side in (1, -1))
    return (upper, lower) if isinstance(upper, Linear) and isinstance(lower, Linear) else None


def _widest_reaches(parts: Sequence[Part], assembly: Assembly, reaches: Floats) -> Floats:
    """Takes each part's reach about the centres, and returns it with each bonus and float as in the worst case.

    A size goes to the end that widens its zones, unless its own effect is greater. So a zone gains what the size does
    through it, less what the size does by itself, and the reaches of a sum add up to half of its range.
    """
    places = {part.name: index for index, part in enumerate(parts)}
    frames = {part.reported_as: index for index, part in enumerate(parts) if part.role == "frame"}
    slopes, widest = abs(assembly.slopes), reaches.copy()
    through = defaultdict[int, dict[int, float]](dict)  # for each size, its slope through each widening
    for index, part in enumerate(parts):
        for name, sign in (each for each in part.widened_by if each[0] in places):
            through[places[name]][index] = sign * slopes[frames[part.reported_as]] / _FRAME_WIDTHS
    for size, own in through.items():
        total = sum(own.values())
        for index, slope in own.items():
            if abs(total) > slopes[size]:
                widest[index] += slope * assembly.half_widths[size] * (abs(total) - slopes[size]) / total
            if not reaches[index] and len(parts[index].widened_by) > 1:  # a float first has to clear its interference
                widest[index] += slope * assembly.centres[size]
    return widest.clip(min=0)


def _merged(parts: Sequence[Part], shares: Mapping[str, Contribution], assembly: Assembly) -> dict[str, Contribution]:
    """Each dimension's contribution. A zone has one share, and its slope in the direction where that is steepest."""
    totals, slopes = defaultdict[str, float](float), defaultdict[str, list[float]](list)
    # At the tip of a cone, such as a distance, every direction is as steep as x or y alone.
    gradient = assembly.function.gradient(assembly.centres).tolist()
    cones = {part.reported_as for part, slope in zip(parts, gradient, strict=True) if not math.isfinite(slope)}
    for part in parts:
        name, own = part.reported_as or part.name, shares[part.name]
        totals[name] += own.share
        if part.role in ("size", "frame") and own.sensitivity:
            slopes[name].append(own.sensitivity * (_FRAME_WIDTHS if part.role == "frame" else 1))
    return {name: Contribution(_steepest(slopes[name], cone=name in cones), share) for name, share in totals.items()}


def _steepest(slopes: list[float], *, cone: bool) -> float:
    return max(slopes, key=abs, default=0.0) if cone or len(slopes) < 2 else math.hypot(*slopes)
