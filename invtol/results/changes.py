"""The pieces of a diff: a change, and the blame for a failure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

_LONGEST_VALUE = 120  # characters


def in_brief(value: str | None) -> str | None:
    """Shorten a long value, such as a list of samples, for display."""
    return f"{value[:_LONGEST_VALUE]} ..." if value and len(value) > _LONGEST_VALUE else value


@dataclass(frozen=True)
class Change:
    """A `key` whose value differs, with that key in words as `subject`, and the `requirements` that it may move.

    `old` and `new` are texts. `old` is None for what was added, and `new` for what was removed.
    """

    key: str
    subject: str
    old: str | None
    new: str | None
    requirements: Sequence[str] = ()

    @property
    def text(self) -> str:
        """The change as a clause."""
        old, new = in_brief(self.old), in_brief(self.new)
        if old is None:
            return f"{self.subject} was added ({new})"
        return f"{self.subject} was removed ({old})" if new is None else f"{self.subject} went from {old} to {new}"


@dataclass(frozen=True)
class Blame:
    """The `change` whose undoing returns the most margin to a failing requirement; None if no undoing returns any.

    `margin` is the requirement's with that change undone, and `cures` is whether it then passes.
    """

    text: str
    change: Change | None = None
    margin: float | None = None
    cures: bool = False
