"""A process that runs one job at a time, so that the page stays alive and a long solve can be stopped."""

from __future__ import annotations

import asyncio
import logging
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import invtol
from invtol.editing import confined_to
from invtol.workbench import jobs

Job = Callable[[], Iterator[jobs.Piece]]

_SPAWN = multiprocessing.get_context("spawn")
_SECONDS_TO_YIELD = 1.0  # after which an outdated job's process is ended


class Progress(NamedTuple):
    """What the solver last said that it is doing."""

    text: str


class Done(NamedTuple):
    """A job has ended, with these faults if its input was refused."""

    faults: tuple[str, ...] = ()


Message = jobs.Piece | Progress | Done


class _State(Enum):
    STARTING = auto()
    IDLE = auto()
    RUNNING = auto()
    ABANDONING = auto()


class Worker:
    """Tells `listener` what the newest job yields. It runs on the event loop, and starts its process when needed."""

    def __init__(self, folder: Path, listener: Callable[[Message], None]) -> None:
        self._folder, self._listener = folder, listener
        self._process: Any = None
        self._state = _State.STARTING
        self._waiting: Job | None = None

    def run(self, job: Job) -> None:
        """Run a job in place of any other."""
        self.stop()
        self._waiting = job
        if self._process is None:
            self._start()
        self._hand_over()

    def stop(self) -> None:
        """Ask the job to stop at its next piece. If that takes long, its process is ended and another is started."""
        self._waiting = None
        if self._state is _State.RUNNING:
            self._state, self._outdated.value = _State.ABANDONING, True
            self._restart = asyncio.get_running_loop().call_later(_SECONDS_TO_YIELD, self._start)

    def _start(self) -> None:
        if self._process is not None:
            self._process.kill()
        self._pipe, far_end = _SPAWN.Pipe()
        self._state, self._outdated = _State.STARTING, _SPAWN.RawValue("b", False)
        self._process = _SPAWN.Process(target=_serve, args=(far_end, self._outdated, self._folder), daemon=True)
        self._process.start()
        far_end.close()
        reader = partial(self._read, self._pipe, self._process, asyncio.get_running_loop())
        threading.Thread(target=reader, daemon=True).start()

    def _hand_over(self) -> None:
        if self._state is _State.IDLE and self._waiting:
            self._outdated.value = False
            self._pipe.send(self._waiting)
            self._state, self._waiting = _State.RUNNING, None

    def _read(self, pipe: Any, process: Any, loop: asyncio.AbstractEventLoop) -> None:
        with suppress(RuntimeError):  # the server has stopped
            with suppress(EOFError, OSError), pipe:
                while True:
                    loop.call_soon_threadsafe(self._received, process, pipe.recv())
            loop.call_soon_threadsafe(self._lost, process)

    def _received(self, process: Any, message: Message) -> None:
        if process is not self._process:
            return
        was = self._state
        if isinstance(message, Done):
            if was is _State.ABANDONING:
                self._restart.cancel()
            self._state = _State.IDLE
            self._hand_over()
        if was is _State.RUNNING:
            self._listener(message)

    def _lost(self, process: Any) -> None:
        if process is self._process and self._state is not _State.ABANDONING:
            self._process, self._state, self._waiting = None, _State.STARTING, None
            self._listener(Done(("The solver's process ended unexpectedly; try again, or try a smaller study.",)))


class _Forwarder(logging.Handler):
    def __init__(self, pipe: Any) -> None:
        super().__init__(logging.INFO)
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send(Progress(record.getMessage()))


def _serve(pipe: Any, outdated: Any, folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends this process
    logger = logging.getLogger("invtol")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Forwarder(pipe))
    job: Job = partial(jobs.warm_up, folder)
    with suppress(EOFError, OSError), confined_to(folder):
        while True:
            pipe.send(_run(job, pipe, outdated))
            job = pipe.recv()


def _run(job: Job, pipe: Any, outdated: Any) -> Done:
    try:
        for piece in job():
            if outdated.value:
                break
            pipe.send(piece)
    except invtol.InputError as error:
        return Done(tuple(map(str, error.faults)))
    except Exception as error:
        return Done((f"invtol failed through a fault of its own: {error!r}. Please report it with the study.",))
    return Done()
