"""The Newton step for the rows' multipliers, which both continuous methods take."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from invtol.variation.arrays import Floats

INSIDE = 1e-11  # the methods end this share of each budget inside its limit
DENSE = 40_000  # matrices with up to this many places are quicker as dense arrays
_ITERATIVE = 300


def multiplier_step(jacobian: Floats, diagonal: Floats, softness: Floats, force: Floats, wanted: Floats) -> Floats:
    """Solves (J D⁻¹ Jᵀ + softness) step = J D⁻¹ force + wanted, for the Jacobian J and the diagonal D."""
    weighted = jacobian * (1 / diagonal)
    system: Any = weighted @ jacobian.T
    right, extra = weighted @ force + wanted, system.diagonal() * 1e-14 + softness
    if sparse.issparse(system) and len(right) > _ITERATIVE:
        # Many requirements overlap little, so scaled to a unit diagonal they take conjugate gradients few steps.
        scale = sparse.diags_array((system.diagonal() + extra) ** -0.5)
        scaled = scale @ (system + sparse.diags_array(extra)) @ scale
        step, unfinished = sparse.linalg.cg(scaled, scale @ right, rtol=1e-12, maxiter=100)
        if not unfinished:
            return scale @ step
    system = system.toarray() if sparse.issparse(system) else system
    np.fill_diagonal(system, system.diagonal() + extra)
    if not len(right):
        return right
    _, step, failed = lapack.dposv(system.T, right)  # Cholesky; SciPy's wrapper would take longer than the solve
    return np.linalg.lstsq(system, right)[0] if failed else step
