"""Results of studies with free inputs, made from the results at single values of those inputs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from invtol.errors import InputError, quoted, suggestion
from invtol.inverse.free_search import Found
from invtol.inverse.keys import bare_unit
from invtol.inverse.trials import Trial
from invtol.kinds.free import FreeInput, Offer
from invtol.kinds.study import Study
from invtol.optimize.options import PROOF_GAP, relative_gap
from invtol.problem.decisions import Option
from invtol.reading.quantities import Quantity, quantity, same_unit
from invtol.reporting.document import Table
from invtol.reporting.numbers import listed, money, share
from invtol.results.frontier import Frontier
from invtol.results.frontier_point import FrontierPoint
from invtol.results.recommendation import Recommendation
from invtol.results.records import Chosen, Figure
from invtol.results.shortage import cure, ran_out

_MOST_TRACED = 100
_SAME_VALUE = 1e-9


def held(study: Study, key: str, value: Any) -> FreeInput:
    """Return a free input that offers only this value. Raises `InputError` if the study does not offer it."""
    free = study.free[key]
    value = value.label if isinstance(value, Chosen) else value
    offers = [each for each in free.options or () if _same_value(study, key, each.value, value)]
    with suppress(InputError):
        if free.range:
            low, high, given = (_with_unit(study, key, each) for each in (*free.range, quantity(value)))
            x = same_unit(low, given)[1].value
            offers = [free.offer(x)] if low.value <= x <= high.value and free.is_on_a_step(x) else []
    if not offers:
        raise InputError(f"choices: {key}: {quoted(value)} is not on offer; {_cure(free, value)}, or set it with --set")
    return FreeInput.model_construct(options=offers[:1])


def _cure(free: FreeInput, value: Any) -> str:
    if not free.range:
        return suggestion(str(value), [str(each.value) for each in free.options or ()])
    what = f"a multiple of {free.step}" if free.step else "one"
    return f"give {what} from {free.range[0]} to {free.range[1]}"


def _with_unit(study: Study, key: str, value: Quantity) -> Quantity:
    """A bare number is in the unit of the key's range, or else in that of the key's own bare numbers."""
    ends = study.free[key].range
    return Quantity(value.value, value.unit or (ends and ends[0].unit) or bare_unit(study, key) or None)


def _same_value(study: Study, key: str, one: Any, other: Any) -> bool:
    with suppress(InputError):
        first, second = same_unit(*(_with_unit(study, key, quantity(each)) for each in (one, other)))
        return math.isclose(first.value, second.value, rel_tol=_SAME_VALUE)
    return str(one) == str(other)


def input_choices(study: Study, trial: Trial) -> dict[str, Chosen]:
    """Return a trial's inputs as choices."""
    choices = {}
    for key, value in trial.values.items():
        price = float(_offer_of(study.free[key], value).price)
        try:
            found = quantity(value)
        except InputError:  # it is a word or a list
            choices[key] = Chosen(str(value), value, cost=price)
        else:
            unit = found.unit or bare_unit(trial.study or study, key)
            choices[key] = Chosen(str(Quantity(found.value, unit)).removesuffix(" 1"), found.value, unit, price)
    return choices


def _offer_of(free: FreeInput, value: Any) -> Offer:
    return (
        next(each for each in free.options if each.value == value)
        if free.options
        else free.offer(quantity(value).value)
    )


def with_inputs(result: Recommendation, study: Study, found: Found, *, all_held: bool) -> Recommendation:
    """Return the result at the best values of the inputs as that of the whole study."""
    best, currency = found.trials[0], study._builder.problem.currency
    inputs = input_choices(study, best)
    words = listed([f"{key} {each.label}" for key, each in inputs.items()])
    table = Table(
        "Free inputs", ("input", "take", "cost"), [(key, each.label, each.cost) for key, each in inputs.items()]
    )
    display = result._display
    result = replace(
        result,
        currency=currency,
        notes=[*_notes(study, found), *result.notes],
        _display=replace(display, tables=[table, *display.tables] if display.lists_choices else display.tables),
    )
    if result.cost is None:
        lead = "With" if all_held else "No values that were tried meet the limits. The closest design has"
        summary = f"{lead} {words}. {result.summary}"
        status = "unknown" if found.undecided else result.status
        return replace(result, status=status, summary=summary, closest=inputs | dict(result.closest))
    cost = result.cost + best.price
    gap = None if all_held and result.optimality_gap is None else relative_gap(cost, found.bound, abs(cost) or 1.0)
    proven = gap is not None and gap <= PROOF_GAP and found.proves(best)
    return replace(
        result,
        status="optimal" if proven else "feasible",
        summary=f"Take {words}. {result.summary}",
        cost=cost,
        optimality_gap=gap,
        choices=inputs | dict(result.choices),
    )


def with_saving(result: Recommendation, as_written: Trial, price: float) -> Recommendation:
    """Add what the free inputs gain over their values as written. `price` is that of the values chosen."""
    if result.cost is None or as_written.fault or as_written.status == "unknown":
        return result
    if as_written.design == {}:  # there are no tolerances to choose
        return result
    if as_written.design is None:
        return replace(result, reasons=["With the inputs as written, no design was found.", *result.reasons])
    saving = as_written.cost - (result.cost - price)
    gain = (
        f"; with the values chosen they cost {share(saving / as_written.cost, 2)} less"
        if 0 < saving <= as_written.cost
        else ""
    )
    reason = f"With the inputs as written, the tolerances would cost {money(as_written.cost, result.currency)}{gain}."
    figures = {**result.figures, "cost_as_written": Figure(as_written.cost)}
    return replace(result, figures=figures, reasons=[reason, *result.reasons])


def _notes(study: Study, found: Found) -> list[str]:
    notes, count = [], len(found.trials)
    if found.cut_short:
        notes.append(f"{ran_out()} after {count:,} sets of inputs. {cure().capitalize()} may find a cheaper design.")
    elif not found.exhaustive:
        notes.append(f"The inputs come from a search of {count:,} sets of values, so a better set may exist.")
    if invalid := [each for each in found.trials if each.fault]:
        notes.append(
            f"{len(invalid):,} of the {count:,} sets of inputs that were tried make no valid study, and were passed "
            f"over. For the first, {invalid[0].reason}."
        )
    if any(each.price for each in found.trials) and (study._builder.default_priced or study._builder.counted):
        notes.append("The inputs' prices are added to a relative cost; make sure that they are on its scale.")
    if len(found.trials) > 1:
        notes.append("The other figures and reasons are for the inputs as chosen.")
    return notes


def worth_tracing(found: Found) -> tuple[list[Trial], bool]:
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
    for point in sorted(every, key=lambda each: (round(each.cost, 10), each.value)):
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


def split_choices(choices: Mapping[str, Any], study: Study) -> tuple[dict[str, FreeInput], dict[str, Any]]:
    """Split a user's choices into the study's free inputs, narrowed to those that are given, and the rest."""
    free = {key: held(study, key, choices[key]) if key in choices else each for key, each in study.free.items()}
    return free, {name: value for name, value in choices.items() if name not in free}
