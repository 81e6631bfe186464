"""Refuses or notes a column with an unknown heading where leaving it out could change the sum."""

from __future__ import annotations

import math
import re

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Cell
from invtol.reading.sheets.directions import has_everyday_words, sign_of, signs_among
from invtol.reading.sheets.headings import Heading, key
from invtol.reading.sheets.marks import yes_or_no
from invtol.reading.sheets.stack_headings import DEVIATIONS, FREE, TOLERANCES
from invtol.reading.sheets.stack_table import StackTable
from invtol.reading.sheets.tables import is_size, letter, value_of

NOTES = re.compile(
    r"note|comment|remark|bemerk|anmerk|hinweis|kommentar|notiz|material|werkstoff|supplier|source|rev(?!ers)"
)
# "Order qty" counts no parts of the stack, and "Sub-assembly" subtracts none.
_LOGISTICS = re.compile(
    r"(?i)(?<![a-z])(stock|orders?|ordered|annual|year(ly)?|on hand|lot|batch|from bom|follow[ -]?up|"
    r"sub[ -]?(assembly|ass?y|contract(ed)?))(?![a-z])|bestand|bestell|jahres"
)
_WHO = re.compile(r"owner|vendor|manufacturer|maker|madeby|department|lieferant|hersteller")
_QUANTITY = re.compile(r"qty|quantit|anzahl|stueck")
_PERHAPS_QUANTITY = re.compile(r"number|num|n|x|off|times|occurrences")
_EXCLUDES = re.compile(r"exclu|ignor|skip|omit|suppress|disable|inactive|排除")
_ANGLE = re.compile(r"(angle|winkel|角度)(deg)?")
_HALF_TURN = 180
_FEWEST_SHUFFLED = 4  # 2, 1 and 3 may well be quantities
_SIGMA_LEVELS = (3, 4, 4.5, 5, 6)
_VARIANT = re.compile(r"variante?|alternative?|config(uration)?|ausfuehrung|方案")
_BAND = re.compile(r"tol(erance|eranz)?(band|zone|span|spread)|公差带")
_ABOUT_TOLERANCE = re.compile(r"tol|typ|kind|side|lateral|^art$|类型")
_NOT_EITHER_WAY = re.compile(
    r"(?i)([+-]|plus|minus) ?only|only ?([+-]|plus|minus)|(unilateral|one[ -]sided|einseitig|单向).*|"
    r"total( width| band)?"
)
_DIAMETER = re.compile(r"(?i)d|dia\.?|diameter|durchmesser|[ø⌀]|直径")
_RADIUS = re.compile(r"(?i)r|rad\.?|radius|半径")
_HALVES = re.compile(r"(?i)(use|as|take)?(radius|half|halved?)")
_HALVED = re.compile(r"(?i)(d|dia|diameter|[ø⌀])? ?[/÷] ?2")
_BALANCED = 0.05  # two sides of a loop differ by at most this share


def check_unknown(table: StackTable, column: int, heading: Heading) -> None:
    what = f"the column {quoted(heading.text)}" if heading.text else f"column {letter(column)}, which has no heading,"
    for check in (_by_heading, _two_sides, _halves, _deviations, _kinds_of_tolerance):
        if doubt := check(table, column, heading):
            raise InputError(f"{table.grid.place(table.top)}: {what} {doubt}")
    if "sensitivity" not in table.columns and _mixes_radii_and_diameters(table, column):
        table.notes.append(
            f"Column {letter(column)} marks radii and diameters, and each size is summed whole; "
            "give a sensitivity of 0.5 where half a diameter counts."
        )


def is_overruled(table: StackTable, column: int) -> bool:
    """Where signed nominals close a loop, words such as "Back" under an unknown heading are no directions."""
    if not has_everyday_words(table.filled(column)):
        return False
    sizes = [value_of(cell) for at in table.with_role("nominal")[:1] for cell in table.filled(at)]
    added, subtracted = (sum(abs(size) for size in sizes if size and size * sign > 0) for sign in (1, -1))
    return subtracted > 0 and None not in sizes and math.isclose(added, subtracted, rel_tol=_BALANCED)


def _by_heading(table: StackTable, column: int, heading: Heading) -> str | None:
    cells, word, roles = table.filled(column), key(heading.text), table.columns.keys()
    if heading.role or NOTES.search(word):
        return None
    marks = {yes_or_no(cell) for cell in cells}
    if _LOGISTICS.search(heading.text) and -1 not in signs_among(cells):
        return None
    if not {"direction", "sensitivity"} & roles and not is_overruled(table, column):
        if -1 in signs_among(cells):
            return "may hold directions; head it 'direction', or 'notes' to leave it out"
        if None not in marks and _signs_in(heading) and (len(marks) > 1 or len(cells) < len(table.rows)):
            return "may hold directions; head it 'direction' and write + or -, or head it 'notes' to leave it out"
    if _EXCLUDES.match(word) and True in marks and not table.block.rows_named:
        return "may leave rows out; head it 'include' and write yes or no, or head it 'notes' to keep every row"
    values = [value_of(cell) or 0 for cell in cells]
    if "count" not in roles and _could_be_counts(word, values):
        return "may hold quantities; head it 'qty', or 'notes' to leave it out"
    if word == "z" and "sigma_level" not in roles and all(value in _SIGMA_LEVELS for value in values):
        return "may hold σ levels; head it 'sigma level', or 'notes' to leave it out"
    if _VARIANT.fullmatch(word) and len(set(cells)) > 1 and "include" not in roles and not table.block.rows_named:
        return "may mark parts that replace each other; name one variant's rows, or head it 'notes' to sum them all"
    tilted = any(value % _HALF_TURN if "direction" in roles else value for value in values)
    if _ANGLE.fullmatch(word) and tilted and "sensitivity" not in roles:
        return "may tilt the parts; give each angle's cosine under 'sensitivity', or head it 'notes' to leave it out"
    return None


def _two_sides(table: StackTable, column: int, heading: Heading) -> str | None:
    """Two words in any language may be directions, if they set one size against others that nearly fill it."""
    if heading.role or NOTES.search(key(heading.text)) or {"direction", "sensitivity", "subtracted"} & {*table.columns}:
        return None
    if _WHO.fullmatch(key(heading.text)):
        return None
    sides: dict[Cell, list[float]] = {}
    for line in table.rows:
        sides.setdefault(line.get(column), []).append(value_of(line.get(table.columns.get("nominal"))) or 0)
    if len(sides) != 2 or len(table.rows) < 3 or any(map(is_size, filter(None, sides))):
        return None
    one, other = sorted(sides.values(), key=len)
    if len(one) == 1 and min(one + other) > 0 and math.isclose(sum(one), sum(other), rel_tol=_BALANCED):
        return "may hold directions; head it 'direction' and write + or -, or head it 'notes' to add every part"
    return None


def _halves(table: StackTable, column: int, heading: Heading) -> str | None:
    if "sensitivity" in table.columns or NOTES.search(key(heading.text)):
        return None
    cells = table.filled(column)
    ticked = _HALVES.fullmatch(key(heading.text)) and any(yes_or_no(cell) for cell in cells if not is_size(cell))
    if ticked or any(isinstance(cell, str) and _HALVED.fullmatch(cell) for cell in cells):
        return "may halve some sizes; give those 0.5 under 'sensitivity', or head it 'notes' to sum each size whole"
    return None


def _deviations(table: StackTable, column: int, heading: Heading) -> str | None:
    beside = table.headings[column - 1].role if column else None
    shifted = table.grid.delimiter == "," and column >= table.top.width  # that has its own message
    lower = beside == "tolerance" and not heading.role and not heading.rank and -1 in _signs_in(heading)
    if (lower or (not heading.text and beside in DEVIATIONS)) and not shifted:
        numbers = [cell for cell in table.filled(column) if is_size(cell) and not (lower and sign_of(cell))]
        if len(numbers) > len(table.rows) / 2:
            return "may hold deviations; head the two 'upper' and 'lower', or this one 'notes'"
    return None


def _kinds_of_tolerance(table: StackTable, column: int, heading: Heading) -> str | None:
    """A bare number is read as ±, which another column may gainsay."""
    if _BAND.fullmatch(key(heading.text)) and table.columns.keys().isdisjoint((*TOLERANCES, *FREE)):
        return "may hold full widths or half widths; head it 'total tolerance' or '±'"
    for line in table.rows:
        cell, bare = line.get(column), value_of(line.get(table.columns.get("tolerance")))
        if (
            bare
            and isinstance(cell, str)
            and _NOT_EITHER_WAY.fullmatch(cell)
            and _ABOUT_TOLERANCE.search(key(heading.text))
        ):
            return (
                f"says {quoted(cell)} in {table.where(line)}, but a bare tolerance means ±; "
                "write both deviations there, as in \"+0.1/0\", or head the column 'notes'"
            )
    return None


def _mixes_radii_and_diameters(table: StackTable, column: int) -> bool:
    words = [cell for cell in table.filled(column) if isinstance(cell, str)]
    return any(map(_DIAMETER.fullmatch, words)) and any(map(_RADIUS.fullmatch, words))


def _signs_in(heading: Heading) -> set[float | None]:
    """The directions that a heading's words name, as in "Opens gap?" or "isNegative"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading.text)
    return {sign_of(word) for word in re.findall(r"[^\W\d]+", spaced)} - {None}


def _could_be_counts(word: str, values: list[float]) -> bool:
    """Under a vague heading, numbers that only rise number the rows, as do 1 to n in any order."""
    if not all(value >= 1 and not value % 1 for value in values) or max(values) == 1:
        return False
    shuffled = len(values) >= _FEWEST_SHUFFLED and sorted(values) == list(range(1, len(values) + 1))
    rising = shuffled or values == sorted(set(values))
    return bool(_QUANTITY.search(word) or (_PERHAPS_QUANTITY.fullmatch(word) and min(values) == 1 and not rising))
