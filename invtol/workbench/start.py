"""The first page: a starter, a file of the folder, a dropped file or pasted rows."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from invtol.editing import KINDS, Draft
from invtol.workbench import widgets
from invtol.workbench.workspace import Workspace

_MOST_FILES = 60


def start_page(space: Workspace) -> None:
    store, unsaved = space.store, space.store.unsaved()

    def open_dropped(contents: dict[str, bytes]) -> None:
        ((name, content),) = contents.items()
        space.open(store.add(store.folder, name, content))

    def open_pasted() -> None:
        open_dropped({"pasted.tsv": (pasted.value or "").encode()})

    with ui.element().classes("start"):
        with ui.card():
            ui.label("Bring your own stack").classes("heading")
            widgets.drop_zone("Drop a workbook or a study file here. It is copied into the folder.", open_dropped)
            pasted = ui.textarea("Or paste rows from Excel, with their headings").props("outlined spellcheck=false")
            widgets.button("Read these rows", open_pasted, "content_paste")
        with ui.card():
            ui.label("Start from an example").classes("heading")
            for kind in KINDS:
                with ui.row().classes("starter"):
                    widgets.button(kind, partial(space.start, kind))
                    ui.label(Draft.new(kind, store.folder / kind).form().about).classes("about")
        with ui.card():
            ui.label(f"Open from {store.folder.name}").classes("heading")
            for name in list(dict.fromkeys([*unsaved, *store.studies()]))[:_MOST_FILES]:
                with ui.row().classes("starter"):
                    widgets.button(name, partial(space.open, store.folder / name), "description")
                    ui.label("has unsaved work" if name in unsaved else "").classes("about")
