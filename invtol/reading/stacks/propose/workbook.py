"""Proposes a whole workbook's layout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from invtol.errors import InputError, quoted
from invtol.reading.excel.tracing import Tracer
from invtol.reading.sheets.cells import Cell, Grid, Ref, Workbook
from invtol.reading.sheets.tables import has_sizes, is_size, only_one
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.sums import go_both_ways
from invtol.reading.stacks.layout import DIRECTIONS, LONE_REQUIREMENT, Layout, Remarks, RequirementLayout
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.stacks.propose.columns import propose_columns
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import label, words_of
from invtol.reading.stacks.propose.named import guessed_columns, named_blocks, named_columns
from invtol.reading.stacks.propose.one_stack import check_directions_in_words, check_one_stack, check_rows_above
from invtol.reading.stacks.propose.requirements import RequirementProposer
from invtol.reading.stacks.propose.rows import propose_rows
from invtol.reading.stacks.propose.tables import Block, blocks_in, is_like_a_part
from invtol.reading.stacks.propose.unused import account_for_columns

_NO_TABLE = (
    "no table of dimensions was found; it needs a row of headings with 'nominal' (or 'min' and 'max'), "
    "such as: name, nominal, upper, lower, direction"
)
_FEWEST_ROWS = 2  # with numbers, that make a worksheet with no known headings a doubt


@dataclass
class Proposal:
    """A layout, with the remarks on each of its tables and the `general` ones. With faults, it is a best guess."""

    layout: Layout
    remarks: list[Remarks]
    general: Remarks = field(default_factory=Remarks)


def propose(book: Workbook, given: Overrides, *, exported: bool = False) -> Proposal:
    """Propose a layout. An `exported` workbook is taken at its word, and has its requirements in their own table."""
    tracer = Tracer(book)
    used = set[Ref]().union(*map(tracer.references, book.formulas))

    def drafted(block: Block, named: Overrides) -> Draft:
        draft = Draft(block, exported=exported)
        propose_columns(draft, named_columns(named, block.lines), tracer)
        propose_rows(draft, named.rows, tracer, used)
        return draft

    if given:
        grid = only_one([each for each in book.grids if any(map(has_sizes, each.lines))], "numbers", "check the file")
        drafts = [drafted(block, given) for block in named_blocks(grid, given)]
    else:
        drafts = [drafted(block, given) for grid in book.grids for block in blocks_in(grid)]
    general = Remarks(faults=[] if drafts else [_NO_TABLE])
    drafts = _stacks_among(drafts or [drafted(*_guess(book))], tracer)
    others = [grid for grid in book.grids if all(grid.name != each.grid.name for each in drafts)]
    if exported:
        for draft in drafts:
            draft.requirements = [RequirementLayout(LONE_REQUIREMENT)]
    else:
        _propose_requirements(book, drafts, others, rows_named=bool(given.rows))
    tables = tuple(draft.layout() for draft in drafts)
    cells = [cell for table in tables for each in table.requirements for cell in each.cells]
    passed_over = [grid for grid in others if all(cell.sheet != grid.name for cell in cells)]
    general.doubts = [] if exported else [*filter(None, map(_doubt_of_worksheet, passed_over))]
    layout = Layout(tables, tuple(grid.name for grid in passed_over))
    return Proposal(layout, [draft.remarks for draft in drafts], general)


def _guess(book: Workbook) -> tuple[Block, Overrides]:
    """Guess the columns of a sheet with no known headings. It is refused, but the user gets a layout to adapt."""
    grid = max(book.grids, key=lambda each: sum(map(has_sizes, each.lines)), default=None)
    if grid is None or not (guess := guessed_columns(grid)):
        raise InputError(_NO_TABLE)
    return named_blocks(grid, guess)[0], guess


def _stacks_among(drafts: Sequence[Draft], tracer: Tracer) -> list[Draft]:
    """Leave out blank templates and, beside a true stack, summaries and reference data."""
    filled = [each for each in drafts if _is_filled(each)]
    if not filled:
        drafts[0].refuse(drafts[0].top, "there are no dimensions under these headings; add a row for each")
        return [drafts[0]]
    cells = (cell for each in filled for cell in each.cells_of(each.rows, each.columns.values()))
    sources = {source.sheet for cell in cells if (source := tracer.source(cell)).sheet != cell.sheet}
    lists = {each.grid.name for each in filled if each.grid.name in sources and not _is_overview(each.grid.name)}
    return [each for each in filled if each.grid.name in lists or not _is_about_stacks(each, filled)] or filled


def _is_overview(worksheet: str) -> bool:
    return matches("overview_sheet", worksheet) or label(worksheet).of_limits


def _is_filled(draft: Draft) -> bool:
    """Whether a table is more than a blank template, whose rows have only a prompt and a default tolerance."""
    has_heading = any(each.role == "nominal" for each in draft.headings)
    no_nominals = has_heading and draft.columns.keys().isdisjoint(("nominal", "more_keys"))
    only_defaults = no_nominals and all(matches("prompt", part.table.name(part.line)) for part in draft.parts)
    return bool(draft.remarks.faults) or (bool(draft.parts) and not only_defaults)


def _is_about_stacks(draft: Draft, drafts: Sequence[Draft]) -> bool:
    """Whether a table is a summary, a list of requirements or reference data, though it has sizes."""
    name = draft.grid.name
    if draft.columns.keys() & {*DIRECTIONS}:
        return False
    if _is_overview(name):
        return True
    if go_both_ways(draft.parts) and all(part.zone for part in draft.parts) and "nominal" in draft.columns:
        return False
    vague = not draft.columns.keys() & {"nominal", "min"} and any("nominal" in each.columns for each in drafts)
    return matches("reference_sheet", name) or vague


def _propose_requirements(book: Workbook, drafts: Sequence[Draft], others: Sequence[Grid], *, rows_named: bool) -> None:
    """Give each draft its requirements, and then check the rows and columns that they leave unexplained."""
    formulas = PartFormulas(book, (part for draft in drafts for part in draft.parts))
    proposer = RequirementProposer(drafts, others, formulas)
    proposer.propose()
    results = [each.result for draft in drafts for each in draft.requirements if each.result]
    explained = proposer.limit_cells.union(formulas.dependents, *map(formulas.tracer.reached, results))
    for draft in drafts:
        account_for_columns(draft, explained)
        if draft.parts and not rows_named:
            check_rows_above(draft)
        if draft.parts and any(each.is_summed for each in draft.requirements):
            check_directions_in_words(draft, rows_named=rows_named)
            if not rows_named:
                check_one_stack(draft)


def _is_fine_size(cell: Cell) -> bool:
    """Whether a cell holds a number with decimals or a ±, and so is no mere count."""
    return is_size(cell) and bool(re.search(r"[0-9][.,][0-9]*[1-9]|±", str(cell)))


def _doubt_of_worksheet(grid: Grid) -> str | None:
    """Doubt a worksheet that is passed over, if it has rows like parts and its name does not explain them."""
    name = grid.name
    if _is_overview(name) or matches("inputs_sheet", name) or matches("reference_sheet", name):
        return None
    rows = [line for line in grid.lines if is_like_a_part(line) and not matches("paperwork", line.cells[0])]
    rows = [line for line in rows if any(map(_is_fine_size, line.cells))]
    if len(rows) < _FEWEST_ROWS or blocks_in(grid):
        return None
    return (
        f"The sheet {quoted(name)} was passed over, though it has rows such as {quoted(words_of(rows[0]))}; "
        "if it is a stack, head its columns 'nominal' and 'tolerance'."
    )
