"""The other ways in which a sheet can give sizes and tolerances. Each assumption goes into a note."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from invtol.errors import InputError, quoted
from invtol.reading.callouts import callout
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.directions import sign_of
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.stack_headings import FREE, TOLERANCES
from invtol.reading.sheets.stack_table import StackTable, Turned, words_of
from invtol.reading.sheets.tables import is_amount, letter, value_of
from invtol.reporting.numbers import listed

_ENDS = {"low": "min", "lowlimit": "min", "high": "max", "highlimit": "max"}
_GENERAL = re.compile(
    r"(?i)(?:(?:general|default) tol(?:erances?)?|allgemeintoleranz(?:en)?|未注公差|"
    r"unless otherwise (?:stated|specified))"
    r"[ :：=,]*(?:tol(?:erances?)?[ :]*(?:are )?)?"
    r"((?:±|\+/-) ?[0-9.,]*[0-9](?: ?(?:mm|[µu]m|in))?|(?:DIN )?ISO 2768-[fmcv])"
    r"(?:,? unless (?:otherwise )?(?:stated|specified|noted))?\.?"
)
_OWN_SPREAD = (*TOLERANCES, *FREE, "samples", "sigma", "stock", "same_as", "geometric", "more_keys", "unit")
_FEW_CELLS = 12
_NARROW = 0.2  # of its nominal, for a zone


def settle_secondary(table: StackTable) -> None:
    """Gives mean, σ, LMC, MMC and a pair of added and subtracted sizes their part, where the sheet needs them."""
    _settle_added_and_subtracted(table)
    lmc, mmc = table.with_role("lmc"), table.with_role("mmc")
    if lmc and mmc and not table.with_role(*TOLERANCES):
        table.recast(lmc[0], "min")
        table.recast(mmc[0], "max")
        table.conventions.limits_in_any_order = True  # a hole's MMC is its least size, and a shaft's its greatest
    ends = {_ENDS[word]: at for at, each in enumerate(table.headings) if (word := key(each.text)) in _ENDS}
    if len(ends) == 2 and not (_is_toleranced(table) or table.with_role("sigma", "three_sigma", "samples")):
        for role, column in ends.items():
            table.recast(column, table.headings[column].role if column in table.block.named else role)
    if not table.with_role(*TOLERANCES, *FREE, "sigma"):
        for column in table.with_role("three_sigma"):
            table.recast(column, "tolerance")
    table.leave_out(table.with_role("lmc", "mmc", "three_sigma"), "not needed")
    means, nominals = table.with_role("mean"), table.with_role("nominal")
    from_sigma = table.with_role("sigma") and not _is_toleranced(table)
    if means and (from_sigma or not (nominals or table.with_role("min"))):
        table.leave_out(nominals, "the mean is used")
        table.headings[means[0]] = replace(table.headings[means[0]], role="nominal", rank=0)
    if table.with_role("cp", "cpk"):
        table.leave_out(table.with_role("sigma_level", *([] if from_sigma else ["sigma"])), "Cp or Cpk is used")


def _is_toleranced(table: StackTable) -> bool:
    """Whether the parts have tolerances of their own: in a column, or as callouts in place of plain nominals."""
    nominals = [cell for column in table.with_role("nominal")[:1] for cell in table.filled(column)]
    return bool(table.with_role(*TOLERANCES, *FREE)) or any(map(_is_callout, nominals))


def _is_callout(cell: Cell) -> bool:
    with suppress(InputError):
        return isinstance(cell, str) and callout(cell, "," if "," in cell else ".").tolerance is not None
    return False


def _settle_added_and_subtracted(table: StackTable) -> None:
    """Sizes may stand in two columns, by their direction. Under bare signs, no row then has one in both."""
    added, subtracted = table.with_role("added"), table.with_role("subtracted")
    if table.with_role("nominal", "min", "mean") and not {*added, *subtracted} & table.block.named.keys():
        table.leave_out([*added, *subtracted], "not needed")
        return
    plus, minus = ([at for at in table.with_role("upper", "minus") if table.headings[at].text == s] for s in "+-")
    both = plus and minus and any(all(is_amount(line.get(at[0])) for at in (plus, minus)) for line in table.rows)
    if not added and plus and minus and not both and table.with_role("tolerance"):
        added, subtracted = plus, minus
    for column in added:
        table.headings[column] = replace(table.headings[column], role="nominal", rank=0)
    for column in subtracted:
        table.recast(column, "subtracted")


def settle_limits_or_deviations(table: StackTable) -> None:
    """Columns headed "Upper" and "Lower" may hold limits, and "Max" and "Min" deviations, if every row shows it."""
    for low, high, roles in (("lower", "upper", ("min", "max")), ("min", "max", ("lower", "upper"))):
        columns = [at for role in ("nominal", low, high) for at in table.with_role(role)[:1]]
        if len(columns) < 3 or len(table.rows) < 2 or table.with_role(*roles) or table.block.named.keys() & columns[1:]:
            continue
        if len({table.headings[at].unit or table.headings[columns[0]].unit for at in columns}) > 1:
            continue
        rows = [[value_of(line.get(at)) for at in columns] for line in table.rows]
        if all(_lies_about(row, zero=low == "min") for row in rows):
            names = " and ".join(quoted(table.headings[at].text) for at in columns[1:])
            table.note(f"Going by their numbers, {names} hold {'deviations' if low == 'min' else 'limits of size'}.")
            for column, role in zip(columns[1:], roles, strict=True):
                table.recast(column, role)
            return


def _lies_about(row: Sequence[float | None], *, zero: bool) -> bool:
    """Whether a row's two ends lie close on either side of its nominal, or else of 0."""
    nominal, low, high = row
    if not nominal or low is None or high is None:
        return False
    return low <= (0 if zero else abs(nominal)) <= high and 0 < high - low < _NARROW * abs(nominal)


def take_general_tolerance(table: StackTable) -> None:
    """Writes a stated general tolerance into the rows that have a direction and a plain size, but no tolerance."""
    texts = ((line, words_of(line).replace(" | ", " ")) for line in table.grid.lines if len(line.cells) < _FEW_CELLS)
    stated = [(line, found[1]) for line, text in texts if (found := _GENERAL.fullmatch(text))]
    columns = [table.columns.get(role) for role in ("nominal", "direction", "tolerance")]
    if len(stated) != 1 or None in columns or table.unit("tolerance") not in (None, table.unit("nominal")):
        return
    (source, general), column, filled = stated[0], table.columns["tolerance"], []
    own = [table.columns[role] for role in _OWN_SPREAD if role in table.columns]
    for index, line in enumerate(table.rows):
        sized = value_of(line.get(columns[0])) and sign_of(line.get(columns[1]))
        if sized and all(line.get(at) is None for at in own) and line.number not in table.conventions.basic_rows:
            cells = [general if at == column else line.get(at) for at in range(max(len(line.cells), column + 1))]
            table.rows[index] = replace(line, cells=cells)
            filled.append(table.where(line))
    if filled:
        table.used.add(source.number)
        table.note(f"The general tolerance {general} in {table.where(source)} was given to {listed(filled)}.")


def note_columns(table: StackTable) -> None:
    """Says how σ and missing nominals are taken. A mean beside a nominal counts only with the process's own σ."""
    columns, notes = table.columns, table.notes
    toleranced = "sigma" in columns and _is_toleranced(table)
    if "sigma" in columns and "sigma_level" in columns and toleranced:
        del columns["sigma"]
    if "mean" in columns and ("sigma" not in columns or "mean_shift" in columns):
        del columns["mean"]
    if table.conventions.no_nominals:
        notes.append("The sheet has no nominals, so each is 0 and the result is the variation alone.")
    if "sigma_level" in columns:
        notes.append(f"Each ± tolerance is as many σ as {_name(table, 'sigma_level')} says.")
    elif "sigma" in columns and not toleranced:
        notes.append(f"Each part's tolerance is ±3σ, with σ from {_name(table, 'sigma')}.")
    elif "sigma" in columns:
        mean = f", and its mean from {_name(table, 'mean')}" if "mean" in columns else ""
        notes.append(f"Each part's σ is from {_name(table, 'sigma')}{mean}.")


def settle_signs(table: StackTable, parts: Sequence[Line]) -> None:
    """Whether the lower deviations are signed, or are sizes to take off."""
    minus = (tidy(str(line.get(table.columns.get("minus")))) for line in parts)
    table.conventions.minus_is_size = not any(re.match(r"- ?[0.,]*[1-9]", text) for text in minus)
    if "lower" not in table.columns:
        return
    cells = [(line.get(table.columns["lower"]), line.get(table.columns.get("upper"))) for line in parts]
    pairs = [(value_of(lower) or 0, value_of(upper) or 0) for lower, upper in cells]
    signed = any(min(pair) < 0 for pair in pairs) or any(tidy(str(lower)).startswith("+") for lower, _ in cells)
    if signed or not any(lower for lower, _ in pairs):
        return
    name = _name(table, "lower")
    if any(lower and lower >= upper for lower, upper in pairs):  # with their signs as they stand, these make no zone
        table.conventions.lower_is_size = True
        table.notes.append(f"The lower deviations in {name} have no signs, and were read as below the nominal.")
    else:
        flag = "" if isinstance(table.grid, Turned) else f" or give --column minus={letter(table.columns['lower'])}"
        table.notes.insert(
            0,
            f"Check the lower deviations in {name}: none is negative, so they were read as above the nominal. "
            f"If they lie below it, write their minus signs{flag}.",
        )


def _name(table: StackTable, role: str) -> str:
    return f"the column {quoted(table.headings[table.columns[role]].text)}"
