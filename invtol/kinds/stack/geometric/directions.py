"""Finds the round zones that a formula feels along one direction only.

A disc looks the same from every side, so a·x + b·y is spread just as hypot(a, b)·x is, and has the same extremes. One
coordinate then stands for the zone, which keeps a linear stack linear and leaves no angle to search.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

from invtol.expressions.functions import Formula, Function, Linear
from invtol.kinds.stack.geometric.offsets import AXES, Direction, frame_name

_ALONG_X: Direction = (1.0, 0.0)
_PARALLEL = 1e-12  # radians


def directions(function: Function, zones: Iterable[str], *, worst_case: bool) -> dict[str, Direction | None]:
    """For each zone, the unit vector along which a function of both its axes feels it; None if there is no one."""
    formula = function.as_formula() if isinstance(function, Linear) else function
    uses = _Uses(formula) if isinstance(formula, Formula) else None
    found: dict[str, Direction | None] = {}
    for zone in zones:
        x, y = (frame_name(zone, axis) in function.names for axis in AXES)
        found[zone] = (float(x), float(y)) if x != y else uses.direction(zone) if uses else None
    if uses and worst_case:
        found |= dict.fromkeys(uses.only_in_a_distance([zone for zone in found if not found[zone]]), _ALONG_X)
    return found


class _Uses:
    """Which steps of a formula take each step. A zone's widening goes wherever its frame's part does."""

    def __init__(self, formula: Formula) -> None:
        self._steps, self._output = formula.expression.steps, formula.output
        self._users: dict[int, set[int]] = defaultdict(set)
        self._variables: dict[str, int] = {}
        for node in formula.nodes:
            if (step := self._steps[node]).operation == "var":
                self._variables[formula.names[int(step.constant)]] = node
            for argument in step.arguments:
                self._users[argument].add(node)

    def direction(self, zone: str) -> Direction | None:
        """The direction that all its uses share, if they do."""
        xs, ys = (self._factors(zone, axis) for axis in AXES)
        pairs = [(xs.get(node, 0.0), ys.get(node, 0.0)) for node in sorted({*xs, *ys})] or [_ALONG_X]
        (a, b), length = pairs[0], math.hypot(*pairs[0])
        if any(abs(a * y - b * x) > _PARALLEL * length * math.hypot(x, y) for x, y in pairs):
            return None
        length = math.copysign(length, a or b)
        return a / length, b / length

    def only_in_a_distance(self, zones: list[str]) -> list[str]:
        """The zones that enter only as (Σ c x)² + (Σ c y)². Offsets along one line reach every value of that."""
        groups: dict[tuple[int, int], list[str]] = defaultdict(list)
        for zone in zones:
            xs, ys = (self._factors(zone, axis) for axis in AXES)
            if len(xs) == len(ys) == 1 and [*xs.values()] == [*ys.values()]:
                groups[min(xs), min(ys)].append(zone)
        return [zone for pair, own in groups.items() if self._is_distance(pair, own) for zone in own]

    def _is_distance(self, pair: tuple[int, int], zones: list[str]) -> bool:
        weights = []
        for node in pair:
            users = [*self._users[node]]
            if len(users) != 1 or self._steps[users[0]][::3] != ("pow", 2) or not self._holds_only(node, zones):
                return False
            weights.append(self._factors_of(users[0]))
        return weights[0] == weights[1]

    def _holds_only(self, node: int, zones: list[str]) -> bool:
        """Whether a step has no term but these zones' offsets."""
        step = self._steps[node]
        if step.operation == "var":
            return True
        prefixes = tuple(f"{zone} ({role}, " for zone in zones for role in ("frame", "widening"))
        own = {at for name, at in self._variables.items() if name.startswith(prefixes)}
        return not step.constant and all(each in own or self._is_multiple(each, own) for each in step.arguments)

    def _is_multiple(self, node: int, variables: set[int]) -> bool:
        step = self._steps[node]
        return step.operation == "mul" and not variables.isdisjoint(step.arguments)

    def _factors(self, zone: str, axis: str) -> dict[int, float]:
        node = self._variables.get(frame_name(zone, axis))
        return {} if node is None else self._factors_of(node)

    def _factors_of(self, node: int) -> dict[int, float]:
        """A step's factor in each sum that takes it; and 1 under its own index, if anything else takes it."""
        found = {node: 1.0} if node == self._output else {}
        for user in self._users[node]:
            step = self._steps[user]
            found |= {user: step.factors[step.arguments.index(node)]} if step.operation == "sum" else {node: 1.0}
        return found
