"""Settles how a sheet gives its sizes and tolerances, where the headings alone leave that open."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from invtol.errors import InputError, quoted
from invtol.reading.callouts import FINE_UNITS, callout
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Ref, column_letter
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import has_sizes, is_amount, value_of
from invtol.reading.sheets.unit_words import is_other_unit, is_plainly_a_unit, names_units, same_other_quantity
from invtol.reading.sheets.vocabulary import matches
from invtol.reading.stacks.interpret.table import general_tolerance_in
from invtol.reading.stacks.layout import DEVIATIONS, FREE, MEASURES, SIZES, where
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import first_words

WAYS = (("lower", "upper"), ("minus", "upper"), ("min", "max"), ("lmc", "mmc"), ("tolerance",), ("width",), ("class",))
"""The ways of giving a tolerance, each with the roles that it takes."""
_USUAL = (*DEVIATIONS, "width", "class", "min", "max")
_ENDS = {"low": "min", "lowlimit": "min", "high": "max", "highlimit": "max"}
_NARROW = 0.2  # of its nominal, for a zone
_STATED = re.compile(
    r"(?i)\b(?:(tol|abma|deviation)\w*|dimensions?|dims?|sizes?|values?|maße|masse|angaben|units?|einheit(?:en)?)"
    r"(?: are)?(?: in|:|:? in)? ?[(\[]?"
    r"(?:(mm|[µu]m|microns?|inch(?:es)?|in|zoll|thou|cm|m)\b[)\]]?(?! ?(?:mm|[µu]m|inch))|"
    r"(?<=[ :(\[])([^\s,;()\[\]]+?)[)\]]?(?=[,;]|\.?$|\. | and | und | unless ))"
)
_UNIT_OF_A_TITLE = re.compile(r"(?i)[(\[](inch|inches|in|zoll)[)\]]$|^units? (in)$")
_WITH_SYMBOL = re.compile(r"(?i).*(?<! in)(?<![/,])[ _][a-z]|.*(maß|mass|size|dim|length).*\(N\)")


def settle_conventions(draft: Draft) -> None:
    _by_neighbours(draft)
    _added_and_subtracted(draft)
    _other_ways(draft)
    _unknown_tolerance(draft)
    _drop_symbol(draft)
    _drop_remarks(draft)
    _stated_units(draft)
    _stated_tolerances(draft)
    _limits_or_deviations(draft)
    _signs_of_lower(draft)
    _units_of_choices(draft)


def is_toleranced(draft: Draft, besides: Sequence[str] = ()) -> bool:
    """Whether the parts have tolerances of their own: in a column, or as callouts in place of plain nominals."""
    nominals = [cell for column in draft.with_role("nominal")[:1] for cell in draft.filled(column)]
    roles = [role for role in (*_USUAL, "lmc", *FREE) if role not in besides]
    return bool(draft.with_role(*roles)) or any(map(_is_callout, nominals))


def _is_callout(cell: Cell) -> bool:
    with suppress(InputError):
        return isinstance(cell, str) and callout(cell, "," if "," in cell else ".").tolerance is not None
    return False


def _by_neighbours(draft: Draft) -> None:
    headings = draft.headings
    for column in draft.with_role("tolerance"):  # a heading may span a column of "±" and, beside it, the numbers
        if all(key(str(cell)) == "±" for cell in draft.filled(column)):
            if column + 1 < len(headings) and not headings[column + 1].text:
                headings[column + 1] = headings[column]
            draft.leave_out([column], "signs")
    for column in draft.with_role("unit")[1:]:
        if headings[column - 1].role in DEVIATIONS:
            draft.recast(column, "tolerance_unit")
    for column in draft.with_role("range_min", "range_max"):
        if "tol" in key(headings[column].text) and column not in draft.named and not draft.with_role("cost"):
            draft.refuse(
                draft.top,
                f"{quoted(headings[column].text)} could be a deviation or the end of a range to choose from; "
                "head the columns 'lower' and 'upper', or 'range min' and 'range max'",
            )
    for start in draft.with_role("name")[1:]:  # past an empty column, a second list of names starts another table
        apart = not headings[start - 1].text and not draft.filled(start - 1)
        if apart and any(at < start for at in draft.with_role(*SIZES)):
            draft.leave_out([at for at in draft.with_role("mean", "sigma") if at > start], "of another table")


def _added_and_subtracted(draft: Draft) -> None:
    """Sizes may stand in two columns, by their direction. Under bare signs, no row then has one in both."""
    added, subtracted = draft.with_role("added"), draft.with_role("subtracted")
    if draft.with_role("nominal", "min", "mean") and not {*added, *subtracted} & draft.named:
        draft.leave_out([*added, *subtracted], "not needed")
        return
    plus, minus = ([at for at in draft.with_role("upper", "minus") if draft.headings[at].text == s] for s in "+-")
    both = plus and minus and any(all(is_amount(line.get(at[0])) for at in (plus, minus)) for line in draft.rows)
    if not added and plus and minus and not both and draft.with_role("tolerance"):
        added, subtracted = plus, minus
    for column in added:
        draft.recast(column, "nominal", rank=0)
    for column in subtracted:
        draft.recast(column, "subtracted")


def _other_ways(draft: Draft) -> None:
    """LMC and MMC, high and low, 3σ, and a mean with σ count only where the usual columns leave something open."""
    if draft.with_role(*_USUAL) or not (draft.with_role("lmc") and draft.with_role("mmc")):
        for column in {*draft.with_role("lmc", "mmc")} - draft.named:
            draft.recast(column, None)
    ends = {at: _ENDS[word] for at, each in enumerate(draft.headings) if (word := key(each.text)) in _ENDS}
    if len(ends) == 2 and not (is_toleranced(draft) or draft.with_role("sigma", "three_sigma", "samples")):
        for column in ends.keys() - draft.named:
            draft.recast(column, ends[column])
    if not draft.with_role(*_USUAL, *FREE, "lmc", "sigma"):
        for column in draft.with_role("three_sigma"):
            draft.recast(column, "tolerance")
    draft.leave_out(draft.with_role("three_sigma"), "not needed")
    from_sigma = draft.with_role("sigma") and not is_toleranced(draft)
    if (means := draft.with_role("mean")) and (from_sigma or not draft.with_role("nominal", "min", "lmc")):
        draft.leave_out(draft.with_role("nominal"), "the mean is used")
        draft.recast(means[0], "nominal", rank=0)
    if draft.with_role("cp", "cpk"):
        draft.leave_out(draft.with_role("sigma_level", *([] if from_sigma else ["sigma"])), "Cp or Cpk is used")


def _unknown_tolerance(draft: Draft) -> None:
    """Where no column gives the tolerances, one whose heading speaks of a tolerance does. Two are refused."""
    if is_toleranced(draft) or draft.with_role("sigma", "samples", "more_keys"):
        return
    found = [
        at
        for at, each in enumerate(draft.headings)
        if not each.role and at not in draft.reasons and matches("some_tolerance", draft.written(at))
        if any(map(is_amount, draft.filled(at)))
    ]
    for column in found[:1]:
        draft.recast(column, "tolerance")
        draft.remarks.notes.append(f"The column {quoted(draft.written(column))} was read as the ± tolerance.")
    if len(found) > 1:
        both = " and ".join(quoted(draft.written(at)) for at in found[:2])
        draft.refuse(draft.top, f"the columns {both} could each give the tolerance; head the right one 'tolerance'")


def _units_of_choices(draft: Draft) -> None:
    """Bare ranges and options are in the sizes' unit, which is a doubt where the tolerances have a finer one."""
    fine = [unit for at in draft.with_role(*DEVIATIONS) if (unit := draft.headings[at].unit) in FINE_UNITS]
    for column in draft.with_role("range", "range_min", "options") if fine else ():
        if not draft.headings[column].unit and not re.search("[A-Za-zµ]", str(draft.filled(column))):
            draft.remarks.doubts.append(
                f"The column {quoted(draft.written(column))} was read in the sizes' unit, and not in {fine[0]}; "
                "give its unit in its heading."
            )


def _drop_symbol(draft: Draft) -> None:
    """The letter in "Nennmaß N" or "Nominal W" is the size's symbol, unless another column is of that quantity."""
    for column in draft.with_role("nominal"):
        own = draft.headings[column]
        if own.unit and len(own.unit) == 1 and _WITH_SYMBOL.fullmatch(own.text) and is_other_unit(own.unit):
            others = [each.unit for each in draft.headings if each.role and each.unit and each is not own]
            if not any(same_other_quantity(unit, own.unit) for unit in others):
                draft.headings[column] = replace(own, unit=None)
                cure = f"if it is the unit, write [{own.unit}]"
                draft.remarks.notes.append(f"The {own.unit} in {quoted(own.text)} was taken for a symbol; {cure}.")


def _drop_remarks(draft: Draft) -> None:
    """Words in a heading's brackets that are no unit are a remark, which may or may not matter."""
    for column in draft.with_role(*MEASURES):
        each = draft.headings[column]
        if each.unit and len(each.unit) > 1 and column not in draft.named and not names_units(each.unit):
            draft.headings[column] = replace(each, unit=None)
            if not matches("harmless_remark", each.unit):
                draft.remarks.doubts.append(
                    f"The remark {quoted(each.unit)} in the heading {quoted(draft.written(column))} was not read; "
                    "remove it, or write a unit such as mm there."
                )


def _stated_units(draft: Draft) -> None:
    """A title or a footnote such as "All dimensions in inches" holds for the columns that have no unit of their own."""
    stated: dict[str, str] = {}
    for line in draft.block.area.lines:
        if has_sizes(line) or (line.number == draft.top.number and not draft.block.turned):
            continue
        text = tidy(" ".join(cell for cell in line.cells if isinstance(cell, str))[:500])
        if line.number < draft.top.number and not any(map(_unit_in, _STATED.finditer(text))):
            text = _UNIT_OF_A_TITLE.sub(r"units: \1\2", text)
        for match in _STATED.finditer(text):
            if (unit := _unit_in(match)) is None:
                continue
            what = "tolerances" if match[1] else "sizes"
            roles = (*DEVIATIONS, "width", "sigma") if match[1] else ("nominal", "subtracted", "min", "max")
            if bare := [at for at in draft.with_role(*roles) if not draft.headings[at].unit]:
                for column in bare:
                    draft.headings[column] = replace(draft.headings[column], unit=unit)
                stated[what] = unit
                draft.remarks.notes.append(f"The {what} are in {quoted(unit)}, as row {line.number} says.")
            elif stated.get(what, unit) != unit and line.number < draft.top.number:
                draft.remarks.doubts.append(
                    f"The {what} were read in {quoted(stated[what])}, but row {line.number} says {quoted(unit)}; "
                    "give their unit in their heading, as in 'Nominal [mm]'."
                )


def _unit_in(match: re.Match[str]) -> str | None:
    if length := (match[2] or "").lower():
        is_a_word = length == "in" and not re.search(r"(?i)(:|\bin|[(\[]) ?in\b", match[0])
        return None if is_a_word else "in" if length in ("zoll", "inch", "inches") else length
    unit = match[3]
    after_in = unit.isalpha() and re.search(rf"(?i)\bin {re.escape(unit)}$", match[0])
    return unit if (after_in or is_plainly_a_unit(unit)) and is_other_unit(unit) else None


def _stated_tolerances(draft: Draft) -> None:
    """A title or a footnote may give a general tolerance, or say that bare tolerances are full widths."""
    for column in draft.with_role("tolerance")[:1]:
        cells = draft.filled(column)
        bare = None not in map(value_of, cells) and not any(
            "±" in key(str(each)) for each in (draft.written(column), *cells)
        )
        for line in draft.block.area.lines:
            words = first_words(line)
            if bare and column not in draft.named and matches("full_widths", words):
                draft.recast(column, "width")
                draft.remarks.notes.append(f"The tolerances are full widths, as {where(draft.block.area, line)} says.")
            given = [
                at
                for at, cell in enumerate(line.cells)
                if matches("general_tolerance", words) and general_tolerance_in(cell)
            ]
            if len(given) == 1 and draft.headings[column].unit not in FINE_UNITS:
                draft.general_tolerance = Ref(draft.grid.name, line.number, given[0])


def _limits_or_deviations(draft: Draft) -> None:
    """Columns headed "Upper" and "Lower" may hold limits, and "Max" and "Min" deviations, if every row shows it."""
    for low, high, roles in (("lower", "upper", ("min", "max")), ("min", "max", ("lower", "upper"))):
        columns = [at for role in ("nominal", low, high) for at in draft.with_role(role)[:1]]
        if len(columns) < 3 or len(draft.rows) < 2 or draft.with_role(*roles) or draft.named & {*columns[1:]}:
            continue
        if len({draft.headings[at].unit or draft.headings[columns[0]].unit for at in columns}) > 1:
            continue
        if all(_lies_about([value_of(line.get(at)) for at in columns], zero=low == "min") for line in draft.rows):
            names = " and ".join(quoted(draft.written(at)) for at in columns[1:])
            what = "deviations" if low == "min" else "limits of size"
            draft.remarks.notes.append(f"Going by their numbers, {names} hold {what}.")
            for column, role in zip(columns[1:], roles, strict=True):
                draft.recast(column, role)
            return


def _lies_about(row: Sequence[float | None], *, zero: bool) -> bool:
    """Whether a row's two ends lie close on either side of its nominal, or else of 0."""
    nominal, low, high = row
    if not nominal or low is None or high is None:
        return False
    return low <= (0 if zero else abs(nominal)) <= high and 0 < high - low < _NARROW * abs(nominal)


def _signs_of_lower(draft: Draft) -> None:
    """Lower deviations with no signs are magnitudes if, as they stand, some make no zone. Otherwise it is a doubt."""
    for lower, upper in zip(draft.with_role("lower")[:1], draft.with_role("upper"), strict=False):
        pairs = [(value_of(line.get(lower)) or 0, value_of(line.get(upper)) or 0) for line in draft.rows]
        signed = any(min(pair) < 0 for pair in pairs) or any(tidy(str(cell))[0] == "+" for cell in draft.filled(lower))
        if signed or not any(low for low, _ in pairs):
            return
        name = draft.layout(()).column_name(lower)
        if any(low and low >= high for low, high in pairs):
            draft.recast(lower, "minus")
            draft.remarks.notes.append(
                f"The lower deviations in {name} have no signs, and were read as below the nominal."
            )
        elif lower not in draft.named:
            flag = "" if draft.block.turned else f" or give --column minus={column_letter(lower)}"
            draft.remarks.doubts.append(
                f"No lower deviation in {name} is negative, so they were read as above the nominal; "
                f"if they lie below it, write their minus signs{flag}."
            )
