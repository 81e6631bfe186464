"""The dimension of a formula's value, from those of its names, and a refusal where its terms do not agree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from invtol.errors import InputError, quoted
from invtol.expressions.expression import Step
from invtol.expressions.functions import Formula
from invtol.reading import units

_USUAL_UNITS = ("N", "N/mm", "MPa", "N*m", "W", "V", "A", "ohm", "F", "H", "s", "1/s", "kg", "K", "mm^2", "mm^3")
_SI_BASES = ("m", "kg", "s", "A", "K")
_GIVES_ANGLE = ("asin", "acos", "atan", "atan2")
_DIGITS = 9  # so that the cube of a cube root has the power 1
_SHOWN_DEPTH = 4
_PER_DIFFERENCE = ("1/K", "m/K", "ohm/K", "K/W", "W/K", "W/(m*K)", "W/(m^2*K)")  # never per degree from absolute zero


class Measure(NamedTuple):
    """A term's `powers` and `angle`, as a `Unit` has them.

    `readings` counts the thermometer readings added up in it: 1 for a temperature, and 0 for a difference of two.
    """

    powers: tuple[float, ...] = units.Unit().powers
    angle: float = 0.0
    readings: float = 0.0

    @classmethod
    def of(cls, unit: str, *, reading: bool = False) -> Measure:
        """The measure of a value in a unit. One in °C or °F is always a `reading`."""
        found = units.unit_of(unit)
        return cls(found.powers, found.angle, float(reading or bool(found.zero)))


class _Factors(NamedTuple):
    """What a product is made of: the power of the temperatures among its factors, and any coefficient per degree.

    They are no part of its `Measure`, since two terms have the same measure however they were multiplied together.
    """

    temperatures: float = 0.0
    coefficient: str = ""


class Analysis:
    """Takes a formula with each name's measure and unit, and finds the `result`'s measure and any `doubts`.

    Raises `InputError` for a sum of unlike terms, or a function of what is not a plain number.
    """

    def __init__(self, formula: Formula, measures: Sequence[Measure], unit_names: Sequence[str]) -> None:
        self._steps, self._names, self._unit_names = formula.expression.steps, formula.names, unit_names
        self._given, self._found = measures, dict[int, Measure]()
        self.doubts: list[str] = []
        self.adds_unlike_angles = False
        self._has_scale = any(units.unit_of(name).zero for name in unit_names)
        self._factors = dict[int, _Factors]()
        for node in formula.nodes:
            self._found[node] = self._measure(self._steps[node])
            if self._has_scale:
                self._check_readings(node, is_result=node == formula.output)
                self._factors[node] = self._factors_of(node)
                self._check_product(node)
        self.result = self._found[formula.output]

    @property
    def all_units(self) -> list[str]:
        """The units of the formula's names, each once."""
        return [name for name in dict.fromkeys(self._unit_names) if name != "1"]

    def roots(self) -> list[tuple[Measure, set[str]]]:
        """Returns the measure of each root in the formula, with the units of the names under it."""
        under, roots = dict[int, set[str]](), []
        for node, measure in self._found.items():
            step = self._steps[node]
            own = {self._unit_names[int(step.constant)]} if step.operation == "var" else set()
            under[node] = own.union(*(under[each] for each in step.arguments))
            if step.operation == "pow" and step.constant % 1:
                roots.append((measure, under[node]))
        return roots

    def own_units(self, measure: Measure) -> list[str]:
        """The units of the formula's names that have this measure."""
        return list(dict.fromkeys(u for u, each in zip(self._unit_names, self._given, strict=True) if each == measure))

    def unit_for(self, measure: Measure) -> str:
        """A unit for a measure: one that the formula's names have, or a usual one, or else one of SI's bases."""
        if not any(measure.powers):
            return "rad" if measure.angle == 1 else "1"
        if own := self.own_units(measure):
            return own[0]
        if (measure.powers, measure.angle) == (units.PER_TIME, 1):
            return "rad/s"
        if usual := [name for name in ("mm", *_USUAL_UNITS) if units.unit_of(name).powers == measure.powers]:
            return usual[0]
        powers = zip(_SI_BASES, measure.powers, strict=True)
        return "*".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers if power)

    def _measure(self, step: Step) -> Measure:
        if step.operation == "var":
            return self._given[int(step.constant)]
        inputs = [self._found[node] for node in step.arguments]
        if step.operation == "sum":
            total = self._alike(step.arguments, "added to")
            if step.constant and any(total.powers):
                unit, bare = self.unit_for(total), f"{abs(step.constant):g}"
                raise InputError(
                    f"the plain number {bare} is added to {self._described(step.arguments[0])}; "
                    f"give the number its unit, as in {bare} {unit}"
                )
            readings = sum(factor * each.readings for factor, each in zip(step.factors, inputs, strict=True))
            return total._replace(readings=round(readings, _DIGITS))
        if step.operation in ("max", "abs"):
            return self._alike(step.arguments, "compared with")
        if step.operation == "atan2":
            self._alike(step.arguments, "compared with")
        elif step.operation in ("mul", "pow"):
            return self._product(step, inputs)
        elif any(inputs[0].powers):
            what = "log, or a power that varies," if step.operation in ("log", "exp") else step.operation
            raise InputError(
                f"{what.replace('log', step.operation)} takes a plain number, but has "
                f"{self._described(step.arguments[0])}; divide that by a quantity in the same unit"
            )
        return Measure(angle=step.operation in _GIVES_ANGLE)

    def _check_readings(self, node: int, *, is_result: bool) -> None:
        """Refuses a sum, an abs or a comparison whose value would hang on where the scale has its zero."""
        step, total = self._steps[node], self._found[node].readings
        readings = [each for each in step.arguments if self._found[each].readings]
        if step.operation == "sum" and total not in (0, 1):
            less_reading = total == -1 and len(step.arguments) > 1  # as in 300 K - oil
            if not less_reading and (is_result or len(readings) > 1):
                raise InputError(
                    f"{quoted(self._text(node))} adds up or scales temperatures, and gives neither a temperature nor "
                    "a difference; write each difference in K, and a mean in its own brackets, as in ((a + b) / 2)"
                )
        with_zero = step.operation == "max" and any(self._steps[each] == Step("sum") for each in step.arguments)
        if readings and (step.operation == "abs" or with_zero):
            raise InputError(
                f"abs, min or max compares the temperature {quoted(self._text(readings[0]))} with a bare 0; "
                "say which zero you mean, as in abs(oil - 0 degC) or max(oil, 0 degC)"
            )

    def _factors_of(self, node: int) -> _Factors:
        step, is_temperature = self._steps[node], bool(self._found[node].readings)
        if step.operation == "var" and _is_per_difference(self._unit_names[int(step.constant)]):
            return _Factors(float(is_temperature), self._text(node))
        is_product = step.operation in ("mul", "pow") or len(step.factors) == 1
        if is_temperature or not is_product:
            return _Factors(float(is_temperature))
        inputs = [self._factors[each] for each in step.arguments]
        exponent = step.constant if step.operation == "pow" else 1
        coefficient = next((each.coefficient for each in inputs if each.coefficient), "")
        return _Factors(exponent * sum(each.temperatures for each in inputs), coefficient)

    def _check_product(self, node: int) -> None:
        """Refuses a temperature times a coefficient that is per degree of difference, in any order of factors."""
        temperatures, coefficient = self._factors[node]
        degrees_cancel = not _power_of_temperature(self._found[node].powers)
        if coefficient and abs(temperatures) == 1 and degrees_cancel:
            raise InputError(
                f"{quoted(coefficient)} goes with a difference of temperature, but {quoted(self._text(node))} has "
                "a temperature; write a rise in K, or subtract where it starts, as in (oil - 20 degC)"
            )

    def _product(self, step: Step, inputs: list[Measure]) -> Measure:
        for node, each in zip(step.arguments, inputs, strict=True):
            if each.readings:
                self.doubts.append(f"{self._text(node)} counts from absolute zero; give a difference in K")
        exponent = step.constant if step.operation == "pow" else 1
        columns = zip(*((*each.powers, each.angle) for each in inputs), strict=True)
        *powers, angle = (_whole_if_near(exponent * sum(column)) for column in columns)
        return Measure(tuple(powers), angle)

    def _alike(self, nodes: Sequence[int], verb: str) -> Measure:
        """The measure that some terms share. Zero goes with any."""
        terms = [node for node in nodes if self._steps[node] != Step("sum")]
        for node in terms[1:]:
            if self._found[node].powers != self._found[terms[0]].powers:
                raise InputError(
                    f"{self._described(node)} cannot be {verb} {self._described(terms[0])}; "
                    "mend the formula, or the unit of one of them"
                )
        self.adds_unlike_angles |= len({self._found[node].angle for node in terms}) > 1
        return self._found[terms[0]] if terms else Measure()

    def _described(self, node: int) -> str:
        step = self._steps[node]
        unit = self._unit_names[int(step.constant)] if step.operation == "var" else self.unit_for(self._found[node])
        return f"{quoted(self._text(node))} ({'a plain number' if unit == '1' else f'in {unit}'})"

    def _text(self, node: int, depth: int = _SHOWN_DEPTH) -> str:
        """A term much as it was written."""
        step = self._steps[node]
        if step.operation == "var":
            return self._names[int(step.constant)]
        if not depth:
            return "..."
        inner = [self._text(argument, depth - 1) for argument in step.arguments]
        match step.operation:
            case "sum":
                terms = [f"{factor:g} * {text}" for factor, text in zip(step.factors, inner, strict=True)]
                terms = [term.removeprefix("1 * ").replace("-1 * ", "-") for term in terms]
                terms += [f"{step.constant:g}"] * bool(step.constant or not terms)
                return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})".replace("+ -", "- ")
            case "mul":
                return " * ".join(inner).replace(" * 1 / ", " / ")
            case "pow":
                base = f"({inner[0]})" if " " in inner[0] and inner[0][0] != "(" else inner[0]
                return f"1 / {base}" if step.constant == -1 else f"{base}^{step.constant:g}"
        return f"{step.operation}({', '.join(inner)})"


def _power_of_temperature(powers: Sequence[float]) -> float:
    return powers[_SI_BASES.index("K")]


def _is_per_difference(unit: str) -> bool:
    """Whether a unit is that of a coefficient for a difference of temperature, as is any that is made with °C or °F."""
    powers = units.unit_of(unit).powers
    if not _power_of_temperature(powers) or powers == units.TEMPERATURE:
        return False
    return units.names_scale(unit) or any(units.unit_of(each).powers == powers for each in _PER_DIFFERENCE)


def _whole_if_near(power: float) -> float:
    return float(round(power)) if math.isclose(power, round(power), abs_tol=10**-_DIGITS) else power
