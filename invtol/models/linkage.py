"""A piston doser's drive: a rocker a, a rod b, and a piston whose axis is offset by h.

Tokarchuk and Gavva (2010), eq. 1 to 21. Lengths are in any one unit and angles in radians.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from invtol.models._broadcasting import elementwise
from invtol.models._elementary import asin, atan2, cos, hypot, isnan, numbers_only, refuse, sin, sqrt, symbolic

_OUT_OF_REACH = "the rod cannot reach the piston's axis; lengthen the rod or change the offset"
_TOO_LONG = (
    "the linkage cannot make this stroke before dead centre; use a longer rocker, a larger piston, a smaller dose"
)
_SAME_STROKE = 1e-6


@dataclass(frozen=True)
class Sensitivities:
    """The piston's travel for a unit error in each link and in the rocker's angle."""

    rocker: float
    rod: float
    offset: float
    angle: float


@elementwise
def rod_angle(angle: float, rocker: float, rod: float, offset: float) -> float:
    """Eq. 12: the rod's angle β at the rocker's angle α, from sin β = (a cos α - h) / b.

    Takes α and the links a, b and h. Returns β in radians. The rod must reach the piston's axis: |sin β| < 1.

    >>> round(math.degrees(rod_angle(0, 150, 300, 0)))
    30
    """
    return asin(_rod_sine(angle, rocker, rod, offset))


def _rod_sine(angle: float, rocker: float, rod: float, offset: float) -> float:
    sine = (rocker * cos(angle) - offset) / rod
    return refuse(abs(sine) >= 1, sine, _OUT_OF_REACH)


def _rod_cosine(angle: float, rocker: float, rod: float, offset: float) -> float:
    return sqrt(1 - _rod_sine(angle, rocker, rod, offset) ** 2)


@elementwise
def position(angle: float, rocker: float, rod: float, offset: float) -> float:
    """Eq. 11: X = a sin α + b cos β.

    Takes the rocker's angle α and the links a, b and h. Returns the piston's position X.

    >>> position(0, 150, 300, 150)
    300.0
    """
    return rocker * sin(angle) + rod * _rod_cosine(angle, rocker, rod, offset)


@elementwise
def sensitivities(angle: float, rocker: float, rod: float, offset: float) -> Sensitivities:
    """∂X/∂a = sin α - tan β cos α, ∂X/∂b = 1/cos β, ∂X/∂h = tan β and ∂X/∂α = a (cos α + sin α tan β).

    Takes the arguments of `position`, and returns these four slopes.

    >>> sensitivities(0, 150, 300, 150)
    Sensitivities(rocker=0.0, rod=1.0, offset=0.0, angle=150.0)
    """
    sine, cosine, rod_sine = sin(angle), cos(angle), _rod_sine(angle, rocker, rod, offset)
    secant = 1 / sqrt(1 - rod_sine**2)
    tangent = rod_sine * secant
    return Sensitivities(sine - tangent * cosine, secant, tangent, rocker * (cosine + sine * tangent))


@elementwise
def paper_position_error(
    angle: float,
    rocker: float,
    rod: float,
    offset: float,
    *,
    rocker_error: float = 0,
    rod_error: float = 0,
    angle_error: float = 0,
    rod_angle_error: float = 0,
) -> float:
    """Eq. 21, which takes β as free: ΔX = sin α Δa + cos β Δb + a cos α Δα - b sin β Δβ.

    Takes the arguments of `position` and the errors Δa, Δb, Δα and Δβ. Returns the piston's error ΔX.

    >>> round(paper_position_error(0, 150, 300, 150, rod_error=0.02, angle_error=0.001), 3)
    0.17
    """
    beta = rod_angle(angle, rocker, rod, offset)
    return (
        sin(angle) * rocker_error
        + cos(beta) * rod_error
        + rocker * cos(angle) * angle_error
        - rod * sin(beta) * rod_angle_error
    )


@elementwise
def stroke(mass: float, density: float, piston: float) -> float:
    """S = mass / (density × piston area), in consistent units.

    Takes the dose's mass and density and the piston's diameter. Returns the stroke S.

    >>> round(stroke(0.25, 1100, 0.04), 4)
    0.1809
    """
    return mass / (density * math.pi * piston**2 / 4)


@elementwise
def swing(
    stroke: float, rocker: float, rod: float, offset: float, start_angle: float | None = None
) -> tuple[float, float]:
    """The rocker's angle α at the start and the end of a stroke: ±asin(S/2a), unless the start is given.

    The swing must lie between the dead centres, where the piston would turn back.

    Takes the stroke S and the links a, b and h. Returns (start, end), or raises `InputError` if they cannot make it.
    Without `start_angle` it takes Pyomo variables, and their bounds must then keep the swing between the dead centres.

    >>> [round(math.degrees(angle)) for angle in swing(150, 150, 300, 130)]
    [-30, 30]
    """
    links = rocker, rod, offset
    if start_angle is None:
        too_long = bad_start = _TOO_LONG
        end = asin(refuse(abs(stroke) >= 2 * rocker, stroke, too_long) / (2 * rocker))
        start = -end
        if symbolic(end) or symbolic(rod) or symbolic(offset):
            return start, end
    else:
        numbers_only("a swing from a start_angle has several branches", stroke, start_angle, *links)
        too_long = f"{_TOO_LONG} or an earlier start_angle"
        bad_start = "the swing starts beyond a dead centre; move start_angle towards 0"
        start, x = 1.0 * start_angle, position(start_angle, *links) + stroke
        reach = hypot(x, offset)
        reach = refuse((reach <= abs(rocker - rod)) | (reach >= rocker + rod), reach, too_long)
        end = asin((reach**2 + rocker**2 - rod**2) / (2 * rocker * reach)) - atan2(offset, x)
        end = start + (end - start) % math.tau
    end = refuse((start < 0) & (end > 0) & (abs(rocker - offset) >= rod), end, _OUT_OF_REACH)  # steepest at α = 0
    end = refuse(abs(start - rod_angle(start, *links)) >= math.pi / 2, end, bad_start)
    end_lead = end - rod_angle(end, *links)  # a right angle at dead centre
    wrong = (end_lead >= math.pi / 2) | isnan(end_lead)
    if start_angle is not None:  # the end may lie on the linkage's other branch
        wrong = wrong | (abs(position(end, *links) - x) > _SAME_STROKE * abs(stroke))
    return refuse(wrong, start, too_long), refuse(wrong, end, too_long)


@elementwise
def lost_motion(clearance: float, start: float, end: float, rocker: float, rod: float, offset: float) -> float:
    """The stroke that a joint's diametral clearance c loses as the load reverses.

    It is (c/2)(1/cos β_start + 1/cos β_end), and always shortens the dose.

    `start` and `end` are the rocker's angles, as `swing` returns them, and the rest are the links a, b and h.

    >>> round(lost_motion(0.043, -0.5, 0.5, 150, 300, 0), 4)
    0.0479
    """
    return clearance / 2 * (1 / _rod_cosine(start, rocker, rod, offset) + 1 / _rod_cosine(end, rocker, rod, offset))


@elementwise
def dose_error(
    stroke: float,
    rocker: float,
    rod: float,
    offset: float,
    *,
    rocker_tolerance: float = 0,
    rod_tolerance: float = 0,
    offset_tolerance: float = 0,
    clearance: float = 0,
    angle_error: float = 0,
    start_angle: float | None = None,
) -> float:
    """The worst-case error of a dose, as a share of it: eq. 2 and 21, with β following from eq. 12.

    The stroke's error is that of its end less that of its start, to first order:

        error = [Σ |∂X/∂p at the end - ∂X/∂p at the start| Δp + Σ |∂X/∂α| Δα + lost motion] / S

    The first sum is over the links a, b and h, and the second over the two stops. Takes the arguments of `swing`, the
    links' ± tolerances, the greatest diametral clearances of all the joints added up, and the ± error of each stop in
    radians. The bore is taken as exact. The result is linear in these five, so as Pyomo variables they suit any solver.

    >>> round(dose_error(180, 150, 300, 130, rocker_tolerance=0.02, clearance=0.129), 6)
    0.00085
    """
    stroke = refuse(stroke <= 0, stroke, "stroke: must be more than 0; stroke(mass, density, piston) gives it")
    slopes = _stroke_slopes(stroke, rocker, rod, offset, start_angle)
    terms = {
        "rocker_tolerance": (rocker_tolerance, abs(slopes.rocker)),
        "rod_tolerance": (rod_tolerance, abs(slopes.rod)),
        "offset_tolerance": (offset_tolerance, abs(slopes.offset)),
        "clearance": (clearance, abs(slopes.clearance)),
        "angle_error": (angle_error, abs(slopes.start_stop) + abs(slopes.end_stop)),
    }
    errors = (
        slope * refuse(size < 0, size, f"{name}: is negative; give its size, without a sign")
        for name, (size, slope) in terms.items()
    )
    return sum(errors) / stroke


@dataclass(frozen=True)
class _StrokeSlopes:
    """The stroke's error for a unit error in each link, in the joints' clearance and in each stop's angle."""

    rocker: float
    rod: float
    offset: float
    clearance: float
    start_stop: float
    end_stop: float


def _stroke_slopes(stroke: float, rocker: float, rod: float, offset: float, start_angle: float | None) -> _StrokeSlopes:
    """Eq. 2: the stroke's error is the end's less the start's. `dose_error` and the doser's study both use it."""
    start, end = swing(stroke, rocker, rod, offset, start_angle)
    first, last = sensitivities(start, rocker, rod, offset), sensitivities(end, rocker, rod, offset)
    return _StrokeSlopes(
        rocker=last.rocker - first.rocker,
        rod=last.rod - first.rod,
        offset=last.offset - first.offset,
        clearance=-lost_motion(1, start, end, rocker, rod, offset),
        start_stop=-first.angle,
        end_stop=last.angle,
    )
