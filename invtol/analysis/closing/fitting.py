"""Fitting: one part is made oversize, and is cut at assembly wherever the chain needs it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invtol.analysis.closing.chain import Chain, Limit, Procedure, Way, Window
from invtol.errors import DomainError
from invtol.expressions.arrays import Flags, Floats
from invtol.variation.distributions import Uniform
from invtol.variation.tabulated import Component, Mixed, Tabulated

_CELLS = 8000
_ROUND_OFF = 1e-9
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class Fitting(Way):
    """A cut ends within ± `accuracy` of its aim, in the part's unit. It makes the part smaller, unless it `grows`."""

    accuracy: float = 0.0
    removal_price: float = 0.0
    grows: bool = False
    name = "fitting"

    @property
    def has_running_cost(self) -> bool:
        return bool(self.price or self.removal_price)

    def procedure(self, chain: Chain, count: int, window: Window) -> CuttingPlan:
        """Returns the plan. A zone that follows the part's size is settled together with it, in a few rounds."""
        for _ in range(_MOST_ROUNDS):
            plan = self.at_present_zone(chain, window).with_own_zone()
            moved, chain = np.subtract(plan.chain.span(), chain.span()), plan.chain
            if abs(moved).max() <= plan.slack / 2:
                break
        return plan

    def at_present_zone(self, chain: Chain, window: Window) -> CuttingPlan:
        """Returns the plan for a part that keeps the zone that it has in this chain."""
        (part,), plan = self.parts, CuttingPlan(self, chain, window, 0.0)
        reached = plan.uncut_range[plan.towards > 0]
        plan = replace(plan, oversize=(window[plan.towards > 0] - reached) / chain.sensitivity(part))
        if plan.nominal - plan.allowance * (not self.grows) <= 0:
            raise DomainError("the fitted part would be cut to a size of 0 or less; make more room for it in the chain")
        return plan

    def limits(self, tightest: Chain, count: int, window: Window) -> tuple[list[Limit], bool]:
        """Any tolerances will do, if a cut's own scatter fits the window."""
        scatter = abs(tightest.sensitivity(*self.parts)) * self.accuracy
        return [Limit(0, 0, (window[1] - window[0]) / 2 - scatter, {})], True


@dataclass(frozen=True)
class CuttingPlan(Procedure):
    """The part is made to its nominal plus `oversize`. Cuts move the output `towards` the far limit, as +1 or -1."""

    fitting: Fitting
    chain: Chain
    window: Window
    oversize: float

    @property
    def slope(self) -> float:
        return self.chain.sensitivity(*self.fitting.parts)

    @property
    def towards(self) -> int:
        return int(np.sign(self.slope)) * (1 if self.fitting.grows else -1)

    @property
    def nominal(self) -> float:
        """That of the uncut part."""
        return self.chain.stack.parts[self.fitting.parts[0]].drawn(self.chain.design)[0] + self.oversize

    def with_own_zone(self) -> CuttingPlan:
        """Returns the plan with the part's zone taken at the nominal of the uncut part."""
        if not self.fitting.own_zone:
            return self
        (at,), chain, zone = self.fitting.parts, self.chain, self.fitting.zone_of(self.chain, self.nominal)
        scale = chain.stack.parts[at].scale
        centre = scale * (self.nominal - self.oversize + zone.centre) - chain.assembly.centres[at]
        half_width = abs(scale) * zone.half_width - chain.assembly.half_widths[at]
        return replace(self, chain=chain.stepped(at, centre, half_width))

    @property
    def way(self) -> Fitting:
        return self.fitting

    @property
    def untouched(self) -> Flags:
        return ~self.chain.without([])

    @property
    def impossible(self) -> bool:
        return 2 * abs(self.slope) * self.fitting.accuracy > self.window[1] - self.window[0] + self.slack

    @cached_property
    def uncut(self) -> Tabulated:
        return self.chain.distribution().shifted(self.slope * self.oversize)

    @cached_property
    def uncut_range(self) -> Window:
        if self.chain.method.counts_rejects:
            rate = self.chain.method.reject_rate * (1 - _ROUND_OFF)
            return float(self.uncut.quantile(rate)), self.uncut.upper_quantile(rate)
        low, high = self.chain.span()
        return low + self.slope * self.oversize, high + self.slope * self.oversize

    @property
    def near_limit(self) -> float:
        return self.window[self.towards < 0]

    @property
    def aim(self) -> float:
        """The output that a cut aims at."""
        return self.near_limit + self.towards * abs(self.slope) * self.fitting.accuracy

    @property
    def allowance(self) -> float:
        """The greatest cut aimed at, in the part's own unit."""
        farthest = self.uncut_range[self.towards < 0]
        return (
            abs((self.aim - farthest) / self.slope) if self.towards * (self.near_limit - farthest) > self.slack else 0.0
        )

    @cached_property
    def _cells(self) -> tuple[Floats, Floats, Flags]:
        """Uncut outputs, their masses, and which of them are cut."""
        values, masses = self.uncut.cells(_CELLS, self.window)
        return values, masses, self.towards * (self.near_limit - values) > 0

    @property
    def worked(self) -> float:
        """The share of assemblies that are cut."""
        _, masses, cut = self._cells
        return float(masses[cut].sum())

    @property
    def removal(self) -> float:
        """The mean cut over all assemblies."""
        values, masses, cut = self._cells
        return float(masses[cut] @ abs(self.aim - values[cut])) / abs(self.slope)

    @property
    def sizes_in_use(self) -> Floats:
        return self.nominal + np.array([0, self.allowance if self.fitting.grows else -self.allowance])

    def ranges(self) -> Floats:
        scatter, uncut = abs(self.slope) * self.fitting.accuracy, np.array(self.uncut_range)
        left_uncut = np.maximum(uncut, self.near_limit) if self.towards > 0 else np.minimum(uncut, self.near_limit)
        return np.array(
            [left_uncut, [self.aim - scatter, self.aim + scatter] if self.allowance or self.impossible else left_uncut]
        )

    @cached_property
    def after(self) -> Mixed:
        values, masses, cut = self._cells
        exact, scatter = (Tabulated.of(Uniform(), 0, half) for half in (0, abs(self.slope) * self.fitting.accuracy))
        return Mixed(
            [
                Component(values[~cut], masses[~cut], exact),
                Component(np.array([self.aim]), np.array([self.worked]), scatter),
            ]
        )

    def cost(self) -> float:
        fitting = self.fitting
        return fitting.price * self.worked + fitting.removal_price * self.removal if fitting.has_running_cost else 0.0

    def again(self, chain: Chain) -> CuttingPlan:
        return self.fitting.at_present_zone(chain, self.window)

    def rounded(self, decimals: int) -> CuttingPlan:
        """The nominal goes the way that leaves more to cut, so that no more assemblies pass the far limit."""
        way, scaled = -1 if self.fitting.grows else 1, self.nominal * 10**decimals
        nominal = way * math.ceil(way * scaled - 1e-6) / 10**decimals
        return replace(self, oversize=self.oversize + nominal - self.nominal).with_own_zone()
