"""Chooses a stack's limits among those that its sheet seems to give, and says what was done with each."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from invtol.reading.quantities import Quantity
from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.labels import Side, label
from invtol.reading.sheets.limit_lines import LimitLines
from invtol.reading.sheets.limit_values import Token
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.totals import Sums
from invtol.reporting.numbers import listed

_TYPED_DECIMALS = 4  # a number with more was worked out, and not typed
_CURE = "give --min and --max, or label them LSL and USL"


@dataclass(frozen=True)
class Limit:
    """It is `sure` if its label speaks of a requirement. "Min gap" alone could also be a result."""

    side: Side
    value: Quantity
    lines: tuple[Line, ...]
    sure: bool


@dataclass
class Limits:
    """`values` are in the stack's unit, unless they carry another. `lines` has the numbers of the lines used."""

    values: dict[str, Quantity] = field(default_factory=dict)
    lines: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


@dataclass
class Findings:
    """`unclear` lines may hold limits that could not be read.

    `under_other_headings` has the two limits of each line that holds them under a nominal and a tolerance.
    """

    limits: list[Limit] = field(default_factory=list)
    unclear: list[Line] = field(default_factory=list)
    under_other_headings: dict[int, tuple[float, float]] = field(default_factory=dict)


def choose_limits(findings: Findings, around: LimitLines, table: StackTable, sums: Sums, unit: str) -> Limits:
    """The sure limits or, failing those, the others that are not the sheet's own results."""
    limits, doubtful = findings.limits, list(findings.unclear)
    chosen = [each for each in limits if each.sure]
    sides = {each.side for each in chosen}
    others = [each for each in limits if not each.sure and each.side not in sides]
    typed = [each for each in others if not _is_result(each.value.value, sums)]
    if chosen or len(typed) < len(others):
        doubtful += [each.lines[-1] for each in typed]
    else:
        chosen = typed
    values: dict[str, Quantity] = {
        each.side: each.value for each in sorted(chosen, key=lambda each: each.side != "min")
    }
    lines = {line.number: line for each in chosen for line in each.lines}
    where = listed([table.where(line) for _, line in sorted(lines.items())])
    no_window = len(values) == 2 and values["min"].value >= values["max"].value
    if no_window or any(each.value != values[each.side] for each in chosen):
        return Limits(notes=[f"The limits in {where} disagree, so none was used; {_CURE}."])
    found = Limits(values, set(lines))
    if values:
        shown = listed([f"{side} {replace(end, unit=end.unit or unit)}" for side, end in values.items()])
        verb = "The sheet gives the limits as" if sides else "Taken as the sheet's limits, and not as its results:"
        found.notes.append(f"{verb} {shown} ({where}).")
    found.notes += [
        f"{low:g} and {high:g} in {table.where(lines[number])} were read as two limits; "
        f"if they are a nominal and its tolerance, write ±{high:g}."
        for number, (low, high) in findings.under_other_headings.items()
        if number in lines and values.get("min") == Quantity(low)
    ]
    found.notes += [
        f"Only one limit was read from {table.where(line)}, which may hold another; {_CURE}."
        for line, tokens in around.lines
        if len(values) == 1 and line.number in lines and _holds_more(tokens, values)
    ]
    if unclear := [table.where(line) for line in doubtful if line.number not in lines]:
        found.notes.append(f"Limits may stand in {listed([*dict.fromkeys(unclear)])}, but were not used; {_CURE}.")
    return found


def _is_result(value: float, sums: Sums) -> bool:
    return sums.ends_at(value) or abs(value - round(value, _TYPED_DECIMALS)) > 1e-9


def _holds_more(tokens: Sequence[Token], sides: Collection[str]) -> bool:
    """Whether a row that gave one limit names the other side too, or has a second number in the same cell."""
    columns = [each.column for each in tokens if each.is_value]
    other = any(label(each.cell).side not in (None, *sides) for each in tokens)
    return len(columns) > 1 and (other or len(set(columns)) < len(columns))
