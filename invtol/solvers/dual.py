"""The commonest continuous allocation, by Newton's method on its dual: falling power costs under plain sums.

In z = y for worst-case rows, or z = y² for RSS rows, the rows are linear. At given multipliers each part's best z is
then a closed form, and only the multipliers are searched for.
"""

from __future__ import annotations

import math

import numpy as np

from invtol.solvers.newton import DENSE, INSIDE, multiplier_step
from invtol.solvers.program import Menu, Point, Program, Solution
from invtol.variation.arrays import Floats


def solve(program: Program) -> Solution | None:
    """None if the program is of another form, has next to no room, or does not settle."""
    menu, rows = program.menu, program.rows
    power, uses = (2, rows.squared) if rows.squared.nnz else (1, rows.linear)
    if not (uses.nnz and _falling_powers(menu)) or (power == 2 and rows.linear.nnz) or uses.data.min() < 0:
        return None
    if not (rows.excess(menu.low) < -1e-6).all():
        return None
    budget, aim = (
        bound**2 - rows.fixed if power == 2 else bound - np.sqrt(rows.fixed)
        for bound in (rows.bound, rows.bound - INSIDE)
    )
    shares = uses.toarray() / aim[:, None] if math.prod(uses.shape) <= DENSE else (uses * (1 / aim[:, None])).tocsr()
    low, high = menu.low**power, menu.high**power
    with np.errstate(all="ignore"):  # extreme exponents overflow, and then nothing settles
        found = _newton(shares, menu.factor, menu.exponent / power, low, high)
    if found is None:
        return None
    z, prices = found
    y = np.where(z <= low, menu.low, np.where(z >= high, menu.high, z ** (1 / power)))
    point, cost = Point(np.arange(len(y)), y), float(menu.costs(y).sum())
    # z minimises the Lagrangian, whose value there is therefore a lower bound.
    bound = cost + float(prices @ (shares @ z - budget / aim))
    prices = prices / aim * power * rows.bound ** (power - 1)
    return Solution(point, cost, bound, prices) if program.excess(point).max() <= 0 else None


def _falling_powers(menu: Menu) -> bool:
    others = bool(menu.formulas) or menu.slope.any() or menu.square.any()
    return not others and bool(((menu.factor > 0) & (menu.exponent < 0) & (menu.low > 0)).all())


def _newton(
    shares: Floats, factor: Floats, exponent: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats] | None:
    """The z of least Σ factor × z^exponent with shares × z ≤ 1, and the multipliers."""
    pull, stiffness, none = -factor * exponent, 1 - exponent, np.zeros(len(low))
    by_part, reach = shares.T, float(stiffness.mean())
    # It starts from what each row would charge alone, which is right for one row and one exponent.
    prices = np.maximum((shares ** (1 - 1 / reach) @ pull ** (1 / reach)) ** reach, 1e-300)
    for step in range(60):
        charge = by_part @ prices + 1e-300
        wanted = (pull / charge) ** (1 / stiffness)
        z = np.minimum(np.maximum(wanted, low), high)
        over = shares @ z - 1
        if not math.isfinite(most := over.max()):
            return None
        if most <= INSIDE / 2 and prices @ abs(over) <= 1e-10 * (factor @ z**exponent):
            return z, prices
        if step < 2:
            prices = prices * np.maximum(1 + over, 1e-3) ** reach
            continue
        # The damping fades as a row meets its limit, and takes the price of a row with room towards 0.
        curvature = np.where(z == wanted, stiffness * charge / z, np.inf)
        change = multiplier_step(shares, curvature, (0.3 * abs(over) + 1e-14) / prices, none, over)
        prices = np.maximum(prices + change, np.where(over < 0, 0.02, 0.5) * prices)
    return None
