"""A row with adjusters as a model for the solvers, and the fewest adjusters that each class needs."""

from __future__ import annotations

import logging
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache

from invtol.analysis.stack_models import StackModel
from invtol.kinds.chain.runs import Row, Runs
from invtol.kinds.chain.stations import GIVEN, Chains, Stations
from invtol.optimize.bisection import whole_threshold
from invtol.problem.decisions import Decision, Design, Option, Setting, taking
from invtol.problem.models import Model
from invtol.problem.outcomes import Bounds, Outcome, RateCheck, judge, keeps_rate
from invtol.runtime import deadline

_ALL_ON_A_FRONTIER = 400  # adjusters; beyond that, a frontier tries only the numbers that shorten the longest run

logger = logging.getLogger("invtol")


@lru_cache(maxsize=2)  # a long row has many, and a study is often built again with another input
def adjuster_options(bays: int, price: float) -> tuple[Option, ...]:
    """Return every number of adjusters that a row has room for."""
    return tuple(Option(str(count), count, count * price) for count in range(bays))


class AdjustedModel(Model):
    """Holds every run of a row within the limits. `decision` gives the number of adjusters.

    `whole` is the model of the row with none, and `end_of` builds that of the end of a run of so many links.
    """

    by_spread = True

    def __init__(
        self,
        decision: Decision,
        whole: Model,
        end_of: Callable[[int], StackModel],
        row: Row,
        stations: Stations,
        classes: Mapping[str, Chains],
        unit_mm: float,
    ) -> None:
        self.decision, self.row, self._whole, self._end_of, self._unit_mm = decision, row, whole, cache(end_of), unit_mm
        self.reads = [*whole.reads, decision.name]
        self.method_name, self.permitted_rate = whole.method_name, whole.permitted_rate
        self.costly = bool(self.permitted_rate and stations.between(row.links))
        counted = stations if self.permitted_rate else Stations(None, 1, stations.pace)
        self.runs = {name: Runs(row, chains, counted) for name, chains in classes.items()}
        self.fewest = cache(self._fewest)
        self._level = cache(lambda name, adjusters: self.runs[name].level(adjusters, self.permitted_rate or 0.0))

    def design(self, name: str, adjusters: int) -> Design:
        """Return a design with this class, for this model alone: the class has no cost in it."""
        design: dict[str, Setting] = dict.fromkeys(self._whole.reads, taking(Option(name, name, 0.0)))
        return design | {self.decision.name: taking(Option(str(adjusters), adjusters, 0.0))}

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        adjusters = design[self.decision.name].value
        if not adjusters:
            return self._whole.evaluate(design, bounds, seed, detail=detail)
        name = design[self._whole.reads[0]].value if self._whole.reads else GIVEN
        runs, limit = self.runs[name], self._limit_mm(bounds)
        outcome = self._end_of(self.row.longest(adjusters)).evaluate(design, bounds, seed, detail=detail)
        if not self.permitted_rate:
            rated = limit is not None and outcome.reject_rate is not None
            return _with_rate(outcome, runs.ends_rate(adjusters, limit or 0.0)) if rated else outcome
        level = self._level(name, adjusters)
        outcome = replace(outcome, low=-level / self._unit_mm, high=level / self._unit_mm)
        if limit is None:
            unrated = replace(outcome, rate_check=None, reject_rate=None, reject_below=None, reject_above=None)
            return replace(unrated, proven=runs.rate(adjusters, level).exact)
        found = runs.rate(adjusters, limit)
        check = RateCheck(self._keeps(found.value), (limit - level) / self._unit_mm)
        proven = found.exact or check.met or not self._keeps(runs.least_rate(adjusters, limit))
        return replace(_with_rate(outcome, found.value), rate_check=check, proven=proven)

    def shortlist(self, decision: Decision, bounds: Bounds, *, for_frontier: bool) -> Decision:
        if decision.name != self.decision.name or len(decision.alternatives) != self.row.bays:
            return decision
        counts: set[int | None] = {0, self.row.bays - 1}
        for name in self.runs:
            counts |= {self.fewest(name, bounds), self._fewest_in_doubt(name, bounds)}
        if for_frontier:
            counts.update(range(min(_ALL_ON_A_FRONTIER, self.row.bays)))
            counts.update(count for group in self.row.groups() for count in (group[0], group[-1]))
        kept = sorted(count for count in counts if count is not None)
        return replace(decision, alternatives=tuple(decision.alternatives[count] for count in kept))

    def _limit_mm(self, bounds: Bounds) -> float | None:
        if bounds.min is None or bounds.max is None:
            return None
        return max(min(bounds.max, -bounds.min), 0.0) * self._unit_mm

    def _keeps(self, rate: float) -> bool:
        return keeps_rate(rate, self.permitted_rate or 0.0)

    def _fewest(self, name: str, bounds: Bounds) -> int | None:
        """The fewest adjusters, from 1 up, with which a class passes; None if no number will do."""
        logger.info("finding the fewest adjusters for class %s", name)
        limit, runs = self._limit_mm(bounds), self.runs[name]
        if not self.permitted_rate or limit is None:
            return self._first(lambda count: judge(self.evaluate(self.design(name, count), bounds, 0), bounds).met)
        for count in self._ends_passing(runs, limit):
            deadline.check()
            if self._keeps(runs.rate(count, limit).value):
                return count
        return None

    def _fewest_in_doubt(self, name: str, bounds: Bounds) -> int | None:
        """The fewest adjusters that are not sure to fail. The solver must try them, to learn if it has a proof."""
        limit, runs = self._limit_mm(bounds), self.runs[name]
        if not self.permitted_rate or limit is None:
            return None
        first = self._first(lambda count: self._keeps(runs.least_rate(count, limit)))
        if first is None or not runs.rate(first, limit).exact:
            return first
        for count in self._ends_passing(runs, limit):
            deadline.check()
            rate = runs.rate(count, limit)
            if not rate.exact or self._keeps(rate.value):
                return count
        return None

    def _first(self, holds: Callable[[int], bool]) -> int | None:
        """The fewest adjusters for which something holds that then holds for any more."""
        count = whole_threshold(lambda count: not holds(count), self.row.bays - 1) + 1
        return count if count < self.row.bays else None

    def _ends_passing(self, runs: Runs, limit: float) -> Iterable[int]:
        """Rising numbers of adjusters, among them all with which the runs' ends keep the rate.

        One more adjuster can raise the rate, since it makes one more end. But within a group the numbers of long and
        short runs are linear in it, so the chance of passing is convex, and the counts that fail form one interval.
        If a group's first count fails, those that pass are therefore all at its end, and bisection finds them.
        """

        def passes(count: int) -> bool:
            return self._keeps(runs.least_rate(count, limit)) and self._keeps(runs.ends_rate(count, limit))

        for group in self.row.groups():
            deadline.check()
            yield from group if passes(group[0]) else group[bisect_left(group, True, key=passes) :]


def _with_rate(outcome: Outcome, rate: float) -> Outcome:
    return replace(outcome, reject_rate=rate, reject_below=rate / 2, reject_above=rate / 2)
