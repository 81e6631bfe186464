"""What a worker has given so far, for the page to show."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TypeVar

from nicegui import Event

from invtol.workbench.jobs import Piece
from invtol.workbench.worker import Done, Job, Message, Progress, Worker

T = TypeVar("T")


class Task:
    """The `pieces` of the last job that gave any. They are kept, as out of date, until a newer job gives its own."""

    def __init__(self, folder: Path) -> None:
        self.changed = Event[[]]()
        self.pieces: list[Piece] = []
        self.faults: tuple[str, ...] = ()
        self.is_busy = self.is_outdated = False
        self.progress, self.started = "", 0.0
        self._worker = Worker(folder, self._received)

    def run(self, job: Job) -> None:
        """Start a job in place of any that is running."""
        self._worker.run(job)
        self.is_busy = self.is_outdated = True
        self.progress, self.started = "", time.monotonic()
        self.changed.emit()

    def clear(self) -> None:
        """Stop, and forget what was found for another study."""
        self.pieces, self.faults = [], ()
        self.outdate()

    def outdate(self) -> None:
        """Stop, and mark what was found as out of date."""
        self._worker.stop()
        self.is_busy, self.is_outdated = False, True
        self.changed.emit()

    def first(self, kind: type[T]) -> T | None:
        """Return the first piece of a kind."""
        return next((each for each in self.pieces if isinstance(each, kind)), None)

    def _received(self, message: Message) -> None:
        if isinstance(message, Progress):
            self.progress = message.text
            return
        if isinstance(message, Done):
            self.is_busy, self.faults = False, message.faults
        else:
            self.pieces = [message] if self.is_outdated else [*self.pieces, message]
            self.is_outdated, self.faults = False, ()
        self.changed.emit()
