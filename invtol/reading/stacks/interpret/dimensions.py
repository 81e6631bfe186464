"""Makes a study's dimensions from the parts of several stacks, so that a part which they share is one dimension."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from invtol.errors import quoted
from invtol.reading.sheets.cells import Ref
from invtol.reading.sheets.sources import SourceCell, SourceRow
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.frames import cell_text
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.row_numbers import RowNumbers
from invtol.reading.stacks.layout import FREE, Remarks
from invtol.reporting.numbers import listed, show

_LINKS = ("same_as", "of", "float", "datum_shift")  # the keys that name other parts
_SIZE_ROLES = ("nominal", "subtracted", "min")
_NEARLY = 0.1  # two sizes of one name that differ by less are likely one dimension, changed in one place only


@dataclass(eq=False)
class Dimension:
    """The rows that stand for one dimension. `names` has a name for each of its copies."""

    parts: list[Part]
    stack: str
    names: list[str] = field(default_factory=list)


class Dimensions:
    """Rows of different tables are one dimension if they agree, and have one source cell, one ID or one name."""

    def __init__(self, formulas: PartFormulas, listed_parts: Iterable[Part]) -> None:
        self._formulas = formulas
        self._typed_in = {self._size_cell(part): part for part in listed_parts}
        self._of_part: dict[Part, Dimension] = {}
        self._by_mark: dict[Ref | tuple[str, str], list[Dimension]] = {}
        self.all: list[Dimension] = []

    def add(self, part: Part, stack: str) -> None:
        if part in self._of_part:
            return
        self._take_choices_of_source(part)
        marks = list(self._marks(part))
        # Only a part's own table can have many rows of one name, and those are never one dimension.
        others = (
            each for mark in marks for each in self._by_mark.get(mark, ()) if each.parts[0].table is not part.table
        )
        dimension = next((each for each in others if _is_the_same(part, each.parts)), None)
        if dimension:
            dimension.parts.append(part)
        else:
            self.all.append(dimension := Dimension([part], stack))
        self._of_part[part] = dimension
        for mark in marks:
            self._by_mark.setdefault(mark, []).append(dimension)

    def _size_cell(self, part: Part) -> Ref | None:
        refs = part.table.refs(part.line, _SIZE_ROLES)
        return next((ref for role, ref in refs if part.table.has(part.line, role)), None)

    def _source(self, part: Part) -> Ref | None:
        cell = self._size_cell(part)
        return cell and self._formulas.tracer.source(cell)

    def _marks(self, part: Part) -> Iterator[Ref | tuple[str, str]]:
        if source := self._source(part):
            yield source
        if identifier := _identifier(part):
            yield "id", identifier
        if name := part.table.name(part.line):
            yield "name", name.casefold()

    def _take_choices_of_source(self, part: Part) -> None:
        """A row that repeats one in a list of parts has that one's range or options, if it has none of its own."""
        source = self._typed_in.get(self._source(part))
        if source and source.table is not part.table and source.zone == part.zone and not part.keys.keys() & {*FREE}:
            choices = {key: value for key, value in source.keys.items() if key in (*FREE, "cost", "weight", "step")}
            if choices.keys() & {*FREE}:
                part.keys = {key: value for key, value in part.keys.items() if key != "tolerance"} | choices

    def name_all(self, *, lone: bool) -> None:
        """A name that two dimensions have gets each one's stack after it or, in a `lone` stack, a number."""
        stacks = Counter(name for name, _ in {(each.parts[0].name, each.stack) for each in self.all})
        taken: dict[str, None] = {}
        repeats: dict[str, int] = {}
        for each in self.all:
            part = each.parts[0]
            name = part.name if lone or stacks[part.name] == 1 else f"{part.name} ({each.stack})"
            for _ in range(part.count):
                each.names.append(unique(name, taken, repeats))
                taken[each.names[-1]] = None

    def names_of(self, part: Part) -> list[str]:
        return self._of_part[part].names

    def sign_of(self, part: Part) -> int:
        """-1 where a row has the dimension's nominal with the other sign."""
        return -1 if part.nominal * self._of_part[part].parts[0].nominal < 0 else 1

    def keys(self, dimension: Dimension) -> dict[str, Any]:
        """A dimension's keys, with its links to other rows under those rows' names in the study."""
        part = dimension.parts[0]
        if not part.keys.keys() & {*_LINKS}:
            return dict(part.keys)
        names = {row.name: each.names[0] for row, each in reversed(self._of_part.items()) if row.table is part.table}
        return {key: _renamed(value, names) if key in _LINKS else value for key, value in part.keys.items()}

    def source_rows(self, dimension: Dimension) -> list[SourceRow]:
        rows: list[SourceRow] = []
        for part in dimension.parts:
            numbers, cells = RowNumbers(part.table, part.line, None, part.unit), {}
            for role, ref in part.table.refs(part.line, part.table.columns):
                signed = role == "minus" and not part.table.minus_is_size
                typed = self._formulas.tracer.source(ref)
                cells["lower" if signed else role] = SourceCell(ref, typed, numbers.unit_of(role) or part.unit)
            rows.append(cells)
        return rows

    def remarks(self) -> Remarks:
        """Say which dimensions are shared, and flag each name or ID that has two sizes."""
        remarks = Remarks()
        if shared := [quoted(each.names[0]) for each in self.all if len(each.parts) > 1]:
            remarks.notes.append(f"Each of these is one dimension in several stacks: {listed(shared)}.")
        flagged = set()
        for mark, found in self._by_mark.items():
            first = found[0].parts[0]
            rivals = (each.parts[0] for each in found if each is not found[0] and each.stack != found[0].stack)
            other = next((part for part in rivals if _size(part) != _size(first)), None)
            if other and (first, other) not in flagged:
                flagged.add((first, other))
                likely_one = mark[0] != "name" or math.isclose(abs(first.nominal), abs(other.nominal), rel_tol=_NEARLY)
                sizes = " but ".join(f"{_size(part)} in {part.table.grid.place(part.line)}" for part in (first, other))
                words = f"{quoted(first.name)} is {sizes}, so it was read as two dimensions"
                if likely_one:
                    remarks.doubts.append(f"{words}; make them agree, or rename one.")
                else:
                    remarks.notes.append(f"{words}.")
        return remarks


def unique(name: str, taken: Container[str], repeats: dict[str, int] | None = None) -> str:
    """Number a name that is taken. `repeats` remembers each name's last number, which keeps many repeats quick."""
    repeats, found = {} if repeats is None else repeats, name
    while found in taken:
        repeats[name] = repeats.get(name, 1) + 1
        found = f"{name} ({repeats[name]})"
    return found


def _identifier(part: Part) -> str:
    return cell_text(part.table.cell(part.line, "id")).casefold()


def _size(part: Part) -> str:
    free = [key for key in FREE if key in part.keys]
    spread = f"with {free[0]} {part.keys[free[0]]}" if free else part.zone.deviations if part.zone else ""
    return f"{show(abs(part.nominal), 9)} {spread}".strip()


def _is_the_same(part: Part, rows: Sequence[Part]) -> bool:
    first = rows[0]
    if any(row.table is part.table for row in rows) or part.keys.keys() & {*_LINKS}:
        return False
    if len({_identifier(part), _identifier(first)} - {""}) > 1:
        return False
    own, theirs = ({**each.keys, "nominal": abs(each.nominal), "unit": each.unit} for each in (part, first))
    return own == theirs and part.count == first.count


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, list):
        return [_renamed(each, names) for each in value]
    return names.get(value, value) if isinstance(value, str) else value
