"""Says how a table was read: the notes on it, and the advice that ends a refusal."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Workbook, column_letter
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import MOST_NAMED
from invtol.reading.stacks.interpret.stacks import PartsTable, Stack, read_parts
from invtol.reading.stacks.layout import AS_ASKED, THERMAL
from invtol.reading.stacks.overrides import ADVICE, Advice, Overrides, runs_of
from invtol.reading.stacks.propose.labels import words_of
from invtol.reading.stacks.propose.named import IGNORE
from invtol.reading.stacks.propose.rows import SPARE, UNKNOWN
from invtol.reading.stacks.propose.workbook import propose
from invtol.reporting.numbers import listed

_SHOWN = 12  # columns in a refusal
_UNSAID = ("text", "empty", "limits", UNKNOWN)


def notes_on(read: PartsTable, tables: Sequence[PartsTable]) -> Iterator[str]:
    """Yield the notes on a table's spreads and limits, and on all that was left out."""
    table = read.table
    if table.exported:
        return
    yield from _spread_notes(read)
    if columns := list(_unused_columns(read)):
        yield f"Columns not used: {listed(columns, MOST_NAMED)}."
    yield from (_limits_note(read, stack) for stack in read.stacks if stack.limits)
    if rows := list(_rows_left_out(read, tables)):
        yield f"Left out: {listed(rows, MOST_NAMED)}."


def _spread_notes(read: PartsTable) -> Iterator[str]:
    table = read.table
    names = {role: table.layout.column_name(column) for role, column in table.columns.items()}
    if table.no_nominals:
        yield "The sheet has no nominals, so each is 0 and the result is the variation alone."
    if offsets := [table.where(line) for line in table.rows if line.number in table.layout.offsets]:
        yield f"Taken as a tolerance alone, with a nominal of 0: {listed(offsets, MOST_NAMED)}."
    if uneven := [str(part) for part in read.parts if part.nominal < 0 and part.zone and part.zone.centre]:
        yield f"The deviations of {listed(uneven)} are those of the size as drawn, so a + makes it subtract more."
    if "sigma_level" in names:
        yield f"Each ± tolerance is as many σ as {names['sigma_level']} says."
    elif "sigma" in names:
        mean = f", and its mean from {names['mean']}" if "mean" in names else ""
        yield f"Each part's σ is from {names['sigma']}{mean}. With no tolerance of its own, it has ±3σ."


def _unused_columns(read: PartsTable) -> Iterator[str]:
    table = read.table
    for at, column in table.layout.columns.items():
        if not column.role and column.left_out != "limits" and (cells := table.filled(at)):
            name = (
                quoted(column.heading)
                if column.heading
                else f"{table.layout.column_name(at)} ({quoted(as_text(cells[0]))})"
            )
            yield name if column.left_out in _UNSAID or "heading" in column.left_out else f"{name} ({column.left_out})"


def _limits_note(read: PartsTable, stack: Stack) -> str:
    unit = None if stack.formula else read.unit  # a formula's result need not be a length
    shown = listed([f"{side} {replace(end, unit=end.unit or unit)}" for side, end in stack.limits.items()])
    sheet = read.table.grid.name
    cells = [each.cell.address if each.cell.sheet == sheet else str(each.cell) for each in stack.layout.limits.values()]
    whose = f" of {quoted(stack.layout.name)}" if len(read.stacks) > 1 else ""
    return f"The sheet gives the limits{whose} as {shown} ({listed([*dict.fromkeys(cells)])})."


def _rows_left_out(read: PartsTable, tables: Sequence[PartsTable]) -> Iterator[str]:
    """Name the table's other rows with their text, and a run of spare rows once. A lone table has all the sheet's."""
    table, layout = read.table, read.table.layout
    limits = {each.cell.row for stack in read.stacks for each in stack.layout.limits.values() if not layout.turned}
    alone = sum(each.table.grid.name == table.grid.name for each in tables) == 1
    used = {layout.headings, *limits, *(part.line.number for part in read.parts)}
    lines = [
        line for number, line in table.lines.items() if number not in used and (alone or number in layout.left_out)
    ]
    reasons = dict.fromkeys(layout.rows, SPARE) | {number: each.reason for number, each in layout.left_out.items()}
    for is_spare, group in groupby(lines, lambda line: reasons.get(line.number) == SPARE):
        run = list(group)
        if is_spare and len(run) > 1:
            yield f"{table.where(run[0])} to {table.where(run[-1])} (spare, such as {quoted(words_of(run[0]))})"
            continue
        for line in run:
            why = f"{reasons[line.number]}: " if line.number in reasons else ""
            yield f"{table.where(line)} ({why}{quoted(words_of(line))})"


def advice(book: Workbook, read: PartsTable, file: str | None, *, guessed: bool) -> list[str]:
    """Say how a refused table's headings were read. If the layout is `guessed`, a command that confirms it follows.

    That command is offered only if it works. `file` is None where a study file names the sheet.
    """
    table, layout = read.table, read.table.layout
    shown = [
        f"{at + 1 if layout.turned else column_letter(at)} {quoted(each.heading)} as {each.role or 'nothing'}"
        for at, each in layout.columns.items()
        if each.heading
    ]
    verb = "guessed" if guessed else "read"
    found = f"the headings in {table.grid.place(table.top)} were {verb} so: {listed(shown, _SHOWN)}"
    words = [found if shown else "no headings were found"]
    command = (
        ["invtol", "solve", _for_shell(file), *(["--sheet", _for_shell(layout.sheet)] if layout.sheet else [])]
        if file
        else []
    )
    if guess := _working_guess(book, read) if guessed else None:
        if file:
            flags = [f"--column {_for_shell(f'{role}={column}')}" for role, column in guess.columns.items()]
            words.append(f"{ADVICE}: {' '.join([*command, *flags])} --rows {runs_of(guess.rows)}")
        else:
            pairs = ", ".join(f'"{role}" = "{column}"' for role, column in guess.columns.items())
            words.append(f'{ADVICE}: {{ file = ..., columns = {{ {pairs} }}, rows = "{runs_of(guess.rows)}" }}')
    elif file:
        words.append(f"to see and edit the whole layout, run: invtol layout {_for_shell(file)}")
    return [Advice("; ".join(words))]


def _working_guess(book: Workbook, read: PartsTable) -> Overrides | None:
    """The table's layout as flags, if those would read it without a fault.

    Flags would hide a column that is left out in doubt. Without directions, that may be the other side of the loop.
    """
    layout = read.table.layout
    if "direction" not in read.table.columns and any(each.left_out == UNKNOWN for each in layout.columns.values()):
        return None
    columns = {
        each.role + (f" ({each.unit})" if each.unit and not each.heading else ""): column_letter(at)
        for at, each in layout.columns.items()
        if each.role and each.role not in THERMAL
    }
    if unknown := [column_letter(at) for at, each in layout.columns.items() if each.left_out == AS_ASKED]:
        columns[IGNORE] = ",".join(unknown)
    guess, own = Overrides(columns, frozenset(layout.rows)), [each for each in book.grids if each.name == layout.sheet]
    try:
        proposal = propose(replace(book, grids=own), guess)
        faults = read_parts(book, proposal.layout.tables[0], None, exported=False).remarks.faults
    except InputError:
        return None
    return None if layout.turned or not layout.rows or faults or proposal.remarks[0].faults else guess


def _for_shell(word: str) -> str:
    """Double quotes work in every shell."""
    return word if re.fullmatch(r"[\w./:=,-]+", word) else f'"{word}"'
