"""Errors that count by their size alone, such as a dose's: that of a stack, that of an option, or their sum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from invtol.analysis.stack_models import PlainStack
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation, RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Row
from invtol.variation.propagation import linear_tails

_NO_ROW = Row(np.empty(0, dtype=int), np.empty(0), np.empty(0), 0.0, 0.0)


class PerOption(RowModel):
    """An amount that is a function of one decision's option, as a leak is of a fit."""

    def __init__(self, decision: str, amount: Callable[[Any], float]) -> None:
        self.reads, self.amount = [decision], amount

    def at(self, design: Design) -> float:
        """Return the amount under a design."""
        return self.amount(design[self.reads[0]].value)

    def added_to(self, rows: list[Row], columns: Columns) -> list[Row]:
        """Return the rows with this amount added to each."""
        amounts = [self.amount(option.value) for option in columns.decisions[self.reads[0]].options]
        return [row.plus(columns.of(self.reads[0]), amounts) for row in rows]

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return Outcome(None, self.at(design))

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        rows = [] if bounds.max is None else [replace(_NO_ROW, bound=bounds.max)]
        return Relaxation(self.added_to(rows, columns), exact=True)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        return Approximation(self.relax(columns, bounds).rows)


class Magnitude(RowModel):
    """A linear stack's greatest magnitude, plus a `constant` and an `extra` amount that an option sets."""

    def __init__(self, model: PlainStack, constant: float = 0.0, extra: PerOption | None = None) -> None:
        assert not (extra and model.method.counts_rejects)  # its rows may be on σ, to which no amount can be added
        self.model, self.constant, self.extra = model, constant, extra
        self.method_name, self.permitted_rate = model.method_name, model.permitted_rate
        self.reads = [*model.reads, *(extra.reads if extra else ())]

    def added(self, design: Design) -> float:
        """Return what is added to the stack's own magnitude."""
        return self.constant + (self.extra.at(design) if self.extra else 0.0)

    def magnitude(self, design: Design) -> float:
        """Return the stack's own greatest magnitude or, where rejects count, the one that the permitted rate passes."""
        outcome, method = self.model.evaluate(design, Bounds(), 0), self.model.method
        assert outcome.low is not None
        most = max(outcome.high, -outcome.low)
        if not (method.counts_rejects and outcome.sigma):
            return most
        from scipy.optimize import brentq

        tails, rate = linear_tails(self.model.stack.assembly(design)), method.reject_rate
        return brentq(lambda x: sum(tail.rate(x)[0] for tail in tails) - rate, 0, 2 * most, xtol=1e-14 * most)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        high = self.magnitude(design) + self.added(design)
        if not detail:
            return Outcome(None, high)
        room = Bounds()
        if bounds.max is not None and self.model.method.counts_rejects:
            room = _within(bounds.max - self.added(design))
        own = self.model.evaluate(design, room, seed, detail=True)
        return replace(own, low=None, high=high, rate_check=None, round_off=0.0)

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        if bounds.max is None:
            return Relaxation([], exact=True)
        rows, exact = self.model.relax(columns, _within(bounds.max - self.constant))
        return Relaxation(self._with_extra(rows, columns), exact)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        assert bounds.max is not None
        found = self.model.linearise(columns, _within(bounds.max - self.constant), design, seed, memory)
        return Approximation(self._with_extra(found.rows, columns), self._with_extra(found.cuts, columns))

    def _with_extra(self, rows: list[Row], columns: Columns) -> list[Row]:
        return self.extra.added_to(rows, columns) if self.extra else rows


def _within(limit: float) -> Bounds:
    return Bounds(-limit, limit)
