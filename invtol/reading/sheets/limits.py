"""The limits that a sheet writes for its stack: above the parts, below them, among them or beside them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from invtol.errors import InputError
from invtol.reading import units
from invtol.reading.numbers import decimals_of
from invtol.reading.quantities import Quantity
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.dimension_rows import DimensionRow
from invtol.reading.sheets.headings import heading, key
from invtol.reading.sheets.labels import Label, Side, label
from invtol.reading.sheets.limit_choice import Findings, Limit, Limits, choose_limits
from invtol.reading.sheets.limit_lines import LimitLines
from invtol.reading.sheets.limit_values import Token, amount, both_limits, tokens_of
from invtol.reading.sheets.stack_headings import PRIMARY
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import has_sizes
from invtol.reading.sheets.totals import Sums
from invtol.reading.sheets.unit_words import same_other_quantity

_FAR = 10  # no limit is so many times all that the stack reaches


class LimitFinder:
    """`parts` are the numbers of the parts' lines, and `columns` the table's columns that hold limits.

    `unit` is the unit of the stack's bare lengths.
    """

    def __init__(
        self, table: StackTable, parts: Collection[int], columns: Sequence[int], sums: Sums, unit: str
    ) -> None:
        self._columns, self._around, self._found = columns, LimitLines(table, parts, columns), Findings()
        self._lines = self._around.lines
        self._table, self._parts, self._sums, self._unit = table, parts, sums, unit
        headed = ("tolerance", "upper") if table.conventions.no_nominals else ("nominal", "min")
        self._bare = self._around.other_unit or next(filter(None, map(table.unit, headed)), unit)
        self._decimals = table.decimals

    def find(self) -> Limits:
        """The stack's limits, with notes on them and on any that were not used."""
        if self._decimals in ("unknown", "mixed"):
            texts = [
                each.cell for _, row in self._lines for each in row if each.is_value and isinstance(each.cell, str)
            ]
            self._decimals = found if (found := decimals_of(texts)) == "," else self._decimals
        self._found.limits += [limit for column in self._columns for limit in self._in_column(column)]
        for index, (line, tokens) in enumerate(self._lines):
            for at in (at for at, token in enumerate(tokens) if not token.is_value):
                try:
                    self._found.limits += self._after_label(index, at)
                except InputError:
                    self._found.unclear += [line] * label(tokens[at].cell).of_limits
        return choose_limits(self._found, self._around, self._table, self._sums, self._unit)

    def _in_column(self, column: int) -> list[Limit]:
        heading = self._table.headings[column]
        line = next(line for line in self._table.rows if line.number in self._parts and line.get(column) is not None)
        said, cell = label(heading.text), line.get(column)
        ends: dict[Side, Quantity] = {}
        if said.side:
            ends[said.side] = amount(cell, self._decimals)
        else:
            try:
                cells = [token.cell for token in tokens_of(Line(line.number, [cell]), self._around.other_unit)]
                ends["min"], ends["max"] = both_limits(cells, self._decimals, self._sums.nominal)
            except InputError:
                self._found.unclear.append(line)
        unit = heading.unit or said.unit
        return [Limit(side, self._converted(end, unit), (line,), said.says("demand")) for side, end in ends.items()]

    def _after_label(self, index: int, at: int) -> list[Limit]:
        """The limits that one label gives."""
        line, tokens = self._lines[index]
        said, (values, lines) = label(tokens[at].cell), self._around.values_of(index, at)
        deviation = said.says("tolerance") and not said.says("limit", "demand", "closing")
        under_parts = has_sizes(line) and line.number > self._table.top.number
        if (
            not values
            and said.of_limits
            and (under_parts or (said.side and any(each.is_value for each in tokens[at:])))
        ):
            self._found.unclear.append(line)
        if said.side and said.pure and not deviation and (wanted := self._under_demand(index, values)):
            value = self._converted(amount(wanted[0].cell, self._decimals), said.unit or wanted[1].unit)
            return [Limit(said.side, value, (line,), True)]
        if not values or deviation or said.unit == "%" or said.says("result"):
            return []
        context = self._around.context(index, lines[-1])
        sure = said.says("demand") or context == "demand" or _completes(tokens, at)
        nominal = sure and key(str(tokens[at].cell)).startswith("nominal")
        if not (said.of_limits or (said.pure and (nominal or said.says("closing", "min", "max")))):
            bounded = said.side is not None or len(values) > 1 or "±" in str(values[0].cell)
            self._found.unclear += [line] * (said.says("demand", "limit") and bounded)
            return []
        bare = said.side and not said.says("closing", "limit", "demand")
        if not sure and (context == "result" or (bare and line.number > self._table.top.number)):
            return []
        if bare and not sure and self._around.heads_a_list(index, at):
            return []
        if context == "other" and not sure and not said.says("closing"):
            return []
        if len(values) == 1 and not said.side and _could_be_a_title(values[0]):
            if not sure:
                return []
            if not said.unit and self._is_far_off(values[0]):
                raise InputError("it may be a document's number")
        if re.search("(?i)(?<!no )interference", str(tokens[at].cell)) and said.side:
            self._found.unclear.append(line)  # the stack may as well be a gap, of which an interference is the negative
            return []
        unit = said.unit
        if said.side:
            ends, unit = self._one_side(said.side, values), unit or self._column_unit(values[0], line)
        elif said.says("min") and said.says("max") and len(values) == 2:  # "USL / LSL", in either order
            low, high = sorted((amount(each.cell, self._decimals) for each in values), key=lambda end: end.value)
            ends = {"min": replace(low, unit=low.unit or high.unit), "max": replace(high, unit=high.unit or low.unit)}
        elif sure and len(values) == 1 and (about := self._about_target(index, values[0], said)):
            ends, lines = about[0], [*lines, *about[1]]
        else:
            ends = self._both_sides(index, values)
        return [Limit(side, self._converted(value, unit), tuple(lines), sure) for side, value in ends.items()]

    def _under_demand(self, index: int, values: Sequence[Token]) -> tuple[Token, Label] | None:
        """In a table of results beside what is asked for, the number under "Spec", and that heading."""
        pairs = list(zip(values, self._around.headings_over(index, values), strict=True))
        wanted = [(value, each) for value, each in pairs if each.of_limits and not each.side]
        return wanted[0] if len(wanted) == 1 and any(each.says("result") for _, each in pairs) else None

    def _is_far_off(self, value: Token) -> bool:
        """Whether a range such as 1234-5678 starts far above anything that the stack reaches."""
        first = str(value.cell).partition("-")[0]
        return first.isdecimal() and float(first) > _FAR * (abs(self._sums.mean) + self._sums.worst)

    def _one_side(self, side: Side, values: Sequence[Token]) -> dict[Side, Quantity]:
        if len(values) > 1:
            raise InputError("one limit has several numbers")
        return {side: amount(values[0].cell, self._decimals)}

    def _both_sides(self, index: int, values: Sequence[Token]) -> dict[Side, Quantity]:
        line = self._lines[index][0]
        headings = self._around.headings_over(index, values)
        if sided := {each.side: value for each, value in zip(headings, values, strict=True) if each.side}:
            if any(each.says("tolerance") for each in headings if each.side):
                raise InputError("its numbers are deviations")
            return {side: amount(value.cell, self._decimals) for side, value in sided.items()}
        if not any(each.kinds for each in headings) and (ends := self._as_a_row(line, values)):
            return ends
        cells = [value.cell for value in values]
        if len(cells) == 2 and headings[1].says("tolerance"):
            cells[1] = f"±{cells[1]}" if isinstance(cells[1], str) else f"±{cells[1]:.10f}"
        deviations = len(cells) == 3 and all(each.says("tolerance") for each in headings[1:])
        if deviations and amount(cells[2], self._decimals).value > 0:
            if heading(str(self._lines[index - 1][0].get(values[2].column)), PRIMARY).role != "minus":
                raise InputError("its deviations could go either way")
            cells[2] = -cells[2] if isinstance(cells[2], float) else f"-{cells[2]}"
        low, high = both_limits(cells, self._decimals, self._sums.nominal)
        return {"min": low, "max": high}

    def _as_a_row(self, line: Line, values: Sequence[Token]) -> dict[Side, Quantity] | None:
        """Under the parts' own headings, a requirement is written as a part is."""
        table = self._table
        if line.number < table.top.number or line.number in self._parts:
            return None
        by_column = {value.column: value for value in values}
        if table.columns.get("direction") in by_column:  # so the parts' headings are not this row's
            return None
        sides: list[Side] = [side for side in ("min", "max") if table.columns.get(side) in by_column]
        if sides and not table.has(line, "nominal"):
            ends = {side: amount(by_column[table.columns[side]].cell, self._decimals) for side in sides}
            return {side: replace(end, unit=end.unit or table.unit(side)) for side, end in ends.items()}
        with suppress(InputError):
            row = DimensionRow(table, line, self._unit)
            nominal, zone = row.dimension().get("nominal"), row.zone
            if nominal is None or zone is None:
                return None
            # "spec, 0.2, 0.9" has two limits, whatever the headings over them say.
            plain = len(values) == 2 and table.has(line, "tolerance") and "±" not in str(values[1].cell)
            if plain and zone.upper > nominal and table.unit("tolerance") in (None, row.unit):
                self._found.under_other_headings[line.number] = nominal, zone.upper
                return None
            if nominal < 0 and zone.centre and not sides:
                raise InputError("its deviations could go either way")
            sign = -1 if nominal < 0 else 1
            low, high = sorted(nominal + sign * end for end in (zone.lower, zone.upper))
            return {"min": Quantity(low, row.unit), "max": Quantity(high, row.unit)}
        return None

    def _about_target(self, index: int, target: Token, said: Label) -> tuple[dict[Side, Quantity], list[Line]] | None:
        """A target's tolerance, or its two deviations, may have labels of their own in its row or the next two."""
        found: dict[Side | None, Quantity] = {}
        used: list[Line] = []
        for step, (line, tokens) in enumerate(self._lines[index : index + 3]):
            for at, token in enumerate(tokens if line.number == self._lines[index][0].number + step else ()):
                other, (values, lines) = label(token.cell), self._around.values_of(index + step, at)
                plain = other.pure and other.says("tolerance") and not other.says("result", "limit")
                if plain and len(values) == 1 and values[0] is not target:
                    value = self._converted(amount(values[0].cell, self._decimals), other.unit or said.unit)
                    side, value = _deviation(token.cell, value)
                    if found.setdefault(side, value) != value:
                        raise InputError("it has several tolerances")
                    used += lines
        if not found:
            return None
        centre = self._converted(amount(target.cell, self._decimals), said.unit)
        if set(found) == {None}:
            low, high = -found[None].value, found[None].value
        elif set(found) == {"min", "max"} and found["min"].value <= 0:
            low, high = found["min"].value, found["max"].value
        else:
            raise InputError("its deviations are incomplete, or could go either way")
        unit = centre.unit or self._unit
        return {"min": Quantity(centre.value + low, unit), "max": Quantity(centre.value + high, unit)}, used

    def _column_unit(self, value: Token, line: Line) -> str | None:
        table = self._table
        in_table = line.number > table.top.number and value.column in table.columns.values()
        return table.headings[value.column].unit if in_table and line.number - 1 in self._parts else None

    def _converted(self, value: Quantity, unit: str | None) -> Quantity:
        unit = value.unit or unit or self._bare
        if unit in ("1", "-", self._unit):
            return Quantity(float(f"{value.value:.12g}"))
        if same_other_quantity(unit, self._bare):
            return Quantity(units.converted(value.value, unit, self._bare), self._bare)
        if units.kind_of(unit, ("length", "angle")) == "angle":
            return Quantity(value.value, unit)
        return Quantity(float(f"{Quantity(value.value, unit).in_unit(self._unit, 'length'):.12g}"))


def _completes(tokens: Sequence[Token], at: int) -> bool:
    """Whether a label is the bare "max" of "Spec min 0.1 max 0.9", and so as sure as the label before it."""
    if at < 2 or not tokens[at - 1].is_value:
        return False
    first, second = label(tokens[at - 2].cell), label(tokens[at].cell)
    bare = second.pure and second.kinds <= {"min", "max", "filler"}
    return bare and first.of_limits and first.says("demand") and {first.side, second.side} == {"min", "max"}


def _could_be_a_title(value: Token) -> bool:
    """ "Gap 1-2" is as likely the gap between parts 1 and 2."""
    return isinstance(value.cell, str) and value.cell.replace("-", "").isdigit()


def _deviation(words: Cell, value: Quantity) -> tuple[Side | None, Quantity]:
    """Which deviation a label gives, if only one. Under "-Tol" a number lies below the target, signed or not."""
    role = heading(str(words).rstrip(" :="), PRIMARY).role
    if role == "minus":
        return "min", replace(value, value=-abs(value.value))
    return "max" if role == "upper" else label(words).side, value
