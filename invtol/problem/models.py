"""A forward model as the solvers see it."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from invtol.errors import DomainError, InputError, NoClosure, suggestion
from invtol.problem.caveats import Surrogate
from invtol.problem.decisions import Decision, Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities, Row
from invtol.problem.settings import arguments_of
from invtol.runtime import deadline

_FUNCTION_ROUND_OFF = 1e-13


class Model(ABC):
    reads: Sequence[str]
    """The decisions that the output depends on."""
    method_name: str | None = None
    permitted_rate: float | None = None
    """The share of rejects that it allows, if the reject rate decides its verdict."""
    costly = False
    """Whether an evaluation samples or searches, and so is worth keeping."""
    surrogate: Surrogate | None = None
    """How it was fitted, if it only stands in for the true model."""
    calls_user_code = False
    by_spread = False
    """Whether accuracy is half the output's range, and not its greatest value."""

    def settled(self, columns: Columns) -> Model:
        """Return the model to use with a problem's decisions. Most models are the same whatever those are."""
        return self

    def shortlist(self, decision: Decision, bounds: Bounds, *, for_frontier: bool) -> Decision:
        """Return a decision that only this model reads, without options that it knows cannot be best."""
        return decision

    def blocks(self) -> Sequence[Model]:
        """Return models that share no decision, and that keep any limits just when this one does. Most have none."""
        return ()

    @abstractmethod
    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        """The output for a design. Shares, rejects and notes may be left out unless `detail` is asked for."""


class Relaxation(NamedTuple):
    """Rows that every design within the limits keeps. If they are `exact`, keeping them is also enough."""

    rows: list[Row]
    exact: bool


@dataclass
class Approximation:
    """`rows` match the model near one design. `cuts` are kept by every design that meets the limits."""

    rows: list[Row] = field(default_factory=list)
    cuts: list[Row] = field(default_factory=list)


class RowModel(Model):
    """A model that can state its limits as rows, so that large problems can be solved and proven."""

    linear = smooth = True
    provable = True
    """Whether its verdicts are exact, and not sampled or searched."""
    sampled = False
    has_rows = True
    """Whether rows can follow all of its decisions. They cannot follow a choice of distributions, for one."""

    @abstractmethod
    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        """Return the limits as rows that hold for every design."""

    @abstractmethod
    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        """Approximate the constraints at `design`. Without a `seed`, it does so without sampling.

        `memory` carries what was critical at earlier designs from call to call.
        """

    def short_of(self, columns: Columns, jam: NoClosure) -> list[Row]:
        """Rows that steer a search clear of a jam that `linearise` has met. They are no cuts, and prove nothing."""
        return []

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        """Formulas that no design within the limits takes above 0, and that decide this design; none if it has none."""
        return {}


class OneOf(Model):
    """Follows the one of its `models` that a decision chooses, by the value of that decision's option."""

    def __init__(self, decision: str, models: Mapping[Any, Model]) -> None:
        self._decision, self._models, first = decision, models, next(iter(models.values()))
        self.reads = [*dict.fromkeys(name for model in models.values() for name in model.reads), decision]
        self.method_name, self.permitted_rate, self.by_spread = first.method_name, first.permitted_rate, first.by_spread
        self.costly = any(model.costly for model in models.values())
        self.calls_user_code = any(model.calls_user_code for model in models.values())

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        deadline.check()
        return self._models[design[self._decision].value].evaluate(design, bounds, seed, detail=detail)


def parameters(function: Callable[..., Any], known: Sequence[str]) -> list[str]:
    """Which of the known names a function takes."""
    taken = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            return list(known)
        if parameter.name in known:
            taken.append(parameter.name)
        elif parameter.default is parameter.empty and parameter.kind is not parameter.VAR_POSITIONAL:
            cure = suggestion(parameter.name, known) if known else "give it by name"
            raise InputError(f"the function takes an unknown {parameter.name!r}; {cure}")
    return taken


def ends_of(answer: Any) -> list[float]:
    """Return what a user's function gave, a number or a pair, as a list of numbers."""
    ends = np.ravel(answer).astype(float).tolist()
    if len(ends) not in (1, 2):
        raise InputError(f"the function gives {len(ends)} numbers; return one, or the pair (low, high)")
    return ends


class FunctionModel(Model):
    """A function of the decisions' values, by name. It returns a value, a (low, high) pair, or an `Outcome`."""

    calls_user_code = True

    def __init__(self, function: Callable[..., Any], reads: Sequence[str] = ()) -> None:
        self._function, self.reads = function, reads

    def settled(self, columns: Columns) -> Model:
        return FunctionModel(self._function, parameters(self._function, [*columns.decisions]))

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        deadline.spend_evaluation()
        values = arguments_of(design, self.reads)
        answer = self._function(**values)
        if isinstance(answer, Outcome):
            return answer
        ends = ends_of(answer)
        if not all(map(math.isfinite, ends)):
            raise DomainError(f"the function has no finite value at {values}")
        # Its size may be mostly an offset, so no share of it is forgiven but what arithmetic loses.
        round_off = _FUNCTION_ROUND_OFF * max(map(abs, ends))
        return Outcome(min(ends) if len(ends) > 1 else None, max(ends), round_off=round_off, rounding=0.0)
