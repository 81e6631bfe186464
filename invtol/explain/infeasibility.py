"""Diagnoses an infeasible problem: the closest design, the conflicting requirements, and the limits to relax.

The conflict is an irreducible infeasible set, found by the deletion filter (Chinneck, Feasibility and Infeasibility
in Optimization, 6.1).
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from invtol.explain.closest import closest_designs
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome, Verdict
from invtol.problem.problem import Problem
from invtol.reporting.numbers import digits_for, rounded
from invtol.runtime import deadline

Relaxation = dict[str, dict[str, float]]
"""New limits, by requirement and then by key."""

_MOST_FILTERED = 40
_MOST_RELAXATIONS = 6
_SAMPLED_SPARE = 0.01  # of the output's spread
_SPARES = (0, 0.01, 0.05, 0.2)  # shares of the spread, tried in turn until the relaxed problem solves
_ANY_DESIGN = 0.99
_BOXES_FOR_ANY_DESIGN = 3000


@dataclass
class Diagnosis:
    """The closest `design`, if one was found, with its `verdicts`. Each of the `relaxations` would be enough."""

    design: Design | None = None
    verdicts: list[Verdict] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    relaxations: list[Relaxation] = field(default_factory=list)
    finished: bool = False


def diagnose(context: SolverContext) -> Diagnosis:
    """Find why a problem has no feasible design, as far as time allows."""
    problem, found = context.problem, Diagnosis()
    with suppress(deadline.OutOfTime):
        with deadline.within(deadline.remaining() / 2):
            designs = closest_designs(context)
        if designs is None:
            return replace(found, finished=not deadline.expired())
        found.verdicts, found.design = context.verifier.verdicts(designs.as_quoted, detail=True), designs.as_quoted
        failing = [index for index, verdict in enumerate(found.verdicts) if not verdict.met]
        _add_relaxation(context, designs.by_limits, found)
        conflict = _conflict(context, failing) if problem.decisions and failing else failing
        found.conflict, found.finished = [problem.constraints[index].name for index in conflict], True
        for index in conflict[:_MOST_RELAXATIONS] if len(conflict) > 1 and problem.decisions else ():
            if failing != [index] and not deadline.expired() and (other := dispatch.closest(context, [index])):
                _add_relaxation(context, other, found)
    return found


def _any_design(context: SolverContext, problem: Problem) -> OptimizeResult[Design]:
    options = replace(context.options, gap=_ANY_DESIGN, max_boxes=_BOXES_FOR_ANY_DESIGN)
    return dispatch.solve(SolverContext(problem, options))


def _conflict(context: SolverContext, failing: list[int]) -> list[int]:
    """Find an irreducible set of requirements that cannot be met together."""
    problem = context.problem

    def impossible(indices: list[int]) -> bool:
        found = _any_design(context, problem.with_constraints(problem.constraints[index] for index in indices))
        if found.x is None and found.timed_out and found.bound < math.inf:
            raise deadline.OutOfTime
        return found.x is None

    kept = list(range(len(problem.constraints)))
    if len(kept) == 1:
        return kept
    for index in failing[:_MOST_RELAXATIONS]:
        if impossible([index]):
            return [index]
    if len(kept) > _MOST_FILTERED:
        reads = {name for index in failing for name in problem.constraints[index].model.reads}
        near = [index for index in kept if reads.intersection(problem.constraints[index].model.reads)]
        kept = near if near and impossible(near) else kept
    for index in sorted(kept, key=lambda index: index in failing):
        if len(kept) > 1 and impossible([other for other in kept if other != index]):
            kept.remove(index)
    return kept


def _add_relaxation(context: SolverContext, design: Design, found: Diagnosis) -> None:
    """Record the relaxed limits that a design needs, widened if necessary until the solver can meet them."""
    problem, verdicts = context.problem, context.verifier.verdicts(design)
    failing = {index: verdict.outcome for index, verdict in enumerate(verdicts) if not verdict.met}
    search_is_complete = not problem.decisions or (
        context.form.exact if context.has_form else problem.discrete and not problem.cased
    )
    for spare in _SPARES:
        relaxed, relaxation = problem, Relaxation()
        for index, outcome in failing.items():
            constraint = problem.constraints[index]
            # No limit would do where the output has no value, or its rejects are too near their rate to tell.
            if outcome is None or not (limits := _limits_for(outcome, constraint.bounds, spare)):
                return
            relaxed, relaxation[constraint.name] = (
                relaxed.with_bounds(index, replace(constraint.bounds, **limits)),
                limits,
            )
        if not relaxation or relaxation in found.relaxations:
            return
        if search_is_complete or _any_design(context, relaxed).x is not None:
            found.relaxations.append(relaxation)
            return
        if deadline.expired():
            return


def _limits_for(outcome: Outcome, bounds: Bounds, spare: float) -> dict[str, float]:
    """Move each violated limit out to the outcome, plus the share `spare` of its spread, and round it outwards."""
    spare += 0 if outcome.proven else _SAMPLED_SPARE
    room = spare * abs(outcome.spread) or -outcome.slack / 2
    low, high = (outcome.high if outcome.low is None else outcome.low) - room, outcome.high + room
    sigma = (outcome.sigma_at_most or 0) * (1 + spare / 2)
    limits = {}
    for key, value, sign in (("min", low, -1), ("max", high, 1), ("max_sigma", sigma, 1)):
        if (limit := getattr(bounds, key)) is not None and sign * (value - limit) > 0 and math.isfinite(value):
            digits = 4 if outcome.low is None or key == "max_sigma" else digits_for(value, high - low)
            is_round_off = 0 < -sign * value <= outcome.slack  # a hair inside zero
            limits[key] = 0.0 if is_round_off else rounded(value, digits, up=sign > 0)
    return limits
