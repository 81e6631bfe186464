"""A sheet or a workbook as a stack study."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from invtol.errors import InputError, quoted
from invtol.reading.layouts import Layout
from invtol.reading.sheets.blocks import other_table, usual_table
from invtol.reading.sheets.cells import Grid, Ref
from invtol.reading.sheets.exports import exported_keys, own_lines, without_result_tables
from invtol.reading.sheets.further_tables import Outline
from invtol.reading.sheets.grids import read_grids
from invtol.reading.sheets.labels import label
from invtol.reading.sheets.linked_rows import take_batches, take_materials
from invtol.reading.sheets.named_blocks import found_in_grid, found_in_table, named_block
from invtol.reading.sheets.one_stack import SheetStack, read_one, with_limits_from
from invtol.reading.sheets.sections import blocks_in
from invtol.reading.sheets.several_stacks import as_one_study, limits_of, with_listed_limits
from invtol.reading.sheets.sources import SourceCell, SourceRow
from invtol.reading.sheets.stack_table import Block, StackTable
from invtol.reading.sheets.tables import MOST_NAMED, has_sizes, is_amount, only_one, value_of
from invtol.reading.text import Read
from invtol.reporting.numbers import listed

LONE_REQUIREMENT = "gap"
_ALONE = "several worksheets look like stacks; to solve one alone, name it with --sheet"
_OVERVIEW = re.compile(r"(?i)(summary|overview|index|results?|übersicht|zusammenfassung|汇总)")
_INPUTS = re.compile(r"(?i)inputs?|parameters?|settings|setup|eingaben?")
_FIRST_ROWS = 50
_REFERENCE = re.compile(
    r"(?i)bom|bill of materials?|parts? list|stückliste|物料清单|look-? ?ups?|(general )?tolerance tables?|"
    r"(din )?iso ?[0-9]+\S*"
)
_OTHER_DATA = re.compile(
    r"(?i)(materials?|temperatures?|(operating )?conditions|environment|inspection|measurements?|cmm|fai|"
    r"process(es)?)( (data|report|results|table|properties))?|werkstoffe?|prüfbericht|messwerte|材料"
)


@dataclass
class StackRead(Read):
    """`materials` holds each part's keys that count only at a temperature, and `columns` their headings."""

    materials: dict[str, dict[str, str]] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    cells: dict[str, list[SourceRow]] = field(default_factory=dict)


def read_stack(
    path: Path | Grid,
    sheet: str | None = None,
    study_unit: str | None = None,
    layout: Layout | None = None,
    *,
    for_study_file: bool = False,
) -> StackRead:
    """A whole study. A study file takes one stack's dimensions and limits, and none of an export's other tables.

    Where there are `faults`, the last one says what was found and how to name the columns and rows.
    """
    file = None if for_study_file or isinstance(path, Grid) else str(path)
    whole = without_result_tables(read_grids(path, sheet, _score))
    study = exported_keys(whole)
    grids = [replace(grid, lines=lines) for grid in whole if (lines := own_lines(grid))]
    blocks = [named_block(_named_grid(grids), layout)] if layout else _blocks(grids, file)
    stacks = _stacks(blocks, study_unit or study.get("units"), file, exported="requirements" in study)
    used = {each.table.grid.name for each in stacks}
    if others := [grid for grid in grids if grid.name not in used and not study]:
        listings = [with_listed_limits(each, others) for each in stacks]
        stacks, used = [each for each, _ in listings], used | {name for _, name in listings if name}
    if len(stacks) == 1:
        (stack,) = stacks
        specs = [grid for grid in grids if grid.name not in used and _is_for_limits(grid)]
        if len(specs) == 1 and not stack.limits and not study:
            stack = stacks[0] = with_limits_from(stack, specs[0])
            used |= {specs[0].name} if stack.limits else set()
        own = {"requirements": {LONE_REQUIREMENT: limits_of(stack, stack.unit)}} if stack.limits else {}
        data = (own if for_study_file else own | study) | {"units": stack.unit, "dimensions": stack.read.data}
        read = replace(stack.read, data=data)
        if len(whole) > 1 and not study:
            read.notes.insert(0, f"The dimensions are from the sheet {quoted(stack.table.grid.name)}.")
    elif for_study_file or "requirements" in study:
        names = listed([quoted(each.table.block.title or each.table.grid.name) for each in stacks])
        raise InputError(f"it holds the stacks {names}; name one, with --sheet or with sheet = or rows = in the study")
    else:
        read = as_one_study(stacks)
        read.data = study | read.data
    if passed := [quoted(grid.name) for grid in grids if grid.name not in used]:
        read.notes.append(f"Worksheets passed over: {listed(passed, MOST_NAMED)}.")
    unread = [quoted(grid.name) for grid in grids if grid.name not in used and _names_a_limit(grid)]
    if unread and not study and not all(each.limits for each in stacks):
        read.notes.append(f"Limits may stand in {listed(unread)}, but were not used; write them beside their stack.")
    if faulty := next((each for each in stacks if each.read.faults), None):
        read.faults = [
            *read.faults,
            *[_ALONE] * (len({each.table.grid.name for each in stacks}) > 1),
            found_in_table(faulty.table, file),
        ]
    data = {"kind": "stack"} | read.data
    if batches := take_batches(data["dimensions"], read.places, read.notes):
        data["batches"] = data.get("batches", {}) | batches
        read.places |= {f"batches.{name}": f"the batch {quoted(name)}" for name in batches}
    headings = [each.table.headings[column].text for each in stacks for column in each.table.thermal.values()]
    materials = take_materials(data["dimensions"])
    cells = {name: _source_rows(stacks, read.places[f"dimensions.{name}"]) for name in data["dimensions"]}
    return StackRead(data, read.notes, read.places, read.faults, materials, list(dict.fromkeys(headings)), cells)


def _source_rows(stacks: Sequence[SheetStack], place: str) -> list[SourceRow]:
    rows: list[SourceRow] = []
    for stack in stacks:
        table = stack.table
        for line in (line for line in table.rows if f"{place} (".startswith(f"{table.grid.place(line)} (")):
            refs = {role: Ref(table.grid.name, line.number, column) for role, column in table.columns.items()}
            rows.append({role: SourceCell(ref, ref, table.unit(role) or stack.unit) for role, ref in refs.items()})
    return rows


def _score(grid: Grid) -> float:
    """How well a delimiter suits: by the known headings and, where that leaves a tie, by the plain numbers."""
    own = replace(grid, lines=own_lines(grid))
    cells = [cell for line in own.lines for cell in line.cells]
    numbers = sum(value_of(cell) is not None for cell in cells) / (len(cells) + 1)
    return usual_table(own)[0] or other_table(own)[0] or numbers


def _named_grid(grids: Sequence[Grid]) -> Grid:
    with_numbers = [grid for grid in grids if any(map(has_sizes, grid.lines))]
    return only_one(with_numbers, "numbers", "check the file, and the sheet's name")


def _blocks(grids: Sequence[Grid], file: str | None) -> list[Block]:
    """Other conventions have vaguer headings. They count on a further worksheet only if it has directions too."""
    tables = []
    usual = [usual_table(grid)[1] for grid in grids]
    for grid, lines in zip(grids, usual, strict=True):
        if lines:
            tables.append((grid, lines))
        elif (other := other_table(grid))[0]:
            directed = any(each.role == "direction" for each in StackTable(Block(*other[1:])).headings)
            tables += [other[1:]] * (directed or not any(usual))
    tables = [each for each in tables if not _is_about_stacks(each[0].name)] or tables
    if not tables:
        fullest = max(grids, key=lambda grid: sum(map(has_sizes, grid.lines)), default=None)
        raise InputError(
            "no table of dimensions was found; it needs a row of headings with 'nominal' (or 'min' and 'max'), "
            "such as: name, nominal, upper, lower, direction",
            *([found_in_grid(fullest, file)] if fullest else []),
        )
    return [block for grid, lines in tables for block in blocks_in(grid, lines)]


def _is_about_stacks(worksheet: str) -> bool:
    """A summary or a list of requirements has columns of min and max too."""
    return bool(_OVERVIEW.fullmatch(worksheet)) or label(worksheet).of_limits


def _is_for_limits(grid: Grid) -> bool:
    return label(grid.name).of_limits or bool(_INPUTS.fullmatch(grid.name) and _names_a_limit(grid))


def _names_a_limit(grid: Grid) -> bool:
    """Whether a worksheet starts with numbers, and with a label such as "LSL" that can only be a limit's."""
    cells = [cell for line in grid.lines[:_FIRST_ROWS] for cell in line.cells]
    return any(map(is_amount, cells)) and any(each.of_limits and each.side for each in map(label, cells))


def _is_reference(block: Block, unit: str | None, *, exported: bool) -> bool:
    """Whether this worksheet is reference data, such as a parts list.

    It needs a name that suggests so, and no direction column. If it looks like a stack, it must also fail to read.
    """
    name = block.grid.name
    if not (_REFERENCE.fullmatch(name) or _OTHER_DATA.fullmatch(name)):
        return False
    if StackTable(block).with_role("direction", "sensitivity"):
        return False
    if _OTHER_DATA.fullmatch(name) and not Outline.of(block.lines[0], block.lines[1:]).is_loop:
        return True
    try:
        stack = read_one(StackTable(block), unit, exported=exported)
    except InputError:
        return True
    return bool(stack and stack.read.faults)


def _stacks(blocks: Sequence[Block], unit: str | None, file: str | None, *, exported: bool) -> list[SheetStack]:
    """The blocks that are not blank templates."""
    blocks = [block for block in blocks if not _is_reference(block, unit, exported=exported)] or blocks
    stacks, tables = [], [StackTable(block) for block in blocks]
    for table in tables:
        try:
            stacks.append(read_one(table, unit, exported=exported))
        except InputError as error:
            several = len({each.grid.name for each in tables}) > 1
            alone = [_ALONE] * several
            raise InputError(*error.faults, *alone, found_in_table(table, file)) from None
    found = [stack for stack in stacks if stack]
    if not found:
        raise InputError(
            f"{tables[0].grid.place(tables[0].top)}: there are no dimensions under these headings; add a row for each",
            found_in_table(tables[0], file),
        )
    if blank := [table.grid.place(table.top) for table, stack in zip(tables, stacks, strict=True) if not stack]:
        found[-1].read.notes.append(f"Passed over as a blank template: {'; '.join(blank)}.")
    return found
