"""What a mechanism adds to a result: its solved unknowns, a warning where it may not close, and its motion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from invtol.analysis.conditional_models import ConditionalModel
from invtol.analysis.conditions import grid
from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError, NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.extremes import ascended
from invtol.expressions.functions import Formula, Function
from invtol.kinds.stack.mechanisms.mechanism import Mechanism
from invtol.kinds.stack.names import Scope
from invtol.problem.decisions import Design
from invtol.problem.problem import Constraint
from invtol.reading.quantities import Quantity
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import show
from invtol.results.base import axis
from invtol.results.records import Checked, Figure
from invtol.variation.distributions import normal_z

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


class _Linearised(NamedTuple):
    """An output at each of some poses. Each column of `centres` has the parts and then a pose.

    `to_sigma` is the move from there to the likeliest parts at +1σ.
    """

    centres: Floats
    mean: Floats
    reach: Floats
    sigma: Floats
    to_sigma: Floats


def _linearised(function: Function, stack: Stack, design: Design, poses: Floats) -> _Linearised:
    assembly, still = stack.assembly(design), np.zeros(poses.shape)
    widths, sigmas = assembly.half_widths[:, None], stack.sigmas[:, None]
    centres = np.vstack([np.repeat(assembly.centres[:, None], poses.shape[1], axis=1), poses])
    effects = np.nan_to_num(function.gradient(centres)[: len(widths)]) * widths
    pull = stack.correlation.times(effects * sigmas)
    sigma = np.sqrt(np.maximum((effects * sigmas * pull).sum(axis=0), 0))
    move = pull * sigmas * widths / np.where(sigma > 0, sigma, 1)
    mean, reach = function(centres) + stack.means @ effects, abs(effects).sum(axis=0)
    return _Linearised(centres, mean, reach, sigma, np.vstack([move, still]))


def closure_notes(constraint: Constraint, state: Checked, design: Design) -> list[str]:
    """Returns a note if a loop does not close at ±3σ of a requirement, or of an unknown, and its verdict hides that."""
    model = constraint.model
    counted = state.method == "worst-case" or (state.method == "statistical" and state.reject_rate is not None)
    if counted or state.high is None or not isinstance(model, StackModel):
        return []
    function = model.function
    if not isinstance(function, Formula) or not function.unknowns:
        return []
    poses = grid(model.conditions if isinstance(model, ConditionalModel) else [])
    for node in (function.output, *function.unknowns):
        found = _linearised(Formula(function.expression, node), model.stack, design, poses)
        points = np.hstack([found.centres + sign * _SIGMAS * found.to_sigma for sign in (-1, 1)])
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
    if not isinstance(model, ConditionalModel) or state.high is None:
        return None
    place = next((index for index, each in enumerate(model.conditions) if each.continuous), None)
    if place is None:
        return None
    stack, poses, condition = model.stack, grid(model.conditions), model.conditions[place]
    poses = poses[:, np.argsort(poses[place], kind="stable")]
    statistical, xs = stack.method.name == "statistical", np.unique(poses[place])
    # Under RSS a round zone has an x and a y, whose slopes hold its whole effect.
    plain = model.reposed("rss") if statistical and model.reposed else model
    found = _linearised(plain.function, plain.stack, design, poses)
    if stack.method.name == "worst-case":
        box, function = stack.assembly(design).box, model.function
        places = _PLACES if model.reposed and not model.calls_user_code else 2
        ends, words = [function(ascended(function, sign, *box, poses, places)) for sign in (-1, 1)], "range"
    else:
        weights = (0, normal_z(stack.method.reject_rate / stack.method.sides)) if statistical else stack.weights
        half = weights[0] * found.reach + weights[1] * found.sigma
        ends, words = [found.mean - half, found.mean + half], "linearised range" if statistical else "range"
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
