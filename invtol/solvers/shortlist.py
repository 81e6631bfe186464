"""Lists every discrete design that could cost no more than a ceiling.

Partial designs grow one decision at a time, all at once. One is dropped when a Lagrangian bound shows that it cannot
be finished under the ceiling, or when a row cannot be kept.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from invtol.solvers.effort import Effort
from invtol.solvers.options import Relaxation
from invtol.solvers.trails import picks_at
from invtol.variation.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Shortlist:
    """Designs, cheapest first. It is `complete` unless some had to be dropped for want of room or time."""

    picks: Ints
    costs: Floats
    complete: bool


def affordable(relaxation: Relaxation, prices: Floats, ceiling: float) -> Flags:
    """The options that a design under the ceiling could hold."""
    charged = relaxation.charged(prices)
    room = ceiling - relaxation.lower_bound(prices)
    return np.isfinite(charged) & (charged - charged.min(axis=1, keepdims=True) <= room)


def shortlist(
    relaxation: Relaxation, prices: Floats, ceiling: float, most: int, effort: Effort, marks: Ints | None = None
) -> Shortlist:
    """At most `most` partial designs are kept. Those whose options' `marks` have equal sums are taken as the same."""
    costs, allowed = relaxation.costs, affordable(relaxation, prices, ceiling)
    count, width = costs.shape
    nothing = Shortlist(np.empty((0, count), dtype=int), np.empty(0), complete=True)
    if not allowed.any(axis=1).all():
        return nothing
    usage = relaxation.matrix.T.toarray().reshape(count, width, -1)
    # A gauge is a sum over the options taken that must end at or below its cap: a row, or the cost as charged.
    trials = _variations(prices)
    gauges = np.concatenate([np.where(allowed, costs, 0)[..., None] + usage @ trials.T, usage], axis=2)
    caps = np.append(ceiling + trials @ relaxation.bound, relaxation.bound)
    least = np.where(allowed[..., None], gauges, np.inf).min(axis=1)
    gauges, caps = gauges - least[:, None], caps - least.sum(axis=0)
    caps[: len(trials)] += 1e-12 * abs(least[:, : len(trials)]).sum(axis=0)
    ranks = (least.sum(axis=0)[: len(trials)] - trials @ relaxation.bound)[None]
    reach = np.where(allowed[..., None], usage, -np.inf).max(axis=1) - least[:, len(trials) :]
    order = np.argsort(-(reach @ (prices + 1e-9)), kind="stable")

    state, mark, trail, complete = np.zeros((1, len(caps))), np.zeros(1, dtype=np.int64), [], True
    for decision in order.tolist():
        options = np.flatnonzero(allowed[decision])
        fitting = [np.flatnonzero((state <= caps - gauges[decision, option]).all(axis=1)) for option in options]
        parent, taken = np.concatenate(fitting), np.repeat(options, [len(each) for each in fitting])
        if marks is not None:
            mark = mark[parent] + marks[decision, taken]
            mark, distinct = np.unique(mark, return_index=True)
            parent, taken = parent[distinct], taken[distinct]
        state = state[parent] + gauges[decision, taken]
        if len(state) > (room := 16 if effort.spent else most):
            best = np.argpartition((state[:, : len(trials)] + ranks).max(axis=1), room)[:room]
            state, parent, taken, complete = state[best], parent[best], taken[best], False
            mark = mark[best] if marks is not None else mark
        trail.append((decision, parent.astype(np.int32), taken.astype(np.int16)))
    picks = picks_at(trail, np.arange(len(state)))
    totals = costs[np.arange(count), picks].sum(axis=1)
    kept = np.argsort(totals, kind="stable")[: int((totals <= ceiling).sum())]
    return Shortlist(picks[kept], totals[kept], complete)


def _variations(prices: Floats) -> Floats:
    """The prices, and others about them: those bound better once a partial design has used too much or too little."""
    trials = [prices * factor for factor in (1, 0, 0.6, 0.85, 1.2, 1.7)]
    for row in np.argsort(-prices)[: min(np.count_nonzero(prices), 6)] if np.count_nonzero(prices) > 1 else ():
        trials += [np.where(np.arange(len(prices)) == row, factor, 1) * prices for factor in (0.3, 0.75, 1.35, 2.5)]
    return np.array(trials if prices.any() else trials[:1])
