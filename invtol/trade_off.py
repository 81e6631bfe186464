"""Traces cost against accuracy, and verifies and labels each point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress

from invtol.errors import InputError, quoted, suggestion
from invtol.explain.rounding import as_drawn
from invtol.optimize import pareto
from invtol.optimize.options import SolverOptions
from invtol.optimize.pareto.points import ParetoPoint, TradeOff
from invtol.optimize.pareto.within_limits import best_passing, passing_ties
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.reporting.numbers import money
from invtol.results.caveats import surrogate_notes
from invtol.results.choices import checked, chosen
from invtol.results.frontier import Frontier, frontier_notes
from invtol.results.frontier_point import Drawing, FrontierPoint
from invtol.results.records import Chosen
from invtol.runtime import deadline

CalloutFormatter = Callable[[Design, Mapping[str, Chosen]], Drawing]

DISCRETE_POINTS, CONTINUOUS_POINTS = 200, 25
_SHARE_FOR_TRACING = 0.85  # of the time left; the rest is for verifying the points' labels
_SHARE_FOR_PASSING = 0.3  # of the time then left, for each search among the designs that keep the limits
_SAME_COST, _SAME_COST_ON_A_CURVE = 1e-9, 1e-3


def trace(
    problem: Problem,
    name: str | None,
    points: int | None,
    budget: float | None,
    options: SolverOptions,
    formatter: CalloutFormatter | None = None,
    solved: Design | None = None,
) -> Frontier:
    """Trace the frontier of the requirement `name`, or else of the first, within the current deadline.

    `formatter` writes a design's callouts. `solved` is the recommended design, if there is one already.
    """
    trade_off = TradeOff(problem, traded_index(problem, name), options)
    most, traded = (
        points or (DISCRETE_POINTS if problem.discrete and not problem.cased else CONTINUOUS_POINTS),
        problem.constraints[trade_off.index],
    )
    with deadline.within(_SHARE_FOR_TRACING * deadline.remaining()):
        front = pareto.trace(trade_off, most, budget, solved)
        timed_out = deadline.expired()
    own = front.own
    with deadline.within(_SHARE_FOR_PASSING * deadline.remaining()):
        found = passing_ties(trade_off, front.points, own)
    found = [_centred(trade_off, point) for point in found]
    first_met = next((place for place, point in enumerate(found) if trade_off.meets_all(point.design)), 0)
    with deadline.within(_SHARE_FOR_PASSING * deadline.remaining()):
        bought = None if budget is None else best_passing(trade_off, [*found, *filter(None, [own])], budget)
    solution, passing = None, None
    with suppress(deadline.OutOfTime):
        solution = _labelled(trade_off, own, formatter) if own else None
        passing = _labelled(trade_off, bought, formatter) if bought else None
    labelled: list[FrontierPoint] = []
    for point in (kept := pareto.evenly_spread(found, most, first_met, budget)):
        with suppress(deadline.OutOfTime):
            labelled.append(_labelled(trade_off, point, formatter))
    first = next((point for point in labelled if point.met), None)
    dearer = _compare_costs(solution, first, problem)
    search_fell_short = solution is None or (solved is None and dearer > 0)
    if search_fell_short or (solution and first and _same_design(first, solution)):
        solution = first
    if passing:  # reuse the point if it is already shown
        passing = next((each for each in (solution, *labelled) if each and _same_design(each, passing)), passing)
    timed_out = timed_out or len(labelled) < len(kept)
    whole = front.complete and len(labelled) == len(found)
    proven = trade_off.proven and not problem.thinned
    return Frontier(
        kind="problem",
        title=problem.title,
        requirement=traded.name,
        unit=traded.unit,
        points=labelled,
        complete=whole and proven,
        limit=_limit(traded),
        budget=budget,
        notes=[
            *surrogate_notes(problem),
            *frontier_notes(
                timed_out=timed_out,
                thinned_to=len(labelled) if problem.discrete and not whole else None,
                total=len(found) if front.complete else None,
                proven=proven,
                off_curve=money(solution.cost, problem.currency, 3) if solution and dearer < 0 else None,
            ),
        ],
        seed=options.seed,
        currency=problem.currency,
        solution=solution,
        best_passing_for_budget=passing,
        _half_range=traded.model.by_spread,
        _cut_short=timed_out,
        _smooth=not problem.discrete,
    )


def _same_design(one: FrontierPoint, other: FrontierPoint) -> bool:
    """Whether two points are the same design. Labels can match while a kit or a cutting rule differs."""
    return (one.labels, one.callouts, one._instructions) == (other.labels, other.callouts, other._instructions)


def _compare_costs(one: FrontierPoint | None, other: FrontierPoint | None, problem: Problem) -> int:
    """Return 1 if `one` clearly costs more, -1 if `other` does, and else 0. None counts as infinitely costly."""
    if one is None or other is None:
        return (one is None) - (other is None)
    near = (_SAME_COST if problem.discrete else _SAME_COST_ON_A_CURVE) * abs(one.cost)
    return (one.cost > other.cost + near) - (one.cost < other.cost - near)


def traded_index(problem: Problem, name: str | None) -> int:
    """Return the place of the requirement to trade. Raises `InputError` if it has no frontier."""
    names = [each.name for each in problem.constraints]
    if not problem.decisions or not names:
        raise InputError("a frontier needs a requirement and something free to choose; give options or a range")
    if name is not None and name not in names:
        raise InputError(f"requirement: there is no {quoted(name)}; {suggestion(name, names)}")
    traded = problem.constraints[index := names.index(name) if name else 0]
    if not traded.model.by_spread and traded.bounds.max is None and traded.bounds.min is not None:
        raise InputError(f"requirement: {traded.name} has only a lower limit, so less is not better; trade another")
    return index


def _limit(traded: Constraint) -> float | None:
    """Return the study's own limit, on the curve's accuracy axis."""
    if not traded.model.by_spread:
        return traded.bounds.max
    return None if traded.bounds.min is None or traded.bounds.max is None else traded.bounds.scale


def _centred(trade_off: TradeOff, point: ParetoPoint) -> ParetoPoint:
    """Centre a point's nominals in the study's limits, unless that changes its accuracy, as it can in a formula."""
    if all(each.tolerance or each.discrete for each in trade_off.problem.decisions):
        return point
    from invtol.optimize.nonlinear.sequential_convex import recentred  # it brings in SciPy

    with suppress(deadline.OutOfTime):
        moved = trade_off.point(recentred(trade_off.own, point.design))
        if moved and abs(moved.value - point.value) <= point.outcome.slack and trade_off.meets_others(moved.design):
            return moved
    return point


def _labelled(trade_off: TradeOff, point: ParetoPoint, formatter: CalloutFormatter | None) -> FrontierPoint:
    problem, design = trade_off.problem, point.design
    state = checked(problem.constraints[trade_off.index], trade_off.own.verifier.verdict(trade_off.index, design))
    met = state.met
    drawn, _ = as_drawn(problem, design, point.cost, trade_off.meets_all if met else trade_off.meets_others)
    choices = chosen(problem, design, drawn)
    deadline.check()
    drawing = formatter(design, choices) if formatter else Drawing()
    return FrontierPoint(
        point.cost,
        point.value,
        point.outcome.low,
        point.outcome.high,
        met,
        choices,
        drawing.callouts,
        drawing.assembly,
        state.reject_rate if state.by_rate else None,
        state.max_reject_rate,
        _instructions=drawing.instructions,
    )
