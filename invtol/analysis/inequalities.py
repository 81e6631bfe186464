"""A nonlinear stack's limits as formulas in what the columns move, which intervals can bound.

Every design that meets the limits keeps each formula at or below 0. A worst case has a formula for every place in the
zones, so those are given a few at a time: the places that are extreme for one design.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from invtol.analysis.batches import independent_variances
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stack_rows import limits_of
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.extremes import extremes
from invtol.expressions.functions import Formula, Linear
from invtol.problem.decisions import Design
from invtol.problem.outcomes import ROUNDING, Bounds
from invtol.problem.rows import Inequalities, Inequality

_PLACE_DECIMALS = 4
_ROUND_OFF = 1e-14


class RangeEnd(NamedTuple):
    """One end of a linearised range: sign × mean + of_reach × Σ|slope × half-width| + of_sigma × σ."""

    sign: int
    of_reach: float
    of_sigma: float


def first_order_edge(
    expression: Expression,
    formula: Formula,
    stack: Stack,
    inputs: Sequence[int],
    half_widths: Sequence[int],
    edge: RangeEnd,
) -> int:
    """Add an end of the range, linearised about the `inputs`, to an expression."""
    sign, reach, sigmas = edge
    source = formula.expression.copy()
    outputs = [formula.output, *source.gradient(formula.output)[: len(half_widths)]]
    value, *slopes = expression.graft(source, outputs, inputs)
    effects = list(map(expression.product, slopes, half_widths))
    own = independent_variances(stack.correlation, stack.sigmas).tolist()
    squares = [(factor, expression.power(effect, 2)) for factor, effect in zip(own, effects, strict=True)]
    for members, loadings, weight in stack.correlation.common_causes():
        shared = zip((loadings * stack.sigmas[members]).tolist(), (effects[part] for part in members), strict=True)
        squares.append((weight, expression.power(expression.sum(shared), 2)))
    terms = [(sign, value), *zip((sign * stack.means).tolist(), effects, strict=True)]
    terms += [(reach, expression.call("abs", effect)) for effect in effects]
    return expression.sum([*terms, (sigmas, expression.power(expression.sum(squares), 0.5))])


class _Place(NamedTuple):
    """Where a part is in its zone: at a `share` of it from -1 to 1, or else as near to a `size` as the zone allows."""

    share: float = 0.0
    size: float | None = None


_Places = tuple[_Place, ...]


def _places(point: Floats, centres: Floats, half_widths: Floats) -> tuple[_Places, _Places]:
    """A point in the zones, in two ways. An extreme inside a zone may move with it, or may stay where it is."""
    shares = np.clip((point - centres) / np.where(half_widths > 0, half_widths, 1), -1, 1).round(_PLACE_DECIMALS)
    moving = tuple(_Place(share) for share in shares.tolist())
    sizes = zip(moving, point.tolist(), half_widths > 0, strict=True)
    return moving, tuple(_Place(size=size) if varies and abs(each.share) < 1 else each for each, size, varies in sizes)


class StackInequalities:
    """The inequalities of a stack that is linear or a formula, over `column_count` columns.

    `loss_columns` are those that stand for σ and for the mean's miss in a quality loss.
    """

    def __init__(
        self, stack: Stack, effects: DecisionEffects, column_count: int, loss_columns: Sequence[int] = ()
    ) -> None:
        formula = stack.function.as_formula() if isinstance(stack.function, Linear) else stack.function
        assert isinstance(formula, Formula)
        self.stack, self._formula, self._expression = stack, formula, Expression()
        self._nested, count = not effects.moves, len(stack.parts)
        matrix = np.zeros((2 * count + len(loss_columns), column_count))
        np.add.at(matrix, (effects.part, effects.column), effects.centre)
        np.add.at(matrix, (count + effects.part, effects.column), effects.half)
        matrix[2 * count + np.arange(len(loss_columns)), list(loss_columns)] = 1
        constants, moved = (
            [*effects.base.tolist(), *effects.fixed.tolist(), *[0.0] * len(loss_columns)],
            np.count_nonzero(matrix, axis=1) > 0,
        )
        nodes = [
            self._expression.sum([(1, self._expression.variable(f"v{row}"))] if moved[row] else [], constant)
            for row, constant in enumerate(constants)
        ]
        self._matrix, self._losses = matrix[moved], nodes[2 * count :]
        self._centres, self._half_widths = nodes[:count], nodes[count : 2 * count]

    def of_loss(self, target: float) -> Inequalities:
        """Those that hold the loss's two columns at or above σ and |mean - target|."""
        found, (sigma, miss) = Inequalities(), self._losses
        if self._formula.smooth:
            self._add(found, "σ", lambda: self._sum((1, self._edge(0, 0, 1)), (-1, sigma)), 0)
            self._add(found, "over", lambda: self._sum((1, self._edge(1, 0, 0)), (-1, miss)), target)
            self._add(found, "under", lambda: self._sum((1, self._edge(-1, 0, 0)), (-1, miss)), -target)
        return found

    def of_extremes(self, bounds: Bounds, design: Design) -> Inequalities:
        """Those that hold the output to its limits at the places in the zones where a design has its extremes."""
        assembly, found = self.stack.assembly(design), Inequalities()
        centres, widths = assembly.centres, assembly.half_widths
        try:
            least, most = extremes(self._formula, centres - widths, centres + widths)
        except DomainError:
            return found
        slack = 4 * ROUNDING * (most.value - least.value)
        lows, highs = (_places(extreme.point, centres, widths) for extreme in (least, most))
        for low, high in zip(lows, highs, strict=True):
            if bounds.max is not None:
                self._add(found, ("max", high), partial(self._blend, (1, high)), bounds.max + slack)
            if bounds.min is not None:
                self._add(found, ("min", low), partial(self._blend, (-1, low)), slack - bounds.min)
            if bounds.max_spread is not None:
                self._add(found, (low, high), partial(self._blend, (0.5, high), (-0.5, low)), bounds.max_spread + slack)
        return {key: each._replace(nested=self._nested) for key, each in found.items()}

    def of_first_order(self, bounds: Bounds, weights: tuple[float, float]) -> Inequalities:
        """Those that hold the linearised range, with a method's weights, and σ to their limits."""
        found: Inequalities = {}
        if not self._formula.smooth:  # its slopes jump, which no bound on their own slopes allows for
            return found
        slack, spread = 4 * ROUNDING * bounds.scale, bounds.max_spread
        for sign, limit in limits_of(bounds):
            self._add(found, sign, partial(self._edge, sign, *weights), sign * limit + slack)
        if bounds.min is not None and bounds.max is not None:
            spread = bounds.scale  # implied by the two limits, but free of the mean, and so bounded more tightly
        if spread is not None:
            self._add(found, "spread", lambda: self._edge(0, *weights), spread + slack)
        if bounds.max_sigma is not None:
            self._add(found, "σ", lambda: self._edge(0, 0, 1), bounds.max_sigma * (1 + 4 * ROUNDING))
        return found

    def _add(self, found: Inequalities, key: Hashable, build: Callable[[], int], limit: float) -> None:
        """Adds node ≤ limit, with a formula for each branch of a `max`, since those are smooth where it is not."""
        with suppress(DomainError):  # a constant with no value, such as the slope of a root at 0
            excess = self._expression.sum([(1, build())], -limit - _ROUND_OFF * abs(limit))
            for index, branch in enumerate(self._expression.branches(excess)):
                found[key, index] = Inequality(Formula(self._expression, branch), self._matrix)

    def _sum(self, *terms: tuple[float, int]) -> int:
        return self._expression.sum(terms)

    def _blend(self, *terms: tuple[float, _Places]) -> int:
        """A weighted sum of the output at some places."""
        graft = partial(self._expression.graft, self._formula.expression, [self._formula.output])
        return self._sum(*((weight, graft([*map(self._size, range(len(at)), at)])[0]) for weight, at in terms))

    def _size(self, part: int, place: _Place) -> int:
        centre, half_width, expression = self._centres[part], self._half_widths[part], self._expression
        if place.size is None:
            return self._sum((1, centre), (place.share, half_width))
        at_least_low = expression.call("max", self._sum((1, centre), (-1, half_width)), expression.number(place.size))
        beyond_high = expression.call("max", self._sum((-1, centre), (-1, half_width)), self._sum((-1, at_least_low)))
        return self._sum((-1, beyond_high))

    def _edge(self, sign: int, reach: float, sigmas: float) -> int:
        edge = RangeEnd(sign, reach, sigmas)
        return first_order_edge(self._expression, self._formula, self.stack, self._centres, self._half_widths, edge)
