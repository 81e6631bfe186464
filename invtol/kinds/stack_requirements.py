"""A stack's requirement as a constraint, in the unit of its limits."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from invtol.errors import DomainError, InputError
from invtol.kinds.stack_dimensions import PosedDimension
from invtol.kinds.stack_schema import RequirementSection
from invtol.problem.models import parameters
from invtol.problem.outcomes import Bounds
from invtol.problem.problem import Constraint, Loss
from invtol.problem.stack_models import StackModel
from invtol.problem.stacks import Stack
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import RATIO
from invtol.variation.functions import Formula, Function, Linear, PythonFunction
from invtol.variation.methods import DEFAULT_REJECT_RATE, Method


def posed_requirement(
    name: str, given: RequirementSection, dimensions: Mapping[str, PosedDimension], study_unit: str
) -> tuple[Constraint, Loss | None]:
    function = _function(given, dimensions)
    parts = [dimensions[each].part for each in function.names]
    inferred, certain = _output_kind(function, dimensions)
    limits = [each for each in (given.min, given.max, given.max_sigma, given.target) if each]
    stated = next((each.unit for each in limits if each.unit), None)
    kind = units.kind_of(stated, ("length", "angle", "ratio")) if stated else inferred
    if certain and kind != inferred and inferred:
        raise InputError(
            f"the formula gives {'an angle' if inferred == 'angle' else 'a length'}, "
            f"but a limit is in {stated}; mend the unit"
        )
    if stated and kind != "length" and any(each.value and not each.unit for each in limits):
        raise InputError(f"one limit is in {stated} and another has no unit; give each its unit")
    natural = {"length": study_unit, "angle": "rad", "ratio": RATIO, None: "1"}[kind]
    unit = stated if stated and kind != "ratio" else natural
    factor = 1.0 if kind is None or unit == natural else Quantity(1, natural).in_unit(unit, kind)

    def value(limit: Quantity | None) -> float | None:
        if limit is None or limit.unit is None:
            return None if limit is None else limit.value * factor
        return limit.in_unit(unit, None if kind == "ratio" else kind)

    bounds = Bounds(value(given.min), value(given.max), value(given.max_sigma))
    if bounds.min is not None and bounds.max is not None and bounds.min > bounds.max:
        raise InputError(f"min ({given.min}) is above max ({given.max}); swap them")
    function = function if factor == 1 else function.scaled(factor)
    if not isinstance(function, Linear):
        centres = np.array([(part.nominal + part.zone.centre) * part.scale for part in parts])
        if not np.isfinite(function(centres)):
            raise DomainError(
                f"at the nominal sizes the formula meets {function.complaint(centres)}; check the formula and the sizes"
            )
    sides = 1 if (bounds.min is None) != (bounds.max is None) else 2
    model = StackModel(
        Stack(function, parts, Method(given.method_name, given.reject_rate or DEFAULT_REJECT_RATE, sides, given.factor))
    )
    target = value(given.target)
    loss = (
        Loss(model, given.loss, ((bounds.min or 0) + (bounds.max or 0)) / 2 if target is None else target)
        if given.loss
        else None
    )
    return Constraint(name, model, bounds, unit), loss


def _function(given: RequirementSection, dimensions: Mapping[str, PosedDimension]) -> Function:
    if isinstance(given.formula, Function):
        return given.formula
    if given.formula is not None:
        if not (names := parameters(given.formula, list(dimensions))):
            raise InputError("the function takes no dimension; name its parameters after them")
        return PythonFunction(given.formula, names)
    plain = {each.kind for each in dimensions.values() if abs(each.given.direction) == 1 and each.kind}
    if len(plain) > 1:
        raise InputError(
            "lengths and angles cannot simply be added; give a formula, "
            "or give each angle its lever arm as its direction"
        )
    return Linear(list(dimensions), [each.given.direction for each in dimensions.values()])


def _output_kind(function: Function, dimensions: Mapping[str, PosedDimension]) -> tuple[units.Kind | None, bool]:
    """Whether the output is a length or an angle, and whether that is certain: a constant may be a length."""
    kinds = [dimensions[name].kind for name in function.names]
    if not isinstance(function, Formula):
        plain = (
            isinstance(function, Linear)
            and set(abs(function.coefficients).tolist()) <= {0, 0.5, 1, 2}
            and len(set(kinds)) == 1
        )
        return ("length" if "length" in kinds else "angle" if "angle" in kinds else None) if isinstance(
            function, Linear
        ) else None, plain
    found: dict[int, tuple[float, bool]] = {}  # each step's power of length, and whether it is an angle
    for node in function.nodes:
        step = function.expression.steps[node]
        inputs = [found[argument] for argument in step.arguments]
        match step.operation:
            case "var":
                found[node] = (kinds[int(step.constant)] == "length", kinds[int(step.constant)] == "angle")
            case "sum" | "max" | "abs":
                found[node] = max(inputs, default=(0, False))
            case "mul":
                found[node] = (inputs[0][0] + inputs[1][0], inputs[0][1] != inputs[1][1])
            case "pow":
                found[node] = (inputs[0][0] * step.constant, False)
            case operation:
                found[node] = (0, operation in ("asin", "acos", "atan", "atan2"))
    power, angle = found[function.output]
    kind: units.Kind | None = "length" if power == 1 else "angle" if angle and not power else None
    return kind, function.expression.steps[function.output].operation in ("asin", "acos", "atan", "atan2")
