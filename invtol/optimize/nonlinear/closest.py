"""The design that misses some limits by least: elastic programming (Chinneck, Feasibility and Infeasibility, 6.1).

minimise Σ s_k   subject to   each row of requirement k being passed by at most s_k ≥ 0
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from invtol.optimize import margins, outer_approximation
from invtol.optimize.context import SolverContext
from invtol.optimize.nonlinear.sequential_convex import SequentialConvex
from invtol.optimize.nonlinear.starts import starts
from invtol.optimize.program import Point, Program
from invtol.problem.decisions import Design
from invtol.runtime import deadline

MAX_ITERATIONS, MAX_SAMPLED_ITERATIONS = 25, 4
_STEP_SECONDS = 10


def elastic_designs(context: SolverContext, soft: list[int]) -> Iterator[Design]:
    """Designs that may miss the `soft` requirements by least, and meet the rest."""
    form, minimize = context.form, partial(outer_approximation.minimize, options=replace(context.options, gap=0.0))
    found: list[Point] = []

    def step(program: Program) -> Point | None:
        with deadline.within(_STEP_SECONDS):
            point = margins.least_miss(context, program, soft, minimize)
        found.extend(filter(None, [point]))
        return point

    if not form.inexact:
        step(form.program)
        yield from map(form.design, found)
        return
    for start in starts(form):
        yield form.design(start)
        most = MAX_SAMPLED_ITERATIONS if form.sampled else MAX_ITERATIONS
        yield from map(form.design, SequentialConvex(context).iterates(start, step, most))
        yield from map(form.design, found[-1:])
