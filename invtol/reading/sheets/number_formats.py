"""A number as its cell's format shows it: with the format's sign, scale and unit, but with all of its digits."""

from __future__ import annotations

import operator
import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Unreadable
from invtol.reading.sheets.unit_words import names_units

DATE = Unreadable("the cell holds a date or time; format it as a number and type it again")

_TOKEN = re.compile(r'(?is)"[^"]*"?|[\\_*].|\[[^\]]*\]|general|g/標準|g/通用格式|e[+-]|/[1-9][0-9]*|.')
_DIGITS = re.compile(r"(?i)[0#?@]|general|g/.+")
_WITHIN_A_NUMBER = re.compile(r"(?i)[.,/]|e[+-]|/[0-9]+")
_DATE_CODE = re.compile(r"(?i)[dmyhs]|\[(h+|m+|s+)\]")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?) *\]")
_COLOUR = re.compile(r"(?i)\[(red|blue|green|cyan|magenta|yellow|color ?[0-9]+)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_UNIT_WORDS = {"''": '"', "µ": "µm", "毫米": "mm", "微米": "µm", "英寸": "in", "度": "°", "мм": "mm", "мкм": "µm"}
_MULTIPLES = re.compile(r"(?:[kKM]|Tsd\.?|Mio\.?) ?(?:[€$£¥]|EUR|USD)?")
_PLUS_MINUS = re.compile(r"\+ ?/? ?-")
_NO_MEANING = re.compile(r"[ ±+\-()\[\]Øø⌀∅Φφ€$£¥￥▲△]|^R$|EUR|USD|CHF")
_NEGATIVE_MARKS = "-(▲△"
_MORE_FIGURES = re.compile(r".*[0-9]")
_NO_UNIT = re.compile(r"M|(?i:min)\.?")  # millions, and a minimum


@dataclass(frozen=True)
class _Section:
    """One of a format's parts between semicolons: the text around its digits, and the power of ten that it applies."""

    before: str
    inside: str
    after: str
    has_digits: bool
    percents: int
    thousands: int
    condition: tuple[str, float] | None
    coloured: bool
    is_date: bool


def shown(value: float, code: str) -> tuple[Cell, str | None]:
    r"""The cell, and what a user should be told where the format made a difference or was passed over.

    A number with a unit is text. Its e0 keeps the point from being taken for a thousands mark.

    >>> shown(0.5, r"0.0\%")[0], shown(0.5, "0.0%")[0], shown(0.5, "0.0_%")[0], shown(0.5, r"\-0.0")[0]
    ('0.5e0 %', '50.0e0 %', 0.5, -0.5)
    """
    if code in ("General", "@", ""):
        return value, None
    section = _section_for(value, _sections(code))
    if section.is_date:
        return DATE, None
    if not section.has_digits:  # a dash for 0 or a word for ±1 stands for the number
        return value, None if abs(value) in (0, 1) else "hides the number, which was read all the same"
    unit, rest = _unit_and_rest(section)
    signed, of_sign = _signed(value, section, alone=section is _sections(code)[0])
    rearranged = section.inside.strip(" '-") or re.search(r"[0-9][.,]?$|^[.,]$", section.before)
    if signed is None or rearranged or section.percents > 1 or (section.percents and unit != "%"):
        return Unreadable(f"the cell's format {quoted(code)} leaves its value in doubt; give it a plain format"), None
    remarks = [of_sign] if of_sign else []
    figure = Decimal(repr(signed)) * 100**section.percents
    if section.thousands and _MULTIPLES.fullmatch(section.after):
        return signed, of_sign  # 12.5k is the number that the cell holds
    if section.thousands:
        figure /= 1000**section.thousands
        remarks.append("divides by thousands, and the number was read as shown")
    if rest:
        remarks.append(f"adds {quoted(rest)}, which is no unit and was left out")
    return f"{figure:f}e0 {unit}" if unit else float(figure), ", and ".join(remarks) or None


def _signed(value: float, section: _Section, *, alone: bool) -> tuple[float | None, str | None]:
    """The value with the sign that is shown; None where the signs contradict each other."""
    before = _PLUS_MINUS.sub("±", section.before)
    minus = "-" in before or section.after == "-"
    if value > 0 and minus:
        return -value, "adds a minus sign, and the number was read as shown"
    if value >= 0:
        return value, None
    if alone and not section.condition:  # Excel puts its own minus in front of the section
        return None if minus else value, None
    if "+" in before:
        return None, None
    marked = alone or minus or section.coloured or any(mark in before for mark in _NEGATIVE_MARKS)
    return value, None if marked else "hides a minus sign, which was read all the same"


@lru_cache(maxsize=1024)
def _unit_and_rest(section: _Section) -> tuple[str | None, str]:
    """What follows the number in the cell that is read, and the words that are dropped."""
    before, after = (_NO_MEANING.sub("", text) for text in (section.before, section.after))
    if unit := _unit(section.after.strip("()[] ")):
        return unit, before
    if not after and len(before) > 1 and (unit := _unit(before)):
        return unit, ""
    # A class, a tolerance or a unit among other words is kept, for the column's reader to understand or refuse.
    if _MORE_FIGURES.match(section.after) or any(map(_unit, section.after.split())):
        return section.after, before
    return None, " ".join(filter(None, (before, after and section.after)))


def _unit(text: str) -> str | None:
    text = _UNIT_WORDS.get(text, text)
    if text in ('"', "'", "‰") or (names_units(text) and not _NO_UNIT.fullmatch(text)):
        with suppress(InputError):
            units.stack_kind(text)
            return text
    return None


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    """Sections are for positive numbers, negative ones and zero, unless they have conditions of their own."""
    conditional = any(each.condition for each in sections)
    if len(sections) == 3:
        usual = [(">", 0.0), ("<", 0.0)]
    else:
        usual = [(">=", 0.0), ("<", 0.0)][: len(sections) - (not conditional)]
    for section, default in zip(sections, usual, strict=False):
        sign, bound = section.condition or default
        if _COMPARE[sign](value, bound):
            return section
    return _section(["General"]) if sections[-1].condition else sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    if len(parts) > 1 and "@" in parts[-1]:
        parts.pop()  # the section for text
    return tuple(map(_section, parts[:3]))


def _section(tokens: list[str]) -> _Section:
    digits = [index for index, token in enumerate(tokens) if _DIGITS.fullmatch(token)]
    start, end = (digits[0], digits[-1] + 1) if digits else (0, 0)
    start -= tokens[start - 1 : start] == ["."]
    while end < len(tokens) and digits and _WITHIN_A_NUMBER.fullmatch(tokens[end]) and tokens[end] != "/":
        end += 1
    number = "".join(tokens[start:end])
    inside = [each for each in tokens[start:end] if not (_DIGITS.fullmatch(each) or _WITHIN_A_NUMBER.fullmatch(each))]
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    return _Section(
        before=_literal(tokens[:start]),
        inside=_literal(inside),
        after=_literal(tokens[end:]),
        has_digits=bool(digits),
        percents=tokens.count("%"),
        # A comma with no digit after it, at the end or before the point, divides by a thousand.
        thousands=sum(map(len, re.findall(r",+(?=\.|$)", number))),
        condition=(condition[1], float(condition[2])) if condition else None,
        coloured=any(map(_COLOUR.fullmatch, tokens)),
        # Some programs leave a unit unquoted, as in 0.00 mm. In a time, digits come only after the letters.
        is_date=any(map(_DATE_CODE.fullmatch, tokens[: start if digits and "@" not in tokens else None])),
    )


def _literal(tokens: list[str]) -> str:
    """The text that some tokens put into the cell."""
    pieces = []
    for token in tokens:
        if token[0] == '"':
            pieces.append(token.strip('"') if len(token) > 1 else token)
        elif token.startswith("[$"):  # a currency's sign, and then a locale
            pieces.append(token[2:-1].partition("-")[0])
        elif len(token) > 1 and token[0] in "_*[":  # a space as wide as a character, a fill, a colour or a condition
            pieces.append(" ")
        else:
            pieces.append(token.removeprefix("\\"))
    return tidy("".join(pieces))
