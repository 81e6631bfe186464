"""Turns, which count as 2π in rpm, rad/s and mm/rev, but as 1 in Hz and 1/min."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from invtol.errors import InputError
from invtol.kinds.stack.dimensional_analysis import Analysis
from invtol.reading import units

_PI = re.compile(r"(?<![\w.])(?:pi\b|3\.14|6\.28)")
_WHOLE_TURN = re.compile(
    r"""
    (?<![\w.^]) (?<!\*\*)                                           # not the exponent in r^2*pi
    (?: 6\.28                                                       # 6.283*n
      | 2(?:\.0*)? [*/] (?:\w+\*)? (?:pi\b|3\.14)                   # 2*pi*n, 2*n*pi, root/2/pi
      | (?:pi|3\.14\d*) (?:\*\w+)? (?:\*2|/30) (?:\.0*)? (?![\w.])  # pi*2*n, pi/30*n, pi*n/30
      | 30(?:\.0*)? / (?:pi\b|3\.14)                                # 30/pi*root
    )
    """,
    re.VERBOSE,
)
_PLAIN_SIGNS = str.maketrans("×·÷", "**/")
_OVER_TWO_PI = re.compile(r"(?<![\w.])0?\.159")
_RAISES = re.compile(r"\^|\*\*|sqrt")
_ENERGY = re.compile(r"(?i)j|w")
_WORK, _POWER, _SPEED = (2, 1, -2, 0, 0), (2, 1, -3, 0, 0), (1, 0, -1, 0, 0)  # as a `Unit` has its powers
_KEEP_PI = "keep the π or 2π of the formula, and leave out any 60 or 1000 that only converts units"
_PER_MINUTE = 1 / 60


class _Rates(NamedTuple):
    """The first of a requirement's units that counts turns in each way, or None where it has no such unit."""

    turning: str | None  # such as rpm
    angular: str | None  # such as rpm or rad/s
    counted: str | None  # such as 1/min or Hz
    per_turn: str | None  # such as mm/rev
    all_of_time: bool  # whether every unit is made of times and angles alone

    @classmethod
    def among(cls, names: Sequence[str]) -> _Rates:
        found = {name: units.unit_of(name) for name in names}
        turning = next(filter(units.counts_turns, found), None)
        angular = (name for name, unit in found.items() if _only_time(unit) and unit.angle and any(unit.powers))
        counted = (name for name, unit in found.items() if unit.powers == units.PER_TIME and not unit.angle)
        return cls(
            turning=turning,
            angular=turning or next(angular, None),
            counted=next(counted, None),
            per_turn=next(filter(units.is_per_turn, found), None),
            all_of_time=all(map(_only_time, found.values())),
        )


def turning_doubts(analysis: Analysis, text: str, unit_names: Sequence[str], stated: Sequence[str]) -> list[str]:
    """Returns notes on how a formula's turns are counted, and raises `InputError` where a 2π may be lost or doubled.

    It takes the formula's `text`, the units of its names, and those that are `stated` for its result.
    """
    rates = _Rates.among([*unit_names, *stated])
    _refuse_root_as_cycles(rates, analysis, text)
    if rates.per_turn:
        _check_per_turn(rates.per_turn, analysis, text, stated)
    _refuse_mixed_counting(rates, analysis, text, stated)
    _refuse_doubled_turn(rates, analysis, text)
    _refuse_torque_without_turn(rates, analysis, text, unit_names)
    return _notes(rates, analysis, text, stated)


def _refuse_root_as_cycles(rates: _Rates, analysis: Analysis, text: str) -> None:
    """Refuses sqrt(k / m) beside Hz, unless the formula divides by 2π."""
    if rates.counted and not _PI.search(text) and not _OVER_TWO_PI.search(text) and _has_natural_frequency(analysis):
        raise InputError(
            f"a root such as sqrt(k / m) is an angular frequency, but {rates.counted} counts cycles; divide the root "
            "by (2 * pi), or give every frequency and limit in rad/s. "
            "If a factor holds the 2π already, write it with pi"
        )


def _refuse_mixed_counting(rates: _Rates, analysis: Analysis, text: str, stated: Sequence[str]) -> None:
    """Refuses a formula in which a turn is 2π in one place and 1 in another. Only rad/s may be bridged with a π."""
    if not rates.angular or _angles_agree(analysis, stated):
        return
    if rates.turning:
        # With no length or mass in the formula, no radius can stand for a missing radian.
        is_mixed = bool(rates.counted) or rates.all_of_time
    else:
        is_mixed = bool(rates.counted) and not _PI.search(text)
    if is_mixed:
        raise InputError(
            f"a turn counts as 2π radians in {rates.angular}, "
            f"but as 1 in {rates.counted or 'a plain count or a period'}; "
            "write every speed and limit in 1/min to count turns, or all of them in rpm or rad/s"
        )


def _refuse_doubled_turn(rates: _Rates, analysis: Analysis, text: str) -> None:
    """Refuses a formula that converts turns itself, beside a unit such as rpm."""
    if not rates.turning:
        return
    if _converts_turns(text) or (_OVER_TWO_PI.search(text) and _has_natural_frequency(analysis)):
        raise InputError(
            f"{rates.turning} has the 2π of a turn in it already, and the formula has a π too; "
            f"write each speed and limit in 1/min, {_KEEP_PI}"
        )


def _refuse_torque_without_turn(rates: _Rates, analysis: Analysis, text: str, unit_names: Sequence[str]) -> None:
    """Refuses a power from a torque and a speed in 1/min, with no π."""
    if not rates.counted or rates.angular or _PI.search(text) or analysis.result.powers != _POWER:
        return
    for name in unit_names:
        if units.unit_of(name).powers == _WORK and not _ENERGY.search(name):
            raise InputError(
                f"a torque in {name} times a speed in {rates.counted} lacks the 2π of a turn; "
                "write the speed in rpm, or multiply by 2 * pi, or give a work per cycle in J"
            )


def _notes(rates: _Rates, analysis: Analysis, text: str, stated: Sequence[str]) -> list[str]:
    """Says how turns were counted, where a formula that was not refused could still mean the other way."""
    if rates.turning and not rates.per_turn:
        return [
            f"{rates.turning} is worked with as rad/s, which suits a torque or a radius, but not a diameter; "
            "write a lead, a displacement or anything else per turn in a unit such as mm/rev or cm^3/rev"
        ]
    if not rates.counted:
        return []
    if rates.angular and not _angles_agree(analysis, stated):
        return [
            f"{rates.counted} counts turns and {rates.angular} an angle; the 2π between them is the formula's to give"
        ]
    per_minute = math.isclose(units.unit_of(rates.counted).scale, _PER_MINUTE)
    if per_minute and not _PI.search(text) and not rates.all_of_time:
        return [f"{rates.counted} counts turns with no 2π; for an angular speed, as in torque * speed, write rpm"]
    return []


def _converts_turns(text: str) -> bool:
    """Whether a formula has the π of a turn. A lone π beside a power is likely that of a round section instead."""
    if _WHOLE_TURN.search("".join(text.split()).translate(_PLAIN_SIGNS)):
        return True
    return bool(_PI.search(text)) and not _RAISES.search(text)


def _angles_agree(analysis: Analysis, stated: Sequence[str]) -> bool:
    """Whether a formula's terms, and the units stated for its result, all have the same power of angle."""
    result = analysis.result
    if analysis.adds_unlike_angles:
        return False
    if stated:
        return all(units.unit_of(name).angle == result.angle for name in stated)
    return any(result.powers) or not result.angle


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
    if _converts_turns(text):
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
