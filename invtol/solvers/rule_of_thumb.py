"""What the usual shortcuts would cost: one IT grade for all parts, or an equal share of the budget for each."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from invtol.problem.decisions import Decision, Design, Option, Setting, taking
from invtol.problem.stack_models import StackModel
from invtol.solvers.effort import Effort
from invtol.solvers.posing import posed_rows
from invtol.solvers.program import Program
from invtol.solvers.referee import Referee
from invtol.solvers.search import allocation
from invtol.solvers.threshold import threshold
from invtol.variation.arrays import Floats


@dataclass(frozen=True)
class Shortcut:
    """`cost` is None where the rule gives no design that meets the requirements."""

    name: str
    cost: float | None


def rule_of_thumb(referee: Referee, best: Design, effort: Effort) -> Shortcut:
    problem = referee.problem
    free = [decision for decision in problem.decisions if decision.tolerance]
    centred: Callable[[Design], Design] = (
        (lambda design: design) if len(free) == len(problem.decisions) else allocation(referee, effort).centred
    )
    if all(each.discrete and all(option.grade is not None for option in each.options) for each in free):
        grades = sorted({option.grade or 0 for each in free for option in each.options}, reverse=True)
        for grade in grades:
            design = centred({**best, **{each.name: _at_grade(each, grade) for each in free}})
            if referee.passes(design):
                return Shortcut(f"IT{grade if grade >= 0 else '01'} throughout", problem.cost(design))
        return Shortcut("one grade for all parts", None)
    posed = posed_rows(referee)
    if (
        not (posed.inexact or problem.losses)
        and posed.program.menu.spans.all()
        and len(free) == len(posed.columns.alternatives)
    ):
        return Shortcut("equal shares", _on_rows(referee, posed.program))
    weights = _influence(referee, best)

    def at_level(level: float) -> Design:
        shares = {
            each.name: _within(each, level / weights[each.name] if weights.get(each.name) else math.inf)
            for each in free
        }
        return centred({**best, **shares})

    widths = [weights.get(each.name, 0) * _half_width(best[each.name]) for each in free]
    return Shortcut("equal shares", _widest_passing(referee, at_level, sum(widths) / len(widths) or 1.0, effort))


def _on_rows(referee: Referee, program: Program) -> float | None:
    """Equal shares where every decision is one range and the rows are exact: the same answer, many times sooner."""
    menu, rows, weights = program.menu, program.rows, np.zeros(len(program.menu.owner))
    for constraint in referee.problem.constraints:
        assert isinstance(constraint.model, StackModel)
        exposure = constraint.model.exposure(referee.problem.columns)
        slopes = constraint.model.stack.function.slopes(exposure.base)
        np.maximum.at(weights, exposure.column, abs(slopes[exposure.part]) * exposure.half / constraint.bounds.scale)

    def at(level: float) -> Floats:
        return np.clip(level / np.maximum(weights, 1e-200), menu.low, menu.high)

    def excess(level: float) -> float:
        return float((rows.excess(at(level)) - rows.allowance).max(initial=-1))

    level = threshold(excess, 0, start=float((weights * menu.high).mean()) or 1.0)
    return None if excess(level) > 0 else float(menu.costs(at(level)).sum())


def _at_grade(decision: Decision, grade: int) -> Setting:
    """The option of that grade or, failing it, the nearest finer one, or else the finest."""
    finer = [option for option in decision.options if (option.grade or 0) <= grade]
    if finer:
        return taking(max(finer, key=lambda option: (option.grade, -option.cost)))
    return taking(min(decision.options, key=lambda option: (option.grade, option.cost)))


def _half_width(setting: Setting) -> float:
    return setting.value.half_width if isinstance(setting.alternative, Option) else setting.value


def _within(decision: Decision, half_width: float) -> Setting:
    """The cheapest setting no wider than a share, or else the tightest."""
    settings = [
        taking(each) if isinstance(each, Option) else Setting(each, min(max(half_width, each.low), each.high))
        for each in decision.alternatives
    ]
    if len(settings) == 1:
        return settings[0]
    fitting = [setting for setting in settings if _half_width(setting) <= half_width]
    return min(fitting, key=lambda setting: setting.cost) if fitting else min(settings, key=_half_width)


def _influence(referee: Referee, design: Design) -> dict[str, float]:
    """For each decision, the most of any requirement's window that a unit of its tolerance takes."""
    weights: dict[str, float] = {}
    for constraint in referee.problem.constraints:
        assert isinstance(constraint.model, StackModel)
        stack = constraint.model.stack
        for part, slope in zip(stack.parts, stack.assembly(design).slopes.tolist(), strict=True):
            if part.decision:
                weights[part.decision] = max(
                    weights.get(part.decision, 0), abs(slope * part.scale) / constraint.bounds.scale
                )
    return weights


def _widest_passing(
    referee: Referee, at_level: Callable[[float], Design], level: float, effort: Effort
) -> float | None:
    """The cost at the greatest level that passes, by false position on the margin."""
    costly = any(each.model.costly for each in referee.problem.constraints)
    passing: tuple[float, float, float] | None = None
    failing: tuple[float, float] | None = None
    for attempt in range(7 if costly else 16):
        design = at_level(level)
        verdicts = zip(referee.verdicts(design), referee.scales, strict=True)
        margin = min(
            (max(verdict.margin / scale, -1e3) for verdict, scale in verdicts if verdict.margin is not None),
            default=1.0,
        )
        if margin >= 0:
            passing = (level, margin, referee.problem.cost(design))
        else:
            failing = (level, margin)
        if (costly and effort.spent) or (
            passing and (passing[1] < (1e-2 if costly else 1e-4) or (failing and failing[0] < passing[0] * 1.0005))
        ):
            break
        if passing and failing:
            share = 0.5 if attempt % 4 == 3 else passing[1] / (passing[1] - failing[1]) * (1 - 1e-5)
            level = passing[0] + share * (failing[0] - passing[0])
        else:
            level *= (1.5 + attempt) ** (1 if passing else -1)
    return passing[2] if passing else None
