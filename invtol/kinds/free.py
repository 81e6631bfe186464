"""`[free]`: inputs that are chosen together with the tolerances."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, TypeAdapter, ValidationError, model_validator

from invtol.errors import InputError, quoted
from invtol.expressions.functions import Formula
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.reading.formulas import formula
from invtol.reading.numbers import number
from invtol.reading.quantities import Quantity, quantity, same_unit
from invtol.reading.studies import assign, keys_overlap
from invtol.runtime import caps

_KEYS = {"options", "range", "step", "cost"}
_DIGITS = 4  # of a range's width, to which a value is rounded so that it can go on a drawing
_LOGARITHMIC_RATIO = 30
_ROUND_OFF = 1e-9  # of a step
_STARTS = (0.5, 0.0, 1.0, 0.25, 0.75)
_MOST_STARTS = 40


class Offer(NamedTuple):
    """One value of a free input, as a study file would have it, and its price."""

    value: Any
    price: float


def is_logarithmic(low: float, high: float) -> bool:
    """Whether a range is so wide that steps along it should be in proportion to the value."""
    return 0 < _LOGARITHMIC_RATIO * low < high


def _options(value: Any) -> list[Offer]:
    if isinstance(value, list):
        return [Offer(each, 0.0) for each in fields.several(lambda each: each)(value)]
    return [Offer(label, 0.0 if price is None else price) for label, price in fields.priced(value).items()]


def _range(value: Any) -> tuple[Quantity, Quantity]:
    low, high = same_unit(*fields.pair(quantity)(value))
    if low.value >= high.value:
        raise InputError(f"runs from {low} to {high}; give the lower end first, and the other above it")
    return low, high


def _cost(value: Any) -> Formula:
    found = formula(value if isinstance(value, str) else repr(number(value)))
    if strangers := [name for name in found.names if name != "x"]:
        raise InputError(f'{quoted(strangers[0])} is unknown; a cost is a formula in x alone, such as "0.02 * x"')
    return found


class FreeInput(Section):
    """One key of `[free]`: its `options`, or a `range` with an optional `step` and a `cost` formula in x."""

    options: Annotated[list[Offer], PlainValidator(_options)] | None = None
    range: Annotated[tuple[Quantity, Quantity], PlainValidator(_range)] | None = None
    step: fields.AnyQuantity | None = None
    cost: Annotated[Formula, PlainValidator(_cost)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.options is None) == (self.range is None):
            raise InputError("give either options = [32, 40, 50] or range = [110, 250]")
        if self.options and (self.step or self.cost):
            raise InputError('step and cost are for a range; give the options their prices, as in { "32" = 4.5 }')
        for place in _STARTS:
            self.at(place)  # it refuses a step or a cost that will not do
        return self

    @property
    def count(self) -> float:
        """How many values it offers; infinite for a range without a step."""
        if self.options:
            return len(self.options)
        return len(self._multiples()) if self.step else math.inf

    def at(self, place: float) -> Offer:
        """Return the offer at a place from 0 to 1 along the options or the range."""
        if self.options:
            return self.options[round(place * (len(self.options) - 1))]
        assert self.range is not None
        if self.step:
            multiples = self._multiples()
            return self.offer(float(multiples[round(place * (len(multiples) - 1))] * Decimal(repr(self._step()))))
        low, high = (end.value for end in self.range)
        if is_logarithmic(low, high):
            value = float(f"{low * (high / low) ** place:.{_DIGITS + 1}g}")
        else:
            value = round(low + (high - low) * place, _DIGITS - math.floor(math.log10(high - low)))
        return self.offer(min(max(value, low), high))

    def offer(self, x: float) -> Offer:
        """Return the offer of a number in the range's unit."""
        assert self.range is not None
        price = float(self.cost(np.array([x] * len(self.cost.names)))) if self.cost else 0.0
        if not math.isfinite(price):
            raise InputError(f"cost: has no value at x = {x:g}; mend the formula, or narrow the range")
        return Offer(Quantity(x, self.range[0].unit).as_written(), price)

    def is_on_a_step(self, x: float) -> bool:
        """Whether a number in the range's unit is a multiple of the step, if there is one."""
        return not self.step or abs(math.remainder(x / self._step(), 1)) <= _ROUND_OFF

    def _step(self) -> float:
        assert self.range is not None and self.step is not None
        step = same_unit(self.range[0], self.step, difference=True)[1]
        if step.unit != self.range[0].unit or step.value <= 0:
            raise InputError(f"step: {self.step} does not suit the range; give a step above 0, in the range's unit")
        return step.value

    def _multiples(self) -> Any:
        assert self.range is not None
        low, high = (end.value / self._step() for end in self.range)
        found = range(math.ceil(low - _ROUND_OFF), math.floor(high + _ROUND_OFF) + 1)
        if not found:
            raise InputError(f"step: no multiple of {self.step} lies in the range; give a finer step")
        caps.at_most(found.stop - found.start, caps.SWEEP_POINTS, "steps in the range", "give a wider step, or none")
        return found


def flattened(table: Any) -> Any:
    """Join the keys of `[free]` that TOML has split at their dots, because they were written without quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, given in table.items():
        if isinstance(given, dict) and given and all(_goes_on_with_key(*item) for item in given.items()):
            flat |= {f"{key}.{rest}": each for rest, each in flattened(given).items()}
        else:
            flat[key] = given
    return flat


def _goes_on_with_key(name: str, value: Any) -> bool:
    """Whether an entry is a further step of a key. One named `options` or `range` is so only if it holds such keys."""
    return isinstance(value, dict) and (name not in _KEYS or bool(_KEYS & value.keys()))


def apply_changes(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Set some keys of a study's data. An input that is given a value is no longer free."""
    if "free" in data:
        data["free"] = flattened(data["free"])
    for key, value in changes.items():
        assign(data, key, value)
        if isinstance(free := data.get("free"), dict) and free:
            data["free"] = {name: each for name, each in free.items() if not keys_overlap(str(name), key)}
            if not data["free"]:
                del data["free"]


def starting_values(table: Any) -> Iterator[dict[str, Any]]:
    """Yield values for all the inputs of a `[free]` table. It yields none if the table has faults of its own."""
    try:
        free = TypeAdapter(dict[str, FreeInput]).validate_python(table)
    except ValidationError:
        return
    places = np.random.default_rng(0).choice(_STARTS, (_MOST_STARTS, len(free)))
    for row in ([_STARTS[0]] * len(free), *places.tolist()):
        yield {key: each.at(place).value for (key, each), place in zip(free.items(), row, strict=True)}
