"""Many designs at once, as arrays: what they cost, and where they put each part."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from invtol.analysis.parts import Part
from invtol.expressions.arrays import Floats, Ints
from invtol.problem.costs import least_cost
from invtol.problem.decisions import Decision, Design, Option, Setting, Span, taking


class Points(NamedTuple):
    """A row for each decision, and a column for each design.

    `picks` are the indices of the alternatives taken, and `places` say how far along a range each is, from 0 to 1.
    """

    picks: Ints
    places: Floats

    @property
    def size(self) -> int:
        return int(self.picks.shape[1])

    def only(self, columns: Sequence[int] | Ints | slice) -> Points:
        """Return a copy of some designs, which may repeat."""
        return Points(self.picks[:, columns].copy(), self.places[:, columns].copy())

    def repeated(self, count: int) -> Points:
        """Return so many copies of the first design."""
        return self.only(np.zeros(count, dtype=int))


class Space:
    """The designs that some decisions allow. A priced range is taken on a log scale."""

    def __init__(self, decisions: Sequence[Decision]) -> None:
        self.decisions, self.rows = decisions, {each.name: row for row, each in enumerate(decisions)}
        self.counts = np.array([len(each.alternatives) for each in decisions])
        self.floors = [np.array([least_cost(one) for one in each.alternatives]) for each in decisions]
        self._growths = [np.array([_growth(one) for one in each.alternatives]) for each in decisions]

    def design(self, points: Points, column: int = 0) -> Design:
        """Return one of the points as a design."""
        point, design = points.only([column]), {}
        for row, decision in enumerate(self.decisions):
            design[decision.name] = _setting(decision.alternatives[point.picks[row, 0]], self.shares(row, point)[0])
        return design

    def ranges_taken(self, point: Points) -> list[int]:
        """Return the rows of the decisions for which a design takes a range."""
        taken = (each.alternatives[pick] for each, pick in zip(self.decisions, point.picks[:, 0], strict=True))
        return [row for row, each in enumerate(taken) if isinstance(each, Span) and each.low < each.high]

    def shares(self, row: int, points: Points) -> Floats:
        """Return how far each design's value is from the low end of its range to the high end, on a linear scale."""
        growth = self._growths[row][points.picks[row]]
        return np.asarray(np.expm1(growth * points.places[row]) / np.expm1(growth))

    def prices(self, points: Points) -> Floats:
        """Return what each design's choices cost."""
        total = np.zeros(points.size)
        for row, decision in enumerate(self.decisions):
            prices = self.floors[row][points.picks[row]]
            for pick, each in enumerate(() if decision.discrete else decision.alternatives):
                if isinstance(each, Span) and each.cost and (taken := points.picks[row] == pick).any():
                    shares, back = np.unique(self.shares(row, points)[taken], return_inverse=True)
                    prices[taken] = np.array([_setting(each, share).cost for share in shares.tolist()])[back]
            total += prices
        return total


class PartTable:
    """A part's centre, half-width, mean and σ under any design, as its formula sees them. The mean is about the centre.

    Each is linear in the part's tolerance and in its nominal, so the ends of their ranges give all between.
    """

    def __init__(self, part: Part, space: Space) -> None:
        self.part, self._space = part, space
        self._rows = [space.rows[name] for name in (part.decision, part.adjustment) if name]
        decisions = [space.decisions[row] for row in self._rows]
        self.discrete = all(each.discrete for each in decisions)
        self._corners = list(product(*([0] if each.discrete else [0, 1] for each in decisions)))
        self.designs = [
            {decision.name: _setting(each, end) for decision, each, end in zip(decisions, taken, ends, strict=True)}
            for taken in product(*(each.alternatives for each in decisions))
            for ends in self._corners
        ]
        self.figures = np.array([_figures(part, design) for design in self.designs]).T
        self.centres, self.half_widths, _, self.sigmas = self.figures

    def entries(self, points: Points) -> Ints:
        """Return the index in `designs` of each point's first corner."""
        entries = np.zeros(points.size, dtype=int)
        for row in self._rows:
            entries = entries * self._space.counts[row] + points.picks[row]
        return entries * len(self._corners)

    def at(self, points: Points) -> Floats:
        """Return the four figures, with a column for each point."""
        entries = self.entries(points)
        if self.discrete:
            return self.figures[:, entries]
        shares, total = [self._space.shares(row, points) for row in self._rows], np.zeros((4, points.size))
        for step, ends in enumerate(self._corners):
            weights = [
                1 if self._space.decisions[row].discrete else share if end else 1 - share
                for row, share, end in zip(self._rows, shares, ends, strict=True)
            ]
            total += math.prod(weights) * self.figures[:, entries + step]
        return total


def _figures(part: Part, design: Design) -> tuple[float, float, float, float]:
    (centre, half_width), distribution = part.placed(design), part.made(design).distribution
    scaled = half_width * part.scale
    return centre * part.scale, abs(scaled), scaled * distribution.mean, abs(scaled) * distribution.sigma


def _setting(alternative: Option | Span, share: float) -> Setting:
    if isinstance(alternative, Option):
        return taking(alternative)
    return Setting(alternative, alternative.clip(alternative.low + (alternative.high - alternative.low) * float(share)))


def _growth(alternative: Option | Span) -> float:
    """The log of the ratio of a range's ends, or next to nothing for a linear scale."""
    if isinstance(alternative, Span) and alternative.cost and 0 < alternative.low < alternative.high:
        return math.log(alternative.high / alternative.low)
    return math.ulp(1.0)
