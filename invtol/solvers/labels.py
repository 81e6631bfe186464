"""Designs as they go on a drawing."""

from __future__ import annotations

import math
from collections.abc import Callable

from invtol.problem.decisions import Decision, Design, Option, Setting, Span
from invtol.problem.problem import Problem
from invtol.reporting.numbers import rounded
from invtol.results.records import Chosen
from invtol.standards.zones import Zone


def as_drawn(problem: Problem, design: Design, passes: Callable[[Design], bool]) -> Design:
    """The design with its free numbers rounded to as few digits, from three, as still pass."""
    free = [decision for decision in problem.decisions if isinstance(design[decision.name].alternative, Span)]
    if not free:
        return design
    tried = None
    for digits in range(3, 13):
        for way in (0, -1, 1):
            trial = {**design, **{each.name: _rounded(each, design[each.name], digits, way) for each in free}}
            if trial != tried and passes(trial):
                return trial
            tried = trial
    return design


def _rounded(decision: Decision, setting: Setting, digits: int, way: int) -> Setting:
    """A tolerance goes down, unless it is within round-off of the number above. Others go the way asked."""
    span, value = setting
    assert isinstance(span, Span)
    if decision.tolerance:
        value = rounded(value * (1 + 1e-6 * (way == 0)), digits)
    elif span.high > span.low:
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
