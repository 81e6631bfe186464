"""What the solver may choose."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from invtol.errors import InputError
from invtol.standards.zones import Zone, plain

NO_CHOICE = "-"
"""The label of an option that only stands in, where another choice has made the decision void."""
_SWING_STEP = 1e-3


@dataclass(frozen=True)
class Option:
    """One discrete alternative. `grade` is its IT grade, and results give `reported` in place of the value."""

    label: str
    value: Any
    cost: float
    grade: int | None = None
    reported: float | str | None = None
    process: str | None = None
    inspected: bool | None = None


class InProportion(dict[float, Zone]):
    """The zones of a tolerance in %, which has one at any size. Takes the zone that it has at size 1."""

    def __init__(self, shares: Zone) -> None:
        self._shares = shares

    def __missing__(self, size: float) -> Zone:
        return self._shares.scaled(abs(size))


@dataclass(frozen=True, eq=False)
class SizedZone:
    """A zone that follows the size taken by the decision named `nominal`, as an ISO class or a share does.

    `half_width` is that at the size as written.
    """

    nominal: str
    zones: Mapping[float, Zone]
    half_width: float

    def at(self, design: Design) -> Zone:
        return self.zones[design[self.nominal].value]


@dataclass(frozen=True)
class Span:
    """A continuous alternative. One without a cost is free to move, and a search for it begins at `start`."""

    low: float
    high: float
    cost: Callable[[float], float] | None = None
    process: str | None = None
    start: float | None = None

    def clip(self, value: float) -> float:
        """Return the number in the span that is nearest to a value."""
        return min(max(value, self.low), self.high)


class Setting(NamedTuple):
    """An alternative and its value, which for a span is a number inside it."""

    alternative: Option | Span
    value: Any

    @property
    def cost(self) -> float:
        if isinstance(self.alternative, Option):
            return self.alternative.cost
        return float(self.alternative.cost(self.value)) if self.alternative.cost else 0.0

    @property
    def cost_swing(self) -> float:
        """|t × d cost / dt|: the size of the part of the cost that the value sets."""
        span = self.alternative
        if isinstance(span, Option) or not span.cost:
            return 0.0
        near = min(max(self.value * (1 + _SWING_STEP), span.low), span.high)
        return abs(span.cost(near) - self.cost) / _SWING_STEP


Design = Mapping[str, Setting]


class Provenance(NamedTuple):
    """What goes with a study's decisions and requirements when they are joined with others.

    `cost_basis` says in words what its costs are measured in, and `notes` are those on how the study was read.
    """

    currency: str | None
    cost_basis: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Decision:
    """Exactly one of the alternatives is taken. A `tolerance` is written with ±, unless it is a `full_width`.

    If it is `thinned`, its options are only some of those that the user allows, and so no search of them is a proof.
    """

    name: str
    alternatives: tuple[Option | Span, ...]
    unit: str = ""
    tolerance: bool = False
    full_width: bool = False
    _provenance: Provenance | None = field(default=None, compare=False, repr=False)
    thinned: bool = False

    @property
    def options(self) -> list[Option]:
        return [each for each in self.alternatives if isinstance(each, Option)]

    @property
    def discrete(self) -> bool:
        return all(isinstance(each, Option) for each in self.alternatives)

    def label(self, setting: Setting) -> str:
        if isinstance(setting.alternative, Option):
            return setting.alternative.label
        if self.tolerance:
            return "±" * (not self.full_width) + plain(setting.value)
        return f"{plain(setting.value)} {self.unit}".removesuffix(" 1").strip()


def offering(decision: Decision, alternatives: Iterable[Option | Span]) -> Decision:
    """Return a decision, which may be a `Choice` or a `Range`, with other alternatives."""
    fields: dict[str, Any] = vars(decision) | {"alternatives": tuple(alternatives)}
    return Decision(**fields)


def taking(option: Option) -> Setting:
    return Setting(option, option.value)


class Choice(Decision):
    """One of a list of values: a mapping of value to price, or values with a `cost` function.

    Requirements take the chosen value by `name`. `unit` only labels it.
    """

    def __init__(
        self,
        name: str,
        options: Mapping[Any, float] | Iterable[Any],
        *,
        cost: Callable[[Any], float] | None = None,
        unit: str = "",
    ) -> None:
        if isinstance(options, Mapping):
            priced = list(options.items())
        else:
            priced = [(value, cost(value) if cost else 0.0) for value in options]
        if not priced or not all(math.isfinite(price) for _, price in priced):
            raise InputError(f"{name}: give at least one option, each with a finite cost")
        listed = tuple(Option(f"{value} {unit}".strip(), value, float(price)) for value, price in priced)
        super().__init__(name, listed, unit)


class Range(Decision):
    """Any number from `low` to `high`, with a `cost` function of it.

    Requirements take the chosen number by `name`. `unit` only labels it.
    """

    def __init__(
        self, name: str, low: float, high: float, *, cost: Callable[[float], float] | None = None, unit: str = ""
    ) -> None:
        if not -math.inf < low <= high < math.inf:
            raise InputError(f"{name}: a range needs finite bounds, the lower one first")
        super().__init__(name, (Span(float(low), float(high), cost),), unit)
