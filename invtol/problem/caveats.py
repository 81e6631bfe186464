"""What a forward model wants the user to know about its answer. `results.caveats` puts each into words."""

from __future__ import annotations

from typing import NamedTuple

MISLEADING_SHARE = 0.03
"""Linearising misleads where it is out by more than this share of the spread."""


class SearchedExtremes(NamedTuple):
    """The worst case was searched for, and not proven."""


class SearchedConditions(NamedTuple):
    """The worst values of the conditions were searched for, and not proven."""


class SearchedKit(NamedTuple):
    """A kit's sizes were searched for, and another set may be cheaper, or may work where this one fails."""


class LinearisedRange(NamedTuple):
    """The worst case is the true function's, and linearising would give this range."""

    low: float
    high: float


class TrueRange(NamedTuple):
    """The answer is linearised, and the true function spans about this range at ±3σ."""

    low: float
    high: float


class TrueSigma(NamedTuple):
    """A limit on σ is judged by linearising, and sampling gives about this."""

    sigma: float


class SimulatedMoments(NamedTuple):
    """The range is the true worst case, but the mean and σ rest on sampling."""

    seed: int


class SampledSpread(NamedTuple):
    """σ and the range rest on sampling."""

    seed: int


class LinearisedMoments(NamedTuple):
    """The answer is sampled, and linearising would give these."""

    mean: float
    sigma: float


class SampledRate(NamedTuple):
    """The reject rate rests on sampling, with this 95 % interval."""

    seed: int
    least: float
    most: float


class RateTooClose(NamedTuple):
    """The permitted rate lies inside the sampled interval."""


class LinearisedRates(NamedTuple):
    """The rejects are sampled, and linearising would give these."""

    below: float
    above: float


class FewerSamples(NamedTuple):
    """Time was short, so fewer samples were drawn than usual."""


class Surrogate(NamedTuple):
    """A polynomial stands for the user's function. Of all the `calls`, `checks` were kept back to measure its error."""

    degree: int
    calls: int
    checks: int
    error: float
    allowance: float


Caveat = (
    Surrogate
    | SearchedExtremes
    | SearchedKit
    | SearchedConditions
    | LinearisedRange
    | TrueRange
    | TrueSigma
    | SimulatedMoments
    | SampledSpread
    | LinearisedMoments
    | SampledRate
    | RateTooClose
    | LinearisedRates
    | FewerSamples
)


def of_sampled_rate(seed: int, least: float, most: float, permitted: float) -> list[Caveat]:
    """Return the caveats of a reject rate that has this 95 % interval."""
    return [SampledRate(seed, least, most), *([RateTooClose()] if least <= permitted < most else [])]
