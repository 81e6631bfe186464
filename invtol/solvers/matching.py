"""Requirements whose rows are not exact: matched at a design, solved, and matched again until the design settles."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from invtol.errors import DomainError
from invtol.solvers.driver import Driver
from invtol.solvers.program import Point, Program, Rows, Solution
from invtol.variation.arrays import Ints


class Matching:
    """`cuts` gathers rows that hold for every design, and `program` is the latest match."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._posed = driver, driver.posed
        self._menu, self.program = self._posed.program.menu, self._posed.program
        self._memory: dict[int, list[Any]] = {index: [] for index in self._posed.inexact}
        self.provable = all(self._posed.models[index].provable for index in self._posed.inexact)
        self.cuts: list[Rows] = []

    def forget(self) -> None:
        """Drops what was critical at earlier designs, before starting from a distant one."""
        for memory in self._memory.values():
            memory.clear()

    def at(self, point: Point) -> Program | None:
        """The program with every inexact requirement matched at a point; None outside a formula's domain."""
        posed, design, rows, cuts = self._posed, self._posed.design(point), [], []
        for index, memory in self._memory.items():
            bounds = posed.problem.constraints[index].bounds
            try:
                near = posed.models[index].near(posed.columns, bounds, design, self._driver.effort.seed + 1, memory)
            except DomainError:
                return None
            rows += [(index, row) for row in near.rows]
            cuts += [(index, row) for row in near.cuts]
        if cuts:  # they come from numerical slopes, so they get more than round-off to spare
            self.cuts.append(Rows.of(cuts, self._menu).tightened(-2e-8))
        self.program = Program(self._menu, posed.program.rows.plus(Rows.of(rows, self._menu)))
        return self.program

    def settled(self, start: Point, within: Ints | None = None) -> Solution:
        """The cheapest verified design met on the way from a start, keeping to some columns if they are given."""
        driver, discrete, known = self._driver, not self._menu.spans.any(), len(self.cuts)
        point, last, solution, best = start, None, Solution(None), Solution(None)
        enough, rounds = (1e-7, 60) if self.provable else (2e-3, 12)
        misses = switches = 0
        for step in range(6 if discrete else rounds):
            if (program := self.at(point)) is None:
                if last is None or driver.effort.spent:
                    break
                point = _between(last, point)
                continue
            last, solution = point, driver.run(program, within=within)
            if self.provable and program.cost(last) < best.cost and driver.passes(last):
                best = replace(solution, point=last, cost=program.cost(last))
            target = solution.point
            if target is None and (misses := misses + 1) <= 4 and not (discrete and self.provable):
                target = driver.least_miss(program, self._posed.inexact, within)
            if target is None or driver.effort.spent or self._moved(point, target) <= enough:
                break
            if (switches := switches + (not np.array_equal(point.columns, target.columns))) > 5:
                break  # it swings between alternatives, which are then settled one by one
            # Halving the steps calms a design that swings between two matches.
            point = _between(point, target) if step >= 10 and np.array_equal(point.columns, target.columns) else target
        del self.cuts[known:-2]  # the last ones are the tight ones
        if solution.point is not None and solution.cost < best.cost - 1e-9 * abs(solution.cost):
            best = min(best, driver.backed_off(self.program, solution, within), key=lambda each: each.cost)
        if last is not None and self.program.cost(last) < best.cost * 0.99 and driver.passes(last):
            best = replace(solution, point=last, cost=self.program.cost(last))
        return best

    def _moved(self, one: Point, other: Point) -> float:
        if not np.array_equal(one.columns, other.columns):
            return np.inf
        either_way = (self._menu.high * (self._menu.low <= 0))[one.columns]
        return float(
            (abs(other.values - one.values) / np.maximum(np.maximum(abs(one.values), either_way), 1e-300)).max()
        )


def _between(one: Point, other: Point) -> Point:
    """Halfway along the spans that both take; elsewhere as the first."""
    return Point(one.columns, np.where(one.columns == other.columns, (one.values + other.values) / 2, one.values))
