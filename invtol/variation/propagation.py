"""An assembly's output to first order, and its tails, linearised or true."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.variation.assembly import Assembly
from invtol.variation.importance_sampling import SampledTail, undefined_side
from invtol.variation.saddle_point import LinearTail, SlopedTail, Tail

_CLOSER_LOOK = 25


class Spread(NamedTuple):
    """A linearised output: its value at the zones' centres, its mean, Σ|slope × half-width| and σ.

    Each is a number, or an array with one for each of many outputs.
    """

    centre: Any
    mean: Any
    reach: Any
    sigma: Any


class FirstOrder:
    """The output linearised about the zones' centres. This is exact for a linear stack."""

    def __init__(self, assembly: Assembly, means: Floats, sigmas: Floats) -> None:
        if not math.isfinite(assembly.centre_value):
            complaint = assembly.function.complaint(assembly.centres)
            raise DomainError(f"at the zones' centres the formula meets {complaint}; check the formula and the sizes")
        self._assembly = assembly
        weights = assembly.slopes * assembly.half_widths
        self.reaches, self.variances = abs(weights), weights * sigmas * assembly.correlation.times(weights * sigmas)
        self.mean = assembly.centre_value + float(weights @ means)
        self.sigma = math.sqrt(max(self.variances.sum(), 0))
        self.spread = Spread(assembly.centre_value, self.mean, float(self.reaches.sum()), self.sigma)

    @cached_property
    def round_off(self) -> float:
        """The error that floating point may leave in the output, from the size of its terms."""
        slopes, sizes = abs(self._assembly.slopes), abs(self._assembly.centres)
        if not self.reaches.any():
            # A size that cancels, as against its own bonus, leaves the round-off of its limits in the constant terms.
            slopes = np.where(slopes == 0, slopes.max(initial=0), slopes)
        terms = float(slopes @ sizes) + abs(self._assembly.centre_value)
        return 8 * math.ulp(1.0) * terms

    def true_range(self) -> tuple[float, float] | None:
        """Sample the true function's 99.73 % range, and return it if it is far from the linearised range."""
        count = max(400, min(4000, 400_000 // len(self._assembly.distributions)))
        if (found := self._sampled_range(count)) is None or self._assembly.function.calls_user_code:
            return found
        return self._sampled_range(_CLOSER_LOOK * count)  # a few samples show a difference, but not where the ends are

    def _sampled_range(self, count: int) -> tuple[float, float] | None:
        assembly = self._assembly
        sizes = assembly.sizes(
            assembly.draws(np.random.default_rng(0).standard_normal((len(assembly.distributions), count)))
        )
        true = assembly.function(sizes)
        straight = assembly.centre_value + assembly.slopes @ (sizes - assembly.centres[:, None])
        ends, straight_ends = (
            np.quantile(values[np.isfinite(values)], [0.00135, 0.99865]) for values in (true, straight)
        )
        misleads = abs(ends - straight_ends).max() > 0.03 * np.ptp(ends) / 2 + self.round_off
        return (float(ends[0]), float(ends[1])) if misleads or not np.isfinite(true).all() else None


def linear_tails(assembly: Assembly) -> tuple[SlopedTail, SlopedTail]:
    """Return the upper tails of the linearised output and of its negative."""
    upper, lower = (
        LinearTail(sign * side.centre_value, sign * side.slopes, side.half_widths, side.distributions, side.correlation)
        for sign, side in ((1, assembly.side(1)), (-1, assembly.side(-1)))
    )
    return upper, lower


def true_tails(assembly: Assembly, seed: int, limited: tuple[bool, bool]) -> tuple[SlopedTail, SlopedTail]:
    """Return both tails of the true function. `limited` says whether the upper and the lower side have a limit."""
    if assembly.has_exact_tails:
        return linear_tails(assembly)
    side = undefined_side(assembly.side(1)) or undefined_side(assembly.side(-1)) or 1
    if not limited[side < 0]:  # an assembly that cannot exist must still count as a reject
        side = -side
    upper, lower = (SampledTail(assembly, sign, seed, undefined_fails=sign == side) for sign in (1, -1))
    return upper, lower


class Rejects(NamedTuple):
    """The shares of assemblies past each limit, and past either, with the standard error of that `total`."""

    below: float | None
    above: float | None
    total: float
    error: float


def rejects(upper: Tail, lower: Tail, least: float | None, most: float | None) -> Rejects:
    """Count the rejects. Under conditions one assembly may break both limits, and it is then one reject."""
    above, above_error = (None, 0.0) if most is None else upper.rate(most)
    below, below_error = (None, 0.0) if least is None else lower.rate(-least)
    only_below = below or 0.0
    if least is not None and most is not None and isinstance(upper, SampledTail) and isinstance(lower, SampledTail):
        only_below, below_error = lower.rate_without(-least, upper, most)
    return Rejects(below, above, min((above or 0) + only_below, 1.0), math.hypot(above_error, below_error))
