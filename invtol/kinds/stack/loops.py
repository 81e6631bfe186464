"""What a stack's loop diagram is made of: a leg for each term of a sum, and the gap that they leave."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.expressions.functions import Function, Linear
from invtol.kinds.stack.distribution_chart import taken_at
from invtol.kinds.stack.problem import StackBuilder
from invtol.kinds.stack.requirements import as_written
from invtol.kinds.stack.schema import RequirementSection
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.reading import units
from invtol.reporting.numbers import amount
from invtol.results.records import Checked

if TYPE_CHECKING:
    from invtol.analysis.closing.chain import Procedure

_ROUND_OFF = 1e-12  # of the sum of the legs' lengths


class Leg(NamedTuple):
    """One arrow of a loop. Its `length` is the centre of its zone times its sensitivity."""

    name: str
    callout: str
    sensitivity: float
    length: float


class Loop(NamedTuple):
    """Legs that add up to the gap's `size`: nominal, centre or mean. `drawn` is any remark on how it is drawn."""

    legs: list[Leg]
    size: str
    drawn: str


class Drawing(NamedTuple):
    """A design as it was found and as it is `labelled`, with the callout of each part."""

    design: Design
    labelled: Design
    callouts: Mapping[str, str]


def loop_of(builder: StackBuilder, constraint: Constraint, state: Checked, drawing: Drawing) -> Loop | None:
    """Build a requirement's loop, or return None if the requirement is not a sum of its parts."""
    model, design, procedure = constraint.model, drawing.labelled, None
    if not isinstance(model, StackModel):
        from invtol.analysis.closing.models import Closure  # it brings in SciPy

        if not isinstance(model, Closure) or not state.met:
            return None
        procedure, model = model.procedure(drawing.design), model.plain
    zoned = any(part.reported_as for part in model.stack.parts)
    if not model.stack.parts or not (zoned or model.stack.linear):
        return None
    stack = procedure.chain.stack if procedure else model.stack_at(design)
    legs = _written_legs(builder, constraint, drawing) if zoned else _part_legs(stack, drawing)
    if legs is None:
        return None
    drawn = "at 20 °C" * bool(model.conditions) if procedure else taken_at(model, design)
    rest = stack.assembly(design).centre_value - math.fsum(leg.length for leg in legs)
    if abs(rest) > _ROUND_OFF * sum(abs(leg.length) for leg in legs) or not legs:
        name = "constants and growth" if zoned and drawn else "constant"
        legs.append(Leg(name, state.number(abs(rest)), math.copysign(1, rest), rest))
    sizes = [builder.dimensions[leg.name].part for leg in legs if leg.name in builder.dimensions]
    loop = Loop(legs, "centre" if any(part.drawn(design)[1].centre for part in sizes) else "nominal", drawn)
    return _as_assembled(loop, procedure) if procedure else loop


def _part_legs(stack: Stack, drawing: Drawing) -> list[Leg] | None:
    if not isinstance(stack.function, Linear):
        return None
    return [
        Leg(part.name, drawing.callouts[part.name], factor, factor * part.placed(drawing.labelled)[0])
        for part, slope in zip(stack.parts, stack.function.coefficients.tolist(), strict=True)
        if (factor := slope * part.scale)
    ]


def _written_legs(builder: StackBuilder, constraint: Constraint, drawing: Drawing) -> list[Leg] | None:
    """Build legs from the formula's terms. The model will not do: it splits zones up, and its bonus is not linear."""
    section = builder.study.requirements.get(constraint.name) or RequirementSection()
    if section.fit or not isinstance(section.formula, Function | None) or units.stack_kind(constraint.unit) != "length":
        return None
    written = as_written(section, builder.scope)
    if not isinstance(written, Linear) or any(name in builder.scope.derived for name in written.names):
        return None
    legs, to_result = [], builder.unit_mm / units.factor(constraint.unit, "length")
    for name, slope in zip(written.names, (to_result * written.coefficients).tolist(), strict=True):
        if not slope or name in builder.scope.constants:
            continue
        if dimension := builder.dimensions.get(name):
            size, callout = dimension.exact_size(drawing.labelled), drawing.callouts[name]
            if dimension.given.is_zone and size:
                callout = f"{amount(size, builder.unit if dimension.kind == 'length' else 'rad', 8)} basic   {callout}"
            legs.append(
                Leg(name, callout, slope * (1 if dimension.given.is_zone else dimension.part.scale), slope * size)
            )
        elif (zone := name.rpartition(".")[0]) in builder.dimensions:  # an offset alone, such as hole_at.x
            legs.append(Leg(name, drawing.callouts[zone], slope, 0.0))
    return legs


def _as_assembled(loop: Loop, procedure: Procedure) -> Loop:
    """Adjust a loop for the assembly procedure. A selected or cut part takes up what the others leave."""
    from invtol.analysis.closing.groups import SortingChart
    from invtol.analysis.closing.kits import PickTable

    worked = [procedure.chain.stack.parts[at].name for at in procedure.way.parts]
    if isinstance(procedure, SortingChart):
        sorting = f", in {len(procedure.shares[0])} groups"
        return loop._replace(
            legs=[leg._replace(callout=leg.callout + sorting * (leg.name in worked)) for leg in loop.legs]
        )
    legs, taken_up = [], procedure.after.mean - math.fsum(leg.length for leg in loop.legs)
    for leg in loop.legs:
        work = (
            f"one of {len(procedure.sizes)} sizes" if isinstance(procedure, PickTable) else f"{leg.callout}, cut to fit"
        )
        legs.append(leg._replace(callout=work, length=leg.length + taken_up) if leg.name in worked else leg)
    return Loop(legs, "mean", f"{loop.drawn} with {worked[0]} at its mean size as assembled".strip())


def shortened(legs: list[Leg], state: Checked, most: int) -> list[Leg]:
    """Shorten a loop to about `most` legs, by merging the smallest contributors into one leg for each direction."""
    if len(legs) <= most:
        return legs
    shares = {name: each.share for name, each in state.contributions.items()}
    # A term with no contribution, such as a constant, is not a part and keeps its own leg.
    kept = set(sorted(legs, key=lambda leg: -shares.get(leg.name, math.inf))[: most // 2])
    rest, legs = [leg for leg in legs if leg not in kept], [leg for leg in legs if leg in kept]
    for sign in (1, -1):
        if lengths := [leg.length for leg in rest if sign * leg.sensitivity > 0]:
            total, name = math.fsum(lengths), f"{len(lengths)} more, of lesser effect"
            legs.append(Leg(name, f"{state.number(sign * total)} in all", sign, total))
    return legs
