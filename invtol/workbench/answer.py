"""The verdict, and the pane with the sketch, the choices that can be pinned, the pictures and the tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from nicegui import ui

from invtol.workbench import widgets
from invtol.workbench.data_grid import DataGrid, picker
from invtol.workbench.jobs import Picture, Piece, Text, Verdict
from invtol.workbench.tasks import Task
from invtol.workbench.workspace import Workspace

_MOST_FAULTS = 3
_EDITOR = (
    "p => p.data.picker ? {component: p.data.picker.cellEditor, params: p.data.picker.cellEditorParams} : undefined"
)


def verdict(space: Workspace) -> None:
    """Show the last verdict. While the study has faults or is being solved, it is marked as out of date."""
    task = space.answer
    with ui.column().classes("verdict").props("role=status aria-label=verdict") as box:
        mark = ui.label("Out of date").classes("mark")
        summary, status = ui.label().classes("summary"), ui.label().classes("status")
        faults = ui.label().classes("fault")
        again = widgets.button("Solve again", space.solve, "refresh")
        widgets.progress(task)

    def update() -> None:
        found = task.first(Verdict)
        summary.text, status.text = (found.summary, found.status) if found else ("", "")
        faults.text = "\n".join(task.faults[:_MOST_FAULTS])
        mark.visible = task.is_outdated and found is not None
        again.visible = task.is_outdated and not (task.is_busy or task.faults)
        box.classes(replace=f"nicegui-column verdict {_mood(task)}")

    widgets.follow(task.changed, update)


def _mood(task: Task) -> str:
    """Name the style that colours the verdict."""
    found = task.first(Verdict)
    if task.is_outdated or found is None:
        return "old"
    if not found.met:
        return "fails"
    return "doubted" if found.has_doubts else "met"


def answer_pane(space: Workspace) -> None:
    """Show the sketch first, then the choices, the other pictures, and last the text."""
    widgets.Pieces(space.answer, lambda pieces: _of(Picture, pieces)[:1])
    _Choices(space)
    widgets.Pieces(space.answer, lambda pieces: _of(Picture, pieces)[1:])
    with ui.column().classes("without-headline"):
        widgets.Pieces(space.answer, lambda pieces: _of(Text, pieces))


def _of(kind: type[Piece], pieces: list[Piece]) -> list[Piece]:
    return [each for each in pieces if isinstance(each, kind)]


class _Choices:
    """A tick pins a choice as it stands, and a value that is typed or picked pins it to that."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        with ui.row().classes("tools") as self._tools:
            ui.label("Choices").classes("heading")
            ui.label("Tick one or change it to pin it. The rest are chosen around it.").classes("about")
            ui.space()
            self._free = widgets.button("Unpin all", self._unpin, "lock_open")
        self._grid = DataGrid("choices", self._edited, most_rows=8)
        widgets.follow(space.answer.changed, self._update)

    def _update(self) -> None:
        found, pins = self._space.answer.first(Verdict), self._space.draft.pins if self._space.draft else {}
        choices, callouts, offers = (found.choices, found.callouts, found.offers) if found else ({}, {}, {})
        rows = [
            {
                "id": name,
                "pinned": name in pins,
                "take": pins[name] if name in pins else choices[name].text,
                "callout": callouts.get(name),
                "picker": picker(offers[name]) if name in offers else None,
            }
            for name in dict.fromkeys([*choices, *pins])
            if name in pins or choices[name].cost is not None
        ]
        columns: list[dict[str, Any]] = [
            {"field": "id", "headerName": "choice", "flex": 1},
            {"field": "pinned", "headerName": "pinned", "width": 84, "cellDataType": "boolean", "editable": True},
            {"field": "take", "headerName": "take", "flex": 1, "editable": True, ":cellEditorSelector": _EDITOR},
            {
                "field": "callout",
                "headerName": "on the drawing",
                "flex": 1,
                "hide": not callouts.keys() & choices.keys(),
            },
        ]
        self._grid.show(columns, rows)
        widgets.set_class(self._grid.frame, "outdated", on=self._space.answer.is_outdated)
        self._tools.visible, self._free.visible = bool(rows), bool(pins)

    def _edited(self, row: Mapping[str, Any], field: str, value: Any) -> None:
        found, draft = self._space.answer.first(Verdict), self._space.draft
        if field == "pinned":
            value = found.choices.get(row["id"]) if value and found else None
        if draft:
            self._space.edit(draft.pinned({row["id"]: value}))

    def _unpin(self) -> None:
        if draft := self._space.draft:
            self._space.edit(draft.unpinned())
