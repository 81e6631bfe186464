"""Results of studies with free inputs, made from the results at single values of those inputs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from invtol.errors import InputError
from invtol.inverse.free_search import InputSearch
from invtol.inverse.keys import bare_unit
from invtol.inverse.trials import Trial
from invtol.kinds.free import FreeInput, Offer
from invtol.kinds.study import Study
from invtol.optimize.options import PROOF_GAP, relative_gap
from invtol.reading.quantities import Quantity, quantity
from invtol.reporting.document import Table
from invtol.reporting.numbers import listed, money, share
from invtol.results.recommendation import Recommendation
from invtol.results.records import Chosen, Figure
from invtol.results.shortage import cure, ran_out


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


def with_inputs(result: Recommendation, study: Study, found: InputSearch, *, all_held: bool) -> Recommendation:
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


def _notes(study: Study, found: InputSearch) -> list[str]:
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
