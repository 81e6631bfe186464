"""The figures that a sheet would itself work out from some parts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from invtol.reading.stacks.interpret.parts import Part

ROUNDING = 0.006  # of a figure that a sheet shows to two decimals
_BENDER = 1.5  # the usual factor on an RSS
_CLOSES = 0.25  # a loop's sum is at most this share of its largest size


@dataclass(frozen=True)
class Sums:
    """`worst` and `rss` are half-widths about the `mean`."""

    nominal: float = 0.0
    mean: float = 0.0
    worst: float = 0.0
    rss: float = 0.0

    @classmethod
    def of(cls, parts: Sequence[Part] | Mapping[Part, float]) -> Sums:
        """Sum parts by their directions, or by the weights given."""
        weights = parts if isinstance(parts, Mapping) else {part: part.weight for part in parts}
        return cls(
            sum(part.nominal * weight for part, weight in weights.items()),
            sum(part.mean * weight for part, weight in weights.items()),
            sum(part.half_width * abs(weight) for part, weight in weights.items()),
            math.sqrt(sum((part.half_width * weight) ** 2 / part.count for part, weight in weights.items())),
        )

    def __add__(self, other: Sums) -> Sums:
        rss = math.hypot(self.rss, other.rss)
        return Sums(self.nominal + other.nominal, self.mean + other.mean, self.worst + other.worst, rss)

    def __sub__(self, other: Sums) -> Sums:
        rss = math.sqrt(max(self.rss**2 - other.rss**2, 0))
        return Sums(self.nominal - other.nominal, self.mean - other.mean, self.worst - other.worst, rss)

    @property
    def spreads(self) -> tuple[float, ...]:
        return self.worst, self.rss, _BENDER * self.rss

    @property
    def ends(self) -> tuple[float, float]:
        return self.mean - self.worst, self.mean + self.worst

    def has_total(self, value: float) -> bool:
        """Whether a number is just what a column of the parts adds up to."""
        return any(math.isclose(value, total) for total in (self.nominal, self.mean, self.worst))

    def ends_at(self, value: float, *, only_worst_case: bool = False) -> bool:
        """Whether a number is an end of the stack's range by one of the usual methods, as rounded in a sheet."""
        rounding = min(ROUNDING, self.worst / 20) + 1e-9
        spreads = (self.worst,) if only_worst_case else self.spreads
        return any(abs(abs(value - self.mean) - spread) <= rounding for spread in spreads)


def rounds_to(exact: float, shown: float) -> bool:
    """Whether a sheet's number may be this figure, rounded to the digits that it has."""
    digits = len(f"{shown:.12f}".rstrip("0").partition(".")[2])
    return abs(exact - shown) <= min(0.51 * 10**-digits, abs(exact) / 8) + 1e-9


def go_both_ways(parts: Sequence[Part]) -> bool:
    """Whether some parts add and others subtract, as those of a loop do."""
    return len({part.nominal * part.weight < 0 for part in parts if part.nominal * part.weight}) == 2


def close_a_loop(parts: Sequence[Part]) -> bool:
    """Whether the parts nearly cancel, so that they make a whole stack by themselves."""
    return go_both_ways(parts) and abs(Sums.of(parts).nominal) <= _CLOSES * max(abs(part.nominal) for part in parts)
