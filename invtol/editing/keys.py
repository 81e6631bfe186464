"""Reads and changes a study's data by the path of a key. Nothing is changed in place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from invtol.reading.inline_keys import write_keys
from invtol.reading.studies import first_name, typed_value

KeyPath = tuple[str, ...]
Data = dict[str, Any]

_WORDS = ("title", "description", "formula")


def value_at(data: Any, path: KeyPath) -> Any:
    """Return a key's value, or None if it has none."""
    for step in path:
        data = data.get(step) if isinstance(data, dict) else None
    return data


def with_value(data: Any, path: KeyPath, value: Any) -> Data:
    """Return a table with one key set or, for None, removed."""
    table, (name, *rest) = data if isinstance(data, dict) else {}, path
    if rest:
        return table | {name: with_value(table.get(name), tuple(rest), value)}
    return {key: each for key, each in (table | {name: value}).items() if each is not None}


def differences(old: Data, new: Data, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Yield the innermost keys whose values differ, each with its new value."""
    for name in old | new:
        was, now = old.get(name), new.get(name)
        if isinstance(was, dict) and isinstance(now, dict):
            yield from differences(was, now, (*path, name))
        elif was != now:
            yield (*path, name), now


def parsed(text: str, path: KeyPath) -> Any:
    """Read what was typed for a key, as `--set` does. An empty text is None."""
    if not text.strip():
        return None
    return text.strip() if path[-1] in _WORDS or path[0] == "report" else typed_value(text, path[-1])


def as_typed(value: Any, path: KeyPath) -> str:
    """Write a value in the plainest way that `parsed` reads back."""
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    plain = f"[{', '.join(map(str, value))}]" if isinstance(value, list) else str(value)
    if isinstance(value, float):
        return plain.removesuffix(".0")
    if not isinstance(value, str | list | dict) or not plain or parsed(plain, path) == value:
        return plain
    return write_keys({"key": value}).removeprefix("key = ")


def place_of(fault: str, data: Data) -> KeyPath:
    """Return the path of the key that a fault begins with, as far as it could be one."""
    path: KeyPath = ()
    for piece in fault.split(": ")[:-1]:
        steps = piece.split(".")
        while steps:
            table = value_at(data, path)
            name, steps = first_name(steps, table if isinstance(table, dict) else {})
            if not (name.isidentifier() or (isinstance(table, dict) and name in table)):
                return path
            path = (*path, name)
    return path
