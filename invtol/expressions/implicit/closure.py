"""Whether a formula's equations close everywhere in a box: a proof, a point where they do not, or neither."""

from __future__ import annotations

import numpy as np

from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Formula
from invtol.expressions.implicit.matrices import batched
from invtol.expressions.intervals import enclose, sliced
from invtol.runtime import deadline

_MOST_BOXES = 4096
_MOST_PROBES = 20_000_000  # boxes × variables²
_MOST_ROUNDS = 60
_FIRST_PIECES = 32  # the first cut is mostly along a whole motion
_PROBE = 0.618  # of a box's radius; at a round share a symmetric motion could look still


def closing_boxes(formula: Formula, low: Floats, high: Floats) -> tuple[Floats, Floats] | None:
    """Returns the ends of boxes that fill this one, in each of which the unknowns are proven to exist; or None.

    Raises `NoClosure` if it meets a point where they do not.
    """
    lows, highs, proven = low[:, None], high[:, None], []
    nodes, most = formula.expression.needed(formula.unknowns), min(_MOST_BOXES, _MOST_PROBES // len(low) ** 2)
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        found = formula.expression.run(nodes, list(zip(lows, highs, strict=True)), enclose)
        widths = batched([lows[0], *(found[node][1] - found[node][0] for node in formula.unknowns)])[0][1:]
        doubtful = ~np.isfinite(widths).all(axis=0)
        proven.append((lows[:, ~doubtful], highs[:, ~doubtful]))
        if not doubtful.any():
            return np.hstack([each[0] for each in proven]), np.hstack([each[1] for each in proven])
        lows, highs = lows[:, doubtful], highs[:, doubtful]
        shares = np.zeros(lows.shape)
        for node, unbounded in zip(formula.unknowns, ~np.isfinite(widths[:, doubtful]), strict=True):
            shares += unbounded * _shares(formula, node, lows, highs) if unbounded.any() else 0
        if sum(each[0].shape[1] for each in proven) + 2 * lows.shape[1] > most:
            break
        pieces = _FIRST_PIECES if len(proven) == 1 else 2
        lows, highs = sliced(lows, highs, shares.argmax(axis=0), pieces)
    return None


def _shares(formula: Formula, node: int, lows: Floats, highs: Floats) -> Floats:
    """Each variable's share in moving an unknown's block, in each box. It also tries the corners that move it most."""
    middles, radii, count = (lows + highs) / 2, (highs - lows) / 2, len(lows)
    found = _block(formula, node, middles[:, None] + _PROBE * np.eye(count, count + 1)[..., None] * radii[:, None])
    changes = found[:, :-1] - found[:, -1:]
    towards = np.moveaxis(np.sign(changes), 0, 1) * radii[:, None]
    _block(formula, node, middles[:, None] + np.hstack([towards, -towards]))
    shares: Floats = abs(changes) / np.maximum(abs(changes).sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return shares.sum(axis=0)


def _block(formula: Formula, node: int, points: Floats) -> Floats:
    """All the unknowns of one's block, since the one that the formula takes may stand still while the others move."""
    flat, step = points.reshape(len(points), -1), formula.expression.steps[node]
    found = formula.expression.run(formula.expression.needed(step.arguments), flat)
    with np.errstate(all="ignore"):
        values: Floats = step.apply([found[each] + 0 * flat[0] for each in step.arguments])
    if (failed := np.isnan(values).any(axis=0)).any():
        complaint = formula.complaint(flat[:, failed.argmax()])
        raise DomainError(f"within the parts' tolerances a loop meets {complaint}; check its formulas and the sizes")
    return values.reshape(len(values), *points.shape[1:])
