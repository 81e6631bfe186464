"""The sentences, tables and pictures of a shim's result."""

from __future__ import annotations

from functools import partial

import numpy as np

from invtol.analysis.methods import Statistical
from invtol.expressions.arrays import Floats
from invtol.kinds.content import ReportContent, met_mark
from invtol.kinds.shim.measured_report import curves, most_loaded, report_measured, report_packs
from invtol.kinds.shim.model import ShimOverload
from invtol.kinds.shim.problem import ShimBuilder, pair_text
from invtol.kinds.shim.sketch import sketch
from invtol.models import frame
from invtol.problem.decisions import Design, taking
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Mark, Picture, Series, Table
from invtol.reporting.numbers import RATIO, amount, share
from invtol.results.records import Figure
from invtol.standards import stock
from invtol.variation.distributions import Uniform

_NEIGHBOURS = 3  # stock items shown on each side of the one taken
_CLOSED_FORMS = {
    "worst-case": ("the paper's eq. 6", frame.paper_worst_case),
    "rss": ("the paper's eq. 17, normal gaps", frame.paper_three_sigma),
}


def report(builder: ShimBuilder, answer: Answer, design: Design, content: ReportContent) -> None:
    """Fills `content` for `design`: the one that `answer` recommends, or else the closest."""
    if builder.packed:
        report_packs(builder, builder.packed, answer, design, content)
        return
    state, permitted = answer.result.requirements["moment"], amount(builder.limit, builder.moment_unit, 8)
    verdict = f"{'within' if state.met else 'over'} the permitted {permitted}"
    thickest, item = (
        builder.limit / builder.model(design).per_thickness(answer.result.seed),
        design["thickness"].value if design else None,
    )
    if item:
        tight = ""
        if builder.study.frame.reference_joints:
            tight = f" with joints {pair_text(builder.tight_joints(design))} tight"
        fact = f"{state.rate_lead}the greatest moment is {state.range_text}, {verdict}."
        content.callouts["shim"] = builder.callouts[item]
        content.assembly |= builder.drawing(design, answer.result.choices).assembly
        content.summary = f"Use {item.label} shims{tight}: {fact}"
        if not state.met:
            content.summary = f"No stock shim will do: even with {item.label}{tight}, {fact}"
            content.reasons.append(f"Or if a shim at most {builder.at_most(thickest)} thick were stocked.")
        content.figures["shims"] = Figure(
            (builder.cross_members - 2) * builder.mm(builder.study.frame.gap_to_fill) / item.thickness
        )
    else:
        at = most_loaded(builder, builder.measured_moments)
        content.summary = f"The measured gaps give {state.range_text} at {at}, {verdict}."
    if builder.study.frame.measured_gaps:
        report_measured(builder, content)
    _report_thickest(builder, thickest, content)
    content.sketch = partial(sketch, builder, design)
    content.pictures = partial(_pictures, builder, design, item)
    if item:  # these may sample, so they come last
        content.tables.insert(0, _stock_table(builder, answer, design, item, answer.result.seed))
        _report_risk(builder, design, item, thickest, answer.result.seed, content)


def _report_thickest(builder: ShimBuilder, thickest: float, content: ReportContent) -> None:
    """The exact greatest thickness and, for a frame like the paper's, its closed forms."""
    content.figures["max_thickness"] = builder.length(thickest)
    rows: list[tuple[str, str, str]] = [("this frame, exact", builder.study.require.method, builder.at_most(thickest))]
    is_plain = builder.width_ratio is None and not builder.study.frame.joint_stiffness
    if is_plain and all(np.ptp(values) == 0 for values in builder.bays.values()):
        bay = {name: float(values[0]) for name, values in builder.bays.items()}
        for method, (words, form) in _CLOSED_FORMS.items():
            thickness = form(builder.limit, **bay, modulus=builder.modulus)
            content.figures[f"closed_form[{method}]"] = builder.length(thickness)
            rows.append((words, method, builder.at_most(thickness)))
    content.tables.append(Table("Greatest thickness", ("by", "method", "thickness"), rows))


def _report_risk(
    builder: ShimBuilder, design: Design, item: stock.StockItem, thickest: float, seed: int, content: ReportContent
) -> None:
    method, normal = builder.model(design).method, builder.study.frame.gaps == "normal"
    if method.counts_rejects:
        content.notes.append(
            f"The moment, the overload rate and the greatest thickness rest on sampling (seed {seed})."
        )
    if not method.covers_extremes and (normal or not method.counts_rejects):  # nothing else has shown this risk
        uniform = ShimOverload(builder.influence, builder.tight_joints(design), Uniform(), Statistical(), "").joint(
            seed
        )
        risk, at_limit = (uniform.rate(builder.limit / thickness)[0] for thickness in (item.greatest, thickest))
        content.figures["uniform_risk"] = Figure(risk, RATIO)
        warning = "Normal gaps are the paper's assumption, and an unsafe one: whole shims leave uniform gaps. "
        content.notes.append(
            f"{warning if normal else ''}With uniform gaps, {share(risk)} of frames with {item.label} shims are "
            f"overloaded somewhere, and {share(at_limit)} at {builder.at_most(thickest)} (by sampling)."
        )


def _stock_table(builder: ShimBuilder, answer: Answer, design: Design, item: stock.StockItem, seed: int) -> Table:
    """The items nearest to the one taken."""
    options = sorted(builder.problem.decisions[0].options, key=lambda option: option.value.greatest)
    at, rows = [option.value for option in options].index(item), []
    for option in options[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]:
        met = met_mark(
            met=answer.context.verifier.passes({**design, "thickness": taking(option)}), chosen=option.value is item
        )
        moment = amount(option.value.greatest * builder.model(design).per_thickness(seed), builder.moment_unit)
        rows.append((option.label, option.cost, moment, met))
    return Table("Stock", ("shim", "cost", "greatest moment", "met"), rows)


def _pictures(builder: ShimBuilder, design: Design, item: stock.StockItem | None) -> list[Picture]:
    places = builder.places
    series, marks = [], []
    if item:
        low, high = (_one_rail(builder, ends) * item.greatest for ends in builder.model(design).envelope())
        series.append(
            Series(
                f"range with {item.label} shims ({builder.study.require.method})",
                places,
                high.tolist(),
                "band",
                low.tolist(),
            )
        )
        worst = int(np.maximum(high, -low).argmax())
        peak = high[worst] if high[worst] >= -low[worst] else low[worst]
        marks.append(Mark(f"most loaded: cross member {worst + 1}", places[worst], float(peak)))
        matrix, loose = builder.influence.matrix, builder.model(design).loose
        gaps = np.zeros(len(matrix))
        gaps[loose] = (matrix[worst, loose] * peak > 0) * item.greatest
        if builder.model(design).method.covers_extremes:
            series += curves(builder, "with the worst gaps", matrix @ gaps)
    if builder.study.frame.measured_gaps:
        at = int(abs(builder.measured_moments).max(axis=1).argmax())
        name = builder.frames[at].name
        label = f"with the gaps of frame {name}" if name else "with the measured gaps"
        series += curves(builder, label, builder.measured_moments[at])
    labels = f"along the frame ({builder.unit})", f"bending moment ({builder.moment_unit})"
    return [
        Chart(
            "Moment along the frame", *labels, series, [("permitted", builder.limit), ("", -builder.limit)], marks=marks
        ),
        *([_mean_and_sigma(builder, design, item, places, labels)] if item else []),
    ]


def _one_rail(builder: ShimBuilder, inner: Floats) -> Floats:
    """The inner joints' values along the first rail, with the ends. Both rails have the same range."""
    return np.pad(inner[: builder.cross_members - 2], 1)


def _mean_and_sigma(
    builder: ShimBuilder, design: Design, item: stock.StockItem, places: list[float], labels: tuple[str, str]
) -> Chart:
    spread = builder.model(design).spread
    mean, sigma = (_one_rail(builder, each) * item.greatest for each in (spread.mean, spread.sigma))
    series = [Series("mean", places, mean.tolist(), "marked"), Series("σ", places, sigma.tolist(), "marked")]
    facts = [f"{item.label} shims", f"{builder.study.frame.gaps} gaps"]
    return Chart("Mean and σ of the moment along the frame", *labels, series, facts=facts)
