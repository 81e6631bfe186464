"""Improves a large discrete design by choosing again, a few rows' decisions at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from invtol.solvers.effort import Effort
from invtol.solvers.options import OptionTables, Relaxation
from invtol.solvers.shortlist import shortlist
from invtol.variation.arrays import Floats, Ints

_DECISIONS = (20, 40)
_KEPT = 100


def improvements(
    tables: OptionTables, relaxation: Relaxation, prices: Floats, picks: Ints, effort: Effort
) -> Iterator[Ints]:
    """Ever cheaper designs that keep the rows, until many tries in a row have gained nothing."""
    random, matrix, picks = np.random.default_rng(0), relaxation.matrix.tocsc(), picks.copy()
    charged, everyone, idle = relaxation.charged(prices), np.arange(tables.count), 0
    regret = np.sort(charged, axis=1)[:, min(1, tables.width - 1)] - charged.min(axis=1)
    while idle < 10 + len(tables.limit) and not effort.spent:
        room = relaxation.bound - matrix[:, everyone * tables.width + picks].sum(axis=1)
        # The gap to the bound is the budget left unused plus the options' extra charges, so look where those are.
        extra = charged[everyone, picks] - charged.min(axis=1)
        waste = (
            np.bincount(relaxation.origin, np.maximum(prices * room, 0), len(tables.limit))
            + tables.per_row(extra[tables.decision]) / 2
            + 1e-300
        )
        near = np.unique(tables.decision[np.isin(tables.row, _walk(tables, waste, random))])
        free = near[
            np.argsort(regret[near] * random.random(len(near)) * (extra[near] == 0))[: random.integers(*_DECISIONS)]
        ]
        columns = matrix[:, (free[:, None] * tables.width + np.arange(tables.width)).ravel()].tocsr()
        rows = np.flatnonzero(np.diff(columns.indptr))
        used = columns[:, np.arange(len(free)) * tables.width + picks[free]].sum(axis=1)
        part = Relaxation(tables.costs[free], columns[rows], (room + used)[rows], rows)
        now = float(tables.costs[free, picks[free]].sum())
        idle += 1
        for found in shortlist(part, prices[rows], now - 1e-9 * abs(now), _KEPT, effort).picks[:5] if len(free) else ():
            trial = picks.copy()
            trial[free] = found
            if tables.program.keeps(tables.point(trial)):
                picks, idle = trial, 0
                yield picks
                break


def _walk(tables: OptionTables, waste: Floats, random: np.random.Generator) -> list[int]:
    """A few rows that share decisions, the wasteful ones being likelier."""
    rows = [int(random.choice(len(waste), p=waste / waste.sum()))]
    for _ in range(random.integers(1, 5)):
        shared = np.isin(tables.decision, tables.decision[np.isin(tables.row, rows)])
        odds = tables.per_row(shared) * waste
        odds[rows] = 0
        if odds.any():
            rows.append(int(random.choice(len(odds), p=odds / odds.sum())))
    return rows
