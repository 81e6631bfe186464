"""Finds the values of one input at which a study's recommendation changes: by a scan, and then by bisection."""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from invtol.inverse.trials import Trial
from invtol.kinds.free import is_logarithmic
from invtol.problem.decisions import Option
from invtol.runtime import deadline

_HALVINGS = 6  # the scan has 2^6 steps
_PRECISION = 5e-5  # of the value
_NEAR_ZERO = 1e-9  # of the range, where the value itself gives no scale
_SHARE_FOR_SCAN = 0.6  # of the time; the rest is for bisection
_SHARE_FOR_ONE = 0.15  # of the time left

logger = logging.getLogger("invtol.inputs")


def state_of(trial: Trial, varied: str) -> Hashable:
    """Return what must stay the same throughout a span: the verdict, and each option, process and listed input."""
    if trial.design is None:
        return trial.status
    taken = (each.label if isinstance(each, Option) else each.process for each, _ in trial.design.values())
    listed = (repr(value) for key, value in trial.discrete_inputs.items() if key != varied)
    return (*taken, *listed)


@dataclass
class Scan:
    """Solves a study along a range of one input, by calling `solve` at each value. A `whole` input is a count."""

    solve: Callable[[float], Trial]
    key: str
    low: float
    high: float
    whole: bool
    trials: dict[float, Trial] = field(default_factory=dict)
    steps: int = 0
    """How many steps the finished scan has. A span that is narrower than one of them may be missed."""
    settled: bool = False
    """Whether every change that was seen has been located."""

    @property
    def logarithmic(self) -> bool:
        """Whether the steps are in proportion to the value."""
        return is_logarithmic(self.low, self.high)

    def run(self) -> None:
        """Scan ever more finely, and then locate each change, within the present deadline."""
        with suppress(deadline.OutOfTime):
            with suppress(deadline.OutOfTime), deadline.within(_SHARE_FOR_SCAN * deadline.remaining()):
                for halvings in range(_HALVINGS + 1):
                    spacing = np.geomspace if self.logarithmic else np.linspace
                    for value in spacing(self.low, self.high, 2**halvings + 1).tolist():
                        self._at(round(value) if self.whole else float(f"{value:.12g}"))
                    self.steps = 2**halvings
            self._bisect()
            self.settled = True

    def runs(self) -> list[list[float]]:
        """Return the values that were tried, in rising order, in runs of one state."""
        return [list(run) for _, run in groupby(sorted(self.trials), key=self._state)]

    def _at(self, value: float) -> None:
        if value in self.trials:
            return
        if len(self.trials) > 1 and deadline.expired():
            raise deadline.OutOfTime
        with deadline.within(_SHARE_FOR_ONE * deadline.remaining()):
            self.trials[value] = self.solve(value)
        logger.info("%d values of %s tried", len(self.trials), self.key)

    def _state(self, value: float) -> Hashable:
        return state_of(self.trials[value], self.key)

    def _bisect(self) -> None:
        """Every change is halved in turn, so that work cut short leaves them all about as well known."""
        brackets = deque(pairwise(sorted(self.trials)))
        while brackets:
            low, high = brackets.popleft()
            least = max(_PRECISION * min(abs(low), abs(high)), _NEAR_ZERO * (self.high - self.low))
            least = 1 if self.whole else least
            if self._state(low) != self._state(high) and high - low > least:
                self._at(middle := math.floor((low + high) / 2) if self.whole else (low + high) / 2)
                brackets += [(low, middle), (middle, high)]
