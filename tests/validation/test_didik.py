"""The chain paper's figures, and its simulation."""

import numpy as np
import pytest
from helpers import figure, solved

from invtol.models import chain


def test_class_c_gives_its_making_error_of_10_mm_for_the_assumed_unit():
    assert figure(solved("chain-pens"), "making_error[c]") == pytest.approx(10, abs=0.001)


def test_the_band_is_three_sigma_of_its_simulation_at_every_link():
    runs = chain.simulate(50, 10, 8, runs=40_000)
    assert 3 * runs.std(axis=0) == pytest.approx(np.sqrt(164 * np.arange(1, 51)), rel=0.015)
    assert np.mean(abs(runs[:, -1]) > chain.end_spread(50, 10, 8)) == pytest.approx(0.0027, abs=0.001)


@pytest.mark.parametrize("batch_size", [None, 1, 12])
def test_a_batch_s_error_agrees_with_simulation(batch_size):
    ends = chain.simulate(50, 3, 2, 4, batch_size, runs=40_000)[:, -1]
    assert 3 * ends.std() == pytest.approx(chain.end_spread(50, 3, 2, 4, batch_size), rel=0.015)
