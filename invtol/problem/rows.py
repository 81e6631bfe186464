"""Decisions as numbered columns, and limits as rows over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from invtol.problem.decisions import Decision, Span
from invtol.variation.arrays import Floats, Ints


class Columns:
    """One column y for each alternative: 0 unless taken, then 1 for an option and value - origin for a span."""

    def __init__(self, decisions: Sequence[Decision]) -> None:
        self.decisions = {decision.name: decision for decision in decisions}
        self.alternatives = [each for decision in decisions for each in decision.alternatives]
        starts = accumulate((len(decision.alternatives) for decision in decisions), initial=0)
        self.first = dict(zip(self.decisions, starts, strict=False))
        # A nominal that moves by hundredths about 1000 would otherwise lose its digits.
        self.origins = np.array(
            [
                (each.low + each.high) / 2 if isinstance(each, Span) and not each.cost else 0
                for each in self.alternatives
            ],
            dtype=float,
        )

    def of(self, name: str) -> range:
        return range(self.first[name], self.first[name] + len(self.decisions[name].alternatives))


@dataclass(frozen=True)
class Row:
    """Σ linear × y + sqrt(fixed + Σ squared × y²) ≤ bound, in the output's unit. A column may appear twice."""

    columns: Ints
    linear: Floats
    squared: Floats
    fixed: float
    bound: float
    round_off: float = 0.0

    def plus(self, columns: Sequence[int], linear: Sequence[float]) -> Row:
        squared = np.append(self.squared, np.zeros(len(columns)))
        merged = np.append(self.columns, np.array(columns, dtype=int))
        return Row(merged, np.append(self.linear, linear), squared, self.fixed, self.bound, self.round_off)
