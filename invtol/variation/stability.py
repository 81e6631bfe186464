"""Whether readings, in the order of production, come from one steady process.

A chart's usual 3σ limits raise an alarm in nearly every long run. Here the limits widen with the run instead, so that
about one steady run in a hundred is called unsteady, whatever its length.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from invtol.expressions.arrays import Floats

FEWEST_READINGS = 8
"""Fewer readings than this show no pattern, and are not judged."""
_FALSE_ALARMS = 0.003  # of steady runs, for each of the checks
_TAIL = 0.05  # the share at each end that counts as a tail
_SHORTEST_STRETCH = 3  # readings on each side of a step
_PRICE_OF_A_STEP = 5  # in deviance: a step may choose its place, and so fits a drift well by chance
_LONGEST_MOVE = 5  # times the median moving range; a stray reading must not widen its own limits
_CHANCE_SKEW = 2  # over √n, about the standard error of the ratio of the two tails
_FEWEST_FOR_SKEW = 20
_LEAST_SHIFT = 0.25  # in σ; a very long run would prove shifts that matter to nobody
_LEAST_CORRELATION = 0.1  # of neighbours, for the same reason


def instability(readings: ArrayLike, subgroups: ArrayLike | None = None) -> str | None:
    """Returns a sentence that names a drift, a step or points beyond the control limits, or None if there is none.

    `subgroups` has a label for each reading, if they were taken in groups. Amounts are in the readings' own unit.

    >>> instability([1, 3, 2, 4, 5, 4, 6, 8, 7, 9, 10, 11])
    'The readings drift up by about 9.5 from the first to the last.'
    """
    values = np.asarray(readings, float)
    if len(values) < FEWEST_READINGS or values.min() == values.max():
        return None
    # With the tails pulled in, a stray reading or a skew cannot pass for a pattern.
    scores = np.clip(values, *np.quantile(values, [_TAIL / 2, 1 - _TAIL / 2]))
    if scores.min() == scores.max():
        return _strays(values)
    scores = (scores - scores.mean()) / scores.std()
    return _shift(values, scores) or _strays(values) or _stray_subgroups(scores, subgroups) or _wandering(scores)


def _critical(tries: int, freedom: float) -> float:
    """The t that a steady run exceeds only rarely in so many tries, by Bonferroni's bound."""
    from scipy.special import stdtrit

    return -float(stdtrit(freedom, _FALSE_ALARMS / (2 * tries)))


def _is_proven(explained: float, count: int, tries: int) -> bool:
    """Whether a pattern that explains this share of the variance is more than chance."""
    return explained * (count - 2) > _critical(tries, count - 2) ** 2 * (1 - explained)


def _shift(values: Floats, scores: Floats) -> str | None:
    """Fits a straight line and the best single step, and names the one that explains more."""
    count = len(values)
    times = np.arange(count) - (count - 1) / 2
    squares = float((times**2).sum())
    slope = float((times * scores).sum()) / squares
    by_line = slope**2 * squares / count
    drifts = _is_proven(by_line, count, 1) and abs(slope) * count > _LEAST_SHIFT

    before = np.arange(_SHORTEST_STRETCH, count - _SHORTEST_STRETCH + 1)
    by_steps = np.cumsum(scores)[before - 1] ** 2 / (before * (count - before))
    at, by_step = int(before[by_steps.argmax()]), float(by_steps.max())
    steps = _is_proven(by_step, count, len(before)) and abs(scores[at:].mean() - scores[:at].mean()) > _LEAST_SHIFT

    step_fits_better = 1 - by_step < (1 - by_line) * math.exp(-_PRICE_OF_A_STEP / count)
    if steps and (step_fits_better or not drifts):
        return f"The readings step {_up_or_down(values[at:].mean() - values[:at].mean())} near reading {at + 1}."
    if drifts:
        change = (times * (values - values.mean())).sum() / squares * (count - 1)
        return f"The readings drift {_up_or_down(change)} from the first to the last."
    return None


def _up_or_down(change: float) -> str:
    size = np.format_float_positional(abs(change), precision=2, fractional=False, trim="-")
    return f"{'up' if change > 0 else 'down'} by about {size}"


def _strays(values: Floats) -> str | None:
    """An individuals chart. On the long side of a skew, its limit is that of a lognormal through three quantiles."""
    from scipy.special import ndtri

    count, ordered = len(values), np.sort(values)
    in_tail = math.ceil(_TAIL * count)
    low, median, high = ordered[in_tail], np.median(ordered), ordered[-1 - in_tail]
    gaps, moves = np.diff(ordered), np.abs(np.diff(values))
    resolution = gaps[gaps > 0].min()  # a coarse gauge's next digit is no stray
    sigma = np.minimum(moves, _LONGEST_MOVE * max(np.median(moves), resolution)).mean() * math.sqrt(math.pi) / 2
    reach, tail = _critical(count, count - 1), -float(ndtri((in_tail + 0.5) / count))

    def distance(own: float, other: float) -> float:
        ratio = own / (other + resolution)
        if count < _FEWEST_FOR_SKEW or ratio < 1 + _CHANCE_SKEW / math.sqrt(count):
            return reach * sigma + resolution
        return max(reach * sigma, own * (ratio ** (reach / tail) - 1) / (ratio - 1)) + resolution

    below, above = median - low, high - median
    beyond = np.flatnonzero((values < median - distance(below, above)) | (values > median + distance(above, below)))
    return _beyond(beyond, "Reading", "readings")


def _stray_subgroups(scores: Floats, subgroups: ArrayLike | None) -> str | None:
    """A chart of the subgroups' means."""
    if subgroups is None:
        return None
    _, labels, sizes = np.unique(subgroups, return_inverse=True, return_counts=True)
    freedom = len(scores) - len(sizes)
    if not freedom:
        return None
    means = np.bincount(labels, scores) / sizes
    sigma = math.sqrt(((scores - means[labels]) ** 2).sum() / freedom)
    beyond = np.flatnonzero(abs(means) * np.sqrt(sizes) > _critical(len(sizes), freedom) * sigma)
    return _beyond(beyond, "The mean of subgroup", "subgroups' means") if sigma else None


def _beyond(places: ArrayLike, one: str, several: str) -> str | None:
    numbers = np.asarray(places) + 1
    if len(numbers) > 1:
        return f"{len(numbers)} {several} lie beyond the control limits, and the first is number {numbers[0]}."
    return f"{one} {numbers[0]} lies beyond the control limits." if len(numbers) else None


def _wandering(scores: Floats) -> str | None:
    """Cycles and repeated tool changes make neighbours alike, and so make the σ within too small."""
    correlation = float((scores[1:] * scores[:-1]).mean())
    if correlation > _LEAST_CORRELATION and _is_proven(correlation**2, len(scores), 1):
        return "The readings wander up and down, as neighbours are more alike than chance would make them."
    return None
