"""Equations F(unknowns, inputs) = 0, solved for many inputs at once. Arrays have a column for each.

A branch is told by the sign of det ∂F/∂unknowns, which cannot change without passing a dead point.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.implicit.matrices import identity, inverted, solved, times
from invtol.expressions.intervals import enclose

# Steps and distances are in radians, or else in shares of an unknown's size.
_CONVERGED = 1e-8  # the error after such a step is its square
_REACH = 0.2  # a longer first step could land on another branch
_STRAY = 4 * _REACH
_ROUND_OFF = 1e-14
_MOST_ITERATIONS = 40
_MOST_ITERATIONS_FROM_A_GUESS = 200
_MOST_HALVINGS = 8
_INFLATION, _MOST_INFLATIONS = 1.5, 4


class Unknown(NamedTuple):
    """An unknown's `guess`, and a `size` that is typical of it. An `angular` one is in radians."""

    name: str
    guess: float
    size: float
    angular: bool


class System:
    """Takes an expression whose variables are the `unknowns` and then the inputs, and its steps that must be 0."""

    def __init__(self, expression: Expression, residuals: Sequence[int], unknowns: Sequence[Unknown]) -> None:
        self.expression, self.unknowns, self.count = expression, unknowns, len(unknowns)
        slopes = [expression.gradient(each) for each in residuals]
        self.by_unknown = [slope for row in slopes for slope in row[: self.count]]
        self.by_input = [slope for row in slopes for slope in row[self.count :]]
        self._residuals, self._residual_nodes = residuals, expression.needed(residuals)
        self.nodes = expression.needed([*residuals, *self.by_unknown])
        self._sizes = np.array([[each.size] for each in unknowns])
        self._grows = np.array([[not each.angular] for each in unknowns])
        self._arcs = [node for node in self.nodes if expression.steps[node].operation == "atan2"]

    def scales(self, values: Floats) -> Floats:
        """Returns what counts as a large change in each unknown, about these values."""
        return np.maximum(self._sizes, self._grows * abs(values))

    def linearised(self, values: Floats, inputs: Floats) -> tuple[Floats, Floats]:
        """Returns the residuals, and their slopes in the unknowns."""
        found, width = self.expression.run(self.nodes, [*values, *inputs]), inputs.shape[1]
        slopes = _rows([found[node] for node in self.by_unknown], width)
        return _rows([found[node] for node in self._residuals], width), slopes.reshape(self.count, self.count, width)

    def from_guess(self, inputs: Floats) -> Floats | None:
        """Returns the solution that short Newton steps reach from the guesses, for one column of inputs; or None."""
        guess = values = np.array([[each.guess] for each in self.unknowns])
        for _ in range(_MOST_ITERATIONS_FROM_A_GUESS):
            residuals, slopes = self.linearised(values, inputs)
            if not residuals.any():
                return values
            step = times(inverted(slopes)[0], residuals)
            size = float((abs(step) / self.scales(values)).max())
            if not np.isfinite(size):
                break
            values = values - step * _REACH / max(size, _REACH)
            if size < _CONVERGED:
                turned = np.where(self._grows, values, guess + (values - guess + np.pi) % (2 * np.pi) - np.pi)
                residuals, slopes = self.linearised(turned, inputs)
                return turned if abs(times(inverted(slopes)[0], residuals)).max() < _CONVERGED else values
        return None

    def followed(self, start: Floats, origin: Floats, inputs: Floats, sign: float, depth: int = 0) -> Floats:
        """Takes solutions at `origin`, and returns those at `inputs` on the same branch, or NaN where it ends first.

        One column of `start` and `origin` may serve for all the inputs.
        """
        found, far = self._newton(start, inputs, sign)
        if far.any() and depth < _MOST_HALVINGS:
            start, origin = np.broadcast_to(start, found.shape), np.broadcast_to(origin, inputs.shape)
            midway = (origin[:, far] + inputs[:, far]) / 2
            half = self.followed(start[:, far], origin[:, far], midway, sign, depth + 1)
            # Only the start can be near a dead point and still lead somewhere, so later halves get fewer tries.
            found[:, far] = self.followed(half, midway, inputs[:, far], sign, depth + 2)
        return found

    def _newton(self, start: Floats, inputs: Floats, sign: float) -> tuple[Floats, Any]:
        """The solutions near `start`, and which columns were too far from theirs to try."""
        found, live = np.full((self.count, inputs.shape[1]), np.nan), np.arange(inputs.shape[1])
        values, scales = start, self.scales(start)
        far, furthest = np.isfinite(start.sum(axis=0) + inputs.sum(axis=0)), _STRAY * scales
        for iteration in range(_MOST_ITERATIONS):
            at = self.expression.run(self.nodes, [*values, *inputs])
            step, determinants = solved([at[node] for node in self.by_unknown], [at[node] for node in self._residuals])
            values, size = values - step, (abs(step) / scales).max(axis=0)
            sound = (sign * determinants > 0) & (size <= (_STRAY if iteration else _REACH))
            if not iteration:
                far &= ~sound
            going = sound & (size >= _CONVERGED)
            if not sound.all() or 2 * np.count_nonzero(going) < len(going):  # sifting costs half a step
                done, kept = np.flatnonzero(sound & ~going), np.flatnonzero(going)
                if len(done) == found.shape[1]:
                    found = values
                else:
                    found[:, live[done]] = values.take(done, axis=1)
                if not len(kept):
                    break
                live, values, inputs = (each.take(kept, axis=-1) for each in (live, values, inputs))
                scales = scales.take(kept, axis=1) if scales.shape[1] > 1 else scales
        found[:, (abs(found - start) > furthest).any(axis=0)] = np.nan
        return found, far

    def radii(self, centre: Floats, low: Floats, high: Floats) -> Floats:
        """Takes boxes of inputs and the solutions at their middles. Returns how far a solution can be from those.

        It is Krawczyk's test (Neumaier, Interval Methods for Systems of Equations, 5.1): where it passes, each input
        of the box has exactly one solution that near, and no dead point. Elsewhere the radius is infinite.
        """
        width, boxes = centre.shape[1], list(zip(low, high, strict=True))
        inverses = inverted(self.linearised(centre, (low + high) / 2)[1])[0]
        found = self.expression.run(self._residual_nodes, [*zip(centre, centre, strict=True), *boxes], enclose)
        middle, spread = _middle_and_radius([found[node] for node in self._residuals], width)
        first = abs(times(inverses, middle)) + times(abs(inverses), spread)
        reached, proven = first, np.full(centre.shape, np.inf)
        for _ in range(_MOST_INFLATIONS):
            trial = _INFLATION * reached + _ROUND_OFF * self.scales(centre)
            around = zip(centre - trial, centre + trial, strict=True)
            found = self.expression.run(self.nodes, [*around, *boxes], enclose)
            middle, spread = (
                each.reshape(inverses.shape)
                for each in _middle_and_radius([found[node] for node in self.by_unknown], width)
            )
            reached = first + times(
                abs(identity(self.count) - times(inverses, middle)) + times(abs(inverses), spread), trial
            )
            passed = (reached < trial).all(axis=0)
            for node in self._arcs:  # slopes say nothing of atan2's jump
                passed &= found[node][1] - found[node][0] < 2 * np.pi
            proven = np.where(passed, np.minimum(proven, reached), proven)
            if (np.isfinite(proven) | ~(reached < self.scales(centre))).all():
                break
        return proven

    def firmness(self, values: Floats, inputs: Floats) -> Floats:
        """Returns how firmly the equations fix the unknowns: near 1 at best, 0 at a dead point, and -1 with no value.

        It is the least singular value of the slopes, with each equation scaled by its slopes here and some way off.
        """
        scales = self.scales(values)
        here, away = (self.linearised(each, inputs)[1] * scales for each in (values, values + _STRAY * scales))
        scaled = np.moveaxis(here / np.fmax(abs(here), abs(away)).sum(axis=1, keepdims=True), -1, 0)
        least = np.linalg.svd(np.nan_to_num(scaled), compute_uv=False)[:, -1]
        return np.where(np.isfinite(values).all(axis=0), least, -1)


def _rows(values: Sequence[Any], width: int) -> Floats:
    rows = np.empty((len(values), width))
    for index, value in enumerate(values):
        rows[index] = value
    return rows


def _middle_and_radius(intervals: Sequence[Any], width: int) -> tuple[Floats, Floats]:
    low, high = (_rows(ends, width) for ends in zip(*intervals, strict=True))
    return (low + high) / 2, (high - low) / 2
