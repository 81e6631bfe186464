"""Choices among hundreds of catalogue sizes, which must fit in memory."""

import tracemalloc

import pytest
from helpers import stack

import invtol


def test_four_resistors_in_series_are_chosen_in_little_memory():
    options = {"0.1 %": 0.1, "0.5 %": 0.03, "1 %": 0.01}
    resistor = {"nominal": 10, "series": "E96", "adjust": [1, 1000], "options": options}
    study = stack(dict.fromkeys("abcd", resistor), formula="a + b + c + d", min=497, max=503)
    tracemalloc.start()
    try:
        result = invtol.solve(study)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # Four at 1 % vary by ±5, which is too much. 487 at 0.5 % with 11, 1 and 1 at 1 % vary by ±2.6.
    assert result.cost == pytest.approx(0.03 + 3 * 0.01)
    assert peak < 400e6
