"""`check` judges one design, or holds some choices and solves for the rest."""

import json

import pytest
from helpers import CASES, case, stack

import invtol
from invtol.models import linkage

DOSER = CASES / "doser-250g.toml"
PAIR = stack(
    {
        "a": {"nominal": 20, "range": [0.01, 0.2], "cost": "1 / t"},
        "b": {"nominal": 19, "range": [0.01, 0.2], "cost": "4 / t"},
    },
    formula="a - b",
    min=0.85,
    max=1.15,
)


@pytest.mark.parametrize(("grade", "link", "rod", "clearance"), [("IT6", 25, 32, 31), ("IT8", 63, 81, 57)])
def test_a_grade_is_judged_as_the_papers_function_has_it(grade, link, rod, clearance):
    links = {"rocker_tolerance": link / 2e3, "rod_tolerance": rod / 2e3, "offset_tolerance": link / 2e3}
    error = linkage.dose_error(linkage.stroke(250, 1.1e-3, 40), 150, 300, 130, **links, clearance=3 * clearance / 1e3)
    result = invtol.check(DOSER, {"grade": grade})
    assert result.requirements["error"].high == pytest.approx(error, rel=1e-6)
    assert result.status == ("feasible" if error < 1e-3 else "infeasible")
    assert grade in result.summary and "No grade" not in result.summary


@pytest.mark.parametrize("given", [0.06, "0.06", "±0.06", "60 um"])
def test_a_tolerance_is_held_and_the_rest_is_optimised(given):
    result = invtol.check(PAIR, {"a": given})
    assert [each.value for each in result.choices.values()] == pytest.approx([0.06, 0.09])
    assert (result.status, result.cost) == ("optimal", pytest.approx(1 / 0.06 + 4 / 0.09))


def test_a_whole_design_is_feasible_or_not_and_never_optimal():
    assert invtol.check(PAIR, {"a": 0.05, "b": 0.1}).status == "feasible"
    failing = invtol.check(PAIR, {"a": 0.06, "b": 0.1})
    assert (failing.status, failing.requirements["y"].high) == ("infeasible", pytest.approx(1.16))


def test_a_process_is_held_with_its_tolerance_left_free():
    ways = {"turn": {"range": [0.05, 0.2], "cost": "1 / t"}, "grind": {"range": [0.01, 0.08], "cost": "3 / t"}}
    study = stack({"a": {"nominal": 5, "processes": ways}}, max=5.1)
    assert invtol.check(study, {"a": "grind"}).cost == pytest.approx(3 / 0.08)
    assert invtol.check(study, {"a": 0.06}).choices["a"].process == "turn"


@pytest.mark.parametrize(
    "name",
    ["shim-uneven", "valve-products", "chain-pens", "kit-textbook", "catalogue-divider", "stack-clutch-processes"],
)
def test_a_results_own_choices_check_to_the_same_cost(name):
    solved = invtol.solve(case(name))
    checked = invtol.check(case(name), solved.choices)
    assert (checked.met, checked.cost) == (True, pytest.approx(solved.cost))


@pytest.mark.parametrize(
    ("choices", "cure"),
    [({"aa": 0.1}, "use one of a, b"), ({"a": 0.5}, "from 0.01 to 0.2 mm"), ({"a": "3 deg"}, "from 0.01 to 0.2 mm")],
)
def test_a_choice_that_is_not_on_offer_is_refused_with_those_that_are(choices, cure):
    with pytest.raises(invtol.InputError, match=cure):
        invtol.check(PAIR, choices)


def test_the_command_exits_by_the_verdict(run):
    assert run("solve", DOSER, "--choose", "grade=IT8").status == 1
    done = run("solve", DOSER, "--choose", "grade=IT6", "--json")
    assert (done.status, json.loads(done.out)["choices"]["grade"]["label"]) == (0, "IT6")
    assert run("solve", DOSER, "--choose", "grade=IT15").status == 2


def test_another_studys_choices_are_refused_and_not_passed_over():
    with pytest.raises(invtol.InputError, match="'a' is not a choice"):
        invtol.check(invtol.to_problem(PAIR, "x_"), invtol.solve(PAIR).choices)


def test_a_zones_width_is_not_read_from_a_plus_or_minus():
    study = stack({"p": {"geometric": "profile", "range": [0.01, 0.5], "cost": "1 / t"}}, formula="p", max=0.05)
    assert not invtol.check(study, {"p": 0.12}).met
    with pytest.raises(invtol.InputError, match="whole width"):
        invtol.check(study, {"p": "±0.06"})
