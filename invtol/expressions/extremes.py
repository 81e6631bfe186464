"""The least and greatest value of a nonlinear function over a box, inside it as well as at its corners."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Step
from invtol.expressions.functions import Formula, Function
from invtol.expressions.implicit.closure import closing_boxes
from invtol.expressions.intervals import Interval, enclose, passes, sliced
from invtol.runtime import deadline

_MOST_BOXES = 2048
_MOST_ROUNDS = 150
_ASCENTS = 2
_BOXES_A_ROUND, _MOST_PIECES = 256, 32


@dataclass(frozen=True)
class Extreme:
    """A value, where it is reached, and whether interval bounds prove that none lies beyond."""

    value: float
    point: Floats
    proven: bool


def extremes(function: Function, low: Floats, high: Floats, signs: Sequence[int] = (-1, 1)) -> list[Extreme]:
    """Find the minimum and the maximum over a box, or only the ones that `signs` asks for.

    Raises `DomainError` where the function has no value somewhere in the box.
    """
    boxes = closing_boxes(function, low, high) if isinstance(function, Formula) and function.unknowns else None
    if isinstance(function, Formula) and (boxes or not function.unknowns):
        _check_domain(function, low, high)
        corners = None if function.unknowns else _at_corners(function, low, high, signs)
        found = corners or [_branch_and_bound(function, sign, low, high, boxes) for sign in signs]
    else:
        found = [_search(function, sign, low, high) for sign in signs]
    return [_with_value(function, extreme) for extreme in found]


def polished(function: Function, sign: int, low: Floats, high: Floats, start: Floats) -> Extreme:
    """Maximise sign × value by a search that includes `start` among its starting points. Raises as `extremes` does."""
    return _with_value(function, _search(function, sign, low, high, start))


def ascended(function: Function, sign: int, low: Floats, high: Floats, held: Floats, places: int) -> Floats:
    """Find a point of the box with a high sign × value, for each column of values `held` for the last variables.

    It uses coordinate ascent from the centre: each variable in turn takes the best of `places` trial values.
    """
    points = np.vstack([np.repeat((low + high)[:, None] / 2, held.shape[1], axis=1), held])
    for index in np.tile(np.flatnonzero(low < high), _ASCENTS):
        deadline.check()
        trials = np.repeat(points[:, None], 1 + places, axis=1)
        trials[index, 1:] = np.linspace(low[index], high[index], places)[:, None]
        values = sign * function(trials.reshape(len(points), -1)).reshape(1 + places, -1)
        points[index] = np.take_along_axis(trials[index], np.nan_to_num(values, nan=np.inf).argmax(axis=0)[None], 0)
    return points


def _with_value(function: Function, extreme: Extreme) -> Extreme:
    if not math.isfinite(extreme.value):
        raise _outside(function.complaint(extreme.point))
    return extreme


def greatest(formula: Formula, boxes: Sequence[Interval]) -> Extreme:
    """Find a formula's maximum over some boxes. It is NaN if undefined at a box's centre, or if a mechanism jams."""
    found: list[Extreme] = []
    for low, high in sorted(boxes, key=lambda box: -float(formula((box[0] + box[1]) / 2))):
        floor = max((each.value for each in found), default=-math.inf)
        found.append(_branch_and_bound(formula, 1, low, high, floor=floor))
        if not math.isfinite(found[-1].value):
            return found[-1]
    return replace(max(found, key=lambda each: each.value), proven=all(each.proven for each in found))


def _outside(complaint: str) -> DomainError:
    return DomainError(f"within the parts' tolerances the formula meets {complaint}; check the formula and the sizes")


def _check_domain(formula: Formula, low: Floats, high: Floats) -> None:
    expression = formula.expression
    rough = expression.run(formula.nodes, list(zip(low, high, strict=True)), enclose)
    for node in formula.nodes:
        step = expression.steps[node]
        if _fault(step, [rough[argument] for argument in step.arguments]):
            # Interval bounds overstate, so look at the arguments' true ranges before refusing.
            inner = [Formula(expression, argument) for argument in step.arguments]
            ranges = [tuple(_branch_and_bound(each, sign, low, high).value for sign in (-1, 1)) for each in inner]
            if fault := _fault(step, [(least, most) for least, most in ranges]):
                raise _outside(fault)


def _fault(step: Step, ranges: list[Interval]) -> str | None:
    if step.operation in ("var", "sum"):
        return None
    least, most = map(float, ranges[0])
    match step.operation:
        case "asin" | "acos" if least < -1 or most > 1:
            return step.complaint([least if least < -1 else most])
        case "log" if least <= 0:
            return step.complaint([least])
        case "pow" if step.constant % 1 and least < 0:
            return step.complaint([least])
        case "pow" if step.constant < 0 and least <= 0 <= most:
            return step.complaint([0])
        case "tan" if passes(least - math.pi / 2, most - math.pi / 2, math.pi):
            return "tan of a right angle"
        case "atan2" if least < 0 <= most and ranges[1][0] < 0:
            return "atan2's jump from 180° to -180°"
    return None


def _at_corners(formula: Formula, low: Floats, high: Floats, signs: Sequence[int]) -> list[Extreme] | None:
    """Find the extremes at the corners if the formula is monotonic in every variable, or else return None."""
    deadline.check()
    _, (below, above) = formula.bounds(low, high)
    if not ((below > 0) | (above < 0) | (low == high)).all():
        return None
    corners = [np.where((below > 0) == (sign > 0), high, low) for sign in signs]
    return [Extreme(float(formula(corner)), corner, proven=True) for corner in corners]


def _branch_and_bound(
    formula: Formula, sign: int, low: Floats, high: Floats, boxes: Interval | None = None, floor: float = -math.inf
) -> Extreme:
    """Find the maximum of sign × formula, if it is above `floor`.

    A part with a slope of one sign over a box goes straight to that box's face.
    """
    lows, highs = boxes or (low[:, None].copy(), high[:, None].copy())
    point = (low + high) / 2
    start = best = sign * float(formula(point))
    dropped, most_boxes = -math.inf, max(16, min(_MOST_BOXES, 200_000 // len(formula.nodes)))
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        values, (below, above) = formula.bounds(lows, highs)
        ceiling = sign * values[sign > 0]
        below, above = (below, above) if sign > 0 else (-above, -below)
        lows = np.where(below >= 0, highs, lows)
        highs = np.where(above <= 0, lows, highs)
        middles, radii = (lows + highs) / 2, (highs - lows) / 2
        trials = np.hstack([middles, np.where(above > -below, highs, lows)]) if radii.any() else middles
        found = sign * formula(trials)
        if formula.may_jam and (jams := np.isnan(found)).any():
            return Extreme(math.nan, trials[:, jams.argmax()], proven=False)
        top = int(np.argmax(np.nan_to_num(found, nan=-np.inf)))
        if found[top] > best:
            best, point = float(found[top]), trials[:, top]
        start = float(np.nanmin(found, initial=start))  # the tolerance is a share of the spread seen
        at_middles = found[: lows.shape[1]]
        doubts = np.minimum(np.maximum(-below, above), 1e100) * radii
        ceiling = np.fmin(ceiling, at_middles + doubts.sum(axis=0))
        tolerance = 1e-10 * (best - start) + 1e-15 * abs(best)
        live = np.flatnonzero(ceiling > max(best, floor) + tolerance)
        if len(live) > most_boxes:
            order = live[np.lexsort((-at_middles[live], -ceiling[live]))]
            live, dropped = order[:most_boxes], max(dropped, float(ceiling[order[most_boxes]]))
        if not len(live):
            break
        # With unknowns a round costs nearly the same for a few boxes as for a few hundred, so take fewer rounds.
        pieces = min(max(_BOXES_A_ROUND // len(live), 2), _MOST_PIECES) if formula.unknowns else 2
        lows, highs = sliced(lows[:, live], highs[:, live], doubts[:, live].argmax(axis=0), pieces)
    else:
        dropped = max(dropped, float(ceiling[live].max()))
    if dropped > best + tolerance:
        searched = _search(formula, sign, low, high, point)
        best, point = sign * searched.value, searched.point
    return Extreme(sign * best, point, dropped <= best + max(tolerance, 1e-9 * (best - start)))


def _search(function: Function, sign: int, low: Floats, high: Floats, start: Floats | None = None) -> Extreme:
    """Try corners and random points, and refine the best locally. The value is attained but not proven extreme."""
    from scipy.optimize import minimize

    count, random = len(low), np.random.default_rng(0)
    centre, radius = (low + high) / 2, (high - low) / 2
    corners = (
        (np.arange(2**count) >> np.arange(count)[:, None]) & 1
        if count <= 10
        else random.integers(2, size=(count, 1024))
    )
    downhill = np.copysign(1, sign * function.slopes(centre))
    places = np.column_stack([np.zeros(count), downhill, 2 * corners - 1, random.uniform(-1, 1, (count, 256))])
    if start is not None:
        places[:, 0] = (start - centre) / np.where(radius > 0, radius, 1)
    points = np.clip(centre[:, None] + radius[:, None] * places, low[:, None], high[:, None])
    values = sign * function(points)
    if not np.isfinite(values).all():
        return Extreme(math.nan, points[:, np.argmin(np.isfinite(values))], proven=False)
    best, point, spread = float(values.max()), points[:, values.argmax()], float(np.ptp(values)) or 1.0
    base = best

    def objective(place: Floats) -> tuple[float, Floats]:
        x = centre + radius * place
        return (base - sign * float(function(x))) / spread, -sign * np.nan_to_num(
            function.gradient(x)
        ) * radius / spread

    for index in np.argsort(-values)[:4]:
        options = {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 200}
        found = minimize(objective, places[:, index], jac=True, bounds=[(-1, 1)] * count, options=options)
        if (value := base - found.fun * spread) > best:
            best, point = float(value), centre + radius * found.x
    return Extreme(sign * best, point, proven=False)
