import pytest

import invtol
from invtol.standards import iso286


@pytest.mark.parametrize(
    ("size", "name", "upper", "lower"),
    [
        (25, "H7", 21, 0),
        (25, "g6", -7, -20),
        (150, "f6", -43, -68),
        (6, "f8", -10, -28),
        (355, "E7", 182, 125),
        (10, "K6", 2, -7),
        (25, "js7", 10.5, -10.5),
        (25, "j6", 9, -4),
        (25, "k6", 15, 2),
        (25, "k8", 33, 0),
        (25, "J7", 12, -9),
        (25, "N7", -7, -28),
        (25, "N9", 0, -52),
        (2, "N9", -4, -29),
        (25, "P7", -14, -35),
        (25, "P8", -22, -55),
        (300, "M6", -9, -41),
        (36, "s6", 59, 43),
        (600, "M7", -26, -96),
        (3150, "h7", 0, -210),
    ],
)
def test_tabulated_limits(size, name, upper, lower):
    zone = invtol.limits(size, name)
    assert (zone.upper, zone.lower) == pytest.approx((upper / 1000, lower / 1000), abs=1e-12)


@pytest.mark.parametrize(
    ("size", "name"),
    [
        (0, "H7"),
        (3151, "H7"),
        (float("nan"), "H7"),
        (1, "a9"),
        (1, "h14"),
        (1, "N9"),
        (20, "t6"),
        (10, "K9"),
        (10, "j9"),
        (10, "M2"),
        (600, "a9"),
        (600, "h0"),
        (10, "H19"),
        (10, "Q7"),
        (10, ""),
    ],
)
def test_what_the_standard_does_not_define_is_refused(size, name):
    with pytest.raises(invtol.InputError, match="ISO 286"):
        invtol.limits(size, name)


def test_a_converted_size_stays_in_its_row():
    assert invtol.limits(30 + 4e-15, "H7").upper == 0.021
    assert invtol.limits(30.001, "H7").upper == 0.025


def test_a_class_prints_as_on_a_drawing():
    assert str(invtol.limits(25, "H7")) == "25 H7 +0.021/0"


@pytest.mark.parametrize("basis", ["hole", "shaft"])
@pytest.mark.parametrize("preferred", [True, False])
@pytest.mark.parametrize("window", [(0.02, 0.13), (-0.08, -0.01), (-0.025, 0.03)])
def test_the_fit_search_takes_the_cheapest_inside_the_window(basis, preferred, window):
    fits = (iso286.preferred_fits if preferred else iso286.all_fits)(45, basis)
    inside = {
        each.name: each.hole.width**-0.55 + each.shaft.width**-0.55
        for each in fits
        if each.hole.lower - each.shaft.upper >= window[0] - 1e-12
        and each.hole.upper - each.shaft.lower <= window[1] + 1e-12
    }
    result = invtol.fit(45, clearance=window, basis=basis, preferred=preferred)
    ranked = [inside[each.label] for each in result.choices.values()]
    assert ranked == pytest.approx(sorted(inside.values())[:6])
    assert result.choices["fit"].label.split("/")[basis == "shaft"][0].upper() == "H"


def test_an_interference_is_a_negative_clearance_and_a_narrow_window_is_infeasible():
    assert invtol.fit("36 mm", interference="18..59 µm").choices["fit"].label == "H7/s6"
    assert invtol.fit(36, clearance="0.01..0.011").status == "infeasible"
    assert not invtol.fit(25, "H7/g6", clearance="0.01..0.05").met
