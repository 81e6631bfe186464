"""Many ranges with falling power costs, under rows that are all plain sums or all RSS.

    minimise Σ k_j z_j^p_j over a box, subject to S z ≤ 1,   with p < 0, S ≥ 0, and z = y or z = y²

At given multipliers each z_j has a closed form (Spotts, Journal of Engineering for Industry 95, 1973), so Newton's
method need only find the multipliers. `convex` solves the same programs, but Clarabel takes seconds for each step
at 10,000 ranges, where this takes milliseconds.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from invtol.expressions.arrays import Floats
from invtol.optimize import convex, margins
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult
from invtol.optimize.program import Point, Program
from invtol.problem.decisions import Design

LEAST_RANGES = 30
MAX_ITERATIONS = 60
GAP_TOLERANCE = 1e-10
_INSIDE = 1e-11
_LEAST_ROOM = 1e-6
_SCALING_STEPS = 2
_DAMPING = 0.3
_LEAST_KEPT_WITH_ROOM, _LEAST_KEPT_WITHOUT = 0.02, 0.5  # of a multiplier, in one step
_MOST_DENSE = 40_000
_MOST_DIRECT = 300
_TINY = 1e-300


def accepts(context: SolverContext) -> bool:
    """Whether the program is large, has the form above, and is strictly feasible at its tightest tolerances."""
    if not convex.accepts(context) or len(context.form.variables) < LEAST_RANGES:
        return False
    variables, rows = context.form.variables, context.form.program.constraints
    other_costs = variables.formulas or variables.slope.any() or variables.square.any()
    if other_costs or not ((variables.factor > 0) & (variables.exponent < 0) & (variables.low > 0)).all():
        return False
    one_kind = bool(rows.squared.nnz) != bool(rows.linear.nnz) and rows.linear.data.min(initial=0) >= 0
    return bool(one_kind and (rows.excess(variables.low) < -_LEAST_ROOM).all())


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Find the cheapest design and its dual bound. Fall back on `convex` if the multipliers do not converge."""
    with np.errstate(all="ignore"):  # extreme exponents overflow, and the iteration then fails
        found = minimize(context.form.program)
    return context.form.result(found if found.x is not None else margins.finished(context, convex.minimize))


def minimize(program: Program) -> OptimizeResult[Point]:
    """Solve a program that `accepts` allows. The result has no point if the iteration does not converge."""
    variables, rows = program.variables, program.constraints
    power, uses = (2, rows.squared) if rows.squared.nnz else (1, rows.linear)
    budget, aim = (bound**power - rows.fixed ** (power / 2) for bound in (rows.bound, rows.bound - _INSIDE))
    shares = uses.toarray() / aim[:, None] if math.prod(uses.shape) <= _MOST_DENSE else (uses / aim[:, None]).tocsr()
    low, high = variables.low**power, variables.high**power
    if (found := _newton(shares, variables.factor, variables.exponent / power, low, high)) is None:
        return OptimizeResult(None)
    z, multipliers = found
    y = np.where(z <= low, variables.low, np.where(z >= high, variables.high, z ** (1 / power)))
    if rows.excess(y).max() > 0:
        return OptimizeResult(None)
    cost = float(variables.costs(y).sum())
    bound = cost + float(multipliers @ (shares @ z - budget / aim))  # z minimises the Lagrangian
    per_row = multipliers / aim * power * rows.bound ** (power - 1)
    return OptimizeResult(Point(np.arange(len(y)), y), cost, bound, per_row)


def _newton(
    shares: Floats, factor: Floats, exponent: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats] | None:
    """Minimise Σ factor × z^exponent subject to shares × z ≤ 1. Return z and the multipliers."""
    pull, stiffness = -factor * exponent, 1 - exponent
    typical = float(stiffness.mean())
    # Start from the multiplier that each row would have alone, which is exact for one row and one exponent.
    multipliers = np.maximum((shares ** (1 - 1 / typical) @ pull ** (1 / typical)) ** typical, _TINY)
    for iteration in range(MAX_ITERATIONS):
        charge = multipliers @ shares + _TINY
        unbounded = (pull / charge) ** (1 / stiffness)
        z = np.clip(unbounded, low, high)
        excess = shares @ z - 1
        if not np.isfinite(excess).all():
            return None
        if excess.max() <= _INSIDE / 2 and multipliers @ abs(excess) <= GAP_TOLERANCE * (factor @ z**exponent):
            return z, multipliers
        if iteration < _SCALING_STEPS:
            multipliers = multipliers * np.maximum(1 + excess, 1e-3) ** typical
            continue
        hessian = (shares * np.where(z == unbounded, z / (stiffness * charge), 0)) @ shares.T
        # The damping fades as a row meets its limit, and takes the multiplier of a row with room towards 0.
        step = _solve_damped(hessian, (_DAMPING * abs(excess) + 1e-14) / multipliers, excess)
        least = np.where(excess < 0, _LEAST_KEPT_WITH_ROOM, _LEAST_KEPT_WITHOUT) * multipliers
        multipliers = np.maximum(multipliers + step, least)
    return None


def _solve_damped(hessian: Floats | sparse.sparray, damping: Floats, right: Floats) -> Floats:
    """Solve (hessian + damping) x = right, with the system scaled to a unit diagonal."""
    scale = (hessian.diagonal() + damping) ** -0.5
    if sparse.issparse(hessian) and len(right) > _MOST_DIRECT:  # the rows overlap little, so few steps suffice
        system = (hessian + sparse.diags_array(damping)) * scale * scale[:, None]
        return scale * cg(system.tocsr(), scale * right, rtol=1e-12, maxiter=100)[0]
    dense = hessian if isinstance(hessian, np.ndarray) else hessian.toarray()
    system = (dense + np.diag(damping)) * scale * scale[:, None] + 1e-14 * np.eye(len(right))
    return scale * np.linalg.solve(system, scale * right)
