"""Traces cost against a requirement's reject rate, by solving for one permitted rate after another."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from invtol.analysis.methods import Statistical
from invtol.analysis.repeated import of_any
from invtol.analysis.stack_models import StackModel
from invtol.errors import InputError
from invtol.explain.rounding import as_drawn
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions, affordable
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem, rebuilt
from invtol.reporting.numbers import RATIO, money, rate_text
from invtol.results.choices import chosen
from invtol.results.frontier import Frontier, frontier_notes
from invtol.results.frontier_point import Drawing, FrontierPoint
from invtol.runtime import deadline
from invtol.trade_off import CONTINUOUS_POINTS, DISCRETE_POINTS, CalloutFormatter, traded_index

_GREATEST_RATE, _LEAST_RATE = 0.2, 1e-6
_PAST_THE_LIMIT = 10  # the curve runs on to rates so many times below the permitted one
_LEAST_STEP = 1.02
_MOST_QUICK_COMBINATIONS = 100_000
_SHARE_FOR_SOLUTION, _SHARE_FOR_A_POINT = 0.3, 0.25  # of the time left


def trace_rejects(
    problem: Problem,
    name: str | None,
    points: int | None,
    budget: float | None,
    options: SolverOptions,
    formatter: CalloutFormatter | None = None,
) -> Frontier:
    """Trace the frontier of the requirement `name`, or else of the first, within the current deadline."""
    ladder = _Ladder(problem, traded_index(problem, name), options, formatter)
    traded, solution, found = ladder.traded, None, []
    with suppress(deadline.OutOfTime), deadline.within(_SHARE_FOR_SOLUTION * deadline.remaining()):
        solution = ladder.point(dispatch.solve(ladder.own).x)
    least = min(_LEAST_RATE, (traded.model.permitted_rate or 1) / _PAST_THE_LIMIT)
    is_short_list = problem.discrete and not problem.costly and problem.combinations <= _MOST_QUICK_COMBINATIONS
    most = points or (DISCRETE_POINTS if is_short_list else CONTINUOUS_POINTS)
    with deadline.watched() as watch, suppress(deadline.OutOfTime):
        rate: float | None = None
        for left in reversed(range(most)):
            if deadline.expired() or not (point := ladder.cheapest_within(rate)):
                break
            found.append(point)
            if point.value <= least * _LEAST_STEP or not left:
                break
            start = min(point.value, rate or 1, _GREATEST_RATE)
            rate = start / max((start / least) ** (1 / left), _LEAST_STEP)
    cut_short = watch.cut_short or deadline.expired()
    curve = _undominated([*filter(None, [solution]), *found])
    notes = frontier_notes(timed_out=cut_short, thinned_to=None, total=None, proven=ladder.proven, off_curve=None)
    notes.append(f"Rates were tried in steps, down to {rate_text(least)}; other designs may lie between the points.")
    if traded.failure_cost:
        price = money(traded.failure_cost, problem.currency)
        notes.append(f"The costs leave out the {price} for each reject, which the recommended design does weigh.")
    paid = [each for each in curve if each.met and budget is not None and affordable(each.cost, budget)]
    return Frontier(
        kind="problem",
        title=problem.title,
        requirement=traded.name,
        unit=RATIO,
        points=curve,
        complete=False,
        limit=traded.model.permitted_rate,
        budget=budget,
        notes=notes,
        seed=options.seed,
        currency=problem.currency,
        solution=solution,
        best_passing_for_budget=paid[-1] if paid else None,
        against="rejects",
        _cut_short=cut_short,
        _smooth=not problem.discrete,
    )


class _Ladder:
    """The problem with one requirement judged by its reject rate alone, and that rate not priced."""

    def __init__(
        self, problem: Problem, index: int, options: SolverOptions, formatter: CalloutFormatter | None
    ) -> None:
        self.own = SolverContext(problem, options)
        self.traded = problem.constraints[index]
        self.proven = not problem.thinned
        self._index, self._formatter = index, formatter
        model, bounds = self.traded.model, self.traded.bounds
        if not isinstance(model, StackModel) or (bounds.min is None and bounds.max is None):
            raise InputError(
                f"against: {self.traded.name} has no reject rate to trade; that takes a stack's requirement with "
                "min or max, and with no kit, groups or fitting"
            )
        self._model = model
        self._counted = self._at(_GREATEST_RATE)

    def cheapest_within(self, rate: float | None) -> FrontierPoint | None:
        """Return the cheapest design with no more rejects than a rate or, for None, with any number."""
        if rate is None:
            bounds = replace(self.traded.bounds, min=None, max=None)
            problem = self._counted.with_bounds(self._index, bounds)
        else:
            problem = self._counted.with_constraints(self._at(rate).constraints)
        context = SolverContext(problem, self.own.options)
        with deadline.within(_SHARE_FOR_A_POINT * deadline.remaining()):
            found = dispatch.solve(context)
        if found.x is not None:
            self.proven &= context.options.closed(found.cost, found.bound) and not context.problem.costly
        return self.point(found.x, context)

    def point(self, design: Design | None, solved: SolverContext | None = None) -> FrontierPoint | None:
        """Label a design, whose free numbers are rounded so that it still solves the problem that it came from."""
        counted, own = self._counted.constraints[self._index], self.own
        if design is None or (outcome := counted.verdict(design, own.options.seed).outcome) is None:
            return None
        cost, rate = self._counted.seeded(own.options.seed).cost(design), outcome.reject_rate or 0.0
        choices = chosen(own.problem, design, as_drawn(self._counted, design, cost, (solved or own).verifier.passes)[0])
        drawing = self._formatter(design, choices) if self._formatter else Drawing()
        return FrontierPoint(
            cost,
            rate,
            outcome.low,
            outcome.high,
            own.verifier.verdict(self._index, design).met,
            choices,
            drawing.callouts,
            reject_rate=rate,
            max_reject_rate=self.traded.model.permitted_rate,
        )

    def _at(self, rate: float) -> Problem:
        method = Statistical(of_any(rate, 1 / self._model.count), self._model.method.sides)
        other: Constraint = replace(self.traded, model=self._model.under(method), failure_cost=0.0)
        problem = self.own.problem
        return rebuilt(problem, constraints=[other if each is self.traded else each for each in problem.constraints])


def _undominated(points: list[FrontierPoint]) -> list[FrontierPoint]:
    kept: list[FrontierPoint] = []
    for point in sorted(points, key=lambda each: (each.cost, each.value)):
        if not kept or point.value < kept[-1].value:
            kept.append(point)
    return kept
