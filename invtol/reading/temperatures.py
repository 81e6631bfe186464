"""Temperatures, and coefficients of thermal expansion, as people type them."""

from __future__ import annotations

import re

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.quantities import Quantity, quantity, window

ABSOLUTE_ZERO = -273.15
_HOTTEST = 3000.0  # °C; no part keeps a size beyond it
_EXPANSIONS = (1e-9, 1e-3)  # per kelvin; a solid's α outside these has lost or doubled its factor of a million
_LARGEST_COEFFICIENT = 1e-2  # per kelvin; nickel's resistance has 0.006, and nothing steeper is a straight line
_SCALES = {  # each with its reading at 0 °C, and its degrees in one kelvin
    "degC": (0.0, 1.0),
    "degF": (32.0, 1.8),
    "K": (-ABSOLUTE_ZERO, 1.0),
}
_STRAINS = {"": 1.0, "m/m": 1.0, "mm/mm": 1.0, "in/in": 1.0, "mm/m": 1e-3, "%": 1e-2}
_STRAINS |= dict.fromkeys(("ppm", "µm/m", "um/m", "µin/in", "uin/in"), 1e-6)


def is_temperature(unit: str | None) -> bool:
    """Whether a unit is one that `celsius` reads."""
    return _scale(unit or "") is not None


def celsius(given: Quantity) -> float:
    """A temperature in degC, °C, degF or K, in °C. Raises `InputError` for a bare number or an impossible one.

    >>> celsius(quantity("-40 degF")), celsius(quantity("293.15 K"))
    (-40.0, 20.0)
    """
    if (scale := _scale(given.unit or "")) is None:
        fault = f"{quoted(given.unit)} is not a unit of temperature" if given.unit else f"{given} needs a unit"
        raise InputError(f'{fault}; write it as in "{given.value:g} degC" (degC, degF, K)')
    found = round((given.value - scale[0]) / scale[1], 10) + 0.0
    if not ABSOLUTE_ZERO <= found <= _HOTTEST:
        raise InputError(f"{given} is not from absolute zero to {_HOTTEST:g} degC; check its sign and its unit")
    return found


def as_condition(text: str) -> list[str] | dict[str, str]:
    """Takes one temperature or FROM..TO, and returns it as a study's condition.

    >>> as_condition("-40..120 degC")
    {'from': '-40 degC', 'to': '120 degC'}
    """
    ends = window(text) if re.search(r"\.\.|…| to ", text) else (quantity(text),)
    values = [f"{celsius(end):.15g} degC" for end in ends]
    return values if len(values) == 1 else {"from": values[0], "to": values[1]}


def expansion(value: object) -> float:
    """An α such as "23 ppm/K", "13 ppm/degF" or "23 µm/(m K)", per kelvin. A bare number is per kelvin already.

    >>> expansion("23 ppm/K"), expansion("10 ppm/degF"), expansion(0)
    (2.3e-05, 1.8e-05, 0.0)
    """
    found = _coefficient(value)
    if found and not _EXPANSIONS[0] <= abs(found) < _EXPANSIONS[1]:
        raise InputError(f'{found:g} per kelvin is no solid\'s expansion; write it with its unit, as in "23 ppm/K"')
    return found


def temperature_coefficient(value: object) -> float:
    """Reads an α as `expansion` does, but for any quantity, so it may be as large as a resistor's "3850 ppm/K"."""
    found = _coefficient(value)
    if found and not _EXPANSIONS[0] <= abs(found) < _LARGEST_COEFFICIENT:
        raise InputError(
            f'{found:g} per kelvin is no linear temperature coefficient; write it with its unit, as in "23 ppm/K", '
            "or write a steeper law into the formula"
        )
    return found


def _coefficient(value: object) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?<=[0-9])(?: 1| )?/", " per/", value, count=1)  # a unit cannot open with a stroke
    given = quantity(value)
    return float(f"{given.value * (_per_kelvin(given.unit) if given.unit else 1):.15g}")


def _scale(unit: str) -> tuple[float, float] | None:
    return _SCALES.get(units.scale_name(unit) or "")


def _per_kelvin(unit: str) -> float:
    text = re.sub("[()]", "", unit.removeprefix("per"))
    for strain, size in _STRAINS.items():
        degree = re.fullmatch(rf"{strain} ?{'[/*·⋅ -]' if '/' in strain else '/'} ?(.+)", text)
        if degree and (scale := _scale(degree[1])):
            return size * scale[1]
    raise InputError(f'{quoted(unit)} is not a unit of expansion; write it as in "23 ppm/K" or "13 ppm/degF"')
