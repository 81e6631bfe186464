"""Finds the thresholds of one input: the values at which a study's recommendation changes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

from invtol import api
from invtol.errors import InputError, KeyFault, located
from invtol.inverse import free_search
from invtol.inverse.design_chart import design_charts
from invtol.inverse.free_choices import split_choices
from invtol.inverse.free_results import input_choices
from invtol.inverse.keys import bare_unit, check_number, takes_whole_numbers, written
from invtol.inverse.scan import Scan
from invtol.inverse.trials import Trial, design_or_closest, invalid, solve_at
from invtol.kinds.study import Study
from invtol.optimize.options import SolverOptions
from invtol.problem.decisions import Design, Option
from invtol.reading.quantities import Quantity, quantity, same_unit
from invtol.reading.studies import keys_overlap
from invtol.reporting.document import Picture
from invtol.reporting.numbers import amount, listed, rounded, share
from invtol.results.base import axis, jsonable
from invtol.results.choices import chosen
from invtol.results.records import Chosen
from invtol.results.shortage import cure, ran_out
from invtol.results.thresholds import DIGITS, InputSpan, Thresholds, design_text
from invtol.runtime import deadline

_MOST_CURVES = 8


def thresholds(
    study: api.Source,
    key: str,
    low: float | str,
    high: float | str,
    *,
    choices: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Thresholds:
    """Find the values of one numeric input at which the recommendation changes, to 1e-4 of the value.

    `key` is one that `--set` takes, such as "dose.mass". `low` and `high` are written as that key's own value is, as
    in "100 g". With `choices`, as `check` takes them, the spans show where that design holds.
    The search scans and then bisects, so the result says how narrow a span it could miss.
    """
    study, options = api.load(study), SolverOptions(seed)
    study, choices = api.unpinned(study), {**study.pinned, **(choices or {})}
    with api.placed(study), located(key):
        start, end = same_unit(quantity(low), quantity(high))
        if start.value >= end.value:
            raise InputError(f"the range runs from {start} to {end}; give the lower end first, and the other above it")
        check_number(study, key, start)

    def solved_at(value: float) -> Trial:
        trial = _best(study, key, Quantity(value, start.unit).as_written(), choices, options)
        if trial.fault and trial.fault.has(KeyFault):
            raise trial.fault
        return trial

    whole = takes_whole_numbers(study, key, start)
    if whole and (start.value % 1 or end.value % 1):
        raise InputError(f"{key}: takes whole numbers; give the range whole ends")
    scan = Scan(solved_at, key, start.value, end.value, whole)
    with deadline.limit(time_limit):
        scan.run()
    held = listed([f"{name} {getattr(each, 'label', each)}" for name, each in choices.items()])
    return replace(_result(study, scan, start.unit, seed), _held=held)


def _best(study: Study, key: str, value: Any, choices: Mapping[str, Any], options: SolverOptions) -> Trial:
    """Solve at one value of a key. Any free inputs besides it are chosen anew."""
    values = {key: value}
    if all(keys_overlap(key, name) for name in study.free):
        return solve_at(study, values, choices, options)
    try:
        variant = study.changed(values)
        found = free_search.search(variant, *split_choices(choices, variant), options)
    except InputError as error:
        return invalid(study, values, error)
    best = found.trials[0]
    from_lists = {name: each for name, each in best.values.items() if variant.free[name].count < math.inf}
    if best.design is None:
        return replace(best, status="unknown" if found.undecided else best.status, bound=found.bound)
    return replace(best, discrete_inputs=from_lists, status="optimal" if found.proves(best) else "feasible")


def _result(study: Study, scan: Scan, unit: str | None, seed: int) -> Thresholds:
    runs, faults = scan.runs(), [trial.fault for trial in scan.trials.values()]
    if not runs:
        raise InputError(f"time limit: {ran_out().lower()} before any value was solved; allow {cure()}")
    valid = next((trial.study for trial in scan.trials.values() if trial.study), None)
    if valid is None:
        raise faults[len(faults) // 2] or InputError("no value makes a valid study")
    unit = unit or bare_unit(valid, scan.key)
    changes = [_threshold(scan, before, after) for before, after in pairwise(runs)]
    if scan.whole:
        ends = [(run[0], run[-1]) for run in runs]
    else:
        ends = list(zip([runs[0][0], *changes], [*changes, runs[-1][-1]], strict=True))
    spans = [_span(study, [scan.trials[value] for value in run], *each) for run, each in zip(runs, ends, strict=True)]
    values = sorted(scan.trials)
    resolution = max((high - low for low, high in pairwise(values)), default=scan.high - scan.low)
    return Thresholds(
        study.kind,
        study.title,
        scan.key,
        unit,
        spans,
        resolution,
        [*_notes(study, scan, runs, resolution, unit), *study._origin.notes, *valid._builder.notes],
        seed,
        doubts=list(study._origin.doubts),
        _charts=cache(partial(_charts, scan, spans, changes, unit)),
        _inputs=partial(jsonable, study.to_dict()),
        _sources=study._origin.files,
    )


def _threshold(scan: Scan, before: list[float], after: list[float]) -> float:
    """Return the value that parts two runs. It is rounded into the cheaper one, whose design fails beyond it."""
    if scan.trials[before[-1]].cost <= scan.trials[after[0]].cost:
        return max(rounded(before[-1], DIGITS), before[0])
    return min(rounded(after[0], DIGITS, up=True), after[-1])


def _span(study: Study, trials: Sequence[Trial], start: float, end: float) -> InputSpan:
    middle = trials[len(trials) // 2]
    if middle.context is None or middle.design is None:
        return InputSpan(start, end, middle.status, reason=middle.reason)
    choices = input_choices(study, replace(middle, values=middle.discrete_inputs))
    for name, each in chosen(middle.context.problem, middle.design, middle.design).items():
        if isinstance(middle.design[name].alternative, Option):
            choices[name] = replace(each, cost=None)  # the cost may change within the span
        elif each.process:
            choices[name] = Chosen(each.process, process=each.process)
    proven = all(each.status == "optimal" for each in trials)
    return InputSpan(start, end, "optimal" if proven else "feasible", choices)


def _notes(study: Study, scan: Scan, runs: list[list[float]], resolution: float, unit: str) -> list[str]:
    narrowest = amount(resolution, unit, 3)
    if scan.logarithmic and scan.steps and not scan.whole:
        narrowest = f"{share((scan.high / scan.low) ** (1 / scan.steps) - 1, 2)} of its value"
    notes = [] if scan.whole and resolution <= 1 else [f"A span narrower than {narrowest} could have been missed."]
    if not scan.settled:
        gaps = (after[0] - before[-1] for before, after in pairwise(runs))
        doubt = amount(max(gaps, default=resolution), unit, 2)
        notes.insert(0, f"{ran_out()}, so the thresholds are only known to ±{doubt}. Allow {cure()}.")
    if isinstance(given := written(study, scan.key), list) and len(given) > 1:
        notes.append(f"{scan.key} lists {len(given)} values in the study, and here one value stands for them all.")
    if any(not verdict.proven for trial in scan.trials.values() for verdict in trial.verdicts):
        notes.append("The verdicts rest on sampling or on a search, so the thresholds are no more exact than those.")
    if any(trial.status == "infeasible" and trial.bound < math.inf for trial in scan.trials.values()):
        notes.append("Where no design was found, the search could not always prove that there is none.")
    return notes


def _charts(scan: Scan, spans: Sequence[InputSpan], changes: Sequence[float], unit: str) -> Sequence[Picture]:
    """Each span's design is the one at its middle. If none will do, the closest stands in."""
    designs: dict[str, Design] = {}
    middles = [run[len(run) // 2] for run in scan.runs()]
    for span, value in zip(spans, middles, strict=True):
        if (design := scan.trials[value].design) is not None and len(designs) < _MOST_CURVES:
            has_free_numbers = any(not isinstance(each, Option) for each, _ in design.values())
            name = f"the design at {amount(value, unit)}" if has_free_numbers else design_text(span.choices)
            designs.setdefault(name or "the design", design)
    with suppress(deadline.OutOfTime), deadline.limit(None):
        for value in middles:
            if not designs and (design := design_or_closest(scan.trials[value])) is not None:
                designs["the closest design"] = design
    label = axis(scan.key, unit)[0]
    return design_charts(scan.trials, designs, changes[:_MOST_CURVES], label, log_x=scan.logarithmic)
