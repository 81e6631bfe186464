"""The input of every solver method: the problem, the options, and data cached for one solve."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from invtol.optimize.options import SolverOptions
from invtol.optimize.verify import Verifier
from invtol.problem.costs import FormulaCost, PowerCost
from invtol.problem.decisions import Span
from invtol.problem.models import RowModel
from invtol.problem.problem import Problem

if TYPE_CHECKING:
    from invtol.optimize.standard_form import StandardForm


class SolverContext:
    """A problem, with the `verifier` that judges its designs and, where it `has_form`, its standard `form`."""

    def __init__(self, problem: Problem, options: SolverOptions | None = None) -> None:
        self.problem, self.options = problem, options or SolverOptions()
        self.verifier = Verifier(problem, self.options.seed)

    @cached_property
    def has_form(self) -> bool:
        """Whether the costs and the limits have an algebraic form, as opposed to being black-box functions."""
        problem = self.problem
        costs = (each.cost for each in problem.columns.alternatives if isinstance(each, Span))
        return (
            bool(problem.decisions)
            and all(term.has_form for term in problem.cost_terms)
            and all(isinstance(each.model, RowModel) for each in problem.constraints)
            and all(cost is None or isinstance(cost, PowerCost | FormulaCost) for cost in costs)
        )

    @cached_property
    def form(self) -> StandardForm:
        """The problem as arrays."""
        from invtol.optimize.standard_form import StandardForm  # it brings in SciPy, which a short list does not need

        return StandardForm(self.problem)
