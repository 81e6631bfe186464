"""The study that is open, with its history and its answer. Every tab of the browser shows the same one."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from nicegui import Event

import invtol
from invtol.editing import Draft
from invtol.workbench import jobs
from invtol.workbench.store import Store
from invtol.workbench.tasks import Task

_MOST_UNDONE = 200


class Workspace:
    """`opened` tells of another study, and `edited` of a change to this one."""

    def __init__(self, store: Store, file: Path | None) -> None:
        self.store, self.opened, self.edited = store, Event[[]](), Event[[]]()
        self.answer, self.curve, self.chart, self.comparison, self.download = (Task(store.folder) for _ in range(5))
        self.draft: Draft | None = None
        self.past: list[Draft] = []
        self.future: list[Draft] = []
        self._saved: Draft | None = None
        self._written: dict[Path, bytes] = {}
        self._is_serving = False
        if file:
            self.open(store.folder / file)
        elif store.last in store.unsaved:
            with suppress(invtol.InputError):  # the start page still offers it, and then says what is wrong
                self.open(store.folder / str(store.last))

    def serve(self) -> None:
        """Begin to solve, now that the event loop runs."""
        self._is_serving = True
        self.solve()

    @property
    def is_unsaved(self) -> bool:
        return self.draft != self._saved

    def open(self, path: Path) -> None:
        """Open a file with any unsaved work on it, which can then be undone."""
        path = Path(os.path.normpath(path))
        kept = self.store.unsaved.get(self.store.name_of(path)) if path.is_relative_to(self.store.folder) else None
        on_disk = Draft.open(path) if path.exists() or not kept else None
        draft = self.store.unpacked(kept) if kept else on_disk
        self._written = {path: path.read_bytes()} if on_disk and not kept else {}
        self._begin(draft, on_disk)

    def start(self, kind: str) -> None:
        """Open a kind's starter, under a name that no file has."""
        draft = Draft.new(kind, self.store.unused(self.store.folder, f"{kind}.toml"))
        self._begin(draft, draft)

    def close(self) -> None:
        """Go back to the start. Unsaved work is kept."""
        self._begin(None, None)

    def edit(self, draft: Draft) -> None:
        """Take an edited draft, and solve it."""
        if self.draft is not None and draft != self.draft:
            self.past, self.future = [*self.past[-_MOST_UNDONE:], self.draft], []
            self._take(draft)

    def undo(self) -> None:
        if self.draft is not None and self.past:
            self.future.append(self.draft)
            self._take(self.past.pop())

    def redo(self) -> None:
        if self.draft is not None and self.future:
            self.past.append(self.draft)
            self._take(self.future.pop())

    def solve(self) -> None:
        self.answer.run(partial(jobs.answer, self.draft) if self.draft else None)

    def would_replace(self, path: Path) -> bool:
        """Whether saving would lose anything but the very text that was opened or last saved."""
        return path.exists() and not (path in self._written and path.read_bytes() == self._written[path])

    def save(self, path: Path) -> None:
        assert self.draft is not None
        self.draft.save(path)
        self._saved, self._written[path] = self.draft, path.read_bytes()
        self._record()
        self.edited.emit()

    def _begin(self, draft: Draft | None, saved: Draft | None) -> None:
        self.draft, self._saved = draft, saved
        self.past, self.future = [saved] if saved and saved != draft else [], []
        for task in (self.answer, self.curve, self.chart, self.comparison, self.download):
            task.clear()
        self._record()
        if self._is_serving:
            self.solve()
        self.opened.emit()

    def _take(self, draft: Draft) -> None:
        self.draft = draft
        self.solve()
        self.chart.outdate()
        self._record()
        self.edited.emit()

    def _record(self) -> None:
        self.store.last = name = self.store.name_of(self.draft.path) if self.draft else None
        if self.draft and name and self.is_unsaved:
            self.store.unsaved[name] = self.store.packed(self.draft)
        elif name:
            self.store.unsaved.pop(name, None)
        self.store.write()
