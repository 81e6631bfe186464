"""Thermal expansion in a stack: each dimension's α, and the temperature that it is at."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from invtol.analysis.conditions import Condition
from invtol.errors import Faults, InputError, located, quoted, suggestion
from invtol.expressions.expression import Expression
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.reading.temperatures import celsius, expansion
from invtol.reporting.numbers import listed, show
from invtol.standards.materials import REFERENCE_TEMPERATURE, growth

DEFAULT_CONDITION = "temperature"
_NEAR_ROOM = (-50.0, 150.0)  # °C
_PPM = 1e6


class Expansion(NamedTuple):
    """A dimension's α per kelvin, and its temperature: the name of a condition, or a fixed value in °C."""

    alpha: float
    temperature: str | float

    def growth(self, built: Expression, conditions: Mapping[str, Condition]) -> int:
        """Adds the factor 1 + α (T − 20 °C) to an expression, and returns its step."""
        if not isinstance(self.temperature, str):
            return built.number(growth(self.alpha, self.temperature))
        if not self.alpha:
            return built.number(1)
        unit = conditions[self.temperature].unit
        slope, at_zero = self.alpha * units.unit_of(unit).scale, growth(self.alpha, units.converted(0, unit, "degC"))
        return built.sum([(slope, built.variable(self.temperature))], at_zero)


def posed_expansions(
    dimensions: Mapping[str, PosedDimension], conditions: Mapping[str, Condition]
) -> tuple[dict[str, Expansion], list[str]]:
    """Returns the expansion of each dimension that has an α, if the study gives a temperature, and notes on them."""
    heated = DEFAULT_CONDITION in conditions or any(each.given.temperature for each in dimensions.values())
    expands = any(each.alpha is not None for each in dimensions.values())
    expansions, unheated, faults = {}, [], Faults()
    for name, each in dimensions.items():
        with faults.at(f"dimensions.{name}"):
            _check(each, needs_alpha=heated and expands and not (each.given.is_zone and not each.size))
            if heated and each.alpha is not None:
                with located("temperature"):
                    temperature = _temperature(each.given.temperature, conditions)
                expansions[name] = Expansion(each.alpha, REFERENCE_TEMPERATURE if temperature is None else temperature)
                unheated += [name] * bool(temperature is None and each.alpha)
    faults.raise_any()
    if expands and not heated:
        return {}, ["No temperature is given, so every size is taken at 20 °C, whatever its material."]
    notes = [f"No temperature is given for {listed(unheated)}, so 20 °C is taken."] * bool(unheated)
    return expansions, notes + _accuracy_notes(expansions, dimensions, conditions)


def _check(dimension: PosedDimension, *, needs_alpha: bool) -> None:
    given = dimension.given
    if given.material and dimension.kind != "length":
        raise InputError("only a length grows by its material; leave material out, or give this one's own expansion")
    if given.expansion and dimension.kind == "length":
        with located("expansion"):
            expansion(given.expansion)  # it refuses an α that no solid has
    if dimension.alpha and units.unit_of(dimension.unit).zero:
        raise InputError("a temperature does not expand; leave expansion out")
    if dimension.alpha is None and (given.temperature or (needs_alpha and dimension.kind == "length")):
        raise InputError(
            "needs a material or an expansion, since a temperature is given; write expansion = 0 if it does not grow"
        )


def _temperature(given: str | Quantity | None, conditions: Mapping[str, Condition]) -> str | float | None:
    if isinstance(given, Quantity):
        return celsius(given)
    name = given or DEFAULT_CONDITION
    if name not in conditions:
        if given is None:
            return None
        hint = suggestion(name, conditions) if conditions else "add it under [conditions]"
        raise InputError(f'{quoted(name)} is not a condition; {hint}, or give a value such as "80 degC"')
    if units.unit_of(unit := conditions[name].unit).powers != units.TEMPERATURE:
        raise InputError(f"the condition {quoted(name)} is in {unit}; give its values in degC, degF or K")
    _in_celsius(name, conditions)  # it refuses a temperature that no part can have
    return name


def _in_celsius(temperature: str | float, conditions: Mapping[str, Condition]) -> list[float]:
    if not isinstance(temperature, str):
        return [temperature]
    condition = conditions[temperature]
    return [celsius(Quantity(value, condition.unit)) for value in (min(condition.values), max(condition.values))]


def _accuracy_notes(
    expansions: Mapping[str, Expansion], dimensions: Mapping[str, PosedDimension], conditions: Mapping[str, Condition]
) -> list[str]:
    materials = list(dict.fromkeys(found for name in expansions if (found := dimensions[name].given.material)))
    notes = []
    if materials:
        values = [f"{each.name} {show(each.expansion * _PPM)}" for each in materials]
        notes.append(f"Sizes are drawn at 20 °C, and grow by typical values of α in ppm/K: {listed(values)}.")
    if uncertain := [each.name for each in materials if each.uncertain]:
        notes.append(f"α is uncertain for {listed(uncertain)}; give your supplier's value as expansion.")
    temperatures = {each.temperature for each in expansions.values() if each.alpha}
    reached = {value for each in temperatures for value in _in_celsius(each, conditions)}
    if far := [f"{show(value)} °C" for value in sorted(reached) if not _NEAR_ROOM[0] <= value <= _NEAR_ROOM[1]]:
        notes.append(
            f"α is taken as constant, but changes as far from room temperature as {listed(far)}; "
            "make sure that each expansion is the mean from 20 °C to there."
        )
    return notes
