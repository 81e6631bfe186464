"""The cells around a stack's parts as labels and numbers, and which labels each number stands under."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.labels import TOTAL, Label, is_other_quantity, label
from invtol.reading.sheets.limit_values import Token, tokens_of
from invtol.reading.sheets.row_numbers import other_unit_of
from invtol.reading.sheets.stack_headings import SIZES
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import has_sizes

_BLOCK_ROWS = 12  # how far a caption's meaning reaches down
_MOST_LINES = 500


class LimitLines:
    """`parts` are the numbers of the parts' lines, and `columns` the table's columns that hold limits.

    `lines` has each line with its tokens. An `index` is a place among the lines, and `at` one among the tokens.
    `other_unit` is the stack's unit, if it is neither a length nor an angle.
    """

    def __init__(self, table: StackTable, parts: Collection[int], columns: Sequence[int]) -> None:
        self._table, self._parts = table, parts
        self.other_unit = other_unit_of(table, (line for line in table.rows if line.number in parts))
        lines = [shown for line in table.grid.lines if (shown := self._outside_parts(line, columns))]
        lines = lines if len(lines) <= 2 * _MOST_LINES else [*lines[:_MOST_LINES], *lines[-_MOST_LINES:]]
        self.lines = [(line, self._tokens(line)) for line in lines]

    def _outside_parts(self, line: Line, columns: Sequence[int]) -> Line | None:
        """A line without the table's own cells. Beside the parts, that leaves what stands past an empty heading."""
        table = self._table
        if line.number not in self._parts and line.number not in table.used:
            return line
        last = max(table.columns.values())
        start = next((at for at, each in enumerate(table.headings) if at > last and not each.text), len(line.cells))
        cells = [None if at < start or at in columns else cell for at, cell in enumerate(line.cells)]
        return replace(line, cells=cells) if any(cell is not None for cell in cells) else None

    def _tokens(self, line: Line) -> list[Token]:
        """A row may be marked as the requirement by its type or direction, or by a name that follows its numbers."""
        table, tokens = self._table, tokens_of(line, self.other_unit)
        sizes = [table.columns[role] for role in SIZES if role in table.columns]
        name = table.columns.get("name", -1)
        marks = [*table.kind_cells(line), *([line.get(name)] if name > min(sizes, default=name) else [])]
        for cell in marks if line.number > table.top.number else ():
            said = label(cell)
            if said.side and not (cell == line.get(name) and tokens and all(each.is_value for each in tokens[:-1])):
                continue  # "LSL" takes the number before it only as the row's one word, and its last cell
            if said.pure and (said.of_limits or (said.says("closing") and not said.side)):
                values = [each for each in tokens if each.is_value and each.column in sizes]
                return [Token(0, cell, False), *values] if values else tokens
        return tokens

    def values_of(self, index: int, at: int) -> tuple[list[Token], list[Line]]:
        """The numbers to the right of a label or else the one below it, and the lines that they take."""
        line, tokens = self.lines[index]
        if values := list(takewhile(lambda token: token.is_value, tokens[at + 1 :])):
            return values, [line]
        below = self._below(index, tokens[at].column)
        return ([below[1]], [line, below[0]]) if below else ([], [line])

    def _below(self, index: int, column: int) -> tuple[Line, Token] | None:
        for line, tokens in self.lines[index + 1 : index + 2]:
            found = [token for token in tokens if token.column == column]
            if line.number == self.lines[index][0].number + 1 and len(found) == 1 and found[0].is_value:
                return line, found[0]
        return None

    def heads_a_list(self, index: int, at: int) -> bool:
        """Whether a label has no number beside it and several below, as "Upper" has in a table of fits."""
        column, lines = self.lines[index][1][at].column, self.values_of(index, at)[1]
        return len(lines) > 1 and self._below(index + 1, column) is not None

    def context(self, index: int, line: Line) -> str | None:
        """Whether a number's own row, or else the caption of its block, speaks of results, a demand or no size."""
        rows, number = [line], self.lines[index][0].number
        for above, _ in reversed(self.lines[max(index - _BLOCK_ROWS, 0) : index + 1]):
            if number - above.number > 1:
                break
            number = above.number
            rows += [above] * (not has_sizes(above))
        for row in rows:
            texts = [token.cell for token in tokens_of(row) if not token.is_value]
            labels = [label(text) for text in texts]
            if any(
                each.says("result") or TOTAL.fullmatch(str(text).lower())
                for each, text in zip(labels, texts, strict=True)
            ):
                return "result"
            if any(each.of_limits and each.says("demand") and not each.side for each in labels):
                return "demand"
            if texts and is_other_quantity(texts[0]):
                return "other"
        return None

    def headings_over(self, index: int, values: Sequence[Token]) -> list[Label]:
        """The labels over some numbers, in a small table of limits and results."""
        number = self.lines[index][0].number
        for above, _ in reversed(self.lines[max(index - _BLOCK_ROWS, 0) : index]):
            if number - above.number > 1:
                break
            number, labels = above.number, [label(above.get(value.column)) for value in values]
            if not has_sizes(above) and len({value.column for value in values}) == len(values):
                return labels if all(each.pure for each in labels) else [Label()] * len(values)
        return [Label()] * len(values)
