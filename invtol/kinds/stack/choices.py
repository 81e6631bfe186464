"""What may be chosen for a dimension's tolerance and nominal: ranges between quotes, steps, and catalogue sizes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from invtol.analysis.routes import Route
from invtol.errors import InputError
from invtol.problem.costs import FormulaCost, PowerCost, cost_from
from invtol.problem.decisions import Option, Span
from invtol.reading.formulas import formula
from invtol.runtime import caps
from invtol.standards.zones import Zone, plain

_ROUND_OFF = 1e-9  # of a step


def between_quotes(quotes: Sequence[tuple[float, float]]) -> list[Span]:
    """Build a span between each two neighbouring (±t, price) quotes, along which log price is linear in log t."""
    spans = []
    for (low, dear), (high, cheap) in pairwise(sorted(quotes)):
        if low == high:
            raise InputError(f"±{plain(low)} is quoted twice; keep one price")
        exponent = math.log(cheap / dear) / math.log(high / low)
        if abs(exponent) * max(abs(math.log(low)), abs(math.log(high))) > caps.LOG_COST:
            raise InputError(f"the price jumps from ±{plain(low)} to ±{plain(high)}; give such steps as options")
        spans.append(Span(low, high, cost_from(formula(f"{dear!r} * (t / {low!r}) ** ({exponent!r})"))))
    return spans


def multiples(step: float, low: float, high: float) -> list[float]:
    """The whole multiples of a step from `low` to `high`, free of round-off."""
    first, last = math.ceil(low / step - _ROUND_OFF), math.floor(high / step + _ROUND_OFF)
    span = f"from {plain(low)} to {plain(high)}"
    caps.at_most(last - first + 1, caps.STEPS, f"multiples of the step {span}", "widen the step, or narrow the range")
    return [float(count * Decimal(plain(step))) for count in range(first, last + 1)]


def stepped(spans: Sequence[Span], step: float) -> list[Option]:
    """Build an option for each multiple of `step` that some span covers, priced by the cheapest such span."""
    options: dict[float, Option] = {}
    for span in spans:
        assert span.cost is not None
        for t in filter(None, multiples(step, span.low, span.high)):
            if t not in options or span.cost(t) < options[t].cost:
                options[t] = Option(f"±{plain(t)}", Zone(-t, t), span.cost(t), process=span.process)
    if not options:
        raise no_multiple(step, min(span.low for span in spans), max(span.high for span in spans))
    return [options[t] for t in sorted(options)]


def no_multiple(step: float, low: float, high: float) -> InputError:
    return InputError(
        f"step: no multiple of {plain(step)} is on offer from {plain(low)} to {plain(high)}; "
        "give a finer step, or a wider range"
    )


def sizes_on_offer(prices: Iterable[tuple[float, float]], unit: str) -> tuple[Option, ...]:
    """An option for each pair of size and price."""
    return tuple(Option(f"{plain(size)} {unit}".removesuffix(" 1"), size, price) for size, price in prices)


def for_copies(alternative: Option | Span, copies: int) -> Option | Span:
    """Multiply an alternative's cost by the number of identical `copies`."""
    if isinstance(alternative, Option):
        if isinstance(alternative.value, Route):  # they share one setup
            return replace(alternative.value, copies=copies).option()
        return replace(alternative, cost=copies * alternative.cost)
    cost = alternative.cost
    return replace(alternative, cost=cost.times(copies)) if isinstance(cost, PowerCost | FormulaCost) else alternative
