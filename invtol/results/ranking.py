"""The order in which requirements are shown, so that a list which is cut short loses only the safest ones."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import TypeVar

from invtol.problem.outcomes import Bounds
from invtol.reporting.document import MOST_ROWS_IN_PLACE
from invtol.results.records import Checked

Name = TypeVar("Name")
_DECIMALS = 9  # round-off must not reorder equal margins


def in_order(
    states: Mapping[Name, Checked], room: int = MOST_ROWS_IN_PLACE, changed: Collection[Name] = ()
) -> dict[Name, Checked]:
    """Order requirements for display: the failing, then the `changed`, and each group by least relative margin.

    If all pass, none changed and there is `room` to show all, their order is kept.
    """
    if len(states) <= room and not changed and all(each.met for each in states.values()):
        return dict(states)
    names = sorted(states, key=lambda name: (states[name].met, name not in changed, _relative_margin(states[name])))
    return {name: states[name] for name in names}


def worst_first(states: Mapping[str, Checked], most: int) -> dict[str, Checked]:
    """Pick the requirements to show where there is room for only `most`."""
    return dict(islice(in_order(states, most).items(), most))


def worst_of_each(designs: Iterable[Mapping[str, Checked]]) -> dict[str, Checked]:
    """Return each requirement's worst state among several designs."""
    found: dict[str, list[Checked]] = {}
    for states in designs:
        for name, state in states.items():
            found.setdefault(name, []).append(state)
    return {name: min(own, key=lambda each: (each.met, _relative_margin(each))) for name, own in found.items()}


def _relative_margin(state: Checked) -> float:
    """Return the margin as a share of half the result's range, which compares across units and one-sided limits."""
    if state.margin is None or state.high is None:
        return math.inf if state.met else -math.inf
    spread = abs(state.high) if state.low is None else (state.high - state.low) / 2
    scale = spread or Bounds(state.min, state.max, state.max_sigma).scale
    return round(state.margin / scale, _DECIMALS)
