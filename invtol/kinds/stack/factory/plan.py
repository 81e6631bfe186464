"""What a result says of a plan: its cost by cause, what each inspection does, and when another plan would win."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

from invtol.analysis.routes import Route
from invtol.explain import plans
from invtol.kinds.content import ReportContent
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design, Option
from invtol.recommend import Answer
from invtol.reporting.document import Bars, Table
from invtol.reporting.numbers import RATIO, amount, cost_heading, listed, money, rate_text, rounded, share
from invtol.results.records import Figure
from invtol.runtime import deadline

_CAUSES = ("making", "setup", "inspection", "scrap", "rework", "failure")
_SECONDS_FOR_GAUGES, _SECONDS_FOR_VOLUMES = 5, 10
_DIGITS = 3


def report_plan(builder: StackBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Add the tables, figures and sentences of a design that has real processes, or that prices its failures."""
    volume = builder.study.production.volume
    _report_costs(answer, design, volume, content)
    _report_inspections(answer, design, content)
    offered = (each.value for decision in answer.context.problem.decisions for each in decision.options)
    if volume and any(each.process.setup for each in offered if isinstance(each, Route)):
        try:
            with deadline.limit(max(min(_SECONDS_FOR_VOLUMES, deadline.remaining() / 2), 1e-3)):
                _report_volumes(answer, design, volume, content)
        except deadline.OutOfTime:
            content.notes.append("There was no time to find the break-even volumes; sweep production.volume for them.")


def _report_costs(answer: Answer, design: Design, volume: float | None, content: ReportContent) -> None:
    problem, currency, total = answer.context.problem, answer.result.currency, answer.result.cost or 0.0
    costs = Counter(dict.fromkeys(_CAUSES, 0.0))
    for setting in design.values():
        costs.update(setting.value.costs._asdict() if isinstance(setting.value, Route) else {"making": setting.cost})
    costs.update({"failure": sum(each(design) for each in problem.failure_costs)})
    for cause, cost in costs.items():
        content.figures[f"{cause}_cost"] = Figure(cost)
    shown = {cause: cost for cause, cost in costs.items() if cost}
    if len(problem.cost_terms) > len(problem.failure_costs):
        shown["quality loss"] = total - costs.total()
    if volume:
        content.figures |= {f"{cause}_cost_a_year": Figure(volume * cost) for cause, cost in costs.items()}
        content.figures["cost_a_year"] = Figure(volume * total)
    rows = [
        [cause, money(cost, currency), volume and money(volume * cost, currency), share(cost / (total or 1), 2)]
        for cause, cost in (shown | {"in all": total}).items()
    ]
    content.tables.append(Table("Cost by cause", ("cause", "an assembly", "a year", "share"), rows).trimmed())
    bars = Bars("Cost of an assembly, by cause", cost_heading(currency), [*shown], [*shown.values()])
    content.more_pictures += [bars] if len(shown) > 1 else []


def _report_inspections(answer: Answer, design: Design, content: ReportContent) -> None:
    context, rows = answer.context, []
    taken = {name: each.value for name, each in design.items() if isinstance(each.value, Route)}
    inspected = {name: route for name, route in taken.items() if route.inspection}
    for name, route in inspected.items():
        unit, (good_rejected, bad_kept) = context.problem.columns.decisions[name].unit, route.misjudged
        shares = {"yield": route.share_kept, "good_rejected": good_rejected, "bad_kept": bad_kept}
        content.figures |= {f"{key}[{name}]": Figure(value, RATIO) for key, value in shares.items()}
        gauges: list[str | None] = ["no time", None]
        with suppress(deadline.OutOfTime), deadline.limit(max(min(_SECONDS_FOR_GAUGES, deadline.remaining()), 1e-3)):
            found = plans.worst_gauge(context, design, name), plans.paying_gauge(context, design, name)
            content.figures[f"worst_gauge_sigma[{name}]"] = Figure(found[0], unit)
            content.figures[f"break_even_gauge_sigma[{name}]"] = Figure(found[1], unit)
            gauges = [None if each is None else amount(rounded(each, _DIGITS), unit) for each in found]
        rows.append([name, share(route.share_kept, 4), rate_text(good_rejected), rate_text(bad_kept), *gauges])
    headings = ("part", "yield", "good parts rejected", "bad parts kept", "worst gauge σ", "pays up to gauge σ")
    content.tables.append(Table("Inspection", headings, rows).trimmed())


def _report_volumes(answer: Answer, design: Design, volume: float, content: ReportContent) -> None:
    about = "" if answer.result.status == "optimal" else "about "
    for side, towards in (("below", plans.LEAST_VOLUME), ("above", plans.GREATEST_VOLUME)):
        found = plans.break_even(answer.context, design, volume, towards)
        content.figures[f"break_even_volume[{side}]"] = Figure(found and found.volume)
        if found is None:
            content.reasons.append(f"No other plan was found cheaper at any volume {side} {volume:,.0f} a year.")
            continue
        changes = [
            f"{name} {each.label}"
            for name, (each, _) in found.rival.items()
            if isinstance(each, Option) and each.value != design[name].value
        ]
        content.reasons.append(
            f"{side.capitalize()} {about}{found.volume:,.0f} assemblies a year, it is cheaper to use {listed(changes)}."
        )
