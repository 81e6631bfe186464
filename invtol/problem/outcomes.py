"""What a forward model gives for one design, and how that stands against the limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from invtol.problem.caveats import Caveat

ROUNDING = 1e-9  # a value this share of the output's spread past its limit is on the limit
_RATE_ROUNDING = 1e-6  # likewise, as a share of the permitted reject rate
_Z_95 = 1.96


@dataclass(frozen=True)
class Bounds:
    """Limits on an output's range, its sigma, or half its range."""

    min: float | None = None
    max: float | None = None
    max_sigma: float | None = None
    max_spread: float | None = None

    @property
    def scale(self) -> float:
        """Half the window, or else the limit's size; 1 where that is 0."""
        if self.min is not None and self.max is not None:
            return (self.max - self.min) / 2 or 1.0
        return self.max_sigma or self.max_spread or abs(self.max or self.min or 1.0)


class Contribution(NamedTuple):
    """The output's slope in a part, and the part's share of the spread."""

    sensitivity: float
    share: float


class RateCheck(NamedTuple):
    """Whether the rejects are within the permitted rate, and how far the limits could move inwards to reach it."""

    met: bool
    margin: float | None


@dataclass(frozen=True)
class Outcome:
    """`low` is None for a magnitude. `proven` is False where the numbers rest on sampling or on a search."""

    low: float | None
    high: float
    mean: float | None = None
    sigma: float | None = None
    reject_rate: float | None = None
    reject_below: float | None = None
    reject_above: float | None = None
    reject_interval: tuple[float, float] | None = None
    sigma_interval: tuple[float, float] | None = None
    contributions: dict[str, Contribution] = field(default_factory=dict)
    rate_check: RateCheck | None = None
    round_off: float = 0.0
    proven: bool = True
    caveats: tuple[Caveat, ...] = ()
    rounding: float = ROUNDING
    low_at: dict[str, float] = field(default_factory=dict)
    high_at: dict[str, float] = field(default_factory=dict)
    greatest_sigma: float | None = None

    @property
    def sigma_at_most(self) -> float | None:
        """The σ that a limit judges: the greatest under any conditions, and the top of its interval if sampled."""
        return self.greatest_sigma or (self.sigma_interval[1] if self.sigma_interval else self.sigma)

    @property
    def spread(self) -> float:
        """Half the range, or the magnitude."""
        return self.high if self.low is None else (self.high - self.low) / 2

    @property
    def slack(self) -> float:
        spread = abs(self.high if self.low is None else self.high - self.low)
        return max(self.rounding * spread, self.round_off, 4 * math.ulp(self.high))


@dataclass(frozen=True)
class Verdict:
    """`margin` is the distance to the nearest limit, negative when it is broken, and None without limits."""

    outcome: Outcome | None
    met: bool
    margin: float | None
    fault: str | None = None  # why there is no outcome
    jammed: bool = False  # the fault is a mechanism that cannot close, and not one of the input

    @property
    def proven(self) -> bool:
        return self.outcome is None or self.outcome.proven


def rate_interval(rate: float, error: float) -> tuple[float, float]:
    """Return the 95 % interval of a sampled reject rate, from its standard error."""
    return max(rate - _Z_95 * error, 0.0), min(rate + _Z_95 * error, 1.0)


def keeps_rate(at_most: float, permitted: float) -> bool:
    """Whether a reject rate is within the permitted one. Of a sampled rate, give the top of its interval."""
    return at_most <= permitted * (1 + _RATE_ROUNDING)


def side_margins(verdict: Verdict, bounds: Bounds) -> tuple[float, float]:
    """Return the margin to the lower and the upper limit, since their least has a kink at which a solver stalls.

    Where the verdict does not rest on those two limits alone, both are its one margin.
    """
    outcome, margin = verdict.outcome, math.inf if verdict.margin is None else verdict.margin
    if outcome is None or outcome.rate_check or bounds.min is None or bounds.max is None or bounds.max_sigma:
        return margin, margin
    return (outcome.high if outcome.low is None else outcome.low) - bounds.min, bounds.max - outcome.high


def judge(outcome: Outcome, bounds: Bounds) -> Verdict:
    margins = []
    if outcome.rate_check is None:
        if bounds.min is not None:
            margins.append((outcome.high if outcome.low is None else outcome.low) - bounds.min)
        if bounds.max is not None:
            margins.append(bounds.max - outcome.high)
    if bounds.max_spread is not None:
        margins.append(bounds.max_spread - outcome.spread)
    if bounds.max_sigma is not None and outcome.sigma_at_most is not None:
        margins.append(bounds.max_sigma - outcome.sigma_at_most)
    met = all(margin >= -outcome.slack for margin in margins)
    if outcome.rate_check is not None:
        met = met and outcome.rate_check.met
        margins += [] if outcome.rate_check.margin is None else [outcome.rate_check.margin]
    if not margins:
        return Verdict(outcome, True, None)
    margin = min(margins)
    if met:
        return Verdict(outcome, True, margin if margin > outcome.slack else 0.0)
    return Verdict(outcome, False, min(margin, -outcome.slack))
