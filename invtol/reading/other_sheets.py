"""Sheets of products and of measurements."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from invtol import caps
from invtol.errors import Faults, InputError, quoted, suggestion
from invtol.reading.grids import Cell, Grid, Line, Unreadable, read_grids
from invtol.reading.headings import MEASUREMENTS, PRODUCTS, key
from invtol.reading.numbers import NUMBER, number, tidy
from invtol.reading.quantities import quantity
from invtol.reading.tables import SheetTable, find_headings, only_one, text_of
from invtol.reading.text import Read
from invtol.reporting.numbers import listed

_SUMMARY = re.compile(
    r"mean|average|avg|median|mittel(wert)?|std.*|standard(dev|abw).*|sigma|σ|min(imum)?|max(imum)?|range|spannweite|"
    r"sum|summe|total|gesamt|count|anzahl|cpk?|nominal|nennmass|usl|lsl"
)


def read_products(path: Path, sheet: str | None) -> Read:
    def headings(grid: Grid) -> tuple[int, int]:
        return find_headings(grid, PRODUCTS, lambda roles: "name" in roles)

    grids = [grid for grid in read_grids(path, sheet, lambda grid: headings(grid)[0]) if headings(grid)[0]]
    grids = [grid for grid in grids if headings(grid)[0] > 1] or grids
    grid = only_one(grids, "products", "it needs a row of headings such as: name, density (kg/m^3), viscosity (mPa*s)")
    table = SheetTable(grid, grid.lines[headings(grid)[1] :], PRODUCTS)
    measured, plain = ("density", "viscosity", "yield_stress"), ("consistency", "flow_index", "shear_min", "shear_max")
    table.settle((*measured, *plain), exclusive=(*measured, *plain))
    table.check_unused()
    if unit := table.unit("consistency"):
        raise InputError(f"{grid.place(table.top)}: the consistency is in {quoted(unit)}; give it in Pa·s^n")
    read, faults = Read({}, table.notes), Faults()
    for line in table.rows:
        with faults.at(grid.place(line)):
            table.check_width(line)
            name, product = table.text(line, "name"), dict[str, Any]()
            if not name or name in read.data:
                raise InputError(
                    f"the product {quoted(name)} comes twice; rename one" if name else "there is no name; give one"
                )
            for role in (*measured, *plain):
                with faults.at(f"{grid.place(line)} ({name})"):
                    if role in measured and (value := table.read(line, role, quantity)):
                        product[role] = str(replace(value, unit=value.unit or table.unit(role)))
                    elif table.has(line, role):
                        product[role] = table.read(line, role, number)
            if fitted := [product.pop(role) for role in ("shear_min", "shear_max") if role in product]:
                product["shear_range"] = fitted
            read.data[name], read.places[f"products.{name}"] = product, f"{grid.place(line)} ({name})"
    faults.raise_any()
    return read


def read_measurements(path: Path, sheet: str | None, column: str | None, part: str) -> Read:
    """One column of sizes: the one named, the one headed with the part's name, or the only one there is."""
    grids = [grid for grid in read_grids(path, sheet, _regularity) if _first_numbers(grid) is not None]
    grid = only_one(
        [each for each in grids if key(each.name) == key(part)] or grids, "measurements", "it needs a column of numbers"
    )
    first = _first_numbers(grid) or 0
    headed = first > 0 and len(grid.lines[first - 1].cells) >= min(len(grid.lines[first].cells), 2)
    if (
        headed
        and first > 1
        and all(len(text_of(cell).strip("[]()")) < 3 for cell in grid.lines[first - 1].cells if isinstance(cell, str))
    ):
        first -= len(grid.lines[first - 2].cells) >= len(
            grid.lines[first - 1].cells
        )  # a row of units under the headings
    top = grid.lines[first - 1] if headed else Line(0, [None] * len(grid.lines[first].cells), grid.lines[first].width)
    table = SheetTable(grid, [top, *grid.lines[first:]], MEASUREMENTS)
    summaries = [line for line in table.rows if any(map(_labels_summary, line.cells[:-1]))]
    left_out = {line.number for line in summaries}
    table.rows = [line for line in table.rows if line.number not in left_out]
    caps.at_most(len(table.rows), caps.MEASUREMENTS, "measurements", "use a random part of them")
    table.columns = {"value": _measured_column(table, column, part)}
    table.learn_decimals([cell for cell in table.filled(table.columns["value"]) if isinstance(cell, str)])
    values, faults = [], Faults()
    for line in table.rows:
        with faults.at(grid.place(line)):
            table.check_width(line)
            if value := table.read(line, "value", quantity):
                unit = value.unit or table.unit("value")
                values.append(str(replace(value, unit=unit)) if unit else value.value)
    faults.raise_any()
    skipped = (
        f", leaving out the summary in {listed([f'row {line.number}' for line in summaries])}" if summaries else ""
    )
    return Read(values, [f"{part}: {len(values)} measurements were read from {path.name}{skipped}.", *table.notes])


def _labels_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[0].isalpha() and bool(_SUMMARY.fullmatch(key(cell[:40])))


def _numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        match = re.fullmatch(rf"({NUMBER}) ?(?:[a-zµ]{{1,4}}|°)?", tidy(cell[:60]))
        with suppress(InputError):
            return match is not None and math.isfinite(number(match[1], "."))
    return isinstance(cell, float | Unreadable)


def _first_numbers(grid: Grid) -> int | None:
    """Where the run of rows with numbers begins. A lone number in a title block is not that."""
    shapes = [[column for column, cell in enumerate(line.cells) if _numeric(cell)] for line in grid.lines[:200]]
    return next((index for index in range(len(shapes) - 1) if set(shapes[index]) & set(shapes[index + 1])), None)


def _regularity(grid: Grid) -> float:
    """The share of rows that hold numbers and are as wide as the row before them. Fewer cells win a tie."""
    if (first := _first_numbers(grid)) is None:
        return -1
    rows, width = grid.lines[first:], grid.lines[max(first - 1, 0)].width
    good = sum(any(map(_numeric, line.cells)) * (1 if line.width == width else 0.5) for line in rows)
    whole = all(isinstance(line.get(0), str) and _numeric(line.get(0)) and len(line.cells) == 1 for line in rows)
    split_heading = first > 0 and "," in str(grid.lines[first - 1].cells[0]) and grid.delimiter != ","
    return good / len(grid.lines) + 0.01 * whole - 0.02 * split_heading


def _measured_column(table: SheetTable, wanted: str | None, part: str) -> int:
    names = [each.text for each in table.headings]
    for name in filter(None, (wanted, part)):
        bare = [key(re.sub(r"[(\[].*[)\]]", "", each)) for each in names]
        if matches := [column for column, each in enumerate(names) if key(name) in (key(each), bare[column])]:
            return matches[0]
        if wanted:
            raise InputError(f"there is no column {quoted(wanted)}; {suggestion(wanted, filter(None, names))}")
    columns = []
    for column, each in enumerate(table.headings):
        cells = table.filled(column)
        counts_rows = [text_of(cell) for cell in cells[:3] if not isinstance(cell, Unreadable)] == ["1", "2", "3"]
        if cells and sum(map(_numeric, cells[:50])) > len(cells[:50]) / 2 and not counts_rows:
            columns.append((each.role == "index", each.role != "value", column))
    best = [column for *rank, column in columns if tuple(rank) == min(columns)[:2]]
    if len(best) != 1:
        raise InputError(
            f"{'several columns hold' if best else 'no column holds'} sizes; name one, "
            f'as in samples = {{ file = "...", column = "..." }}'
        )
    return best[0]
