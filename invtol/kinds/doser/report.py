"""The sentences, tables and pictures of a doser's result."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from invtol.errors import InputError
from invtol.kinds.content import ReportContent, met_mark
from invtol.kinds.doser.problem import DoserBuilder
from invtol.kinds.doser.sketch import sketch
from invtol.kinds.shared import drive
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.drive_report import report_stop_room
from invtol.problem.decisions import Design
from invtol.reading.quantities import Quantity
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import RATIO, listed, money, share
from invtol.results.callouts import process_hint
from invtol.results.records import Figure

_TABLED_DOSES = 6
_PICTURED_DOSES = 40
_LEAST_DOSE, _GREATEST_DOSE = 0.4, 1.4  # in the pictures, as multiples of the study's


def report(builder: DoserBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    result, portions, worst = answer.result, builder.study.dose.portions, builder.every_dose.worst(design)
    sources, state = drive.by_source(builder.cases[worst].model, design), result.requirements["error"]
    grades = builder.drive.grades_text(design)
    if result.met:
        joints = builder.drive.joint_fit("" if builder.drive.mix else grades)
        dose = f" (at {portions[worst]})" if len(portions) > 1 else ""
        content.summary = (
            f"Make the drive to {grades}, with {joints} joints: {state.rate_lead}"
            f"the dose error is {state.range_text}{dose}, within {share(builder.study.require.error, 6)}."
        )
    else:
        failing = [
            f"the {name.replace('_', ' ')} is {each.range_text} ({each.limits_text})"
            for name, each in result.requirements.items()
            if not each.met
        ]
        content.summary = f"No grade will do: even with {grades}, {listed(failing)}."
        content.reasons.append(
            f"The greatest source is {max(sources, key=lambda name: sources[name])}. Finer grades, "
            "smaller pins or a longer stroke (a smaller piston) would lower the error."
        )
    content.callouts = builder.drive.callouts(design)
    content.notes.append(drive.JOINTS_TEXT)
    content.lists_choices = not builder.drive.mix
    content.sketch = partial(sketch, builder, design, portions[worst])
    content.pictures = partial(_pictures, builder, design, worst, met=result.met)
    _report_grades(builder, answer, design, content)
    start, end = builder.drive.swing(stroke := builder.stroke(portions[worst]))
    content.figures["stroke"] = builder.length(stroke)
    content.figures |= {
        "start_angle": Figure(math.degrees(start), "deg"),
        "end_angle": Figure(math.degrees(end), "deg"),
    }
    content.figures |= {f"error_from[{name}]": Figure(amount, RATIO) for name, amount in sources.items()}
    rows = [(name, share(amount)) for name, amount in sources.items() if amount]
    content.tables.append(Table(f"Worst-case error by source, at {portions[worst]}", ("source", "error"), rows))
    if builder.study.require.variation().covers_extremes:
        content.contributions["error"] = drive.shares(sources, state.contributions)
    if result.met:
        content.notes += process_hint(builder.drive.grades(design))
    if result.met and builder.drive.exact_stops:
        require = builder.study.require
        limit = min(require.error, (require.total_error or math.inf) - (require.random_error or 0))
        report_stop_room(builder.cases, design, limit, content)


def _report_grades(builder: DoserBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Each grade throughout, and what a mix saves over the best of them."""
    portions, rows, passing = builder.study.dose.portions, [], []
    doses = portions if len(portions) > 1 else []
    for grade in builder.drive.prices:
        each = builder.throughout(grade)
        errors, cost = [case.magnitude(each) for case in builder.cases], builder.problem.cost(each)
        least = max(drive.least_error(case.model, each) for case in builder.cases)
        content.figures[f"error[{grade}]"] = Figure(max(errors), RATIO)
        content.figures[f"least_error[{grade}]"] = Figure(least, RATIO)
        for size, error in zip(doses, errors, strict=False):
            content.figures[f"error[{grade}, {size}]"] = Figure(error, RATIO)
        if met := answer.context.verifier.passes(each):
            passing.append((cost, grade))
        shown = map(share, [least, max(errors), *errors[: len(doses[:_TABLED_DOSES])]])
        rows.append((grade, cost, *shown, met_mark(met=met, chosen=each == design)))
    headings = (
        "grade",
        "cost",
        "least error",
        "greatest error",
        *(f"at {size}" for size in doses[:_TABLED_DOSES]),
        "met",
    )
    content.tables.append(Table("One grade throughout", headings, rows))
    if builder.drive.mix and answer.result.cost and passing:
        (cost, grade), mixed = min(passing), answer.result.cost
        content.figures["saving_over_one_grade"] = Figure(cost - mixed)
        content.reasons.append(
            f"{grade} throughout would cost {money(cost, answer.result.currency)}; "
            f"the mix saves {share(max(1 - mixed / cost, 0), 2)}."
        )


def _pictures(builder: DoserBuilder, design: Design, worst: int, *, met: bool) -> list[Picture]:
    """The paper's figure 2, over the doses near the study's that the linkage can make."""
    portions, limit = builder.study.dose.portions, 100 * builder.study.require.error
    unit, kind = portions[0].amount.unit or "", portions[0].kind
    given, cases = [each.amount.in_unit(unit, kind) for each in portions], {}
    for size in sorted(
        {*np.linspace(_LEAST_DOSE * min(given), _GREATEST_DOSE * max(given), _PICTURED_DOSES).tolist(), *given}
    ):
        with suppress(InputError):
            cases[size] = builder.case(Portion(Quantity(size, unit), kind))
    designs = {grade: builder.throughout(grade) for grade in builder.drive.prices} | (
        {"the mix": design} if builder.drive.mix else {}
    )
    greatest = [
        Series(name, [*cases], [100 * case.magnitude(each) for case in cases.values()], chosen=each == design)
        for name, each in designs.items()
    ]
    least = [
        Series(name, [*cases], [100 * drive.least_error(case.model, each) for case in cases.values()])
        for name, each in designs.items()
    ]
    mark = Mark("recommended" if met else "closest", given[worst], 100 * builder.cases[worst].magnitude(design))
    if all(series.y == least[0].y for series in least):
        least = [replace(least[0], label="every grade: the fit has one least clearance")]
    labels = f"dose ({unit})", "dose error (%)"
    return [
        Chart(
            "Error against dose, at the greatest deviations",
            *labels,
            greatest,
            [("limit", limit)],
            marks=[mark],
            log_y=not builder.calibration,
        ),
        Chart("Error against dose, at the least deviations", *labels, least, [("limit", limit)]),
    ]
