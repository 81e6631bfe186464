"""Finds the cells whose formulas give a table's requirements, among all those that depend on its parts."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from invtol.errors import InputError, quoted
from invtol.reading.excel.terms import Term
from invtol.reading.excel.tracing import NotFollowed
from invtol.reading.formulas import formula
from invtol.reading.sheets.cells import Line, Ref
from invtol.reading.sheets.tables import is_size
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.sums import go_both_ways
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import label

_WRITTEN_OUT = re.compile(r"=? ?-?\w{1,4}( ?[-+*/] ?\w{1,4})+")


@dataclass(frozen=True, eq=False)
class Result:
    """A cell that combines parts. `weights` has their factors, or 1 for each in a nonlinear formula.

    It is `linear` if it is a weighted sum with no constant. `reached` has the cells that it is worked out from.
    """

    cell: Ref
    words: str
    function: Term
    weights: dict[Part, float]
    linear: bool
    reached: frozenset[Ref]

    def same_as(self, other: Result) -> bool:
        """Whether both are the same function of the same parts."""
        if self.weights.keys() != other.weights.keys() or self.linear != other.linear:
            return False
        if not self.linear:
            names = {ref: str(ref) for ref in self.function.variables}
            return self.function.text(names) == other.function.text(names)
        return all(math.isclose(weight, other.weights[part]) for part, weight in self.weights.items())

    @property
    def follows_directions(self) -> bool:
        return self.linear and all(math.isclose(weight, part.weight) for part, weight in self.weights.items())

    @property
    def one_way(self) -> bool:
        """Whether all its parts count the same way, as in a subtotal or a plain sum of a column."""
        return self.linear and len({part.nominal * weight > 0 for part, weight in self.weights.items()}) == 1


class ResultFinder:
    """`limits` are the cells that may be limits. A formula that uses one is a margin or a verdict."""

    def __init__(self, formulas: PartFormulas, drafts: Sequence[Draft], limits: Collection[Ref]) -> None:
        self._formulas = formulas
        self._lines = {(grid.name, line.number): line for grid in formulas.book.grids for line in grid.lines}
        self.untraced: dict[Ref, InputError] = {}
        own_rows = [each.cells_of(each.rows[:-1], range(len(each.headings))) for each in drafts if formulas.dependents]
        cells = sorted(formulas.dependents.difference(*own_rows), key=self._order)
        results = filter(None, map(self._result, cells))
        found = [each for each in results if each.reached.isdisjoint(limits)]
        self.results = [each for each in found if not self._is_end_of_another(each, found)]

    def _is_end_of_another(self, result: Result, results: Sequence[Result]) -> bool:
        """An end of a range may have only the tolerance of a part whose nominal is 0, and so seem to lack that part."""
        lacking = self._formulas.spreads_in(result.cell) - result.weights.keys()
        if not lacking or any(part.nominal for part in lacking):
            return False
        return any(other.weights.keys() == {*result.weights, *lacking} for other in results)

    def _order(self, cell: Ref) -> tuple[int, Ref]:
        """Sort nominal results before the ends of the range and the tolerances, and otherwise by place."""
        words = self.words_of(cell)
        return bool(label(words).side) + label(words).says("tolerance"), cell

    def words_of(self, cell: Ref) -> str:
        """The nearest text to the left of a cell. A formula that is written out as text is no name."""
        line = self._lines.get((cell.sheet, cell.row), Line(0, ()))
        texts = [each for each in line.cells[: cell.column] if isinstance(each, str) and not is_size(each)]
        names = [each for each in texts if not _WRITTEN_OUT.fullmatch(each)]
        return (names or texts or [""])[-1]

    def _result(self, cell: Ref) -> Result | None:
        """Trace a cell to a function of several parts, or return None. A fault is kept in `untraced`."""
        formulas = self._formulas
        if (cell.sheet, cell.row) not in self._lines or formulas.tracer.source(cell) != cell:
            return None
        try:
            if formulas.tracer.term(cell).linear() is None and formulas.uses_spreads(cell):
                return None
            function = formulas.function(cell)
        except InputError as error:
            if not isinstance(error, NotFollowed) or error.function:
                self.untraced.setdefault(cell, error)
            return None
        linear = function.linear()
        if linear is None:
            weights, is_sum = dict.fromkeys(formulas.parts_in(function), 1.0), False
        else:
            constant, factors = linear
            weights = {formulas.cells[ref][0]: factor for ref, factor in factors.items() if factor}
            is_sum = constant == 0
        if len(weights) < 2 or not math.isfinite(formulas.at_nominals(function)):
            return None
        return Result(cell, self.words_of(cell), function, weights, is_sum, formulas.tracer.reached(cell))

    def of_table(self, draft: Draft, limited: Collection[Ref]) -> list[Result]:
        """The results that are a table's requirements. Those that are `limited` have limits of their own."""
        own = set(draft.parts)
        results = _distinct([each for each in self.results if next(iter(each.weights)) in own], limited)
        within = [each for each in results if each.weights.keys() <= own]
        kept = [each for each in within if each.cell in limited or not _is_step(each, within, draft.parts)]
        if main := _whole_loop(kept, own):
            unused = [each for each in kept if each is not main and each.cell not in limited]
            kept = [each for each in kept if each not in unused]
            draft.remarks.notes += [
                f"The formula in {each.cell} ({quoted(each.words)}) has no limits, and was not used." for each in unused
            ]
        across = [each for each in results if each not in within]  # these use other tables' parts too
        return kept + [each for each in across if each.cell in limited or (not kept and not _is_step(each, across, ()))]

    def remark_on_untraced(self, draft: Draft) -> None:
        """Name the first formula over a table's nominals that could not be followed. The headings then decide."""
        if not self.untraced:
            return
        nominals = {ref for ref, (_, role) in self._formulas.cells.items() if role == "nominal"}
        own = draft.cells_of(draft.rows, range(len(draft.headings)))
        for cell, error in self.untraced.items():
            used = self._formulas.tracer.references(cell) & own
            if (used and matches("total", self.words_of(cell))) or len(used & nominals) > 1:
                remark = f"The headings decide, since a formula was not followed: {error}."
                is_loop, only_unknown = go_both_ways(draft.parts), isinstance(error, NotFollowed)
                if is_loop and only_unknown:
                    draft.remarks.notes.append(remark)
                elif is_loop or only_unknown:
                    draft.remarks.doubts.append(remark)
                else:
                    draft.remarks.faults += error.faults
                return


def _whole_loop(results: Sequence[Result], parts: set[Part]) -> Result | None:
    """The first result that sums all of a loop's parts by their directions."""
    for each in results:
        if each.weights.keys() == parts and each.follows_directions and go_both_ways(list(parts)):
            return each
    return None


def _distinct(results: Sequence[Result], limited: Collection[Ref]) -> list[Result]:
    """One cell for each function: the first that has limits of its own, or else the first."""
    kept: dict[frozenset[Part], list[Result]] = {}
    for each in sorted(results, key=lambda each: each.cell not in limited):
        alike = kept.setdefault(frozenset(each.weights), [])
        if not any(each.same_as(other) for other in alike):
            alike.append(each)
    return sorted((each for alike in kept.values() for each in alike), key=lambda each: each.cell)


def _is_step(result: Result, results: Sequence[Result], parts: Sequence[Part]) -> bool:
    """Whether a cell is only a subtotal or a step on the way to another, or is worked out of the result itself."""
    if result.one_way and go_both_ways(parts):
        return True
    for other in results:
        same_parts = other.weights.keys() == result.weights.keys()
        if result.cell in other.reached and (not same_parts or _is_named_as_result(other, result)):
            return True
        if other.cell in result.reached and same_parts and not _is_named_as_result(result, other):
            return True
        if same_parts and result.one_way and result.follows_directions and other.linear and not other.one_way:
            return True
    return False


def _is_named_as_result(later: Result, first: Result) -> bool:
    """Whether a cell that is made from another of the same parts is the requirement, and that one only a step."""
    said = label(later.words)
    if said.side or said.says("tolerance", "limit", "demand") or (said.says("result") and not said.says("closing")):
        return False
    only_one_named = said.says("closing") and not label(first.words).says("closing")
    return only_one_named or not (later.linear or first.linear)


def written_formulas(draft: Draft) -> Iterator[tuple[str, Ref]]:
    """Yield the name and the cell of each formula that is written as text under the parts, in their names."""
    if draft.block.turned:
        return
    names = {part.name for part in draft.parts}
    for line in draft.body:
        if line.number not in draft.left_out:
            continue
        texts = [(at, cell) for at, cell in enumerate(line.cells) if isinstance(cell, str)]
        for (_, name), (column, text) in pairwise(texts):
            with suppress(InputError):
                used = formula(text).names
                if len(used) > 1 and names.issuperset(used):
                    yield name, Ref(draft.grid.name, line.number, column)
