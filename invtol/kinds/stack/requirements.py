"""A stack's requirement as a constraint, in the unit of its limits."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from invtol.analysis.by_route import ByRoute
from invtol.analysis.conditions import Condition, corners
from invtol.analysis.losses import Loss
from invtol.analysis.methods import DEFAULT_REJECT_RATE, METHODS, Method
from invtol.analysis.over_conditions import over_conditions
from invtol.analysis.repeated import Repeated, of_any
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stacks import Stack
from invtol.analysis.zones import WithZones, ZonedStack
from invtol.errors import DomainError, InputError, NoClosure, located
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula, Function, Linear
from invtol.kinds.stack.dimensional_analysis import Analysis, Measure
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.geometric.directions import directions
from invtol.kinds.stack.geometric.fits import fit_formula
from invtol.kinds.stack.geometric.offsets import Hidden, Offsets
from invtol.kinds.stack.names import Meaning, Scope
from invtol.kinds.stack.quantities import Output, converting_factor, output_of, summed_output
from invtol.kinds.stack.result_units import ResultUnit, checked_result, geometric_result
from invtol.kinds.stack.schema import RequirementSection
from invtol.kinds.stack.turns import turning_doubts
from invtol.problem.constraints import Constraint
from invtol.problem.models import parameters
from invtol.problem.outcomes import Bounds
from invtol.reading import units
from invtol.reading.formulas import formula
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import RATIO, amount, listed

_LEAST_FACTOR = 6  # the least that converts anything: 6.45 cm² to the square inch


class PosedRequirement(NamedTuple):
    """A requirement's constraint, notes on how it was read, and the conditions that it meets."""

    constraint: Constraint
    notes: list[str]
    conditions: list[Condition]


class _PosedModel(NamedTuple):
    model: StackModel
    bounds: Bounds
    result: ResultUnit


def posed_requirement(name: str, given: RequirementSection, scope: Scope) -> PosedRequirement:
    """Pose a requirement in its result's unit, from its section and the names that it may use."""
    sides = 1 if (given.min is None) != (given.max is None) else 2
    rate = given.reject_rate or DEFAULT_REJECT_RATE
    any_rate = given.failure_cost is not None and not given.reject_rate
    method = METHODS[given.method_name](of_any(rate, 1 / given.count), sides, given.factor, any_rate)
    model, bounds, result = _posed_model(given, scope, method)
    if any(part.reported_as for part in model.stack.parts):
        model = WithZones(model, lambda other: _posed_model(given, scope, other).model, is_fit=bool(given.fit))
    if given.count > 1:
        model = Repeated(model, given.count)
    costs = []
    if given.loss:
        target = result.limit(given.target)
        costs.append(Loss(model, given.loss, ((bounds.min or 0) + (bounds.max or 0)) / 2 if target is None else target))
    notes = [f"For {name}, {doubt}." for doubt in dict.fromkeys(result.doubts)]
    constraint = Constraint(name, model, bounds, result.unit, costs, failure_cost=given.failure_cost or 0.0)
    return PosedRequirement(constraint, notes, list(model.conditions))


def _posed_model(given: RequirementSection, scope: Scope, method: Method) -> _PosedModel:
    from_python = given.formula is not None and not isinstance(given.formula, Function)
    pose = _python_function if from_python else _formula
    if given.fit or any(each.given.is_zone for each in scope.dimensions.values()):
        function, result, scope = _with_zones(given, scope, method, pose)
    else:
        function, result = pose(given, scope)
    inputs = scope.inputs
    used = [inputs[each] for each in function.names if each in inputs]
    conditions = [scope.conditions[each] for each in function.names[len(used) :]]
    if not used:
        cure = "name its parameters after them" if from_python else "write it in terms of the dimensions"
        raise InputError(f"the {'function takes' if from_python else 'formula names'} no dimension; {cure}")
    bounds = Bounds(result.limit(given.min), result.limit(given.max), result.limit(given.max_sigma, difference=True))
    if bounds.min is not None and bounds.max is not None and bounds.min > bounds.max:
        raise InputError(f"min ({given.min}) is above max ({given.max}); swap them")
    if not isinstance(function, Linear):
        function = function.resolving(np.array([each.tightest for each in used] + [0.0] * len(conditions)))
        with suppress(NoClosure):  # that fails the design, and is no fault of the input
            _check_domain(function, used, conditions)
    stack = (ZonedStack if scope.hidden else Stack)(function, [each.part for each in used])
    if tied := next((part.reported_as for part in stack.parts if part.routed and part.reported_as), None):
        raise InputError(
            f"{tied} rests on a size whose process is chosen, and a bonus or a float cannot follow that; "
            "give the size a tolerance, a range or options"
        )
    model_of = partial(over_conditions, conditions=conditions, bounds=bounds) if conditions else PlainStack
    routed = any(part.routed for part in stack.parts)
    return _PosedModel(ByRoute(stack, method, model_of) if routed else model_of(stack, method), bounds, result)


def _with_zones(
    given: RequirementSection,
    scope: Scope,
    method: Method,
    pose: Callable[[RequirementSection, Scope], tuple[Function, ResultUnit]],
) -> tuple[Function, ResultUnit, Scope]:
    """The function, its unit, and a scope with its hidden parts. A first pass shows how it feels each round zone."""
    doubts: list[str] = []
    if given.fit:
        with located("fit"):
            text, doubts = fit_formula(given.fit, scope.dimensions, scope.expansions, worst_case=method.covers_extremes)
        given = given.model_copy(update={"fit": None, "formula": text})
    scope = replace(scope, offsets=Offsets(scope.dimensions, method))
    function, result = pose(given, scope)
    if zones := {each.part.reported_as or "" for each in scope.hidden.values() if each.part.role == "frame"}:
        found = directions(function, sorted(zones), worst_case=method.covers_extremes)
        scope = replace(scope, offsets=Offsets(scope.dimensions, method, found))
        function, result = pose(given, scope)
    return function, result._replace(doubts=[*result.doubts, *doubts]), scope


def _python_function(given: RequirementSection, scope: Scope) -> tuple[Function, ResultUnit]:
    """The user's function as one of the parts and conditions, in the result's unit."""
    built = Expression()
    nodes = {name: scope.resolve(name, built).node for name in parameters(given.formula, scope.names)}
    output = Output(None, certain=False, opaque=True)
    result = geometric_result(output, given.unit, _limits(given), scope.unit, _angle_units(list(nodes), scope))
    return scope.called(given.formula, built, nodes).scaled(result.factor), result


def _formula(given: RequirementSection, scope: Scope) -> tuple[Function, ResultUnit]:
    """The formula, or the sum that stands for none, as a function of the parts and conditions in the result's unit."""
    written, built = as_written(given, scope), Expression()
    meanings = [scope.resolve(name, built) for name in written.names]
    output = _output(given, written, meanings, scope)
    for name in output.leverless:
        if (tilt := scope.dimensions.get(name.partition(".")[0])) and tilt.given.is_zone:
            raise InputError(
                f"{name} is a tilt, in radians, and is added to a length; multiply it by its lever arm, as in "
                f'{name} * 10 {scope.unit}, or for the height of the surface make it geometric = "profile"'
            )
    if any(each.kind == "other" for each in meanings):
        return _checked(given, _as_formula(written), output, meanings, built, scope)
    result = geometric_result(output, given.unit, _limits(given), scope.unit, _angle_units(written.names, scope))
    _refuse_share_twice(given, written, result)
    function, nodes = written, [each.node for each in meanings]
    if scope.hidden or any(name not in scope.dimensions or name in scope.expansions for name in written.names):
        function = scope.composed(_as_formula(written), built, nodes)
    return function if result.factor == 1 else function.scaled(result.factor), result


def _checked(
    given: RequirementSection,
    written: Formula,
    output: Output,
    meanings: Sequence[Meaning],
    built: Expression,
    scope: Scope,
) -> tuple[Function, ResultUnit]:
    """A formula with more than lengths and angles is checked for dimensions, and worked out in SI units."""
    unit_names, limits = [each.unit for each in meanings], _limits(given)
    try:
        analysis = Analysis(written, [Measure.of(each.unit, reading=each.reading) for each in meanings], unit_names)
    except InputError as error:
        if given.formula is None:
            raise InputError(f"{str(error).partition(';')[0]}; give a formula, in place of the plain sum") from None
        raise
    result = checked_result(analysis, output, given.unit, limits, scope.unit)
    _refuse_share_twice(given, written, result)
    result = result._replace(
        doubts=[*result.doubts, *turning_doubts(analysis, _text(given), unit_names, _stated_units(given))]
    )
    in_si = [each.in_si(built) for each in meanings]
    outer = written.expression.copy()
    converted = Formula(outer, outer.sum([(result.factor, written.output)], result.offset))
    return scope.composed(converted, built, in_si), result


def _refuse_share_twice(given: RequirementSection, written: Function, result: ResultUnit) -> None:
    """Refuses a formula that turns a fraction into % or ppm itself, where its unit or limits would do so again."""
    for unit in filter(units.is_ratio, _stated_units(given)) if result.unit == RATIO else ():
        conversion = 1 / units.factor(unit, "ratio")
        if factor := converting_factor(_as_formula(written), _text(given), conversion):
            cure = "leave the factor out" if factor == conversion else f"make the factor {factor / conversion:.0f}"
            raise InputError(
                f"the formula multiplies by {factor:.0f}, which gives {unit}, and a limit in {unit} would convert it "
                f'again; {cure}, or keep it and write the limits bare, with unit = "1"'
            )


def as_written(given: RequirementSection, scope: Scope) -> Function:
    """The formula in its own names. A constant without a unit is read as the number, just as if it were typed."""
    if given.formula is not None:
        numbers = {name: each.value for name, each in scope.constants.items() if not each.unit}
        if isinstance(text := given._data["formula"], str) and not numbers.keys().isdisjoint(given.formula.names):
            return formula(text, numbers).simplest()
        function: Function = given.formula
        return function
    dimensions = scope.dimensions
    plain = {each.kind for each in dimensions.values() if abs(each.given.direction) == 1 and each.kind}
    if plain == {"length", "angle"}:
        raise InputError(
            "lengths and angles cannot simply be added; give a formula, "
            "or give each angle its lever arm as its direction"
        )
    return Linear(list(dimensions), [each.given.direction for each in dimensions.values()])


def _as_formula(function: Function) -> Formula:
    if isinstance(function, Formula):
        return function
    assert isinstance(function, Linear)
    built = Expression()
    terms = zip(function.coefficients.tolist(), [built.variable(name) for name in function.names], strict=True)
    return Formula(built, built.sum(terms, function.constant))


def _output(given: RequirementSection, function: Function, meanings: Sequence[Meaning], scope: Scope) -> Output:
    kinds = [each.kind for each in meanings]
    if given.formula is not None:
        text = _text(given)
        numbers = map(float, re.findall(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?", text))
        small = all(1 / _LEAST_FACTOR < each < _LEAST_FACTOR for each in numbers if each)
        has_plain = None in kinds or any(name in text for name in scope.constants)
        return output_of(function, kinds, text)._replace(unconverted=small and not has_plain)
    assert isinstance(function, Linear)
    levers = [
        name for name, each in scope.dimensions.items() if each.kind == "angle" and abs(each.given.direction) != 1
    ]
    doubts = [f"the direction of {listed(levers)} is per radian, as a lever arm is, and not per degree"]
    return summed_output(function, kinds)._replace(doubts=doubts if levers and "length" in kinds else ())


def _text(given: RequirementSection) -> str:
    return "" if given.formula is None else str(given._data["formula"])


def _stated_units(given: RequirementSection) -> list[str]:
    return [each for each in (given.unit, *(limit.unit for limit in _limits(given))) if each]


def _limits(given: RequirementSection) -> list[Quantity]:
    return [each for each in (given.min, given.max, given.max_sigma, given.target) if each]


def _angle_units(names: Sequence[str], scope: Scope) -> set[str]:
    guessed = {each.typed_in for name, each in scope.derived.items() if name in names and each.meaning.kind == "angle"}
    return {each.unit for name in names if (each := scope.dimensions.get(name)) and each.kind == "angle"} | guessed


def _check_domain(function: Function, used: Sequence[PosedDimension | Hidden], conditions: Sequence[Condition]) -> None:
    parts = [each.part for each in used]
    centres = [each.viewed(each.nominal + each.zone.centre, each.zone.half_width)[0] * each.scale for each in parts]
    for values in corners(conditions):
        if not np.isfinite(function(point := np.array([*centres, *values]))):
            pairs = zip(conditions, values, strict=True)
            where = "".join(f" and {each.name} {amount(value, each.unit)}" for each, value in pairs)
            raise DomainError(
                f"at the nominal sizes{where} the formula meets {function.complaint(point)}; "
                "check the formula and the sizes"
            )
