"""Turns, which count as 2π in rpm, rad/s and mm/rev, but as 1 in Hz and 1/min."""

from __future__ import annotations

import re
from collections.abc import Sequence

from invtol.errors import InputError
from invtol.kinds.stack.dimensional_analysis import Analysis
from invtol.reading import units

_PI = re.compile(r"(?<![\w.])(?:pi\b|3\.14|6\.28)")
_OVER_TWO_PI = re.compile(r"(?<![\w.])0?\.159")
_RAISES = re.compile(r"\^|\*\*|sqrt")
_ENERGY = re.compile(r"(?i)j|w")
_WORK, _POWER, _SPEED = (2, 1, -2, 0, 0), (2, 1, -3, 0, 0), (1, 0, -1, 0, 0)  # as a `Unit` has its powers
_KEEP_PI = "keep the π or 2π of the formula, and leave out any 60 or 1000 that only converts units"


def turning_doubts(analysis: Analysis, text: str, unit_names: Sequence[str], stated: Sequence[str]) -> list[str]:
    """Returns notes on how a formula's turns are counted, and raises `InputError` where a 2π may be lost or doubled.

    It takes the formula's `text`, the units of its names, and those that are `stated` for its result.
    """
    found = {name: units.unit_of(name) for name in (*unit_names, *stated)}
    of_time = [name for name, unit in found.items() if _only_time(unit)]
    turning = next(filter(units.counts_turns, found), None)
    angular = turning or next((name for name in of_time if found[name].angle and any(found[name].powers)), None)
    counted = next((name for name, unit in found.items() if unit.powers == units.PER_TIME and not unit.angle), None)
    has_pi = bool(_PI.search(text))
    if counted and not has_pi and not _OVER_TWO_PI.search(text) and _has_natural_frequency(analysis):
        raise InputError(
            f"a root such as sqrt(k / m) is an angular frequency, but {counted} counts cycles; divide the root by "
            "(2 * pi), or give every frequency and limit in rad/s. If a factor holds the 2π already, write it with pi"
        )
    if per_turn := next(filter(units.is_per_turn, found), None):
        _check_per_turn(per_turn, analysis, text, stated)
    # With no length or mass in the formula, no radius can stand for a missing radian.
    if turning and not counted and len(of_time) == len(found):
        counted = "a plain count or a period"
    result_angles = {found[name].angle for name in stated} or {analysis.result.angle * any(analysis.result.powers)}
    agrees = result_angles == {analysis.result.angle} and not analysis.adds_unlike_angles
    if angular and counted and not agrees and (turning or not has_pi):
        raise InputError(
            f"a turn counts as 2π radians in {angular}, but as 1 in {counted}; "
            "write every speed and limit in 1/min to count turns, or all of them in rpm or rad/s"
        )
    if turning and has_pi and not _RAISES.search(text):  # beside a power, π is likely that of a round section
        raise InputError(
            f"{turning} has the 2π of a turn in it already, and the formula has a π too; "
            f"write each speed and limit in 1/min, {_KEEP_PI}"
        )
    torque = next((name for name in unit_names if found[name].powers == _WORK and not _ENERGY.search(name)), None)
    if torque and counted and not angular and not has_pi and analysis.result.powers == _POWER:
        raise InputError(
            f"a torque in {torque} times a speed in {counted} lacks the 2π of a turn; "
            "write the speed in rpm, or multiply by 2 * pi, or give a work per cycle in J"
        )
    if turning and not per_turn:
        return [
            f"{turning} is worked with as rad/s, which suits a torque or a radius, but not a diameter; "
            "write a lead, a displacement or anything else per turn in a unit such as mm/rev or cm^3/rev"
        ]
    if angular and counted and not agrees:
        return [f"{counted} counts turns and {angular} an angle; the 2π between them is the formula's to give"]
    if counted and "min" in counted and not has_pi and len(of_time) < len(found):
        return [f"{counted} counts turns with no 2π; for an angular speed, as in torque * speed, write rpm"]
    return []


def _has_natural_frequency(analysis: Analysis) -> bool:
    """Returns whether a rate comes out of a root, as in sqrt(k / m) and 1 / sqrt(L * C).

    A root of times or frequencies keeps their way of counting, and a wave's speed over a length counts cycles.
    """
    return any(
        units.PER_TIME in (root.powers, analysis.result.powers)
        and any(power and of_time for power, of_time in zip(root.powers, units.PER_TIME, strict=True))
        and root.powers != _SPEED
        and not any(any(unit.powers) and _only_time(unit) for unit in map(units.unit_of, under))
        for root, under in analysis.roots()
    )


def _check_per_turn(unit: str, analysis: Analysis, text: str, stated: Sequence[str]) -> None:
    """Refuses a unit such as mm/rev where no angle cancels its turn, or where the formula divides by 2π again."""
    if _PI.search(text) and not _RAISES.search(text):
        raise InputError(
            f"{unit} has the 2π of a turn in it already, and the formula has a π too; "
            f"write the unit without its turn, as in mm for mm/rev, and any speed in 1/min, {_KEEP_PI}"
        )
    result = analysis.result
    if stated:
        agrees = all(units.unit_of(name).angle == result.angle for name in stated)
    else:
        agrees = result.angle >= 0 or bool(analysis.own_units(result))
    if not agrees or analysis.adds_unlike_angles:
        raise InputError(
            f"a turn counts as 2π radians in {unit}, so it goes only with a speed in rpm or with an angle; write each "
            "speed in rpm, or count turns throughout: mm for mm/rev, speeds in 1/min, and a torque's 2π in the formula"
        )


def _only_time(unit: units.Unit) -> bool:
    """Whether a unit is made of times and angles alone."""
    return not any(power for power, of_time in zip(unit.powers, units.PER_TIME, strict=True) if not of_time)
