"""Each form of problem goes to its own method, which the result and the log name."""

import logging
import math

import pytest
from helpers import stack

import invtol
from invtol.optimize import dispatch

OPTIONS = {"nominal": 10, "options": {"0.01": 4, "0.02": 3, "0.05": 2, "0.1": 1}}
RANGE = {"nominal": 10, "range": [0.001, 0.5], "cost": "0.1 / t"}
PROCESSES = {"nominal": 10, "processes": {"fine": {"sigma": 0.01, "price": 2}, "rough": {"sigma": 0.02, "price": 1}}}


def parts(*kinds):
    return {f"p{index}": each for index, each in enumerate(kinds)}


# Each cost is worked out by hand; for the products, p0 × p1 is greatest with both at their upper limits.
STUDIES = {
    "enumeration": (stack(parts(OPTIONS, OPTIONS), max=20.1), 4),
    "knapsack": (stack(parts(*[OPTIONS] * 8), max=80.4), 16),
    "dual_newton": (stack(parts(*[RANGE] * 40), max=402), 80),
    "convex": (stack(parts(RANGE, RANGE), max=20.1), 4),
    "outer_approximation": (stack(parts(RANGE, OPTIONS), max=20.1), 4),
    "cutting_planes": (stack(parts(*[OPTIONS] * 4), formula="p0 * p1 * p2 * p3", max=10.0501**4), 8),
    "nonlinear": (stack(parts(RANGE, RANGE), formula="p0 * p1", max=10.05**2), 4),
    "plans": (stack(parts(*[PROCESSES] * 10), max=100.6), 15),
    "local_search": (
        invtol.Problem(
            [invtol.Range(name, 0.001, 0.5, cost=lambda t: 0.1 / t) for name in "ab"],
            [invtol.Requirement("y", lambda a, b: math.hypot(a, b), max=0.05 * math.sqrt(2))],
        ),
        4,
    ),
}


@pytest.mark.parametrize("method", dispatch.METHODS)
def test_each_method_solves_its_own_form_and_is_named(method, caplog):
    study, cost = STUDIES[method]
    with caplog.at_level(logging.INFO, "invtol"):
        result = invtol.solve(study)
    assert (result.to_dict()["solver"], result.cost) == (method, pytest.approx(cost))
    assert result.status == ("feasible" if method == "local_search" else "optimal")
    assert caplog.messages[0] == f"solving by {method}"


def test_a_check_names_no_method():
    assert invtol.solve(stack({"a": {"nominal": 1, "tolerance": 0.1}})).solver is None
