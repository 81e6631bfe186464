"""The sentences, tables and pictures of a valve's result."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from invtol.kinds.content import ReportContent, met_mark
from invtol.kinds.shared.seal import PA_PER_BAR, grades
from invtol.kinds.shared.seal_report import flow_curves, report_readings
from invtol.kinds.valve.problem import ValveBuilder
from invtol.kinds.valve.sketch import sketch
from invtol.problem.decisions import Design, taking
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import RATIO, share, show
from invtol.results.callouts import process_hint
from invtol.results.records import Chosen, Figure
from invtol.standards.iso286 import Fit

_PICTURED_GAPS = 120
_PICTURED_PRODUCTS = 12


def report(builder: ValveBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    valve, fit, state = builder.seal, design["fit"].value, answer.result.requirements["error"]
    gap = valve.gap(fit)
    largest = {each.name: valve.max_gap(each, builder.limit) for each in valve.products}
    tightest = min(largest, key=lambda name: largest[name])
    allowed = builder.at_most(largest[tightest])
    _report_products(builder, fit, largest, content)
    content.figures |= {"max_gap": builder.length(largest[tightest]), "gap": builder.length(gap)}
    content.callouts = valve.callouts(fit)
    if answer.result.met:
        content.notes += process_hint(grades(fit))
        content.summary = (
            f"Make the plug valve to {valve.callout(fit)}: it leaks at most {state.range_text} of a dose, "
            f"within {share(builder.limit, 6)}."
        )
        content.reasons.append(
            f"The gap is set by {tightest}, which allows {allowed}; {fit.name} opens {builder.text(gap)}."
        )
    elif state.met:
        content.summary = f"No fit both seals and leaves the running clearance: {tightest} allows a gap of {allowed}."
    else:
        content.summary = (
            f"No fit serves every product: {tightest} allows a gap of {allowed}, "
            f"and {fit.name} leaks {state.range_text}."
        )
        content.reasons.append("A longer land, a lower pressure or a centred plug would also lower the leak.")
    content.sketch = partial(sketch, builder, fit)
    content.pictures = partial(_pictures, builder, fit, largest)
    content.tables.append(_product_table(builder, fit, largest, {}))
    content.tables.append(_fit_table(builder, answer, fit))
    errors = dict.fromkeys(valve.doses, builder.limit)
    for product in valve.products:
        report_readings(builder, valve, product, errors, fit, content)
    own_fits = _report_own_fits(builder, content)  # a search for each product, so it comes last
    content.tables[0] = _product_table(builder, fit, largest, own_fits)


def _report_products(builder: ValveBuilder, fit: Fit, largest: dict[str, float], content: ReportContent) -> None:
    for product in builder.seal.products:
        name = product.name
        content.figures[f"max_gap[{name}]"] = builder.length(largest[name])
        content.figures[f"error[{name}]"] = Figure(builder.greatest_leak([product], fit), RATIO)
        content.figures[f"pressure[{name}]"] = Figure(max(product.pressures.values()), "Pa")
        content.notes += builder.seal.stretched(product, largest[name])


def _report_own_fits(builder: ValveBuilder, content: ReportContent) -> dict[str, str]:
    """The name of the cheapest fit for each product alone."""
    designs = {product.name: builder.cheapest_for(product) for product in builder.seal.products}
    own_fits = {name: design["fit"].value.name for name, design in designs.items() if design}
    content.choices |= {f"fit[{name}]": Chosen(own, own) for name, own in own_fits.items()}
    return dict.fromkeys(designs, "none") | own_fits


def _product_table(builder: ValveBuilder, fit: Fit, largest: dict[str, float], own_fits: dict[str, str]) -> Table:
    rows = []
    for product in builder.seal.products:
        name, leak = product.name, builder.greatest_leak([product], fit)
        pressure = f"{show(max(product.pressures.values()) / PA_PER_BAR, 3)} bar"
        rows.append((name, pressure, builder.at_most(largest[name]), own_fits.get(name), share(leak)))
    headings = ("product", "pressure", "largest gap", "its own fit", f"leak with {fit.name}")
    return Table("Products", headings, rows).trimmed()


def _fit_table(builder: ValveBuilder, answer: Answer, taken: Fit) -> Table:
    rows = []
    for option in sorted(builder.fits.options, key=lambda option: builder.seal.gap(option.value)):
        fit = option.value
        met = met_mark(met=answer.context.verifier.passes({"fit": taking(option)}), chosen=fit is taken)
        sizes = builder.text(fit.clearance.lower), builder.text(builder.seal.gap(fit))
        rows.append((fit.name, option.cost, *sizes, share(builder.greatest_leak(builder.seal.products, fit)), met))
    return Table("One valve for all", ("fit", "cost", "least clearance", "greatest gap", "greatest leak", "met"), rows)


def _pictures(builder: ValveBuilder, fit: Fit, largest: dict[str, float]) -> list[Picture]:
    """The paper's figure 4, and the fit to any readings."""
    gap, limit = builder.seal.gap(fit), 100 * builder.limit
    ends = [gap, *(value for value in largest.values() if value > 0)]
    gaps = np.geomspace(min(ends) / 3, max(ends) * 2, _PICTURED_GAPS).tolist()
    xs, shown = (
        [each / builder.unit_mm for each in gaps],
        sorted(builder.seal.products, key=lambda each: largest[each.name])[:_PICTURED_PRODUCTS],
    )
    series = [Series(each.name, xs, [100 * builder.seal.leak(each, k) or math.nan for k in gaps]) for each in shown]
    worst = 100 * builder.greatest_leak(builder.seal.products, fit)
    chart = Chart(
        "Leak against gap",
        f"gap ({builder.unit})",
        "dose error (%)",
        series,
        limits=[("limit", limit)],
        uprights=[(f"greatest gap of {fit.name}", gap / builder.unit_mm)],
        marks=[Mark(f"greatest leak with {fit.name}", gap / builder.unit_mm, worst)] if worst else [],
        log_x=True,
        log_y=True,
        y_range=(min(limit / 100, worst / 2 or limit), max(limit * 30, worst * 2)),
    )
    return [chart, *flow_curves(builder.seal, fit)]
