"""A stack whose function is a fitted stand-in for the user's, judged with room for the fit's error."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from invtol.analysis.stack_models import StackModel, Wrapper
from invtol.problem.caveats import Surrogate
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns


class SurrogateModel(Wrapper):
    """Its range is wider by the `surrogate`'s allowance at each end, and its σ by the fit's error."""

    surrogate: Surrogate

    def __init__(self, inner: StackModel, surrogate: Surrogate) -> None:
        super().__init__(inner)
        self.surrogate = surrogate

    def _around(self, inner: StackModel) -> StackModel:
        return SurrogateModel(inner, self.surrogate)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        found = self.inner.evaluate(design, self._narrowed(bounds), seed, detail=detail)
        error, allowance = self.surrogate.error, self.surrogate.allowance
        assert found.low is not None and found.sigma is not None
        least, most = found.sigma_interval or (found.sigma, found.sigma)
        return replace(
            found,
            low=found.low - allowance,
            high=found.high + allowance,
            sigma_interval=(max(least - error, 0), most + error),
            proven=False,
            caveats=(self.surrogate, *found.caveats),
        )

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        return super().relax(columns, self._narrowed(bounds))

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        return super().linearise(columns, self._narrowed(bounds), design, seed, memory)

    def _narrowed(self, bounds: Bounds) -> Bounds:
        """The limits that the stand-in must meet, for the true function to meet the user's."""
        moves = (self.surrogate.allowance, -self.surrogate.allowance, -self.surrogate.error, -self.surrogate.allowance)
        limits = (bounds.min, bounds.max, bounds.max_sigma, bounds.max_spread)
        return Bounds(*(None if limit is None else limit + move for limit, move in zip(limits, moves, strict=True)))
