import math
import random

import pytest
from helpers import seeds

from invtol import InputError
from invtol.models import linkage


@pytest.mark.parametrize("seed", seeds(10))
def test_sensitivities_match_differences_of_the_position(seed):
    rng = random.Random(seed)
    at = {
        "angle": rng.uniform(-0.9, 0.9),
        "rocker": rng.uniform(80, 200),
        "rod": rng.uniform(280, 500),
        "offset": rng.uniform(-40, 200),
    }
    for name, slope in vars(linkage.sensitivities(**at)).items():
        ahead, behind = (linkage.position(**at | {name: at[name] + step}) for step in (1e-5, -1e-5))
        assert slope == pytest.approx((ahead - behind) / 2e-5, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("start", [None, -1.2, -0.3, 0.2])
@pytest.mark.parametrize("offset", [130, 0, -30])
def test_a_swing_makes_the_stroke_or_is_refused_just_at_dead_centre(start, offset):
    dead = math.acos(offset / 450)
    longest = 300 * math.sin(min(dead, math.pi / 2))
    if start is not None:
        longest = math.sqrt(450**2 - offset**2) - linkage.position(start, 150, 300, offset)
    first, last = linkage.swing(0.7 * longest, 150, 300, offset, start)
    assert linkage.position(last, 150, 300, offset) - linkage.position(first, 150, 300, offset) == pytest.approx(
        0.7 * longest
    )
    assert first < last < dead
    with pytest.raises(InputError, match="dead centre"):
        linkage.swing(1.001 * longest, 150, 300, offset, start)


def test_a_rod_that_cannot_pass_the_middle_of_the_swing_is_refused():
    with pytest.raises(InputError, match="cannot reach"):
        linkage.swing(200, 150, 140, 0)
