"""Chooses a study's free inputs together with its tolerances.

    minimise price(v) + c*(v) over the inputs v, where c*(v) is the cost of the cheapest design at v

Listed values are all tried if there is time, which proves the answer. Otherwise c* is searched without gradients,
because the standards' tables make it jump: by a survey, and then by compass search (Kolda, Lewis and Torczon, SIAM
Review 45, 2003). A cheaper grade shows no sign of itself in c* until it passes, so the search also goes where the
design that it has gains most margin.
"""

from __future__ import annotations

import itertools
import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from invtol.errors import InputError, KeyFault, located
from invtol.expressions.arrays import Floats
from invtol.inverse.keys import check_number
from invtol.inverse.trials import Trial, design_or_closest, least_margin, solve_at, verdicts_of
from invtol.kinds.free import FreeInput
from invtol.kinds.study import Study
from invtol.optimize.options import PROOF_GAP, SolverOptions, relative_gap
from invtol.problem.decisions import Design
from invtol.runtime import deadline

_FEW_COMBINATIONS = 300
_SURVEYED_FOR_EACH = 12  # points for each input
_STARTS = 2
_SCANNED = 17  # points along one input
_FIRST_STEP, _COARSE_STEP, _FINE_STEP = 1 / 4, 1 / 64, 2e-5  # as shares of a range
_SHARE_FOR_ONE = 0.25  # of the time left
_COST_DIGITS = 11

logger = logging.getLogger("invtol.inputs")
Rank = tuple[float, ...]


@dataclass(frozen=True)
class InputSearch:
    """Every trial, the best first. It is `exhaustive` if every combination of the values was tried."""

    trials: list[Trial]
    exhaustive: bool
    cut_short: bool

    @property
    def bound(self) -> float:
        """A cost that no design is below."""
        return min(each.bound for each in self.trials) if self.exhaustive else -math.inf

    @property
    def undecided(self) -> bool:
        """Whether time ran out, in the search or in any one of its trials."""
        return self.cut_short or any(each.status == "unknown" for each in self.trials)

    def proves(self, trial: Trial) -> bool:
        """Whether a trial's design is proven to be the cheapest."""
        gap = relative_gap(trial.cost, self.bound, abs(trial.cost) or 1.0)
        return gap is not None and gap <= PROOF_GAP and all(each.proven for each in trial.verdicts)


def search(
    study: Study, free: Mapping[str, FreeInput], choices: Mapping[str, Any], options: SolverOptions
) -> InputSearch:
    """Search the `free` inputs of a study, with any `choices` of its own held, within the present deadline.

    Raises `InputError` if none of the values tried makes a valid study.
    """
    for key, each in free.items():
        if each.range:
            with located(f'free."{key}"'):
                check_number(study, key, each.range[0])
    return _Search(study, free, choices, options).run()


def _by_cost(trial: Trial) -> Rank:
    """The cheapest design is best, and then the one with most margin."""
    return float(f"{trial.cost:.{_COST_DIGITS}g}"), trial.fault is not None, -trial.margin


class _Search:
    """Solves the study at points, and keeps every trial. A point gives each input's place, from 0 to 1."""

    def __init__(
        self, study: Study, free: Mapping[str, FreeInput], choices: Mapping[str, Any], options: SolverOptions
    ) -> None:
        self._study, self._free, self._choices, self._options = study, free, choices, options
        self._counts = np.array([each.count for each in free.values()], dtype=float)
        self._trials: dict[str, Trial] = {}
        self._points: dict[int, Floats] = {}

    def run(self) -> InputSearch:
        try:
            exhaustive, cut_short = self._try_points(), False
        except deadline.OutOfTime:
            exhaustive, cut_short = False, True
        trials = sorted(self._trials.values(), key=_by_cost)
        if trials and trials[0].fault and not cut_short:
            raise _none_valid(trials[0])
        if trials and trials[0].design is None:
            closest = _closest_miss(trials)
            trials.sort(key=lambda each: each is not closest)
        return InputSearch(trials, exhaustive, cut_short)

    def _try_points(self) -> bool:
        """Explore if the combinations are many, and then try all of them if there is time. Return whether there was."""
        combinations, started = float(self._counts.prod()), time.monotonic()
        if combinations > _FEW_COMBINATIONS:
            self._explore()
            seconds_each = (time.monotonic() - started) / len(self._trials)
            if combinations * seconds_each >= deadline.remaining():
                return False
        for point in itertools.product(*(np.linspace(0, 1, int(count)) for count in self._counts)):
            self._at(np.array(point))
        return True

    def _at(self, point: Floats) -> Trial:
        offers = [each.at(place) for each, place in zip(self._free.values(), point.tolist(), strict=True)]
        if (key := repr(offers)) not in self._trials:
            if self._trials and deadline.expired():
                raise deadline.OutOfTime
            values = {name: offer.value for name, offer in zip(self._free, offers, strict=True)}
            price = math.fsum(each.price for each in offers)
            with deadline.within(deadline.remaining() * (_SHARE_FOR_ONE if self._counts.max() > 1 else 1)):
                trial = self._trials[key] = solve_at(self._study, values, self._choices, self._options, price)
            if trial.fault and trial.fault.has(KeyFault):
                raise _none_valid(trial)
            self._points[id(trial)] = point
            logger.info("%d sets of inputs tried", len(self._trials))
        return self._trials[key]

    def _explore(self) -> None:
        from scipy.stats import qmc

        size = len(self._free)
        self._at(np.full(size, 0.5))
        for point in qmc.Halton(size, rng=self._options.seed).random(_SURVEYED_FOR_EACH * size):
            self._at(point)
        for start in self._best(_STARTS):
            self._follow_margin(start)
        for start in self._best(_STARTS):
            self._compass(start, _by_cost, _FIRST_STEP, _COARSE_STEP)
        for best in self._best(1):
            self._compass(self._scan(best), _by_cost, 2 * _COARSE_STEP, _FINE_STEP)

    def _best(self, count: int) -> list[Trial]:
        return sorted((each for each in self._trials.values() if not each.fault), key=_by_cost)[:count]

    def _follow_margin(self, start: Trial) -> None:
        """Go where the start's design has most margin, since a cheaper design is likeliest to pass there."""
        if (design := design_or_closest(start)) is not None:
            self._compass(start, lambda trial: (-_margin(trial, design),), _FIRST_STEP, _COARSE_STEP)

    def _scan(self, start: Trial) -> Trial:
        """Try each input in turn along its whole range, which steps over the jumps in the cost."""
        for axis, count in enumerate(self._counts):
            line = np.tile(self._points[id(start)], (int(min(count, _SCANNED)), 1))
            line[:, axis] = np.linspace(0, 1, len(line))
            start = min([start, *map(self._at, line)], key=_by_cost)
        return start

    def _compass(self, best: Trial, rank: Callable[[Trial], Rank], step: float, least_step: float) -> Trial:
        """Move to the first neighbour that ranks better, and halve the step when none does."""
        least = rank(best)
        while step >= least_step:
            for point in self._neighbours(self._points[id(best)], step):
                if (found := rank(trial := self._at(point))) < least:
                    best, least = trial, found
                    break
            else:
                step /= 2
        return best

    def _neighbours(self, point: Floats, step: float) -> Iterator[Floats]:
        """Step along one input and then, to follow a limit that runs askew, along two."""
        moves = np.diag(np.maximum(step, 1 / np.maximum(self._counts - 1, 1)))
        singles = [sign * move for move in moves for sign in (1, -1)]
        pairs = (one + other for one, other in itertools.combinations(singles, 2) if (one + other).any())
        for move in itertools.chain(singles, pairs if step >= _COARSE_STEP else ()):
            yield np.clip(point + move, 0, 1)


def _closest_miss(trials: list[Trial]) -> Trial:
    """Return the trial at which the first one's closest design misses its limits by least."""
    with suppress(deadline.OutOfTime):
        if (design := design_or_closest(trials[0])) is not None:
            return max(trials, key=lambda each: _margin(each, design))
    return trials[0]


def _margin(trial: Trial, design: Design) -> float:
    verdicts = verdicts_of(trial, design)
    return -math.inf if verdicts is None or trial.context is None else least_margin(trial.context.problem, verdicts)


def _none_valid(trial: Trial) -> InputError:
    values = ", ".join(f"{key} = {value}" for key, value in trial.values.items())
    return InputError(f"free: no valid study was found among these values; with {values}, {trial.reason}")
