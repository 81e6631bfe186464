"""Free inputs, against solving at every value and against closed forms."""

import itertools
import time
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from helpers import case, stack

import invtol

DOSER = case("doser-250g") | {"choose": {"grades": ["IT6", "IT7", "IT8", "IT9", "IT10"]}}
PISTONS, ROCKERS = {"32": 1.5, "36": 0.5, "40": 0}, [120, 150, 220]
LISTED = DOSER | {"free": {"drive.piston": {"options": PISTONS}, "drive.rocker": {"options": ROCKERS}}}
# The tolerance may be 0.1 / lever, so the cost is lever / 0.1 + 160 / lever, which is least at a lever of 4.
LEVER = stack({"a": {"nominal": 0, "range": [0.001, 1], "cost": "1 / t"}}, formula="lever * a", max=0.1) | {
    "constants": {"lever": 2},
    "free": {"constants.lever": {"range": [1, 10], "cost": "160 / x"}},
}


def at_each_value(work):
    for piston, rocker in itertools.product(PISTONS, ROCKERS):
        with suppress(invtol.InputError):
            yield PISTONS[piston], work(invtol.load(DOSER, {"drive.piston": piston, "drive.rocker": rocker}))


def test_listed_values_give_the_proven_cheapest_and_then_the_most_margin():
    every = [
        (price + each.cost, each.requirements["error"].high) for price, each in at_each_value(invtol.solve) if each.met
    ]
    result = invtol.solve(LISTED)
    assert (result.status, (result.cost, result.requirements["error"].high)) == ("optimal", pytest.approx(min(every)))
    assert result.choices["drive.piston"].unit == "mm"
    assert any("passed over" in note for note in result.notes)


def test_a_range_with_a_cost_comes_to_its_closed_form_without_a_proof():
    result = invtol.solve(LEVER)
    assert (result.status, result.cost) == ("feasible", pytest.approx(80, rel=1e-6))
    assert result.choices["constants.lever"].value == pytest.approx(4, abs=0.01)


def test_steps_are_proven():
    result = invtol.solve(invtol.load(LEVER, {"free.constants.lever.step": 1.5}))
    assert (result.status, result.cost) == ("optimal", pytest.approx(45 + 160 / 4.5))


def test_a_smaller_piston_on_a_longer_rocker_takes_it9_and_the_values_shown_pass():
    result = invtol.solve(
        DOSER | {"free": {"drive.piston": {"range": [26, 54]}, "drive.rocker": {"range": [110, 250]}}}
    )
    shown = {key: each.label for key, each in result.choices.items() if key.startswith("drive.")}
    again = invtol.solve(invtol.load(DOSER, shown))
    assert (result.choices["grade"].label, result.cost) == ("IT9", pytest.approx(again.cost))
    assert result.cost <= 14.8159  # the least on a fine grid


def test_a_key_needs_no_quotes_and_no_value_elsewhere(tmp_path):
    study = DOSER | tomllib.loads("[free]\ndrive.piston = { options = [32, 50] }")
    study["drive"] = {key: value for key, value in DOSER["drive"].items() if key != "piston"}
    assert invtol.solve(study).choices["drive.piston"].value in (32, 50)
    invtol.load(study).save(tmp_path / "a.toml")
    assert invtol.load(tmp_path / "a.toml") == invtol.load(study)


def test_a_value_that_is_set_swept_or_chosen_is_no_longer_free():
    assert invtol.solve(invtol.load(LEVER, {"constants.lever": 8})).cost == pytest.approx(80)
    assert invtol.sweep(LEVER, {"constants.lever": [1, 2]}).to_frame()["cost"].tolist() == pytest.approx([10, 20])
    assert invtol.check(LEVER, {"constants.lever": 8}).cost == pytest.approx(100)
    assert invtol.check(LISTED, {"drive.piston": "40 mm", "drive.rocker": 150, "grade": "IT8"}).status == "infeasible"
    assert invtol.check(LISTED, invtol.solve(LISTED).choices).status == "feasible"


def test_the_frontier_is_the_best_of_all_the_values():
    every = [
        (price + point.cost, point.value) for price, curve in at_each_value(invtol.frontier) for point in curve.points
    ]
    best = sorted(
        one
        for one in every
        if not any(other != one and max(a - b for a, b in zip(other, one, strict=True)) <= 1e-12 for other in every)
    )
    curve = invtol.frontier(LISTED)
    assert np.array([(each.cost, each.value) for each in curve.points]) == pytest.approx(np.array(best))
    assert (curve.complete, curve.solution.cost) == (True, pytest.approx(invtol.solve(LISTED).cost))


def test_it_is_compared_reported_and_exported(tmp_path):
    assert invtol.compare({"free": LISTED, "fixed": DOSER}).cheapest == "free"
    invtol.solve(LISTED).save(tmp_path / "a.html", tmp_path / "a.csv")
    assert all("drive.rocker" in (tmp_path / name).read_text("utf-8") for name in ("a.html", "a.csv"))


def test_the_reports_curve_includes_the_prices_of_the_inputs():
    cheapest = min(price + curve.points[0].cost for price, curve in at_each_value(invtol.frontier))
    dearer = LISTED | {"free": LISTED["free"] | {"drive.piston": {"options": {k: v + 100 for k, v in PISTONS.items()}}}}
    pictures, _ = invtol.solve(dearer)._display.trade_off()
    chart = next(each for each in pictures if hasattr(each, "series"))
    drawn = [value for series in chart.series for value in (*series.x, *series.y)]
    assert any(value == pytest.approx(cheapest + 100) for value in drawn)


def test_where_no_value_will_do_the_closest_is_shown():
    result = invtol.solve(invtol.load(LISTED, {"require.error": "0.001 %"}))
    assert (result.status, result.closest["drive.piston"].value, result.closest["grade"].label) == (
        "infeasible",
        32,
        "IT6",
    )


def test_a_value_that_makes_too_large_a_study_leaves_no_proof():
    study = case("chain-pens") | {"free": {"link.count": {"options": {"20": 5, "200000": 0}}}}
    result = invtol.solve(study)
    assert (result.status, result.choices["link.count"].value) == ("feasible", 20)


def test_a_chosen_value_must_be_one_of_the_steps():
    study = DOSER | {"free": {"drive.rocker": {"range": [110, 250], "step": 70}}}
    assert invtol.check(study, {"drive.rocker": 210}).choices["drive.rocker"].value == 210
    with pytest.raises(invtol.InputError, match="give a multiple of 70 from 110 to 250"):
        invtol.check(study, {"drive.rocker": 153.7})


@pytest.mark.parametrize("change", [{"drive.pins[0]": 9}, {"drive.pins.0": 9}, {"drive.pins": [9, 8, 8]}])
def test_an_input_is_no_longer_free_however_its_key_is_written(change):
    study = invtol.load(DOSER | {"free": {"drive.pins[0]": {"options": [6, 12]}}}, change)
    assert (study.free, study.to_dict()["drive"]["pins"]) == ({}, [9, 8, 8])


def test_the_time_limit_holds():
    free = {key: {"range": [100, 300], "step": 0.01} for key in ("drive.rocker", "drive.rod", "drive.offset")}
    started, result = time.monotonic(), invtol.solve(DOSER | {"free": free}, time_limit=2)
    assert time.monotonic() - started < 5
    assert result.status != "optimal"


@pytest.mark.parametrize(
    ("free", "cause"),
    [
        ({"require.method": {"range": [1, 2]}}, "require.method.*not a number"),
        ({"dose.mass": {"range": ["1 mm", "2 mm"]}}, "dose.mass.*written in g"),
        ({"drive.pistn": {"options": [30]}}, "did you mean 'piston'"),
        ({"drive.piston": {"options": [5, 6]}}, "no valid study.*dead centre"),
        ({"drive.piston": {"range": [50, 30]}}, "drive.piston.range.*lower end first"),
        ({"drive.piston": {"range": [30, 50], "cost": "2 * t"}}, "formula in x"),
    ],
)
def test_bad_input_gets_its_key_the_cause_and_the_cure(free, cause):
    with pytest.raises(invtol.InputError, match=cause):
        invtol.solve(DOSER | {"free": free})


@pytest.mark.parametrize("form", [invtol.to_problem, invtol.to_scipy, invtol.to_pyomo])
def test_other_optimisers_forms_are_refused_with_the_reason(form):
    with pytest.raises(invtol.InputError, match="takes fixed inputs"):
        form(LISTED)
