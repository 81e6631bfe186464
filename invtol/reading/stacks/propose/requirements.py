"""Proposes each table's requirements, and gives each the limits that belong to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from invtol.errors import quoted
from invtol.reading.sheets.cells import Grid, Line, Ref
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import is_size
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.limits import LimitReader
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.row_numbers import study_unit_of
from invtol.reading.stacks.interpret.sums import Sums, go_both_ways
from invtol.reading.stacks.layout import DIRECTIONS, LONE_REQUIREMENT, OtherRow, RequirementLayout, where
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import first_words, label
from invtol.reading.stacks.propose.limit_cells import Found, LimitFinder
from invtol.reading.stacks.propose.limits import choose_limits, rows_of
from invtol.reading.stacks.propose.results import Result, ResultFinder, written_formulas
from invtol.reading.stacks.propose.unused import columns_of_factors
from invtol.reporting.numbers import listed

_BLOCK_ROWS = 6  # how far under a result its limits may stand


class RequirementProposer:
    """`others` are the worksheets with no table of parts. `limit_cells` are all that may be limits."""

    def __init__(self, drafts: Sequence[Draft], others: Sequence[Grid], formulas: PartFormulas) -> None:
        self._drafts, self._formulas = drafts, formulas
        self._found = {each: LimitFinder(each.block.area, each, formulas.dependents).find() for each in drafts}
        self._elsewhere = [each for grid in others for each in LimitFinder(grid, None, formulas.dependents).find()]
        everything = [*self._elsewhere, *(each for found in self._found.values() for each in found)]
        self.limit_cells = {each.place.cell for each in everything}
        self._finder = ResultFinder(formulas, drafts, {each.place.cell for each in everything if each.role})
        self._limited = _with_own_limits([each.cell for each in self._finder.results], everything)
        self._results: dict[Ref | None, Result] = {each.cell: each for each in self._finder.results}

    def propose(self) -> None:
        """Fill in each draft's `requirements`, with their limits."""
        for draft in self._drafts:
            draft.requirements = list(self._requirements(draft))
        for draft in self._drafts:
            if self._only_lists_parts(draft):
                draft.requirements = []
        lone = sum(len(each.requirements) for each in self._drafts) == 1
        for draft in self._drafts:
            self._give_limits(draft, lone=lone)
            if lone and draft.requirements and not draft.requirements[0].formula:
                draft.requirements = [replace(draft.requirements[0], name=LONE_REQUIREMENT)]
        self._remark_on_unused_limits()

    def _requirements(self, draft: Draft) -> Iterator[RequirementLayout]:
        """Yield a table's requirements: its written formulas, its result cells, its columns of factors, or its sum."""
        title = draft.block.title or draft.grid.name or where(draft.grid, draft.top)
        if written := list(written_formulas(draft)):
            for name, cell in written:
                draft.left_out[cell.row] = OtherRow(name, "a formula")
                yield RequirementLayout(name, formula=cell)
        elif results := self._finder.of_table(draft, self._limited):
            for each in results:
                yield RequirementLayout(self._name(each, results) if len(results) > 1 else title, result=each.cell)
        elif len(factors := columns_of_factors(draft)) > 1:
            for column in factors:
                yield RequirementLayout(draft.written(column) or draft.layout(()).column_name(column), factors=column)
        else:
            self._finder.remark_on_untraced(draft)
            yield RequirementLayout(title)

    def _name(self, result: Result, results: Sequence[Result]) -> str:
        """Name a result by the text to its left or, where several share a row, by the text above it."""
        sheet, row, column = result.cell
        if sum(_row_of(each.cell) == (sheet, row) for each in results) == 1:
            return as_text(result.words).rstrip(" :=") or str(result.cell)
        lines = (line for grid in self._formulas.book.grids if grid.name == sheet for line in grid.lines)
        texts = [line.get(column) for line in lines if line.number < row]
        return next(
            (as_text(cell) for cell in reversed(texts) if not is_size(cell) and len(str(cell)) > 1), str(result.cell)
        )

    def _only_lists_parts(self, draft: Draft) -> bool:
        """Whether a table with no formula and no directions of its own is one that the others take their sizes from."""
        if not all(each.is_summed for each in draft.requirements) or draft.columns.keys() & {*DIRECTIONS}:
            return False
        own = set(draft.parts)
        results = [self._results.get(each.result) for other in self._drafts for each in other.requirements]
        in_a_result = any(each and not own.isdisjoint(each.weights) for each in results)
        if in_a_result and not go_both_ways(draft.parts):
            return True
        has_limits = any(each.is_firm for each in self._found[draft])
        return not has_limits and self._are_repeated_elsewhere(own)

    def _are_repeated_elsewhere(self, parts: set[Part]) -> bool:
        """Whether some other part takes a size or a tolerance from one of these."""
        cells, tracer = self._formulas.cells, self._formulas.tracer
        sources = (tracer.source(ref) for ref, (part, _) in cells.items() if part not in parts)
        return any(ref in cells and cells[ref][0] in parts for ref in sources)

    def _give_limits(self, draft: Draft, *, lone: bool) -> None:
        """Choose the limits of a table's requirements. A `lone` one is the only one in the workbook."""
        if not draft.parts:
            return
        table = draft.table(draft.rows)
        reader = LimitReader(self._formulas.book.grids, table, study_unit_of(table))
        anchors = [self._anchor(draft, each) for each in draft.requirements]
        for index, requirement in enumerate(draft.requirements):
            found = self._found[draft]
            if len(anchors) > 1:
                found = [each for each in found if _owner(each, anchors) == index]
            if not any(each.role for each in found):
                found = [*found, *self._on_other_sheets(requirement, anchors, index, lone=lone)]
            result = self._results.get(requirement.result)
            sums = Sums.of(result.weights if result and result.linear else draft.parts)
            limits = choose_limits(found, reader, sums, draft.remarks)
            draft.requirements[index] = replace(requirement, limits=limits)
            _note_two_limits(draft, draft.requirements[index])
            _list_rows_above(draft, found)
        if len(anchors) > 1:
            self._remark_on_stray_limits(draft, anchors)

    def _remark_on_stray_limits(self, draft: Draft, anchors: Sequence[Ref]) -> None:
        """Doubt the limits that cannot be tied to one of a table's several results."""
        found = [each for each in self._found[draft] if each.role]
        owners = {_owner(each, anchors) for each in found}
        result_rows = {each.row for each in anchors}
        if len(owners) == 1 and len(result_rows) > 1:
            # Where only one result has limits, and those are not in its row, they may well be another's.
            stray = [each for each in found if each.place.cell.row not in result_rows]
        else:
            stray = [each for each in found if each.is_firm and _owner(each, anchors) is None]
        if stray:
            draft.remarks.doubts.append(
                f"The limits in {rows_of(stray)} may be those of any of the results; "
                "put each in its result's row or column."
            )

    def _anchor(self, draft: Draft, requirement: RequirementLayout) -> Ref:
        """The cell that a requirement's limits are in line with."""
        return (
            requirement.result
            or requirement.formula
            or draft.layout(()).ref(draft.top.number, requirement.factors or 0)
        )

    def _on_other_sheets(
        self, requirement: RequirementLayout, anchors: Sequence[Ref], index: int, *, lone: bool
    ) -> list[Found]:
        """The limits beside its result or its name, or all those of a lone stack's worksheet of requirements."""
        sheet = anchors[index].sheet
        beside = [each for each in self._elsewhere if each.place.cell.sheet == sheet]
        in_its_row = [each for each in beside if each.place.cell.row == anchors[index].row]
        if beside := in_its_row or [each for each in beside if len(anchors) == 1 or _owner(each, anchors) == index]:
            return beside
        sure = [each for each in self._elsewhere if each.is_firm]
        if named := [each for each in sure if self._is_row_for(each.place.cell.sheet, each.line, requirement)]:
            return named
        return [each for each in sure if lone and _is_for_limits(each.place.cell.sheet)]

    def _is_row_for(self, sheet: str, line: Line, requirement: RequirementLayout) -> bool:
        """Whether a row of a list has a requirement's name, or repeats its result."""
        sources = (self._formulas.tracer.source(Ref(sheet, line.number, at)) for at in range(len(line.cells)))
        named = any(isinstance(cell, str) and key(cell) == key(requirement.name) for cell in line.cells)
        return named or any(source == requirement.result for source in sources)

    def _remark_on_unused_limits(self) -> None:
        """Doubt the limits on other worksheets that no requirement took."""
        requirements = [(draft, each) for draft in self._drafts for each in draft.requirements]
        used = {_row_of(place.cell) for _, each in requirements for place in each.limits.values()}
        unused = [each for each in self._elsewhere if each.is_firm and each.role in ("min", "max", "range")]
        if all(each.limits for _, each in requirements):  # a summary may well repeat them
            unused = [each for each in unused if not _is_for_limits(each.place.cell.sheet)]
        cells = [each.place.cell for each in unused if _row_of(each.place.cell) not in used]
        sheets = list(dict.fromkeys(quoted(cell.sheet) for cell in cells))
        if sheets:
            self._drafts[0].remarks.doubts.append(
                f"Limits may stand in {listed(sheets)}, but were not used; write them beside their stack."
            )


def _list_rows_above(draft: Draft, found: Sequence[Found]) -> None:
    """List the rows of limits above the headings in the layout, so that their labels find them again."""
    for each in found if not draft.block.turned else ():
        if each.role and each.place.cell.sheet == draft.grid.name and each.line.number < draft.top.number:
            draft.left_out[each.line.number] = OtherRow(first_words(each.line), "limits")


def _note_two_limits(draft: Draft, requirement: RequirementLayout) -> None:
    """Note two limits that stand where a nominal and its tolerance would."""
    low, high = (requirement.limits.get(side) for side in ("min", "max"))
    if not low or not high or not draft.top.number < low.cell.row == high.cell.row:
        return
    if (low.cell.column, high.cell.column) == (draft.columns.get("nominal"), draft.columns.get("tolerance")):
        draft.remarks.notes.append(
            f"{low.cell.address} and {high.cell.address} were read as two limits; "
            "if they are a nominal and its tolerance, write ± before the second."
        )


def _row_of(cell: Ref) -> tuple[str, int]:
    return cell.sheet, cell.row


def _is_for_limits(worksheet: str) -> bool:
    return label(worksheet).of_limits or matches("inputs_sheet", worksheet) or matches("overview_sheet", worksheet)


def _owner(limit: Found, anchors: Sequence[Ref]) -> int | None:
    """Which result a limit is of: the only one in its row or its column, or else the nearest above it."""
    cell = limit.place.cell
    on_sheet = [at for at, each in enumerate(anchors) if each.sheet == cell.sheet]
    in_row = [at for at in on_sheet if anchors[at].row == cell.row]
    in_column = [at for at in on_sheet if anchors[at].column == cell.column]
    for found in (in_row, in_column):
        if len(found) == 1:
            return found[0]
    above = [at for at in in_column if 0 < cell.row - anchors[at].row <= _BLOCK_ROWS]
    return max(above, key=lambda at: anchors[at].row, default=None)


def _with_own_limits(cells: Sequence[Ref], found: Sequence[Found]) -> set[Ref]:
    """The results that have a limit in their own row, or under them where other results have theirs too."""
    limits = [each.place.cell for each in found if each.role and each.is_firm]
    rows, columns = {_row_of(each) for each in limits}, {(each.sheet, each.column) for each in limits}
    by_column = {each for each in cells if (each.sheet, each.column) in columns}
    side_by_side = len({each.column for each in by_column}) > 1 and len(columns) > len(rows) / 2
    return {each for each in cells if _row_of(each) in rows} | (by_column if side_by_side else set())
