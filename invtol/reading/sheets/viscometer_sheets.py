"""A viscometer's sheet, with one row a reading: the shear rate, and the stress or the viscosity."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from invtol.errors import InputError, located, quoted
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.sheets.cells import Grid, Line
from invtol.reading.sheets.grids import name_of, read_grids
from invtol.reading.sheets.headings import Vocabulary, key
from invtol.reading.sheets.left_out import as_text, columns_named, left_out, rows_named, sheets_named
from invtol.reading.sheets.tables import SheetTable, find_table, has_sizes, only_one, value_of
from invtol.reading.text import Read
from invtol.reading.viscometer import reading
from invtol.reporting.numbers import listed, show

_RATE = "shear rate"
_VALUES = ("stress", "viscosity")
_STARTS = {
    _RATE: r"^(shear ?rate|rate of shear|rate\b|scherrate|schergeschwindigkeit|gamma ?dot)",
    "stress": r"^((shear ?)?stress|s(chub|cher)spannung|tau\b)",
    "viscosity": r"^((apparent|dynamic|shear|dynamische) )?(viscosity|viskosit(ä|ae)t|eta\b)",
    "temperature": r"^temp",
}
_HEADINGS = Vocabulary(
    {
        _RATE: "shear rate,scherrate,schergeschwindigkeit,gamma dot,γ,gamma,rate",
        "stress": "shear stress,schubspannung,stress,tau,τ,σ",
        "viscosity": "viscosity,viskosität,eta,η,mu,µ",
        "name": "product,product name,produkt,fluid,material,name",
    },
    _STARTS,
)
_USUAL_UNITS = {_RATE: "1/s", "stress": "Pa"}
_MOST_DISAGREEMENT = 1.1  # between the stress and the viscosity times the rate; a wrong unit makes 10 or more
_MOST_DEGREES = 3


def read_readings(path: Path | Grid, sheet: str | None, column: str | None, product: str) -> Read:
    """Return a product's readings as pairs in 1/s and Pa. `column` is the heading of the stress or viscosity to use."""
    every = read_grids(path, sheet, lambda grid: _headings(grid)[0])
    cure = "it needs a row of headings such as: shear rate (1/s), and stress (Pa) or viscosity (mPa*s)"
    grid = only_one([grid for grid in every if _headings(grid)[0]], "readings", cure)
    table = SheetTable(grid, _headings(grid)[1], _HEADINGS)
    if column:
        _keep_column(table, column)
    table.settle((_RATE, *_VALUES), exclusive=(_RATE, *_VALUES))
    roles = [role for role in _VALUES if role in table.columns]
    if not roles or _RATE not in table.columns:
        raise InputError("there are no readings under the headings; give one in each row")
    rows = _rows_of(table, product)
    _refuse_several_temperatures(table, rows)
    pairs = _pairs(table, rows, roles[0])
    if roles[1:] and _unit(table, "viscosity"):
        _refuse_disagreement(table, rows)
    used, taken = (_RATE, roles[0]), {line.number for line in rows}
    rest = left_out(
        rows_named(line for line in table.rows if line.number not in taken),
        columns_named(table, [table.columns[role] for role in used]),
        sheets_named(every, grid),
    )
    notes = [f"{product}: {len(pairs)} readings were read from {name_of(path)}.{rest}", *table.notes]
    notes += [
        f"{product}: the {role} has no unit, so it was taken to be in {_USUAL_UNITS[role]}."
        for role in used
        if not all(_cell(table, line, role).unit for line in rows)
    ]
    return Read([list(pair) for pair in pairs], notes)


def _headings(grid: Grid) -> tuple[int, Sequence[Line]]:
    count, lines = find_table(grid, _HEADINGS, lambda roles: _RATE in roles and not roles.isdisjoint(_VALUES))
    # Split at spaces, "shear rate" may become two headings, which then stand over the wrong columns.
    shifted = grid.delimiter == " " and all(line.width < lines[0].width for line in lines[1:])
    return (0, ()) if shifted else (count, lines)


def _keep_column(table: SheetTable, column: str) -> None:
    """Takes their role from all columns of stress or viscosity but the one named."""
    offered = [each for each in table.headings if each.role in _VALUES]
    others = [each for each in offered if key(each.text) != key(column)]
    if others == offered:
        names = listed([quoted(each.text) for each in offered])
        raise InputError(f"{quoted(column)} is not a column of stress or viscosity; name one of {names}")
    table.headings = [replace(each, role=None) if each in others else each for each in table.headings]


def _rows_of(table: SheetTable, product: str) -> list[Line]:
    """Return the rows with numbers. Where a column names several products, they are this product's rows."""
    rows = [line for line in table.rows if has_sizes(line)]
    names = [as_text(line.get(table.columns.get("name"))) for line in rows]
    if len(set(filter(None, names))) <= 1:
        return rows
    if not all(names) or key(product) not in map(key, names):
        found = listed([quoted(name) for name in dict.fromkeys(names) if name])
        raise InputError(f"it holds readings of {found}; name the product in every row, and use that name in the study")
    return [line for line, name in zip(rows, names, strict=True) if key(name) == key(product)]


def _refuse_several_temperatures(table: SheetTable, rows: Sequence[Line]) -> None:
    values = (value_of(line.get(table.columns.get("temperature"))) for line in rows)
    degrees = [value for value in values if value is not None]
    if degrees and max(degrees) - min(degrees) > _MOST_DEGREES:
        raise InputError(
            f"the temperature runs from {min(degrees):g} to {max(degrees):g}, and a flow law holds at only one; "
            "keep the rows at the filling temperature"
        )


def _unit(table: SheetTable, role: str) -> str | None:
    """Return a column's unit. Whatever follows the heading's words counts as one, so that "stress_kPa" is not Pa."""
    if unit := table.unit(role):
        return unit
    text = table.headings[table.columns[role]].text.replace("_", " ")
    words = re.match(_STARTS[role], text, re.IGNORECASE)
    rest = re.sub(r"\(.*\)|\[.*\]", "", text[words.end() :]) if words else ""
    return re.sub(r"^ *(in |[/,])", "", rest).strip() or None


def _cell(table: SheetTable, line: Line, role: str) -> Quantity:
    value = table.read(line, role, quantity)
    if value is None:
        raise InputError(f"the {role} is missing; give it, or remove the row")
    unit = value.unit or _unit(table, role)
    if not unit and role not in _USUAL_UNITS:
        raise InputError(f"the {role} has no unit; put one in its heading, as in viscosity (mPa*s)")
    return replace(value, unit=unit)


def _pairs(table: SheetTable, rows: Sequence[Line], role: str) -> list[tuple[float, float]]:
    """Return each row's reading. It stops at the first fault, since that of a unit would come again in every row."""
    pairs = []
    for line in rows:
        with located(table.grid.place(line)):
            table.check_width(line)
            pairs.append(reading(_cell(table, line, _RATE), _cell(table, line, role), role))
    return pairs


def _refuse_disagreement(table: SheetTable, rows: Sequence[Line]) -> None:
    rows = [line for line in rows if value_of(line.get(table.columns["viscosity"]))]
    both = zip(_pairs(table, rows, "stress"), _pairs(table, rows, "viscosity"), strict=True)
    ratio = median([given[1] / derived[1] for given, derived in both] or [1])
    if max(ratio, 1 / ratio) > _MOST_DISAGREEMENT:
        raise InputError(
            f"the stress is {show(ratio, 2)} times the viscosity times the shear rate, and should equal it; "
            "check the units of the three columns"
        )
