"""The words and patterns in vocabulary.toml, ready to match."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path

from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell
from invtol.reading.sheets.headings import Vocabulary
from invtol.runtime import caps

WORDS = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
_PATTERNS = {name: re.compile("|".join(each), re.IGNORECASE) for name, each in WORDS["patterns"].items()}


def _headings(*tables: str) -> dict[str, str]:
    return {role: ",".join(words) for table in tables for role, words in WORDS[table].items()}


PRIMARY = Vocabulary(_headings("headings"), WORDS["heading_patterns"])
DIMENSIONS = Vocabulary(_headings("headings", "secondary_headings"), WORDS["heading_patterns"])
PARTS = Vocabulary(_headings("part_headings"))


def matches(pattern: str, cell: Cell) -> bool:
    """Whether a cell's text has one of the named patterns in it.

    >>> matches("total", "Grand total:"), matches("total", "Total runout")
    (True, False)
    """
    return isinstance(cell, str) and bool(_PATTERNS[pattern].search(tidy(cell[: caps.VALUE_CHARACTERS])))


def yes_or_no(cell: Cell) -> bool | None:
    """Read a mark such as "x" or "no". Returns None for a cell that says neither."""
    word = f"{cell:g}" if isinstance(cell, float) else str(cell).lower()
    if word in WORDS["marks"]["yes"]:
        return True
    return False if word in WORDS["marks"]["no"] else None
