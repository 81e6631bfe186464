"""The indices against published constants and plain arithmetic, and their intervals against the truth."""

import statistics

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import invtol
from invtol.variation import indices, shapes

READINGS = [10.02, 9.98, 10.01, 10.05, 9.97, 10.0, 10.03, 9.99, 10.04, 10.01]


def judged(values, **options):
    return invtol.capability(pd.DataFrame({"bore": values}), **options).features["bore"]


@pytest.mark.parametrize(
    ("size", "d2", "d3"),
    [(2, 1.128, 0.853), (3, 1.693, 0.888), (5, 2.326, 0.864), (10, 3.078, 0.797), (25, 3.931, 0.708)],
)
def test_the_constants_are_those_of_the_control_chart_tables(size, d2, d3):
    assert indices.range_moments(size) == (d2, pytest.approx(d3, abs=6e-4))


@pytest.mark.parametrize(("subgroup", "within"), [(None, 0.37 / 9 / 1.128), (5, (0.08 + 0.05) / 2 / 2.326)])
def test_indices_by_hand(subgroup, within):
    found, sigma = judged(READINGS, min=9.98, max=10.1, subgroup=subgroup), statistics.stdev(READINGS)
    assert (found.mean, found.sigma_within, found.sigma_overall) == pytest.approx((10.01, within, sigma))
    assert (found.cp, found.cpk) == pytest.approx((0.12 / (6 * within), 0.03 / (3 * within)))
    assert (found.pp, found.ppk) == pytest.approx((0.12 / (6 * sigma), 0.03 / (3 * sigma)))
    assert found.pp_interval == pytest.approx(found.pp * np.sqrt(np.array([2.700, 19.023]) / 9), rel=1e-3)  # χ² tables
    assert found.out_of_tolerance == 0.1  # a reading on the limit is inside it


def test_one_limit_gives_only_cpk_and_ppk():
    found = judged(READINGS, max=10.1)
    assert (found.cp, found.pp, found.pp_interval) == (None, None, None)
    assert found.ppk == pytest.approx(0.09 / (3 * statistics.stdev(READINGS)))


@pytest.mark.parametrize("values", [[10.1], [10.1] * 30])
def test_readings_that_do_not_vary_give_no_index(values):
    found = judged(values, min=10, max=11)
    assert (found.cpk, found.ppk, found.stable, found.normal, found.out_of_tolerance) == (None, None, None, None, 0)


@pytest.mark.parametrize(
    "subgroups", [None, np.arange(40) // 5, np.arange(40) // 20, np.repeat(range(7), [1, 2, 2, 3, 5, 7, 20])]
)
def test_the_intervals_cover_the_truth_95_times_in_100(subgroups):
    """The process has a mean of 0 and a σ of 1 in limits of -4 and 5."""
    covered = []
    for values in np.random.default_rng(0).normal(size=(2000, 40)):
        margin, row = min(values.mean() + 4, 5 - values.mean()), []
        for sigma in (indices.within_sigma(values, subgroups), indices.overall_sigma(values)):
            spread, nearest = indices.spread_index(-4, 5, sigma)[1], indices.margin_index(margin, 40, sigma)[1]
            row += [spread[0] < 9 / 6 < spread[1], nearest[0] < 4 / 3 < nearest[1]]
        covered.append(row)
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 4, abs=0.015)


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (stats.lognorm(0.5, loc=5), "long tail of high"),
        (stats.rayleigh(loc=5), "long tail of high"),
        (stats.weibull_max(1.5, loc=8), "long tail of low"),
        (stats.t(6, loc=8), "longer tails"),
        (stats.uniform(5, 2), "flatter"),
    ],
)
def test_readings_that_are_not_normal_get_indices_from_quantiles(truth, words):
    found = judged(truth.rvs(4000, random_state=1), min=1, max=15)
    low, median, high = truth.ppf([0.00135, 0.5, 0.99865])
    assert found.normal is False and words in " ".join(found.findings)
    assert found.fitted_pp == pytest.approx(14 / (high - low), rel=0.1)
    assert found.fitted_ppk == pytest.approx(
        min((median - 1) / (median - low), (15 - median) / (high - median)), rel=0.1
    )


def test_a_plain_skew_shows_in_twenty_readings():
    readings = np.array([3.98, 3.97, 3.99] * 4 + [4.08, 4.14, 4.15, 4.28, 4.29, 4.31, 4.39, 4.49])
    assert "long tail of high values" in shapes.departure_from_normal(readings)


@pytest.mark.parametrize("count", [12, 100, 3000])
def test_rounded_normal_readings_are_seldom_called_otherwise(count):
    samples = np.round(2 * np.random.default_rng(0).normal(size=(200, count)))
    assert sum(shapes.departure_from_normal(each) is not None for each in samples) <= 8
