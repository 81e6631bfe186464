"""Solves problems whose models have rows.

Exact rows are solved as they stand. Other requirements are matched near the current design and solved again until the
design settles; the rows that always hold then bound the cost, and for discrete choices lead to a proof.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from invtol.errors import DomainError
from invtol.problem.decisions import Design
from invtol.solvers import continuous, discrete, mixed
from invtol.solvers.black_box import same_cost
from invtol.solvers.effort import Effort, Found
from invtol.solvers.posing import posed_rows
from invtol.solvers.program import Point, Program, Rows, Solution
from invtol.solvers.referee import Referee
from invtol.variation.arrays import Floats

_LENIENCE = 0.03  # how far past a matched row a design may be and still be worth a true evaluation


class Allocation:
    def __init__(self, referee: Referee, effort: Effort) -> None:
        self._referee, self._effort = referee, effort
        self.posed = posed = posed_rows(referee)
        self._program, self._menu = posed.program, posed.program.menu
        self._discrete = not self._menu.spans.any()
        self._provable = all(posed.models[index].provable for index in posed.inexact)
        self._memory: dict[int, list[Any]] = {index: [] for index in posed.inexact}
        self._cuts: list[Rows] = []
        self.exact = not posed.inexact

    def solve(self) -> Found:
        solution = self._exactly() if self.exact else self._inexactly()
        if solution.point is not None and not self._effort.gap and not solution.ties_settled and self.exact:
            solution = self._most_margin(solution)
        prices = {} if solution.prices is None else dict(enumerate(solution.prices.tolist()))
        design = None if solution.point is None else self.posed.design(solution.point)
        bound = solution.bound if self.posed.exact_cost or solution.bound == math.inf else -math.inf
        return Found(design, bound, self._effort.spent, prices)

    def closest(self, soft: list[int]) -> Design | None:
        """The design that passes the limits of the `soft` requirements by least, and keeps the others'."""
        start = mixed.tightest(self._program)
        point, best = start, None
        for _ in range(1 if self.exact else 8):
            program = self._program if self.exact else self._matched(point)
            found = None if program is None else self._least_miss(program, soft)
            if found is None:
                break
            point, design = found, self.posed.design(found)
            if best is not None and self._referee.shortfall(design) > self._referee.shortfall(best) * (1 - 1e-6):
                break
            best = design
        return best

    def centred(self, design: Design) -> Design:
        """The design with its adjusting dimensions moved to where the requirements have most room."""
        if self._referee.problem.losses or not self._menu.costless.any():
            return design
        point = self.posed.point(design)
        program = self._program if self.exact else self._matched(point)
        return design if program is None else self.posed.design(_centred(program, point, self._effort))

    def margin(self, point: Point) -> float | None:
        return self._referee.margin_if_met(self.posed.design(point))

    def cuts(self, point: Point) -> Rows | None:
        linear = all(not self.posed.models[index].costly for index in self.posed.inexact)
        if self.exact or (self._provable and not linear):
            return None
        known = len(self._cuts)
        program = self._matched(point)
        if self._provable:
            return self._cuts[-1] if len(self._cuts) > known else None
        return None if program is None else self._lenient(program).rows

    def _run(self, program: Program, *, checked: bool = False, start: Point | None = None) -> Solution:
        """Solves a program. The prices come back for each requirement, in its own unit."""
        if not program.menu.spans.any():
            solution = discrete.solve(program, self if checked else discrete.RowsOnly(), self._effort, start)
        elif (solution := mixed.solve(program, self._effort)).point and not self._referee.problem.losses:
            solution = replace(solution, point=_centred(program, solution.point, self._effort))
        if solution.prices is None:
            return solution
        rows, count = program.rows, len(self.posed.models)
        return replace(solution, prices=np.bincount(rows.source + 1, solution.prices / rows.scale, count + 1)[1:])

    def _exactly(self) -> Solution:
        solution = self._run(self._program, checked=True)
        if self._discrete or solution.point is None or self._program.excess(solution.point).max(initial=0) <= 0:
            return solution
        return replace(self._backed_off(self._program, solution), bound=solution.bound)

    def _inexactly(self) -> Solution:
        program, solution = self._settled()
        if solution.point is not None:
            solution = self._backed_off(program, solution)
        valid = self._program
        for cuts in self._cuts[-8:]:
            valid = Program(self._menu, valid.rows.plus(cuts))
        if not self._discrete:
            return replace(solution, bound=self._run(valid).bound)
        if self._provable:
            proven = self._run(valid, checked=True, start=solution.point)
            return replace(proven, prices=solution.prices, bound=-math.inf if self._referee.guessed else proven.bound)
        guided = self._run(self._lenient(program), checked=True, start=solution.point)
        return replace(
            solution if guided.cost > solution.cost else guided, prices=solution.prices, bound=self._run(valid).bound
        )

    def _lenient(self, program: Program) -> Program:
        return Program(
            self._menu, program.rows.tightened(-_LENIENCE * np.isin(program.rows.source, self.posed.inexact))
        )

    def _matched(self, point: Point) -> Program | None:
        """The program with every inexact requirement matched at a point; None outside a formula's domain."""
        design, rows, cuts = self.posed.design(point), [], []
        for index, memory in self._memory.items():
            bounds = self._referee.problem.constraints[index].bounds
            try:
                near = self.posed.models[index].near(self.posed.columns, bounds, design, self._effort.seed + 1, memory)
            except DomainError:
                return None
            rows += [(index, row) for row in near.rows]
            cuts += [(index, row) for row in near.cuts]
        if cuts:  # they come from numerical slopes, so they get more than round-off to spare
            self._cuts.append(Rows.of(cuts, self._menu).tightened(-2e-8))
        return Program(self._menu, self._program.rows.plus(Rows.of(rows, self._menu)))

    def _settled(self) -> tuple[Program, Solution]:
        """Matches and solves in turn, from the tightest design, until the design stops moving."""
        point = last = mixed.tightest(self._program)
        program, solution, best = self._program, Solution(None), None
        enough, rounds = (1e-7, 60) if self._provable else (2e-3, 8)
        for step in range(rounds):
            if (matched := self._matched(point)) is None:
                if point is last:
                    break
                point = _between(last, point)
                continue
            program, last = matched, point
            solution = self._run(program)
            target = solution.point
            if target is None and not (self._discrete and self._provable):  # the proof that follows needs no start
                target = self._least_miss(program, self.posed.inexact)
            if target is None:
                break
            if self._provable and (best is None or program.cost(last) < best.cost) and self.margin(last) is not None:
                best = replace(solution, point=last, cost=program.cost(last))
            same = np.array_equal(target.columns, point.columns)
            moved = abs(target.values - point.values) / np.maximum(
                abs(point.values), (self._menu.high * (self._menu.low <= 0))[point.columns]
            )
            if self._effort.spent or (same and moved.max() <= enough) or (self._discrete and step >= 5):
                break
            point = _between(point, target) if same and step >= 10 else target
        if best is not None and solution.point is not None and best.cost > solution.cost * (1 + 1e-9):
            backed = self._backed_off(program, solution)
            return program, backed if backed.cost < best.cost else best
        return program, best or solution

    def _backed_off(self, program: Program, solution: Solution) -> Solution:
        """Tightens the rows of whatever the forward models find failing, until they accept the design."""
        amounts = np.zeros(len(program.rows))
        for attempt in range(12):
            if solution.point is None:
                break
            verdicts = self._referee.verdicts(self.posed.design(solution.point))
            if all(verdict.met for verdict in verdicts):
                return solution
            room = -program.excess(solution.point)
            for index, verdict in enumerate(verdicts):
                if not verdict.met and (own := program.rows.source == index).any():
                    miss = -(verdict.margin or 0) / program.rows.scale[own] if verdict.outcome else 0.05
                    amounts[own] = (
                        np.maximum(amounts[own], room[own].min()) + np.maximum(1.2 * miss, 1e-8) * 1.5**attempt
                    )
            solution = self._run(Program(self._menu, program.rows.tightened(amounts)))
        return Solution(None)

    def _least_miss(self, program: Program, soft: list[int]) -> Point | None:
        rows = program.rows
        groups = np.array([soft.index(source) if source in soft else -1 for source in rows.source.tolist()], dtype=int)
        unit = np.array([self._referee.scales[source] if source >= 0 else 1 for source in rows.source.tolist()])
        found = mixed.solve(program.elastic(groups, unit / rows.scale), self._effort.at_most(10)).point
        count = self._menu.decisions
        return None if found is None else Point(found.columns[:count], found.values[:count])

    def _most_margin(self, solution: Solution) -> Solution:
        """Among designs of the same cost, looks for more margin by asking for it."""
        program, rows = self._program, self._program.rows
        priced = program.menu.spans & ~program.menu.costless
        if (
            priced.any()
            or len(self._menu.owner) == self._menu.decisions
            or not self._effort.closed(solution.cost, solution.bound)
        ):
            return solution
        unit: Floats = np.array([self._referee.scales[source] for source in rows.source.tolist()]) / rows.scale
        effort, self._effort = self._effort, self._effort.at_most(5)
        for _ in range(20):
            assert solution.point is not None
            margin = self.margin(solution.point) or 0.0
            if not math.isfinite(margin):
                break
            other = self._run(Program(self._menu, rows.tightened(margin * unit + 1e-6)), checked=True)
            if (
                other.point is None
                or not same_cost(other.cost, solution.cost)
                or (self.margin(other.point) or 0) <= margin
            ):
                break
            solution = replace(solution, point=other.point)
        self._effort = effort
        return solution


def _between(one: Point, other: Point) -> Point:
    """Halfway along the spans that both take; elsewhere as the first."""
    return Point(one.columns, np.where(one.columns == other.columns, (one.values + other.values) / 2, one.values))


def _centred(program: Program, point: Point, effort: Effort) -> Point:
    """Moves the spans that cost nothing to where their rows have most room."""
    taken = program.take(point.columns)
    free = taken.menu.costless & (taken.menu.low <= 0)
    live = abs(taken.rows.linear) @ free.astype(float) > 0
    if not live.any():
        return point
    inner = continuous.held(taken, point.values, free, live)
    elastic = inner.elastic(
        np.zeros(len(inner.rows), dtype=int), inner.rows.scale.min() / inner.rows.scale, below_zero=True
    )
    found, values = continuous.solve(elastic, effort).point, point.values.copy()
    if found is None:
        return point
    values[free] = found.values[:-1]
    moved = Point(point.columns, values)
    return (
        moved if program.excess(moved).max() <= max(program.excess(point).max(), 0) or program.keeps(moved) else point
    )
