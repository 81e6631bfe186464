"""Lists every design that could cost no more than a ceiling.

Partial designs grow one decision at a time, all at once. One is dropped when a Lagrangian bound shows that it cannot
be finished under the ceiling, or when a row cannot be kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from invtol.expressions.arrays import Flags, Floats, Ints
from invtol.optimize.knapsack.lagrangian import Relaxation
from invtol.runtime import deadline

# Once a partial design has used too much or too little of a row, other multipliers bound it better.
_COMMON_FACTORS = (1, 0, 0.6, 0.85, 1.2, 1.7)
_SINGLE_FACTORS = (0.3, 0.75, 1.35, 2.5)
_MOST_VARIED = 6
_LENGTH_WHEN_LATE = 16
_MOST_NUMBERS = 4_000_000  # in any one array, which bounds the memory
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Shortlist:
    """Designs, cheapest first. It is `complete` unless some had to be dropped for want of room or time."""

    picks: Ints
    costs: Floats
    complete: bool


class _Backpointers(NamedTuple):
    """For each partial design after a step: the one that it grew from, and the option that it took."""

    decision: int
    parents: Ints
    options: Ints


def affordable(relaxation: Relaxation, multipliers: Floats, ceiling: float) -> Flags:
    """The options that a design under the ceiling could hold: reduced-cost fixing."""
    reduced = relaxation.reduced_costs(multipliers)
    room = ceiling - relaxation.lower_bound(multipliers)
    return np.isfinite(reduced) & (reduced - reduced.min(axis=1, keepdims=True) <= room)


def shortlist(
    relaxation: Relaxation, multipliers: Floats, ceiling: float, budget: int, marks: Ints | None = None
) -> Shortlist:
    """The designs under the ceiling, keeping at most `budget` numbers for the partial ones.

    Designs whose options' `marks` have equal sums are taken as the same.
    """
    costs, allowed = relaxation.costs, affordable(relaxation, multipliers, ceiling)
    count, width = costs.shape
    if not allowed.any(axis=1).all():
        return Shortlist(np.empty((0, count), dtype=int), np.empty(0), complete=True)
    usage, trials = relaxation.matrix.T.toarray().reshape(count, width, -1), _variations(multipliers)
    # Each sum over the options taken has a cap: first the reduced cost under each trial, and then the rows.
    terms = np.concatenate([np.where(allowed, costs, 0)[..., None] + usage @ trials.T, usage], axis=2)
    caps, bounds = np.append(ceiling + trials @ relaxation.bound, relaxation.bound), slice(len(trials))
    least = np.where(allowed[..., None], terms, np.inf).min(axis=1)
    terms, caps = terms - least[:, None], caps - least.sum(axis=0)
    caps[bounds] += _ROUND_OFF * abs(least[:, bounds]).sum(axis=0)
    root_bounds = least[:, bounds].sum(axis=0) - trials @ relaxation.bound
    reach = np.where(allowed[..., None], usage, -np.inf).max(axis=1) - least[:, len(trials) :]

    sums, mark_sums = np.zeros((1, len(caps))), np.zeros(1, dtype=np.int64)
    steps, complete, longest = [], True, max(min(budget // len(caps), _MOST_NUMBERS // count), 1)
    for decision in np.argsort(-(reach @ (multipliers + 1e-9)), kind="stable").tolist():
        open_options = np.flatnonzero(allowed[decision])
        parents, places, all_grown = _children(sums, caps - terms[decision, open_options], root_bounds)
        options, complete = open_options[places], complete and all_grown
        if marks is not None:
            distinct = np.unique(mark_sums[parents] + marks[decision, options], return_index=True)[1]
            parents, options = parents[distinct], options[distinct]
        sums = sums[parents] + terms[decision, options]
        if len(sums) > (length := _LENGTH_WHEN_LATE if deadline.expired() else longest):
            best = np.argpartition((sums[:, bounds] + root_bounds).max(axis=1), length)[:length]
            sums, parents, options, complete = sums[best], parents[best], options[best], False
        if marks is not None:
            mark_sums = mark_sums[parents] + marks[decision, options]
        steps.append(_Backpointers(decision, parents.astype(np.int32), options.astype(np.int16)))
    picks = _traced_back(steps)
    totals = costs[np.arange(count), picks].sum(axis=1)
    kept = np.argsort(totals, kind="stable")[: int((totals <= ceiling).sum())]
    return Shortlist(picks[kept], totals[kept], complete)


def _children(sums: Floats, rooms: Floats, root_bounds: Floats) -> tuple[Ints, Ints, bool]:
    """The pairs of a partial design and an option whose room it fits, and whether those are all.

    A catalogue has thousands of options, so the designs grow in blocks, those with the lowest bounds first, for as
    long as there is memory and time.
    """
    blocks = [np.arange(len(sums))]
    if len(sums) * rooms.size > _MOST_NUMBERS:
        order = np.argsort((sums[:, : len(root_bounds)] + root_bounds).max(axis=1), kind="stable")
        blocks = np.array_split(order, math.ceil(len(sums) * rooms.size / _MOST_NUMBERS))
    parents, places = list[Ints](), list[Ints]()
    for block in blocks:
        if parents and (sum(map(len, parents)) * sums.shape[1] > _MOST_NUMBERS or deadline.expired()):
            break
        fits = np.ones((len(rooms), len(block)), dtype=bool)
        for used, room in zip(sums[block].T.copy(), rooms.T, strict=True):
            fits &= used <= room[:, None]
        place, parent = np.nonzero(fits)
        parents.append(block[parent])
        places.append(place)
    return np.concatenate(parents), np.concatenate(places), len(parents) == len(blocks)


def _variations(multipliers: Floats) -> Floats:
    """The multipliers, and others about them."""
    if not multipliers.any():
        return multipliers[None]
    trials, priced = [multipliers * factor for factor in _COMMON_FACTORS], np.count_nonzero(multipliers)
    for row in np.argsort(-multipliers)[: min(priced, _MOST_VARIED)] if priced > 1 else ():
        trials += [np.where(np.arange(len(multipliers)) == row, factor, 1) * multipliers for factor in _SINGLE_FACTORS]
    return np.array(trials)


def _traced_back(steps: list[_Backpointers]) -> Ints:
    """The option of each decision, for every design after the last step."""
    places = np.arange(len(steps[-1].options))
    picks = np.empty((len(places), len(steps)), dtype=np.int16)
    for decision, parents, options in reversed(steps):
        picks[:, decision], places = options[places], parents[places]
    return picks
