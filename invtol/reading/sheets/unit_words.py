"""Tells a unit of any quantity from the other words of a sheet."""

from __future__ import annotations

import re
from contextlib import suppress

from invtol.errors import InputError
from invtol.reading import units

_WORD = re.compile(r"[°%]?[^\W\d_²³⁴¹]+|[℃℉]")
_LABELS = re.compile(r"(?i:min|sec)\.?|(?![NVWgs])[A-Za-z]([/.-][A-Za-z])*|[A-Za-z][0-9].*")
"""As in "Size min", "Dimension A", "Size A/F" and "Tolerance H7"."""


def names_units(text: str) -> bool:
    """Whether a text is made of the names of units. It is quick, and does not check how they are joined.

    >>> names_units("kN/mm²"), names_units("°C"), names_units("1/s"), names_units("pcs")
    (True, True, True, False)
    """
    text = re.sub("^1 ?/", "", text)
    words = _WORD.findall(text)
    return units.is_known(text) or (bool(words) and not text[0].isdigit() and all(map(units.is_name, words)))


def is_plainly_a_unit(text: str) -> bool:
    """Like `names_units`, but not for a word or a letter that is as likely a label."""
    return not _LABELS.fullmatch(text) and names_units(text)


def is_other_unit(text: str) -> bool:
    """Whether a text is a unit of some quantity other than a length, an angle or a plain number."""
    with suppress(InputError):
        return names_units(text) and units.stack_kind(text) == "other"
    return False


def same_other_quantity(unit: str, other: str) -> bool:
    """Whether a text is a unit of the same `other` quantity, with the same zero, so that only a factor parts them."""
    if not is_other_unit(unit) or not is_other_unit(other):
        return False
    return units.unit_of(unit)._replace(scale=1) == units.unit_of(other)._replace(scale=1)
