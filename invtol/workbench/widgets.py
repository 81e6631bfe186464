"""Small pieces that several panes use."""

from __future__ import annotations

import base64
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nicegui import Event, events, ui

import invtol
from invtol.editing import FILE_BYTES
from invtol.workbench.jobs import Picture, Piece, Text
from invtol.workbench.tasks import Task

_QUIET_SECONDS = 0.5  # a quicker job shows no progress
_TICK = 0.2


@contextmanager
def refusals_shown() -> Iterator[None]:
    """Tell the user why an action was refused."""
    try:
        yield
    except invtol.InputError as error:
        ui.notify(" ".join(error.faults), type="negative", multi_line=True, close_button=True, timeout=0)


def follow(event: Event[[]], update: Callable[[], Any]) -> None:
    """Call `update` now and at each event, for as long as the element that is being filled is on the page."""
    owner = ui.context.slot.parent

    def while_shown() -> None:
        if not owner.is_deleted:
            update()

    update()
    with ui.context.client.content:  # which outlives the owner
        event.subscribe(while_shown)


def button(text: str, action: Callable[[], Any], icon: str | None = None) -> ui.button:
    """A quiet button, whose action may be refused."""

    def clicked() -> None:
        with refusals_shown():
            action()

    return ui.button(text, icon=icon, on_click=clicked, color=None).props("flat dense no-caps")


@contextmanager
def dialog(title: str, *, side: bool = False) -> Iterator[ui.dialog]:
    """Open a dialog, which is deleted once it is closed. One at the `side` leaves the answer in view."""
    with ui.context.client.content, ui.dialog(value=True) as box, ui.card().classes("dialog"):
        box.props("position=left" if side else "").on("hide", box.delete)
        with ui.row().classes("tools"):
            ui.label(title).classes("heading")
            ui.space()
            button("Close", box.close, "close")
        yield box


def set_class(element: ui.element, name: str, *, on: bool) -> None:
    if on:
        element.classes(add=name)
    else:
        element.classes(remove=name)


def text_input(label: str) -> ui.input:
    return ui.input(label).props("outlined dense hide-bottom-space no-error-icon spellcheck=false")


def drop_zone(label: str, take: Callable[[dict[str, bytes]], None], *, several: bool = False) -> None:
    """A place to drop files on, or to pick them from. `take` gets their contents by name."""

    async def uploaded(event: events.MultiUploadEventArguments) -> None:
        contents = {each.name: await each.read() for each in event.files}
        zone.reset()
        with refusals_shown():
            take(contents)

    def rejected() -> None:
        ui.notify(f"Files may have at most {FILE_BYTES:,} bytes; keep only the study's own data.", type="negative")

    zone = ui.upload(
        label=label,
        multiple=several,
        auto_upload=True,
        max_total_size=FILE_BYTES,
        on_multi_upload=uploaded,
        on_rejected=rejected,
    )
    zone.props("flat").classes("drop")


def progress(task: Task) -> None:
    """Once a job has proved long, show what it is doing, and a way to cancel it."""
    with ui.row().classes("progress").props("role=status") as row:
        ui.spinner()
        label = ui.label()
        button("Cancel", task.outdate, "close")

    def tick() -> None:
        seconds = time.monotonic() - task.started
        row.visible = task.is_busy and task.is_outdated and seconds > _QUIET_SECONDS
        if row.visible:
            label.text = f"{seconds:.0f} s: {task.progress or 'working'}"

    tick()
    ui.timer(_TICK, tick)


def state(task: Task) -> None:
    """Show a task's progress, its faults, and whether what it found is out of date."""
    progress(task)
    label = ui.label().classes("fault").props("role=alert")
    mark = ui.label("Out of date").classes("mark")

    def update() -> None:
        label.text, mark.visible = "\n".join(task.faults), task.is_outdated and bool(task.pieces)

    follow(task.changed, update)


def faults(lines: Sequence[str]) -> None:
    for line in lines:
        ui.label(line).classes("fault").props("role=alert")


def picture(piece: Picture) -> None:
    """As an image, a picture's text stays apart from the page's markup."""
    image = ui.element("img").classes("picture")
    image.props.update(
        alt=piece.title, src=f"data:image/svg+xml;base64,{base64.b64encode(piece.svg.encode()).decode()}"
    )


class Pieces:
    """Shows the texts and pictures of a task that `wanted` picks. A piece is redrawn only if it has changed."""

    def __init__(self, task: Task, wanted: Callable[[list[Piece]], list[Piece]] = list) -> None:
        self._task, self._wanted = task, wanted
        self._column, self._shown = ui.column().classes("pieces"), list[Piece]()
        follow(task.changed, self._update)

    def _update(self) -> None:
        pieces = [each for each in self._wanted(self._task.pieces) if isinstance(each, Text | Picture)]
        for place, piece in enumerate(pieces):
            if self._shown[place : place + 1] != [piece]:
                self._draw(place, piece)
        # Until a job has given all its own, the old ones keep their places, so that the page does not jump or go blank.
        if not self._task.pieces or not (self._task.is_busy or self._task.is_outdated):
            while len(self._shown) > len(pieces):
                self._column.remove(len(self._shown) - 1)
                self._shown.pop()
        for place, child in enumerate(self._column.default_slot.children):
            set_class(child, "outdated", on=self._task.is_outdated or place >= len(pieces))

    def _draw(self, place: int, piece: Text | Picture) -> None:
        if place < len(self._shown):
            self._column.remove(place)
        with self._column:
            if isinstance(piece, Text):
                ui.html(piece.html, sanitize=False).classes("text")  # the result has escaped the user's words
            else:
                picture(piece)
        self._column.default_slot.children[-1].move(target_index=place)
        self._shown[place : place + 1] = [piece]
