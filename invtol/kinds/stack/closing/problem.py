"""How a requirement with ways to close it becomes a model with cases."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from invtol.analysis.closing.chain import Way
from invtol.analysis.closing.fitting import Fitting
from invtol.analysis.closing.groups import Groups
from invtol.analysis.closing.kits import Kit
from invtol.analysis.closing.models import Closure, ClosureCost
from invtol.analysis.closing.swing import Drift
from invtol.analysis.conditions import corners
from invtol.analysis.losses import Loss
from invtol.analysis.over_conditions import over_conditions
from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError, InputError, located, quoted, suggestion
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula, Linear
from invtol.expressions.held import held
from invtol.kinds.stack.closing.schema import FittingSection, GroupsSection, KitSection
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.export import follows_size
from invtol.kinds.stack.names import Scope
from invtol.kinds.stack.requirements import PosedRequirement, posed_requirement
from invtol.kinds.stack.schema import RequirementSection
from invtol.problem.decisions import Design, Option
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.runtime import caps
from invtol.standards.zones import Zone


def closed(name: str, given: RequirementSection, posed: PosedRequirement, scope: Scope) -> PosedRequirement:
    """A requirement that names ways to close it, with a `Closure` as its model. Its loss is then part of that."""
    constraint, first_key = posed.constraint, next(iter(given.ways))
    bounds = constraint.bounds
    if bounds.min is None or bounds.max is None:
        raise InputError(f"{first_key}: needs both limits; give the requirement min and max")
    with located(first_key):
        stack, plain, drift = _at_room_temperature(name, given, posed, scope)
    ways = []
    for key, section in given.ways.items():
        with located(key):
            ways.append(_way(section, stack, scope, constraint.unit))
    fixed_count = any(isinstance(getattr(section, "count", None), int) for section in given.ways.values())
    loss = next((replace(each, model=plain) for each in constraint.costs if isinstance(each, Loss)), None)
    model = Closure(
        f"{scope.prefix}assembly[{name}]",
        stack,
        plain,
        drift,
        loss,
        ways,
        (bounds.min, bounds.max),
        plain_competes=not fixed_count,
    )
    return posed._replace(constraint=replace(constraint, model=model, costs=[ClosureCost(model)]))


def check_shared_parts(sections: Mapping[str, RequirementSection], stacks: Mapping[str, Stack]) -> None:
    """A part that is picked, cut or sorted for one requirement would upset any other that it is in."""
    plans = 1
    for name, section in sections.items():
        for key, way in section.ways.items():
            parts = way.parts if isinstance(way, GroupsSection) else (way.part,)
            for other, stack in stacks.items():
                if other != name and set(parts) <= {part.name for part in stack.parts}:
                    raise InputError(
                        f"requirements.{name}.{key}: {other} also uses {' and '.join(parts)}; "
                        "close the chain with a part of its own, or leave that requirement out"
                    )
        plans *= 1 + sum(len(_counts(way)) for way in section.ways.values())
    caps.at_most(plans, caps.CLOSING_PLANS, "combinations of ways and counts", "narrow each count")


def _at_room_temperature(
    name: str, given: RequirementSection, posed: PosedRequirement, scope: Scope
) -> tuple[Stack, StackModel, Drift]:
    """The linear chain at 20 °C; the model of its plain assembly; and what the conditions add."""
    model = posed.constraint.model
    assert isinstance(model, StackModel)
    if given.count > 1 or given.fit or any(part.reported_as for part in model.stack.parts):
        raise InputError("is for a chain of plain sizes; leave out count and fit, and write each zone as a ± tolerance")
    if not model.conditions:
        return _linear(model.stack), model, Drift.none(len(model.stack.parts))
    unheated, every = (
        posed_requirement(name, given, replace(scope, expansions={})).constraint.model,
        corners(model.conditions),
    )
    assert isinstance(unheated, StackModel)
    stack = _linear(unheated.stack)
    if unheated.conditions:
        slopes = [
            held(unheated.function, values).slopes(np.ones(len(stack.parts))) for values in corners(unheated.conditions)
        ]
        if not unheated.linear or np.ptp(slopes, axis=0).any():
            raise InputError("the conditions change the formula's slopes; let them only add to it, or leave this out")
    if not model.linear:
        raise InputError("needs a formula that is a straight line in each condition; list the condition's values")
    nominals = np.array([part.nominal * part.scale for part in stack.parts])
    at_nominals = float(stack.function(nominals))
    drift = Drift(
        [tuple((each.name, value) for each, value in zip(model.conditions, values, strict=True)) for values in every],
        np.array([float(model.function(np.append(nominals, values))) - at_nominals for values in every]),
        np.array([held(model.function, values).slopes(nominals) - stack.function.slopes(nominals) for values in every]),
    )

    assert isinstance(stack.function, Linear)
    whole = model.function.as_formula() if isinstance(model.function, Linear) else model.function
    assert isinstance(whole, Formula)
    built, sum_of_parts = Expression(), stack.function.as_formula()
    inputs = [built.variable(each) for each in whole.names]
    (chain,) = built.graft(sum_of_parts.expression, [sum_of_parts.output], inputs)
    sizes = [
        inputs[at] if part.adjustment else built.number(part.nominal * part.scale)
        for at, part in enumerate(stack.parts)
    ]
    (grown,) = built.graft(whole.expression, [whole.output], [*sizes, *inputs[len(sizes) :]])
    (cold,) = built.graft(sum_of_parts.expression, [sum_of_parts.output], sizes)
    function = Formula(built, built.sum([(1, chain), (1, grown), (-1, cold)], 0))
    return (
        stack,
        over_conditions(stack.with_function(function), model.method, model.conditions, posed.constraint.bounds),
        drift,
    )


def _linear(stack: Stack) -> Stack:
    if not stack.linear:
        raise InputError("needs a linear requirement; write the formula as a sum, with a sensitivity for each part")
    if not stack.exact_tails:
        raise InputError("needs the parts of a batch to be normal; leave out their distribution, or the batch")
    return stack


def _way(section: KitSection | GroupsSection | FittingSection, stack: Stack, scope: Scope, unit: str) -> Way:
    names = section.parts if isinstance(section, GroupsSection) else (section.part,)
    with located("parts" if len(names) > 1 else "part"):
        places = tuple(_place(name, stack, scope) for name in names)
    dimensions = [scope.dimensions[name] for name in names]
    counts, price, overhead = _counts(section), section.price, section.overhead
    own_zone = _own_zone(dimensions[0])

    def in_own_unit(key: str, error: Quantity, which: int) -> float:
        with located(key):
            return error.in_unit(dimensions[which].unit, dimensions[which].kind)

    if isinstance(section, FittingSection):
        accuracy = in_own_unit("accuracy", section.accuracy, 0)
        return Fitting(
            places, accuracy, section.removal_price, section.grows, price=price, overhead=overhead, own_zone=own_zone
        )
    if isinstance(section, GroupsSection):
        if still := [each.name for each in dimensions if not each.part.varies]:
            raise InputError(f"parts: {still[0]} has no tolerance, so there is nothing to sort; give it one")
        slopes = stack.function.slopes(np.ones(len(stack.parts)))
        first, second = (
            in_own_unit("gauge", section.gauge, k) * abs(slopes[at] * stack.parts[at].scale)
            for k, at in enumerate(places)
        )
        equal_shares = section.split == "share"
        return Groups(
            places, (first, second), equal_shares, section.surplus_price, counts=counts, price=price, overhead=overhead
        )
    stock = dimensions[0].stock
    caps.at_most(len(stock), caps.KIT_SIZES, "stock sizes for a kit", "offer fewer, or narrow adjust")
    if stock and not (counts := [count for count in counts if count <= len(stock)]):
        raise InputError(f"count: there are only {len(stock)} sizes on offer; lower it, or offer more")
    with located("gauge"):
        kind, written = units.stack_kind(unit), section.gauge
        bare = scope.unit if kind == "length" else dimensions[0].unit if kind == dimensions[0].kind == "angle" else None
        gauge = Quantity(written.value, written.unit or bare).in_unit(unit, kind)
    return Kit(places, gauge, stock, counts=counts, price=price, overhead=overhead, own_zone=own_zone)


def _own_zone(dimension: PosedDimension) -> Callable[[Design, float], Zone] | None:
    """Returns the function for a part's zone at any size, if it has a tolerance in % or by class."""
    given = dimension.given
    offered = [each for each, _ in (given.options or {}).values()]
    if not any(follows_size(each) for each in (given.tolerance, *offered) if each):
        return None

    def zone(design: Design, size: float) -> Zone:
        taken = given.tolerance
        if given.options and isinstance(option := design[dimension.part.decision or ""].alternative, Option):
            taken = given.options[option.label][0]
        assert taken is not None
        if size <= 0:  # a size on trial, which is refused if it is kept
            return Zone(0, 0)
        try:  # deviations that were written beside a class are those of the written nominal
            return (replace(taken, deviations=None) if taken.name else taken).zone(size, dimension.unit, dimension.kind)
        except InputError:
            raise DomainError(
                f"{taken} has no zone for {dimension.name} at a size of {size:.4g}; give its deviations as numbers"
            ) from None

    return zone


def _place(name: str, stack: Stack, scope: Scope) -> int:
    slopes = stack.function.slopes(np.ones(len(stack.parts)))
    felt = {part.name: at for at, part in enumerate(stack.parts) if slopes[at]}
    if name not in felt or name not in scope.dimensions:
        raise InputError(f"{quoted(name)} is not in this requirement; {suggestion(name, felt)}")
    dimension = scope.dimensions[name]
    if dimension.part.batch:
        raise InputError(f"{name} is in a batch; take it out of the batch, or name another part")
    if dimension.given.same_as or any(each.given.same_as == name for each in scope.dimensions.values()):
        raise InputError(f"{name} is tied to another part by same_as; give it its own drawing, or name another part")
    return felt[name]


def _counts(section: KitSection | GroupsSection | FittingSection) -> Sequence[int]:
    if isinstance(section, FittingSection):
        return (0,)
    return (section.count,) if isinstance(section.count, int) else range(section.count[0], section.count[1] + 1)
