"""The functions whose tails hold the rejects under conditions: each assembly's greatest output, and its least."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from invtol.analysis.conditions import Condition, grid, ranges_of
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Flags, Floats
from invtol.expressions.extremal import Climbing, Exhaustive, Extremal
from invtol.expressions.functions import Function, Linear
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import normal_z

_TRIALS = 128
_BEYOND_THE_RATE = (0, 2)  # in σ
_TELLING = 1.5  # how many σ below the highest a candidate may be
_NEGLIGIBLE_MISS = 0.003  # of σ
_FEW_POSES = 8
_MOST_POSES = 96
_MOST_CLIMBS = 32
_SMALL_GRID = 256  # so many poses still take less time than a climb
_MOST_JAMMING_POSES = 64
_JAMMING_SPREADS = (1, 1.5, 2, 3, 4.5)  # times the true spread
_ROUND_OFF = 1e-12


def sampled_side(
    function: Function,
    conditions: Sequence[Condition],
    critical: Floats,
    stack: Stack,
    assembly: Assembly,
    sign: int,
    rate: float,
) -> Function:
    """Return each assembly's greatest output over the conditions, or with a `sign` of -1 its least.

    Some trial assemblies are searched exhaustively, and the quickest search that finds all their peaks is taken.
    `critical` are poses that are known to matter, one a column. `rate` is the permitted reject rate.
    """
    candidates, ranges = np.unique(np.hstack([critical, grid(conditions)]), axis=1), ranges_of(conditions)
    every_pose = Extremal(function, candidates, sign)
    if candidates.shape[1] <= _FEW_POSES:
        return every_pose
    random = np.random.default_rng(0)
    ordinary = random.standard_normal((len(assembly.centres), _TRIALS))
    tolerance = _tolerance(function, conditions, candidates, assembly.sizes(assembly.draws(ordinary)), sign)
    exhaustive = Exhaustive(function, candidates, sign, ranges, tolerance / 2)
    scores = np.hstack(
        [ordinary, *_tail_scores(function, candidates, stack, assembly, sign, normal_z(rate / 2), random)]
    )
    trials = assembly.sizes(assembly.draws(scores))
    heights, poses = exhaustive.peaks(trials)
    jams = _jamming_poses(function, candidates, assembly) if function.may_jam else critical[:, :0]

    reached = every_pose.table(trials, poses) >= heights - tolerance
    if taken := _cover(reached.__getitem__, lambda missed: int(reached[:, missed].sum(axis=1).argmax()), _MOST_POSES):
        return Extremal(function, np.unique(np.hstack([poses[:, taken], jams]), axis=1), sign)

    if candidates.shape[1] <= _SMALL_GRID and (every_pose.peaks(trials).heights >= heights - tolerance).all():
        return every_pose

    def climbing(starts: Floats) -> Climbing:
        return Climbing(function, starts, sign, ranges, tolerance / 2)

    def reached_from(trial: int) -> Flags:
        return climbing(poses[:, [trial]]).peaks(trials).heights >= heights - tolerance

    if ranges.steps.any() and (taken := _cover(reached_from, lambda missed: int(missed.argmax()), _MOST_CLIMBS)):
        return climbing(np.hstack([poses[:, taken], jams]))
    return exhaustive if ranges.steps.any() else every_pose


def _tolerance(
    function: Function, conditions: Sequence[Condition], candidates: Floats, sizes: Floats, sign: int
) -> float:
    """How far short of its peak an assembly may be judged: a small share of the spread of these assemblies' peaks."""
    heights = Extremal(function, candidates, sign).peaks(sizes).heights
    for _ in range(2):  # between the candidates the peaks may spread far less, or far more
        tolerance = _share_of_spread(heights)
        heights = Exhaustive(function, candidates, sign, ranges_of(conditions), tolerance).peaks(sizes).heights
    return _share_of_spread(heights)


def _share_of_spread(heights: Floats) -> float:
    finite = heights[np.isfinite(heights)]
    return max(_NEGLIGIBLE_MISS * float(finite.std()), _ROUND_OFF * float(abs(finite).max())) if len(finite) else 0.0


def _cover(reached_from: Callable[[int], Flags], pick: Callable[[Flags], int], most: int) -> list[int]:
    """Pick trials until every trial's peak is reached from one of their poses. It gives none past the `most`."""
    taken, missed = [0], ~reached_from(0)
    while missed.any():
        if len(taken) == most:
            return []
        taken.append(pick(missed))
        missed = missed & ~reached_from(taken[-1])
    return taken


def _tail_scores(
    function: Function,
    candidates: Floats,
    stack: Stack,
    assembly: Assembly,
    sign: int,
    at_rate: float,
    random: np.random.Generator,
) -> list[Floats]:
    """Normal scores of assemblies that fail at the most telling candidates: at the permitted rate, and beyond it."""
    _, spread, pulls = stack.at_poses(function, assembly, candidates)
    directions, sigmas = sign * stack.correlation.mixed(pulls), spread.sigma
    centres, parts, found = np.nan_to_num(sign * spread.centre, nan=-np.inf), len(stack.parts), []
    for z in at_rate + np.array(_BEYOND_THE_RATE):
        edges = centres + z * sigmas
        telling = np.flatnonzero(edges >= edges.max() - _TELLING * sigmas.max())
        picks = telling[np.linspace(0, len(telling) - 1, _TRIALS).astype(int)]
        along = directions[:, picks] / np.maximum(sigmas[picks], 1e-300)
        noise = random.standard_normal((parts, _TRIALS))
        found.append(noise + along * (z - (noise * along).sum(axis=0)))
    if not function.may_jam:  # a wide spread also reaches the ways to fail that lie between the candidates
        found.append(at_rate * random.standard_normal((parts, _TRIALS)))
    return found


def _jamming_poses(function: Function, candidates: Floats, assembly: Assembly) -> Floats:
    """The candidates at which loops first fail to close. They may be far from those where the output is extreme."""
    scores = np.random.default_rng(0).standard_normal((len(assembly.centres), _TRIALS))
    sizes = assembly.sizes(assembly.draws(np.hstack([spread * scores for spread in _JAMMING_SPREADS])))
    poses = (np.repeat(pose[:, None], sizes.shape[1], axis=1) for pose in candidates.T)
    jams = np.array([np.isnan(function(np.vstack([sizes, pose]))) for pose in poses]).T
    taken: list[int] = []
    while len(taken) < _MOST_JAMMING_POSES and len(jams := jams[jams.any(axis=1) & ~jams[:, taken].any(axis=1)]):
        ties = np.flatnonzero((counts := jams.sum(axis=0)) == counts.max())
        taken.append(int(ties[len(ties) // 2]))
    return candidates[:, taken]


def linear_sides(
    functions: Sequence[Linear], centre: Floats, radius: Floats, least: float | None, most: float | None
) -> tuple[Linear, Linear] | None:
    """Find the function that passes the upper limit whenever any does, and the one for the lower limit.

    That must be shown for parts anywhere within `radius` of the `centre`. The two rates must also add up: either no
    assembly breaks both limits, or every assembly breaks one. Otherwise it returns None.
    """

    def given(first: Linear, level: float, other: Linear) -> tuple[float, float]:
        """The other's value where the first is at a level, and the doubt in it; infinite unless they rise together."""
        weighted = first.coefficients * radius**2
        multiple = float(other.coefficients @ weighted / (first.coefficients @ weighted or 1))
        doubt = float(abs(other.coefficients - multiple * first.coefficients) @ radius)
        value = float(other(centre) + multiple * (level - first(centre)))
        return value, doubt - _ROUND_OFF * abs(centre).sum() if multiple >= 0 else np.inf

    sides = []
    for sign, limit in ((1, most), (-1, least)):
        first = max(functions, key=lambda each: sign * float(each(centre)))
        level = float(first(centre)) if limit is None else limit
        if any(sign * (value - level) + doubt > 0 for value, doubt in (given(first, level, f) for f in functions)):
            return None
        sides.append(first)
    if least is not None and most is not None:
        value, doubt = given(sides[0], most, sides[1])
        if abs(value - least) < doubt:
            return None
    return sides[0], sides[1]
