"""Ranges with convex costs, under exact rows.

    minimise Σ c_j(y_j) over a box, subject to g_i(y) = a_i·y + sqrt(f_i + q_i·y²) - b_i ≤ 0

Newton's method: each step minimises the costs' quadratic models over the true feasible set, which is a second-order
cone program for Clarabel (Boyd and Vandenberghe, Convex Optimization, 4.4 and 11.4). The proof does not rest on
Clarabel: for any multipliers λ ≥ 0, the least of Σ c_j + λ·(tangents to g) over the box is a lower bound.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from invtol.expressions.arrays import Flags, Floats
from invtol.optimize import conic, margins
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult
from invtol.optimize.program import INFEASIBLE, Constraints, Point, Program, Variables
from invtol.problem.decisions import Design
from invtol.runtime import deadline

MAX_ITERATIONS = 60
GAP_TOLERANCE = 1e-9
STEP_TOLERANCE = 1e-4  # Newton's next step would be about the square of this
INSIDE = 1e-10  # steps stay this far inside each row, to allow for the solver's error
_CONIC_TOLERANCE = 1e-11
_NO_ROOM = 1e-9
_LONGEST_STEP = 1e4
_ON_BOUND = 1e-6
_HALVINGS = 40
_BOUND_STEPS = 4
_TINY = 1e-300


def accepts(context: SolverContext) -> bool:
    """Whether the standard form is exact, with one alternative for each decision and convex costs."""
    if not context.has_form or not context.form.exact:
        return False
    return not context.form.variables.has_alternatives and not context.form.variables.nonconvex


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Find the cheapest design and its dual bound."""
    return context.form.result(margins.finished(context, minimize))


def minimize(program: Program) -> OptimizeResult[Point]:
    """Solves a program that has one column a decision, and convex costs."""
    variables, rows = program.variables, program.constraints
    y = variables.low.copy()
    excess = rows.excess(y)
    can_fall = rows.linear.minimum(0) @ variables.spans.astype(float) < 0
    if (~can_fall & (excess > rows.allowance)).any():
        return INFEASIBLE
    # A row that is at its limit with everything at its least leaves its columns no room, and the program no interior.
    pinned = (~can_fall & (excess > -_NO_ROOM)).astype(float) @ rows.effects > 0
    free = variables.spans & ~pinned
    inner, live = program.holding(y, free)
    if (~live & (excess > rows.allowance)).any():
        return INFEASIBLE
    multipliers, bound = np.zeros(len(rows)), float(variables.costs(y)[~free].sum())
    if free.any():
        found = _minimize_free(inner)
        if found.x is None or found.multipliers is None:
            return replace(found, bound=found.bound + bound)
        y[free], multipliers[live], bound = found.x.values, found.multipliers, bound + found.bound
    point = Point(np.arange(len(y)), y)
    return OptimizeResult(point, program.cost(point), bound, multipliers)


def _minimize_free(program: Program) -> OptimizeResult[Point]:
    """Finds a point inside the rows, or proves that there is none, and descends from it."""
    variables, rows = program.variables, program.constraints
    inside = np.clip(0, variables.low, variables.high)
    if (miss := rows.excess(inside).max(initial=-1)) > -_NO_ROOM:
        elastic = program.elastic(np.zeros(len(rows), dtype=int), np.ones(len(rows)), below_zero=True)
        most_room = _newton(elastic, np.append(inside, (miss + elastic.variables.high[-1]) / 2))
        assert most_room.x is not None
        inside = most_room.x.values[:-1]
        excess = rows.excess(inside)
        if (excess > rows.allowance).any():
            return INFEASIBLE if most_room.bound > 0 else OptimizeResult(None)
        program = program.tightened(np.where(excess > -INSIDE, -(np.maximum(excess, 0) + rows.allowance) / 2, 0))
    return _newton(program, _with_equal_shares(program, inside))


def _is_tolerance(variables: Variables) -> Flags:
    """Mark the columns that are scaled by their own value: the positive ones that have a cost."""
    return (variables.low > 0) & ~variables.costless


def _with_equal_shares(program: Program, inside: Floats) -> Floats:
    """Find a feasible starting point by sharing each row's slack equally among the tolerances."""
    variables, rows = program.variables, program.constraints
    tolerances, (linear, squared, _) = _is_tolerance(variables), rows.entries
    room, counts = np.maximum(-rows.excess(inside), _NO_ROOM), (rows.effects != 0) @ tolerances.astype(float)
    strain = np.zeros(len(inside))
    np.maximum.at(strain, linear.col, abs(linear.data) * (counts / room)[linear.row])
    np.maximum.at(strain, squared.col, np.sqrt(squared.data * counts[squared.row]) / room[squared.row])
    step = tolerances * np.minimum(1 / np.maximum(strain, _TINY), variables.high - inside)
    trials = (inside + step * 0.9 / 2**halving for halving in range(_HALVINGS))
    return next((y for y in trials if rows.excess(y).max(initial=-1) < 0), inside)


def _newton(program: Program, inside: Floats) -> OptimizeResult[Point]:
    """Run Newton's method from the strictly feasible point `inside`. Every iterate stays feasible."""
    variables, rows = program.variables, program.constraints
    y, cost, bound = inside, float(variables.costs(inside).sum()), -math.inf
    if variables.costless.all():
        return OptimizeResult(Point(np.arange(len(y)), y), cost, cost, np.zeros(len(rows)))
    first, second = variables.derivatives(y)
    for _ in range(MAX_ITERATIONS):
        units, sizes = _scales(program, y, first, second)
        target, multipliers, touching = _step(program, y, first, second, units, sizes)
        target = _pulled_inside(rows, _snapped(program, target, units), inside)
        bound = max(bound, _dual_bound(program, target, multipliers, touching))
        moved, before = float((abs(target - y) / units)[~variables.costless].max(initial=0)), cost
        y, cost = _line_search(variables, y, target, cost)
        first, second = variables.derivatives(y)
        scale = max(abs(cost), float(abs(first) @ units))
        settled = moved <= STEP_TOLERANCE or not (variables.factor.any() or variables.formulas)
        if (settled and cost - bound <= GAP_TOLERANCE * scale) or cost >= before or deadline.expired():
            break
    return OptimizeResult(Point(np.arange(len(y)), y), cost, min(bound, cost), multipliers)


def _scales(program: Program, y: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Compute scale factors for the columns and rows, to keep Clarabel's numbers near 1."""
    variables, rows = program.variables, program.constraints
    tolerances, (linear, _, effects) = _is_tolerance(variables), rows.entries
    own = y * tolerances
    sizes = np.bincount(linear.row, abs(linear.data) * own[linear.col], len(rows)) + np.sqrt(rows.squared @ own**2)
    sizes = np.where(sizes > 0, sizes, 1.0)
    units = variables.high - variables.low
    np.minimum.at(units, effects.col, sizes[effects.row] / effects.data)
    # A straight cost lets a tolerance grow many times over in one step, so its own size would be far too fine a unit.
    straight_for = np.divide(abs(first), second, out=np.full(len(y), np.inf), where=second > 0)
    return np.where(tolerances, np.maximum(y, np.minimum(units, straight_for)), units), sizes


def _step(
    program: Program, y: Floats, first: Floats, second: Floats, units: Floats, sizes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Minimise the costs' quadratic models about y. Return the minimiser, row multipliers and tangent points.

    `first` and `second` are the costs' derivatives at y.
    """
    variables, rows = program.variables, program.constraints
    linear, squared, _ = rows.entries
    lengths = np.diff(rows.squared.indptr)
    is_cone, is_plain_root = lengths > 0, np.diff(rows.linear.indptr) == 0
    # Where nothing else is in the row, the fixed variance comes off the bound, so it cannot swamp the rest.
    fixed = np.where(is_cone & ~is_plain_root, rows.fixed, 0)
    reduced = np.sqrt(np.maximum(rows.bound**2 - rows.fixed, _TINY))
    room = np.where(is_plain_root, reduced, rows.bound - rows.linear @ y - np.sqrt(rows.fixed) * ~is_cone)
    room = np.maximum(room - INSIDE * sizes, np.sqrt(fixed + rows.squared @ y**2))

    low, high = (np.clip((end - y) / units, -_LONGEST_STEP, _LONGEST_STEP) for end in (variables.low, variables.high))
    blocks, rhs = conic.box(low, high)
    # After the box come the linear rows, and then for each cone its room, its fixed part and its terms.
    heights, order = np.where(is_cone, 2 + lengths, 1), np.argsort(is_cone, kind="stable")
    heads = np.empty(len(rows), dtype=int)
    heads[order] = len(rhs) + np.cumsum(heights[order]) - heights[order]
    terms = heads[squared.row] + 2 + np.arange(squared.nnz) - rows.squared.indptr[squared.row]
    weights = np.sqrt(squared.data) / sizes[squared.row]
    blocks += [
        (heads[linear.row], linear.col, linear.data * units[linear.col] / sizes[linear.row]),
        (terms, squared.col, -weights * units[squared.col]),
    ]
    rhs = np.append(rhs, np.zeros(heights.sum()))
    rhs[heads], rhs[terms] = room / sizes, weights * y[squared.col]
    rhs[heads[is_cone] + 1] = (np.sqrt(fixed) / sizes)[is_cone]

    slope, curvature = first * units, np.maximum(second, 0) * units**2
    money = float(np.mean(abs(slope) + curvature)) or 1.0
    cones = heights[is_cone].tolist()
    x, duals = conic.minimize(curvature / money, slope / money, blocks, rhs, cones, tolerance=_CONIC_TOLERANCE)
    multipliers = np.maximum(duals[heads], 0) * money / sizes * np.where(is_plain_root, rows.bound / reduced, 1)
    target = np.clip(y + units * x, variables.low, variables.high)
    # A cone's duals give its tangent far more exactly than the target does, where the cost is flat along the cone.
    radii = np.sqrt(fixed + rows.squared @ target**2) / sizes
    touching = -duals[terms] / weights * (radii / np.maximum(duals[heads], _TINY))[squared.row]
    return target, multipliers, touching


def _snapped(program: Program, y: Floats, units: Floats) -> Floats:
    """Snap values that are very near a bound onto it, if the rows allow."""
    low, high, rows = program.variables.low, program.variables.high, program.constraints
    near = _ON_BOUND * np.minimum(units, high - low)
    down = np.where(y - low < near, low, y)
    trials = (np.where(high - y < near, high, down), down)
    return next((trial for trial in trials if rows.excess(trial).max(initial=-1) <= 0), y)


def _pulled_inside(rows: Constraints, y: Floats, inside: Floats) -> Floats:
    """Move a slightly infeasible y towards `inside` until it is feasible. This works because the rows are convex."""
    excess = rows.excess(y)
    if not (over := excess > 0).any():
        return y
    share = (excess[over] / (excess - np.minimum(rows.excess(inside), 0))[over]).max()
    return y + min(2 * share, 1) * (inside - y)


def _line_search(variables: Variables, y: Floats, target: Floats, cost: float) -> tuple[Floats, float]:
    """Return the cheapest of the steps 1, 1/2, 1/4, ... towards the target, or y if none lowers the cost."""
    best = y
    for halving in range(_HALVINGS):
        trial = y + (target - y) / 2**halving if halving else target
        if (trial_cost := float(variables.costs(trial).sum())) <= cost:
            best, cost = trial, trial_cost
        elif best is not y:
            break
    return best, cost


def _dual_bound(program: Program, y: Floats, multipliers: Floats, touching: Floats) -> float:
    """Bound the cost by minimising the Lagrangian column by column from y, with each row replaced by a tangent.

    `touching` has a value for each term under a root. By Cauchy and Schwarz, any values give a true bound.
    """
    variables, rows = program.variables, program.constraints
    linear, squared, _ = rows.entries
    roots = np.sqrt(rows.fixed + np.bincount(squared.row, squared.data * touching**2, len(rows)))
    per_root = multipliers / np.where(roots > 0, roots, 1)
    of_lines = np.bincount(linear.col, multipliers[linear.row] * linear.data, len(y))
    prices = of_lines + np.bincount(squared.col, per_root[squared.row] * squared.data * touching, len(y))
    least, x = np.full(len(y), -np.inf), y
    for _ in range(_BOUND_STEPS):  # the tangent at any x bounds a column's term, most tightly at its minimum
        first, second = variables.derivatives(x)
        slope = first + prices
        fall = np.minimum(slope * (variables.low - x), slope * (variables.high - x))
        least = np.maximum(least, variables.costs(x) + prices * x + fall)
        x = np.clip(x - slope / np.where(second > 0, second, np.inf), variables.low, variables.high)
    return float(least.sum() + per_root @ rows.fixed - multipliers @ rows.bound)
