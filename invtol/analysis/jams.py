"""A row that keeps a search away from parts with which a mechanism cannot close.

The parts that jam lie beyond a fold. There the unknowns change infinitely fast across it, so just inside, their
gradient is the fold's normal. The row keeps every zone on the near side of its tangent plane.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from invtol.analysis.parts import DecisionEffects, Part
from invtol.expressions.functions import Formula, Function
from invtol.problem.rows import Row

_STEPS, _ZOOMS = 33, 3
_CLEARANCE = 1.002  # times the tolerances, since an assembly at the very fold is at a dead point


def short_of_jam(
    function: Function, parts: Sequence[Part], effects: DecisionEffects, jam: Mapping[str, float]
) -> list[Row]:
    """Takes a function of the parts and any conditions, and values at which it jams. Returns one row, or none."""
    if not isinstance(function, Formula) or not jam.keys() >= set(function.names):
        return []
    outside = np.array([jam[name] for name in function.names])
    inside = np.append([part.viewed(part.nominal, 0)[0] * part.scale for part in parts], outside[len(parts) :])
    for _ in range(_ZOOMS):
        line = np.linspace(inside, outside, _STEPS).T
        if not (first_jam := int(np.isnan(function(line)).argmax())):
            return []
        inside, outside = line[:, first_jam - 1], line[:, first_jam]
    gradients = (Formula(function.expression, node).gradient(inside)[: len(parts)] for node in function.unknowns)
    normal, across = max(gradients, key=np.linalg.norm), (outside - inside)[: len(parts)]
    normal = normal * np.sign(normal @ across) / np.linalg.norm(normal)
    room = float(normal @ (inside[: len(parts)] - effects.base))
    return [effects.row(normal, _CLEARANCE * abs(normal), np.zeros(len(parts)), room)]
