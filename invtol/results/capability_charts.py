"""A measured feature's histogram and run chart."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from invtol.expressions.arrays import Floats
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import show
from invtol.results.base import axis
from invtol.results.feature_capability import FeatureCapability

_FEWEST_BINS, _MOST_BINS = 5, 60
_CURVE_POINTS, _CURVE_SIGMAS = 121, 4
_MOST_POINTS = 1000
_LIMIT_DIGITS = 8


def histogram(name: str, feature: FeatureCapability, values: Floats) -> Chart:
    counts, edges = np.histogram(values, _edges(values))
    xs, heights = np.repeat(edges, 2).tolist(), [0, *np.repeat(counts, 2).tolist(), 0]
    series = [Series("readings", xs, heights, "band", [0] * len(xs))]
    if sigma := feature.sigma_overall:
        scores = np.linspace(-_CURVE_SIGMAS, _CURVE_SIGMAS, _CURVE_POINTS)
        curve = len(values) * (edges[1] - edges[0]) * np.exp(-(scores**2) / 2) / (sigma * math.sqrt(math.tau))
        series.append(Series("normal, σ overall", (feature.mean + sigma * scores).tolist(), curve.tolist()))
    forbidden = [] if feature.min is None else [(-math.inf, feature.min)]
    forbidden += [] if feature.max is None else [(feature.max, math.inf)]
    indices = {"Cpk": feature.cpk, "Ppk": feature.ppk, "fitted Ppk": feature.fitted_ppk}
    facts = [f"{label} {index:.2f}" for label, index in indices.items() if index is not None]
    label = axis(name, feature.unit or "")[0]
    return Chart(
        f"{name}: histogram", label, "readings", series, uprights=_limits(feature), forbidden=forbidden, facts=facts
    )


def run_chart(name: str, feature: FeatureCapability, values: Floats) -> Chart:
    shown = _extremes(values)
    label = "readings" if len(shown) == len(values) else "lowest and highest readings"
    series = [
        Series(label, (shown + 1).tolist(), values[shown].tolist(), "marked"),
        Series("mean", [1, len(values)], [feature.mean] * 2),
    ]
    facts = ["not stable"] if feature.stable is False else []
    return Chart(
        f"{name}: run chart", "reading", axis(name, feature.unit or "")[0], series, _limits(feature), facts=facts
    )


def _limits(feature: FeatureCapability) -> list[tuple[str, float]]:
    ends = {"max": feature.max, "min": feature.min}
    return [(f"{side} {show(end, _LIMIT_DIGITS)}", end) for side, end in ends.items() if end is not None]


def _edges(values: Floats) -> Floats:
    """Each bin holds a whole number of the gauge's steps, or the bars would rise and fall like a comb."""
    distinct = np.unique(values)
    span = distinct[-1] - distinct[0]
    step = np.diff(distinct).min() if span else abs(distinct[0]) / 1000 or 1.0
    bins = min(max(math.sqrt(len(values)), _FEWEST_BINS), _MOST_BINS)
    width = step * max(np.ceil(span / bins / step), 1)
    return distinct[0] - step / 2 + width * np.arange(int((span + step / 2) / width) + 2)


def _extremes(values: Floats) -> NDArray[np.int64]:
    """The places of the readings to draw. A long run keeps the extremes of each stretch, so that no stray is lost."""
    places = np.arange(len(values))
    if len(values) <= _MOST_POINTS:
        return places
    stretches = np.array_split(places, _MOST_POINTS // 2)
    return np.unique([each[[values[each].argmin(), values[each].argmax()]] for each in stretches])
