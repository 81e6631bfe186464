"""A bus body bolted to its chassis: the bending moments from closing the gaps at the cross members.

Michelberger and Körmendy (1963). Soft joints and twist, which the paper leaves out, are our own derivation.
Any consistent units serve; the examples use kp and cm.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invtol.errors import InputError, quoted
from invtol.models._broadcasting import Value, elementwise, floats, formula
from invtol.models._elementary import hypot, numbers_only, refuse, symbolic

_Q = 2 - math.sqrt(3)
_NUMERICAL = "the frame's equations are solved numerically"


def influence(
    spacing: ArrayLike,
    chassis_inertia: ArrayLike,
    body_inertia: ArrayLike,
    modulus: ArrayLike,
    *,
    joint_stiffness: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """The moment at each cross member (row) for a unit gap at each cross member (column).

    `spacing` has the length l of each bay. An inertia is one value, or one for each bay.
    With f = l (1/I′ + 1/I″) / E,

        f_k M_(k-1) + 2 (f_k + f_(k+1)) M_k + f_(k+1) M_(k+1) = 6 [(y_(k+1) - y_k)/l_(k+1) - (y_k - y_(k-1))/l_k]

    at each inner joint, and M = 0 at both ends. Valid for small elastic deflections, and for equal left and right gaps.
    Divided by 6 these read F M = D y. A spring of `joint_stiffness` k at each joint makes them (F + D Dᵀ/k) M = D y.

    The inertias are I′ and I″, and `modulus` is E. Returns a square matrix, with a row for each cross member.
    The last axis of `spacing` or of an inertia runs along the bays. Any axes before it, and those of `modulus` and
    `joint_stiffness`, broadcast and give a matrix each.
    """
    numbers_only(_NUMERICAL, spacing, chassis_inertia, body_inertia, modulus, joint_stiffness)
    bays = floats(spacing)
    if not bays.ndim:
        raise InputError("spacing: give the length of each bay, as in [137.5] * 8")
    count = bays.shape[-1]
    compliance = 1 / _per_bay("chassis_inertia", chassis_inertia, count)
    compliance = compliance + 1 / _per_bay("body_inertia", body_inertia, count)
    f = bays * compliance / floats(modulus)[..., None]
    before, after, inner = f[..., :-1, None], f[..., 1:, None], count - 1
    flexibility = before * np.eye(inner, k=-1) + 2 * (before + after) * np.eye(inner) + after * np.eye(inner, k=1)
    slopes = np.diff(np.eye(count + 1), axis=0) / bays[..., None]
    kinks = np.diff(slopes, axis=-2)
    if joint_stiffness is not None:
        springs = _positive("joint_stiffness", joint_stiffness)[..., None, None]
        flexibility = flexibility + 6 * kinks @ kinks.swapaxes(-1, -2) / springs
    matrix = np.zeros((*flexibility.shape[:-2], count + 1, count + 1))
    matrix[..., 1:-1, :] = np.linalg.solve(flexibility, 6 * np.broadcast_to(kinks, matrix[..., 1:-1, :].shape))
    return matrix


def twist_influence(
    spacing: ArrayLike,
    chassis_inertia: ArrayLike,
    body_inertia: ArrayLike,
    modulus: ArrayLike,
    *,
    width_ratio: ArrayLike,
    joint_stiffness: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """The moment in each rail at each cross member (row) for a unit gap at each joint (column), side by side.

    Rows and columns run along the left side, and then along the right. `width_ratio` is r, the distance between the
    left and right joints over that between the rails. With G(I) from `influence` for a chassis inertia I,

        M = G(I) (y_left + y_right)/2 ± r G(I/r²) (y_left - y_right)/2

    with + for the left rail. Valid for rigid cross members, and open sections with no torsional stiffness.
    The other arguments are those of `influence`. The inertias are those of one rail and of one side of the body.
    """
    numbers_only(_NUMERICAL, chassis_inertia, width_ratio)
    ratio = _positive("width_ratio", width_ratio)[..., None]
    bending = influence(spacing, chassis_inertia, body_inertia, modulus, joint_stiffness=joint_stiffness)
    levered = floats(chassis_inertia) / ratio**2
    twisting = ratio[..., None] * influence(spacing, levered, body_inertia, modulus, joint_stiffness=joint_stiffness)
    near, far = (bending + twisting) / 2, (bending - twisting) / 2
    return np.block([[near, far], [far, near]])


def _positive(name: str, given: ArrayLike) -> NDArray[np.float64]:
    values = floats(given)
    if not (values > 0).all():
        raise InputError(f"{name}: is not positive; give a number above 0")
    return values


def _per_bay(name: str, given: ArrayLike, count: int) -> NDArray[np.float64]:
    values = floats(given)
    if values.ndim and values.shape[-1] not in (1, count):
        raise InputError(
            f"{name}: has {values.shape[-1]} values; give one, or one for each of the {count} bays. "
            "To try several frames, give a column, as in inertias[:, None]"
        )
    return values


def moments(
    gaps: ArrayLike,
    spacing: ArrayLike,
    chassis_inertia: ArrayLike,
    body_inertia: ArrayLike,
    modulus: ArrayLike,
    *,
    joint_stiffness: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """The moment M_k at every cross member, from the gap y_k at every cross member.

    A table of gaps with one column a frame gives one column of moments each. The other arguments are those of
    `influence`.

    >>> moments([0, 0.1, 0], [137.5, 137.5], 3000, 6000, 2.1e6).round().tolist()
    [0.0, -66645.0, 0.0]
    """
    return influence(spacing, chassis_inertia, body_inertia, modulus, joint_stiffness=joint_stiffness) @ floats(gaps)


@formula
def worst_moment(
    thickness: float,
    spacing: ArrayLike,
    chassis_inertia: ArrayLike,
    body_inertia: ArrayLike,
    modulus: float,
    *,
    reference_joints: tuple[int, int] | Literal["best"] | None = None,
    joint_stiffness: float | None = None,
    width_ratio: float | None = None,
) -> float:
    """The greatest |M| at any joint, when two joints are tight and every other has a gap of 0 to one shim thickness.

    With C from `influence` and the sums over the joints j that have a gap, it is the greatest over the joints k of

        thickness × max(Σ max(C_kj, 0), Σ max(-C_kj, 0))

    This is the worst case of the paper's eq. 6, for a frame of any length and any bays. `reference_joints` names the
    tight joints, counted from 1, or is "best" for the pair with the least moment. By default they are the two ends.
    With a `width_ratio`, each side has its own gaps, C is from `twist_influence`, and both rails count.
    The other arguments are those of `influence`. The thickness may be a Pyomo variable. With rigid joints and no twist,
    so may the modulus and an inertia that is the same in every bay.

    >>> round(worst_moment(0.25, [137.5] * 8, 3000, 6000, 2.1e6))
    329788
    """
    beams = spacing, chassis_inertia, body_inertia, modulus
    if width_ratio is not None:
        matrix = twist_influence(*beams, width_ratio=width_ratio, joint_stiffness=joint_stiffness)
        return _scaled(_worst_sum(matrix, reference_joints, sides=2), thickness, 1)
    if joint_stiffness is not None:
        return _scaled(_worst_sum(influence(*beams, joint_stiffness=joint_stiffness), reference_joints), thickness, 1)
    if symbolic(chassis_inertia) or symbolic(body_inertia):
        if not all(symbolic(each) or np.ndim(each) == 0 for each in (chassis_inertia, body_inertia)):
            numbers_only("a frame whose bays differ in section is solved numerically", chassis_inertia, body_inertia)
        # One section throughout acts only as a factor, so solve for 1/I′ + 1/I″ = 1.
        modulus, chassis_inertia, body_inertia = _rigidity(chassis_inertia, body_inertia, modulus), 2, 2
    return _scaled(
        _worst_sum(influence(spacing, chassis_inertia, body_inertia, 1), reference_joints), thickness, modulus
    )


def _worst_sum(matrix: NDArray[np.float64], reference_joints: tuple[int, int] | str | None, sides: int = 1) -> Value:
    """The greatest |M| for gaps of 0 to 1 at all joints but the tight pair."""
    signed = np.maximum(np.concatenate([matrix, -matrix], axis=-2), 0)
    signed = np.sum(np.split(signed, sides, axis=-1), axis=0)  # a tight joint is tight on every side
    totals, pairs = signed.sum(axis=-1), _tight_pairs(reference_joints, signed.shape[-1])
    least = np.min([(totals - signed[..., one] - signed[..., other]).max(axis=-1) for one, other in pairs], axis=0)
    return least if least.ndim else float(least)


def _tight_pairs(reference_joints: tuple[int, int] | str | None, count: int) -> list[tuple[int, int]]:
    """The pairs of tight joints to try, counted from 0."""
    if reference_joints is None:
        return [(0, count - 1)]
    if isinstance(reference_joints, str) and reference_joints == "best":
        return list(combinations(range(count), 2))
    joints = np.ravel(reference_joints).tolist()
    if len(joints) != 2 or joints[0] == joints[1] or not all(joint in range(1, count + 1) for joint in joints):
        raise InputError(
            f"reference_joints: {quoted(reference_joints)} is not two different joints from 1 to {count}; "
            f'write a pair such as (1, {count}), or "best"'
        )
    return [(int(joints[0]) - 1, int(joints[1]) - 1)]


@elementwise
def _scaled(unit_moment: float, thickness: float, modulus: float) -> float:
    return unit_moment * modulus * refuse(thickness < 0, thickness, "thickness: is negative; give 0 or more")


@elementwise
def _rigidity(chassis_inertia: Value, body_inertia: Value, modulus: float) -> float:
    """The paper's 1/a: the bending stiffness of the two beams in series."""
    return modulus / (1 / chassis_inertia + 1 / body_inertia)


@elementwise
def paper_coefficients(
    spacing: float, chassis_inertia: float, body_inertia: float, modulus: float
) -> tuple[float, float]:
    """The paper's |A| = 2 / (a l² (15 - 4q)) and |B| = 6 / (a l² (7 - 2q)), for equal bays, with q = 2 - √3.

    Takes one bay's length l, the inertias I′ and I″, and the modulus E. Returns (|A|, |B|).

    >>> [round(each / 2.1e6, 4) for each in paper_coefficients(137.5, 3000, 6000, 2.1e6)]
    [0.0152, 0.0982]
    """
    stiffness = _rigidity(chassis_inertia, body_inertia, modulus) / spacing**2
    return 2 / (15 - 4 * _Q) * stiffness, 6 / (7 - 2 * _Q) * stiffness


@elementwise
def paper_worst_case(
    permitted_moment: float, spacing: float, chassis_inertia: float, body_inertia: float, modulus: float
) -> float:
    """Eq. 6, the thickest shim for an endless frame of equal bays: y = M_zul (1 - q²) / (6B).

    Takes the permitted moment M_zul and the arguments of `paper_coefficients`.

    >>> round(paper_worst_case(332_000, 137.5, 3000, 6000, 2.1e6), 3)
    0.249
    """
    _, b = paper_coefficients(spacing, chassis_inertia, body_inertia, modulus)
    return permitted_moment * (1 - _Q**2) / (6 * b)


@elementwise
def paper_three_sigma(
    permitted_moment: float, spacing: float, chassis_inertia: float, body_inertia: float, modulus: float
) -> float:
    """Eq. 17, with the q² that its print lost: y = (2/3) M_zul q / (A + sqrt(B² q²/(1 - q²) + A² (9q - 2q²)²)).

    It takes the gaps as normal with σ = y/6, which is unsafe for gaps filled with whole shims.

    The arguments are those of `paper_worst_case`, and y is the thickest shim.

    >>> round(paper_three_sigma(332_000, 137.5, 3000, 6000, 2.1e6), 3)
    0.477
    """
    a, b = paper_coefficients(spacing, chassis_inertia, body_inertia, modulus)
    return 2 / 3 * permitted_moment * _Q / (a + hypot(b * _Q / math.sqrt(1 - _Q**2), a * (9 * _Q - 2 * _Q**2)))


@elementwise
def paper_three_sigma_simplified(
    permitted_moment: float, spacing: float, chassis_inertia: float, body_inertia: float, modulus: float
) -> float:
    """Eq. 17′, which is eq. 17 with A = B/6. It takes and returns what `paper_three_sigma` does.

    >>> round(paper_three_sigma_simplified(332_000, 137.5, 3000, 6000, 2.1e6), 3)
    0.452
    """
    _, b = paper_coefficients(spacing, chassis_inertia, body_inertia, modulus)
    return 4 * permitted_moment * _Q / b / (1 + math.hypot(6 * _Q / math.sqrt(1 - _Q**2), 9 * _Q - 2 * _Q**2))
