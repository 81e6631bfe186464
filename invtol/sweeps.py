"""Solves a study over a grid of inputs, in this process or on any executor."""

from __future__ import annotations

import copy
import itertools
import math
import multiprocessing
import re
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from invtol import api, caps
from invtol.errors import InputError, located, quoted
from invtol.kinds import fields
from invtol.kinds.study import Study
from invtol.reading import units
from invtol.reading.callouts import Tolerance
from invtol.reading.quantities import Quantity, quantity, window
from invtol.reading.studies import Origin, plain_copy, typed_value
from invtol.results.base import jsonable
from invtol.results.sweep import Axis, Sweep, SweepRow
from invtol.solvers.effort import Effort

_IN_FLIGHT = 512
_Finished = tuple[int, SweepRow, Sequence[str]]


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

    `jobs` starts that many processes; `executor` can be any of `concurrent.futures`' kind, such as a Dask client's
    `get_executor()`. Every point has the same seed and its own time limit, so the rows do not depend on either.
    `progress(done, total)` is called as rows finish. Interrupted, it returns the finished rows.
    """
    Effort.of(seed, time_limit)
    with located("jobs"):
        jobs = fields.whole(1, 512)(jobs)
    if not vary:
        raise InputError("vary: name at least one key, as in require.fit=60,80,100")
    axes = [_axis(key, values) for key, values in vary.items()]
    total = math.prod(len(axis.values) for axis in axes)
    caps.at_most(total, caps.SWEEP_POINTS, "points in the sweep", "use fewer values")
    data, origin = api.raw(study)
    task = _Task(data, origin, [axis.key for axis in axes], seed, time_limit)
    grid = enumerate(itertools.product(*(axis.values for axis in axes)))
    task.check(itertools.product(*(axis.values for axis in axes)))
    rows, notes, interrupted = {}, None, False
    finished = (
        _on(executor, task, grid)
        if executor
        else _in_processes(min(jobs, total), task, grid)
        if jobs > 1
        else (task(*each) for each in grid)
    )
    try:
        for index, row, said in finished:
            rows[index] = row
            if row.status != "invalid":
                notes = [note for note in (said if notes is None else notes) if note in said]
            if progress:
                progress(len(rows), total)
    except KeyboardInterrupt:
        interrupted = True
        warnings.warn(f"the sweep was interrupted after {len(rows)} of {total} points", stacklevel=2)
    finally:
        finished.close()  # type: ignore[attr-defined]
    if len(rows) == total and notes is None:
        raise InputError(*rows[0].message.split("\n"))
    if valid := next((row for row in rows.values() if row.status != "invalid"), None):
        loaded = task.study(list(valid.inputs.values()))
        axes = [
            replace(axis, unit=axis.unit or _bare_unit(loaded, valid, axis.key)) if axis.numbers else axis
            for axis in axes
        ]
    ordered = [rows[index] for index in sorted(rows)]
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

    def check(self, grid: Iterator[Sequence[Any]]) -> None:
        """Refuses at once a key that the study does not know, since no point could then be solved."""
        try:
            self.study(next(grid))
        except InputError as error:
            if any("is an unknown key" in fault or "is missing" in fault for fault in error.faults):
                raise

    def __call__(self, index: int, values: Sequence[Any]) -> _Finished:
        inputs = dict(zip(self.keys, values, strict=True))
        try:
            result = api.solve(self.study(values), seed=self.seed, time_limit=self.time_limit)
        except InputError as error:
            return index, SweepRow(inputs, "invalid", str(error)), ()
        states = {name: replace(state, contributions={}) for name, state in result.requirements.items()}
        return (
            index,
            SweepRow(inputs, result.status, result.summary, result.cost, result.choices, states, result.figures),
            result.notes,
        )


def _on(executor: Executor, task: _Task, grid: Iterator[tuple[int, Any]]) -> Iterator[_Finished]:
    pending: set[Future[_Finished]] = set()
    try:
        while pending := pending | {
            executor.submit(task, *each) for each in itertools.islice(grid, _IN_FLIGHT - len(pending))
        }:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    finally:
        for future in pending:
            future.cancel()


def _in_processes(jobs: int, task: _Task, grid: Iterator[tuple[int, Any]]) -> Iterator[_Finished]:
    # Forking is unsafe once HiGHS has started its threads.
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from _on(pool, task, grid)
    except BaseException:
        for process in list(pool._processes.values()):  # otherwise a long solve would hold up the exit
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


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
    try:
        found = [quantity(value) for value in values]
    except InputError:
        return Axis(key, values, None, "")
    unit = found[0].unit or ""
    if all(each.unit == found[0].unit for each in found):
        return Axis(key, values, [each.value for each in found], unit)
    with suppress(InputError):
        kind = units.kind_of(unit, tuple(units.COMMON))
        return Axis(key, values, [each.inner(kind) / units.factor(unit, kind) for each in found], unit)
    return Axis(key, values, None, "")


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
