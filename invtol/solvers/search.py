"""Sends a problem to the solver that suits it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Design, Span
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem
from invtol.solvers import black_box
from invtol.solvers.effort import Effort, Found
from invtol.solvers.referee import Referee

if TYPE_CHECKING:
    from invtol.solvers.allocation import Allocation


def has_rows(problem: Problem) -> bool:
    costs = (each.cost for each in problem.columns.alternatives if isinstance(each, Span))
    return (
        bool(problem.decisions)
        and problem.joint_cost is None
        and all(isinstance(each.model, RowModel) for each in problem.constraints)
        and all(cost is None or isinstance(cost, PowerCost | FormulaCost) for cost in costs)
    )


def listable(problem: Problem, most: int) -> bool:
    """Whether trying every design is quick."""
    sampled = any(isinstance(each.model, RowModel) and not each.model.provable for each in problem.constraints)
    return problem.discrete and problem.combinations <= (8 if sampled else most)


def allocation(referee: Referee, effort: Effort) -> Allocation:
    from invtol.solvers.allocation import Allocation  # it brings in SciPy, which a short list does not need

    return Allocation(referee, effort)


def search(referee: Referee, effort: Effort) -> Found:
    problem = referee.problem
    if not problem.decisions:
        return Found({}) if referee.passes({}) else Found(None, math.inf)
    # With a loss, a design's cost is not a sum over its options, and the rows' bound is slow to close.
    if listable(problem, 5000 if problem.losses else 64) or not has_rows(problem):
        return black_box.solve(referee, effort)
    return allocation(referee, effort).solve()


def closest(referee: Referee, effort: Effort, soft: list[int]) -> Design | None:
    """The design that misses the `soft` requirements by least and meets the rest, if there is one."""
    problem = referee.problem
    if not problem.decisions:
        return {}
    if listable(problem, 1000) or not has_rows(problem):
        return black_box.closest(referee, effort, soft)
    return allocation(referee, effort).closest(soft)
