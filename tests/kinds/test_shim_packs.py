"""Packs for measured frames, against a trial of every pack in a finite-element model."""

import itertools
import re
import time

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from frame_elements import FRAME, TWIST, rail_moments, unit_moments
from helpers import figure

import invtol

GAPS, OTHER = [0, 5.2, 1.1, 6.4, 2.9, 0.3], [1, 0, 4.4, 0.2, 3, 0]
LIMIT = 2e7
PLAIN = unit_moments()[:6].reshape(6, 2, 6).sum(axis=1)


def study(changes=None):
    data = {
        "kind": "shim",
        "frame": FRAME | {"measured_gaps": GAPS},
        "require": {"moment": f"{LIMIT} N*mm"},
        "choose": {"stock": [1, 3], "packs": 2},
    }
    return invtol.load(data, changes)


def cheapest(gaps, prices, matrix=PLAIN, most=2, allowance=lambda matrix, counts: 0):
    """The least cost over every choice of packs. The `allowance` is what the shims' tolerances add to a moment."""
    packs = [pack for count in range(most + 1) for pack in itertools.combinations_with_replacement(prices, count)]
    picks = np.array(list(itertools.product(range(len(packs)), repeat=len(gaps)))).T
    sizes, costs, counts = np.array([(sum(pack), sum(map(prices.get, pack)), len(pack)) for pack in packs]).T[:, picks]
    moments = abs(matrix @ (np.array(gaps)[:, None] - sizes)) + allowance(matrix, counts)
    return costs.sum(axis=0)[moments.max(axis=0) <= LIMIT].min()


@pytest.mark.parametrize("prices", [{1: 1, 3: 1}, {1: 0.2, 3: 1.5}, {1.5: 3, 2: 1}])
def test_the_packs_are_the_cheapest_and_the_sheet_has_their_moments(prices):
    result = invtol.solve(study({"choose.stock": prices}))
    assert (result.status, result.cost) == ("optimal", pytest.approx(cheapest(GAPS, prices)))
    left = [gap - sum(result.choices[f"pack[{k}]"].value) for k, gap in enumerate(GAPS, 1)]
    for stem, gaps in (("measured_moment", GAPS), ("packed_moment", left)):
        found = [figure(result, f"{stem}[{k}]") for k in range(1, 7)]
        assert found == pytest.approx(rail_moments(gaps, gaps)[0], abs=100)
    assert "Sheet for the fitter" in str(result)


def test_each_side_gets_its_own_packs():
    keys = TWIST | {"joint_stiffness": "60 kN/mm", "measured_gaps": {"left": GAPS, "right": OTHER}}
    changes = {f"frame.{key}": value for key, value in keys.items()} | {"choose": {"stock": [3], "packs": 1}}
    result = invtol.solve(study(changes))
    assert result.cost == cheapest(GAPS + OTHER, {3: 1}, unit_moments(6e4), most=1) > 0
    assert {"pack[1, left]", "pack[6, right]"} < set(result.choices)


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
def test_the_shims_tolerances_count(method):
    def allowance(matrix, counts):
        return 0.15 * (np.sqrt(matrix**2 @ counts) if method == "rss" else abs(matrix) @ counts)

    result = invtol.solve(study({"choose.stock": ["1 ±0.15", "2.85 +0.3/0"], "require.method": method}))
    assert result.cost == cheapest(GAPS, {1: 1, 3: 1}, allowance=allowance)
    packs = [result.choices[f"pack[{k}]"].value for k in range(1, 7)]
    middles = PLAIN @ (np.array(GAPS) - [sum(map(round, pack)) for pack in packs])
    expected = abs(middles) + allowance(PLAIN, np.array([*map(len, packs)]))
    assert result.requirements["moment"].high == pytest.approx(expected.max(), rel=1e-5)


def test_a_large_stock_keeps_the_cheapest_pack_of_each_thickness():
    prices = {1: 0.3, 2: 1, 3: 0.8}
    short = {"cross_members": 3, "spacing": 1000, "chassis_inertia": "3000 cm^4", "body_inertia": "6000 cm^4"}
    changes = {f"frame.{key}": value for key, value in short.items()} | {"frame.measured_gaps": [0, 14, 0]}
    result = invtol.solve(study(changes | {"choose": {"stock": prices, "packs": 6}, "require.moment": "1 N*mm"}))
    assert result.choices["pack[2]"].value == (3, 3, 3, 3, 1, 1)


def test_the_pyomo_model_has_the_same_answer():
    model = invtol.to_pyomo(study())
    pyo.SolverFactory("appsi_highs").solve(model)
    assert invtol.from_pyomo(model).cost == cheapest(GAPS, {1: 1, 3: 1})


def test_a_prefix_goes_before_each_pack():
    result = invtol.solve(invtol.to_problem(study(), "bus_"))
    assert (result.cost, next(iter(result.choices))) == (cheapest(GAPS, {1: 1, 3: 1}), "bus_pack[1]")


def test_a_fitter_s_own_packs_can_be_checked():
    packs = {f"pack[{k}]": "none" for k in range(1, 7)} | {"pack[2]": [3, 1], "pack[4]": "2 × 3 mm"}
    expected = abs(PLAIN @ (np.array(GAPS) - [0, 4, 0, 6, 0, 0])).max()
    assert invtol.check(study(), packs).requirements["moment"].high == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ending", ["html", "csv", "xlsx"])
def test_the_sheet_can_be_saved(tmp_path, ending):
    invtol.solve(study()).save(tmp_path / f"sheet.{ending}")
    path = tmp_path / f"sheet.{ending}"
    assert "moment after (N*mm)" in (pd.read_excel(path).columns if ending == "xlsx" else path.read_text("utf-8"))


def test_each_row_of_a_sheet_is_a_frame(tmp_path):
    table = pd.DataFrame([GAPS, OTHER], index=["A", "B"], columns=[f"gap {k} (cm)" for k in range(1, 7)]) / 10
    table.to_csv(tmp_path / "gaps.csv", index_label="bus", sep=";", decimal=",")
    table.to_excel(tmp_path / "gaps.xlsx")
    for source in (table, str(tmp_path / "gaps.csv"), str(tmp_path / "gaps.xlsx")):
        result = invtol.solve(loaded := study({"frame.measured_gaps": source}))
        assert (result.status, result.cost) == ("optimal", sum(cheapest(each, {1: 1, 3: 1}) for each in (GAPS, OTHER)))
        assert figure(result, "measured_moment[B, 3]") == pytest.approx((PLAIN @ OTHER)[2], rel=1e-5)
    loaded.save(tmp_path / "saved.toml")
    assert invtol.load(tmp_path / "saved.toml") == loaded


def test_a_sheet_can_have_both_sides_in_any_order():
    row = {f"{side}{k}": gaps[k - 1] for k in range(6, 0, -1) for side, gaps in (("R", OTHER), ("L", GAPS))}
    changes = {f"frame.{key}": value for key, value in TWIST.items()} | {"frame.measured_gaps": pd.DataFrame([row])}
    result = invtol.solve(study(changes | {"choose": None}))
    assert figure(result, "measured_moment[3, right]") == pytest.approx(rail_moments(GAPS, OTHER)[1, 2], rel=1e-5)


def test_a_frame_that_no_packs_mend_is_named_and_the_others_keep_their_cheapest():
    result = invtol.solve(study({"frame.measured_gaps": {"good": GAPS, "bad": [0, 30, 0, 0, 0, 0]}}))
    assert result.status == "infeasible"
    assert "of frame bad" in result.summary
    assert sum(result.closest[f"pack[good, {k}]"].cost for k in range(1, 7)) == cheapest(GAPS, {1: 1, 3: 1})


def test_many_frames_keep_to_the_time_limit():
    many = study({"frame.measured_gaps": {f"bus {number}": GAPS for number in range(1000)}})
    start = time.process_time()
    assert invtol.solve(many, time_limit=0.1).status != "infeasible"
    assert time.process_time() - start < 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus,1,2,3,4,5,6\nA,0,1,,1,0,0", "row 2: cell D2: is empty"),
        ("bus,1,2,3,4,5,6\nA,0,1,0,1,0,0\nA,0,1,0,1,0,0", "row 3: 'A' comes twice"),
        ("bus,1,2,3,4\nA,0,1,0,1", "from 1 to 6"),
        ("L1,L2,L3,L4,L5,L6\n0,1,0,1,0,0", "a left and a right column"),
        ("y1 (cm),y2,y3,y4,y5,y6\n0,1,0,1,0,0", "only some"),
        ("joint,gap (mm)\n1,0\n2,5.2\n3,1.1", "one row a frame and one column a joint.*'bus 7, 0, 5.2, 1.1'"),
        ("joint,left,right\n1,0,0.4\n2,5.2,2\n3,1.1,4.1", "one row a joint is not read"),
        ("0,1.5,0,1,0,0", "row of headings"),
    ],
)
def test_a_faulty_sheet_is_refused(tmp_path, text, message):
    (tmp_path / "gaps.csv").write_text(text)
    with pytest.raises(invtol.InputError, match=f"frame.measured_gaps: .*{message}"):
        study({"frame.measured_gaps": str(tmp_path / "gaps.csv")})


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"frame.measured_gaps": None}, "give frame.measured_gaps"), ({"choose.stock": None}, "give stock")],
)
def test_packs_need_gaps_and_shims(changes, message):
    with pytest.raises(invtol.InputError, match=f"choose.packs: .*{message}"):
        study(changes)


def test_a_saving_is_a_whole_number_of_shims_that_a_wider_limit_really_spares():
    frames = {"A": GAPS, "B": OTHER, "C": GAPS[::-1]}
    result = invtol.solve(study({"frame.measured_gaps": frames}))
    step = float(re.search(r"Relaxing the limit of moment by (\S+)", " ".join(result.reasons))[1])
    wider = sum(cheapest(gaps, {1: 1, 3: 1}, allowance=lambda matrix, counts: -step) for gaps in frames.values())
    assert figure(result, "saving[moment]") == result.cost - wider


def test_no_saving_is_estimated_for_too_many_packs_to_solve_again():
    result = invtol.solve(study({"frame.measured_gaps": {f"bus {number}": GAPS for number in range(9)}}))
    assert "saving[moment]" not in result.figures


def test_without_packs_the_summary_says_that_the_measured_frame_is_overloaded():
    overloaded = invtol.solve(study({"choose.packs": None}))
    sound = invtol.solve(study({"choose.packs": None, "frame.measured_gaps": [0] * 6}))
    assert (overloaded.status, overloaded.choices) == ("optimal", sound.choices)
    worst = abs(PLAIN @ GAPS).argmax() + 1
    assert re.search(f"measured frame is overloaded, .* cross member {worst}; set choose.packs", overloaded.summary)
    assert "overloaded" not in sound.summary


def test_the_sheet_has_moments_to_a_fitter_s_precision():
    printed = str(invtol.solve(study({"require.moment": "20 kN*m"})))
    assert f"{(PLAIN @ GAPS)[2] / 1e6:.2f}".rstrip("0") in printed.split()


def test_the_sketch_of_independent_sides_says_which_it_shows(tmp_path):
    changes = {f"frame.{key}": value for key, value in TWIST.items()}
    invtol.solve(study(changes)).save(tmp_path / "report.html")
    assert "the packs of its left side" in (tmp_path / "report.html").read_text("utf-8")
