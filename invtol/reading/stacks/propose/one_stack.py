"""Doubts whether the parts under one row of headings are one stack, each counted once and in its own direction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from invtol.errors import quoted
from invtol.reading.sheets.cells import Cell
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.sums import close_a_loop, go_both_ways
from invtol.reading.stacks.layout import GIVE_DIRECTIONS
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import first_words, words_of
from invtol.reading.stacks.propose.tables import is_like_a_part
from invtol.reporting.numbers import listed

_CURE = "name the rows to sum with --rows"


def check_one_stack(draft: Draft) -> None:
    doubts, parts = draft.remarks.doubts, draft.parts
    titles = [
        each.text for number, each in draft.left_out.items() if parts[0].line.number < number < parts[-1].line.number
    ]
    if title := next((text for text in titles if matches("aside", text)), None):
        doubts.append(f"The parts under {quoted(title)} were summed with those above; if they are apart, {_CURE}.")
    elif groups := next((each for each in _groupings(draft) if len(each) > 1 and all(map(close_a_loop, each))), None):
        doubts.append(
            f"All the parts were summed as one stack, though they close {len(groups)} loops, the second from "
            f"{groups[1][0]}; to solve one alone, {_CURE}."
        )
    if versions := [str(part) for part in parts if matches("version_of_a_part", part.name)]:
        doubts.append(f"Every row was summed, though {listed(versions)} may replace another; {_CURE}.")
    if "count" not in draft.columns and (
        several := [str(each) for each in parts if matches("several_in_a_name", each.name)]
    ):
        doubts.append(f"Counted once: {listed(several)}; for more, give a column headed 'qty'.")


def check_directions_in_words(draft: Draft, *, rows_named: bool) -> None:
    """Refuse to add up all the parts, if a name or a caption speaks of subtracting. Named rows are only a doubt."""
    if go_both_ways(draft.parts):
        return
    first, last = draft.parts[0].line.number, draft.parts[-1].line.number
    lines = [line for line in draft.grid.lines if draft.top.number < line.number <= last]
    start = max((line.number for line in lines if line.number < first and not has_sizes(line)), default=first)
    for line in (line for line in lines if line.number >= start):
        if matches("direction_in_a_name", words := first_words(line)):
            cause = f"{quoted(words)} may give a direction; {GIVE_DIRECTIONS}"
            if rows_named:
                draft.remarks.doubts.append(f"Every part was added, but {cause}.")
            else:
                draft.refuse(line, cause)


def _groupings(draft: Draft) -> Iterator[Sequence[Sequence[Part]]]:
    """The parts as empty rows and other rows set them apart, and as each column that is not read sorts them."""
    parts = draft.parts
    starts = [at for at, (before, part) in enumerate(pairwise(parts), 1) if part.line.number > before.line.number + 1]
    yield [parts[start:end] for start, end in pairwise([0, *starts, len(parts)])]
    for column in draft.reasons.keys() - draft.named:
        groups: dict[Cell, list[Part]] = {}
        cell = None
        for part in parts:
            cell = part.line.get(column) or cell  # a name may stand only in its stack's first row
            groups.setdefault(cell, []).append(part)
        yield list(groups.values())


def check_rows_above(draft: Draft) -> None:
    """Rows like parts above the headings may be the true table, under headings that are not known."""
    above = [line for line in draft.grid.lines if line.number < min(draft.heading_rows) and is_like_a_part(line)]
    rows = [line for line in above if sum(is_size(cell) and is_amount(cell) for cell in line.cells) > 1]
    rows = [line for line in rows if not matches("paperwork", first_words(line))]
    if len(rows) > 1 and not draft.block.turned:
        named = listed([f"row {line.number} ({quoted(words_of(line))})" for line in rows], 3)
        if len(draft.parts) > 1:
            draft.remarks.doubts.append(
                f"The table above the headings was left out: {named}; if it has parts, {_CURE}."
            )
        else:
            draft.refuse(draft.top, f"{named} may be the parts, and these their results; name the columns and rows")
