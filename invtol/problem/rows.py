"""Decisions as numbered columns, and limits as rows over them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.expressions.functions import Formula
from invtol.problem.decisions import Decision, Design, Option, SizedZone, Span


class Columns:
    """One column y for each alternative: 0 unless taken, then 1 for an option and value - origin for a span.

    A tolerance whose zone follows a chosen size shares its columns with that size, one for each pair of options. Each
    entry of `groups` names the decisions that are so taken together.
    """

    def __init__(self, decisions: Sequence[Decision]) -> None:
        self.decisions = {decision.name: decision for decision in decisions}
        values = ((each.name, option.value) for each in decisions for option in each.options)
        followed = {name: value.nominal for name, value in values if isinstance(value, SizedZone)}
        size_of = {name: size for name, size in followed.items() if self.decisions[size].discrete}
        sizes = set(size_of.values())
        self.groups = [
            (name, size_of[name]) if name in size_of else (name,) for name in self.decisions if name not in sizes
        ]
        self.alternatives: list[Option | Span] = []
        self._ranges: dict[str, range] = {}
        self._own: dict[str, Sequence[Option | Span]] = {}
        for names in self.groups:
            first = len(self.alternatives)
            if len(names) == 1:
                self._own[names[0]] = self.decisions[names[0]].alternatives
                self.alternatives += self._own[names[0]]
            else:
                pairs = list(product(*(self.decisions[name].options for name in names)))
                self._own |= dict(zip(names, zip(*pairs, strict=True), strict=True))
                self.alternatives += [
                    Option(f"{size.label}, {zone.label}", None, size.cost + zone.cost) for zone, size in pairs
                ]
            self._ranges |= dict.fromkeys(names, range(first, len(self.alternatives)))
        # A nominal that moves by hundredths about 1000 would otherwise lose its digits.
        middles = [
            (each.low + each.high) / 2 if isinstance(each, Span) and not each.cost else 0 for each in self.alternatives
        ]
        self.origins = np.array(middles, dtype=float)

    def of(self, name: str) -> range:
        """A decision's columns."""
        return self._ranges[name]

    def alternative(self, name: str, column: int) -> Option | Span:
        """What a decision takes in one of its columns."""
        return self._own[name][column - self._ranges[name].start]

    def column_of(self, names: Sequence[str], design: Design) -> int:
        """The column that a design takes for a group of decisions."""
        return next(j for j in self.of(names[0]) if all(self.alternative(n, j) is design[n].alternative for n in names))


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


class Inequality(NamedTuple):
    """formula(matrix y) ≤ 0. The matrix gives the parts' centres and half-widths, as far as the columns move them.

    If it is `nested`, a design that breaks it, or jams, rules out all that are looser.
    """

    formula: Formula
    matrix: Floats
    nested: bool = False

    def excess(self, y: Floats) -> Floats:
        """The formula's value, for designs given one to a column."""
        return self.formula(self.matrix @ y)


Inequalities = dict[Hashable, Inequality]
"""Under keys that are equal when the inequalities are the same."""
