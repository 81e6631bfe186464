"""What a formula works with: values that know how they depend on the variables, and arrays of them."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from invtol.reading.excel.terms import Term, constant
from invtol.reading.sheets.cells import ErrorValue, Ref
from invtol.runtime import caps

Plain = float | str | bool | None
COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_NUMBER = re.compile(r" *[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})? *")


class Fault(NamedTuple):
    """Why there is no value, and the `cell` where that arose.

    An "error" is Excel's own, which IFERROR catches. What is "unknown" to us may have been saved by Excel.
    What is "broken" has no value to trust. `name` is the error's code, or the function that is not followed.
    """

    kind: Literal["error", "unknown", "broken"]
    message: str
    name: str = ""
    cell: Ref | None = None

    @property
    def is_unfollowed(self) -> bool:
        """Whether the cause is a function or a name that is not followed."""
        return self.kind == "unknown" and bool(self.name)


class Failed(Exception):
    """Ends a function, whose result is then the fault."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def error(code: str) -> Fault:
    return Fault("error", ErrorValue.of(code).fault, code)


def unfollowed(function: str, what: str = "") -> Fault:
    cure = "write the formula with arithmetic and functions such as SUM, or type its value in"
    return Fault("unknown", f"the formula uses {what or function}, which is not followed; {cure}", function)


class Value(NamedTuple):
    """A value as it is `now`. If it `varies` with the variables, `term` says how, where a term can.

    `cells` went into it directly. `source` is the cell that it merely repeats.
    """

    now: Plain | Fault
    term: Term | None = None
    varies: bool = False
    cells: tuple[Ref, ...] = ()
    source: Ref | None = None

    @property
    def plain(self) -> Plain:
        if isinstance(self.now, Fault):
            raise Failed(self.now)
        return self.now

    @property
    def number(self) -> float:
        now = self.plain
        if isinstance(now, str) and not is_numeral(now):
            raise Failed(error("#VALUE!"))
        return float(now or 0)

    @property
    def text(self) -> str:
        now = self.plain
        if isinstance(now, bool):
            return str(now).upper()
        return f"{now:.15g}" if isinstance(now, float) else now or ""

    @property
    def truth(self) -> bool:
        if isinstance(self.now, str) and self.now.upper() in ("TRUE", "FALSE"):
            return self.now.upper() == "TRUE"
        return bool(self.number)

    @property
    def lone_factor(self) -> float | None:
        """The factor, if this is a multiple of one variable. Such a value keeps its sign within its tolerance."""
        if self.term is None or self.term.offset or len(self.term.parts) != 1:
            return None
        [(part, factor)] = self.term.parts.items()
        return factor if isinstance(part, Ref) else None


BLANK, ZERO, ONE, TRUE, FALSE = Value(None), Value(0.0), Value(1.0), Value(True), Value(False)


@dataclass(frozen=True, eq=False)
class Array:
    """A range, or a result for each of its cells. Only the part that a function needs is loaded."""

    rows: range
    columns: range
    load: Callable[[range, range], list[Value]]
    _parts: dict[tuple[range, range], Array] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Sequence[Value], rows: range = range(1), columns: range = range(1)) -> Array:
        """Makes an array of values that are listed row by row."""

        def load(down: range, across: range) -> list[Value]:
            return [values[rows.index(row) * len(columns) + columns.index(at)] for row in down for at in across]

        return cls(rows, columns, load)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @cached_property
    def values(self) -> list[Value]:
        check_range(self.rows, self.columns)
        return self.load(self.rows, self.columns)

    @cached_property
    def positions(self) -> dict[tuple[int, float | str], int]:
        """Where each value first stands, by its `sort_key`."""
        positions: dict[tuple[int, float | str], int] = {}
        for position, value in enumerate(self.values):
            if value.now is not None and not is_error(value):
                positions.setdefault(sort_key(value.plain), position)
        return positions

    def part(self, row: int | None, column: int | None) -> Array:
        """Takes one row, one column or one cell, counted from 0. None stands for all."""
        if not (0 <= (row or 0) < len(self.rows) and 0 <= (column or 0) < len(self.columns)):
            raise Failed(error("#REF!"))
        rows = self.rows if row is None else self.rows[row : row + 1]
        columns = self.columns if column is None else self.columns[column : column + 1]
        return self._parts.setdefault((rows, columns), Array(rows, columns, self.load))


def check_range(rows: range, columns: range) -> None:
    caps.at_most(len(rows) * len(columns), caps.RANGE_CELLS, "cells in a range", "refer only to the cells needed")


def is_numeral(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_error(value: Value) -> bool:
    return isinstance(value.now, Fault) and value.now.kind == "error"


def is_broken(value: Value) -> bool:
    return isinstance(value.now, Fault) and value.now.kind == "broken"


def flattened(arguments: Iterable[Value | Array]) -> list[Value]:
    return [value for each in arguments for value in (each.values if isinstance(each, Array) else [each])]


def sort_key(now: Plain) -> tuple[int, float | str]:
    """Orders values as Excel does: numbers to 15 digits, then text in any case, then FALSE and TRUE."""
    if isinstance(now, str):
        return 1, now.lower()
    return (2, now) if isinstance(now, bool) else (0, float(f"{now or 0:.15g}"))


def cells_of(values: Iterable[Value]) -> tuple[Ref, ...]:
    return tuple([cell for value in values for cell in value.cells])


def derived(now: Plain | Fault, *inputs: Value) -> Value:
    """Makes a result that has no term, and varies if any of its inputs does."""
    return Value(now, None, any(each.varies for each in inputs), cells_of(inputs))


def fixed(now: Plain, *inputs: Value) -> Value:
    """Makes a result that stays as it is while the variables move within their tolerances."""
    return Value(now, cells=cells_of(inputs))


def arithmetic(function: Callable[..., Term], *inputs: Value, undefined: str = "#NUM!") -> Value:
    """Applies a function of terms both to today's numbers and to the inputs' terms."""
    numbers, fault = [], None
    for each in inputs:
        try:
            numbers.append(constant(each.number))
        except Failed as failed:
            if each.term is None:
                raise
            numbers.append(constant(math.nan))  # a variable needs no number today: it may hold "20 ±0.1"
            fault = fault or failed.fault
        if each.varies and each.term is None:
            raise Failed(unfollowed("IF", "a comparison or text that changes with a dimension"))
    now, term = function(*numbers).offset, None
    if any(each.varies for each in inputs):
        term = function(*(each.term or number for each, number in zip(inputs, numbers, strict=True)))
        if not math.isfinite(term.offset):
            raise Failed(error(undefined))
    return Value(fault or (now if math.isfinite(now) else error(undefined)), term, term is not None, cells_of(inputs))


def compare(sign: str, left: Value, right: Value) -> Value:
    """Compares two values. A variable is taken to keep its sign, unless it is 0 today, and never to become text."""
    one, other = left.plain, right.plain
    # An empty cell counts as 0, "" or FALSE, to suit the other side.
    if one is None and other is not None:
        one = type(other)()
    elif other is None and one is not None:
        other = type(one)()
    varies = _sways(sign, left, right) or _sways(sign, right, left)
    return Value(COMPARISONS[sign](sort_key(one), sort_key(other)), None, varies, left.cells + right.cells)


def _sways(sign: str, one: Value, other: Value) -> bool:
    if one.term is None:
        return one.varies
    if one.now == 0 and sign not in ("=", "<>") and not isinstance(other.now, str):
        return True  # 0 ±0.1 lies on both sides of 0; a test for equality only looks for an empty row
    against_zero = one.lone_factor is not None and not other.now and not other.varies
    return not (against_zero or isinstance(one.now, str) or isinstance(other.now, str))


def chosen(function: str, taken: Value, deciders: Sequence[Value], others: Sequence[Value] = ()) -> Value:
    """Takes the branch that today's values give, unless a variable could switch between branches that vary."""
    if any(each.varies for each in deciders) and any(each.varies for each in (taken, *others)):
        raise Failed(unfollowed(function, f"{function} to choose by the size of a dimension"))
    return taken._replace(cells=taken.cells + cells_of(deciders))
