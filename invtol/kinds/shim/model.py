"""The greatest moment in a frame, as a model of the shim's thickness."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from invtol.analysis.methods import Method
from invtol.expressions.arrays import Flags, Floats, Ints
from invtol.problem.decisions import Design
from invtol.problem.models import Model
from invtol.problem.outcomes import Bounds, Contribution, Outcome, RateCheck, keeps_rate, rate_interval
from invtol.variation.distributions import Normal, Uniform
from invtol.variation.joint import JointOutputs
from invtol.variation.propagation import Spread

Pair = tuple[int, int]  # the two joints that are shimmed tight, counted from 1
SIDES = ("left", "right")
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Influence:
    """The `matrix` from gaps to moments. Where each side has its own gaps, the left side's joints come first."""

    matrix: Floats
    cross_members: int

    @property
    def sides(self) -> int:
        """How many sides have gaps of their own."""
        return len(self.matrix) // self.cross_members

    @cached_property
    def members(self) -> Ints:
        """Each joint's cross member, counted from 1."""
        return np.tile(np.arange(1, self.cross_members + 1), self.sides)

    @cached_property
    def names(self) -> list[str]:
        """Each joint's name, such as "3" or "3, left"."""
        suffixes = [f", {side}" for side in SIDES] if self.sides > 1 else [""]
        return [f"{member}{suffix}" for suffix in suffixes for member in range(1, self.cross_members + 1)]

    @cached_property
    def inner(self) -> Flags:
        """Which joints carry a moment. The ends do not."""
        return self.loose((1, self.cross_members))

    def loose(self, tight: Pair) -> Flags:
        """Return which joints keep a gap when a pair of cross members is tight."""
        return ~np.isin(self.members, tight)


def moment_model(
    influence: Influence, tight: Pair, gaps: Normal | Uniform, method: Method, decision: str
) -> ShimMoment:
    """Return the model of the greatest moment with two joints tight. The `decision` chooses the shim."""
    return (ShimOverload if method.counts_rejects else ShimMoment)(influence, tight, gaps, method, decision)


class ShimMoment(Model):
    """Every gap but the two tight ones has the zone 0 to one thickness, so every moment is in proportion to that."""

    def __init__(
        self, influence: Influence, tight: Pair, gaps: Normal | Uniform, method: Method, decision: str
    ) -> None:
        self.loose, self._names = np.flatnonzero(influence.loose(tight)), influence.names
        self._weights, self._gaps, self.method = influence.matrix[influence.inner][:, self.loose] / 2, gaps, method
        self.reads, self.method_name, self.permitted_rate = [decision], method.name, method.permitted_rate
        centres, sigmas = self._weights.sum(axis=1), gaps.sigma * np.linalg.norm(self._weights, axis=1)
        self.spread = Spread(centres, centres, abs(self._weights).sum(axis=1), sigmas)
        """That of each inner joint's moment, for a unit thickness."""
        self._ends = method.ends(self.spread, len(centres))

    def envelope(self) -> tuple[Floats, Floats]:
        """Return each inner joint's own least and greatest moment, for a unit thickness."""
        return self._ends

    def per_thickness(self, seed: int) -> float:
        """Return the greatest moment for a unit thickness."""
        return float(np.abs(self._ends).max())

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        high = design[self.reads[0]].value.greatest * self.per_thickness(seed)
        return Outcome(None, high, contributions=self._shares() if detail else {})

    def _shares(self) -> dict[str, Contribution]:
        """What each gap adds at the most loaded joint. A sensitivity is per mm."""
        row = self._weights[np.abs(self._ends).max(axis=0).argmax()]
        amounts = self.method.amounts(abs(row), row**2)
        pairs = zip((2 * row).tolist(), (amounts / amounts.sum()).tolist(), strict=True)
        return {f"gap {self._names[index]}": Contribution(*pair) for index, pair in zip(self.loose, pairs, strict=True)}


class ShimOverload(ShimMoment):
    """A frame is a reject if any of its joints is overloaded. Its greatest moment is the one that few frames pass."""

    def __init__(
        self, influence: Influence, tight: Pair, gaps: Normal | Uniform, method: Method, decision: str
    ) -> None:
        super().__init__(influence, tight, gaps, method, decision)
        self._joints: dict[int, JointOutputs] = {}
        self._levels: dict[int, float] = {}

    def joint(self, seed: int) -> JointOutputs:
        """Return the joint distribution of the inner moments for a unit thickness, sampled from a seed."""
        if seed not in self._joints:
            self._joints[seed] = JointOutputs(self.spread.centre, self._weights, self._gaps, seed)
        return self._joints[seed]

    def envelope(self) -> tuple[Floats, Floats]:
        return self.joint(0).ranges(self.method.reject_rate / 2)

    def per_thickness(self, seed: int) -> float:
        if seed not in self._levels:
            self._levels[seed] = self.joint(seed).quantile(self.method.reject_rate)
        return self._levels[seed]

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcome = super().evaluate(design, bounds, seed, detail=detail)
        if bounds.max is None:
            return replace(outcome, proven=False)
        joint, permitted = self.joint(seed), self.method.reject_rate
        level = bounds.max / design[self.reads[0]].value.greatest
        least, most = joint.bounds(level)
        proven = not least <= permitted < most
        rate, error = joint.rate(level) if detail or not proven else (most, 0.0)
        low, high = rate_interval(rate, error)
        interval = max(low, least), min(high, most)
        check = RateCheck(keeps_rate(interval[1], permitted), bounds.max - outcome.high)
        return replace(outcome, reject_rate=rate, reject_interval=interval, rate_check=check, proven=proven)


def candidate_pairs(influence: Influence, gaps: Normal | Uniform, method: Method) -> list[Pair]:
    """The pairs of tight joints that can be best: the best itself, unless only sampling can tell."""
    count, matrix = influence.cross_members, influence.matrix
    pairs = list(combinations(range(1, count + 1), 2))
    if np.allclose(matrix, matrix[::-1, ::-1], rtol=0, atol=_SAME * abs(matrix).max()):
        pairs = [pair for pair in pairs if sum(pair) <= count + 1]  # the rest are their mirror images
    if method.counts_rejects:
        return pairs
    weights, (first, second) = matrix[influence.inner] / 2, np.array(pairs).T - 1

    def without_pair(terms: Floats) -> Floats:
        terms = terms.reshape(len(terms), influence.sides, count).sum(axis=1)
        return terms.sum(axis=1, keepdims=True) - terms[:, first] - terms[:, second]

    centres, sigmas = without_pair(weights), gaps.sigma * np.sqrt(abs(without_pair(weights**2)))
    ends = method.ends(Spread(centres, centres, without_pair(abs(weights)), sigmas), len(weights))
    peaks = np.abs(ends).max(axis=(0, 1))
    return [pairs[int(np.argmax(peaks <= peaks.min() * (1 + _SAME)))]]
