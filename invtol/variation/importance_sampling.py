"""The rare tail of a nonlinear output, by importance sampling in the space of standard normal scores.

Failing assemblies are found in two ways, since each misses what the other finds: by climbing through ever higher
levels (subset simulation), and by sampling with the spread blown up. They are clustered into a normal mixture, which
may have many modes, as `min` and `max` need. Fresh samples from that mixture, weighted back, give the estimate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.variation.assembly import Assembly
from invtol.variation.mixture import Mixture
from invtol.variation.saddle_point import Edge

_WALKERS = 2000
_ACCURACY = 0.01
_HURRIED_THRIFT = 4
_FIRST_STRIDE = 0.6
_LEVELS = 18  # each is 5 times rarer than the last


@dataclass(frozen=True)
class _Weighted:
    """Samples beyond a level, greatest first. Their weights sum to the share of assemblies there."""

    values: Floats
    weights: Floats
    scores: Floats
    drawn: int
    unseen: float = 0.0  # the share of other failures, found afresh, that the samples could not have come near

    def rate(self, limit: float) -> tuple[float, float]:
        weights = self.weights[self.values > limit]
        total = float(weights.sum())
        error = math.sqrt(max(float(weights @ weights) - total**2 / self.drawn, 0))
        if error > 0.03 * total:  # with so few effective samples, the error is itself understated
            error *= 2
        return min(total, 1.0), error + total * self.unseen / max(1 - self.unseen, 0.05) / 2

    def place(self, rate: float) -> int:
        return min(int(np.searchsorted(np.cumsum(self.weights), rate)), len(self.values) - 1)


class SampledTail:
    """The upper tail of sign × output. Assemblies for which the formula has no value count as beyond any limit."""

    def __init__(self, assembly: Assembly, sign: int, seed: int, *, undefined_fails: bool) -> None:
        self._assembly, self._sign = assembly.side(sign), sign
        thrift = _HURRIED_THRIFT if assembly.hurried else 1
        self._accuracy, self._walkers = _ACCURACY * thrift, _WALKERS // thrift
        self._random = np.random.default_rng([seed, sign + 1])
        self._undefined = math.inf if undefined_fails else -math.inf
        self._parts = len(assembly.distributions)
        self._block = max(2000, min(10_000, 2_000_000 // self._parts)) // thrift
        self._ladder: list[tuple[Floats, Floats]] = []
        self._stride = _FIRST_STRIDE
        self._aimed: dict[float, _Weighted] = {}
        self._last: tuple[float, _Weighted | None] | None = None

    def rate(self, limit: float) -> tuple[float, float]:
        sample = self._at_limit(limit)
        return (0.0, 0.0) if sample is None else sample.rate(limit)

    def rate_without(self, limit: float, other: SampledTail, other_limit: float) -> tuple[float, float]:
        """Estimate `rate`, counting only the assemblies that are within the other tail's limit."""
        if (sample := self._at_limit(limit)) is None:
            return 0.0, 0.0
        return replace(sample, weights=sample.weights * (other._output(sample.scores) <= other_limit)).rate(limit)

    def quantile(self, rate: float) -> float:
        sample = self._around(rate)
        if math.isfinite(value := float(sample.values[sample.place(rate)])):
            return value
        seen = np.append(sample.values, self._rung(0)[1])  # the undefined share exceeds the rate
        return float(seen[np.isfinite(seen)].max())

    def edge(self, rate: float) -> Edge:
        """Estimate the quantile and its slopes. The slopes are averages over the samples near the quantile."""
        sample = self._around(rate)
        first, last = sample.place(rate * 0.7), sample.place(rate * 1.3)
        if not math.isfinite(sample.values[first]):
            raise DomainError("too many assemblies lie where the formula has no value")
        weights, draws = sample.weights[first : last + 1], self._assembly.draws(sample.scores[:, first : last + 1])
        gradient = self._assembly.function.gradient(self._assembly.sizes(draws))
        pull = self._sign * np.nan_to_num(gradient, posinf=0, neginf=0) * weights / weights.sum()
        density = weights.sum() / max(self.quantile(rate * 0.7) - sample.values[last], 1e-100)
        return Edge(self.quantile(rate), float(density), pull.sum(axis=1), (pull * draws).sum(axis=1))

    def _output(self, u: Floats) -> Floats:
        values = self._sign * self._assembly.output(u)
        return np.where(np.isfinite(values), values, self._undefined)

    def _at_limit(self, limit: float) -> _Weighted | None:
        if self._last is None or self._last[0] != limit:
            self._last = limit, self._beyond(limit)
        return self._last[1]

    def _around(self, rate: float) -> _Weighted:
        """Get a sample at a level whose tail probability is somewhat above `rate`."""
        for held, sample in self._aimed.items():
            if held / 100 <= rate <= held / 1.4:
                return sample
        index = int(math.log(2 * rate, 0.2))
        values = self._rung(index)[1]
        index = min(index, len(self._ladder) - 1)
        level = float(np.quantile(values, 1 - min(2 * rate / 0.2**index, 1), method="lower"))
        for _ in range(8):
            found = self._beyond(math.nextafter(level, -math.inf))
            held = 0.0 if found is None else float(found.weights.sum())
            if found is not None and held >= min(1.4 * rate, 0.9):
                sample = self._aimed[held] = found
                higher = float(found.values[found.place(2 * rate)])
                if held <= 10 * rate or higher <= level:
                    break
                level = higher
            else:
                index = max(index - 1, 0)
                level = float(self._rung(index)[1].min())
        return min(self._aimed.items(), key=lambda item: (item[0] < rate, item[0]))[1]

    def _rung(self, index: int) -> tuple[Floats, Floats]:
        """Return the scores and outputs at a level of subset simulation, or at the last level that can be reached.

        Each level keeps the top fifth of the one before. They are climbed only as far as they are asked for.
        """
        if not self._ladder:
            u: Floats = self._random.standard_normal((self._parts, self._walkers))
            self._ladder.append((u, self._output(u)))
        while len(self._ladder) <= min(index, _LEVELS):
            u, values = self._ladder[-1]
            level = float(np.quantile(values, 0.8, method="lower"))
            kept = np.flatnonzero(values > level)
            if not len(kept):
                break
            picks = np.resize(kept, self._walkers)
            u, values, self._stride = self._walk(u[:, picks], values[picks], level, 4, self._stride)
            self._ladder.append((u, values))
        return self._ladder[min(index, len(self._ladder) - 1)]

    def _walk(self, u: Floats, values: Floats, level: float, steps: int, stride: float) -> tuple[Floats, Floats, float]:
        """Take Markov chain steps that preserve the normal distribution and stay beyond the level."""
        for _ in range(steps):
            trial = math.sqrt(1 - stride**2) * u + stride * self._random.standard_normal(u.shape)
            found = self._output(trial)
            moved = found > level
            u, values = np.where(moved, trial, u), np.where(moved, found, values)
            stride = min(stride * math.exp(2 * (float(moved.mean()) - 0.4)), 0.95)
        return u, values, stride

    def _failures(self, level: float, *, ladder: bool = True) -> Floats:
        found = [np.empty((self._parts, 0))]
        for index in range(_LEVELS + 1) if ladder else ():
            u, values = self._rung(index)
            if np.mean(values > level) >= 0.1 or index == _LEVELS:
                found.append(u[:, values > level])
                break
        for spread in (1.5, 2.5, 4.0, 7.0):
            u = spread * self._random.standard_normal((self._parts, self._walkers))
            u = u[:, self._output(u) > level][:, : self._walkers // 5]
            if u.size:
                found.append(self._walk(u, self._output(u), level, 40, 0.5)[0])
        return np.hstack(found)

    def _beyond(self, level: float) -> _Weighted | None:
        seeds = self._failures(level)
        if not seeds.size:
            return None
        mixture = Mixture.around(seeds, self._gradients(seeds), self._random)
        for _ in range(2):
            u, _, weights = self._draw(mixture, level)
            if weights.sum() > 0:
                mixture = mixture.refitted(u, weights)
        blocks, drawn = [], 0
        total = squares = 0.0
        while drawn < 100 * self._block:
            blocks.append(self._draw(mixture, level))
            weights, drawn = blocks[-1][2], drawn + self._block
            total, squares = total + float(weights.sum()), squares + float(weights @ weights)
            precise = squares - total**2 / drawn <= (self._accuracy * total) ** 2
            if len(blocks) >= 2 and (precise or total < 1e-15 * drawn):
                break
        if not total:
            return None
        u, values, weights = (np.concatenate(part, axis=-1) for part in zip(*blocks, strict=True))
        order = np.argsort(-values)
        others = self._failures(level, ladder=False) if self._parts > 6 else seeds
        unseen = float(np.mean(mixture.weights(others) > total / 5)) if others.size else 0.0
        return _Weighted(values[order], weights[order] / drawn, u[:, order], drawn, unseen)

    def _gradients(self, u: Floats) -> Floats:
        """The output's slope in each part's normal score."""
        assembly, step = self._assembly, 1e-4
        scores, widths = assembly.correlation.mixed(u), assembly.half_widths[:, None]
        by_score = (assembly.places(scores + step) - assembly.places(scores - step)) / (2 * step) * widths
        with np.errstate(all="ignore"):
            return assembly.correlation.mixed(assembly.function.gradient(assembly.sizes(assembly.draws(u))) * by_score)

    def _draw(self, mixture: Mixture, level: float) -> tuple[Floats, Floats, Floats]:
        u = mixture.sample(self._block, self._random)
        values = self._output(u)
        u = u[:, values > level]
        return u, values[values > level], mixture.weights(u)


def undefined_side(assembly: Assembly) -> int:
    """Whether the output rises (1) or falls (-1) towards the edge of the formula's domain; 0 if none is near."""
    u = 4 * np.random.default_rng(0).standard_normal((len(assembly.distributions), _WALKERS))
    u = u[:, ~np.isfinite(assembly.output(u))][:, :50]
    if not u.size:
        return 0
    inside, outside = np.zeros(u.shape[1]), np.ones(u.shape[1])
    for _ in range(12):
        middle = (inside + outside) / 2
        defined = np.isfinite(assembly.output(u * middle))
        inside, outside = np.where(defined, middle, inside), np.where(defined, outside, middle)
    return 1 if np.median(assembly.output(u * inside)) > assembly.centre_value else -1
