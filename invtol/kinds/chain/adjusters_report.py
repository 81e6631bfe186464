"""The table of the adjusters that each class needs, and the picture of the error starting again."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.kinds.chain.adjusters import AdjustedModel
from invtol.kinds.chain.problem import ChainBuilder
from invtol.kinds.content import ReportContent, met_mark
from invtol.models import chain
from invtol.problem.decisions import Design
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Series, Table
from invtol.reporting.numbers import share
from invtol.results.records import Checked, Figure

_MOST_PICTURED_RUNS = 10
_POINTS_PER_RUN = 40


def report_adjusters(
    builder: ChainBuilder, model: AdjustedModel, answer: Answer, design: Design, content: ReportContent
) -> None:
    """Add the fewest adjusters for each class, and what the design's own reject rate means."""
    taken, adjusters = builder.taken(design)
    costs = {each.label: each.cost for each in builder.problem.decisions[0].options} if builder.free_links else {}
    rows: list[tuple[str | float | None, ...]] = []
    for name in builder.classes:
        fewest, label = _fewest(builder, model, answer, name), name if costs else None
        content.figures[f"adjusters[{name}]" if costs else "adjusters"] = Figure(fewest)
        if fewest is None:
            rows.append((label, "none will do", None, None, "no"))
            continue
        cost = costs.get(name, 0.0) + model.decision.options[fewest].cost
        mark = met_mark(met=True, chosen=(name, fewest) == (taken, adjusters))
        rows.append((label, fewest, model.row.longest(fewest), cost, mark))
    if all(row[-1] == "no" for row in rows):
        least = min(builder.spread(errors, model.row.bay) for errors in builder.classes.values())
        content.reasons.append(
            f"No number of adjusters will do: the shortest run alone varies by ±{builder.text(least)}."
        )
    headings = "class", "fewest adjusters", "longest run", "cost", "met"
    content.tables.insert(0, Table("With adjusters", headings, rows).trimmed())
    content.figures["longest_run"] = Figure(model.row.longest(adjusters))
    if adjusters and answer.result.requirements["fit"].by_rate:
        content.notes.append(f"The reject rate is that of any of the {adjusters + 1} runs failing.")
        if not model.runs[taken].rate(adjusters, builder.fit_mm).exact:
            content.notes.append(
                "The reject rate, and any range that follows from it, is on the safe side, and so fewer adjusters may "
                "do. Runs that share a batch are taken as independent, and as each starting with a new batch. "
                "Stations that cannot be worked out exactly are taken to double their run's rate."
            )


def _fewest(builder: ChainBuilder, model: AdjustedModel, answer: Answer, name: str) -> int | None:
    if answer.context.verifier.verdict(0, model.design(name, 0)).met:
        return 0
    return model.fewest(name, builder.problem.constraints[0].bounds)


def run_picture(builder: ChainBuilder, taken: str, adjusters: int, state: Checked, sums: Floats) -> Chart:
    """Chart the deviation along the first runs. `sums` are simulated deviations in mm of the row without adjusters."""
    errors, places, limit = builder.classes[taken], builder.places(adjusters), builder.fit_mm / builder.unit_mm
    ends = [0, *places, errors["link"].count][: _MOST_PICTURED_RUNS + 1]
    deviations = chain.restarted(sums, places) / builder.unit_mm
    first_end = builder.spread(errors, places[0])
    scale = (state.high or 0.0) / first_end if first_end else 0.0  # the stations and the other runs may widen it
    xs, band, paths = list[int](), list[float](), []
    for start, end in pairwise(ends):
        links = np.unique(np.linspace(1, end - start, _POINTS_PER_RUN).round().astype(int))
        xs += [start, *(start + links).tolist()]
        band += [0.0, *(scale * builder.spread(errors, count) for count in links.tolist())]
        paths.append(np.pad(deviations[:, start + links - 1], ((0, 0), (1, 0))))
    series = [Series(f"band ({builder.method.name})", xs, band, "band", [-y for y in band])]
    for index, path in enumerate(np.hstack(paths).tolist()):
        series.append(Series("" if index else "simulated rows", xs, path, "faint"))
    fractions = [each for each in (builder.study.simulate.fractions if builder.study.simulate else ()) if each != 1]
    series += [Series(f"band at {share(each)} of the errors", xs, [each * y for y in band]) for each in fractions]
    shown = places[:_MOST_PICTURED_RUNS]
    series.append(Series("adjusters", shown, [0.0] * len(shown), "points"))
    part = f", in the first {_MOST_PICTURED_RUNS} of {adjusters + 1} runs" * (adjusters >= _MOST_PICTURED_RUNS)
    limits = [("fit", limit), ("", -limit)]
    return Chart(f"Deviation along the chain{part}", "link", f"deviation ({builder.unit})", series, limits)
