"""What a free tolerance costs, as a curve in t."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula
from invtol.problem.decisions import Option, Span


@dataclass(frozen=True)
class PowerCost:
    """constant + factor × t^exponent."""

    constant: float
    factor: float
    exponent: float

    def __call__(self, t: float) -> float:
        return self.constant + self.factor * t**self.exponent

    def times(self, count: float) -> PowerCost:
        return PowerCost(count * self.constant, count * self.factor, self.exponent)


class FormulaCost:
    """Any other formula in t."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula

    def __call__(self, t: float) -> float:
        return float(self._formula(np.array([t])))

    def times(self, count: float) -> FormulaCost:
        return FormulaCost(self._formula.scaled(count))

    @cached_property
    def _slope(self) -> Formula:
        return self._formula.derivative()

    def derivatives(self, t: float) -> tuple[float, float]:
        at = np.array([t])
        return float(self._slope(at)), float(self._slope.gradient(at)[0])

    def convex(self, low: float, high: float) -> bool:
        """Whether interval bounds prove the cost smooth and convex from low to high."""
        if not self._formula.smooth:
            return False
        grid = np.geomspace(low, high, 513)
        _, (least, most) = self._slope.bounds(grid[None, :-1], grid[None, 1:])
        return bool((least >= 0).all() and np.isfinite(most).all())

    def enclosure(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """For many intervals of t: the cost at the middle of each, and its least and greatest slope there."""
        _, (least, most) = self._formula.bounds(low[None], high[None])
        return self._formula((low + high)[None] / 2), least[0], most[0]

    def line_below(self, low: float, high: float) -> tuple[float, float]:
        """The intercept and slope of a line that is nowhere above the cost from low to high."""
        slope = (self(high) - self(low)) / (high - low) if high > low else 0.0
        grid: Floats = np.linspace(low, high, 129)
        middles, radius = (grid[:-1] + grid[1:]) / 2, (high - low) / 256
        (floor, _), (least, most) = self._formula.bounds(grid[None, :-1], grid[None, 1:])
        by_slopes = (
            self._formula(middles[None]) - slope * middles - np.maximum(most[0] - slope, slope - least[0]) * radius
        )
        by_values = floor - slope * middles - abs(slope) * radius
        return float(np.fmax(by_slopes, by_values).min()), slope


def cost_from(formula: Formula) -> PowerCost | FormulaCost:
    """A formula in t as a cost. A convex power law is recognised, since the solver takes many of those at once."""
    last = formula.expression.steps[formula.output]
    constant, terms = 0.0, [(1.0, formula.output)]
    if last.operation == "sum":
        constant, terms = last.constant, list(zip(last.factors, last.arguments, strict=True))
    if not terms:
        return PowerCost(constant, 0.0, 1.0)
    if len(terms) == 1 and (monomial := _monomial(formula.expression, terms[0][1])):
        factor, exponent = terms[0][0] * monomial[0], monomial[1]
        if factor * exponent * (exponent - 1) >= 0:
            return PowerCost(constant, factor, exponent)
    return FormulaCost(formula)


def _monomial(expression: Expression, node: int) -> tuple[float, float] | None:
    """(c, p) where a step is c × t^p with c positive."""
    outer, exponent = 1.0, 1.0
    while (step := expression.steps[node]).operation != "var":
        if step.operation == "pow":
            exponent *= step.constant
        elif step.operation == "sum" and len(step.arguments) == 1 and not step.constant and step.factors[0] > 0:
            if abs(exponent * np.log(step.factors[0])) > 300:
                return None
            outer *= step.factors[0] ** exponent
        else:
            return None
        node = step.arguments[0]
    return outer, exponent


def least_cost(alternative: Option | Span) -> float:
    """A cost that an alternative cannot be below."""
    if isinstance(alternative, Option):
        return alternative.cost
    cost, ends = alternative.cost, (alternative.low, alternative.high)
    if isinstance(cost, FormulaCost):
        intercept, slope = cost.line_below(*ends)
        return min(intercept + slope * end for end in ends)
    return min(map(cost, ends)) if isinstance(cost, PowerCost) else -math.inf if cost else 0.0
