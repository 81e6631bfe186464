"""Which values of the conditions decide a design's verdict."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invtol.errors import DomainError
from invtol.problem.conditions import Condition, Values, boxes, grid
from invtol.problem.inequalities import first_order_edge
from invtol.problem.stacks import Stack
from invtol.variation.arrays import Floats
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import normal_z
from invtol.variation.expression import Expression
from invtol.variation.extremes import Extreme, ascended, extremes, greatest, polished
from invtol.variation.functions import Formula, Function, Linear

_PLACES = 3  # in each zone
_ZOOMS = 4
_ZOOM_POINTS = {1: 41, 2: 11, 3: 7}
_TRIAL_ASSEMBLIES = 128
_BEYOND_THE_RATE = (0, 2)  # in σ
_TELLING = 1.5  # how many σ below the highest a candidate may be
_NEGLIGIBLE_MISS = 0.003  # of σ
_MOST_POSES = 64
_JAMMING_SPREADS = (1, 1.5, 2, 3, 4.5)  # times the true spread
_FAR_OUT = 4  # half-widths, beyond which no part lies
_ROUND_OFF = 1e-12


class Critical(NamedTuple):
    """Values of the conditions, and whether it is proven that no others are worse."""

    values: list[Values]
    proven: bool


def of_worst_case(function: Function, conditions: Sequence[Condition], assembly: Assembly) -> Critical:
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
    edge: tuple[int, float, float],
) -> Critical:
    """Where sign × mean + w Σ|slope × half-width| + r σ is greatest, for an `edge` of (sign, w, r)."""
    if isinstance(function, Formula) and function.smooth:
        expression = Expression()
        inputs = [
            *map(expression.number, assembly.centres.tolist()),
            *(expression.variable(c.name) for c in conditions),
        ]
        widths = [*map(expression.number, assembly.half_widths.tolist())]
        try:
            formula = Formula(expression, first_order_edge(expression, function, stack, inputs, widths, edge))
            found = [greatest(formula, low, high) for low, high in boxes(conditions)]
        except DomainError:  # a slope with no value, as a root's at 0; the search below takes such slopes one-sided
            found = []
        if found and all(np.isfinite(each.value) for each in found):
            best = max(found, key=lambda each: each.value)
            return Critical([tuple(best.point.tolist())], all(each.proven for each in found))
    return Critical([_searched(function, conditions, stack, assembly, edge)], proven=False)


def _searched(
    function: Function,
    conditions: Sequence[Condition],
    stack: Stack,
    assembly: Assembly,
    edge: tuple[int, float, float],
) -> Values:
    """The best point of a grid, and then of finer grids about it. One where the output has no value is the worst."""
    sign, reach, sigmas = edge
    ranges = np.array([each.continuous for each in conditions])
    ends = np.array([(min(each.values), max(each.values)) for each in conditions]).T
    points = grid(conditions)
    steps = np.where(ranges, (ends[1] - ends[0]) / np.maximum([len(set(row)) - 1 for row in points.tolist()], 1), 0)
    count = _ZOOM_POINTS[int(ranges.sum())]
    for _ in range(_ZOOMS + 1):
        x = np.vstack([np.repeat(assembly.centres[:, None], points.shape[1], axis=1), points])
        effects = np.nan_to_num(function.gradient(x)[: len(stack.parts)]) * assembly.half_widths[:, None]
        spreads = effects * stack.sigmas[:, None]
        sigma = np.sqrt(np.maximum((spreads * stack.correlation.times(spreads)).sum(axis=0), 0))
        heights = sign * (function(x) + stack.means @ effects) + reach * abs(effects).sum(axis=0) + sigmas * sigma
        best = points[:, np.nan_to_num(heights, nan=np.inf).argmax()]
        axes = [np.linspace(at - step, at + step, count if step else 1) for at, step in zip(best, steps, strict=True)]
        points = np.clip(np.array(np.meshgrid(*axes)).reshape(len(axes), -1), *ends[..., None])
        steps = steps * 2 / (count - 1)
    return tuple(best.tolist())


def of_rejects(function: Function, candidates: Floats, stack: Stack, assembly: Assembly, sign: int) -> Floats:
    """A few of the candidate columns, at one of which each assembly near the tail has all but its greatest output.

    The trial assemblies are drawn where failures at the most telling candidates lie: at the permitted rate, and beyond.
    """
    parts, count, random = len(stack.parts), candidates.shape[1], np.random.default_rng(0)
    at_centres = np.vstack([np.repeat(assembly.centres[:, None], count, axis=1), candidates])
    spreads = np.nan_to_num(function.gradient(at_centres)[:parts]) * (assembly.half_widths * stack.sigmas)[:, None]
    directions = sign * stack.correlation.mixed(spreads)
    sigmas, centres = np.linalg.norm(directions, axis=0), np.nan_to_num(sign * function(at_centres), nan=-np.inf)
    trials = []
    for z in normal_z(stack.method.reject_rate / 2) + np.array(_BEYOND_THE_RATE):
        edges = centres + z * sigmas
        telling = np.flatnonzero(edges >= edges.max() - _TELLING * sigmas.max())
        picks = telling[np.linspace(0, len(telling) - 1, _TRIAL_ASSEMBLIES).astype(int)]
        along, noise = (
            directions[:, picks] / np.maximum(sigmas[picks], 1e-300),
            random.standard_normal((parts, len(picks))),
        )
        trials.append(noise + along * (z - (noise * along).sum(axis=0)))
    sizes = assembly.sizes(assembly.draws(np.hstack(trials)))
    every = np.vstack([np.repeat(sizes, count, axis=1), np.tile(candidates, sizes.shape[1])])
    heights = (sign * function(every)).reshape(-1, count)
    heights = np.where(np.isfinite(heights), heights, np.inf)  # an assembly with no value there fails
    covers = heights >= heights.max(axis=1, keepdims=True) - _NEGLIGIBLE_MISS * sigmas.max()
    taken = [int(edges.argmax())]
    while len(taken) < _MOST_POSES and len(covers := covers[~covers[:, taken].any(axis=1)]):
        taken.append(int(covers.sum(axis=0).argmax()))
    return candidates[:, sorted({*taken, *(_of_jams(function, candidates, assembly) if function.may_jam else ())})]


def _of_jams(function: Function, candidates: Floats, assembly: Assembly) -> list[int]:
    """The candidates at which loops first fail to close. They may be far from those where the output is extreme."""
    scores = np.random.default_rng(0).standard_normal((len(assembly.centres), _TRIAL_ASSEMBLIES))
    sizes = assembly.sizes(assembly.draws(np.hstack([spread * scores for spread in _JAMMING_SPREADS])))
    poses = (np.repeat(pose[:, None], sizes.shape[1], axis=1) for pose in candidates.T)
    jams = np.array([np.isnan(function(np.vstack([sizes, pose]))) for pose in poses]).T
    taken: list[int] = []
    while len(taken) < _MOST_POSES and len(jams := jams[jams.any(axis=1) & ~jams[:, taken].any(axis=1)]):
        ties = np.flatnonzero((counts := jams.sum(axis=0)) == counts.max())
        taken.append(int(ties[len(ties) // 2]))
    return taken


def dominant(functions: Sequence[Linear], low: Floats, high: Floats, sign: int, limit: float | None) -> Linear | None:
    """The one that passes a limit whenever any does, for parts anywhere near a box; None if none is shown to.

    Each other is split into a multiple of it and a rest, which is bounded over the box.
    """
    centre, radius = (low + high) / 2, _FAR_OUT * (high - low) / 2
    first = max(functions, key=lambda each: sign * float(each(centre)))
    level, weighted = float(first(centre)) if limit is None else limit, first.coefficients * radius**2
    for other in functions:
        multiple = float(other.coefficients @ weighted / (first.coefficients @ weighted or 1))
        rest = float(other(centre) - multiple * first(centre))
        doubt = float(abs(other.coefficients - multiple * first.coefficients) @ radius)
        if multiple < 0 or sign * (multiple * level + rest - level) + doubt > _ROUND_OFF * abs(centre).sum():
            return None
    return first
