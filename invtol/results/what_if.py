"""What would become of each statistical requirement's rejects if one part were centred, sorted or exact."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, partial

from invtol.analysis.stack_models import StackModel
from invtol.analysis.what_if import Alterations
from invtol.errors import DomainError
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.results.ranking import in_order
from invtol.results.records import Checked, WhatIf
from invtol.runtime import deadline

_SECONDS = 5.0  # for all of a study's requirements together
_SECONDS_IF_EXACT = 1.0  # at least
_MOST_PARTS, _MOST_SAMPLED_PARTS = 50, 8

Rates = dict[str, dict[str, float]]


def what_if(problem: Problem, design: Design, states: Mapping[str, Checked], seed: int) -> dict[str, WhatIf]:
    """Give the rates of each requirement that its rejects decide. Nothing is worked out until one is read."""
    trials = _Trials(problem, design, states, seed)
    return {name: WhatIf(partial(trials.of, name)) for name in trials.constraints}


class _Trials:
    def __init__(self, problem: Problem, design: Design, states: Mapping[str, Checked], seed: int) -> None:
        self._problem, self._design, self._states, self._seed = problem, design, states, seed
        # The rates may be read long after the solve, but they count against the time that it had left.
        self._seconds = min(_SECONDS, max(deadline.remaining(), 0 if problem.costly else _SECONDS_IF_EXACT))
        self.constraints = {
            each.name: each
            for each in problem.constraints
            if isinstance(each.model, StackModel) and states[each.name].by_rate and not each.model.calls_user_code
        }

    def of(self, name: str) -> Rates:
        return self._found[name]

    @cached_property
    def _found(self) -> dict[str, Rates]:
        found: dict[str, Rates] = {name: {} for name in self.constraints}
        with suppress(deadline.OutOfTime), deadline.afresh(self._seconds):
            for name in in_order({name: self._states[name] for name in found}):
                with suppress(DomainError):
                    self._try_parts(self.constraints[name], found[name])
        return found

    def _try_parts(self, constraint: Constraint, found: Rates) -> None:
        """Fill `found`, beginning with the parts that stray most from their zones' centres."""
        assert isinstance(constraint.model, StackModel)
        altered = Alterations(constraint.model, self._problem.columns, self._design, constraint.bounds, self._seed)
        stack, assembly, now = altered.stack, altered.assembly, self._states[constraint.name].reject_rate or 0.0
        strays = (assembly.slopes * assembly.half_widths) ** 2 * (stack.sigmas**2 + stack.means**2)
        sizes = [at for at, part in enumerate(stack.parts) if part.role == "size" and assembly.half_widths[at]]
        most = _MOST_PARTS if assembly.has_exact_tails else _MOST_SAMPLED_PARTS
        for index in sorted(sizes, key=lambda at: -strays[at])[:most]:
            if deadline.expired():
                return
            rates = {cure: altered.rejects(other).total if other else now for cure, other in altered.cured(index)}
            found[stack.parts[index].name] = rates
