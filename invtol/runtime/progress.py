"""Progress on standard error, once a command has proved long."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_LIVE_SECONDS, _LOGGED_SECONDS = 0.1, 5.0


class _Latest(logging.Handler):
    """Keeps the last message of each logger."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.messages: dict[str, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.messages[record.name] = record.getMessage()


@contextmanager
def of_solving() -> Iterator[None]:
    """On a terminal, shows in place what the `invtol` logger last said, and the seconds so far."""
    if not sys.stderr.isatty():
        yield
        return
    logger, latest, done, started = logging.getLogger("invtol"), _Latest(), threading.Event(), time.monotonic()

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        while not done.wait(_LIVE_SECONDS):
            _in_place(f"{time.monotonic() - started:.0f} s: {'; '.join([*latest.messages.values()]) or 'working'}")
        _in_place("")

    level, thread = logger.level, threading.Thread(target=show, daemon=True)
    logger.addHandler(latest)
    logger.setLevel(logging.INFO)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        logger.removeHandler(latest)
        logger.setLevel(level)


@contextmanager
def of_sweep() -> Iterator[Callable[[int, int], None]]:
    """Gives a function that counts a sweep's points: in place on a terminal, and now and then otherwise."""
    live, due, shown = sys.stderr.isatty(), time.monotonic() + _QUIET_SECONDS, False

    def report(done: int, total: int) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (_LIVE_SECONDS if live else _LOGGED_SECONDS), True
            text = f"{done} of {total} points solved"
            _in_place(text) if live else print(text, file=sys.stderr, flush=True)

    yield report
    if live and shown:
        _in_place("")


def _in_place(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(text[:width].ljust(width), end="\r", file=sys.stderr, flush=True)
