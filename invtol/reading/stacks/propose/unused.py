"""Accounts for each column that has no role. It is left out for a reason, or else it is a doubt or a fault."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from contextlib import suppress

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Cell, Ref, column_letter
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import is_amount, is_size, value_of
from invtol.reading.sheets.vocabulary import matches, yes_or_no
from invtol.reading.stacks.interpret.directions import direction, sign_of, signs_among
from invtol.reading.stacks.interpret.frames import FEATURES, PLAYS, SYMBOL, cell_text, frame_in
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.sums import go_both_ways
from invtol.reading.stacks.layout import DEVIATIONS, DIRECTIONS, MEASURES
from invtol.reading.stacks.propose.columns import counts_rows, is_balanced, is_overruled
from invtol.reading.stacks.propose.computed import COMPUTED, Derived
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import label
from invtol.reading.stacks.propose.rows import UNKNOWN
from invtol.reporting.numbers import listed

_FACTORS = (0.3, 10)  # where the largest of a column's factors lies
_LEAST_CODE = 1000  # whole numbers from here on, where each row has its own, are part numbers
_DIAMETER, _RADIUS = re.compile(r"(?i)d|dia\.?|diameter|durchmesser|[ø⌀]|直径"), re.compile(r"(?i)r|rad\.?|radius|半径")


def _open_columns(draft: Draft) -> list[int]:
    taken = {*draft.columns.values(), *draft.reasons}
    return [at for at in range(len(draft.headings)) if at not in taken and draft.filled(at)]


def columns_of_factors(draft: Draft) -> list[int]:
    """The columns under unknown headings that hold signs or small factors, some of them negative."""
    if draft.columns.keys() & {*DIRECTIONS}:
        return []
    found = []
    for column in _open_columns(draft):
        if _is_side_block(draft, column):
            continue
        with suppress(InputError):
            factors = [direction(cell, "," if "," in str(cell) else ".") for cell in draft.filled(column)]
            signed = min(factors) < 0 and _FACTORS[0] <= max(map(abs, factors)) <= _FACTORS[1]
            if signed and not (
                _is_harmless(draft, column) or is_overruled(draft, column) or _is_computed(draft, column)
            ):
                found.append(column)
    return found


def _is_side_block(draft: Draft, column: int) -> bool:
    """Whether each number in a column has a label on its left, such as "Min gap" or "Date", and is no part's."""
    words = [line.get(column - 1) for line in draft.rows if _is_number(line.get(column))]
    labelled = all(label(each).pure or label(each).of_limits or matches("paperwork", each) for each in words)
    return bool(words) and labelled and column - 1 not in draft.columns.values()


def account_for_columns(draft: Draft, explained: Collection[Ref]) -> None:
    """Give each column without a role its reason. The cells that are `explained` are limits, or a formula uses them."""
    factors = {each.factors for each in draft.requirements}
    layout, summed = draft.layout(()), any(each.is_summed for each in draft.requirements)
    for column in columns_of_factors(draft)[:1] if summed else ():
        is_sign = all(map(sign_of, draft.filled(column)))
        role = "direction" if is_sign else "sensitivity"
        draft.columns[role] = column
        cause = f"may hold {'directions' if is_sign else 'signed factors'}; head it {role!r}"
        draft.refuse(draft.top, f"{layout.column_name(column)} {cause}, or 'notes' to leave it out")
    for column in _open_columns(draft):
        cells = [layout.ref(line.number, column) for line in draft.rows if _is_number(line.get(column))]
        if column in factors:
            draft.reasons[column] = "a requirement's factors"
        elif cells and all(cell in explained for cell in cells):
            draft.reasons[column] = "used by a formula, or as a limit"
        else:
            draft.reasons[column] = _by_numbers(draft, column) if cells else _by_words(draft, column)
        _check_frames(draft, column)
    if "name" in draft.columns:
        _check_frames(draft, draft.columns["name"])


def _is_number(cell: Cell) -> bool:
    return bool(cell) and is_amount(cell) and is_size(cell) and (value_of(cell) is not None or "±" in str(cell))


def _is_harmless(draft: Draft, column: int) -> bool:
    role = draft.headings[column].role
    return matches("harmless_column", draft.written(column)) or role in ("name", "id", "cost", "description")


def _is_computed(draft: Draft, column: int) -> bool:
    parts = draft.parts
    return bool(parts) and Derived(draft, parts, [part.weight for part in parts]).explains(column)


def _doubt(draft: Draft, column: int, what: str) -> str:
    name = draft.layout(()).column_name(column)
    flag = f"name its role, or give --column ignore={column_letter(column)}"
    cure = "give it a known heading, or 'notes'" if draft.block.turned else flag
    draft.remarks.doubts.append(f"{name[0].upper()}{name[1:]} {what}; {cure} if it does not matter.")
    return UNKNOWN


def _by_numbers(draft: Draft, column: int) -> str:
    values = [value_of(cell) or 0 for cell in draft.filled(column)]
    whole = not any(value % 1 for value in values) and len(values) == len({*values}) == len(draft.rows)
    if _is_side_block(draft, column):
        return "labelled as no part's"
    if _is_harmless(draft, column):
        return "its heading shows it to be no size"
    if counts_rows(draft, column) or (whole and "nominal" in draft.columns and min(values) >= _LEAST_CODE):
        return "it numbers the rows"
    if _is_computed(draft, column) or set(values) == {1}:
        return COMPUTED
    before = draft.headings[column - 1].role if column else None
    if draft.columns.keys().isdisjoint(("nominal", "min", "lmc", "samples")) and len(values) > len(draft.rows) / 2:
        cure = "head it 'nominal' if it is that, 'min' or 'max' for a limit of size, or 'notes' to leave it out"
        draft.refuse(draft.top, f"no column is headed 'nominal', but {_name(draft, column)} holds numbers; {cure}")
        draft.columns["nominal"] = column
    elif before in DEVIATIONS[:1] and max(values) <= 0 and column < (draft.top.width or math.inf):
        cure = "head the two 'upper' and 'lower', or this one 'notes'"
        draft.refuse(draft.top, f"{_name(draft, column)} may hold deviations; {cure}")
        draft.columns |= {"upper": draft.columns.pop("tolerance", column - 1), "lower": column}
    elif (role := draft.misspelt_role(draft.headings[column].text)) in (*MEASURES, *DIRECTIONS, "count"):
        return _doubt(draft, column, f"holds numbers and was left out, though it may be meant as {role!r}")
    else:
        return _doubt(draft, column, "holds numbers and was left out")
    return UNKNOWN


def _name(draft: Draft, column: int) -> str:
    return draft.layout(()).column_name(column)


def _by_words(draft: Draft, column: int) -> str:
    cells = draft.filled(column)
    if words := next((cell for cell in cells if matches("changes_the_sum", cell)), None):
        bare = any(
            value_of(part.table.cell(part.line, "tolerance")) for part in draft.parts if part.line.get(column) == words
        )
        if bare and "sensitivity" not in draft.columns:
            return _doubt(draft, column, f"says {quoted(words)}, but each size counts whole, and a bare tolerance as ±")
    if _is_harmless(draft, column) or (len(cells) == len(draft.rows) > 1 and len({*cells}) == 1):
        return "text"
    texts = [cell_text(cell) for cell in cells]
    if (
        "sensitivity" not in draft.columns
        and any(map(_DIAMETER.fullmatch, texts))
        and any(map(_RADIUS.fullmatch, texts))
    ):
        return _doubt(
            draft, column, "marks radii and diameters, but each size counts whole, with no sensitivity of 0.5"
        )
    marks = {yes_or_no(line.get(column) or "no") for line in draft.rows}
    if marks == {True, False} or (matches("aside", draft.written(column)) and len({*cells}) > 1):
        return _doubt(draft, column, "marks some of the parts, and was left out")
    undirected = not go_both_ways(draft.parts) and any(each.is_summed for each in draft.requirements)
    if undirected and (-1 in signs_among(cells) or _splits_evenly(draft, column)):
        return _doubt(draft, column, "may hold directions, and was left out")
    return "text"


def _splits_evenly(draft: Draft, column: int) -> bool:
    """Two words in any language may be directions, if they set some sizes against others that nearly fill them."""
    sides = [part.line.get(column) for part in draft.parts]
    signed = [
        part.nominal if side == sides[0] else -part.nominal for part, side in zip(draft.parts, sides, strict=True)
    ]
    return bool(draft.written(column)) and len({*sides}) == 2 and is_balanced(signed)


def _check_frames(draft: Draft, column: int) -> None:
    """A frame in a column that is not read puts its row's ± in doubt, unless that is half its width."""
    rows = []
    for part in draft.parts:
        text = cell_text(part.line.get(column))
        frame = frame_in(text)
        stray = (
            frame
            and frame.kind not in (*FEATURES, *PLAYS)
            and (column != draft.columns.get("name") or SYMBOL.search(text))
        )
        if frame and stray and not _is_converted(part, frame.width):
            rows.append(f"{part.table.where(part.line)} ({quoted(text)})")
    if rows:
        draft.remarks.doubts.append(
            f"The frame in {listed(rows)} was not read, so only the row's own tolerance counts, as ±; "
            f"to count full widths, head column {column_letter(column)} 'geometric'."
        )


def _is_converted(part: Part, width: str | None) -> bool:
    if width:
        return math.isclose((value_of(width) or 0) / 2, part.half_width, rel_tol=0.02)
    table, column = part.table, part.table.columns.get("tolerance")
    if column is None or "geometric" in part.keys:
        return True
    return bool(re.search("[±+]", key(table.headings[column].text) + cell_text(part.line.get(column))))
