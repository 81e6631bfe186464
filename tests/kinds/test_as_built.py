"""A stack's measurements, the uncertainty that they leave, and the cures for its rejects."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import checked, figure, stack
from scipy import integrate, stats

import invtol

DRAWING = {"housing": {"nominal": 60, "tolerance": 0.06}, "shaft": {"nominal": 40, "tolerance": 0.06, "direction": -1}}


def measured(table, dimensions=DRAWING, **requirement):
    return stack(dimensions, **requirement) | {"measurements": table}


def normal_lot(count, mean, sigma, seed=0):
    """Readings that lie on a normal distribution's quantiles, in a random order."""
    return np.random.default_rng(seed).permutation(stats.norm.ppf((np.arange(count) + 0.5) / count, mean, sigma))


def test_readings_of_one_assembly_keep_their_correlation():
    random = np.random.default_rng(0)
    warmth = random.uniform(-0.04, 0.04, 400)
    table = pd.DataFrame(
        {"housing": 60 + warmth + random.normal(0, 0.004, 400), "shaft": 40 + warmth + random.normal(0, 0.003, 400)}
    )
    gaps = table.housing - table.shaft
    result = invtol.solve(measured(table, min=19.9, max=20.1, method="statistical"))
    state = result.requirements["y"]
    assert (state.mean, state.sigma) == pytest.approx((gaps.mean(), gaps.std()))
    assert invtol.simulate(measured(table))["y"].sigma == pytest.approx(gaps.std(), rel=0.08)  # its tails are fuller
    assert invtol.solve(measured(table, method="rss")).requirements["y"].sigma == pytest.approx(gaps.std())
    assert figure(result, "sigma_as_drawn[y]") == pytest.approx(0.02 * 2**0.5)
    assert figure(result, "rejects_as_drawn[y]") == pytest.approx(2 * stats.norm.sf(0.1 / 0.02 / 2**0.5))


def test_serial_numbers_join_the_readings_of_two_files(tmp_path):
    housing = normal_lot(50, 60, 0.01)
    shaft = housing - 20 + normal_lot(50, 0, 0.002, seed=1)
    serials = [f"A{number}" for number in range(50)]
    pd.DataFrame({"serial": serials, "housing": housing}).to_csv(tmp_path / "one.csv", index=False)
    pd.DataFrame({"serial": serials, "shaft (in)": shaft / 25.4})[::-1].to_csv(tmp_path / "two.csv", index=False)
    study = invtol.StackStudy(**measured(str(tmp_path / "*.csv"), method="rss"))
    assert invtol.solve(study).requirements["y"].sigma == pytest.approx(np.std(housing - shaft, ddof=1))
    study.save(tmp_path / "saved.toml")
    assert invtol.load(tmp_path / "saved.toml") == study


def test_a_copy_varies_on_its_own_unless_it_was_measured_too():
    plates = {"a": {"nominal": 2, "tolerance": 0.05}, "b": {"same_as": "a"}}
    lot = normal_lot(40, 2, 0.01)
    for table, sigmas in (({"a": lot}, 2**0.5), ({"a": lot, "b": lot + 0.01}, 2)):
        state = invtol.solve(measured(pd.DataFrame(table), plates, method="rss")).requirements["y"]
        assert state.sigma == pytest.approx(sigmas * lot.std(ddof=1))


def test_free_tolerances_are_chosen_around_parts_that_were_measured_together():
    housing = normal_lot(60, 60, 0.02)
    table = pd.DataFrame({"housing": housing, "shaft": housing - 20 + normal_lot(60, 0, 0.01, seed=1)})
    parts = DRAWING | {"shim": {"nominal": 1, "range": [0.001, 0.2], "cost": "1 / t"}}
    result = invtol.solve(measured(table, parts, max_sigma=0.02, method="rss"))
    left = 0.02**2 - (table.housing - table.shaft).var()
    assert result.choices["shim"].value == pytest.approx(3 * left**0.5, rel=1e-4)


def test_the_headline_names_readings_outside_the_drawing_and_a_note_names_a_drift():
    table = pd.DataFrame({"shaft": np.linspace(39.97, 40.07, 51) + normal_lot(51, 0, 1e-4)})
    result = invtol.solve(measured(table, min=19, max=21))
    assert re.search(r"But readings lie outside the drawing for shaft \([56] of 51\)", result.summary)
    assert any("shaft is not stable" in note and "drift up" in note for note in result.notes)


@pytest.mark.parametrize(("count", "draw"), [(30, "standard_normal"), (100, "standard_normal"), (100, "logistic")])
def test_the_interval_of_a_reject_rate_covers_the_truth(count, draw):
    random, trials, covered = np.random.default_rng(count), 200, 0
    scale = 0.02 if draw == "standard_normal" else 0.011
    shape = stats.norm(0, scale) if draw == "standard_normal" else stats.logistic(0, scale)
    truth = integrate.quad(
        lambda x: stats.norm.pdf(x, 0, 0.01) * (shape.cdf(x - 0.05) + shape.sf(x + 0.06)), -0.1, 0.1
    )[0]
    for _ in range(trials):
        shaft = {"nominal": 40, "direction": -1, "samples": 40 + scale * getattr(random, draw)(size=count)}
        state = checked({"housing": {"nominal": 60, "tolerance": 0.03}, "shaft": shaft}, min=19.94, max=20.05)
        covered += state.reject_interval[0] <= truth <= state.reject_interval[1]
    assert 0.91 <= covered / trials <= 0.99


def test_an_unsettled_verdict_says_how_many_more_readings_would_settle_it():
    def solved(count):
        table = pd.DataFrame({"shaft": normal_lot(count, 40, 0.02)})
        return invtol.solve(measured(table, min=19.9, max=20.1, reject_rate="0.1 %"))

    few = solved(20)
    assert few.met
    assert "too few to settle the verdict on y" in few.summary
    more = int(re.search(r"About (\d+) more readings", " ".join(few.reasons))[1])
    assert "too few" in solved(20 + more // 2).summary
    assert "too few" not in solved(20 + 3 * more // 2).summary


def test_a_feature_that_matches_no_dimension_is_refused_or_doubted():
    table = pd.DataFrame({"Dia 40": normal_lot(20, 40, 0.01), "housing": normal_lot(20, 60, 0.01, seed=1)})
    with pytest.raises(invtol.InputError, match=r"measurements: no feature matches a dimension.*names"):
        invtol.load(measured(table[["Dia 40"]]))
    assert 'names = { shaft = "Dia 40" }' in invtol.solve(measured(table)).summary
    paired = invtol.solve(measured({"file": table, "names": {"shaft": "Dia 40"}}))
    assert not paired.doubts
    assert paired.requirements["y"].sigma == pytest.approx((table.housing - table["Dia 40"]).std())


def test_readings_do_not_stand_for_a_tolerance_that_is_free():
    parts = DRAWING | {"housing": {"nominal": 60, "options": [0.03, 0.06]}}
    result = invtol.solve(measured(pd.DataFrame({"housing": normal_lot(20, 60, 0.001)}), parts, method="rss"))
    assert result.requirements["y"].sigma == pytest.approx(0.02 * 2**0.5)
    assert any("readings of housing are not used" in note for note in result.notes)


OFF_CENTRE = {
    "wide": {"nominal": 10, "tolerance": 0.06, "cp": 0.8},
    "off": {"nominal": 5, "tolerance": 0.06, "cp": 2, "mean_shift": "60 %", "direction": -1},
}


@pytest.mark.parametrize("formula", ["wide - off", "log(exp(wide - off))"])
def test_each_cure_has_the_rate_of_its_own_distribution(formula, tmp_path):
    result = invtol.solve(stack(OFF_CENTRE, formula=formula, min=4.92, max=5.08, failure_cost=100))
    wide, off = stats.norm(0, 0.025), stats.norm(0.036, 0.01)

    def rate(one, other, low=-0.2, high=0.2):
        outside = integrate.quad(lambda x: one.pdf(x) * (other.sf(x + 0.08) + other.cdf(x - 0.08)), low, high)[0]
        return outside / (one.cdf(high) - one.cdf(low))

    expected = {
        "wide": {"centred": rate(wide, off), "sorted": rate(wide, off, -0.06, 0.06), "exact": off.sf(0.08)},
        "off": {
            "centred": rate(wide, stats.norm(0, 0.01)),
            "sorted": rate(off, wide, -0.06, 0.06),
            "exact": 2 * wide.sf(0.08),
        },
    }
    for part, rates in expected.items():
        assert result.requirements["y"].what_if[part] == pytest.approx(rates, rel=1e-3 if "log" not in formula else 0.1)
    text = str(result)
    assert text.index("centre off in its zone") < text.index("sort wide to its zone")
    (tmp_path / "saved.json").write_text(json.dumps(result.to_dict()))
    assert invtol.load_result(tmp_path / "saved.json").to_dict() == result.to_dict()


def test_the_cures_do_not_outlast_the_time_limit():
    parts = {f"x{at}": {"nominal": 10, "range": [0.005, 0.5], "cost": "1 / t"} for at in range(12)}
    farthest = f"max({', '.join(f'abs({name} - 10)' for name in parts)})"
    result = invtol.solve(stack(parts, formula=farthest, max=0.3, reject_rate="1 ppm"), time_limit=0.5)
    assert not any(each.what_if for each in result.requirements.values())


def test_centring_an_inspected_part_moves_its_process_and_not_its_limits():
    inspection = {"price": 0, "options": [0.03], "required": True}
    part = {
        "nominal": 10,
        "processes": {"turned": {"sigma": 0.02, "offset": 0.02, "price": 1}},
        "inspection": inspection,
    }
    state = checked({"a": part}, min=9.96, max=10.02, failure_cost=100)
    assert state.what_if["a"]["centred"] == pytest.approx(stats.truncnorm.sf(1, -1.5, 1.5), rel=2e-3)


def test_exact_parts_on_a_limit_of_zero_are_no_rejects():
    parts = {
        "a": {"nominal": 0.3, "tolerance": 0.03},
        "b": {"nominal": -0.1, "tolerance": 0},
        "c": {"nominal": -0.2, "tolerance": 0},
    }
    assert checked(parts, min=0, method="statistical").what_if["a"]["exact"] == 0


def test_a_part_cannot_follow_both_a_batch_and_its_readings():
    table = pd.DataFrame({"housing": normal_lot(20, 60, 0.01), "shaft": normal_lot(20, 40, 0.01)})
    with pytest.raises(invtol.InputError, match=r"batches\.lot\.parts: the readings of"):
        invtol.load(measured(table) | {"batches": {"lot": {"parts": ["housing", "shaft"], "correlation": 0.5}}})


def test_a_diff_sums_up_readings_that_changed():
    old, new = (invtol.load(measured(pd.DataFrame({"shaft": [39.99 + shift, 40.01 + shift]}))) for shift in (0, 0.02))
    (change,) = invtol.diff(old, new).changes
    assert change.new == "2 readings (mean 40.02, σ 0.0141)"


def test_a_measured_spread_does_not_follow_an_adjusted_nominal():
    dimensions = {"housing": {"nominal": 60, "tolerance": "0.5 %", "adjust": [55, 65]}}
    with pytest.raises(invtol.InputError, match="changes with the size within adjust; give the deviations as numbers"):
        invtol.solve(measured(pd.DataFrame({"housing": normal_lot(50, 60, 0.01)}), dimensions, min=62, max=63))


LOTS = {
    "flat": lambda random: random.uniform(-0.035, 0.035, 1000),
    "two cavities": lambda random: random.choice([-0.02, 0.02], 1000) + random.normal(0, 0.003, 1000),
    "one stray": lambda random: np.append(random.normal(0, 0.012, 119), -0.5),
}


@pytest.mark.parametrize("lot", LOTS)
def test_a_lot_gets_no_tail_that_its_readings_rule_out(lot):
    deviations = LOTS[lot](np.random.default_rng(0))
    truth = np.mean(stats.norm.sf((0.06 - deviations) / 0.012) + stats.norm.sf((0.06 + deviations) / 0.012))
    shaft = {"nominal": 40, "direction": -1, "samples": 40 + deviations}
    dimensions = {"housing": {"nominal": 60, "tolerance": 0.036}, "shaft": shaft}
    result = invtol.solve(stack(dimensions, min=19.94, max=20.06, method="statistical"))
    assert result.requirements["y"].reject_rate == pytest.approx(truth, rel=0.25)
    assert any("The readings of shaft are not normal" in note for note in result.notes)


@pytest.mark.parametrize("odd", [np.nextafter(10, 11), 10.003])
def test_one_finer_reading_does_not_change_the_gauges_step(odd):
    sizes = np.repeat([9.99, 10, 10.01], [50, 100, 50])
    rates = [
        checked({"a": {"nominal": 10, "samples": each}}, min=9.985, max=10.015, method="statistical").reject_rate
        for each in (sizes, np.append(sizes, odd))
    ]
    assert rates[1] == pytest.approx(rates[0], rel=0.5)
