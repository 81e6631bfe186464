"""A workbook's formulas as functions of its parts."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from invtol.errors import InputError
from invtol.reading import units
from invtol.reading.excel.terms import Term, constant, variable
from invtol.reading.excel.tracing import NotFollowed, Tracer
from invtol.reading.sheets.cells import Line, Ref, Workbook
from invtol.reading.sheets.tables import is_amount
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import DEVIATIONS, SIZES

_EXTERNAL = re.compile(r"\[([0-9]+|[^\]]*\.(xls\w?|ods))\]", re.IGNORECASE)
# What each kind of cell holds, as a multiple of its part's nominal, once the tolerances are taken away.
_AT_NOMINAL = {"nominal": 1, "mean": 1, "min": 1, "max": 1, "subtracted": -1}
_AT_NOMINAL |= dict.fromkeys((*DEVIATIONS, "width", "sigma"), 0)


class PartFormulas:
    """`cells` has the part and the role of each size and tolerance. One of them stands for the part in a `Term`."""

    def __init__(self, book: Workbook, parts: Iterable[Part]) -> None:
        self.book = book
        self.cells: dict[Ref, tuple[Part, str]] = {}
        self._own: dict[Part, Ref] = {}
        for part in parts if book.formulas else ():
            table, line = part.table, part.line
            for role, ref in table.refs(line, _AT_NOMINAL):
                # Where sizes stand in two columns by their direction, a 0 only fills the other.
                filler = "subtracted" in table.columns and not is_amount(table.cell(line, role))
                if table.has(line, role) and not filler:
                    self.cells[ref] = part, role
                    self._own.setdefault(part, ref)
        self.tracer = Tracer(book, self.cells)
        self._plain = Tracer(book)  # which goes on through the parts' own cells

    @cached_property
    def dependents(self) -> set[Ref]:
        """The formulas that depend on some part's size or tolerance, and are not one themselves."""
        users: dict[Ref, list[Ref]] = {}
        for cell in self.book.formulas.keys() - self.cells.keys():
            for used in self.tracer.references(cell):
                users.setdefault(used, []).append(cell)
        found: set[Ref] = set()
        waiting = list(self.cells)
        while waiting:
            fresh = [cell for cell in users.get(waiting.pop(), ()) if cell not in found]
            found.update(fresh)
            waiting += fresh
        return found

    def faults_in(self, table: StackTable, line: Line) -> Iterator[str]:
        """Yield the fault of each formula among a row's sizes that is circular, or uses another workbook."""
        for cell in (ref for _, ref in table.refs(line, SIZES) if ref in self.book.formulas):
            try:
                self._plain.term(cell)
            except NotFollowed:
                continue
            except InputError as error:
                yield str(error)
            else:
                if _EXTERNAL.search(self.book.formulas.get(source := self._plain.source(cell), "")):
                    yield f"{source}: it comes from another workbook, which is not read; copy the value in"

    def spreads_in(self, cell: Ref) -> set[Part]:
        """The parts whose tolerances a formula uses."""
        used = (self.cells[each] for each in self.tracer.term(cell).variables)
        return {part for part, role in used if not _AT_NOMINAL[role]}

    def uses_spreads(self, cell: Ref) -> bool:
        """Whether a formula uses a tolerance, also as the difference of a part's two limits."""
        term = self.tracer.term(cell)
        if self.spreads_in(cell):
            return True
        if len({self.cells[ref][0] for ref in term.variables}) == len(term.variables):
            return False
        sizes = {ref: value for ref in term.variables if isinstance(value := self.tracer.value(ref), float)}
        return len(sizes) < len(term.variables) or not math.isclose(
            term.value(sizes), self.at_nominals(self.function(cell))
        )

    def function(self, cell: Ref) -> Term:
        """Trace a formula back to the parts' nominals. A mean, or an end of the range, gives the same function."""
        term, nominals = self.tracer.term(cell), {}
        for ref in term.variables:
            part, role = self.cells[ref]
            nominals[ref] = variable(self._own[part]) * _AT_NOMINAL[role] if _AT_NOMINAL[role] else constant(0)
        return term.substituted(nominals)

    def parts_in(self, function: Term) -> list[Part]:
        return [self.cells[ref][0] for ref in sorted(function.variables)]

    def at_nominals(self, function: Term, lengths_times: float = 1) -> float:
        sizes = {}
        for ref in function.variables:
            part = self.cells[ref][0]
            sizes[ref] = part.nominal * (lengths_times if _kind(part) == "length" else 1)
        return function.value(sizes)

    def weights(self, function: Term, unit: str) -> dict[Part, float] | None:
        """Return each part's factor, if the function is a plain sum of like sizes. Mixed lengths sum in `unit`."""
        linear, parts = function.linear(), self.parts_in(function)
        if linear is None or linear[0]:
            return None
        weights = {self.cells[ref][0]: factor for ref, factor in sorted(linear[1].items())}
        if len({part.unit for part in parts}) == 1:
            return weights
        if any(_kind(part) != "length" for part in parts):
            return None
        return {part: factor * _length_factor(unit, part.unit) for part, factor in weights.items()}

    def text(self, function: Term, names: Mapping[Part, str], unit: str, study_unit: str) -> str:
        """Write a function as a study's formula, which sees lengths in `study_unit` and angles in radians."""
        parts = self.parts_in(function)
        if any(_kind(part) == "other" for part in parts):  # the sheet has done its own conversions
            plain = {part: f"({names[part]} / (1 {part.unit}))" if _kind(part) else names[part] for part in parts}
            return function.text({self._own[part]: name for part, name in plain.items()})
        length_units = {part.unit for part in parts if _kind(part) == "length"}
        is_length = not math.isclose(self.at_nominals(function), self.at_nominals(function, lengths_times=2))
        scale = _length_factor(length_units.pop() if len(length_units) == 1 else unit, study_unit) if is_length else 1
        in_cells = {self._own[part]: variable(self._own[part]) * _to_cell(part, study_unit) for part in parts}
        return (function.substituted(in_cells) * scale).text({self._own[part]: names[part] for part in parts})


def _kind(part: Part) -> str | None:
    return None if part.unit == "-" else units.stack_kind(part.unit)


def _length_factor(unit: str, to: str) -> float:
    return units.factor(unit, "length") / units.factor(to, "length")


def _to_cell(part: Part, study_unit: str) -> float:
    """What a size, as a study's formula sees it, is multiplied by to give the number in its cell."""
    if _kind(part) == "angle":
        return 1 / units.factor(part.unit, "angle")
    return _length_factor(study_unit, part.unit) if _kind(part) == "length" else 1.0
