"""Packs of shims for measured frames: the packs on offer, and the moments that they leave, as rows.

minimise Σ cost(pack_j)   subject to   |G (gaps - packs)| ≤ M_zul at every inner joint
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from invtol.analysis.methods import Method
from invtol.expressions.arrays import Floats
from invtol.kinds.shim.measured import MeasuredFrame
from invtol.kinds.shim.model import Influence
from invtol.problem.decisions import Design, Option, Span
from invtol.problem.models import Approximation, Model, Relaxation, RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Row
from invtol.runtime import caps
from invtol.standards.stock import StockItem
from invtol.variation.distributions import Normal
from invtol.variation.propagation import Spread

NO_SHIMS = "none"
_MOST_PACKS = 1_000
_MOST_LISTED_IN_FULL = 40
_DIGITS = 9  # packs whose thicknesses in mm agree this far are alike
_ROUND_OFF = 1e-13


class Shim(NamedTuple):
    """A stock item, with its least thickness in mm and its cost."""

    item: StockItem
    least: float
    cost: float


class Pack(NamedTuple):
    """Some shims, the thickest first. The pack's thickness has a `centre`, a `reach` to each side, and a `variance`."""

    shims: tuple[Shim, ...] = ()
    cost: float = 0.0
    centre: float = 0.0
    reach: float = 0.0
    variance: float = 0.0

    @property
    def label(self) -> str:
        """The shims in words, as in "2 × 3 mm + 1 mm"."""
        counts = Counter(shim.item.label for shim in self.shims)
        return " + ".join(f"{count} × {label}" if count > 1 else label for label, count in counts.items()) or NO_SHIMS

    def plus(self, shim: Shim) -> Pack:
        """Return the pack with one more shim."""
        half = (shim.item.greatest - shim.least) / 2
        return Pack(
            tuple(sorted((*self.shims, shim), key=lambda each: (-each.item.thickness, each.item.label))),
            self.cost + shim.cost,
            self.centre + shim.least + half,
            self.reach + half,
            self.variance + (half * Normal().sigma) ** 2,
        )


def packs_of(shims: Sequence[Shim], most: int) -> list[Pack]:
    """Return the packs of at most so many shims, the fewest first. Of many, only the cheapest of each thickness."""
    few = math.comb(len(shims) + most, most) <= _MOST_LISTED_IN_FULL
    return all_packs(shims, most) if few else cheapest_of_each_thickness(shims, most)


def all_packs(shims: Sequence[Shim], most: int) -> list[Pack]:
    """Return every pack of at most so many shims, the fewest first."""
    picks = (pick for count in range(most + 1) for pick in combinations_with_replacement(shims, count))
    return [reduce(Pack.plus, pick, Pack()) for pick in picks]


def cheapest_of_each_thickness(shims: Sequence[Shim], most: int) -> list[Pack]:
    """Return the cheapest pack of each thickness and tolerance that at most so many shims make."""
    cheapest, newest = {_likeness(Pack()): Pack()}, [Pack()]
    for _ in range(most):
        improved = {}
        for pack in (smaller.plus(shim) for smaller in newest for shim in shims):
            key = _likeness(pack)
            if key not in cheapest or pack.cost < cheapest[key].cost:
                cheapest[key] = improved[key] = pack
        caps.at_most(len(cheapest), _MOST_PACKS, "different packs", "allow fewer shims in a pack, or stock fewer sizes")
        newest = list(improved.values())
    return list(cheapest.values())


def _likeness(pack: Pack) -> tuple[float, ...]:
    """Return a key that packs of the same thickness and tolerance share."""
    return tuple(round(each, _DIGITS) for each in (pack.centre, pack.reach, pack.variance))


class PackedMoment(RowModel):
    """The greatest moment in any of some frames, once each joint has its pack. `packs` are those on offer, by label.

    The `method` adds up the shims' own tolerances.
    """

    def __init__(
        self,
        influence: Influence,
        frames: Sequence[MeasuredFrame],
        packs: Mapping[str, Pack],
        method: Method,
        prefix: str,
    ) -> None:
        self._influence, self._frames, self._packs = influence, frames, packs
        self._method, self._prefix, self.method_name = method, prefix, method.name
        self.reads = [name for frame in frames for name in self.decisions(frame)]

    def decisions(self, frame: MeasuredFrame) -> list[str]:
        """Return the name of each joint's decision."""
        return [self._prefix + frame.key("pack", joint) for joint in self._influence.names]

    def packs(self, frame: MeasuredFrame, design: Design) -> list[Pack]:
        """Return the pack that a design puts in each joint."""
        return [self._pack(design[name].alternative) for name in self.decisions(frame)]

    def labels(self, design: Design) -> dict[str, str]:
        """Return each pack in words, under the name of its decision."""
        return {name: self._pack(design[name].alternative).label for name in self.reads}

    def moments(self, frame: MeasuredFrame, design: Design) -> Floats:
        """Return the moment at each joint: of the two ends of its range, the one that is farther from 0."""
        matrix, (centres, reaches, variances) = self._influence.matrix, _centres_and_spreads(self.packs(frame, design))
        middles = matrix @ (frame.gaps - centres)
        spread = Spread(middles, middles, abs(matrix) @ reaches, np.sqrt(matrix**2 @ variances))
        low, high = self._method.ends(spread, len(matrix))
        return np.where(high >= -low, high, low)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        high = max(float(abs(self.moments(frame, design)).max()) for frame in self._frames)
        return Outcome(None, high, round_off=self._round_off())

    def blocks(self) -> Sequence[Model]:
        return [
            PackedMoment(self._influence, [frame], self._packs, self._method, self._prefix) for frame in self._frames
        ]

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        if bounds.max is None:
            return Relaxation([], exact=True)
        rows = [row for frame in self._frames for row in self._rows(frame, columns, bounds.max)]
        return Relaxation(rows, exact=True)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        return Approximation(self.relax(columns, bounds).rows)

    def _rows(self, frame: MeasuredFrame, columns: Columns, limit: float) -> list[Row]:
        """Two rows for each inner joint, which hold its moment from above and from below."""
        names, (of_reach, of_sigma) = self.decisions(frame), self._method.weights(len(frame.gaps))
        own = np.concatenate([columns.of(name) for name in names])
        joints = np.repeat(np.arange(len(names)), [len(columns.of(name)) for name in names])
        centres, reaches, variances = _centres_and_spreads([self._pack(columns.alternatives[column]) for column in own])
        inner, rows, round_off = self._influence.matrix[self._influence.inner], [], self._round_off()
        for weights in (*inner, *-inner):
            linear = of_reach * abs(weights[joints]) * reaches - weights[joints] * centres
            squared = (of_sigma * weights[joints]) ** 2 * variances
            rows.append(Row(own, linear, squared, 0.0, limit - float(weights @ frame.gaps), round_off))
        return rows

    def _pack(self, option: Option | Span) -> Pack:
        assert isinstance(option, Option)
        return self._packs[option.label]

    def _round_off(self) -> float:
        widest = max(abs(frame.gaps).max() for frame in self._frames)
        return _ROUND_OFF * float(abs(self._influence.matrix).max() * widest)


def _centres_and_spreads(packs: Sequence[Pack]) -> Floats:
    """Return the packs' centres, reaches and variances, as three rows."""
    return np.array([(pack.centre, pack.reach, pack.variance) for pack in packs]).T
