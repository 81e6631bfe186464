"""A linear stack under one design, and what every way to close it has in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from invtol.analysis.methods import Method, WorstCase
from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.expressions.arrays import Flags, Floats
from invtol.problem.decisions import Design
from invtol.standards.zones import Zone
from invtol.variation.assembly import Assembly
from invtol.variation.distributions import Normal
from invtol.variation.propagation import Spread
from invtol.variation.tabulated import Mixed, Tabulated, sum_of

Window = tuple[float, float]
"""The limits that the closed chain must keep within."""


@dataclass(frozen=True)
class Chain:
    """The `assembly` is the stack's under the `design`, or one that differs from it by a small step."""

    stack: Stack
    method: Method
    design: Design
    assembly: Assembly

    @staticmethod
    def of(model: StackModel, design: Design) -> Chain:
        """Return a model's chain under a design."""
        return Chain(model.stack, model.method, design, model.stack.assembly(design))

    @property
    def span_method(self) -> Method:
        """The method that gives its spans. A reject rate gives none, so the worst case then does."""
        return WorstCase() if self.method.counts_rejects else self.method

    def varying(self, parts: Flags) -> int:
        """Return how many of some parts vary."""
        return sum(part.varies for part, counts in zip(self.stack.parts, parts, strict=True) if counts)

    @property
    def centres(self) -> Floats:
        """What each part adds to the output at its zone's centre."""
        return self.assembly.slopes * self.assembly.centres

    @property
    def effects(self) -> Floats:
        """What each part's half-width adds, with its sign."""
        return self.assembly.slopes * self.assembly.half_widths

    def sensitivity(self, part: int) -> float:
        """The output's slope in a part's size as drawn."""
        return float(self.assembly.slopes[part] * self.stack.parts[part].scale)

    def without(self, parts: Sequence[int]) -> Flags:
        return ~np.isin(np.arange(len(self.stack.parts)), parts)

    def span(self, left_out: Sequence[int] = ()) -> Window:
        """Return the range of the output with some parts at 0."""
        rest = self.without(left_out)
        centre, reach = self._middle(rest), float(abs(self.effects) @ rest)
        spread = Spread(centre, centre + float(self.effects * rest @ self.stack.means), reach, self._sigma(rest))
        return self.span_method.ends(spread, self.varying(rest))

    def distribution(self, left_out: Sequence[int] = (), gauge: float = 0.0) -> Tabulated:
        """That of the output with some parts at 0, as read by a gauge whose error is ± so much at 3σ."""
        rest, distributions = self.without(left_out), self.stack.distributions
        normal = rest & np.array([isinstance(each, Normal) for each in distributions])
        mean = self._middle(rest) + float(self.effects * normal @ self.stack.means)
        terms = [Tabulated.of(Normal(1.0), mean, math.hypot(self._sigma(normal), gauge / 3))]
        return sum_of(
            terms + [Tabulated.of(distributions[at], 0, self.effects[at]) for at in np.flatnonzero(rest & ~normal)]
        )

    def of_part(self, part: int, gauge: float = 0.0) -> Tabulated:
        """The distribution of what one part adds, as read by a gauge."""
        others = np.flatnonzero(self.without([part])).tolist()
        return self.distribution(others, gauge).shifted(-self._middle(np.zeros(len(self.stack.parts), dtype=bool)))

    def stepped(self, part: int, centre: float, half_width: float) -> Chain:
        """With one part's centre and half-width so much greater, as the function sees them."""
        own, assembly = ~self.without([part]), self.assembly
        moved = replace(
            assembly, centres=assembly.centres + centre * own, half_widths=assembly.half_widths + half_width * own
        )
        return replace(self, assembly=moved)

    def _middle(self, parts: Flags) -> float:
        return self.assembly.centre_value - float(self.centres @ ~parts)

    def _sigma(self, parts: Flags) -> float:
        spreads = self.effects * self.stack.sigmas * parts
        return math.sqrt(max(spreads @ self.stack.correlation.times(spreads), 0))


class Limit(NamedTuple):
    """sign × the rest's middle + spans × half its span + Σ factors × (centre, half-width) of the others ≤ bound."""

    sign: float
    spans: float
    bound: float
    others: Mapping[int, tuple[float, float]]


class Procedure(ABC):
    """What the shop does for one design, and what comes of it."""

    chain: Chain
    window: Window
    proven = True
    """Whether no other procedure of this way and count would cost less."""

    @property
    @abstractmethod
    def way(self) -> Way: ...

    @property
    @abstractmethod
    def untouched(self) -> Flags:
        """The parts whose variation passes through it unchanged."""

    @property
    def impossible(self) -> bool:
        """Whether it cannot work, whatever the rate of rejects."""
        return False

    @property
    def sizes_in_use(self) -> Floats:
        """The sizes that it gives the part that it picks or cuts; none if it only sorts."""
        return np.empty(0)

    @abstractmethod
    def ranges(self) -> Floats:
        """A row of least and greatest output for each size or pair of groups, by the worst case or either RSS."""

    @property
    @abstractmethod
    def after(self) -> Mixed:
        """The true distribution of the output afterwards."""

    @abstractmethod
    def cost(self) -> float:
        """What it costs besides the overhead and the price of each size or group."""

    @abstractmethod
    def again(self, chain: Chain) -> Procedure:
        """For a chain that differs by a small step, with any choice that was searched for kept."""

    @abstractmethod
    def rounded(self, decimals: int) -> Procedure:
        """With the numbers that the shop works to rounded."""

    def reject_rate(self) -> float:
        return self.after.below(self.window[0] - self.slack) + self.after.above(self.window[1] + self.slack)

    @property
    def slack(self) -> float:
        """The round-off in an output."""
        return 1e-9 * (self.window[1] - self.window[0]) + 1e-14 * float(abs(self.chain.centres).sum())


@dataclass(frozen=True)
class Way(ABC):
    """`parts` are the places in the stack of those that it works on. `price` is for each size, group or cut.

    `own_zone` gives the picked or cut part's zone under a design and at any size, if that follows the size.
    """

    parts: tuple[int, ...]
    counts: Sequence[int] = field(default=(0,), kw_only=True)
    price: float = field(default=0.0, kw_only=True)
    overhead: float = field(default=0.0, kw_only=True)
    own_zone: Callable[[Design, float], Zone] | None = field(default=None, kw_only=True)
    name = ""

    def zone_of(self, chain: Chain, size: float) -> Zone:
        """Returns the zone, as drawn, of the picked or cut part at one of its sizes."""
        if self.own_zone:
            return self.own_zone(chain.design, size)
        return chain.stack.parts[self.parts[0]].drawn(chain.design)[1]

    @property
    @abstractmethod
    def has_running_cost(self) -> bool:
        """Whether a procedure can have a `cost`."""

    @abstractmethod
    def procedure(self, chain: Chain, count: int, window: Window) -> Procedure:
        """The best for a chain. Raises `DomainError` if it would need a size of 0 or less."""

    @abstractmethod
    def limits(self, tightest: Chain, count: int, window: Window) -> tuple[list[Limit], bool]:
        """What every good design keeps in the worst case or by RSS, and whether that is enough.

        `tightest` has each part at its least half-width.
        """
