"""Excel's functions that find cells: look-ups, and sums by criteria."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase

from invtol.reading.excel.terms import total
from invtol.reading.excel.values import (
    BLANK,
    COMPARISONS,
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Array,
    Failed,
    Value,
    arithmetic,
    cells_of,
    chosen,
    compare,
    error,
    is_error,
    is_numeral,
    sort_key,
    unfollowed,
)

_WILDCARD = re.compile(r"[*?~]")


def match(key: Value, keys: Array, order: Value = ONE, /, *, wildcards: bool = True) -> Value:
    """Finds a key's position, from 1. With an `order` of 1 or -1, the nearest of the sorted keys before it counts."""
    wanted, found = sort_key(key.plain), None
    if 1 not in keys.shape or key.now is None:
        raise Failed(error("#N/A"))
    if order.number:
        found = _nearest(key, keys, descending=order.number < 0)
    elif wildcards and isinstance(key.now, str) and _WILDCARD.search(key.now):
        found = next((at for (_, each), at in keys.positions.items() if _like(each, key.text)), None)
    else:
        found = keys.positions.get(wanted)
    if found is None:
        raise Failed(error("#N/A"))
    varies = order.varies or compare("=", key, keys.values[found]).varies
    return Value(found + 1.0, None, varies, key.cells + order.cells)


def _nearest(key: Value, keys: Array, *, descending: bool) -> int | None:
    wanted = sort_key(key.plain)
    filled = [(sort_key(each.plain), at) for at, each in enumerate(keys.values) if each.now is not None]
    alike = [(each, at) for each, at in filled if each[0] == wanted[0]]
    order = [each for each, _ in alike]
    if order != sorted(order, reverse=descending):  # what Excel then finds depends on how it searches
        raise Failed(unfollowed("MATCH", "an approximate look-up in a list that is not sorted"))
    return max((at for each, at in alike if (each >= wanted if descending else each <= wanted)), default=None)


def index(table: Array, row: Value, column: Value = BLANK) -> Value | Array:
    if column is BLANK and len(table.rows) == 1:
        row, column = column, row
    down, across = (int(each.number) - 1 if int(each.number) else None for each in (row, column))
    part = table.part(down, across)
    if part.shape == (1, 1):
        return chosen("INDEX", part.values[0], [row, column])
    return Array.of([chosen("INDEX", each, [row, column]) for each in part.values], part.rows, part.columns)


def vlookup(key: Value, table: Array, column: Value, approximate: Value = TRUE) -> Value | Array:
    row = match(key, table.part(None, 0), ONE if approximate.truth else ZERO)
    return chosen("VLOOKUP", table.part(int(row.number) - 1, int(column.number) - 1).values[0], [row, column])


def hlookup(key: Value, table: Array, row: Value, approximate: Value = TRUE) -> Value | Array:
    column = match(key, table.part(0, None), ONE if approximate.truth else ZERO)
    return chosen("HLOOKUP", table.part(int(row.number) - 1, int(column.number) - 1).values[0], [row, column])


def xlookup(
    key: Value, keys: Array, results: Array, missing: Value = BLANK, mode: Value = ZERO, search: Value = ONE
) -> Value | Array:
    if mode.number not in (-1, 0, 2) or search.number < 0 or key.now is None:
        raise Failed(unfollowed("XLOOKUP", "XLOOKUP backwards, for the next larger key or for an empty cell"))
    try:
        found = match(key, keys, ONE if mode.number == -1 else ZERO, wildcards=mode.number == 2)
    except Failed as failed:
        if failed.fault != error("#N/A") or missing is BLANK or is_error(key):
            raise
        return chosen("XLOOKUP", missing, [key])
    return index(results, found, ZERO) if len(keys.columns) == 1 else index(results, ZERO, found)


def sumif(tested: Array, criterion: Value, summed: Array | None = None) -> Value:
    return sumifs(summed or tested, tested, criterion)


def sumifs(summed: Array, *pairs: Array | Value) -> Value:
    ranges = [each for each in pairs if isinstance(each, Array)]
    criteria = [each for each in pairs if isinstance(each, Value)]
    if not ranges or len(ranges) != len(criteria) or any(each.shape != summed.shape for each in ranges):
        raise Failed(unfollowed("SUMIF", "SUMIF or SUMIFS with ranges that do not match"))
    columns = [_tests(tested, criterion) for tested, criterion in zip(ranges, criteria, strict=True)]
    terms = []
    for value, *tests in zip(summed.values, *columns, strict=True):
        met = all(test.now for test in tests)
        terms.append(chosen("SUMIF", value if met and is_summed(value) else ZERO, tests, [value]))
    return added(*terms)


def added(*values: Value) -> Value:
    return arithmetic(lambda *terms: total(terms), *values)


def is_summed(value: Value) -> bool:
    """Whether a sum counts a cell. It skips text, TRUE and FALSE."""
    return not isinstance(value.now, str | bool)


def _tests(tested: Array, criterion: Value) -> list[Value]:
    """Tests each cell against a criterion such as "+", ">0" or "D1*"."""
    sign, wanted = "=", criterion._replace(now=0.0) if criterion.plain is None else criterion
    if isinstance(criterion.now, str):
        sign = next((each for each in COMPARISONS if criterion.now.startswith(each)), "")
        text = criterion.now.removeprefix(sign)
        sign, wanted = sign or "=", criterion._replace(now=float(text) if is_numeral(text) else text)
    return [_test(each, sign, wanted) for each in tested.values]


def _test(value: Value, sign: str, wanted: Value) -> Value:
    now = None if is_error(value) else value.plain
    if sign == "=" and isinstance(now, str) and is_numeral(now):
        now = float(now)
    if isinstance(wanted.now, str) and sign in ("=", "<>"):
        alike = _like(now, wanted.now) or (value.now is None and not wanted.now)
        return compare("=", value._replace(now=""), wanted)._replace(now=alike == (sign == "="))
    if type(now) is not type(wanted.now):
        return FALSE._replace(now=sign == "<>", cells=cells_of([value, wanted]))
    return compare(sign, value._replace(now=now), wanted)


def _like(text: object, pattern: str) -> bool:
    """Whether a value is text that fits a pattern, in which * and ? are wildcards unless they follow ~."""
    literal = re.sub(r"~([*?~])|(\[)", lambda found: f"[{found[1] or found[2]}]", pattern.lower())
    return isinstance(text, str) and fnmatchcase(text.lower(), literal)
