"""A sheet with one row a product."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from invtol.errors import Faults, InputError, quoted
from invtol.reading.numbers import number
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.grids import name_of, read_grids
from invtol.reading.sheets.headings import PRODUCTS, key
from invtol.reading.sheets.left_out import as_text, columns_named, left_out, rows_named, sheets_named
from invtol.reading.sheets.tables import SheetTable, find_table, only_one
from invtol.reading.text import Read

_MEASURED = ("density", "viscosity", "yield_stress")
_PLAIN = ("consistency", "flow_index", "shear_min", "shear_max")
_TOTALS = ("total", "totals", "sum", "summe", "gesamt")
_FOOTNOTE = re.compile(r":|^\*|( .*){4}")


def read_products(path: Path | Grid, sheet: str | None) -> Read:
    every = read_grids(path, sheet, lambda grid: _headings(grid)[0])
    grids = [grid for grid in every if _headings(grid)[0] > 1] or [grid for grid in every if _headings(grid)[0]]
    grid = only_one(grids, "products", "it needs a row of headings such as: name, density (kg/m^3), viscosity (mPa*s)")
    table = SheetTable(grid, _headings(grid)[1], PRODUCTS)
    table.settle((*_MEASURED, *_PLAIN), exclusive=(*_MEASURED, *_PLAIN))
    read, faults = Read({}, list(table.notes)), Faults()
    table.check_spelling()
    if unit := table.unit("consistency"):
        raise InputError(f"{grid.place(table.top)}: the consistency is in {quoted(unit)}; give it in Pa·s^n")
    unused = [line for line in grid.lines if line.number < table.top.number]
    if table.top not in grid.lines:
        unused.pop()  # the upper of two rows of headings
    for line in table.rows:
        if read.data and _is_footnote_or_total(table, line):
            unused.append(line)
            continue
        with faults.at(grid.place(line)):
            table.check_width(line)
            name = table.text(line, "name")
            if not name or name in read.data:
                raise InputError(
                    f"the product {quoted(name)} comes twice; rename one" if name else "there is no name; give one"
                )
            place = read.places[f"products.{name}"] = f"{grid.place(line)} ({name})"
            read.data[name] = _product(table, line, place, faults)
    faults.raise_any()
    if rest := left_out(rows_named(unused), columns_named(table, table.columns.values()), sheets_named(every, grid)):
        read.notes.append(f"The products were read from {name_of(path)}.{rest}")
    return read


def _headings(grid: Grid) -> tuple[int, Sequence[Line]]:
    return find_table(grid, PRODUCTS, lambda roles: "name" in roles)


def _is_footnote_or_total(table: SheetTable, line: Line) -> bool:
    cells = [cell for cell in line.cells if cell is not None]
    if len(cells) == 1 and _FOOTNOTE.search(as_text(cells[0])):
        return True
    return key(as_text(line.get(table.columns.get("name")))) in _TOTALS


def _product(table: SheetTable, line: Line, place: str, faults: Faults) -> dict[str, Any]:
    product: dict[str, Any] = {}
    for role in (*_MEASURED, *_PLAIN):
        with faults.at(place):
            if role in _MEASURED and (value := table.read(line, role, quantity)):
                product[role] = str(replace(value, unit=value.unit or table.unit(role)))
            elif role.startswith("shear") and (value := table.read(line, role, quantity)):
                product[role] = replace(value, unit=value.unit or table.unit(role)).in_unit("1/s", "other")
            elif table.has(line, role):
                product[role] = table.read(line, role, number)
    if fitted := [product.pop(role) for role in ("shear_min", "shear_max") if role in product]:
        product["shear_range"] = fitted
    return product
