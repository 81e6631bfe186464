"""A workbook's text in which only some characters are struck out, raised or lowered."""

from __future__ import annotations

import re
from itertools import groupby, pairwise
from typing import Any

from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import STRUCK, Unreadable

_PARTLY_STRUCK = Unreadable("part of the cell is struck out; delete what no longer counts, or clear the strike")
_RUN_TOGETHER = Unreadable(
    "the cell has raised or lowered digits beside a number; "
    "write it on one level and without footnotes, as in 20 +0.1/0 or 1e-3"
)
_DEVIATION = re.compile(r"[+-] ?[0-9]*[.,]?[0-9]+|0([.,]0+)?")

Reading = tuple[str | Unreadable, str | None]
"""A cell, and what a user should be told about it."""


def is_struck(font: Any) -> bool:
    """Takes the XML of a font or of a run's properties, and says whether it strikes the text out."""
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and strike.get("val") not in ("0", "false")


def read_runs(text: Any) -> Reading | None:
    """Reads the XML of a cell's text. Returns None if its characters may simply be joined."""
    runs = [(_look(run.find("{*}rPr")), run.findtext("{*}t", "")) for run in text.findall("{*}r")]
    return read_looks([("baseline", text.findtext("{*}t", "")), *runs])


def read_looks(runs: list[tuple[str, str]]) -> Reading | None:
    """Reads runs of text, each marked as "baseline", "struck", "superscript" or "subscript"."""
    looks = {look for look, words in runs if words.strip()}
    if looks <= {"baseline"}:
        return None
    if "struck" not in looks:
        return _on_one_level(runs)
    kept = "".join(words for look, words in runs if look != "struck")
    if not kept.strip():
        return STRUCK, None
    if any(re.search("[0-9]", words) for _, words in runs):
        return _PARTLY_STRUCK, "some characters are struck out, so the text was not read"
    return kept, "some characters are struck out, and the text was read without them"


def _look(properties: Any) -> str:
    if is_struck(properties):
        return "struck"
    level = None if properties is None else properties.find("{*}vertAlign")
    return "baseline" if level is None else level.get("val", "baseline")


def _on_one_level(runs: list[tuple[str, str]]) -> Reading | None:
    """An index or a unit's power, as in L₁ or mm², reads rightly when it is joined. Digits after digits do not."""
    groups = groupby((run for run in runs if run[1].strip()), key=lambda run: run[0])
    pieces = [(level, tidy("".join(words for _, words in group))) for level, group in groups]
    by_level = dict(pieces)
    if len(pieces) == len(by_level) == 3 and pieces[0][0] == "baseline":
        deviations = [by_level.get(level, "").strip("/ ") for level in ("superscript", "subscript")]
        if all(map(_DEVIATION.fullmatch, deviations)):
            return f"{by_level['baseline']} {'/'.join(deviations)}", None
    for (_, before), (level, after) in pairwise(pieces):
        start = r"-? ?[.,]?[0-9]" if level == "superscript" else r"[.,]?[0-9]"  # a raised -3 may be a power
        if re.search(r"[0-9][.,]?$", before) and re.match(start, after):
            return _RUN_TOGETHER, "some digits are raised or lowered, so the text was not read"
    return None
