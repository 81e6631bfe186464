"""Thresholds, against closed forms and root-finding on the papers' own functions."""

import json
import time

import pytest
from helpers import CASES, case, stack
from scipy.optimize import brentq

import invtol
from invtol.models import leakage, linkage

# For each grade, in µm: the IT at 150 and at 300 mm, and the greatest clearance of H/f at 8 mm.
GRADES = {"IT6": (25, 32, 31), "IT7": (40, 52, 43), "IT8": (63, 81, 57)}
GAP = stack(
    {"a": {"nominal": 20, "options": {"0.01": 5, "0.03": 2, "0.08": 1}}, "b": {"nominal": 19, "tolerance": 0.02}},
    formula="a - b",
    max=1.2,
)


def least_dose(grade):
    link, rod, clearance = (each / 1e3 for each in GRADES[grade])
    errors = {"rocker_tolerance": link / 2, "rod_tolerance": rod / 2, "offset_tolerance": link / 2}

    def excess(grams):
        stroke = linkage.stroke(grams, 1.1e-3, 40)
        return linkage.dose_error(stroke, 150, 300, 130, **errors, clearance=3 * clearance) - 1e-3

    return brentq(excess, 100, 350)


def ends(result):
    return [each.end for each in result.spans[:-1]]


def test_each_grade_starts_at_the_dose_where_its_error_meets_the_limit():
    study = invtol.load(case("doser-250g"), {"choose.grades": [*GRADES, "IT9"]})
    result = invtol.thresholds(study, "dose.mass", "100 g", "0.45 kg")
    assert [each.status for each in result.spans] == ["infeasible", *["optimal"] * 3, "invalid"]
    assert [each.choices["grade"].label for each in result.spans if each.met] == [*GRADES]
    assert ends(result)[:3] == pytest.approx([least_dose(grade) for grade in GRADES], rel=1e-4)
    assert all(end >= least_dose(grade) for end, grade in zip(ends(result), GRADES, strict=False))  # the safe side
    assert "dead centre" in result.spans[-1].reason
    assert (result.unit, result.resolution) == ("g", pytest.approx(350 / 64))


def test_a_chosen_design_holds_from_its_own_threshold_on(run):
    arguments = ("--vary", "dose.mass=100..350 g", "--choose", "grade=IT7", "--json")
    done = run("thresholds", CASES / "doser-250g.toml", *arguments)
    spans = json.loads(done.out)["spans"]
    assert (done.status, [each["status"] for each in spans]) == (0, ["infeasible", "feasible"])
    assert (spans[1]["from"], spans[1]["to"]) == (pytest.approx(least_dose("IT7"), rel=1e-4), 350)


def test_an_item_of_a_list_can_be_the_input():
    # Pins of 6 to 10 mm have 43 µm of clearance, and those of 10 to 18 mm have 52 µm (ISO 286).
    study = invtol.load(case("doser-250g"), {"dose.mass": f"{least_dose('IT7') + 0.1} g"})
    result = invtol.thresholds(study, "drive.pins[0]", 7, 15, choices={"grade": "IT7"})
    assert ends(result) == pytest.approx([10], rel=1e-4)
    assert ends(result)[0] <= 10


def test_a_viscosity_over_orders_of_magnitude_gives_each_fits_threshold():
    study = case("valve-products") | {"products": {"oil": {"density": "900 kg/m^3", "viscosity": "1 Pa*s"}}}
    study["choose"] = {"fits": ["H7/g6", "H8/f7"]}
    result = invtol.thresholds(study, "products.oil.viscosity", "0.001 Pa*s", "100 Pa*s")
    at_one = [leakage.leak_error(gap, 0.04, 0.01, 2e5, leakage.Fluid(900, 1), 0.25, 1) for gap in (50e-6, 89e-6)]
    assert ends(result) == pytest.approx([each / 1e-3 for each in at_one], rel=1e-4)


def test_a_limit_can_be_the_input_and_its_chart_has_a_curve_for_each_design():
    result = invtol.thresholds(GAP, "requirements.y.max", 1.0, 1.2)
    assert (ends(result), result.unit) == (pytest.approx([1.03, 1.05, 1.1], rel=1e-4), "mm")
    labels = [line.get_label() for line in result.plot().lines]
    assert {"±0.01", "±0.03", "±0.08", "max"} <= set(labels)


def test_free_tolerances_alone_start_no_span():
    study = stack({"a": {"nominal": 1, "range": [0.01, 0.5], "cost": "1 / t"}}, max=1.2)
    result = invtol.thresholds(study, "requirements.y.max", 1.0, 1.4)
    assert (ends(result), result.spans[1].choices) == (pytest.approx([1.01], rel=1e-4), {})


def test_a_count_has_whole_spans():
    study = {"kind": "chain", "link": {"count": 5, "tolerance": 3}, "require": {"fit": 40, "method": "rss"}}
    result = invtol.thresholds(study, "link.count", 1, 1000)
    assert [(each.start, each.end, each.met) for each in result.spans] == [(1, 177, True), (178, 1000, False)]


def test_other_free_inputs_are_chosen_anew_at_each_value():
    study = GAP | {"free": {"dimensions.b.tolerance": {"options": {"0.005": 10, "0.02": 0}}}}
    result = invtol.thresholds(study, "requirements.y.max", 1.0, 1.04)
    assert ends(result) == pytest.approx([1.015, 1.03], rel=1e-4)
    assert [each.choices["dimensions.b.tolerance"].value for each in result.spans[1:]] == [0.005, 0.02]


def test_the_result_is_saved_and_loads_back(tmp_path):
    result = invtol.thresholds(GAP, "dimensions.b.nominal", 18.7, 19)
    result.save(tmp_path / "a.html", tmp_path / "a.xlsx")
    (tmp_path / "a.json").write_text(json.dumps(result.to_dict()))
    assert invtol.load_result(tmp_path / "a.json").to_dict() == result.to_dict()
    frame = result.to_frame()
    assert (frame["to"].tolist(), frame.attrs["units"]["to"]) == (
        pytest.approx([18.83, 18.85, 18.9, 19], rel=1e-4),
        "mm",
    )


def test_the_time_limit_holds_and_the_result_says_how_well_the_thresholds_are_known():
    def slow(a, b):
        time.sleep(0.002)
        return a - b

    study, started = (
        invtol.load(GAP, {"requirements.y.formula": slow, "requirements.y.method": "rss"}),
        time.monotonic(),
    )
    result = invtol.thresholds(study, "requirements.y.max", 1.0, 1.2, time_limit=1)
    assert time.monotonic() - started < 4
    assert "only known to" in result.notes[0]


@pytest.mark.parametrize(
    ("key", "low", "high", "cause"),
    [
        ("require.method", 1, 2, "not a number"),
        ("dose.mass", "1 mm", "2 mm", "written in g"),
        ("dose.mass", 100, 300, "give the range its unit"),
        ("dose.mas", "1 g", "2 g", "did you mean 'mass'"),
        ("drive.rod", 300, 200, "lower end first"),
        ("drive.angle_error", "1 mm", "2 mm", "angle"),
    ],
)
def test_bad_input_gets_its_key_the_cause_and_the_cure(key, low, high, cause):
    with pytest.raises(invtol.InputError, match=f"{key}.*{cause}"):
        invtol.thresholds(case("doser-250g"), key, low, high)


def test_the_failing_and_the_tightest_requirements_are_charted_first():
    limits = {"loose": 20, "looser": 30, "loosest": 40, "tight": 10.5, "failing": 10.2}
    study = {
        "kind": "stack",
        "dimensions": {"pin": {"nominal": 10, "tolerance": 0.1}},
        "requirements": {name: {"formula": "pin", "max": limit} for name, limit in limits.items()},
    }
    charts = invtol.thresholds(study, "dimensions.pin.nominal", 9.9, 10.3)._charts()
    assert [each.title for each in charts] == [f"Design chart of {name}" for name in ("failing", "tight", "loose")]
