"""Solves a quadratic program over cones with Clarabel (Goulart and Chen, arXiv:2405.12762).

minimise ½ Σ curvature x² + slope·x   subject to   rhs - matrix x in the cones
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from invtol.expressions.arrays import Floats, Ints
from invtol.runtime import deadline

Entries = tuple[Ints, Ints, Floats]
"""A sparse matrix's rows, columns and values."""

_STEP_FRACTIONS = (0.99, 0.8, 0.5)  # of the way to a cone's edge; Clarabel's default is first
_FINISHED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


def minimize(
    curvature: Floats,
    slope: Floats,
    blocks: Sequence[Entries],
    rhs: Floats,
    second_order_sizes: Sequence[int] = (),
    *,
    tolerance: float,
) -> tuple[Floats, Floats]:
    """Return x and the row multipliers. The last rows form second-order cones of the given sizes; the rest are ≥ 0.

    Long steps can cycle for ever, so a solve that does not finish is tried again with shorter ones. Callers check what
    they get, and any multipliers give a true bound, so if none finishes the one with the least error is returned.
    """
    count, (rows, columns, values) = len(slope), map(np.concatenate, zip(*blocks, strict=True))
    cones = [clarabel.NonnegativeConeT(len(rhs) - sum(second_order_sizes))]
    cones += map(clarabel.SecondOrderConeT, second_order_sizes)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    hessian = sparse.csc_array((curvature, np.arange(count), np.arange(count + 1)), (count, count))
    matrix = sparse.csc_array((values, (rows, columns)), (len(rhs), count))
    attempts = []
    for fraction in _STEP_FRACTIONS:
        settings.max_step_fraction = fraction
        attempts.append(clarabel.DefaultSolver(hessian, slope, matrix, rhs, cones, settings).solve())
        if attempts[-1].status in _FINISHED or deadline.expired():
            break
    solution = min(attempts, key=_error)
    return np.nan_to_num(solution.x), np.nan_to_num(solution.z)


def _error(solution: Any) -> float:
    """The duality gap plus the residuals."""
    error = abs(solution.obj_val - solution.obj_val_dual) + solution.r_prim + solution.r_dual
    return float(np.nan_to_num(error, nan=np.inf))


def box(low: Floats, high: Floats) -> tuple[list[Entries], Floats]:
    """Build the first rows of a program, which keep x between its bounds."""
    each, ones = np.arange(len(low)), np.ones(len(low))
    return [(each, each, ones), (len(low) + each, each, -ones)], np.append(high, -low)
