"""An output function with each part's zone and distribution: all that the variation methods need to know."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function, Linear
from invtol.runtime import deadline
from invtol.variation.correlation import Correlation
from invtol.variation.distributions import Distribution, Normal

_SAMPLING_SECONDS_PER_PART = 0.25
_MOST_SAMPLING_SECONDS = 20


@dataclass(frozen=True)
class Assembly:
    function: Function
    centres: Floats
    half_widths: Floats
    distributions: Sequence[Distribution]
    correlation: Correlation = field(default=Correlation())
    sides: tuple[Function, Function] | None = None
    """Under conditions, the greatest and the least output, whose tails hold the rejects."""

    def side(self, sign: int) -> Assembly:
        """Return an assembly whose upper tail is this one's upper tail or, with `sign` -1, its lower tail."""
        return self if self.sides is None else replace(self, function=self.sides[sign < 0], sides=None)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The low and the high end of each part's zone."""
        return self.centres - self.half_widths, self.centres + self.half_widths

    @property
    def is_linear(self) -> bool:
        return all(isinstance(each, Linear) for each in (self.function, *(self.sides or ())))

    @property
    def has_exact_tails(self) -> bool:
        """Whether its tails can be computed exactly: it is a sum, in which only normal parts are correlated."""
        return self.is_linear and all(isinstance(self.distributions[at], Normal) for at in self.correlation.members)

    @cached_property
    def centre_value(self) -> float:
        return float(self.function(self.centres))

    @cached_property
    def slopes(self) -> Floats:
        return self.function.slopes(self.centres)

    @cached_property
    def hurried(self) -> bool:
        """Whether too little time is left to sample it in full."""
        return deadline.closer_than(min(_SAMPLING_SECONDS_PER_PART * len(self.centres), _MOST_SAMPLING_SECONDS))

    def draws(self, u: Floats) -> Floats:
        """Map independent standard normal scores, one row per part, to each part's place in its zone (-1 to 1)."""
        return self.places(self.correlation.mixed(u))

    def places(self, scores: Floats) -> Floats:
        """Map scores that are already correlated to each part's place in its zone."""
        return np.array([each.from_normal(row) for each, row in zip(self.distributions, scores, strict=True)])

    def sizes(self, draws: Floats) -> Floats:
        return self.centres[:, None] + self.half_widths[:, None] * draws

    def output(self, u: Floats) -> Floats:
        deadline.check()
        return self.function(self.sizes(self.draws(u)))
