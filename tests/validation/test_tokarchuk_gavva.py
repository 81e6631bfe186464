"""The dosing paper gives no geometry, so only its equations can be checked."""

import math

import pytest

from invtol.models import leakage, linkage


def test_eq_21_equals_our_sensitivities_once_the_rod_s_angle_follows_eq_12():
    angle, links, da, db, d_angle = 0.4, (150, 300, 100), 0.02, -0.03, 1e-4
    beta = math.asin((150 * math.cos(angle) - 100) / 300)
    d_beta = (math.cos(angle) * da - 150 * math.sin(angle) * d_angle - math.sin(beta) * db) / (300 * math.cos(beta))
    ours = linkage.sensitivities(angle, *links)
    paper = linkage.paper_position_error(
        angle, *links, rocker_error=da, rod_error=db, angle_error=d_angle, rod_angle_error=d_beta
    )
    assert paper == pytest.approx(ours.rocker * da + ours.rod * db + ours.angle * d_angle)


def test_eq_26_is_the_newtonian_case_of_the_slit_flow():
    by_hand = 0.04 * 1e-12 * 2e5 / (12 * 0.02 * 0.01)
    assert leakage.newtonian_leak(1e-4, 0.04, 0.01, 2e5, 0.02) == pytest.approx(by_hand)
    assert leakage.slit_flow(1e-4, 0.04, 0.01, 2e5, leakage.Fluid(1000, 0.02)) == pytest.approx(by_hand)
