"""Soft joints and twist, against a finite-element model."""

import itertools

import numpy as np
import pytest
from frame_elements import BODY, CHASSIS, FRAME, MODULUS, RIGID, SPACING, TWIST, rail_moments, unit_moments
from helpers import figure

import invtol
from invtol.models import frame

LEFT, RIGHT = [0.4, 1.2, 0.3, 2.1, 0.8, 0], [0, 0.1, 1.7, 0.6, 1.9, 0.5]
LIMIT = 3e7
SOFT = {"joint_stiffness": "60 kN/mm"}
FRAMES = [(SOFT, 6e4), (TWIST, RIGID), (SOFT | TWIST, 6e4)]
each_frame = pytest.mark.parametrize(("keys", "stiffness"), FRAMES, ids=["soft", "twist", "both"])


def solved(keys, method="worst-case", **more):
    require = {"moment": f"{LIMIT} N*mm", "method": method}
    return invtol.solve({"kind": "shim", "frame": FRAME | keys, "require": require, **more})


def loose_moments(keys, stiffness, tight):
    """The moments for a unit gap at each joint that has a gap of its own."""
    matrix = unit_moments(stiffness).reshape(12, 2, 6)[..., [at for at in range(6) if at + 1 not in tight]]
    return matrix.reshape(12, -1) if "sides" in keys else matrix.sum(axis=1)


def worst(matrix):
    return abs(matrix @ np.array(list(itertools.product((0, 1), repeat=matrix.shape[1]))).T).max()


def three_sigma(matrix):
    return (abs(matrix.sum(axis=1)) / 2 + 3 * np.linalg.norm(matrix, axis=1) / 12**0.5).max()


@each_frame
def test_measured_moments_agree_with_finite_elements(keys, stiffness):
    if "sides" in keys:
        gaps, names = (
            {"left": LEFT, "right": RIGHT},
            [f"{k}, {side}" for side in ("left", "right") for k in range(1, 7)],
        )
        expected = rail_moments(LEFT, RIGHT, stiffness).ravel()
    else:
        gaps, names, expected = LEFT, range(1, 7), rail_moments(LEFT, LEFT, stiffness)[0]
    result = solved(keys | {"measured_gaps": gaps})
    found = [figure(result, f"measured_moment[{name}]") for name in names]
    assert found == pytest.approx(expected, abs=1e-6 * abs(expected).max())
    assert result.requirements["moment"].high == pytest.approx(abs(expected).max())


@each_frame
@pytest.mark.parametrize(("method", "greatest"), [("worst-case", worst), ("rss", three_sigma)])
@pytest.mark.parametrize("joints", [[1, 6], [2, 4], "best"])
def test_the_thickest_shim_agrees_with_finite_elements(keys, stiffness, method, greatest, joints):
    pairs = itertools.combinations(range(1, 7), 2) if joints == "best" else [joints]
    least = min(greatest(loose_moments(keys, stiffness, pair)) for pair in pairs)
    result = solved(keys | {"reference_joints": joints}, method, choose={"stock": [0.1]})
    assert figure(result, "max_thickness") == pytest.approx(LIMIT / least, rel=1e-5)


@each_frame
def test_a_frame_is_rejected_if_either_rail_is_overloaded(keys, stiffness):
    matrix = loose_moments(keys, stiffness, (2, 4))
    peaks = abs(matrix @ np.random.default_rng(1).random((matrix.shape[1], 400_000))).max(axis=0)
    result = solved(keys | {"reference_joints": [2, 4]}, "statistical", choose={"stock": [0.1]})
    assert figure(result, "max_thickness") == pytest.approx(LIMIT / np.quantile(peaks, 1 - 0.0027), rel=0.01)


@each_frame
def test_the_plain_function_gives_the_worst_moment(keys, stiffness):
    ratio = 2400 / 860 if "sides" in keys else None
    found = frame.worst_moment(
        2, SPACING, CHASSIS, BODY, MODULUS, reference_joints=(2, 4), joint_stiffness=stiffness, width_ratio=ratio
    )
    assert found == pytest.approx(2 * worst(loose_moments(keys, stiffness, (2, 4))), rel=1e-5)


def test_stiffnesses_and_ratios_broadcast():
    beams = SPACING, CHASSIS, BODY, MODULUS
    found = frame.twist_influence(*beams, width_ratio=[[1], [2400 / 860]], joint_stiffness=[1e4, 6e4, 1e5])
    assert found[1, 1] == pytest.approx(unit_moments(6e4), abs=1)


def test_the_paper_s_closed_forms_are_not_shown_for_another_model():
    equal = {"spacing": 1375, "chassis_inertia": "3000 cm^4", "body_inertia": "6000 cm^4"}
    shown = ["closed_form[rss]" in solved(equal | keys, choose={"stock": [1]}).figures for keys in ({}, SOFT, TWIST)]
    assert shown == [True, False, False]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"joint_stiffness": 60}, "frame.joint_stiffness: .* no unit"),
        ({"joint_stiffness": "60 kN"}, "frame.joint_stiffness: .* N/mm"),
        ({"joint_stiffness": "0 N/mm"}, "frame.joint_stiffness: .* positive"),
        ({"sides": "independent"}, "frame.body_width: is missing"),
        (TWIST | {"body_width": 2.4}, "frame.body_width: .* check the unit"),
        ({"measured_gaps": {"left": LEFT, "right": RIGHT}}, 'frame.measured_gaps: .* "independent"'),
        (TWIST | {"measured_gaps": {"left": LEFT}}, "frame.measured_gaps: .* both sides"),
        (TWIST | {"measured_gaps": LEFT + RIGHT}, "frame.measured_gaps: .* left = "),
    ],
)
def test_bad_input_gets_its_key_and_the_cure(keys, message):
    with pytest.raises(invtol.InputError, match=message):
        solved(keys, choose={"stock": [1]})
