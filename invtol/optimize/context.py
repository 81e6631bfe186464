"""The input of every solver method: the problem, the options, and data cached for one solve."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from invtol.analysis.losses import Loss
from invtol.analysis.stack_models import StackModel
from invtol.optimize.options import SolverOptions
from invtol.optimize.verify import Verifier
from invtol.problem.cost_terms import FailureCost
from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Span
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem

if TYPE_CHECKING:
    from invtol.optimize.standard_form import StandardForm


class SolverContext:
    """A problem, with the `verifier` that judges its designs and, where it `has_form`, its standard `form`."""

    def __init__(self, problem: Problem, options: SolverOptions | None = None) -> None:
        self.options = options or SolverOptions()
        self.problem = problem.seeded(self.options.seed)
        self.verifier = Verifier(self.problem, self.options.seed)

    @cached_property
    def has_form(self) -> bool:
        """Whether the costs and the limits have an algebraic form, as opposed to being black-box functions."""
        problem = self.problem
        return (
            self._has_known_prices
            and all(term.has_form for term in problem.cost_terms)
            and all(isinstance(each.model, RowModel) and each.model.has_rows for each in problem.constraints)
        )

    @cached_property
    def is_plan(self) -> bool:
        """Whether it chooses among stacks that have no form: they price their failures, or choose their processes."""
        problem = self.problem
        stacks = all(isinstance(each.model, StackModel) for each in problem.constraints)
        estimated = all(isinstance(term, FailureCost | Loss) for term in problem.cost_terms)
        return self._has_known_prices and stacks and estimated and not self.has_form

    @property
    def _has_known_prices(self) -> bool:
        """Whether there are decisions, and no Python function prices any of them."""
        costs = (each.cost for each in self.problem.columns.alternatives if isinstance(each, Span))
        known = all(cost is None or isinstance(cost, PowerCost | FormulaCost) for cost in costs)
        return known and bool(self.problem.decisions)

    @cached_property
    def form(self) -> StandardForm:
        """The problem as arrays."""
        from invtol.optimize.standard_form import StandardForm  # it brings in SciPy, which a short list does not need

        return StandardForm(self.problem)
