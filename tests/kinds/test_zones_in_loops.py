"""A geometric zone inside a vector loop, against the crank and slider's closed form."""

import numpy as np
import pytest

import invtol

BORE = {"nominal": 10, "tolerance": "+0.1/0", "feature": "hole"}
AT = {"geometric": "position", "of": "bore", "modifier": "MMC"}


def slider(zone, drive=("60 deg",), **requirement):
    vectors = [
        {"x": "at.x", "y": "at.y"},
        {"length": 40, "angle": "drive"},
        {"length": "rod", "angle": "lean"},
        {"x": "-reach"},
    ]
    return invtol.StackStudy(
        dimensions={"bore": BORE, "at": AT | zone, "rod": {"nominal": 100, "tolerance": 0.05}},
        conditions={"drive": drive if isinstance(drive, dict) else list(drive)},
        unknowns={"reach": 120, "lean": "-15 deg"},
        loops={"slider": {"vectors": vectors}},
        requirements={"error": {"formula": "reach - nominal(reach)", **requirement}},
    )


def error(x, y, rod, drive=np.pi / 3):
    rise = 40 * np.sin(drive)
    return x + np.sqrt(rod**2 - (y + rise) ** 2) - np.sqrt(100**2 - rise**2)


def highest(radius, drive=np.pi / 3):
    turn = np.linspace(0, 2 * np.pi, 20_001)
    return error(radius * np.cos(turn), radius * np.sin(turn), 100.05, drive).max()


def test_worst_case_goes_round_the_disc():
    result = invtol.solve(slider({"tolerance": 0.2}))
    assert result.requirements["error"].high == pytest.approx(highest(0.15), rel=1e-6)
    assert not any("search" in note for note in result.notes)


def test_worst_case_over_a_motion():
    found = invtol.solve(slider({"tolerance": 0.2}, {"from": "0 deg", "to": "180 deg"})).requirements["error"]
    assert found.high == pytest.approx(highest(0.15, np.pi / 2), rel=1e-6)


def test_rss_feels_both_axes():
    found = invtol.solve(slider({"tolerance": 0.2}, method="rss")).requirements["error"]
    assert found.sigma == pytest.approx(np.hypot(0.125, 0.05) / 3 / np.sqrt(1 - 0.12))


def test_rejects_agree_with_plain_simulation():
    random, count = np.random.default_rng(0), 400_000
    radius = (0.2 + np.clip(random.normal(0.05, 0.05 / 3, count), 0, 0.1)) / 2 * np.sqrt(random.random(count))
    turn = random.uniform(0, 2 * np.pi, count)
    values = error(radius * np.cos(turn), radius * np.sin(turn), random.normal(100, 0.05 / 3, count))
    found = invtol.solve(slider({"tolerance": 0.2, "distribution": "uniform"}, max=0.12, reject_rate="9 %"))
    assert found.requirements["error"].reject_rate == pytest.approx(np.mean(values > 0.12), rel=0.05)


def test_a_width_is_allocated():
    result = invtol.solve(slider({"range": [0.01, 1], "cost": "1 / t"}, max=highest(0.2)))
    assert result.choices["at"].value == pytest.approx(0.3, rel=1e-4)


def test_a_joint_s_play_has_the_share_of_its_largest_clearance():
    study = slider({"tolerance": 0.2}).to_dict()
    study["dimensions"] |= {
        "pin": {"nominal": 9.9, "tolerance": "0/-0.1", "feature": "pin"},
        "at": {"float": ["bore", "pin"]},
        "rod": {"nominal": 100, "tolerance": 0.45},
    }
    shares = invtol.solve(invtol.StackStudy(**study)).requirements["error"].contributions
    assert shares["at"].share == pytest.approx(0.15 / (0.15 + 0.45))  # both act along the rod
