"""The sentences, tables and pictures of a stack's result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from invtol.analysis.losses import losses_of
from invtol.analysis.stack_models import StackModel
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.callouts import as_labelled, callout_of, tolerance_taken
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.distribution_chart import distribution_chart
from invtol.kinds.stack.export import export_tables
from invtol.kinds.stack.factory.plan import report_plan
from invtol.kinds.stack.geometric.scatter import zone_sketches
from invtol.kinds.stack.links import lookalikes
from invtol.kinds.stack.mechanisms.findings import closure_notes, motion_chart, solved_figures
from invtol.kinds.stack.mechanisms.sketch import mechanism_sketch
from invtol.kinds.stack.problem import StackBuilder
from invtol.kinds.stack.remarks import remarks
from invtol.kinds.stack.sketch import sketch
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.recommend import Answer
from invtol.reporting.document import MOST_ROWS_IN_PLACE, Picture, Table
from invtol.reporting.numbers import listed, money, share, show
from invtol.results.by_method import by_method
from invtol.results.callouts import process_hint
from invtol.results.ranking import in_order, worst_first
from invtol.results.recommendation import SHOWN_IN_DETAIL, Recommendation
from invtol.results.records import Chosen, Figure
from invtol.results.what_if import what_if
from invtol.runtime import deadline
from invtol.standards.zones import plain

if TYPE_CHECKING:
    from invtol.explain.baselines import Baseline

_MOST_LOOKALIKES = 3
_LEAST_SAVING = 1e-4  # of the cost's scale


def report(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    result, problem = answer.result, answer.context.problem
    study = builder.study
    content.large_table = partial(_table, builder, result, design, content.callouts)
    content.by_method = by_method(problem, design, result.requirements, result.seed)
    content.what_if = what_if(problem, design, result.requirements, result.seed)
    content.remarks = {name: remarks(builder, name, state, design) for name, state in result.requirements.items()}
    content.pictures = partial(_pictures, builder, problem, result, design, answer.result.seed)
    content.sketch = partial(sketch, builder, problem, result, design, content.callouts)
    content.sheets = partial(
        export_tables, study, study.requirements, study.cost, builder.dimensions, result, design, content.callouts
    )
    if builder.has_mechanism:
        _report_mechanism(builder, problem, result, design, content)
    if result.met or not result.closest:
        _report_callouts(builder, result, design, content)
    if any(each.part.made(design).readings for each in builder.dimensions.values()):
        from invtol.kinds.stack.factory.as_built import report_as_built  # it brings in SciPy

        report_as_built(builder, answer, design, content)
    if result.met and (problem.failure_costs or any(each.part.routed for each in builder.dimensions.values())):
        report_plan(builder, answer, design, content)
    if problem.cased or (not result.met and any(stack.linear for stack in builder.stacks.values())):
        from invtol.kinds.stack.closing import report as closing  # it brings in SciPy

        closing.report_procedures(builder, answer, design, content)
        closing.report_other_ways(answer, design, content)
    if losses := losses_of(problem):
        content.figures["quality_loss"] = Figure(loss := sum(each(design) for each in losses))
        content.reasons.append(f"The cost includes a quality loss of {money(loss, result.currency)}.")
    if (
        result.cost
        and result.solver != "pyomo"
        and answer.context.has_form
        and sum(each.tolerance for each in problem.decisions) > 1
    ):
        from invtol.explain.baselines import rule_of_thumb  # it brings in SciPy, which a check does not need

        _report_baseline(
            answer.baseline or rule_of_thumb(answer.context, design),
            result.cost,
            problem.cost_scale(design, result.cost),
            content,
            result.currency,
        )


def _report_mechanism(
    builder: StackBuilder, problem: Problem, result: Recommendation, design: Design, content: ReportContent
) -> None:
    states, others = result.requirements, content.pictures

    def pictures() -> list[Picture]:
        charts = (motion_chart(each, states[each.name], design) for each in _pictured(problem, result))
        return [*filter(None, charts), *others()]

    content.pictures = pictures
    if builder.mechanism.points:
        content.sketch = partial(mechanism_sketch, builder, states, design)
    content.figures |= solved_figures(builder.mechanism, builder.scope, design)
    for each in problem.constraints:
        content.notes += closure_notes(each, states[each.name], design)


def _report_callouts(builder: StackBuilder, result: Recommendation, design: Design, content: ReportContent) -> None:
    choices, dimensions = result.choices, builder.dimensions
    content.callouts |= builder.design_callouts(design, choices)
    content.lists_callouts = True
    taken = (tolerance_taken(each, choices) for each in dimensions.values() if each.part.decision)
    content.notes += process_hint(each.grade for each in taken if each and each.grade is not None)
    for names in lookalikes(dimensions)[:_MOST_LOOKALIKES]:
        if len({choices[name].label for name in names}) > 1:
            content.notes.append(
                f"{listed(names)} look alike but get different tolerances. If they are one part, tie them with same_as."
            )


def _table(builder: StackBuilder, result: Recommendation, design: Design, callouts: Mapping[str, str]) -> Table:
    """Tabulate each dimension as it was read. Anything that was chosen is shown in one callout column."""
    for_drawing = bool(result.choices and callouts)
    choices, shown = result.choices or result.closest, worst_first(result.requirements, SHOWN_IN_DETAIL)
    sizes = ["on the drawing", "grade", "nominal"] if for_drawing else ["nominal", "tolerance", "deviations"]
    headings = ["dimension", "description", *sizes, "process", "distribution", "cost"]
    headings += [
        f"{what} {name}" if len(result.requirements) > 1 else what.split()[0]
        for name in shown
        for what in ("sensitivity of", "share of")
    ]
    rows, drawn = [], as_labelled(design, choices)
    for name in _part_order(builder, result):
        each = builder.dimensions[name]
        given, choice, adjusted = (
            each.given,
            choices.get(each.part.decision or ""),
            choices.get(each.part.adjustment or ""),
        )
        nominal = "-" * (each.part.scale < 0) + (
            adjusted.label if adjusted else f"{plain(each.part.nominal)} {each.unit}".removesuffix(" 1")
        )
        free = choice is not None and choice.drawn is not None
        deviations = None if free else each.part.drawn(design)[1].deviations
        label = (
            choice.text if choice else str(given.tolerance) if given.tolerance and given.tolerance.name else deviations
        )
        row: list[Any] = [name, given.description or None]
        if given.is_zone:
            frame = callout_of(each, drawn, choices, builder.unit)
            basic = None if given.is_play else str(given.nominal or "0 rad") if each.kind == "angle" else nominal
            row += [frame, None, basic] if for_drawing else [basic, frame, None]
        elif for_drawing:
            taken = tolerance_taken(each, choices)
            unseen = taken and taken.name and taken.name not in callouts[name]
            remark = "adjusted" if adjusted else "negative" if each.part.scale < 0 else None
            row += [callouts[name], label if unseen else None, remark]
        else:
            row += [nominal + " (adjusted)" * bool(adjusted), label, None if deviations == label else deviations]
        row += [
            choice and choice._route,
            _distribution(each, design),
            None if given.same_as else _cost(choice, adjusted),
        ]
        for state in shown.values():
            part = state.contributions.get(name)
            row += [show(part.sensitivity), f"{part.share:.1%}".replace("%", " %")] if part else [None, None]
        rows.append(row)
    title = f"Callouts ({builder.unit})" if for_drawing else "Closest design" if result.closest else "Dimensions"
    if len(shown) < len(result.requirements):
        title += f", with the shares of {len(shown)} of the {len(result.requirements)} requirements"
    return Table(title, headings, rows).trimmed()


def _part_order(builder: StackBuilder, result: Recommendation) -> list[str]:
    """List the dimensions. If a requirement fails or the list is long, those of the worst requirements come first."""
    if len(result.requirements) == 1 or (result.met and len(builder.dimensions) <= MOST_ROWS_IN_PLACE):
        return list(builder.dimensions)
    places: dict[str, int] = {}
    for place, state in enumerate(in_order(result.requirements, SHOWN_IN_DETAIL).values()):
        for name in state.contributions:
            places.setdefault(name, place)
    return sorted(builder.dimensions, key=lambda name: places.get(name, len(result.requirements)))


def _pictured(problem: Problem, result: Recommendation) -> list[Constraint]:
    constraints = {each.name: each for each in problem.constraints}
    return [constraints[name] for name in worst_first(result.requirements, SHOWN_IN_DETAIL)]


def _pictures(
    builder: StackBuilder, problem: Problem, result: Recommendation, design: Design, seed: int
) -> Sequence[Picture]:
    pictures: list[Picture] = []
    for constraint in _pictured(problem, result):
        if not isinstance(constraint.model, StackModel):
            continue
        name = constraint.name
        try:
            chart = distribution_chart(name, result.requirements[name], constraint.model, design, seed)
        except deadline.OutOfTime:
            break
        pictures += [chart] if chart else []
    drawn = as_labelled(design, result.choices or result.closest)
    return [*pictures, *zone_sketches(builder.dimensions, drawn, builder.unit, seed)]


def _report_baseline(
    baseline: Baseline, cost: float, scale: float, content: ReportContent, currency: str | None
) -> None:
    name = "one grade for all parts" if baseline.by_grade else "equal shares"
    if baseline.grade is not None:
        name = f"IT{baseline.grade if baseline.grade >= 0 else '01'} throughout"
    if baseline.cost is None:
        content.reasons.append(f"By the rule of thumb, {name}, no design was found that meets the requirements.")
        return
    saving = baseline.cost - cost
    content.figures |= {"rule_of_thumb_cost": Figure(baseline.cost), "saving_over_rule_of_thumb": Figure(saving)}
    gain = "that is cheaper than this design" if saving < -_LEAST_SAVING * scale else "that is as good here"
    if saving > _LEAST_SAVING * scale:
        gain = f"this design saves {share(saving / baseline.cost, 2) if cost >= 0 else money(saving, currency)}"
    content.reasons.append(f"The rule of thumb, {name}, would cost {money(baseline.cost, currency)}; {gain}.")


def _cost(*choices: Chosen | None) -> float | None:
    return (
        sum(each.cost or 0.0 for each in choices if each)
        if choices[0] or any(each and each.cost for each in choices)
        else None
    )


def _distribution(dimension: PosedDimension, design: Design) -> str | None:
    given = dimension.given
    if readings := dimension.part.made(design).readings:
        return f"{len(readings.sizes)} samples" + ", screened" * (given.spread.name == "screened")
    words = [f"{name} {value:g}" for name, value in (("Cp", given.cp), ("Cpk", given.cpk)) if value]
    words += [f"shift {share(given.mean_shift)}"] * bool(given.mean_shift)
    return ", ".join([str(given.spread), *words]) if words or given.spread.name != "normal" else None
