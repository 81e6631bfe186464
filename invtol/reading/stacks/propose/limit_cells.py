"""Finds the numbers around the parts that may be limits, by the label to the left of each and the one above it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import dropwhile, pairwise

from invtol.reading.sheets.cells import Cell, Grid, Line, Ref
from invtol.reading.sheets.headings import heading
from invtol.reading.sheets.tables import value_of
from invtol.reading.sheets.vocabulary import PRIMARY, matches
from invtol.reading.stacks.interpret.row_numbers import other_unit_of
from invtol.reading.stacks.interpret.sums import Sums
from invtol.reading.stacks.interpret.tokens import TO, Token, is_unit, tokens_of
from invtol.reading.stacks.layout import DEVIATIONS, LIMIT_ROLES, LimitCell
from invtol.reading.stacks.propose.computed import COMPUTED
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import Label, first_words, label
from invtol.reading.stacks.propose.rows import LIMIT

_CAPTION_ROWS = 11  # how far a caption's meaning reaches down
_MOST_LINES = 500  # at each end of a worksheet
_FAR = 10  # no limit is so many times all that the stack reaches
_NEAR = 4  # limits seldom lie further from the mean than so many times the worst case
_CLOSE = 1e-9
_NO_LIMIT = ""  # the role of a number that is understood, but gives no limit


class Certainty(IntEnum):
    """How surely a number is about the requirement."""

    NONE = 0
    POSSIBLE = 1  # never used, but a doubt where there are no limits
    LIKELY = 2  # "Min gap" could also be a result
    BY_CAPTION = 3
    SURE = 4


@dataclass(frozen=True)
class Found:
    """A number that may be a limit, in the `line` that it stands in. With no `role`, it could not be read.

    `labels` are the one to its left and the one above it.
    """

    role: str | None
    place: LimitCell
    cell: Cell
    certainty: Certainty
    line: Line
    labels: tuple[Label, ...] = ()

    @property
    def is_firm(self) -> bool:
        """Whether a label or a caption says that it is about the requirement."""
        return self.certainty > Certainty.LIKELY


@dataclass
class _Group:
    """A label and the numbers that follow it."""

    words: Cell = None
    values: list[Token] = field(default_factory=list)


class LimitFinder:
    """Looks through a worksheet, or the area of the table in `draft`. The cells that are `computed` are results."""

    def __init__(self, grid: Grid, draft: Draft | None, computed: Collection[Ref]) -> None:
        self._grid, self._computed = grid, computed
        self._draft = draft if draft and not draft.block.turned else None
        self._sums = Sums.of(draft.parts) if draft else Sums()
        taken = _cells_taken(draft) if draft else set()
        self._table_rows = {ref.row for ref in taken}
        self._first_row = min(self._table_rows, default=0)
        unit = other_unit_of(draft.parts[0].table, draft.rows) if draft and draft.parts else None
        self._lines = {line.number: line for line in grid.lines}
        self._tokens = {line.number: tokens_of(line, unit) for line in _lines_to_search(grid, taken)}

    def find(self) -> list[Found]:
        """Return each number that may be a limit, from the top down."""
        found: list[Found] = []
        for number, tokens in self._tokens.items():
            groups, own = self._groups(number, tokens), list[Found]()
            for index, group in enumerate(groups):
                own += self._in_group(number, group, [each.words for each in groups[:index]])
            found += [*own, *self._rest_of_cells(number, own)] if own else self._stray_label(number, groups)
        return [*found, *self._pairs_about_the_mean()]

    def _pairs_about_the_mean(self) -> Iterator[Found]:
        """Two typed numbers in a row or a column, on either side of the stack, may be limits in any language."""
        reach = _NEAR * self._sums.worst
        for pair in pairwise(self._typed_numbers()):
            first, second = (each.place.cell for each in pair)
            are_neighbours = first.row == second.row or (first.row + 1, first.column) == (second.row, second.column)
            below, above = sorted((value_of(each.cell) or 0) - self._sums.mean for each in pair)
            if are_neighbours and -reach < below < 0 < above < reach:
                yield from pair

    def _typed_numbers(self) -> Iterator[Found]:
        """Yield the plain numbers outside the table of parts, apart from its results and totals."""
        for number in self._tokens:
            line = self._lines[number]
            if number in self._table_rows or _is_result(first_words(line)):
                continue
            for column, cell in enumerate(line.cells):
                ref, value = Ref(self._grid.name, number, column), value_of(cell)
                if value is not None and ref not in self._computed and not self._sums.has_total(value):
                    yield Found(None, LimitCell(ref), cell, Certainty.POSSIBLE, line)

    def _stray_label(self, number: int, groups: Sequence[_Group]) -> list[Found]:
        """Mark as unread a row that has a limit's label and some numbers, but none of them after that label."""
        labelled = any(label(each.words).of_limits and not each.values for each in groups)
        if not labelled or number in self._table_rows or not any(each.values for each in groups):
            return []
        return [
            Found(None, LimitCell(Ref(self._grid.name, number, 0)), None, Certainty.BY_CAPTION, self._lines[number])
        ]

    def _rest_of_cells(self, number: int, own: Sequence[Found]) -> list[Found]:
        """Mark as unread each cell that gave a limit and has a further number, which may be the other."""
        given = Counter(each.place.cell.column for each in own)
        numbers = Counter(each.column for each in self._tokens[number] if each.is_value)
        return [
            replace(each, role=None) for each in own if given[each.place.cell.column] < numbers[each.place.cell.column]
        ]

    def _groups(self, number: int, tokens: Sequence[Token]) -> list[_Group]:
        """Split a row at its labels. In a limit's row, the numbers under the parts' headings take that row's name."""
        groups = [_Group()]
        for token in tokens:
            if token.is_value:
                groups[-1].values.append(token)
            else:
                groups.append(_Group(token.cell))
        marked = self._draft and self._draft.left_out.get(number)
        if marked and marked.reason == LIMIT:
            for group in groups:
                if not label(group.words).pure and any(self._table_role(each) for each in group.values):
                    group.words = marked.text
                    group.values = list(dropwhile(lambda each: not self._table_role(each), group.values))
        return groups

    def _in_group(self, number: int, group: _Group, earlier: Sequence[Cell]) -> Iterator[Found]:
        """Yield the numbers of a group that may be limits. `earlier` has the labels further left in its row."""
        left, line = label(group.words), self._lines[number]
        numbers = [each for each in self._tokens[number] if each.is_value]

        def unread(place: LimitCell, cell: Cell) -> Found:
            return Found(None, place, cell, Certainty.BY_CAPTION, line)

        if not group.values or (left.unit == "%" and left.of_limits):
            return
        above = [self._above(number, value) for value in group.values]
        for value, words, role in zip(group.values, above, self._roles(number, group, above), strict=False):
            cell = Ref(self._grid.name, number, value.column)
            if cell in self._computed:
                continue
            nth = [each for each in numbers if each.column == value.column].index(value)
            place = LimitCell(cell, nth, _unit_in(left) or label(words).unit or self._unit(number, group, value, role))
            certainty = self._certainty(number, group.words, words, earlier, deviation=role in DEVIATIONS)
            if certainty is Certainty.NONE:
                if _may_be_a_limit(left, group):
                    yield unread(place, value.cell)
                elif self._is_possible(number, group.words, words, value):
                    yield Found(None, place, value.cell, Certainty.POSSIBLE, line)
            elif not self._is_readable(group.words, value):
                yield unread(place, value.cell)
            elif role != _NO_LIMIT:
                yield Found(role, place, value.cell, certainty, line, (left, label(words)))

    def _is_possible(self, number: int, words: Cell, over: Cell, value: Token) -> bool:
        """Whether a number that is no known limit, result or fact still has something of a limit about it."""
        labels = label(words), label(over)
        if number in self._table_rows or matches("other_quantity", words):
            return False
        if labels[0].says("demand") and labels[0].says("tolerance"):
            return True
        caption = self._caption(number, (), deviation=False)
        typed_results = _is_result(caption) and not self._computed
        if _is_result(words) or _is_result(over) or typed_results or matches("other_quantity", caption):
            return False
        bounded = any(each.side for each in labels) or _holds_both(value) or "±" in str(words)
        bounded |= labels[0].says("demand") or matches("advice", words)
        return bounded and (
            labels[0].says("closing") or not (matches("paperwork", words) or matches("general_tolerance", words))
        )

    def _above(self, number: int, value: Token) -> Cell:
        """The heading over a number, within its own block of rows. A label with its own number beside it is none."""
        for row in self._rows_above(number, _MOST_LINES):
            if row not in self._lines and number not in self._table_rows:
                return None
            tokens = self._tokens.get(row, [])
            for token, following in zip(tokens, [*tokens[1:], None], strict=False):
                if token.column == value.column and not token.is_value:
                    return None if following and following.is_value else token.cell
        return None

    def _rows_above(self, number: int, most: int) -> Iterator[int]:
        """Yield the rows above one, nearest first. From outside the table of parts, they stop where it begins."""
        for row in range(number - 1, 0, -1)[:most]:
            if row in self._table_rows and number not in self._table_rows:
                return
            yield row

    def _table_role(self, value: Token) -> str | None:
        """The role that a number's column has in the table of parts."""
        columns = self._draft.columns if self._draft else {}
        return next((role for role in LIMIT_ROLES if role != "range" and columns.get(role) == value.column), None)

    def _roles(self, number: int, group: _Group, above: Sequence[Cell]) -> list[str | None]:
        """Give each number its role: by its label, by the headings over it, or by its place."""
        left, values = label(group.words), group.values
        own = _role_named(group.words)
        if own and own != "nominal":
            return [own] * len(values)
        if len({each.column for each in values}) == len(values) and not (left.says("min") and left.says("max")):
            headed = [_role_named(words) or _NO_LIMIT for words in above]
            if any(headed) and (len(values) == 1 or _is_whole(headed)):
                return ["range" if _holds_both(value) else role for value, role in zip(values, headed, strict=True)]
            if self._is_like_a_part(number, values):
                return [self._table_role(value) or _NO_LIMIT for value in values]
        return _by_place(left, values, self._sums.nominal)

    def _is_like_a_part(self, number: int, values: Sequence[Token]) -> bool:
        """Whether limits are written as a part is. "Spec, 0.2, 0.9" has two limits, whatever stands over them."""
        draft = self._draft
        if not draft or number < draft.top.number or any(map(_holds_both, values)):
            return False
        roles = [self._table_role(value) for value in values]
        if roles == ["nominal", "tolerance"] and draft.unit("tolerance") in (None, draft.unit("nominal")):
            first, second = (value_of(value.cell) or 0 for value in values)
            return second <= first or "±" in str(values[1].cell)
        return _is_whole(roles) and all(value.column != draft.columns.get("direction") for value in values)

    def _unit(self, number: int, group: _Group, value: Token, role: str | None) -> str | None:
        """Find a number's unit: after the last of two limits or, under the parts, in its column's heading."""
        last = str(group.values[-1].cell).rpartition(" ")[2]
        if role in ("min", "max") and is_unit(last):
            return last
        own = self._table_role(value)
        if self._draft is None or own is None or number <= self._first_row:
            return None
        in_table = own == role or number - 1 in self._table_rows
        return self._draft.unit(own) if in_table else None

    def _certainty(
        self, number: int, words: Cell, over: Cell, earlier: Sequence[Cell], *, deviation: bool
    ) -> Certainty:
        """Judge a number by the `words` to its left, then those `over` it, and then its block's caption."""
        left, above = label(words), label(over)
        if matches("other_quantity", words):
            return Certainty.NONE
        if (_demands(above) and (above.side or left.pure or not words)) or (above.of_limits and left.side):
            return Certainty.SURE
        is_heading = above.pure or not _demands(left)  # a title block has "Output shaft" over "Spec min"
        if _is_result(words) or (is_heading and _is_result(over)):
            return Certainty.NONE
        if _demands(left):
            return Certainty.SURE
        pure = [each for each in (left, above) if each.pure]
        caption = self._caption(number, earlier, deviation=deviation)
        if pure and _demands(label(caption)):
            return Certainty.BY_CAPTION
        closing = any(each.says("closing", "limit") for each in pure)
        if _is_result(caption) or (matches("other_quantity", caption) and not closing):
            return Certainty.NONE
        bare = any(each.side for each in pure) and (left.pure or not words) and number < self._first_row
        return Certainty.LIKELY if closing or bare else Certainty.NONE

    def _caption(self, number: int, earlier: Sequence[Cell], *, deviation: bool) -> Cell:
        """The nearest words that say what a block is about. A tolerance also belongs to the target in the row above."""
        rows = [list(reversed(earlier))]
        for row in self._rows_above(number, _CAPTION_ROWS):
            if row not in self._lines:
                break
            tokens = self._tokens.get(row, [])
            cells = [each.cell for each in tokens if not label(each.cell).side]
            if deviation:
                rows.append(cells)
            elif not any(each.is_value for each in tokens):
                rows.append(cells[:1])
        if self._draft is None:
            rows.append([self._grid.name])
        telling = (cell for cells in rows for cell in cells if _says_what_about(cell))
        return next(telling, None)

    def _is_readable(self, words: Cell, value: Token) -> bool:
        """Whether a number can be taken as it stands.

        An interference's sign depends on how the stack is summed, and "1234-5678" is a document's number.
        """
        said = label(words)
        if re.search("(?i)(?<!no )interference", str(words)) and said.side:
            return False
        numbered = re.fullmatch(r"([0-9]+)-[0-9]+", str(value.cell))
        if not numbered or said.unit:
            return True
        reach = abs(self._sums.mean) + self._sums.worst
        return _demands(said) and int(numbered[1]) <= _FAR * reach


def _cells_taken(draft: Draft) -> set[Ref]:
    """The parts' own cells, with their headings. What stands beside them past an empty heading is not theirs."""
    last = max(draft.columns.values(), default=0)
    end = next((at for at, each in enumerate(draft.headings) if at > last and not each.text), len(draft.headings))
    if draft.block.turned:
        return draft.cells_of(draft.rows, draft.columns.values())
    beside = [at for at, reason in draft.reasons.items() if reason != COMPUTED]  # a block of results may have limits
    columns = [at for at in {*range(end), *beside} if draft.reasons.get(at) != "limits"]
    return draft.cells_of([*(Line(number, ()) for number in draft.heading_rows), *draft.rows], columns)


def _lines_to_search(grid: Grid, taken: Collection[Ref]) -> list[Line]:
    """The lines that hold more than the `taken` cells. Of a very long worksheet, only the two ends are searched."""
    rests = [_without(line, grid.name, taken) for line in grid.lines]
    lines = [line for line in rests if any(cell is not None for cell in line.cells)]
    if len(lines) > 2 * _MOST_LINES:
        return [*lines[:_MOST_LINES], *lines[-_MOST_LINES:]]
    return lines


def _without(line: Line, sheet: str, taken: Collection[Ref]) -> Line:
    return replace(
        line, cells=[None if (sheet, line.number, at) in taken else cell for at, cell in enumerate(line.cells)]
    )


def _unit_in(said: Label) -> str | None:
    """A result named "Squeeze %" is a plain number, and so are its limits."""
    return None if said.unit == "%" else said.unit


def _demands(said: Label) -> bool:
    return said.of_limits and said.says("demand")


def _is_result(words: Cell) -> bool:
    return label(words).says("result") or matches("total", words)


def _says_what_about(words: Cell) -> bool:
    return _is_result(words) or _demands(label(words)) or matches("other_quantity", words)


def _may_be_a_limit(left: Label, group: _Group) -> bool:
    """Whether a label speaks of a limit among other words, as "Lower limit of protrusion" does."""
    bounded = left.side is not None or len(group.values) > 1 or any(map(_holds_both, group.values))
    return left.says("demand", "limit") and not left.pure and not left.says("result") and bounded


def _role_named(words: Cell) -> str | None:
    """The role that a label such as "USL", "-Tol" or "Target" gives."""
    said = label(words)
    if not said.pure and not said.of_limits:
        return None
    if said.says("tolerance") and not (said.says("limit", "demand") and said.side):
        role = heading(str(words).rstrip(" :="), PRIMARY).role
        return role if role in DEVIATIONS else {"min": "lower", "max": "upper", None: "tolerance"}[said.side]
    return said.side or ("nominal" if re.search("(?i)nominal|target|soll|nenn", str(words)) else None)


def _holds_both(value: Token) -> bool:
    """Whether one text gives both limits, as "0.1 to 0.5" and "0.3 ±0.2" do."""
    return isinstance(value.cell, str) and bool(re.search(rf"{TO}|[0-9][^0-9]* ?(±|[+-][0-9.,]+ ?/)", value.cell))


def _is_whole(roles: Collection[str | None]) -> bool:
    """Whether numbers in these roles give a limit."""
    deviations = "tolerance" in roles or ("upper" in roles and ("lower" in roles or "minus" in roles))
    return "min" in roles or "max" in roles or ("nominal" in roles and deviations)


def _by_place(left: Label, values: Sequence[Token], nominal: float) -> list[str | None]:
    """The roles of the numbers after a label such as "Spec". The stack's `nominal` settles a doubt."""
    if any(map(_holds_both, values)):
        return ["range" if _holds_both(value) else _NO_LIMIT for value in values]
    marked = str(values[-1].cell).startswith("±") or "/" in str(values[-1].cell)
    match [value_of(value.cell) or 0 for value in values]:
        case [_]:
            return ["tolerance" if marked else "nominal"]
        case [first, second] if left.says("min") and left.says("max"):
            return ["min", "max"] if first < second else ["max", "min"]
        case [first, second]:
            nearer_first = abs(first - nominal) < abs((first + second) / 2 - nominal)
            if marked or (second > 0 and (abs(first - nominal) < _CLOSE or (second < first and nearer_first))):
                return ["nominal", "tolerance"]
            if first < second:
                return ["min", "max"]
        case [first, second, third] if first <= second <= third:
            return ["min", _NO_LIMIT, "max"]
        case [first, second, third] if 0 <= second <= first <= third:
            return [_NO_LIMIT, "min", "max"]
        case [_, second, third] if third <= 0 <= second:
            return ["nominal", "upper", "lower"]
    return [None] * len(values)
