"""What a result says and shows of a product that has readings. The valve and the filler share it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.content import ReportContent
from invtol.kinds.shared.doses import Portion
from invtol.kinds.shared.seal import Product, Seal
from invtol.kinds.shared.seal_readings import Readings
from invtol.models.rheology import CONFIDENCE
from invtol.reporting.document import Chart, Series
from invtol.reporting.numbers import RATIO, share
from invtol.results.records import Figure
from invtol.standards.iso286 import Fit

_PICTURED_RATES = 80
_PICTURED_PRODUCTS = 6


def report_readings(
    builder: ProblemBuilder,
    seal: Seal,
    product: Product,
    errors: Mapping[Portion, float],
    fit: Fit,
    content: ReportContent,
) -> None:
    """Add a product's fitted law and the span of its greatest gap. `errors` has the leak permitted for each dose."""
    name, fluid, readings = product.name, product.fluid, product.readings
    if readings is None:
        return
    content.figures |= {
        f"consistency[{name}]": Figure(fluid.consistency, "Pa*s^n"),
        f"flow_index[{name}]": Figure(fluid.flow_index),
        f"yield_stress[{name}]": Figure(fluid.yield_stress, "Pa"),
        f"scatter[{name}]": Figure(readings.fit.scatter, RATIO),
    }
    content.notes += seal.passage_beyond_readings(product, readings)
    if min(errors.values()) < 0:  # a filler's drive alone fails, so no gap will do
        return
    low, high = seal.gap_span(product, readings, errors)
    content.figures |= {f"max_gap_low[{name}]": builder.length(low), f"max_gap_high[{name}]": builder.length(high)}
    inside = low < (gap := seal.gap(fit)) <= high
    least, most = builder.at_most(low), builder.text(high)
    span = f"at {most}" if builder.text(low) == most else f"between {least} and {most}"
    content.notes.append(
        f"{name}: the scatter of its readings puts the greatest gap {span}, "
        f"with {share(CONFIDENCE)} confidence if the law's form holds."
        + (f" {fit.name} lies inside that span, so it may leak too much." if inside else "")
    )
    if inside:
        content.reasons.append(
            f"Warning: the readings of {name} cannot tell whether {fit.name} leaks too much. It opens "
            f"{builder.text(gap)}, inside the span of {least} to {most} that their "
            f"scatter allows for the greatest gap. Take more readings, or a fit that opens at most {least}."
        )


def flow_curves(seal: Seal, fit: Fit) -> list[Chart]:
    """Return a chart of the readings and their law for each of the measured products that leak most through a fit."""
    gap = seal.gap(fit)
    measured = [(product, product.readings) for product in seal.products if product.readings]
    measured.sort(key=lambda pair: -seal.leak(pair[0], gap))
    return [
        _flow_curve(product.name, readings, fit, seal.wall_shear_rate(product, gap))
        for product, readings in measured[:_PICTURED_PRODUCTS]
    ]


def _flow_curve(name: str, readings: Readings, fit: Fit, wall_rate: float) -> Chart:
    uprights = [(f"wall shear rate with {fit.name}", wall_rate)] if wall_rate else []
    ends = [*readings.shear_range, *(rate for _, rate in uprights)]
    rates = np.geomspace(min(ends), max(ends), _PICTURED_RATES)
    allowed, xs = np.asarray(readings.fit.allowed.stress(rates[:, np.newaxis])), rates.tolist()
    series = [
        Series(readings.equation, xs, [readings.fit.law.stress(rate) for rate in xs]),
        Series("readings", readings.rates, readings.stresses, "points"),
        Series(f"{share(CONFIDENCE)} confidence", xs, allowed.max(1).tolist(), "band", allowed.min(1).tolist()),
    ]
    title = f"Flow curve of {name}, by the {readings.fit.name} law"
    return Chart(title, "shear rate (1/s)", "stress (Pa)", series, uprights=uprights, log_x=True, log_y=True)
