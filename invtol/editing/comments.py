"""Writes a study's data into the text that it came from, so that the comments and the layout stay."""

from __future__ import annotations

import tomllib
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Table

from invtol.editing.keys import Data
from invtol.reading.study_text import as_toml


def rewritten(text: str, data: Data) -> str:
    """Return TOML text for `data`, which differs from `text` only where its values do."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(_with_rows_renamed(text, data))
        _update(document, document.unwrap(), data, depth=0)
        if tomllib.loads(edited := document.as_string()) == data:
            return edited
    # The text is laid out in a way that cannot be edited in place, so its comments go first.
    comments = [line[line.index("#") :] for line in text.splitlines() if "#" in line]
    return "".join(f"{line}\n" for line in comments) + as_toml(data).decode()


def _with_rows_renamed(text: str, data: Data) -> str:
    """A row that has another name in the same place was renamed, and so keeps the comments above and beside it."""
    document = tomlkit.parse(text)
    for name, table in document.items():
        if isinstance(table, Table) and isinstance(data.get(name), dict):
            names, body = _renamings(table.unwrap(), data[name]), table.value.body
            for place, (key, item) in enumerate(body):
                if key is not None and key.key in names and not key.is_dotted():
                    body[place] = tomlkit.key(names[key.key]), item
                    if isinstance(item, Table):
                        item.display_name = None  # or its heading would keep the old name
    return document.as_string()


def _renamings(old: Data, new: Data) -> dict[str, str]:
    was, now, found = list(old), list(new), dict[str, str]()
    for kind, start, end, new_start, new_end in SequenceMatcher(a=was, b=now, autojunk=False).get_opcodes():
        pairs = zip(was[start:end], now[new_start:new_end], strict=False) if kind == "replace" else ()
        found |= {
            before: after for before, after in pairs if _is_same_row(old[before], new[after]) and after not in old
        }
    return found


def _is_same_row(old: Any, new: Any) -> bool:
    both_tables = isinstance(old, dict) and isinstance(new, dict)
    return any(new.get(key) == value for key, value in old.items()) if both_tables else bool(old == new)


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
    if depth == 1 and list(table) != list(new):  # the order of the parts counts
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
