"""The greatest moment in a frame, as a model of the shim's thickness."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from invtol.analysis.stacks import Z_95
from invtol.expressions.arrays import Floats
from invtol.problem.decisions import Design
from invtol.problem.models import Model
from invtol.problem.outcomes import Bounds, Contribution, Outcome, RateCheck
from invtol.runtime import deadline
from invtol.variation.distributions import Normal, Uniform
from invtol.variation.joint import JointOutputs
from invtol.variation.methods import Method

Pair = tuple[int, int]  # the two joints that are shimmed tight, counted from 1
_SAME = 1e-9


class ShimMoment(Model):
    """Takes the frame's influence matrix, the tight joints, the gaps' distribution and a method.

    Every other gap has the zone 0 to one thickness, so every moment is in proportion to the thickness.
    """

    reads = ("thickness",)

    def __init__(self, influence: Floats, tight: Pair, gaps: Normal | Uniform, method: Method) -> None:
        self.loose = [index for index in range(len(influence)) if index + 1 not in tight]
        self._weights, self._gaps, self._rule, self.method = influence[1:-1, self.loose] / 2, gaps, method, method.name
        self.permitted_rate = method.reject_rate
        self._centres = self._weights.sum(axis=1)
        self._joints: dict[int, JointOutputs] = {}
        self._levels: dict[int, float] = {}

    def joint(self, seed: int) -> JointOutputs:
        """The joint distribution of the inner moments for a unit thickness, sampled from a seed."""
        if seed not in self._joints:
            self._joints[seed] = JointOutputs(self._centres, self._weights, self._gaps, seed)
        return self._joints[seed]

    def envelope(self) -> tuple[Floats, Floats]:
        """Each inner joint's own least and greatest moment, for a unit thickness."""
        return self.joint(0).ranges(self._rule.reject_rate / 2) if self.method == "statistical" else self._closed()

    def mean_and_sigma(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each inner joint's moment, for a unit thickness."""
        return self._centres, self._gaps.sigma * np.linalg.norm(self._weights, axis=1)

    def _closed(self) -> tuple[Floats, Floats]:
        reach, sigmas = self._rule.weights(len(self._centres))
        half = reach * abs(self._weights).sum(axis=1) + sigmas * self._gaps.sigma * np.linalg.norm(
            self._weights, axis=1
        )
        return self._centres - half, self._centres + half

    def per_thickness(self, seed: int) -> float:
        """The greatest moment for a unit thickness. Under `statistical`, the permitted share of frames pass it."""
        if self.method != "statistical":
            return float(np.abs(self._closed()).max())
        if seed not in self._levels:
            self._levels[seed] = self.joint(seed).quantile(self._rule.reject_rate)
        return self._levels[seed]

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        thickness = design["thickness"].value.greatest
        high, shares = thickness * self.per_thickness(seed), self._shares() if detail else {}
        if self.method != "statistical" or bounds.max is None:
            return Outcome(None, high, contributions=shares, proven=self.method != "statistical")
        joint, level, permitted = self.joint(seed), bounds.max / thickness, self._rule.reject_rate
        least, most = joint.bounds(level)
        proven = not least <= permitted < most
        rate, error = joint.rate(level) if detail or not proven else (most, 0.0)
        interval = max(rate - Z_95 * error, least), min(rate + Z_95 * error, most)
        check = RateCheck(interval[1] <= permitted, bounds.max - high)
        return Outcome(
            None,
            high,
            reject_rate=rate,
            reject_interval=interval,
            contributions=shares,
            rate_check=check,
            proven=proven,
        )

    def _shares(self) -> dict[str, Contribution]:
        """What each gap adds at the most loaded joint. A sensitivity is per mm."""
        row = self._weights[np.abs(self._closed()).max(axis=0).argmax()]
        amounts = abs(row) if self.method == "worst-case" else row**2
        pairs = zip((2 * row).tolist(), (amounts / amounts.sum()).tolist(), strict=True)
        return {f"gap {index + 1}": Contribution(*pair) for index, pair in zip(self.loose, pairs, strict=True)}


class ChosenJoints(Model):
    """Takes a model for each pair of tight joints, and follows the one that a design chooses."""

    reads = ("thickness", "reference_joints")

    def __init__(self, models: Mapping[Pair, ShimMoment], method: Method) -> None:
        self._models, self.method, self.permitted_rate = models, method.name, method.reject_rate

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        deadline.check()
        return self._models[design["reference_joints"].value].evaluate(design, bounds, seed, detail=detail)


def candidate_pairs(influence: Floats, gaps: Normal | Uniform, method: Method) -> list[Pair]:
    """The pairs of tight joints that can be best: the best itself, unless only sampling can tell."""
    count = len(influence)
    pairs = list(combinations(range(1, count + 1), 2))
    if np.allclose(influence, influence[::-1, ::-1], rtol=0, atol=_SAME * abs(influence).max()):
        pairs = [pair for pair in pairs if sum(pair) <= count + 1]  # the rest are their mirror images
    if method.name == "statistical":
        return pairs
    weights, (first, second) = influence[1:-1] / 2, np.array(pairs).T - 1

    def without_pair(terms: Floats) -> Floats:
        return terms.sum(axis=1, keepdims=True) - terms[:, first] - terms[:, second]

    reach, sigmas = method.weights(count - 2)
    half = reach * without_pair(abs(weights)) + sigmas * gaps.sigma * np.sqrt(abs(without_pair(weights**2)))
    peaks = (abs(without_pair(weights)) + half).max(axis=0)
    return [pairs[int(np.argmax(peaks <= peaks.min() * (1 + _SAME)))]]
