"""Each paper's model on a million values, against the same formula in bare NumPy."""

import numpy as np

from benchmarks.measure import Line, timed
from invtol.models import chain, frame, leakage, linkage

COUNT = 1_000_000
BUS = ([137.5] * 8, 3000, 6000, 2.1e6)
CREAM, KETCHUP = leakage.Fluid(1020, 0.02), leakage.Fluid(1150, 18.7, 0.27, 32)


def worst_moment(thickness):
    inner = frame.influence(*BUS)[:, 1:-1]
    return thickness * max(inner.clip(min=0).sum(axis=1).max(), -inner.clip(max=0).sum(axis=1).min())


def position(angle):
    return 150 * np.sin(angle) + 300 * np.sqrt(1 - ((150 * np.cos(angle) - 130) / 300) ** 2)


def dose_error(stroke):
    """With no check that the linkage can make the stroke."""
    end, slopes = np.arcsin(stroke / 300), []
    for angle in (-end, end):
        sin, cos = np.sin(angle), np.cos(angle)
        beta = np.arcsin((150 * cos - 130) / 300)
        tan = np.tan(beta)
        slopes.append((sin - tan * cos, 1 / np.cos(beta), tan, 150 * (cos + sin * tan)))
    (a0, b0, h0, stop0), (a1, b1, h1, stop1) = slopes
    links = 0.02 * abs(a1 - a0) + 0.026 * abs(b1 - b0) + 0.02 * abs(h1 - h0)
    return (links + 1e-4 * (abs(stop0) + abs(stop1)) + 0.129 / 2 * (b0 + b1)) / stroke


def cream_leak(gap):
    return 0.04 * gap**3 * 2e5 / (12 * 0.02 * 0.01) * 1020 / 0.25


def ketchup_leak(gap):
    excess, m = np.maximum(2e7 * gap / 2 - 32, 0), 1 / 0.27
    return 0.04 * 2 * excess ** (m + 1) / (2e7**2 * 18.7**m) * (excess / (m + 2) + 32 / (m + 1)) * 1150 / 0.25


def cream_gap(pressure):
    return (12 * 0.02 * 0.01 * 1e-3 * 0.25 / (0.04 * 1020 * pressure)) ** (1 / 3)


def end_spread(making):
    return np.sqrt(50 * (making**2 + 8**2))


def million_values():
    sizes = {"rocker_tolerance": 0.02, "rod_tolerance": 0.026, "offset_tolerance": 0.02, "clearance": 0.129}
    for name, ours, bare, low, high in (
        ("worst_moment", lambda x: frame.worst_moment(x, *BUS), worst_moment, 0.1, 0.5),
        ("position", lambda x: linkage.position(x, 150, 300, 130), position, -1, 1),
        ("dose_error", lambda x: linkage.dose_error(x, 150, 300, 130, **sizes, angle_error=1e-4), dose_error, 50, 250),
        ("leak_error, cream", lambda x: leakage.leak_error(x, 0.04, 0.01, 2e5, CREAM, 0.25, 1), cream_leak, 0, 1e-4),
        (
            "leak_error, ketchup",
            lambda x: leakage.leak_error(x, 0.04, 0.01, 2e5, KETCHUP, 0.25, 1),
            ketchup_leak,
            0,
            1e-4,
        ),
        ("max_gap, cream", lambda x: leakage.max_gap(1e-3, 0.04, 0.01, x, CREAM, 0.25, 1), cream_gap, 1e5, 1e6),
        ("end_spread", lambda x: chain.end_spread(50, x, 8), end_spread, 1, 20),
    ):
        values = np.linspace(low, high, COUNT)
        (time, found), (baseline, expected) = (timed(lambda f=f, x=values: f(x)) for f in (ours, bare))
        agree = np.allclose(found, expected, rtol=1e-9, atol=0)
        yield Line(f"A million values of {name}: bare NumPy", time, baseline, 2, "agree to 1e-9", agree, True)
