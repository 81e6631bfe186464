"""What binds, why nothing cheaper will do, and what relaxing a limit would save."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from invtol.expressions.arrays import Floats
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SAME_COST
from invtol.problem.decisions import Design, Option, taking
from invtol.problem.outcomes import Bounds, Outcome, Verdict
from invtol.runtime import deadline

_MOST_TRIED, _MOST_TRIED_IF_COSTLY = 12, 4
_MOST_SOLVED_AGAIN_IF_DISCRETE = 50  # decisions
_WIDER = 0.1
_AT_LIMIT, _AT_SAMPLED_LIMIT = 1e-6, 0.02  # as shares of the output's spread
_LEAST_SPREAD = 0.01  # of the window
_SECONDS_FOR_SAVINGS = 3
_BOXES_FOR_SAVING = 3000


class Rejection(NamedTuple):
    """A decision's next cheaper option, and the first requirement that it fails."""

    decision: str
    option: Option
    saving: float
    requirement: int
    verdict: Verdict


class Saving(NamedTuple):
    """What moving a requirement's limits out by `step` would save. It is `estimated` if it was not solved for."""

    requirement: int
    step: float
    amount: float
    estimated: bool


@dataclass
class Sensitivities:
    """`binding` has the indices of the requirements that set the cost."""

    rejections: list[Rejection] = field(default_factory=list)
    binding: set[int] = field(default_factory=set)
    savings: list[Saving] = field(default_factory=list)


def sensitivities(
    context: SolverContext,
    design: Design,
    cost: float,
    verdicts: list[Verdict],
    multipliers: Floats | None,
    *,
    savings: bool = True,
) -> Sensitivities:
    """Find a verified design's binding requirements, rejected options and savings, as far as time allows."""
    problem, found = context.problem, Sensitivities()
    if not problem.decisions:
        return found
    found.binding.update(_at_their_limits(context, verdicts, multipliers, cost))
    with suppress(deadline.OutOfTime):
        _try_cheaper_options(context, design, found)
    # The kinds that choose among a few named designs show them all in a table instead.
    if savings and (len(problem.decisions) > 2 or not problem.discrete or all(d.tolerance for d in problem.decisions)):
        candidates = (_saving(context, index, design, cost, verdicts, multipliers) for index in sorted(found.binding))
        with deadline.within(_SECONDS_FOR_SAVINGS):
            found.savings = [each for each in candidates if each]
    return found


def _at_their_limits(
    context: SolverContext, verdicts: list[Verdict], multipliers: Floats | None, cost: float
) -> list[int]:
    problem, found = context.problem, []
    for index, verdict in enumerate(verdicts):
        if verdict.outcome and verdict.margin is not None:
            spread = abs(verdict.outcome.spread)
            size = max(spread, _LEAST_SPREAD * problem.constraints[index].bounds.scale)
            touches = verdict.margin <= (_AT_LIMIT if verdict.proven else _AT_SAMPLED_LIMIT) * size
            priced = multipliers is not None and multipliers[index] * spread > _AT_LIMIT * abs(cost)
            if (touches and not problem.discrete) or (priced and len(problem.decisions) > _MOST_TRIED):
                found.append(index)
    return found


def _try_cheaper_options(context: SolverContext, design: Design, found: Sensitivities) -> None:
    problem, steps = context.problem, []
    for decision in (each for each in problem.decisions if len(each.alternatives) > 1):
        now = design[decision.name].cost
        if cheaper := [option for option in decision.options if option.cost < now - SAME_COST * abs(now)]:
            option = max(cheaper, key=lambda option: option.cost)
            steps.append((now - option.cost, decision.name, option))
    steps.sort(key=lambda step: -step[0])
    for saving, name, option in steps[: _MOST_TRIED_IF_COSTLY if problem.costly else _MOST_TRIED]:
        if problem.costly and deadline.expired():
            break
        trial = {**design, name: taking(option)}
        affected = (index for index, each in enumerate(problem.constraints) if name in each.model.reads)
        verdicts = {index: context.verifier.verdict(index, trial, detail=True) for index in affected}
        if failed := [index for index, verdict in verdicts.items() if not verdict.met]:
            saving = problem.cost(design) - problem.cost(trial) if problem.cased or problem.failure_costs else saving
            if saving <= 0 and problem.failure_costs:
                continue  # its failures would cost more than it saves, so no limit is what rules it out
            found.binding.update(failed)
            found.rejections.append(Rejection(name, option, saving, failed[0], verdicts[failed[0]]))


def _saving(
    context: SolverContext, index: int, design: Design, cost: float, verdicts: list[Verdict], multipliers: Floats | None
) -> Saving | None:
    """Find what wider limits would save: by solving again if the problem is small, or else from the multiplier.

    A discrete problem's cost falls in steps, which no multiplier foretells, so its saving is never estimated.
    """
    problem, outcome = context.problem, verdicts[index].outcome
    assert outcome is not None
    bounds, step = _widened(problem.constraints[index].bounds, outcome)
    most = _MOST_SOLVED_AGAIN_IF_DISCRETE if problem.discrete else _MOST_TRIED
    small = len(problem.decisions) <= most and context.has_form and all(each.proven for each in verdicts)
    if small and not deadline.expired():
        options = replace(context.options, max_boxes=_BOXES_FOR_SAVING, near=None if problem.cased else design)
        relaxed = dispatch.solve(SolverContext(problem.with_bounds(index, bounds), options))
        if relaxed.x is not None and not relaxed.timed_out:
            return Saving(index, step, max(cost - relaxed.cost, 0), estimated=False)
    if multipliers is None or problem.discrete:
        return None
    return Saving(index, step, float(multipliers[index]) * step, estimated=True)


def _widened(bounds: Bounds, outcome: Outcome) -> tuple[Bounds, float]:
    """Widen each limit by a tenth of the half window, sigma limit or spread. Return the limits and that step.

    A lone limit on an outcome with no spread moves by a tenth of its own size.
    """
    if bounds.min is None and bounds.max is None:
        return replace(bounds, max_sigma=bounds.scale * (1 + _WIDER)), bounds.scale * _WIDER
    by_spread = (bounds.min is None or bounds.max is None) and abs(outcome.spread) > outcome.round_off
    step = _WIDER * (abs(outcome.spread) if by_spread else bounds.scale)
    low, high = (None if limit is None else limit + sign * step for sign, limit in ((-1, bounds.min), (1, bounds.max)))
    return replace(bounds, min=low, max=high), step
