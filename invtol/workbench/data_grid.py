"""The grid that shows the dimensions, a sheet and the choices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from nicegui import events, ui

from invtol.workbench.widgets import refusals_shown

_ROW_HEIGHT, _HEADER_HEIGHT, _BORDERS, _MOST_ROWS_SHOWN = 30, 32, 18, 12


def field_of(column: int) -> str:
    """Name a column by its place, since AG Grid would read a meaning into the user's own words."""
    return f"c{column}"


def column_of(field: str) -> int:
    return int(field.removeprefix("c"))


def picker(values: Sequence[str]) -> dict[str, Any]:
    """Return the settings of a cell that is picked from a list. It drops down at once, as it does after Enter."""
    return {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": list(values), "eventKey": "Enter"}}


class DataGrid:
    """An AG Grid that is sent only what has changed, and so keeps the cursor and an edit in progress.

    Each row has an `id`. Tab leaves the grid unless a cell is being edited, and the arrows move within it.
    """

    def __init__(
        self, label: str, edited: Callable[[dict[str, Any], str, Any], None], most_rows: int = _MOST_ROWS_SHOWN
    ) -> None:
        self._columns, self._rows = list[dict[str, Any]](), list[dict[str, Any]]()
        self._edited, self._most_rows, self._is_ready = edited, most_rows, False
        options = {
            "rowHeight": _ROW_HEIGHT,
            "headerHeight": _HEADER_HEIGHT,
            "defaultColDef": {"sortable": False, "cellDataType": False, "suppressMovable": True},
            "stopEditingWhenCellsLoseFocus": True,
            "animateRows": False,
            "enableBrowserTooltips": True,
            "suppressNoRowsOverlay": True,
            ":getRowId": "p => String(p.data.id)",
            ":getRowClass": "p => p.data.style",
            ":tabToNextCell": "p => (p.editing && p.nextCellPosition) || false",
            ":tabToNextHeader": "p => false",
        }
        with ui.element().classes("frame").props("role=group") as self.frame:  # a change to the grid would remake it
            self.grid = ui.aggrid(options, auto_size_columns=False)
        self.frame.props["aria-label"] = label
        self.grid.on("gridReady", self._ready, [])
        self.grid.on("cellValueChanged", self._changed, ["data", "colId", "newValue"])

    def show(self, columns: list[dict[str, Any]], rows: list[dict[str, Any]]) -> None:
        """Show these AG Grid columns and rows."""
        if self._is_ready and columns != self._columns:
            self.grid.run_grid_method("setGridOption", "columnDefs", columns)
        if self._is_ready and [each["id"] for each in rows] != [each["id"] for each in self._rows]:
            self.grid.run_grid_method("setGridOption", "rowData", rows)
        elif self._is_ready and (changed := [new for new, old in zip(rows, self._rows, strict=True) if new != old]):
            self.grid.run_grid_method("applyTransaction", {"update": changed})
        self._columns, self._rows = columns, rows
        height = _HEADER_HEIGHT + _ROW_HEIGHT * min(len(rows), self._most_rows) + _BORDERS
        self.frame.style(f"height: {height}px").set_visibility(bool(rows))

    def _ready(self) -> None:
        columns, rows = self._columns, self._rows
        self._is_ready, self._columns, self._rows = True, [], []
        self.show(columns, rows)

    def _changed(self, event: events.GenericEventArguments) -> None:
        """Pass an edit on. If that leaves its row as it was, the browser's own change to the cell is undone."""
        row = next((each for each in self._rows if each["id"] == event.args["data"]["id"]), None)
        if row is not None:
            with refusals_shown():
                self._edited(row, event.args["colId"], event.args.get("newValue"))
            if row in self._rows:
                self.grid.run_grid_method("applyTransaction", {"update": [row]})
