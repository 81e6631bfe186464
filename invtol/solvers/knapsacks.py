"""The same choice of options under many sets of budgets, solved together so that each array operation serves them all.

Every design under a ceiling a little above the Lagrangian bound is listed. The ceiling rises until the list holds a
design, and the cheapest in a complete list is the optimum.
"""

from __future__ import annotations

import numpy as np

from invtol.solvers.effort import Effort
from invtol.solvers.trails import Trail, picks_at
from invtol.variation.arrays import Floats, Ints

MOST_DECISIONS, MOST_ROWS = 100, 12
_MOST_NUMBERS = 4_000_000


def cheapest(costs: Floats, uses: Floats, budgets: Floats, row: int, effort: Effort) -> dict[int, tuple[Ints, float]]:
    """The picks and their cost for each set of `budgets` that it can settle; ties go to the least use of `row`.

    `costs` are by decision and option, infinite where there is no option. `uses` are by those and by row.
    """
    real, everyone = np.isfinite(costs), np.arange(len(costs))
    least = np.where(real[..., None], uses, np.inf).min(axis=1)
    uses, budgets = np.where(real[..., None], uses - least[:, None], 0), budgets - least.sum(axis=0)
    dearest = np.where(real, costs, -np.inf).max(axis=1)
    step = float((dearest - costs.min(axis=1)).mean())
    solved: dict[int, tuple[Ints, float]] = {}
    if not step:
        return solved
    lister = _Lister(costs, uses, budgets, _prices(costs / step, uses, budgets) * step)
    waiting, room = np.flatnonzero((budgets >= 0).all(axis=1)), 0.025 * step
    while len(waiting := waiting[lister.bounds[waiting] + room / 1.5 <= dearest.sum() + step]) and not effort.spent:
        if (listed := lister.within(room, waiting)) is None:
            break
        owners, picks = listed
        totals, loads = costs[everyone, picks].sum(axis=1), uses[everyone, picks, row].sum(axis=1)
        for owner in np.unique(owners[totals <= lister.bounds[owners] + room]).tolist():
            own = np.flatnonzero(owners == owner)
            ties = own[totals[own] <= (low := totals[own].min()) + 1e-11 * abs(low)]
            solved[owner] = picks[ties[loads[ties].argmin()]], float(low)
        waiting, room = np.setdiff1d(waiting, list(solved)), 1.5 * room
    return solved


def _prices(costs: Floats, uses: Floats, budgets: Floats) -> Floats:
    """Multipliers for each set of budgets. Each goes the way that its row's use says, in steps that halve at a turn.

    Any are valid; good ones make the lists short.
    """
    by_option, flat = costs.T.copy(), uses.transpose(1, 0, 2).reshape(costs.size, -1)
    logs = -np.log(np.maximum(budgets, 1e-6 * flat.max(axis=0) + 1e-100))
    pace, last = np.ones(budgets.shape), np.zeros(budgets.shape)
    for step in range(40):
        charged = by_option + (np.exp(logs) @ flat.T).reshape(-1, *by_option.shape)
        softness = max(0.05 * 0.8**step, 0.002)
        shares = np.exp(np.maximum((charged.min(axis=1, keepdims=True) - charged) / softness, -40))
        way = np.sign((shares / shares.sum(axis=1, keepdims=True)).reshape(len(logs), -1) @ flat - budgets)
        pace, last = np.minimum(pace * np.where(way * last < 0, 0.5, 1.2), 1.0), way
        logs += way * pace
    return np.exp(logs) * flat.any(axis=0)


class _Lister:
    """A gauge is a sum over the options taken that must end at or below its cap: a row, or the cost as charged."""

    def __init__(self, costs: Floats, uses: Floats, budgets: Floats, prices: Floats) -> None:
        rows = np.eye(prices.shape[1])
        factors = np.vstack([np.ones(len(rows)), *(1 + (factor - 1) * rows for factor in (0.3, 0.75, 1.35, 2.5))])
        weights = np.concatenate([factors[:, None] * prices, np.repeat(rows[:, None], len(prices), axis=1)])
        self._priced = (np.arange(len(weights)) < len(factors))[:, None]
        gauges = np.einsum("dor,gbr->dgob", uses, weights, optimize=True)
        gauges[:, : len(factors)] += costs[:, None, :, None]
        least, caps = gauges.min(axis=2), (weights * budgets).sum(axis=2)
        self._gauges = np.ascontiguousarray(gauges - least[:, :, None])  # by decision, gauge, option and budgets
        self._round_off = self._priced * 1e-11 * (abs(least).sum(axis=0) + caps)
        self._start = least.sum(axis=0) - caps
        self.bounds = self._start[0]
        traits = np.hstack([costs, uses.reshape(len(costs), -1)])
        self._kinds = np.array([(traits == each).all(axis=1).argmax() for each in traits])

    def within(self, room: float, owners: Ints) -> tuple[Ints, Ints] | None:
        """The designs up to `room` above their bound, and whose budgets each keeps. None if there are too many."""
        _, gauge_count, width, sets = self._gauges.shape
        # Decisions with no close second option go first, so that the list stays short for as long as it can.
        second = np.sort(self._gauges[:, 0][..., owners], axis=1)[:, min(1, width - 1)]
        state = (self._start - self._round_off - self._priced * (self.bounds + room))[:, owners]
        trail: Trail = []
        for decision in np.lexsort((self._kinds, -np.minimum(second, 1e200).mean(axis=1)[self._kinds])).tolist():
            gauges = self._gauges[decision]
            fitting = gauges[0].take(owners, axis=1) <= -state[0]
            if trail and self._kinds[trail[-1][0]] == self._kinds[decision]:  # like parts are listed in one order only
                fitting &= np.arange(width)[:, None] >= trail[-1][2]
            taken, parent = np.nonzero(fitting)
            if len(parent) * gauge_count > _MOST_NUMBERS:
                return None
            owners, state = owners[parent], state.take(parent, axis=1)
            state += gauges.reshape(gauge_count, -1).take(taken * sets + owners, axis=1)
            kept = np.flatnonzero(state.max(axis=0) <= 0)
            owners, state = owners[kept], state.take(kept, axis=1)
            trail.append((decision, parent[kept], taken[kept]))
        return owners, picks_at(trail, np.arange(len(owners)))
