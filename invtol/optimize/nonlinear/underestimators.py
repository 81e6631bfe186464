"""Lower bounds on the constraints and the cost over boxes, which are sums over the decisions.

By the mean value theorem, with the slopes of g between s⁻ and s⁺ over a box that has its centre at c,

    g(y) ≥ g(c) + Σ_j min(s⁻_j (y_j - c_j), s⁺_j (y_j - c_j))

This is the centred form (Neumaier, Interval Methods for Systems of Equations, 2.3). Its error falls with the square of
the box's width, so that a small box is settled at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from invtol.expressions.arrays import Flags, Floats
from invtol.optimize import conic
from invtol.optimize.nonlinear.boxes import Boxes
from invtol.optimize.program import Constraints, Variables
from invtol.problem.rows import Inequality

CELLS = 16
_STEEPEST = 1e100
_PENALTY = 1e3
_CONIC_TOLERANCE = 1e-7


@dataclass(frozen=True)
class CentredForms:
    """For constraints × boxes, the `value` at each centre; for constraints × decisions × boxes, the slopes' bounds.

    Where a constraint has no value or no bounded slope it is `unknown`, and stands here as one that always holds.
    `broken` marks the boxes in which plain interval arithmetic shows that one cannot hold.
    """

    value: Floats
    least: Floats
    most: Floats
    unknown: Flags
    broken: Flags

    @staticmethod
    def of(inequalities: list[Inequality], rows: Constraints, boxes: Boxes) -> CentredForms:
        """The inequalities, and then the rows. Those are convex, so they lie above their tangents."""
        centres, varies = boxes.centres, boxes.low < boxes.high
        values, slopes, broken = [], [], np.zeros(len(boxes), dtype=bool)
        for formula, matrix, nested in inequalities:
            factors = matrix[:, boxes.columns]
            reaches = np.array([factors * boxes.low, factors * boxes.high])
            low, middle, high = reaches.min(axis=0), factors * centres, reaches.max(axis=0)
            floor, gradient = formula.underestimating_slopes(low.sum(axis=1), high.sum(axis=1), middle.sum(axis=1))
            chained = factors * np.clip(gradient, -(_STEEPEST**2), _STEEPEST**2)[:, :, None]
            values.append(formula(middle.sum(axis=1)))
            slopes.append([chained.min(axis=0).sum(axis=0), chained.max(axis=0).sum(axis=0)])
            broken |= floor > 0
            if nested and formula.may_jam:  # near a jam, intervals bound nothing
                broken |= ~(formula(low.sum(axis=1)) <= 0)
        linear, squared = (matrix.toarray()[:, boxes.columns] for matrix in (rows.linear, rows.squared))
        roots = np.sqrt(rows.fixed[:, None] + (squared * centres**2).sum(axis=1))
        tangents = linear + squared * centres / np.where(roots > 0, roots, 1)[:, None]
        value = np.array([*values, *((linear * centres).sum(axis=1) + roots - (rows.bound + rows.allowance)[:, None])])
        ends = np.where(varies, np.array([*slopes, *np.stack([tangents, tangents], axis=1)]), 0).swapaxes(0, 1)
        unknown = ~np.isfinite(value) | ~(abs(ends) < _STEEPEST).all(axis=(0, 2))
        least, most = np.where(unknown[:, None], 0, ends)
        return CentredForms(np.where(unknown, -1, value), least, most, unknown, broken)

    def __getitem__(self, boxes: Flags) -> CentredForms:
        return CentredForms(*(array[..., boxes] for array in vars(self).values()))

    def terms(self, offsets: Floats) -> Floats:
        """Each constraint's term in each decision, at offsets from the centres that have a last axis of their own."""
        return np.minimum(self.least[..., None] * offsets, self.most[..., None] * offsets)


@dataclass(frozen=True)
class CellCosts:
    """Each interval cut into cells at its `edges`. Lines from `starts` to `ends` lie under the cost in each cell."""

    edges: Floats
    starts: Floats
    ends: Floats

    @staticmethod
    def of(variables: Variables, boxes: Boxes) -> CellCosts:
        edges = boxes.along(np.linspace(0, 1, CELLS + 1))
        low, high, plain = edges[..., :-1], edges[..., 1:], variables.without_formulas(boxes.columns[..., None])
        middles, radii = (low + high) / 2, (high - low) / 2
        costs, (slopes, _) = plain.costs(middles), plain.derivatives(middles)
        starts, ends = costs - slopes * radii, costs + slopes * radii  # these terms are convex
        for column, formula in variables.formulas.items():
            own = boxes.columns == column
            value, least, most = formula.enclosure(low[own], high[own])
            starts[own] += value - np.minimum(most, _STEEPEST) * radii[own]
            ends[own] += value + np.maximum(least, -_STEEPEST) * radii[own]
        return CellCosts(edges, starts, ends)

    def __getitem__(self, boxes: Flags) -> CellCosts:
        return CellCosts(*(array[:, boxes] for array in vars(self).values()))


def reduced(boxes: Boxes, forms: CentredForms, costs: CellCosts, multipliers: Floats, cutoff: float) -> Boxes:
    """The boxes with their Lagrangian bounds, and without the end cells that hold no good design under the cutoff.

    The bound is infinite where no cell is left. This is range reduction (Ryoo and Sahinidis, Journal of Global
    Optimization 8, 1996).
    """
    terms = forms.terms(costs.edges - boxes.centres[..., None])
    weighted, constant = np.einsum("kb,kdbe->dbe", multipliers, terms), (multipliers * forms.value).sum(axis=0)
    # In a cell every term is concave, so its least is at one end.
    lagrangian = np.minimum(costs.starts + weighted[..., :-1], costs.ends + weighted[..., 1:])
    terms = np.concatenate([terms, weighted[None]])
    cells = np.concatenate([np.minimum(terms[..., :-1], terms[..., 1:]), lagrangian[None]])
    least = cells.min(axis=3, keepdims=True)
    totals = np.vstack([forms.value, constant, constant]) + least.sum(axis=1)[..., 0]
    caps = np.append(np.zeros(len(totals) - 1), cutoff)
    kept = (cells - least <= (caps[:, None] - totals)[:, None, :, None]).all(axis=0)
    first, last = kept.argmax(axis=2), CELLS - kept[..., ::-1].argmax(axis=2)
    low, high = (np.take_along_axis(costs.edges, each[..., None], axis=2)[..., 0] for each in (first, last))
    empty = forms.broken | ~kept.any(axis=2).all(axis=0)
    return replace(boxes, low=low, high=high, bound=np.where(empty, np.inf, np.maximum(boxes.bound, totals[-1])))


def relaxed_optima(boxes: Boxes, forms: CentredForms, costs: CellCosts) -> tuple[Floats, Floats]:
    """In each box, about the cheapest y under the chords of the centred forms; and the multipliers there.

    All the boxes go to Clarabel as one quadratic program, each with a slack so that none is infeasible.
    """
    (decisions, count), widths, centres = boxes.low.shape, boxes.high - boxes.low, boxes.centres
    at_low, at_high = np.moveaxis(forms.terms(np.stack([boxes.low, boxes.high], axis=2) - centres[..., None]), 3, 0)
    # With x from 0 to 1 along each interval, a chord is: start + Σ rise × x ≤ 0.
    start, rise = forms.value + at_low.sum(axis=1), at_high - at_low
    sizes = abs(rise).max(axis=1)
    constraint, box = np.nonzero((start + np.maximum(rise, 0).sum(axis=1) > 0) & (sizes > 0))

    slope, curvature = _parabolas(costs, widths)
    money = (abs(slope) + curvature).max(axis=0)
    money = np.where(money > 0, money, 1)
    blocks, rhs = conic.box(np.zeros((decisions + 1) * count), np.repeat([*[1.0] * decisions, 2.0 * decisions], count))
    places, size = len(rhs) + np.arange(len(box)), sizes[constraint, box]
    entries = np.column_stack([rise[constraint, :, box] / size[:, None], -np.ones(len(box))])
    blocks.append(
        (np.repeat(places, decisions + 1), (np.arange(decisions + 1) * count + box[:, None]).ravel(), entries.ravel())
    )
    x, duals = conic.minimize(
        np.append(curvature / money, np.zeros(count)),
        np.append(slope / money, np.full(count, _PENALTY)),
        blocks,
        np.append(rhs, np.maximum(-start[constraint, box] / size, -decisions)),
        tolerance=_CONIC_TOLERANCE,
    )
    multipliers = np.zeros(forms.value.shape)
    multipliers[constraint, box] = np.maximum(duals[places], 0) * money[box] / size
    return boxes.low + widths * np.clip(x[:-count].reshape(decisions, count), 0, 1), multipliers


def _parabolas(costs: CellCosts, widths: Floats) -> tuple[Floats, Floats]:
    """Each cost's slope at x = 0 and its curvature, from two cells about the middle of its interval."""
    spans, cells = np.where(widths > 0, widths, 1)[..., None], [CELLS // 2 - 2, CELLS // 2 + 1]
    low, high = ((costs.edges[..., np.add(cells, side)] - costs.edges[..., :1]) / spans for side in (0, 1))
    slopes, middles = (costs.ends - costs.starts)[..., cells] / np.maximum(high - low, 1e-300), (low + high) / 2
    curvature = np.maximum(np.diff(slopes)[..., 0], 0) / np.maximum(np.diff(middles)[..., 0], 1e-300)
    return slopes.mean(axis=2) - curvature * middles.mean(axis=2), curvature
