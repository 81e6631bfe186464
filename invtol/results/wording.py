"""Builds a `Recommendation`, with its sentences, from a search's result and its explanations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from invtol.explain.infeasibility import Diagnosis
from invtol.explain.sensitivities import Rejection, Saving, Sensitivities
from invtol.optimize.options import PROOF_GAP
from invtol.problem.decisions import NO_CHOICE, Design
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem
from invtol.problem.settings import is_open
from invtol.reporting.numbers import amount, listed, money, share
from invtol.results import caveats
from invtol.results.choices import checked, chosen, states
from invtol.results.figure_names import choice_name
from invtol.results.ranking import in_order
from invtol.results.recommendation import Recommendation, Rejected, Status
from invtol.results.records import Checked, Chosen, Figure, with_sign
from invtol.results.shortage import cure, ran_out

_MOST_TOLD = 4
_MOST_IN_SUMMARY = 3
_NEGLIGIBLE_GAP = 1e-3
_LOCAL_SEARCH = "The design comes from a local search, so a cheaper one may exist."
_NO_PROOF_OF_NONE = "The search found no design, but could not prove that there is none."


@dataclass(frozen=True)
class Verified:
    """A design that has passed, and the same design as `drawn`. `gap` is the share of its cost that is unproven."""

    design: Design
    cost: float
    verdicts: list[Verdict]
    drawn: Design
    drawn_cost: float
    gap: float | None
    sensitivities: Sensitivities


def recommended(problem: Problem, found: Verified, *, timed_out: bool, asked_gap: float) -> Recommendation:
    """The result for a design that meets the requirements."""
    gap, facts = found.gap, found.sensitivities
    proven = gap is not None and gap <= PROOF_GAP and all(verdict.proven for verdict in found.verdicts)
    choices, requirements = chosen(problem, found.design, found.drawn), states(problem, found.verdicts, facts.binding)
    notes = _caveats(problem, found.verdicts)
    figures = {f"saving[{problem.constraints[each.requirement].name}]": Figure(each.amount) for each in facts.savings}
    if problem.decisions and not problem.cost_terms and all(verdict.margin is None for verdict in found.verdicts):
        notes.append("No requirement has a limit, so this is simply the cheapest choice; add min or max.")
    if found.drawn is not found.design:
        figures["drawn_cost"] = Figure(found.drawn_cost)
        notes.append(
            "The figures are for the exact values. The labels are rounded, were verified on their own, "
            f"and cost {money(found.drawn_cost, problem.currency)}."
        )
    if problem.decisions and timed_out and not proven:
        notes.append(f"{ran_out()}; this is the best design verified so far. {cure().capitalize()} may improve it.")
    elif not problem.discrete and (math.inf if gap is None else gap) > max(asked_gap, _NEGLIGIBLE_GAP):
        notes.append(_LOCAL_SEARCH)
    return replace(
        _blank(problem, "optimal" if proven else "feasible", _summary(choices, requirements)),
        cost=found.cost,
        optimality_gap=gap,
        choices=choices,
        requirements=requirements,
        figures=figures,
        reasons=_reasons(problem, facts, found.cost),
        notes=notes,
        rejected=[_rejected(problem, each) for each in facts.rejections],
    )


def out_of_time(problem: Problem) -> Recommendation:
    """The result when time ran out with nothing to show."""
    what = "any design was found" if problem.decisions else "the design was checked"
    return _blank(problem, "unknown", f"{ran_out()} before {what}; allow more with {cure()}.")


def undecided(problem: Problem) -> Recommendation:
    """The result when no design passes, but a surrogate's error could be the reason."""
    summary = "The surrogate fits too poorly to tell whether the limits can be met; allow more evaluations, or no cap."
    return replace(_blank(problem, "unknown", summary), notes=caveats.surrogate_notes(problem))


def infeasible(problem: Problem, diagnosis: Diagnosis, drawn: Design | None, *, proven: bool) -> Recommendation:
    """The result when no design was found. `drawn` is the closest one, rounded."""
    verdicts = diagnosis.verdicts or [Verdict(None, False, None)] * len(problem.constraints)
    requirements, notes = states(problem, verdicts), _caveats(problem, verdicts)
    misses = _misses(requirements, verdicts)
    summary = f"The design fails: {misses}."
    if problem.decisions:
        best = "even in the closest," if any(verdict.jammed for verdict in verdicts) else "at best"
        summary = "No design meets the requirements" + ("." if drawn is None else f": {best} {misses}.")
        if not proven:
            notes.append(_NO_PROOF_OF_NONE)
    if not diagnosis.finished:
        notes.append(f"{ran_out()} before the requirements in conflict were found; allow {cure()}.")
    reasons = []
    if len(diagnosis.conflict) > 1 and problem.decisions:
        reasons.append(f"{listed(diagnosis.conflict)} cannot hold together.")
    for place, relaxation in enumerate(diagnosis.relaxations):
        changes = [
            each for name, limits in relaxation.items() for each in _changes(name, limits, requirements[name].unit)
        ]
        reasons.append(f"{'Or' if place else 'It would do'} if {listed(changes)}.")
    first = diagnosis.relaxations[0] if diagnosis.relaxations else {}
    return replace(
        _blank(problem, "infeasible", summary),
        requirements=requirements,
        figures={
            f"needed_{key}[{name}]": Figure(value, requirements[name].unit)
            for name, limits in first.items()
            for key, value in limits.items()
        },
        reasons=reasons,
        notes=notes,
        closest={} if diagnosis.design is None or drawn is None else chosen(problem, diagnosis.design, drawn),
        conflict=diagnosis.conflict,
        relaxations=diagnosis.relaxations,
    )


def handed_back(result: Recommendation, least_cost: float) -> Recommendation:
    """Reword a result for a design from the user's Pyomo model. `least_cost` is the study's own optimum, or inf."""
    notes = [*result.notes]
    notes.append("The design is the Pyomo model's. It was verified against the study, but not against what was added.")
    figures, reasons = dict(result.figures), list(result.reasons)
    if least_cost < math.inf:
        figures["cost_without_additions"] = Figure(least_cost)
        reasons.append(f"For the study alone, the cheapest design costs {money(least_cost, result.currency)}.")
    misses = _outcomes(dict(result.requirements), met=False)
    summary = result.summary if result.met else f"The Pyomo model's design fails: {misses}."
    return replace(result, summary=summary, figures=figures, reasons=reasons, notes=notes)


def pinned(result: Recommendation, problem: Problem, held: Sequence[str]) -> Recommendation:
    """Reword a result to say that the user fixed or narrowed the decisions named in `held`."""
    result = replace(result, pinned=list(held))
    shown, all_given = result.choices or result.closest, not any(map(is_open, problem.decisions))
    given = listed([f"{choice_name(name)} {shown[name].text}" if name in shown else name for name in held])
    if result.status == "infeasible":
        misses = _outcomes(dict(result.requirements), met=False)
        summary = f"With {given}, the design fails: {misses}."
        if not all_given:
            summary = f"With {given}, no design meets the requirements: at best {misses}."
        return replace(result, summary=summary)
    rest = "nothing was optimised" if all_given else "only the rest was optimised"
    return replace(result, notes=[f"You chose {given}, so {rest}.", *result.notes])


def _blank(problem: Problem, status: Status, summary: str) -> Recommendation:
    return Recommendation("problem", problem.title, status, summary, None, None, {}, {})


def _caveats(problem: Problem, verdicts: list[Verdict]) -> list[str]:
    pairs = [(each.name, verdict.outcome) for each, verdict in zip(problem.constraints, verdicts, strict=True)]
    return [f"For {name}, {caveats.sentence(each)}" for name, outcome in pairs if outcome for each in outcome.caveats]


def _misses(requirements: dict[str, Checked], verdicts: list[Verdict]) -> str:
    jams = {name: verdict.fault for name, verdict in zip(requirements, verdicts, strict=True) if verdict.jammed}
    others = {name: state for name, state in requirements.items() if name not in jams and not state.met}
    if not jams:
        return _outcomes(requirements, met=False)
    jammed = f"{next(iter(jams.values()))}, which fails {listed(list(jams))}"
    return f"{jammed}; {_outcomes(others, met=False)}" if others else jammed


def _summary(choices: dict[str, Chosen], requirements: dict[str, Checked]) -> str:
    text = _outcomes(requirements, met=True)
    if choices:
        callouts = [
            f"{choice_name(name)} {each.text}"
            + (f" by {each.process}" if each.process and each.inspected is None else "")
            for name, each in choices.items()
            if each.label != NO_CHOICE
        ]
        return f"Use {listed(callouts)}: {text}."
    limited = any(state.margin is not None for state in requirements.values())
    return f"{'The design meets its limits' if limited else 'As toleranced'}: {text}."


def _outcomes(requirements: dict[str, Checked], *, met: bool) -> str:
    told = [(name, state) for name, state in in_order(requirements).items() if state.met == met]
    limited = [(name, state) for name, state in told if state.margin is not None]
    if len(limited) > 2 and met:
        return f"all {len(limited)} requirements{' with limits' * (len(limited) < len(told))} hold"
    told = limited if limited and len(told) > 2 else told
    words = [
        f"{name} {'has' if state.by_rate else 'is'} {state.state_text}"
        + (f" (limit: {state.demand_text})" if state.limits_text != "none" else "")
        for name, state in told[:_MOST_IN_SUMMARY]
    ]
    return listed(words + [""] * (len(told) - _MOST_IN_SUMMARY), _MOST_IN_SUMMARY) or "nothing is required"


def _reasons(problem: Problem, facts: Sensitivities, cost: float) -> list[str]:
    reasons = []
    if facts.binding and (len(problem.constraints) > 1 or not facts.rejections):
        reasons.append(f"The cost is set by {listed([problem.constraints[at].name for at in sorted(facts.binding)])}.")
    reasons += [_why_not(problem, each) for each in facts.rejections[:_MOST_TOLD]]
    greatest = sorted(facts.savings, key=lambda each: -each.amount)[:_MOST_TOLD]
    return reasons + [_if_relaxed(problem, each, cost) for each in greatest]


def _rejected(problem: Problem, rejection: Rejection) -> Rejected:
    constraint = problem.constraints[rejection.requirement]
    state = checked(constraint, rejection.verdict)
    return Rejected(
        rejection.decision, rejection.option.label, rejection.saving, constraint.name, state.low, state.high
    )


def _why_not(problem: Problem, rejection: Rejection) -> str:
    constraint, name, label = problem.constraints[rejection.requirement], rejection.decision, rejection.option.label
    state = checked(constraint, rejection.verdict)
    if any(each.name == name and each.tolerance and not each.full_width for each in problem.decisions):
        label = with_sign(label)
    name = choice_name(name)
    change = f"The next cheaper {name}, {label}," if len(problem.decisions) == 1 else f"Changing {name} to {label}"
    would, must = ("have", "have at most") if state.by_rate else ("be", "be")
    return (
        f"{change} would save {money(rejection.saving, problem.currency, 3)} but fails: "
        f"{constraint.name} would {would} {state.state_text}, and must {must} {state.demand_text}."
    )


def _if_relaxed(problem: Problem, saving: Saving, cost: float) -> str:
    constraint, gain = problem.constraints[saving.requirement], "nothing"
    limits = "limit" if constraint.bounds.min is None or constraint.bounds.max is None else "limits"
    if saving.amount:
        gain = "about " * saving.estimated + money(saving.amount, problem.currency, 3)
        gain += f" ({share(saving.amount / abs(cost), 2)})" if saving.amount <= cost else ""
    return f"Relaxing the {limits} of {constraint.name} by {amount(saving.step, constraint.unit, 3)} would save {gain}."


def _changes(name: str, limits: dict[str, float], unit: str) -> list[str]:
    if limits.keys() == {"min", "max"} and limits["min"] == -limits["max"]:
        return [f"{name} could be ±{amount(limits['max'], unit, 12)}"]
    words = {"min": "could go down to", "max": "could go up to", "max_sigma": "could have σ ="}
    return [f"{name} {words[key]} {amount(value, unit, 12)}" for key, value in limits.items()]
