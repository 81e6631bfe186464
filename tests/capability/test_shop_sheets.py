"""Sheets as shops keep them."""

import pandas as pd
import pytest

import invtol


def test_the_rows_of_limits_are_found_when_the_serial_numbers_come_last():
    table = pd.DataFrame({"shaft": [39.95, 40.05, 39.99, 40.0, 40.01], "serial": ["LSL", "USL", "1", "2", "3"]})
    shaft = invtol.capability(table).features["shaft"]
    assert (shaft.count, shaft.pp) == (3, pytest.approx(0.1 / 0.06))


def test_a_row_of_tolerances_with_signs_is_no_row_of_headings(tmp_path):
    (tmp_path / "a.csv").write_text("serial,OD\nNominal,20\nTolerance,±0.06\n1,19.99\n2,20\n3,20.01\n", "utf-8")
    assert invtol.capability(tmp_path / "a.csv").features["OD"].pp == pytest.approx(2)


def test_the_means_and_ranges_of_a_control_chart_are_no_features():
    table = pd.DataFrame(
        {"X1": [20.01, 20.0, 19.98], "X2": [19.99, 20.02, 20.0], "Xbar": [20, 20.01, 19.99], "R": 0.02}
    )
    (feature,) = invtol.capability(table).features.values()
    assert (feature.count, feature.sigma_within) == (6, pytest.approx(0.02 / 1.128, rel=1e-3))
