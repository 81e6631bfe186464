"""A finite-element model of a frame's four beams, which shares nothing with the package. It is in N and mm."""

import numpy as np

SPACING = [900, 1400, 1100, 1700, 1250]
CHASSIS, BODY = [2e7, 3e7, 3e7, 4e7, 2.5e7], [6e7, 5e7, 7e7, 6e7, 9e7]
MODULUS, BODY_WIDTH, CHASSIS_WIDTH = 2.1e5, 2400, 860
FRAME = {
    "cross_members": 6,
    "spacing": SPACING,
    "chassis_inertia": [f"{each} mm^4" for each in CHASSIS],
    "body_inertia": [f"{each} mm^4" for each in BODY],
    "modulus": "210 GPa",
}
TWIST = {"sides": "independent", "body_width": "2.4 m", "chassis_width": CHASSIS_WIDTH}
RIGID = 1e12


def element(length, inertia):
    """An Euler-Bernoulli beam's stiffness, for the deflection and the slope at each end."""
    shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    scale = np.array([1, length, 1, length])
    return MODULUS * inertia / length**3 * shape * np.outer(scale, scale)


def rail_moments(left, right, stiffness=RIGID):
    """The sagging moments in the left and right rails, once springs have pulled the gaps shut.

    The beams are the left and right rails, and then the left and right sides of the body. A rigid cross member rests
    on both rails and reaches out to the joints.
    """
    count = len(SPACING) + 1
    dofs = np.arange(8 * count).reshape(4, count, 2)
    matrix, loads = np.zeros((dofs.size, dofs.size)), np.zeros(dofs.size)
    for beam, inertias in enumerate([CHASSIS, CHASSIS, BODY, BODY]):
        for bay in range(count - 1):
            own = dofs[beam, bay : bay + 2].ravel()
            matrix[np.ix_(own, own)] += element(SPACING[bay], inertias[bay])
    reach = (BODY_WIDTH - CHASSIS_WIDTH) / 2 / CHASSIS_WIDTH
    for side, gaps in enumerate([left, right]):
        for joint, gap in enumerate(gaps):
            closing = np.zeros(dofs.size)
            closing[dofs[[side, 1 - side, 2 + side], joint, 0]] = 1 + reach, -reach, -1
            matrix += stiffness * np.outer(closing, closing)
            loads += stiffness * gap * closing
    free = np.setdiff1d(dofs, dofs[:2, [0, -1], 0])  # these supports only stop motions that strain nothing
    moved = np.zeros(dofs.size)
    moved[free] = np.linalg.solve(matrix[np.ix_(free, free)], loads[free])
    moments = np.zeros((2, count))
    for rail, bay in np.ndindex(2, count - 1):
        moments[rail, bay + 1] = element(SPACING[bay], CHASSIS[bay])[3] @ moved[dofs[rail, bay : bay + 2].ravel()]
    return moments


def unit_moments(stiffness=RIGID):
    """The moments (rows) for a unit gap at each joint (columns), with the left side first."""
    return np.array([rail_moments(*gaps.reshape(2, -1), stiffness).ravel() for gaps in np.eye(12)]).T
