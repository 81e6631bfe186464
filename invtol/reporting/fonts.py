"""Finds installed fonts for the characters that Matplotlib's own font lacks."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from invtol.reporting.characters import printable

USUAL = "DejaVu Sans"
# These answer for any character with a box, or keep mathematical signs in the places of letters.
_NOT_FOR_TEXT = ("Last Resort", "LastResort", ".LastResort", "Adobe Blank", "STIXNonUnicode", "STIXSize", "cm")
_MOST_NAMED = 8


@dataclass(frozen=True)
class Fonts:
    """The families to try in turn, and the characters that none of them has."""

    families: tuple[str, ...]
    missing: str

    @property
    def notes(self) -> list[str]:
        if not self.missing:
            return []
        named = " ".join(self.missing[:_MOST_NAMED]) + " ..." * (len(self.missing) > _MOST_NAMED)
        return [
            f"No installed font has the characters {named}, so the figures show boxes for those missing glyphs; "
            "install a font that has them, such as one of the Noto family."
        ]


def fonts_for(texts: Iterable[str]) -> Fonts:
    characters = dict.fromkeys("".join(map(printable, texts)))
    wanted = "".join(each for each in characters if not each.isascii() and unicodedata.category(each) != "Cf")
    with quiet():
        missing = _lacked_by(USUAL, wanted)
        if not missing:
            return Fonts((USUAL,), "")
        lacking = {family: _lacked_by(family, missing) for family in _installed_families()}
    families = [USUAL]
    for family in sorted(lacking, key=lambda family: (len(lacking[family]), "Sans" not in family, family)):
        still_missing = "".join(each for each in missing if each in lacking[family])
        if still_missing != missing:
            families.append(family)
            missing = still_missing
    return Fonts(tuple(families), missing)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence Matplotlib, which would log a line for each font that has no bold face."""
    logger = logging.getLogger(font_manager.__name__)

    def is_error(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.ERROR

    logger.addFilter(is_error)
    try:
        yield
    finally:
        logger.removeFilter(is_error)


def _lacked_by(family: str, characters: str) -> str:
    wanted = font_manager.FontProperties(family=[family], style="normal", weight="normal")
    try:
        font = FT2Font(font_manager.findfont(wanted, fallback_to_default=False, rebuild_if_missing=False))
    except (OSError, RuntimeError, ValueError):  # it is damaged, or was removed
        return characters
    return "".join(each for each in characters if not font.get_char_index(ord(each)))


@cache
def _installed_families() -> list[str]:
    manager = font_manager.fontManager
    # Matplotlib keeps the list that it made on its first run, so it would never see a font installed since.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(Exception):  # it refuses bitmap and damaged fonts, with errors of many kinds
            manager.addfont(path)
    return sorted({font.name for font in manager.ttflist if not font.name.startswith(_NOT_FOR_TEXT)})
