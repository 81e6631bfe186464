"""The plain text, tables and data series that a result passes on for display."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, Literal

from invtol.reporting.sketch import Sketch

MOST_ROWS_IN_PLACE = 40
"""A report shows only the start of a longer table, and has the whole of it in an appendix."""


@dataclass(frozen=True)
class Table:
    """`remarks` are sentences about a row, under the text of its first cell. Each must make sense on its own.

    The first `keys` columns tell the rows apart, so every piece of a table that is split repeats them.
    """

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    remarks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    keys: int = 1

    def trimmed(self) -> Table:
        """Drop the columns that are entirely empty."""
        return self.only([at for at in range(len(self.headings)) if any(row[at] is not None for row in self.rows)])

    def only(self, columns: Sequence[int]) -> Table:
        """Select these columns."""
        rows = [[row[at] for at in columns] for row in self.rows]
        return replace(self, headings=[self.headings[at] for at in columns], rows=rows)


@dataclass(frozen=True)
class Series:
    """A `band` lies between `y` and `y_low`, as `rejects` do. `faint` lines are background, such as simulated runs.

    Points that have `failed` are hollow, and `names` stand beside the points where there is room.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "marked", "steps", "points", "faint", "band", "rejects"] = "line"
    y_low: Sequence[float] = ()
    chosen: bool = False
    failed: Sequence[bool] = ()
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Mark:
    """A marker; a star is the chosen design. It takes the colour of the chart's line at index `of_line`, if given."""

    label: str
    x: float
    y: float
    shape: str = "*"
    of_line: int | None = None


@dataclass(frozen=True)
class Stop:
    """One design on a slider, at `x` and `y` from 0 to 1. The first of its `lines` is read out by screen readers."""

    x: float
    y: float
    met: bool
    lines: Sequence[str]
    tables: Sequence[Table]


@dataclass(frozen=True)
class Slider:
    """Designs that a report's reader steps through. `recommended` is the index of the recommended one."""

    stops: Sequence[Stop]
    recommended: int | None


@dataclass(frozen=True)
class Chart:
    """An x-y chart. `limits` are labelled horizontal lines, and `uprights` are labelled vertical lines."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    limits: Sequence[tuple[str, float]] = ()
    uprights: Sequence[tuple[str, float]] = ()
    marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    x_names: Sequence[str] = ()
    forbidden: Sequence[tuple[float, float]] = ()
    """Stretches of x that lie beyond a limit, and are tinted. An end may be infinite."""
    facts: Sequence[str] = ()
    """Short lines that head the legend."""
    slider: Slider | None = None


@dataclass(frozen=True)
class Bars:
    """`stacked` values continue each bar, and `labels` then name the two layers."""

    title: str
    x_label: str
    names: Sequence[str]
    values: Sequence[float]
    stacked: Sequence[float] = ()
    labels: Sequence[str] = ()
    limit: float | None = None


@dataclass(frozen=True)
class ChoiceMap:
    """A grid of labels from `order`, by y (row) and x (column). None marks no design, and "" is shown as `blank`."""

    title: str
    x_label: str
    y_label: str
    xs: Sequence[str]
    ys: Sequence[str]
    cells: Sequence[Sequence[str | None]]
    order: Sequence[str]
    blank: str = "not a valid study"

    @property
    def keys(self) -> dict[str, str]:
        """The text shown in the cells for each label: the label itself if it is short, or else its number."""
        return {label: label if len(label) <= 9 else f"#{place}" for place, label in enumerate(self.order, 1)}


Picture = Chart | Bars | ChoiceMap | Sketch


@dataclass(frozen=True)
class Document:
    """`doubts` say what may have been misread in a sheet. They are shown with the headline, which is then not green."""

    title: str
    headline: str
    status: str = ""
    good: bool = True
    tables: Sequence[Table] = ()
    reasons: Sequence[str] = ()
    notes: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    details: Sequence[Table] = ()
    assumptions: Sequence[str] = ()
    inputs: dict[str, Any] | None = None
    seed: int | None = None
    doubts: Sequence[str] = ()


def caution(doubts: Sequence[str]) -> str:
    """Return the text that follows a verdict which has these doubts. It is empty if there are none."""
    return " ".join([" Check the reading:", *doubts]) if doubts else ""


def texts(content: Any) -> Iterator[str]:
    """Every piece of text in a document, a table or a picture, or in a list of them."""
    if isinstance(content, str):
        yield content
    elif is_dataclass(content):
        yield from texts(list(vars(content).values()))
    elif isinstance(content, Mapping):
        yield from texts(list(content.items()))
    elif isinstance(content, list | tuple):
        for each in content:
            if not isinstance(each, float | int):  # the commonest case, and a sweep has very many
                yield from texts(each)
