import itertools

import numpy as np
import pytest
from helpers import figure, solved

from invtol.models import frame

BUS = ([137.5] * 8, 3000, 6000, 2.1e6)


def test_the_worst_case_is_the_greatest_over_every_pattern_of_gaps():
    patterns = np.array([(0, *inner, 0) for inner in itertools.product((0, 0.25), repeat=7)]).T
    assert solved("shim-worst-case").requirements["moment"].high == pytest.approx(
        abs(frame.moments(patterns, *BUS)).max()
    )


def test_a_stock_item_s_greatest_thickness_counts():
    assert (
        solved("shim-worst-case", {"choose.stock": ["2 ±0.2", "2.5 +0.1/0"]}).choices["thickness"].label == "2 mm ±0.2"
    )
    assert (
        solved("shim-worst-case", {"choose": {"series": "ISO 7089"}}).choices["thickness"].value == 2
    )  # 2.5 can be 2.7
    assert (
        solved("shim-worst-case", {"choose": {"series": "steel gauge"}})
        .choices["thickness"]
        .label.startswith("gauge 13")
    )


def test_prices_are_for_each_shim():
    result = solved("shim-worst-case", {"choose.stock": {"2": 1.0, "2.5": 2.0}})
    assert (result.choices["thickness"].value, result.cost) == (2, 35)


def test_measured_gaps_give_the_moments_and_a_verdict():
    gaps = [0, 1.2, 0.3, 2.1, 0.8, 1.5, 0.2, 1.9, 0.4]
    result, expected = (
        solved("shim-worst-case", {"choose": None, "frame.measured_gaps": gaps}),
        frame.moments(np.array(gaps) / 10, *BUS),
    )
    assert [figure(result, f"measured_moment[{k}]") for k in range(1, 10)] == pytest.approx(expected)
    assert (result.status, result.requirements["moment"].high) == ("feasible", pytest.approx(abs(expected).max()))
    assert not solved("shim-as-printed", {"choose": None, "frame.measured_gaps": gaps}).met


@pytest.mark.parametrize("gaps", ["uniform", "normal"])
def test_the_overload_rate_counts_a_frame_once(gaps):
    rng, thickness = np.random.default_rng(1), 0.36 if gaps == "uniform" else 0.6
    inner = rng.uniform(0, 1, (7, 1_000_000)) if gaps == "uniform" else rng.normal(0.5, 1 / 6, (7, 1_000_000))
    over = abs(frame.moments(thickness * np.pad(inner, ((1, 1), (0, 0))), *BUS)) > 332_000
    found = solved("shim-reject-rate", {"choose.stock": [10 * thickness], "frame.gaps": gaps}).requirements["moment"]
    assert found.reject_rate == pytest.approx(over.any(axis=0).mean(), rel=0.03)
    assert found.reject_interval[1] < 0.97 * over.mean(axis=1).sum()


def test_a_shim_that_only_sampling_can_judge_is_not_called_optimal():
    assert solved("shim-reject-rate", {"choose.stock": [3, 3.15, 4]}).status == "feasible"
    assert solved("shim-reject-rate").status == "optimal"


def test_normal_gaps_come_with_the_uniform_risk():
    assert any("unsafe" in note and "uniform gaps" in note for note in solved("shim-normal-gaps").notes)
