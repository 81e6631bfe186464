"""The stability check names what was put into the readings, and seldom anything else."""

import re

import numpy as np
import pytest

from invtol.variation.stability import instability

TIMES = np.arange(200)
NOISE = np.random.default_rng(0).normal(size=200)
STEADY = {
    "normal": lambda random, count: random.normal(size=count),
    "coarse gauge": lambda random, count: np.round(0.7 * random.normal(size=count)),
    "position": lambda random, count: random.rayleigh(size=count),
    "lognormal": lambda random, count: random.lognormal(0, 0.5, count),
}


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (6 * TIMES / 199, r"drift up by about (5\.[6-9]|6)"),
        (-6 * TIMES / 199, "drift down"),
        (-5.0 * (TIMES >= 120), r"step down by about [45].* near reading 121\."),
        (9.0 * (TIMES == 70), "Reading 71 lies beyond"),
        (-9.0 * np.isin(TIMES, [70, 150]), "2 readings lie beyond the control limits, and the first is number 71"),
        (1.3 * np.sin(TIMES / 3), "wander"),
    ],
)
def test_a_pattern_is_named(added, words):
    assert re.search(words, instability(NOISE + added))


def test_a_stray_subgroup_shows_only_in_its_mean():
    readings = np.where(TIMES % 40 == 7, 2.5, NOISE)
    assert instability(readings) is None
    assert instability(readings, TIMES % 40) == "The mean of subgroup 8 lies beyond the control limits."


@pytest.mark.parametrize("kind", STEADY)
@pytest.mark.parametrize(("count", "runs"), [(25, 300), (125, 300), (5000, 100)])
def test_false_alarms_are_rare_at_any_length(kind, count, runs):
    random = np.random.default_rng(1)
    assert sum(instability(STEADY[kind](random, count)) is not None for _ in range(runs)) <= 0.05 * runs


@pytest.mark.parametrize("readings", [[], [1, 2, 3], [5.0] * 30, [5.0] * 60 + [5.01]])
def test_few_or_equal_readings_show_nothing(readings):
    assert instability(readings) is None
