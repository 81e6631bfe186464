"""A document as text."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from invtol.reporting.characters import control_notes, plain_symbols, printable, spelled, spelling_notes
from invtol.reporting.document import Document, Table, caution, texts
from invtol.reporting.line_breaks import tied, untied

_MOST_ROWS = 60
_UNBROKEN = 30
_TABLE_WIDTH = 100
_GUTTER = 3
_UNFOLDED = 200  # piped output is not folded, so that a sentence stays on one line for grep


def write(document: Document) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _UNFOLDED)
    _write(document, console, lambda value: spelled(printable(value), _encoding()))


def as_text(document: Document) -> str:
    buffer = io.StringIO()
    console = Console(file=buffer, width=_UNFOLDED, highlight=False, color_system=None, force_jupyter=False)
    _write(document, console, for_print)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def for_print(value: Any) -> str:
    """Make text safe for standard output. That may be redirected to a file, so only the commonest symbols are kept."""
    return spelled(plain_symbols(printable(value)), _encoding())


def _encoding() -> str:
    return getattr(sys.stdout, "encoding", None) or "utf-8"


def _write(document: Document, console: Console, shown: Callable[[Any], str]) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(Text(shown(text), style), soft_wrap=True)

    given = set(texts(document))
    notes = [*document.notes, *control_notes(given), *spelling_notes(map(printable, sorted(given)), _encoding())]
    passing = "bold yellow" if document.doubts else "bold green"
    headline = Text(shown(document.headline), passing if document.good else "bold red")
    console.print(headline.append(shown(caution(document.doubts)), "bold yellow"), soft_wrap=True)
    if line := " - ".join(filter(None, [document.title, document.status])):
        say(line, "dim")
    for table in document.tables:
        console.print()
        if table.title:
            say(table.title, "bold")
        say("\n\n".join(_blocks(table, min(console.width, _TABLE_WIDTH), shown)))
        if len(table.rows) > _MOST_ROWS:
            say(f"... and {len(table.rows) - _MOST_ROWS} more rows; --export or --json has them all", "dim")
        for lines in list(table.remarks.values())[:_MOST_ROWS]:
            for line in lines:
                say(f"  {line}", "dim")
    for heading, lines in (("Why", document.reasons), ("Notes", notes)):
        if lines:
            console.print()
            say(heading, "bold")
            for line in lines:
                say(f"- {line}")


def _blocks(table: Table, width: int, shown: Callable[[Any], str]) -> Iterator[str]:
    """Lay out a table as text. Columns that do not fit continue below with the key columns, so no number is split."""
    rows = [[tied(shown(cell)) for cell in row] for row in table.rows[:_MOST_ROWS]]
    keys, table = range(table.keys), Table(table.title, [tied(shown(each)) for each in table.headings], rows)
    needs = [_least_width(heading, cells) for heading, *cells in zip(table.headings, *rows, strict=False)]
    blocks = [[*keys]]
    for column in range(len(keys), len(needs)):
        if len(blocks[-1]) > len(keys) and sum(needs[at] + _GUTTER for at in blocks[-1]) + needs[column] > width:
            blocks.append([*keys])
        blocks[-1].append(column)
    for columns in blocks if needs else ():
        yield untied(_laid_out(table.only(columns), [needs[at] for at in columns], width))


def _least_width(heading: str, cells: Sequence[str]) -> int:
    """Return a column's minimum width, given that only headings and long texts may wrap."""
    return max([*(min(cell_len(cell), _UNBROKEN) for cell in cells), *map(cell_len, heading.split())], default=0)


def _laid_out(table: Table, least: Sequence[int], width: int) -> str:
    widths = [max(map(cell_len, column)) for column in zip(table.headings, *table.rows, strict=False)]
    for _ in range(sum(widths) + _GUTTER * (len(widths) - 1) - width):
        roomiest = max(range(len(widths)), key=lambda at: widths[at] - least[at])
        if widths[roomiest] <= least[roomiest]:
            break
        widths[roomiest] -= 1
    laid_out = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, most in zip(table.headings, widths, strict=True):
        laid_out.add_column(Text(heading), max_width=most, overflow="fold")
    for row in table.rows:
        laid_out.add_row(*map(Text, row))
    buffer, needed = io.StringIO(), sum(widths) + _GUTTER * len(widths)
    Console(file=buffer, width=needed, color_system=None, force_jupyter=False).print(laid_out)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
