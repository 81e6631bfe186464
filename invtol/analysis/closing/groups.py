"""Selective assembly: two parts are sorted into groups, and each group of one is mated with a group of the other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from invtol.analysis.closing.chain import Chain, Limit, Procedure, Way, Window
from invtol.expressions.arrays import Flags, Floats
from invtol.variation.tabulated import Component, Mixed, Tabulated, sum_of

_CELLS = 1500
_LEAST_MATCHED = 1e-9


@dataclass(frozen=True)
class Groups(Way):
    """`gauges` read each part to ± so much of the output. The groups have equal widths, or else `equal_shares`."""

    gauges: tuple[float, float] = (0.0, 0.0)
    equal_shares: bool = False
    surplus_price: float = 0.0
    name = "groups"

    @property
    def has_running_cost(self) -> bool:
        return bool(self.surplus_price) and not self.equal_shares

    def procedure(self, chain: Chain, count: int, window: Window) -> SortingChart:
        shares = np.arange(1, count) / count
        first, second = (
            chain.of_part(part, gauge).quantile(shares)
            if self.equal_shares
            else chain.centres[part] + abs(chain.effects[part]) * (2 * shares - 1)
            for part, gauge in zip(self.parts, self.gauges, strict=True)
        )
        return SortingChart(self, chain, window, (first, second))

    def width_limit(self, count: int, window: Window) -> Limit:
        """Whatever the boundaries, the groups' widths add up to the zones', and each pair must fit the window."""
        return Limit(0, 1, (window[1] - window[0]) / 2, dict.fromkeys(self.parts, (0.0, 1 / count)))

    def limits(self, tightest: Chain, count: int, window: Window) -> tuple[list[Limit], bool]:
        """Equal widths put each group's ends at fixed places in its zone, and the gauge widens the inner ones."""
        if self.equal_shares:
            return [self.width_limit(count, window)], False
        # The gauge cannot let a part pass the end of its zone, which for the tightest may be near.
        least_widths = 2 * abs(tightest.effects[list(self.parts)]) / count
        counted, limits = np.minimum(self.gauges, least_widths), []
        for group in sorted({1, 2, count - 1, count} - {0, count + 1}):  # the ends are straight lines in the group
            places = np.array([group, count + 1 - group])  # the upper boundaries of a pair, each counted from 1
            shares, gauge = 2 * places / count - 1, float(counted @ (places < count))
            for sign, limit in ((1, window[1]), (-1, window[0])):
                others = {part: (sign, share) for part, share in zip(self.parts, shares.tolist(), strict=True)}
                limits.append(Limit(sign, 1, sign * limit - gauge, others))
        return limits, bool((counted == self.gauges).all())


@dataclass(frozen=True)
class SortingChart(Procedure):
    """`boundaries` rise in what each part adds to the output. One's lowest group mates the other's highest."""

    groups: Groups
    chain: Chain
    window: Window
    boundaries: tuple[Floats, Floats]

    @property
    def way(self) -> Groups:
        return self.groups

    @property
    def untouched(self) -> Flags:
        return self.chain.without(self.groups.parts)

    @cached_property
    def shares(self) -> list[Floats]:
        """For each part, the share of its readings in each group."""
        return [
            self.chain.of_part(part, gauge).masses(np.array([-np.inf, *boundaries, np.inf]))
            for part, gauge, boundaries in zip(self.groups.parts, self.groups.gauges, self.boundaries, strict=True)
        ]

    @property
    def matched(self) -> Floats:
        """For each group of the first part, the share of parts that find a mate."""
        return np.minimum(self.shares[0], self.shares[1][::-1])

    @property
    def surplus(self) -> float:
        """The share of parts that are left over."""
        return max(1 - float(self.matched.sum()), 0.0)

    def ranges(self) -> Floats:
        held = []
        for part, gauge, boundaries in zip(self.groups.parts, self.groups.gauges, self.boundaries, strict=True):
            low, high = self.chain.centres[part] + abs(self.chain.effects[part]) * np.array([-1, 1])
            held.append(
                np.clip(
                    np.column_stack([np.append(low, boundaries - gauge), np.append(boundaries + gauge, high)]),
                    low,
                    high,
                )
            )
        return held[0] + held[1][::-1] + self.chain.span(self.groups.parts)

    @cached_property
    def after(self) -> Mixed:
        (edges, firsts), (other_edges, seconds) = self._in_groups(0), self._in_groups(1)
        rest, weights, components = self.chain.distribution(self.groups.parts), self.matched / self.matched.sum(), []
        for weight, first, second in zip(weights, firsts, seconds[::-1], strict=True):
            if weight and first.any() and second.any():
                own = slice(np.flatnonzero(second)[0], np.flatnonzero(second)[-1] + 1)
                mate = Tabulated.of_cells(other_edges[own.start : own.stop + 1], second[own])
                middles = ((edges[:-1] + edges[1:]) / 2)[first > 0]
                components.append(Component(middles, weight * first[first > 0] / first.sum(), sum_of([mate, rest])))
        return Mixed(components)

    def _in_groups(self, which: int) -> tuple[Floats, Floats]:
        """Edges of cells over one part's true sizes, and for each group the mass in each cell."""
        part, gauge, boundaries = (
            self.chain.of_part(self.groups.parts[which]),
            self.groups.gauges[which],
            self.boundaries[which],
        )
        low, high = part.values[0], part.values[-1]
        edges = np.union1d(np.linspace(low, high, _CELLS + 1), np.clip(boundaries, low, high))
        offsets = np.array([-np.inf, *boundaries, np.inf])[:, None] - (edges[:-1] + edges[1:]) / 2
        read_below = ndtr(offsets / (gauge / 3)) if gauge else (offsets > 0).astype(float)
        return edges, np.diff(read_below, axis=0) * part.masses(edges)

    def cost(self) -> float:
        if not self.groups.has_running_cost:
            return 0.0
        return self.groups.surplus_price * self.surplus / max(1 - self.surplus, _LEAST_MATCHED)

    def again(self, chain: Chain) -> SortingChart:
        return self.groups.procedure(chain, len(self.boundaries[0]) + 1, self.window)

    def rounded(self, decimals: int) -> SortingChart:
        slopes = map(self.chain.sensitivity, self.groups.parts)
        first, second = (
            (each / slope).round(decimals) * slope for each, slope in zip(self.boundaries, slopes, strict=True)
        )
        return replace(self, boundaries=(first, second))
