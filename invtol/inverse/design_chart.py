"""The design chart: a requirement against one input, with a curve for each design and the limits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from invtol.inverse.trials import Trial, verdicts_of
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import RATIO, show
from invtol.results.base import axis
from invtol.results.choices import states
from invtol.results.ranking import worst_first, worst_of_each
from invtol.runtime import deadline

_MOST_CHARTS = 3
_MOST_IF_COSTLY = 9  # points on a curve
_SECONDS = 10
_LOGARITHMIC_RATIO = 100  # of the highest point to the lowest

Curve = dict[float, list[Outcome | None]]
"""At each value of the input, one design's outcome for each requirement."""


def design_charts(
    trials: Mapping[float, Trial], designs: Mapping[str, Design], changes: Sequence[float], x_label: str, *, log_x: bool
) -> list[Chart]:
    """Return a chart for each of a few requirements, the failing or tightest first. The answer changes at `changes`."""
    problems = {value: trial.context.problem for value, trial in sorted(trials.items()) if trial.context}
    if not (problems and designs):
        return []
    first = next(iter(problems.values()))
    stride = math.ceil(len(problems) / _MOST_IF_COSTLY) if first.costly else 1
    values = list(problems)[::stride]
    curves: dict[str, Curve] = {name: {} for name in designs}
    judged = []
    with suppress(deadline.OutOfTime), deadline.afresh(_SECONDS):
        for name, design in designs.items():
            for value in values:
                if (verdicts := verdicts_of(trials[value], design)) is not None:
                    curves[name][value] = [each.outcome for each in verdicts]
                    judged.append(states(problems[value], verdicts))
    charts = []
    uprights = [("" if at else "the answer changes", value) for at, value in enumerate(changes)]
    names = [each.name for each in first.constraints]
    for charted in worst_first(worst_of_each(judged), _MOST_CHARTS):
        at = names.index(charted)
        constraint = first.constraints[at]
        bounds = {value: problem.constraints[at].bounds for value, problem in problems.items()}
        by_rate = any(_rate(outcomes[at]) is not None for curve in curves.values() for outcomes in curve.values())
        label, factor = (
            axis(f"{constraint.name} rejected", RATIO) if by_rate else axis(constraint.name, constraint.unit)
        )
        series = [
            _series(name, curve, at, constraint.bounds, factor, by_rate=by_rate) for name, curve in curves.items()
        ]
        if by_rate:
            limits = {"permitted": {x: each.constraints[at].model.permitted_rate for x, each in problems.items()}}
        else:
            limits = {
                side: {x: getattr(each, side) for x, each in bounds.items()} for side in _sides(constraint.bounds)
            }
        levels = []
        for side, along in limits.items():
            ys = [math.nan if each is None else factor * each for each in along.values()]
            if len(set(ys)) == 1:
                levels.append((f"{side} {show(ys[0], 6)}", ys[0]))
            else:  # the input is this limit, or moves it
                series.append(Series(side, list(along), ys))
        drawn = [y for each in series for y in each.y if math.isfinite(y)]
        wide = bool(drawn) and 0 < _LOGARITHMIC_RATIO * min(drawn) < max(drawn)
        title = f"Design chart of {constraint.name}"
        charts.append(Chart(title, x_label, label, series, levels, uprights, log_x=log_x, log_y=wide))
    return charts


def _rate(outcome: Outcome | None) -> float | None:
    return outcome.reject_rate if outcome and outcome.rate_check else None


def _sides(bounds: Bounds) -> list[str]:
    sides = [side for side in ("min", "max") if getattr(bounds, side) is not None]
    return ["max_sigma"] if bounds.max_sigma and not sides else sides


def _series(name: str, curve: Curve, at: int, bounds: Bounds, factor: float, *, by_rate: bool) -> Series:
    """One design's reject rate, or else each end of its range that has a limit, with a break between the two."""
    figures = {"min": "low", "max": "high", "max_sigma": "sigma_at_most"}
    xs, ys = list[float](), list[float]()
    for figure in ["reject_rate"] if by_rate else [figures[side] for side in _sides(bounds)] or ["low", "high"]:
        found = [getattr(outcomes[at], figure, None) for outcomes in curve.values()]
        xs += [*curve, math.nan]
        ys += [*(math.nan if each is None or (by_rate and not each) else factor * each for each in found), math.nan]
    return Series(name, xs[:-1], ys[:-1])
