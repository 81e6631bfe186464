"""Compares the ways to close a chain at assembly, and finds whether a kit would make a failing chain pass."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from invtol.analysis.closing.chain import Chain
from invtol.analysis.closing.models import Closure, ClosureCost
from invtol.analysis.methods import Statistical, WorstCase
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem, rebuilt
from invtol.runtime import caps, deadline

_PLAIN_METHODS = (WorstCase, Statistical)
_MOST_PARTS_TRIED = 12
_ROUND_OFF = 1e-9


class KitThatWouldDo(NamedTuple):
    requirement: str
    part: str
    sizes: int


def costs_by_way(context: SolverContext, index: int, best: Design | None) -> dict[str, float | None]:
    """Find the least cost with one requirement met by tolerances alone, by either method, and by each closing way.

    An infeasible way has the cost None. `best` is the cheapest design by any way, if there is one.
    """
    problem, closure = context.problem, context.problem.constraints[index].model
    assert isinstance(closure, Closure)
    taken = None if best is None else best[closure.decision.name].value.way
    taken_name = None if best is None else taken.name if taken else closure.method_name
    rivals: dict[str, Closure] = {each.name: closure.only(None, each.like(closure.method)) for each in _PLAIN_METHODS}
    rivals |= {way.name: closure.only(way) for way in closure.ways}
    costs: dict[str, float | None] = {}
    for name, rival in rivals.items():
        if best is not None and name == taken_name:
            costs[name] = problem.cost(best)
            continue
        found = dispatch.solve(SolverContext(_closed_by(problem, index, rival), context.options))
        if found.timed_out and found.bound < found.cost:
            raise deadline.OutOfTime
        costs[name] = None if found.x is None else found.cost
    return costs


def _closed_by(problem: Problem, index: int, closure: Closure) -> Problem:
    decisions = [closure.decision if each.name == closure.decision.name else each for each in problem.decisions]
    constraints = list(problem.constraints)
    constraints[index] = replace(constraints[index], model=closure, costs=[ClosureCost(closure)])
    return rebuilt(problem, decisions, constraints)


def kit_that_would_do(context: SolverContext, closest: Design) -> KitThatWouldDo | None:
    """Find the kit of fewest sizes that makes the closest design pass, if it fails only one plain linear chain."""
    problem = context.problem
    failing = [
        each
        for each, verdict in zip(problem.constraints, context.verifier.verdicts(closest), strict=True)
        if not verdict.met
    ]
    if len(failing) != 1 or not isinstance(model := failing[0].model, PlainStack):
        return None
    if not model.stack.exact_tails or failing[0].bounds.min is None or failing[0].bounds.max is None:
        return None
    return min(_kits(problem, failing[0], model, closest), key=lambda kit: kit.sizes, default=None)


def _kits(problem: Problem, constraint: Constraint, model: StackModel, design: Design) -> Iterator[KitThatWouldDo]:
    """Propose a kit for each part that could be one. The smallest parts come first, as the likeliest shims."""
    stack, (least, most) = model.stack, (constraint.bounds.min or 0, constraint.bounds.max or 0)
    chain, decisions = Chain.of(model, design), [part.decision for part in stack.parts]
    others = (each.model for each in problem.constraints if each is not constraint)
    shared = {part.name for each in others if isinstance(each, StackModel | Closure) for part in each.stack.parts}

    def is_free(at: int) -> bool:
        part = stack.parts[at]
        tied = part.name in shared or part.batch or part.reported_as or decisions.count(part.decision or "") > 1
        return bool(chain.sensitivity(at) and part.nominal and not tied)

    free = sorted(filter(is_free, range(len(stack.parts))), key=lambda at: abs(stack.parts[at].nominal))
    for at in free[:_MOST_PARTS_TRIED]:
        (low, high), own = chain.span([at]), 2 * abs(float(chain.effects[at]))
        if (
            chain.method.counts_rejects
        ):  # the rest and the part each leave half of the permitted rate outside their spans
            tail, rest, part = model.method.reject_rate / 4, chain.distribution([at]), chain.of_part(at)
            low, high = float(rest.quantile(tail)), rest.upper_quantile(tail)
            own = part.upper_quantile(tail) - float(part.quantile(tail))
        if own >= most - least:
            continue
        count = math.ceil((high - low) / (most - least - own) - _ROUND_OFF)
        sizes = (((least + most) / 2 - end) / chain.sensitivity(at) for end in (low, high))
        if 1 < count <= caps.KIT_SIZES and min(sizes) > 0:
            yield KitThatWouldDo(constraint.name, stack.parts[at].name, count)
