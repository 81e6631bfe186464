"""What a frontier says of each design: its drawing, its verdict and its name."""

import csv
import html
import re
import tomllib
from statistics import NormalDist

import pytest
from helpers import ROOT, case, stack

import invtol
from invtol.kinds import starter

FITTING = """
kind = "stack"
[dimensions]
housing = { nominal = 60, options = { "±0.05" = 4.5, "±0.1" = 3.4 } }
shaft = { nominal = 55, tolerance = 0.08 }
spacer = { nominal = 4.9, tolerance = 0.02 }
[requirements.gap]
formula = "housing - shaft - spacer"
min = 0.07
max = 0.13
fitting = { part = "spacer", accuracy = 0.01, price = 3.5 }
"""


def slider_text(result, path):
    result.save(path)
    section = re.search(r'<section id="slider".*?</section>', path.read_text("utf-8"), re.DOTALL)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub("</?span[^>]*>", "", section))).split())


def test_a_part_that_is_cut_to_fit_has_its_size_before_cutting_at_every_point():
    curve = invtol.frontier(tomllib.loads(FITTING), points=6)
    assert curve.solution.callouts["spacer"] == "5.07 ±0.02"
    fitted = [each for each in curve.points if each.assembly == {"gap": "spacer cut to fit"}]
    assert len(fitted) > 2
    for point in fitted:
        # Cutting only opens the gap, so the thinnest spacer must close the widest one to the point's upper end.
        widest = 60 + point.choices["housing"].value - (55 - 0.08)
        size = float(point.callouts["spacer"].split()[0])
        assert size - 0.02 == pytest.approx(widest - point.high, abs=0.01)
        assert widest - (size - 0.02) <= point.high + 1e-9


def test_the_slider_and_the_export_show_the_fitted_size(tmp_path):
    result = invtol.solve(tomllib.loads(FITTING))
    text = slider_text(result, tmp_path / "r.html")
    assert "spacer cut to fit. This is the recommendation." in text
    assert "Make spacer to 5.07 ±0.02 mm" in text
    assert "plain assembly, in place of spacer cut to fit" in text
    assert not re.search("changes (0 of|no callout)", text)
    result.save(tmp_path / "e.csv")
    rows = list(csv.DictReader((tmp_path / "e.csv").read_text("utf-8-sig").splitlines()))
    assert rows[2]["result callout"] == "5.07 ±0.02"


@pytest.mark.parametrize(
    "name", ["kit-stock", "groups-piston", "position", "rss-adjust-ratio", "shim", "doser", "valve", "filler", "chain"]
)
def test_a_frontier_draws_the_recommendation_as_solve_does(name):
    study = case(name) if "-" in name or name == "position" else tomllib.loads(starter(name))
    curve, best = invtol.frontier(study, points=2), invtol.solve(study)
    assert best.callouts
    assert curve.solution.callouts == best.callouts
    assert curve.solution.assembly == best._display.assembly


def shafts(spare_parts, **prices):
    """At 50 mm in H7, f7 leaves 0.025 to 0.075 mm, g6 0.009 to 0.05 mm, and p6 binds. Spare parts defeat a listing."""
    parts = {"hole": {"nominal": 50, "tolerance": "H7"}, "shaft": {"nominal": 50, "options": prices, "direction": -1}}
    parts |= {f"spare{at}": {"nominal": 0, "options": {"0.00001": 0, "0.00002": 100}} for at in range(spare_parts)}
    return stack(parts, min=0.005, max=0.08)


@pytest.mark.parametrize("spare_parts", [0, 11])
def test_a_budget_says_when_its_design_fails_and_names_one_that_passes(spare_parts):
    curve = invtol.frontier(shafts(spare_parts, f7=3, p6=5, g6=5.5), budget=6)
    assert curve.best_for_budget.choices["shaft"].label == "p6"
    assert curve.to_dict()["best_passing_for_budget"]["choices"]["shaft"]["label"] == "g6"
    assert re.search(r"p6.* FAILS the study's limits\. The best found .* g6.* at a cost of 5.5\.", repr(curve))


def test_a_budget_too_small_for_the_limits_says_what_they_cost():
    curve = invtol.frontier(shafts(0, p6=5, g6=5.5), budget=5.2)
    assert curve.best_passing_for_budget is None
    assert "FAILS the study's limits. The cheapest found that meets them costs 5.5: g6." in repr(curve)
    assert "FAILS" not in repr(invtol.frontier(shafts(0, f7=3, g6=5.5), budget=6))


def test_a_budget_heeds_the_conditions():
    # In the cold the bore closes by 0.036 mm: f7 binds in any hole, and H7/e7 at 10 is the narrowest that does not.
    curve = invtol.frontier(ROOT / "studies" / "thermal_fit.toml", budget=10)
    assert (curve.best_for_budget.met, curve.best_passing_for_budget.labels) == (False, ["H7", "e7"])


@pytest.mark.parametrize("spare_parts", [0, 11])
@pytest.mark.parametrize("order", [("p6", "g6"), ("g6", "p6")])
def test_of_equal_designs_the_curve_has_the_one_that_passes(order, spare_parts):
    curve = invtol.frontier(shafts(spare_parts, f7=3, **dict.fromkeys(order, 5)))
    assert [each.choices["shaft"].label for each in curve.points] == ["f7", "g6"]


def test_a_point_has_a_number_only_where_a_table_explains_it():
    study = stack({name: {"nominal": 1, "range": [0.01, 0.3]} for name in "abcd"}, min=3.8, max=4.2)
    assert not any(invtol.solve(study)._report().pictures[-1].series[0].names)
    report = invtol.frontier(study, points=35)._report()
    numbers = set(report.pictures[0].series[0].names) - {""}
    assert numbers == {row[0] for row in report.tables[0].rows} - {None}
    assert 10 < len(numbers) < 35


def test_under_statistical_the_reject_rate_leads(tmp_path):
    parts = {
        "h": {"nominal": 50, "options": {"0.02": 9, "0.05": 5, "0.1": 3}},
        "s": {"nominal": 49.7, "options": {"0.02": 7, "0.05": 4, "0.1": 2}, "direction": -1},
    }
    study = stack(parts, min=0.18, max=0.35, method="statistical")
    gap = NormalDist(0.3, (0.05**2 + 0.02**2) ** 0.5 / 3)  # its 3σ passes 0.35
    rate = gap.cdf(0.18) + 1 - gap.cdf(0.35)
    curve, words = invtol.frontier(study), f"{100 * rate:.3g} % rejected"
    assert curve.to_dict()["solution"]["reject_rate"] == pytest.approx(rate)
    assert f"Cost 12; {words} (0.27 % permitted), so it meets the reject rate;" in slider_text(
        curve, tmp_path / "r.html"
    )
    assert f"{100 * rate:.3g} %" in str(curve)
    grid = invtol.sweep(study, {"requirements.y.max": [0.35]})
    assert f"{words} (0.27 % permitted)" in str(grid)
    assert grid._pictures()[1].series[0].y == [pytest.approx(100 * rate)]
    compared = str(invtol.compare(study, study))
    assert words in compared
    assert "0.27 % outside 0.18 to 0.35 mm" in compared
