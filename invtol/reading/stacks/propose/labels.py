"""What a label beside a stack's parts says: a limit, a total, a result, or the closing dimension."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.tables import has_sizes, is_size
from invtol.reading.sheets.unit_words import is_plainly_a_unit
from invtol.reading.sheets.vocabulary import WORDS, matches

Side = Literal["min", "max"]

_LONGEST = 80
_KIND_OF = {word: kind for kind, words in WORDS["label_words"].items() for word in words}
_ALSO_IN_NAMES = frozenset({"upper", "lower", "high", "low", "output", "standard", "margin"})  # "Upper assembly"
_LAST_WORD = re.compile(r"(?:[(\[]([^()\[\]]+)[)\]]| in (\S+?))[ :=]*$")


@dataclass(frozen=True)
class Label:
    """`kinds` are the kinds of its words. It is `pure` if it has no other words, as a part's name would.

    It is `firm` unless its telling words are common in names too, or a word of another kind ends it: "Gap filler".
    """

    kinds: frozenset[str] = frozenset()
    pure: bool = False
    firm: bool = False
    unit: str | None = None

    def says(self, *kinds: str) -> bool:
        return not self.kinds.isdisjoint(kinds)

    @property
    def side(self) -> Side | None:
        return None if self.says("min") == self.says("max") else "min" if self.says("min") else "max"

    @property
    def of_limits(self) -> bool:
        """Whether it can only be about the requirement."""
        worded = self.pure or {"demand", "closing"} <= self.kinds
        return self.firm and worded and self.says("demand", "limit") and not self.says("result")

    @property
    def of_whole(self) -> bool:
        """Whether it can only be about the whole stack, as a limit or as a result."""
        return self.of_limits or (self.pure and self.firm and self.says("min", "max", "result"))


def label(cell: Cell) -> Label:
    """
    >>> found = label("Lower spec limit (µm):")
    >>> found.side, found.of_limits, found.unit, label("Limit switch").of_limits
    ('min', True, 'µm', False)
    """
    return _label(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else Label()


@lru_cache(maxsize=4096)
def _label(cell: str) -> Label:
    text, unit = tidy(cell).lower().replace("_", " "), None
    if match := re.search(r"(?:[(\[（]| in | )(mm|[µu]m|cm|in|inch|thou|deg|°|%)[)\]）]?[ :=]*$", text):
        text, unit = text[: match.start()], match[1]
    elif (match := _LAST_WORD.search(tidy(cell))) and is_plainly_a_unit(word := match[1] or match[2]):
        text, unit = text[: match.start()], word
    for pattern, english in WORDS["label_rewrites"].items():
        text = re.sub(pattern, f" {english} ", text)
    words = re.findall(r"[^\W\d]+", text)
    kinds = [_KIND_OF.get(word) for word in words]
    telling = {word for word, kind in zip(words, kinds, strict=True) if kind not in (None, "filler")}
    firm = bool(telling - _ALSO_IN_NAMES) and (kinds[-1] is not None or "between" in words)
    return Label(frozenset(filter(None, kinds)), bool(kinds) and None not in kinds, firm, unit)


def words_of(line: Line) -> str:
    """A line's cells as one text."""
    return " | ".join(as_text(cell)[:100] for cell in line.cells if cell is not None)


def first_words(line: Line) -> str:
    return next((cell for cell in line.cells if isinstance(cell, str) and not is_size(cell)), "")


def is_about_whole(line: Line) -> bool:
    """Whether a line starts as a total, a result or a limit."""
    words = first_words(line)
    return matches("total", words) or label(words).of_whole


def is_caption(line: Line) -> bool:
    """Whether a line opens a block of results or limits: "Results" alone, or headings such as "LSL" and "USL"."""
    labels = [label(cell) for cell in line.cells if cell is not None]
    if sum(each.of_whole and each.side is not None for each in labels) > 1:
        return True
    return not has_sizes(line) and labels[0].of_whole
