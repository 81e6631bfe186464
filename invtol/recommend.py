"""Solves a problem, verifies the design through the forward models, and explains it."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from invtol.analysis.stack_models import StackModel
from invtol.errors import DomainError
from invtol.explain.exponents import ExponentSearch
from invtol.explain.infeasibility import Diagnosis, diagnose
from invtol.explain.rounding import as_drawn
from invtol.explain.sensitivities import sensitivities
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import PROOF_GAP, OptimizeResult, relative_gap
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Verdict
from invtol.problem.settings import first_setting, is_open
from invtol.results import wording
from invtol.results.exponents import exponent_range
from invtol.results.recommendation import Recommendation
from invtol.runtime import deadline

if TYPE_CHECKING:
    from invtol.explain.baselines import Baseline

_SECONDS_FOR_DIAGNOSIS = 20

logger = logging.getLogger("invtol")


@dataclass(frozen=True)
class Answer:
    """A result, and the design that it describes: the recommended one, or else the closest."""

    result: Recommendation
    design: Design | None
    context: SolverContext
    baseline: Baseline | None = None
    """The rule of thumb, if the design has been compared with it."""


def recommend(context: SolverContext) -> Answer:
    """The answer to a problem, within the present deadline."""
    with deadline.watched() as watch:
        found = dispatch.solve(context)
    if found.x is not None:
        return _compared_with_rule_of_thumb(explained(context, found), found)
    if found.timed_out and found.bound < math.inf:
        return unanswered(context, found.method)
    logger.info("looking for the closest design")
    with deadline.within(_SECONDS_FOR_DIAGNOSIS):
        diagnosis = diagnose(context)
    if diagnosis.design is not None and all(verdict.met for verdict in diagnosis.verdicts):
        # The search was wrong, so nothing that it proved stands.
        found = OptimizeResult(diagnosis.design, method=found.method)
        return _compared_with_rule_of_thumb(explained(context, found), found)
    cut_short = watch.cut_short or (diagnosis.design is None and not diagnosis.finished)
    if cut_short and found.bound < math.inf:
        return unanswered(context, found.method)
    return refused(context, diagnosis, found)


def explained(context: SolverContext, found: OptimizeResult[Design], *, searched: bool = True) -> Answer:
    """The answer for a design that a method has found. The forward models judge it once more."""
    problem, verifier, design = context.problem, context.verifier, found.x
    assert design is not None
    logger.info("verifying and explaining the design")
    try:
        verdicts, cost = verifier.verdicts(design, detail=True), problem.cost(design)
    except deadline.OutOfTime:
        if verifier.incumbent is None:
            return unanswered(context, found.method)
        design, cost, verdicts = verifier.incumbent
    if not all(verdict.met for verdict in verdicts):
        raise AssertionError("a solver's design failed verification")
    bounded = problem.decisions and not (problem.approximate or problem.thinned)
    gap = relative_gap(cost, found.bound, problem.cost_scale(design, cost)) if bounded else None
    drawn, drawn_cost = as_drawn(problem, design, cost, verifier.passes)
    facts = sensitivities(context, design, cost, verdicts, found.multipliers, savings=searched)
    verified = wording.Verified(design, cost, verdicts, drawn, drawn_cost, gap, facts)
    result = wording.recommended(
        problem, verified, timed_out=found.timed_out, asked_gap=context.options.gap if searched else math.inf
    )
    return _answer(context, result, design, found.method)


def refused(
    context: SolverContext, diagnosis: Diagnosis, found: OptimizeResult[Design], *, searched: bool = True
) -> Answer:
    """The answer when no design was `found`. Raises `DomainError` if even the closest has no value."""
    problem, design = context.problem, diagnosis.design
    pairs = zip(problem.constraints, diagnosis.verdicts, strict=False)
    if faults := [
        f"requirement {each.name}: {verdict.fault}" for each, verdict in pairs if verdict.fault and not verdict.jammed
    ]:
        raise DomainError(*faults)
    if problem.approximate and not any(map(_surely_fails, problem.constraints, diagnosis.verdicts)):
        return _answer(context, wording.undecided(problem), None, found.method)
    drawn = None if design is None else as_drawn(problem, design, math.inf, lambda _: True)[0]
    in_doubt = searched and (found.bound < math.inf or problem.approximate or problem.thinned)
    result = wording.infeasible(problem, diagnosis, drawn, proven=not in_doubt)
    return _answer(context, result, design, found.method)


def unanswered(context: SolverContext, method: str = "") -> Answer:
    """The answer when the work was cut short with nothing to show."""
    return _answer(context, wording.out_of_time(context.problem), None, method)


def recommend_pinned(context: SolverContext, held: Sequence[str]) -> Answer:
    """The answer when the user has narrowed the decisions of these names. If none is left open, it is a check."""
    problem = context.problem
    if any(map(is_open, problem.decisions)):
        answer = recommend(context)
    else:
        design = {each.name: first_setting(each.alternatives[0]) for each in problem.decisions}
        answer = _judged(context, OptimizeResult(design))
    return replace(answer, result=wording.pinned(answer.result, problem, held))


def judged_pyomo_design(context: SolverContext, design: Design) -> Answer:
    """The answer for a design that the user's own Pyomo model chose, beside the cheapest for the study alone."""
    cheapest = dispatch.solve(context)
    # The study's own bound holds under further constraints too, but says something only where it is reached.
    reached = context.problem.cost(design) <= cheapest.bound + PROOF_GAP * abs(cheapest.bound)
    answer = _judged(context, OptimizeResult(design, bound=cheapest.bound if reached else -math.inf, method="pyomo"))
    return replace(answer, result=wording.handed_back(answer.result, cheapest.cost))


def with_exponent_range(result: Recommendation, search: ExponentSearch) -> Recommendation:
    """A copy of a result with the range of cost exponents that `search` finds, as a record and as a reason."""
    found = exponent_range(search, result.choices)
    return replace(result, exponent_range=found, reasons=[*result.reasons, found.text])


def _judged(context: SolverContext, given: OptimizeResult[Design]) -> Answer:
    """The answer for a design that was given, and not searched for."""
    assert given.x is not None
    try:
        verdicts = context.verifier.verdicts(given.x, detail=True)
    except deadline.OutOfTime:
        return unanswered(context)
    if all(verdict.met for verdict in verdicts):
        return explained(context, given, searched=False)
    return refused(context, Diagnosis(given.x, verdicts, finished=True), given, searched=False)


def _compared_with_rule_of_thumb(answer: Answer, found: OptimizeResult[Design]) -> Answer:
    """Compares an answer with the rule of thumb, and takes that design instead if it is cheaper and passes."""
    context, design, cost = answer.context, answer.design, answer.result.cost
    problem = context.problem
    stacks = all(isinstance(each.model, StackModel) for each in problem.constraints) and context.has_form
    if design is None or not cost or not stacks or sum(each.tolerance for each in problem.decisions) < 2:
        return answer
    from invtol.explain.baselines import rule_of_thumb  # it brings in SciPy, which a check does not need

    with suppress(deadline.OutOfTime):
        with deadline.within(deadline.remaining() / 2):
            baseline = rule_of_thumb(context, design)
        saves = baseline.cost is not None and cost - baseline.cost > PROOF_GAP * problem.cost_scale(design, cost)
        if saves and baseline.design is not None and context.verifier.passes(baseline.design):
            answer = explained(context, replace(found, x=baseline.design, multipliers=None))
        answer = replace(answer, baseline=baseline)
    return answer


def _surely_fails(constraint: Constraint, verdict: Verdict) -> bool:
    """Whether a verdict would stand even if a surrogate's error lay the other way."""
    return not verdict.met and (verdict.margin or 0) < -2 * (
        fit.allowance if (fit := constraint.model.surrogate) else 0
    )


def _answer(context: SolverContext, result: Recommendation, design: Design | None, method: str) -> Answer:
    solver = method if method and context.problem.decisions else None
    result = replace(result, seed=context.options.seed, solver=solver, currency=context.problem.currency)
    return Answer(result, design, context)
