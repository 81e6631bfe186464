"""Turns, which count as 2π in rpm and rad/s, but as 1 in Hz and 1/min."""

from __future__ import annotations

import re
from collections.abc import Sequence

from invtol.errors import InputError
from invtol.kinds.stack.dimensional_analysis import Analysis
from invtol.reading import units

_PI = re.compile(r"(?<![\w.])(?:pi\b|3\.14|6\.28)")
_RAISES = re.compile(r"\^|\*\*|sqrt")
_ENERGY = re.compile(r"(?i)j|w")
_WORK, _POWER = (2, 1, -2, 0, 0), (2, 1, -3, 0, 0)  # as a `Unit` has its powers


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
            "leave out its 2π and 60, or write the speed in 1/min and leave out only the 60"
        )
    torque = next((name for name in unit_names if found[name].powers == _WORK and not _ENERGY.search(name)), None)
    if torque and counted and not angular and not has_pi and analysis.result.powers == _POWER:
        raise InputError(
            f"a torque in {torque} times a speed in {counted} lacks the 2π of a turn; "
            "write the speed in rpm, or multiply by 2 * pi, or give a work per cycle in J"
        )
    if turning:
        return [
            f"{turning} is worked with as rad/s, so the formula needs no 2π or 60 of its own; "
            "for a lead or anything else per turn, write the speed in 1/min"
        ]
    if angular and counted and not agrees:
        return [f"{counted} counts turns and {angular} an angle; the 2π between them is the formula's to give"]
    if counted and "min" in counted and not has_pi and len(of_time) < len(found):
        return [f"{counted} counts turns with no 2π; for an angular speed, as in torque * speed, write rpm"]
    return []


def _only_time(unit: units.Unit) -> bool:
    """Whether a unit is made of times and angles alone."""
    return not any(power for power, of_time in zip(unit.powers, units.PER_TIME, strict=True) if not of_time)
