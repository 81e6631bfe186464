"""A study's data as the text of a TOML file that reads back to the same data."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import Any

import tomli_w

from invtol.errors import InputError, quoted
from invtol.reading.studies import doubtful_points

_TOML_VALUES = str | int | float | datetime.date | datetime.time


def as_toml(data: dict[str, Any]) -> bytes:
    """Returns the contents of a study file. Raises `InputError` for each value that such a file cannot hold."""
    if faults := [*_unwritable(data, ""), *doubtful_points(data)]:
        raise InputError(*faults)
    try:
        return tomli_w.dumps(data).encode()
    except UnicodeEncodeError as error:
        raise InputError(f"{quoted(error.object[error.start])} is not a valid character; take it out") from None


def _unwritable(value: Any, place: str) -> Iterator[str]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _unwritable(each, f"{place}.{name}" if place else name)
    elif isinstance(value, list):
        for at, each in enumerate(value):
            yield from _unwritable(each, f"{place}[{at}]")
    elif hasattr(value, "ppf"):
        yield f'{place}: a file cannot hold a SciPy object; write it as text, as in "scipy.stats.gamma(2, scale=0.1)"'
    elif callable(value):
        yield (
            f'{place}: a file cannot hold a Python function; write it as text, as in "housing - shaft", '
            "or keep this study in a script"
        )
    elif not isinstance(value, _TOML_VALUES):
        yield f'{place}: a file cannot hold a {type(value).__name__}; give a plain number, or text such as "20 mm"'
