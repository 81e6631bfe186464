"""Where no design will do, the closest is closest in the reject rate that is quoted."""

import itertools
import math
import random

import numpy as np
import pytest
from helpers import checked, seeds, stack
from scipy.stats import norm

import invtol


def test_the_closest_design_rejects_no_more_than_the_one_as_written():
    housing = {"nominal": 5.07, "tolerance": 0.03}
    spacer = {"nominal": 4.8, "tolerance": 0.12, "distribution": "lognormal(0.8)"}
    limits = {"formula": "housing - spacer", "min": 0.28, "max": 0.42, "reject_rate": "100 ppm"}
    as_written = checked({"housing": housing, "spacer": spacer}, **limits)
    closest = checked({"housing": housing, "spacer": spacer | {"adjust": [4.7, 5.0]}}, **limits)
    assert not closest.met
    assert closest.reject_rate <= as_written.reject_rate < 0.022


@pytest.mark.parametrize("seed", seeds(6))
def test_the_closest_design_has_the_fewest_rejects_of_all(seed):
    rng = random.Random(seed)
    zones = [[(rng.randint(1, 20) / 100, rng.randint(1, 20) / 100) for _ in range(3)] for _ in range(2)]
    parts = {
        name: {"nominal": 10, "options": {f"+{up}/-{down}": 1 + place for place, (up, down) in enumerate(own)}}
        for name, own in zip("ab", zones, strict=True)
    }
    reach = rng.choice([0, 0.03])
    parts["c"] = {"nominal": 1, "tolerance": 0.06} | ({"adjust": [1 - reach, 1 + reach]} if reach else {})
    low = round(21 + rng.uniform(-0.15, 0.05), 3)
    result = invtol.solve(stack(parts, formula="a + b + c", min=low, max=low + 0.1, reject_rate="100 ppm"))

    def fewest(taken):
        means = 21 + sum(up - down for up, down in taken) / 2 + np.linspace(-reach, reach, 601)
        sigma = math.hypot(0.12, *map(sum, taken)) / 6
        return (norm.cdf(low, means, sigma) + norm.sf(low + 0.1, means, sigma)).min()

    assert result.status == "infeasible"
    assert result.requirements["y"].reject_rate == pytest.approx(min(map(fewest, itertools.product(*zones))), rel=0.01)
