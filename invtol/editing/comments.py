"""Writes a study's data into the text that it came from, so that the comments and the layout stay."""

from __future__ import annotations

import tomllib
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from invtol.editing.keys import Data
from invtol.reading.study_text import as_toml


def rewritten(text: str, data: Data) -> str:
    """Return TOML text for `data`, which differs from `text` only where its values do."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(text)
        _update(document, document.unwrap(), data, depth=0)
        if tomllib.loads(edited := document.as_string()) == data:
            return edited
    # The text is laid out in a way that cannot be edited in place, so its comments go first.
    comments = [line[line.index("#") :] for line in text.splitlines() if "#" in line]
    return "".join(f"{line}\n" for line in comments) + as_toml(data).decode()


def _update(table: Any, old: Data, new: Data, depth: int) -> None:
    for name in old.keys() - new.keys():
        del table[name]
    for name, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(name), dict):
            _update(table[name], old[name], value, depth + 1)
        elif name not in old or (old[name], type(old[name])) != (value, type(value)):
            if depth == 0 and isinstance(value, dict) and name in old:
                del table[name]  # a table cannot stand among the first keys
            table[name] = _item(value, inline=depth > 0)
    if depth == 1 and list(table) != list(new):  # a row was renamed, and the order of the parts counts
        for name in new:
            table[name] = table.pop(name)


def _item(value: Any, *, inline: bool) -> Any:
    if isinstance(value, list):
        return tomlkit.item([_item(each, inline=True) for each in value])
    if not isinstance(value, dict):
        return value
    table: InlineTable | Any = tomlkit.inline_table() if inline else tomlkit.table()
    table.update({name: _item(each, inline=True) for name, each in value.items()})
    return table
