"""A workbook, or a CSV, TSV or text file, as grids of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from invtol.errors import InputError
from invtol.reading.dataframes import DATAFRAME
from invtol.reading.other_formats import workbook_format
from invtol.reading.sheets.aligned_text import aligned_lines
from invtol.reading.sheets.cells import Grid, Line, Workbook, lines_of
from invtol.reading.sheets.workbooks import Contents, read_workbook
from invtol.reading.text import decode as decode_text
from invtol.reading.text import read_bytes, refuse_other_formats
from invtol.runtime import caps

_GUARD = re.compile(r"'(?=[' \t\n]*[=+\-@])")
_TEXT_FORMULA = re.compile(r'="[^"]*"')
_BOX_RULE = re.compile(r"(?m)^ *[┌┏╭╔├┡┣╞╠└┗╰╚][\u2500-\u257f]+ *$")
_ALIGNED = " "
_TRIAL_ROWS, _TRIAL_CHARACTERS = 200, 500_000


def name_of(path: Path | Grid) -> str:
    """Gives the name that a note calls a sheet by."""
    return DATAFRAME if isinstance(path, Grid) else path.name


def read_grids(path: Path | Grid, sheet: str | None, score: Callable[[Grid], float]) -> list[Grid]:
    """Reads a file's grids, without its formulas."""
    return decode(path, sheet, score, formulas=False).grids


def decode(path: Path | Grid, sheet: str | None, score: Callable[[Grid], float], *, formulas: bool = True) -> Workbook:
    """Reads a workbook's visible sheets, or the one named. For text, the delimiter is the one that scores best.

    `score` is above 0 for a grid that holds the table sought. A DataFrame comes as a grid already.
    """
    if isinstance(path, Grid):
        if sheet:
            raise InputError("has no sheets; leave the sheet's name out")
        return Workbook([path])
    data = read_bytes(path)
    refuse_other_formats(path, data)
    if kind := workbook_format(data):
        return read_workbook(_opened(data, kind, formulas=formulas), sheet, score, formulas=formulas)
    if sheet:
        raise InputError("is not a workbook, so it has no sheets; leave the sheet's name out")
    return Workbook([text_grid(data, score)])


def _opened(data: bytes, kind: str, *, formulas: bool) -> Contents:
    """Opens a workbook. Each format's library loads only when it is needed."""
    if kind == "XLS":
        from invtol.reading.sheets.xls import open_xls

        return open_xls(data)
    if kind == "ODS":
        from invtol.reading.sheets.ods import open_ods

        return open_ods(data)
    from invtol.reading.sheets.xlsx import open_xlsx

    return open_xlsx(data, formulas=formulas)


def text_grid(data: bytes, score: Callable[[Grid], float]) -> Grid:
    text, note = decode_text(data)
    notes = [note] if note else []
    text = _without_boxes(text)
    first, _, rest = text.partition("\n")
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', first):
        return Grid("", _delimited(f"\n{rest}", declared[1]), declared[1], notes)
    delimiter = _best_delimiter(text, score)
    if delimiter == _ALIGNED:
        return Grid("", aligned_lines(text), delimiter, [*notes, "The columns were told apart by their spaces."])
    return Grid("", _delimited(text, delimiter), delimiter, notes)


def _without_boxes(text: str) -> str:
    """A table that a program drew in a terminal, with bars for its upright lines and without its rules."""
    if not _BOX_RULE.search(text):
        return text
    return re.sub("[│┃║]", "|", _BOX_RULE.sub("", text))


def _best_delimiter(text: str, score: Callable[[Grid], float]) -> str:
    start = text[:_TRIAL_CHARACTERS]
    delimiters = [each for each in "\t;,|" if each in start]
    if len(delimiters) != 1 or delimiters == [","]:  # a lone column of decimal commas has no delimiter at all
        delimiters = list(dict.fromkeys([*delimiters, ";"]))
    trials = {each: _trial(start, each) for each in delimiters}
    # Spaces come first, to win a tie with the decimal commas between them.
    if aligned := aligned_lines("\n".join(start.split("\n")[:_TRIAL_ROWS])):
        trials = {_ALIGNED: aligned} | trials
    if len(trials) == 1:
        return delimiters[0]
    return max(trials, key=lambda each: score(Grid("", trials[each], each)))


def _trial(text: str, delimiter: str) -> list[Line]:
    try:
        return _delimited(text, delimiter, _TRIAL_ROWS)
    except InputError:
        return []


def _unguarded(cell: str) -> str:
    """A CSV keeps a sign from being taken for a formula with an apostrophe, or as the formula `="+"`."""
    if _GUARD.match(cell):
        return cell[1:]
    return cell[2:-1] if _TEXT_FORMULA.fullmatch(cell) else cell


def _delimited(text: str, delimiter: str, most: int | None = None) -> list[Line]:
    csv.field_size_limit(caps.FILE_BYTES)
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
        rows = ([*map(_unguarded, row)] for row in reader)
        return lines_of(enumerate(islice(rows, most), 1))
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(f"is not valid CSV ({error}); save it again") from None
