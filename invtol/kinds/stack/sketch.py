"""A stack's loop diagrams: an arrow for each part, head to tail, and the gap that closes the loop.

Coordinates are inches on the page, so that a row is always as high as its text.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from invtol.kinds.stack import fit_section
from invtol.kinds.stack.callouts import as_labelled, callout_of
from invtol.kinds.stack.loops import Drawing, Leg, Loop, loop_of, shortened
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem
from invtol.reporting.characters import for_figures
from invtol.reporting.numbers import listed, show
from invtol.reporting.sketch import Arrow, Circle, Colour, Label, Line, Rectangle, Shape, Sketch, unit_word
from invtol.results.ranking import in_order
from invtol.results.recommendation import Recommendation
from invtol.results.records import Checked

_MOST_LOOPS, _MOST_ROWS = 3, 24  # the loops share the rows
_LONGEST_NAME, _LONGEST_CALLOUT = 32, 40  # characters
_PAGE, _CHARACTER, _ROW, _SHORTEST_ARROW, _NARROWEST = 8.0, 0.07, 0.28, 0.2, 2.0  # inches
_WORDS_HEIGHT, _CAPTION_LINE, _CAPTION_WIDTH = 0.8, 0.15, 120  # inches, inches and characters
_CLOSING_ROWS = 2.2  # for the gap, its text and the space beneath
_SAME_PLACE = 1e-10  # of the loop's extent

Rows = Sequence[tuple[str, str]]
"""For each row, the texts to its left and its right."""


def sketch(
    builder: StackBuilder, problem: Problem, result: Recommendation, design: Design, callouts: Mapping[str, str]
) -> Sketch | None:
    """Sketch the worst requirements that are sums or fits, under a design. Return None if there are none.

    `callouts` has the callouts that are already known, such as the one for a part that is cut to fit.
    """
    drawing, states = _drawing(builder, result, design, callouts), result.requirements
    loops, rows = dict[str, Loop](), dict[str, Rows]()
    constraints, ranked = {each.name: each for each in problem.constraints}, in_order(states, _MOST_LOOPS)
    for each in (constraints[name] for name in ranked):
        section = builder.study.requirements.get(each.name)
        if section and section.fit:
            rows[each.name] = fit_section.fit_rows(section.fit, builder.dimensions, drawing.callouts)
        elif loop := loop_of(builder, each, states[each.name], drawing):
            loops[each.name], rows[each.name] = loop, []
        if len(rows) == _MOST_LOOPS:
            break
    if not rows:
        return None
    for name, loop in loops.items():
        loops[name] = loop._replace(legs=shortened(loop.legs, states[name], _MOST_ROWS // len(rows)))
        rows[name] = [(_signed(leg), leg.callout) for leg in loops[name].legs]
    for name, own in rows.items():
        cut = [
            (left if name in loops else _cut(left, _LONGEST_NAME), _cut(right, _LONGEST_CALLOUT)) for left, right in own
        ]
        rows[name] = [*cut, _closing(name, loops.get(name), states[name])]
    columns = zip(*(row for own in rows.values() for row in own), strict=True)
    characters = sum(max(len(line) for text in column for line in text.split("\n")) for column in columns)
    width = max(_PAGE - _CHARACTER * characters, _NARROWEST)
    shapes, top, to_scale = list[Shape](), 0.0, True
    for name, own in rows.items():
        verdict: Colour = "green" if states[name].met else "red"
        levels = [top - _ROW * row for row in (*range(len(own) - 1), len(own) - 0.75)]
        legs = loops[name].legs if name in loops else []
        colours: list[Colour] = [*map(_colour, legs)] or ["black"] * (len(own) - 1)
        shapes += _texts(own, levels, [*colours, verdict], width)
        if legs:
            xs, true = spread([0.0, *accumulate(leg.length for leg in legs)], width)
            shapes, to_scale = shapes + _loop(legs, xs, levels, verdict), to_scale and true
        else:
            shapes += fit_section.fit_section(width / 2, levels[:-1], _ROW, verdict)
        top -= _ROW * (len(own) - 1 + _CLOSING_ROWS)
    words = [f"Sizes are in {unit_word(builder.unit)} unless marked.", *_loop_words(loops)]
    words += ["Not to scale: short lengths are drawn longer."] * (not to_scale)
    words += [fit_section.CAPTION] * (len(rows) > len(loops))
    if rest := [_cut(name, _LONGEST_NAME) for name in ranked if name not in rows]:
        words.append(f"Not drawn: {listed(rest, 3)}.")
    caption = " ".join(words)
    return Sketch(
        _title([name for name in rows if name not in loops], list(loops)),
        shapes,
        caption,
        _WORDS_HEIGHT + _CAPTION_LINE * (len(caption) // _CAPTION_WIDTH) - top,
    )


def _drawing(builder: StackBuilder, result: Recommendation, design: Design, known: Mapping[str, str]) -> Drawing:
    choices = result.choices or result.closest
    labelled = as_labelled(design, choices)
    callouts = {
        name: for_figures(known.get(name) or callout_of(each, labelled, choices, builder.unit))
        for name, each in builder.dimensions.items()
    }
    return Drawing(design, labelled, callouts)


def _title(fits: list[str], loops: list[str]) -> str:
    titles = [
        f"{what}s" if len(names) > 1 else f"{what} of {_cut(names[0], _LONGEST_NAME)}"
        for what, names in (("fit", fits), ("loop diagram", loops))
        if names
    ]
    title = ", and ".join(titles)
    return title[0].upper() + title[1:]


def _loop_words(loops: Mapping[str, Loop]) -> list[str]:
    """Write the caption's remarks on the loops."""
    every = [leg for loop in loops.values() for leg in loop.legs]
    words = ["Blue parts add, and orange parts subtract."] * bool(loops)
    if any(loop.size == "centre" for loop in loops.values()):
        words.append("Arrows are drawn to the centres of the zones, and not to the nominal sizes.")
    words += ["A ring is a size of 0."] * any(not leg.length for leg in every)
    words += ["An arrow is its part's size times the factor shown."] * any("×" in _signed(leg) for leg in every)
    words += ["A negative size points the other way."] * any(leg.length * leg.sensitivity < 0 for leg in every)
    drawn = {_cut(name, _LONGEST_NAME): loop.drawn for name, loop in loops.items() if loop.drawn}
    return words + [f"The loop of {name} is drawn {how}." for name, how in drawn.items()]


def _closing(name: str, loop: Loop | None, state: Checked) -> tuple[str, str]:
    """Write the texts to the left and right of the gap. The right one starts with the deciding figure."""
    size = f"{loop.size} {state.number(math.fsum(leg.length for leg in loop.legs))}" if loop else "room left"
    limits = f"\n{'permitted' if state.by_rate else 'limits'}: {state.demand_text}" * (state.limits_text != "none")
    return f"= {_cut(name, _LONGEST_NAME)}\n{size}", state.result_text + " (not met)" * (not state.met) + limits


def spread(places: Sequence[float], width: float) -> tuple[list[float], bool]:
    """Scale positions along a line to 0..`width`. Return them, and whether they are still to scale.

    Neighbours too close to show are moved apart. Their order is kept, so a loop still closes the right way round.
    """
    order = np.argsort(places)
    steps = np.diff(np.array(places)[order])
    if not steps.sum():
        return [width / 2] * len(places), True
    steps *= width / steps.sum()
    steps[steps < _SAME_PLACE * width] = 0
    shown = np.where(steps > 0, np.maximum(steps, _SHORTEST_ARROW), 0)
    xs = np.empty(len(places))
    xs[order] = np.append(0, np.cumsum(shown)) * width / shown.sum()
    return xs.tolist(), bool((shown == steps).all())


def _texts(rows: Rows, levels: Sequence[float], colours: Sequence[Colour], width: float) -> list[Shape]:
    """Each row's texts, with a faint line between them. The last row is the verdict."""
    shapes: list[Shape] = []
    for (left, right), y, colour in zip(rows, levels, colours, strict=True):
        shapes += [
            Line([(-0.1, y), (width + 0.1, y)], "grey", "faint"),
            Label((-0.1, y), left, "left", colour),
            Label((width + 0.1, y), right, "right", colour if y == levels[-1] else "black"),
        ]
    return shapes


def _loop(legs: Sequence[Leg], xs: Sequence[float], levels: Sequence[float], verdict: Colour) -> list[Shape]:
    bottom, start, end = levels[-1], xs[0], xs[-1]
    shapes: list[Shape] = [
        Rectangle((start, bottom + _ROW / 3), (end, bottom - _ROW / 3), verdict),
        Line([(start, levels[0] + _ROW / 3), (start, bottom)], "grey", "thin"),
    ]
    for row, leg in enumerate(legs):
        shapes.append(Line([(xs[row + 1], levels[row]), (xs[row + 1], levels[row + 1])], "grey", "thin"))
        shapes.append(_arrow(xs[row], xs[row + 1], levels[row], _colour(leg)))
    return [*shapes, _arrow(start, end, bottom, verdict)]


def _arrow(tail: float, head: float, y: float, colour: Colour) -> Shape:
    return Circle((head, y), _ROW / 7, colour) if head == tail else Arrow((tail, y), (head, y), colour)


def _colour(leg: Leg) -> Colour:
    return "blue" if leg.sensitivity > 0 else "orange"


def _signed(leg: Leg) -> str:
    factor = show(abs(leg.sensitivity), 5)
    return ("+ " if leg.sensitivity > 0 else "− ") + f"{factor} × " * (factor != "1") + _cut(leg.name, _LONGEST_NAME)


def _cut(text: str, most: int) -> str:
    """Shorten text in the middle, since similar names mostly differ at their ends."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
