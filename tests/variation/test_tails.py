"""Reject rates against exact arithmetic and quadrature."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from helpers import checked, seeds, stack
from scipy import integrate, optimize, stats

import invtol


def uniform_tail(half_widths, x):
    """P(a sum of uniform parts > x), exactly, by inclusion and exclusion."""
    widths, room = [2 * Fraction(t) for t in half_widths], sum(map(Fraction, half_widths)) - Fraction(x)
    subsets = (subset for size in range(len(widths) + 1) for subset in itertools.combinations(widths, size))
    total = sum((-1) ** len(subset) * max(room - sum(subset), 0) ** len(widths) for subset in subsets)
    return float(total / math.prod(widths) / math.factorial(len(widths)))


def part(tolerance, distribution="normal", nominal=0, **more):
    return {"nominal": nominal, "tolerance": tolerance, "distribution": distribution, **more}


@pytest.mark.parametrize("rate", [0.2, 1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("seed", seeds(12))
def test_uniform_and_triangular_stacks_are_exact_down_to_1e_9(seed, rate):
    rng = random.Random(seed)
    kinds = [(10 ** rng.uniform(-3, 0), rng.choice(["uniform", "uniform", "triangular"])) for _ in range(1 + seed % 5)]
    halves = [each for t, kind in kinds for each in ([t] if kind == "uniform" else [t / 2, t / 2])]
    limit = optimize.brentq(lambda x: uniform_tail(halves, x) - rate, 0, sum(halves), xtol=1e-17)
    parts = {f"p{index}": part(*kind) for index, kind in enumerate(kinds)}
    found = checked(parts, max=limit, method="statistical", reject_rate=f"{rate * 1e6} ppm")
    assert found.reject_rate == pytest.approx(rate, rel=1e-3)
    assert found.high == pytest.approx(limit, rel=1e-5)
    assert not found.sampled


@pytest.mark.parametrize("z", [1, 3, 4.75, 6])
@pytest.mark.parametrize(
    ("more", "distribution"),
    [
        ({"distribution": "uniform"}, stats.uniform(-0.2, 0.4)),
        ({"distribution": "triangular"}, stats.triang(0.5, -0.2, 0.4)),
        ({"distribution": "screened", "cp": 0.5}, stats.truncnorm(-1.5, 1.5, 0, 0.2 / 1.5)),
        ({"distribution": "screened", "mean_shift": "50 %"}, stats.truncnorm(-4.5, 1.5, 0.1, 0.2 / 3)),
    ],
)
def test_a_normal_part_less_another_matches_quadrature(z, more, distribution):
    limit = 0.15 + z * 0.02
    found = checked(
        {"a": part(0.06), "b": {"nominal": 0, "tolerance": 0.2, **more}}, formula="a - b", min=-limit, max=limit
    )
    for rate, sign in ((found.reject_above, 1), (found.reject_below, -1)):
        expected = integrate.quad(
            lambda b, s=sign: distribution.pdf(b) * stats.norm.sf((limit + s * b) / 0.02),
            -0.2,
            0.2,
            epsabs=0,
            points=[0],
        )
        assert rate == pytest.approx(expected[0], rel=1e-5)
    assert (found.mean, found.sigma) == pytest.approx(
        (-distribution.mean(), math.hypot(0.02, distribution.std())), abs=1e-12
    )


def test_a_limit_on_the_wrong_side_of_the_mean_rejects_nearly_all():
    parts = {name: part(1, "uniform") for name in "abc"}
    assert checked(parts, max=-2.5).reject_rate == pytest.approx(1 - 0.5**3 / 48)
    assert checked(parts, max=3.1).reject_rate == 0


def test_capability_and_mean_shift():
    found = checked({"a": part(0.6, nominal=10, cp=2, mean_shift="25 %")}, min=9.4, max=10.6, method="statistical")
    assert (found.mean, found.sigma, found.cpk) == pytest.approx((10.15, 0.1, 1.5))
    assert found.reject_rate == pytest.approx(3.4e-6, rel=1e-2)  # the six-sigma figure
    assert checked({"a": part(0.6, nominal=-10, cpk=1.5, mean_shift="25 %")}, method="rss").low == pytest.approx(-10.45)


def test_measured_samples_keep_their_mean_sigma_and_skew():
    sizes = 20 + np.random.default_rng(3).gamma(2, 0.01, 5000)
    found = checked(
        {"a": {"samples": sizes}, "b": part(0.03)}, formula="b - a", min=-20.06, max=-19.99, method="statistical"
    )
    assert (found.mean, found.sigma) == pytest.approx((-sizes.mean(), math.hypot(sizes.std(ddof=1), 0.01)))
    assert found.reject_below == pytest.approx(stats.norm.cdf((sizes - 20.06) / 0.01).mean(), rel=0.05)
    # The short side gets no normal tail, which so many readings rule out.
    assert found.reject_above == pytest.approx(stats.norm.sf((sizes - 19.99) / 0.01).mean(), rel=0.1)


def product_tail(limit):
    return integrate.quad(lambda a: 2 * stats.norm.pdf(a) * stats.norm.sf(limit / a), 0, 12, epsabs=0)[0]


NONLINEAR = {
    "radius, a ring of failures": (
        "hypot(a, b)",
        {"a": part(3), "b": part(3)},
        {"max": 5.26},
        math.exp(-(5.26**2) / 2),
    ),
    "radius, a speck of failures": ("hypot(a, b)", {"a": part(3), "b": part(3)}, {"min": 0.0014}, 0.0014**2 / 2),
    "two modes": ("abs(a - b)", {"a": part(3), "b": part(3)}, {"max": 7}, 2 * stats.norm.sf(7 / 2**0.5)),
    "a saddle": ("a * b", {"a": part(3), "b": part(3)}, {"max": 11.6}, product_tail(11.6)),
    "a mode that only leads far out": (
        "max(a, b)",
        {"a": part(4.7, "uniform"), "b": part(3)},
        {"max": 4.75},
        stats.norm.sf(4.75),
    ),
    "six contacts": ("min(a, b, c, d, e, f)", {n: part(3) for n in "abcdef"}, {"min": -5.1}, 6 * stats.norm.sf(5.1)),
    "both must fail": ("min(a, b)", {"a": part(3), "b": part(3)}, {"max": 3.1}, stats.norm.sf(3.1) ** 2),
    "a corner of uniform parts": (
        "exp(a + b + c)",
        {n: part(1, "uniform") for n in "abc"},
        {"max": math.exp(2.964)},
        0.036**3 / 48,
    ),
    "thirty parts": (
        "exp((" + " + ".join(f"p{i}" for i in range(30)) + ") / 10)",
        {f"p{i}": part(3) for i in range(30)},
        {"max": math.exp(2.6)},
        stats.norm.sf(26 / 30**0.5),
    ),
    "a sphere": ("a**2 + b**2 + c**2 + d**2 + e**2", {n: part(3) for n in "abcde"}, {"max": 36}, stats.chi2.sf(36, 5)),
    "sixty ways to fail": (
        "max(" + ", ".join(f"abs(p{i})" for i in range(30)) + ")",
        {f"p{i}": part(3) for i in range(30)},
        {"max": 5.52},
        60 * stats.norm.sf(5.52),
    ),
    "a sphere of twenty": (
        " + ".join(f"p{i}**2" for i in range(20)),
        {f"p{i}": part(3) for i in range(20)},
        {"max": 65},
        stats.chi2.sf(65, 20),
    ),
    "a thin slab": (
        "abs(a - b + 1)",
        {"a": part(3), "b": part(3)},
        {"min": 3e-6},
        6e-6 * stats.norm.pdf(1, scale=2**0.5),
    ),
    "no value counts as a reject": ("sqrt(a)", {"a": part(3, nominal=4.75)}, {"max": 10}, stats.norm.sf(4.75)),
}


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("name", NONLINEAR)
def test_nonlinear_tails_are_right_to_5_percent_at_1_ppm(name, seed):
    formula, parts, limit, expected = NONLINEAR[name]
    study = stack(parts, formula=formula, method="statistical", reject_rate="2 ppm", **limit)
    found = invtol.solve(study, seed=seed).requirements["y"]
    least, most = found.reject_interval
    assert found.reject_rate == pytest.approx(expected, rel=0.05)
    assert abs(found.reject_rate - expected) <= 1.01 * (most - least) + 1e-15  # four standard errors
    assert found.sampled
    assert found.met


def test_a_sampled_quantile_is_the_true_function_s_and_a_seed_repeats():
    study = stack({"a": part(0.3)}, formula="exp(a)", min=0.5, max=2, method="statistical", reject_rate="2 ppm")
    found = invtol.solve(study).requirements["y"]
    assert (found.low, found.high) == pytest.approx(np.exp(0.1 * stats.norm.ppf([1e-6, 1 - 1e-6])), rel=1e-3)
    assert found == invtol.solve(study).requirements["y"] != invtol.solve(study, seed=1).requirements["y"]


def test_simulation_agrees_with_the_exact_rates():
    parts = {
        "a": part(0.1, "uniform"),
        "b": part(0.2, "triangular"),
        "c": part(0.1, "screened", cp=0.6),
        "d": part(0.1),
    }
    study = stack(parts, min=-0.25, max=0.3, method="statistical")
    exact, found = invtol.solve(study).requirements["y"], invtol.simulate(study, 2_000_000)["y"]
    assert (found.sigma, found.reject_below, found.reject_above) == pytest.approx(
        (exact.sigma, exact.reject_below, exact.reject_above), rel=0.04
    )
