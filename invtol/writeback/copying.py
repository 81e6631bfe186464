"""Makes the copy: the changed cells, fresh values for the formulas that follow them, and the was/now list."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from invtol.errors import InputError
from invtol.kinds.stack.problem import StackBuilder
from invtol.kinds.study import Study
from invtol.reading.sheets.cells import Ref
from invtol.reading.text import read_bytes
from invtol.reporting.numbers import listed
from invtol.reporting.spreadsheets import CHANGES_SHEET
from invtol.results.recommendation import Recommendation
from invtol.standards.zones import plain
from invtol.writeback.calculation import Calculation
from invtol.writeback.notation import Slot
from invtol.writeback.plan import Plan, edits_in
from invtol.writeback.records import HEADINGS, Change, WrittenBack, rows_of, summary_of
from invtol.writeback.workbook import Value, Workbook

_WIDTHS = (28, 18, 16, 16, 26, 56)  # of the list's columns, in characters
_FIXED_DECIMALS = re.compile(r"0(?:\.([0#?]+))?(%?)")
_PARTS_TO_MENTION = {
    "_xmlsignatures/": "The workbook's digital signature does not hold for the copy; sign it again.",
    "xl/pivotCache/": "Pivot tables show the old numbers until you refresh them.",
}


def written_copy(source: Path, study: Study, result: Recommendation, path: Path) -> tuple[bytes, WrittenBack]:
    """Return the bytes of a workbook's copy with a result's design in it, and what was done."""
    assert isinstance(study._builder, StackBuilder)
    dimensions, rows = study._builder.dimensions, study._origin.cells
    try:
        book = Workbook(read_bytes(source))
        calculation = Calculation(source, book)
        plan = Plan(calculation, dimensions, rows, result.choices)
    except InputError:
        raise
    except (zipfile.BadZipFile, SyntaxError, LookupError, ValueError) as error:
        raise InputError(f"cannot be copied ({type(error).__name__}); save it again as XLSX, and solve that") from None
    changes, edits = [], {}
    for name in dimensions:
        callout = result.callouts.get(name, "")
        if name in plan.left:
            changes.append(Change(name, "", "", "", callout, plan.left[name]))
        for slot, new in edits_in(plan.wanted.get(name, [])):
            if slot.ref not in edits:
                edits[slot.ref] = slot, new
                changes.append(Change(name, str(slot.ref), _text(slot, slot.old), _text(slot, new), callout))
    for ref, (_, new) in edits.items():
        book.write(ref, new)
    notes = [
        *_refresh(book, calculation.after({ref: new for ref, (_, new) in edits.items()})),
        *_notes(book, plan, edits, result),
    ]
    table = [HEADINGS, *([text or "" for text in row] for row in rows_of(changes))]
    sheet = book.add_sheet(CHANGES_SHEET, [result.summary, summary_of(changes), *notes], table, _WIDTHS)
    return book.archive.to_bytes(), WrittenBack(path, sheet, changes, notes)


def _refresh(book: Workbook, values: Mapping[Ref, Value]) -> Iterator[str]:
    """Save the formulas' new values, and yield a note on those that have none.

    LibreOffice trusts a saved value, whatever the workbook asks for. So a stale one must be replaced or removed.
    """
    for ref, value in values.items():
        book.save_value(ref, value)
    missing = [str(ref) for ref, value in values.items() if value is None]
    book.ask_for_calculation(values_missing=bool(missing))
    if missing:
        yield (
            f"invtol cannot work out {listed(missing)}. A spreadsheet program does so on opening the copy; "
            "save it there before another program reads those cells."
        )


def _notes(
    book: Workbook, plan: Plan, edits: Mapping[Ref, tuple[Slot, Value]], result: Recommendation
) -> Iterator[str]:
    if plan.differing:
        yield f"The study has {listed(plan.differing)} otherwise than the workbook, whose own numbers were kept."
    if "drawn_cost" in result.figures:
        yield "The cells have the rounded values, which were verified, so totals may differ a little from the headline."
    own = {each.name for dimension in plan.dimensions.values() for each in dimension.decisions}
    if others := [f"{name} = {each.label}" for name, each in result.choices.items() if name not in own]:
        yield f"The design also needs {listed(others, len(others))}, for which the workbook has no cell."
    rows = [row for each in plan.rows.values() for row in each]
    known = {ref for row in rows for cell in row.values() for ref in (cell.shown, cell.typed)}
    sizes = (
        row["nominal"].shown for row in rows if "nominal" in row and any(each.typed in edits for each in row.values())
    )
    if unknown := sorted({each for ref in (*sizes, *edits) for each in book.numbers_after(ref)} - known):
        yield (
            f"Numbers that invtol did not read stand beside the changed cells, in {listed([*map(str, unknown)])}; "
            "check whether they must change too."
        )
    if rounded := [str(ref) for ref, (slot, new) in edits.items() if _hides_digits(slot.content.format, new)]:
        yield f"The number format of {listed(rounded)} shows too few decimals for the new value; show more."
    for folder, note in _PARTS_TO_MENTION.items():
        if any(name.startswith(folder) for name in book.archive.parts):
            yield note


def _hides_digits(number_format: str, value: Value) -> bool:
    if not isinstance(value, float) or not (found := _FIXED_DECIMALS.search(number_format.replace("#,##", ""))):
        return False
    return round(value, len(found[1] or "") + 2 * len(found[2])) != value and "E" not in number_format


def _text(slot: Slot, value: Value) -> str:
    """Format a cell's content, with a percentage as the cell shows it."""
    if not isinstance(value, float):
        return value or ""
    return f"{plain(100 * value)} %" if slot.content.format.endswith("0%") else plain(value)
