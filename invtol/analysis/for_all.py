"""A requirement that must hold in each of several cases, such as at each dose or at each temperature."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from invtol.analysis.stack_rows import SIDES, spread_rows
from invtol.problem.decisions import Design
from invtol.problem.models import Approximation, Relaxation, RowModel
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns, Inequalities, Row


class ForAll(RowModel):
    """Its range runs from the cases' least low to their greatest high. Each case has its own reject rate."""

    def __init__(self, cases: Mapping[Any, RowModel]) -> None:
        self.cases, first = cases, next(iter(cases.values()))
        self.method_name, self.permitted_rate = first.method_name, first.permitted_rate
        self.reads = list(dict.fromkeys(name for case in cases.values() for name in case.reads))
        every = cases.values()
        self.sampled, self.costly = any(each.sampled for each in every), any(each.costly for each in every)
        self.linear, self.provable = all(each.linear for each in every), all(each.provable for each in every)

    def worst(self, design: Design) -> Any:
        """Return the key of the case whose output is highest. Of equals, it is the last."""
        return max(reversed([*self.cases]), key=lambda key: self.cases[key].evaluate(design, Bounds(), 0).high)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        outcomes = [case.evaluate(design, bounds, seed) for case in self.cases.values()]
        shown = self.cases[self.worst(design)].evaluate(design, bounds, seed, detail=True) if detail else outcomes[0]
        return envelope(shown, outcomes)

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        own = self._joined(columns, replace(bounds, max_spread=None))
        if bounds.max_spread is None:
            return own
        highs, lows = (self._joined(columns, side) for side in SIDES)
        spreads = spread_rows(highs.rows, lows.rows, bounds.max_spread)
        plain_sums = not any(row.squared.any() or row.fixed for row in spreads)
        return Relaxation(own.rows + spreads, own.exact and highs.exact and lows.exact and plain_sums)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        """The memory has each case's key, with the memories of its own limits and of its two sides of a spread."""
        known: dict[Hashable, list[list[Any]]] = dict(memory)
        memory[:] = [(key, known.get(key, [[], [], []])) for key in self.cases]
        found, own_limits = Approximation(), replace(bounds, max_spread=None)
        highs, lows = list[Row](), list[Row]()
        for key, (own, of_high, of_low) in memory:
            case = self.cases[key]
            rows, exact = case.relax(columns, own_limits)
            near = Approximation(rows, rows) if exact else case.linearise(columns, own_limits, design, seed, own)
            found.rows += near.rows
            found.cuts += near.cuts
            if bounds.max_spread is not None:
                highs += case.linearise(columns, SIDES[0], design, seed, of_high).rows
                lows += case.linearise(columns, SIDES[1], design, seed, of_low).rows
        if bounds.max_spread is not None:
            found.rows += spread_rows(highs, lows, bounds.max_spread)
        return found

    @staticmethod
    def remembered(memory: list[Any]) -> list[Any]:
        """Return the keys of the cases that `linearise` has put in a memory."""
        return [key for key, _ in memory]

    def inequalities(self, columns: Columns, bounds: Bounds, design: Design, column_count: int) -> Inequalities:
        return {
            (key, own_key): each
            for key, case in self.cases.items()
            for own_key, each in case.inequalities(columns, bounds, design, column_count).items()
        }

    def _joined(self, columns: Columns, bounds: Bounds) -> Relaxation:
        found = [case.relax(columns, bounds) for case in self.cases.values()]
        return Relaxation([row for each in found for row in each.rows], all(each.exact for each in found))


def envelope(shown: Outcome, outcomes: Sequence[Outcome]) -> Outcome:
    """Return the outcome that is `shown`, with a range that covers all of the `outcomes` and their worst rate."""
    lows, checks = [each.low for each in outcomes if each.low is not None], [each.rate_check for each in outcomes]
    return replace(
        shown,
        low=min(lows, default=None),
        high=max(each.high for each in outcomes),
        proven=all(each.proven for each in outcomes),
        rate_check=min(filter(None, checks), default=None),
    )
