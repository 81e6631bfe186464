"""Whether readings are normal, and the distribution that fits them if they are not."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from invtol.expressions.arrays import Floats
from invtol.variation.measured import gauge_step

_LEVEL = 0.01
_MOST_FOR_SHAPIRO = 5000
# A very long run would prove departures that matter to nobody.
_LEAST_SKEW, _LEAST_KURTOSIS = 0.1, 0.2
_MOST_POINTS = 400
_SIX_SIGMA = special.ndtr(np.array([-3.0, 0.0, 3.0]))
_LEAST_CORRELATION = 0.98  # on probability paper


class Fit(NamedTuple):
    """A distribution's 0.135 %, 50 % and 99.865 % points, and whether it follows the readings `closely`."""

    name: str
    low: float
    median: float
    high: float
    closely: bool


def departure_from_normal(values: Floats) -> str | None:
    """Returns a sentence that says how eight or more readings, not all equal, are not normal, or else None.

    The test is Shapiro and Wilk's, or D'Agostino and Pearson's for more readings than that one takes.
    """
    scores = (values - values.mean()) / values.std()
    squares = scores * scores
    skew, kurtosis = float((squares * scores).mean()), float((squares * squares).mean()) - 3
    if abs(skew) < _LEAST_SKEW and abs(kurtosis) < _LEAST_KURTOSIS:
        return None
    test = stats.normaltest(scores) if len(values) > _MOST_FOR_SHAPIRO else stats.shapiro(_unrounded(scores))
    if test.pvalue >= _LEVEL:
        return None
    error = math.sqrt(6 / len(values))  # the skew's standard error, and half that of the kurtosis
    if abs(skew) > min(max(_LEAST_SKEW, 2 * error), abs(kurtosis) / 2):
        return f"The readings are skewed, with a long tail of {'high' if skew > 0 else 'low'} values."
    if kurtosis > 0:
        return "The readings have longer tails than a normal distribution."
    return "The readings are flatter than a normal distribution, as from a drift, sorting or two sources."


def _unrounded(values: Floats) -> Floats:
    """Spreads the readings over the gauge's step, as ties alone would fail the test."""
    return np.sort(values) + gauge_step(values) * np.random.default_rng(0).uniform(-0.5, 0.5, len(values))


def best_fit(values: Floats) -> Fit:
    """Fits the distribution on whose probability paper the readings lie straightest."""
    count = min(len(values), _MOST_POINTS)
    ranks = ((np.arange(count) + 0.5) * len(values) / count).astype(int)
    ordered, shares = np.sort(values)[ranks], (ranks + 3 / 8) / (len(values) + 1 / 4)  # Blom's positions
    centred, fits = ordered - ordered.mean(), []
    for name, quantiles in _candidates(np.concatenate([shares, _SIX_SIGMA])):
        paper, points = np.split(quantiles - quantiles[: len(ranks)].mean(), [len(ranks)])
        slope = (paper @ centred) / (paper @ paper)
        correlation = slope * np.linalg.norm(paper) / (np.linalg.norm(centred) or 1)
        low, median, high = (ordered.mean() + slope * points).tolist()
        fits.append((correlation, Fit(name, low, median, high, bool(correlation >= _LEAST_CORRELATION))))
    return max(fits)[1]


def _candidates(shares: Floats) -> Iterator[tuple[str, Floats]]:
    """Each family's quantiles, at shapes from nearly normal to extreme."""
    skewed: dict[str, tuple[Any, Floats]] = {
        "lognormal": (stats.lognorm, np.geomspace(0.02, 1.5, 60)),
        "Weibull": (stats.weibull_min, np.geomspace(0.8, 3.6, 40)),
    }
    for name, (family, shapes) in skewed.items():
        yield from ((name, each) for each in family.ppf(shares, shapes[:, None]))
        yield from ((f"mirrored {name}", -each) for each in family.isf(shares, shapes[:, None]))
    yield "half-normal", stats.halfnorm.ppf(shares)
    yield from (("Student's t", each) for each in stats.t.ppf(shares, np.geomspace(2.5, 40, 15)[:, None]))
    flatness = np.geomspace(1, 16, 12)[:, None]
    yield from (("beta", each) for each in stats.beta.ppf(shares, flatness, flatness))
