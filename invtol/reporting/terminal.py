"""A document as text."""

from __future__ import annotations

import io
import re
import sys
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from invtol.reporting.document import Document, Table

_MOST_ROWS = 60
_UNBROKEN = 30
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(value: Any) -> str:
    """Text without the control characters that would steer a terminal."""
    return _CONTROL.sub("\ufffd", "" if value is None else str(value))


def write(document: Document, console: Console | None = None) -> None:
    # Piped output is not folded, so that a sentence stays on one line for grep.
    console = console or Console(highlight=False, width=None if sys.stdout.isatty() else 200)

    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style), soft_wrap=True)

    say(document.headline, "bold green" if document.good else "bold red")
    if line := " - ".join(filter(None, [document.title, document.status])):
        say(line, "dim")
    for table in document.tables:
        console.print()
        if table.title:
            say(table.title, "bold")
        say(_table(table, console.width))
        if len(table.rows) > _MOST_ROWS:
            say(f"... and {len(table.rows) - _MOST_ROWS} more rows; --export or --json has them all", "dim")
    for heading, lines in (("Why", document.reasons), ("Notes", document.notes)):
        if lines:
            console.print()
            say(heading, "bold")
            for line in lines:
                say(f"- {line}")


def as_text(document: Document) -> str:
    buffer = io.StringIO()
    write(document, Console(file=buffer, width=200, highlight=False, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _table(table: Table, width: int) -> str:
    """Only long text is folded. A table too wide even so runs over, since a number cut in two would mislead."""
    rows = [[printable(cell) for cell in row] for row in table.rows[:_MOST_ROWS]]
    shown, needed = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), 0
    for heading, cells in zip(map(printable, table.headings), zip(*rows, strict=True), strict=False):
        least = max(*(min(cell_len(cell), _UNBROKEN) for cell in cells), *map(cell_len, heading.split() or [""]))
        shown.add_column(Text(heading), min_width=least, max_width=max(least, 80), overflow="fold")
        needed += least + 3
    for row in rows:
        shown.add_row(*map(Text, row))
    buffer = io.StringIO()
    Console(file=buffer, width=max(width, needed), color_system=None, force_jupyter=False).print(shown)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
