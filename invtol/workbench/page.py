"""The page: a bar of commands, the study on the left, and its answer on the right."""

from __future__ import annotations

from pathlib import Path

from nicegui import events, ui

from invtol.editing import Draft
from invtol.workbench import files, widgets
from invtol.workbench.answer import answer_pane, verdict
from invtol.workbench.chart import ChartPane
from invtol.workbench.curve import CurvePane
from invtol.workbench.editor import editor
from invtol.workbench.sheet import SheetPane
from invtol.workbench.start import start_page
from invtol.workbench.variants import VariantsPane
from invtol.workbench.workspace import Workspace

_STYLE = Path(__file__).with_name("style.css")
_STUDY, _SHEET = "Study", "Sheet"
_ANSWER, _CURVE, _CHART, _VARIANTS = "Answer", "Cost curve", "Design chart", "Variants"


def page(space: Workspace) -> None:
    """Build the page for one tab of the browser."""
    ui.colors(primary="#0b5c85")
    ui.add_css(_STYLE.read_text("utf-8"))
    ui.keyboard(lambda event: _shortcut(space, event), ignore=["input", "textarea"])
    whole = ui.column().classes("whole")

    def rebuild() -> None:
        with whole.clear():
            _bar(space)
            if space.draft:
                files.watch(space)
                _panes(space, space.draft)
            else:
                start_page(space)

    widgets.follow(space.opened, rebuild)


def _shortcut(space: Workspace, event: events.KeyEventArguments) -> None:
    if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta):
        key = event.key.name.lower()
        if key == "y" or (key == "z" and event.modifiers.shift):
            space.redo()
        elif key == "z":
            space.undo()


def _bar(space: Workspace) -> None:
    with ui.row().classes("bar"):
        ui.label("invtol").classes("brand")
        if space.draft is None:
            return
        name = ui.label()
        unsaved = ui.label("unsaved").classes("mark")
        ui.space()
        undo, redo = widgets.button("Undo", space.undo, "undo"), widgets.button("Redo", space.redo, "redo")
        widgets.button("Open", space.close, "folder_open")
        widgets.button("Save", lambda: files.save_dialog(space), "save")
        files.download_menu(space)

        def update() -> None:
            name.text = space.title
            unsaved.visible, undo.enabled, redo.enabled = space.is_unsaved, bool(space.past), bool(space.future)

        widgets.follow(space.edited, update)


def _panes(space: Workspace, draft: Draft) -> None:
    with ui.splitter(value=48, limits=(0, 80)).classes("panes") as splitter:
        with splitter.before:
            _inputs(space, draft)
        with splitter.after:
            verdict(space)
            _outputs(space)


def _tabs(*names: str) -> tuple[ui.tabs, dict[str, ui.column]]:
    """Make tabs whose panes are only hidden, since a grid or a form that is remade loses its place."""
    with ui.tabs().props("dense no-caps align=left") as tabs:
        for name in names:
            ui.tab(name)
    panes = {name: ui.column().classes("pane") for name in names}

    def show() -> None:
        for name, pane in panes.items():
            pane.visible = name == tabs.value

    tabs.on_value_change(show)
    tabs.value = names[0]
    return tabs, panes


def _inputs(space: Workspace, draft: Draft) -> None:
    tabs, panes = _tabs(_STUDY, _SHEET) if draft.is_sheet else _tabs(_STUDY)
    with panes[_STUDY]:
        editor(space)
        files.measurements_zone(space)
    if draft.is_sheet:
        with panes[_SHEET]:
            SheetPane(space)
        tabs.value = _SHEET


def _outputs(space: Workspace) -> None:
    tabs, panes = _tabs(_ANSWER, _CURVE, _CHART, _VARIANTS)
    with panes[_ANSWER]:
        answer_pane(space)
    with panes[_CURVE]:
        curve = CurvePane(space, lambda: tabs.value == _CURVE)
    with panes[_CHART]:
        chart = ChartPane(space, lambda: tabs.value == _CHART)
    with panes[_VARIANTS]:
        variants = VariantsPane(space, lambda: tabs.value == _VARIANTS)
    for pane in (curve, chart, variants):
        tabs.on_value_change(pane.update)
