"""What the user says of where a stack lies in its sheet."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from invtol.errors import InputError, quoted
from invtol.reading.stacks.corrections import Correction
from invtol.runtime import caps

ADVICE = "to name the columns and rows yourself, adapt"


class Advice(str):
    """The fault that says how to name a sheet's columns and rows. It is the way out, so it comes last."""


class LimitDoubt(str):
    """A doubt about a sheet's limits, which is settled once the user gives limits."""


class UnsolvedStack(str):
    """The doubt that stands for a stack that was refused, while the others were solved."""


@dataclass(frozen=True)
class Overrides:
    """`columns` maps a role, such as `nominal`, to a column's letter or heading. `rows` holds the parts' numbers.

    `layout` is a saved layout's file, which the other two override. `corrections` are made to the layout last.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    rows: frozenset[int] = frozenset()
    layout: Path | None = None
    corrections: tuple[Correction, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.columns or self.rows or self.layout)

    @classmethod
    def of(cls, columns: Any = None, rows: Any = None, layout: str | os.PathLike[str] | None = None) -> Overrides:
        """
        >>> sorted(Overrides.of(rows="9..11, 14").rows)
        [9, 10, 11, 14]
        """
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not all(isinstance(each, str) for each in (*columns, *columns.values())):
            raise InputError('columns: give each role its letter or heading, as in { nominal = "E" }')
        return cls(dict(columns), frozenset() if rows is None else rows_in(rows), Path(layout) if layout else None)


def runs_of(rows: Iterable[int]) -> str:
    """Write rows as `rows_in` reads them.

    >>> runs_of([9, 10, 11, 14])
    '9..11,14'
    """
    runs = [[row for _, row in run] for _, run in groupby(enumerate(sorted(rows)), lambda pair: pair[1] - pair[0])]
    return ",".join(f"{run[0]}..{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def rows_in(given: Any) -> frozenset[int]:
    if isinstance(given, range) and len(given) <= caps.ROWS:
        given = list(given)
    match given:
        case [int(first), int(last)] if abs(last - first) > 1:
            raise InputError(
                f'rows: [{first}, {last}] could be two rows or all between; write "{first}..{last}" or "{first},{last}"'
            )
    rows: set[int] = set()
    for item in given if isinstance(given, list | tuple) and given else re.split("[,;]", str(given)):
        match = re.fullmatch(r" *([0-9]{1,7})(?: *(?:\.\.|-|:) *([0-9]{1,7}))? *", str(item))
        if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
            raise InputError(f"rows: {quoted(item)} is not a row or a run of rows; write them as in 9..16 or 9..12,15")
        first, last = int(match[1]), int(match[2] or match[1])
        caps.at_most(len(rows) + last - first, caps.ROWS, "rows", "name only the rows of the parts")
        rows.update(range(first, last + 1))
    return frozenset(rows)
