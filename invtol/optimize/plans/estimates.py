"""Quick estimates of what many designs cost and whether they pass, which the true models then correct.

An output is linearised about each design's own centres and taken as normal. Where that is not exact, the difference
from the true model at one design is carried over to those near it (defect correction).
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from invtol.analysis.conditions import Values
from invtol.analysis.losses import losses_of
from invtol.analysis.repeated import of_any
from invtol.analysis.stack_models import StackModel
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Linear
from invtol.optimize.plans.space import PartTable, Points, Space
from invtol.optimize.plans.spectra import Spectra
from invtol.problem.constraints import Constraint
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.problem import Problem
from invtol.runtime import deadline
from invtol.variation.propagation import Spread

ROUND_OFF = 1e-7
"""An excess up to this is on its limit."""
_MOST_NUMBERS, _LEAST_WIDTH = 200_000, 100  # designs × decisions at a time, where a spectrum counts as so many
_SOFT_WEIGHT = 1e-2
_PRICED_RATE = 1e-4  # the order of the rates that matter, where none is permitted
_MOST_PARTS_WITH_SPECTRA = 24
_FAR_OUT = 7.0  # a z-score beyond which rates say nothing
_MOST_CORRECTION = 1.5  # of a z-score, towards fewer rejects
_SIGMAS_TO_LIMIT = 3  # so that a σ too few counts as a third of the way from the middle to a limit
_HOPELESS_SLOPE = 0.01  # of a rate by each σ past a limit, so that a search still sees the way back
_TRUSTED_ERROR = 0.1  # of a rate
_NO_VALUE = 1e3  # the excess of a design whose formula has no value


class Scores(NamedTuple):
    """Each design's cost, and a row for each limit with how far past it each design is, as a share of its scale."""

    costs: Floats
    excesses: Floats


class Estimates:
    """Those of a whole problem. The limits of the `soft` requirements count for far less than the others."""

    def __init__(self, problem: Problem, soft: Collection[int] = ()) -> None:
        self.space = Space(problem.decisions)
        self.requirements = [_Requirement(each, problem, self.space) for each in problem.constraints]
        self._weights = [_SOFT_WEIGHT if index in soft else 1 for index in range(len(self.requirements))]

    def scores(self, points: Points, *, at_best: bool = False) -> Scores:
        """Estimate the designs. With `at_best` each figure is a lower bound, and what has none is left out."""
        deadline.check()
        size = max(_MOST_NUMBERS // max(len(self.space.decisions), _LEAST_WIDTH), 1)
        if points.size > size:
            blocks = [
                self.scores(points.only(slice(at, at + size)), at_best=at_best) for at in range(0, points.size, size)
            ]
            return Scores(*(np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True)))
        costs, excesses = self.space.prices(points), [np.full(points.size, -1.0)]
        for requirement, weight in zip(self.requirements, self._weights, strict=True):
            with np.errstate(all="ignore"):
                cost, own = requirement.lower_bound(points) if at_best else requirement.estimate(points)
            costs += np.nan_to_num(cost, nan=0, posinf=0)
            excesses += [weight * np.clip(np.nan_to_num(each, nan=_NO_VALUE), -_NO_VALUE, _NO_VALUE) for each in own]
        return Scores(costs, np.array(excesses))


class _Requirement:
    def __init__(self, constraint: Constraint, problem: Problem, space: Space) -> None:
        model = constraint.model
        assert isinstance(model, StackModel)
        self._model, self._bounds, stack = model, constraint.bounds, model.stack
        self._failure = next((each for each in problem.failure_costs if each.name == constraint.name), None)
        self._losses = [each for each in losses_of(problem) if each in constraint.costs]
        # A frontier lifts the limits, but the failures are still counted at the study's own.
        self._rated = self._failure.bounds if self._failure else self._bounds if model.permitted_rate else Bounds()
        self._tables = [PartTable(part, space) for part in stack.parts]
        self._poses: list[Values] = [tuple(each.values[0] for each in model.conditions)]
        self._corrections = dict[str, float]()
        self._linear, self._spectra = isinstance(model.function, Linear) and not model.conditions, None
        few = len(stack.parts) <= _MOST_PARTS_WITH_SPECTRA and all(table.discrete for table in self._tables)
        limited = self._rated.min is not None or self._rated.max is not None
        if isinstance(model.function, Linear) and self._linear and few and limited and not stack.correlation:
            self._spectra = Spectra(model.function, self._tables, self._rated)

    def correct(self, point: Points, outcome: Outcome) -> None:
        """Shift the estimates so that they give the true `outcome` at one design."""
        critical = (tuple(at.values()) for at in (outcome.low_at, outcome.high_at) if at)
        self._poses = list(dict.fromkeys([*self._poses, *critical]))
        with np.errstate(all="ignore"):
            ours = {name: float(each[0]) for name, each in self._figures(point).items()}
        true = {"low": outcome.low, "high": outcome.high, "sigma": outcome.sigma_at_most}
        found = {name: value - ours[name] for name, value in true.items() if value is not None}
        for name, rate in (("z_below", outcome.reject_below), ("z_above", outcome.reject_above)):
            if rate is not None and abs(ours.get(name, np.inf)) < _FAR_OUT:
                z = -float(ndtri(of_any(rate, 1 / self._model.count)))
                found[name] = min(max(z, -_FAR_OUT) - ours[name], _MOST_CORRECTION)
        self._corrections = {name: each for name, each in found.items() if np.isfinite(each)}

    def estimate(self, points: Points) -> tuple[Floats, list[Floats]]:
        """Return the likely cost of each design's failures and loss, and its excess over each limit."""
        figures = {name: each + self._corrections.get(name, 0) for name, each in self._figures(points).items()}
        scores = [figures[name] for name in ("z_below", "z_above") if name in figures]
        rates = sum((ndtr(-z) for z in scores), np.zeros(points.size))
        if self._spectra:
            exact, errors = self._spectra.rates(points)
            trusted = errors <= _TRUSTED_ERROR * np.maximum(exact, self._model.permitted_rate or _PRICED_RATE)
            rates = np.where(trusted, exact, rates)
        beyond = sum(np.clip(-z - _SIGMAS_TO_LIMIT, 0, _NO_VALUE) for z in scores)
        rates = self._of_any(rates) + _HOPELESS_SLOPE * beyond
        has_value = np.where(np.isfinite(figures["high"]), -1.0, _NO_VALUE)
        excesses = [*self._range_excesses(figures), *self._sigma_excess(figures), *self._rate_excess(rates)]
        return self._cost(figures, rates), [has_value, *excesses]

    def lower_bound(self, points: Points) -> tuple[Floats, list[Floats]]:
        """As `estimate`, less an allowance for numerical error. Only a sum has such figures; proofs rest on them."""
        if not self._linear:
            return np.zeros(points.size), []
        figures, rates = self._figures(points), np.zeros(points.size)
        if self._spectra:
            exact, errors = self._spectra.rates(points)
            rates = self._of_any(np.maximum(exact - errors, 0))
        excesses = self._rate_excess(rates)
        if not self._model.method.counts_rejects:  # or else its range is only that of a normal output
            excesses += self._range_excesses(figures)
        if not self._model.sampled:
            excesses += self._sigma_excess(figures)
        return self._cost(figures, rates), excesses

    def _cost(self, figures: dict[str, Floats], rates: Floats) -> Floats:
        cost = (self._failure.price if self._failure else 0) * rates
        for loss in self._losses:
            cost += loss.factor * (figures["own_sigma"] ** 2 + (figures["mean"] - loss.target) ** 2)
        return cost

    def _range_excesses(self, figures: dict[str, Floats]) -> list[Floats]:
        bounds, by_range, found = self._bounds, not self._model.method.counts_rejects, []
        if by_range and bounds.min is not None:
            found.append(bounds.min - figures["low"])
        if by_range and bounds.max is not None:
            found.append(figures["high"] - bounds.max)
        if bounds.max_spread is not None:
            found.append((figures["high"] - figures["low"]) / 2 - bounds.max_spread)
        return [each / bounds.scale for each in found]

    def _sigma_excess(self, figures: dict[str, Floats]) -> list[Floats]:
        return [figures["sigma"] / self._bounds.max_sigma - 1] if self._bounds.max_sigma else []

    def _rate_excess(self, rates: Floats) -> list[Floats]:
        """Rates are compared by their z-scores, which change evenly with a design where the rates themselves do not."""
        permitted = self._model.permitted_rate
        if not permitted or (self._bounds.min is None and self._bounds.max is None):
            return []
        scores = -ndtri(np.clip(rates, ndtr(-2 * _FAR_OUT), ndtr(_SIGMAS_TO_LIMIT)))
        hopeless = np.maximum(rates - 1, 0)
        return [(-ndtri(permitted) - scores + hopeless) / _SIGMAS_TO_LIMIT]

    def _of_any(self, rates: Floats) -> Floats:
        return rates if self._model.count == 1 else 1 - (1 - np.minimum(rates, 1)) ** self._model.count

    def _figures(self, points: Points) -> dict[str, Floats]:
        """The output's figures, each at the worst of the poses that have been critical so far."""
        model, rated = self._model, self._rated
        centres, half_widths, means, sigmas = np.stack([table.at(points) for table in self._tables], axis=1)
        spreads = []
        for pose in self._poses:
            sizes = np.vstack([centres, np.repeat(np.array(pose)[:, None], points.size, axis=1)])
            slopes, centre = np.nan_to_num(model.function.gradient(sizes)[: len(centres)]), model.function(sizes)
            variance = (slopes * sigmas * model.stack.correlation.times(slopes * sigmas)).sum(axis=0)
            reach = abs(slopes * half_widths).sum(axis=0)
            spreads.append((centre, centre + (slopes * means).sum(axis=0), reach, np.sqrt(np.maximum(variance, 0))))
        spread = Spread(*np.stack(spreads, axis=1))
        low, high = model.method.ends(spread, model.stack.varying)
        found = {"low": low.min(axis=0), "high": high.max(axis=0), "sigma": spread.sigma.max(axis=0)}
        found |= {"mean": spread.mean[-1], "own_sigma": spread.sigma[-1]}
        for name, limit, sign in (("z_below", rated.min, -1), ("z_above", rated.max, 1)):
            if limit is not None:
                found[name] = (sign * (limit - spread.mean) / (spread.sigma + np.finfo(float).tiny)).min(axis=0)
        return found
