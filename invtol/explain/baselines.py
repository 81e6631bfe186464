"""What the usual shortcuts would cost: one IT grade for all parts, or an equal share of the budget for each."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invtol.analysis.stack_models import StackModel
from invtol.expressions.arrays import Floats
from invtol.optimize import dispatch
from invtol.optimize.bisection import threshold
from invtol.optimize.context import SolverContext
from invtol.optimize.nonlinear.sequential_convex import recentred
from invtol.optimize.program import Point
from invtol.problem.decisions import Decision, Design, Option, Setting, offering, taking
from invtol.problem.problem import Problem, rebuilt
from invtol.runtime import deadline

_ATTEMPTS, _COSTLY_ATTEMPTS = 16, 7
_NEAR_ENOUGH, _COSTLY_NEAR_ENOUGH = 1e-4, 1e-2  # margins, as shares of the window
_NARROWEST_BRACKET = 1.0005
_WORST_MARGIN = -1e3


@dataclass(frozen=True)
class Baseline:
    """One grade for all parts if `by_grade`, and otherwise equal shares. `cost` is None if no such design was found."""

    by_grade: bool
    cost: float | None
    grade: int | None = None
    design: Design | None = None


def rule_of_thumb(context: SolverContext, best: Design) -> Baseline:
    """Cost the rule of thumb that suits a stack's choices. Nominals that are free in the `best` design stay free."""
    problem = context.problem
    free = [decision for decision in problem.decisions if decision.tolerance]
    if all(each.discrete and all(option.grade is not None for option in each.options) for each in free):
        for grade in sorted({option.grade or 0 for each in free for option in each.options}, reverse=True):
            if design := _cheapest_among(context, best, {each.name: _at_grade(each, grade) for each in free}):
                return Baseline(True, problem.cost(design), grade, design)
        return Baseline(True, None)
    form = context.form
    if form.exact and not problem.cost_terms and form.variables.spans.all() and len(free) == len(form.variables):
        return _equal_shares(problem, _equal_shares_on_rows(context))
    weights = _influence(context, best)

    def at_level(level: float) -> Design:
        widths = {each.name: level / weights[each.name] if weights.get(each.name) else math.inf for each in free}
        return recentred(context, {**best, **{each.name: _within(each, widths[each.name]) for each in free}})

    shares = [weights.get(each.name, 0) * _half_width(best[each.name]) for each in free]
    return _equal_shares(problem, _widest_passing(context, at_level, sum(shares) / len(shares) or 1.0))


def _equal_shares(problem: Problem, design: Design | None) -> Baseline:
    return Baseline(False, None if design is None else problem.cost(design), design=design)


def _equal_shares_on_rows(context: SolverContext) -> Design | None:
    """Allocate equal shares directly on the rows. This is a fast path for exact rows and one range per decision."""
    variables, rows = context.form.variables, context.form.program.constraints
    weights = np.zeros(len(variables))
    for constraint in context.problem.constraints:
        assert isinstance(constraint.model, StackModel)
        effects = constraint.model.effects(context.problem.columns)
        slopes = constraint.model.stack.function.slopes(effects.base)
        np.maximum.at(weights, effects.column, abs(slopes[effects.part]) * effects.half / constraint.bounds.scale)

    def at(level: float) -> Floats:
        return np.clip(level / np.maximum(weights, 1e-200), variables.low, variables.high)

    def excess(level: float) -> float:
        return float((rows.excess(at(level)) - rows.allowance).max(initial=-1))

    level = threshold(excess, 0, start=float((weights * variables.high).mean()) or 1.0)
    return None if excess(level) > 0 else context.form.design(Point(np.arange(len(variables)), at(level)))


def _at_grade(decision: Decision, grade: int) -> tuple[Option, ...]:
    """Select the options of an IT grade, such as e7 and f7; or else of the nearest finer grade; or else the finest."""
    grades = {option.grade or 0 for option in decision.options}
    nearest = max((each for each in grades if each <= grade), default=min(grades))
    return tuple(option for option in decision.options if option.grade == nearest)


def _cheapest_among(context: SolverContext, best: Design, offered: dict[str, tuple[Option, ...]]) -> Design | None:
    """Find the cheapest design that passes with the tolerances restricted to the `offered` options, if any."""
    if all(len(options) == 1 for options in offered.values()):
        design = recentred(context, {**best, **{name: taking(options[0]) for name, options in offered.items()}})
        return design if context.verifier.passes(design) else None
    decisions = [offering(each, offered.get(each.name, each.alternatives)) for each in context.problem.decisions]
    found = dispatch.solve(SolverContext(rebuilt(context.problem, decisions), context.options))
    if found.timed_out:
        raise deadline.OutOfTime  # an unfinished search would flatter the recommended design
    return found.x


def _half_width(setting: Setting) -> float:
    return setting.value.half_width if isinstance(setting.alternative, Option) else setting.value


def _within(decision: Decision, half_width: float) -> Setting:
    """Pick the cheapest setting no wider than `half_width`, or else the tightest."""
    settings = [
        taking(each) if isinstance(each, Option) else Setting(each, min(max(half_width, each.low), each.high))
        for each in decision.alternatives
    ]
    if len(settings) == 1:
        return settings[0]
    fitting = [setting for setting in settings if _half_width(setting) <= half_width]
    return min(fitting, key=lambda setting: setting.cost) if fitting else min(settings, key=_half_width)


def _influence(context: SolverContext, design: Design) -> dict[str, float]:
    """Compute, for each decision, the largest share of any requirement's window used per unit of its tolerance."""
    weights: dict[str, float] = {}
    for constraint in context.problem.constraints:
        assert isinstance(constraint.model, StackModel)
        stack = constraint.model.stack
        for part, slope in zip(stack.parts, stack.facing(stack.assembly(design)).slopes.tolist(), strict=True):
            if part.decision and part.varies:
                weights[part.decision] = max(
                    weights.get(part.decision, 0), abs(slope * part.scale) / constraint.bounds.scale
                )
    return weights


def _widest_passing(context: SolverContext, at_level: Callable[[float], Design], level: float) -> Design | None:
    """Find the design at the greatest level that passes, by false position on the margin."""
    costly, verifier, widest = context.problem.costly, context.verifier, None
    passing, failing, passing_margin, failing_margin = 0.0, math.inf, math.inf, 0.0
    for attempt in range(_COSTLY_ATTEMPTS if costly else _ATTEMPTS):
        if costly and deadline.expired():
            raise deadline.OutOfTime  # an unfinished search would flatter the recommended design
        design = at_level(level)
        verdicts = zip(verifier.verdicts(design), verifier.scales, strict=True)
        margin = min((each.margin / scale for each, scale in verdicts if each.margin is not None), default=1.0)
        if margin >= 0:
            passing, passing_margin, widest = level, margin, design
        else:
            failing, failing_margin = level, max(margin, _WORST_MARGIN)
        if passing_margin < (_COSTLY_NEAR_ENOUGH if costly else _NEAR_ENOUGH) or failing < passing * _NARROWEST_BRACKET:
            break
        if passing and failing < math.inf:
            bisects = attempt % 4 == 3  # false position alone can creep along one side
            share = 0.5 if bisects else passing_margin / (passing_margin - failing_margin) * (1 - 1e-5)
            level = passing + share * (failing - passing)
        else:
            level *= (1.5 + attempt) ** (1 if passing else -1)
    return widest
