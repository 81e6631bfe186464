"""The dtypes and units of the DataFrames that results give."""

import pytest
from helpers import case, stack

import invtol

PIN = {"pin": {"nominal": 10, "options": {"0.1": "3 EUR", "0.2": "1 EUR"}}}


def numeric(frame):
    return set(frame.select_dtypes("number"))


def test_a_recommendation_has_numbers_even_where_a_column_is_empty():
    frame = invtol.solve(case("doser-250g")).to_frame()
    assert numeric(frame) == {"value", "cost", "low", "high", "min", "max", "margin", "lower", "upper", "grade"}
    assert frame.set_index("name").loc[["stroke", "error"], "unit"].tolist() == ["mm", "1"]
    assert "value" not in frame.attrs["units"]


def test_a_frontier_states_each_unit():
    frame = invtol.frontier(stack(PIN, max=10.15) | {"units": "in"}).to_frame()
    lengths = ("value", "low", "high", "pin.value", "pin.lower", "pin.upper")
    assert frame.attrs["units"] == {"cost": "EUR"} | dict.fromkeys(lengths, "in")
    assert numeric(frame) == {"cost", *lengths}


def test_a_sweep_has_its_inputs_as_numbers():
    frame = invtol.sweep(case("doser-250g"), {"dose.mass": ["250 g", "5 kg"], "drive.rod": [300]}).to_frame()
    assert (frame["dose.mass"].tolist(), frame["dose.mass.value"].tolist()) == (["250 g", "5 kg"], [250, 5000])
    units = frame.attrs["units"]
    assert [units[each] for each in ("dose.mass.value", "drive.rod", "error.high", "stroke")] == ["g", "mm", "1", "mm"]
    assert numeric(frame) == set(units)


def test_a_sweep_without_a_design_has_numeric_costs():
    assert "cost" in numeric(invtol.sweep(stack(PIN), {"requirements.y.max": [10.01]}).to_frame())


@pytest.mark.parametrize("maker", ["sweep", "compare"])
def test_rows_in_different_units_get_a_column_of_units(maker):
    study, units = stack(PIN, max=10.15), ["mm", "in"]
    if maker == "sweep":
        frame = invtol.sweep(study, {"units": units}).to_frame()
    else:
        frame = invtol.compare({unit: study | {"units": unit} for unit in units}).to_frame()
    assert frame["pin.unit"].tolist() == frame["y.unit"].tolist() == units
    saving = {"saving[y]": "EUR"} if maker == "sweep" else {}
    assert frame.attrs["units"] == {"cost": "EUR", "y.reject_rate": "1"} | saving


def test_a_function_s_argument_keeps_its_column_beside_a_figure_of_that_name():
    frame = invtol.sweep(lambda stroke: case("doser-250g"), {"stroke": [7]}).to_frame()
    assert (frame["stroke"].tolist(), frame.attrs["units"]["figure.stroke"]) == ([7], "mm")
