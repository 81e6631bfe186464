"""The frontier of a study with free inputs, merged from the frontiers at single values of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from invtol.inverse.free_results import input_choices
from invtol.inverse.free_search import InputSearch
from invtol.inverse.trials import Trial
from invtol.kinds.study import Study
from invtol.problem.decisions import Option
from invtol.results.frontier import Frontier
from invtol.results.frontier_point import FrontierPoint

_MOST_TRACED = 100
_SAME_VALUE = 1e-9
_COST_DECIMALS = 10


def worth_tracing(found: InputSearch) -> tuple[list[Trial], bool]:
    """Return the trials whose frontiers make up the study's, and whether those are all that there are.

    Of many, each design gives the trial at which it is cheapest, and the one at which it has most margin.
    """
    valid = [each for each in found.trials if not each.fault]
    if found.exhaustive and len(valid) <= _MOST_TRACED:
        return valid, True
    cheapest, roomiest = dict[Any, Trial](), dict[Any, Trial]()
    for trial in valid:
        design = tuple(each.label for each, _ in (trial.design or {}).values() if isinstance(each, Option))
        cheapest.setdefault(design, trial)
        roomiest[design] = max(roomiest.get(design, trial), trial, key=lambda each: each.margin)
    return list({id(each): each for each in (*cheapest.values(), *roomiest.values())}.values())[:_MOST_TRACED], False


def merged_frontier(
    study: Study, curves: Sequence[tuple[Trial, Frontier]], budget: float | None, most: int | None, *, whole: bool
) -> Frontier:
    """Return the designs that no other beats, among the frontiers at several values of the inputs.

    The first is at the values that `solve` chooses. They are `whole` if there are no other values.
    """

    def at_inputs(point: FrontierPoint, trial: Trial) -> FrontierPoint:
        return replace(point, cost=point.cost + trial.price, choices=input_choices(study, trial) | dict(point.choices))

    (best, first), front = curves[0], list[FrontierPoint]()
    every = [at_inputs(point, trial) for trial, curve in curves for point in curve.points]
    for point in sorted(every, key=lambda each: (round(each.cost, _COST_DECIMALS), each.value)):
        if not front or point.value < front[-1].value - _SAME_VALUE * abs(front[-1].value):
            front.append(point)
    if thinned := most is not None and len(front) > most:
        front = [front[round(at * (len(front) - 1) / ((most or 2) - 1))] for at in range(most or 2)]
    solution = first.solution and at_inputs(first.solution, best)
    solution = next((each for each in front if solution and each.labels == solution.labels), solution)
    paid_for = (each for each in (*every, solution) if each and each.met and budget is not None and each.cost <= budget)
    notes = [] if whole else [f"The curve is the best of {len(curves)} sets of the free inputs; others may beat it."]
    return replace(
        first,
        points=front,
        complete=whole and not thinned and all(curve.complete for _, curve in curves),
        limit=first.limit if all(curve.limit == first.limit for _, curve in curves) else None,
        budget=budget,
        currency=first.currency or study._builder.problem.currency,
        solution=solution,
        best_passing_for_budget=min(paid_for, key=lambda each: each.value, default=None),
        notes=[*notes, *first.notes],
    )
