"""The pieces of a result: a choice, a requirement's state, a figure."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from invtol.problem.outcomes import ROUNDING, Bounds, Contribution, Verdict
from invtol.reporting.numbers import RATIO, amount, digits_for, permitted_text, rate_text, rounded, show
from invtol.results.base import unit_name

if TYPE_CHECKING:
    from invtol.analysis.methods import Method

_MOST_DIGITS = 12
_BARE_NUMBER = re.compile(r"[0-9.,]+([eE]-?[0-9]+)?[^0-9/+-]*")  # with its unit, if any
_FROM_OUTCOME = (
    "low",
    "high",
    "mean",
    "sigma",
    "sigma_interval",
    "contributions",
    "reject_rate",
    "reject_below",
    "reject_above",
    "reject_interval",
    "low_at",
    "high_at",
    "greatest_sigma",
)


def _present(record: Any, always: tuple[str, ...]) -> dict[str, Any]:
    values = {each.name: getattr(record, each.name) for each in fields(record)}
    kept = {name: value for name, value in values.items() if name in always or value not in (None, {})}
    return kept | {"unit": unit_name(record.unit)}


def with_sign(label: str) -> str:
    """Add the ± sign to a symmetric tolerance's label, if the user left it out.

    >>> with_sign("0.02"), with_sign("5 %"), with_sign("0/-0.1"), with_sign("h7")
    ('±0.02', '±5 %', '0/-0.1', 'h7')
    """
    return f"±{label}" if _BARE_NUMBER.fullmatch(label) else label


@dataclass(frozen=True)
class Chosen:
    """`label` goes on the drawing. For a free number, `value` is exact and `drawn` is the number in the label."""

    label: str
    value: Any = None
    unit: str = ""
    cost: float | None = None
    process: str | None = None
    drawn: float | None = None
    lower: float | None = None
    upper: float | None = None
    inspected: bool | None = None

    @property
    def text(self) -> str:
        """The label as a sentence or a table shows it."""
        return self.label if self.upper is None else with_sign(self.label)

    @property
    def _route(self) -> str | None:
        """Its process, and whether it is inspected."""
        return ", ".join(filter(None, [self.process, "inspected" if self.inspected else None])) or None

    def to_dict(self) -> dict[str, Any]:
        return _present(self, ("label", "value"))


@dataclass(frozen=True)
class Figure:
    """A number specific to a kind of study, with its unit. `value` is None where there is no such number."""

    value: float | None
    unit: str = ""

    def to_dict(self) -> dict[str, Any]:
        return _present(self, ("value",))


class ByMethod(Mapping[str, "Checked"]):
    """A requirement's state under each method, by name. It is worked out when it is first read.

    `find` returns each method's state, or else the reason why that method is left out.
    """

    def __init__(self, find: Callable[[], Mapping[str, Checked | str]] = dict) -> None:
        self.find = find

    @property
    def left_out(self) -> dict[str, str]:
        """The reason why each omitted method was left out."""
        return {method: each for method, each in self.find().items() if isinstance(each, str)}

    def __getitem__(self, method: str) -> Checked:
        if isinstance(found := self.find()[method], str):
            raise KeyError(method)
        return found

    def __iter__(self) -> Iterator[str]:
        return (method for method, each in self.find().items() if not isinstance(each, str))

    def __len__(self) -> int:
        return len(self.find()) - len(self.left_out)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return ByMethod, (dict(self.find()).copy,)


class WhatIf(Mapping[str, Mapping[str, float]]):
    """For each part, the reject rate if it alone were `centred`, `sorted` or `exact`. It is worked out when read."""

    def __init__(self, find: Callable[[], Mapping[str, Mapping[str, float]]] = dict) -> None:
        self._find = find

    def __getitem__(self, part: str) -> Mapping[str, float]:
        return self._find()[part]

    def __iter__(self) -> Iterator[str]:
        return iter(self._find())

    def __len__(self) -> int:
        return len(self._find())

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return WhatIf, (dict(self).copy,)


@dataclass(frozen=True)
class Checked:
    """A requirement as the forward model found it. `margin` is the distance to the nearest limit, in `unit`."""

    low: float | None
    high: float | None
    min: float | None
    max: float | None
    unit: str
    met: bool
    margin: float | None = None
    binding: bool = False
    method: str | None = None
    sampled: bool = False
    max_sigma: float | None = None
    mean: float | None = None
    sigma: float | None = None
    cpk: float | None = None
    reject_rate: float | None = None
    reject_below: float | None = None
    reject_above: float | None = None
    reject_interval: tuple[float, float] | None = None
    sigma_interval: tuple[float, float] | None = None
    contributions: Mapping[str, Contribution] = field(default_factory=dict)
    low_at: Mapping[str, float] = field(default_factory=dict)
    high_at: Mapping[str, float] = field(default_factory=dict)
    greatest_sigma: float | None = None
    max_reject_rate: float | None = None
    by_method: ByMethod = field(default_factory=ByMethod, compare=False, repr=False)
    failure_cost: float | None = None
    what_if: WhatIf = field(default_factory=WhatIf, compare=False, repr=False)

    @staticmethod
    def of(verdict: Verdict, bounds: Bounds, unit: str, method: str | None = None, *, binding: bool = False) -> Checked:
        if (outcome := verdict.outcome) is None:
            return Checked(None, None, bounds.min, bounds.max, unit, verdict.met, method=method)
        cpk = None
        if outcome.sigma and outcome.mean is not None and outcome.low is not None:
            sides = [
                sign * (limit - outcome.mean)
                for sign, limit in ((1, bounds.max), (-1, bounds.min))
                if limit is not None
            ]
            cpk = min(sides) / (3 * outcome.sigma) if sides else None
        return Checked(
            min=bounds.min,
            max=bounds.max,
            unit=unit,
            met=verdict.met,
            margin=verdict.margin,
            binding=binding,
            method=method,
            sampled=not outcome.proven or outcome.reject_interval is not None,
            max_sigma=bounds.max_sigma,
            cpk=cpk,
            **{name: getattr(outcome, name) for name in _FROM_OUTCOME},
        )

    def to_dict(self) -> dict[str, Any]:
        data = _present(self, ("low", "high", "min", "max", "margin"))
        if self.contributions:
            data["contributions"] = {name: each._asdict() for name, each in self.contributions.items()}
        if self.by_method:
            data["by_method"] = {method: each._in_brief() for method, each in self.by_method.items()}
        if self.what_if:
            data["what_if"] = dict(self.what_if)
        if self.by_method.left_out:
            data["methods_left_out"] = self.by_method.left_out
        return data

    @property
    def _method(self) -> type[Method]:
        """The class of its method. A user's own function has none, and gets the base class, which claims nothing."""
        from invtol.analysis.methods import METHODS, Method  # not sooner, so that `invtol fit` starts quickly

        return METHODS.get(self.method or "", Method)

    def _in_brief(self) -> dict[str, Any]:
        rates = ("reject_rate", "reject_interval") if self._method.counts_rejects else ()
        return {name: getattr(self, name) for name in ("low", "high", "met", "sampled", *rates)}

    def number(self, value: float, *, unit: bool = True) -> str:
        """Format a value of this output, with enough digits for its spread."""
        spread = 0.0 if self.low is None or self.high is None else self.high - self.low
        if abs(value) < 1e-9 * spread:
            value = 0.0
        digits = 4 if self.low is None else digits_for(value, spread)
        if not self._side(value, spread) and (past := self._side(float(f"{value:.{digits}g}"), spread)):
            inwards = rounded(value, digits, up=past < 0)
            value = value if self._side(inwards, spread) else inwards
        while digits < _MOST_DIGITS and self._side(float(f"{value:.{digits}g}"), spread) != self._side(value, spread):
            digits += 1  # rounding must not carry a value across its limit
        return amount(value, self.unit, digits) if unit or self.unit == RATIO else show(value, digits)

    def _side(self, value: float, spread: float) -> int:
        """-1 below the limits, 1 above them and 0 within."""
        slack = ROUNDING * (spread or abs(value))
        return (self.max is not None and value > self.max + slack) - (self.min is not None and value < self.min - slack)

    @property
    def by_rate(self) -> bool:
        """Whether the reject rate decides the verdict, and not the range."""
        return self.reject_rate is not None and self._method.counts_rejects

    @property
    def range_text(self) -> str:
        if self.high is None:
            return "no value"
        if self.low is None:
            return self.number(self.high)
        if abs(self.low + self.high) <= 1e-9 * self.high:
            return f"±{self.number(self.high)}"
        return f"{self.number(self.low, unit=False)} to {self.number(self.high)}"

    @property
    def limits_text(self) -> str:
        parts = []
        if self.min is not None and self.max is not None:
            start = "±" if self.min == -self.max else f"{amount(self.min, RATIO if self.unit == RATIO else '', 8)} to "
            parts.append(start + amount(self.max, self.unit, 8))
        else:
            given = (("at least", self.min), ("at most", self.max))
            parts += [f"{words} {amount(limit, self.unit, 8)}" for words, limit in given if limit is not None]
        if self.max_sigma is not None:
            parts.append(f"σ at most {amount(self.max_sigma, self.unit, 8)}")
        return ", ".join(parts) or "none"

    @property
    def state_text(self) -> str:
        """The figure that is compared with the limits, as text."""
        text = f"{rate_text(self.reject_rate or 0)} rejected" if self.by_rate else self.range_text
        if self.max_sigma is not None and self.sigma is not None:
            sigma = f"σ = {amount(self.greatest_sigma or self.sigma, self.unit)}"
            return sigma if self.min is None and self.max is None else f"{text}, {sigma}"
        return text

    @property
    def result_text(self) -> str:
        """The `state_text`, with the range added where only σ is limited."""
        only_sigma = self.max_sigma is not None and self.min is None and self.max is None
        return f"{self.range_text}, {self.state_text}" if only_sigma and self.sigma is not None else self.state_text

    @property
    def demand_text(self) -> str:
        """The limits, or the permitted reject rate, as text to compare with `state_text`."""
        if not self.by_rate or self.max_reject_rate is None:
            return self.limits_text
        if self.min is not None and self.max is not None:
            beyond = f"outside {self.limits_text}"
        else:
            side, limit = ("above", self.max) if self.min is None else ("below", self.min)
            sigma = "" if self.max_sigma is None else f", σ at most {amount(self.max_sigma, self.unit, 8)}"
            beyond = f"{side} {amount(limit or 0, self.unit, 8)}{sigma}"
        return f"{rate_text(self.max_reject_rate, exact=True)} {beyond}"

    @property
    def rate_lead(self) -> str:
        """The reject rate as the opening words of a sentence about the range; empty unless the rate decides."""
        if not self.by_rate:
            return ""
        return f"{rate_text(self.reject_rate or 0)} are rejected{permitted_text(self.max_reject_rate)}, and "
