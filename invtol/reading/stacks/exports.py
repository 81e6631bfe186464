"""The tables of requirements and settings that an exported stack has beside its dimensions."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from invtol.errors import Faults, located
from invtol.reading.inline_keys import MORE_KEYS, read_keys
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Cell, Grid, Line
from invtol.reading.sheets.headings import REQUIREMENTS, SETTINGS
from invtol.reading.sheets.tables import SheetTable, roles_of, text_of
from invtol.reporting.spreadsheets import RESULT_TABLE, signature

_TEXTS = ("formula", "method", "unit")


def without_result_tables(grids: list[Grid]) -> list[Grid]:
    """The grids without the tables that an export's settings list as results."""
    settings = [line for grid in grids for kind, lines in _blocks(grid) if kind == "settings" for line in lines]
    results = {line.get(1) for line in settings if line.get(0) == RESULT_TABLE}
    if not results:
        return grids
    kept = [[line for kind, lines in _blocks(grid, results) if kind != "result" for line in lines] for grid in grids]
    return [replace(grid, lines=lines) for grid, lines in zip(grids, kept, strict=True) if lines]


def own_lines(grid: Grid) -> list[Line]:
    """A grid's lines down to its first table of requirements or of settings."""
    return next((lines for kind, lines in _blocks(grid) if kind == "dimensions"), [])


def exported_keys(grids: list[Grid]) -> dict[str, Any]:
    study: dict[str, Any] = {}
    for grid in grids:
        for kind, lines in _blocks(grid):
            if kind == "requirements":
                study["requirements"] = _requirements(SheetTable(grid, lines, REQUIREMENTS))
            elif kind == "settings":
                study |= _settings(grid, lines)
    return study


def _blocks(grid: Grid, results: Collection[Cell] = ()) -> list[tuple[str, list[Line]]]:
    """The grid, cut where a table of requirements, of settings or of `results` starts."""
    blocks: list[tuple[str, list[Line]]] = []
    for line in grid.lines:
        first = line.cells[0].lower() if isinstance(line.cells[0], str) else ""
        if results and signature(line.cells) in results:
            blocks.append(("result", []))
        elif first == "requirement" and "formula" in roles_of(line, REQUIREMENTS):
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
            entry = {role: table.text(line, role) for role in _TEXTS if table.has(line, role)}
            numbers = [
                role
                for role in table.columns
                if role not in ("requirement", "more_keys", *_TEXTS) and table.has(line, role)
            ]
            entry |= read_keys(table.text(line, "more_keys"))
            requirements[table.text(line, "requirement")] = entry | {
                role: str(table.read(line, role, quantity)) for role in numbers
            }
    faults.raise_any()
    return requirements


def _settings(grid: Grid, lines: list[Line]) -> dict[str, Any]:
    given = {text_of(line.get(0)): text_of(line.get(1)) for line in lines[1:]}
    settings: dict[str, Any] = {name: given[name] for name in ("title", "units") if given.get(name)}
    for line in lines:
        if line.get(0) == MORE_KEYS:
            with located(grid.place(line)):
                settings |= read_keys(text_of(line.get(1)))
    if given.get("cost exponent"):
        others = settings.get("cost")
        settings["cost"] = (others if isinstance(others, dict) else {}) | {"exponent": given["cost exponent"]}
    return settings
