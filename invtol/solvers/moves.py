"""Good discrete designs, quickly and without proof: repair the Lagrangian's choice, then spend what room is left."""

from __future__ import annotations

import numpy as np

from invtol.solvers.effort import Effort
from invtol.solvers.options import OptionTables
from invtol.variation.arrays import Floats, Ints


def _overruns(tables: OptionTables, picks: Ints) -> tuple[Floats, Floats]:
    """How far each row is over its limit now, and how much each single change of option would add to the total."""
    linear, squared = tables.taken(tables.linear, picks), tables.taken(tables.squared, picks)
    level, variance = tables.per_row(linear) - tables.limit, tables.program.rows.fixed + tables.per_row(squared)
    now = np.maximum(level + np.sqrt(variance), 0)
    others = np.maximum(variance[tables.row] - squared, 0)[:, None]
    after = (level[tables.row] - linear)[:, None] + tables.linear + np.sqrt(others + tables.squared)
    return now, tables.by_decision @ (np.maximum(after, 0) - now[tables.row, None])


def _apply(tables: OptionTables, picks: Ints, merit: Floats) -> bool:
    """Makes each move that has positive merit and the most in all its rows, so that no two made affect each other."""
    options = merit.argmax(axis=1)
    best = merit[np.arange(tables.count), options]
    rank = np.empty(tables.count)
    rank[np.argsort(best, kind="stable")] = np.arange(tables.count)
    leader = np.full(len(tables.limit), -1.0)
    np.maximum.at(leader, tables.row, rank[tables.decision])
    outranked = np.bincount(tables.decision, rank[tables.decision] < leader[tables.row], tables.count)
    movers = (best > 0) & (outranked == 0)
    picks[movers] = options[movers]
    return bool(movers.any())


def repaired(tables: OptionTables, charged: Floats, effort: Effort) -> Ints | None:
    """From the options that are cheapest as charged, the moves that remove most overrun for their extra charge."""
    picks, everyone = charged.argmin(axis=1), np.arange(tables.count)
    small = 1e-3 * float(np.ptp(tables.costs[tables.real])) + 1e-300
    for _ in range(4 * tables.count * tables.width):
        now, change = _overruns(tables, picks)
        if not now.any():
            return improved(tables, picks, effort)
        extra = np.maximum(charged - charged[everyone, picks][:, None], 0) + small
        if not _apply(tables, picks, np.where(change < -1e-14, -change / extra, 0)):
            break
    return None


def improved(tables: OptionTables, picks: Ints, effort: Effort) -> Ints:
    """Takes the greatest savings that keep every row, until none is left."""
    picks = picks.copy()
    while not effort.spent:
        saving = tables.costs[np.arange(tables.count), picks][:, None] - tables.costs
        if not _apply(tables, picks, np.where(_overruns(tables, picks)[1] <= 0, saving, 0)):
            break
    return picks
