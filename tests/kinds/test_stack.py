import math
import pickle
from pathlib import Path

import pyomo.environ as pyo
import pytest
from brute_force import as_study, least_cost, random_stack
from helpers import case, checked, figure, rule_cost, seeds, solved, stack

import invtol


@pytest.mark.parametrize(
    ("nominal", "tolerance", "low", "high"),
    [
        (20, 0.05, 19.95, 20.05),
        (20, "+0.1/-0.05", 19.95, 20.1),
        (20, "+0.1/+0.05", 20.05, 20.1),
        (20, "h7", 19.979, 20),
        (20, "IT8", 19.9835, 20.0165),
        (20, "ISO 2768-m", 19.8, 20.2),
        (-23, "0/-0.12", -23, -22.88),
        (0, "+0.2/0", 0, 0.2),
        (-20, "H7", -20.021, -20),
        ("2 cm", "25 µm", 19.975, 20.025),
        (20, "1 %", 19.8, 20.2),
    ],
)
def test_each_kind_of_tolerance(nominal, tolerance, low, high):
    found = checked({"a": {"nominal": nominal, "tolerance": tolerance}})
    assert (found.low, found.high) == pytest.approx((low, high))


def test_a_formula_sees_the_study_s_lengths_and_radians_and_answers_in_its_limit_s_unit():
    parts = {
        "arm": {"nominal": 2, "unit": "in", "tolerance": 0},
        "tilt": {"nominal": 30, "unit": "deg", "tolerance": "30'"},
        "k": {"nominal": 2, "unit": "1", "tolerance": 0},
    }
    found = checked(parts, formula="k * arm * sin(tilt)", max="6 cm")
    assert (found.unit, found.max, found.high) == ("cm", 6, pytest.approx(2 * 5.08 * math.sin(math.radians(30.5))))
    assert found.contributions["tilt"].sensitivity == pytest.approx(2 * 5.08 * math.cos(math.pi / 6) * math.pi / 180)


def test_shares_and_bender_s_factor():
    parts = {"a": {"nominal": 5, "tolerance": 0.3}, "b": {"nominal": 1, "tolerance": 0.2}}
    assert [each.share for each in checked(parts, formula="a - 2 * b").contributions.values()] == pytest.approx(
        [3 / 7, 4 / 7]
    )
    found = checked(parts, formula="a - 2 * b", factor=1.5)
    assert (found.high, found.contributions["b"]) == (pytest.approx(3 + 1.5 * 0.5), pytest.approx((-2, 16 / 25)))


def test_a_value_just_past_its_limit_fails():
    assert not checked({"a": {"nominal": 1000, "tolerance": 0.1}}, max=1000.1 - 1e-8).met


def test_the_default_cost_takes_an_exponent_and_weights():
    study = stack(
        {"a": {"nominal": 40, "options": ["h7"], "weight": 2}, "b": {"nominal": 10, "range": [0.01, 0.05]}}, max=60
    )
    assert invtol.solve(study).cost == pytest.approx(2 * rule_cost(40, 0.025) + rule_cost(10, 0.1))
    changed = invtol.solve(study | {"cost": {"exponent": 1.1, "weights": {"b": 3}}})
    assert changed.cost == pytest.approx(2 * rule_cost(40, 0.025) ** 2 + 3 * rule_cost(10, 0.1) ** 2)


def test_the_rule_of_thumb_tries_every_letter_of_a_grade():
    # At 50 mm H7 is +25/0 µm. f7 is -25/-50 and leaves too little; e7 is -50/-75. H8/e8 opens to 128 µm.
    parts = {
        "hole": {"nominal": 50, "options": {"H7": 6, "H8": 4.4}},
        "shaft": {"nominal": 50, "options": {"f7": 3.9, "e7": 4, "e8": 3}},
    }
    result = invtol.solve(stack(parts, formula="hole - shaft", min=0.04, max=0.12))
    assert figure(result, "rule_of_thumb_cost") == pytest.approx(6 + 4)


def test_the_rule_of_thumb_is_the_coarsest_single_grade_that_holds():
    at_it10 = sum(
        rule_cost(size, width) for size, width in ((101, 0.14), (50, 0.1), (5, 0.048), (140, 0.16), (5, 0.048))
    )
    assert figure(solved("stack-gearbox-grades"), "rule_of_thumb_cost") == pytest.approx(at_it10)


def test_a_formula_that_sums_10_000_parts():
    parts = {f"p{index}": {"nominal": 1, "tolerance": 0.01} for index in range(10_000)}
    found = checked(parts, formula=" + ".join(parts), method="rss")
    assert (found.low, found.high) == pytest.approx((9999, 10_001))


def test_studies_and_results_can_be_built_in_code_and_pickled():
    study = invtol.StackStudy(**case("stack-shared-parts"))
    result = invtol.solve(pickle.loads(pickle.dumps(study)))
    assert pickle.loads(pickle.dumps(result)).to_dict() == solved("stack-shared-parts").to_dict()


@pytest.mark.parametrize("name", ["valve", "bolt_pattern", "thermal_fit"])
def test_a_result_keeps_its_pictures_when_it_is_pickled(name):
    result = invtol.solve(Path(__file__).parents[2] / "studies" / f"{name}.toml")
    titles = [[picture.title for picture in each._pictures()] for each in (result, pickle.loads(pickle.dumps(result)))]
    assert titles[0]
    assert titles[0] == titles[1]


def by_highs(model):
    found = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False, options={"mip_rel_gap": 1e-9})
    if not pyo.check_optimal_termination(found):
        return None
    model.solutions.load_from(found)
    return pyo.value(model.cost)


@pytest.mark.parametrize("seed", [seed for seed in seeds(24) if seed % 3])
def test_the_pyomo_model_equals_enumeration(seed):
    parts, limits = random_stack(seed)
    expected = least_cost(parts, limits)
    assert by_highs(invtol.to_pyomo(as_study(parts, limits))) == (expected and pytest.approx(expected))


@pytest.mark.parametrize(("name", "least"), [("stack-cube-root", 111.8034), ("stack-clutch-processes", 24.46243)])
def test_the_pyomo_model_follows_ranges_closely_on_the_safe_side(name, least):
    assert least * (1 - 1e-6) <= by_highs(invtol.to_pyomo(case(name))) <= least * 1.003


def test_the_pyomo_model_moves_an_adjusting_dimension():
    parts = {
        "a": {"nominal": 50, "range": [0.01, 0.5], "cost": "1 / t"},
        "b": {"nominal": 49, "tolerance": 0.06, "adjust": [48, 50]},
    }
    model = invtol.to_pyomo(stack(parts, formula="a - b", min=0.1, max=0.3, method="rss"))
    assert 12.5 <= by_highs(model) <= 12.5 * 1.03
    assert pyo.value(model.t["nominal[b]"]) == pytest.approx(49.8, abs=0.002)


def test_a_loaded_dimension_gives_its_symmetric_distribution_as_text():
    parts = {"a": {"nominal": 5, "tolerance": 0.1}, "b": {"nominal": 5, "tolerance": 0.1, "distribution": "Uniform"}}
    dimensions = invtol.load(stack(parts)).dimensions
    assert [each.distribution for each in dimensions.values()] == ["normal", "uniform"]
