"""Solves problems whose models have rows.

Exact rows are solved as they stand. Other requirements are matched until the design settles; the rows that always hold
then bound the cost, point to other alternatives worth trying, and for discrete choices lead to a proof.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import reduce

import numpy as np

from invtol.problem.decisions import Design, Span
from invtol.solvers import mixed
from invtol.solvers.black_box import same_cost
from invtol.solvers.driver import Driver
from invtol.solvers.effort import Effort, Found
from invtol.solvers.matching import Matching
from invtol.solvers.posing import posed_rows
from invtol.solvers.program import Point, Program, Rows, Solution
from invtol.solvers.referee import Referee

_FEW_SETS = 64
_LENIENCE = 0.04  # how far past a matched row a design may be and still be worth a true evaluation


class Allocation:
    """It is also the discrete solver's `Checker`."""

    def __init__(self, referee: Referee, effort: Effort) -> None:
        self._referee, self._effort, self._posed = referee, effort, posed_rows(referee)
        self._program, self._menu = self._posed.program, self._posed.program.menu
        self._driver = Driver(referee, self._posed, effort)
        self._matching = Matching(self._driver)
        self._discrete, self.exact = not self._menu.spans.any(), not self._posed.inexact

    def solve(self) -> Found:
        solution = self._exactly() if self.exact else self._inexactly()
        prices = {} if solution.prices is None else dict(enumerate(solution.prices.tolist()))
        design = None if solution.point is None else self._posed.design(solution.point)
        bound = solution.bound if self._posed.exact_cost or solution.bound == math.inf else -math.inf
        return Found(design, bound, self._effort.spent, prices)

    def closest(self, soft: list[int]) -> Design | None:
        """The design that passes the limits of the `soft` requirements by least, and keeps the others'."""
        designs = []
        for point in self._starts():
            self._matching.forget()
            least = math.inf
            for _ in range(1 if self.exact else 6):
                program = self._program if self.exact else self._matching.at(point)
                if program is None or (found := self._driver.least_miss(program, soft)) is None:
                    break
                point = found
                designs.append(self._posed.design(found))
                before, least = least, self._referee.shortfall(designs[-1])
                if least > before * (1 - 1e-4) or self._effort.spent:
                    break
        if not self.exact:
            designs += map(self._posed.design, self._starts())
        hard = [index for index in range(len(self._posed.models)) if index not in soft]
        kept = [design for design in designs if all(self._referee.verdict(index, design).met for index in hard)]
        return min(kept, key=self._referee.shortfall, default=None)

    def centred(self, design: Design) -> Design:
        """The design with its adjusting dimensions moved to where the requirements have most room."""
        if self._referee.problem.losses or not self._menu.costless.any():
            return design
        point = self._posed.point(design)
        program = self._program if self.exact else self._matching.at(point)
        return design if program is None else self._posed.design(self._driver.centred(program, point))

    def margin(self, point: Point) -> float | None:
        return self._referee.margin_if_met(self._posed.design(point))

    def cuts(self, point: Point) -> Rows | None:
        matching = self._matching
        if self.exact or (matching.provable and any(self._posed.models[index].costly for index in self._posed.inexact)):
            return None
        known, program = len(matching.cuts), matching.at(point)
        if matching.provable:
            return matching.cuts.pop() if len(matching.cuts) > known else None
        return None if program is None else self._lenient(program).rows

    def _exactly(self) -> Solution:
        solution = self._driver.run(self._program, self)
        if (
            solution.point is not None
            and self._program.excess(solution.point).max(initial=0) > 0
            and not self._discrete
        ):
            solution = replace(self._driver.backed_off(self._program, solution), bound=solution.bound)
        if solution.point is None or solution.ties_settled or self._effort.gap:
            return solution
        return self._most_margin(solution)

    def _inexactly(self) -> Solution:
        matching, best = self._matching, Solution(None)
        for start in self._starts() + self._lopsided():
            if best.point is None or (matching.provable and not self._effort.spent):
                matching.forget()
                best = min(best, matching.settled(start), key=lambda each: each.cost)
        if not self._discrete:
            best = self._other_alternatives(best)
            return replace(best, bound=self._driver.run(self._valid()).bound)
        if matching.provable:
            proven = self._driver.run(self._valid(), self, best.point)
            return replace(proven, prices=best.prices, bound=-math.inf if self._referee.guessed else proven.bound)
        guided = self._driver.run(self._lenient(matching.program), self, best.point)
        return replace(
            min(best, guided, key=lambda each: each.cost),
            prices=best.prices,
            bound=self._driver.run(self._valid()).bound,
        )

    def _starts(self) -> list[Point]:
        """The tightest design. Where a formula's slopes change with an adjustment, that is tried at several places."""
        start, columns = mixed.tightest(self._program), self._posed.columns
        spans = [columns.alternatives[column] for column in start.columns[: len(columns.first)]]
        free = [at for at, each in enumerate(spans) if isinstance(each, Span) and each.start is not None]
        if self.exact or not free:
            return [start]
        at = start.columns[free]
        low, high = self._menu.low[at], self._menu.high[at]
        given = np.array([getattr(spans[index], "start", 0) for index in free]) - columns.origins[at]
        curved = not all(self._posed.models[index].linear for index in self._posed.inexact)
        points = []
        for values in [given, *(low + share * (high - low) for share in (0.5, 0.1, 0.9) if curved)]:
            points.append(Point(start.columns, start.values.copy()))
            points[-1].values[free] = values
        return points

    def _lopsided(self) -> list[Point]:
        """Either branch of a `min` or `max` may be the cheap one to hold, so some starts loosen only some parts."""
        start = self._starts()[0]
        low, high = self._menu.low[start.columns], self._menu.high[start.columns]
        if self._discrete or all(self._posed.models[index].smooth for index in self._posed.inexact):
            return []
        loosened = np.where(low > 0, np.minimum(3 * low, high), start.values)
        odd = np.arange(len(low)) % 2 == 1
        return [Point(start.columns, np.where(some, loosened, start.values)) for some in (odd, ~odd)]

    def _each_alternative(self, best: Solution) -> Solution:
        """Settles every set of alternatives that could still be cheaper, the most promising first."""
        menu, starts = self._menu, self._starts()
        ends = np.minimum(menu.costs(menu.low), menu.costs(menu.high))
        falls = (menu.derivatives(menu.high)[0] <= 0) | (menu.derivatives(menu.low)[0] >= 0)
        least = np.where(falls | ~menu.spans, ends, -np.inf)
        sets = map(np.array, itertools.product(*np.split(np.arange(len(menu.owner)), menu.starts[1:])))
        for columns in sorted(sets, key=lambda columns: least[columns].sum()):
            if least[columns].sum() >= best.cost or self._effort.spent:
                break
            near = starts[0] if best.point is None else best.point
            self._matching.forget()
            start = Point(columns, np.where(menu.low[columns] > 0, menu.low[columns], near.values))
            best = min(best, self._matching.settled(start, columns), key=lambda each: each.cost)
        return best

    def _other_alternatives(self, best: Solution) -> Solution:
        """A match is only right near its design, so other alternatives that might be cheaper are settled in turn."""
        matching, tried = self._matching, [] if best.point is None else [best.point]
        if len(self._menu.owner) == self._menu.decisions:
            return best
        if matching.provable and not matching.cuts and self._referee.problem.combinations <= _FEW_SETS:
            return self._each_alternative(best)
        guide = self._lenient(matching.program, 3 if matching.provable else 1)
        for _ in range(30 if matching.provable else 3):
            if self._effort.spent:
                break
            found = self._driver.run(self._valid() if matching.cuts else guide, forbidden=tried)
            if found.point is None or self._effort.closed(best.cost, found.cost):
                break
            tried.append(found.point)
            best = min(best, matching.settled(found.point, found.point.columns), key=lambda each: each.cost)
        return best

    def _valid(self) -> Program:
        return Program(self._menu, reduce(Rows.plus, self._matching.cuts, self._program.rows))

    def _lenient(self, program: Program, times: float = 1) -> Program:
        matched = np.arange(len(program.rows)) >= len(self._program.rows)
        return Program(self._menu, program.rows.tightened(-times * _LENIENCE * matched))

    def _most_margin(self, solution: Solution) -> Solution:
        """Among designs of the same cost, looks for more margin by asking for it."""
        menu, rows = self._menu, self._program.rows
        priced = menu.spans & ~menu.costless
        if priced.any() or len(menu.owner) == menu.decisions or not self._effort.closed(solution.cost, solution.bound):
            return solution
        driver, unit = replace(self._driver, effort=self._effort.at_most(5)), self._driver.margin_units(self._program)
        for _ in range(20):
            assert solution.point is not None
            if not math.isfinite(margin := self.margin(solution.point) or 0.0):
                break
            other = driver.run(Program(menu, rows.tightened(margin * unit + 1e-6)), self)
            if (
                other.point is None
                or not same_cost(other.cost, solution.cost)
                or (self.margin(other.point) or 0) <= margin
            ):
                break
            solution = replace(solution, point=other.point)
        return solution
