"""When a plan would change: the volume at which another is cheaper, and how poor a gauge it can stand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from invtol.analysis.routes import Route, routes_of
from invtol.analysis.stack_models import StackModel
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.problem.decisions import Design, Option, Span, offering, taking
from invtol.problem.problem import Problem, rebuilt
from invtol.runtime import deadline

LEAST_VOLUME, GREATEST_VOLUME = 1.0, 1e9
_CHEAPER = 1e-6  # of the cost
_USELESS_GAUGE = 3  # its σ, as a multiple of the limit or of the process's σ, whichever is greater
_BISECTIONS, _SAMPLED_BISECTIONS = 16, 8


class BreakEven(NamedTuple):
    """A yearly volume, and the design that is cheaper beyond it. It is `proven` if no other design wins sooner."""

    volume: float
    rival: Design
    proven: bool = False


def break_even(context: SolverContext, design: Design, volume: float, towards: float) -> BreakEven | None:
    """Find where a design stops being the cheapest, from its own `volume` `towards` another.

    A design's cost is a straight line in 1 / volume. The cheapest design at the far volume crosses ours somewhere. If
    a third is cheaper there, it crosses sooner, and so on.
    """
    found, cost, setups = None, context.problem.cost(design), _setups(design)
    while True:
        problem = _at_volume(context.problem, towards, volume)
        best = dispatch.solve(SolverContext(problem, context.options))
        if best.timed_out:
            raise deadline.OutOfTime
        ours = cost + setups * (1 / towards - 1 / volume)
        if best.x is None or _setups(best.x) == setups or best.cost > ours - _CHEAPER * abs(ours):
            return found and found._replace(proven=context.options.closed(best.cost, best.bound))
        crossing = 1 / towards + (best.cost - ours) / (setups - _setups(best.x))
        if not min(1 / volume, 1 / towards) < crossing < max(1 / volume, 1 / towards):
            return found  # a local search has bettered our own design, which says nothing about the volume
        towards = 1 / crossing
        found = BreakEven(towards, best.x)


def worst_gauge(context: SolverContext, design: Design, name: str) -> float | None:
    """Return the greatest σ of a part's gauge with which the design meets its limits, or None if no limit feels it."""
    problem, seed = context.problem, context.options.seed
    touched = [each for each in problem.constraints if name in each.model.reads and isinstance(each.model, StackModel)]
    return _greatest(problem, design, name, lambda trial: all(each.verdict(trial, seed).met for each in touched))


def paying_gauge(context: SolverContext, design: Design, name: str) -> float | None:
    """Return the gauge σ up to which inspecting a part is cheaper than using it as it comes, if that would pass."""
    problem, route = context.problem, design[name].value
    options = problem.columns.decisions[name].options
    plain = next((each for each in options if each.value.process is route.process and not each.inspected), None)
    if plain is None or not context.verifier.passes(without := {**design, name: taking(plain)}):
        return None
    ceiling = problem.cost(without)
    if problem.cost(design) >= ceiling:
        return None
    return _greatest(problem, design, name, lambda trial: problem.cost(trial) < ceiling)


def _greatest(problem: Problem, design: Design, name: str, holds: Callable[[Design], bool]) -> float | None:
    """Bisect from the gauge's own σ, at which `holds` is true. Return None if it is true even of a useless gauge."""
    route: Route = design[name].value
    assert route.inspection is not None
    inspection = route.inspection

    def holds_at(sigma: float) -> bool:
        deadline.check()
        other = replace(route, inspection=replace(inspection, gauge_sigma=sigma))
        return holds({**design, name: taking(other.option())})

    low, high = inspection.gauge_sigma, _USELESS_GAUGE * max(route.half_width, route.process.deviations.sigma)
    if low >= high or holds_at(high):
        return None
    for _ in range(_SAMPLED_BISECTIONS if problem.costly else _BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds_at(middle) else (low, middle)
    return low


def _setups(design: Design) -> float:
    return sum(route.process.setup for route in routes_of(design).values())


def _at_volume(problem: Problem, volume: float, own: float) -> Problem:
    def repriced(each: Option | Span) -> Option | Span:
        if isinstance(each, Option) and isinstance(each.value, Route):
            return replace(each, cost=each.cost + each.value.process.setup * (1 / volume - 1 / own))
        return each

    return rebuilt(problem, [offering(each, map(repriced, each.alternatives)) for each in problem.decisions])
