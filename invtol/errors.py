"""The one error that bad input raises, and how its messages get their place."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import MappingProxyType

_SLIP_SIMILARITY = 0.75
_SLIP_LETTERS = 2


class InputError(ValueError):
    """Input that cannot be used. Each of `faults` names a place, a cause and a cure."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)

    def has(self, kind: type[str]) -> bool:
        """Whether any of the faults is of a kind, such as `KeyFault`."""
        return any(isinstance(fault, kind) for fault in self.faults)


class KeyFault(str):
    """A fault in which keys a study has, and so one that no other value would mend."""


class FractionFault(str):
    """A fraction was given for a key that takes whole numbers."""


class SizeFault(str):
    """A study is larger than invtol can take. It may well have a design."""


class DomainError(InputError):
    """A formula has no value somewhere that the parts can be."""


class NoClosure(DomainError):
    """A mechanism cannot be assembled from some parts. `sizes` has them by name, with the pose."""

    sizes: Mapping[str, float] = MappingProxyType({})


def placed(place: str | None, fault: str) -> str:
    """Puts a key, row or file name before a fault, which keeps its type."""
    return type(fault)(f"{place}: {fault}") if place else fault


@contextmanager
def located(place: str | None) -> Iterator[None]:
    """Put a key, row or file name before each fault raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise type(error)(*(placed(place, fault) for fault in error.faults)) from None


class Faults:
    """Collects faults, so that a file's are all reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str | None, fault: str) -> None:
        self.found.append(placed(place, fault))

    @contextmanager
    def at(self, place: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(place, fault)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value) if not isinstance(value, int) or value.bit_length() < 200 else "a very large number"
    return repr(text if len(text) <= 60 else text[:57] + "...")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this one may be a slip of the pen. A merely similar word may mean another thing."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=_SLIP_SIMILARITY)
    return by_lower[near[0]] if near and abs(len(near[0]) - len(word)) <= _SLIP_LETTERS else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or the list."""
    names = list(known)
    return f"did you mean {near!r}?" if (near := nearest(word, names)) else one_of(names)


def one_of(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"use {names[0]}"
    return "use one of " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
