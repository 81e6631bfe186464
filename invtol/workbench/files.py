"""The ways out and in for an open study: saving it, its downloads, its changed files and its measurements."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from nicegui import ui

from invtol.workbench import jobs, widgets
from invtol.workbench.workspace import Workspace

_SECONDS_BETWEEN_LOOKS = 2


def save_dialog(space: Workspace) -> None:
    """Ask for the file's name, and ask again before another file is replaced."""
    if space.draft is None:
        return
    folder = space.draft.path.parent

    def save(*, replace: bool = False) -> None:
        path = folder / (name.value or "")
        with widgets.refusals_shown():
            confirm.visible = space.would_replace(path) and not replace
            if not confirm.visible:
                space.save(path)
                ui.notify(f"Saved {path.name}.")
                box.close()

    with widgets.dialog("Save the study") as box:
        name = widgets.text_input("file name").props("autofocus").classes("wide").on("keydown.enter", lambda: save())
        name.value = space.file_to_save.name
        if space.draft.is_sheet:
            ui.label("The variants and the write-back stay with the sheet, so open that again for them.").classes(
                "about"
            )
            for doubt in space.draft.doubts:
                ui.label(f"The file will have this doubt only as a comment, so settle it first. {doubt}").classes(
                    "doubt"
                )
        widgets.button("Save the file", save, "save")
        with ui.row().classes("doubt") as confirm:
            ui.label("A file of that name is there already, with other contents.")
            widgets.button("Replace it", partial(save, replace=True))
        confirm.visible = False
        name.on_value_change(lambda: confirm.set_visibility(False))


def download_menu(space: Workspace) -> None:
    """Offer the report, the export and the workbook. The file goes to the tab that asked for it."""
    task, scratch, is_waiting = space.download, space.store.scratch, False

    def ask(job: partial[Any]) -> None:
        nonlocal is_waiting
        is_waiting = True
        task.run(partial(job, space.draft))

    def deliver() -> None:
        nonlocal is_waiting
        if not is_waiting or task.is_busy:
            return
        is_waiting, file = False, task.first(jobs.File)
        if file and not task.is_outdated:
            ui.download.content(file.content, file.name)
        if said := "\n".join(task.faults) or (file.remarks if file and not task.is_outdated else ""):
            with widgets.dialog("Not written" if task.faults else "Written back"):
                ui.label(said).classes("printed")

    offers = {
        "Report (HTML)": partial(jobs.download, ending=".html", scratch=scratch),
        "Export (XLSX)": partial(jobs.download, ending=".xlsx", scratch=scratch),
        "Your workbook, written back": partial(jobs.written_back, scratch=scratch),
    }
    widgets.progress(task)
    with ui.button("Download", icon="download", color=None).props("flat dense no-caps"), ui.menu():
        for words, job in offers.items():
            ui.menu_item(words, partial(ask, job))
    widgets.follow(task.changed, deliver)


def watch(space: Workspace) -> None:
    """Say when a file that the study was read from has changed, and offer to read it again."""
    with ui.row().classes("doubt") as row:
        label = ui.label()
        widgets.button("Read it again", space.read_again, "refresh")
    row.visible = False

    def look() -> None:
        changed = space.draft.changed_files() if space.draft else []
        if changed and not row.visible:
            space.solve()  # so that its headline says so too
        row.visible = bool(changed)
        label.text = f"{', '.join(changed)} has changed on disk. Reading it again replaces your edits."

    ui.timer(_SECONDS_BETWEEN_LOOKS, look)


def measurements_zone(space: Workspace) -> None:
    """Take files of readings for a study that has such a key."""

    def take(contents: dict[str, bytes]) -> None:
        if draft := space.draft:
            names = [space.store.add(draft.path.parent, *each).name for each in contents.items()]
            space.edit(draft.edited(("measurements",), json.dumps(names if len(names) > 1 else names[0])))

    if space.draft and any(each.path == ("measurements",) for each in space.draft.form().fields):
        widgets.drop_zone("Drop measurements here to see the stack as built.", take, several=True)
