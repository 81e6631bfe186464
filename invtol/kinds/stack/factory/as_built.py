"""What a result says when parts have readings: the stack as built beside that as drawn, and how sure its rates are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from invtol.analysis.finite_samples import RateUncertainty
from invtol.analysis.readings import Readings
from invtol.analysis.stack_models import StackModel
from invtol.analysis.what_if import Alterations
from invtol.expressions.arrays import Floats
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Series, Table
from invtol.reporting.numbers import RATIO, amount, listed, rate_text, rates_text, rounded
from invtol.results.base import axis
from invtol.results.ranking import worst_first
from invtol.results.recommendation import SHOWN_IN_DETAIL
from invtol.results.records import Checked, Figure
from invtol.variation.assembly import Assembly
from invtol.variation.inspection import rejected_shares
from invtol.variation.propagation import FirstOrder
from invtol.variation.sampling import Moments, simulate
from invtol.variation.stability import FEWEST_READINGS

_MOST_COMPARED = 10  # requirements
_SAMPLES = 200_000
_TELLING_SHARE = 0.01
_TELLING_CORRELATION = 3  # in standard errors


class _Output(NamedTuple):
    """A requirement's output, as drawn or as built."""

    mean: float
    sigma: float
    rate: float | None
    interval: tuple[float, float] | None = None


def report_as_built(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Add the intervals, the table and the headline's warnings, for the requirements that feel a measured part."""
    problem, result, rows, unsettled = answer.context.problem, answer.result, [], []
    rated: dict[str, Floats] = {}  # the readings that bear on some reject rate
    compared = worst_first(result.requirements, _MOST_COMPARED)
    for constraint in problem.constraints:
        name, model, state = constraint.name, constraint.model, result.requirements[constraint.name]
        if not (isinstance(model, StackModel) and state.sigma):
            continue
        if not (measured := {part.name: part.readings.sizes for part in model.stack_at(design).felt if part.readings}):
            continue
        if _is_limited(state):
            rated |= measured
        if state.reject_rate is not None:
            content.requirements[name] = state = _with_interval(model, design, state)
            if reason := _unsettled(name, model, design, state):
                unsettled.append(name)
                content.reasons.append(reason)
        if name in compared and not model.calls_user_code:
            altered = Alterations(model, problem.columns, design, constraint.bounds, result.seed)
            outputs = {"built": _built(model, altered, design, state)}
            if drawn := _as_drawn(builder, altered):
                rate = altered.rejects(drawn).total if _is_limited(state) else None
                outputs = {"drawn": _Output(*_moments(drawn, result.seed), rate)} | outputs
                if len(content.more_pictures) < SHOWN_IN_DETAIL:
                    content.more_pictures.append(partial(_chart, name, state, drawn, altered.assembly, result.seed))
            for kind, output in outputs.items():
                content.figures |= _figures(f"as_{kind}[{name}]", output, state.unit)
                rows.append([name, f"as {kind}", *_cells(output, state)])
            content.notes += _correlated(altered)
    content.notes += _smoothed_past_zone(builder) + _not_normal(rated)
    content.summary += _readings_outside(builder, met=result.met)
    if unsettled:
        content.summary += f" The readings are too few to settle the verdict on {listed(unsettled)}."
    headings = ("requirement", "parts", "mean", "σ", "rejects", "95 % interval")
    content.tables.append(Table("As drawn and as built", headings, rows, keys=2).trimmed())


def _is_limited(state: Checked) -> bool:
    return state.min is not None or state.max is not None


def _built(model: StackModel, altered: Alterations, design: Design, state: Checked) -> _Output:
    if state.reject_rate is None and _is_limited(state):  # the worst case and RSS give no rate that takes sampling
        below, above, rate, _ = altered.rejects(altered.assembly)
        state = _with_interval(model, design, replace(state, reject_below=below, reject_above=above, reject_rate=rate))
    return _Output(*_moments(altered.assembly, altered.seed), state.reject_rate, state.reject_interval)


def _as_drawn(builder: StackBuilder, altered: Alterations) -> Assembly | None:
    """Return the assembly with its measured parts as their drawings have them, or None if none has a drawing."""
    dimensions = (builder.dimensions[part.name] for part in altered.stack.parts if part.readings and not part.routed)
    drawn = {each.name: each.as_drawn for each in dimensions if each.given.tolerance}
    return altered.as_drawn(drawn) if drawn else None


def _readings_outside(builder: StackBuilder, *, met: bool) -> str:
    """Return the headline's sentence on measured parts that break their drawing, or nothing if none does."""
    counts: dict[Readings, str] = {}
    for name, each in builder.dimensions.items():
        if each.readings and each.readings_outside:  # a copy that was not measured itself is not named again
            counts.setdefault(each.readings, f"{name} ({each.readings_outside} of {len(each.readings.sizes)})")
    parts = listed([*counts.values()], len(counts))
    return f" {'But readings' if met else 'Readings'} lie outside the drawing for {parts}." if counts else ""


def _smoothed_past_zone(builder: StackBuilder) -> list[str]:
    """Name the parts whose readings all lie inside their zones, while a telling share of their tails does not."""
    names = [
        name
        for name, each in builder.dimensions.items()
        if each.readings and each.given.tolerance and not each.readings_outside
        if sum(rejected_shares(each.readings.shape, 0)) > _TELLING_SHARE
    ]
    note = (
        f"No reading of {listed(names)} lies outside its zone, but the smoothed tails do, and they add rejects. "
        'If sorting or a tool change keeps every part inside, add distribution = "screened".'
    )
    return [note] if names else []


def _not_normal(measured: Mapping[str, Floats]) -> list[str]:
    """Name the parts for whose readings a rate's interval covers the truth less often than it says."""
    if not measured:
        return []
    from invtol.variation.shapes import departure_from_normal  # it brings in scipy.stats

    names = [name for name, sizes in measured.items() if len(sizes) >= FEWEST_READINGS and departure_from_normal(sizes)]
    note = (
        f"The readings of {listed(names)} are not normal, so a rate's interval is only a guide. "
        "The rate errs high for a flat or two-humped lot, and may err low on a skewed lot's long side."
    )
    return [note] if names else []


def _with_interval(model: StackModel, design: Design, state: Checked) -> Checked:
    """Give the rate its interval for the finite sample, which takes in any interval that it has from simulation."""
    uncertainty = _uncertainty(model, design, state)
    if not uncertainty.fewest:
        return state
    ends = [*uncertainty.interval(), *(state.reject_interval or ()), state.reject_rate or 0.0]
    return replace(state, reject_interval=(min(ends), max(ends)))


def _unsettled(name: str, model: StackModel, design: Design, state: Checked) -> str | None:
    """Say how many more readings would settle a verdict, if its interval does not."""
    permitted, interval = state.max_reject_rate, state.reject_interval
    if not (permitted and interval and interval[0] <= permitted <= interval[1]):
        return None
    uncertainty = _uncertainty(model, design, state)
    cure = "The estimate is so near that limit that no likely number of readings would settle it."
    if growth := uncertainty.growth_to_settle(permitted):
        more = math.ceil(rounded((growth - 1) * uncertainty.fewest, 2, up=True))
        cure = f"About {more:,} more readings of each part would settle it, if they were like these."
    return (
        f"The verdict on {name} is not settled: by the readings, {rates_text(*interval)} may be rejected "
        f"(95 % interval), and the limit is {rate_text(permitted, exact=True)}. {cure}"
    )


def _uncertainty(model: StackModel, design: Design, state: Checked) -> RateUncertainty:
    return RateUncertainty(model.stack_at(design), design, state.reject_below, state.reject_above, model.count)


def _figures(ending: str, output: _Output, unit: str) -> dict[str, Figure]:
    return {
        f"mean_{ending}": Figure(output.mean, unit),
        f"sigma_{ending}": Figure(output.sigma, unit),
        f"rejects_{ending}": Figure(output.rate, RATIO),
    }


def _cells(output: _Output, state: Checked) -> list[str | None]:
    rate = None if output.rate is None else rate_text(output.rate)
    interval = output.interval and rates_text(*output.interval)
    return [state.number(output.mean), amount(output.sigma, state.unit, 3), rate, interval]


def _chart(name: str, state: Checked, drawn: Assembly, built: Assembly, seed: int) -> Chart:
    (label, factor), series = axis(name, state.unit), []
    for words, assembly in (("as drawn", drawn), ("as built", built)):
        found = simulate(assembly, _SAMPLES, seed, None, None)
        edges = factor * np.array(found.bin_edges)
        densities = np.array(found.counts) / _SAMPLES / np.diff(edges)
        series.append(Series(words, ((edges[1:] + edges[:-1]) / 2).tolist(), densities.tolist()))
    limits = [(word, factor * limit) for word, limit in (("min", state.min), ("max", state.max)) if limit is not None]
    return Chart(f"{name} as drawn and as built", label, "probability density", series, uprights=limits)


def _moments(assembly: Assembly, seed: int) -> tuple[float, float]:
    if assembly.is_linear:
        means, sigmas = np.array([(each.mean, each.sigma) for each in assembly.distributions]).T
        first = FirstOrder(assembly, means, sigmas)
        return first.mean, first.sigma
    sampled = Moments(assembly, seed)
    return sampled.mean, sampled.sigma


def _correlated(altered: Alterations) -> list[str]:
    """Say which parts keep their readings' correlation, and name the strongest unless it could well be chance."""
    notes = []
    for members, matrix, _ in altered.stack.correlation.blocks:
        parts = [altered.stack.parts[index] for index in members]
        note = (
            f"{listed([each.name for each in parts])} were measured on the same assemblies, and keep their correlation"
        )
        one, other = np.unravel_index(np.triu(abs(matrix), 1).argmax(), matrix.shape)
        rho = matrix[one, other] * np.sign(parts[one].scale * parts[other].scale)
        fewest = min(len(each.readings.sizes) for each in parts if each.readings)
        if abs(rho) * math.sqrt(fewest) > _TELLING_CORRELATION:
            note += f": {rho:.2f} between {parts[one].name} and {parts[other].name}"
        notes.append(f"{note}. A rate is then sampled, and the interval in the table includes that error too.")
    return notes
