"""Each paper's constraint in one call, against an independent calculation and against its study."""

from itertools import combinations, product

import numpy as np
import pytest
from helpers import ROOT

import invtol
from invtol.models import chain, frame, leakage, linkage
from invtol.models.leakage import Fluid

CREAM, KETCHUP = Fluid(1020, 0.02), Fluid(1150, 18.7, 0.27, 32)
UNEVEN = ([100, 140, 90, 120, 160], [3000, 2500, 3000, 4000, 3500], 6000, 2.1e6)


def solved(case, changes):
    return invtol.solve(invtol.load(ROOT / "tests" / "cases" / f"{case}.toml", changes))


def test_the_worst_moment_is_the_greatest_over_all_patterns_of_gaps():
    patterns, peaks = np.array([*product([0, 0.2], repeat=6)]), {}
    for pair in combinations(range(1, 7), 2):
        gaps = patterns * [joint not in pair for joint in range(1, 7)]
        peaks[pair] = abs(frame.moments(gaps.T, *UNEVEN)).max()
    for joints, expected in (peaks | {None: peaks[1, 6], "best": min(peaks.values())}).items():
        assert frame.worst_moment(0.2, *UNEVEN, reference_joints=joints) == pytest.approx(expected)


@pytest.mark.parametrize("start_angle", [None, -0.9])
def test_the_dose_error_is_the_greatest_over_the_corners_of_the_true_linkage(start_angle):
    start, end = linkage.swing(180, 150, 300, 130, start_angle)
    a, b, h, first, last = (np.array([*product([-1, 1], repeat=5)]) * [0.002, 0.003, 0.004, 1e-5, 1e-5]).T
    links = 150 + a, 300 + b, 130 + h
    strokes = linkage.position(end + last, *links) - linkage.position(start + first, *links)
    sizes = {"rocker_tolerance": 0.002, "rod_tolerance": 0.003, "offset_tolerance": 0.004, "angle_error": 1e-5}
    found = linkage.dose_error(180, 150, 300, 130, **sizes, start_angle=start_angle)
    assert found == pytest.approx(abs(strokes / 180 - 1).max(), rel=1e-4)


@pytest.mark.parametrize("fluid", [CREAM, KETCHUP, Fluid(930, 6.4, 0.05), Fluid(1100, 0.5, 3, 900)])
@pytest.mark.parametrize("error", [0, 1e-9, 1e-3, 0.5])
def test_the_greatest_gap_is_within_the_error_and_a_wider_one_is_not(fluid, error):
    rest = 0.04, 0.01, 2e5, fluid, 0.25, 1
    gap = leakage.max_gap(error, *rest)
    assert leakage.leak_error(gap, *rest) <= error < leakage.leak_error(gap * (1 + 1e-9) + 1e-18, *rest)
    assert leakage.max_gap(np.array([error]), *rest) == pytest.approx([gap], rel=1e-12)


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda: frame.worst_moment(-1, *UNEVEN), "thickness"),
        (lambda: frame.worst_moment(1, *UNEVEN, reference_joints=(0, 5)), "reference_joints"),
        (lambda: frame.worst_moment(1, *UNEVEN, reference_joints=(2, 2)), "reference_joints"),
        (lambda: frame.worst_moment(1, 137.5, 3000, 6000, 2.1e6), "spacing"),
        (lambda: frame.worst_moment(1, [100] * 3, [3000, 4000], 6000, 2.1e6), "chassis_inertia"),
        (lambda: linkage.dose_error(0, 150, 300, 130), "stroke"),
        (lambda: linkage.dose_error(180, 150, 300, 130, rod_tolerance=-0.1), "rod_tolerance"),
        (lambda: leakage.max_gap(-1, 0.04, 0.01, 2e5, CREAM, 0.25, 1), "error"),
        (lambda: leakage.max_gap(1e-3, 0.04, 0.01, 0, CREAM, 0.25, 1), "pressure"),
    ],
)
def test_a_refusal_names_the_argument(call, place):
    with pytest.raises(invtol.InputError, match=f"^{place}: "):
        call()


@pytest.mark.parametrize("joints", [(1, 9), (4, 5), "best"])
def test_the_shim_study_s_moment_is_worst_moment(joints):
    result = solved("shim-worst-case", {"frame.reference_joints": joints if joints == "best" else list(joints)})
    expected = frame.worst_moment(0.25, [137.5] * 8, 3000, 6000, 2.1e6, reference_joints=joints)
    assert result.requirements["moment"].high == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("start_angle", [None, -0.9])
def test_the_doser_study_s_error_is_dose_error(start_angle):
    changes = {"choose.grades": ["IT7"], "require.error": "1 %", "drive.angle_error": "0.0001 rad"}
    result = solved("doser-250g", changes | ({"drive.start_angle": f"{start_angle} rad"} if start_angle else {}))
    # ISO 286: IT7 is 40 µm at 130 and 150 mm and 52 µm at 300 mm, and 8 H7/f7 has up to 43 µm of clearance.
    sizes = {"rocker_tolerance": 0.02, "rod_tolerance": 0.026, "offset_tolerance": 0.02, "clearance": 3 * 0.043}
    stroke = linkage.stroke(250, 1.1e-3, 40)
    expected = linkage.dose_error(stroke, 150, 300, 130, **sizes, angle_error=1e-4, start_angle=start_angle)
    assert result.requirements["error"].high == pytest.approx(expected, rel=1e-12)


def test_the_valve_study_s_leak_and_gaps_are_leak_error_and_max_gap():
    result = solved("valve-products", {"choose.fits": ["H6/g5"]})
    rest = 0.04, 0.01, 2e5, Fluid([1020, 1150], [0.02, 18.7], [1, 0.27], [0, 32]), 0.25, 1
    gaps = [result.figures[f"max_gap[{name}]"].value / 1000 for name in ("cream", "ketchup")]
    assert gaps == pytest.approx(leakage.max_gap(1e-3, *rest), rel=1e-12)
    assert gaps == pytest.approx([41.89418e-6, 37.44058e-6], rel=1e-6)
    # ISO 286: 40 H6/g5 has up to 36 µm of clearance.
    assert result.requirements["error"].high == pytest.approx(leakage.leak_error(36e-6, *rest).max(), rel=1e-12)


@pytest.mark.parametrize(("method", "function"), [("worst-case", chain.worst_end), ("rss", chain.end_spread)])
def test_the_chain_study_s_end_is_worst_end_or_end_spread(method, function):
    result = solved("chain-pens", {"require.method": method, "require.fit": 5000, "choose.classes": ["c"]})
    (end,) = result.requirements.values()
    assert end.high == pytest.approx(function(50, chain.making_error(2, np.radians(10 / 60), 2750), 8), rel=1e-12)
