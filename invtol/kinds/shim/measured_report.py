"""What a result says of measured frames: their moments, and the fitter's sheet of packs."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.kinds.content import ReportContent
from invtol.kinds.shim.model import SIDES
from invtol.kinds.shim.packs import PackedMoment
from invtol.kinds.shim.problem import ShimBuilder
from invtol.kinds.shim.sketch import pack_sketch
from invtol.problem.decisions import Design
from invtol.problem.outcomes import ROUNDING
from invtol.recommend import Answer
from invtol.reporting.document import Chart, Picture, Series, Table
from invtol.reporting.numbers import amount, listed
from invtol.results.records import Figure

_MOST_NAMED = 10  # frames in one sentence
_SHEET_DIGITS = 4  # the moments have the decimals that show the limit to so many digits


def most_loaded(builder: ShimBuilder, moments: Floats) -> str:
    """Name the joint with the greatest of some moments, which have a row for each frame."""
    frame, joint = np.unravel_index(abs(moments).argmax(), moments.shape)
    return builder.frames[frame].place(builder.influence.names[joint])


def report_measured(builder: ShimBuilder, content: ReportContent) -> None:
    """Add the moments from the measured gaps, with no packs."""
    moments = builder.measured_moments
    _add_figures(builder, "measured_moment", moments, content)
    rows = [
        (*place, amount(round(moment, 9), builder.moment_unit), _verdict(builder, moment))
        for place, moment in zip(_places(builder), moments.ravel().tolist(), strict=True)
    ]
    keys = _place_headings(builder)
    content.tables.append(
        Table("Moments from the measured gaps", (*keys, "moment", "within the limit"), rows, keys=len(keys))
    )
    if len(builder.frames) > 1 and (overloaded := _overloaded(builder, moments)):
        content.notes.append(f"As measured, {overloaded}.")
    if builder.problem.decisions and _is_over(builder, greatest := float(abs(moments).max())):
        content.summary += (
            f" As it stands, the measured frame is overloaded, with {amount(greatest, builder.moment_unit)} at "
            f"{most_loaded(builder, moments)}; set choose.packs to choose shims for its own gaps."
        )


def report_packs(
    builder: ShimBuilder, model: PackedMoment, answer: Answer, design: Design, content: ReportContent
) -> None:
    """Fill `content` with the packs of `design`: the one that `answer` recommends, or else the closest."""
    before, after = builder.measured_moments, np.array([model.moments(each, design) for each in builder.frames])
    shims = [shim for each in builder.frames for pack in model.packs(each, design) for shim in pack.shims]
    content.summary = _summary(builder, answer, len(shims), after)
    content.figures["shims"] = Figure(len(shims))
    _add_figures(builder, "measured_moment", before, content)
    _add_figures(builder, "packed_moment", after, content)
    content.callouts |= model.labels(design)
    content.lists_callouts = True
    sheet = _sheet(builder, model, design, after, met=answer.result.met)
    content.tables.append(sheet)
    if shims:
        counts = sorted(Counter(shim.item for shim in shims).items(), key=lambda pair: pair[0].thickness)
        content.tables.append(Table("Shims", ("shim", "count"), [(item.label, n) for item, n in counts]))
    if builder.influence.sides == 1:
        content.notes.append("Each pack goes in on both sides. The count and the cost are those of one side.")
    if any(shim.least < shim.item.greatest for shim in shims):
        content.notes.append(f"The moments after packing allow for the shims' tolerances ({model.method_name}).")
    if len(builder.frames) > 1 and (overloaded := _overloaded(builder, after)):
        content.reasons.append(f"With these packs, {overloaded}.")
    worst = int(abs(after).max(axis=1).argmax())
    content.sheets = lambda: [sheet, Table("Summary", ("name", "value"), [])]
    content.pictures = partial(_pictures, builder, worst, after)
    content.sketch = partial(pack_sketch, builder, builder.frames[worst], model.packs(builder.frames[worst], design))


def curves(builder: ShimBuilder, label: str, moments: Floats) -> list[Series]:
    """Return one frame's moments as a curve for each rail."""
    rails = [f"{label}, {side} rail" for side in SIDES] if builder.influence.sides > 1 else [label]
    pairs = zip(rails, moments.reshape(len(rails), -1), strict=True)
    return [Series(rail, builder.places, own.tolist(), "marked") for rail, own in pairs]


def _summary(builder: ShimBuilder, answer: Answer, count: int, after: Floats) -> str:
    result, unit = answer.result, builder.moment_unit
    greatest, permitted = result.requirements["moment"].range_text, amount(builder.limit, unit, 8)
    frames = f" in {len(builder.frames)} frames" if len(builder.frames) > 1 else ""
    if not result.requirements["moment"].met:
        # The solver's own summary says whether it is proven that no packs will do.
        return f"{result.summary} That is at {most_loaded(builder, after)}."
    if not count:
        return f"Fit no shims{frames}: the greatest moment is {greatest}, within the permitted {permitted}."
    before = amount(float(abs(builder.measured_moments).max()), unit, 6)
    return (
        f"Fit {count} shim{'s' * (count > 1)}{frames}, as the sheet shows: the greatest moment goes from "
        f"{before} to {greatest}, within the permitted {permitted}."
    )


def _sheet(builder: ShimBuilder, model: PackedMoment, design: Design, after: Floats, *, met: bool) -> Table:
    gaps = np.concatenate([each.gaps for each in builder.frames]) / builder.unit_mm
    packs = [pack for each in builder.frames for pack in model.packs(each, design)]
    digits = max(_SHEET_DIGITS - 1 - math.floor(math.log10(builder.limit)), 0)
    moments = [(each.ravel().round(digits) + 0.0).tolist() for each in (builder.measured_moments, after)]
    verdicts = [_verdict(builder, moment) for moment in after.ravel()]
    rows = [
        (*place, gap, pack.label, *rest)
        for place, gap, pack, *rest in zip(_places(builder), gaps.tolist(), packs, *moments, verdicts, strict=True)
    ]
    keys, unit = _place_headings(builder), builder.moment_unit
    headings = (*keys, f"gap ({builder.unit})", "pack", f"moment before ({unit})", f"moment after ({unit})", "met")
    return Table(
        "Sheet for the fitter" if met else "Closest packs (do not fit a frame that is marked NO)",
        headings,
        rows,
        keys=len(keys),
    )


def _pictures(builder: ShimBuilder, frame: int, after: Floats) -> list[Picture]:
    series = curves(builder, "as measured", builder.measured_moments[frame])
    series += curves(builder, "with the packs", after[frame])
    name = builder.frames[frame].name
    return [
        Chart(
            f"Moment along frame {name}, the most loaded" if name else "Moment along the frame",
            f"along the frame ({builder.unit})",
            f"bending moment ({builder.moment_unit})",
            series,
            [("permitted", builder.limit), ("", -builder.limit)],
        )
    ]


def _add_figures(builder: ShimBuilder, stem: str, moments: Floats, content: ReportContent) -> None:
    for frame, own in zip(builder.frames, moments.tolist(), strict=True):
        for joint, moment in zip(builder.influence.names, own, strict=True):
            content.figures[frame.key(stem, joint)] = Figure(moment, builder.moment_unit)


def _place_headings(builder: ShimBuilder) -> list[str]:
    return ["frame"] * (len(builder.frames) > 1) + ["side"] * (builder.influence.sides > 1) + ["cross member"]


def _places(builder: ShimBuilder) -> list[tuple[Any, ...]]:
    """The cells under `_place_headings`, for each joint of each frame."""
    frames = [(each.name,) if len(builder.frames) > 1 else () for each in builder.frames]
    sides = [(side,) for side in SIDES] if builder.influence.sides > 1 else [()]
    members = range(1, builder.cross_members + 1)
    return [(*frame, *side, member) for frame in frames for side in sides for member in members]


def _verdict(builder: ShimBuilder, moment: float) -> str:
    return "NO" if _is_over(builder, moment) else "yes"


def _is_over(builder: ShimBuilder, moment: float) -> bool:
    return abs(moment) > builder.limit * (1 + ROUNDING)


def _overloaded(builder: ShimBuilder, moments: Floats) -> str:
    """Say which of several frames are overloaded, if any are."""
    names = [each.name for each, own in zip(builder.frames, moments, strict=True) if _is_over(builder, abs(own).max())]
    verb = "is" if len(names) == 1 else "are"
    return f"{len(names)} of {len(moments)} frames {verb} overloaded: {listed(names, _MOST_NAMED)}" if names else ""
