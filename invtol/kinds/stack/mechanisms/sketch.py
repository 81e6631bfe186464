"""A mechanism drawn from its own vectors, at the poses that decide the answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.kinds.stack.mechanisms.findings import at_centres
from invtol.kinds.stack.mechanisms.keys import AXES, Entry
from invtol.kinds.stack.mechanisms.poses import pose_text
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design
from invtol.reporting.sketch import Arrow, Circle, Colour, Label, Line, Point, Shape, Side, Sketch, moved, unit_word
from invtol.results.records import Checked

_MOST_POSES = 3
_TRACK_POINTS = 121
_SAME_POSE = 0.02  # of a condition's span
_GAP, _JOINT = 0.3, 0.007  # of the mechanism's extent
_LONGEST_LABEL = 18
_COLOURS: tuple[Colour, ...] = ("blue", "orange", "black", "red")
_OBLIQUE = np.array([[1, 0.45, 0], [0, 0.35, 1]])  # x to the right, y away from the eye and z up
_PAGE, _WORDS, _TALLEST = 7.6, 1.7, 3.6  # inches

Pose = Mapping[str, float]


def mechanism_sketch(builder: StackBuilder, states: Mapping[str, Checked], design: Design) -> Sketch | None:
    """Returns the loops and paths at the zones' centres, side by side for each deciding pose; None if none closes."""
    study, scope = builder.study, builder.scope
    routes = {f"loops.{name}": each for name, each in study.loops.items()}
    routes |= {f"paths.{name}": each for name, each in study.paths.items()}
    spatial = any(step.keys() & {"z", "rx", "ry"} for each in routes.values() for step in each.steps or ())
    view = _OBLIQUE if spatial else np.eye(2, 3)

    def placed(key: str, pose: Mapping[str, float | Floats]) -> Floats:
        """A route's points on the page, with axes for the point, for x and y, and for the poses."""
        nodes = [node for point in builder.mechanism.points[key] for node in point]
        found = np.array(np.broadcast_arrays(*at_centres(builder.mechanism, scope, design, nodes, pose)))
        return view @ found.reshape(len(nodes) // len(AXES), len(AXES), -1)

    poses = _deciding_poses(builder, states)
    drawn = [{key: placed(key, pose)[..., 0] for key in routes} for pose in poses.values()]
    motion = [
        {each.name: np.linspace(each.values[0], each.values[1], _TRACK_POINTS)}
        for each in scope.conditions.values()
        if each.continuous
    ]
    tracks = [track for along in motion[:1] for key in routes for track in placed(key, along) if track.shape[1] > 1]
    every = np.vstack([*(points for each in drawn for points in each.values()), *(track.T for track in tracks)])
    low, size = every.min(axis=0), np.ptp(every, axis=0)
    if not (extent := float(size.max())) > 0:
        return None
    shapes: list[Shape] = []
    for place, (heading, points) in enumerate(zip(poses, drawn, strict=True)):
        own: list[Shape] = [Line([*map(_point, track.T)], "grey", "faint") for track in tracks]
        named = set[str]()
        for index, (key, route) in enumerate(routes.items()):
            colour = "green" if key.startswith("paths") else _COLOURS[index % len(_COLOURS)]
            own += _route(points[key], route.vectors or route.steps or (), colour, extent, named)
        for name in study.paths:
            before, end = points[f"paths.{name}"][-2:]
            own.append(Label(_point(end), name, _side(end - before), "green"))
        own += [Label(_point(low + np.array([size[0] / 2, -extent / 8])), heading, "below")] * bool(heading)
        shapes += [moved(shape, (place * (size[0] + _GAP * extent), 0)) for shape in own]
    unit = unit_word(builder.unit)
    words = [f"To scale, at the zones' centres; the mechanism spans {size[0]:.3g} by {size[1]:.3g} {unit}."]
    words += ["The view is oblique, with x to the right, y away and z up."] * spatial
    words += ["Faint lines are the joints' tracks."] * bool(tracks) + ["Paths are green."] * bool(study.paths)
    width = len(poses) * (size[0] + _GAP * extent)
    return Sketch("Vector loops", shapes, " ".join(words), _WORDS + min(_PAGE * size[1] / width, _TALLEST))


def _deciding_poses(builder: StackBuilder, states: Mapping[str, Checked]) -> dict[str, Pose]:
    """Under their headings, the poses of the requirements' extremes, with those nearest a limit first."""
    conditions, ends = builder.scope.conditions, []
    for name, state in states.items():
        if state.low is None or state.high is None or not state.high_at:
            continue
        sides = (
            ("least", state.low_at, state.low, state.min, 1),
            ("greatest", state.high_at, state.high, state.max, -1),
        )
        for word, pose, value, limit, sign in sides:
            room = np.inf if limit is None else sign * (value - limit) / (state.high - state.low or 1)
            ends.append((room, f"{word} {name}", pose))
    found: dict[str, Pose] = {}
    for _, what, pose in sorted(ends, key=lambda each: each[0]):
        apart = {name: _SAME_POSE * np.ptp(conditions[name].values) for name in pose}
        if all(
            any(abs(at - old.get(name, np.inf)) > apart[name] for name, at in pose.items()) for old in found.values()
        ):
            found[f"{what}\nat {pose_text([conditions[name] for name in pose], list(pose.values()))}"] = pose
    return dict(list(found.items())[:_MOST_POSES]) or {"": {}}


def _route(points: Floats, entries: Sequence[Entry], colour: Colour, extent: float, named: set[str]) -> list[Shape]:
    """An arrow for each entry that moves, labelled on the outside unless another route has `named` it there."""
    shapes, middle = list[Shape](), points[:-1].mean(axis=0)
    for entry, start, end in zip(entries, points[:-1], points[1:], strict=True):
        if np.hypot(*(way := end - start)) < _JOINT * extent / 2:
            continue
        text, at = (
            ", ".join(entry[key].removeprefix("-") for key in ("length", *AXES) if key in entry),
            (start + end) / 2,
        )
        if (key := f"{text} {at.round(6)}") in named:
            continue
        named.add(key)
        across = np.array([-way[1], way[0]])
        text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3].rstrip() + "..."
        shapes += [
            Arrow(_point(start), _point(end), colour),
            Circle(_point(start), _JOINT * extent, "white"),
            Label(_point(at), text, _side(across if across @ (at - middle) >= 0 else -across), colour),
        ]
    return shapes


def _side(way: Floats) -> Side:
    if abs(way[0]) > abs(way[1]):
        return "right" if way[0] > 0 else "left"
    return "above" if way[1] > 0 else "below"


def _point(place: Floats) -> Point:
    return float(place[0]), float(place[1])
