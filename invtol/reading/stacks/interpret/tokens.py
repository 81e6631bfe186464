"""Splits a row beside the parts into labels and numbers, also within one cell."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from invtol.reading import units
from invtol.reading.numbers import NUMBER, UNSIGNED, tidy
from invtol.reading.sheets.cells import Cell, ErrorValue, Line
from invtol.reading.sheets.tables import is_size, text_of
from invtol.reading.sheets.unit_words import same_other_quantity

_UNIT = r"(?: ?(?:(?:mm|[µu]m|cm|inch|in|thou|deg)\b|°(?! ?[CF]\b)|[%\"]))?"
TO = r" ?(?:\.{2,3}|…|~|～|\b(?:to|TO)\b|\bbis\b|\band\b|至|到) ?|(?<=[0-9])-(?=[0-9])| - "
_AMOUNT = rf"{NUMBER}{_UNIT}"
_VALUE = re.compile(
    rf"(?<![A-Za-z0-9.])((?:\+{UNSIGNED}|0) ?/ ?{_AMOUNT}|(?:± ?)?{_AMOUNT}"
    rf"(?:(?:{TO}){_AMOUNT}| ?± ?{UNSIGNED}{_UNIT}| ?[+-]{UNSIGNED} ?/ ?{_AMOUNT})?)"
)
_SLASHED = re.compile(
    rf"([0-9]*[.,][0-9]+) ?/ ?([0-9]*[.,][0-9]+)({_UNIT})"
)  # as a drawing gives limits, either way up
_OTHER_UNIT = re.compile(
    r"(° ?[CF]|[℃℉]|rpm|[kM]?(N|Nm|Pa|Hz|W)|m?[VA]|k?g|bar|psi|lbf?|[hs]|hours|cycles|pcs|threads|turns)"
    r"(?![\w-])"
)
_COUNTED = re.compile(rf"\({UNSIGNED} ?([^\W\d]+)\)")  # as in "Min required (2 pitches)", where 2 is no limit
_SIDE = re.compile("(?i)min|max")
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]?")
_LONGEST = 200


@dataclass(frozen=True)
class Token:
    """A label or a value: a whole cell, or a piece of one such as "LSL: 0.1 mm"."""

    column: int
    cell: Cell
    is_value: bool


def tokens_of(line: Line, other_unit: str | None = None) -> list[Token]:
    """A unit or a "±" in a cell of its own goes to its number. A unit after a label goes to that label.

    "3000 rpm" is no value, since it is no size, unless the stack's own `other_unit` is of that quantity.
    """
    tokens: list[Token] = []
    for column, cell in enumerate(line.cells):
        for piece in _pieces(cell):
            is_value, previous = is_size(piece), tokens[-1] if tokens else None
            is_own = other_unit and isinstance(piece, str) and same_other_quantity(piece.strip("()[] "), other_unit)
            if previous and previous.is_value and (is_unit(piece) or is_own) and isinstance(previous.cell, str | float):
                tokens[-1] = replace(previous, cell=f"{_text(previous.cell)} {str(piece).strip('()[] ')}")
            elif previous and not previous.is_value and is_unit(piece):
                tokens[-1] = replace(previous, cell=f"{previous.cell} ({str(piece).strip('()[] ')})")
            elif previous and previous.cell == "±" and is_value and isinstance(piece, str | float):
                tokens[-1] = Token(column, f"±{_text(piece)}", True)
            elif previous and previous.is_value and _is_other_unit(piece, own_cell=previous.column != column):
                tokens[-1] = replace(previous, is_value=False)
                tokens.append(Token(column, piece, False))
            elif not (isinstance(piece, str) and re.fullmatch(r"[ :：=,;.~…-]*|to|bis", piece)):
                tokens.append(Token(column, piece, is_value))
    return tokens


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and any(cell.strip("()[] ") in units.COMMON[kind] for kind in ("length", "angle"))


def _is_other_unit(piece: Cell, *, own_cell: bool) -> bool:
    """In a cell of its own, one letter is as likely a revision or an answer."""
    if not isinstance(piece, str):
        return False
    return len(piece) > 1 and bool(_OTHER_UNIT.fullmatch(piece)) if own_cell else bool(_OTHER_UNIT.match(piece))


def _text(cell: str | float) -> str:
    """The e0 keeps a number's point from being taken for a thousands mark."""
    text = text_of(cell)
    return f"{text}e0" if isinstance(cell, float) and "e" not in text else text


def _pieces(cell: Cell) -> list[Cell]:
    if isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell):
        return [ErrorValue.of(cell)]
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return [] if cell is None else [cell]
    text = re.sub(r"\+ ?/ ?-|\+-", "±", tidy(cell))
    text = _COUNTED.sub(lambda remark: remark[0] if is_unit(remark[1]) or _SIDE.match(remark[1]) else "", text)
    text = re.sub(rf"\[({_AMOUNT})(?:, |; ?)({_AMOUNT})\]", r"\1 to \2", text)
    text = re.sub(r"\(([^()]*[<>≤≥][^()]*)\)$", r"\1", text)
    text = re.sub(rf"(?i)({_AMOUNT}) ?(min|max)(?:imum)?\b\.?(?! ?[:=]? ?[0-9])", r"\2 \1", text)
    text = re.sub(rf"^({_AMOUNT}) ?(?:<=?|≤) ?([^<≤]+?) ?(?:<=?|≤) ?({_AMOUNT})$", r"\2 ≥ \1 \2 ≤ \3", text)
    if pair := _SLASHED.fullmatch(text):
        text = " to ".join(sorted(pair.group(1, 2), key=lambda end: float(end.replace(",", ".")))) + pair[3]
    return [piece.strip() for piece in _VALUE.split(text) if piece.strip()]
