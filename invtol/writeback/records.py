"""What a write-back did."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from invtol.reporting.document import Document, Table

# No heading is one that the sheet reader knows for a size, so that the list is never taken for a stack.
HEADINGS = ("part", "cell", "was", "now", "on the drawing", "remark")


@dataclass(frozen=True)
class Change:
    """One cell's content before and after, as text. For a choice that was not written, `reason` says why."""

    part: str
    cell: str
    was: str
    now: str
    callout: str
    reason: str | None = None


@dataclass(frozen=True)
class WrittenBack:
    """The copy at `path`: its `changes`, which its worksheet `sheet` lists, and `notes` on what to look out for."""

    path: Path
    sheet: str
    changes: Sequence[Change]
    notes: Sequence[str]

    @property
    def complete(self) -> bool:
        """Whether every choice is in the copy's cells."""
        return not any(each.reason for each in self.changes)

    def to_dict(self) -> dict[str, Any]:
        """Return the same as JSON data."""
        return asdict(self) | {"path": str(self.path), "complete": self.complete}

    def __str__(self) -> str:
        from invtol.reporting.terminal import as_text

        return as_text(self._document())

    def _document(self) -> Document:
        tables = [Table("Was and now", HEADINGS, rows_of(self.changes)).trimmed()] if self.changes else []
        status = f"{self.path}: the worksheet '{self.sheet}' has this list"
        return Document("", summary_of(self.changes), status, self.complete, tables, (), self.notes)


def rows_of(changes: Sequence[Change]) -> list[list[str | None]]:
    return [
        [each.part, each.cell or None, each.was or None, each.now or None, each.callout, _remark(each)]
        for each in changes
    ]


def _remark(change: Change) -> str | None:
    return change.reason and f"Not written: {change.reason}."


def summary_of(changes: Sequence[Change]) -> str:
    count = len({each.cell for each in changes if not each.reason})
    left = sum(bool(each.reason) for each in changes)
    text = {0: "No cell was changed.", 1: "1 cell was changed and marked."}.get(count)
    text = text or f"{count} cells were changed and marked."
    if left:
        choices = "1 choice" if left == 1 else f"{left} choices"
        text += f" {choices} could not be written, so the copy's totals are not those of the design."
    return text
