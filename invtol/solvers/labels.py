"""Designs as they go on a drawing."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

from invtol.problem.decisions import Design, Option, Setting, Span
from invtol.problem.problem import Problem
from invtol.reporting.numbers import rounded
from invtol.results.records import Chosen
from invtol.standards.zones import Zone


def as_drawn(problem: Problem, design: Design, passes: Callable[[Design], bool]) -> Design:
    """The design with its free numbers rounded to as few digits, from three, as still pass and cost about the same."""
    free = [decision for decision in problem.decisions if isinstance(design[decision.name].alternative, Span)]
    tolerances, others = ([each for each in free if each.tolerance == kind] for kind in (True, False))
    dearest = math.inf if problem.separable else (cost := problem.cost(design)) + 0.015 * abs(cost)
    tried = set()
    for digits in range(3, 13) if free else ():
        # Up by round-off alone; then down; then a little further, which leaves room for a rounded nominal.
        for factor in (1 + 1e-6, 1, 1 - 3 * 10.0**-digits):
            narrowed = {each.name: _narrowed(design[each.name], digits, factor) for each in tolerances}
            for places, way in itertools.product(range(digits, digits + 4), (0, -1, 1)):
                trial = {
                    **design,
                    **narrowed,
                    **{each.name: _rounded(design[each.name], places, way) for each in others},
                }
                if (key := tuple(trial[each.name].value for each in free)) not in tried:
                    tried.add(key)
                    if (problem.separable or problem.cost(trial) <= dearest) and passes(trial):
                        return trial
                if not others:
                    break
    return design


def _narrowed(setting: Setting, digits: int, factor: float) -> Setting:
    span, value = setting
    assert isinstance(span, Span)
    return Setting(span, min(max(rounded(value * factor, digits), span.low), span.high))


def _rounded(setting: Setting, digits: int, way: int) -> Setting:
    """To the nearest, or down, or up. A nominal's digits count from its range, and a priced value's from itself."""
    span, value = setting
    assert isinstance(span, Span)
    if span.high > span.low:
        size = min(span.high - span.low, abs(value) if span.cost and value else math.inf)
        places = digits - 1 - math.floor(math.log10(size))
        nearest = round(value, places)
        value = nearest if (nearest - value) * way >= 0 else round(nearest + way * 10.0**-places, places)
    return Setting(span, min(max(value, span.low), span.high))


def chosen(problem: Problem, design: Design, drawn: Design) -> dict[str, Chosen]:
    choices = {}
    for decision in problem.decisions:
        setting, label = design[decision.name], decision.label(drawn[decision.name])
        each, value = setting
        if not isinstance(each, Option):
            extras = {"process": each.process, "drawn": drawn[decision.name].value}
        elif isinstance(value, Zone):
            extras, value = {"lower": value.lower, "upper": value.upper}, value.half_width
        else:
            value, extras = value if each.reported is None else each.reported, {}
        choices[decision.name] = Chosen(label, value, decision.unit, setting.cost, **extras)
    return choices
