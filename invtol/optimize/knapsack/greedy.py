"""Good discrete designs, quickly and without proof: repair the Lagrangian's choice, then spend what room is left."""

from __future__ import annotations

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.optimize.knapsack.lagrangian import OptionTables
from invtol.runtime import deadline

_MOVES_PER_OPTION = 4
_LEAST_CHARGE = 1e-3  # of the spread of prices, so that a move that costs nothing does not outrank all others
_ROUND_OFF = 1e-14


def _overruns(tables: OptionTables, picks: Ints) -> tuple[Floats, Floats]:
    """How far each row is over its limit now, and how much each single change of option would add to the total."""
    linear, squared = tables.taken(tables.linear, picks), tables.taken(tables.squared, picks)
    level, variance = tables.per_row(linear) - tables.limit, tables.program.constraints.fixed + tables.per_row(squared)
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


def repaired(tables: OptionTables, reduced_costs: Floats) -> Ints | None:
    """From the options of least reduced cost, the moves that remove most overrun for their price; None if stuck."""
    picks, everyone = reduced_costs.argmin(axis=1), np.arange(tables.count)
    least_charge = _LEAST_CHARGE * float(np.ptp(tables.costs[tables.real])) + 1e-300
    for _ in range(_MOVES_PER_OPTION * tables.costs.size):
        now, change = _overruns(tables, picks)
        if not now.any():
            return _improved(tables, picks)
        charge = np.maximum(reduced_costs - reduced_costs[everyone, picks][:, None], 0) + least_charge
        if not _apply(tables, picks, np.where(change < -_ROUND_OFF, -change / charge, 0)):
            break
    return None


def _improved(tables: OptionTables, picks: Ints) -> Ints:
    """Takes the greatest savings that keep every row, until none is left."""
    while not deadline.expired():
        saving = tables.costs[np.arange(tables.count), picks][:, None] - tables.costs
        if not _apply(tables, picks, np.where(_overruns(tables, picks)[1] <= 0, saving, 0)):
            break
    return picks
