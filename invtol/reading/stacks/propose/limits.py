"""Chooses a requirement's limits among the numbers that may be limits, and says what was not used."""

from __future__ import annotations

from collections.abc import Sequence

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Unreadable
from invtol.reading.sheets.tables import value_of
from invtol.reading.stacks.interpret.limits import LimitReader
from invtol.reading.stacks.interpret.sums import Sums
from invtol.reading.stacks.layout import DEVIATIONS, LimitCell, Remarks
from invtol.reading.stacks.overrides import LimitDoubt
from invtol.reading.stacks.propose.labels import words_of
from invtol.reading.stacks.propose.limit_cells import Certainty, Found
from invtol.reporting.numbers import listed

_TYPED_DECIMALS = 4  # a number with more was worked out, and not typed
_CURE = "give --min and --max, or label them LSL and USL"
_WAYS = (("min", "max"), ("range",), ("nominal", *DEVIATIONS))


def choose_limits(found: Sequence[Found], reader: LimitReader, sums: Sums, remarks: Remarks) -> dict[str, LimitCell]:
    """Take the surest limits. Those that are only likely count if there are no others, and they are not results."""
    sure = [each for each in found if each.is_firm]
    likely = _without_results([each for each in found if each.certainty == Certainty.LIKELY], sums)
    chosen = _in_one_way(sure) or _in_one_way(likely)
    places = {each.role or "": each.place for each in chosen}
    if any(each.is_firm and isinstance(each.cell, Unreadable) for each in chosen):
        return places  # to be refused, with the cell's own fault
    try:
        limits = reader.limits(places)
        values = [reader.limits(places | {each.role or "": each.place}) for each in chosen]
    except InputError:
        limits, values = {}, []
    no_window = len(limits) == 2 and limits["min"].value >= limits["max"].value
    if no_window or any(each != limits for each in values):
        remarks.doubts.append(LimitDoubt(f"The limits in {rows_of(chosen)} disagree, so none was used; {_CURE}."))
        return {}
    is_likely = any(each.certainty == Certainty.LIKELY for each in chosen)
    about_a_nominal = bool(limits) and places.keys().isdisjoint(limits)
    if is_likely and about_a_nominal and all(sums.ends_at(end.value) for end in limits.values()):
        return {}
    if set(places) == {"tolerance"} and abs(sums.nominal) > 1e-9:  # it could be about the nominal, or about 0
        limits = {}
    if is_likely and limits:
        remarks.notes.append(f"Taken as the sheet's limits, and not as its results: {rows_of(chosen)}.")
    used = {each.place.cell.row for each in chosen} if len(limits) == 2 else set()
    unused = [
        each
        for each in (*sure, *likely)
        if (not limits or each not in chosen) and each.place.cell.row not in used and _is_missed(each, set(limits))
    ]
    if not limits:
        unused += [each for each in found if each.certainty == Certainty.POSSIBLE and not _is_a_figure(each, sums)]
    if "min" not in limits:
        unused += [each for each in chosen if limits and "no interference" in words_of(each.line).lower()]
    if unused:
        words = LimitDoubt(f"Limits may stand in {rows_of(unused)}, but were not used; {_CURE}.")
        (remarks.notes if len(limits) == 2 else remarks.doubts).append(words)
    return places if limits else {}


def _in_one_way(found: Sequence[Found]) -> list[Found]:
    """The numbers for the first way of giving limits that any of them have, the surest for each role."""
    for way in _WAYS:
        own = [each for each in found if each.role in way]
        best = {role: max(each.certainty for each in own if each.role == role) for role in {each.role for each in own}}
        if own and best.keys() != {"nominal"}:
            return [each for each in own if each.certainty == best[each.role]]
    return []


def _without_results(found: Sequence[Found], sums: Sums) -> list[Found]:
    """Numbers with like labels, such as "Min gap" and "Max gap", are results only together. So is a row of totals."""
    alike: dict[frozenset[str], list[Found]] = {}
    for each in found:
        row = [value_of(other.cell) or 0 for other in found if other.line is each.line]
        if len(row) > 1 and all(map(sums.has_total, row)):
            continue
        kinds = frozenset(kind for said in each.labels for kind in said.kinds) - {"min", "max", "filler"}
        alike.setdefault(kinds, []).append(each)
    kept = []
    for group in alike.values():
        ends = [each for each in group if each.role in ("min", "max")]
        typed = [each for each in group if not _is_result(each, sums)]
        kept += group if len(ends) == 2 and any(each in typed for each in ends) else typed
    return kept


def _is_result(found: Found, sums: Sums) -> bool:
    value = value_of(found.cell) or 0
    worked_out = abs(value - round(value, _TYPED_DECIMALS)) > 1e-9
    named_a_limit = any(said.says("limit") for said in found.labels)  # a true limit may lie near the RSS by chance
    return worked_out or (found.role in ("min", "max") and sums.ends_at(value, only_worst_case=named_a_limit))


def _is_a_figure(found: Found, sums: Sums) -> bool:
    """Whether a number is one that the sheet could have worked out itself."""
    value = value_of(found.cell)
    return value is not None and (_is_result(found, sums) or sums.ends_at(value))


def _is_missed(found: Found, sides: set[str]) -> bool:
    """Whether an unused number may be a limit that is lacking. A nominal beside a limit is none."""
    if found.role is None:
        return found.is_firm
    if found.role in ("nominal", *DEVIATIONS):
        return not sides and found.is_firm
    return found.role not in sides


def rows_of(found: Sequence[Found]) -> str:
    rows = {(each.place.cell.sheet, each.line.number): each.line for each in found}
    return listed([f"row {line.number} ({quoted(words_of(line))})" for line in rows.values()], 4)
