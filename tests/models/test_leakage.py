import math

import pytest
from scipy.integrate import quad

from invtol.models import leakage
from invtol.models.leakage import Fluid

FLUIDS = [Fluid(1000, 2), Fluid(930, 6.4, 0.55), Fluid(1150, 18.7, 0.27, 32), Fluid(1100, 0.5, 1.4, 90)]


def shear_rate(fluid, stress):
    return (max(stress - fluid.yield_stress, 0) / fluid.consistency) ** (1 / fluid.flow_index)


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize("gap", [2e-6, 2e-5, 2e-4])
def test_slit_flow_is_the_integral_of_its_velocity_profile(fluid, gap):
    def speed(y):
        return quad(lambda z: shear_rate(fluid, 2e7 * z), y, gap / 2, epsabs=0, epsrel=1e-7)[0]

    expected = 2 * 0.04 * quad(speed, 0, gap / 2, epsabs=0, epsrel=1e-6)[0]
    assert leakage.slit_flow(gap, 0.04, 0.01, 2e5, fluid) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_a_passage_s_wall_stress_carries_the_flow(fluid):
    found, radius = leakage.passage(2e-5, 0.015, 0.1, fluid), 0.0075
    flow = math.pi * quad(lambda r: r * r * shear_rate(fluid, found.wall_stress * r / radius), 0, radius, epsabs=0)[0]
    speed = 2e-5 / (math.pi * radius**2)
    assert flow == pytest.approx(2e-5)
    assert found.pressure_loss == pytest.approx(4 * found.wall_stress * 0.1 / 0.015 + 0.75 * fluid.density * speed**2)


def test_turbulent_water_follows_blasius():
    speed = 2.5e-4 / (math.pi * 0.0075**2)
    friction = 0.316 * (1000 * speed * 0.015 / 1e-3) ** -0.25
    expected = friction * 0.1 / 0.015 * 1000 * speed**2 / 2
    assert leakage.passage(2.5e-4, 0.015, 0.1, Fluid(1000, 1e-3), 0).pressure_loss == pytest.approx(expected)
