"""What a result hands over to be shown: plain text, tables and series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def trimmed(self) -> Table:
        """Without the columns that are empty all the way down."""
        used = [index for index in range(len(self.headings)) if any(row[index] is not None for row in self.rows)]
        return Table(self.title, [self.headings[i] for i in used], [[row[i] for i in used] for row in self.rows])


@dataclass(frozen=True)
class Series:
    """A `band` lies between `y` and `y_low`. `faint` lines are background, such as simulated runs."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "marked", "steps", "points", "faint", "band"] = "line"
    y_low: Sequence[float] = ()
    chosen: bool = False


@dataclass(frozen=True)
class Mark:
    """A star is the chosen design."""

    label: str
    x: float
    y: float
    shape: str = "*"


@dataclass(frozen=True)
class Chart:
    """`limits` are labelled levels, and `uprights` labelled places along x."""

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
    """A label for each y (row) and x (column), from those in `order`. None has no design, and "" no study."""

    title: str
    x_label: str
    y_label: str
    xs: Sequence[str]
    ys: Sequence[str]
    cells: Sequence[Sequence[str | None]]
    order: Sequence[str]


Picture = Chart | Bars | ChoiceMap


@dataclass(frozen=True)
class Document:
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
