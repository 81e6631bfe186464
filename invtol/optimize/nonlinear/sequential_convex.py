"""A local search for requirements whose rows are not exact: sequential convex programming.

    x_k+1 = argmin c(x), subject to rows that match each requirement in value and slope at x_k

A nominal that can move is held within move limits, which shrink when it swings (Haftka and Gürdal, Elements of
Structural Optimization, 6.3). The design is verified before it is returned.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from invtol.analysis.linearisation import Linearisation
from invtol.analysis.losses import losses_of
from invtol.errors import DomainError, NoClosure
from invtol.optimize import convex, margins
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult, cheaper
from invtol.optimize.program import NO_REQUIREMENT, Constraints, Minimizer, Point, Program
from invtol.optimize.standard_form import StandardForm
from invtol.problem.decisions import Design
from invtol.problem.rows import Row
from invtol.reporting.numbers import rounded
from invtol.runtime import deadline

MAX_ITERATIONS, MAX_UNPROVABLE_ITERATIONS = 80, 12
STEP_TOLERANCE, UNPROVABLE_STEP_TOLERANCE = 1e-6, 2e-3
_MOST_MISSES, _MOST_SAMPLED_MISSES = 12, 4
_MOST_SWITCHES = 5
_KEPT_CUTS = 2
_CUT_ALLOWANCE = 2e-8  # cuts come from numerical slopes, so they get more than round-off to spare
_SHARE_FOR_ITERATING = 0.6  # of the time left, where verifying the design will be slow
_SHORT_OF_TIME = 20
_SAMPLED_DIGITS = 4
_FIRST_MOVE = 0.25  # of an adjustment's range
_STEPS_BEFORE_GROWTH = 3
_LASTING_SWING = 0.7
_ITERATIONS_BEFORE_DAMPING = 5


class SequentialConvex:
    """`program` is the latest linearisation, and `cuts` gathers rows that hold for every design.

    Given `local_costs`, a cost that is not convex is linearised too. That is quick, but only a global search can
    then be sure of its best dip.
    """

    def __init__(self, context: SolverContext, *, local_costs: bool = False) -> None:
        self._context, self._form = context, context.form
        self._linearised_costs = self._form.variables.nonconvex if local_costs else []
        self._memory: dict[int, list[Any]] = {index: [] for index in self._form.inexact}
        self.program = self._form.program
        self.cuts: list[Constraints] = []
        self._short_of_jams: list[tuple[int, Row]] = []

    def linearised(self, point: Point, *, sampling: bool = True) -> Program | None:
        """The program with all that is inexact matched at a point; None outside a formula's domain."""
        form, design = self._form, self._form.design(point)
        seed = self._context.options.seed + 1 if sampling else None
        rows, cuts = [*self._short_of_jams], list[tuple[int, Row]]()
        try:
            for index, memory in self._memory.items():
                bounds = form.problem.constraints[index].bounds
                near = form.models[index].linearise(form.columns, bounds, design, seed, memory)
                rows += [(index, row) for row in near.rows]
                cuts += [(index, row) for row in near.cuts]
            for each in form.curved_losses:
                model = each.loss.model
                about = Linearisation(model.stack_at(design), model.effects(form.columns), design)
                own = about.loss_rows(each.loss.target, each.sigma_column, each.miss_column)
                rows += [(NO_REQUIREMENT, row) for row in own]
            for cost, column in zip(form.extra_costs, form.extra_columns, strict=True):
                rows.append((NO_REQUIREMENT, cost.cost_row(form.columns, design).plus([column], [-1])))
        except NoClosure as jam:
            for index in self._memory:
                self._short_of_jams += [(index, row) for row in form.models[index].short_of(form.columns, jam)]
            return None
        except DomainError:
            return None
        if cuts:
            self.cuts.append(Constraints.of(cuts, form.variables).tightened(-_CUT_ALLOWANCE))
        self.program = Program(form.variables, form.program.constraints.plus(Constraints.of(rows, form.variables)))
        return self.program

    def relaxation(self) -> Program:
        """The program with only the rows that every good design keeps."""
        rows = self._form.program.constraints
        for cuts in self.cuts:
            rows = rows.plus(cuts)
        return Program(self._form.variables, rows)

    def lenient(self, share: float) -> Program:
        """The latest linearisation, with a share more budget in the rows that only hold near its design."""
        linearised = np.arange(len(self.program.constraints)) >= len(self._form.program.constraints)
        return self.program.tightened(-share * linearised)

    def iterates(self, start: Point, step: Callable[[Program], Point | None], most: int) -> Iterator[Point]:
        """The points at which it linearises, where `step` finds the next from each linearisation."""
        form, limits = self._form, _MoveLimits(self._form, self._linearised_costs)
        tolerance = STEP_TOLERANCE if form.provable else UNPROVABLE_STEP_TOLERANCE
        for memory in self._memory.values():
            memory.clear()
        point, previous, switches = start, None, 0
        for iteration in range(most):
            rough = form.sampled and not iteration  # a first step needs no sampling to get near
            if (program := self.linearised(point, sampling=not rough)) is None:
                if previous is None or deadline.expired():
                    return
                point = previous.halfway_to(point)
                continue
            if not rough:
                yield point
            if (target := step(limits.about(point, program))) is None or deadline.expired():
                return
            switches += not np.array_equal(point.columns, target.columns)
            if (limits.distance(point, target) <= tolerance and not rough) or switches > _MOST_SWITCHES:
                return
            previous, point = point, limits.moved(point, target)

    def run(self, start: Point, minimize: Minimizer, most: int = MAX_ITERATIONS) -> OptimizeResult[Point]:
        """The cheapest verified point that it meets on the way from a start. `minimize` solves each step."""
        context, form, known_cuts = self._context, self._form, len(self.cuts)
        best = latest = OptimizeResult[Point](None)
        latest_program, misses, last = self.program, 0, None

        def solved(program: Program) -> OptimizeResult[Point]:
            found = minimize(program)
            return found if found.x is None else replace(found, x=self._tidied(program, found.x))

        def step(program: Program) -> Point | None:
            nonlocal best, latest, latest_program, misses
            latest, latest_program = solved(program), program
            if latest.x is None:
                misses += 1
                gives_up = misses > (_MOST_SAMPLED_MISSES if form.sampled else _MOST_MISSES)
                return None if gives_up else margins.least_miss(context, program, form.inexact, minimize)
            if form.sampled and context.verifier.incumbent is None and deadline.closer_than(_SHORT_OF_TIME):
                best = self._priced(margins.backed_off(context, program, latest, solved), best)
            return latest.x

        with deadline.within(deadline.remaining() * (_SHARE_FOR_ITERATING if form.sampled else 1)):
            for last in self.iterates(start, step, most if form.provable else min(most, MAX_UNPROVABLE_ITERATIONS)):
                if form.provable:
                    best = self._priced(OptimizeResult(last), best)
        del self.cuts[known_cuts:-_KEPT_CUTS]  # the last ones are the tight ones
        if latest.x is not None and latest.cost < best.cost:
            best = self._priced(margins.backed_off(context, latest_program, latest, solved), best)
        if best.x is None and last is not None:
            best = self._priced(OptimizeResult(last), best)
        return replace(best, bound=-np.inf, multipliers=form.multipliers(latest, latest_program))

    def _tidied(self, program: Program, point: Point) -> Point:
        """Centred and, where verifying is slow, short enough to go on the drawing without being verified again."""
        form = self._form
        if form.problem.separable:
            point = margins.centred(program, point, form.adjustments, convex.minimize)
        if not form.sampled:
            return point
        low = form.variables.low[point.columns]
        short = np.maximum([rounded(value, _SAMPLED_DIGITS) for value in point.values.tolist()], low)
        return Point(point.columns, np.where(low > 0, short, point.values))

    def _priced(self, found: OptimizeResult[Point], best: OptimizeResult[Point]) -> OptimizeResult[Point]:
        """What was found, at its true cost, if it is cheaper than the best and passes; or else the best."""
        if found.x is None:
            return best
        design = self._form.design(found.x)
        found = replace(found, cost=self._form.problem.cost(design))
        return cheaper(best, found) if found.cost < best.cost and self._context.verifier.passes(design) else best


def recentred(context: SolverContext, design: Design) -> Design:
    """A design with its nominals moved to where the requirements have most room, as far as one step can tell."""
    if losses_of(context.problem) or not context.has_form or not context.form.adjustments.any():
        return design
    form, point = context.form, context.form.point(design)
    program = form.program if form.exact else SequentialConvex(context).linearised(point)
    return (
        design if program is None else form.design(margins.centred(program, point, form.adjustments, convex.minimize))
    )


class _MoveLimits:
    """How far an adjustment, or a span whose cost is linearised, may go in one step. Any other is only damped."""

    def __init__(self, form: StandardForm, linearised_costs: list[int]) -> None:
        self._variables, self._linearised_costs = form.variables, linearised_costs
        self._limited = form.adjustments | np.isin(np.arange(len(form.variables)), linearised_costs)
        self._widths = form.variables.high - form.variables.low
        self._radii = self._widths * (_FIRST_MOVE if form.curved else 1)
        self._last_step, self._run_lengths = np.zeros((2, len(self._widths)))
        self._steps_taken, self._decisions = 0, len(form.columns.groups)

    def about(self, point: Point, program: Program) -> Program:
        """The program with the limits as its bounds."""
        if not self._limited.any():
            return program
        y = np.clip(point.dense(len(self._variables)), self._variables.low, self._variables.high)
        variables = self._variables.with_tangent_costs(self._linearised_costs, y)
        low = np.where(self._limited, np.maximum(variables.low, y - self._radii), variables.low)
        high = np.where(self._limited, np.minimum(variables.high, y + self._radii), variables.high)
        return Program(replace(variables, low=low, high=high), program.constraints)

    def distance(self, point: Point, target: Point) -> float:
        """The greatest move, as a share of a tolerance or of an adjustment's range."""
        if not np.array_equal(point.columns, target.columns):
            return np.inf
        sizes = np.where(self._limited[point.columns], self._widths[point.columns], abs(point.values))
        return float((abs(target.values - point.values) / np.maximum(sizes, 1e-300))[: self._decisions].max())

    def moved(self, point: Point, target: Point) -> Point:
        """The next point, and the limits set for the step after it."""
        step = target.dense(len(self._widths)) - point.dense(len(self._widths))
        turned = step * self._last_step < 0
        self._run_lengths = np.where(turned, 1, self._run_lengths + 1)
        held_back = (abs(step) >= self._radii * (1 - STEP_TOLERANCE)) & (self._run_lengths >= _STEPS_BEFORE_GROWTH)
        longer = np.maximum(abs(step), abs(self._last_step))
        self._radii = np.where(turned, np.minimum(self._radii, longer) / 2, self._radii * (1 + held_back))
        swings = turned & ~self._limited & (abs(step) > _LASTING_SWING * abs(self._last_step))
        self._last_step, self._steps_taken = step, self._steps_taken + 1
        if self._steps_taken < _ITERATIONS_BEFORE_DAMPING or not np.array_equal(point.columns, target.columns):
            return target
        return Point(target.columns, target.values - (swings * step / 2)[target.columns])
