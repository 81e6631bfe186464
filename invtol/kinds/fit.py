"""ISO 286 fits: the limits of one, or the cheapest inside a window."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal

from invtol.errors import InputError, located, quoted
from invtol.problem.costs import DEFAULT_COST_NOTE, default_cost
from invtol.problem.decisions import Decision, Option
from invtol.problem.problem import Problem, Requirement
from invtol.reading.quantities import Quantity, quantity, window
from invtol.reporting.document import Chart, Picture, Series, Table
from invtol.reporting.numbers import show
from invtol.results.recommendation import Display, Recommendation
from invtol.results.records import Chosen, Figure
from invtol.solvers.black_box import cheapest_first
from invtol.solvers.effort import Effort
from invtol.solvers.recommend import Answer, recommend
from invtol.solvers.referee import Referee
from invtol.standards import iso286
from invtol.standards.iso286 import Fit, Limits
from invtol.standards.zones import plain

Window = str | tuple[float | str, float | str]
_RUNNERS_UP = 5


def fit(
    size: float | str,
    name: str | None = None,
    *,
    clearance: Window | None = None,
    interference: Window | None = None,
    basis: Literal["hole", "shaft"] = "hole",
    preferred: bool = True,
) -> Recommendation:
    """The limits of a class (`H7`) or a fit (`H7/g6`); or, with only a window, the cheapest fit inside it.

    Bare numbers are in mm. `preferred=False` searches every letter and grade on the basis.

    >>> fit(40, clearance=(0.024, 0.092)).choices["fit"].label
    'H8/f7'
    """
    with located("size"):
        mm = quantity(size.lstrip("Øø⌀∅ ") if isinstance(size, str) else size).inner("length", "mm")
        iso286.limits(mm, "H7")
    least, most = _window(clearance, interference)
    if basis not in ("hole", "shaft"):
        raise InputError(f"basis: {quoted(basis)} is unknown; use hole or shaft")
    if name is None:
        if least is None:
            raise InputError("name a class or a fit, as in H7/g6, or give a clearance or an interference to search for")
        return _search(iso286.preferred_fits(mm, basis) if preferred else iso286.all_fits(mm, basis), least, most)
    if sum(map(str.isalpha, name.strip().lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"))):
        return _check(iso286.fit(mm, name), least, most)
    if least is not None:
        raise InputError(f"{name} alone has no clearance; name a fit, as in H7/g6")
    return _one_class(iso286.limits(mm, name))


def _window(clearance: Window | None, interference: Window | None) -> tuple[float | None, float | None]:
    if clearance is not None and interference is not None:
        raise InputError("give a clearance or an interference, not both; an interference is a negative clearance")
    given = interference if clearance is None else clearance
    if given is None:
        return None, None
    with located("interference" if clearance is None else "clearance"):
        ends: tuple[Quantity, ...] = window(given) if isinstance(given, str) else tuple(map(quantity, given))
        if len(ends) != 2:
            raise InputError("give the least and the greatest")
        least, most = (end.inner("length", "mm") for end in ends)
        if least > most:
            raise InputError(f"it runs from {least:g} down to {most:g}; swap its ends")
    return (-most + 0.0, -least + 0.0) if clearance is None else (least, most)


def _cost(each: Fit) -> float:
    return sum(default_cost(part.size, part.width) for part in (each.hole, each.shaft))


def _clearance(fit: Fit) -> tuple[float, float]:
    return fit.clearance.lower, fit.clearance.upper


def _solved(problem: Problem) -> Answer:
    return recommend(Referee(problem, 0), Effort())


def _words(each: Fit) -> str:
    least, most = _clearance(each)
    if least >= 0:
        return f"a clearance of {plain(least)} to {plain(most)} mm"
    if most <= 0:
        return f"an interference of {plain(-most)} to {plain(-least)} mm"
    return f"a transition from {plain(-least)} mm interference to {plain(most)} mm clearance"


def _shown(result: Recommendation, summary: str, parts: list[Limits], *more: Table) -> Recommendation:
    named = {
        (
            "hole"
            if part.name[0].isupper() and part.name[:2] != "IT"
            else "shaft"
            if part.name[0].islower()
            else "size"
        ): part
        for part in parts
    }
    rows = [
        (name, str(part), f"{plain(part.size + part.lower)} mm", f"{plain(part.size + part.upper)} mm")
        for name, part in named.items()
    ]
    figures = {
        f"{side}[{name}]": Figure(getattr(part, side), "mm")
        for name, part in named.items()
        for side in ("upper", "lower")
    }
    tables = [Table("", ("part", "callout", "least size", "greatest size"), rows), *more]
    display = Display(tables, lists_choices=True, pictures=partial(_pictures, parts))
    return replace(result, kind="fit", summary=summary, figures=figures | dict(result.figures), _display=display)


def _one_class(part: Limits) -> Recommendation:
    choice = Chosen(part.name, part.half_width, "mm", lower=part.lower, upper=part.upper)
    result = _solved(
        Problem([], [Requirement("size", lambda: (part.size + part.lower, part.size + part.upper), unit="mm")])
    ).result
    return _shown(replace(result, choices={"class": choice}), str(part), [part])


def _check(each: Fit, least: float | None, most: float | None) -> Recommendation:
    result = _solved(
        Problem([], [Requirement("clearance", partial(_clearance, each), min=least, max=most, unit="mm")])
    ).result
    verdict = "" if least is None else ", inside the window" if result.met else ", outside the window"
    result = replace(
        result,
        choices={"fit": Chosen(each.name, each.name)} if result.met else {},
        figures={**result.figures, "default_cost": Figure(_cost(each))},
    )
    return _shown(
        result, f"{plain(each.hole.size)} {each.name} gives {_words(each)}{verdict}.", [each.hole, each.shaft]
    )


def _search(fits: list[Fit], least: float, most: float | None) -> Recommendation:
    # The later of two equal options wins, and the first choices come first in the tables.
    options = tuple(Option(each.name, each, _cost(each), reported=each.name) for each in reversed(fits))
    problem = Problem(
        [Decision("fit", options)], [Requirement("clearance", _clearance, min=least, max=most, unit="mm")]
    )
    answer = _solved(problem)
    assert answer.design is not None
    result, best = answer.result, answer.design["fit"].value
    passing = [
        (cost, margin, design["fit"].value)
        for cost, design in cheapest_first(problem)
        if (margin := answer.referee.margin_if_met(design)) is not None
    ]
    others = [
        (cost, each)
        for cost, _, each in sorted(passing, key=lambda entry: (round(entry[0], 9), -round(entry[1], 9)))
        if each is not best
    ][:_RUNNERS_UP]
    table = Table(
        "Runners-up", ("fit", "cost", "gives"), [(each.name, show(cost), _words(each)) for cost, each in others]
    )
    callout = f"{plain(best.hole.size)} {best.name}"
    summary = (
        f"Use {callout}: it gives {_words(best)}."
        if result.met
        else f"No fit lies inside the window: the closest, {callout}, gives {_words(best)}."
    )
    runners = {
        f"runner_up[{place}]": Chosen(each.name, each.name, cost=cost) for place, (cost, each) in enumerate(others, 1)
    }
    notes = [DEFAULT_COST_NOTE]
    return _shown(
        replace(result, choices={**result.choices, **runners}, notes=notes), summary, [best.hole, best.shaft], table
    )


def _pictures(parts: list[Limits]) -> list[Picture]:
    series = [
        Series("", [place - 0.3, place + 0.3], [1e3 * part.upper] * 2, "band", [1e3 * part.lower] * 2)
        for place, part in enumerate(parts)
    ]
    return [
        Chart(
            "Tolerance zones",
            "",
            "deviation (µm)",
            series,
            [("nominal size", 0.0)],
            x_names=[str(part) for part in parts],
        )
    ]
