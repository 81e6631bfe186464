"""The statistical method: the true share of assemblies outside the limits, held to a reject rate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from invtol.analysis.linearisation import Linearisation, blend
from invtol.analysis.methods.base import Method
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.rejects import exact_tails, with_rejects
from invtol.analysis.stack_rows import RangeRule, closed_rows, limits_of
from invtol.analysis.stacks import Stack
from invtol.problem import caveats
from invtol.problem.models import Approximation, Relaxation
from invtol.problem.outcomes import Bounds, Outcome, RateCheck, keeps_rate
from invtol.problem.rows import Row
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import normal_tail, normal_z
from invtol.variation.propagation import FirstOrder, linear_tails, rejects, true_tails
from invtol.variation.saddle_point import Edge, Tail
from invtol.variation.sampling import Moments

_FEWEST_IN_A_TAIL = 100
_MISLEADING_RATIO = 1.25
# An optimiser fits its own sample, so it aims inside a sampled limit by more than the sampling error.
_SAMPLED_RATE, _HURRIED_RATE, _SAMPLED_SIGMA = 0.95, 0.8, 0.998
_LEAST_SPLIT, _LEAST_SAMPLED_SPLIT = 1e-9, 0.03  # of the rejects, for which a side still counts
_REMEMBERED_SPLITS = 24


class Statistical(Method):
    name = "statistical"
    words = "statistical"
    counts_rejects = True

    def weights(self, varying: int) -> tuple[float, float]:
        """These hold for a normal output, and so are only a guide for any other."""
        return 0.0, normal_z(self.reject_rate / self.sides)

    def samples(self, stack: Stack) -> bool:
        return not stack.exact_tails

    def _refined(
        self,
        linearised: Outcome,
        stack: Stack,
        assembly: Assembly,
        first: FirstOrder,
        bounds: Bounds,
        seed: int,
        *,
        detail: bool,
    ) -> Outcome:
        if not (self.samples(stack) and assembly.half_widths.any()):
            return self._judged(linearised, exact_tails(stack, assembly, first), bounds)
        moments, each_side = Moments(assembly, seed), self.reject_rate / self.sides
        interval = (moments.sigma - moments.sigma_error, moments.sigma + moments.sigma_error)
        outcome = replace(linearised, mean=moments.mean, sigma=moments.sigma, sigma_interval=interval, proven=False)
        if assembly.is_linear and not stack.correlation.batches:  # readings give a sum's own mean and σ exactly
            outcome = replace(linearised, proven=False)
        limited = (bounds.max is not None, bounds.min is not None)
        if not (any(limited) or stack.sides) and each_side * len(moments.values) >= _FEWEST_IN_A_TAIL:
            low, high = np.quantile(moments.values, [each_side, 1 - each_side]).tolist()
            outcome = replace(outcome, low=low, high=high)
        else:
            tails = true_tails(assembly, seed, limited)
            for tail in tails:
                tail.quantile(self.reject_rate)  # one sample aimed here then serves every smaller rate as well
            outcome = self._judged(outcome, tails, bounds)
        permitted = self.permitted_rate or 1.0
        return replace(outcome, caveats=_sampling_caveats(outcome, assembly, first, bounds, permitted, seed))

    def _judged(self, outcome: Outcome, tails: tuple[Tail, Tail], bounds: Bounds) -> Outcome:
        each_side = self.reject_rate / self.sides
        outcome = replace(outcome, low=-tails[1].quantile(each_side), high=tails[0].quantile(each_side))
        outcome = with_rejects(outcome, tails, bounds)
        if outcome.reject_rate is None:
            return outcome
        if self.any_rate:
            return replace(outcome, rate_check=RateCheck(True, None))
        return replace(outcome, rate_check=_check_rate(outcome, tails, bounds, self.reject_rate))

    def relax(self, stack: Stack, effects: DecisionEffects, bounds: Bounds, value: float) -> Relaxation:
        if self.samples(stack):
            return Relaxation([], exact=False)
        slopes, rate = stack.function.slopes(effects.base), self.reject_rate

        def rows_at(tail: float, part: Bounds) -> list[Row]:
            return closed_rows(stack, effects, part, value, slopes, RangeRule(0, normal_z(tail)))

        if not stack.normal:
            only_sigma = Bounds(max_sigma=bounds.max_sigma)
            return Relaxation(rows_at(rate, only_sigma), exact=bounds == only_sigma and stack.diagonal)
        rows, limits = rows_at(rate / self.sides, replace(bounds, min=None, max=None)), Bounds(bounds.min, bounds.max)
        if bounds.min is None or bounds.max is None:
            return Relaxation(rows + rows_at(rate, limits), exact=stack.diagonal)
        mean = value + float(slopes * stack.means @ effects.fixed)
        if effects.moves or stack.means[effects.part].any() or not bounds.min < mean < bounds.max:
            rows += rows_at(rate, limits) + rows_at(rate / 2, Bounds(max_spread=bounds.scale))
            return Relaxation(rows, exact=False)
        from scipy.optimize import brentq

        # With the mean fixed, the rate is a limit on σ.
        near, far = sorted((mean - bounds.min, bounds.max - mean))
        z = brentq(lambda z: normal_tail(z) + normal_tail(z * far / near) - rate, 0, 40, xtol=1e-14)
        return Relaxation(rows + rows_at(rate, Bounds(max_sigma=near / z)), exact=stack.diagonal)

    def linearise(self, about: Linearisation, bounds: Bounds, seed: int | None, memory: list[Any]) -> Approximation:
        stack, sampled = about.stack, self.samples(about.stack)
        if sampled and seed is None:  # the output is then taken as normal
            return Approximation(about.of_first_order(bounds, self.weights(stack.varying)).rows)
        found = Approximation()
        if sampled and bounds.max_sigma is not None:
            found.rows.append(_sampled_sigma_row(about, bounds.max_sigma, seed or 0))
        elif not (sampled or stack.diagonal):
            found = about.of_sigma(bounds)
        if bounds != Bounds(max_sigma=bounds.max_sigma):
            for edge, limit, is_cut in self._edges(about, bounds, seed or 0, memory):
                found.rows.append(about.row(edge, limit, curved=True))
                found.cuts += [about.row(edge, limit)] if is_cut else []
        return found

    def _edges(
        self, about: Linearisation, bounds: Bounds, seed: int, memory: list[Any]
    ) -> list[tuple[Edge, float, bool]]:
        """The quantiles that the limits hold, each with its limit, and whether its tangent holds for every design."""
        stack, sampled = about.stack, self.samples(about.stack)
        aim = 1 if not sampled else _HURRIED_RATE if about.assembly.hurried else _SAMPLED_RATE
        rate = self.reject_rate * aim
        upper, lower = true_tails(about.assembly, seed, (bounds.max is not None, bounds.min is not None))
        convex = not sampled and all(distribution.regular for distribution in stack.distributions)
        edges = [((upper if sign > 0 else lower).edge(rate), sign * limit, convex) for sign, limit in limits_of(bounds)]
        if bounds.max_spread is not None:
            each_side = rate / self.sides
            edges.append((blend(upper.edge(each_side), lower.edge(each_side), 0.5), bounds.max_spread, convex))
        if bounds.min is None or bounds.max is None:
            return edges
        below, above, total, _ = rejects(upper, lower, bounds.min, bounds.max)
        if sampled and 0 < total < 1:  # an assembly that breaks both limits draws on the rate only once
            rate *= ((below or 0) + (above or 0)) / total
        least = _LEAST_SAMPLED_SPLIT if sampled else _LEAST_SPLIT
        for split in _splits(above or 0, below or 0, memory, mean_moves=about.effects.moves):
            up, down = upper.edge(rate * max(split, least)), lower.edge(rate * max(1 - split, least))
            weight = up.density / (up.density + down.density) if least <= split <= 1 - least else round(split)
            is_cut = convex and stack.sides is None and (split == 0.5 or (stack.normal and 0 < weight < 1))
            edges.append((blend(up, down, weight), weight * bounds.max - (1 - weight) * bounds.min, is_cut))
        return edges


def _splits(above: float, below: float, memory: list[Any], *, mean_moves: bool) -> list[float]:
    """Ways to share the rejects between two limits: evenly, as now, and as before if the mean can move."""
    if not mean_moves:
        memory.clear()
    if above + below > 0:
        memory.append(above / (above + below))
    return list(dict.fromkeys([0.5, *(round(split, 12) for split in memory[-_REMEMBERED_SPLITS:])]))


def _sampled_sigma_row(about: Linearisation, max_sigma: float, seed: int) -> Row:
    moments = Moments(about.assembly, seed, power=12)
    limit = min(max_sigma * _SAMPLED_SIGMA, max_sigma - moments.sigma_error / 2)
    return about.row(Edge(moments.sigma, 0, *moments.sigma_slopes()), limit, curved=True)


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
    return RateCheck(keeps_rate(at_most, permitted), margin)


def _sampling_caveats(
    outcome: Outcome, assembly: Assembly, first: FirstOrder, bounds: Bounds, permitted: float, seed: int
) -> tuple[caveats.Caveat, ...]:
    found: list[caveats.Caveat] = []
    if outcome.reject_interval is None:
        assert outcome.sigma is not None
        found.append(caveats.SampledSpread(seed))
        miss = max(abs(first.sigma - outcome.sigma), abs(first.mean - (outcome.mean or 0)) / 3)
        if miss > caveats.MISLEADING_SHARE * outcome.sigma:
            found.append(caveats.LinearisedMoments(first.mean, first.sigma))
    else:
        found += caveats.of_sampled_rate(seed, *outcome.reject_interval, permitted)
        comparable = not (assembly.correlation or assembly.sides)
        straight = with_rejects(outcome, linear_tails(assembly), bounds) if comparable else outcome
        linearised = caveats.LinearisedRates(straight.reject_below or 0, straight.reject_above or 0)
        pairs = zip((outcome.reject_below or 0, outcome.reject_above or 0), linearised, strict=True)
        if any(max(pair) > max(_MISLEADING_RATIO * min(pair), permitted / 100) for pair in pairs):
            found.append(linearised)
    if assembly.hurried:
        found.append(caveats.FewerSamples())
    return tuple(found)
