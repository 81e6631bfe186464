"""The poses at which a mechanism's nominal motion is worked out, and what to say where it sticks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from invtol.analysis.conditions import Condition
from invtol.expressions.arrays import Floats
from invtol.expressions.implicit.motion import Axis, Stuck, poses_of
from invtol.reporting.numbers import amount, listed
from invtol.runtime import caps

_POINTS = (181, 46, 13, 7, 5, 3)  # along each condition, by their number
_LONGEST_STRIDE = math.radians(10)


def axes_for(conditions: Sequence[Condition], angles_at: Callable[[Floats], Floats]) -> list[Axis]:
    """Returns an axis for each condition: its own values, and enough between them to follow a motion by.

    `angles_at` gives the angles that turn at some poses, a row each. A gear or a speed can make them turn many times.
    """
    counts = [_POINTS[len(conditions) - 1] if max(each.values) > min(each.values) else 1 for each in conditions]
    coarse = [np.linspace(min(each.values), max(each.values), n) for n, each in zip(counts, conditions, strict=True)]
    angles = angles_at(poses_of(coarse))
    for place, count in enumerate(counts):
        stride = np.nanmax(abs(np.diff(angles.reshape(-1, *map(len, coarse)), axis=place + 1)), initial=0)
        counts[place] = max(count, math.ceil((count - 1) * stride / _LONGEST_STRIDE) + 1)
    most = math.prod(count + max(len(each.values) - 2, 0) for count, each in zip(counts, conditions, strict=True))
    caps.at_most(most, caps.POSES, "poses to follow", "give the conditions fewer turns or fewer values")
    grids = [
        np.union1d(np.linspace(min(each.values), max(each.values), count), each.values)
        for count, each in zip(counts, conditions, strict=True)
    ]
    return [Axis(grid, int(grid.searchsorted(each.values[0]))) for grid, each in zip(grids, conditions, strict=True)]


def with_poses(condition: Condition, axis: Axis) -> Condition:
    """Returns a range with an axis's values as its poses, if the motion needed more than usual."""
    if not condition.continuous or len(axis.values) <= max(_POINTS):
        return condition
    return replace(condition, poses=tuple(np.union1d(condition.poses, axis.values).tolist()))


def pose_text(conditions: Sequence[Condition], values: Sequence[float]) -> str:
    """Returns some conditions' values in words, such as "drive 90 deg"."""
    return listed([f"{each.name} {amount(value, each.unit)}" for each, value in zip(conditions, values, strict=True)])


def why_stuck(stuck: Stuck, conditions: Sequence[Condition], unknowns: Sequence[str]) -> str:
    """Returns the cause and the cure, for the block that fixes these unknowns."""
    at, names = f" at {pose_text(conditions, stuck.pose.tolist())}" * bool(conditions), listed(list(unknowns))
    cure = "change the sizes" + ", or keep the conditions short of it" * bool(conditions)
    if stuck.reason == "guess":
        return (
            f"no solution for {names} was found from the guess{'es' * (len(unknowns) > 1)}; "
            f"check that the nominal parts can close{at}, and guess nearer under [unknowns]"
        )
    if stuck.reason == "open":
        return f"the nominal parts reach a dead point and cannot close{at}; {cure}"
    return f"the nominal parts are at a dead point{at}, where the equations no longer fix {names}; {cure}"
