"""The chain's spread, with a kit's steps, the groups or the cut drawn over it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from invtol.analysis.closing.chain import Procedure
from invtol.analysis.closing.fitting import CuttingPlan
from invtol.analysis.closing.groups import SortingChart
from invtol.analysis.closing.kits import PickTable
from invtol.expressions.arrays import Floats
from invtol.problem.outcomes import Bounds
from invtol.reporting.document import Chart, Picture, Series
from invtol.reporting.numbers import show
from invtol.results.base import axis
from invtol.variation.tabulated import Tabulated

_POINTS = 240
_SHOWN_TAIL = 1e-5


def pictures(name: str, procedure: Procedure, bounds: Bounds, unit: str, units: Sequence[str]) -> list[Picture]:
    """What is measured, with the boundaries over it; and the output before and after."""
    chain, parts, found = procedure.chain, procedure.chain.stack.parts, list[Picture]()
    if isinstance(procedure, PickTable):
        (index,) = procedure.kit.parts
        title = f"Where each size of {parts[index].name} is picked"
        found.append(
            _parted(title, axis(f"{name} without {parts[index].name}", unit), procedure.rest, procedure.boundaries, 1)
        )
    if isinstance(procedure, SortingChart):
        for index, boundaries in zip(procedure.groups.parts, procedure.boundaries, strict=True):
            sizes = axis(parts[index].name, units[index])
            found.append(
                _parted(
                    f"Groups of {parts[index].name}", sizes, chain.of_part(index), boundaries, chain.sensitivity(index)
                )
            )
    before = procedure.uncut if isinstance(procedure, CuttingPlan) else chain.distribution()
    before = before.shifted(procedure.after.mean - before.mean) if isinstance(procedure, PickTable) else before
    (label, factor), limits = axis(name, unit), [("min", bounds.min or 0.0), ("max", bounds.max or 0.0)]
    edges = _edges(before, [limit for _, limit in limits])
    after = np.diff([procedure.after.below(edge) for edge in edges])
    xs = (factor * (edges[1:] + edges[:-1]) / 2).tolist()
    series = [
        Series("with no work at assembly", xs, (100 * before.masses(edges)).tolist()),
        Series("as assembled, at 20 °C", xs, (100 * after).tolist(), "band", [0.0] * len(xs)),
    ]
    uprights = [(f"{word} {show(factor * limit, 6)}", factor * limit) for word, limit in limits]
    return [*found, Chart(f"Distribution of {name}", label, "assemblies in each bin (%)", series, uprights=uprights)]


def _parted(title: str, label: tuple[str, float], spread: Tabulated, boundaries: Floats, slope: float) -> Chart:
    edges, scale = _edges(spread, boundaries), label[1] / slope
    xs, heights = (scale * (edges[1:] + edges[:-1]) / 2).tolist(), (100 * spread.masses(edges)).tolist()
    steps = [(scale * at, height) for at in boundaries.tolist() for height in (0, max(heights), np.nan)]
    series = [Series("as made", xs, heights, "band", [0.0] * len(xs))]
    series += [Series("boundaries", [x for x, _ in steps], [y for _, y in steps])] if steps else []
    return Chart(title, label[0], "share in each bin (%)", series)


def _edges(spread: Tabulated, marks: Floats | Sequence[float]) -> Floats:
    ends = [float(spread.quantile(_SHOWN_TAIL)), spread.upper_quantile(_SHOWN_TAIL), *marks]
    pad = (max(ends) - min(ends)) / 20 or 1
    return np.linspace(min(ends) - pad, max(ends) + pad, _POINTS + 1)
