"""What kind of quantity a stack's formula gives, and whether it treats its angles as the radians that they are."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from invtol.errors import InputError
from invtol.expressions.expression import Step
from invtol.expressions.functions import Formula, Function, Linear
from invtol.reading.units import Kind

_DEGREE = math.pi / 180
_TYPED_PI = 6e-4  # 3.14 is this near π
_FULL_TURN = 2 * math.pi
_PLAIN_FACTORS = {0, 0.5, 1, 2}  # any other number may itself be a length
_WRITES_DEGREES = re.compile(r"(?<![\w.])(?:180|57\.[23])")
_NUMBER = r"[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?"
_TYPED_FACTOR = re.compile(rf"(?<![\w./^*])({_NUMBER})[*×·](?!\*)|(?<!\*)[*×·]({_NUMBER})(?![\w.%^]|\*\*)")
_DIGITS = 9
_INVERSE_TRIGONOMETRY = ("asin", "acos", "atan", "atan2")
_TRIGONOMETRY = ("sin", "cos", "tan")


class Output(NamedTuple):
    """`certain` is False where a constant in the formula may itself be a length. `doubts` are for the user.

    `factors` are those of the formula's outermost terms, where a user's own change of unit would stand. A Python
    function is `opaque`: nothing is known of what it gives.
    """

    kind: Kind | None
    certain: bool
    angle_unit: str = "rad"
    factors: Sequence[float] = ()
    doubts: Sequence[str] = ()
    length_power: float = 0
    opaque: bool = False
    unconverted: bool = False
    """Whether the formula surely has no factor that could change its unit."""
    leverless: Sequence[str] = ()
    """The angles that are added to a length with no factor that could be a lever arm."""


class _Measure(NamedTuple):
    length_power: float = 0
    angle_power: float = 0
    in_degrees: bool = False


def output_of(function: Function, kinds: Sequence[Kind | None], text: str) -> Output:
    """Infer a formula's kind of quantity from its text and its variables. Raises if it converts to radians twice."""
    reader = _Reader(writes_degrees=bool(_WRITES_DEGREES.search(text)))
    if isinstance(function, Formula):
        return reader.formula(function, kinds)
    assert isinstance(function, Linear)
    return reader.linear(function, kinds)


def converting_factor(formula: Formula, text: str, conversion: float) -> float | None:
    """Finds the factor with which a formula makes a conversion itself, such as 100 or 200 for one to %.

    That is the conversion, beside a * or before every term, or else a whole multiple that the numbers come to.
    """
    typed = (float(before or after) for before, after in _TYPED_FACTOR.findall(text.replace(" ", "")))
    outermost = formula.expression.steps[formula.output].factors
    before_every_term = bool(outermost) and all(math.isclose(abs(each), conversion) for each in outermost)
    if before_every_term or any(math.isclose(each, conversion) for each in typed):
        return conversion
    times = round(_gain(formula) / conversion, _DIGITS)
    return times * conversion if times >= 1 and times % 1 == 0 else None


def _gain(formula: Formula) -> float:
    """Returns what a formula's numbers come to as one factor, taking the least of those in each sum."""
    gains: dict[int, float] = {}
    for node in formula.nodes:
        step = formula.expression.steps[node]
        inputs = [gains[each] for each in step.arguments]
        if step.operation == "sum":
            gains[node] = min((abs(each) * gain for each, gain in zip(step.factors, inputs, strict=True)), default=0)
        elif step.operation == "pow":
            gains[node] = 1 / inputs[0] if step.constant == -1 and inputs[0] else 1
        elif step.operation == "mul":
            gains[node] = math.prod(inputs)
        else:
            gains[node] = max(inputs) if step.operation in ("abs", "max") else 1
    return gains[formula.output]


def summed_output(function: Linear, kinds: Sequence[Kind | None]) -> Output:
    """Infer the kind of quantity of a plain weighted sum from its variables' kinds."""
    certain = set(abs(function.coefficients).tolist()) <= _PLAIN_FACTORS and len(set(kinds)) == 1
    kind: Kind | None = "length" if "length" in kinds else "angle" if "angle" in kinds else None
    return Output(kind, certain, length_power=kind == "length")


class _Reader:
    def __init__(self, *, writes_degrees: bool) -> None:
        self._writes_degrees = writes_degrees
        self._doubts: list[str] = []
        self._leverless: list[str] = []

    def linear(self, function: Linear, kinds: Sequence[Kind | None]) -> Output:
        factors = function.coefficients.tolist()
        measures = [_measure(kind) for kind in kinds]
        total = self._sum(factors, measures, function.constant)
        self._find_leverless(factors, measures, function.names)
        kind, certain, *_ = summed_output(function, kinds)
        return self._output("angle" if total.in_degrees else kind, total, factors, certain=certain)

    def formula(self, formula: Formula, kinds: Sequence[Kind | None]) -> Output:
        steps = formula.expression.steps
        measures: dict[int, _Measure] = {}
        for node in formula.nodes:
            step = steps[node]
            inputs = [measures[argument] for argument in step.arguments]
            measures[node] = _measure(kinds[int(step.constant)]) if step.operation == "var" else self._of(step, inputs)
            if step.operation == "sum":
                terms = [steps[argument] for argument in step.arguments]
                names = [formula.names[int(each.constant)] if each.operation == "var" else "" for each in terms]
                self._find_leverless(step.factors, inputs, names)
            if step.operation in _TRIGONOMETRY and not inputs[0].angle_power:
                argument = steps[step.arguments[0]]
                if argument.operation == "var":
                    name = formula.names[int(argument.constant)]
                    self._doubts.append(f'{step.operation} takes {name} as radians; for degrees give it unit = "deg"')
        total, last = measures[formula.output], steps[formula.output]
        kind: Kind | None = None
        if total.in_degrees or total[:2] == (0, 1):
            kind = "angle"
        elif total.length_power == 1:
            kind = "length"
        return self._output(kind, total, last.factors, certain=last.operation in _INVERSE_TRIGONOMETRY)

    def _output(self, kind: Kind | None, total: _Measure, factors: Sequence[float], *, certain: bool) -> Output:
        if total.in_degrees:
            self._doubts.append("the formula has the factor 180 / pi, so it gives degrees")
        unit = "deg" if total.in_degrees else "rad"
        return Output(kind, certain, unit, factors, self._doubts, total.length_power, leverless=self._leverless)

    def _find_leverless(self, factors: Sequence[float], terms: list[_Measure], names: Sequence[str]) -> None:
        for factor, term, name in zip(factors, terms, names, strict=True) if _measure("length") in terms else ():
            if name and term == _measure("angle") and abs(factor) == 1:
                self._leverless.append(name)
                self._doubts.append(f"{name} is added to a length as radians, on a lever arm of 1; give its true arm")

    def _of(self, step: Step, inputs: list[_Measure]) -> _Measure:
        match step.operation:
            case "sum":
                return self._sum(step.factors, inputs, step.constant)
            case "max" | "abs":
                return max(inputs)
            case "mul":
                one, other = inputs
                powers = one.length_power + other.length_power, one.angle_power + other.angle_power
                return _Measure(*powers, in_degrees=one.in_degrees != other.in_degrees)
            case "pow":
                base = inputs[0]
                return _Measure(base.length_power * step.constant, base.angle_power * step.constant, base.in_degrees)
        return _Measure(0, step.operation in _INVERSE_TRIGONOMETRY)

    def _sum(self, factors: Sequence[float], terms: list[_Measure], constant: float) -> _Measure:
        total = max(map(self._scaled, factors, terms), default=_Measure())
        if total == _Measure(0, 1) and abs(constant) > _FULL_TURN and not constant % 0.5:
            added = f"{abs(constant):g}"
            self._doubts.append(f"{added} is added to an angle as radians; for degrees write radians({added})")
        return total

    def _scaled(self, factor: float, term: _Measure) -> _Measure:
        if term.angle_power == 1 and _multiple_of(factor, _DEGREE):
            if term.in_degrees:
                return term._replace(in_degrees=False)
            raise InputError(
                "the formula converts an angle to radians, but it sees every angle in radians already; "
                "leave out radians() or pi / 180, and keep them for numbers, as in angle + radians(30)"
            )
        if self._writes_degrees and _multiple_of(factor, 1 / _DEGREE):
            return _Measure(term.length_power, 1, in_degrees=True)
        return term


def _measure(kind: Kind | None) -> _Measure:
    return _Measure(kind == "length", kind == "angle")


def _multiple_of(factor: float, conversion: float) -> bool:
    """Whether a factor is a unit conversion times a short decimal or fraction, which is unlikely to be chance."""
    ratio = abs(factor) / conversion
    if not ratio:
        return False
    typed = (float(f"{ratio:.7g}"), 1 / float(f"{1 / ratio:.7g}"), Fraction(ratio).limit_denominator(200))
    return any(math.isclose(ratio, each, rel_tol=1e-14) for each in typed) or math.isclose(ratio, 1, rel_tol=_TYPED_PI)
