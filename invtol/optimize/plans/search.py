"""Searches the estimates for the cheapest design: by changing options, and by SciPy along the ranges taken."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from invtol.expressions.arrays import Floats, Ints
from invtol.optimize.plans.estimates import ROUND_OFF, Estimates, Scores
from invtol.optimize.plans.space import Points
from invtol.runtime import deadline

_RANDOM_STARTS, _POLISHED_STARTS = 256, 3
_MOVES = 1500  # that are tried at a time
_IDLE_ROUNDS = 3
_PRICES_OF_EXCESS = np.geomspace(0.003, 3, 8)  # as shares of the cost
_PENALTY = 1e6  # likewise, for a design that fails
_NEXT_RANK = 0.4  # the chance that a move takes the best option left
_MOST_NEIGHBOURS = 24
_LEAST_GAIN = 1e-7  # of the cost
_STEP = 1e-6  # along a range, for slopes
_MOST_ITERATIONS = 200


class Search:
    """A local search. It aims so much `spare` inside each limit, which its user widens when a design fails."""

    def __init__(self, estimates: Estimates, seed: int) -> None:
        self._estimates, self._space, self._random = estimates, estimates.space, np.random.default_rng(seed)
        self.spare = 0.0
        shape = (len(self._space.counts), _RANDOM_STARTS)
        self._starts = Points(
            self._random.integers(self._space.counts[:, None], size=shape), self._random.random(shape)
        )
        for row, floors in enumerate(self._space.floors):  # the dearest design, and the cheapest, are worth a try
            self._starts.picks[row, :2], self._starts.places[row, :2] = (floors.argmax(), floors.argmin()), 0.5
        self._scale = float(np.quantile(abs(estimates.scores(self._starts).costs), 0.05)) or 1.0

    def start(self) -> Points:
        """Return the best of some random designs."""
        best = np.argsort(self.merits(self._estimates.scores(self._starts)))[:_POLISHED_STARTS]
        return min((self._polished(self._starts.only([at])) for at in best), key=self._merit)

    def improved(self, point: Points) -> Points:
        """Return a design near which no better one was found."""
        point = self._polished(self._descended(point))
        while self._space.ranges_taken(point) and not deadline.expired():
            trials = (self._polished(each) for each in self._neighbours(point) if not deadline.expired())
            if not self._gains(best := min(trials, key=self._merit, default=point), point):
                break
            point = self._polished(self._descended(best))
        return point

    def merits(self, scores: Scores) -> Floats:
        """Return each design's cost, with a penalty if it fails."""
        over = scores.excesses + self.spare
        return np.asarray(scores.costs + _PENALTY * self._scale * np.where(over > ROUND_OFF, over, 0).sum(axis=0))

    def _merit(self, point: Points) -> float:
        return float(self.merits(self._estimates.scores(point))[0])

    def _gains(self, new: Points, old: Points) -> bool:
        return self._merit(new) < self._merit(old) - _LEAST_GAIN * self._scale

    def _descended(self, point: Points) -> Points:
        """Change one option, or several at random, for as long as that gains. The places along ranges are held."""
        idle = 0
        while idle < _IDLE_ROUNDS and self._space.counts.max() > 1 and not deadline.expired():
            singles, scores = self._single_moves(point)
            several = self._random_moves(point, self._leanings(scores))
            found = [singles.only([int(self.merits(scores).argmin())])]
            found.append(several.only([int(self.merits(self._estimates.scores(several)).argmin())]))
            best = min(found, key=self._merit)
            point, idle = (best, 0) if self._gains(best, point) else (point, idle + 1)
        return point

    def _single_moves(self, point: Points) -> tuple[Points, Scores]:
        """Every alternative of each decision in turn, with the rest held."""
        counts = self._space.counts
        moves = point.repeated(int(counts.sum()))
        rows = np.repeat(np.arange(len(counts)), counts)
        moves.picks[rows, np.arange(moves.size)] = np.concatenate([np.arange(count) for count in counts])
        return moves, self._estimates.scores(moves)

    def _leanings(self, scores: Scores) -> Floats:
        """Price the nearest limit in several ways, a row each. The right price shows which changes offset others."""
        return np.asarray(scores.costs + self._scale * _PRICES_OF_EXCESS[:, None] * scores.excesses.max(axis=0))

    def _random_moves(self, point: Points, leanings: Floats) -> Points:
        """Change a few decisions or many, mostly to the options that did well alone at one price."""
        counts, random, moves = self._space.counts, self._random, point.repeated(_MOVES)
        prices = random.integers(len(leanings), size=_MOVES)
        chances = min(2 / len(counts), 1) ** random.random(_MOVES)
        for row, own in enumerate(np.split(leanings, np.cumsum(counts)[:-1], axis=1)):
            ranks: Ints = (random.geometric(_NEXT_RANK, _MOVES) - 1) % counts[row]
            changed = random.random(_MOVES) < chances
            moves.picks[row, changed] = own.argsort(axis=1)[prices, ranks][changed]
        return moves

    def _neighbours(self, point: Points) -> list[Points]:
        """The changes of one option that are most likely to pay once the ranges have followed."""
        moves, scores = self._single_moves(point)
        changed = np.flatnonzero((moves.picks != point.picks).any(axis=0))
        by_rank = changed[self._leanings(scores)[:, changed].argsort(axis=1)].T.ravel()
        return [moves.only([at]) for at in list(dict.fromkeys(by_rank.tolist()))[:_MOST_NEIGHBOURS]]

    def _polished(self, point: Points) -> Points:
        """Move along the ranges that a design takes, with its options held."""
        if not (rows := self._space.ranges_taken(point)) or deadline.expired():
            return point
        from scipy.optimize import minimize

        @lru_cache(maxsize=1)
        def measured(x: tuple[float, ...]) -> tuple[Floats, Floats]:
            """The cost and the room to each limit, and their slopes."""
            probes, steps = point.repeated(1 + len(rows)), np.where(np.array(x) < 0.5, _STEP, -_STEP)
            probes.places[rows] = np.array(x)[:, None] + np.column_stack([0 * steps, np.diag(steps)])
            costs, excesses = self._estimates.scores(probes)
            values = np.vstack([costs / self._scale, -excesses - self.spare - ROUND_OFF])
            return values[:, 0], (values[:, 1:] - values[:, :1]) / steps

        limits = {"fun": lambda x: measured(tuple(x))[0][1:], "jac": lambda x: measured(tuple(x))[1][1:].copy()}
        found = minimize(
            lambda x: measured(tuple(x))[0][0],
            point.places[rows, 0],
            jac=lambda x: measured(tuple(x))[1][0].copy(),
            method="SLSQP",
            bounds=[(0, 1)] * len(rows),
            constraints={"type": "ineq", **limits},
            options={"ftol": _LEAST_GAIN / 100, "maxiter": _MOST_ITERATIONS},
        )
        moved = point.repeated(1)
        moved.places[rows, 0] = np.clip(found.x, 0, 1)
        return min(point, moved, key=self._merit)
