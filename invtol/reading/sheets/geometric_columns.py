"""What a stack sheet says of geometric tolerances outside its `geometric` column."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.frames import FEATURES, PLAYS, SYMBOL, Frame, cell_text, frame_in
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, is_caption, label
from invtol.reading.sheets.marks import yes_or_no
from invtol.reading.sheets.stack_headings import DEVIATIONS, LAST_SURE_NOMINAL
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import MOST_NAMED, is_amount, letter, value_of
from invtol.reading.sheets.unknown_columns import NOTES
from invtol.reporting.numbers import listed

_BASIC = r"(?:basic|bsc\.?|ted)"
_NO_TOLERANCE = re.compile(rf"(?i)\(?{_BASIC}\)?")
_BASIC_SIZE = re.compile(
    rf"(?i)(?P<sign>[+-]?) ?(?:\[ ?(?P<boxed>[+-]?[0-9.,]+) ?\]|(?P<size>.*[0-9].*?) ?\(?{_BASIC}\)?)"
)
_OFFSET = re.compile(
    r"(?i)\b(profile|position(al)?|bonus|shift|float|run-?out|flatness|straightness|parallelism|perpendicularity|"
    rf"angularity|concentricity|coaxiality|symmetry)\b|{SYMBOL.pattern}"
)
_NOT_A_PART = re.compile(
    r"(?i)\b(total|sum\b|result|overall|combined|end float|rss|worst|requir|spec\b|limit|allow|target)"
)
_ROUNDING = 0.02  # of a half-width, as a sheet shows it
_WIDTHS_HEADING = re.compile(
    r"(geo(m|metric)?|gdt|pos(ition(al)?)?|profile|runout|form)(tol(erance)?|zone)|gdt|geometric|trueposition|tp"
)


def take_basic_dimensions(table: StackTable) -> None:
    """Takes the marks off `[30]`, `30 BSC` and a tolerance of `BASIC`, and keeps the numbers of those rows."""
    best = min((each.rank for each in table.headings if each.role == "nominal"), default=0)
    sizes = [
        column
        for column in table.with_role("nominal", "added", "subtracted")
        if table.headings[column].rank <= max(best, LAST_SURE_NOMINAL)  # another may number the rows: [1], [2]
    ]
    tolerances = table.with_role(*DEVIATIONS, "width")
    for index, line in enumerate(table.rows):
        cells = list(line.cells)
        for column in sizes:
            if found := _BASIC_SIZE.fullmatch(cell_text(line.get(column))):
                cells[column] = found["sign"] + (found["boxed"] or found["size"])
        for column in tolerances:
            if _NO_TOLERANCE.fullmatch(cell_text(line.get(column))):
                cells[column] = None
        if cells != list(line.cells):
            table.rows[index] = replace(line, cells=cells)
            table.conventions.basic_rows.add(line.number)


def find_offsets(table: StackTable) -> None:
    """A row for a profile, a bonus or a shift needs no nominal. Any other may have lost it, or be a result."""
    for line in takewhile(lambda line: not _ends_the_parts(table, line), table.rows):
        words = " | ".join(cell_text(cell) for cell in line.cells)
        sized = table.has_any(line, ("nominal", "subtracted", "min", "max", "samples", "same_as", "more_keys"))
        if not sized and table.has_any(line, (*DEVIATIONS, "width")) and not table.conventions.no_nominals:
            whole = _NOT_A_PART.search(words) or any(label(cell).of_whole for cell in line.cells)
            if _OFFSET.search(words) and not whole:
                table.conventions.offset_rows.add(line.number)


def _ends_the_parts(table: StackTable, line: Line) -> bool:
    is_total = any(TOTAL.fullmatch(key(cell_text(cell))) for cell in line.cells)
    return line is not table.rows[0] and (is_total or is_caption(line))


def frame_widths(table: StackTable) -> list[str]:
    """The numbers in the frames under `geometric`, whose decimal marks count like any others."""
    return [found.width for text in table.texts(["geometric"]) if (found := _frame_in(text)) and found.width]


def check_other_columns(table: StackTable, parts: Sequence[tuple[Line, float | None]]) -> None:
    """Refuses or notes the frames, widths and modifiers in columns that are not read.

    Each of the `parts` comes with its half-width, if it has a fixed, ordinary tolerance.
    """
    read = {column for role, column in table.columns.items() if role not in ("name", "description")}
    others = [at for at in range(len(table.headings)) if at not in read and at not in table.block.named]
    for column in others:
        _check_heading(table, column, parts)
    doubtful: dict[int, list[str]] = {}
    for line, half in parts:
        if stray := _stray_frame(table, line, half, others):
            doubtful.setdefault(stray[0], []).append(f"{table.where(line)} ({quoted(stray[1].text)})")
    for column, rows in doubtful.items():
        table.notes.insert(
            0,
            f"Check {listed(rows, MOST_NAMED)}: each tolerance was read as ±, as if converted from its frame already. "
            f"To count the frames' full widths instead, head column {letter(column)} 'geometric'.",
        )


def _stray_frame(table: StackTable, line: Line, half: float | None, columns: list[int]) -> tuple[int, Frame] | None:
    """The column and the frame that put a row's ± in doubt. One that would surely be lost is refused."""
    frames = {column: found for column in columns if (found := _frame_in(line.get(column)))}
    frames = {at: each for at, each in frames.items() if at != table.columns.get("name") or SYMBOL.search(each.text)}
    if not frames or any(_is_halved(each.width, half) for each in frames.values()):
        return None
    column, found = max(frames.items(), key=lambda pair: bool(pair[1].width))
    sure = found.width and SYMBOL.search(found.text) and not NOTES.search(key(table.headings[column].text))
    own = [cell_text(line.get(table.columns.get(role))) for role in ("geometric", "tolerance")]
    marked = any(map(_frame_in, own))
    if sure and (half == 0 or (marked and str(found.width) not in " ".join(own))):
        cure = (
            "give it a row of its own" if "geometric" in table.columns else f"head column {letter(column)} 'geometric'"
        )
        raise InputError(
            f"{table.grid.place(line)}: the frame {quoted(found.text)} would not count; "
            f"{cure}, or head its column 'notes' to leave it out"
        )
    return (column, found) if not marked and (found.width or _may_be_width(table, line)) else None


def _frame_in(cell: Cell) -> Frame | None:
    found = frame_in(cell_text(cell)) if isinstance(cell, str) else None
    return found if found and found.kind not in (*FEATURES, *PLAYS) else None


def _is_halved(width: Cell, half: float | None) -> bool:
    value = value_of(width)
    return value is not None and half is not None and math.isclose(value / 2, half, rel_tol=_ROUNDING)


def _may_be_width(table: StackTable, line: Line) -> bool:
    column = table.columns.get("tolerance")
    if column is None or not is_amount(line.get(column)):
        return False
    return not re.search("[±+]", key(table.headings[column].text) + cell_text(line.get(column)))


def _check_heading(table: StackTable, column: int, parts: Sequence[tuple[Line, float | None]]) -> None:
    """For a column of bare widths, such as "Position tol", and one that ticks the rows at MMC."""
    text = cell_text(table.top.get(column))
    word = key(re.sub(r"[(\[].*", "", text))
    for line, half in parts:
        cell = line.get(column)
        if _WIDTHS_HEADING.fullmatch(word) and (width := value_of(cell)) and not _is_halved(cell, half):
            if (half or 0) < width / 2:  # a larger tolerance may have been worked out from it
                raise InputError(
                    f"{table.grid.place(line)}: the width under {quoted(text)} would not count; give it a row of its "
                    "own, with a frame such as '⌖ Ø0.4' under 'tolerance', or head the column 'notes' to leave it out"
                )
            table.note(f"The widths under {quoted(text)} are taken to be in the rows' tolerances, and are not added.")
        if word in ("mmc", "lmc") and isinstance(cell, str) and yes_or_no(cell) and table.has(line, "of"):
            raise InputError(
                f"{table.grid.place(line)}: the column {quoted(text)} may give a bonus; "
                f"head it 'modifier' and write {word.upper()}, or head it 'notes' to leave it out"
            )
