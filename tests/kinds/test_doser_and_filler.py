"""The drive against its geometry, built here from the position alone."""

import itertools
import math
import random

import numpy as np
import pytest
from helpers import figure, rule_cost, seeds, solved, table_cell
from scipy.optimize import brentq

import invtol

GRADES = ["IT6", "IT7", "IT8", "IT9"]
SIZES = [150, 300, 130, 8, 8, 8]


def width(size, grade):
    return table_cell("iso286_it", size, grade) / 1000


def piston(angle, a=150, b=300, h=130):
    return a * math.sin(angle) + math.sqrt(b * b - (a * math.cos(angle) - h) ** 2)


def terms(mass, grades, density=1.1, start=None):
    """The stroke, and each source's (centre, half-width) of error in it. A joint has a hole's and a pin's."""
    stroke = mass / density * 1000 / (math.pi * 400)
    first = -math.asin(stroke / 300) if start is None else start
    last = brentq(lambda angle: piston(angle) - piston(first) - stroke, first, 1.27)
    found = []
    for name, size, grade in zip("abh", SIZES, grades, strict=False):
        ends = [piston(last, **{name: size + step}) - piston(first, **{name: size + step}) for step in (1e-4, -1e-4)]
        found.append((0, (ends[0] - ends[1]) / 2e-4 * width(size, grade) / 2))
    lost = sum(300 / (piston(angle) - 150 * math.sin(angle)) for angle in (first, last)) / 2
    for grade in grades[3:]:
        found += [
            (-lost * width(8, grade) / 2, lost * width(8, grade) / 2),
            (-lost * (0.013 + width(8, grade) / 2), lost * width(8, grade) / 2),
        ]
    return stroke, np.array(found)


def error(mass, grades, power=1, **more):
    stroke, found = terms(mass, grades, **more)
    return (abs(found[:, 0].sum()) + np.linalg.norm(found[:, 1], power)) / stroke


def cost(grades):
    return sum(
        rule_cost(size, width(size, grade)) * (2 if size == 8 else 1) for size, grade in zip(SIZES, grades, strict=True)
    )


@pytest.mark.parametrize(("method", "power"), [("worst-case", 1), ("rss", 2)])
def test_the_cheapest_mix_equals_enumeration(method, power):
    changes = {
        "choose": {"grades": GRADES, "mix": True},
        "require.method": method,
        "drive.start_angle": "-0.35 rad",
        "dose.mass": ["200 g", "250 g"],
    }
    mixes = (
        links + joints
        for links in itertools.product(GRADES, repeat=3)
        for joints in itertools.combinations_with_replacement(GRADES, 3)
    )
    expected = next(
        cost(mix)
        for mix in sorted(mixes, key=cost)
        if max(error(mass, mix, power, start=-0.35) for mass in (200, 250)) <= 0.001
    )
    result = solved("doser-250g", changes)
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected))
    assert figure(result, "saving_over_one_grade") > 0


def test_the_sources_add_up_and_the_least_error_is_the_least_clearances():
    result = solved("doser-bore")
    assert sum(each.value for name, each in result.figures.items() if name.startswith("error_from")) == pytest.approx(
        figure(result, "error[IT6]")
    )
    assert figure(result, "error_from[bore]") == pytest.approx(2 * 0.008 / 40)
    assert figure(result, "least_error[IT9]") == pytest.approx(3 * 0.013 / 180.86, rel=1e-3)


@pytest.mark.parametrize("rule", ["offset", "scale"])
def test_calibration_leaves_the_change_of_error(rule):
    (stroke, here), (reference, there) = (terms(mass, ["IT9"] * 6) for mass in (150, 250))
    left = here - there * (stroke / reference if rule == "scale" else 1)
    result = solved(
        "doser-250g", {"dose.mass": ["150 g", "250 g"], "dose.calibrated_at": "250 g", "dose.calibration": rule}
    )
    assert figure(result, "error[IT9, 150 g]") == pytest.approx(
        (abs(left[:, 0].sum()) + abs(left[:, 1]).sum()) / stroke, rel=1e-5
    )
    assert figure(result, "error[IT9, 250 g]") == 0


def test_the_total_with_a_random_error_can_bind():
    result = solved("doser-250g", {"require.random_error": "0.93 %", "require.total_error": "1 %"})
    assert result.choices["grade"].label == "IT6"
    assert result.requirements["total_error"].high == pytest.approx(0.0093 + error(250, ["IT6"] * 6))


def test_the_statistical_error_leaves_the_permitted_rate_beyond_it():
    stroke, found = terms(250, ["IT8"] * 6)
    expected = (-found[:, 0].sum() + 2.78215 * np.linalg.norm(found[:, 1]) / 3) / stroke  # one tail holds all 0.27 %
    assert figure(solved("doser-250g", {"require.method": "statistical"}), "error[IT8]") == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("mix", [False, True])
@pytest.mark.parametrize("seed", seeds(6))
def test_the_filler_equals_enumeration_and_is_never_dearer_than_an_even_split(seed, mix):
    rng = random.Random(seed)
    limit, masses, grades = rng.uniform(0.0015, 0.004), [rng.randint(150, 220), 250], GRADES[: 3 if mix else 4]
    products = {f"p{i}": (10 ** rng.uniform(-1, 1), rng.uniform(0.95, 1.3)) for i in range(2)}
    fits = {
        "H6/g5": (16, 9, 11),
        "H7/g6": (25, 9, 16),
        "H7/f7": (25, 25, 25),
        "H8/f7": (39, 25, 25),
        "H8/e8": (39, 50, 39),
        "H9/d9": (62, 80, 62),
    }
    cases = [(mass, viscosity, density) for mass in masses for viscosity, density in products.values()]
    mixes = [
        a + b for a in itertools.product(grades, repeat=3) for b in itertools.combinations_with_replacement(grades, 3)
    ]
    drives = [
        (cost(each), np.array([error(m, each, density=d) for m, _, d in cases]))
        for each in mixes
        if mix or len(set(each)) == 1
    ]
    valves = [
        (
            rule_cost(40, um[0] / 1000) + rule_cost(40, um[2] / 1000),
            np.array([0.04 * (sum(um) * 1e-6) ** 3 * 2e5 / (0.12 * mu) * d * 1e6 / m for m, mu, d in cases]),
        )
        for um in fits.values()
    ]
    expected = min(
        (a + b for (a, drive), (b, leak) in itertools.product(drives, valves) if (drive + leak).max() <= limit),
        default=None,
    )
    halves = [
        min((price for price, errors in side if errors.max() <= limit / 2), default=math.inf)
        for side in (drives, valves)
    ]
    changes = {
        "require.error": f"{100 * limit} %",
        "dose.mass": [f"{mass} g" for mass in masses],
        "choose.grades": grades,
        "choose.mix": mix,
    }
    changes["products"] = {
        name: {"viscosity": f"{mu} Pa*s", "density": f"{d} g/cm^3"} for name, (mu, d) in products.items()
    }
    result = solved("filler-one-budget", changes)
    assert result.cost == (expected and pytest.approx(expected))
    if expected:
        assert (figure(result, "even_split_cost") or math.inf) == pytest.approx(sum(halves))
        assert result.cost <= sum(halves) + 1e-9
        assert figure(result, "budget[drive]") + figure(result, "budget[valve]") == pytest.approx(
            result.requirements["error"].high / limit
        )


def test_a_filler_refuses_to_add_prices_to_the_default_cost():
    with pytest.raises(invtol.InputError, match="prices for both"):
        solved("filler-one-budget", {"choose.grades": {"IT7": 100}})
