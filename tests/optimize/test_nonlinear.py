"""Nonlinear answers and their proofs, against closed forms and against SLSQP on the corners of the zones."""

import itertools
import math
import random

import numpy as np
import pytest
from helpers import case, seeds, solved, stack
from scipy.optimize import minimize, minimize_scalar

import invtol
from invtol.optimize.nonlinear import branch_and_bound, sequential_convex

MONOTONE = {
    "a * b / c": lambda a, b, c: a * b / c,
    "a**4 / (b**3 * c)": lambda a, b, c: a**4 / (b**3 * c),
    "acos((a + b) / (a + b + c))": lambda a, b, c: np.arccos((a + b) / (a + b + c)),
    "exp(a / 30) * log(b + c) - d * e / f": lambda a, b, c, d, e, f: np.exp(a / 30) * np.log(b + c) - d * e / f,
    "max(a * b, c * d) + e": lambda a, b, c, d, e: np.maximum(a * b, c * d) + e,
}


def at_corners(function, nominals, tolerances):
    corners = np.array(list(itertools.product((-1, 1), repeat=len(nominals)))).T
    return function(*(np.asarray(nominals)[:, None] + np.asarray(tolerances)[:, None] * corners))


def least_by_slsqp(function, nominals, factors, least, most, ranges):
    """The least Σ factor / t with every corner within the limits, in the logarithm of t."""

    def room(logs):
        values = at_corners(function, nominals, np.exp(logs))
        return np.append(values - least, most - values) / (most - least)

    bounds, options = np.log(ranges), {"ftol": 1e-11, "maxiter": 500}
    found = minimize(
        lambda logs: np.log(factors @ np.exp(-logs)),
        bounds[:, 0],
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": room},
        options=options,
    )
    return math.exp(found.fun) if room(found.x).min() > -1e-6 else math.inf


def random_mechanism(seed):
    rng = random.Random(seed)
    formula, function = list(MONOTONE.items())[seed % len(MONOTONE)]
    names = function.__code__.co_varnames
    nominals, factors = [rng.randint(8, 40) for _ in names], np.array([rng.randint(5, 50) / 100 for _ in names])
    values = at_corners(function, nominals, [rng.uniform(0.02, 0.4) for _ in names])
    return formula, function, dict(zip(names, nominals, strict=True)), factors, float(values.min()), float(values.max())


@pytest.mark.parametrize("seed", seeds(10))
def test_a_worst_case_of_ranges_is_proven_at_the_least_cost(seed):
    formula, function, nominals, factors, least, most = random_mechanism(seed)
    parts = {
        name: {"nominal": nominal, "range": [0.002, 1.5], "cost": f"{factor} / t"}
        for (name, nominal), factor in zip(nominals.items(), factors, strict=True)
    }
    result = invtol.solve(stack(parts, formula=formula, min=least, max=most))
    expected = least_by_slsqp(function, [*nominals.values()], factors, least, most, [(0.002, 1.5)] * len(parts))
    assert (result.status, result.solver, result.cost) == ("optimal", "nonlinear", pytest.approx(expected, rel=1e-5))


@pytest.mark.parametrize("seed", [seed for seed in seeds(8) if seed % len(MONOTONE) < 3])
def test_a_worst_case_of_processes_equals_the_best_of_each_set(seed):
    formula, function, nominals, factors, least, most = random_mechanism(seed)
    ways = {"fine": ((0.002, 0.1), 0.3, 1), "rough": ((0.06, 1.5), 0, 2)}  # range, set-up cost, factor on b / t
    parts = {
        name: {
            "nominal": nominal,
            "processes": {way: {"range": [*ends], "cost": f"{a} + {k * b} / t"} for way, (ends, a, k) in ways.items()},
        }
        for (name, nominal), b in zip(nominals.items(), factors, strict=True)
    }
    expected = min(
        sum(setups) + least_by_slsqp(function, [*nominals.values()], factors * multiples, least, most, ranges)
        for ranges, setups, multiples in (
            zip(*each, strict=True) for each in itertools.product(ways.values(), repeat=3)
        )
    )
    result = invtol.solve(stack(parts, formula=formula, min=least, max=most))
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-5))


@pytest.mark.parametrize("seed", seeds(5))
def test_a_worst_case_of_options_equals_enumeration(seed):
    formula, function, nominals, factors, least, most = random_mechanism(seed)
    widths = [0.02, 0.05, 0.1, 0.2, 0.4]
    parts = {
        name: {"nominal": nominal, "options": {str(t): factor / t for t in widths}}
        for (name, nominal), factor in zip(nominals.items(), factors, strict=True)
    }
    designs = sorted(itertools.product(widths, repeat=len(parts)), key=lambda ts: factors @ (1 / np.array(ts)))
    spans = ((ts, at_corners(function, [*nominals.values()], ts)) for ts in designs)
    best = next(ts for ts, values in spans if least <= values.min() and values.max() <= most)
    result = invtol.solve(stack(parts, formula=formula, min=least, max=most))
    expected = pytest.approx(factors @ (1 / np.array(best)))
    assert (result.status, result.solver, result.cost) == ("optimal", "cutting_planes", expected)


def position_cost():
    """With r = hypot(tx, ty), the two offsets cost (0.1^⅔ + 0.25^⅔)^1.5 / r; and 2 r + form / 2 ≤ 0.2."""
    both = (0.1 ** (2 / 3) + 0.25 ** (2 / 3)) ** 1.5
    return (math.sqrt(2 * both) + math.sqrt(0.05 / 2)) ** 2 / 0.2


def ratio_cost():
    """At a = 100 and b = 50 the slopes are 1/50 and 2/50, and their RSS may be 0.01."""
    return 0.1 * (0.02 ** (2 / 3) + 0.04 ** (2 / 3)) ** 1.5 / 0.01


def loss_cost():
    """Each tolerance's 0.1 / t + 10 (s t / 3)² is least on its own, which leaves a search over the nominal."""

    def at(a):
        slopes = np.array([2 * a / 5, a * a / 25])
        t = (0.9 / (20 * slopes**2)) ** (1 / 3)
        return (0.1 / t + 10 * (slopes * t / 3) ** 2).sum() + 10 * (a * a / 5 - 10) ** 2

    return minimize_scalar(at, bounds=(6, 8), options={"xatol": 1e-10}).fun


KNOWN = {
    "position": position_cost(),
    "rss-adjust-ratio": ratio_cost(),
    "loss-adjust-square": loss_cost(),
    "max-branch-three": 1 / 0.2 + 1 / 0.2 + 0.1 / 0.02,
    "relaxation-refused": 0,
}


@pytest.mark.parametrize("name", KNOWN)
def test_kinks_and_moving_nominals_reach_their_closed_forms(name):
    result = solved(name)
    assert (result.status, result.cost) == ("optimal", pytest.approx(KNOWN[name], rel=1e-5))


@pytest.mark.parametrize("name", KNOWN)
def test_the_local_search_alone_reaches_them_too(name, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "is_within_reach", lambda _: False)
    assert solved(name).cost == pytest.approx(KNOWN[name], rel=1e-4)


@pytest.mark.parametrize("name", ["position", "max-branch-three"])
def test_the_bound_holds_when_the_local_search_is_poor(name, monkeypatch):
    run = sequential_convex.SequentialConvex.run
    monkeypatch.setattr(sequential_convex.SequentialConvex, "run", lambda self, *given: run(self, *given, most=1))
    result = solved(name, time_limit=10)
    assert KNOWN[name] * 0.99 <= result.cost * (1 - result.optimality_gap) <= KNOWN[name] * (1 + 1e-8)


def test_the_edge_of_a_domain_is_a_limit_too():
    """Only the arc's domain binds: hub + 2 × roller ≤ ring leaves 0.295 to share."""
    result = solved(
        "clutch",
        {
            "requirements.output.min": None,
            "requirements.output.max": 1,
            "dimensions.hub.range": [0.001, 0.3],
            "dimensions.ring.range": [0.001, 0.3],
        },
    )
    expected = (math.sqrt(0.05) + math.sqrt(2 * 0.01) + math.sqrt(0.08)) ** 2 / 0.295
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-5))


def test_an_impossible_nonlinear_limit_is_proven_so():
    result = solved("spring", {"requirements.output.min": 4.83, "requirements.output.max": 4.85})
    assert result.status == "infeasible"
    assert not any("could not prove" in note for note in result.notes)


@pytest.mark.parametrize("max_sigma", [0.104, 0.11, 0.05])
def test_a_suggested_relaxation_solves(max_sigma):
    study = invtol.load(case("relaxation-refused"), {"requirements.r.max_sigma": max_sigma})
    result = invtol.solve(study)
    assert result.relaxations
    for relaxation in result.relaxations:
        assert invtol.solve(study.changed({f"requirements.r.{key}": v for key, v in relaxation["r"].items()})).met


def test_a_loose_bound_stays_out_of_the_headline(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "is_within_reach", lambda _: False)
    result = solved("clutch")
    assert result.to_dict()["optimality_gap"] > 0.2
    assert "could still be saved" not in str(result)
    assert "not proven cheapest" in str(result)


def test_rss_far_from_a_kink_is_proven_with_options_beside_processes():
    def made(nominal, fine, rough):
        processes = {"x": {"range": [0.005, 0.2], "cost": f"1 + {fine} / t"}}
        return {"nominal": nominal, "processes": processes | {"y": {"range": [0.05, 1], "cost": f"{rough} / t"}}}

    prices = {0.1615: 1.858, 0.2936: 0.915, 0.4697: 0.563}
    dimensions = {
        "a": {
            "nominal": 11,
            "options": {"0.1132": 3.252, "0.2076": 1.67, "+0.755/0": 1.03, "0.604": 0.625, "+1.8875/0": 0.376},
        },
        "b": {
            "nominal": 11,
            "options": {"0.1162": 3.661, "0.213": 1.734, "0.3873": 0.954, "0.6196": 0.63, "0.9682": 0.424},
        },
        "c": made(39, 0.064, 0.167),
        "d": made(19, 0.087, 0.175),
        "e": {"nominal": 12, "options": {"+0.1761/0": 3.141} | {str(t): price for t, price in prices.items()}},
    }
    room = 0.18877
    gap = {"formula": "max(a - b, c - d) + e / 3", "method": "rss", "min": 24 - room}
    result = invtol.solve({"kind": "stack", "dimensions": dimensions, "requirements": {"gap": gap}})
    # a and b never count, e's one-sided zone is too dear, and c and d share the rest in Spotts's proportions.
    least = min(
        price + fixed_c + fixed_d + (c ** (2 / 3) + d ** (2 / 3)) ** 1.5 / math.sqrt(room**2 - (t / 3) ** 2)
        for t, price in prices.items()
        for fixed_c, c in ((1, 0.064), (0, 0.167))
        for fixed_d, d in ((1, 0.087), (0, 0.175))
    )
    assert (result.status, result.cost) == ("optimal", pytest.approx(0.376 + 0.424 + least, rel=1e-6))


def test_the_saving_from_a_looser_limit_on_a_curved_requirement_is_that_of_the_closed_form():
    """By symmetry both sides take one t, with (10 + t)² at the limit. The limit is moved by a tenth of ±4."""
    sides = {name: {"nominal": 10, "range": [0.001, 1], "cost": "1 / t"} for name in "ab"}
    area = {"formula": "a * b", "min": 96, "max": 104}
    result = invtol.solve({"kind": "stack", "dimensions": sides, "requirements": {"area": area}})
    cost, looser = (2 / (limit**0.5 - 10) for limit in (104, 104.4))
    assert result.cost == pytest.approx(cost)
    assert f"would save {cost - looser:.3g} " in " ".join(result.reasons)
