import numpy as np
import pandas as pd
import pytest
from helpers import case, stack

import invtol

PARTS = pd.DataFrame(
    {"name": ["housing", "shaft"], "nominal": [50, 49], "tolerance": [0.1, 0.2], "direction": [1, -1]}, index=[7, 3]
)
SIZES = [10.01, 9.98, 10.03, 10.0, 9.99, 10.02]


def gap(study):
    (state,) = invtol.solve(study).requirements.values()
    return state.low, state.high


@pytest.mark.parametrize(
    "frame",
    [
        PARTS,
        PARTS.set_index("name"),
        PARTS.set_index("name").rename_axis(None),
        PARTS.set_index("name").rename_axis("what we call it"),
        PARTS.convert_dtypes(),
        PARTS.astype({"tolerance": "float32", "name": "category"}),
        PARTS.astype(str),
        PARTS.assign(description=[np.nan, "turned"]),
        pd.DataFrame([list(PARTS.columns), *PARTS.to_numpy().tolist()]),
    ],
)
def test_a_dataframe_is_a_study_or_its_dimensions(frame):
    study = invtol.load(frame, {"requirements.gap.min": 0})
    assert list(study.dimensions) == ["housing", "shaft"]
    assert gap(study) == pytest.approx((0.7, 1.3), abs=1e-12)
    assert gap(invtol.StackStudy(dimensions=frame, requirements={"gap": {"min": 0}})) == pytest.approx((0.7, 1.3))


def test_a_change_can_name_a_part_of_a_dataframe():
    study = invtol.load(stack(PARTS, min=0), {"dimensions.shaft.tolerance": 0.4})
    assert gap(study) == pytest.approx((0.5, 1.5))


def test_units_come_from_headings_or_from_attrs():
    fine = PARTS.assign(tolerance=[100, 200])
    assert gap(stack(fine.rename(columns={"tolerance": "tolerance (µm)"}), min=0)) == pytest.approx((0.7, 1.3))
    fine.attrs["units"] = {"nominal": "mm", "tolerance": "um"}
    assert gap(stack(fine, min=0)) == pytest.approx((0.7, 1.3))


@pytest.mark.parametrize("nominal", [np.nan, np.inf, "soon"])
def test_a_fault_names_its_row(nominal):
    with pytest.raises(invtol.InputError, match=r"the DataFrame.*row 3"):
        invtol.load(PARTS.assign(nominal=[50, nominal]))


@pytest.mark.parametrize(
    "samples",
    [
        np.array(SIZES),
        pd.Series(SIZES),
        pd.Series(SIZES, index=list("uvwxyz")),
        pd.DataFrame(SIZES),
        pd.DataFrame({"a": [*SIZES, np.nan], "b": 5.0}),
        pd.DataFrame({"size": SIZES}, index=[f"S{number}" for number in range(6)]),
        pd.DataFrame({"size": SIZES}, index=pd.Index(range(101, 107), name="serial")),
        pd.DataFrame({"size": [*SIZES, 5.1, 5.2]}, index=["a"] * 6 + ["b"] * 2),
        {"file": pd.DataFrame({"left": SIZES, "right": SIZES[::-1]}), "column": "left"},
    ],
)
def test_samples(samples):
    study = invtol.load(stack({"a": {"nominal": 10, "samples": samples}}, max=11))
    assert study.to_dict()["dimensions"]["a"]["samples"] == SIZES


def test_products():
    products = pd.DataFrame({"density (kg/m^3)": [1020], "viscosity (mPa*s)": [20]}, index=["cream"])
    study = invtol.load(case("valve-products") | {"products": products})
    assert study.to_dict()["products"] == {"cream": {"density": "1020 kg/m^3", "viscosity": "20 mPa*s"}}


def test_a_series_with_labels_is_a_price_list():
    prices = pd.Series({0.05: 3.0, 0.1: 1.0})
    study = invtol.load(stack({"a": {"nominal": 10, "options": prices}}, max=10.06))
    assert invtol.solve(study).cost == 3
    assert invtol.solve(study.changed({"dimensions.a.options": 2 * prices})).cost == 6
    with pytest.raises(invtol.InputError, match="twice"):
        study.changed({"dimensions.a.options": pd.concat([prices, prices])})
