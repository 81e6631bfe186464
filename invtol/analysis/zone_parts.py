"""The several parts that stand for one geometric zone, taken together."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from invtol.analysis.parts import Part
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula, Function, Linear
from invtol.expressions.held import with_values
from invtol.problem.outcomes import Contribution
from invtol.variation.assembly import Assembly

_FRAME_WIDTHS = 2  # a frame's part counts half, since the number in a frame is a full width


def polar_pairs(parts: Sequence[Part]) -> list[tuple[int, int]]:
    """For each zone that is placed by a radius and an angle, the indices of its frame's part and of the angle."""
    frames = {part.reported_as: index for index, part in enumerate(parts) if part.role == "frame"}
    return [(frames[part.reported_as], index) for index, part in enumerate(parts) if part.role == "angle"]


def facing(assembly: Assembly, pairs: Sequence[tuple[int, int]]) -> Assembly:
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


def linear_sides(function: Function, parts: Sequence[Part]) -> tuple[Linear, Linear] | None:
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


def widest_reaches(parts: Sequence[Part], assembly: Assembly, reaches: Floats) -> Floats:
    """Takes each part's reach about the centres, and returns it with each bonus and float as in the worst case.

    A size goes to the end that widens its zones, unless its own effect is greater. So a zone gains what the size does
    through it, less what the size does by itself, and the reaches of a sum add up to half of its range.
    """
    places = {part.name: index for index, part in enumerate(parts)}
    frames = {part.reported_as: index for index, part in enumerate(parts) if part.role == "frame"}
    slopes, widest = abs(assembly.slopes), reaches.copy()
    through = defaultdict[int, dict[int, float]](dict)  # for each size, its slope through each widening
    for index, part in enumerate(parts):
        for name, sign in part.widened_by:
            through[places[name]][index] = sign * slopes[frames[part.reported_as]] / _FRAME_WIDTHS
    for size, own in through.items():
        total = sum(own.values())
        for index, slope in own.items():
            if abs(total) > slopes[size]:
                widest[index] += slope * assembly.half_widths[size] * (abs(total) - slopes[size]) / total
            if not reaches[index] and len(parts[index].widened_by) > 1:  # a float first has to clear its interference
                widest[index] += slope * assembly.centres[size]
    return widest.clip(min=0)


def merged(parts: Sequence[Part], shares: Mapping[str, Contribution], assembly: Assembly) -> dict[str, Contribution]:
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
