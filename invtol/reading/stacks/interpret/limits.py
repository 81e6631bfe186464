"""Reads a requirement's limits from the cells that its layout names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from invtol.errors import InputError, located, quoted
from invtol.reading import units
from invtol.reading.callouts import callout, tolerance
from invtol.reading.numbers import Decimals, decimals_of
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.sheets.cells import Cell, Grid, Unreadable
from invtol.reading.sheets.tables import text_of
from invtol.reading.sheets.unit_words import same_other_quantity
from invtol.reading.stacks.interpret.row_numbers import other_unit_of
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.interpret.tokens import TO, tokens_of
from invtol.reading.stacks.layout import LimitCell


class LimitReader:
    """Gives limits in `unit`, that of the table's bare lengths, unless they are of another quantity."""

    def __init__(self, grids: Sequence[Grid], table: StackTable, unit: str) -> None:
        self._grids, self._unit, self._decimals = grids, unit, table.decimals
        self.other_unit = other_unit_of(table, table.rows)
        headed = ("tolerance", "upper") if table.no_nominals else ("nominal", "min")
        self._bare = self.other_unit or next(filter(None, map(table.unit, headed)), unit)

    def limits(self, places: Mapping[str, LimitCell]) -> dict[str, Quantity]:
        """Return `min` and `max`, as far as the cells give them."""
        cells = {role: self._cell(place) for role, place in places.items()}
        marks = self._marks(list(cells.values()))
        given: dict[str, Quantity] = {}
        for role, place in places.items():
            with located(f"cell {place.cell}"):
                for name, value in _numbers(role, cells[role], marks).items():
                    is_share = value.unit == "%" and name in ("upper", "lower")
                    given[name] = value if is_share else self._converted(value, place.unit)
        if given.keys() - {"min", "max"}:
            with located(f"cell {next(iter(places.values())).cell}"):
                given = _about_nominal(given)
        return {side: given[side] for side in ("min", "max") if side in given}

    def amount(self, cell: Cell) -> Quantity:
        return quantity(_without_sign(cell), self._marks([cell]))

    def _marks(self, cells: Sequence[Cell]) -> Decimals:
        texts = [cell for cell in cells if isinstance(cell, str)]
        return "," if self._decimals in ("unknown", "mixed") and decimals_of(texts) == "," else self._decimals

    def _cell(self, place: LimitCell) -> Cell:
        sheet, row, column = place.cell
        lines = (line for grid in self._grids if grid.name == sheet for line in grid.lines if line.number == row)
        tokens = [token for line in lines for token in tokens_of(line, self.other_unit)]
        values = [token.cell for token in tokens if token.is_value and token.column == column]
        if place.nth >= len(values):
            raise InputError(f"cell {place.cell}: it holds no limit; write one there, or mend the layout")
        if isinstance(cell := values[place.nth], Unreadable):
            raise InputError(f"cell {place.cell}: {cell.fault}")
        return cell

    def _converted(self, value: Quantity, unit: str | None) -> Quantity:
        unit = value.unit or unit or self._bare
        if unit in ("1", "-", self._unit):
            return Quantity(float(f"{value.value:.12g}"))
        if same_other_quantity(unit, self._bare):
            return Quantity(units.converted(value.value, unit, self._bare), self._bare)
        if units.kind_of(unit, ("length", "angle")) == "angle":
            return Quantity(value.value, unit)
        return Quantity(float(f"{Quantity(value.value, unit).in_unit(self._unit, 'length'):.12g}"))


def _without_sign(cell: Cell) -> float | str:
    return cell if isinstance(cell, float) else text_of(cell).lstrip("± ")


def _numbers(role: str, cell: Cell, marks: Decimals) -> dict[str, Quantity]:
    """Read a cell as limits, a nominal, or signed deviations."""
    if role == "range":
        return dict(zip(("min", "max"), _range(text_of(cell), marks), strict=True))
    if role == "tolerance":
        if not (deviations := tolerance(cell, marks).deviations):
            raise InputError(f"{quoted(cell)} is a class; give the limits as numbers")
        return dict(zip(("lower", "upper"), deviations, strict=True))
    value = quantity(_without_sign(cell), marks)
    return {"lower": replace(value, value=-abs(value.value))} if role == "minus" else {role: value}


def _range(text: str, marks: Decimals) -> tuple[Quantity, Quantity]:
    if len(ends := re.split(TO, text)) == 2:
        low, high = (quantity(end, marks) for end in ends)
        return replace(low, unit=low.unit or high.unit), high
    found = callout(text, marks)
    if found.tolerance is None:
        raise InputError(f"{quoted(text)} is not two limits; write them as '0.2 to 0.6' or '0.4 ±0.2'")
    zone = found.tolerance.zone(found.size.value, found.size.unit or "mm")
    low, high = (replace(found.size, value=found.size.value + end) for end in (zone.lower, zone.upper))
    return low, high


def _about_nominal(given: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """Turn a nominal and its deviations into limits. With no nominal they lie about 0."""
    if given.keys() - {"nominal"} != {"lower", "upper"}:
        raise InputError("a nominal needs a tolerance or both deviations; give those, or else min and max")
    centre = given.get("nominal", replace(given["upper"], value=0.0))
    ends = {}
    for side, deviation in (("min", given["lower"]), ("max", given["upper"])):
        step = deviation.value * abs(centre.value) / 100 if deviation.unit == "%" else deviation.value
        ends[side] = replace(centre, value=float(f"{centre.value + step:.12g}"))
    return ends
