"""The cheapest ISO 286 fit inside a window of clearance."""

from __future__ import annotations

from dataclasses import replace

from invtol.explain.exponents import ExponentSearch
from invtol.kinds.fit.report import Setting, label, shown_fit, titled
from invtol.optimize.context import SolverContext
from invtol.optimize.enumeration import cheapest_first
from invtol.problem.constraints import Requirement
from invtol.problem.decisions import Decision, Option, taking
from invtol.problem.default_cost import DEFAULT_COST_NOTE, DEFAULT_EXPONENT
from invtol.problem.problem import Problem
from invtol.recommend import recommend, with_exponent_range
from invtol.reporting.document import Table
from invtol.results.recommendation import Recommendation
from invtol.results.records import Chosen
from invtol.standards.iso286 import Fit

_RUNNERS_UP = 5


def cheapest_fit(fits: list[Fit], least: float, most: float, setting: Setting) -> Recommendation:
    """The result for the cheapest of `fits` with a clearance from `least` to `most` mm, or else the closest."""
    cost, words = setting.cost, setting.words

    def clearance(fit: Fit) -> tuple[float, float]:
        zone = setting.service.clearance(fit)
        return zone.lower, zone.upper

    if setting.bought:  # a grade's letters all cost alike, and the last is named as the next cheaper: the nearest
        fits = sorted(fits, key=lambda fit: -abs(sum(clearance(fit)) - least - most))
    # The later of two equal options wins, and the first choices come first in the tables.
    options = tuple(Option(label(each), each, cost(each), reported=label(each)) for each in reversed(fits))
    by_label = {label(each): each for each in fits}
    window = Requirement("clearance", lambda fit: clearance(by_label[fit]), min=least, max=most, unit="mm")
    context = SolverContext(Problem([Decision("fit", options)], [window]))
    answer = recommend(context)
    assert answer.design is not None
    result, best = answer.result, answer.design["fit"].value
    ranked = [
        (round(price, 9), -round(margin, 9), design["fit"].value)
        for price, design in cheapest_first(context.problem)
        if (margin := context.verifier.margin(design)) is not None and design["fit"].value is not best
    ]
    others = [each for *_, each in sorted(ranked, key=lambda entry: entry[:2])[:_RUNNERS_UP]]
    table = Table("Runners-up", ("fit", "cost", "gives"), [(label(each), cost(each), words(each)) for each in others])
    runners = {
        f"runner_up[{place}]": Chosen(label(each), label(each), cost=cost(each)) for place, each in enumerate(others, 1)
    }
    callout = titled(best)
    summary = f"Use {callout}: it gives {words(best)}."
    if not result.met:
        summary = f"No fit lies inside the limits: the closest, {callout}, gives {words(best)}."
    result = replace(result, summary=summary, choices={**result.choices, **runners}, notes=[DEFAULT_COST_NOTE])
    if result.met:
        result = with_exponent_range(result, _exponent_search([best, *(each for *_, each in ranked)], window, setting))
    return shown_fit(result, best, setting, table)


def _exponent_search(passing: list[Fit], window: Requirement, setting: Setting) -> ExponentSearch:
    """For the first of the fits that pass. Fits of equal widths cost alike at any exponent, so one stands for all."""
    rivals: dict[float, Fit] = {}
    for each in passing:
        rivals.setdefault(setting.cost(each), each)

    def problem_at(exponent: float) -> Problem:
        options = (
            Option(label(each), each, setting.cost(each, exponent), reported=label(each)) for each in rivals.values()
        )
        return Problem([Decision("fit", tuple(options))], [window])

    own = problem_at(DEFAULT_EXPONENT)
    return ExponentSearch(
        SolverContext(own), {"fit": taking(own.decisions[0].options[0])}, DEFAULT_EXPONENT, problem_at
    )
