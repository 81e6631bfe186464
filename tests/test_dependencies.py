"""What has failed on old versions of the dependencies. `.ci/lowest-versions` runs this on the declared floors."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pyomo.environ as pyo
import pytest
from helpers import CASES, solved

import invtol


@pytest.mark.parametrize("modules", ["scipy.optimize, highspy", "highspy, scipy.optimize"])
def test_the_two_copies_of_highs_load_in_either_order(modules):
    subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)


@pytest.mark.parametrize("interface", ["appsi_highs", "highs"])
def test_pyomo_solves_an_exported_model(interface):
    model = invtol.to_pyomo(CASES / "stack-gearbox-grades.toml")
    pyo.SolverFactory(interface).solve(model, options={"mip_rel_gap": 0})
    assert pyo.value(model.cost) == pytest.approx(solved("stack-gearbox-grades").cost)


@pytest.mark.parametrize(("command", "missing"), [("solve", "argument"), ("fit", "argument"), ("sweep s", "option")])
def test_what_is_missing_from_a_command_is_named(run, command, missing):
    done = run(*command.split())
    assert done.status == 2
    assert f"Missing {missing}" in done.err
    assert "None" not in done.err


def test_an_xls_workbook_is_read():
    gap = invtol.solve(Path(__file__).parent / "reading/workbooks/formats.xls").requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((49.5 - 23.2 - 26.1, 50.5 - 22.8 - 25.9))


def test_each_kind_of_file_is_written_and_a_workbook_reads_back(tmp_path):
    result = solved("stack-gearbox-grades")
    starts = {"r.html": b"<!doctype", "p.png": b"\x89PNG", "p.svg": b"<?xml", "p.pdf": b"%PDF", "e.xlsx": b"PK"}
    result.save(*(tmp_path / name for name in starts))
    assert all((tmp_path / name).read_bytes().lstrip().startswith(start) for name, start in starts.items())
    assert openpyxl.load_workbook(tmp_path / "e.xlsx").sheetnames[0] == "Dimensions"
    assert invtol.solve(tmp_path / "e.xlsx").cost == pytest.approx(result.cost)
