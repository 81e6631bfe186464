"""Runs the right solver on a program, and holds its points to the forward models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invtol.solvers import continuous, discrete, mixed
from invtol.solvers.effort import Effort
from invtol.solvers.posing import Posed
from invtol.solvers.program import Point, Program, Solution
from invtol.solvers.referee import Referee
from invtol.variation.arrays import Floats, Ints


@dataclass(frozen=True)
class Driver:
    referee: Referee
    posed: Posed
    effort: Effort

    def passes(self, point: Point) -> bool:
        return self.referee.passes(self.posed.design(point))

    def run(
        self,
        program: Program,
        checker: discrete.Checker | None = None,
        start: Point | None = None,
        *,
        within: Ints | None = None,
        forbidden: Sequence[Point] = (),
    ) -> Solution:
        """Solves a program, or only its columns `within`. The prices come back for each requirement, in its unit."""
        if not program.menu.spans.any():
            solution = discrete.solve(program, checker or discrete.RowsOnly(), self.effort, start)
        else:
            solution = mixed.solve(program if within is None else program.take(within), self.effort, forbidden)
            if solution.point is not None:
                point = (
                    solution.point if within is None else Point(within[solution.point.columns], solution.point.values)
                )
                solution = replace(solution, point=self.centred(program, point))
        if solution.prices is None:
            return solution
        rows, count = program.rows, len(self.posed.models)
        return replace(solution, prices=np.bincount(rows.source + 1, solution.prices / rows.scale, count + 1)[1:])

    def backed_off(self, program: Program, solution: Solution, within: Ints | None = None) -> Solution:
        """Tightens the rows of whatever the forward models find failing, until they accept the design."""
        amounts = np.zeros(len(program.rows))
        for attempt in range(12):
            if solution.point is None:
                break
            verdicts = self.referee.verdicts(self.posed.design(solution.point))
            if all(verdict.met for verdict in verdicts):
                return solution
            room = -program.excess(solution.point)
            for index, verdict in enumerate(verdicts):
                if not verdict.met and (own := program.rows.source == index).any():
                    miss = -(verdict.margin or 0) / program.rows.scale[own] if verdict.outcome else 0.03
                    least = 1e-8 * 5**attempt if verdict.proven else 0.002 * 1.7**attempt
                    amounts[own] = np.maximum(amounts[own], room[own].min()) + np.maximum(
                        1.2 * miss * 1.3**attempt, least
                    )
            solution = self.run(Program(program.menu, program.rows.tightened(amounts)), within=within)
        return Solution(None)

    def margin_units(self, program: Program) -> Floats:
        """For each row, how much of it one unit of the referee's margin is."""
        rows = program.rows
        return (
            np.array([self.referee.scales[source] if source >= 0 else 1 for source in rows.source.tolist()])
            / rows.scale
        )

    def least_miss(self, program: Program, soft: list[int], within: Ints | None = None) -> Point | None:
        """The point that passes the rows of the `soft` requirements by least, and keeps the others."""
        groups = np.array(
            [soft.index(source) if source in soft else -1 for source in program.rows.source.tolist()], dtype=int
        )
        elastic = (program if within is None else program.take(within)).elastic(groups, self.margin_units(program))
        if (found := mixed.solve(elastic, replace(self.effort.at_most(10), gap=0.0)).point) is None:
            return None
        count = program.menu.decisions
        return Point(found.columns[:count] if within is None else within[found.columns[:count]], found.values[:count])

    def centred(self, program: Program, point: Point) -> Point:
        """Moves the spans that cost nothing to where their rows have most room."""
        if self.referee.problem.losses or not (program.menu.costless & (program.menu.low <= 0)).any():
            return point
        taken = program.take(point.columns)
        free = taken.menu.costless & (taken.menu.low <= 0)
        live = abs(taken.rows.linear) @ free.astype(float) > 0
        if not live.any():
            return point
        inner = continuous.held(taken, point.values, free, live)
        weights = inner.rows.scale.min() / inner.rows.scale
        elastic = inner.elastic(np.zeros(len(inner.rows), dtype=int), weights, below_zero=True)
        if (found := continuous.solve(elastic, self.effort).point) is None:
            return point
        moved = Point(point.columns, point.values.copy())
        moved.values[free] = found.values[:-1]
        return moved if program.excess(moved).max() <= program.excess(point).max() or program.keeps(moved) else point
