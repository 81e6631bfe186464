"""The sentences, tables and pictures of a filler's result."""

from __future__ import annotations

from functools import partial

from invtol.analysis.magnitudes import Magnitude
from invtol.kinds.content import ReportContent
from invtol.kinds.filler.problem import FillerBuilder
from invtol.kinds.filler.sketch import sketch
from invtol.kinds.shared import drive, seal
from invtol.kinds.shared.drive_report import report_stop_room
from invtol.kinds.shared.seal_report import flow_curves, report_readings
from invtol.problem.decisions import Design
from invtol.recommend import Answer
from invtol.reporting.document import Bars, Picture, Table
from invtol.reporting.numbers import RATIO, money, share
from invtol.results.callouts import process_hint
from invtol.results.records import Figure

_PICTURED_CASES = 15


def report(builder: FillerBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    fit, grades, state = design["fit"].value, builder.drive.grades_text(design), answer.result.requirements["error"]
    _report_cases(builder, design, content)
    case = builder.cases[worst := builder.every_case.worst(design)]
    used = {"drive": case.magnitude(design) / builder.limit, "valve": case.added(design) / builder.limit}
    content.figures |= {f"budget[{name}]": Figure(part, RATIO) for name, part in used.items()}
    content.reasons.append(
        f"With {worst}, the drive takes {share(used['drive'], 2)} of the budget and the valve "
        f"{share(used['valve'], 2)}."
    )
    sources = drive.by_source(case.model, design) | {"leak": case.added(design)}
    content.contributions["error"] = drive.shares(sources, state.contributions)
    for product in builder.seal.products:
        content.notes += builder.seal.stretched(product, builder.seal.gap(fit))
    content.callouts = builder.drive.callouts(design) | builder.seal.callouts(fit)
    content.notes.append(drive.JOINTS_TEXT)
    content.lists_choices, content.pictures = False, partial(_pictures, builder, design)
    content.sketch = partial(sketch, builder, design, worst)
    if (cost := answer.result.cost) is None:
        content.summary = (
            f"No grade and fit will do: the closest, {grades} with {fit.name}, "
            f"errs by {state.range_text} ({state.limits_text})."
        )
    else:
        content.summary = (
            f"Make the drive to {grades} and the valve to {builder.seal.callout(fit)}: "
            f"{state.rate_lead}the dose error is {state.range_text}, within {share(builder.limit, 6)}."
        )
        content.notes += process_hint([*builder.drive.grades(design), *seal.grades(fit)])
        if builder.drive.exact_stops:
            report_stop_room([*builder.cases.values()], design, builder.limit, content)
        content.figures["even_split_cost"] = Figure(even := builder.even_split_cost(answer.context.options))
        currency = answer.result.currency
        outcome = (
            "leave no design" if even is None else f"cost {money(even, currency)}, against {money(cost, currency)}"
        )
        content.reasons.append(f"Half of the budget for each would {outcome}.")
    for product in builder.seal.products:
        report_readings(builder, builder.seal, product, builder.left_for_leak(product, design), fit, content)


def _report_cases(builder: FillerBuilder, design: Design, content: ReportContent) -> None:
    rows = []
    for name, case in builder.cases.items():
        errors = {"drive_error": case.magnitude(design), "leak": case.added(design)}
        errors["error"] = sum(errors.values())
        content.figures |= {f"{key}[{name}]": Figure(value, RATIO) for key, value in errors.items()}
        rows.append((name, *map(share, errors.values())))
    content.tables.append(Table("Error budget", ("product", "drive", "leak", "total"), rows))


def _pictures(builder: FillerBuilder, design: Design) -> list[Picture]:
    worst = sorted(builder.cases.items(), key=lambda item: -item[1].magnitude(design) - item[1].added(design))[
        :_PICTURED_CASES
    ]
    drives, leaks = ([100 * part(case, design) for _, case in worst] for part in (Magnitude.magnitude, Magnitude.added))
    names = [name for name, _ in worst]
    return [
        Bars(
            "How the error budget is split",
            "dose error (%)",
            names,
            drives,
            leaks,
            ("drive", "valve"),
            100 * builder.limit,
        ),
        *flow_curves(builder.seal, design["fit"].value),
    ]
