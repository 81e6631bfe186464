"""Free tolerances, processes and adjustments, against closed forms and against SLSQP."""

import itertools
import math
import random

import numpy as np
import pytest
from brute_force import as_study, designs, extent, margin, meets, moments, random_stack, zones_of
from helpers import checked, figure, seeds, stack
from scipy.optimize import brentq, minimize

import invtol


def free(cost, nominal=10, low=0.001, high=0.5, **more):
    return {"nominal": nominal, "range": [low, high], "cost": cost, **more}


def by_slsqp(cost, margins, bounds, ftol=1e-10):
    """The least cost over one convex piece, or infinity. The variables are logarithms."""
    logs, best = np.log(bounds), math.inf
    for share in (0.4, 0.0, 0.1):
        start = logs[:, 0] + share * (logs[:, 1] - logs[:, 0])
        found = minimize(
            lambda x: np.log(cost(np.exp(x))),
            start,
            method="SLSQP",
            bounds=logs,
            constraints={"type": "ineq", "fun": lambda x: 100 * np.array(margins(np.exp(x)))},
            options={"ftol": ftol, "maxiter": 300},
        )
        if min(margins(np.exp(found.x))) > -1e-8:
            best = min(best, math.exp(found.fun))
            if found.success:
                break
    return best


@pytest.mark.parametrize("seed", seeds(45))
def test_any_mixture_equals_enumeration_with_slsqp_and_its_labels_hold(seed):
    rng = random.Random(seed)
    parts, limits = random_stack(seed, count=4, options=3)
    study, spans = as_study(parts, limits), {}
    for name in rng.sample(list(parts), rng.randint(1, 4)):
        spans[name] = [
            (
                low,
                round(low * rng.uniform(3, 40), 4),
                round(rng.uniform(0, 3), 2),
                round(rng.uniform(0.01, 0.3), 3),
                rng.choice([0.5, 1, 2]),
            )
            for low in rng.sample([0.002, 0.005, 0.02], rng.choice([1, 1, 2]))
        ]
        processes = {
            f"m{i}": {"range": [lo, hi], "cost": f"{a} + {b} / t**{k}"}
            for i, (lo, hi, a, b, k) in enumerate(spans[name])
        }
        del study["dimensions"][name]["options"]
        study["dimensions"][name]["processes"] = processes
    expected = math.inf
    for picks in itertools.product(*(spans.get(name, part.options) for name, part in parts.items())):
        taken = dict(zip(parts, picks, strict=True))
        fixed = sum(pick[2] for name, pick in taken.items() if name not in spans)

        def cost(ts, taken=taken, fixed=fixed):
            return fixed + sum(
                taken[name][2] + taken[name][3] / t ** taken[name][4] for name, t in zip(spans, ts, strict=True)
            )

        def margins(ts, taken=taken):
            zones = taken | {name: (-t, t) for name, t in zip(spans, ts, strict=True)}
            return [margin(parts, limit, zones) for limit in limits]

        if min(margins([taken[name][0] for name in spans])) >= 0:
            expected = min(expected, by_slsqp(cost, margins, [taken[name][:2] for name in spans]))
    result = invtol.solve(study)
    if expected == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=2e-5))
        assert meets(parts, limits, zones_of(parts, result.choices))


@pytest.mark.parametrize(("method", "power"), [("worst-case", 1), ("rss", 2)])
@pytest.mark.parametrize("size", [1e-4, 1, 1e3])
def test_reciprocal_costs_follow_lagrange_at_any_scale(method, power, size):
    """With cost b/t, t grows as b^(1/2) in the worst case and as b^(1/3) under RSS."""
    factors = np.array([1, 8, 27, 0.5])
    parts = {f"p{i}": free(f"{b} / t", 50 * size, 1e-5 * size, 10 * size) for i, b in enumerate(factors)}
    result = invtol.solve(stack(parts, formula="p0 + p1 - p2 - p3", min=-0.1 * size, max=0.1 * size, method=method))
    shape = factors ** (1 / (power + 1))
    assert [each.value for each in result.choices.values()] == pytest.approx(
        0.1 * size * shape / np.linalg.norm(shape, power), rel=1e-5
    )
    assert result.status == "optimal"


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("2 + 9 * exp(-30 * t)", lambda t: 2 + 9 * np.exp(-30 * t)),
        ("exp(-8 * t) / t**0.4", lambda t: np.exp(-8 * t) / t**0.4),
        ("5 - 20 * t", lambda t: 5 - 20 * t),
        ("6 - 300 * t**2", lambda t: 6 - 300 * t**2),
        ("max(8 - 150 * t, 3 - 10 * t)", lambda t: np.maximum(8 - 150 * t, 3 - 10 * t)),
        ("min(0.3 / t, 4 + 0.02 / t) + sin(120 * t)", lambda t: np.minimum(0.3 / t, 4 + 0.02 / t) + np.sin(120 * t)),
        ("0.1 / t + 40 * t", lambda t: 0.1 / t + 40 * t),
    ],
)
def test_any_cost_formula_reaches_the_least_on_a_fine_grid(text, function):
    parts = {"a": free(text, low=0.005, high=0.095), "b": free("0.1 / t", low=0.005)}
    result = invtol.solve(stack(parts, formula="a - b", min=-0.1, max=0.1, method="rss"))
    t = np.linspace(0.005, 0.095, 2_000_001)
    assert result.cost == pytest.approx((function(t) + 0.1 / np.sqrt(0.01 - t**2)).min(), rel=2e-6)
    assert result.status == "optimal"


def test_a_limit_that_only_the_tightest_ends_meet_leaves_the_other_parts_free():
    parts = {"a": free("1 / t", low=0.02), "b": free("1 / t", low=0.03), "c": free("1 / t")}
    study = stack(parts, formula="a - b", min=-0.05, max=0.05)
    study["requirements"]["z"] = {"formula": "a - c", "min": -0.1, "max": 0.1}
    result = invtol.solve(study)
    assert [each.label for each in result.choices.values()] == ["±0.02", "±0.03", "±0.08"]
    assert result.status == "optimal"


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
def test_an_adjusting_dimension_centres_the_chain(method):
    parts = {
        "housing": {"nominal": 50, "tolerance": "+0.1/0"},
        "shaft": free("1 / t", 47),
        "shim": {"nominal": 2, "tolerance": 0.02, "adjust": [1, 4]},
    }
    result = invtol.solve(stack(parts, formula="housing - shaft - shim", min=0.1, max=0.4, method=method))
    half = 0.15 if method != "statistical" else 0.15 * 3 / 2.999977
    expected = half - 0.07 if method == "worst-case" else math.sqrt(half**2 - 0.05**2 - 0.02**2)
    assert result.choices["nominal[shim]"].label == "2.8 mm"
    assert (result.status, result.choices["shaft"].value) == ("optimal", pytest.approx(expected, rel=1e-5))


def test_with_options_an_adjustment_allows_any_zone_that_fits_and_centres_it():
    parts = {
        "bore": {"nominal": 50, "options": ["H8", "H10", "H12"]},
        "shim": {"nominal": -49, "tolerance": 0.01, "adjust": [-50, -48]},
    }
    result = invtol.solve(stack(parts, formula="bore + shim", min=0.2, max=0.4))
    assert (result.status, result.choices["bore"].label) == ("optimal", "H10")
    assert result.choices["nominal[shim]"].drawn == pytest.approx(50.05 - 0.3)


def test_a_quality_loss_sets_the_tolerance_where_no_limit_does():
    """1/t + k t²/9 is least at t³ = 4.5/k."""
    result = invtol.solve(stack({"a": free("1 / t")}, formula="a", min=9, max=11, loss=4500))
    assert (result.status, result.choices["a"].value) == ("optimal", pytest.approx(0.1, rel=1e-4))
    assert figure(result, "quality_loss") == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
@pytest.mark.parametrize("count", [4, 7])
def test_a_quality_loss_counts_the_mean_off_target(seed, count):
    parts, (limit,) = random_stack(seed, count=count, requirements=1)
    limit.min = limit.max = None
    target = sum(extent(parts, limit, {name: part.options[1] for name, part in parts.items()})) / 2
    study = as_study(parts, [limit])
    study["requirements"]["r0"] |= {"loss": 2000, "target": target}
    totals = (
        cost + 2000 * ((found := moments(parts, limit, zones))[2] ** 2 + (found[0] - target) ** 2)
        for cost, zones in designs(parts)
    )
    result = invtol.solve(study)
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(totals), rel=1e-6))


@pytest.mark.parametrize(
    ("formula", "limits", "distribution"),
    [
        ("a * b / c", {"min": 9.8, "max": 10.25}, "normal"),
        ("hypot(a - 10, b - 10) + c", {"max": 10.2}, "normal"),
        ("min(a - b, 2 * (a - c))", {"min": -0.2, "max": 0.3}, "normal"),
        ("a + b - c", {"min": 9.8, "max": 10.2, "method": "statistical"}, "uniform"),
        ("a + b - c", {"min": 9.8, "max": 10.21, "method": "statistical", "reject_rate": "100 ppm"}, "triangular"),
    ],
)
def test_inexact_requirements_reach_what_slsqp_does_on_the_forward_model(formula, limits, distribution):
    factors = {"a": 1, "b": 3, "c": 0.5}

    def margins(ts):
        parts = {
            name: {"nominal": 10, "tolerance": t, "distribution": distribution}
            for name, t in zip(factors, ts, strict=True)
        }
        if "min(" in formula:
            return [0.2 - ts[0] - ts[1], 0.2 - 2 * (ts[0] + ts[2])]
        return [checked(parts, formula=formula, **limits).margin]

    expected = by_slsqp(
        lambda ts: sum(b / t for b, t in zip(factors.values(), ts, strict=True)),
        margins,
        [(0.01, 0.5)] * 3,
        ftol=1e-7,  # any finer, and SLSQP chases the round-off in the margins for many minutes
    )
    result = invtol.solve(
        stack(
            {name: free(f"{b} / t", distribution=distribution) for name, b in factors.items()},
            formula=formula,
            **limits,
        )
    )
    assert result.cost == pytest.approx(expected, rel=1e-4)
    assert result.optimality_gap is None or result.cost * (1 - result.optimality_gap) <= expected * (1 + 1e-6)


def test_a_sampled_rate_is_met_on_an_independent_sample_and_is_not_called_optimal():
    parts = {"a": free("1 / t", 20), "b": free("2 / t", 10, distribution="uniform"), "c": free("1 / t", 5)}
    result = invtol.solve(stack(parts, formula="a * b / c", min=39, max=41.2, method="statistical", reject_rate="1 %"))
    rng, t = np.random.default_rng(99), {name: each.value for name, each in result.choices.items()}
    y = (
        rng.normal(20, t["a"] / 3, 4_000_000)
        * rng.uniform(10 - t["b"], 10 + t["b"], 4_000_000)
        / rng.normal(5, t["c"] / 3, 4_000_000)
    )
    assert 0.0088 < np.mean((y < 39) | (y > 41.2)) <= 0.01
    assert result.status == "feasible"


def test_the_savings_match_closed_forms():
    parts = {"a": free("1 / t"), "b": free("9 / t")}
    result = invtol.solve(stack(parts, formula="a - b", min=-0.1, max=0.1))
    assert result.cost == pytest.approx((1 + 3) ** 2 / 0.1)
    assert figure(result, "saving[y]") == pytest.approx(160 - 16 / 0.11)
    assert figure(result, "rule_of_thumb_cost") == pytest.approx(10 / 0.05, rel=1e-3)


@pytest.mark.parametrize("seed", seeds(40))
def test_straight_costs_beside_far_steeper_ones_are_proven(seed):
    rng = np.random.default_rng(seed)
    factors, straight = 10 ** rng.uniform(-4, 4, 6), np.arange(6) % 2 == 0
    low, high, budget = 1e-5, 5, 0.1

    def tolerances(log_price):
        """Each minimises its cost + price × t²."""
        pull = factors / (2 * np.exp(log_price))
        return np.clip(np.where(straight, pull, pull ** (1 / 3)), low, high)

    best = tolerances(brentq(lambda each: np.linalg.norm(tolerances(each)) - budget, -50, 50, xtol=1e-14))
    dimensions = {
        f"p{i}": {"nominal": 10, "range": [low, high], "cost": f"{factor} * (6 - t)" if flat else f"{factor} / t"}
        for i, (factor, flat) in enumerate(zip(factors, straight, strict=True))
    }
    gap = {"formula": " + ".join(dimensions), "max": 60 + budget, "method": "rss"}
    result = invtol.solve({"kind": "stack", "dimensions": dimensions, "requirements": {"gap": gap}})
    assert result.status == "optimal"
    assert result.cost == pytest.approx(factors @ np.where(straight, 6 - best, 1 / best), rel=1e-7)
