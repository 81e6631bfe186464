"""The motor assembly of Drake's Dimensioning and Tolerancing Handbook, chapter 9, as dimstack's tests quote it."""

import pytest
from helpers import solved


@pytest.mark.parametrize(("method", "half"), [("worst-case", 0.0955), ("rss", 0.0381), ("modified-rss", 0.0505)])
def test_motor_gap(method, half):
    gap = solved("stack-motor", {"requirements.gap.method": method}).requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((0.0615 - half, 0.0615 + half), abs=5e-5)
