"""A frontier's designs as the stops of a report's slider."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from invtol.reporting.document import Slider, Stop, Table
from invtol.reporting.numbers import listed, money, rejects_text, share
from invtol.results.frontier_point import FrontierPoint
from invtol.results.records import Checked

_MOST_PARTS = 30


class Traded(NamedTuple):
    """The requirement that a frontier trades, its unit, and the currency of the costs."""

    requirement: str
    unit: str
    currency: str | None


def slider(points: Sequence[FrontierPoint], best: FrontierPoint | None, traded: Traded) -> Slider:
    """Build a slider with a stop for each of a frontier's `points`, which include the recommended design `best`."""
    xs, ys = _scaled([each.cost for each in points]), _scaled([each.value for each in points])
    stops = [_stop(traded, best, *each) for each in zip(points, xs, ys, strict=True)]
    return Slider(stops, next((place for place, each in enumerate(points) if each is best), None))


def _stop(traded: Traded, best: FrontierPoint | None, point: FrontierPoint, x: float, y: float) -> Stop:
    own, before = _drawing(point), {} if best is None else _drawing(best)
    changed = {name: text for name, text in before.items() if own[name] != text}
    lines = [f"Cost {money(point.cost, traded.currency, 4)}; {_verdict(point, traded)}."]
    for name, way in point.assembly.items():
        was = best.assembly[name] if best else way
        lines.append(f"Assembly for {name}: {way}" + (f", in place of {was}." if was != way else "."))
    if best is None:
        lines.append("No design is recommended, so there is none to compare it with.")
    elif point is best:
        lines.append("This is the recommendation.")
    else:
        changes = listed([f"{len(changed)} of {len(own)} callouts"] * bool(changed) + _other_changes(point, best))
        lines.append(f"It changes {changes or 'no callout'}, and costs {_dearer(point, best, traded)}.")
    names = list(own)
    if len(names) > _MOST_PARTS:
        names = sorted(names, key=lambda name: name not in changed)[:_MOST_PARTS]
        lines.append(f"These are {_MOST_PARTS} of the callouts, changes first; invtol frontier --json has them all.")
    rows = [(name, own[name], changed.get(name)) for name in names]
    headings = ("part" if point.callouts else "choice", "on the drawing", "changed from")
    return Stop(x, y, point.met, lines, [Table("", headings, rows), *point._instructions])


def _verdict(point: FrontierPoint, traded: Traded) -> str:
    span = Checked(point.low, point.high, None, None, traded.unit, point.met).range_text
    verdict = "meets" if point.met else "FAILS"
    if point.reject_rate is None:
        return f"{traded.requirement} {span}; {verdict} the limits"
    rejects = rejects_text(point.reject_rate, point.max_reject_rate)
    return f"{rejects}, so it {verdict} the reject rate; {traded.requirement} {span}"


def _other_changes(point: FrontierPoint, best: FrontierPoint) -> list[str]:
    """List the differences from the recommended design that no callout shows."""
    found = [
        f"the process for {name} to {each.process}"
        for name, each in point.choices.items()
        if each.process and each.process != best.choices[name].process and each.label == best.choices[name].label
    ]
    if point.assembly != best.assembly:
        return [*found, "the way of assembly"]
    return found + ["the shop's instructions"] * (point._instructions != best._instructions)


def _drawing(point: FrontierPoint) -> Mapping[str, str]:
    return point.callouts or {name: each.label for name, each in point.choices.items()}


def _dearer(point: FrontierPoint, best: FrontierPoint, traded: Traded) -> str:
    if not (extra := point.cost - best.cost):
        return "the same as the recommendation"
    size = share(abs(extra) / best.cost, 2) if best.cost > 0 else money(abs(extra), traded.currency, 3)
    return f"{size} {'more' if extra > 0 else 'less'} than the recommendation"


def _scaled(values: list[float]) -> list[float]:
    """Scale values to 0..1, logarithmically where possible."""
    if min(values) > 0:
        values = [math.log(value) for value in values]
    least, most = min(values), max(values)
    return [(value - least) / (most - least or 1) for value in values]
