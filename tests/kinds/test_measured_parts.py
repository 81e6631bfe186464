"""Parts that are given by their readings: their tails, screened lots, and readings outside the drawing."""

import numpy as np
import pytest
from helpers import checked, stack
from scipy import stats

import invtol

RANKS = (np.arange(50) + 0.5) / 50
BELL, FLAT = 20 + 0.01 * stats.norm.ppf(RANKS), 19.98 + 0.04 * RANKS
SORTED = {"nominal": 20, "tolerance": 0.02, "samples": FLAT.tolist(), "distribution": "screened"}


@pytest.mark.parametrize(("sizes", "z"), [(BELL, 3.6), (FLAT, 2), (BELL[::7], 5)])
def test_past_the_readings_a_tail_is_no_thinner_than_a_fitted_normal_one(sizes, z):
    least, most = sizes.mean() + z * sizes.std(ddof=1) * np.array([-1, 1])
    found = checked({"a": {"samples": sizes}}, min=least, max=most, method="statistical")
    for rate in (found.reject_below, found.reject_above):
        assert 0.99 <= rate / stats.norm.sf(z) <= 1.3


@pytest.mark.parametrize("formula", ["a", "-a", "a * abs(a) / 20"])
def test_a_screened_lot_ends_at_its_zone(formula):
    least, most = {"a": (19.98, 20.02), "-a": (-20.02, -19.98)}.get(formula, (19.96, 20.0401))
    assert checked({"a": SORTED}, formula=formula, min=least, max=most, reject_rate="1 ppm").reject_rate < 1e-9


def test_a_screened_lot_fills_its_zone_to_the_edge():
    assert checked({"a": SORTED}, max=20.018, method="statistical").reject_rate == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_screened_lot_reads_back(ending, tmp_path):
    invtol.solve(stack({"a": SORTED}, min=19.98, max=20.02, reject_rate="1 ppm")).save(path := tmp_path / f"a.{ending}")
    assert invtol.solve(path).met


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        (SORTED | {"tolerance": 0.01}, "lies outside its tolerance"),
        ({"samples": FLAT, "distribution": "screened"}, "sorted to a tolerance"),
        (SORTED | {"distribution": "uniform"}, "its samples are its distribution"),
    ],
)
def test_a_lot_that_cannot_be_as_described_is_refused(part, fault):
    with pytest.raises(invtol.InputError, match=fault):
        checked({"a": part}, max=21)


@pytest.mark.parametrize("method", ["worst-case", "rss", "modified-rss", "statistical"])
def test_the_summary_names_readings_outside_their_drawing(method):
    parts = {
        "bore": {"nominal": 10.1, "tolerance": 0.02, "samples": [10.08, 10.1, 10.12]},
        "pin": {"nominal": -10, "tolerance": 0.02, "samples": [10.01, 10.15, 10.13]},
    }
    summary = invtol.solve(stack(parts, min=0.05, max=0.15, method=method)).summary
    assert summary.endswith("lie outside the drawing for pin (2 of 3).")
