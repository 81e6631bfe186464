"""Readers for the values that several of a stack's tables take."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator

from invtol.errors import InputError, quoted
from invtol.expressions.functions import Formula
from invtol.kinds import fields
from invtol.kinds.stack.distributions import Spread, name_or_spread
from invtol.problem.costs import FormulaCost, PowerCost, cost_from
from invtol.reading.formulas import formula
from invtol.reading.numbers import number, tidy
from invtol.reading.quantities import Quantity, quantity
from invtol.runtime import caps


def _cost(value: Any) -> tuple[PowerCost | FormulaCost, Formula]:
    found = formula(value if isinstance(value, str) else repr(number(value)))
    if strangers := [name for name in found.names if name != "t"]:
        raise InputError(f'{quoted(strangers[0])} is unknown; a cost is a formula in t alone, such as "2 + 0.1 / t"')
    return cost_from(found), found


def half_width(value: Any) -> Quantity:
    """Read a quantity above 0, which may have a ± before it."""
    found = quantity(value.replace("±", "") if isinstance(value, str) else value)
    fields.signed(found.value, "positive")
    return found


def _direction(value: Any) -> float:
    """Read a factor, or a bare sign as a sheet has it."""
    sign = tidy(value) if isinstance(value, str) else None
    return float(f"{sign}1") if sign in ("+", "-") else fields.plain("any")(value)


Direction = Annotated[float, PlainValidator(_direction)]
HalfWidth = Annotated[Quantity, PlainValidator(half_width)]
HalfWidths = Annotated[tuple[Quantity, Quantity], PlainValidator(fields.pair(half_width))]
Cost = Annotated[tuple[PowerCost | FormulaCost, Formula], PlainValidator(_cost)]
Capability = Annotated[float, PlainValidator(fields.plain(least=0.1, most=10))]
Price = Annotated[float, PlainValidator(fields.price)]
Samples = Annotated[list[Quantity], PlainValidator(fields.several(quantity, caps.MEASUREMENTS))]
Shape = Annotated[str | Spread, PlainValidator(name_or_spread)]
