"""An output as a function of the parts' sizes: linear, a formula, or any Python function.

A point is an array with one row a part; further axes hold many points at once.
"""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from invtol.errors import NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.convexity import is_convex
from invtol.expressions.expression import KINKS, Expression
from invtol.expressions.intervals import Interval, enclose
from invtol.runtime import deadline

_KINK_STEP = 1e-6  # one-sided slopes are taken this share of a part's tolerance away
_DIFFERENCE_STEP = 1e-4  # the same share, for a black-box function
_LEAST_STEP = 1e-5  # of the size, times the above: a smaller step would drown in round-off
_UNKNOWN_RESOLUTION = 1e-2
_SAME_SLOPE = 1e-3
_SAME_SECANT = 0.05
_ROUND_OFF = 1e-14
_MOST_NUMBERS = 1_000_000
_MOST_HELD_VALUES = 8_000_000
_MOST_NAMED = 12


class Function(ABC):
    names: Sequence[str]
    smooth = True
    """Whether it has no kink from `min`, `max` or `abs`."""
    calls_user_code = False
    """Whether each value is a call of a user's Python function. One that wraps such a function must say so too."""
    may_jam = False
    """Whether it rests on loops, which some parts may fail to close."""
    resolution: Floats | None = None

    @abstractmethod
    def __call__(self, x: Floats) -> Floats:
        """Evaluate the function. It gives NaN or infinity outside its domain."""

    @abstractmethod
    def gradient(self, x: Floats) -> Floats: ...

    def scaled(self, factor: float) -> Function:
        """Multiply the function by a factor, to change its unit. Only functions that a user gives support this."""
        raise NotImplementedError

    @abstractmethod
    def slopes(self, x: Floats) -> Floats:
        """The gradient at one point. At a kink each part takes the steeper of its two one-sided slopes."""

    def complaint(self, x: Floats) -> str:
        """Explain why there is no value at a point. Raises `NoClosure` if the cause is a mechanism, not the input."""
        return "the function has no finite value"

    def resolving(self, tolerances: Floats) -> Self:
        """Return a copy whose finite-difference steps scale with the parts' tolerances, and so suit any units."""
        other = copy.copy(self)
        other.resolution = tolerances
        return other

    def _steps(self, x: Floats, share: float) -> Floats:
        known = np.zeros(len(x)) if self.resolution is None else self.resolution
        sizes = abs(x.T)
        resolution = np.where(known > 0, known, _UNKNOWN_RESOLUTION * np.where(sizes > 0, sizes, 1))
        return share * np.maximum(resolution, _LEAST_STEP * sizes).T

    def _one_sided(self, x: Floats, share: float) -> tuple[Floats, Floats]:
        here, moved = self(x), np.array(x, dtype=float)
        sides = np.empty((2, *x.shape))
        for index, step in enumerate(self._steps(x, share)):
            for side, change in enumerate((step, -step)):
                moved[index] = x[index] + change
                with np.errstate(invalid="ignore"):
                    sides[side, index] = (self(moved) - here) / (moved[index] - x[index])
            moved[index] = x[index]
        return sides[0], sides[1]


def _steeper(gradient: Floats, ahead: Floats, behind: Floats) -> Floats:
    """Keep the gradient where both one-sided slopes agree with it, and take the steeper slope elsewhere."""
    ahead, behind = (np.where(np.isfinite(side), side, np.nan) for side in (ahead, behind))
    steeper = np.nan_to_num(np.where(np.isnan(behind) | (abs(ahead) >= abs(behind)), ahead, behind))
    apart = np.maximum(abs(ahead - gradient), abs(behind - gradient))
    return np.where(apart <= _SAME_SLOPE * abs(steeper), gradient, steeper)


class Linear(Function):
    def __init__(self, names: Sequence[str], coefficients: Sequence[float] | Floats, constant: float = 0.0) -> None:
        self.names, self.coefficients, self.constant = names, np.asarray(coefficients, dtype=float), constant

    def __call__(self, x: Floats) -> Floats:
        return self.coefficients @ x + self.constant

    def gradient(self, x: Floats) -> Floats:
        return (np.zeros(x.shape).T + self.coefficients).T

    def slopes(self, x: Floats) -> Floats:
        return self.coefficients

    def scaled(self, factor: float) -> Linear:
        return Linear(self.names, self.coefficients * factor, self.constant * factor)

    def as_formula(self) -> Formula:
        expression = Expression()
        terms = zip(self.coefficients.tolist(), [*map(expression.variable, self.names)], strict=True)
        return Formula(expression, expression.sum(terms, self.constant))


class Formula(Function):
    """One output of an expression. It can also bound itself and its gradient over a box."""

    def __init__(self, expression: Expression, output: int) -> None:
        self.expression, self.output, self.names = expression, output, expression.names
        self.nodes = expression.needed([output])
        steps = [expression.steps[node] for node in self.nodes]
        self.smooth = all(step.routine.smooth if step.routine else step.operation not in KINKS for step in steps)
        self.unknowns = [
            node for node, step in zip(self.nodes, steps, strict=True) if step.routine and step.routine.closes
        ]
        self.may_jam = bool(self.unknowns)
        # Where its argument reaches the edge of its domain a root has a kink, as in `hypot`, and so has an arc.
        self._edges = [(step.arguments[0], 0) for step in steps if step.operation == "pow" and step.constant % 1]
        self._edges += [(step.arguments[0], 1) for step in steps if step.operation in ("asin", "acos")]
        self._switches = [step.arguments[0] for step in steps if step.operation == "step"]
        self._angles = [step.arguments for step in steps if step.operation == "atan2"]

    def simplest(self) -> Function:
        """Return an equivalent `Linear` if the formula is linear, or else the formula itself."""
        steps = self.expression.steps
        if any(steps[node].operation not in ("var", "sum") for node in self.nodes):
            return self
        last, coefficients = steps[self.output], np.zeros(len(self.names))
        if last.operation == "var":
            coefficients[int(last.constant)] = 1
            return Linear(self.names, coefficients)
        coefficients[[int(steps[node].constant) for node in last.arguments]] = last.factors
        return Linear(self.names, coefficients, last.constant)

    @cached_property
    def _derived(self) -> tuple[Expression, list[int], list[int]]:
        expression = self.expression.copy()  # parsed formulas are shared between studies and threads
        slopes = expression.gradient(self.output)
        return expression, slopes, expression.needed([self.output, *slopes])

    def derivative(self) -> Formula:
        """The derivative in the first variable."""
        return Formula(self._derived[0], self._derived[1][0])

    def __call__(self, x: Floats) -> Floats:
        if blocks := _blocks(x, len(self.nodes)):
            return np.concatenate([self(block) for block in blocks], axis=-1)
        return self.expression.run(self.nodes, x)[self.output] + np.zeros(x.shape[1:])

    def gradient(self, x: Floats) -> Floats:
        expression, slopes, nodes = self._derived
        if blocks := _blocks(x, len(nodes)):
            return np.concatenate([self.gradient(block) for block in blocks], axis=-1)
        return _stacked(expression.run(nodes, x), slopes, x.shape)

    def slopes(self, x: Floats) -> Floats:
        gradient = self.gradient(x)
        on_edge = self._on_edge(x)
        if self.smooth and not on_edge and np.isfinite(gradient).all():
            return gradient
        # Round-off can put a point just beside a kink, where the gradient is finite and is that of one branch.
        steps, sides = self._steps(x, _KINK_STEP), np.empty((2, len(x)))
        for parts in np.array_split(np.arange(len(x)), 1 + len(x) ** 2 // _MOST_NUMBERS):
            own = (parts, np.arange(len(parts)))
            for side, sign in zip(sides, (1, -1), strict=True):
                points = np.repeat(x[:, None], len(parts), axis=1)
                points[own] += sign * steps[parts]
                side[parts] = self.gradient(points)[own]
        slopes = _steeper(gradient, *sides)
        if not on_edge:
            return slopes
        # Under a root, terms that cancel can swallow so small a step whole. A step of a tolerance still shows.
        secants = _steeper(np.full(len(x), np.nan), *self._one_sided(x, 1.0))
        return np.where(abs(abs(slopes) - abs(secants)) <= _SAME_SECANT * abs(secants), slopes, secants)

    def _on_edge(self, x: Floats) -> bool:
        """Whether the argument of a root or an inverse trig function is at the edge of its domain, within round-off."""
        if not self._edges:
            return False
        blur = _ROUND_OFF * np.maximum(abs(x), self._steps(x, 1.0))
        found = self.expression.run(self.nodes, list(zip(x - blur, x + blur, strict=True)), enclose)
        return any(
            max(map(abs, found[node])) >= 1 - _ROUND_OFF if edge else found[node][0] <= _ROUND_OFF * found[node][1]
            for node, edge in self._edges
        )

    def scaled(self, factor: float) -> Formula:
        expression = self.expression.copy()
        return Formula(expression, expression.scaled(factor, self.output))

    def bounds(self, low: Floats, high: Floats) -> tuple[Interval, Interval]:
        """Bounds on the value and on the gradient, over boxes. A jump counts as an infinite slope."""
        expression, slopes, nodes = self._derived
        found = expression.run(nodes, list(zip(low, high, strict=True)), enclose)
        below, above = (_stacked({node: found[node][end] for node in slopes}, slopes, low.shape) for end in (0, 1))
        jumps = [(found[y][0] < 0) & (found[y][1] >= 0) & (found[x][0] < 0) for y, x in self._angles]
        jumps += [(found[node][0] < 0) & (found[node][1] >= 0) for node in self._switches]
        jumps += [np.isinf(found[node][0]) for node in self.unknowns]  # an unknown that may not exist in the box
        for jump in jumps:
            below, above = np.where(jump, -np.inf, below), np.where(jump, np.inf, above)
        return found[self.output], (below, above)

    def underestimating_slopes(self, low: Floats, high: Floats, centre: Floats) -> tuple[Floats, Interval]:
        """Return, for each box, a lower bound on the value and two slopes for underestimating it from the centre.

        The value rises from the centre at least as fast as one of the two slopes predicts. They are the bounds on the
        gradient or, if the formula is convex, both equal its gradient at the centre.
        """
        (floor, _), slopes = self.bounds(low, high)
        return floor, ((tangent := self.gradient(centre)), tangent) if self._convex else slopes

    @cached_property
    def _convex(self) -> bool:
        return is_convex(self.expression, self.output)

    def domain_limits(self, low: Floats, high: Floats) -> list[tuple[Formula, float, float | None]]:
        """List the arguments of roots and inverse trig functions that may leave their domain, each with its limits."""
        found = self.expression.run(self.nodes, list(zip(low, high, strict=True)), enclose)
        return [
            (Formula(self.expression, node), -edge, edge or None)
            for node, edge in dict.fromkeys(self._edges)
            if found[node][0] < -edge or (edge and found[node][1] > edge)
        ]

    def complaint(self, x: Floats) -> str:
        values = self.expression.run(self.nodes, x)
        for node in self.nodes:
            if not np.isfinite(values[node]):
                step = self.expression.steps[node]
                if step.routine and step.routine.closes:
                    used, at = self.expression.names_under([node]), dict(zip(self.names, x.tolist(), strict=True))
                    sizes = [f"{name} = {at[name]:.6g}" for name in used[:_MOST_NAMED]] + ["..."] * (
                        len(used) > _MOST_NAMED
                    )
                    jam = NoClosure(f"{step.routine.closes} cannot close with {', '.join(sizes)}")
                    jam.sizes = at
                    raise jam
                return step.complaint([float(values[argument]) for argument in step.arguments])
        return super().complaint(x)


class PythonFunction(Function):
    """A user's function of the parts, by name. One written for single numbers is called point by point."""

    smooth, calls_user_code = False, True

    def __init__(self, function: Callable[..., Any], names: Sequence[str], factor: float = 1.0) -> None:
        self._function, self.names, self._factor = function, names, factor

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if x.ndim == 1:
                return np.asarray(self._at(x.tolist()))
            if (values := self._at_once(x)) is not None:
                return values
            return np.array([self._at(point) for point in x.T.tolist()])

    def _at(self, point: Sequence[float]) -> float:
        deadline.check()
        try:
            value = self._function(**dict(zip(self.names, point, strict=True)))
        except (ValueError, ArithmeticError):
            return math.nan
        return math.nan if isinstance(value, complex) else self._factor * float(value)

    def _at_once(self, x: Floats) -> Floats | None:
        try:
            values = np.asarray(self._function(**dict(zip(self.names, x.copy(), strict=True))), dtype=float)
        except (TypeError, ValueError, ArithmeticError):
            return None
        if values.shape != x.shape[1:] or not values.size:
            return None
        # A function can take arrays and still mix the points up, as one that calls np.mean on them does.
        ends = [self._at(x[:, end].tolist()) for end in (0, -1)]
        agrees = np.allclose(self._factor * values[[0, -1]], ends, rtol=1e-11, atol=0, equal_nan=True)
        return self._factor * values if agrees else None

    def gradient(self, x: Floats) -> Floats:
        ahead, behind = self._one_sided(x, _DIFFERENCE_STEP)
        return (ahead + behind) / 2

    def slopes(self, x: Floats) -> Floats:
        ahead, behind = self._one_sided(x, _DIFFERENCE_STEP)
        return _steeper((ahead + behind) / 2, ahead, behind)

    def scaled(self, factor: float) -> Self:
        other = copy.copy(self)
        other._factor = self._factor * factor
        return other


def _blocks(x: Floats, steps: int) -> list[Floats]:
    """Split a large set of points into blocks, to limit memory. A small set gives no blocks."""
    count = min(math.ceil(steps * x[0].size / _MOST_HELD_VALUES), x.shape[-1]) if x.ndim > 1 and len(x) else 1
    return np.array_split(x, count, axis=-1) if count > 1 else []


def _stacked(values: dict[int, Any], nodes: Sequence[int], shape: tuple[int, ...]) -> Floats:
    result = np.empty(shape)
    for row, node in enumerate(nodes):
        result[row] = values[node]
    return result
