"""Replaces users' slow functions by polynomials, within a cap on their calls: the response surface method (Box and
Wilson, Journal of the Royal Statistical Society B 13, 1951).

A first fit over all that the decisions allow finds about where the design lies. A second is made there, and is then
checked on calls that it has not seen, at the sizes that decide the verdict. The limits allow for the error found.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from invtol.analysis.losses import Loss
from invtol.analysis.stack_models import PlainStack, StackModel, Wrapper
from invtol.analysis.surrogate_models import SurrogateModel
from invtol.errors import InputError
from invtol.expressions.arrays import Floats
from invtol.expressions.polynomial import Polynomial
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions
from invtol.problem.caveats import Surrogate
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem, rebuilt
from invtol.runtime import deadline
from invtol.variation.distributions import normal_z

SAFETY_FACTOR = 2
"""The limits allow for this many times the greatest error that was measured."""
_SHARE_FOR_SURVEY, _SHARE_FOR_CHECK = 0.25, 0.2
_LEAST_CALLS_PER_TERM = 6
_CALLS_AT_LOADING = 1
_SHARE_FOR_TRIAL = 0.3  # of the time left, for each solve that only locates the design
_ROOM_TO_MOVE = 1.15
_BEYOND_THE_LIMIT = 1.5  # how many σ past the permitted reject rate the fit reaches
_CANDIDATES_PER_CHECK = 20

logger = logging.getLogger("invtol")


def with_surrogates(problem: Problem, options: SolverOptions, evaluations: int, *, everywhere: bool) -> Problem:
    """Replace each Python function of a stack by a validated surrogate, using at most `evaluations` calls.

    The surrogates are valid near the cheapest design or, with `everywhere`, over all that the decisions allow.
    """
    slow = [each for each in problem.constraints if _is_slow(each)]
    if not slow:
        return problem
    for each in slow:
        if isinstance(each.model, StackModel) and each.model.conditions:
            raise InputError(
                f"requirement {each.name}: no surrogate is fitted over conditions; write a requirement for each of "
                "their values, or leave evaluations out"
            )
    least = sum(_least_calls(each) for each in slow)
    if evaluations < least:
        raise InputError(f"evaluations: {evaluations} is too few to fit and check a surrogate; allow at least {least}")
    logger.info("fitting a surrogate")
    fits = [_SurrogateFit(each, problem, evaluations * _least_calls(each) // least, options.seed) for each in slow]
    design: Design | None = None if problem.decisions else {}
    if problem.decisions and not everywhere:
        for fit in fits:
            fit.refit(None, _SHARE_FOR_SURVEY)
        design = _locate_design(_with_fits(problem, fits), options)
    for fit in fits:
        fit.refit(design, 1 - _SHARE_FOR_CHECK)
    if design:
        design = _locate_design(_with_fits(problem, fits), options) or design
    for fit in fits:
        fit.check(design)
    return _with_fits(problem, fits)


def _is_slow(constraint: Constraint) -> bool:
    return isinstance(constraint.model, StackModel) and constraint.model.calls_user_code


def _least_calls(constraint: Constraint) -> int:
    assert isinstance(constraint.model, StackModel)
    return _LEAST_CALLS_PER_TERM * (len(constraint.model.stack.parts) + 2)


def _locate_design(problem: Problem, options: SolverOptions) -> Design | None:
    """Find the cheapest design, or else the closest."""
    context = SolverContext(problem, options)
    with deadline.within(_SHARE_FOR_TRIAL * deadline.remaining()):
        return dispatch.solve(context).x or dispatch.closest(context, list(range(len(problem.constraints))))


def _with_fits(problem: Problem, fits: list[_SurrogateFit]) -> Problem:
    stand_ins = {fit.constraint.name: fit.standing_in() for fit in fits}
    return rebuilt(problem, constraints=[stand_ins.get(each.name, each) for each in problem.constraints])


class _SurrogateFit:
    """One requirement's surrogate, and its remaining budget of calls."""

    def __init__(self, constraint: Constraint, problem: Problem, calls: int, seed: int) -> None:
        assert isinstance(constraint.model, StackModel)
        self.constraint, self.true, self._columns = constraint, constraint.model, problem.columns
        self._stack, self._random = self.true.stack, np.random.default_rng([seed, 2])
        self._allowed, self._made = calls - _CALLS_AT_LOADING, 0
        self._checks, self._error = 0, math.inf

    def refit(self, design: Design | None, share: float) -> None:
        """Refit around `design`, or else over the whole range, until `share` of the call budget is used."""
        sizes, values = self._called(self._sizes(design, int(share * self._allowed) - self._made))
        if (defined := np.isfinite(values)).sum() < len(sizes) + 2:
            raise self._undefined()
        self._polynomial = Polynomial.fitted(self._stack.function.names, sizes[:, defined], values[defined])
        self._error = self._polynomial.error

    def check(self, design: Design | None) -> None:
        """Validate with the remaining calls: half at random, and half where the surrogate's output is most extreme."""
        self._checks = self._allowed - self._made
        candidates = self._sizes(design, _CANDIDATES_PER_CHECK * self._checks)
        order, each_end = np.argsort(self._polynomial(candidates)), self._checks // 4
        middle = self._random.choice(order[each_end:-each_end], self._checks - 2 * each_end, replace=False)
        sizes, values = self._called(candidates[:, [*order[:each_end], *middle, *order[-each_end:]]])
        if not np.isfinite(values).all():
            raise self._undefined()
        self._error = float(abs(values - self._polynomial(sizes)).max())

    def standing_in(self) -> Constraint:
        """Return the constraint with its surrogate. Until `check` has run, it allows for no fitting error."""
        error = self._error if self._checks else 0.0
        fit = Surrogate(self._polynomial.degree, self._made, self._checks, error, SAFETY_FACTOR * error)
        core: StackModel = PlainStack(self._stack.with_function(self._polynomial), self.true.method)
        model = SurrogateModel(self.true.with_core(core) if isinstance(self.true, Wrapper) else core, fit)
        costs = [replace(each, model=core) if isinstance(each, Loss) else each for each in self.constraint.costs]
        return replace(self.constraint, model=model, costs=costs)

    def _called(self, sizes: Floats) -> tuple[Floats, Floats]:
        self._made += sizes.shape[1]
        return sizes, np.array([self._stack.function(point) for point in sizes.T])

    def _sizes(self, design: Design | None, count: int) -> Floats:
        """Sample part sizes, one set per column, over the region that decides the verdict of `design` or any design."""
        method, parts = self.true.method, len(self._stack.parts)
        cube = qmc.LatinHypercube(parts, rng=self._random).random(count).T
        if design is not None and method.counts_rejects:
            reach = normal_z(method.reject_rate) + _BEYOND_THE_LIMIT
            scores = np.clip(ndtri(cube) * reach / 3, -reach, reach)
            assembly = self._stack.assembly(design)
            return assembly.sizes(assembly.draws(scores) * (_ROOM_TO_MOVE if design else 1))
        places = -np.cos(np.pi * cube)  # denser at the ends, where a polynomial strays and a worst case lies
        places[:, ::2] = np.sign(places[:, ::2]) if self._checks else places[:, ::2]
        if design is not None:
            return self._stack.assembly(design).sizes(places * (_ROOM_TO_MOVE if design else 1))
        low, high = self.true.effects(self._columns).hull(whole_zones=True)
        tails = (normal_z(method.reject_rate) + _BEYOND_THE_LIMIT) / 3 if method.counts_rejects else 1
        return ((low + high)[:, None] + (high - low)[:, None] * places * tails) / 2

    def _undefined(self) -> InputError:
        return InputError(
            f"requirement {self.constraint.name}: the function has no value at some sizes that the parts can have, "
            "which no surrogate can show; narrow the tolerances, or leave evaluations out"
        )
