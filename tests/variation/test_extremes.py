"""Nonlinear worst cases against calculus and dense grids."""

import math
import random

import numpy as np
import pytest
from helpers import checked, seeds, stack

import invtol
from invtol.reading.formulas import formula


def parts(**sizes):
    return {name: {"nominal": nominal, "tolerance": t} for name, (nominal, t) in sizes.items()}


@pytest.mark.parametrize(
    ("text", "sizes", "low", "high"),
    [
        ("(a - 10.03)**2", {"a": (10, 0.1)}, 0, 0.13**2),
        ("b * cos(a)", {"a": (0.01, 0.1), "b": (50, 0.1)}, 49.9 * math.cos(0.11), 50.1),
        ("a * (20.1 - a)", {"a": (10, 0.2)}, 9.8 * 10.3, 10.05**2),
        ("abs(a - b)", {"a": (10, 0.1), "b": (10.037, 0.05)}, 0, 0.187),
        ("min(a - b, b - a + 0.1)", {"a": (10, 0.1), "b": (10, 0.1)}, -0.2, 0.05),
        ("hypot(a, b)", {"a": (0.01, 0.1), "b": (0, 0.2)}, 0, math.hypot(0.11, 0.2)),
        ("sin(200 * a) + a", {"a": (0, 0.1)}, None, None),
    ],
)
def test_extremes_inside_the_zones_are_found(text, sizes, low, high):
    if low is None:
        a = np.linspace(-0.1, 0.1, 2_000_001)
        low, high = (np.sin(200 * a) + a).min(), (np.sin(200 * a) + a).max()
    found = checked(parts(**sizes), formula=text)
    assert (found.low, found.high) == pytest.approx((low, high), abs=1e-8)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "a", "b", f"{rng.uniform(0.5, 3):.2f}"])
    x, y = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    forms = (
        "({x} + {y});({x} - {y});({x} * {y});({x} / (2 + ({y})**2));sin(3 * {x});cos({x} + {y});abs({x} - "
        "{y});min({x}, {y});"
    )
    forms += "max({x}, {y});sqrt(1 + ({x})**2);exp(sin({x}));log(2 + cos({x}));atan({x});({x})**3;acos(sin({x}) / 2);"
    forms += "asin(cos({x}) / 2);tan(sin({x}));atan2({x}, 1 + abs({y}));(1.5 + sin({x}))**cos({y})"
    return rng.choice(forms.split(";")).format(x=x, y=y)


def by_numpy(text, a, b):
    names = {
        name: getattr(np, name)
        for name in ("sin", "cos", "tan", "sqrt", "exp", "log", "abs", "acos", "asin", "atan", "atan2")
    }
    return eval(text, names | {"min": np.minimum, "max": np.maximum, "a": a, "b": b})  # noqa: S307 - this test's own text


@pytest.mark.parametrize("seed", seeds(60))
def test_random_formulas_match_a_dense_grid(seed):
    text = random_formula(random.Random(seed), 3) + " + a / 100 + b / 100"
    values = by_numpy(text, *np.meshgrid(np.linspace(-0.3, 0.7, 801), np.linspace(0.6, 1.4, 801)))
    found, step = (
        checked(parts(a=(0.2, 0.5), b=(1, 0.4)), formula=text),
        max(abs(np.diff(values, axis=k)).max() for k in (0, 1)),
    )
    assert values.min() - 2 * step <= found.low <= values.min() + 1e-8 * np.ptp(values)
    assert values.max() + 2 * step >= found.high >= values.max() - 1e-8 * np.ptp(values)


@pytest.mark.parametrize("seed", seeds(40))
def test_gradients_match_differences(seed):
    text = "a + b + " + random_formula(random.Random(seed), 3)
    a, b, h = 0.3137, 1.1719, 1e-6
    expected = [
        (by_numpy(text, a + da, b + db) - by_numpy(text, a - da, b - db)) / (2 * h) for da, db in ((h, 0), (0, h))
    ]
    assert formula(text).gradient(np.array([a, b])) == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_a_python_function_is_searched_and_says_so():
    result = invtol.solve(stack(parts(a=(0.01, 0.1), b=(50, 0.1)), formula=lambda a, b: b * math.cos(a)))
    assert result.requirements["y"].high == pytest.approx(50.1, abs=1e-9)
    assert any("cannot prove" in note for note in result.notes)


def test_a_python_function_that_mixes_arrays_up_is_called_point_by_point():
    found = checked(parts(a=(1, 0.1), b=(3, 0.3)), formula=lambda a, b: a + np.mean([a, b]))
    assert (found.low, found.high) == pytest.approx((2.7, 3.3))


@pytest.mark.parametrize("text", ["abs(a - b)", "hypot(a - 10, b - 10)", "max(a, b)", "(a - b)**2"])
def test_rss_at_a_kink_or_a_flat_says_that_linearising_misleads(text):
    result = invtol.solve(stack(parts(a=(10, 0.1), b=(10, 0.1)), formula=text, method="rss"))
    assert any("linearising misleads" in note for note in result.notes)
    assert result.requirements["y"].sigma == pytest.approx(0 if "**" in text else 0.1 * 2**0.5 / 3, abs=1e-6)


def test_a_nearly_straight_formula_gets_no_such_note():
    assert not invtol.solve(stack(parts(a=(10, 0.01), b=(10, 0.01)), formula="a * b", method="rss")).notes
