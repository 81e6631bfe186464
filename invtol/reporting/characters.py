"""Characters that cannot be shown as they are: control characters, and any that an encoding lacks."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from invtol.errors import quoted

SPELL = "invtol-spell"
"""A codec's `errors` setting that spells in ASCII whatever the encoding lacks."""

_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f"  # all but the tab and the new line
    r"\u2028-\u202e\u2066-\u2069"  # these break or reverse a line, and with it the numbers after a name
    r"\u200b\u2060\ufeff"  # these are invisible, so that two names look alike
    r"\ud800-\udfff\ufffe\uffff]"  # these are Unicode noncharacters, and make a workbook or an SVG unreadable
)
_SYMBOLS = {
    "±": "+/-", "∓": "-/+", "×": "x", "·": "*", "⋅": "*", "÷": "/", "⁄": "/", "√": "sqrt", "∞": "inf",
    "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "←": "<-", "−": "-", "‐": "-", "–": "-", "—": "-", "─": "-",
    "′": "'", "″": '"', "‘": "'", "’": "'", "“": '"', "”": '"', "„": '"', "¹": "^1", "²": "^2", "³": "^3", "⁴": "^4",
    "‰": "permille", "°": "deg", "⌀": "dia", "∅": "dia", "€": "EUR", "£": "GBP",
    "⌖": "position", "◎": "coaxiality", "↗": "runout", "⌓": "profile", "⌯": "symmetry", "∥": "parallelism",
    "⟂": "perpendicularity", "∠": "angularity", "⏤": "straightness", "⏥": "flatness",
    "Ⓜ": "(M)", "Ⓛ": "(L)", "Ⓟ": "(P)", "⌰": "total runout", "⌒": "line profile",
}  # fmt: skip
_LETTERS = {"µ": "u", "μ": "u", "ß": "ss", "ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"}
_LETTERS |= {"Ø": "O", "ø": "o", "λ": "lambda", "ⁿ": "^n"}
_POOR_IN_FIGURES = "ⓂⓁⓅ⌯⏤⏥⌰⌒"
_WINDOWS_FILES = "cp1252"


class OutputWarning(UserWarning):
    """A plot or a file could not show some text as it was given."""


def printable(value: Any) -> str:
    r"""Escape each control character, as a study file would write it.

    >>> print(printable("bush\x1b[2J"))
    bush\u001b[2J
    """
    text = "" if value is None else str(value)
    return _CONTROL.sub(lambda found: _escape(found[0]), text.replace("\r\n", "\n"))


def control_notes(texts: Iterable[str]) -> list[str]:
    """Return a note if `printable` changes any of the texts. It quotes the shortest, which is most likely a name."""
    changed = [text for text in texts if _CONTROL.search(text.replace("\r\n", "\n"))]
    if not changed:
        return []
    example = min(changed, key=lambda text: (len(text), text))
    shown = quoted(printable(example)).replace("\\\\", "\\")
    return [f"Control characters are written as codes, as in {shown}; take them out of the study's names and title."]


def spelled(text: str, encoding: str) -> str:
    """
    >>> spelled("±3σ ≤ 8 µm", "cp1252"), spelled("±3σ ≤ 8 µm", "ascii")
    ('±3sigma <= 8 µm', '+/-3sigma <= 8 um')
    """
    return text.encode(encoding, SPELL).decode(encoding)


def spelling_notes(texts: Iterable[str], encoding: str) -> list[str]:
    """Return a note if `spelled` has to write some character as a numeric code."""
    for character in dict.fromkeys("".join(texts)):
        if spelled(character, encoding) == _escape(character):
            return [
                f"Characters that {encoding} lacks are written as codes, such as {_escape(character)}; "
                "set PYTHONIOENCODING=utf-8 to see them."
            ]
    return []


def plain_symbols(text: str) -> str:
    """Spells the symbols that a text file on Windows cannot hold. Words stay as they are, in any alphabet.

    >>> plain_symbols("±3σ ≤ σφήνα")
    '±3sigma <= σφήνα'
    """
    text = re.sub(r"(?<![^\W\d])σ(?!\w)", "sigma", text)
    return "".join(spelled(each, _WINDOWS_FILES) if each in _SYMBOLS else each for each in text)


def for_figures(text: str) -> str:
    """Spells the geometric symbols that Matplotlib's own fonts lack, or have too small to tell apart.

    >>> for_figures("⌖ Ø0.2 Ⓜ")
    '⌖ Ø0.2 (M)'
    """
    return "".join(_SYMBOLS[each] if each in _POOR_IN_FIGURES else each for each in text)


def _escape(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if known := _SYMBOLS.get(character) or _LETTERS.get(character):
        return known
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    parts = [part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part)]
    if parts == [character]:
        return _escape(character)
    spelling = "".join(map(_in_ascii, parts))  # é is e and an accent
    return _escape(character) if "\\" in spelling else spelling


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacked = error.object[error.start : error.end]
    if error.object[error.end : error.end + 1].isdigit():
        lacked = lacked.replace("Ø", "⌀")  # before a number the letter is a diameter sign, and O40 would read as 040
    return "".join(map(_in_ascii, lacked)), error.end


codecs.register_error(SPELL, _spell)
