"""A report that the deadline cuts short lacks only its slow extra."""

import pytest
from helpers import CASES

import invtol
from invtol.runtime import deadline


def out_of_time(*_, **__):
    raise deadline.OutOfTime


@pytest.mark.parametrize(
    ("case", "changes", "slow", "table"),
    [
        ("valve-products", {}, "valve.problem.ValveBuilder.cheapest_for", "One valve for all"),
        ("filler-one-budget", {}, "filler.problem.FillerBuilder.even_split_cost", "Error budget"),
        ("chain-pens", {"simulate.runs": 10}, "chain.report._runs", "Classes"),
        ("shim-normal-gaps", {}, "shim.report._report_risk", "Greatest thickness"),
    ],
)
def test_the_summary_and_main_tables_stand(case, changes, slow, table, monkeypatch):
    study = invtol.load(CASES / f"{case}.toml", changes)
    whole = invtol.solve(study)
    monkeypatch.setattr(f"invtol.kinds.{slow}", out_of_time)
    short = invtol.solve(study)
    assert short.summary == whole.summary
    assert table in str(short)
    assert any("Time ran out" in note for note in short.notes)


@pytest.mark.parametrize("case", ["chain-pens", "stack-motor", "shim-reject-rate"])
def test_pictures_after_the_deadline_do_not_raise(case, monkeypatch):
    result = invtol.solve(CASES / f"{case}.toml")
    monkeypatch.setattr(deadline, "check", out_of_time)
    result._pictures()
