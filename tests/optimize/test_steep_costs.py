"""Costs that span many orders of magnitude, and solvers that fail: neither may give a false proof or a poor design."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import figure, seeds, stack
from scipy.optimize import brentq

import invtol
from invtol.optimize import dispatch
from invtol.problem.decisions import Setting


def with_processes(parts, budget):
    """Each process is (low, high, a, b, k), and costs a + b exp(-k t)."""
    dimensions = {
        f"p{index}": {
            "nominal": 0,
            "processes": {
                f"way{way}": {"range": [low, high], "cost": f"{a} + {b} * exp(-{k} * t)"}
                for way, (low, high, a, b, k) in enumerate(processes)
            },
        }
        for index, processes in enumerate(parts)
    }
    return stack(dimensions, formula=" + ".join(dimensions), max=budget)


def least_cost(processes, budget):
    """At the optimum, every cost that is not at an end of its range has the same slope."""
    low, high, a, b, k = np.array(processes).T
    if low.sum() > budget:
        return math.inf

    def tolerances(log_slope):
        return np.clip((np.log(b * k) - log_slope) / k, low, high)

    t = high if high.sum() <= budget else tolerances(brentq(lambda x: tolerances(x).sum() - budget, -1e4, 1e4))
    return float((a + b * np.exp(-k * t)).sum())


def test_an_exponential_cost_does_not_hide_the_cheap_process():
    grind = {"range": [0.002, 0.02], "cost": "8 + 20 * exp(-300 * t)"}
    costs = {"a": "30 * exp(-200 * t)", "b": "31 * exp(-200 * t)", "c": "2 + 0.1 / t"}
    parts = {
        name: {"nominal": 10, "processes": {"grind": grind, "turn": {"range": [0.02, 0.2], "cost": cost}}}
        for name, cost in costs.items()
    }
    result = invtol.solve(stack(parts, formula="a + b + c", min=29.7, max=30.3))
    # c takes its whole 0.2, and a and b share the other 0.1 so that they cost the same.
    assert (result.status, result.cost) == ("optimal", pytest.approx(2.5 + 2 * math.sqrt(30 * 31) * math.exp(-10)))


@pytest.mark.parametrize("seed", seeds(8))
def test_steep_costs_agree_with_trying_every_set_of_processes(seed):
    rng = random.Random(seed)

    def process(low, high, fixed_costs):
        return low, high, rng.choice(fixed_costs), rng.choice([1, 30, 1e4]), rng.choice([20, 100, 200, 500, 1000])

    parts = [[process(0.002, 0.02, [0, 8, 1e9]), process(0.02, 0.2, [0, 0, 2])] for _ in range(rng.randint(2, 4))]
    budget = round(rng.uniform(0.01, 0.12) * len(parts), 4)
    result = invtol.solve(with_processes(parts, budget))
    assert result.cost == pytest.approx(min(least_cost(each, budget) for each in itertools.product(*parts)), 1e-5, 0)


def test_options_a_range_and_a_temperature_together():
    options = {"+0.075/-0.025": 8.27, "+0.2/0": 1.4}
    parts = {
        "p0": {"nominal": 40.55, "options": options, "distribution": "uniform", "expansion": "80 ppm/K"},
        "p1": {"nominal": 18.29, "tolerance": 0.01, "cp": 1.33, "expansion": "80 ppm/K"},
        "f0": {"nominal": 87.39, "range": [0.005, 0.2], "cost": "1 + 0.00644 / t^2", "expansion": 0},
    }
    study = stack(parts, formula="p1 + f0 - p0", method="rss", min=64.8606, max=65.2992)
    result = invtol.solve(study | {"conditions": {"temperature": ["-40 degC", "85 degC"]}})
    cold = 1 - 60 * 80e-6
    room = 65.2992 - 87.39 - cold * (18.29 - 40.575)
    squared = room**2 - cold**2 * (3 * 0.05**2 + (0.01 / 1.33) ** 2)
    assert (result.status, result.cost) == ("optimal", pytest.approx(8.27 + 1 + 0.00644 / squared, rel=1e-4))


def test_a_cheaper_rule_of_thumb_is_used_and_voids_the_proof(monkeypatch):
    solve = dispatch.solve

    def wrongly_proven(context):
        found = solve(context)
        tightest = {name: Setting(span, span.low) for name, (span, _) in found.x.items()}
        return replace(found, x=tightest, cost=200, bound=200)

    monkeypatch.setattr(dispatch, "solve", wrongly_proven)
    parts = {name: {"nominal": 0, "range": [0.01, 0.5], "cost": "1 / t"} for name in "ab"}
    result = invtol.solve(stack(parts, formula="a + b", max=0.2))
    assert (result.status, result.optimality_gap) == ("feasible", None)
    assert result.cost == pytest.approx(2 / 0.1) == figure(result, "rule_of_thumb_cost")


@pytest.mark.parametrize("seed", seeds(4))
def test_options_a_range_and_a_temperature_agree_with_trying_every_option(seed):
    rng = random.Random(seed)
    zones = {(rng.randint(1, 20) / 200, rng.randint(1, 9) / 200): rng.randint(1, 9) for _ in range(3)}
    growth = 60 * 80e-6

    def offset_and_spread(up, down, factor):
        """The mean's distance from 50, and the 3σ of a uniform part."""
        return abs(90 - factor * (40 + (up - down) / 2) - 50), factor * math.sqrt(3) * (up + down) / 2

    def widest(zone, limit):
        pairs = [offset_and_spread(*zone, 1 + sign * growth) for sign in (-1, 1)]
        return min(math.sqrt(max(max(limit - offset, 0) ** 2 - spread**2, 0)) for offset, spread in pairs)

    limit = brentq(lambda x: widest(next(iter(zones)), x) - 0.006 - 0.002 * (seed % 9), 0, 1)
    options = {f"+{up}/-{down}": price for (up, down), price in zones.items()}
    parts = {
        "p": {"nominal": 40, "options": options, "distribution": "uniform", "expansion": "80 ppm/K"},
        "f": {"nominal": 90, "range": [0.005, 0.2], "cost": "0.006 / t^2", "expansion": 0},
    }
    study = stack(parts, formula="f - p", method="rss", min=50 - limit, max=50 + limit)
    result = invtol.solve(study | {"conditions": {"temperature": ["-40 degC", "80 degC"]}})
    costs = [price + 0.006 / min(t, 0.2) ** 2 for zone, price in zones.items() if (t := widest(zone, limit)) >= 0.005]
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(costs), rel=1e-5))
