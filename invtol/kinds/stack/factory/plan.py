"""What a result says of a plan: its cost by cause, what each inspection does, and when another plan would win."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from invtol.analysis.routes import Costs, Route, routes_of
from invtol.analysis.stack_models import StackModel
from invtol.explain import plans
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design, Option
from invtol.problem.problem import Problem
from invtol.recommend import Answer
from invtol.reporting.document import Bars, Table
from invtol.reporting.numbers import RATIO, amount, cost_heading, listed, money, rate_text, rounded, share
from invtol.results.records import Figure
from invtol.runtime import deadline

_SECONDS_FOR_GAUGES, _SECONDS_FOR_VOLUMES = 5, 10
_DIGITS = 3
_TELLING_BAD_KEPT = 0.0027  # as many as a normal part at ±3σ has outside its zone


def report_plan(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Add the tables, figures and sentences of a design that has real processes, or that prices its failures."""
    volume = builder.study.production.volume
    _report_costs(answer, design, volume, content)
    _report_inspections(answer, design, content)
    if routes_of(design):
        content.notes.append(
            "The plan rests on each process's own spread. Parts that only meet their callouts may not do, "
            "so put the process and any inspection on the drawing."
        )
    offered = (each.value for decision in answer.context.problem.decisions for each in decision.options)
    if volume and any(each.process.setup for each in offered if isinstance(each, Route)):
        try:
            with deadline.limit(_SECONDS_FOR_VOLUMES):
                _report_volumes(answer, design, volume, content)
        except deadline.OutOfTime:
            content.notes.append(
                "Time ran out in the search for break-even volumes; sweep production.volume to see more."
            )


def _report_costs(answer: Answer, design: Design, volume: float | None, content: ReportContent) -> None:
    problem, currency, total = answer.context.problem, answer.result.currency, answer.result.cost or 0.0
    parts = [each.value.costs if isinstance(each.value, Route) else Costs(each.cost, 0) for each in design.values()]
    costs = {cause: sum(getattr(each, cause) for each in parts) + 0.0 for cause in Costs._fields}
    costs["failure"] = sum(each(design) for each in problem.failure_costs)
    for cause, cost in costs.items():
        content.figures[f"{cause}_cost"] = Figure(cost)
    shown = {cause: cost for cause, cost in costs.items() if cost}
    if len(problem.cost_terms) > len(problem.failure_costs):
        shown["quality loss"] = total - sum(costs.values())
    if volume:
        content.figures |= {f"{cause}_cost_a_year": Figure(volume * cost) for cause, cost in costs.items()}
        content.figures["cost_a_year"] = Figure(volume * total)
    rows = [
        [cause, money(cost, currency, 4), volume and money(volume * cost, currency, 4), share(cost / (total or 1), 2)]
        for cause, cost in (shown | {"in all": total}).items()
    ]
    content.tables.append(Table("Cost by cause", ("cause", "an assembly", "a year", "share"), rows).trimmed())
    if len(shown) > 1:
        title = "Cost of an assembly, by cause"
        content.more_pictures.append(partial(Bars, title, cost_heading(currency), [*shown], [*shown.values()]))


def _report_inspections(answer: Answer, design: Design, content: ReportContent) -> None:
    context, rows, strays = answer.context, [], []
    inspected = {name: route for name, route in routes_of(design).items() if route.inspection}
    for name, route in inspected.items():
        unit, (good_rejected, bad_kept) = context.problem.columns.decisions[name].unit, route.misjudged
        shares = {"yield": route.share_kept, "good_rejected": good_rejected, "bad_kept": bad_kept}
        content.figures |= {f"{key}[{name}]": Figure(value, RATIO) for key, value in shares.items()}
        if bad_kept > _TELLING_BAD_KEPT and _counts_zone(context.problem, name):
            strays.append(f"{share(bad_kept, 2)} for {name}")
        gauges: list[str | None] = ["no time", None]
        with suppress(deadline.OutOfTime), deadline.limit(_SECONDS_FOR_GAUGES):
            found = plans.worst_gauge(context, design, name), plans.paying_gauge(context, design, name)
            content.figures[f"worst_gauge_sigma[{name}]"] = Figure(found[0], unit)
            content.figures[f"break_even_gauge_sigma[{name}]"] = Figure(found[1], unit)
            gauges = [None if each is None else amount(rounded(each, _DIGITS), unit) for each in found]
        rows.append([name, share(route.share_kept, 4), rate_text(good_rejected), rate_text(bad_kept), *gauges])
    if strays:
        content.summary += (
            " But the worst case counts inspected parts within their limits, and some that the gauge keeps are "
            f"outside them: {listed(strays)}."
        )
    headings = ("part", "yield", "good parts rejected", "bad parts kept", "worst gauge σ", "pays up to gauge σ")
    content.tables.append(Table("Inspection", headings, rows).trimmed())


def _counts_zone(problem: Problem, name: str) -> bool:
    """Whether some requirement is judged by a part's zone, and not by its true distribution."""
    models = (each.model for each in problem.constraints if name in each.model.reads)
    return any(isinstance(model, StackModel) and model.method.covers_extremes for model in models)


def _report_volumes(answer: Answer, design: Design, volume: float, content: ReportContent) -> None:
    for side, towards in (("below", plans.LEAST_VOLUME), ("above", plans.GREATEST_VOLUME)):
        found = plans.break_even(answer.context, design, volume, towards)
        content.figures[f"break_even_volume[{side}]"] = Figure(found and found.volume)
        if found is None:
            content.reasons.append(f"No other plan was found cheaper at any volume {side} {volume:,.0f} a year.")
            continue
        about = "" if answer.result.status == "optimal" and found.proven else "about "
        changes = [
            f"{name} {each.label}"
            for name, (each, _) in found.rival.items()
            if isinstance(each, Option) and each.value != design[name].value
        ]
        content.reasons.append(
            f"{side.capitalize()} {about}{found.volume:,.0f} assemblies a year, it is cheaper to use {listed(changes)}."
        )
