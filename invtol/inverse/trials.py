"""A study that is rebuilt at some values of its inputs, and solved with no explanation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from invtol.errors import InputError, SizeFault
from invtol.kinds.study import Study
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import PROOF_GAP, SolverOptions, relative_gap
from invtol.pinning import pinned
from invtol.problem.decisions import Design, Option
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem
from invtol.problem.settings import is_open, setting_for
from invtol.runtime import deadline

_SHARE_AS_WRITTEN = 0.15  # of the time left


@dataclass(frozen=True)
class Trial:
    """The cheapest `design` at some `values` of the inputs. The `cost` and its `bound` include their `price`.

    If the values make no valid study, there is only the `fault`.
    """

    values: Mapping[str, Any]
    price: float = 0.0
    fault: InputError | None = None
    study: Study | None = None
    context: SolverContext | None = None
    design: Design | None = None
    cost: float = math.inf
    bound: float = math.inf
    margin: float = -math.inf
    status: str = "invalid"
    verdicts: list[Verdict] = field(default_factory=list)
    discrete_inputs: Mapping[str, Any] = field(default_factory=dict)
    """The values that were chosen for further free inputs, each from a list."""
    reason: str | None = None
    """The first of the faults, without the name of the study's file."""


def solve_at(
    study: Study, values: Mapping[str, Any], choices: Mapping[str, Any], options: SolverOptions, price: float = 0.0
) -> Trial:
    """Solve a study with some inputs set to these `values`, and with any `choices` held."""
    try:
        variant = study.changed(values)
        problem = pinned(variant._builder.problem, choices) if choices else variant._builder.problem
        context = SolverContext(problem, options)
        found = dispatch.solve(context)
    except InputError as error:
        return invalid(study, values, error, price)
    if found.x is None:
        status = "unknown" if found.timed_out and found.bound < math.inf else "infeasible"
        return Trial(values, price, study=variant, context=context, bound=found.bound + price, status=status)
    verdicts, cost = context.verifier.verdicts(found.x), problem.cost(found.x)
    gap = relative_gap(cost, found.bound, problem.cost_scale(found.x, cost))
    chosen = any(map(is_open, problem.decisions))
    proven = chosen and gap is not None and gap <= PROOF_GAP and all(each.proven for each in verdicts)
    return Trial(
        values,
        price,
        study=variant,
        context=context,
        design=found.x,
        cost=cost + price,
        bound=-math.inf if gap is None else min(found.bound, cost) + price,
        margin=least_margin(problem, verdicts),
        status="optimal" if proven else "feasible",
        verdicts=verdicts,
    )


def invalid(study: Study, values: Mapping[str, Any], error: InputError, price: float = 0.0) -> Trial:
    """Return the trial of values that make no valid study. One that is only too large may have any cost."""
    reason = error.faults[0].removeprefix(f"{study._origin.name}: ")
    return Trial(values, price, fault=error, bound=-math.inf if error.has(SizeFault) else math.inf, reason=reason)


def as_written(study: Study, options: SolverOptions) -> Trial | None:
    """Solve a study with its free inputs as they are written, unless time is too short for that."""
    with suppress(deadline.OutOfTime), deadline.within(_SHARE_AS_WRITTEN * deadline.remaining()):
        return solve_at(study, {"free": None}, {}, options)
    return None


def least_margin(problem: Problem, verdicts: list[Verdict]) -> float:
    """Return the margin to the nearest limit, on a scale that the requirements share. It is negative past a limit."""
    pairs = zip(verdicts, problem.margin_scales(), strict=True)
    return min((verdict.margin / scale for verdict, scale in pairs if verdict.margin is not None), default=0.0)


def verdicts_of(trial: Trial, design: Design) -> list[Verdict] | None:
    """Judge another trial's design at this trial's inputs. It returns None if that design is not on offer here."""
    if trial.context is None:
        return None
    labels = {name: each.label if isinstance(each, Option) else value for name, (each, value) in design.items()}
    try:
        own = {each.name: setting_for(each, labels[each.name]) for each in trial.context.problem.decisions}
    except (InputError, KeyError):
        return None
    return trial.context.verifier.verdicts(own)


def design_or_closest(trial: Trial) -> Design | None:
    """Return a trial's design or, if it has none, the one that comes closest."""
    if trial.design is not None or trial.context is None:
        return trial.design
    problem = trial.context.problem
    return dispatch.closest(trial.context, list(range(len(problem.constraints)))) if problem.decisions else {}
