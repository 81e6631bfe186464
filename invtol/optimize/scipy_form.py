"""A problem in the form that `scipy.optimize.minimize` and `differential_evolution` take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import NonlinearConstraint

from invtol.errors import InputError
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Design, Option, Setting, Span, taking
from invtol.problem.outcomes import Verdict, side_margins
from invtol.problem.problem import Problem
from invtol.problem.settings import argument, named_by

_INSIDE = 1e-5  # of a constraint's scale: a solver ends a hair outside its limits, so these lie a hair inside ours
_LARGEST_MARGIN = 1e6
_REMEMBERED = 64


class ScipyForm:
    """A study as the arguments of SciPy's optimisers. A point `x` has one number for each of the `names`.

    A range is its own number, and a list of options is the index of the one taken, which `integrality` marks.
    `constraints` are scaled to about 1, and hold where they are 0 or more.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self.names: list[str] = [each.name for each in problem.decisions]
        self.bounds: list[tuple[float, float]] = [_ends(each) for each in problem.decisions]
        self.integrality: NDArray[np.bool_] = np.array([each.discrete for each in problem.decisions])
        self.x0: NDArray[np.float64] = np.array([_start(each) for each in problem.decisions], dtype=float)
        self._limited = [each for each in problem.constraints if any(v is not None for v in vars(each.bounds).values())]
        self._verdicts = lru_cache(_REMEMBERED)(self._judge)
        self._scales = list(map(_scale, self._limited, self._verdicts(tuple(self.x0.tolist()))))
        self.constraints: list[Any] = [NonlinearConstraint(self._margins, 0, np.inf)] if self._limited else []

    def fun(self, x: ArrayLike) -> float:
        """Return the cost of a point."""
        return self._problem.cost(self._design(x))

    def choices(self, x: ArrayLike) -> dict[str, Any]:
        """Return a point as the choices that `check` takes."""
        design = self._design(x)
        return {each.name: _as_choice(each, design[each.name]) for each in self._problem.decisions}

    def _design(self, x: ArrayLike) -> Design:
        values = np.ravel(x).tolist()
        if len(values) != len(self.names):
            raise InputError(f"x has {len(values)} numbers; give one for each of {', '.join(self.names)}")
        return {each.name: _setting(each, value) for each, value in zip(self._problem.decisions, values, strict=True)}

    def _judge(self, x: tuple[float, ...]) -> list[Verdict]:
        design = self._design(x)
        return [each.verdict(design, self._seed) for each in self._limited]

    def _margins(self, x: ArrayLike) -> NDArray[np.float64]:
        margins, decisions = [], self._problem.columns.decisions
        verdicts = self._verdicts(tuple(np.ravel(x).tolist()))
        for constraint, verdict, scale in zip(self._limited, verdicts, self._scales, strict=True):
            sides = np.array(side_margins(verdict, constraint.bounds)) / scale
            if all(decisions[name].discrete for name in constraint.model.reads):
                sides = np.maximum(sides, 0) if verdict.met else sides  # an option may lie on a limit, to round-off
            else:
                sides -= _INSIDE
            margins += sides.tolist()[: 1 + _has_two_sides(constraint)]
        return np.clip(margins, -_LARGEST_MARGIN, _LARGEST_MARGIN)


def _has_two_sides(constraint: Constraint) -> bool:
    bounds = constraint.bounds
    return None not in (bounds.min, bounds.max) and not (bounds.max_sigma or constraint.model.permitted_rate)


def _scale(constraint: Constraint, at_start: Verdict) -> float:
    """The size of a window or a limit. A lone limit on a range may be any distance from 0, so its spread stands in."""
    bounds, outcome = constraint.bounds, at_start.outcome
    if (bounds.min is None) != (bounds.max is None) and outcome and outcome.low is not None:
        return max(outcome.spread, abs(at_start.margin or 0)) or bounds.scale
    return bounds.scale


def _numbers(decision: Decision) -> Sequence[tuple[float, float]]:
    """The ends of each alternative of a decision that has a range. An option beside a range is a single number."""
    ends = []
    for each in decision.alternatives:
        ends.append((each.low, each.high) if isinstance(each, Span) else (getattr(each.value, "half_width", 0.0),) * 2)
    return ends


def _ends(decision: Decision) -> tuple[float, float]:
    if decision.discrete:
        return 0, len(decision.alternatives) - 1
    lows, highs = zip(*_numbers(decision), strict=True)
    return min(lows), max(highs)


def _start(decision: Decision) -> float:
    """The dearest option, which is the likeliest to pass; a nominal as written; or the middle of a range."""
    if decision.discrete:
        return int(np.argmax([each.cost for each in decision.options]))
    span = next(each for each in decision.alternatives if isinstance(each, Span))
    if span.start is not None:
        return span.start
    return math.sqrt(span.low * span.high) if span.low > 0 else (span.low + span.high) / 2


def _setting(decision: Decision, value: float) -> Setting:
    """The option of an index, or the cheapest of the alternatives that come nearest to a number."""
    if decision.discrete:
        return taking(decision.options[int(np.clip(round(value), *_ends(decision)))])
    found = []
    for each, (low, high) in zip(decision.alternatives, _numbers(decision), strict=True):
        nearest = min(max(value, low), high)
        setting = taking(each) if isinstance(each, Option) else Setting(each, nearest)
        found.append(((abs(nearest - value), setting.cost), setting))
    return min(found, key=lambda pair: pair[0])[1]


def _as_choice(decision: Decision, setting: Setting) -> Any:
    value = argument(setting)
    shared = isinstance(setting.alternative, Option) and len(named_by(decision, value)) > 1
    return decision.label(setting) if shared else value
