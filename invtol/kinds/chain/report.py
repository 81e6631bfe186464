"""The sentences, tables and pictures of a chain's result."""

from __future__ import annotations

from functools import partial

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.kinds.chain.adjusters_report import report_adjusters, run_picture
from invtol.kinds.chain.problem import ChainBuilder
from invtol.kinds.chain.runs import every_link
from invtol.kinds.chain.schema import Simulate
from invtol.kinds.chain.sketch import sketch
from invtol.kinds.chain.stations import ChainErrors
from invtol.kinds.content import ReportContent, met_mark
from invtol.models import chain, excursion
from invtol.problem.decisions import Design, taking
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import amount, share
from invtol.results.records import Checked, Figure
from invtol.runtime import caps, deadline

_PICTURED_LINKS = 300
_PICTURED_RUNS = 20
_HURRIED_RUNS = 3
_LINK_DIGITS = 3
_SOURCES = {"making": "link tolerance", "position": "placement", "batch": "batch error"}


def report(builder: ChainBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    met, state = answer.result.met, answer.result.requirements["fit"]
    taken, adjusters = builder.taken(design)
    errors = builder.classes[taken]
    content.callouts = builder.callouts(taken, adjusters)
    content.part_names = _SOURCES | {f"mate {key}": f"mate's {words}" for key, words in _SOURCES.items()}
    links = "1 link" if errors["link"].count == 1 else f"{errors['link'].count} links"
    end = "the two chains' ends differ" if builder.study.mate else f"the end of {links} varies"
    builds = ""
    if adjusters:
        end = "the two chains' ends differ in each run" if builder.study.mate else "each run's end varies"
    if builder.stations_model:
        if inner := builder.stations.between(errors["link"].count):
            count = len(inner) + 1
            end = f"the two chains differ at {count} stations" if builder.study.mate else f"the {count} stations vary"
            if adjusters:
                end = (
                    "the two chains differ at the stations"
                    if builder.study.mate
                    else "the stations and the runs' ends vary"
                )
        builds = f" over {builder.stations.cycles} builds" if builder.stations.cycles > 1 else ""
        content.notes.append("The range and the reject rate are those of any station, the end included, in any build.")
    fact = f"{state.rate_lead}{end} by {state.range_text}{builds}, {'within' if met else 'beyond'} {state.limits_text}."
    content.summary = fact[0].upper() + fact[1:]
    joints = f"{adjusters or 'no'} adjuster{'s' * (adjusters != 1)}"
    if builder.free_links:
        called = f"{builder.standard_name}-{taken}" if builder.general_table else f"class {taken} of your table"
        failing = "No design will do: at best, with" if builder.adjusted else "No class will do: even with"
        if builder.adjusted:
            called += f"{', with' if met else ' and'} {joints}"
        content.summary = f"{'Make the links to' if met else failing} {called}{':' if met else ','} {fact}"
    elif builder.adjusted:
        content.summary = f"Fit {joints}: {fact}" if met else f"With {joints}, {fact}"
    content.summary += builder.mismatch
    _report_classes(builder, answer, taken, content)
    if builder.adjusted:
        report_adjusters(builder, builder.adjusted, answer, design, content)
    if not met and not builder.adjusted and (most := builder.most_links(errors)):
        content.reasons.append(f"Or with an adjusting joint after {every_link(most)}.")
    if not met and not adjusters and (room := builder.most_position_error(errors)) is not None:
        content.reasons.append(f"Or if the placement error were at most ±{builder.at_most(room)}.")
    content.sketch = partial(sketch, builder, taken, adjusters, state)
    content.pictures = partial(_pictures, builder, taken, adjusters, state, answer.result.seed)
    if builder.study.simulate:
        _report_simulation(builder, builder.study.simulate, errors, adjusters, answer.result.seed, content)


def _report_classes(builder: ChainBuilder, answer: Answer, taken: str, content: ReportContent) -> None:
    """Add each class's figures, which are those of the row without adjusters."""
    options = builder.problem.decisions[0].options if builder.free_links else []
    costs, rows = {option.label: option.cost for option in options}, []
    designs = {option.label: {"class": taking(option)} for option in options}
    uncut = builder.adjusted.design if builder.adjusted else None
    for name, errors in builder.classes.items():
        passes = answer.context.verifier.verdict(0, uncut(name, 0) if uncut else designs.get(name, {})).met
        making, spread = errors["link"].making, builder.reach(name, answer.result.seed)
        most, room = builder.most_links(errors), builder.most_position_error(errors)
        if passes:  # sampling may show what the safe side cannot
            most, room = max(most, errors["link"].count), max(room or 0, errors["link"].position)
        figures = {"making_error": builder.length(making), "spread": builder.length(spread), "max_links": Figure(most)}
        figures["max_position"] = Figure(None, builder.unit) if room is None else builder.length(room)
        content.figures |= {f"{key}[{name}]" if costs else key: value for key, value in figures.items()}
        sizes = (
            f"±{amount(making / builder.unit_mm, builder.unit, _LINK_DIGITS)}",
            f"±{builder.text(spread)}",
            most,
            "none" if room is None else f"±{builder.at_most(room)}",
        )
        met = met_mark(met=passes, chosen=name == taken and bool(costs) and not uncut)
        rows.append((name if costs else None, costs.get(name), *sizes, met))
    headings = (
        "class",
        "cost",
        "link tolerance",
        "at any station" if builder.stations_model else "at the end",
        "most links",
        "placement allowed",
        "met",
    )
    content.tables.append(Table("Without adjusters" if uncut else "Classes" if costs else "", headings, rows).trimmed())
    if builder.stations_model and builder.stations.every and _on_safe_side(builder, content):
        content.notes.append(
            "Some figures for the most links and the placement allowed are on the safe side: "
            "they take the stations to double the end's reject rate, which is the most that they can."
        )


def _on_safe_side(builder: ChainBuilder, content: ReportContent) -> bool:
    """Whether some class's limits may lie where the stations' rate cannot be had exactly."""
    longest = max(figure.value or 0 for name, figure in content.figures.items() if name.startswith("max_links"))
    return len(builder.stations.between(int(longest) + 1)) >= caps.STATIONS or any(
        excursion.exact_rate(builder.stations.covariance(errors), builder.spread(errors)) is None
        for errors in builder.classes.values()
    )


def _report_simulation(
    builder: ChainBuilder,
    asked: Simulate,
    errors: dict[str, ChainErrors],
    adjusters: int,
    seed: int,
    content: ReportContent,
) -> None:
    end = builder.places(adjusters)[0] if adjusters else errors["link"].count
    spread = 3 * float(np.sqrt(np.mean(_runs(builder, errors, asked.runs, seed)[:, end - 1] ** 2)))
    heading = "±3σ at the end of the longest run" if adjusters else "±3σ at the end"
    content.figures |= {f"simulated_spread[{share(each)}]": builder.length(each * spread) for each in asked.fractions}
    rows = [(share(each), builder.text(each * spread)) for each in asked.fractions]
    content.tables.append(Table("Simulation", ("share of the errors", heading), rows))
    content.notes.append(
        f"The simulated figures rest on {asked.runs} random chains (seed {seed}); the recommendation does not."
    )


def _runs(builder: ChainBuilder, errors: dict[str, ChainErrors], runs: int, seed: int) -> Floats:
    """Simulated deviations in mm at each link, less the mate's at the same place."""
    link = errors["link"]
    sums = chain.simulate(**vars(link), runs=runs, seed=seed)
    if mate := errors.get("mate"):
        places = -(-np.arange(1, link.count + 1) * mate.count // link.count) - 1
        sums -= chain.simulate(**vars(mate), runs=runs, seed=seed + 1)[:, places]
    return sums


def _pictures(builder: ChainBuilder, taken: str, adjusters: int, state: Checked, seed: int) -> list[Picture]:
    errors, limit = builder.classes[taken], builder.fit_mm / builder.unit_mm
    count = _HURRIED_RUNS if deadline.expired() else _PICTURED_RUNS
    if adjusters:
        return [run_picture(builder, taken, adjusters, state, _runs(builder, errors, count, seed))]
    links = np.unique(np.linspace(1, errors["link"].count, _PICTURED_LINKS).round().astype(int))
    xs, band = (
        [0, *links.tolist()],
        [0.0, *(builder.spread(errors, count) / builder.unit_mm for count in links.tolist())],
    )
    if builder.stations_model and band[-1]:  # the stations widen it
        band = [y / band[-1] * builder.reach(taken, seed) / builder.unit_mm for y in band]
    runs = np.pad(_runs(builder, errors, count, seed)[:, links - 1] / builder.unit_mm, ((0, 0), (1, 0)))
    series = [Series(f"band ({builder.method.name})", xs, band, "band", [-y for y in band])]
    series += [Series("" if index else "simulated runs", xs, run, "faint") for index, run in enumerate(runs.tolist())]
    fractions = [each for each in (builder.study.simulate.fractions if builder.study.simulate else ()) if each != 1]
    series += [Series(f"band at {share(each)} of the errors", xs, [each * y for y in band]) for each in fractions]
    mark = Mark(f"class {taken}" if builder.free_links else "end of the chain", xs[-1], band[-1])
    return [
        Chart(
            "Deviation along the chain",
            "link",
            f"deviation ({builder.unit})",
            series,
            [("fit", limit), ("", -limit)],
            marks=[mark],
        )
    ]
