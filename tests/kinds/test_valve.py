import math

import pytest
from helpers import figure, solved

import invtol

OIL = {"oil": {"viscosity": "2 Pa*s", "density": "1000 kg/m^3"}}


def newtonian_gap(pressure, viscosity=2, density=1000):
    return 1e3 * (0.001 * 0.25 / density * 12 * viscosity * 0.01 / (0.04 * pressure)) ** (1 / 3)


def test_a_channel_s_loss_is_taken_from_the_pressure():
    speed = 2.5e-4 / (math.pi * 0.005**2)
    left = 2e5 - 32 * 2 * speed * 0.05 / 0.01**2 - 1.5 * 1000 * speed**2 / 2
    result = solved("valve-products", {"products": OIL, "channel": {"diameter": 10, "length": 50}})
    assert figure(result, "max_gap[oil]") == pytest.approx(newtonian_gap(left))


def test_a_centred_plug_opens_half_the_clearance():
    labels = [
        solved("valve-products", {"products": OIL, "valve.seating": seating}).choices["fit"].label
        for seating in ("offset", "centred")
    ]
    assert 0.128 < newtonian_gap(2e5) < 0.204
    assert labels == ["H8/e8", "H9/d9"]


def test_a_built_in_product_is_inherited_overridden_and_named_as_typical():
    result = solved("valve-products", {"products": {"Processed_Cheese": {}, "cream": {"viscosity": "2 Pa*s"}}})
    assert figure(result, "max_gap[Processed_Cheese]") == pytest.approx(newtonian_gap(2e5, 30, 1030))
    assert figure(result, "max_gap[cream]") == pytest.approx(newtonian_gap(2e5, 2, 1020))
    assert any("one apparent viscosity" in note for note in result.notes)


def test_a_product_that_no_fit_serves_leaves_the_others_their_own():
    result = solved("valve-products", {"products": ["water", "honey"]})
    assert (result.status, list(result.choices)) == ("infeasible", ["fit[honey]"])
    assert figure(result, "max_gap[water]") == pytest.approx(newtonian_gap(2e5, 0.0010016, 998.2))


def test_a_running_clearance_rules_fits_out():
    changes = {"products": OIL, "choose.fits": ["H9/h9", "H7/e7", "H7/s6"]}
    assert solved("valve-products", changes).choices["fit"].label == "H9/h9"
    assert solved("valve-products", changes | {"require.min_clearance": "20 µm"}).choices["fit"].label == "H7/e7"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"products": ["water"], "valve.land": 0.3, "require.error": "5 %"}, "not creeping"),
        ({"products": ["processed cheese"], "valve.land": 1}, "not narrow"),
        ({"products": ["ketchup"]}, "outside the 10 to 560"),
        ({"products": ["milk"], "valve.pressure": None, "outlet": {"diameter": 10, "length": 50}}, "turbulent"),
    ],
)
def test_a_stretched_model_gets_a_note(changes, words):
    assert any(words in note for note in solved("valve-products", changes).notes)


def test_an_unknown_product_suggests_a_built_in_one():
    with pytest.raises(invtol.InputError, match="did you mean 'ketchup'"):
        solved("valve-products", {"products": ["kechup"]})
