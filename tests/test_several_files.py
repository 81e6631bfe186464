"""`invtol solve` with several files."""

import csv
import json

import pytest
from helpers import CASES, stack

import invtol
from invtol.results.overview import Overview


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, size in (("good", 10), ("also", 9), ("long", 11)):
        invtol.load(stack({"a": {"nominal": size, "tolerance": 0.1}}, max=10.5)).save(tmp_path / f"{name}.toml")
    (tmp_path / "bad.toml").write_text("kind = ")


@pytest.mark.parametrize(("names", "status"), [("good also", 0), ("good long", 1), ("bad long good", 2)])
def test_the_exit_status_is_the_worst(run, names, status):
    assert run("solve", *(f"{name}.toml" for name in names.split())).status == status


def test_a_failure_outranks_no_verdict(run):
    hard = CASES / "chain-out-of-reach.toml"
    statuses = [run("solve", hard, other, "--time-limit", "1e-9").status for other in ("good.toml", "long.toml")]
    assert statuses == [3, 1]


def test_one_table_has_the_failures_first(run, tmp_path):
    done = run(
        "solve", "also.toml", "good.toml", "bad.toml", "long.toml", "--export", "all.csv", "--report", "all.html"
    )
    order = ["bad.toml", "long.toml", "good.toml", "also.toml"]
    assert [line.split()[0] for line in done.out.splitlines()[4:8]] == order
    assert "error: bad.toml: is not valid TOML" in done.err
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["file"] for row in rows] == order
    assert float(rows[1]["margin"]) == pytest.approx(-0.6)
    assert all(name in (tmp_path / "all.html").read_text("utf-8") for name in order)


def test_json_has_each_whole_result_or_its_faults_and_loads_back(run, tmp_path):
    text = run("solve", "good.toml", "missing.toml", "--json").out
    good, missing = json.loads(text)["files"].values()
    assert good == {"status": "feasible", "result": json.loads(run("solve", "good.toml", "--json").out), "faults": []}
    assert (missing["status"], missing["result"], len(missing["faults"])) == ("invalid", None, 1)
    (tmp_path / "all.json").write_text(text)
    assert invtol.load_result(tmp_path / "all.json").to_dict() == json.loads(text)


def test_a_doubt_names_its_file(tmp_path):
    odd = invtol.load(tmp_path / "good.toml")
    odd._origin.doubts.append("A column was left out.")
    result = Overview.of({"odd": invtol.solve(odd), "sure": invtol.solve(tmp_path / "good.toml")})
    assert result.summary == "All 2 files meet their requirements. Check the reading: odd: A column was left out."
    assert [row[-1] for row in result._document().tables[0].rows] == ["yes, in doubt", "yes"]


def test_a_file_with_no_limits_is_not_said_to_meet_them(tmp_path):
    unlimited = invtol.solve(stack({"a": {"nominal": 10, "tolerance": 0.1}}))
    result = Overview.of({"bare": unlimited, "good": invtol.solve(tmp_path / "good.toml")})
    assert result.summary == "1 of 2 files meets its requirements. With no limits to meet: bare."
