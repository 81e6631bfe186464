"""The row of links from above, and where its end may fall. Coordinates are inches on the page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from invtol.kinds.chain.problem import ChainBuilder
from invtol.kinds.chain.runs import every_link
from invtol.kinds.chain.schema import Link
from invtol.reporting.sketch import Colour, DimensionLine, Label, Line, Rectangle, Shape, Sketch, unit_word
from invtol.results.records import Checked

_LENGTH, _DEPTH, _BETWEEN_ROWS, _WIDEST_BAR = 6.4, 0.75, 0.12, 0.6
_ADJUSTER_HALF_WIDTH = 0.05
_MOST_PLACES = 9  # a longer row is drawn with its middle left out


def sketch(builder: ChainBuilder, taken: str, adjusters: int, state: Checked) -> Sketch:
    """The builder's chain and any mate, with the callouts of the class taken, and the end's range in `state`."""
    study, callouts, places = builder.study, builder.callouts(taken, adjusters), builder.places(adjusters)
    mate_places = [round(place * builder.stations.pace) for place in places]
    bottom = -_BETWEEN_ROWS - _DEPTH if study.mate else 0.0
    shapes = [
        Rectangle((-0.15, bottom - 0.1), (0, _DEPTH + 0.1), "grey", hatched=True),
        *_row(builder, "link", study.link, callouts, 0, places),
        *(_row(builder, "mate", study.mate, callouts, bottom, mate_places) if study.mate else ()),
        *_end(state, bottom),
    ]
    words = [
        f"Sizes are in {unit_word(builder.unit)}. Not to scale, except that the two bars share one enlarged scale."
    ]
    if study.require.stations:
        words.append(f"There is a station after {every_link(study.require.stations)}.")
    if places:
        words.append(f"The error starts again from zero at each adjuster (A): {callouts['adjusters']}.")
    title = "The two chains" if study.mate else "The chain"
    return Sketch(f"{title} and the end's range", shapes, " ".join(words), 3.3 - 1.2 * bottom)


def _drawn_links(count: int, places: Sequence[int]) -> list[int]:
    """The links to draw, with 0 where some are left out. Those beside the first and the last adjuster are kept."""
    half = _MOST_PLACES // 2
    if count <= _MOST_PLACES:
        return [*range(1, count + 1)]
    if not places:
        return [*range(1, half + 1), 0, *range(count - half + 1, count + 1)]
    numbers = [1]
    for number in sorted({places[0], places[0] + 1, places[-1], places[-1] + 1, count} - {1}):
        numbers += [number] if number == numbers[-1] + 1 else [0, number]
    return numbers


def _adjusters(numbers: Sequence[int], places: Sequence[int], low: float) -> list[Shape]:
    """A bar after each drawn link that an adjuster follows, with the adjuster's number."""
    shapes: list[Shape] = []
    for place, number in enumerate(numbers, 1):
        if number in places:
            x, top = place * _LENGTH / len(numbers), low + _DEPTH + 0.05
            shapes.append(Rectangle((x - _ADJUSTER_HALF_WIDTH, low - 0.05), (x + _ADJUSTER_HALF_WIDTH, top), "orange"))
            if not low:  # a mate's row shares the adjusters of the row above it
                shapes.append(Label((x, top), f"A{places.index(number) + 1}"))
    return shapes


def _row(
    builder: ChainBuilder, name: str, link: Link, callouts: Mapping[str, str], low: float, places: Sequence[int]
) -> list[Shape]:
    """One chain's links, with adjusters after `places`. The link's callouts go above it, and the mate's below."""
    numbers = _drawn_links(link.count, places)
    width, above = _LENGTH / len(numbers), name == "link"
    shapes: list[Shape] = []
    for place, number in enumerate(numbers):
        if number:
            shapes.append(
                Rectangle((place * width, low), ((place + 1) * width, low + _DEPTH), "blue" if above else "grey")
            )
        shapes.append(Label(((place + 0.5) * width, low + _DEPTH / 2), str(number or "· · ·"), "on"))
    shapes += _adjusters(numbers, places, low)
    lines = [f"{name} {callouts[name]}"]
    lines += [f"{what} {callouts[key]}" for what in ("angle", "position") if (key := f"{name} {what}") in callouts]
    edge, offset = (low + _DEPTH, 0.25) if above else (low, -0.25)
    shapes.append(DimensionLine((0, edge), (width, edge), "\n".join(lines), offset))
    if link.depth.value:
        shapes.append(
            DimensionLine((-0.15, low), (-0.15, low + _DEPTH), f"depth\n{builder.text(builder.mm(link.depth))}", 0.15)
        )
    return shapes


def _end(state: Checked, bottom: float) -> list[Shape]:
    """Two bars about the nominal end: the limits, and the range that the design gives."""
    limit, reach = state.max or 0.0, state.high or 0.0
    lead = f"{state.state_text}; " * state.by_rate
    bars: list[tuple[float, str, Colour]] = [
        (reach, f"{lead}range {state.range_text}" + f" ({state.method})" * (not lead), "green" if state.met else "red"),
        (limit, f"{'permitted' if lead else 'limits'} {state.demand_text}", "grey"),
    ]
    shapes: list[Shape] = []
    for row, (size, words, colour) in enumerate(bars):
        half, y = _WIDEST_BAR * size / max(limit, reach), bottom - 0.3 - 0.27 * row
        shapes.append(Rectangle((_LENGTH - half, y - 0.08), (_LENGTH + half, y + 0.08), colour))
        shapes.append(Label((_LENGTH - _WIDEST_BAR, y), words, "left", colour))
    line = Line([(_LENGTH, bottom - 0.75), (_LENGTH, _DEPTH + 0.25)], "black", "centre")
    return [*shapes, line, Label((_LENGTH, _DEPTH + 0.25), "nominal end")]
