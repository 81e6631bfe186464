"""Runs a function over many jobs: here, on an executor, or in worker processes that may die.

Each way yields a job's number with its result, or with the error that took the result's place.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import traceback
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")
Outcomes = Generator[tuple[int, Answer | Exception], None, None]

_IN_FLIGHT = 512
_ATTEMPTS = 3  # a worker can be killed by chance, but a job that uses up the memory kills every one
_GRACE = 5.0  # seconds for a worker with nothing left to do to tidy up and exit
_NO_START = 'no worker process would start; a script that uses jobs= needs the guard if __name__ == "__main__"'


class WorkerError(RuntimeError):
    """A worker process died, or met an error."""


def in_turn(function: Callable[[Job], Answer], jobs: Iterable[Job]) -> Outcomes[Answer]:
    for number, job in enumerate(jobs):
        try:
            yield number, function(job)
        except Exception as error:
            yield number, error


def on_executor(executor: Executor, function: Callable[[Job], Answer], jobs: Iterable[Job]) -> Outcomes[Answer]:
    waiting = enumerate(jobs)
    running: dict[Future[Answer], int] = {}
    try:
        while True:
            for number, job in waiting:
                try:
                    running[executor.submit(function, job)] = number
                except Exception as error:  # the executor is broken, and only its owner can start another
                    yield number, error
                if len(running) >= _IN_FLIGHT:
                    break
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number = running.pop(future)
                try:
                    yield number, future.result()
                except Exception as error:
                    yield number, error
    finally:
        for future in running:
            future.cancel()


def in_processes(count: int, function: Callable[[Job], Answer], jobs: Iterable[Job]) -> Outcomes[Answer]:
    """A worker that dies is replaced, and its job is tried again.

    A ProcessPoolExecutor would give up every job, and could not say which one the dead worker had.
    """
    waiting = deque(enumerate(jobs))
    deaths: Counter[int] = Counter()
    failed_starts = 0
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.job for worker in workers):
            while waiting and len(workers) < count and failed_starts < _ATTEMPTS:
                workers.append(_Worker())
            if not workers:
                yield from ((number, WorkerError(_NO_START)) for number, _ in waiting)
                return
            worker = _first_to_speak(workers)
            held = worker.job
            try:
                outcome = worker.pipe.recv()
            except (EOFError, OSError):
                workers.remove(worker)
                ending = worker.stop(_GRACE)
                if held is None:
                    failed_starts += 1
                    continue
                deaths[held[0]] += 1
                if deaths[held[0]] < _ATTEMPTS:
                    waiting.appendleft(held)
                    continue
                outcome = WorkerError(f"its worker died {_ATTEMPTS} times, the last time {ending}")
            else:
                failed_starts = 0
                workers.remove(worker)
                if waiting:
                    workers.append(worker)  # at the back, so that each is heard in turn
                    worker.give(function, waiting.popleft())
                else:
                    worker.stop(_GRACE)
            if held:
                yield held[0], outcome
    finally:
        for worker in workers:
            worker.stop()


def _first_to_speak(workers: list[_Worker]) -> _Worker:
    """Waits for a worker to be ready, to answer or to die."""
    heard = connection.wait([worker.pipe for worker in workers])
    return next(worker for worker in workers if worker.pipe in heard)


class _Worker:
    """A process that speaks first, to say that it is ready, and then answers each job that it is given."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # forking is unsafe once HiGHS has started its threads
        self.job: tuple[int, Any] | None = None
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with far_end, _ctrl_c_held_back():
            self._process.start()

    def give(self, function: Callable[[Any], Any], job: tuple[int, Any]) -> None:
        self.job = job
        with suppress(OSError):  # if it has just died, the next read says so
            self.pipe.send((function, job[1]))

    def stop(self, grace: float = 0.0) -> str:
        """Ends the process within so many seconds, however long its job would take, and says how it ended."""
        if grace:
            self.pipe.close()
            self._process.join(grace)
        self._process.kill()
        self._process.join()
        self.pipe.close()
        code = self._process.exitcode or 0
        return f"from signal {-code}" if code < 0 else f"with exit status {code}"


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A new process inherits this, so Ctrl-C cannot make it print a traceback while it imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its own first start would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: connection.Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. This keeps the locks that Pyomo makes nameless, so a killed worker leaks none.
        multiprocessing.set_start_method("fork", force=True)
    outcome = None
    with suppress(EOFError, OSError):  # the parent has no more jobs, or has gone
        while True:
            pipe.send(outcome)
            function, job = pipe.recv()
            try:
                outcome = function(job)
            except Exception as error:
                outcome = WorkerError(f"{type(error).__name__}: {error}")  # not every error can be pickled
                outcome.add_note(traceback.format_exc())


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, so each one watches it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
