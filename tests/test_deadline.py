"""One deadline for all the work. The times allow for a busy machine; without it each takes many times more."""

import io
import logging
import sys
import time

import pytest
from helpers import CASES, case, stack

import invtol
from invtol.kinds import starter
from invtol.optimize import dispatch
from invtol.optimize.options import OptimizeResult
from invtol.recommend import recommend
from invtol.runtime import deadline, progress


def slow_sum(a, b):
    time.sleep(0.002)
    return float(a) + float(b)


def timed(work, *arguments, **options):
    started = time.monotonic()
    return work(*arguments, **options), time.monotonic() - started


def test_an_inner_limit_never_outlasts_an_outer_one():
    with deadline.limit(0.01), deadline.limit(100), deadline.within(50):
        assert deadline.remaining() <= 0.01
        time.sleep(0.02)
        assert deadline.expired()
        deadline.check()  # the grace has not passed
    assert not deadline.expired()


@pytest.mark.parametrize(
    ("share", "bound", "status"), [(0, 0, "unknown"), (0, float("inf"), "infeasible"), (30, 0, "infeasible")]
)
def test_a_search_that_uses_up_its_share_of_the_time_needs_a_proof_to_refuse(monkeypatch, share, bound, status):
    def search(context):
        with deadline.within(share):
            return OptimizeResult(None, bound=bound)

    monkeypatch.setattr(dispatch, "solve", search)
    study = stack({"a": {"nominal": 1, "options": {"0.2": 2, "0.3": 1}}}, formula="a", max=1.1)
    assert invtol.solve(study).status == status


def test_a_slow_function_cannot_overrun_the_limit():
    parts = {name: {"nominal": 1, "tolerance": 0.1} for name in "ab"}
    result, spent = timed(invtol.solve, stack(parts, formula=slow_sum, max=2.2, reject_rate="1 %"), time_limit=0.2)
    assert (result.status, result.choices) == ("unknown", {})
    assert spent < 4


def test_a_frontier_of_a_slow_function_says_that_points_are_missing():
    parts = {name: {"nominal": 1, "range": [0.01, 0.1], "cost": "1 / t"} for name in "ab"}
    curve, spent = timed(invtol.frontier, stack(parts, formula=slow_sum, max=2.1), time_limit=0.3)
    assert any("Time ran out" in note for note in curve.notes)
    assert spent < 4


def test_many_skewed_parts_cannot_overrun_the_limit():
    part = {"nominal": 1, "range": [0.002, 0.1], "distribution": "lognormal"}
    parts = {f"p{index}": part | {"cost": f"{1 + index % 7} / t"} for index in range(200)}
    study = invtol.load(stack(parts, min=199, max=201, reject_rate="100 ppm"))
    assert timed(invtol.solve, study, time_limit=0.5)[1] < 4


def test_sampling_in_haste_says_so_and_still_verifies():
    result, spent = timed(invtol.solve, case("time-twelve-pins"), time_limit=1.9)
    assert spent < 7
    if result.met:  # a very busy machine may verify nothing in the time
        assert result.requirements["r"].reject_interval[1] <= 1e-6
        assert any("fewer samples" in note for note in result.notes)
    else:
        assert result.status == "unknown"


@pytest.mark.parametrize("command", ["solve", "frontier"])
def test_a_command_and_its_report_share_the_limit(command, run, tmp_path):
    done, spent = timed(run, command, CASES / "time-twelve-pins.toml", "--time-limit", 2, "--report", "r.html")
    assert done.status in (0, 3)
    assert "Time ran out" in (tmp_path / "r.html").read_text()
    assert spent < 10


def test_long_work_shows_progress_on_a_terminal_alone(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    shown = {}
    for terminal in (True, False):
        monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
        stream.isatty = lambda terminal=terminal: terminal
        with progress.of_solving():
            logging.getLogger("invtol").info("solving by convex")
            time.sleep(0.5)
        shown[terminal] = stream.getvalue()
    assert "s: solving by convex" in shown[True]
    assert not shown[True].split("\r")[-2].strip()
    assert not shown[False]


def test_closed_forms_are_given_after_the_time_has_run_out(monkeypatch):
    result = invtol.solve(stack({name: {"nominal": 1, "tolerance": 0.1} for name in "ab"}, max=2.2, method="rss"))
    monkeypatch.setattr(deadline, "_LEAST_GRACE", 0)
    with deadline.limit(1e-9):
        methods = dict(result.requirements["y"].by_method)
    assert methods.keys() == {"worst-case", "rss", "statistical"}
    assert methods["worst-case"].high == pytest.approx(2.2)


def test_a_search_that_uses_all_its_time_leaves_some_for_the_slider(run, tmp_path, monkeypatch):
    def endless(context):
        answer = recommend(context)
        time.sleep(deadline.remaining())
        return answer

    monkeypatch.setattr("invtol.api.recommend", endless)
    (tmp_path / "s.toml").write_text(starter("chain"), "utf-8")
    assert run("solve", "s.toml", "--set", "simulate=", "--time-limit", 4, "--report", "r.html").status == 0
    assert '<section id="slider"' in (tmp_path / "r.html").read_text("utf-8")
