"""Which values of the conditions decide a design's verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from invtol.analysis.conditions import Condition, Values, boxes, grid
from invtol.analysis.inequalities import RangeEnd, first_order_edge
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.extremes import Extreme, ascended, extremes, greatest, polished
from invtol.expressions.functions import Formula, Function
from invtol.variation.assembly import Assembly

_PLACES = 3  # in each zone
_ZOOMS = 4
_ZOOM_POINTS = {1: 41, 2: 11, 3: 7}


class Critical(NamedTuple):
    """Values of the conditions, and whether it is proven that no others are worse."""

    values: list[Values]
    proven: bool


def of_extremes(function: Function, conditions: Sequence[Condition], assembly: Assembly) -> Critical:
    """Where the output is least and greatest, over the parts and the conditions together."""
    low, high = assembly.box
    found = [extremes(function, np.append(low, first), np.append(high, last)) for first, last in boxes(conditions)]
    proven = all(each.proven for pair in found for each in pair)
    if not proven and not function.calls_user_code:  # a search from a few poses could miss a narrow peak
        found.append([_over_grid(function, conditions, low, high, sign) for sign in (-1, 1)])
    least, most = (
        min((pair[end] for pair in found), key=lambda each: sign * each.value) for end, sign in ((0, 1), (1, -1))
    )
    values = [tuple(each.point[len(low) :].tolist()) for each in (least, most)]
    return Critical(values, proven)


def _over_grid(function: Function, conditions: Sequence[Condition], low: Floats, high: Floats, sign: int) -> Extreme:
    points = ascended(function, sign, low, high, grid(conditions), _PLACES)
    best = points[:, np.nan_to_num(sign * function(points), nan=np.inf).argmax()]
    pose = best[len(low) :]
    first, last = next((first, last) for first, last in boxes(conditions) if ((first <= pose) & (pose <= last)).all())
    return polished(function, sign, np.append(low, first), np.append(high, last), best)


def of_first_order(
    function: Function,
    conditions: Sequence[Condition],
    stack: Stack,
    assembly: Assembly,
    edge: RangeEnd,
) -> Critical:
    """Find where one end of the linearised range lies farthest out."""
    found = _bounded(function, conditions, stack, assembly, edge) if isinstance(function, Formula) else None
    values = [tuple(found.point.tolist())] if found else []
    if found and found.proven and function.smooth:
        return Critical(values, proven=True)
    return Critical([*values, _searched(function, conditions, stack, assembly, edge)], proven=False)


def _bounded(
    function: Formula,
    conditions: Sequence[Condition],
    stack: Stack,
    assembly: Assembly,
    edge: RangeEnd,
) -> Extreme | None:
    """Find the edge's peak by interval bounds, which do not miss a narrow one. It is None where they do not apply."""
    if function.may_jam and not function.smooth:
        return None
    expression = Expression()
    inputs = [*map(expression.number, assembly.centres.tolist()), *(expression.variable(c.name) for c in conditions)]
    widths = [*map(expression.number, assembly.half_widths.tolist())]
    try:
        formula = Formula(expression, first_order_edge(expression, function, stack, inputs, widths, edge))
        found = greatest(formula, boxes(conditions))
    except DomainError:  # a slope has no value, as a root's at 0, but the output's own peak is still worth judging
        nominal = Formula(expression, expression.graft(function.expression, [function.output], inputs)[0])
        found = replace(greatest(nominal.scaled(edge.sign), boxes(conditions)), proven=False)
    return found if np.isfinite(found.value) else None


def _searched(
    function: Function,
    conditions: Sequence[Condition],
    stack: Stack,
    assembly: Assembly,
    edge: RangeEnd,
) -> Values:
    """The best point of a grid, and then of finer grids about it. One where the output has no value is the worst."""
    sign, reach, sigmas = edge
    ranges = np.array([each.continuous for each in conditions])
    ends = np.array([(min(each.values), max(each.values)) for each in conditions]).T
    points = grid(conditions)
    steps = np.where(ranges, (ends[1] - ends[0]) / np.maximum([len(set(row)) - 1 for row in points.tolist()], 1), 0)
    count = _ZOOM_POINTS[int(ranges.sum())]
    for _ in range(_ZOOMS + 1):
        found = stack.at_poses(function, assembly, points).spread
        heights = sign * found.mean + reach * found.reach + sigmas * found.sigma
        best = points[:, np.nan_to_num(heights, nan=np.inf).argmax()]
        axes = [np.linspace(at - step, at + step, count if step else 1) for at, step in zip(best, steps, strict=True)]
        points = np.clip(np.array(np.meshgrid(*axes)).reshape(len(axes), -1), *ends[..., None])
        steps = steps * 2 / (count - 1)
    return tuple(best.tolist())
