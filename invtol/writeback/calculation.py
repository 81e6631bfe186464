"""Works out a workbook's formulas again, with some cells changed."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from invtol.reading.excel.tracing import Tracer
from invtol.reading.sheets.cells import UNSAVED, Ref, Saved
from invtol.reading.sheets.grids import decode
from invtol.writeback.dependents import Dependents
from invtol.writeback.workbook import Content, Value, Workbook


class Calculation:
    def __init__(self, source: Path, book: Workbook) -> None:
        self._decoded = decode(source, None, lambda _: 1.0)
        self._book = book
        # The reader may have passed over some worksheets, whose formulas count here too.
        self.dependents = Dependents(replace(self._decoded, formulas=book.formulas))
        self._unsaved = {ref for ref in book.formulas if self._decoded.values.get(ref) == UNSAVED}

    def content(self, ref: Ref) -> Content:
        """Return a cell's present content. A formula with no saved value is worked out."""
        content = self._book.content(ref)
        return content._replace(value=_usable(Tracer(self._decoded).value(ref))) if ref in self._unsaved else content

    def is_read(self, ref: Ref) -> bool:
        """Whether any formula may read a cell."""
        return bool(self.dependents.of([ref]))

    def after(self, edits: Mapping[Ref, Value], only: Iterable[Ref] | None = None) -> dict[Ref, Value]:
        """Return the new value of each formula whose saved one is stale, or None where it cannot be worked out."""
        stale = self.dependents.of(edits) | self._unsaved
        changed: dict[Ref, Saved] = dict.fromkeys(stale, UNSAVED)
        changed |= {ref: value for ref, value in edits.items() if value is not None}
        tracer = Tracer(replace(self._decoded, values=ChainMap(changed, self._decoded.values)))  # type: ignore[arg-type]
        return {ref: _usable(tracer.value(ref)) for ref in sorted(stale if only is None else stale.intersection(only))}


def _usable(value: Saved | None) -> Value:
    return value if isinstance(value, str | float | bool) else None
