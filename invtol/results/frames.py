"""A tidy table as a DataFrame whose numeric columns have numeric dtypes and stated units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from invtol.reporting.document import Table

if TYPE_CHECKING:
    import pandas as pd

Units = Mapping[str, str]
"""The unit of each number in one row, by its column's heading."""


def to_frame(table: Table, units: Sequence[Units]) -> pd.DataFrame:
    """Makes a DataFrame of a table, given the units of each row. `attrs["units"]` has each numeric column's.

    A column whose rows differ in unit is left out of `attrs["units"]`, and gets a column of units instead. An empty
    table takes the units that a row would have.
    """
    import pandas as pd

    columns: dict[str, Any] = {}
    stated: dict[str, str] = {}
    for at, heading in enumerate(table.headings):
        values = columns[heading] = [row[at] for row in table.rows]
        of_rows = [each.get(heading) for each in units]
        if all(unit is None for unit in of_rows):
            continue
        if all(value is None for value in values):  # pandas would make these objects
            columns[heading] = pd.Series(values, dtype=float)
        used = {unit for unit, value in zip(of_rows, values, strict=False) if unit is not None and value is not None}
        if len(found := used or {unit for unit in of_rows if unit is not None}) == 1:
            stated[heading] = found.pop()
        elif "unit" not in table.headings:
            columns.setdefault(f"{heading.rpartition('.')[0] or heading}.unit", of_rows)
    frame = pd.DataFrame(columns)
    frame = frame[list(dict.fromkeys([*table.headings, *columns]))].copy()
    frame.attrs["units"] = stated
    return frame
