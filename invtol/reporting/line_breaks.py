"""The rule that keeps a number and its unit on one line, wherever text is laid out.

A study can name any unit or currency, so there is no list of them: a line never breaks between a number and the short
word that follows it.
"""

from __future__ import annotations

import re
import textwrap

AMOUNT = re.compile(
    r"((?<![A-Za-z\d_])"  # the digits that end a name are no number
    r"[-+±−Ø⌀\d.,/]{0,24}\d(?:e[-+]?\d{1,3})?"
    r" (?:[^\W\d_]|[%‰°€$£¥]|1/)\S{0,11}"
    r"(?: (?:mm|m|s)[.,;:)]*)?(?!\S))"  # as in N m and Pa s
)
# Rich breaks at a no-break space too. This is no character, so `printable` text never has it.
_TIE = "\uffff"


def tied(text: str) -> str:
    """Replaces the spaces inside each amount of some `printable` text by a mark at which no line breaks."""
    return AMOUNT.sub(lambda found: found[0].replace(" ", _TIE), text)


def untied(text: str) -> str:
    """Gives `tied` text its plain spaces back, once it is laid out."""
    return text.replace(_TIE, " ")


def wrapped(text: str, width: int, most_lines: int) -> str:
    """Breaks `printable` text into lines.

    >>> wrapped("a gap of 0.25 mm", 14, 2).splitlines()
    ['a gap of', '0.25 mm']
    """
    return untied(textwrap.fill(tied(text), width, max_lines=most_lines))
