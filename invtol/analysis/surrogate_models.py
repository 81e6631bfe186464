"""A stack whose function is a fitted stand-in for the user's, judged with room for the fit's error."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.problem.caveats import Surrogate
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Row


class SurrogateModel(StackModel):
    """Its range is wider by the `fit`'s allowance at each end, and its σ by the fit's error."""

    fit: Surrogate

    def __init__(self, stack: Stack, fit: Surrogate) -> None:
        super().__init__(stack)
        self.fit = fit

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        found, (*_, error, allowance) = super().evaluate(design, self._inner(bounds), seed, detail=detail), self.fit
        assert found.low is not None and found.sigma is not None
        least, most = found.sigma_interval or (found.sigma, found.sigma)
        return replace(
            found,
            low=found.low - allowance,
            high=found.high + allowance,
            sigma_interval=(max(least - error, 0), most + error),
            proven=False,
            caveats=(self.fit, *found.caveats),
        )

    def rows(self, columns: Columns, bounds: Bounds) -> tuple[list[Row], bool]:
        return super().rows(columns, self._inner(bounds))

    def near(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        return super().near(columns, self._inner(bounds), design, seed, memory)

    def _inner(self, bounds: Bounds) -> Bounds:
        """The limits that the stand-in must meet, for the true function to meet the user's."""
        moves = (self.fit.allowance, -self.fit.allowance, -self.fit.error, -self.fit.allowance)
        limits = (bounds.min, bounds.max, bounds.max_sigma, bounds.max_spread)
        return Bounds(*(None if limit is None else limit + move for limit, move in zip(limits, moves, strict=True)))
