"""Why a way cannot close a chain, and what would have to change."""

from __future__ import annotations

import math

from invtol.analysis.closing.chain import Chain, Way, Window
from invtol.analysis.closing.fitting import Fitting
from invtol.analysis.closing.groups import Groups
from invtol.analysis.closing.kits import Kit
from invtol.analysis.closing.models import Closure
from invtol.errors import DomainError
from invtol.reporting.numbers import amount

_ROUND_OFF = 1e-9


def obstacle(closure: Closure, way: Way, chain: Chain, limits: Window, unit: str) -> str | None:
    """The end of a sentence on what stands in a way's path for a chain, by the worst case; None if nothing is seen."""
    try:
        procedure = closure.procedure_within(way, chain, way.counts[-1], limits)
        window = closure.drift.swing(chain, procedure).narrowed(limits)
    except DomainError as error:
        return str(error)
    width, names = window[1] - window[0], [chain.stack.parts[at].name for at in way.parts]
    low, high = chain.span(way.parts)

    def too_much(what: str, taken: float, cure: str) -> str:
        return f"{what} {amount(taken, unit)}, and the window is only {amount(width, unit)}; {cure}"

    if isinstance(way, Fitting):
        scatter = 2 * abs(chain.sensitivity(*way.parts)) * way.accuracy
        return too_much("a cut scatters by", scatter, "give a finer accuracy") if procedure.impossible else None
    if (procedure.ranges().min() >= window[0] and procedure.ranges().max() <= window[1]) or chain.method.counts_rejects:
        return None
    if isinstance(way, Groups):
        if (taken := high - low + 2 * sum(way.gauges)) >= width:
            return too_much("the other parts and the gauge take", taken, "tighten them")
        zones = f"the zones of {' and '.join(names)}"
        return f"{way.counts[-1]} groups are too few, or {zones} differ in width or sit off centre"
    assert isinstance(way, Kit)
    zone = way.zone_of(chain, float(procedure.sizes_in_use.max()))
    if (taken := 2 * (way.gauge + abs(chain.sensitivity(*way.parts)) * zone.half_width)) >= width:
        return too_much(f"the gauge and the tolerance of {names[0]} take", taken, "make one of them finer")
    if (needed := math.ceil((high - low - 2 * way.gauge) / (width - taken) - _ROUND_OFF)) > way.counts[-1]:
        return f"it would need at least {needed} sizes; raise its count"
    step = amount(width - taken, unit)
    return f"the stock of {names[0]} does not reach far enough, or its steps exceed {step}; offer more sizes"
