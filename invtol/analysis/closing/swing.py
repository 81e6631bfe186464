"""What the conditions, such as temperature, add to the output of a chain that was closed at 20 °C."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invtol.analysis.closing.chain import Chain, Procedure, Window
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats

Place = tuple[tuple[str, float], ...]
"""The name and the value of each condition."""


class Swing(NamedTuple):
    """The least and the greatest that the conditions add to the output, and where."""

    low: float = 0.0
    high: float = 0.0
    low_at: Place = ()
    high_at: Place = ()

    def narrowed(self, limits: Window) -> Window:
        """Returns what the conditions leave of some limits. Raises `DomainError` if that is nothing."""
        low, high = limits[0] - self.low, limits[1] - self.high
        if low > high:
            raise DomainError("the conditions alone move the output by more than its window; widen the limits")
        return low, high


@dataclass(frozen=True)
class Drift:
    """At each of the `places`: what is `added` at the written nominals, and a row of `changes` in the parts' slopes."""

    places: Sequence[Place]
    added: Floats
    changes: Floats

    @staticmethod
    def none(parts: int) -> Drift:
        return Drift([()], np.zeros(1), np.zeros((1, parts)))

    @property
    def growths(self) -> Floats:
        """For each part, the most that the conditions change its slope."""
        return np.asarray(abs(self.changes).max(axis=0))

    def swing(self, chain: Chain, procedure: Procedure | None = None) -> Swing:
        """Returns the swing at the nominals chosen. Of the sizes that a procedure sets, the worst stands for all."""
        parts = chain.stack.parts
        moved = np.array([[(part.drawn(chain.design)[0] - part.nominal) * part.scale for part in parts]] * 2)
        if procedure and len(sizes := procedure.sizes_in_use):
            part = parts[at := procedure.way.parts[0]]
            moved[:, at] = (np.array([sizes.min(), sizes.max()]) - part.nominal) * part.scale
        added = self.added + moved @ self.changes.T
        least, most = added.min(axis=0), added.max(axis=0)
        return Swing(float(least.min()), float(most.max()), self.places[least.argmin()], self.places[most.argmax()])
