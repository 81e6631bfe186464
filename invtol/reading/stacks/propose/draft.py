"""A table whose layout is being worked out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from invtol.errors import InputError
from invtol.reading.sheets.cells import Line, Ref
from invtol.reading.sheets.headings import Heading
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import SheetTable, has_sizes, headings_of
from invtol.reading.sheets.vocabulary import DIMENSIONS
from invtol.reading.stacks.interpret.parts import Part, PartReader
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import Column, OtherRow, Remarks, RequirementLayout, TableLayout, Turned
from invtol.reading.stacks.propose.tables import Block


class Draft(SheetTable):
    """`body` has all the lines under the headings, and `rows` those that now seem to be parts.

    `named` holds the columns that the user named, and `reasons` why each other column is left out.
    """

    def __init__(self, block: Block, *, exported: bool = False) -> None:
        super().__init__(Turned.of(block.area) if block.turned else block.area, block.lines, DIMENSIONS)
        self.block, self.exported = block, exported
        self.headings += [Heading("", None)] * (max(len(line.cells) for line in block.lines) - len(self.headings))
        self._take_second_language()
        self.body = list(self.rows)
        self.heading_rows = {self.top.number, *(line.number for line in block.lines[: -len(self.body) or None])}
        if self.top not in self.grid.lines:  # two rows of headings were joined
            self.heading_rows.add(self.top.number - 1)
        self.named: set[int] = set()
        self.reasons: dict[int, str] = {}
        self.left_out: dict[int, OtherRow] = {}
        self.directions: Mapping[str, float] = {}
        self.offsets: list[int] = []
        self.general_tolerance: Ref | None = None
        self.parts: list[Part] = []
        self.requirements: list[RequirementLayout] = []
        self.remarks = Remarks()

    def _take_second_language(self) -> None:
        """The headings may come twice, one row a language. Either may be the one that is known, or has the unit."""
        if not self.rows or has_sizes(self.rows[0]):
            return
        pairs = list(zip(self.headings, headings_of(self.rows[0], DIMENSIONS), strict=False))
        if sum(first.role is not None and first.role == other.role for first, other in pairs) > 1:
            for column, (first, other) in enumerate(pairs):
                known = other if other.role and first.role in (None, "tolerance") else first
                self.headings[column] = replace(known, unit=known.unit or (other.unit if other.role else None))
            del self.rows[0]

    def with_role(self, *roles: str) -> list[int]:
        """The columns that have one of these roles, and hold anything."""
        return [column for column, each in enumerate(self.headings) if each.role in roles and self.filled(column)]

    def recast(self, column: int, role: str | None, rank: int | None = None) -> None:
        own = self.headings[column]
        self.headings[column] = replace(own, role=role, rank=own.rank if rank is None else rank)

    def leave_out(self, columns: Iterable[int], reason: str) -> None:
        for column in columns:
            if column not in self.named:
                self.recast(column, None)
                self.reasons[column] = reason

    def written(self, column: int) -> str:
        """A column's heading as the sheet has it."""
        return as_text(self.top.get(column))

    def refuse(self, line: Line, fault: str) -> None:
        self.remarks.faults.append(f"{self.grid.place(line)}: {fault}")

    def layout(self, rows: Sequence[Line] | None = None, columns: Mapping[str, int] | None = None) -> TableLayout:
        """The layout as it stands, or with other rows and columns for a trial."""
        roles = {column: role for role, column in (self.columns if columns is None else columns).items()}
        shown = {}
        for at, each in enumerate(self.headings):
            if at in roles:
                shown[at] = Column(self.written(at) or each.text, roles[at], each.unit)
            elif self.written(at) or at in self.reasons:
                shown[at] = Column(self.written(at), left_out=self.reasons.get(at, "empty"))
        return TableLayout(
            self.grid.name,
            self.top.number,
            tuple(line.number for line in (self.rows if rows is None else rows)),
            shown,
            tuple(self.requirements),
            self.left_out,
            self.block.turned,
            self.directions,
            tuple(self.offsets),
            self.general_tolerance,
            open_ended=bool(self.rows) and self.rows[-1].number == self.grid.lines[-1].number,
        )

    def table(self, rows: Sequence[Line], columns: Mapping[str, int] | None = None) -> StackTable:
        """Make a table of some rows, without reading them as parts."""
        return StackTable(self.block.area, self.layout(rows, columns), exported=self.exported)

    def trial(
        self, rows: Sequence[Line], columns: Mapping[str, int] | None = None
    ) -> tuple[StackTable, dict[int, Part]]:
        """Interpret some rows as parts. Returns their table, and those that can be read, by their numbers."""
        table, parts = self.table(rows, columns), {}
        with suppress(InputError):
            reader = PartReader(table, None)
            for line in table.rows:
                with suppress(InputError):
                    parts[line.number] = reader.part(line)
        return table, parts

    def cells_of(self, rows: Iterable[Line], columns: Collection[int]) -> set[Ref]:
        layout = self.layout(())
        return {layout.ref(line.number, column) for line in rows for column in columns}
