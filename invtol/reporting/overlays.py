"""Several results on one pair of axes: what is already drawn there, and labels that tell them apart."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from invtol.errors import InputError, quoted
from invtol.reporting.document import Chart, Picture
from invtol.reporting.numbers import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ATTRIBUTE = "_invtol_drawn"
_UNIT = re.compile(r" \(((?:[^()]|\([^()]*\))*)\)$")  # which ends an axis's label, and may hold brackets itself


@dataclass
class Layer:
    """One chart on some axes, the `name` that its result was given, its `colour`, and its shaded `rejects`."""

    chart: Chart
    name: str
    colour: str
    rejects: list[Any] = field(default_factory=list)


@dataclass
class Drawn:
    """The `layers` on some axes, their coloured `lines`, their legend's `entries`, and the `names` beside their points.

    `limits` and `uprights` hold each horizontal and vertical line once, by label and position. `tints` shade the
    regions beyond them.
    """

    layers: list[Layer] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    entries: list[tuple[Any, str]] = field(default_factory=list)
    names: list[Any] = field(default_factory=list)
    tints: list[Any] = field(default_factory=list)
    limits: dict[tuple[str, float], Any] = field(default_factory=dict)
    uprights: dict[tuple[str, float], Any] = field(default_factory=dict)

    def check(self, chart: Chart) -> None:
        """Raises `InputError` unless a chart's numbers mean the same on these axes as those that are there."""
        if not self.layers:
            return
        first = self.layers[0].chart
        for there, new in ((first.x_label, chart.x_label), (first.y_label, chart.y_label)):
            if _unit(there) != _unit(new):
                raise InputError(
                    f"ax: it shows {quoted(there)}, and this result has {quoted(new)}; "
                    "give each result its own axes, or write the studies in one unit and one currency"
                )
        if list(first.x_names) != list(chart.x_names):
            raise InputError("ax: it shows other values along x than this result has; give each result its own axes")

    def labels(self) -> tuple[str, str]:
        """The labels of the x and y axes, which name what every layer shows."""
        charts = [each.chart for each in self.layers]
        xs, ys = dict.fromkeys(each.x_label for each in charts), dict.fromkeys(each.y_label for each in charts)
        return " or ".join(xs), " or ".join(ys)

    def facts(self) -> list[str]:
        """Return the lines that head the legend. With several layers, each line names its layer."""
        if len(self.layers) == 1:
            return [*self.layers[0].chart.facts]
        return [f"{each.name}: {', '.join(each.chart.facts)}" for each in self.layers if each.chart.facts]

    def straight_entries(self) -> list[tuple[Any, str]]:
        """Return the legend entries for the straight lines. A line that only some layers have names those layers."""
        entries = []
        for key, handle in (*self.limits.items(), *self.uprights.items()):
            owners = [each.name for each in self.layers if key in (*each.chart.limits, *each.chart.uprights)]
            shared = len(owners) == len(self.layers) or not key[0]
            entries.append((handle, key[0] if shared else f"{listed(owners)}: {key[0]}"))
        return entries


def _unit(label: str) -> str:
    return found[1] if (found := _UNIT.search(label)) else ""


def drawn_on(ax: Axes) -> Drawn:
    """Return the record of the charts already on `ax`, for the next chart to add to. Clearing the axes resets it."""
    drawn = getattr(ax, _ATTRIBUTE, None)
    if drawn is None or not any(line in ax.lines for line in drawn.lines):
        setattr(ax, _ATTRIBUTE, drawn := Drawn())
    return drawn


def labelled(picture: Picture, label: str) -> Picture:
    """Add `label` to a chart's legend entries, or to the title of any other picture."""
    if not isinstance(picture, Chart):
        return replace(picture, title=f"{label}: {picture.title}")
    alone = len(picture.series) == 1
    series = [
        replace(each, label=label if alone else each.label and f"{label}: {each.label}") for each in picture.series
    ]
    return replace(
        picture,
        series=series,
        marks=[replace(each, label=f"{label}: {each.label}", of_line=0 if alone else None) for each in picture.marks],
    )
