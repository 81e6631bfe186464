"""Where in a workbook each dimension's numbers were typed, so that an answer can be written back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from invtol.reading.sheets.cells import Ref


@dataclass(frozen=True)
class SourceCell:
    """`shown` is the cell in the part's row, and `typed` the one that it repeats through references or look-ups.

    `unit` is that of a bare number in the cell. It may be `%`.
    """

    shown: Ref
    typed: Ref
    unit: str


SourceRow = Mapping[str, SourceCell]
"""One row of a part, by each column's role. `lower` holds signed deviations, and `minus` their magnitudes."""
