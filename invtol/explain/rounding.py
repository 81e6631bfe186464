"""Rounds designs for the drawing."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from invtol.problem.decisions import Design, Setting, Span
from invtol.problem.problem import Problem
from invtol.reporting.numbers import rounded
from invtol.runtime import deadline

_DIGITS = range(3, 13)
_MORE_DIGITS_FOR_NOMINALS = 4
_ROUND_OFF = 1e-6
_MOST_DEARER = 0.015


def as_drawn(problem: Problem, design: Design, cost: float, passes: Callable[[Design], bool]) -> tuple[Design, float]:
    """Round a design's free numbers to the fewest digits, at least three, that still pass. Return it and its cost.

    The design is returned unrounded if no rounding passes, or if there is no time to verify one.
    """
    dearest = math.inf if problem.separable else cost + _MOST_DEARER * abs(cost)
    with suppress(deadline.OutOfTime):
        for trial in _roundings(problem, design):
            if (trial_cost := problem.cost(trial)) <= dearest and passes(trial):
                return trial, trial_cost
    return design, cost


def _roundings(problem: Problem, design: Design) -> Iterator[Design]:
    """Generate the distinct roundings of a design, fewest digits first."""
    free = [decision for decision in problem.decisions if isinstance(design[decision.name].alternative, Span)]
    tolerances, others = ([each.name for each in free if each.tolerance == kind] for kind in (True, False))
    tried = set()
    for digits in _DIGITS if free else ():
        ways = itertools.product(range(digits, digits + _MORE_DIGITS_FOR_NOMINALS), (0, -1, 1)) if others else [(0, 0)]
        nominals = [{name: _rounded(design[name], places, way) for name in others} for places, way in ways]
        # Up by round-off alone; then down; then a little further, which leaves room for a rounded nominal.
        for factor in (1 + _ROUND_OFF, 1, 1 - 3 * 10.0**-digits):
            narrowed = {name: _narrowed(design[name], digits, factor) for name in tolerances}
            for each in nominals:
                trial = {**design, **narrowed, **each}
                if (key := tuple(trial[decision.name].value for decision in free)) not in tried:
                    tried.add(key)
                    yield trial


def _narrowed(setting: Setting, digits: int, factor: float) -> Setting:
    span, value = setting
    assert isinstance(span, Span)
    return Setting(span, min(max(rounded(value * factor, digits), span.low), span.high))


def _rounded(setting: Setting, digits: int, way: int) -> Setting:
    """Round to nearest, down or up. Digits count from the range for a nominal, and from the value if it is priced."""
    span, value = setting
    assert isinstance(span, Span)
    if span.high > span.low:
        size = min(span.high - span.low, abs(value) if span.cost and value else math.inf)
        places = digits - 1 - math.floor(math.log10(size))
        nearest = round(value, places)
        value = nearest if (nearest - value) * way >= 0 else round(nearest + way * 10.0**-places, places)
    return Setting(span, min(max(value, span.low), span.high))
