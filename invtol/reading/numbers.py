"""Numbers as people type them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Literal

from invtol.errors import InputError, quoted
from invtol.runtime import caps

Decimals = Literal[".", ",", ", only", "unknown", "mixed"]
"""What a file shows about its decimal mark.

With `.` or `,` the other mark may group one to nine thousands, and with `, only` it may not. With `unknown`, 1.500 is
one and a half and 1,500 is refused.
"""

UNSIGNED = (
    r"(?:[0-9]{1,3}(?:[ '][0-9]{3}(?![0-9]))+(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*(?:\.(?!\.))?|[.,"
    r"][0-9]+)(?:[eE][+-]?[0-9]+)?"
)
NUMBER = rf"(?:[+-] ?)?{UNSIGNED}"
_SAME = {
    "-": "−–—‐‑‒﹣－",
    " ": "\u00a0\u2007\u2009\u202f\u2002\u2003\u3000\t\r\n",
    "µ": "μΜ",
    "'": "′’´",
    '"': "″”",
    "°": "º˚",
    "+": "＋",
    ".": "．",
    "/": "／",
    "%": "％",
    "(": "（",
    ")": "）",
    "mm": "㎜",
    "µm": "㎛",
    "cm": "㎝",
    **{str(digit): chr(ord("０") + digit) for digit in range(10)},
}
_PLAIN = str.maketrans(
    {odd: plain for plain, odds in _SAME.items() for odd in odds} | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


def tidy(text: str) -> str:
    """Text with plain minus signs, primes and single spaces."""
    return " ".join(text.translate(_PLAIN).split())


def short(text: str) -> str:
    """`tidy`, for one value."""
    caps.at_most(len(text), caps.VALUE_CHARACTERS, "characters in one value", "write only the number and its unit")
    return tidy(text)


def number(value: object, decimals: Decimals = "unknown") -> float:
    """
    >>> number("1 500,25"), number("−.5"), number("1,500", ",")
    (1500.25, -0.5, 1.5)
    """
    if isinstance(value, str) and re.fullmatch(NUMBER, text := short(value)):
        result = _from_digits(text, decimals)
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(value) if abs(value) < 1e300 else math.inf  # type: ignore[operator]
    else:
        raise InputError(f"{quoted(value)} is not a number; write one such as 0.05")
    if not math.isfinite(result):
        raise InputError(f"{quoted(value)} is not a finite number; give a real value")
    if result and not caps.SMALLEST <= abs(result) <= caps.LARGEST:
        raise InputError(f"{quoted(value)} is out of range; keep its size from {caps.SMALLEST:g} to {caps.LARGEST:g}")
    return result


def _from_digits(text: str, decimals: Decimals) -> float:
    body, _, exponent = text.lower().lstrip("+- ").partition("e")
    spaced, digits = " " in body or "'" in body, body.replace(" ", "").replace("'", "")
    marks = re.findall("[.,]", digits)
    point = marks[-1] if marks and marks.count(marks[-1]) == 1 else None
    if not spaced and not exponent and _GROUPED.fullmatch(digits):
        decimal = point == ("." if decimals == "unknown" else decimals[0])
        # 50.125 among decimal commas is far likelier a slip than fifty thousand.
        if not decimal and (decimals not in (".", ",") or len(digits) > 5):
            whole, part = re.split("[.,]", digits)
            raise InputError(
                f"{quoted(text)} could be {whole}{part} or {float(f'{whole}.{part}'):g}; write {whole}{part}, "
                f"or {digits}0 for the fraction"
            )
        point = point if decimal else None
    whole, _, fraction = digits.rpartition(point) if point else (digits, "", "")
    if not re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*", whole):
        raise InputError(
            f"{quoted(text)} is not a number; use one decimal mark, and group digits in threes or not at all"
        )
    return float(f"{'-' * text.startswith('-')}{re.sub('[.,]', '', whole) or 0}.{fraction or 0}e{exponent or 0}")


def decimals_of(cells: Iterable[str]) -> Decimals:
    """The decimal mark that a file's unambiguous numbers use."""
    seen: set[Decimals] = set()
    for cell in cells:
        for found in re.findall(UNSIGNED, tidy(cell[: caps.FORMULA_CHARACTERS])):
            marks = re.findall("[.,](?=[0-9])", found)
            if marks and not _GROUPED.fullmatch(found) and not found.endswith("e0"):
                grouping = marks.count(marks[-1]) > 1
                seen.add("," if (marks[-1] == ",") != grouping else ".")
    return "mixed" if len(seen) > 1 else next(iter(seen), "unknown")


def doubtful(text: str, decimals: Decimals) -> bool:
    """Whether a number in the text is read as thousands only because of the file's other numbers."""
    matches = (_GROUPED.fullmatch(found) for found in re.findall(UNSIGNED, tidy(text)))
    return decimals in (".", ",") and any(match and match[1] != decimals for match in matches)
