"""Which way a dimension counts."""

from __future__ import annotations

import re
from collections.abc import Sequence

from invtol.errors import InputError, quoted
from invtol.reading.numbers import Decimals, number, tidy
from invtol.reading.sheets.cells import Cell
from invtol.reading.sheets.vocabulary import WORDS

_WORDS = dict.fromkeys(WORDS["directions"]["forwards"], 1.0) | dict.fromkeys(WORDS["directions"]["backwards"], -1.0)
# These as often tell a place, a gear or a month.
_EVERYDAY = {"forward", "fwd", "back", "reverse", "reversed", "flipped", "inverted", "dec", "links"}
# The first of each counts forwards.
_PAIRS = (
    *map(tuple, ("pn", "pm", "as", "id", "ud", "rl")),
    *((f"+{axis}", f"-{axis}") for axis in "xyz"),
    *((f"{axis}+", f"{axis}-") for axis in "xyz"),
    ("fwd", "rev"),
    ("l to r", "r to l"),
    ("l-r", "r-l"),
    ("left to right", "right to left"),
)
_LONGEST = 30


def sign_of(cell: Cell) -> float | None:
    """1 or -1 where a cell says only that, once or twice over, as in "Add (+)"."""
    if isinstance(cell, float):
        return cell if abs(cell) == 1 else None
    text = tidy(cell).lower() if isinstance(cell, str) and len(cell) <= _LONGEST else ""
    if re.fullmatch(r"\([0-9.,]+\)", text):  # an accountant's minus, or a reference
        return None
    signs = {_sign_of_word(word) for word in re.findall(r"[^ ()（）/]+", text)}
    return signs.pop() if len(signs) == 1 else None


def _sign_of_word(word: str) -> float | None:
    if re.fullmatch(r"[+-]?1([.,]0{1,2})?", word):
        return -1.0 if word[0] == "-" else 1.0
    return _WORDS.get(word)


def letters_among(cells: Sequence[Cell]) -> dict[str, float]:
    """What a column's letters or abbreviations stand for. Only a pair is sure: A and R could be axial and radial."""
    words = {cell.lower() for cell in cells if isinstance(cell, str)}
    letters = {word for word in words if len(word) == 1 and sign_of(word) is None}
    pairs = [pair for pair in _PAIRS if letters <= set(pair) <= words]
    return {pairs[0][0]: 1.0, pairs[0][1]: -1.0} if len(pairs) == 1 else {}


def direction(cell: Cell, decimals: Decimals) -> float:
    """A sign, or a sensitivity."""
    if (sign := sign_of(cell)) is not None:
        return sign
    if isinstance(cell, str) and not re.match(r"[+-]? ?[.,]?[0-9]", tidy(cell)):
        raise InputError(f"{quoted(cell)} is not a direction; write +, -, or a sensitivity such as 0.5")
    if isinstance(cell, str) and (fraction := re.fullmatch(r"([+-]?[0-9]{1,3})/([1-9][0-9]{0,2})", tidy(cell))):
        return int(fraction[1]) / int(fraction[2])
    return number(cell, decimals)


def signs_among(cells: Sequence[Cell]) -> set[float]:
    """The signs in a column that holds little else. Plain ones could be anything, and do not count alone."""
    signs = [sign for cell in cells if (sign := sign_of(cell)) is not None]
    only_ones = all(cell in (1.0, "1") for cell in cells if sign_of(cell))
    return set(signs) if len(signs) > 0.6 * len(cells) and not only_ones else set()


def has_everyday_words(cells: Sequence[Cell]) -> bool:
    """Whether a column's signs include a word such as "Back", which need not be meant as one."""
    return any(isinstance(cell, str) and cell.lower() in _EVERYDAY for cell in cells)
