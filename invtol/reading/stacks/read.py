"""Reads a sheet or a workbook as a stack study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from invtol.errors import InputError, placed, quoted
from invtol.reading.sheets.cells import Grid, Workbook
from invtol.reading.sheets.grids import decode
from invtol.reading.sheets.tables import MOST_NAMED, value_of
from invtol.reading.stacks.checks import check_reading
from invtol.reading.stacks.corrections import Correction, corrected
from invtol.reading.stacks.exports import exported_keys, own_lines, without_result_tables
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.stacks import PartsTable, check_addable, read_parts, read_requirements
from invtol.reading.stacks.interpret.study import StackRead, as_study
from invtol.reading.stacks.layout import Remarks
from invtol.reading.stacks.layout_file import REFUSED, layout_text
from invtol.reading.stacks.messages import advice, notes_on
from invtol.reading.stacks.overrides import Overrides, UnsolvedStack
from invtol.reading.stacks.propose.tables import main_table
from invtol.reading.stacks.propose.workbook import Proposal, propose
from invtol.reading.stacks.templates import fitted
from invtol.reporting.numbers import listed
from invtol.reporting.spreadsheets import CHANGES_SHEET

_GUESSED = "No heading is known, so the roles of the columns began as a guess; check each of them."
_NAMES_SHOWN = 4
_FAULTS_SHOWN = 2  # of a table that is passed over


@dataclass(frozen=True)
class Reading:
    """A workbook, its layout, and the tables that were read by it. `settings` are an export's other keys."""

    book: Workbook
    proposal: Proposal
    tables: list[PartsTable]
    formulas: PartFormulas
    settings: dict[str, Any]


def read_tables(path: Path | Grid, sheet: str | None, given: Overrides, study_unit: str | None = None) -> Reading:
    """Decode a file, propose or fit its layout, and interpret each table. Faults are kept in the tables' remarks."""
    book, settings = _decoded(path, sheet)
    exported = "requirements" in settings
    proposal = fitted(book, given) if given.layout else propose(book, given, exported=exported)
    proposal = _corrected(proposal, given.corrections) if given.corrections else proposal
    unit = study_unit or settings.get("units")
    tables = [read_parts(book, each, unit, exported=exported) for each in proposal.layout.tables]
    formulas = PartFormulas(book, (part for table in tables for part in table.parts))
    for table, remarks in zip(tables, proposal.remarks, strict=True):
        table.remarks.faults[:0] = _causes_in_formulas(table, formulas)
        read_requirements(table, formulas)
        if len(tables) > 1 or len(table.stacks) > 1:
            check_addable(table)
        if table.parts and not (table.remarks.faults or remarks.faults or exported):
            check_reading(table, formulas, rows_named=bool(given.rows))
        table.remarks = remarks + table.remarks
    return Reading(book, proposal, tables, formulas, settings)


def _causes_in_formulas(read: PartsTable, formulas: PartFormulas) -> list[str]:
    """A row that could not be read may have its cause in a formula, such as a circular one."""
    sound = {part.line.number for part in read.parts}
    failed = [line for line in read.table.rows if read.remarks.faults and line.number not in sound]
    return [fault for line in failed for fault in formulas.faults_in(read.table, line)]


def _corrected(proposal: Proposal, corrections: Sequence[Correction]) -> Proposal:
    """Once the user takes a table in hand, what refused its layout is only a doubt, which the user can settle."""
    tables, remarks = list(proposal.layout.tables), list(proposal.remarks)
    for each in (each for each in corrections if each.table < len(tables)):
        tables[each.table], own = corrected(tables[each.table], each), remarks[each.table]
        doubts = [*own.doubts, *(f"{fault}." for fault in own.faults)]
        if each.column is not None:  # giving a column its role answers any doubt about that column
            subject = tables[each.table].column_name(each.column).lower()
            doubts = [doubt for doubt in doubts if not doubt.lower().startswith(f"{subject} ")]
        remarks[each.table] = Remarks(doubts=doubts)
    guessed = [_GUESSED] if proposal.general.faults else []
    general = Remarks(doubts=[*proposal.general.doubts, *guessed])
    return Proposal(replace(proposal.layout, tables=tuple(tables)), remarks, general)


def _decoded(path: Path | Grid, sheet: str | None) -> tuple[Workbook, dict[str, Any]]:
    """Decode a file, and take out what invtol itself wrote there. Returns the rest, and an export's other keys."""
    book = decode(path, sheet, _score)
    grids = without_result_tables(book.grids)
    settings = exported_keys(grids)
    grids = [replace(grid, lines=lines) for grid in grids if (lines := own_lines(grid))]
    grids = [grid for grid in grids if not grid.name.startswith(CHANGES_SHEET)]
    if "requirements" in settings:  # an export's formulas are not followed
        return Workbook(grids), settings
    return replace(book, grids=grids), settings


def proposed_layout(path: Path, sheet: str | None, given: Overrides) -> str:
    """Return a file's layout as TOML, with its doubts and faults as comments."""
    reading = read_tables(path, sheet, given)
    remarks = [*(table.remarks for table in reading.tables), reading.proposal.general]
    comments = [f"The layout of {path.name}. Correct it, and use it with --layout."]
    comments += [f"{REFUSED}{fault}." for each in remarks for fault in each.faults]
    comments += [f"Doubt: {doubt}" for each in remarks for doubt in each.doubts]
    return layout_text(reading.proposal.layout, comments)


def read_stack(
    path: Path | Grid,
    sheet: str | None = None,
    study_unit: str | None = None,
    given: Overrides | None = None,
    *,
    for_study_file: bool = False,
) -> StackRead:
    """Read a whole study. A study file takes one table's dimensions and requirements, and none of an export's keys.

    Where some tables have faults and others none, the faults become doubts. Otherwise the last fault says how the
    sheet was read, and how to say otherwise.
    """
    reading = read_tables(path, sheet, Overrides() if given is None else given, study_unit)
    stacks = [each for each in reading.tables if each.stacks]
    if len(stacks) > 1 and (for_study_file or "requirements" in reading.settings):
        names = listed([quoted(each.stacks[0].layout.name) for each in stacks])
        raise InputError(f"it holds the stacks {names}; name one, with --sheet or with sheet = or rows = in the study")
    general = reading.proposal.general.faults
    sound = [each for each in stacks if not (each.remarks.faults or general)]
    faults: list[str] = []
    if not sound:
        faults += general or [fault for each in reading.tables for fault in each.remarks.faults]
    if faults:
        file = None if for_study_file or isinstance(path, Grid) else str(path)
        guessed = bool(general or reading.proposal.remarks[reading.tables.index(stacks[0])].faults)
        faults += advice(reading.book, stacks[0], file, guessed=guessed)
        if general or len(stacks) > 1 or not stacks[0].parts:
            raise InputError(*faults)
    tables = [each for each in reading.tables if not each.stacks or each in sound] if sound else reading.tables
    read = as_study(tables, reading.formulas)
    read.faults = faults
    _add_remarks(read, reading, sound)
    if not for_study_file:
        read.data = _with_settings(read.data, reading.settings)
    return read


def _with_settings(data: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Add an export's other keys to a study. The units, dimensions and batches of its table come first."""
    merged = data | settings | {key: data[key] for key in ("units", "dimensions")}
    if batches := settings.get("batches", {}) | data.get("batches", {}):
        merged["batches"] = batches
    return merged


def _add_remarks(read: StackRead, reading: Reading, sound: Sequence[PartsTable]) -> None:
    """Give the study its notes and doubts, each once. With several tables, each starts with its table's name."""
    owners: dict[str, list[str]] = {}
    doubts, several = list[str](), len(reading.tables) > 1
    for table in reading.tables:
        name = table.stacks[0].layout.name if len(table.stacks) == 1 else table.table.grid.name
        if sound and (faults := table.remarks.faults[:_FAULTS_SHOWN]):
            doubts.append(UnsolvedStack(f"The stack {quoted(name)} was not solved. See {'. See also '.join(faults)}."))
            continue
        for note in (*table.remarks.notes, *notes_on(table, reading.tables)):
            owners.setdefault(note, []).append(name)
        doubts += [placed(name if several else None, doubt) for doubt in table.remarks.doubts]
    notes = [f"{listed(names, _NAMES_SHOWN)}: {note}" if several else note for note, names in owners.items()]
    if passed := [quoted(name) for name in reading.proposal.layout.passed_over]:
        notes.append(f"Worksheets passed over: {listed(passed, MOST_NAMED)}.")
    if len(reading.tables) == 1 and len(reading.book.grids) > 1 and not reading.settings:
        notes.insert(0, f"The dimensions are from the sheet {quoted(reading.tables[0].table.grid.name)}.")
    read.notes += notes
    read.doubts = list(dict.fromkeys([*doubts, *read.doubts, *reading.proposal.general.doubts]))


def _score(grid: Grid) -> float:
    """How well a delimiter suits: by the known headings and, where that leaves a tie, by the plain numbers."""
    own = replace(grid, lines=own_lines(grid))
    cells = [cell for line in own.lines for cell in line.cells]
    return main_table(own)[0] or sum(value_of(cell) is not None for cell in cells) / (len(cells) + 1)
