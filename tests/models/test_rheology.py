import numpy as np
import pytest
from helpers import seeds
from scipy import optimize, stats

from invtol.models.rheology import fit_flow_law

RATES = np.geomspace(1, 3000, 10)


def fitted(stresses):
    return fit_flow_law(rates=RATES.tolist(), stresses=list(stresses))


def least_squares(residuals, starts, low, high):
    fits = (optimize.least_squares(residuals, start, bounds=(low, high), x_scale="jac") for start in starts)
    return min(fits, key=lambda fit: fit.cost)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("Newtonian", (2, 1, 0)),
        ("power", (12, 0.4, 0)),
        ("power", (0.01, 1.6, 0)),
        ("Bingham", (0.3, 1, 25)),
        ("Herschel-Bulkley", (18.7, 0.27, 32)),
    ],
)
def test_exact_readings_give_back_their_law(name, law):
    fit = fitted(law[2] + law[0] * RATES ** law[1])
    assert fit.name == name
    assert fit.law == pytest.approx(law, rel=1e-5, abs=0)


def test_scatter_alone_seldom_calls_for_a_fuller_law():
    random = np.random.default_rng(0)
    names = [fitted(2 * RATES * random.lognormal(0, 0.03, 10)).name for _ in range(40)]
    assert names.count("Newtonian") >= 35  # 38 are expected of a test at 5 %


@pytest.mark.parametrize("seed", seeds(3))
def test_the_fit_and_its_interval_agree_with_a_direct_search(seed):
    logs = np.log(40 + 6 * RATES**0.5) + np.random.default_rng(seed).normal(0, 0.02, 10)
    fit, far = fitted(np.exp(logs)), 30_000
    best = least_squares(
        lambda x: np.log(x[2] + x[0] * RATES ** x[1]) - logs, [(1, 1, 1), (20, 0.3, 20)], (0, 0.05, 0), (1e3, 3, 1e3)
    )
    assert fit.law == pytest.approx(best.x, rel=1e-3)

    def t_value(stress):  # of the best law that has this stress at the far rate
        def residuals(x):
            return np.log(x[1] + (stress - x[1]) * (RATES / far) ** x[0]) - logs

        held = least_squares(residuals, [best.x[1:]], (0.05, 0), (3, 100))
        return np.sqrt(7 * (held.cost / best.cost - 1))

    allowed = fit.allowed.stress(far)
    assert [t_value(allowed.min()), t_value(allowed.max())] == pytest.approx([stats.t.ppf(0.975, 7)] * 2, rel=0.015)
