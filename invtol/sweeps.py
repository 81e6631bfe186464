"""Solves a study over a grid of inputs, in this process or on any executor."""

from __future__ import annotations

import copy
import itertools
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from invtol import api
from invtol.errors import InputError, KeyFault, located, quoted
from invtol.kinds import fields
from invtol.kinds.study import Study
from invtol.optimize.options import SolverOptions
from invtol.reading.axes import axis_of
from invtol.reading.callouts import Tolerance
from invtol.reading.prices import one_currency
from invtol.reading.quantities import Quantity, window
from invtol.reading.studies import Origin, plain_copy, typed_value
from invtol.results.base import jsonable
from invtol.results.records import ByMethod
from invtol.results.sweep import UNSOLVED, Axis, Sweep, SweepRow
from invtol.runtime import caps, deadline, interrupts, workers

_Finished = tuple[SweepRow, Sequence[str]]


def sweep(
    study: api.Source,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Sweep:
    """Solves at every combination of the values, each given as a list or as `--vary` takes it.

    `vary` maps keys of the `study` to their values. Returns a `Sweep`, with a row for each combination.

    `jobs` starts that many processes; `executor` can be any of `concurrent.futures`' kind, such as a Dask client's
    `get_executor()`. Every point has the same seed and its own time limit, so the rows do not depend on either.
    `progress(done, total)` is called as rows finish. Interrupted, it returns the finished rows. A point that is lost
    with its worker, or to a fault, is a `failed` row; only if no point is solved is the error raised.
    """
    SolverOptions(seed)  # both refuse a bad value now, and not at every point
    deadline.checked(time_limit)
    with located("jobs"):
        jobs = fields.whole(1, 512)(jobs)
    if not vary:
        raise InputError("vary: name at least one key, as in require.fit=60,80,100")
    axes = [_axis(key, values) for key, values in vary.items()]
    total = math.prod(len(axis.values) for axis in axes)
    caps.at_most(total, caps.SWEEP_POINTS, "points in the sweep", "use fewer values")
    data, origin = api.raw(study)
    origin = origin.copy()
    origin.note_replaced(vary)
    task = _Task(data, origin, [axis.key for axis in axes], seed, time_limit)
    grid = list(itertools.product(*(axis.values for axis in axes)))
    task.check(grid[0])
    if executor:
        outcomes = workers.on_executor(executor, task, grid)
    elif jobs > 1:
        outcomes = workers.in_processes(min(jobs, total), task, grid)
    else:
        outcomes = workers.in_turn(task, grid)
    rows: dict[int, SweepRow] = {}
    notes, first_error, interrupted = None, None, False
    try:
        with closing(outcomes):
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    first_error = first_error or outcome
                    rows[index] = task.failed(grid[index], outcome)
                else:
                    row, said = outcome
                    if row.status != "invalid":
                        notes = [note for note in (said if notes is None else notes) if note in said]
                    rows[index] = row
                if progress:
                    progress(len(rows), total)
    except KeyboardInterrupt:
        interrupted = True
        warnings.warn(f"the sweep was interrupted after {len(rows)} of {total} points", stacklevel=2)
    if len(rows) == total and notes is None:
        raise first_error or InputError(*rows[0].message.split("\n"))
    if first_error:
        lost = [row for row in rows.values() if row.status == "failed"]
        warnings.warn(f"{len(lost)} of the sweep's {total} points failed: {lost[0].message}", stacklevel=2)
    if valid := next((row for row in rows.values() if row.status not in UNSOLVED), None):
        loaded = task.study(list(valid.inputs.values()))
        axes = [
            replace(axis, unit=axis.unit or _bare_unit(loaded, valid, axis.key)) if axis.numbers else axis
            for axis in axes
        ]
    ordered = [rows[index] for index in sorted(rows)]
    one_currency((f"point {place}", row.currency) for place, row in enumerate(ordered, 1))
    return Sweep(
        data["kind"],
        str(data.get("title", "")),
        ordered,
        interrupted,
        notes or (),
        seed,
        axes,
        partial(jsonable, data),
        origin.files,
    )


@dataclass(frozen=True)
class _Task:
    data: dict[str, Any]
    origin: Origin
    keys: Sequence[str]
    seed: int
    time_limit: float | None

    def study(self, values: Sequence[Any]) -> Study:
        return api.from_raw(
            plain_copy(self.data), copy.deepcopy(self.origin), dict(zip(self.keys, values, strict=True))
        )

    def check(self, values: Sequence[Any]) -> None:
        """Refuses at once a key that the study does not know, since no point could then be solved."""
        try:
            self.study(values)
        except InputError as error:
            if any(isinstance(fault, KeyFault) for fault in error.faults):
                raise

    def __call__(self, values: Sequence[Any]) -> _Finished:
        inputs = dict(zip(self.keys, values, strict=True))
        try:
            with interrupts.honoured():  # a search cut short would pass for a dear design
                result = api.solve(self.study(values), seed=self.seed, time_limit=self.time_limit)
        except InputError as error:
            return SweepRow(inputs, "invalid", str(error)), ()
        states = {
            name: replace(state, contributions={}, by_method=ByMethod()) for name, state in result.requirements.items()
        }
        row = SweepRow(
            inputs, result.status, result.summary, result.cost, result.choices, states, result.figures, result.currency
        )
        return row, result.notes

    def failed(self, values: Sequence[Any], error: Exception) -> SweepRow:
        if os.environ.get("INVTOL_DEBUG"):
            raise error
        message = str(error) if isinstance(error, workers.WorkerError) else f"{type(error).__name__}: {error}"
        return SweepRow(dict(zip(self.keys, values, strict=True)), "failed", message)


def _axis(key: str, given: Iterable[Any] | str) -> Axis:
    with located(f"vary {key}"):
        if not isinstance(given, Iterable):
            raise InputError("give a list of values")
        values = (
            _values(given)
            if isinstance(given, str)
            else [plain_copy(each) for each in itertools.islice(given, caps.SWEEP_POINTS + 1)]
        )
        if not values:
            raise InputError("there are no values; give at least one")
    return axis_of(key, values)


def _bare_unit(study: Study, row: SweepRow, key: str) -> str:
    """The unit that a key's bare numbers are in, for a plot's axis."""
    held: Any = study
    unit, steps = study.units, re.sub(r"\[\d+\]", "", key).split(".")
    for step in steps:
        unit = getattr(held, "unit", None) or unit
        held = held.get(step) if isinstance(held, dict) else getattr(held, step, None)
    if steps[0] == "requirements" and steps[1:2] and steps[1] in row.requirements:
        unit = row.requirements[steps[1]].unit
    first = held[0] if isinstance(held, list | tuple) else held
    return unit if isinstance(first, Quantity | Tolerance) or key == "choose.stock" else ""


def _values(text: str) -> list[Any]:
    """A,B,C or A;B;C or FROM..TO:COUNT."""
    if ".." in text and ";" not in text:
        ends, colon, count = text.rpartition(":")
        if not colon:
            raise InputError(f"{quoted(text)} does not say how many points; write FROM..TO:COUNT")
        steps, (first, last) = fields.whole(2, caps.SWEEP_POINTS)(count), window(ends)
        if first.unit != (last.unit or first.unit):
            raise InputError(f"{quoted(text)} has two units; write both ends in one")
        numbers = (
            float(f"{first.value + (last.value - first.value) * step / (steps - 1):.12g}") for step in range(steps)
        )
        return [str(Quantity(each, first.unit)) if first.unit else typed_value(str(Quantity(each))) for each in numbers]
    items = text.split(";") if ";" in text else re.split(r",(?![^\[]*\])", text)
    if (";" not in text and re.search(r"(?:^|,)\s*[0-9]+,[0-9]+ ?[^\d\s,.e]", text)) or (
        ";" not in text and re.search(r"(?:^|,)0[0-9]", text)
    ):
        raise InputError(
            f"{quoted(text)} may hold decimal commas; separate the values with semicolons, and give each its unit"
        )
    return [typed_value(item) for item in items if item.strip()]
