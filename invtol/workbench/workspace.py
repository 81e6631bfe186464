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
        self._own_files: dict[Path, bytes] = {}
        self._is_serving = False
        if file:
            self.open(store.folder / file)
        elif unsaved := store.unsaved():
            with suppress(invtol.InputError):  # the start page still offers it, and then says what is wrong
                self.open(store.folder / unsaved[0])

    def serve(self) -> None:
        """Begin to solve, now that the event loop runs."""
        self._is_serving = True
        self.solve()

    @property
    def is_unsaved(self) -> bool:
        return self.draft != self._saved

    @property
    def title(self) -> str:
        """The open file's name and, for a sheet, that of the study file which it is saved as."""
        paths = dict.fromkeys([self.draft.path, *self._own_files] if self.draft else [])
        return ", saved as ".join(map(self.store.name_of, paths))

    def open(self, path: Path) -> None:
        """Open a file with any unsaved work on it, which can then be undone."""
        path = Path(os.path.normpath(path))
        kept = self.store.record_of(path).get("unsaved") if path.is_relative_to(self.store.folder) else None
        on_disk = None
        try:
            on_disk = Draft.open(path)
        except invtol.InputError:
            if not kept:
                raise
        draft = Draft.from_dict(kept, path) if kept else on_disk
        self._begin(draft, on_disk)
        if draft and on_disk and not (draft.is_sheet or draft.changed_files()):
            self._own_files = {path: path.read_bytes()}

    def read_again(self) -> None:
        """Take the file as it now is, in place of the draft. That can be undone."""
        assert self.draft is not None
        self._saved = Draft.open(self.draft.path)
        self.past, self.future = [*self.past, self.draft], []
        self._take(self._saved)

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
        if self.draft:
            self.answer.run(partial(jobs.answer, self.draft))

    @property
    def file_to_save(self) -> Path:
        """The study file itself or, for a sheet, the one that it was last saved as."""
        assert self.draft is not None
        return next(iter(self._own_files), self.draft.path.with_suffix(".toml"))

    def would_replace(self, path: Path) -> bool:
        """Whether saving would lose anything but the very text that was opened or last saved."""
        return path.exists() and not (path in self._own_files and path.read_bytes() == self._own_files[path])

    def save(self, path: Path) -> None:
        """A study file's draft goes on under the new name. A sheet's stays as it is, so that it can be written back."""
        old = self.draft
        assert old is not None
        old.save(path)
        self.store.update(old.path, unsaved=None)
        self._own_files = {path: path.read_bytes()}
        if old.is_sheet:
            self._saved = old
            self.edited.emit()
            return
        self.store.update(path, variants=self.store.record_of(old.path).get("variants"))
        self._saved = Draft.open(path)
        self.past, self.future = ([*map(self._saved.with_values_of, each)] for each in (self.past, self.future))
        self._take(self._saved)

    def _begin(self, draft: Draft | None, saved: Draft | None) -> None:
        self.draft, self._saved, self._own_files = draft, saved, {}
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
        self.download.outdate()
        self._record()
        self.edited.emit()

    def _record(self) -> None:
        if self.draft:
            self.store.update(self.draft.path, unsaved=self.draft.to_dict() if self.is_unsaved else None)
