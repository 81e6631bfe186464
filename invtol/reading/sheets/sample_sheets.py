"""A sheet of one part's measured sizes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from invtol.errors import Faults, InputError, quoted, suggestion
from invtol.reading import units
from invtol.reading.callouts import FINE_UNITS
from invtol.reading.numbers import tidy
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.features import bare_key, is_named, is_not_measured, one_feature
from invtol.reading.sheets.grids import name_of, read_grids
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text, column_named, columns_named, left_out, rows_named, sheets_named
from invtol.reading.sheets.sample_tables import (
    first_numbers,
    is_numeric,
    one_sample_a_row,
    regularity,
    repeats_headings,
    sample_table,
    sizes_in,
    summary_rows,
)
from invtol.reading.sheets.tables import SheetTable, only_one
from invtol.reading.text import Read
from invtol.reporting.numbers import listed
from invtol.runtime import caps

_UNIT_HEADINGS = ("unit", "units", "uom", "einheit", "masseinheit", "单位", "單位", "単位")
_STATED_UNIT = re.compile(r"(?i)\b(?:units?|einheit)\b[ :=]+(mm|[µu]m|in|inch|inches|zoll|thou)\b")
_TRIAL_CELLS = 50


def read_measurements(path: Path | Grid, sheet: str | None, column: str | None, part: str) -> Read:
    """One feature's sizes. `column` names their column, their feature, or both with commas between.

    Without it they are the ones with the part's name, or the only ones there are.
    """
    grids = read_grids(path, sheet, regularity)
    numeric = [grid for grid in grids if first_numbers(grid) is not None]
    named = [grid for grid in numeric if key(grid.name) == key(part)]
    grid = only_one(named or numeric, "measurements", "it needs a column of numbers")
    table, above = sample_table(grid)
    asked = _names_asked(table, column)
    table = one_sample_a_row(table, [*asked, part])
    at = _measured_column(table, asked, part)
    table.columns = {"value": at}

    summaries = summary_rows(table, at)
    idle = [
        line
        for line in table.rows
        if line.number in summaries or repeats_headings(table, line) or not table.has(line, "value")
    ]
    idle_numbers = {line.number for line in idle}
    rows = [line for line in table.rows if line.number not in idle_numbers]
    if not rows:
        raise InputError(f"{column_named(table, at)} holds no sizes; fill it, or name another column")
    labels = [name for name in asked if at not in _headed(table, name)]
    _check_known(table, labels)
    titles = _titles(table, above, idle, [*labels, part])
    feature = one_feature(table, rows, at, labels, None if at in _headed(table, part) else part, titles)
    table.rows = feature.rows
    caps.at_most(len(table.rows), caps.MEASUREMENTS, "measurements", "use a random part of them")

    unit_column = next(
        (each for each, cell in enumerate(table.top.cells) if key(as_text(cell)) in _UNIT_HEADINGS), None
    )
    values = _values(table, unit_column, _stated_unit(table, above))
    source = f" of {listed([*map(quoted, feature.labels)])}" if feature.labels else ""
    source += f" were read from {name_of(path)}" + (f", column {column_named(table, at)}" if table.top.get(at) else "")
    unused = left_out(
        feature.others,
        rows_named([*above, *idle]),
        columns_named(table, [at, *feature.columns, *([] if unit_column is None else [unit_column])]),
        sheets_named(grids, grid),
    )
    return Read(values, [f"{part}: {len(values)} measurements{source}.{unused}", *table.notes])


def _names_asked(table: SheetTable, column: str | None) -> list[str]:
    """The names in `column`. A comma parts them, unless the sheet has the whole as a heading or a label."""
    if not column or "," not in column:
        return [column] if column else []
    texts = {key(cell) for line in table.grid.lines for cell in line.cells if isinstance(cell, str)}
    whole = key(column) in texts or _headed(table, column)
    return [column] if whole else [name.strip() for name in column.split(",") if name.strip()]


def _headed(table: SheetTable, name: str) -> list[int]:
    """The columns with this heading: with its unit, or failing that without."""
    written = [as_text(table.top.get(column)) for column in range(len(table.headings))]
    spellings = [map(key, written), map(bare_key, written), (key(each.text) for each in table.headings)]
    matches = ([column for column, each in enumerate(keys) if each and each == key(name)] for keys in spellings)
    return next(filter(None, matches), [])


def _measured_column(table: SheetTable, asked: Sequence[str], part: str) -> int:
    for name in (*asked, part):
        if len(matches := _headed(table, name)) > 1:
            raise InputError(f"{len(matches)} columns are headed {quoted(name)}; give each its own heading")
        if matches:
            return matches[0]
    ranks = {}
    for column, each in enumerate(table.headings):
        cells = table.filled(column)
        counts_rows = [*dict.fromkeys(map(as_text, filter(is_numeric, cells)))][:3] == ["1", "2", "3"]
        numeric = sum(map(is_numeric, cells[:_TRIAL_CELLS])) > len(cells[:_TRIAL_CELLS]) / 2
        if len(set(filter(is_numeric, cells))) > 1 and numeric and not counts_rows:
            ranks[column] = (each.role == "index", is_not_measured(each.text), each.role != "value")
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) == 1 and table.headings[best[0]].role != "value" and _whole(table, best[0]):
        # A coarse gauge can read the same every time, and leave a cavity's number as the only thing that varies.
        best += [at for at, each in enumerate(table.headings) if each.role == "value" and sizes_in(table.rows, at)]
    if len(best) == 1:
        return best[0]
    _check_known(table, asked)
    cause = f"several columns hold sizes: {listed([column_named(table, each) for each in best])}"
    cure = 'name one, as in samples = { file = "...", column = "..." }'
    both = f', or with its feature, as in column = "{asked[0]}, ..."' if asked else ""
    raise InputError(f"{cause if best else 'no column holds sizes'}; {cure}{both}")


def _whole(table: SheetTable, column: int) -> bool:
    return all(size.is_integer() for size in sizes_in(table.rows, column))


def _check_known(table: SheetTable, names: Sequence[str]) -> None:
    """Refuses a name that is neither a heading nor any other word of the sheet."""
    if not names:
        return
    cells = (cell for line in table.grid.lines for cell in line.cells)
    words = dict.fromkeys(as_text(cell) for cell in cells if isinstance(cell, str) and not is_numeric(cell))
    known = {key(spelling) for word in words for spelling in (word, word.rpartition(":")[2])}
    for name in names:
        if key(name) not in known and not is_numeric(name):
            raise InputError(f"there is no column or feature {quoted(name)}; {suggestion(name, words)}")


def _titles(table: SheetTable, above: Sequence[Line], idle: Sequence[Line], names: Sequence[str]) -> list[Line]:
    """The rows that may name the feature below them: text among the measurements, and its like above the headings."""
    titles = [line for line in idle if not repeats_headings(table, line) and not any(map(is_numeric, line.cells))]
    first = " ".join(filter(None, map(as_text, above[-1].cells))) if above else ""
    headed_again = any(repeats_headings(table, line) for line in idle)
    if titles and (headed_again or any(is_named(first, name) for name in names)):
        return [*above[-1:], *titles]
    return titles


def _stated_unit(table: SheetTable, above: Sequence[Line]) -> str | None:
    """The unit in the column's heading, or in a line such as "Units: inch" above the table."""
    if unit := table.unit("value"):
        return unit
    for line in above:
        if match := _STATED_UNIT.search(tidy(" ".join(map(as_text, line.cells)))):
            table.notes.append(f"The measurements are in {match[1]}, as row {line.number} says.")
            return match[1].lower()
    return None


def _values(table: SheetTable, unit_column: int | None, stated: str | None) -> list[float | str]:
    # Units 1, 2 and 3 are the parts measured, so only a unit's name counts.
    labels = {line.number: tidy(as_text(line.get(unit_column))) for line in table.rows}
    row_units = {number: label for number, label in labels.items() if units.is_known(label) and label.isalpha()}
    fine = any(unit in FINE_UNITS for unit in (stated, *row_units.values()))
    table.learn_decimals(cells := [cell for cell in table.filled(table.columns["value"]) if isinstance(cell, str)])
    marks = {match[1] if (match := re.fullmatch(r"-?[0-9]+([.,])[0-9]{3}", cell)) else None for cell in cells}
    if len(cells) > 2 and len(marks) == 1 and not fine and (mark := marks.pop()):
        table.decimals = "," if mark == "," else "."  # readings to a micrometre, and not thousands of millimetres
    values: list[float | str] = []
    faults = Faults()
    for line in table.rows:
        with faults.at(table.grid.place(line)):
            table.check_width(line)
            if value := table.read(line, "value", quantity):
                unit = value.unit or row_units.get(line.number) or stated
                values.append(str(replace(value, unit=unit)) if unit else value.value)
    faults.raise_any()
    return values
