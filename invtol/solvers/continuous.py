"""Continuous allocation with convex costs, by a primal-dual interior-point method.

The costs are separable, so each Newton step needs one system with a row a requirement, however many parts there are.
The multipliers give a lower bound that proves the answer, whatever path led to it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from invtol.solvers import dual
from invtol.solvers.effort import Effort
from invtol.solvers.newton import DENSE, INSIDE, multiplier_step
from invtol.solvers.program import INFEASIBLE, Menu, Point, Program, Rows, Solution
from invtol.variation.arrays import Flags, Floats


def solve(program: Program, effort: Effort) -> Solution:
    """Solves a program with one column a decision."""
    return dual.solve(program) or general(program, effort)


def general(program: Program, effort: Effort) -> Solution:
    """As `solve`, for any convex costs and rows."""
    menu, rows = program.menu, program.rows
    y, free = menu.low.copy(), menu.spans.copy()
    pulls_down = np.asarray(rows.linear.minimum(0) @ free.astype(float)) < 0
    excess = rows.excess(y)
    if (~pulls_down & (excess > rows.allowance)).any():
        return INFEASIBLE
    # A row that is already at its limit with everything at its least leaves its parts no room, and no interior.
    pinning = ~pulls_down & (excess > -100 * INSIDE)
    free &= (abs(rows.linear) + rows.squared).T @ pinning.astype(float) == 0
    live = (abs(rows.linear) + rows.squared) @ free.astype(float) > 0
    if (~live & (excess > rows.allowance)).any():
        return INFEASIBLE
    prices, bound = np.zeros(len(rows)), float(menu.costs(y)[~free].sum())
    if free.any():
        inner = held(program, y, free, live)
        if (pulls_down & live & (excess > 0)).any():
            groups = np.zeros(len(inner.rows), dtype=int)
            elastic = inner.elastic(groups, np.ones(len(groups)), below_zero=True)
            _, _, least_miss = _interior_point(elastic, effort, enough=0.0)
            if least_miss > rows.allowance.max():
                return INFEASIBLE
        y[free], prices[live], rest = _interior_point(inner, effort)
        bound += rest
    point = Point(np.arange(len(y)), y)
    return Solution(point, program.cost(point), bound, prices) if program.keeps(point) else Solution(None, bound=bound)


def held(program: Program, y: Floats, free: Flags, live: Flags) -> Program:
    """The live rows over the free columns, with the others held at y."""
    if free.all() and live.all():
        return program
    rows, still = program.rows, np.where(free, 0, y)
    rows = replace(rows, fixed=rows.fixed + rows.squared @ still**2, bound=rows.bound - rows.linear @ still)
    return Program(program.menu, rows.only(live)).take(np.flatnonzero(free))


class _Constraints:
    """The rows' values and derivatives. Small systems are quicker as dense arrays."""

    def __init__(self, rows: Rows) -> None:
        self._dense = math.prod(rows.linear.shape) <= DENSE
        self._linear, self._squared = (
            (each.toarray() if self._dense else each) for each in (rows.linear, rows.squared)
        )
        self._fixed, self._bound = rows.fixed, rows.bound

    def at(self, y: Floats) -> tuple[Floats, Floats]:
        """The excesses, and the square roots in them."""
        roots = np.sqrt(self._fixed + self._squared @ y**2)
        return self._linear @ y + roots - self._bound, np.where(roots > 0, roots, 1.0)

    def jacobian(self, y: Floats, roots: Floats) -> Floats:
        scaled = (
            self._squared * y / roots[:, None] if self._dense else (self._squared * y * (1 / roots[:, None])).tocsr()
        )
        return self._linear + scaled

    def curvature(self, prices: Floats, roots: Floats) -> Floats:
        """The diagonal part of the Hessians. The rest lies along the gradients, where the barrier swamps it."""
        return (prices / roots) @ self._squared


def _interior_point(program: Program, effort: Effort, enough: float = -math.inf) -> tuple[Floats, Floats, float]:
    """The point, the multipliers and the lower bound. It stops early at a point that costs no more than `enough`."""
    menu, constraints = program.menu, _Constraints(program.rows)
    low, high = menu.low, menu.high
    y = _start(menu, constraints)
    excess, roots = constraints.at(y)
    first, second = menu.derivatives(y)
    size = float(abs(first) @ np.minimum(high - low, np.maximum(abs(y), 0.01 * (high - low)))) or 1.0
    pairs = len(excess) + 2 * len(y)
    slack = np.maximum(-excess, 0.1)
    prices = size / max(len(excess), 1) / slack * 0.1
    floor, ceiling = (size / pairs * 0.1 / distance for distance in (y - low, high - y))
    best, bound, length = (y, prices), -math.inf, 1.0
    for _ in range(200):
        jacobian = constraints.jacobian(y, roots)
        pull, cost = first + prices @ jacobian, float(menu.costs(y).sum())
        below, above = y - low, high - y
        # Everything is convex, so the Lagrangian lies above its tangent plane, whose least value on the box is known.
        bound = max(bound, cost + float(prices @ excess - np.maximum(pull * below, -pull * above).sum()))
        mean = float(prices @ slack + floor @ below + ceiling @ above) / pairs
        scale = max(abs(cost), 1e-3 * size if not menu.factor.any() else 0.0)
        if excess.max(initial=-1) <= 0 or constraints.at(best[0])[0].max(initial=-1) > 0:
            best = y, prices
        if (
            best[0] is y and excess.max(initial=-1) <= 0 and cost - bound <= 1e-9 * scale
        ) or mean * pairs < 1e-15 * scale:
            break
        if (effort.spent or cost <= enough) and excess.max(initial=-1) <= 0:
            break
        residual = excess + slack + INSIDE
        target = mean * (0.02 if length > 0.95 else 0.1 if length > 0.7 else 0.3 if length > 0.3 else 0.7)
        target = max(target, min(mean, 0.01 * float(prices @ abs(residual)) / pairs))
        diagonal = second + constraints.curvature(prices, roots) + floor / below + ceiling / above
        force = target / below - target / above - pull
        d_prices = multiplier_step(jacobian, diagonal, slack / prices, force, residual + target / prices - slack)
        d_y = (force - d_prices @ jacobian) / diagonal
        d_slack = (target - slack * d_prices) / prices - slack
        d_floor, d_ceiling = (target - floor * d_y) / below - floor, (target + ceiling * d_y) / above - ceiling
        # A cost like 1/t is far from its parabola once t has halved.
        shrink = np.where(low > 0, -d_y / np.maximum(y, 1e-300), 0).max() * 1.6
        length = 1 / max(
            1.0, shrink, *(1.005 * _fastest(*pair) for pair in ((below, d_y), (above, -d_y), (slack, d_slack)))
        )
        dual = 1 / max(
            1.0, *(1.005 * _fastest(*pair) for pair in ((prices, d_prices), (floor, d_floor), (ceiling, d_ceiling)))
        )
        moved = np.clip(y + length * d_y, np.nextafter(low, np.inf) + 1e-100, np.nextafter(high, -np.inf) - 1e-100)
        if not np.isfinite(moved).all():
            break
        y, slack = moved, slack + length * d_slack
        prices, floor, ceiling = prices + dual * d_prices, floor + dual * d_floor, ceiling + dual * d_ceiling
        length = min(length, dual)
        (excess, roots), (first, second) = constraints.at(y), menu.derivatives(y)
    return _snapped(best[0], menu, constraints), best[1], bound


def _fastest(values: Floats, changes: Floats) -> float:
    return float((-changes / values).max(initial=0))


def _start(menu: Menu, constraints: _Constraints) -> Floats:
    """A point well inside the box, drawn towards the tight end until the rows are kept or no longer gain."""
    share, positive = 0.5, menu.low > 0
    y = (menu.low + menu.high) / 2
    miss = constraints.at(y)[0].max(initial=-1)
    while miss > -0.05 and share > 1e-6:
        share /= 2
        trial = np.where(positive, menu.low + share * (menu.high - menu.low), y)
        if (less := constraints.at(trial)[0].max()) > miss - 0.02:
            break
        y, miss = trial, less
    return y


def _snapped(y: Floats, menu: Menu, constraints: _Constraints) -> Floats:
    """Values that have all but reached a bound are put on it, if the rows allow."""
    near = 1e-6 * np.minimum(menu.high - menu.low, np.where(menu.low > 0, y, np.inf))
    down = np.where(y - menu.low < near, menu.low, y)
    for trial in (np.where(menu.high - y < near, menu.high, down), down):
        if constraints.at(trial)[0].max(initial=-1) <= INSIDE:
            return trial
    return y
