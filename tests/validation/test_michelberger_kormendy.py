"""The bus paper's printed figures. docs/validation.md says where they differ from ours, and why."""

import numpy as np
import pytest
from helpers import figure, solved

from invtol.models import frame

BUS = (137.5, 3000, 6000, 2.1e6)  # cm, cm⁴, cm⁴, kp/cm²
Q = 2 - 3**0.5


def test_its_coefficients_need_a_spacing_of_1375_mm():
    a, b = (each / BUS[3] for each in frame.paper_coefficients(*BUS))
    assert [6 * a, b, a * (9 - 2 * Q) * Q, b * (5 - Q) * Q / 3] == pytest.approx(
        [0.091, 0.0981, 0.0344, 0.0415], rel=3e-3
    )


def test_its_worst_case_needs_ten_times_the_printed_moment():
    assert 10 * frame.paper_worst_case(332_000, *BUS) == pytest.approx(2.49, abs=0.005)
    assert 10 * frame.paper_worst_case(33_200, *BUS) == pytest.approx(0.249, abs=0.0005)


def test_its_statistical_forms_bracket_the_printed_4_70_mm():
    forms = (frame.paper_three_sigma, frame.paper_three_sigma_simplified)
    assert [10 * form(332_000, *BUS) for form in forms] == pytest.approx([4.77, 4.52], abs=0.005)


def test_its_worst_case_is_the_limit_of_a_long_frame():
    long = solved("shim-worst-case", {"frame.cross_members": 61})
    assert figure(long, "max_thickness") == pytest.approx(2.49082, rel=1e-5)


def test_its_4_70_mm_shim_overloads_a_fifth_of_frames():
    gaps = np.pad(np.random.default_rng(5).uniform(0, 0.47, (7, 400_000)), ((1, 1), (0, 0)))
    counted = np.mean(abs(frame.moments(gaps, [BUS[0]] * 8, *BUS[1:])).max(axis=0) > 332_000)
    result = solved("shim-reject-rate", {"choose.stock": [4.7]})
    assert result.requirements["moment"].reject_rate == pytest.approx(counted, rel=0.02)
    assert counted == pytest.approx(0.20, abs=0.01)
