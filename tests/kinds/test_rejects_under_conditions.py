"""Each assembly is judged at its own worst condition, and is at most one reject."""

import math
import random
import tracemalloc

import numpy as np
import pytest
from helpers import seeds, stack
from scipy.stats import norm

import invtol

TILT = {"tilt": {"nominal": 0, "unit": "deg", "tolerance": 0.11}}


def state_of(parts, conditions, **requirement):
    return invtol.solve(stack(parts, **requirement) | {"conditions": conditions}).requirements["y"]


def test_each_circuit_peaks_at_its_own_resonance():
    parts = {
        "L": {"nominal": "10 mH", "tolerance": "2 %"},
        "C": {"nominal": "100 nF", "tolerance": "2 %"},
        "R": {"nominal": "1 ohm", "tolerance": "5 %"},
    }
    current = "1 V / sqrt(R^2 + (2*pi*f*L - 1/(2*pi*f*C))^2)"
    state = state_of(
        parts, {"f": {"from": "20 Hz", "to": "100 kHz"}}, formula=current, max="1020 mA", reject_rate="1 %"
    )
    assert (state.met, state.reject_rate) == (False, pytest.approx(norm.cdf(1 / 1.02, 1, 0.05 / 3), rel=0.04))


def test_each_gap_is_least_at_its_own_place_in_a_plane():
    sizes = {"c": (100, 1), "d": (70, 1), "r": (5, 0.06), "h": (5.1, 0.1)}
    parts = {name: {"nominal": nominal, "tolerance": tolerance} for name, (nominal, tolerance) in sizes.items()}
    travel, gap = {"from": 0, "to": 200}, "sqrt((x - c)^2 + (z - d)^2 + h^2) - r"
    state = state_of(parts, {"x": travel, "z": travel}, formula=gap, min=0, method="statistical")
    assert (state.met, state.reject_rate) == (False, pytest.approx(norm.sf(0.3 / math.hypot(0.06, 0.1)), rel=0.04))


@pytest.mark.parametrize("method", ["rss", "modified-rss", "worst-case", "statistical"])
def test_a_dip_between_two_points_of_the_grid_is_found(method):
    parts = {"h": {"nominal": 5.1, "tolerance": 0.15}, "w": {"nominal": 6, "tolerance": 0.15}}
    gap = "min(hypot(x - 1038, h), w + x / 1000) - 5"
    state = state_of(parts, {"x": {"from": 0, "to": 2000}}, formula=gap, min=0, method=method)
    assert (state.met, state.low_at["x"]) == (False, pytest.approx(1038, abs=0.01))
    if method == "statistical":
        assert state.reject_rate == pytest.approx(norm.sf(2), rel=0.04)
    else:
        assert state.low == pytest.approx(-0.05)


def test_an_assembly_that_breaks_both_limits_is_one_reject():
    study = stack(TILT, formula="x * tilt", min=-0.2, max=0.2, method="statistical") | {
        "conditions": {"x": [-100, 100]}
    }
    rate = 2 * norm.sf(0.002 / math.radians(0.11 / 3))
    state, simulated = invtol.solve(study).requirements["y"], invtol.simulate(study, 2_000_000)["y"]
    assert state.met
    for each in (state, simulated):
        assert (each.reject_rate, each.reject_below, each.reject_above) == pytest.approx((rate,) * 3, rel=0.05)


def test_a_tolerance_is_allocated_to_the_rate_of_assemblies_that_break_both_limits():
    parts = {"tilt": {"nominal": 0, "unit": "deg", "range": [0.01, 0.5], "cost": "1 / t"}}
    study = stack(parts, formula="x * tilt", min=-0.2, max=0.2, reject_rate="5 %") | {"conditions": {"x": [-100, 100]}}
    widest = 3 * math.degrees(0.002) / norm.isf(0.025)
    assert 0.97 * widest < invtol.solve(study).choices["tilt"].value <= widest


def test_rss_gives_no_reject_rate_where_that_would_need_sampling():
    assert state_of(TILT, {"x": [-100, 100]}, formula="x * tilt", min=-0.2, max=0.2, method="rss").reject_rate is None


def test_six_conditions_need_little_memory():
    parts = {f"p{k}": {"nominal": 10 + k, "tolerance": 0.05} for k in range(10)}
    conditions = {name: {"from": 0.5, "to": 2.5, "unit": "1"} for name in "uvw"}
    conditions |= {name: {"values": [1, 2, 3, 4], "unit": "1"} for name in "abc"}
    terms = " + ".join(f"p{k} * sin({'uvw'[k % 3]}) * {'abc'[k % 3]}" for k in range(10))
    tracemalloc.start()
    try:
        state = state_of(parts, conditions, formula=terms, max=581.5, reject_rate="1 %")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 500e6
    assert state.high == pytest.approx(4 * 145 + norm.isf(0.01) * 4 * 0.05 / 3 * 10**0.5, abs=0.01)


def mixed_study(seed):
    """A gap with a dip or a wave along a travel, and a random mix of other features. Returns its extremes too."""
    pick, rng, count = random.Random(seed), np.random.default_rng(seed), 200_000
    width, place = pick.choice([0.3, 3, 30]), pick.uniform(50, 150)
    rho, uniform, loads = pick.choice([0, 0.7]), pick.random() < 0.5, pick.choice([[0], [-1, 1], [-1, 0, 2]])
    alpha = pick.choice([0, 23e-6])
    parts = {
        "a": {"nominal": 20, "tolerance": 0.1, "expansion": f"{alpha * 1e6} ppm/K"},
        "b": {"nominal": 15, "tolerance": "+0.1/-0.02", "expansion": 0},
        "depth": {"nominal": 1, "tolerance": 0.1, "distribution": "uniform" if uniform else "normal", "expansion": 0},
        "c": {"nominal": place, "tolerance": 2, "expansion": 0},
        "lean": {"nominal": 0, "tolerance": 0.15, "expansion": 0},
    }
    shared, *own = rng.standard_normal((3, count))
    first, second = (rho**0.5 * shared + (1 - rho) ** 0.5 * each for each in own)
    a, b, lean = 20 + first * 0.1 / 3, 15.04 + second * 0.02, rng.normal(0, 0.05, count)
    depth, c = (
        rng.uniform(0.9, 1.1, count) if uniform else rng.normal(1, 0.1 / 3, count),
        rng.normal(place, 2 / 3, count),
    )
    if pick.random() < 0.5:
        shape = f"1 / (1 + ((x - c) / {width})^2)"
        most, least = 1, 1 / (1 + (np.maximum(c, 200 - c) / width) ** 2)
    else:
        shape, most, least = f"sin((x - c) / {width})", 1, -1
    rest = np.array([a * (1 + alpha * (t - 20)) - b + load * lean for t in (-20, 80) for load in loads])
    study = stack(parts, formula=f"a - b + load * lean - depth * {shape}") | {
        "conditions": {
            "x": {"from": 0, "to": 200},
            "load": {"values": loads, "unit": "1"},
            "temperature": ["-20 degC", "80 degC"],
        },
        "batches": {"lot": {"parts": ["a", "b"], "correlation": rho}} if rho else {},
    }
    return study, rest.min(axis=0) - depth * most, rest.max(axis=0) - depth * least, pick.choice([1, 3])


@pytest.mark.parametrize("seed", seeds(4))
def test_the_reject_rate_agrees_with_plain_monte_carlo_when_features_are_mixed(seed):
    study, lows, highs, count = mixed_study(seed)
    least, most = np.quantile(lows, 0.02), np.quantile(highs, 0.99)
    study["requirements"]["y"] |= {"min": least, "max": most, "reject_rate": "5 %", "count": count}
    rate = 1 - (1 - np.mean((lows < least) | (highs > most))) ** count
    assert invtol.solve(study).requirements["y"].reject_rate == pytest.approx(rate, rel=0.06)
