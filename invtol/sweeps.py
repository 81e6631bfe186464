"""Solves a study over a grid of inputs, in this process or on any executor."""

from __future__ import annotations

import copy
import inspect
import itertools
import math
import os
import pickle
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from invtol import api
from invtol.errors import InputError, KeyFault, located, quoted
from invtol.inverse.keys import bare_unit
from invtol.kinds import fields
from invtol.kinds.study import Study
from invtol.optimize.options import SolverOptions
from invtol.problem.problem import Problem
from invtol.reading.axes import axis_of
from invtol.reading.prices import one_currency
from invtol.reading.quantities import Quantity, window
from invtol.reading.studies import Origin, plain_copy, typed_value
from invtol.results.base import jsonable
from invtol.results.records import ByMethod
from invtol.results.sweep import OWN_COLUMNS, UNSOLVED, Axis, Sweep, SweepRow
from invtol.runtime import caps, deadline, interrupts, workers

Maker = Callable[..., api.Source | Problem]
"""A function from the varied values, by name, to the study or problem at that point."""

_SEND_CURE = "define it with def at the top level of a script or module, outside any if, or sweep in one process"


class _Finished(NamedTuple):
    """A point's row, and what its result says of the study."""

    row: SweepRow
    notes: Sequence[str] = ()
    kind: str = ""
    title: str = ""
    files: Sequence[Path] = ()
    doubts: Sequence[str] = ()


def sweep(
    study: api.Source | Maker,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Sweep:
    """Solves at every combination of the values, each given as a list or as `--vary` takes it.

    `vary` maps keys of the `study` to their values. `study` may also be a function that takes those values by name,
    and returns a study or a `Problem`. Returns a `Sweep`, with a row for each combination.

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
    axes = [_axis(key, values, plain=not callable(study)) for key, values in vary.items()]
    total = math.prod(len(axis.values) for axis in axes)
    caps.at_most(total, caps.SWEEP_POINTS, "points in the sweep", "use fewer values")
    grid = list(itertools.product(*(axis.values for axis in axes)))
    first = dict(zip(vary, grid[0], strict=True))
    make: Maker
    if callable(study):
        _check_arguments(study, first)
        in_processes = isinstance(executor, ProcessPoolExecutor) if executor else jobs > 1
        make = _Sent.of(study, axes) if in_processes else study
    else:
        make = _Changed.of(study, first)
    task = _Task(make, list(vary), seed, time_limit)
    if executor:
        outcomes = workers.on_executor(executor, task, grid)
    elif jobs > 1:
        outcomes = workers.in_processes(min(jobs, total), task, grid)
    else:
        outcomes = workers.in_turn(task, grid)
    rows: dict[int, SweepRow] = {}
    solved: dict[int, _Finished] = {}
    first_error, interrupted = None, False
    try:
        with closing(outcomes):
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    first_error = first_error or outcome
                    rows[index] = task.failed(grid[index], outcome)
                else:
                    rows[index] = outcome.row
                    if outcome.row.status != "invalid":
                        solved[index] = outcome
                if progress:
                    progress(len(rows), total)
    except KeyboardInterrupt:
        interrupted = True
        warnings.warn(f"the sweep was interrupted after {len(rows)} of {total} points", stacklevel=2)
    if len(rows) == total and not solved:
        raise first_error or InputError(*rows[0].message.split("\n"))
    if first_error:
        lost = [row for row in rows.values() if row.status == "failed"]
        warnings.warn(f"{len(lost)} of the sweep's {total} points failed: {lost[0].message}", stacklevel=2)
    ordered = [rows[index] for index in sorted(rows)]
    one_currency((f"point {place}", row.currency) for place, row in enumerate(ordered, 1))
    result = _gathered(ordered, [solved[index] for index in sorted(solved)])
    result = replace(result, interrupted=interrupted, seed=seed, _axes=axes)
    return make.described(result) if isinstance(make, _Changed) else result


def _gathered(rows: Sequence[SweepRow], solved: Sequence[_Finished]) -> Sweep:
    """Makes a sweep with the kind, the title and the notes that all its solved points share."""
    kinds, titles = {each.kind for each in solved}, {each.title for each in solved}
    notes = [note for first in solved[:1] for note in first.notes if all(note in each.notes for each in solved)]
    return Sweep(
        kind=kinds.pop() if len(kinds) == 1 else "problem",
        title=titles.pop() if len(titles) == 1 else "",
        rows=rows,
        notes=notes,
        doubts=list(dict.fromkeys(doubt for each in solved for doubt in each.doubts)),
        _sources=list({path for each in solved for path in each.files}),
    )


@dataclass(frozen=True)
class _Changed:
    """Makes a study with some keys changed."""

    data: dict[str, Any]
    origin: Origin

    @classmethod
    def of(cls, study: api.Source, first: Mapping[str, Any]) -> _Changed:
        """Refuses at once a key that the study does not know, since no point could then be solved."""
        if isinstance(study, Problem):
            raise InputError("a Problem has no keys to vary; give a function that takes the values and returns one")
        data, origin = api.raw(study)
        changed = cls(data, origin.copy())
        changed.origin.note_replaced(first)
        try:
            changed(**first)
        except InputError as error:
            if error.has(KeyFault):
                raise
        return changed

    def __call__(self, /, **changes: Any) -> Study:
        return api.from_raw(plain_copy(self.data), copy.deepcopy(self.origin), changes)

    def described(self, result: Sweep) -> Sweep:
        """Adds what only the study can tell: its inputs, and the units of bare numbers."""
        axes = result._axes
        if valid := next((row for row in result.rows if row.status not in UNSOLVED), None):
            study = self(**valid.inputs)
            axes = [
                replace(axis, unit=axis.unit or bare_unit(study, axis.key)) if axis.numbers else axis for axis in axes
            ]
        return replace(
            result,
            kind=self.data.get("kind", result.kind),
            title=str(self.data.get("title", "")),
            _axes=axes,
            _inputs=partial(jsonable, self.data),
            _sources=self.origin.files,
        )


@dataclass(frozen=True)
class _Sent:
    """A user's function on its way to another process. It is unpickled only there, so a failure can be explained."""

    pickled: bytes

    @classmethod
    def of(cls, function: Maker, axes: Sequence[Axis]) -> _Sent:
        for axis in axes:
            _pickled(axis.values, f"vary {axis.key}: a value")
        return cls(_pickled(function, "the function"))

    def __call__(self, /, **values: Any) -> api.Source | Problem:
        try:
            function = pickle.loads(self.pickled)
        except (AttributeError, ImportError):  # pickle sends only its name, and a notebook cannot be imported
            raise InputError(f"another process cannot find the function; {_SEND_CURE}") from None
        return function(**values)


def _pickled(value: Any, what: str) -> bytes:
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"{what} cannot be sent to another process ({error}); {_SEND_CURE}") from None


def _check_arguments(function: Maker, values: Mapping[str, Any]) -> None:
    if taken := next((key for key in values if key in OWN_COLUMNS), None):
        raise InputError(f"vary {taken}: the result has a column of that name; rename the argument, as in part_{taken}")
    try:
        inspect.signature(function).bind(**values)
    except TypeError as error:
        raise InputError(f"vary: does not suit the function ({error}); name its arguments as the keys") from None


@dataclass(frozen=True)
class _Task:
    """Solves one point."""

    make: Maker
    keys: Sequence[str]
    seed: int
    time_limit: float | None

    def __call__(self, values: Sequence[Any]) -> _Finished:
        inputs = dict(zip(self.keys, values, strict=True))
        try:
            with interrupts.honoured():  # a search cut short would pass for a dear design
                result = api.solve(self.make(**inputs), seed=self.seed, time_limit=self.time_limit)
        except InputError as error:
            return _Finished(SweepRow(inputs, "invalid", str(error)))
        states = {
            name: replace(state, contributions={}, by_method=ByMethod()) for name, state in result.requirements.items()
        }
        row = SweepRow(
            inputs, result.status, result.summary, result.cost, result.choices, states, result.figures, result.currency
        )
        return _Finished(row, result.notes, result.kind, result.title, result._sources, result.doubts)

    def failed(self, values: Sequence[Any], error: Exception) -> SweepRow:
        if os.environ.get("INVTOL_DEBUG"):
            raise error
        message = str(error) if isinstance(error, workers.WorkerError) else f"{type(error).__name__}: {error}"
        return SweepRow(dict(zip(self.keys, values, strict=True)), "failed", message)


def _axis(key: str, given: Iterable[Any] | str, *, plain: bool) -> Axis:
    """Reads a key's values. A study takes them as `plain` data, and a function takes them as they are."""
    with located(f"vary {key}"):
        if not isinstance(given, Iterable):
            raise InputError("give a list of values")
        values = _values(given) if isinstance(given, str) else list(itertools.islice(given, caps.SWEEP_POINTS + 1))
        values = [plain_copy(each) if plain or isinstance(each, np.generic) else each for each in values]
        if not values:
            raise InputError("there are no values; give at least one")
    return axis_of(key, values)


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
