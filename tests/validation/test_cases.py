"""Studies with known answers, from a separate brute-force implementation, through the command line."""

import json
from functools import reduce

import pytest
from helpers import CASES

EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))
EXPECTED |= json.loads((CASES / "papers.json").read_text("utf-8"))
SHEETS = {
    f"{folder}/{name}": known
    for folder in ("formulas", "layouts")
    for name, known in json.loads((CASES / folder / "expected.json").read_text("utf-8")).items()
}


@pytest.mark.parametrize("name", SHEETS)
def test_known_sheet(name, run, monkeypatch):
    """A case with a `refusal` may be refused with those words or, if it allows a `doubt`, have them in its headline."""
    known = SHEETS[name]
    monkeypatch.chdir((CASES / name).parent)
    done = run(*known["args"], "--json")
    if done.status == 2:
        assert known["refusal"] in done.err
        return
    result = json.loads(done.out)
    if known.get("doubt") and result["doubts"]:
        assert known["refusal"] in result["summary"]
        return
    assert known.get("headline", known.get("mentions", "")) in result["summary"]
    for path, wanted in known["expect"].items():
        expected = wanted if isinstance(wanted, str | bool) else pytest.approx(wanted)
        assert reduce(dict.get, path.split("."), result) == expected, path


@pytest.mark.parametrize("name", EXPECTED)
def test_known_answer(name, run, monkeypatch):
    known = EXPECTED[name]
    monkeypatch.chdir(CASES)
    done = run(*known["args"], "--json")
    assert done.status == (1 if known["expect"].get("status") == "infeasible" else 0)
    result = json.loads(done.out, parse_constant=pytest.fail)
    for path, wanted in known["expect"].items():
        within = known.get("within", {}).get(path, 1e-3)
        expected = wanted if isinstance(wanted, str | bool) else pytest.approx(wanted, rel=within, abs=1e-12)
        assert reduce(dict.get, path.split("."), result) == expected, path
