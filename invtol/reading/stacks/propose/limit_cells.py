"""Finds the numbers around the parts that may be limits, by the label to the left of each and the one above it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

from invtol.reading.sheets.cells import Cell, Grid, Line, Ref
from invtol.reading.sheets.headings import heading
from invtol.reading.sheets.tables import value_of
from invtol.reading.sheets.vocabulary import PRIMARY, matches
from invtol.reading.stacks.interpret.row_numbers import other_unit_of
from invtol.reading.stacks.interpret.sums import Sums
from invtol.reading.stacks.interpret.tokens import TO, Token, is_unit, tokens_of
from invtol.reading.stacks.layout import DEVIATIONS, LIMIT_ROLES, LimitCell
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import Label, label
from invtol.reading.stacks.propose.rows import LIMIT

_BLOCK_ROWS = 12  # how far a caption's meaning reaches down
_MOST_LINES = 500  # at each end of a worksheet
_FAR = 10  # no limit is so many times all that the stack reaches
_CLOSE = 1e-9


class Certainty(IntEnum):
    """How surely a number is about the requirement."""

    NONE = 0
    LIKELY = 1  # "Min gap" could also be a result
    BY_CAPTION = 2
    SURE = 3


@dataclass(frozen=True)
class Found:
    """A number that may be a limit, in the `line` that it stands in. With no `role`, it could not be read."""

    role: str | None
    place: LimitCell
    cell: Cell
    certainty: Certainty
    line: Line
    labels: tuple[Label, ...] = ()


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
        lines = [_without(line, grid.name, taken) for line in grid.lines]
        telling = [line for line in lines if any(cell is not None for cell in line.cells)]
        telling = telling if len(telling) <= 2 * _MOST_LINES else [*telling[:_MOST_LINES], *telling[-_MOST_LINES:]]
        self._lines = {line.number: line for line in grid.lines}
        self._tokens = {line.number: tokens_of(line, unit) for line in telling}

    def find(self) -> list[Found]:
        found: list[Found] = []
        for number, tokens in self._tokens.items():
            groups = self._groups(number, tokens)
            for index, group in enumerate(groups):
                found += self._in_group(number, group, [each.words for each in groups[:index]])
            found += self._rest_of_cells(number, found[-len(tokens) :])
        return found

    def _rest_of_cells(self, number: int, found: Sequence[Found]) -> list[Found]:
        """A cell that gave one limit and has a further number may hold the other."""
        own = [each for each in found if each.place.cell.row == number]
        given = Counter(each.place.cell.column for each in own)
        numbers = Counter(each.column for each in self._tokens[number] if each.is_value)
        return [
            replace(each, role=None) for each in own if given[each.place.cell.column] < numbers[each.place.cell.column]
        ]

    def _groups(self, number: int, tokens: Sequence[Token]) -> list[_Group]:
        """In a row that is marked as the requirement, the numbers under the parts' headings go with that mark."""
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
                    group.words, group.values = marked.text, [each for each in group.values if self._table_role(each)]
        return groups

    def _in_group(self, number: int, group: _Group, earlier: Sequence[Cell]) -> Iterator[Found]:
        left, line = label(group.words), self._lines[number]
        above = [self._above(number, value) for value in group.values]
        roles = self._roles(number, group, above) if group.values and left.unit != "%" else []
        for value, words, role in zip(group.values, above, roles, strict=False):
            cell = Ref(self._grid.name, number, value.column)
            if cell in self._computed:
                continue
            nth = [each for each in self._tokens[number] if each.is_value and each.column == value.column].index(value)
            place = LimitCell(cell, nth, left.unit or label(words).unit or self._unit(number, group, value, role))
            certainty = self._certainty(number, group.words, words, earlier, deviation=role in DEVIATIONS)
            if certainty and not self._is_readable(group.words, value):
                yield Found(None, place, value.cell, Certainty.BY_CAPTION, line)
            elif certainty and role != "":
                yield Found(role, place, value.cell, certainty, line, (left, label(words)))
            elif not certainty and _may_be_a_limit(left, group):
                yield Found(None, place, value.cell, Certainty.BY_CAPTION, line)
        has_numbers = any(each.is_value for each in self._tokens[number])
        if left.of_limits and not group.values and has_numbers and number not in self._table_rows:
            yield Found(None, LimitCell(Ref(self._grid.name, number, 0)), None, Certainty.BY_CAPTION, line)

    def _above(self, number: int, value: Token) -> Cell:
        """The heading over a number, within its own block of rows. A label with its own number beside it is none."""
        for row in range(number - 1, 0, -1):
            left_the_table = row in self._table_rows and number not in self._table_rows
            at_a_gap = row not in self._lines and number not in self._table_rows
            if at_a_gap or left_the_table or number - row > _MOST_LINES:
                return None
            tokens = self._tokens.get(row, [])
            for token, following in zip(tokens, [*tokens[1:], None], strict=False):
                if token.column == value.column and not token.is_value:
                    return None if following and following.is_value else token.cell
        return None

    def _table_role(self, value: Token) -> str | None:
        columns = self._draft.columns if self._draft else {}
        return next((role for role in LIMIT_ROLES if role != "range" and columns.get(role) == value.column), None)

    def _roles(self, number: int, group: _Group, above: Sequence[Cell]) -> list[str | None]:
        """Each number's role: by its label, by the headings over it, or by its place. An empty role is of no use."""
        left, values = label(group.words), group.values
        own = _role_named(group.words)
        if own and own != "nominal":
            return [own] * len(values)
        if len({each.column for each in values}) == len(values) and not (left.says("min") and left.says("max")):
            headed = [_role_named(words) or "" for words in above]
            if any(headed) and (len(values) == 1 or _is_whole(headed)):
                return ["range" if _holds_both(value) else role for value, role in zip(values, headed, strict=True)]
            if self._is_like_a_part(number, values):
                return [self._table_role(value) or "" for value in values]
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
        """A unit after the last of two limits holds for both. Under the parts, a number has its column's unit."""
        last = str(group.values[-1].cell).rpartition(" ")[2]
        if role in ("min", "max") and is_unit(last):
            return last
        own = self._table_role(value)
        in_table = own == role or number - 1 in self._table_rows
        return self._draft.unit(own) if self._draft and own and in_table and number > self._first_row else None

    def _certainty(
        self, number: int, words: Cell, over: Cell, earlier: Sequence[Cell], *, deviation: bool
    ) -> Certainty:
        left, above = label(words), label(over)
        if matches("other_quantity", words):
            return Certainty.NONE
        if _demands(above) and (above.side or left.pure or not words):
            return Certainty.SURE
        if any(_is_result(each) for each in (words, over)):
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
        for row in range(number - 1, max(number - _BLOCK_ROWS, 0), -1):
            if row not in self._lines or (row in self._table_rows and number not in self._table_rows):
                break
            tokens = self._tokens.get(row, [])
            if deviation or not any(each.is_value for each in tokens):
                rows.append([each.cell for each in tokens if not label(each.cell).side][: None if deviation else 1])
        if self._draft is None:
            rows.append([self._grid.name])
        telling = (cell for cells in rows for cell in cells if _says_what_about(cell))
        return next(telling, None)

    def _is_readable(self, words: Cell, value: Token) -> bool:
        """An interference's sign depends on how the stack is summed, and "1234-5678" is a document's number."""
        if re.search("(?i)(?<!no )interference", str(words)) and label(words).side:
            return False
        numbered = re.fullmatch(r"([0-9]+)-[0-9]+", str(value.cell))
        reach = abs(self._sums.mean) + self._sums.worst
        return not numbered or bool(label(words).unit) or (_demands(label(words)) and int(numbered[1]) <= _FAR * reach)


def _cells_taken(draft: Draft) -> set[Ref]:
    """The parts' own cells, with their headings. What stands beside them past an empty heading is not theirs."""
    last = max(draft.columns.values(), default=0)
    end = next((at for at, each in enumerate(draft.headings) if at > last and not each.text), len(draft.headings))
    if draft.block.turned:
        return draft.cells_of(draft.rows, draft.columns.values())
    columns = [at for at in {*range(end), *draft.reasons} if draft.reasons.get(at) != "limits"]
    return draft.cells_of([*(Line(number, ()) for number in draft.heading_rows), *draft.rows], columns)


def _without(line: Line, sheet: str, taken: Collection[Ref]) -> Line:
    return replace(
        line, cells=[None if (sheet, line.number, at) in taken else cell for at, cell in enumerate(line.cells)]
    )


def _demands(said: Label) -> bool:
    return said.of_limits and said.says("demand")


def _is_result(words: Cell) -> bool:
    return label(words).says("result") or matches("total", words)


def _says_what_about(words: Cell) -> bool:
    return _is_result(words) or _demands(label(words)) or matches("other_quantity", words)


def _may_be_a_limit(left: Label, group: _Group) -> bool:
    """For a label with other words too, such as "Lower limit of protrusion"."""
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
    return isinstance(value.cell, str) and bool(re.search(rf"{TO}|[0-9][^0-9]* ?(±|[+-][0-9.,]+ ?/)", value.cell))


def _is_whole(roles: Collection[str | None]) -> bool:
    """Whether numbers in these roles give a limit."""
    deviations = "tolerance" in roles or ("upper" in roles and ("lower" in roles or "minus" in roles))
    return "min" in roles or "max" in roles or ("nominal" in roles and deviations)


def _by_place(left: Label, values: Sequence[Token], nominal: float) -> list[str | None]:
    """The roles of the numbers after a label such as "Spec". The stack's `nominal` settles a doubt."""
    if any(map(_holds_both, values)):
        return ["range" if _holds_both(value) else "" for value in values]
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
            return ["min", "", "max"]
        case [first, second, third] if 0 <= second <= first <= third:
            return ["", "min", "max"]
        case [_, second, third] if third <= 0 <= second:
            return ["nominal", "upper", "lower"]
    return [None] * len(values)
