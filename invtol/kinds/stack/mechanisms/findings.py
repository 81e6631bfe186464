"""What a mechanism adds to a result: its solved unknowns, a warning where it may not close, and its motion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from invtol.analysis.conditions import grid
from invtol.analysis.methods import RSS
from invtol.analysis.stack_models import StackModel
from invtol.analysis.zones import ZonedStack
from invtol.errors import DomainError, NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.extremes import ascended
from invtol.expressions.functions import Formula
from invtol.kinds.stack.mechanisms.mechanism import Mechanism
from invtol.kinds.stack.names import Scope
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.reading.quantities import Quantity
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import show
from invtol.results.base import axis
from invtol.results.records import Checked, Figure

_SIGMAS = 3
_PLACES = 25  # along the angle of a round zone; a size needs only its two ends


def at_centres(
    mechanism: Mechanism, scope: Scope, design: Design, nodes: Sequence[int], poses: Mapping[str, float | Floats]
) -> list[Floats]:
    """Returns steps of a mechanism at the zones' centres. A condition that is not in `poses` has its first value."""
    built = Expression()
    try:
        outputs = scope.exact_steps(mechanism.built, nodes, built, design)
    except DomainError:
        return [np.array(np.nan)] * len(nodes)
    found = built.run(
        built.needed(outputs), [poses.get(name, scope.conditions[name].values[0]) for name in built.names]
    )
    return [np.asarray(found[node]) for node in outputs]


def solved_figures(mechanism: Mechanism, scope: Scope, design: Design) -> dict[str, Figure]:
    """Returns `solved[NAME]` for each unknown, in the unit of its guess."""
    meanings = [mechanism.derived[name].meaning for name in mechanism.units]
    values = at_centres(mechanism, scope, design, [each.node for each in meanings], {})
    return {
        f"solved[{name}]": Figure(
            Quantity(float(value), each.unit).in_unit(unit, each.kind) if np.isfinite(value) else None, unit
        )
        for (name, unit), each, value in zip(mechanism.units.items(), meanings, values, strict=True)
    }


def closure_notes(constraint: Constraint, state: Checked, design: Design) -> list[str]:
    """Returns a note if a loop does not close at ±3σ of a requirement, or of an unknown, and its verdict hides that."""
    model = constraint.model
    if state.high is None or not isinstance(model, StackModel) or model.method.covers_extremes or state.by_rate:
        return []
    function, stack = model.function, model.stack
    if not isinstance(function, Formula) or not function.unknowns:
        return []
    poses, assembly = grid(model.conditions), stack.assembly(design)
    for node in (function.output, *function.unknowns):
        centres, spread, pulls = stack.at_poses(Formula(function.expression, node), assembly, poses)
        # The move from the centres to the likeliest parts at +1σ.
        move = stack.correlation.times(pulls) * (stack.sigmas * assembly.half_widths)[:, None]
        move = np.vstack([move / np.where(spread.sigma > 0, spread.sigma, 1), np.zeros(poses.shape)])
        points = np.hstack([centres + sign * _SIGMAS * move for sign in (-1, 1)])
        if (failed := np.isnan(function(points))).any():
            try:
                function.complaint(points[:, failed.argmax()])
            except NoClosure as fault:
                return [
                    f"For {constraint.name}, the mechanism does not close at ±3σ: {fault}. The range "
                    'leaves such assemblies out; to count them as rejects, use method = "statistical" with a limit.'
                ]
    return []


def motion_chart(constraint: Constraint, state: Checked, design: Design) -> Chart | None:
    """Returns a requirement's range along its first condition with `from` and `to`, or None if it has none."""
    model = constraint.model
    if not isinstance(model, StackModel) or state.high is None:
        return None
    place = next((index for index, each in enumerate(model.conditions) if each.continuous), None)
    if place is None:
        return None
    stack, poses, condition = model.stack, grid(model.conditions), model.conditions[place]
    poses = poses[:, np.argsort(poses[place], kind="stable")]
    method, xs = model.method, np.unique(poses[place])
    # Under RSS a round zone has an x and a y, whose slopes hold its whole effect.
    plain = model.under(RSS.like(method)) if method.counts_rejects else model
    found = plain.stack.at_poses(plain.function, plain.stack.assembly(design), poses).spread
    ends: Sequence[Floats] = method.ends(found, stack.varying)
    words = "linearised range" if method.counts_rejects else "range"
    if method.covers_extremes:
        function, (least, most) = model.function, stack.assembly(design).box
        places = _PLACES if isinstance(stack, ZonedStack) and not model.calls_user_code else 2
        ends = tuple(function(ascended(function, sign, least, most, poses, places)) for sign in (-1, 1))
    label, factor = axis(constraint.name, state.unit)
    low, high = (factor * each.reshape(len(xs), -1) for each in ends)
    series = [Series(f"{words} ({state.method})", xs.tolist(), high.max(1).tolist(), "band", low.min(1).tolist())]
    if len(model.conditions) == 1:
        series.append(Series("mean", xs.tolist(), (factor * found.mean).tolist()))
    given = (("min", state.min), ("max", state.max))
    limits = [(f"{word} {show(factor * limit, 6)}", factor * limit) for word, limit in given if limit is not None]
    others = ", under all other conditions" * (len(model.conditions) > 1)
    x_label = axis(condition.name, condition.unit)[0]
    return Chart(f"{constraint.name} over the motion{others}", x_label, label, series, limits)
