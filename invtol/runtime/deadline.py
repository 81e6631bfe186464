"""One deadline for all the work of a call, which any loop can read without being handed it.

Searches watch `expired`, and stop with what they have. A forward model has no use for half an answer, so it calls
`check`, which raises `OutOfTime` once a short grace has passed as well. A cap on evaluations ends the work in the
same two steps.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

from invtol.errors import InputError

DEFAULT_TIME_LIMIT = 60.0
_LEAST_GRACE = 1.0
_GRACE_SHARE = 0.1
_SPARE_EVALUATIONS = 12
_SPARE_SHARE = 0.1


class OutOfTime(Exception):
    """The deadline and its grace have passed, or the evaluations are spent."""


@dataclass
class _Evaluations:
    """Calls of users' functions. Searches stop short of the cap, to leave some for verifying the labels."""

    cap: int
    made: int = 0

    @property
    def nearly_spent(self) -> bool:
        return self.made >= self.cap - min(_SPARE_EVALUATIONS, _SPARE_SHARE * self.cap)


class _Deadline(NamedTuple):
    """When searches stop, and when everything does, by `time.monotonic`."""

    searches: float = math.inf
    everything: float = math.inf
    evaluations: _Evaluations | None = None


_CURRENT = ContextVar("deadline", default=_Deadline())  # noqa: B039 - a tuple cannot change


@dataclass
class Watch:
    """`cut_short` is whether any part of the watched work used up the time that it was given."""

    cut_short: bool = False


_WATCH = ContextVar[Watch | None]("watch", default=None)


def checked(seconds: float | None) -> float:
    """A user's time limit, or the default for None. Raises `InputError` unless it is above 0."""
    if seconds is not None and not seconds > 0:
        raise InputError("time limit: give a number of seconds above 0")
    return seconds or DEFAULT_TIME_LIMIT


def limit(seconds: float | None, evaluations: int | None = None) -> AbstractContextManager[None]:
    """Gives a block so many seconds and their grace, within any limit that already holds; and so many evaluations."""
    seconds = checked(seconds)
    everything = seconds + max(_LEAST_GRACE, _GRACE_SHARE * seconds)
    return _no_later_than(seconds, everything, _Evaluations(evaluations) if evaluations else None)


def within(seconds: float) -> AbstractContextManager[None]:
    """Stops the searches in a block sooner, to leave time for what follows. Forward models may run on."""
    return _no_later_than(seconds, math.inf)


@contextmanager
def afresh(seconds: float) -> Iterator[None]:
    """Gives a block so many seconds even if the deadline has passed: for quick work that a result must not lack."""
    end = time.monotonic() + seconds
    token = _CURRENT.set(_Deadline(end, end, _CURRENT.get().evaluations))
    try:
        yield
    finally:
        _CURRENT.reset(token)


@contextmanager
def watched() -> Iterator[Watch]:
    """Tells whether a search in a block used up its share of the time, which it can do well before the deadline."""
    token = _WATCH.set(watch := Watch())
    try:
        yield watch
    finally:
        _WATCH.reset(token)


@contextmanager
def _no_later_than(searches: float, everything: float, evaluations: _Evaluations | None = None) -> Iterator[None]:
    now, outer = time.monotonic(), _CURRENT.get()
    ends = min(outer.searches, now + searches), min(outer.everything, now + everything)
    token = _CURRENT.set(_Deadline(*ends, evaluations or outer.evaluations))
    try:
        yield
    finally:
        if (watch := _WATCH.get()) and expired():
            watch.cut_short = True
        _CURRENT.reset(token)


def remaining() -> float:
    """The seconds that a search has left."""
    return max(_CURRENT.get().searches - time.monotonic(), 0.0)


def expired() -> bool:
    """Whether searches must stop."""
    return time.monotonic() >= _CURRENT.get().searches or out_of_evaluations()


def closer_than(seconds: float) -> bool:
    """Whether `check` will begin to raise within so many seconds."""
    return time.monotonic() + seconds >= _CURRENT.get().everything


def check() -> None:
    """Raises `OutOfTime` once the grace has passed."""
    if closer_than(0):
        raise OutOfTime


def spend_evaluation() -> None:
    """Counts a call of a user's function that is about to be made. Raises `OutOfTime` if it may not be."""
    check()
    if (evaluations := _CURRENT.get().evaluations) is not None:
        if evaluations.made >= evaluations.cap:
            raise OutOfTime
        evaluations.made += 1


def evaluations_left() -> float:
    """How many calls of users' functions may still be made."""
    evaluations = _CURRENT.get().evaluations
    return math.inf if evaluations is None else evaluations.cap - evaluations.made


def out_of_evaluations() -> bool:
    """Whether searches must stop for the cap on evaluations."""
    evaluations = _CURRENT.get().evaluations
    return evaluations is not None and evaluations.nearly_spent
