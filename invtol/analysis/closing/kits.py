"""A kit: the rest of the chain is measured, and one of several sizes of a part is picked to suit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from invtol.analysis.closing import paths
from invtol.analysis.closing.chain import Chain, Limit, Procedure, Way, Window
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats, Ints
from invtol.standards.zones import Zone
from invtol.variation.tabulated import Component, Mixed, Tabulated

_CELLS = 1200
_TRIAL_STEPS = 9
_CENTRING_ROUNDS = 4  # a zone that follows the size moves with it, but far less
_STEP_PRECISION = 1e-4  # of the window
_NO_REJECTS = 1e-14
_LEAST_SIZE = 1e-6  # of the window
_PRICE_WEIGHTS = np.geomspace(1e-6, 1e3, 19)
_GAP_WEIGHT = 1e3


@dataclass(frozen=True)
class Kit(Way):
    """The `gauge` reads the rest to ± so much. With `stock`, a price for each size, the sizes come from there."""

    gauge: float = 0.0
    stock: Mapping[float, float] = field(default_factory=dict)
    name = "kit"

    @property
    def has_running_cost(self) -> bool:
        return any(self.stock.values())

    def zone_of(self, chain: Chain, size: float) -> Zone:
        part = chain.stack.parts[self.parts[0]]
        if size in self.stock and (value := chain.design[part.decision].value if part.decision else part.sized):
            return part.zone_at(value, size)
        return super().zone_of(chain, size)

    def follows_size(self, chain: Chain) -> bool:
        """Returns whether its sizes may differ in their zones."""
        return bool(self.own_zone or chain.stack.parts[self.parts[0]].sized)

    def procedure(self, chain: Chain, count: int, window: Window) -> PickTable:
        if self.stock:
            return _from_stock(PickTable(self, chain, window, np.array(sorted(self.stock))).in_order(), count)
        low, high = chain.span(self.parts)
        step = max(high - low - 2 * self.gauge, 0) / count
        table = self.evenly_stepped(chain, count, window, step)
        if chain.method.counts_rejects and count > 1 and table.reject_rate() > _NO_REJECTS:
            table = self._with_fewest_rejects(chain, count, window)
        if self.own_zone:
            table = _suited_to_own_zones(table)
        if table.sizes.min() <= 0:
            raise DomainError("the kit would need a size of 0 or less; make more room for the part in the chain")
        return table

    def evenly_stepped(
        self, chain: Chain, count: int, window: Window, step: float, rest: Tabulated | None = None
    ) -> PickTable:
        """The kit whose sizes each move the output a `step` from the last, centred on the rest."""
        (part,), rest = self.parts, rest or (chain.distribution(self.parts) if chain.method.counts_rejects else None)
        middle = rest.mean if rest else sum(chain.span(self.parts)) / 2
        corrections = sum(window) / 2 - middle - step * (np.arange(count) - (count - 1) / 2)
        sizes = aims = corrections / chain.sensitivity(part)
        for _ in range(_CENTRING_ROUNDS if self.own_zone else 1):
            centres = [self.zone_of(chain, size).centre for size in sizes[[0, -1]].tolist()]
            sizes = aims - sum(centres) / 2
        return PickTable(self, chain, window, sizes, step=step, known_rest=rest)

    def limits(self, tightest: Chain, count: int, window: Window) -> tuple[list[Limit], bool]:
        """Half the span, less the gauge, is shared by the sizes; each has what its zone and the gauge leave."""
        (part,), half = self.parts, (window[1] - window[0]) / 2
        spread = {} if self.follows_size(tightest) else {part: (0.0, 1.0)}
        gauge = self.gauge * (count - 1) / count
        limits = [Limit(0, 1 / count, half - gauge, spread)]
        low, high = tightest.span(self.parts)
        if high - low < 2 * self.gauge:  # so small a span needs no measuring, and the gauge does not count in full
            return [Limit(0, 1 / count, half, spread)], False
        if self.stock or self.follows_size(tightest):
            return limits, False
        # The smallest size must be above 0.
        sign, least = np.sign(tightest.sensitivity(part)), _LEAST_SIZE * half
        nominal = tightest.sensitivity(part) * tightest.stack.parts[part].drawn(tightest.design)[0]
        bound = sign * (sum(window) / 2 + nominal) + gauge - least
        return [*limits, Limit(sign, (count - 1) / count, bound, {part: (sign, 0.0)})], True

    def _with_fewest_rejects(self, chain: Chain, count: int, window: Window) -> PickTable:
        rest, width = chain.distribution(self.parts), window[1] - window[0]

        def log_rate(step: float) -> float:
            return float(np.log(self.evenly_stepped(chain, count, window, step, rest).reject_rate() + _NO_REJECTS))

        trials = np.linspace(0, 1.05 * width, _TRIAL_STEPS)
        best = int(np.argmin([log_rate(step) for step in trials]))
        bracket = trials[max(best - 1, 0)], trials[min(best + 1, _TRIAL_STEPS - 1)]
        step = minimize_scalar(log_rate, bounds=bracket, options={"xatol": _STEP_PRECISION * width}).x
        return self.evenly_stepped(chain, count, window, float(step), rest)


@dataclass(frozen=True)
class PickTable(Procedure):
    """A kit's `sizes` as drawn, in the order of the readings that they serve.

    The boundaries between them are midway between what each serves, unless they are `given`.
    """

    kit: Kit
    chain: Chain
    window: Window
    sizes: Floats
    step: float | None = None
    given: Floats | None = None
    known_rest: Tabulated | None = None
    proven: bool = True

    def in_order(self) -> PickTable:
        return replace(self, sizes=self.sizes[np.argsort(-self.zones[0], kind="stable")])

    @cached_property
    def zones(self) -> tuple[Floats, Floats]:
        """What each size adds to the output at its zone's centre, and by how much that can vary."""
        (index,), chain = self.kit.parts, self.chain
        slope, zones = chain.sensitivity(index), [self.kit.zone_of(chain, size) for size in self.sizes.tolist()]
        widths = [abs(slope) * zone.half_width for zone in zones]
        varies = np.array(widths) if self.kit.follows_size(chain) else np.full(len(zones), abs(chain.effects[index]))
        return slope * (self.sizes + np.array([zone.centre for zone in zones])), varies

    @property
    def serves(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of the rest for which each size's whole zone meets the limits."""
        adds, varies = self.zones
        return self.window[0] - adds + varies, self.window[1] - adds - varies

    @property
    def boundaries(self) -> Floats:
        """The readings at which one size gives way to the next."""
        least, greatest = self.serves
        return (greatest[:-1] + least[1:]) / 2 if self.given is None else self.given

    @cached_property
    def rest(self) -> Tabulated:
        return self.known_rest or self.chain.distribution(self.kit.parts)

    @cached_property
    def shares(self) -> Floats:
        """The share of readings for each size."""
        readings = self.chain.distribution(self.kit.parts, self.kit.gauge)
        return readings.masses(np.array([-np.inf, *self.boundaries, np.inf]))

    @property
    def way(self) -> Kit:
        return self.kit

    @property
    def untouched(self) -> Floats:
        return ~self.chain.without(self.kit.parts)

    @property
    def sizes_in_use(self) -> Floats:
        return self.sizes

    def ranges(self) -> Floats:
        (low, high), (adds, varies) = self.chain.span(self.kit.parts), self.zones
        starts = np.maximum(np.append(low, self.boundaries - self.kit.gauge), low)
        ends = np.minimum(np.append(self.boundaries + self.kit.gauge, high), high)
        # A size that no reading calls for is given the middle of the window, where it decides nothing.
        return np.where(
            (starts <= ends)[:, None],
            np.column_stack([starts + adds - varies, ends + adds + varies]),
            sum(self.window) / 2,
        )

    @cached_property
    def after(self) -> Mixed:
        values, masses = self.cells(self.boundaries)
        read_below = self.read_below(values, np.array([-np.inf, *self.boundaries, np.inf]))
        components = []
        for adds, scatter, picked in zip(self.zones[0], self.scatters, np.diff(read_below, axis=0), strict=True):
            used = picked * masses > 0
            components.append(Component(values[used] + adds, (picked * masses)[used], scatter))
        return Mixed(components)

    @cached_property
    def scatters(self) -> list[Tabulated]:
        """What each size's own error adds."""
        (index,), widths = self.kit.parts, self.zones[1].tolist()
        sign, distribution = np.sign(self.chain.assembly.slopes[index]), self.chain.stack.distributions[index]
        tables = {width: Tabulated.of(distribution, 0, sign * width) for width in set(widths)}
        return [tables[width] for width in widths]

    def cells(self, boundaries: Floats) -> tuple[Floats, Floats]:
        """Values of the rest with their masses."""
        return self.rest.cells(_CELLS, np.concatenate([boundaries, *self.serves]))

    def read_below(self, values: Floats, boundaries: Floats) -> Floats:
        """For each boundary, the chance that each value is read as less."""
        offsets = boundaries[:, None] - values
        return ndtr(offsets / (self.kit.gauge / 3)) if self.kit.gauge else (offsets > 0).astype(float)

    def cost(self) -> float:
        return float(self.shares @ [self.kit.stock[size] for size in self.sizes]) if self.kit.has_running_cost else 0.0

    def again(self, chain: Chain) -> PickTable:
        if self.step is None:
            return replace(self, chain=chain, known_rest=None)
        count = len(self.sizes)
        return (
            self.kit.evenly_stepped(chain, count, self.window, self.step)
            if chain.method.counts_rejects
            else self.kit.procedure(chain, count, self.window)
        )

    def rounded(self, decimals: int) -> PickTable:
        table = self if self.kit.stock else replace(self, sizes=self.sizes.round(decimals))
        return replace(table, given=table.boundaries.round(decimals))


def _suited_to_own_zones(table: PickTable) -> PickTable:
    """Returns an evenly stepped kit that allows for each size's own zone, and says whether its failing is a proof."""
    kit, chain, (lower, upper), count = table.kit, table.chain, table.window, len(table.sizes)
    differ = bool(np.ptp(table.zones[1]))
    if chain.method.counts_rejects:  # only the step is searched for, and not where the sizes start
        return replace(table, proven=not differ or table.reject_rate() <= chain.method.reject_rate)
    trials = [table]
    for _ in range(_CENTRING_ROUNDS if differ and count > 1 else 0):
        trials.append(_balanced(trials[-1]))
    table = min(trials, key=_miss)
    # Other sizes could have other zones, but no useful size is a whole window below these.
    slope, (low, high) = abs(chain.sensitivity(kit.parts[0])), chain.span(kit.parts)
    smallest = float(table.sizes.min()) - (upper - lower) / slope
    narrowest = slope * kit.zone_of(chain, smallest).half_width if smallest > 0 else 0.0
    most_served = count * (upper - lower - 2 * narrowest) - 2 * kit.gauge * (count - 1)
    return replace(table, proven=_miss(table) <= table.slack or most_served < high - low)


def _balanced(table: PickTable) -> PickTable:
    """Returns the kit stepped and centred anew for its present zones, so that each end misses as its worst joint."""
    (low, high), (least, greatest), count = table.chain.span(table.kit.parts), table.serves, len(table.sizes)
    first, last = least[0] - low, high - greatest[-1]
    joint = (least[1:] - greatest[:-1]).max() / 2 + table.kit.gauge
    wider = (first + last - 2 * joint) / count
    moves = (first - last) / 2 - wider * (np.arange(count) - (count - 1) / 2)
    sizes = table.sizes + moves / table.chain.sensitivity(table.kit.parts[0])
    step = (table.step or 0.0) + float(wider)
    return replace(table, sizes=sizes, step=step) if step > 0 and sizes.min() > 0 else table


def _miss(table: PickTable) -> float:
    """Returns the most by which the output passes its window."""
    return float(((table.ranges() - table.window) * [-1, 1]).max())


def _from_stock(every: PickTable, count: int) -> PickTable:
    """The best `count` of all the sizes. Each pair of neighbours adds its own term, so the choice is a path."""
    (least, greatest), kit, size = every.serves, every.kit, len(every.sizes)
    between = (greatest[:, None] + least) / 2  # the boundary, if the one size is followed by the other
    prices = np.array([kit.stock[each] for each in every.sizes])
    read_below = every.chain.distribution(kit.parts, kit.gauge).below(between) if prices.any() else 0 * between
    spent = paths.Terms(np.zeros(size), read_below * (prices[:, None] - prices), prices)

    def table(path: Ints) -> PickTable:
        return replace(every, sizes=every.sizes[path])

    if not every.chain.method.counts_rejects:
        low, high = every.chain.span(kit.parts)
        inner = np.maximum(
            np.minimum(between + kit.gauge, high) - greatest[:, None], least - np.maximum(between - kit.gauge, low)
        )
        misses = paths.Terms(least - low, inner, high - greatest)
        if (closest := paths.least_greatest(misses, count))[1] > every.slack:
            # Tighter parts can mend a miss at the ends, but not a gap between two sizes.
            return table(
                paths.least_greatest(
                    misses._replace(between=np.where(inner > every.slack, _GAP_WEIGHT, 1) * inner), count
                )[0]
            )
        return table(paths.cheapest_within(spent, misses, count, every.slack) if prices.any() else closest[0])

    values, masses = every.cells(np.empty(0))
    fails = [
        scatter.below(every.window[0] - values - adds) + scatter.above(every.window[1] - values - adds)
        for adds, scatter in zip(every.zones[0], every.scatters, strict=True)
    ]
    failing = np.array(fails) * masses
    switched = np.array(
        [(every.read_below(values, between[at]) * (failing[at] - failing)).sum(axis=1) for at in range(size)]
    )
    rejects, permitted = (
        paths.Terms(np.zeros(size), switched, failing.sum(axis=1)),
        every.chain.method.reject_rate,
    )
    fewest = table(paths.least_sum(rejects, count)[0])
    if not prices.any():
        return fewest
    # The cheapest path within a rate is a hard problem, so a range of exchange rates between the two is tried.
    blends = (
        paths.Terms(*(a / permitted + weight * b / prices.max() for a, b in zip(rejects, spent, strict=True)))
        for weight in _PRICE_WEIGHTS
    )
    passing = [each for blend in blends if (each := table(paths.least_sum(blend, count)[0])).reject_rate() <= permitted]
    return replace(min(passing, key=PickTable.cost), proven=not np.ptp(prices)) if passing else fewest
