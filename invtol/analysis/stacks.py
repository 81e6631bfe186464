"""The forward model of a stack: a function of varying parts, judged by one of the methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invtol.analysis import zone_parts
from invtol.analysis.batches import correlation_of, keep_in_proportion
from invtol.analysis.parts import Part
from invtol.analysis.patterns import for_pattern
from invtol.expressions.arrays import Floats
from invtol.expressions.extremes import extremes
from invtol.expressions.functions import Function, Linear
from invtol.problem import caveats
from invtol.problem.decisions import Design
from invtol.problem.outcomes import ROUNDING, Bounds, Contribution, Outcome, RateCheck
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import Normal
from invtol.variation.methods import Method
from invtol.variation.propagation import FirstOrder, linear_tails, rejects, true_tails
from invtol.variation.saddle_point import NormalTail, Tail
from invtol.variation.sampling import Moments

Z_95 = 1.96
_MISLEADING_SHARE = 0.03
_MISLEADING_RATIO = 1.25
_LINEARISED = (caveats.LinearisedRange, caveats.LinearisedMoments, caveats.LinearisedRates)


class Stack:
    """`parts` are in the order of the function's names. Under conditions, `sides` are the greatest and least output."""

    def __init__(
        self, function: Function, parts: Sequence[Part], method: Method, sides: tuple[Function, Function] | None = None
    ) -> None:
        self.function, self.parts, self.method, self.sides = function, parts, method, sides
        self.linear = isinstance(function, Linear)
        self.distributions = [part.distribution if part.scale > 0 else part.distribution.mirrored() for part in parts]
        self.means, self.sigmas = np.array([(each.mean, each.sigma) for each in self.distributions]).reshape(-1, 2).T
        self.normal = all(isinstance(distribution, Normal) for distribution in self.distributions)
        self.correlation = correlation_of(parts)
        self.diagonal = all(keep_in_proportion(parts, batch) for batch in self.correlation.batches)
        """Whether the variance is a sum of squares of the tolerances, as a row needs."""
        self._scales = np.array([part.scale for part in parts])
        self.exact_tails = self._assembled(np.zeros(len(parts)), np.zeros(len(parts))).has_exact_tails
        self.sampled = method.name == "statistical" and not self.exact_tails
        felt = function.coefficients != 0 if isinstance(function, Linear) else [True] * len(parts)
        varying = {
            part.reported_as or part.name for part, used in zip(parts, felt, strict=False) if used and part.varies
        }
        self.weights = method.weights(len(varying))
        self._has_zones, self._polar = any(part.reported_as for part in parts), zone_parts.polar_pairs(parts)
        self._widened = any(part.role == "widening" for part in parts)
        self.linear_sides = zone_parts.linear_sides(function, parts) if method.name == "worst-case" else None
        """Linear functions that have the same worst case, above and below, if the function is not one itself."""

    def assembly(self, design: Design) -> Assembly:
        centres, half_widths = map(np.array, zip(*[part.placed(design) for part in self.parts], strict=True))
        return self._assembled(centres * self._scales, half_widths * abs(self._scales))

    def _assembled(self, centres: Floats, half_widths: Floats) -> Assembly:
        return Assembly(self.function, centres, half_widths, self.distributions, self.correlation, self.sides)

    def facing(self, assembly: Assembly) -> Assembly:
        """An assembly whose slopes hold the whole effect of each round zone."""
        return zone_parts.facing(assembly, self._polar)

    def first_order(self, assembly: Assembly) -> FirstOrder:
        return FirstOrder(self.facing(assembly), self.means, self.sigmas)

    def outcome(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        assembly = self.facing(self.assembly(design))
        first = self.first_order(assembly)
        worst_case = self.method.name == "worst-case"
        middle = assembly.centre_value if worst_case else first.mean
        half = self.weights[0] * float(first.reaches.sum()) + self.weights[1] * first.sigma
        outcome = Outcome(middle - half, middle + half, first.mean, first.sigma, round_off=first.round_off)
        if self.method.name == "statistical":
            outcome = self._statistical(outcome, assembly, first, bounds, seed)
        elif self.linear_sides:
            (up, reach_up), (down, reach_down) = (
                (float(side(assembly.centres)), float(abs(side.coefficients) @ assembly.half_widths))
                for side in self.linear_sides
            )
            outcome = replace(outcome, low=down - reach_down, high=up + reach_up)
        elif worst_case and not self.linear:
            outcome = _true_extremes(outcome, assembly)
        elif detail and self.exact_tails and not self._widened:  # RSS holds a bonus still, which thins the tails
            outcome = _with_rejects(outcome, self._tails(assembly, first), bounds)
        elif detail and not self.linear and (true := first.true_range()):
            outcome = replace(outcome, caveats=(caveats.TrueRange(*true),))
        outcome = for_pattern(outcome, self.method.count)
        if not detail:
            return outcome
        amounts = zone_parts.widest_reaches(self.parts, assembly, first.reaches) if worst_case else first.variances
        figures = zip((assembly.slopes * self._scales).tolist(), (amounts / (amounts.sum() or 1)).tolist(), strict=True)
        shares = {part.name: Contribution(*pair) for part, pair in zip(self.parts, figures, strict=True)}
        if self._has_zones:  # no one would linearise a bonus or a distance, so what that gives is no news
            told = tuple(each for each in outcome.caveats if not isinstance(each, _LINEARISED))
            outcome, shares = replace(outcome, caveats=told), zone_parts.merged(self.parts, shares, assembly)
        return replace(outcome, contributions=shares)

    def _tails(self, assembly: Assembly, first: FirstOrder) -> tuple[Tail, Tail]:
        if self.normal and first.sigma and self.sides is None:
            return NormalTail(first.mean, first.sigma), NormalTail(-first.mean, first.sigma)
        return linear_tails(assembly)

    def _statistical(
        self, outcome: Outcome, assembly: Assembly, first: FirstOrder, bounds: Bounds, seed: int
    ) -> Outcome:
        rate, limited = self.method.reject_rate, (bounds.max is not None, bounds.min is not None)
        each_side = rate / self.method.sides
        if self.sampled and assembly.half_widths.any():
            moments = Moments(assembly, seed)
            interval = (moments.sigma - moments.sigma_error, moments.sigma + moments.sigma_error)
            outcome = replace(outcome, mean=moments.mean, sigma=moments.sigma, sigma_interval=interval, proven=False)
            if not (any(limited) or self.sides) and each_side * len(moments.values) >= 100:
                low, high = np.quantile(moments.values, [each_side, 1 - each_side]).tolist()
                outcome = replace(outcome, low=low, high=high)
                return replace(outcome, caveats=_sampling_caveats(outcome, assembly, bounds, rate, seed))
            tails: tuple[Tail, Tail] = true_tails(assembly, seed, limited)
            for tail in tails:
                tail.quantile(rate)  # one sample aimed here then serves every smaller rate as well
        else:
            tails = self._tails(assembly, first)
        outcome = replace(outcome, low=-tails[1].quantile(each_side), high=tails[0].quantile(each_side))
        outcome = _with_rejects(outcome, tails, bounds)
        if outcome.reject_rate is not None:
            outcome = replace(outcome, rate_check=_check_rate(outcome, tails, bounds, rate))
        if outcome.proven:
            return outcome
        return replace(outcome, caveats=_sampling_caveats(outcome, assembly, bounds, rate, seed))


def _true_extremes(linearised: Outcome, assembly: Assembly) -> Outcome:
    least, most = extremes(assembly.function, *assembly.box)
    proven = least.proven and most.proven
    found: list[caveats.Caveat] = [] if proven else [caveats.SearchedExtremes()]
    assert linearised.low is not None
    miss = max(abs(least.value - linearised.low), abs(most.value - linearised.high))
    if miss > _MISLEADING_SHARE * (most.value - least.value) / 2 + linearised.slack:
        found.append(caveats.LinearisedRange(linearised.low, linearised.high))
    return replace(linearised, low=least.value, high=most.value, proven=proven, caveats=tuple(found))


def _with_rejects(outcome: Outcome, tails: tuple[Tail, Tail], bounds: Bounds) -> Outcome:
    if bounds.min is None and bounds.max is None:
        return outcome
    slack = outcome.round_off
    least, most = None if bounds.min is None else bounds.min - slack, None if bounds.max is None else bounds.max + slack
    below, above, total, error = rejects(*tails, least, most)
    interval = None if outcome.proven else (max(total - Z_95 * error, 0.0), min(total + Z_95 * error, 1.0))
    return replace(outcome, reject_rate=total, reject_below=below, reject_above=above, reject_interval=interval)


def _check_rate(outcome: Outcome, tails: tuple[Tail, Tail], bounds: Bounds, permitted: float) -> RateCheck:
    """A sampled rate passes only with its whole interval. The margin is that of the side with more rejects."""
    total = outcome.reject_rate or 0.0
    at_most = (outcome.reject_interval or (0, total))[1]
    sides = [(outcome.reject_above, tails[0], bounds.max, 1), (outcome.reject_below, tails[1], bounds.min, -1)]
    given = [(rate, tail, sign * limit) for rate, tail, limit, sign in sides if rate is not None and limit is not None]
    if total > 1e-6 * permitted:
        rate, tail, limit = max(given, key=lambda side: side[0])
        margin = limit - tail.quantile(permitted * min(rate / at_most, 1))
    else:
        margin = min(limit - tail.quantile(permitted / len(given)) for _, tail, limit in given)
    on_limit = outcome.proven and margin >= -outcome.slack and total <= permitted * (1 + 1e3 * ROUNDING)
    return RateCheck(at_most <= permitted or on_limit, margin)


def _sampling_caveats(
    outcome: Outcome, assembly: Assembly, bounds: Bounds, permitted: float, seed: int
) -> tuple[caveats.Caveat, ...]:
    found: list[caveats.Caveat] = []
    if outcome.reject_interval is None:
        assert outcome.sigma is not None
        found.append(caveats.SampledSpread(seed))
        means, sigmas = np.array([(each.mean, each.sigma) for each in assembly.distributions]).T
        first = FirstOrder(assembly, means, sigmas)
        miss = max(abs(first.sigma - outcome.sigma), abs(first.mean - (outcome.mean or 0)) / 3)
        if miss > _MISLEADING_SHARE * outcome.sigma:
            found.append(caveats.LinearisedMoments(first.mean, first.sigma))
    else:
        least, most = outcome.reject_interval
        found.append(caveats.SampledRate(seed, least, most))
        if least <= permitted < most:
            found.append(caveats.RateTooClose())
        comparable = not (assembly.correlation or assembly.sides)
        straight = _with_rejects(outcome, linear_tails(assembly), bounds) if comparable else outcome
        linearised = caveats.LinearisedRates(straight.reject_below or 0, straight.reject_above or 0)
        pairs = zip((outcome.reject_below or 0, outcome.reject_above or 0), linearised, strict=True)
        if any(max(pair) > max(_MISLEADING_RATIO * min(pair), permitted / 100) for pair in pairs):
            found.append(linearised)
    if assembly.hurried:
        found.append(caveats.FewerSamples())
    return tuple(found)
