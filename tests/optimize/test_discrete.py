"""Discrete optima against enumeration."""

import itertools
import math
import random

import pytest
from brute_force import Limit, as_study, designs, label, least_cost, margin, meets, random_stack, zones_of
from helpers import checked, seeds, stack

import invtol
from invtol.optimize.knapsack.search import Search


def assert_matches_enumeration(parts, limits):
    result, expected = invtol.solve(as_study(parts, limits)), least_cost(parts, limits)
    if expected is None:
        assert (result.status, result.choices, result.cost) == ("infeasible", {}, None)
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-9))
        assert meets(parts, limits, zones_of(parts, result.choices))


@pytest.mark.parametrize("seed", seeds(90))
def test_cost_equals_enumeration(seed):
    assert_matches_enumeration(*random_stack(seed))


@pytest.mark.parametrize("seed", seeds(6))
def test_cost_equals_enumeration_where_the_bound_must_prune(seed):
    assert_matches_enumeration(*random_stack(seed, count=8))


@pytest.mark.parametrize("seed", seeds(30))
def test_highs_alone_equals_enumeration(seed, monkeypatch):
    monkeypatch.setattr(Search, "_enumerate", lambda *_, **__: False)
    assert_matches_enumeration(*random_stack(seed, count=6))


@pytest.mark.parametrize("seed", seeds(4))
def test_shortlist_and_highs_agree_on_larger_studies(seed, monkeypatch):
    study = as_study(*random_stack(3 * seed + 1, count=16, options=5))
    listed = invtol.solve(study)
    monkeypatch.setattr(Search, "_enumerate", lambda *_, **__: False)
    branched = invtol.solve(study)
    assert (listed.status, listed.cost) == (branched.status, branched.cost and pytest.approx(branched.cost, rel=1e-6))


@pytest.mark.parametrize("listing", [True, False])
@pytest.mark.parametrize("seed", [seed for seed in seeds(36) if seed % 6 in (1, 5)])
def test_of_equal_costs_the_most_margin_wins(seed, listing, monkeypatch):
    if not listing:
        monkeypatch.setattr(Search, "_enumerate", lambda *_, **__: False)
    parts, limits = random_stack(seed, count=5)
    result = invtol.solve(as_study(parts, limits))
    room = [
        (-cost, min(margin(parts, limit, zones) for limit in limits))
        for cost, zones in designs(parts)
        if meets(parts, limits, zones)
    ]
    found = min(each.margin for each in result.requirements.values())
    assert found == pytest.approx(max(room)[1], abs=1e-6) if room else found < 0


@pytest.mark.parametrize("seed", seeds(40))
def test_an_infeasible_study_names_a_true_conflict_and_relaxations_that_do(seed):
    parts, limits = random_stack(seed, requirements=3)
    for limit in limits:
        step = 0.03 + 0.02 * (seed % 4)
        if limit.max is None:
            limit.min = round(limit.min + step, 3)
        else:
            limit.max = max(round(limit.max - step, 3), -math.inf if limit.min is None else limit.min + 0.01)
    study = invtol.load(as_study(parts, limits))
    result = invtol.solve(study)
    assert result.met == (least_cost(parts, limits) is not None)
    if not result.met:
        conflict = [limits[int(name[1:])] for name in result.conflict]
        assert least_cost(parts, conflict) is None
        assert all(least_cost(parts, [each for each in conflict if each is not out]) is not None for out in conflict)
        assert result.relaxations
        for relaxation in result.relaxations:
            changes = {
                f"requirements.{name}.{key}": value for name, each in relaxation.items() for key, value in each.items()
            }
            assert invtol.solve(study.changed(changes)).met


@pytest.mark.parametrize(
    ("formula", "method", "distribution"),
    [
        ("a * b / c + d", "worst-case", "normal"),
        ("a * b / c + d", "rss", "normal"),
        ("min(a - b, c - d + 4) + 40 * (c - 12)**2", "worst-case", "normal"),
        ("a + b - c + d", "statistical", "uniform"),
        ("a + b - c + d", "statistical", "triangular"),
    ],
)
@pytest.mark.parametrize("seed", seeds(3))
def test_search_equals_checking_each_design(formula, method, distribution, seed):
    """The forward models have tests of their own; here only the search over inexact rows is in question."""
    rng, nominals = random.Random(seed), {"a": 20, "b": 10, "c": 12, "d": 6}
    options = {
        name: {label((place * w, place * w + w)): round(rng.uniform(1, 2) / w**0.5, 2) for w in (0.02, 0.05, 0.1)}
        for name, place in zip(nominals, rng.choices([0, -1, -0.5], k=4), strict=True)
    }

    def fixed(labels):
        return {
            n: {"nominal": nominals[n], "tolerance": t, "distribution": distribution}
            for n, t in zip(nominals, labels, strict=True)
        }

    middle = checked(fixed([list(each)[1] for each in options.values()]), formula=formula, method=method)
    limits = {"formula": formula, "method": method, "min": middle.low - 0.01, "max": middle.high + 0.02}
    passing = [labels for labels in itertools.product(*options.values()) if checked(fixed(labels), **limits).met]
    free = {n: {"nominal": nominals[n], "options": options[n], "distribution": distribution} for n in nominals}
    result = invtol.solve(stack(free, **limits))
    expected = min(sum(options[n][t] for n, t in zip(nominals, labels, strict=True)) for labels in passing)
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected))


def test_a_time_limit_returns_a_verified_design_and_claims_no_proof():
    rng = random.Random(1)
    parts, limits = random_stack(4, count=300, options=6, requirements=1)
    for part in parts.values():
        part.options = [((low - high) / 2, (high - low) / 2, price) for low, high, price in part.options]
    limits = []
    for _ in range(40):
        coefficients = dict.fromkeys(rng.sample(list(parts), 25), 1)
        centre = sum(parts[name].nominal for name in coefficients)
        limits.append(Limit(coefficients, "rss", centre - 0.3, centre + 0.3))
    result = invtol.solve(as_study(parts, limits), time_limit=1)
    assert result.status == "feasible"
    assert 1e-6 < result.optimality_gap < 0.1
    assert any("Time ran out" in note for note in result.notes)
    zones = {name: (each.lower, each.upper) for name, each in result.choices.items()}
    assert meets(parts, limits, zones)


def test_very_many_options_stop_near_the_bound_and_do_not_use_up_the_time():
    """Like parts, where each step from ±0.02 to ±0.01 costs 1. The limit needs 600.5 steps, and so 601."""
    parts = {f"p{k}": {"nominal": 10, "options": {"0.01": 2 + k * 1e-7, "0.02": 1}} for k in range(1200)}
    gap = {"min": 12000 - 17.995, "max": 12000 + 17.995}
    result = invtol.solve({"kind": "stack", "dimensions": parts, "requirements": {"gap": gap}})
    assert result.cost == pytest.approx(1200 + 601 + 1e-7 * sum(range(601)), rel=5e-4)
    assert 1e-6 < result.optimality_gap <= 5e-4
    assert result.status == "feasible"
