import numpy as np
import pandas as pd
import pytest
from helpers import case, figure, solved

import invtol

RATES = [1, 3, 10, 30, 100, 300, 1000, 3000]
SAUCE = [[rate, round(32 + 18.7 * rate**0.27, 2)] for rate in RATES]
SCATTERED = [[rate, stress * (1.04 if at % 2 else 0.96)] for at, (rate, stress) in enumerate(SAUCE)]
LAW = {"consistency": 18.7, "flow_index": 0.27, "yield_stress": "32 Pa"}


def sauce(**keys):
    return {"products": {"sauce": {"density": "1150 kg/m^3", **keys}}}


def law_of(result):
    return [figure(result, f"{key}[sauce]") for key in LAW]


def span_of(result):
    return [figure(result, f"max_gap_{end}[sauce]") for end in ("low", "high")]


def sheet(tmp_path, headings, row):
    path = tmp_path / "sauce.csv"
    path.write_text("\n".join([headings, *(row(*pair) for pair in SAUCE)]), "utf-8")
    return str(path)


@pytest.mark.parametrize("name", ["valve-products", "valve-outlet", "filler-one-budget"])
def test_readings_give_the_answer_of_the_law_that_they_came_from(name):
    measured, given = solved(name, sauce(readings=SAUCE)), solved(name, sauce(**LAW))
    assert law_of(measured) == pytest.approx([18.7, 0.27, 32], rel=0.005)
    assert (measured.status, measured.callouts) == (given.status, given.callouts)
    assert figure(measured, "error[sauce]") == pytest.approx(figure(given, "error[sauce]"), rel=0.01)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Shear Rate [1/s],Shear Stress [kPa]", lambda rate, stress: f"{rate},{stress / 1000}"),
        ("shear_rate_1/min,stress_kPa", lambda rate, stress: f"{rate * 60},{stress / 1000}"),
        ("Viscosity (cP),Shear rate (s⁻¹)", lambda rate, stress: f"{1000 * stress / rate},{rate}"),
        ("shear rate,apparent viscosity\n1/s,Pa·s", lambda rate, stress: f"{rate},{stress / rate}"),
        ("Scherrate in 1/s;Schubspannung in Pa", lambda rate, stress: f"{rate};{stress}".replace(".", ",")),
        (
            "Test 4\nSpeed (RPM),Viscosity (cP),Shear Stress (D/cm²),Shear Rate (1/sec),Temperature (°C)",
            lambda rate, stress: f"{rate / 0.93},{1000 * stress / rate},{10 * stress},{rate},20.1",
        ),
        ("product,rate (1/s),stress (Pa)", lambda rate, stress: f"Sauce,{rate},{stress}\noil,{rate},{rate}"),
    ],
)
def test_a_sheet_in_any_units(tmp_path, headings, row):
    result = solved("valve-products", sauce(readings=sheet(tmp_path, headings, row)))
    assert law_of(result) == pytest.approx([18.7, 0.27, 32], rel=0.005)


def test_a_column_can_be_named(tmp_path):
    path = sheet(tmp_path, "rate,stress A (Pa),stress B (Pa)", lambda rate, stress: f"{rate},{stress},{2 * rate}")
    result = solved("valve-products", sauce(readings={"file": path, "column": "stress B (Pa)"}))
    assert law_of(result) == pytest.approx([2, 1, 0])


def test_a_dataframe_is_read_with_its_assumed_units_named_and_is_saved_with_the_study(tmp_path):
    study = invtol.load(case("valve-products"), sauce(readings=pd.DataFrame(SAUCE, columns=["shear_rate", "stress"])))
    assert "sauce: the stress has no unit, so it was taken to be in Pa." in invtol.solve(study).notes
    study.save(tmp_path / "study.toml")
    assert invtol.load(tmp_path / "study.toml").to_dict()["products"]["sauce"]["readings"] == SAUCE


def test_a_built_in_name_lends_only_its_density():
    result = solved("valve-products", {"products": {"ketchup": {"readings": [[rate, "2 Pa*s"] for rate in RATES]}}})
    assert [figure(result, f"{key}[ketchup]") for key in LAW] == pytest.approx([2, 1, 0])
    assert any("typical data for density (" in note for note in result.notes)


@pytest.mark.parametrize("name", ["valve-products", "valve-outlet"])
def test_the_span_holds_the_true_gap_about_as_often_as_it_says(name):
    true, random, held = figure(solved(name, sauce(**LAW)), "max_gap[sauce]"), np.random.default_rng(1), 0
    for _ in range(10):
        low, high = span_of(solved(name, sauce(readings=[[x, y * random.lognormal(0, 0.02)] for x, y in SAUCE])))
        held += low < true < high < 1.5 * low
    assert held >= 8


def test_a_fit_inside_the_span_is_warned_of():
    sure, unsure = (solved("valve-products", sauce(readings=each)) for each in (SAUCE, SCATTERED))
    assert span_of(unsure)[0] < figure(unsure, "gap") < span_of(sure)[0]
    assert "cannot tell whether H6/g5 leaks too much" in " ".join(unsure.reasons)
    assert "cannot tell" not in " ".join(sure.reasons)


def test_a_filler_s_span_is_for_what_its_drive_leaves_of_the_limit():
    oil, study = sauce(readings=[[rate, 2 * rate] for rate in RATES]), case("filler-one-budget")
    result = solved("filler-one-budget", oil | {"require.error": "0.2 %"})
    left = 0.002 - figure(result, "drive_error[sauce]")
    fit = invtol.solve({"kind": "valve", "valve": study["valve"], "dose": study["dose"], **oil})
    gap = figure(fit, "gap") * (left / figure(fit, "error[sauce]")) ** (1 / 3)  # a Newtonian leak goes as k³
    assert span_of(result) == pytest.approx([gap, gap], rel=1e-3)


def test_a_wall_shear_rate_outside_the_readings_is_noted():
    wide = [[rate, 32 + 18.7 * rate**0.27] for rate in (1, 100, 1e4, 1e6)]
    notes = [" ".join(solved("valve-products", sauce(readings=each)).notes) for each in (SAUCE, wide)]
    assert "outside the 1 to 3000 1/s" in notes[0]
    assert "outside" not in notes[1]
    assert "in the outlet the wall shear rate" in " ".join(solved("valve-outlet", sauce(readings=SAUCE[:4])).notes)


def test_a_small_fall_and_a_poor_fit_are_noted():
    notes = " ".join(solved("valve-products", sauce(readings=[*SAUCE, [5000, 160]])).notes)
    assert "falls from 194.4 Pa at 3000 1/s to 160 Pa at 5000 1/s" in notes
    assert "follows the readings poorly" in notes


@pytest.mark.parametrize("seed", range(4))
def test_many_noisy_readings_are_judged_by_their_trend(seed):
    rates = np.logspace(-1, 3, 60)
    stresses = (40 + 9 * rates**0.55) * np.random.default_rng(seed).lognormal(0, 0.08, len(rates))
    result = solved("valve-products", sauce(readings=np.column_stack([rates, stresses])))
    assert law_of(result) == pytest.approx([9, 0.55, 40], rel=0.25)


def test_swapped_pairs_are_questioned():
    assert "shear rate first" in " ".join(solved("valve-products", sauce(readings=[[x**0.5, x] for x in RATES])).notes)


@pytest.mark.parametrize("name", ["valve-products", "filler-one-budget"])
def test_the_report_plots_the_fit(name, tmp_path):
    solved(name, sauce(readings=SAUCE)).save(tmp_path / "report.html")
    assert "Flow curve of sauce" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"readings": SAUCE[:3]}, "readings: too few readings.*at least 4"),
        ({"readings": [[10, 5]] * 6}, "too few readings.*not 1"),
        ({"readings": [[x, y / x] for x, y in SAUCE]}, "readings: the stress falls.*viscosities"),
        ({"readings": [[1, 50], [10, 49], [100, 48], [1000, 47]]}, "the stress falls"),
        ({"readings": [*SAUCE, [5000, 50]]}, "no law .* comes within 25 %"),
        ({"readings": [[x, 50] for x in RATES]}, "no law with a flow index"),
        ({"readings": [pair[::-1] for pair in SAUCE]}, "shear rate comes first"),
        ({"readings": [[0, 0], *SAUCE]}, "item 1.*leave this reading out"),
        ({"readings": [["10 rpm", 5], *SAUCE]}, "spindle's speed"),
        ({"readings": [[10, "5 mm"], *SAUCE]}, "not a unit of stress"),
        ({"readings": [1, 2, 3, 4]}, "is not a pair"),
        ({"readings": [[10, 5e7], *SAUCE]}, "no product has over.*decimal mark"),
        ({"viscosity": "1 MPa*s"}, r"no product has over.*you may mean mPa\*s"),
        (LAW | {"yield_stress": "32 MPa"}, "no product has over.*you may mean mPa"),
        ({"readings": 5}, "give pairs"),
        ({"readings": SAUCE, "yield_stress": 0}, "leave out yield_stress"),
        ({"readings": SAUCE, "density": None}, "give its density"),
    ],
)
def test_bad_readings_are_refused(keys, message):
    with pytest.raises(invtol.InputError, match=f"products.sauce.*{message}"):
        solved("valve-products", sauce(**keys))


@pytest.mark.parametrize(
    ("headings", "row", "message"),
    [
        ("shear rate,viscosity", lambda x, y: f"{x},{y / x}", "viscosity has no unit"),
        ("shear rate,stress (Pa*s)", lambda x, y: f"{x},{y}", "headed stress, but .* a unit of viscosity"),
        ("shear rate,viscosity (Pa)", lambda x, y: f"{x},{y}", "headed viscosity, but .* a unit of stress"),
        ("shear rate,viscosity (dyn/cm^2)", lambda x, y: f"{x},{y}", "headed viscosity, but .* a unit of stress"),
        ("shear rate,viscosity (MPa*s)", lambda x, y: f"{x},{1000 * y / x}", r"you may mean mPa\*s"),
        ("speed,torque", lambda x, y: f"{x},{y}", "no table of readings"),
        ("shear rate,stress", lambda x, y: f"{x},{y if x != 10 else ''}", "row 4: the stress is missing"),
        ("shear rate,stress,viscosity (Pa*s)", lambda x, y: f"{x},{10 * y},{y / x}", "stress is 10 times"),
        ("shear rate,stress,temperature", lambda x, y: f"{x},{y},20\n{x},{y / 2},40", "from 20 to 40"),
        ("product,shear rate,stress", lambda x, y: f"a,{x},{y}\nb,{x},{y}", "readings of 'a' and 'b'"),
    ],
)
def test_a_doubtful_sheet_is_refused(tmp_path, headings, row, message):
    with pytest.raises(invtol.InputError, match=f"products.sauce.readings.*{message}"):
        solved("valve-products", sauce(readings=sheet(tmp_path, headings, row)))


def test_exact_readings_show_no_round_off_and_no_empty_span():
    notes = " ".join(solved("valve-products", sauce(readings=[[x, 2 * x] for x in np.logspace(0, 4, 50)])).notes)
    assert "with a scatter of under 0.01 %" in notes
    assert "puts the greatest gap at " in notes
