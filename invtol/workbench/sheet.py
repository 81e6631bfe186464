"""How a sheet was read, on its own grid, where the user can correct the reading and settle each doubt."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from nicegui import ui

from invtol.editing import SheetView
from invtol.workbench import widgets
from invtol.workbench.data_grid import DataGrid, column_of, field_of, picker
from invtol.workbench.workspace import Workspace

_ROLES, _LEFT_OUT = "roles", "left out"
_MOST_ROWS_SHOWN = 18


class SheetPane:
    """The top row of the grid has each column's role, and a tick before a row makes it a part."""

    def __init__(self, space: Workspace) -> None:
        self._space, self._views = space, list[SheetView]()
        self._doubts = ui.column().classes("doubts")
        self._table = ui.select({0: ""}, value=0, label="table", on_change=self._show).props("outlined dense")
        ui.label("Tick the rows that are parts. To change a column's role, double-click it in the top row.").classes(
            "about"
        )
        self._grid = DataGrid("sheet", self._edited, _MOST_ROWS_SHOWN)
        widgets.follow(space.edited, self._update)

    def _update(self) -> None:
        draft = self._space.draft
        assert draft is not None
        with self._doubts.clear():
            widgets.faults(draft.sheet_faults)
            for doubt in draft.doubts:
                with ui.row().classes("doubt"):
                    ui.label(doubt)
                    widgets.button("I have checked this", partial(self._settle, doubt), "check")
        with widgets.refusals_shown():
            self._views = draft.sheet_views()
        self._table.set_options({at: each.name for at, each in enumerate(self._views)})
        self._table.visible = len(self._views) > 1
        self._show()

    def _show(self) -> None:
        if not self._views:
            self._grid.show([], [])
            return
        view = self._views[self._table.value or 0]
        rows: list[dict[str, Any]] = [
            {"id": _ROLES, "style": _ROLES, "remark": "read as", "marks": {}}
            | {field_of(at): role or _LEFT_OUT for at, role in enumerate(view.roles)}
        ]
        parts = set(view.parts)
        for number, cells in view.rows.items():
            marks = {field_of(at): view.marks[number, at] for at in range(len(cells)) if (number, at) in view.marks}
            remark = ", ".join(marks.values()) or view.remarks.get(number, _LEFT_OUT)
            row = {"id": number, "number": number, "part": number in parts, "remark": remark, "marks": marks}
            rows.append(row | {field_of(at): text for at, text in enumerate(cells)})
        self._grid.show(_columns(view), rows)

    def _settle(self, doubt: str) -> None:
        if draft := self._space.draft:
            self._space.edit(draft.settled(doubt))

    def _edited(self, row: Mapping[str, Any], field: str, value: Any) -> None:
        draft, table = self._space.draft, self._table.value or 0
        assert draft is not None
        if field == "part":
            self._space.edit(draft.with_part(table, row["number"], counts=bool(value)))
        else:
            self._space.edit(draft.with_role(table, column_of(field), None if value == _LEFT_OUT else value))


def _columns(view: SheetView) -> list[dict[str, Any]]:
    is_roles = f"p.data.id == '{_ROLES}'"
    columns: list[dict[str, Any]] = [
        {"field": "number", "headerName": "", "width": 46, "pinned": "left"},
        {"field": "part", "headerName": "part", "width": 56, "pinned": "left", "cellDataType": "boolean"}
        | {":editable": f"p => !({is_roles})", ":cellClassRules": f"({{blank: p => {is_roles}}})"},
        {"field": "remark", "headerName": "", "width": 96, "pinned": "left", "tooltipField": "remark"},
    ]
    for at, (name, role) in enumerate(zip(view.columns, view.roles, strict=True)):
        is_read = f"p.data.part && {'true' if role else 'false'}"
        column: dict[str, Any] = {"field": field_of(at), "headerName": name, "minWidth": 88, "flex": 1}
        column |= {"tooltipField": field_of(at), ":editable": f"p => {is_roles}"}
        column |= picker([_LEFT_OUT, *view.ROLES])
        column[":cellClassRules"] = f"({{read: p => {is_read}, marked: p => p.colDef.field in p.data.marks}})"
        columns.append(column)
    return columns
