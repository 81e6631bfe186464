"""A sheet with one row a dimension, as a stack study."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from invtol import caps
from invtol.errors import Faults, InputError, located, quoted
from invtol.reading.callouts import callout
from invtol.reading.dimension_rows import FREE, DimensionRow, direction, looks_like_signs, study_unit_of
from invtol.reading.grids import Grid, Line, read_grids
from invtol.reading.headings import DIMENSIONS, REQUIREMENTS, SETTINGS, key
from invtol.reading.numbers import number, tidy
from invtol.reading.quantities import quantity
from invtol.reading.tables import SheetTable, find_headings, only_one, roles_of, text_of
from invtol.reading.text import Read
from invtol.reporting.numbers import listed

_SIZES = ("nominal", "tolerance", "class", "upper", "lower", "minus", "min", "max")
_NUMERIC = (*_SIZES, "direction", "sensitivity", "cp", "cpk", "weight", "cost", "samples", "adjust", *FREE)
_TOTAL = re.compile(
    r"(sub|grand|zwischen|gesamt)?(totals?|sums?|summe|gesamt|results?|ergebnis|σ|worstcase|wc|rss|schliessmass)"
)
_MAYBE_TOTAL = re.compile(
    r"total|^sum|summe|gesamt|result|ergebnis|worstcase|rss|closing|schliessmass|stack|^(nominal|min|max)?gap$|"
    r"^clearance$|"
    r"^endplay$|^(axial)?spiel$|^spalt$|requirement|target|^limits?$"
)


def read_stack(path: Path, sheet: str | None = None, study_unit: str | None = None) -> Read:
    """A whole study. Its requirements and settings are there only if the file has tables of them, as an export does."""
    grids = read_grids(path, sheet, lambda grid: _headings(grid)[0])
    blocks = [(grid, kind, lines) for grid in grids for kind, lines in _blocks(grid)]
    stacks = [replace(grid, lines=lines) for grid, kind, lines in blocks if kind == "dimensions"]
    cure = (
        "it needs a row of headings with 'nominal' (or 'min' and 'max'), such as: name, nominal, upper, lower, "
        "direction"
    )
    grid = only_one([grid for grid in stacks if _headings(grid)[0]], "dimensions", cure)
    study: dict[str, Any] = {"kind": "stack"}
    for other, kind, lines in blocks:
        if kind == "requirements":
            study["requirements"] = _requirements(SheetTable(other, lines, REQUIREMENTS))
        elif kind == "settings":
            study |= _settings(lines)
    table = SheetTable(grid, grid.lines[_headings(grid)[1] :], DIMENSIONS)
    _settle(table)
    with located(grid.place(table.top)):
        study["units"] = study_unit or study.get("units") or study_unit_of(table)
    read = _Rows(table, study["units"], exported="requirements" in study).read()
    if len(grids) > 1 and len(study) == 2:
        read.notes.insert(0, f"The dimensions are from the sheet {quoted(grid.name)}.")
    return replace(read, data=study | {"dimensions": read.data})


def _headings(grid: Grid) -> tuple[int, int]:
    first = next(iter(_blocks(grid)), ("", []))
    lines = first[1] if first[0] == "dimensions" else []
    found = find_headings(
        replace(grid, lines=lines), DIMENSIONS, lambda roles: "nominal" in roles or {"min", "max"} <= roles
    )
    return found if found[0] > 1 or (found[0] and len(lines[found[1]].cells) < 4) else (0, 0)


def _blocks(grid: Grid) -> list[tuple[str, list[Line]]]:
    """The grid, cut where a table of requirements or of settings starts."""
    blocks: list[tuple[str, list[Line]]] = []
    for line in grid.lines:
        first = line.cells[0].lower() if isinstance(line.cells[0], str) else ""
        if first == "requirement" and "formula" in roles_of(line, REQUIREMENTS):
            blocks.append(("requirements", []))
        elif first == "setting" and len(roles_of(line, SETTINGS)) == 2:
            blocks.append(("settings", []))
        elif not blocks:
            blocks.append(("dimensions", []))
        blocks[-1][1].append(line)
    return blocks


def _requirements(table: SheetTable) -> dict[str, Any]:
    table.settle(("min", "max", "max_sigma", "reject_rate", "factor", "loss", "target"))
    requirements, faults = {}, Faults()
    for line in table.rows:
        with faults.at(table.grid.place(line)):
            entry = {role: table.text(line, role) for role in ("formula", "method") if table.has(line, role)}
            numbers = [
                role
                for role in table.columns
                if role not in ("requirement", "formula", "method") and table.has(line, role)
            ]
            requirements[table.text(line, "requirement")] = entry | {
                role: str(table.read(line, role, quantity)) for role in numbers
            }
    faults.raise_any()
    return requirements


def _settings(lines: list[Line]) -> dict[str, Any]:
    given = {text_of(line.get(0)): text_of(line.get(1)) for line in lines[1:]}
    settings: dict[str, Any] = {name: given[name] for name in ("title", "units") if given.get(name)}
    return settings | ({"cost": {"exponent": given["cost exponent"]}} if given.get("cost exponent") else {})


def _settle(table: SheetTable) -> None:
    """Some headings mean two things, and their cells tell which."""
    for column, each in enumerate(table.headings):
        cells = table.filled(column)
        if looks_like_signs(cells) and each.role in (None, "tolerance"):
            table.headings[column] = replace(each, role="direction", rank=99)
        elif each.role == "nominal" and each.rank > 10 and sum(map(_is_size, cells[:50])) < len(cells[:50]) / 2:
            table.headings[column] = replace(each, role="name", rank=11, unit=None)
    if sum(each.role == "nominal" for each in table.headings) > 1:  # "Dimension" beside "Nominal" numbers the rows
        best = min(each.rank for each in table.headings if each.role == "nominal")
        table.headings = [
            replace(each, role="name", rank=50) if each.role == "nominal" and each.rank > max(best, 10) else each
            for each in table.headings
        ]
    table.settle(_NUMERIC, exclusive=("upper", "lower", "minus", "min", "max"))
    if "name" not in table.columns:
        for column, each in enumerate(table.headings):
            cells = table.filled(column)
            if (
                each.role is None
                and cells
                and not any(map(_is_size, cells[:50]))
                and column < min(table.columns.values(), default=0)
            ):
                table.columns["name"] = column
                break
    table.check_unused(harmless=("name", "chosen", "cost", "samples", "class"))


def _is_size(cell: object) -> bool:
    return (
        isinstance(cell, float)
        or not isinstance(cell, str)
        or bool(re.match(r"[+-]? ?[Øø⌀∅R]? ?[.,]?[0-9]", tidy(cell[:50])))
    )


class _Rows:
    def __init__(self, table: SheetTable, study_unit: str, *, exported: bool) -> None:
        self._table, self._unit, self._exported = table, study_unit, exported
        self._read = Read({}, table.notes)
        self._repeats: dict[str, int] = {}
        self._signed = self._unsigned = 0.0
        minus = (
            [tidy(text_of(cell)) for cell in table.filled(table.columns["minus"]) if isinstance(cell, str | float)]
            if "minus" in table.columns
            else []
        )
        self._minus_is_size = not any(text.startswith("-") for text in minus)
        signs = (
            [
                tidy(text_of(cell)).lower()
                for cell in table.filled(table.columns["direction"])
                if isinstance(cell, str | float)
            ]
            if "direction" in table.columns
            else []
        )
        self._blank_is_plus = all(sign in ("-", "-1", "minus") for sign in signs)

    def read(self) -> Read:
        table, faults = self._table, Faults()
        caps.at_most(len(table.rows), caps.DIMENSIONS, "dimensions", "split the stack")
        skipped, replaced = [], False
        for line in table.rows:
            name = self._name(line)
            place = table.grid.place(line) + (f" ({name[:40]})" if name else "")
            with faults.at(place):
                if why := self._left_out(line, name):
                    skipped.append(f"row {line.number} ({why})")
                    continue
                table.check_width(line)
                self._add(line, name or f"row {line.number}", place)
                replaced |= any(table.has(line, role) for role in FREE) and any(
                    table.has(line, role) for role in _SIZES[1:]
                )
        self._read.faults = faults.found
        if not self._read.data:
            faults.raise_any()
            raise InputError(
                f"{table.grid.place(table.top)}: there are no dimensions under these headings; add a row for each"
            )
        if skipped:
            self._read.notes.append(f"Left out: {listed(skipped)}.")
        if replaced and "chosen" not in table.columns:
            self._read.notes.append("Where a row has a range or options, they replace the tolerance that it has now.")
        return self._read

    def _name(self, line: Line) -> str:
        cell = line.get(self._table.columns.get("name"))
        return " ".join(text_of(cell).split()) if isinstance(cell, str | float) else ""

    def _left_out(self, line: Line, name: str) -> str | None:
        """Why a row is no dimension. One that could be either is refused."""
        table = self._table
        if len(roles := roles_of(line, DIMENSIONS)) > 2 and roles == roles_of(table.top, DIMENSIONS):
            raise InputError(
                "the headings come again, as if a second stack began; keep one stack a sheet, under one row of headings"
            )
        signed = table.has(line, "direction") or table.has(line, "sensitivity")
        if signed and self._exported:
            return None
        label = key(name) or next(
            (key(cell) for cell in line.cells if isinstance(cell, str) and not _is_size(cell) and not signed), ""
        )
        sizes = [
            cell for role in (*_SIZES, *FREE, "samples") if (cell := line.get(table.columns.get(role))) is not None
        ]
        if _TOTAL.fullmatch(label) and (not signed or self._is_sum(line)):
            return "a total"
        if not signed and (not sizes or (len(line.cells) - line.cells.count(None) == 1 and not _is_size(sizes[0]))):
            return f"no sizes: {quoted(name)}" if name else "text only"
        unsigned_among_signed = not signed and not self._blank_is_plus
        nameless_last = not name and "name" in table.columns and line is table.rows[-1]
        if self._is_sum(line) and not signed and (_MAYBE_TOTAL.search(label) or unsigned_among_signed or nameless_last):
            return "a total"
        if _MAYBE_TOTAL.search(label) and not signed and not table.has(line, "nominal") and "nominal" in table.columns:
            return "a total"
        if _TOTAL.fullmatch(label) or (not signed and line is table.rows[-1] and re.match("total|sum|gesamt", label)):
            raise InputError(
                "this may be a total, but it is not the sum of the rows above; remove it, or rename it if it is a part"
            )
        return None

    def _is_sum(self, line: Line) -> bool:
        try:
            found = self._table.read(line, "nominal", callout)
        except InputError:
            return False
        sums = (self._signed, self._unsigned)
        return (
            found is not None
            and len(self._read.data) > 1
            and any(math.isclose(found.size.value, each, abs_tol=6e-4) for each in sums)
        )

    def _add(self, line: Line, name: str, place: str) -> None:
        table, faults = self._table, Faults()
        data, sense, backwards, count = {}, None, False, 1.0
        with faults.at():
            row = DimensionRow(table, line, self._unit, minus_is_size=self._minus_is_size)
            data, backwards = row.dimension(), row.backwards
        with faults.at():
            sense = self._direction(line, backwards=backwards or (not data and not table.has(line, "direction")))
        with faults.at():
            count = 1 if (given := table.read(line, "count", number)) is None else given
            if count % 1 or count < 1:
                raise InputError(f"the quantity {count:g} is not a whole number from 1 up; mend it or remove the row")
            caps.at_most(len(self._read.data) + count, caps.DIMENSIONS, "dimensions", "split the stack")
        faults.raise_any()
        if backwards and not data.get("nominal"):
            data["nominal"], sense = 0.0, -(sense or 1)
        if sense is not None:
            data["direction"] = sense
        for _ in range(int(count)):
            unique = name
            while unique in self._read.data:
                self._repeats[name] = self._repeats.get(name, 1) + 1
                unique = f"{name} ({self._repeats[name]})"
            self._read.data[unique], self._read.places[f"dimensions.{unique}"] = dict(data), place
            self._signed += data.get("nominal", 0) * data.get("direction", 1)
            self._unsigned += data.get("nominal", 0)

    def _direction(self, line: Line, *, backwards: bool) -> float | None:
        table = self._table
        given = [
            value for role in ("direction", "sensitivity") if (value := table.read(line, role, direction)) is not None
        ]
        if not table.has(line, "direction") and not (self._blank_is_plus or backwards or given):
            raise InputError("there is no direction; write + or -")
        if sum(value < 0 for value in given) + backwards > 1:
            what = "the nominal and the direction" if backwards else "the direction and the sensitivity"
            raise InputError(f"{what} are both negative, which could mean either way; keep one minus")
        return math.prod(given) if given else None
