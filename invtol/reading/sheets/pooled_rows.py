"""Finds rows under one row of headings that may not belong in one sum: further stacks, variants and what-ifs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, first_words
from invtol.reading.sheets.stack_table import StackTable, words_of
from invtol.reading.sheets.tables import has_sizes, value_of
from invtol.reading.sheets.totals import Entry, Sums, go_both_ways

Parts = Sequence[tuple[Line, Entry]]

_CURE = "name the rows to sum with --rows"
_ANOTHER_STACK = re.compile(
    r"(?i)(stack(-? ?up)?|loop|chain|case|scenario|option|variante?|analysis|maßkette|尺寸链|方案)( ?#?[0-9]+| [A-Z])\b"
)
_ASIDE = re.compile(
    r"(?i)\W*(what[ -]?if|alternatives?\W*$|for (reference|info)|(reference|info\w*) only|ref(erence|\.)? dim|"
    r"not (in|part of) (the |this )?stack|(unused|obsolete|excluded) (parts|dim))"
)
_PARTS_STACKS = re.compile(
    r"(analysis|case|scenario|study|check|gap|requirement|condition|calculation|option|axis|achse)(name|id|no)?"
)
_REVISION = re.compile(r"rev(ision)?|version|issue|iteration")
_VERSION_OF = re.compile(
    r"(?i)(.+?)(?:[ ,(-]+(?:option|opt\.?|alt\.?|alternative?|variante?)(?: ?[0-9]| [A-Z])?\)?|"
    r" ?\((?:old|new|current|proposed)\))"
)
_LONGEST_NAME = 100
_CLOSES = 0.25  # a loop's sum is at most this share of its largest size
_ROUNDING = 0.006


def check_one_stack(table: StackTable, parts: Parts) -> None:
    """Refuses where words or a total say that the parts are not one stack. Where only their sums do, it notes that."""
    _check_titles(table, parts)
    for column in range(len(table.headings)):
        if column not in table.columns.values() and column not in table.block.named:
            _check_column(table, parts, column)
    _check_versions(table, parts)


def _check_titles(table: StackTable, parts: Parts) -> None:
    """What stands between two parts may end the stack: its total, or the title of something else."""
    position = {line.number: at for at, line in enumerate(table.rows)}
    starts = [0]
    above = [first_words(line) for line in table.grid.lines if line.number < parts[0][0].number]
    numbered = any(map(_ANOTHER_STACK.match, above))  # otherwise "Stack 2" may be one of discs, inside the loop
    for at, ((before, _), (line, _)) in enumerate(pairwise(parts), 1):
        between = table.rows[position[before.number] + 1 : position[line.number]]
        titles = [first_words(each) for each in between if not has_sizes(each)]
        apart = bool(titles) or line.number - before.number > len(between) + 1
        named = [
            title
            for title in titles
            if _ASIDE.match(title) or (_ANOTHER_STACK.match(title) and (numbered or _go_both_ways(parts[at:])))
        ]
        if named or (apart and _is_summed(between, parts[:at]) and not _is_summed(table.rows, parts)):
            table.last_offered = before.number
            cause = f"it stands under {quoted(named[0])}" if named else "it stands under the total of the parts above"
            raise InputError(f"{table.grid.place(line)}: {cause}, so it may not belong to their stack; {_CURE}")
        starts += [at] * apart
    sections = [parts[start:end] for start, end in pairwise([*starts, len(parts)])]
    if len(sections) > 1 and all(map(_closes, sections)):
        _note_loops(table, sections)


def _is_summed(lines: Sequence[Line], parts: Parts) -> bool:
    """Whether a total among some lines is that of these parts. Parts that all go one way are only half a loop."""
    totals = [line for line in lines if (found := TOTAL.fullmatch(key(first_words(line)))) and found[1] != "sub"]
    values = [value for line in totals for value in map(value_of, line.cells) if value is not None]
    if not values or not _go_both_ways(parts):
        return False
    sums = Sums.of([entry for _, entry in parts])
    return any(abs(value - total) <= _ROUNDING for value in values for total in (sums.nominal, sums.mean))


def _check_column(table: StackTable, parts: Parts, column: int) -> None:
    groups: dict[Cell, list[tuple[Line, Entry]]] = {}
    cell = None
    for line, entry in parts:
        cell = line.get(column) or cell  # a name may stand only in its stack's first row
        groups.setdefault(cell, []).append((line, entry))
    if len(groups) < 2 or None in groups or not all(map(_go_both_ways, groups.values())):
        return
    heading, (first, *others) = table.headings[column].text, groups.values()
    repeated = all([entry.name for _, entry in each] == [entry.name for _, entry in first] for each in others)
    if _PARTS_STACKS.fullmatch(key(heading)) or (repeated and _REVISION.fullmatch(key(heading))):
        table.last_offered = others[0][0][0].number - 1
        raise InputError(
            f"{table.grid.place(table.top)}: the column {quoted(heading)} may part the rows into {len(groups)} stacks; "
            f"head it 'stack' to solve each, or {_CURE}"
        )
    if all(map(_closes, groups.values())):
        _note_loops(table, list(groups.values()))


def _check_versions(table: StackTable, parts: Parts) -> None:
    """A "Spacer (option B)" may replace a "Spacer" or a "Spacer (option A)" that counts the same way."""
    seen: dict[tuple[str, bool], Entry] = {}
    for line, entry in parts:
        marked = _VERSION_OF.fullmatch(entry.name[:_LONGEST_NAME])
        other = seen.setdefault((key(marked[1] if marked else entry.name), (entry.nominal or 0) < 0), entry)
        if key(other.name) != key(entry.name) and "include" not in table.columns:
            table.last_offered = line.number - 1 if line is parts[-1][0] else None
            raise InputError(
                f"{table.grid.place(line)}: {quoted(entry.name)} may replace {quoted(other.name)}; "
                "remove one, or name the rows that count with --rows"
            )


def _go_both_ways(parts: Parts) -> bool:
    return go_both_ways(entry for _, entry in parts)


def _closes(parts: Parts) -> bool:
    entries = [entry for _, entry in parts]
    largest = max(abs(entry.nominal or 0) for entry in entries)
    return _go_both_ways(parts) and abs(Sums.of(entries).nominal) <= _CLOSES * largest


def _note_loops(table: StackTable, groups: Sequence[Parts]) -> None:
    second = groups[1][0][0]
    table.note(
        f"All the parts were summed as one stack, though they close {len(groups)} loops, the second from "
        f"{table.where(second)} ({quoted(words_of(second))}). To solve one alone, name its rows with --rows."
    )
