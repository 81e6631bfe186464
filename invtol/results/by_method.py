"""A design's stack requirements under worst case, RSS and statistical, side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

from invtol.analysis.methods import RSS, Method, Statistical, WorstCase
from invtol.analysis.stack_models import StackModel
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.results.choices import checked
from invtol.results.records import ByMethod, Checked
from invtol.runtime import deadline

_COMPARED: tuple[type[Method], ...] = (WorstCase, RSS, Statistical)
_SECONDS = 2.0  # for all of a study's requirements together
_LEAST_SECONDS = 1e-3
_MOST_SAMPLED_PARTS, _MOST_SEARCHED_PARTS = 6, 40
_MOST_CALLS = 300
_CALLS_A_PART = 8  # slopes by differences, with room for the conditions' own
_OUT_OF_TIME = "the few seconds for this comparison ran out"
_NO_RSS = "a distance cannot be linearised"
_NO_EVALUATIONS = "the evaluations are capped"


def by_method(problem: Problem, design: Design, states: Mapping[str, Checked], seed: int) -> dict[str, ByMethod]:
    """Give each stack requirement's state under every method. `states` has each one's state under its own method.

    Nothing is worked out until one is read, so a solve, a frontier or a sweep pays nothing for it.
    """
    comparison = _Comparison(problem, design, states, seed)
    return {name: ByMethod(partial(comparison.of, name)) for name in comparison.models}


class _Comparison:
    def __init__(self, problem: Problem, design: Design, states: Mapping[str, Checked], seed: int) -> None:
        self._problem, self._design, self._states, self._seed = problem, design, states, seed
        self.models = {each.name: each.model for each in problem.constraints if isinstance(each.model, StackModel)}

    def of(self, name: str) -> dict[str, Checked | str]:
        return self._found[name]

    @cached_property
    def _found(self) -> dict[str, dict[str, Checked | str]]:
        found: dict[str, dict[str, Checked | str]] = {
            name: {each.name: _OUT_OF_TIME for each in _COMPARED} for name in self.models
        }
        for name, model in self.models.items():
            found[name][model.method.name] = self._states[name]
        try:
            with deadline.afresh(_SECONDS):  # closed forms are quick, however long the search took
                costly, left = self._closed_forms(found), deadline.remaining()
            with deadline.limit(left or _LEAST_SECONDS):
                for method, other in sorted(costly, key=lambda each: _COMPARED.index(each[0])):
                    if not deadline.expired():
                        found[other.name][method.name] = checked(other, other.verdict(self._design, self._seed))
        except deadline.OutOfTime:
            pass  # the unfinished methods are already marked as out of time
        return found

    def _closed_forms(self, found: dict[str, dict[str, Checked | str]]) -> list[tuple[type[Method], Constraint]]:
        """Compute the closed forms first, so that a slow requirement cannot crowd them out. Return the work left."""
        costly: list[tuple[type[Method], Constraint]] = []
        for constraint in self._problem.constraints:
            if (own := self.models.get(constraint.name)) is None:
                continue
            for method in (each for each in _COMPARED if each.name != own.method.name):
                deadline.check()
                if own.is_fit and method.linearises:
                    found[constraint.name][method.name] = _NO_RSS
                    continue
                model = own.under(method.like(own.method)).settled(self._problem.columns)
                other = replace(constraint, model=model)
                if reason := _NO_EVALUATIONS if own.surrogate else _too_slow(model):
                    found[other.name][method.name] = reason
                elif model.costly:
                    costly.append((method, other))
                else:
                    found[other.name][method.name] = checked(other, other.verdict(self._design, self._seed))
        return costly


def _too_slow(model: StackModel) -> str | None:
    """Give the reason to skip a model as too slow, if there is one."""
    parts = len({part.reported_as or part.name for part in model.stack.parts})
    calls = _CALLS_A_PART * parts * math.prod(len(each.values) for each in model.conditions)
    if model.calls_user_code and (model.costly or calls > _MOST_CALLS):
        return "it would call your function many times"
    if model.sampled and (parts > _MOST_SAMPLED_PARTS or any(each.continuous for each in model.conditions)):
        return "sampling it would be slow"
    return "searching for its extremes would be slow" if model.costly and parts > _MOST_SEARCHED_PARTS else None
