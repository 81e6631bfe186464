"""Studies at the edge of a formula's domain, with nominals that move, or with several local optima."""

import itertools
import math

import pytest
from brute_force import non_dominated
from helpers import case, checked, figure, stack
from scipy import optimize, stats

import invtol
from invtol.optimize import dispatch


def free(nominal, cost="1 / t", **more):
    return {"nominal": nominal, "range": [0.005, 0.5], "cost": cost, **more}


@pytest.mark.parametrize(
    "way", [{"range": [0.005, 0.5], "cost": "1 / t"}, {"options": {"0.02": 9, "0.05": 5, "0.3": 1}}]
)
def test_a_sampled_allocation_stays_inside_the_domain(way):
    parts = {"a": {"nominal": 10.1, **way}, "b": {"nominal": 10, **way}}
    result = invtol.solve(stack(parts, formula="sqrt(a - b)", max=0.6, method="statistical"))
    sigma = math.hypot(*(each.value for each in result.choices.values())) / 3
    assert stats.norm.sf(0.1 / sigma) <= 0.0027
    assert result.cost <= (10 if "options" in way else 1.15 * 2 * 2**0.5 / (0.3 / stats.norm.isf(0.0027)))


def test_rejects_that_no_limit_can_mend_offer_no_relaxation():
    result = invtol.solve(stack({"a": {"nominal": 2, "tolerance": 3}}, formula="sqrt(a)", max=9, method="statistical"))
    assert (result.status, result.relaxations, result.reasons) == ("infeasible", [], [])


def test_an_adjustment_is_found_where_the_middle_of_its_range_has_no_slope():
    parts = {"length": free(100), "tilt": {"nominal": 20, "unit": "deg", "tolerance": 0.1, "adjust": [-30, 30]}}
    result = invtol.solve(stack(parts, formula="length * cos(tilt)", min=94.8, max=95.2, method="rss"))
    tilt = math.acos(0.95)
    assert result.choices["nominal[tilt]"].value == pytest.approx(math.degrees(tilt), abs=0.01)
    assert result.cost == pytest.approx(
        0.95 / math.sqrt(0.2**2 - (100 * math.sin(tilt) * math.radians(0.1)) ** 2), rel=1e-3
    )


def test_a_rounded_nominal_keeps_the_quality_loss_low():
    parts = {"a": free(20), "b": {"nominal": 8, "tolerance": 0.05, "adjust": [0, 20]}}
    result = invtol.solve(stack(parts, formula="a - b", min=11, max=12.52, loss=10_000))
    assert result.choices["nominal[b]"].drawn == 8.24
    assert figure(result, "drawn_cost") < 1.02 * result.cost


def test_options_beside_a_range_are_proven_under_a_one_sided_rate():
    options = {
        "a": {"+0.034/0": 2.5, "+0.1/0": 1.4, "+0.2/0": 1.1},
        "b": {"0.03": 3, "0.095": 1.5},
        "c": {"0/-0.05": 3, "0/-0.194": 1.9},
    }
    limits = {"formula": "a + b - c + d", "max": 0.33, "method": "statistical"}

    def least_cost(labels):
        def margin(t):
            zones = zip("abcd", [*labels, t], strict=True)
            return checked(
                {n: {"nominal": 0, "tolerance": z, "distribution": "uniform"} for n, z in zones}, **limits
            ).margin

        t = optimize.brentq(margin, 0.005, 0.5, xtol=1e-9) if margin(0.005) > 0 else 1e-9
        return sum(options[name][label] for name, label in zip("abc", labels, strict=True)) + 0.4 / t

    parts = {name: {"nominal": 0, "options": each, "distribution": "uniform"} for name, each in options.items()}
    result = invtol.solve(stack(parts | {"d": free(0, "0.4 / t", distribution="uniform")}, **limits))
    assert (result.status, result.cost) == (
        "optimal",
        pytest.approx(min(map(least_cost, itertools.product(*options.values()))), rel=1e-5),
    )


@pytest.mark.parametrize("listing", [True, False])
@pytest.mark.parametrize("formula", ["sqrt(a - b + c - 9.8)", "min(a - b, 2 * (c - a)) + c"])
def test_a_nonlinear_frontier_is_whole_though_loose_designs_have_no_value(formula, listing, monkeypatch):
    if not listing:
        monkeypatch.setattr(dispatch, "lists_frontier", lambda *_: False)
    prices = {"a": {0.01: 9, 0.04: 4, 0.15: 1}, "b": {0.02: 7, 0.05: 3.5, 0.2: 1.5}, "c": {0.005: 8, 0.03: 5, 0.1: 2.2}}
    points = []
    for ts in itertools.product(*prices.values()):
        if "min" in formula or sum(ts) < 0.2:
            found = checked(
                {name: {"nominal": 10, "tolerance": t} for name, t in zip(prices, ts, strict=True)}, formula=formula
            )
            points.append(
                (sum(prices[name][t] for name, t in zip(prices, ts, strict=True)), (found.high - found.low) / 2)
            )
    curve = invtol.frontier(
        stack({name: {"nominal": 10, "options": each} for name, each in prices.items()}, formula=formula),
        time_limit=3600,  # each level has a share of it, which a busy machine must not use up
    )
    assert [(round(point.cost, 9), pytest.approx(point.value)) for point in curve.points] == non_dominated(points)
    assert curve.complete


def test_a_curve_is_found_though_its_loosest_design_has_no_value():
    study = invtol.load(case("stack-clutch-processes"), {"requirements.angle.method": "worst-case"})
    curve = invtol.frontier(study, points=5)
    assert len(curve.points) == 5
    assert curve.points[0].cost < invtol.solve(study).cost < curve.points[-1].cost


def test_each_point_s_accuracy_is_that_of_its_own_nominal():
    parts = {"a": free(10, adjust=[5, 15]), "b": free(3)}
    for point in invtol.frontier(stack(parts, formula="a * b", min=35, max=36), points=4).points:
        ta, tb, a = (point.choices[name].value for name in ("a", "b", "nominal[a]"))
        assert point.value == pytest.approx(a * tb + 3 * ta)


def test_a_large_problem_of_one_s_own_gets_a_fair_design_when_time_runs_out():
    choices = [invtol.Choice(f"c{index}", {step: 10 - step for step in range(6)}) for index in range(12)]
    result = invtol.solve(
        invtol.Problem(choices, [invtol.Requirement("sum", lambda **c: sum(c.values()), max=30)]), time_limit=1
    )
    assert (result.status, result.cost) == ("feasible", 90)


def test_the_cheaper_branch_of_a_max_is_the_one_held():
    """Only one of a and b need keep the gap from closing, and a is nearly free to tighten."""
    parts = {"a": free(10, "1 - t"), "b": free(10, "1 / t"), "c": free(5, "1 / t")}
    result = invtol.solve(stack(parts, formula="max(a, b) - c", min=4.98, max=5.05))
    assert result.cost == pytest.approx(1 - 0.005 + 1 / 0.035 + 1 / 0.015, rel=1e-5)


def test_an_option_that_looks_poor_from_the_first_design_is_still_tried():
    parts = {
        "a": {"nominal": 0, "options": {"0.037": 3, "+0.14/0": 2}},
        "b": free(0, "0.27 / t"),
        "c": {"nominal": 1, "tolerance": 0.004},
    }
    result = invtol.solve(stack(parts, formula="hypot(a, b) + c", min=0.9957, max=1.161))
    assert result.cost == pytest.approx(3 + 0.27 / math.sqrt(0.157**2 - 0.037**2), rel=1e-5)


def test_a_least_value_inside_the_zones_does_not_push_an_adjustment_away():
    parts = {
        "a": {"nominal": 0, "tolerance": 0.03},
        "b": free(0, adjust=[-0.2, 0.2]),
        "c": {"nominal": 1, "tolerance": 0.001},
    }
    result = invtol.solve(stack(parts, formula="hypot(a, b) + c", min=0.999, max=1.051))
    assert result.cost == pytest.approx(1 / 0.04, rel=1e-4)


def test_a_limit_that_must_move_to_zero_shows_no_round_off():
    # 12.125 - 0.03 less 12.055 + 0.04 is 0.
    study = invtol.StackStudy(
        dimensions={"frame": {"nominal": 12.125, "tolerance": 0.03}, "panel": {"nominal": 12.055, "tolerance": 0.04}},
        requirements={"gap": {"formula": "frame - panel", "min": 0.01}},
    )
    assert invtol.solve(study).to_dict()["relaxations"] == [{"gap": {"min": 0}}]
