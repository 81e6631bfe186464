"""What the shop needs: a pick table, a sorting chart or a cutting rule, in rounded numbers that are verified again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from invtol.analysis.closing.chain import Procedure
from invtol.analysis.closing.fitting import CuttingPlan
from invtol.analysis.closing.groups import SortingChart
from invtol.analysis.closing.kits import PickTable
from invtol.analysis.closing.models import Closure
from invtol.expressions.arrays import Floats
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, judge
from invtol.reporting.document import Table
from invtol.reporting.numbers import amount, share
from invtol.results.callouts import callout
from invtol.standards.zones import plain

_FIRST_DIGIT = 0.05  # of the window: the coarsest rounding that is tried
_MORE_DECIMALS = 9
_TIDY_DECIMALS = 10
_MOST_SHARE_MOVED = 0.01
_MORE_SURPLUS = 0.003
_DEARER = 0.01
_ROUND_OFF = 1e-6


@dataclass
class Instructions:
    """The table, and the callout of any part whose sizes the procedure sets."""

    table: Table
    callouts: dict[str, str] = field(default_factory=dict)


def verified(closure: Closure, exact: Procedure, drawn: Design, bounds: Bounds) -> Procedure:
    """The procedure for a design as drawn, rounded to as few decimals as still meet the limits.

    The `exact` design's own kit often has the rounder sizes, and still serves tolerances that were rounded down.
    """
    own = closure.procedure(drawn) or exact
    kept = [replace(exact, chain=own.chain, known_rest=None)] if isinstance(exact, PickTable) else []
    finest = min([1.0, *(1 / abs(own.chain.sensitivity(part)) for part in own.way.parts)])
    first = math.ceil(-math.log10(_FIRST_DIGIT * finest * (own.window[1] - own.window[0] or 1)))
    roundings = (each.rounded(decimals) for decimals in range(first, first + _MORE_DECIMALS) for each in (*kept, own))
    alike = (each for each in roundings if _alike(each, own))
    return next((each for each in alike if judge(closure.outcome(each, bounds), bounds).met), own)


def _alike(rounded: Procedure, exact: Procedure) -> bool:
    """Whether rounding has left the cost, and any groups' shares, about as they are reported."""
    if isinstance(rounded, SortingChart) and isinstance(exact, SortingChart):
        moved = abs(np.subtract(rounded.shares, exact.shares)).max()
        if moved > _MOST_SHARE_MOVED or rounded.surplus > exact.surplus + _MORE_SURPLUS:
            return False
    return rounded.cost() <= exact.cost() * (1 + _DEARER) + _ROUND_OFF


def instructions(name: str, procedure: Procedure, units: Sequence[str], unit: str) -> Instructions:
    """For a requirement whose result is in `unit`, and whose parts are in `units`."""
    if isinstance(procedure, PickTable):
        return _pick_table(name, procedure, units, unit)
    if isinstance(procedure, SortingChart):
        return _sorting_chart(name, procedure, units)
    assert isinstance(procedure, CuttingPlan)
    return _cutting_rule(name, procedure, units, unit)


def by_size(chart: SortingChart, which: int) -> tuple[Floats, Floats]:
    """One sorted part's boundaries as sizes, and its groups' shares, from the smallest."""
    slope = chart.chain.sensitivity(chart.groups.parts[which])
    order = 1 if slope > 0 else -1
    return (chart.boundaries[which] / slope)[::order], chart.shares[which][::order]


def _pick_table(name: str, kit: PickTable, units: Sequence[str], unit: str) -> Instructions:
    (index,), chain = kit.kit.parts, kit.chain
    part = chain.stack.parts[index]
    sizes = [_tidy(size) for size in kit.sizes]
    zones = [kit.kit.zone_of(chain, size) for size in kit.sizes.tolist()]
    numbers, bands = np.argsort(np.argsort(sizes)) + 1, _bands(kit.boundaries)
    rows = [
        (band, int(number), callout(size, zone), share(float(used), 2))
        for band, number, size, zone, used in zip(bands, numbers, sizes, zones, kit.shares, strict=True)
    ]
    headings = (_with_unit(f"{name} without {part.name}", unit), "size", _with_unit(part.name, units[index]), "use")
    listed = ", ".join(map(plain, sorted(sizes))) + f" {zones[0].deviations}"
    text = (
        listed
        if len(set(zones)) == 1
        else ", ".join(callout(*pair) for pair in sorted(zip(sizes, zones, strict=True), key=lambda pair: pair[0]))
    )
    return Instructions(Table(f"Pick table for {part.name}", headings, rows), {part.name: text})


def _sorting_chart(name: str, chart: SortingChart, units: Sequence[str]) -> Instructions:
    first, second = chart.groups.parts
    names = [chart.chain.stack.parts[at].name for at in (first, second)]
    (bounds, shares), (mate_bounds, mate_shares) = by_size(chart, 0), by_size(chart, 1)
    numbers = np.arange(1, len(shares) + 1)
    order = 1 if chart.chain.sensitivity(first) * chart.chain.sensitivity(second) < 0 else -1
    columns = [numbers.tolist(), _bands(bounds), [share(float(each), 2) for each in shares]]
    columns += [
        numbers[::order].tolist(),
        _bands(mate_bounds)[::order],
        [share(float(each), 2) for each in mate_shares[::order]],
    ]
    headings = (
        "group",
        _with_unit(names[0], units[first]),
        "share",
        "mates with group",
        _with_unit(names[1], units[second]),
        "its share",
    )
    return Instructions(Table(f"Sorting chart for {name}", headings, list(zip(*columns, strict=True))))


def _cutting_rule(name: str, plan: CuttingPlan, units: Sequence[str], unit: str) -> Instructions:
    (index,) = plan.fitting.parts
    part = plan.chain.stack.parts[index]
    zone = plan.fitting.zone_of(plan.chain, _tidy(plan.nominal))
    side = "below" if plan.towards > 0 else "above"
    rows = [
        (f"Make {part.name} to", _with_unit(made := callout(_tidy(plan.nominal), zone), units[index], bare=True)),
        (
            f"Cut it where {name} is",
            f"{side} {amount(_tidy(plan.near_limit), unit, 8)}",
        ),
        (f"Aim for {name} of", amount(_tidy(plan.aim), unit, 8)),
        ("Greatest cut", amount(plan.allowance, units[index])),
        ("Assemblies cut", share(plan.worked)),
    ]
    return Instructions(Table(f"Fitting of {part.name}", ("step", "value"), rows), {part.name: made})


def _bands(boundaries: Floats) -> list[str]:
    """The readings for each size or group. One on a boundary goes with the band that ends there."""
    texts = [plain(_tidy(each)) for each in boundaries]
    if not texts:
        return ["any"]
    return [
        f"up to {texts[0]}",
        *(f"over {low} to {high}" for low, high in pairwise(texts)),
        f"over {texts[-1]}",
    ]


def _tidy(value: float) -> float:
    return round(float(value), _TIDY_DECIMALS)


def _with_unit(text: str, unit: str, *, bare: bool = False) -> str:
    return text if unit in ("", "1") else f"{text} {unit}" if bare else f"{text} ({unit})"
