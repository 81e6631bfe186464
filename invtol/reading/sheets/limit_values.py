"""The numbers that follow a label such as "Spec", as limits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from invtol.errors import InputError
from invtol.reading.callouts import callout
from invtol.reading.numbers import NUMBER, UNSIGNED, Decimals, tidy
from invtol.reading.quantities import Quantity, quantity
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.labels import is_unit
from invtol.reading.sheets.tables import is_size, text_of
from invtol.reading.sheets.unit_words import same_other_quantity

_UNIT = r"(?: ?(?:(?:mm|[µu]m|cm|inch|in|thou|deg)\b|°(?! ?[CF]\b)|[%\"]))?"
_TO = r" ?(?:\.{2,3}|…|~|～|\bto\b|\bbis\b|\band\b|至|到) ?|(?<=[0-9])-(?=[0-9])| - "
_AMOUNT = rf"{NUMBER}{_UNIT}"
_VALUE = re.compile(
    rf"(?<![A-Za-z0-9.])((?:± ?)?{_AMOUNT}"
    rf"(?:(?:{_TO}){_AMOUNT}| ?± ?{UNSIGNED}{_UNIT}| ?[+-]{UNSIGNED} ?/ ?{_AMOUNT})?)"
)
_SLASHED = re.compile(
    rf"([0-9]*[.,][0-9]+) ?/ ?([0-9]*[.,][0-9]+)({_UNIT})"
)  # as a drawing gives limits, either way up
_OTHER_UNIT = re.compile(
    r"(° ?[CF]|[℃℉]|rpm|[kM]?(N|Nm|Pa|Hz|W)|m?[VA]|k?g|bar|psi|lbf?|[hs]|hours|cycles|pcs|threads|turns)"
    r"(?![\w-])"
)
_LONGEST = 200
_CLOSE = 1e-9


@dataclass(frozen=True)
class Token:
    """A label or a value: a whole cell, or a piece of one such as "LSL: 0.1 mm"."""

    column: int
    cell: Cell
    is_value: bool


def tokens_of(line: Line, other_unit: str | None = None) -> list[Token]:
    """A unit or a "±" in a cell of its own goes to its number.

    "3000 rpm" is no value, since it is no size, unless the stack's own `other_unit` is of that quantity.
    """
    tokens: list[Token] = []
    for column, cell in enumerate(line.cells):
        for piece in _pieces(cell):
            is_value, previous = is_size(piece), tokens[-1] if tokens else None
            is_own = other_unit and isinstance(piece, str) and same_other_quantity(piece.strip("()[] "), other_unit)
            if previous and previous.is_value and (is_unit(piece) or is_own) and isinstance(previous.cell, str | float):
                tokens[-1] = replace(previous, cell=f"{_text(previous.cell)} {str(piece).strip('()[] ')}")
            elif previous and previous.cell == "±" and is_value and isinstance(piece, str | float):
                tokens[-1] = Token(column, f"±{_text(piece)}", True)
            elif previous and previous.is_value and _is_other_unit(piece, own_cell=previous.column != column):
                tokens[-1] = replace(previous, is_value=False)
                tokens.append(Token(column, piece, False))
            elif not (isinstance(piece, str) and re.fullmatch(r"[ :：=,;.~…-]*|to|bis", piece)):
                tokens.append(Token(column, piece, is_value))
    return tokens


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
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return [] if cell is None else [cell]
    text = re.sub(r"\+ ?/ ?-|\+-", "±", tidy(cell))
    text = re.sub(rf"\[({_AMOUNT})(?:, |; ?)({_AMOUNT})\]", r"\1 to \2", text)
    text = re.sub(r"\(([^()]*[<>≤≥][^()]*)\)$", r"\1", text)
    text = re.sub(rf"(?i)({_AMOUNT}) ?(min|max)\b\.?(?! ?[:=]? ?[0-9])", r"\2 \1", text)
    text = re.sub(rf"^({_AMOUNT}) ?(?:<=?|≤) ?([^<≤]+?) ?(?:<=?|≤) ?({_AMOUNT})$", r"\2 ≥ \1 \2 ≤ \3", text)
    if pair := _SLASHED.fullmatch(text):
        text = " to ".join(sorted(pair.group(1, 2), key=lambda end: float(end.replace(",", ".")))) + pair[3]
    return [piece.strip() for piece in _VALUE.split(text) if piece.strip()]


def amount(cell: Cell, decimals: Decimals) -> Quantity:
    return quantity(cell if isinstance(cell, float) else text_of(cell).lstrip("± "), decimals)


def both_limits(cells: Sequence[Cell], decimals: Decimals, nominal: float) -> tuple[Quantity, Quantity]:
    """A range, a size with its tolerance, or a few bare numbers. `nominal` is the stack's, which settles a doubt."""
    texts = [text_of(cell) for cell in cells]
    if len(cells) == 1:
        return _from_text(texts[0], decimals, nominal)
    given = [amount(cell, decimals) for cell in cells]
    if len(given) == 2 and given[1].unit == "%" and "±" in texts[1]:
        given[1] = replace(given[0], value=abs(given[0].value) * given[1].value / 100)
    stated = {each.unit for each in given} - {None}
    if len(stated) > 1:
        raise InputError("its numbers are in different units")
    values, unit = [each.value for each in given], next(iter(stated), None)
    low, high = _from_two(values, "±" in texts[1], nominal) if len(values) == 2 else _from_three(values)
    return Quantity(low, unit), Quantity(high, unit)


def _from_text(text: str, decimals: Decimals, nominal: float) -> tuple[Quantity, Quantity]:
    if len(ends := re.split(_TO, text)) == 2:
        low, high = (quantity(end, decimals) for end in ends)
        return replace(low, unit=low.unit or high.unit), high
    if text.startswith("±"):
        if abs(nominal) > _CLOSE:
            raise InputError("it has no nominal")
        half = amount(text, decimals)
        return replace(half, value=-half.value), half
    found = callout(text, decimals)
    if found.tolerance is None:
        raise InputError("one number is not two limits")
    zone = found.tolerance.zone(found.size.value, found.size.unit or "mm")
    low, high = (replace(found.size, value=found.size.value + end) for end in (zone.lower, zone.upper))
    return low, high


def _from_two(values: Sequence[float], marked: bool, nominal: float) -> tuple[float, float]:
    first, second = values
    nearer_first = abs(first - nominal) < abs((first + second) / 2 - nominal)
    if marked or (second > 0 and (abs(first - nominal) < _CLOSE or (second < first and nearer_first))):
        return first - second, first + second
    if first < second:
        return first, second
    raise InputError("its numbers are neither two limits nor a size and its tolerance")


def _from_three(values: Sequence[float]) -> tuple[float, float]:
    if len(values) == 3:
        first, second, third = values
        if first <= second <= third:
            return first, third
        if second <= first <= third and second >= 0:
            return second, third
        if third <= 0 <= second:
            return first + third, first + second
    raise InputError("it has too many numbers")
