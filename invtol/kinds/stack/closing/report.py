"""What a result says of the way that closes a chain, and of the ways that were not taken."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from invtol.analysis.closing.chain import Procedure
from invtol.analysis.closing.fitting import CuttingPlan
from invtol.analysis.closing.groups import SortingChart
from invtol.analysis.closing.kits import PickTable
from invtol.analysis.closing.models import Closure
from invtol.explain.closing import costs_by_way, kit_that_would_do
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.closing import shop
from invtol.kinds.stack.closing.obstacles import obstacle
from invtol.kinds.stack.closing.pictures import pictures
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.recommend import Answer
from invtol.reporting.document import Picture, Table
from invtol.reporting.numbers import RATIO, amount, money, rounded
from invtol.results.figure_names import choice_name
from invtol.results.records import Chosen, Figure
from invtol.runtime import deadline
from invtol.standards.zones import plain

_SECONDS_FOR_DRAWING = 2.0
_TELLING_GROWTH = 0.002  # of half the window
_WAY_NAMES = {
    "worst-case": "plain assembly, in the worst case",
    "statistical": "plain assembly, to a reject rate",
    "kit": "a kit",
    "groups": "groups",
    "fitting": "fitting",
}


def report_procedures(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Adds each closed requirement's choices, figures and instructions for the shop."""
    if not (result := answer.result).met:
        return
    content.callouts.clear()  # none is better than the size as entered, should the drawing be cut short
    with deadline.afresh(deadline.remaining() + _SECONDS_FOR_DRAWING):
        drawing = builder.drawing(design, result.choices)
    content.callouts |= drawing.callouts
    content.assembly |= drawing.assembly
    for table in drawing.instructions:
        content.tables.append(table)
        content.sheets = partial(_with_table, content.sheets, table)
    for constraint in answer.context.problem.constraints:
        if not isinstance(closure := constraint.model, Closure):
            continue
        exact, chosen = closure.procedure(design), result.choices[closure.decision.name]
        way = f"{choice_name(closure.decision.name)} {chosen.label}"
        content.summary = content.summary.replace(way, drawing.assembly[constraint.name])
        content.notes += _growth_notes(constraint, closure.unseen_growth(design))
        if exact is None:
            continue
        units = [builder.dimensions[part.name].unit for part in closure.stack.parts]
        content.choices[closure.decision.name] = replace(chosen, cost=(chosen.cost or 0) + exact.cost())
        _report_figures(constraint.name, exact, units, constraint.unit, content)
        if closure.loss:
            content.figures["quality_loss"] = Figure(closure.running_cost(exact) - exact.cost())
        content.pictures = partial(
            _after,
            partial(pictures, constraint.name, exact, constraint.bounds, constraint.unit, units),
            content.pictures,
        )
        content.notes.append(f"The shop's numbers for {constraint.name} are rounded, and were verified on their own.")
        if (
            isinstance(exact, PickTable)
            and closure.method.counts_rejects
            and (closure.loss or constraint.bounds.max_sigma)
        ):
            content.notes.append(
                f"For {constraint.name}, the kit is the one with fewest rejects, which need not have the least σ. "
                "The worst case or rss may meet a σ or a loss more cheaply."
            )
        if any(closure.drift.places):
            content.notes.append(f"For {constraint.name}, parts are measured, picked and cut at 20 °C.")


def _growth_notes(constraint: Constraint, error: float) -> list[str]:
    if error <= _TELLING_GROWTH * constraint.bounds.scale:
        return []
    return [
        f"For {constraint.name}, each part is taken to grow by its nominal. The growth of its deviations can put the "
        f"output up to {amount(rounded(error, 2, up=True), constraint.unit)} further out; narrow the limits by that."
    ]


def report_other_ways(answer: Answer, design: Design, content: ReportContent) -> None:
    """Adds the study's least cost by each way; or, for a plain chain that fails, a kit that would do."""
    context, result = answer.context, answer.result
    for index, constraint in enumerate(context.problem.constraints):
        if isinstance(constraint.model, Closure):
            if not result.met and not result.requirements[constraint.name].met:
                content.reasons += _obstacles(constraint, constraint.model, design)
            costs = costs_by_way(context, index, design if result.met else None)
            content.figures |= {
                f"cost_by[{constraint.name}, {way}]": Figure(cost) for way, cost in costs.items() if cost is not None
            }
            taken = result.choices[constraint.model.decision.name].value if result.met else None
            taken = constraint.model.method_name if taken == "plain" else taken
            rows = [
                (
                    _WAY_NAMES[way],
                    "nothing works" if cost is None else money(cost, result.currency),
                    "taken" * (way == taken),
                )
                for way, cost in costs.items()
            ]
            content.tables.append(Table(f"Ways to close {constraint.name}", ("way", "least cost", ""), rows))
    if not result.met and not deadline.expired() and (kit := kit_that_would_do(context, design)):
        content.reasons.append(
            f"A kit of {kit.sizes} sizes of {kit.part} would do for {kit.requirement}, with an exact gauge and the "
            f'tolerances shown. To price it, add kit = {{ part = "{kit.part}" }} to that requirement in a study file.'
        )


def _obstacles(constraint: Constraint, closure: Closure, closest: Design) -> list[str]:
    chain = closure.chain(closest)
    limits = closest[closure.decision.name].value.limits
    found = ((way.name, obstacle(closure, way, chain, limits, constraint.unit)) for way in closure.ways)
    return [f"With {_WAY_NAMES[way]} for {constraint.name}, {text}." for way, text in found if text]


def _with_table(sheets: Callable[[], Sequence[Table]] | None, table: Table) -> list[Table]:
    *tables, settings = sheets() if sheets else [table]
    return [*tables, table, settings]


def _after(first: Callable[[], Sequence[Picture]], then: Callable[[], Sequence[Picture]]) -> list[Picture]:
    return [*first(), *then()]


def _report_figures(name: str, procedure: Procedure, units: list[str], unit: str, content: ReportContent) -> None:
    figures, parts = content.figures, procedure.chain.stack.parts
    if isinstance(procedure, PickTable):
        (index,), count = procedure.kit.parts, len(procedure.sizes)
        part, order = parts[index].name, 1 if procedure.chain.sensitivity(index) < 0 else -1
        content.choices[f"sizes[{part}]"] = Chosen(str(count), count)
        content.left_out_choices.append(f"nominal[{part}]")
        _numbered(figures, "size", part, procedure.sizes[::order].tolist(), units[index])
        _numbered(figures, "boundary", part, procedure.boundaries[::order].tolist(), unit)
        _numbered(figures, "share", part, procedure.shares[::order].tolist(), RATIO)
        if procedure.step is not None:
            figures[f"step[{part}]"] = Figure(procedure.step / abs(procedure.chain.sensitivity(index)), units[index])
    elif isinstance(procedure, SortingChart):
        count = len(procedure.shares[0])
        content.choices[f"groups[{name}]"] = Chosen(str(count), count)
        figures[f"surplus[{name}]"] = Figure(procedure.surplus, RATIO)
        for which, index in enumerate(procedure.groups.parts):
            boundaries, shares = shop.by_size(procedure, which)
            _numbered(figures, "boundary", parts[index].name, boundaries.tolist(), units[index])
            _numbered(figures, "share", parts[index].name, shares.tolist(), RATIO)
        content.reasons.append(
            f"Sorting for {name} leaves {amount(round(procedure.surplus, 6), RATIO, 2)} of the parts over."
        )
    elif isinstance(procedure, CuttingPlan):
        (index,) = procedure.fitting.parts
        part, nominal = parts[index].name, procedure.nominal
        content.choices[f"nominal[{part}]"] = Chosen(
            f"{plain(round(nominal, 6))} {units[index]}", nominal, units[index]
        )
        figures[f"allowance[{part}]"] = Figure(procedure.allowance, units[index])
        figures[f"worked[{part}]"] = Figure(procedure.worked, RATIO)
        figures[f"removal[{part}]"] = Figure(procedure.removal, units[index])


def _numbered(figures: dict[str, Figure], what: str, part: str, values: list[float], unit: str) -> None:
    figures |= {f"{what}[{part}, {number}]": Figure(value, unit) for number, value in enumerate(values, 1)}
