"""Hands a study to other optimisers, as a `Problem`, in SciPy's form or as a Pyomo model, and takes a design back."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from invtol import api
from invtol.errors import InputError, located
from invtol.kinds import builder_class, fields
from invtol.kinds.study import Study
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions
from invtol.pinning import pinned
from invtol.problem.decisions import Provenance
from invtol.problem.problem import Problem
from invtol.recommend import judged_pyomo_design
from invtol.reporting.document import caution
from invtol.results.recommendation import Recommendation
from invtol.runtime import deadline

if TYPE_CHECKING:
    from invtol.optimize.scipy_form import ScipyForm

_SOURCE_ATTRIBUTE = "_invtol_source"
_MOST_STEPS = 10_000


def to_problem(study: api.Source, prefix: str = "") -> Problem:
    """Return a study of any kind as a `Problem` with the same answer.

    Its `decisions` and `requirements` are lists, which can be joined with another problem's or with your own.
    `prefix` goes before every name.
    """
    study = api.load(study)
    api.refuse_free_inputs(study, "to_problem")
    own = builder_class(study.kind)(study, prefix).problem
    if study.pinned:
        own = pinned(own, {prefix + name: value for name, value in study.pinned.items()}, "pinned")
    notes = [*study._origin.notes, *study._builder.notes]
    notes += [caution([doubt]).strip() for doubt in study._origin.doubts]
    source = Provenance(study._builder.problem.currency, study._cost_basis, tuple(notes))
    return Problem(
        [replace(each, _provenance=source) for each in own.decisions],
        [replace(each, name=prefix + each.name, provenance=source) for each in own.constraints],
        title=study.title,
    )


def to_scipy(study: api.Source | Problem, *, seed: int = 0) -> ScipyForm:
    """Return a study of any kind, or a `Problem`, ready for `scipy.optimize.minimize` or `differential_evolution`.

    The result has `names`, `x0`, `fun`, `bounds`, `constraints` and `integrality`. Its `choices(x)` turns a point
    into what `check` takes. `seed` seeds any sampling, which then gives the same numbers at every call.
    """
    from invtol.optimize.scipy_form import ScipyForm

    given = api.loaded(study)
    with api.placed(given):
        return ScipyForm(_with_choices(given, "to_scipy"), SolverOptions(seed).seed)


def to_pyomo(study: api.Source | Problem, *, steps: int = 100) -> Any:
    """Return a study of any kind, or a `Problem`, as a mixed-integer linear Pyomo model to add to and solve.

    `model.pick[decision, option]` is 1 for the option or process taken, `model.t[decision]` is the ± tolerance or
    the size, and `model.cost` is the objective. `model.low[name]` and `model.high[name]` are a requirement's range,
    where that is linear or rests on a few options. Options are exact. A range is followed along `steps` points, on
    the safe side. The model also works as a block of a larger one. `from_pyomo` takes it back once it is solved.
    """
    from invtol.optimize import pyomo_model

    with located("steps"):
        steps = fields.whole(2, _MOST_STEPS)(steps)
    given = api.loaded(study)
    with api.placed(given):
        model = pyomo_model.to_pyomo(_with_choices(given, "to_pyomo"), steps)
    setattr(model, _SOURCE_ATTRIBUTE, given)
    return model


def from_pyomo(model: Any, *, seed: int = 0) -> Recommendation:
    """Verify the design in a solved model or block from `to_pyomo`, and report it as `solve` would.

    What was added to the model is taken on trust. A design that fails the study's own limits is `infeasible`.
    `seed` seeds any sampling.
    """
    from invtol.optimize import pyomo_model

    if not isinstance(given := getattr(model, _SOURCE_ATTRIBUTE, None), Study | Problem):
        raise InputError("this model did not come from invtol.to_pyomo; pass one that did, or the block that holds it")
    with deadline.limit(None), api.placed(given):
        context = SolverContext(api.problem_of(given), SolverOptions(seed))
        return api.result_of(given, judged_pyomo_design(context, pyomo_model.design_of(model, context)))


def _with_choices(given: Study | Problem, form: str) -> Problem:
    """Return the problem to put into another optimiser's form, which needs fixed inputs and something to choose."""
    api.refuse_free_inputs(given, form)
    if not (problem := api.problem_of(given)).decisions:
        raise InputError("nothing is free to choose; give options or a range, or check it with invtol.solve")
    return problem
