"""The operators and functions of Excel's that are followed."""

from __future__ import annotations

import inspect
import math
import operator
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, partial, reduce

from invtol.errors import InputError
from invtol.reading.excel import lookups
from invtol.reading.excel.lookups import added, is_summed
from invtol.reading.excel.terms import Term, call, total
from invtol.reading.excel.values import (
    COMPARISONS,
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Array,
    Failed,
    Fault,
    Value,
    arithmetic,
    check_range,
    chosen,
    compare,
    derived,
    error,
    fixed,
    flattened,
    is_broken,
    is_error,
    unfollowed,
)

_Function = Callable[..., Value | Array]
_MOST_PLACES = 30
_LONGEST_TEXT = 32_767


def apply(name: str, arguments: Sequence[Value | Array]) -> Value | Array:
    """Applies a function. Where it takes one value and is given an array, it is applied to each element."""
    if not _takes(name, len(arguments)):
        return failure(unfollowed(name), arguments)
    given: list[Value | Array] = []
    spread: dict[int, Array] = {}
    for position, each in enumerate(arguments):
        if _takes_array(name, position):
            given.append(each if isinstance(each, Array) else Array.of([each]))
        elif isinstance(each, Array) and each.shape == (1, 1):
            given.append(each.values[0])
        else:
            given.append(each)
            if isinstance(each, Array):
                spread[position] = each
    if not spread:
        return _applied(name, given)
    rows = max((each.rows for each in spread.values()), key=len)
    columns = max((each.columns for each in spread.values()), key=len)
    check_range(rows, columns)
    results = []
    for row in range(len(rows)):
        for column in range(len(columns)):
            for position, array in spread.items():
                given[position] = _element(array, row, column)
            result = _applied(name, given)
            results.append(result.values[0] if isinstance(result, Array) else result)
    return Array.of(results, rows, columns)


def failure(fault: Fault, arguments: Sequence[Value | Array]) -> Value:
    """Makes the result of a function that failed. It varies if anything that the function was given does."""
    if fault.kind == "error":
        return derived(fault, *(each for each in arguments if isinstance(each, Value)))
    values = flattened(arguments)
    broken = (each.now for each in values if is_broken(each))
    return derived(next(broken, fault), *values)


def _applied(name: str, arguments: Sequence[Value | Array]) -> Value | Array:
    try:
        return _FUNCTIONS[name](*arguments)
    except Failed as failed:
        return failure(failed.fault, arguments)
    except InputError as too_large:
        return Value(Fault("broken", str(too_large)))
    except OverflowError:
        return failure(error("#NUM!"), arguments)


def _element(array: Array, row: int, column: int) -> Value:
    """Takes an element. A single row or column is repeated, to match a larger array."""
    height, width = array.shape
    row, column = row if height > 1 else 0, column if width > 1 else 0
    return array.values[row * width + column] if row < height and column < width else Value(error("#N/A"))


@cache
def _takes(name: str, count: int) -> bool:
    try:
        inspect.signature(_FUNCTIONS[name]).bind(*range(count))
    except (KeyError, TypeError):
        return False
    return count > 0 or name not in _OF_ARRAYS


def _takes_array(name: str, position: int) -> bool:
    if name == "SUMIFS":
        return position == 0 or position % 2 == 1
    return name in _OF_ARRAYS or position in _ARRAY_POSITIONS.get(name, ())


def _numbers(arrays: Sequence[Array], *, blanks: bool = False) -> list[Value]:
    """Lists what a function such as SUM counts. It skips text in cells, but not text that is written as an argument."""
    values = []
    for array in arrays:
        written = array.shape == (1, 1) and array.values[0].source is None
        values += [each for each in array.values if written or (is_summed(each) and (blanks or each.now is not None))]
    return values


def _of_numbers(function: Callable[[Sequence[Term]], Term], if_none: Value = ZERO) -> _Function:
    def applied(*arrays: Array) -> Value:
        numbers = _numbers(arrays)
        return arithmetic(lambda *terms: function(terms), *numbers) if numbers else if_none

    return applied


def _of_one(function: Callable[[Term], Term]) -> _Function:
    return lambda value: arithmetic(function, value)


def _of_two(function: Callable[[Term, Term], Term], undefined: str = "#NUM!") -> _Function:
    return lambda left, right: arithmetic(function, left, right, undefined=undefined)


def _product(terms: Sequence[Term]) -> Term:
    return reduce(operator.mul, terms)


def _sumproduct(*arrays: Array) -> Value:
    if len({each.shape for each in arrays}) > 1:
        raise Failed(error("#VALUE!"))
    rows = zip(*([each if is_summed(each) else ZERO for each in array.values] for array in arrays), strict=True)
    return added(*(arithmetic(lambda *terms: _product(terms), *row) for row in rows))


def _condition(value: Value) -> Value:
    return compare("<>", value, ZERO) if isinstance(value.now, float) else derived(value.truth, value)


def _if(condition: Value, then: Value, otherwise: Value = FALSE) -> Value:
    test = _condition(condition)
    return chosen("IF", then if test.now else otherwise, [test], [then, otherwise])


def _ifs(*pairs: Value) -> Value:
    tests = []
    for condition, branch in zip(pairs[::2], pairs[1::2], strict=False):
        tests.append(_condition(condition))
        if tests[-1].now:
            return chosen("IFS", branch, tests, pairs[1::2])
    return chosen("IFS", Value(error("#N/A")), tests, pairs[1::2])


def _choose(number: Value, *branches: Value) -> Value:
    if not 1 <= number.number < len(branches) + 1:
        raise Failed(error("#VALUE!"))
    return chosen("CHOOSE", branches[int(number.number) - 1], [number], branches)


def _if_error(value: Value, otherwise: Value, *, code: str = "") -> Value:
    if not isinstance(value.now, Fault):
        return value
    if value.now.kind != "error":
        raise Failed(value.now)
    return otherwise if code in ("", value.now.name) else value


def _logical(function: Callable[[list[object]], bool]) -> _Function:
    def applied(*arrays: Array) -> Value:
        values = [each for array in arrays for each in array.values]
        tests = [_condition(each) for each in values if each.now is not None and not isinstance(each.now, str)]
        return derived(function([test.now for test in tests]) if tests else error("#VALUE!"), *tests)

    return applied


def _is(kind: type) -> _Function:
    return lambda value: fixed(not is_error(value) and isinstance(value.plain, kind), value)


def _count(*arrays: Array) -> Value:
    return fixed(float(sum(isinstance(each.plain, float) for each in _numbers(arrays) if not is_error(each))))


def _sign(value: Value) -> Value:
    if value.varies and (value.lone_factor is None or (value.lone_factor and not value.number)):
        raise Failed(unfollowed("SIGN", "SIGN of a value whose sign may change"))
    return fixed(math.copysign(1, value.number) if value.number else 0.0, value)


def _abs(value: Value) -> Value:
    if isinstance(value.now, float) and value.lone_factor is not None and (value.now or not value.lone_factor):
        return arithmetic(operator.mul, value, _sign(value))
    return arithmetic(partial(call, "abs"), value)


def _round(value: Value, places: Value = ZERO) -> Value:
    """Rounds a constant. A term is left as it is, since rounding it only tidies what the sheet shows."""
    if value.varies:
        return arithmetic(operator.mul, value, ONE)
    shift = max(-_MOST_PLACES, min(int(places.number), _MOST_PLACES))
    whole = Decimal(f"{value.number:.15g}").scaleb(shift).to_integral_value(ROUND_HALF_UP)
    return derived(float(whole.scaleb(-shift)), value, places)


def _joined(left: Value, right: Value) -> Value:
    text = left.text + right.text
    return derived(text if len(text) <= _LONGEST_TEXT else error("#VALUE!"), left, right)


_OF_ARRAYS: dict[str, _Function] = {
    "SUM": lambda *arrays: added(*_numbers(arrays, blanks=True)),
    "SUMPRODUCT": _sumproduct,
    "SUMSQ": _of_numbers(lambda terms: total(call("^", each, Term(2.0, {})) for each in terms)),
    "AVERAGE": _of_numbers(lambda terms: total(terms) / len(terms), Value(error("#DIV/0!"))),
    "PRODUCT": _of_numbers(_product),
    "MIN": _of_numbers(lambda terms: call("min", *terms)),
    "MAX": _of_numbers(lambda terms: call("max", *terms)),
    "COUNT": _count,
    "AND": _logical(all),
    "OR": _logical(any),
}
_ARRAY_POSITIONS = {"SUMIF": (0, 2), "VLOOKUP": (1,), "HLOOKUP": (1,), "XLOOKUP": (1, 2), "MATCH": (1,), "INDEX": (0,)}
SELECTORS: dict[str, _Function] = {
    "IF": _if,
    "IFS": _ifs,
    "IFERROR": _if_error,
    "IFNA": partial(_if_error, code="#N/A"),
    "CHOOSE": _choose,
    "VLOOKUP": lookups.vlookup,
    "HLOOKUP": lookups.hlookup,
    "XLOOKUP": lookups.xlookup,
    "INDEX": lookups.index,
}
"""The functions whose result may be another cell's content."""
_FUNCTIONS: dict[str, _Function] = {
    **_OF_ARRAYS,
    **SELECTORS,
    **{sign: partial(compare, sign) for sign in COMPARISONS},
    **{
        name: _of_one(partial(call, name.lower()))
        for name in ("SQRT", "EXP", "LOG10", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
    },
    "+": _of_two(operator.add),
    "-": _of_two(operator.sub),
    "*": _of_two(operator.mul),
    "/": _of_two(operator.truediv, "#DIV/0!"),
    "^": _of_two(partial(call, "^")),
    "&": _joined,
    "POWER": _of_two(partial(call, "^")),
    "LN": _of_one(partial(call, "log")),
    "ATAN2": _of_two(lambda x, y: call("atan2", y, x)),
    "RADIANS": _of_one(lambda angle: angle * (math.pi / 180)),
    "DEGREES": _of_one(lambda angle: angle * (180 / math.pi)),
    "ABS": _abs,
    "SIGN": _sign,
    "ROUND": _round,
    "PI": lambda: Value(math.pi),
    "TRUE": lambda: TRUE,
    "FALSE": lambda: FALSE,
    "NA": lambda: Value(error("#N/A")),
    "NOT": lambda value: compare("=", _condition(value), FALSE),
    "N": lambda value: ZERO if isinstance(value.now, str) else added(value),
    "ISBLANK": _is(type(None)),
    "ISNUMBER": _is(float),
    "ISTEXT": _is(str),
    "UPPER": lambda value: derived(value.text.upper(), value),
    "LOWER": lambda value: derived(value.text.lower(), value),
    "TRIM": lambda value: derived(" ".join(filter(None, value.text.split(" "))), value),
    "LEFT": lambda value, count=ONE: derived(value.text[: max(int(count.number), 0)], value, count),
    "MATCH": lookups.match,
    "SUMIF": lookups.sumif,
    "SUMIFS": lookups.sumifs,
}
