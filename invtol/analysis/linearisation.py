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
from invtol.variation.saddle_point import Edge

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
        self.stack, self.effects = stack, effects
        self.assembly = stack.assembly(design)
        self._first = stack.first_order(self.assembly)

    def loss_rows(self, target: float, sigma_column: int, miss_column: int) -> list[Row]:
        """Rows that hold two more columns at or above σ and |mean - target|."""
        misses = self.of_first_order(Bounds(target, target), (0, 0)).rows
        (sigma,) = self.of_first_order(Bounds(max_sigma=0.0), (0, 0)).rows
        return [sigma.plus([sigma_column], [-1]), *(row.plus([miss_column], [-1]) for row in misses)]

    def of_sigma(self, bounds: Bounds) -> Approximation:
        """Return the rows for any limit on the linearised σ."""
        return self.of_first_order(Bounds(max_sigma=bounds.max_sigma), (0, 0))

    def of_first_order(self, bounds: Bounds, weights: tuple[float, float]) -> Approximation:
        """Rows for sign × mean + w Σ|slope × half-width| + r σ ≤ limit, with the weights (w, r)."""
        limits = [(sign, *weights, sign * limit) for sign, limit in limits_of(bounds)]
        limits += [(0, *weights, bounds.max_spread)] if bounds.max_spread is not None else []
        limits += [(0, 0, 1, bounds.max_sigma)] if bounds.max_sigma is not None else []
        stack, found = self.stack, Approximation()
        slopes, widths = self.assembly.slopes, self.assembly.half_widths
        for sign, reach, sigmas, limit in limits:
            by_half, by_centre = reach * abs(slopes) + sign * slopes * stack.means, sign * slopes
            for part, step, ahead, behind in self._slopes_either_side:  # a nominal that moves also changes the slopes
                change = self._half_range(ahead, sign, reach, sigmas) - self._half_range(behind, sign, reach, sigmas)
                by_centre[part] += change / (2 * step)
            spreads, centre = slopes * stack.sigmas, sign * self.assembly.centre_value
            if stack.diagonal:
                squared = sigmas**2 * variance_factors(stack.parts, stack.correlation, spreads)
                bound = limit - centre + float(by_centre @ (self.assembly.centres - self.effects.base))
                found.rows.append(self.effects.row(by_centre, by_half, squared, bound, self._first.round_off))
                continue
            by_half += sigmas * spreads * stack.correlation.times(spreads * widths) / (self._first.sigma or 1)
            edge = Edge(centre + float(by_half @ widths), 0, by_centre, by_half)
            found.rows.append(self.row(edge, limit, curved=True))
            if stack.linear or not self.effects.moves:  # σ is then convex, and lies above its tangent
                found.cuts.append(self.row(edge, limit))
        return found

    def _half_range(self, slopes: Floats, sign: int, reach: float, sigmas: float) -> float:
        effects = slopes * self.assembly.half_widths
        spreads = effects * self.stack.sigmas
        variance = max(float(spreads @ self.stack.correlation.times(spreads)), 0)
        return float(reach * abs(effects).sum() + sign * effects @ self.stack.means + sigmas * variance**0.5)

    @cached_property
    def _slopes_either_side(self) -> list[tuple[int, float, Floats, Floats]]:
        """For each part that moves the slopes: a small step, and them all with its centre so much further and less far.

        Those are the adjusted parts, and the sizes that set the width of a float.
        """
        found, centres, effects = [], self.assembly.centres, self.effects
        viewed = np.array([part.view is not None for part in self.stack.parts])[effects.part]
        reaches = np.zeros(len(centres))
        np.maximum.at(reaches, effects.part, (effects.adjusts | viewed) * abs(effects.centre) * effects.largest)
        for part in np.flatnonzero(reaches).tolist():
            step = _CURVATURE_STEP * reaches[part]
            move = step * (np.arange(len(centres)) == part)
            if np.isfinite(self.stack.function(np.column_stack([centres + move, centres - move]))).all():
                slopes = self.stack.function.slopes
                found.append((part, step, slopes(centres + move), slopes(centres - move)))
        return found

    def row(self, edge: Edge, limit: float, *, curved: bool = False) -> Row:
        """Return the row for edge ≤ limit."""
        at, slopes = (self.assembly.centres, self.assembly.half_widths), (edge.by_centre, edge.by_half_width)
        return self.effects.matching(*at, edge.value - limit, *slopes, curved=curved, round_off=self._first.round_off)

    def of_extremes(self, bounds: Bounds, memory: list[Any]) -> list[Row]:
        """One row for each place in the zones that has been extreme so far, since `min` and `max` have several."""
        function, centres, widths = self.stack.function, self.assembly.centres, self.assembly.half_widths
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
        rows = [self.row(edge, sign * limit) for sign, limit in limits_of(bounds) for edge in edges[sign]]
        if bounds.max_spread is not None:
            rows += [self.row(blend(up, down, 0.5), bounds.max_spread) for up in edges[1] for down in edges[-1]]
        return rows

    def _slopes(self, point: Floats, place: Floats) -> Floats:
        """One branch's gradient, where there is one, in the parts that are at an end of their zone."""
        gradient = self.stack.function.gradient(point)
        gradient = gradient if np.isfinite(gradient).all() else self.stack.function.slopes(point)
        return np.where((abs(place) >= _EDGE) | (self.assembly.half_widths == 0), gradient, 0)


def blend(one: Edge, other: Edge, weight: float) -> Edge:
    """Return weight × one edge + (1 - weight) × the other."""
    return Edge(
        weight * one.value + (1 - weight) * other.value,
        0,
        weight * one.by_centre + (1 - weight) * other.by_centre,
        weight * one.by_half_width + (1 - weight) * other.by_half_width,
    )
