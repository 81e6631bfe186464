"""What every model must keep to: its rows admit each passing design, and all forms of a study agree."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import case, stack

import invtol
from invtol.optimize.standard_form import StandardForm
from invtol.problem.decisions import taking
from invtol.problem.models import RowModel

GRADED = {
    "a": {"nominal": 50.3, "options": ["H7", "H9", "H10", "H11"]},
    "b": {"nominal": 30, "options": ["h7", "h9", "IT10"]},
    "c": {"nominal": 20, "options": {"0.01": 3, "0.05": 1}},
}
WINDOW = {"formula": "a - b - c", "min": 0.27, "max": 0.48}
WARM = {name: each | {"material": "aluminium" if name == "a" else "steel"} for name, each in GRADED.items()}
STUDIES = {
    **{name: case(name) for name in ("shim-worst-case", "doser-250g", "valve-products", "chain-pens")},
    "filler": case("filler-one-budget"),
    "best joints": invtol.load(
        case("shim-worst-case"), {"frame.reference_joints": "best", "require.method": "statistical"}
    ),
    "doses": invtol.load(case("doser-250g"), {"dose.mass": ["200 g", "250 g"], "require.method": "rss"}),
    **{
        method: stack(GRADED, **WINDOW, method=method)
        for method in ("worst-case", "rss", "modified-rss", "statistical")
    },
    "repeated": stack(GRADED, **WINDOW, reject_rate="1 %", count=6),
    "nonlinear": stack(GRADED, **WINDOW | {"formula": "hypot(a - b - c, 0.05)"}),
    "thermal": stack(WARM, **WINDOW) | {"conditions": {"temperature": ["0 degC", "40 degC"]}},
    "zone": stack(
        GRADED | {"at": {"geometric": "position", "tolerance": 0.02}}, **WINDOW | {"formula": "a - b - c + at"}
    ),
}
every_study = pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)


def designs(problem, most=40):
    every = list(itertools.product(*(each.options for each in problem.decisions)))
    for options in random.Random(0).sample(every, min(most, len(every))):
        yield {decision.name: taking(option) for decision, option in zip(problem.decisions, options, strict=True)}


@every_study
def test_the_rows_admit_every_passing_design_and_exact_ones_no_other(study):
    problem = invtol.to_problem(study)
    with_rows = problem.with_constraints(each for each in problem.constraints if isinstance(each.model, RowModel))
    form = StandardForm(with_rows)
    for design in designs(problem):
        passes = all(each.verdict(design, 0).met for each in with_rows.constraints)
        rows = form.program.constraints
        admitted = bool((rows.excess(form.point(design).dense(len(form.variables))) <= rows.allowance).all())
        assert admitted == passes if form.exact else admitted >= passes


@every_study
def test_a_problem_under_a_prefix_has_the_studys_answer(study):
    own, prefixed = invtol.solve(study), invtol.solve(invtol.to_problem(study, "x_"))
    assert (prefixed.status, prefixed.cost) == (own.status, pytest.approx(own.cost))
    assert {f"x_{name}" for name in own.requirements} == set(prefixed.requirements)
    assert all(own.choices[name.removeprefix("x_")].label == each.label for name, each in prefixed.choices.items())


@every_study
def test_scipys_constraints_hold_just_where_the_requirements_do(study):
    problem, form = invtol.to_problem(study), invtol.to_scipy(study)
    for design in designs(problem, 12):
        x = [each.options.index(design[each.name].alternative) for each in problem.decisions]
        passes = all(each.verdict(design, 0).met for each in problem.constraints)
        assert (np.min(form.constraints[0].fun(x)) >= 0, form.fun(x)) == (passes, pytest.approx(problem.cost(design)))


@every_study
def test_pyomo_finds_the_same_cost_and_the_same_range_as_a_call(study):
    model = invtol.to_pyomo(study)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    result, problem = invtol.from_pyomo(model), invtol.to_problem(study)
    assert (result.met, result.cost) == (True, pytest.approx(invtol.solve(study).cost))
    for requirement in problem.requirements:
        called = requirement(**{each.name: result.choices[each.name].label for each in problem.decisions}, unused=1)
        found = pyo.value(model.low[requirement.name]), pyo.value(model.high[requirement.name])
        assert found == pytest.approx(called, rel=1e-5)
        assert called[1] == pytest.approx(result.requirements[requirement.name].high)
