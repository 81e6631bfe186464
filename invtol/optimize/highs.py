"""Solves a linear Pyomo model with HiGHS.

Pyomo's own solver interfaces swap the whole process's output streams and swallow Ctrl-C, so the model is compiled to
matrices and handed to highspy here.
"""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from invtol.runtime import deadline

FEASIBILITY_TOLERANCE = 1e-8
_LONGEST_TIME_LIMIT = 1e9
_COMPILER_LOCK = threading.Lock()  # the compiler pauses the garbage collector, by a count that threads would share
_STATUS = highspy.HighsModelStatus
# Every variable that costs is bounded, so "or unbounded" can only mean infeasible.
_NOTHING_BELOW_CUTOFF = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible, _STATUS.kObjectiveBound)
_WITH_BOUND = (_STATUS.kOptimal, _STATUS.kTimeLimit)
# HiGHS's tolerances are absolute, so beyond these sizes its round-off can pass for a proof.
_LARGEST_COEFFICIENT, _LARGEST_COST = 1e9, 1e18


class HighsResult(NamedTuple):
    """The variables' values in the best solution found, if any, and a lower bound on the objective."""

    values: Mapping[Any, float] | None
    bound: float


def minimize(
    model: Any, *, gap: float, cutoff: float = math.inf, start: Mapping[Any, float] | None = None, presolve: bool = True
) -> HighsResult:
    """Minimises a model to a relative `gap`, among solutions below `cutoff`. `start` may give some of the values.

    The bound is -inf if HiGHS refuses any part of the model, if its run fails, or if the model is badly scaled.
    Its `presolve` can run far past the time limit on a model with long rows of binaries.
    """
    with _COMPILER_LOCK:
        form = LinearStandardFormCompiler().write(model)  # A x ≤ rhs
    highs = highspy.Highs()
    options = {
        "time_limit": min(deadline.remaining(), _LONGEST_TIME_LIMIT),
        "mip_rel_gap": gap,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": FEASIBILITY_TOLERANCE,
        "primal_feasibility_tolerance": FEASIBILITY_TOLERANCE,
        "objective_bound": cutoff,
    }
    statuses = _load(highs, form) + [highs.setOptionValue(name, float(value)) for name, value in options.items()]
    statuses.append(highs.setOptionValue("presolve", "choose" if presolve else "off"))
    if highspy.HighsStatus.kError in statuses:
        return HighsResult(None, -math.inf)
    if start:  # it is only a hint, so it does no harm if HiGHS refuses it
        known = [index for index, variable in enumerate(form.columns) if variable in start]
        values = [start[form.columns[index]] for index in known]
        highs.setSolution(len(known), np.array(known, dtype=np.int32), np.array(values, dtype=float))
    if _run(highs) == highspy.HighsStatus.kError:
        return HighsResult(None, -math.inf)
    status, info, trusted = highs.getModelStatus(), highs.getInfo(), _is_well_scaled(form)
    if status in _NOTHING_BELOW_CUTOFF:
        return HighsResult(None, cutoff if trusted else -math.inf)
    bound = min(info.mip_dual_bound, cutoff) if trusted and status in _WITH_BOUND else -math.inf
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return HighsResult(None, bound if status == _STATUS.kTimeLimit else -math.inf)
    return HighsResult(ComponentMap(zip(form.columns, highs.getSolution().col_value, strict=True)), bound)


def _is_well_scaled(form: Any) -> bool:
    return bool((abs(form.A.data) <= _LARGEST_COEFFICIENT).all() and (abs(form.c.data) <= _LARGEST_COST).all())


def _load(highs: Any, form: Any) -> list[Any]:
    """Hands a compiled model to HiGHS, and returns the status of each step."""
    count, matrix = len(form.columns), form.A.tocsr()
    everything = np.arange(count, dtype=np.int32)
    lower = np.array([-math.inf if each.lb is None else each.lb for each in form.columns], dtype=float)
    upper = np.array([math.inf if each.ub is None else each.ub for each in form.columns], dtype=float)
    integer = np.array([each.is_integer() for each in form.columns], np.uint8)
    floor, limit = np.full(len(form.rhs), -np.inf), np.array(form.rhs, dtype=float)
    return [
        highs.setOptionValue("output_flag", False),
        highs.addVars(count, lower, upper),
        highs.changeColsCost(count, everything, form.c.toarray()[0]),
        highs.changeObjectiveOffset(float(form.c_offset[0])),
        highs.changeColsIntegrality(count, everything, integer),
        highs.addRows(len(limit), floor, limit, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data),
    ]


def _run(highs: Any) -> Any:
    """Run HiGHS. It swallows exceptions from callbacks, so a Ctrl-C is saved and raised again once it has stopped."""
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        return highs.run()
    interrupted = threading.Event()

    def stop_if_interrupted(event: Any) -> None:
        event.data_in.user_interrupt = interrupted.is_set()  # highspy 1.9 has no event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_interrupted)
    handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        status = highs.run()
    finally:
        signal.signal(signal.SIGINT, handler)
    if interrupted.is_set():
        signal.raise_signal(signal.SIGINT)
    return status
