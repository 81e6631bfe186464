"""Local search over continuous ranges, for black-box models.

minimise c(x) over a box, subject to margin_k(x) ≥ 0

SciPy's SLSQP (Kraft, DFVLR-FB 88-28, 1988) polishes the most promising of some seeded starts, for each set of
alternatives in turn. It proves nothing.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from invtol.expressions.arrays import Floats
from invtol.optimize.context import SolverContext
from invtol.optimize.options import OptimizeResult
from invtol.problem.decisions import Design, Option, Setting, Span, taking
from invtol.problem.outcomes import side_margins
from invtol.runtime import deadline

_SETS_AT_ONCE = 32
_SEEDED_STARTS = 64
_DIAGONAL_STARTS = 9
_LEAST_STARTS = 3
_SHARE_FOR_STARTS = 0.2
_POLISHED_STARTS = 4
_AIMS = (1e-10, 1e-7, 1e-4)  # SLSQP ends a little outside its limits, so it aims ever further inside until one passes
_SLSQP_OPTIONS = {"ftol": 1e-12, "maxiter": 200}
_LARGEST_MARGIN = 1e6
_LOGARITHMIC_RATIO = 10


def accepts(context: SolverContext) -> bool:
    """Accept any problem."""
    return True


def solve(context: SolverContext) -> OptimizeResult[Design]:
    """Find the cheapest candidate that passes."""
    for design in candidates(context, soft=[]):
        context.verifier.passes(design)  # the verifier keeps the cheapest
    best = context.verifier.incumbent
    return OptimizeResult(best.design, best.cost) if best else OptimizeResult(None)


def candidates(context: SolverContext, soft: list[int]) -> Iterator[Design]:
    """Propose designs that may be the cheapest or, given `soft` requirements, may violate them least."""
    sets = itertools.product(*(decision.alternatives for decision in context.problem.decisions))
    while not deadline.expired() and (some := list(itertools.islice(sets, _SETS_AT_ONCE))):
        # Every set is surveyed before any is polished, so that work cut short was spent where it promised most.
        cubes = sorted((_UnitCube(context, alternatives, soft) for alternatives in some), key=lambda cube: cube.merit)
        for rank in range(_POLISHED_STARTS):
            for cube in cubes:
                yield from cube.candidates(rank)


class _UnitCube:
    """Maps the spans of one set of alternatives to 0..1, on a log scale where a span covers orders of magnitude.

    The starting points are evaluated on construction. `merit` is lowest if the best one passes and is cheap.
    """

    def __init__(self, context: SolverContext, alternatives: Sequence[Option | Span], soft: list[int]) -> None:
        self._context, self._alternatives = context, alternatives
        self._count = sum(isinstance(each, Span) for each in alternatives)
        self._soft = np.repeat(np.isin(range(max(len(context.problem.constraints), 1)), soft), 2)
        self._raw_margins: Callable[[tuple[float, ...]], Floats] = lru_cache(maxsize=256)(self._evaluate)
        starts = self._starts() if self._count else np.empty((1, 0))
        margins = np.array([self._raw_margins(tuple(x)) for x in starts])
        self._margin_sizes = np.array([_typical(column) for column in margins.T])
        self._objectives, shortfalls = np.array([(self._objective(x), self._shortfall(x)) for x in starts]).T
        order = np.lexsort((self._objectives, shortfalls))
        self._ranked, self._objectives = starts[order], self._objectives[order]
        self.merit = (bool(shortfalls.min()), float(self._objectives[0]))

    def candidates(self, rank: int) -> Iterator[Design]:
        """Give the starting point of this rank, and the designs that SLSQP reaches from it."""
        if rank < len(self._ranked):
            yield self._design(self._ranked[rank])
            if self._count:
                yield from self._polished(self._ranked[rank], _typical(self._objectives - self._objectives[rank]))

    def _starts(self) -> Floats:
        """Choose starting points along the diagonal and at random. A cap on evaluations gives fewer of each."""
        problem = self._context.problem
        affordable = deadline.evaluations_left() / (problem.combinations * max(len(problem.constraints), 1))
        most = int(max(min(_SHARE_FOR_STARTS * affordable, _DIAGONAL_STARTS + _SEEDED_STARTS), _LEAST_STARTS))
        on_diagonal = min(most, _SEEDED_STARTS + 1 if self._count == 1 else _DIAGONAL_STARTS)
        diagonal = np.linspace(0, 1, on_diagonal)[:, None] * np.ones(self._count)
        seeded = np.random.default_rng(self._context.options.seed).random((most - on_diagonal, self._count))
        return diagonal if self._count == 1 else np.vstack([diagonal, seeded])

    def _polished(self, start: Floats, scale: float) -> Iterator[Design]:
        from scipy.optimize import minimize

        for aim in _AIMS:
            if deadline.expired():
                return
            found = minimize(
                lambda x: self._objective(x) / scale,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * self._count,
                constraints={"type": "ineq", "fun": lambda x, aim=aim: self._hard_margins(x) - aim},
                options=_SLSQP_OPTIONS,
            )
            yield self._design(found.x)
            if not self._shortfall(found.x):
                return

    def _design(self, x: Sequence[float] | Floats) -> Design:
        places, design = iter(x), {}
        for decision, each in zip(self._context.problem.decisions, self._alternatives, strict=True):
            design[decision.name] = taking(each) if isinstance(each, Option) else _along(each, float(next(places)))
        return design

    def _evaluate(self, x: tuple[float, ...]) -> Floats:
        if deadline.expired() and self._context.verifier.incumbent:
            raise deadline.OutOfTime  # SLSQP cannot be asked to stop, and the labels are still to be verified
        margins, verdicts = list[float](), self._context.verifier.verdicts(self._design(x))
        for constraint, verdict in zip(self._context.problem.constraints, verdicts, strict=True):
            margins += side_margins(verdict, constraint.bounds)
        return np.array(margins or [1.0, 1.0])

    def _margins(self, x: Floats) -> Floats:
        return np.clip(self._raw_margins(tuple(x)) / self._margin_sizes, -_LARGEST_MARGIN, _LARGEST_MARGIN)

    def _hard_margins(self, x: Floats) -> Floats:
        return np.where(self._soft, 1.0, self._margins(x))

    def _shortfall(self, x: Floats) -> float:
        return -float(np.minimum(self._hard_margins(x), 0).sum())

    def _objective(self, x: Floats) -> float:
        if self._soft.any():
            return -float(np.minimum(self._margins(x)[self._soft], 0).sum())
        return self._context.problem.cost(self._design(x))


def _along(span: Span, place: float) -> Setting:
    low, high = span.low, span.high
    value = low * (high / low) ** place if 0 < _LOGARITHMIC_RATIO * low < high else low + (high - low) * place
    return Setting(span, min(max(value, low), high))


def _typical(values: Floats) -> float:
    """Estimate a scale from the smaller values, so that it is robust to the choice of units and to outliers."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, 0.25)) if len(sizes) else 1.0
