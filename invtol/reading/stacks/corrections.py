"""A user's corrections to the layout that was proposed for a workbook, one column or row at a time."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from invtol.errors import InputError, quoted, suggestion
from invtol.reading.stacks.layout import AS_ASKED, ROLES, Column, OtherRow, TableLayout

PART = "part"


class Correction(NamedTuple):
    """Gives the `column` of a `table` a role, or says whether its `row` is a `PART`. A role of None leaves it out."""

    table: int
    column: int | None
    row: int | None
    role: str | None


def corrected(table: TableLayout, correction: Correction) -> TableLayout:
    """Return a table's layout with one correction made."""
    _, column, row, role = correction
    if column is not None:
        return _with_role(table, column, role)
    assert row is not None
    others = {number: each for number, each in table.left_out.items() if number != row}
    if role == PART:
        return replace(table, rows=tuple(sorted({*table.rows, row})), left_out=others)
    rows = tuple(number for number in table.rows if number != row)
    if not rows:
        raise InputError("a stack needs at least one part; count another row before you leave this one out")
    return replace(table, rows=rows, left_out=others | {row: OtherRow("", AS_ASKED)})


def _with_role(table: TableLayout, column: int, role: str | None) -> TableLayout:
    if role is not None and role not in ROLES:
        raise InputError(f"{quoted(role)} is not a column's role; {suggestion(role, ROLES)}")
    columns = {
        at: Column(each.heading, left_out=AS_ASKED) if role and each.role == role else each
        for at, each in table.columns.items()
    }
    old = table.columns.get(column, Column(""))
    return replace(table, columns=columns | {column: replace(old, role=role, left_out="" if role else AS_ASKED)})
