"""The picture of a requirement's distribution, with its limits, its rejects and its Cpk."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from invtol.analysis.stack_models import StackModel
from invtol.problem.decisions import Design
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import amount, listed, rate_text, show
from invtol.results.base import axis
from invtol.results.records import Checked
from invtol.runtime import deadline
from invtol.variation.sampling import simulate

_LEAST_SAMPLES, _MOST_SAMPLES = 2000, 200_000
_MOST_SAMPLED_SIZES = 20_000_000  # assemblies × parts
_RANGE_BAR_HEIGHT = 1.08  # of the tallest bin
_FARTHEST = 3  # of the histogram's width: a limit drawn farther from it would squeeze it to a line


def taken_at(model: StackModel, design: Design) -> str:
    """Describe the conditions at which a design's mean and σ are taken. The text is empty if there are none."""
    if not model.conditions:
        return ""
    pairs = zip(model.conditions, model.taken_at(design).values(), strict=True)
    return "at " + listed([f"{each.name} {amount(value, each.unit)}" for each, value in pairs])


def distribution_chart(name: str, state: Checked, model: StackModel, design: Design, seed: int) -> Chart | None:
    """A histogram of assemblies simulated from a seed, for a requirement in that `state`; None if it does not vary."""
    if not state.sigma or state.mean is None or state.low is None or state.high is None:
        return None
    stack, place = model.stack_at(design), taken_at(model, design)
    affordable = 0 if deadline.expired() else _MOST_SAMPLED_SIZES // len(stack.parts)
    samples = max(_LEAST_SAMPLES, min(_MOST_SAMPLES, affordable))
    found = simulate(model.to_simulate(design), samples, seed, None, None)
    (label, factor), edges = axis(name, state.unit), np.array(found.bin_edges)
    xs, shares = (factor * (edges[1:] + edges[:-1]) / 2).tolist(), [100 * count / samples for count in found.counts]
    throughout = ", over all conditions" * bool(place)
    ends, level = [factor * state.low, factor * state.high], _RANGE_BAR_HEIGHT * max(shares)
    reach = _FARTHEST * (xs[-1] - xs[0])
    left, right, off_scale = xs[0] - reach, xs[-1] + reach, []
    series = [Series(f"{samples:,} simulated assemblies", xs, shares, "band", [0.0] * len(xs))]
    if left <= ends[0] and ends[1] <= right:
        series.append(
            Series(f"this design's range ({state.method}){throughout}", ends, [level] * 2, "marked", chosen=True)
        )
    else:
        off_scale.append(f"range {state.range_text}")
    limits, beyond = [], []
    for word, side, limit, rate, far in (
        ("min", "below", state.min, state.reject_below, -math.inf),
        ("max", "above", state.max, state.reject_above, math.inf),
    ):
        if limit is None:
            continue
        (low, high), named = sorted([factor * limit, far]), f"{word} {show(factor * limit, 6)}"
        if left <= factor * limit <= right:
            limits.append((named, factor * limit))
        else:
            off_scale.append(named)
        if in_view := low <= right and left <= high:
            beyond.append((low, high))
        if in_view or rate:
            words = f"rejects {side}" + ("" if rate is None else f": {rate_text(rate)}{throughout}")
            series.append(_tail(words, xs, shares, low, high))
    facts = [] if state.cpk is None else [f"Cpk {state.cpk:.2f}"]
    facts += [f"mean {state.number(state.mean)}", f"σ {amount(state.sigma, state.unit, 3)}", place]
    facts += ["off the scale:", *off_scale] if off_scale else []
    return Chart(
        f"Distribution of {name}",
        label,
        "assemblies in each bin (%)",
        series,
        uprights=limits,
        y_range=(0, _RANGE_BAR_HEIGHT * level),
        forbidden=beyond,
        facts=[*filter(None, facts)],
    )


def _tail(label: str, xs: Sequence[float], shares: Sequence[float], low: float, high: float) -> Series:
    """The part of a histogram from `low` to `high`, cut exactly there."""
    inside = sorted(x for x in (*xs, low, high) if max(low, xs[0]) <= x <= min(high, xs[-1]))
    return Series(label, inside, np.interp(inside, xs, shares).tolist(), "rejects", [0.0] * len(inside))
