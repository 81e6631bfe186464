"""A stack's limits as rows that match it in value and slope at one design."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from invtol.analysis.batches import variance_factors
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stack_rows import limits_of
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Floats
from invtol.expressions.extremes import extremes
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Row
from invtol.variation.distributions import normal_z
from invtol.variation.propagation import rejects, true_tails
from invtol.variation.saddle_point import Edge
from invtol.variation.sampling import Moments

# An optimiser fits its own sample, so it aims inside a sampled limit by more than the sampling error.
_SAMPLED_RATE = 0.95
_HURRIED_RATE = 0.8
_SAMPLED_SIGMA = 0.998
_CURVATURE_STEP = 1e-4  # of half the range of an adjustment
_MEMORY = 24
_EDGE = 1 - 1e-6


@dataclass(frozen=True)
class _Witness:
    """A place in the zones where sign × output was greatest, and the tangent plane that it had there."""

    sign: int
    place: Floats
    point: Floats
    value: float
    slopes: Floats

    def repeats(self, other: _Witness) -> bool:
        same_branch = np.array_equal(np.sign(self.slopes), np.sign(other.slopes))
        return self.sign == other.sign and same_branch and abs(self.place - other.place).max() <= 1e-3


class Linearisation:
    """A stack about one design. Raises `DomainError` where its formula has no value."""

    def __init__(self, stack: Stack, effects: DecisionEffects, design: Design) -> None:
        self._stack, self._effects = stack, effects
        self._assembly = stack.assembly(design)
        self._first = stack.first_order(self._assembly)

    def approximation(self, bounds: Bounds, seed: int | None, memory: list[Any]) -> Approximation:
        """The rows of some limits. Without a `seed`, an output that would be sampled is taken as normal."""
        method, only_sigma = self._stack.method, Bounds(max_sigma=bounds.max_sigma)
        if method.name == "worst-case":
            found = self._first_order(only_sigma, (0, 0))
            return Approximation(self._worst_case(bounds, memory) + found.rows, found.cuts)
        if method.name != "statistical":
            return self._first_order(bounds, self._stack.weights)
        if seed is None and self._stack.sampled:
            return Approximation(self._first_order(bounds, (0, normal_z(method.reject_rate / method.sides))).rows)
        return self._statistical(bounds, seed or 0, memory)

    def loss_rows(self, target: float, sigma_column: int, miss_column: int) -> list[Row]:
        """Rows that hold two more columns at or above σ and |mean - target|."""
        misses = self._first_order(Bounds(target, target), (0, 0)).rows
        (sigma,) = self._first_order(Bounds(max_sigma=0.0), (0, 0)).rows
        return [sigma.plus([sigma_column], [-1]), *(row.plus([miss_column], [-1]) for row in misses)]

    def _first_order(self, bounds: Bounds, weights: tuple[float, float]) -> Approximation:
        """Rows for sign × mean + w Σ|slope × half-width| + r σ ≤ limit, with the weights (w, r)."""
        limits = [(sign, *weights, sign * limit) for sign, limit in limits_of(bounds)]
        limits += [(0, *weights, bounds.max_spread)] if bounds.max_spread is not None else []
        limits += [(0, 0, 1, bounds.max_sigma)] if bounds.max_sigma is not None else []
        stack, found = self._stack, Approximation()
        slopes, widths = self._assembly.slopes, self._assembly.half_widths
        for sign, reach, sigmas, limit in limits:
            by_half, by_centre = reach * abs(slopes) + sign * slopes * stack.means, sign * slopes
            for part, step, ahead, behind in self._slopes_either_side:  # a nominal that moves also changes the slopes
                change = self._half_range(ahead, sign, reach, sigmas) - self._half_range(behind, sign, reach, sigmas)
                by_centre[part] += change / (2 * step)
            spreads, centre = slopes * stack.sigmas, sign * self._assembly.centre_value
            if stack.diagonal:
                squared = sigmas**2 * variance_factors(stack.parts, stack.correlation, spreads)
                bound = limit - centre + float(by_centre @ (self._assembly.centres - self._effects.base))
                found.rows.append(self._effects.row(by_centre, by_half, squared, bound, self._first.round_off))
                continue
            by_half += sigmas * spreads * stack.correlation.times(spreads * widths) / (self._first.sigma or 1)
            edge = Edge(centre + float(by_half @ widths), 0, by_centre, by_half)
            found.rows.append(self._row(edge, limit, curved=True))
            if stack.linear or not self._effects.moves:  # σ is then convex, and lies above its tangent
                found.cuts.append(self._row(edge, limit))
        return found

    def _half_range(self, slopes: Floats, sign: int, reach: float, sigmas: float) -> float:
        effects = slopes * self._assembly.half_widths
        spreads = effects * self._stack.sigmas
        variance = max(float(spreads @ self._stack.correlation.times(spreads)), 0)
        return float(reach * abs(effects).sum() + sign * effects @ self._stack.means + sigmas * variance**0.5)

    @cached_property
    def _slopes_either_side(self) -> list[tuple[int, float, Floats, Floats]]:
        """For each part that moves the slopes: a small step, and them all with its centre so much further and less far.

        Those are the adjusted parts, and the sizes that set the width of a float.
        """
        found, centres, effects = [], self._assembly.centres, self._effects
        viewed = np.array([part.view is not None for part in self._stack.parts])[effects.part]
        reaches = np.zeros(len(centres))
        np.maximum.at(reaches, effects.part, (effects.adjusts | viewed) * abs(effects.centre) * effects.largest)
        for part in np.flatnonzero(reaches).tolist():
            step = _CURVATURE_STEP * reaches[part]
            move = step * (np.arange(len(centres)) == part)
            if np.isfinite(self._stack.function(np.column_stack([centres + move, centres - move]))).all():
                slopes = self._stack.function.slopes
                found.append((part, step, slopes(centres + move), slopes(centres - move)))
        return found

    def _row(self, edge: Edge, limit: float, *, curved: bool = False) -> Row:
        """edge ≤ limit."""
        at, slopes = (self._assembly.centres, self._assembly.half_widths), (edge.by_centre, edge.by_half_width)
        return self._effects.matching(*at, edge.value - limit, *slopes, curved=curved, round_off=self._first.round_off)

    def _worst_case(self, bounds: Bounds, memory: list[Any]) -> list[Row]:
        """One row for each place in the zones that has been extreme so far, since `min` and `max` have several."""
        function, centres, widths = self._stack.function, self._assembly.centres, self._assembly.half_widths
        signs = [sign for sign, _ in limits_of(bounds)] if bounds.max_spread is None else [-1, 1]
        for sign, extreme in zip(signs, extremes(function, centres - widths, centres + widths, signs), strict=True):
            place = (extreme.point - centres) / np.where(widths > 0, widths, 1)
            found = _Witness(
                sign, place, extreme.point, sign * extreme.value, sign * self._slopes(extreme.point, place)
            )
            memory[:] = [*(old for old in memory[-_MEMORY:] if not found.repeats(old)), found]
        edges: dict[int, list[Edge]] = {1: [], -1: []}
        for old in memory:
            # An extreme inside a zone stays where it is as the zone moves, and so has no slope in that part.
            inside = abs(old.place) < _EDGE
            point = np.where(
                inside, np.clip(old.point, centres - widths, centres + widths), centres + widths * old.place
            )
            place = (point - centres) / np.where(widths > 0, widths, 1)
            value, slopes = old.sign * float(function(point)), old.sign * self._slopes(point, place)
            plane = old.value + float(old.slopes @ (point - old.point))
            if not np.array_equal(np.sign(slopes), np.sign(old.slopes)) and plane <= value:
                value, slopes = plane, old.slopes  # another branch leads there now, but this one still has to hold
            edges[old.sign].append(Edge(value, 0, slopes, slopes * place))
        rows = [self._row(edge, sign * limit) for sign, limit in limits_of(bounds) for edge in edges[sign]]
        if bounds.max_spread is not None:
            rows += [self._row(_blend(up, down, 0.5), bounds.max_spread) for up in edges[1] for down in edges[-1]]
        return rows

    def _slopes(self, point: Floats, place: Floats) -> Floats:
        """One branch's gradient, where there is one, in the parts that are at an end of their zone."""
        gradient = self._stack.function.gradient(point)
        gradient = gradient if np.isfinite(gradient).all() else self._stack.function.slopes(point)
        return np.where((abs(place) >= _EDGE) | (self._assembly.half_widths == 0), gradient, 0)

    def _statistical(self, bounds: Bounds, seed: int, memory: list[Any]) -> Approximation:
        stack = self._stack
        found = Approximation(self._sigma(bounds, seed))
        if not (stack.sampled or stack.diagonal):
            found = self._first_order(Bounds(max_sigma=bounds.max_sigma), (0, 0))
        if bounds == Bounds(max_sigma=bounds.max_sigma):
            return found
        aim = _HURRIED_RATE if self._assembly.hurried else _SAMPLED_RATE
        rate = stack.method.reject_rate * (aim if stack.sampled else 1)
        upper, lower = true_tails(self._assembly, seed, (bounds.max is not None, bounds.min is not None))
        convex = not stack.sampled and all(distribution.regular for distribution in stack.distributions)

        def add(edge: Edge, limit: float, *, always: bool) -> None:
            found.rows.append(self._row(edge, limit, curved=True))
            if always:
                found.cuts.append(self._row(edge, limit))

        for sign, limit in limits_of(bounds):
            add((upper if sign > 0 else lower).edge(rate), sign * limit, always=convex)
        if bounds.max_spread is not None:
            each = rate / stack.method.sides
            add(_blend(upper.edge(each), lower.edge(each), 0.5), bounds.max_spread, always=convex)
        if bounds.min is not None and bounds.max is not None:
            below, above, total, _ = rejects(upper, lower, bounds.min, bounds.max)
            if stack.sampled and 0 < total < 1:  # an assembly that breaks both limits draws on the rate only once
                rate *= ((below or 0) + (above or 0)) / total
            for split in self._splits(above or 0, below or 0, memory):
                up, down = upper.edge(rate * max(split, self._least)), lower.edge(rate * max(1 - split, self._least))
                weight = (
                    up.density / (up.density + down.density)
                    if self._least <= split <= 1 - self._least
                    else round(split)
                )
                limit = weight * bounds.max - (1 - weight) * bounds.min
                valid = convex and stack.sides is None and (split == 0.5 or (stack.normal and 0 < weight < 1))
                add(_blend(up, down, weight), limit, always=valid)
        return found

    @property
    def _least(self) -> float:
        """The least share of the rejects for which a side still counts."""
        return 0.03 if self._stack.sampled else 1e-9

    def _splits(self, above: float, below: float, memory: list[Any]) -> list[float]:
        """Ways to share the rejects between two limits: evenly, as now, and as before if the mean can move."""
        if not self._effects.moves:
            memory.clear()
        if above + below > 0:
            memory.append(above / (above + below))
        return list(dict.fromkeys([0.5, *(round(split, 12) for split in memory[-_MEMORY:])]))

    def _sigma(self, bounds: Bounds, seed: int) -> list[Row]:
        if bounds.max_sigma is None or not self._stack.sampled:
            return []
        moments = Moments(self._assembly, seed, power=12)
        limit = min(bounds.max_sigma * _SAMPLED_SIGMA, bounds.max_sigma - moments.sigma_error / 2)
        return [self._row(Edge(moments.sigma, 0, *moments.sigma_slopes()), limit, curved=True)]


def _blend(one: Edge, other: Edge, weight: float) -> Edge:
    return Edge(
        weight * one.value + (1 - weight) * other.value,
        0,
        weight * one.by_centre + (1 - weight) * other.by_centre,
        weight * one.by_half_width + (1 - weight) * other.by_half_width,
    )
