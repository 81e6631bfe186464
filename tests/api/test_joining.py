"""Studies that are joined with each other and with constraints of one's own, in invtol, SciPy and Pyomo."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import case, stack
from scipy import optimize

import invtol

FREE = {
    "a": {"nominal": 20, "range": [0.01, 0.2], "cost": "1 / t"},
    "b": {"nominal": 19, "range": [0.01, 0.2], "cost": "4 / t"},
}
PAIR = stack(FREE, formula="a - b", min=0.85, max=1.15)


def joined(*studies, **more):
    problems = [invtol.to_problem(each, f"s{at}_") for at, each in enumerate(studies)]
    return invtol.Problem(
        [decision for each in problems for decision in each.decisions],
        [requirement for each in problems for requirement in each.requirements],
        **more,
    )


def test_two_papers_share_one_budget_as_enumeration_has_it():
    drive, valve = invtol.to_problem(case("doser-250g"), "drive_"), invtol.to_problem(case("valve-products"), "valve_")

    def total(drive_grade, valve_fit):
        return drive.requirements[0](drive_grade=drive_grade)[1] + valve.requirements[0](valve_fit=valve_fit)[1]

    pairs = itertools.product(drive.decisions[0].options, valve.decisions[0].options)
    least = min(grade.cost + fit.cost for grade, fit in pairs if total(grade.label, fit.label) <= 0.0015)
    result = invtol.solve(
        invtol.Problem(drive.decisions + valve.decisions, [invtol.Requirement("e", total, max=0.0015)])
    )
    assert (result.status, result.cost) == ("optimal", pytest.approx(least))
    assert any("rule of thumb" in note for note in result.notes)


@pytest.mark.parametrize("other", ["kit-textbook", "loss-adjust-square", "catalogue-divider", "thermal-fit"])
def test_independent_studies_cost_together_what_they_cost_apart(other):
    apart = invtol.solve(PAIR).cost + invtol.solve(case(other)).cost
    assert invtol.solve(joined(PAIR, case(other))).cost == pytest.approx(apart, rel=1e-4)


def test_a_constraint_of_ones_own_binds_a_studys_decisions():
    problem = invtol.to_problem(PAIR)
    alike = invtol.Requirement("alike", lambda a, b: a - b, min=0)
    result = invtol.solve(invtol.Problem(problem.decisions, [*problem.requirements, alike]))
    assert result.cost == pytest.approx(5 / 0.075, rel=1e-5)


def test_a_requirement_has_its_limits_and_can_be_called():
    (gap,) = invtol.to_problem(PAIR).requirements
    assert (gap.name, gap.min, gap.max, gap.unit) == ("y", 0.85, 1.15, "mm")
    assert gap(a=0.3, b=0.1, c=7) == pytest.approx((0.6, 1.4))
    assert invtol.Requirement("own", lambda x: -2 * x)(x=3, y=1) == (-6, -6)
    assert invtol.Requirement("pair", lambda x: x * np.array([2, 1]))(x=3) == (3, 6)
    with pytest.raises(invtol.InputError, match="for b"):
        gap(a=0.1)


def test_unlike_costs_are_noted_and_two_currencies_refused():
    assert any("unlike" in note for note in invtol.solve(joined(PAIR, case("doser-250g"))).notes)
    priced = [stack({"a": {"nominal": 5, "options": {"0.1": f"2 {each}"}}}, max=6) for each in ("EUR", "USD")]
    assert invtol.solve(joined(priced[0], priced[0])).currency == "EUR"
    with pytest.raises(invtol.InputError, match="two currencies"):
        joined(*priced)


def test_a_requirement_without_its_decisions_is_refused():
    with pytest.raises(invtol.InputError, match="needs the decision 'a'"):
        invtol.Problem([], invtol.to_problem(PAIR).requirements)


@pytest.mark.parametrize(("method", "expected"), [("worst-case", [0.05, 0.1]), ("rss", [0.079952, 0.126916])])
def test_slsqp_finds_the_closed_form_and_its_point_passes_the_check(method, expected):
    study = invtol.load(PAIR, {"requirements.y.method": method})
    form = invtol.to_scipy(study)
    found = optimize.minimize(form.fun, form.x0, bounds=form.bounds, constraints=form.constraints, method="SLSQP")
    assert found.x == pytest.approx(expected, rel=2e-3)
    assert invtol.check(study, form.choices(found.x)).met


def test_two_studies_are_blocks_of_one_pyomo_model():
    model = pyo.ConcreteModel()
    model.pair, model.drive = (
        invtol.to_pyomo(PAIR),
        invtol.to_pyomo(invtol.load(case("doser-250g"), {"choose.mix": True})),
    )
    model.pair.cost.deactivate()
    model.drive.cost.deactivate()
    model.tighter = pyo.Constraint(expr=model.pair.high["y"] <= 1.12)
    model.finer = pyo.Constraint(expr=1e3 * model.drive.high["error"] <= 0.7)
    model.cost = pyo.Objective(expr=model.pair.cost.expr + model.drive.cost.expr)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    assert invtol.from_pyomo(model.pair).cost == pytest.approx(9 / 0.12, rel=1e-3)
    finer = invtol.load(case("doser-250g"), {"choose.mix": True, "require.error": "0.07 %"})
    assert invtol.from_pyomo(model.drive).cost == pytest.approx(invtol.solve(finer).cost)


@pytest.mark.parametrize("name", ["kit-textbook", "loss-adjust-square", "clutch"])
def test_what_pyomo_cannot_take_is_refused_with_its_cause_and_the_form_that_can(name):
    with pytest.raises(invtol.InputError, match=r"requirement \w+: .*to_scipy"):
        invtol.to_pyomo(case(name))
    assert invtol.to_scipy(case(name)).fun(invtol.to_scipy(case(name)).x0) > 0
