"""A function of varying parts. It knows nothing of the method that judges it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from invtol.analysis.batches import correlation_of, keep_in_proportion
from invtol.analysis.parts import Part
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function, Linear
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Contribution
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import Normal
from invtol.variation.propagation import FirstOrder, Spread


class AtPoses(NamedTuple):
    """An output that is linearised at many poses. Each column of `points` has the parts' centres and then a pose.

    `pulls` has each part's slope × σ, one row a part.
    """

    points: Floats
    spread: Spread
    pulls: Floats


class Stack:
    """`parts` are in the order of the function's names. Under conditions, `sides` are the greatest and least output."""

    linear_sides: tuple[Linear, Linear] | None = None
    """Linear functions that have the same worst case, above and below, if the function is not linear itself."""
    has_widenings = False
    """Whether a bonus or a clearance widens a zone. RSS holds those still, which makes its tails too thin."""

    def __init__(
        self, function: Function, parts: Sequence[Part], sides: tuple[Function, Function] | None = None
    ) -> None:
        self.function, self.parts, self.sides = function, parts, sides
        self.linear = isinstance(function, Linear)
        self.distributions = [part.distribution if part.scale > 0 else part.distribution.mirrored() for part in parts]
        self.means, self.sigmas = np.array([(each.mean, each.sigma) for each in self.distributions]).reshape(-1, 2).T
        self.normal = all(isinstance(distribution, Normal) for distribution in self.distributions)
        self.correlation = correlation_of(parts)
        in_proportion = all(keep_in_proportion(parts, batch) for batch in self.correlation.batches)
        self.diagonal = in_proportion and not self.correlation.blocks
        """Whether the variance is a sum of squares of the tolerances, as a row needs."""
        self._scales = np.array([part.scale for part in parts])
        self.exact_tails = self._assembled(np.zeros(len(parts)), np.zeros(len(parts))).has_exact_tails
        felt = function.coefficients != 0 if isinstance(function, Linear) else [True] * len(parts)
        self.felt = [part for part, is_felt in zip(parts, felt, strict=False) if is_felt]
        """The parts that are not multiplied by 0."""
        self.varying = len({part.reported_as or part.name for part in self.felt if part.varies})
        """How many dimensions vary the output."""

    def with_function(self, function: Function, sides: tuple[Function, Function] | None = None) -> Self:
        """Return the same parts under another function."""
        return type(self)(function, self.parts, sides)

    def assembly(self, design: Design) -> Assembly:
        """Place each part's zone as a design has it."""
        centres, half_widths = map(np.array, zip(*[part.placed(design) for part in self.parts], strict=True))
        return self._assembled(centres * self._scales, half_widths * abs(self._scales))

    def facing(self, assembly: Assembly) -> Assembly:
        """Return an assembly whose slopes hold each part's whole effect."""
        return assembly

    def first_order(self, assembly: Assembly) -> FirstOrder:
        """Linearise the output about the zones' centres."""
        return FirstOrder(self.facing(assembly), self.means, self.sigmas)

    def at_poses(self, function: Function, assembly: Assembly, poses: Floats) -> AtPoses:
        """Linearise a function of these parts and some conditions at each pose, which is a column."""
        points = np.vstack([np.repeat(assembly.centres[:, None], poses.shape[1], axis=1), poses])
        effects = np.nan_to_num(function.gradient(points)[: len(self.parts)]) * assembly.half_widths[:, None]
        pulls, centre = effects * self.sigmas[:, None], function(points)
        sigma = np.sqrt(np.maximum((pulls * self.correlation.times(pulls)).sum(axis=0), 0))
        return AtPoses(points, Spread(centre, centre + self.means @ effects, abs(effects).sum(axis=0), sigma), pulls)

    def reaches(self, assembly: Assembly, first: FirstOrder) -> Floats:
        """Return what each part adds to half of the worst case."""
        return first.reaches

    def contributions(self, assembly: Assembly, amounts: Floats) -> dict[str, Contribution]:
        """Return each dimension's slope, and its share of the parts' `amounts`."""
        slopes, shares = assembly.slopes * self._scales, amounts / (amounts.sum() or 1)
        rows = zip(self.parts, slopes.tolist(), shares.tolist(), strict=True)
        return {part.name: Contribution(slope, share) for part, slope, share in rows}

    def _assembled(self, centres: Floats, half_widths: Floats) -> Assembly:
        return Assembly(self.function, centres, half_widths, self.distributions, self.correlation, self.sides)
