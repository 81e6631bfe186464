"""What a result says when parts have readings: the stack as built beside that as drawn, and how sure its rates are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from invtol.analysis.finite_samples import RateUncertainty
from invtol.analysis.readings import Readings
from invtol.analysis.stack_models import StackModel
from invtol.analysis.what_if import Alterations
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Series, Table
from invtol.reporting.numbers import RATIO, amount, listed, rate_text, rounded
from invtol.results.base import axis
from invtol.results.ranking import worst_first
from invtol.results.recommendation import SHOWN_IN_DETAIL
from invtol.results.records import Checked, Figure
from invtol.variation.assembly import Assembly
from invtol.variation.propagation import FirstOrder
from invtol.variation.sampling import Moments, simulate

_MOST_COMPARED = 10  # requirements
_SAMPLES = 200_000
_TELLING_CORRELATION = 3  # in standard errors


def report_as_built(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Add the intervals, the table and the headline's warnings, for the requirements that feel a measured part."""
    problem, result, rows, unsettled = answer.context.problem, answer.result, [], []
    compared = worst_first(result.requirements, _MOST_COMPARED)
    for constraint in problem.constraints:
        name, model, state = constraint.name, constraint.model, result.requirements[constraint.name]
        if not isinstance(model, StackModel) or not state.sigma:
            continue
        if not any(part.readings for part in model.stack_at(design).felt):
            continue
        if state.reject_rate is not None:
            content.requirements[name] = state = _with_interval(model, design, state)
            if reason := _unsettled(name, model, design, state):
                unsettled.append(name)
                content.reasons.append(reason)
        if name in compared and not model.calls_user_code:
            altered = Alterations(model, problem.columns, design, constraint.bounds, result.seed)
            assemblies = {"drawn": _as_drawn(builder, altered), "built": altered.assembly}
            rows += [
                _row(kind, each, constraint, altered, design, state, content)
                for kind, each in assemblies.items()
                if each
            ]
            if assemblies["drawn"] and len(content.more_pictures) < SHOWN_IN_DETAIL:
                content.more_pictures.append(partial(_chart, name, state, assemblies, result.seed))
            content.notes += _correlated(altered)
    content.summary += _readings_outside(builder, met=result.met)
    if unsettled:
        content.summary += f" The readings are too few to settle the verdict on {listed(unsettled)}."
    headings = ("requirement", "parts", "mean", "σ", "rejects", "95 % interval")
    content.tables.append(Table("As drawn and as built", headings, rows, keys=2).trimmed())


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


def _with_interval(model: StackModel, design: Design, state: Checked) -> Checked:
    """Give the rate its interval for the finite sample, which takes in any interval that it has from simulation."""
    uncertainty = RateUncertainty(model.stack_at(design), design, state.reject_below, state.reject_above, model.count)
    if not uncertainty.fewest:
        return state
    ends = [*uncertainty.interval(), *(state.reject_interval or ()), state.reject_rate or 0.0]
    return replace(state, reject_interval=(min(ends), max(ends)))


def _unsettled(name: str, model: StackModel, design: Design, state: Checked) -> str | None:
    """Say how many more readings would settle a verdict, if its interval does not."""
    permitted, interval = state.max_reject_rate, state.reject_interval
    if not (permitted and interval and interval[0] <= permitted <= interval[1]):
        return None
    uncertainty = RateUncertainty(model.stack_at(design), design, state.reject_below, state.reject_above, model.count)
    cure = "The estimate is so near that limit that no likely number of readings would settle it."
    if growth := uncertainty.growth_to_settle(permitted):
        more = math.ceil(rounded((growth - 1) * uncertainty.fewest, 2, up=True))
        cure = f"About {more:,} more readings of each part would settle it, if they were like these."
    return (
        f"The verdict on {name} is not settled: by the readings, {_interval_text(interval)} may be rejected "
        f"(95 % interval), and the limit is {rate_text(permitted, exact=True)}. {cure}"
    )


def _row(
    kind: str,
    assembly: Assembly,
    constraint: Constraint,
    altered: Alterations,
    design: Design,
    state: Checked,
    content: ReportContent,
) -> list[str | None]:
    """Record a requirement's figures as drawn or as built, and return its row of the table."""
    name, (mean, sigma) = constraint.name, _moments(assembly, altered.seed)
    rate, interval = (state.reject_rate, state.reject_interval) if kind == "built" else (None, None)
    if rate is None and (state.min is not None or state.max is not None):
        below, above, rate, _ = altered.rejects(assembly)
        if kind == "built" and isinstance(constraint.model, StackModel):  # the worst case and RSS do not sample
            sampled = replace(state, reject_below=below, reject_above=above, reject_rate=rate)
            interval = _with_interval(constraint.model, design, sampled).reject_interval
    content.figures |= {
        f"mean_as_{kind}[{name}]": Figure(mean, state.unit),
        f"sigma_as_{kind}[{name}]": Figure(sigma, state.unit),
        f"rejects_as_{kind}[{name}]": Figure(rate, RATIO),
    }
    rates = [None if rate is None else rate_text(rate), interval and _interval_text(interval)]
    return [name, f"as {kind}", state.number(mean), amount(sigma, state.unit, 3), *rates]


def _chart(name: str, state: Checked, assemblies: Mapping[str, Assembly | None], seed: int) -> Chart:
    (label, factor), series = axis(name, state.unit), []
    for kind, assembly in assemblies.items():
        if assembly:
            found = simulate(assembly, _SAMPLES, seed, None, None)
            edges = factor * np.array(found.bin_edges)
            densities = np.array(found.counts) / _SAMPLES / np.diff(edges)
            series.append(Series(f"as {kind}", ((edges[1:] + edges[:-1]) / 2).tolist(), densities.tolist()))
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


def _interval_text(interval: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(map(rate_text, interval)))
