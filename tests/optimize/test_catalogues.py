"""Choices among hundreds of catalogue sizes, which must fit in memory."""

import tracemalloc

import numpy as np
import pytest
from helpers import stack
from scipy import sparse

import invtol
from invtol.optimize.knapsack.lagrangian import Relaxation
from invtol.optimize.knapsack.pruning import shortlist


def test_four_resistors_in_series():
    options = {"0.1 %": 0.1, "0.5 %": 0.03, "1 %": 0.01}
    resistor = {"nominal": 10, "series": "E96", "adjust": [1, 1000], "options": options}
    result = invtol.solve(stack(dict.fromkeys("abcd", resistor), formula="a + b + c + d", min=497, max=503))
    # Four at 1 % vary by ±5, which is too much. 487 at 0.5 % with 11, 1 and 1 at 1 % vary by ±2.6.
    assert result.cost == pytest.approx(0.03 + 3 * 0.01)


def test_a_list_of_designs_that_all_fit_needs_little_memory():
    costs = np.random.default_rng(0).random((3, 1000))
    relaxation = Relaxation(costs, sparse.csr_array(np.ones((1, costs.size))), np.array([3.0]), np.array([0]))
    tracemalloc.start()
    try:
        listed = shortlist(relaxation, np.zeros(1), np.inf, budget=100_000)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 400e6
    assert not listed.complete
    assert listed.costs[0] == pytest.approx(costs.min(axis=1).sum())
