"""What every result can do: print, tabulate, plot, report and export."""

from __future__ import annotations

import json
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invtol.errors import InputError
from invtol.reporting import files
from invtol.reporting.backend import import_matplotlib
from invtol.reporting.characters import OutputWarning, control_notes
from invtol.reporting.document import Chart, Document, Picture, Table, caution, texts
from invtol.reporting.numbers import RATIO, listed
from invtol.reporting.overlays import labelled
from invtol.reporting.sketch import Sketch
from invtol.results import frames

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FORMAT = 1
_MOST_PLOTS = 5


def jsonable(value: Any) -> Any:
    """Convert a value to JSON data, with null for NaN and Infinity, and text for what JSON cannot hold."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(each) for each in value]
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def unit_name(unit: str) -> str:
    """Return a unit's name for exported data, where a ratio counts as a plain number."""
    return "1" if unit == RATIO else unit


def axis(name: str, unit: str) -> tuple[str, float]:
    """An axis label with its unit, and the factor that puts values into that unit."""
    if unit == RATIO:
        return f"{name} (%)", 100.0
    return (name if unit in ("", "1") else f"{name} ({unit})"), 1.0


def with_currency(table: Table, currency: str | None) -> Table:
    """Append a currency column to a tidy table, if its costs have a currency."""
    if currency is None:
        return table
    return replace(table, headings=[*table.headings, "currency"], rows=[[*row, currency] for row in table.rows])


def gathered(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """List several studies' notes or doubts, each once, after the names of those that have it unless all do."""
    about: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            about.setdefault(sentence, []).append(name)
    return [text if len(names) == len(sentences) else f"{listed(names)}: {text}" for text, names in about.items()]


def without_star(picture: Picture) -> Picture:
    """Mark a picture's design as failing, by replacing the recommendation's star with a cross."""
    if not isinstance(picture, Chart):
        return picture
    return replace(picture, marks=[replace(each, shape="X") if each.shape == "*" else each for each in picture.marks])


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(ABC):
    """The base of all results. `doubts` are sentences on what may have been misread in the study's sheets."""

    doubts: Sequence[str] = field(default_factory=list)
    _sources: Sequence[Path] = field(default=(), compare=False)

    @cached_property
    def summary(self) -> str:
        """The verdict in words, followed by any doubts."""
        return self._headline() + caution(self.doubts)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--json` prints it."""
        return self._data() | {"summary": self.summary, "doubts": list(self.doubts)}

    def _document(self) -> Document:
        return replace(self._content(), doubts=self.doubts)

    @abstractmethod
    def _headline(self) -> str:
        """The verdict in words, without the doubts."""

    @abstractmethod
    def _data(self) -> dict[str, Any]:
        """The JSON keys that are this class's own."""

    @abstractmethod
    def _content(self) -> Document:
        """What is shown, without the doubts."""

    @abstractmethod
    def _pictures(self) -> Sequence[Picture]: ...

    @abstractmethod
    def _tidy(self) -> Table: ...

    @abstractmethod
    def _units(self) -> Sequence[frames.Units]:
        """The units of the numbers in each row of the tidy table."""

    def _sheets(self) -> Sequence[Table]:
        return [self._tidy()]

    def _sketch(self) -> Sketch | None:
        return None

    def _all_pictures(self) -> Sequence[Picture]:
        """The sketch, if there is one, and then the other pictures."""
        return [*filter(None, [self._sketch()]), *self._pictures()]

    def _report(self) -> Document:
        return replace(self._document(), pictures=self._all_pictures())

    def to_frame(self) -> pd.DataFrame:
        """Returns the result as a tidy table. Its `attrs["units"]` has the unit of each numeric column.

        Where a column's rows differ in unit, a column of units has them instead.
        """
        return frames.to_frame(self._tidy(), self._units())

    def plot(self, ax: Axes | None = None, label: str | None = None, *, sketch: bool = False) -> Axes:
        """Draws the main figure, or with `sketch` the study's sketch, on `ax` or a new figure. Returns the axes.

        Each result drawn on the same axes takes the next colours, and `label` names it in the legend. A result in
        another unit or currency than the axes already show raises `InputError`.
        """
        import_matplotlib()
        from invtol.reporting.plots import draw, font_notes

        picture = self._sketch() if sketch else self._drawable(self._pictures())[0]
        if picture is None:
            raise InputError("sketch: this result has no sketch; leave sketch=True out")
        height = picture.height if isinstance(picture, Sketch) else 4.2
        picture = picture if label is None else labelled(picture, str(label))
        if ax is None:
            import matplotlib.pyplot as plt

            _, ax = plt.subplots(figsize=(8.6, height), layout="constrained")
        _warn([*control_notes(texts(picture)), *font_notes([picture])])
        return draw(picture, ax, "" if label is None else str(label))

    def to_html(self) -> str:
        """Return the text and the tables as a piece of HTML, with the user's own words escaped."""
        from invtol.reporting.html import fragment

        return fragment(self._document())

    def to_svgs(self) -> Iterator[tuple[str, str]]:
        """Yield the title and the SVG text of the sketch, if there is one, and then of each other picture."""
        import_matplotlib()
        from invtol.reporting.plots import render

        if sketch := self._sketch():
            yield sketch.title, render([sketch], ".svg").decode()
        for each in self._pictures():
            yield each.title, render([each], ".svg").decode()

    def save(self, *paths: files.PathLike) -> None:
        """Write a report (.html), a plot (.png, .svg, .pdf), the tables (.csv, .xlsx) or the data (.json).

        Either all of the files are written, or none. `invtol.load_result` reads the JSON back.
        """
        endings = (*files.PAGES, *files.PLOTS, *files.SHEETS, files.JSON)
        targets = [files.checked(path, endings, self._sources) for path in paths]
        contents, given, pictures = {}, set[str](), list[Picture]()
        for target in targets:
            contents[target], shown, drawn = self._rendered(target.suffix.lower())
            given.update(texts(shown))
            pictures += drawn
        files.write_all(contents)
        _warn(control_notes(given))
        if pictures:
            from invtol.reporting.plots import font_notes

            _warn(font_notes(pictures))

    @staticmethod
    def _drawable(pictures: Sequence[Picture]) -> Sequence[Picture]:
        if not pictures:
            raise InputError("this result has nothing to plot; leave the plot out")
        return pictures

    def _rendered(self, ending: str) -> tuple[bytes, object, Sequence[Picture]]:
        """Render one output file. Return its bytes, all the content that it shows, and its pictures."""
        if ending == files.JSON:
            return json.dumps(self.to_dict(), indent=2).encode(), (), ()
        if ending in files.SHEETS:
            from invtol.reporting import spreadsheets

            tables = self._sheets()
            return spreadsheets.render(tables, ending), tables, ()
        import_matplotlib()
        if ending in files.PLOTS:
            from invtol.reporting import plots

            pictures = self._drawable(self._all_pictures())[:_MOST_PLOTS]
            return plots.render(pictures, ending), pictures, pictures
        from invtol.reporting.html import page

        report = self._report()
        return page(report).encode(), report, report.pictures

    def __str__(self) -> str:
        from invtol.reporting.terminal import as_text

        return as_text(self._document())

    def __repr__(self) -> str:
        from invtol.reporting.terminal import for_print

        return f"<{type(self).__name__}: {for_print(self.summary)}>"

    def _repr_html_(self) -> str:
        return self.to_html()


def _warn(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, OutputWarning, stacklevel=3)
