"""Pictures, drawn with Matplotlib. Lines differ in dash and marker as well as colour, to survive a grey printer."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from invtol.reporting import fonts
from invtol.reporting.characters import printable
from invtol.reporting.document import Bars, Chart, ChoiceMap, Picture, Series, texts
from invtol.reporting.line_breaks import wrapped
from invtol.reporting.numbers import show
from invtol.reporting.overlays import Drawn, Layer, drawn_on
from invtol.reporting.point_names import PointName
from invtol.reporting.sketch import Sketch
from invtol.reporting.sketch_drawing import draw_sketch

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")  # Okabe and Ito's
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_LIMIT_DASHES = ((8, 3), (3, 2), (8, 2, 1.5, 2), (14, 3), (8, 2, 1.5, 2, 1.5, 2), (1.5, 4))
_MARKERS = "os^vDP"
_MOST_LABELS = 12
_MOST_NAMES = 100  # beside one curve's points
_MOST_KEYS = 80  # in a map's legend
_LEGEND_WIDTH, _KEY_WIDTH = 28, 44  # in characters
_SETTINGS_LOCK = threading.Lock()  # Matplotlib's settings are the whole process's


def _text(value: str, width: int = 70) -> str:
    """Wrap and escape a user's text, so that Matplotlib does not read it as mathematics."""
    return wrapped(printable(value), width, 3).replace("$", r"\$")


def draw(picture: Picture, ax: Axes, name: str = "") -> Axes:
    """Draws a picture on `ax`, and returns that. `name` tells a chart from others on the same axes."""
    if isinstance(picture, Chart):
        _chart(picture, ax, name)
    elif isinstance(picture, Bars):
        _bars(picture, ax)
    elif isinstance(picture, Sketch):
        draw_sketch(picture, ax)
    else:
        _map(picture, ax)
    ax.set_title(_text(picture.title), loc="left", fontsize=11, fontweight="bold")
    if isinstance(picture, Bars | ChoiceMap):
        ax.set_xlabel(_text(picture.x_label))
    ax.spines[["top", "right"]].set_visible(False)
    fallbacks = fonts.fonts_for(texts(picture)).families
    for text in ax.findobj(Text):
        # The caller's own axes may be set to use TeX, to which a name with % or _ is an error.
        text.set(usetex=False, parse_math=True, fontfamily=[*text.get_fontfamily(), *fallbacks])
    return ax


def font_notes(pictures: Sequence[Picture]) -> list[str]:
    """Return a note if the pictures have characters that no installed font can draw."""
    return fonts.fonts_for(texts(pictures)).notes


def height(picture: Picture) -> float:
    """The height in inches that suits a picture 8.6 wide."""
    if isinstance(picture, Sketch):
        return picture.height
    return 1.3 + 0.25 * len(picture.names) if isinstance(picture, Bars) else _height_with_legend(picture)


def render(pictures: Sequence[Picture], ending: str) -> bytes:
    """Render the pictures as one image, one above the other."""
    heights = [height(each) for each in pictures]
    buffer, kind = io.BytesIO(), ending.lower().lstrip(".")
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with _own_settings():
        figure = Figure(figsize=(8.6, sum(heights)), dpi=150)
        panels = figure.subfigures(len(pictures), squeeze=False, height_ratios=heights)
        for picture, panel in zip(pictures, panels.ravel(), strict=True):
            draw(picture, panel.subplots())
        ConstrainedLayoutEngine().execute(figure)  # a figure that has the engine is drawn twice when it is saved
        figure.savefig(buffer, format=kind, metadata=undated)
    return buffer.getvalue()


def _height_with_legend(picture: Picture) -> float:
    """Return a picture's height in inches. A map grows with its legend."""
    keys = _map_keys(picture) if isinstance(picture, ChoiceMap) else {}
    return max(4.2, 1.4 + sum(0.22 + 0.15 * _text(each, _KEY_WIDTH).count("\n") for each in keys.values()))


@contextmanager
def _own_settings() -> Iterator[None]:
    """Use Matplotlib's defaults, so that a file does not depend on the user's matplotlibrc or notebook settings."""
    settings: Any = {key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if key != "backend"}
    settings["svg.hashsalt"] = "invtol"
    with _SETTINGS_LOCK, mpl.rc_context(settings), fonts.quiet(), warnings.catch_warnings():
        # `font_notes` says it once, and not for each glyph.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _chart(chart: Chart, ax: Axes, name: str) -> None:
    drawn = drawn_on(ax)
    drawn.check(chart)
    entries, earlier = drawn.entries, len(drawn.lines)
    layer = Layer(chart, name or f"result {len(drawn.layers) + 1}", _COLOURS[earlier % len(_COLOURS)])
    drawn.layers.append(layer)
    for series in chart.series:
        handle: Any
        if series.style == "band":
            # The outline keeps a very narrow band in sight.
            shades: dict[str, Any] = {"facecolor": to_rgba(layer.colour, 0.18), "edgecolor": to_rgba(layer.colour, 0.6)}
            handle = ax.fill_between(series.x, series.y_low, series.y, linewidth=0.6, **shades)
        elif series.style == "rejects":
            handle = ax.fill_between(series.x, series.y_low, series.y, color=_COLOURS[1], alpha=0.75, linewidth=0)
            layer.rejects.append(handle)
        elif series.style == "faint":
            (handle,) = ax.plot(series.x, series.y, color="0.55", linewidth=0.6, zorder=1)
        else:
            number = len(drawn.lines)
            (handle,) = ax.plot(
                series.x,
                series.y,
                color=_COLOURS[number % len(_COLOURS)],
                linestyle="none" if series.style == "points" else _DASHES[number % len(_DASHES)],
                marker=None if series.style == "line" else _MARKERS[number % len(_MARKERS)],
                markersize=4 if len(series.x) < 80 else 2.5,
                linewidth=2.6 if series.chosen else 1.4,
                drawstyle="steps-post" if series.style == "steps" else "default",
            )
            drawn.lines.append(handle)
            _points(series, handle, ax)
        entries.append((handle, series.label))
        handle.set_label(_text(series.label))
    for each in drawn.layers if drawn.layers[1:] else ():  # one colour for rejects would not say whose they are
        for area in each.rejects:
            area.set_color(each.colour)
    if any(any(series.failed) for series in chart.series):
        hollow = Line2D([], [], linestyle="none", marker="o", color="0.3", markerfacecolor="white", markersize=5)
        entries.append((hollow, "hollow: fails the limits"))
    _straight_lines(chart, drawn, ax)
    for mark in chart.marks:
        size, face = (15, "#F0E442") if mark.shape == "*" else (13, "none")
        if mark.shape == "*" and mark.of_line is not None:
            face = _COLOURS[(earlier + mark.of_line) % len(_COLOURS)]
        (handle,) = ax.plot(mark.x, mark.y, mark.shape, color="black", markerfacecolor=face, markersize=size, zorder=5)
        entries.append((handle, mark.label))
    for axis, logarithmic, set_scale in (
        (ax.xaxis, chart.log_x, ax.set_xscale),
        (ax.yaxis, chart.log_y, ax.set_yscale),
    ):
        if logarithmic:
            set_scale("log")
            low, high = axis.get_data_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if 0 < high < 300 * max(low, axis.get_minpos()) else (1,)))
            axis.set_minor_formatter(NullFormatter())
        axis.set_major_formatter(FuncFormatter(lambda value, _: show(round(value, 12), 8)))
    if chart.x_names:
        ax.set_xticks(range(len(chart.x_names)), [_text(name, 14) for name in chart.x_names])
        ax.set_xlim(-0.5, len(chart.x_names) - 0.5)
    elif not chart.log_x and all(isinstance(x, int) for series in chart.series for x in series.x):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if ranges := [each.chart.y_range for each in drawn.layers if each.chart.y_range]:
        ax.set_ylim(min(low for low, _ in ranges), max(high for _, high in ranges))
    x_label, y_label = drawn.labels()
    ax.set(xlabel=_text(x_label), ylabel=_text(y_label, 45))
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    # Overlaid charts repeat some entries, such as the hollow point. Lines and areas of two colours keep one each.
    coloured = [*drawn.lines, *ax.collections]
    every = [(handle, label) for handle, label in (*entries, *drawn.straight_entries()) if label]
    distinct = {(label, id(handle) if handle in coloured else 0): handle for handle, label in every}
    _legend(ax, [(handle, label) for (label, _), handle in distinct.items()], _legend_width(drawn))
    _rejects_and_facts(drawn, ax)


def _legend_width(drawn: Drawn) -> int:
    """Return the legend's width in characters. Overlaid charts have too many entries to wrap each one."""
    return _KEY_WIDTH if drawn.layers[1:] else _LEGEND_WIDTH


def _straight_lines(chart: Chart, drawn: Drawn, ax: Axes) -> None:
    """Draw the limits, with one dash pattern for each named pair, and the vertical lines, in their layer's colour."""
    for key in (each for each in chart.limits if each not in drawn.limits):
        named = sum(bool(words) for words, _ in (*drawn.limits, key))
        dashes = _LIMIT_DASHES[max(named - 1, 0) % len(_LIMIT_DASHES)]
        drawn.limits[key] = ax.axhline(key[1], color="black", linewidth=1.1, linestyle=(0, dashes))
    colour = drawn.layers[-1].colour if drawn.layers[1:] else "black"
    for key in (each for each in chart.uprights if each not in drawn.uprights):
        drawn.uprights[key] = ax.axvline(key[1], color=colour, linewidth=1.1, linestyle=(0, (1, 2)))


def _rejects_and_facts(drawn: Drawn, ax: Axes) -> None:
    """What lies beyond a limit is tinted, unless the layers' limits differ."""
    for patch in drawn.tints:
        patch.remove()
    drawn.tints, forbidden = [], drawn.layers[0].chart.forbidden
    left, right = ax.get_xlim()
    for low, high in forbidden if all(each.chart.forbidden == forbidden for each in drawn.layers) else ():
        drawn.tints.append(ax.axvspan(max(low, left), min(high, right), color=_COLOURS[1], alpha=0.08, linewidth=0))
        ax.set_xlim(left, right, auto=None)  # a later chart may widen it
    if (facts := drawn.facts()) and (legend := ax.get_legend()):
        legend.set_title("\n".join(_text(each, _legend_width(drawn) + 2) for each in facts))
        legend.get_title().set(fontsize=10, fontweight="bold")
        legend.set_alignment("left")


def _points(series: Series, line: Line2D, ax: Axes) -> None:
    """Draw the failing points hollow, and label the points."""
    if failed := [(x, y) for x, y, fails in zip(series.x, series.y, series.failed, strict=False) if fails]:
        size = (line.get_markersize() + 1.5) ** 2
        style: dict[str, Any] = {"marker": line.get_marker(), "edgecolors": line.get_color(), "facecolors": "white"}
        ax.scatter([x for x, _ in failed], [y for _, y in failed], size, linewidths=1, zorder=3, **style)
    if named := [(x, y, name) for x, y, name in zip(series.x, series.y, series.names, strict=False) if name]:
        ax.margins(x=0.1, y=0.08)
        names = drawn_on(ax).names
        for x, y, name in named[:: -(-len(named) // _MOST_NAMES)]:
            names.append(PointName(ax, _text(name), (x, y), names))


def _legend(ax: Axes, entries: list[tuple[Any, str]], width: int = _LEGEND_WIDTH) -> None:
    if entries:
        handles, labels = [handle for handle, _ in entries], [_text(label, width) for _, label in entries]
        ax.legend(
            handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, handlelength=3
        )


def _bars(bars: Bars, ax: Axes) -> None:
    drawn = ax.barh(range(len(bars.names)), bars.values, color=_COLOURS[0], height=0.65)
    ax.set_yticks(range(len(bars.names)), [_text(name, 40) for name in bars.names])
    if bars.stacked:
        style: dict[str, Any] = {"color": _COLOURS[4], "hatch": "///", "edgecolor": "white", "linewidth": 0}
        entries = [drawn, ax.barh(range(len(bars.names)), bars.stacked, 0.65, bars.values, **style)]
        limit = [] if bars.limit is None else [(ax.axvline(bars.limit, color="black", linestyle=(0, (8, 3))), "limit")]
        _legend(ax, [*zip(entries, bars.labels, strict=True), *limit])
    else:
        ax.bar_label(drawn, [show(round(value, 3), 3) for value in bars.values], padding=3, fontsize=9)
    ax.invert_yaxis()
    ax.margins(x=0.1)


def _map(picture: ChoiceMap, ax: Axes) -> None:
    """Draw a choice map in evenly spaced shades, and label each cell where there is room."""
    places = {label: place for place, label in enumerate(picture.order)}
    shades = mpl.colormaps["cividis"](np.linspace(0.1, 1, max(len(places), 2)))
    colours = {None: (1, 1, 1, 0), "": (1, 1, 1, 1)} | {label: shades[place] for label, place in places.items()}
    grid = np.array([[colours[cell] for cell in row] for row in picture.cells], dtype=float)
    ax.patch.set(hatch="///", edgecolor="0.75", facecolor="white")
    ax.imshow(grid, origin="lower", aspect="auto", interpolation="none")
    keys = picture.keys
    for x, y, cell in _named_cells(picture):
        colour = "white" if shades[places[cell]][:3].mean() < 0.5 else "black"
        ax.text(x, y, _text(keys[cell]), ha="center", va="center", fontsize=8, color=colour)
    for set_ticks, ticks in ((ax.set_xticks, picture.xs), (ax.set_yticks, picture.ys)):
        step = -(-len(ticks) // _MOST_LABELS)
        set_ticks(range(0, len(ticks), step), [_text(tick, 12) for tick in ticks[::step]], fontsize=9)
    ax.set_ylabel(_text(picture.y_label, 45))
    entries: list[tuple[Any, str]] = [
        (Patch(color=shades[places[label]]), words) for label, words in _map_keys(picture).items()
    ]
    if (more := len(places) - len(entries)) > 0:
        entries.append((Patch(color="none"), f"and {more} more, numbered in the table"))
    for blank, hatch, words in ((None, "///", "no design will do"), ("", "", picture.blank)):
        if any(blank in row for row in picture.cells):
            entries.append((Patch(facecolor="white", edgecolor="0.6", hatch=hatch), words))
    _legend(ax, entries, _KEY_WIDTH)


def _map_keys(picture: ChoiceMap) -> dict[str, str]:
    """The legend's words for each label."""
    keys = list(picture.keys.items())[:_MOST_KEYS]
    return {label: key if key == label else f"{key}: {label}" for label, key in keys}


def _named_cells(picture: ChoiceMap) -> list[tuple[int, int, str]]:
    """Pick the cells to label: all that have a design if there is room, or else each design's most central cell."""
    cells = [(x, y, cell) for y, row in enumerate(picture.cells) for x, cell in enumerate(row) if cell]
    if len(picture.xs) <= 14 and len(picture.ys) <= 18:
        return cells
    regions: dict[str, list[tuple[int, int]]] = {label: [] for label in picture.order[:_MOST_KEYS]}
    for x, y, cell in cells:
        regions.get(cell, []).append((x, y))
    central = []
    for label, region in regions.items():
        x, y = region[int(np.argmin(((np.array(region) - np.mean(region, axis=0)) ** 2).sum(axis=1)))]
        central.append((x, y, label))
    return central
