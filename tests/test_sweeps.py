import json
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import pandas as pd
import pytest
from helpers import CASES, case, solved, stack

import invtol
from invtol import api

GRID = {"require.fit": [60, 70, 100], "link.count": "20..50:2"}


def test_rows_are_in_order_and_equal_separate_solves():
    frame = invtol.sweep(case("chain-pens"), GRID).to_frame()
    assert frame[["require.fit", "link.count"]].to_numpy().tolist() == [
        [fit, count] for fit in (60, 70, 100) for count in (20, 50)
    ]
    for row in frame.to_dict("records"):
        alone = solved("chain-pens", {key: row[key] for key in GRID})
        assert (row["status"], row["fit.high"]) == (alone.status, alone.requirements["fit"].high)
    assert frame["class"].fillna("none").tolist() == ["c", "none", "c", "m", "v", "c"]


def test_a_point_that_makes_no_study_is_a_row():
    rows = invtol.sweep(case("doser-250g"), {"dose.mass": "250 g;5 kg"}).rows
    assert [row.status for row in rows] == ["optimal", "invalid"]
    assert "dead centre" in rows[1].message


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5,3", [1, 2.5, 3]),
        ("1,5 mm;2 mm", ["1,5 mm", "2 mm"]),
        ("0.1..0.3 m:3", ["0.1 m", "0.2 m", "0.3 m"]),
        ("8mm,9mm", ["8mm", "9mm"]),
        ("0,5,10", [0, 5, 10]),
    ],
)
def test_ways_to_write_the_values(text, values):
    assert [
        row.inputs["link.position"] for row in invtol.sweep(case("chain-pens"), {"link.position": text}).rows
    ] == values


def test_results_do_not_depend_on_the_workers():
    study, grid = case("shim-reject-rate"), {"require.reject_rate": "0.1 %..1 %:4"}
    alone = invtol.sweep(study, grid).to_dict()
    assert invtol.sweep(study, grid, jobs=2).to_dict() == alone
    with ThreadPoolExecutor(3) as threads:
        assert invtol.sweep(study, grid, executor=threads).to_dict() == alone


def test_highs_can_be_used_from_several_threads():
    study, grid = case("stack-clutch-processes"), {"requirements.angle.max": "0.15..0.16 rad:4"}
    with ThreadPoolExecutor(4) as threads:
        assert invtol.sweep(study, grid, executor=threads).to_dict() == invtol.sweep(study, grid).to_dict()


def test_a_local_dask_cluster_serves():
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with distributed.Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client:
        found = invtol.sweep(case("chain-pens"), GRID, executor=client.get_executor())
    assert found.to_dict() == invtol.sweep(case("chain-pens"), GRID).to_dict()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupted_command_shows_progress_and_keeps_its_finished_rows(tmp_path, jobs):
    command = [
        sys.executable,
        "-m",
        "invtol",
        "sweep",
        CASES / "chain-pens.toml",
        "--vary",
        "require.fit=60..160:50000",
    ]
    command += ["--json", "--export", tmp_path / "rows.csv", "--jobs", str(jobs)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(
        command, **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    ) as process:
        assert "of 50000 points solved" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    result = json.loads(out)
    assert (process.returncode, result["interrupted"], "Traceback" in err) == (130, True, False)
    assert 0 < len(result["rows"]) == len(pd.read_csv(tmp_path / "rows.csv")) < 50_000


def fail_on_second_call(monkeypatch, mishap):
    real, calls = api.solve, []

    def solve(*arguments, **options):
        calls.append(1)
        if len(calls) == 2:
            mishap()
        return real(*arguments, **options)

    monkeypatch.setattr(api, "solve", solve)


@pytest.fixture
def ctrl_c():
    """Ctrl-C as at a terminal; a test run in the background starts with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("replacement", [None, ImportError("initialization failed")])
@pytest.mark.parametrize("command", ["sweep", "solve"])
def test_ctrl_c_stops_even_if_a_library_swallows_it(run, monkeypatch, ctrl_c, command, replacement):
    def swallow():
        with suppress(KeyboardInterrupt):
            ctrl_c()
        if replacement:
            raise replacement

    fail_on_second_call(monkeypatch, swallow)
    if command == "solve":
        assert [run("solve", CASES / "chain-pens.toml").status for _ in range(2)] == [0, 130]
    else:
        done = run("sweep", CASES / "chain-pens.toml", "--vary", "require.fit=70,80,90", "--json")
        assert (done.status, done.err) == (130, "")
        assert [row["inputs"] for row in json.loads(done.out)["rows"]] == [{"require.fit": 70}]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_map_does_not_call_an_unsolved_point_infeasible(monkeypatch, ctrl_c):
    fail_on_second_call(monkeypatch, ctrl_c)
    with pytest.warns(UserWarning, match="interrupted after 1 of 6"):
        result = invtol.sweep(case("chain-pens"), GRID)
    assert [text.get_text() for text in result.plot().get_legend().get_texts()] == ["c", "not solved"]


def test_a_fault_at_one_point_keeps_the_others(monkeypatch):
    monkeypatch.delenv("INVTOL_DEBUG", raising=False)
    fail_on_second_call(monkeypatch, lambda: 1 / 0)
    with pytest.warns(UserWarning, match="1 of the sweep's 3 points failed: ZeroDivisionError"):
        result = invtol.sweep(case("chain-pens"), {"require.fit": [70, 80, 90]})
    assert [row.status for row in result.rows] == ["optimal", "failed", "optimal"]
    assert result.failed
    assert str(result).startswith("Solved 2 of 3 points")
    assert "ZeroDivisionError" in str(result)


def test_a_fault_at_every_point_is_raised(monkeypatch):
    monkeypatch.setattr(api, "solve", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        invtol.sweep(case("chain-pens"), GRID)


def killing_workers(after):
    """A `progress` that kills every process started since now, once so many points are done."""
    others = set(multiprocessing.active_children())

    def progress(done, _total):
        if done == after:
            started = set(multiprocessing.active_children()) - others
            assert started
            for process in started:
                process.kill()

    return progress


def test_killed_workers_lose_nothing():
    study, grid = case("chain-pens"), {"require.fit": "60..160:12"}
    found = invtol.sweep(study, grid, jobs=2, progress=killing_workers(after=3))
    assert found.to_dict() == invtol.sweep(study, grid).to_dict()


def test_a_broken_executor_keeps_the_finished_rows(monkeypatch):
    monkeypatch.delenv("INVTOL_DEBUG", raising=False)
    monkeypatch.setattr("invtol.runtime.workers._IN_FLIGHT", 2)  # so that some points are sure to come after the break
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(UserWarning, match="points failed: BrokenProcessPool"):
        found = invtol.sweep(case("chain-pens"), GRID, executor=pool, progress=killing_workers(after=1))
    assert (len(found.rows), found.rows[0].status, found.rows[-1].status) == (6, "optimal", "failed")


def test_a_sweeps_table_names_parts_rounds_steps_and_repeats_every_input():
    options = {"±0.02": 2, "±0.05": 1}
    parts = {name: {"nominal": 10, "options": options} for name in ("long_housing_bore", "long_shaft_seat")}
    vary = {"requirements.y.max": "20.1..21.1 mm:4", "requirements.y.min": [19.5, 19.8]}
    grid = invtol.sweep(stack(parts, max=21), vary)
    assert grid.rows[0].design == "long_housing_bore ±0.05 and long_shaft_seat ±0.05"
    assert grid.rows[2].inputs["requirements.y.max"] == "20.4333333333 mm"
    pieces = [each for each in str(grid).split("\n\n") if "requirements.y.max  " in each]
    assert len(pieces) > 1
    assert all("requirements.y.min" in each and "20.433 mm" in each for each in pieces)


@pytest.mark.parametrize("key", ["dimensions.a.tolerence", "conditions.load.maxx"])
def test_an_unknown_key_is_refused_before_any_point_is_solved(key):
    study, counts = stack({"a": {"nominal": 10, "tolerance": 0.1}}, max=11), []
    with pytest.raises(invtol.InputError, match="is an unknown key"):
        invtol.sweep(study, {key: [1, 2]}, progress=lambda done, _: counts.append(done))
    assert counts == []


def test_a_value_that_reads_like_a_fault_spoils_only_its_own_point():
    rows = invtol.sweep(case("chain-pens"), {"require.method": ["is missing", "rss"]}).rows
    assert [row.status == "invalid" for row in rows] == [True, False]


def beam(limit, load=1000):
    """Its sag is load / depth²: 0.625, 0.4 and 0.278 under the usual load."""
    depth = invtol.Choice("depth", {40: 11.0, 50: 14.5, 60: 19.0}, unit="mm")
    return invtol.Problem([depth], [invtol.Requirement("sag", lambda depth: load / depth**2, max=limit)], title="Beam")


def test_a_function_makes_each_point_s_problem():
    grid = invtol.sweep(beam, {"limit": [0.7, 0.5, 0.1, float("inf")]})
    assert [row.cost for row in grid.rows] == [11, 14.5, None, None]
    assert [row.status for row in grid.rows] == ["optimal", "optimal", "infeasible", "invalid"]
    assert (grid.kind, grid.title) == ("problem", "Beam")


def test_a_function_makes_each_point_s_study_from_the_values_as_they_are():
    def study(limits):
        assert isinstance(limits, tuple)
        return stack({"a": {"nominal": 10, "tolerance": 0.1}}, min=limits[0], max=limits[1])

    with ThreadPoolExecutor(2) as pool:
        grid = invtol.sweep(study, {"limits": [(9, 11), (10, 11)]}, executor=pool)
    assert (grid.kind, [row.status for row in grid.rows]) == ("stack", ["feasible", "infeasible"])


def test_a_function_is_sent_to_other_processes():
    grid = invtol.sweep(partial(stack, {"a": {"nominal": 10, "tolerance": 0.1}}), {"max": [11, 10]}, jobs=2)
    assert [row.status for row in grid.rows] == ["feasible", "infeasible"]


def test_a_function_that_other_processes_cannot_find_is_refused():
    script = "import invtol\ndef study(x): ...\ninvtol.sweep(study, {'x': [1]}, jobs=2)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "InputError: another process cannot find the function; define it" in done.stderr


@pytest.mark.parametrize(
    ("study", "key", "jobs", "fault"),
    [
        (lambda limit: beam(limit), "limit", 2, "cannot be sent to another process"),
        (beam, "limt", 1, "does not suit the function"),
        (lambda cost: beam(cost), "cost", 1, "rename the argument"),
        (beam(1), "limit", 1, "give a function"),
    ],
)
def test_what_cannot_be_swept_is_refused(study, key, jobs, fault):
    with pytest.raises(invtol.InputError, match=fault):
        invtol.sweep(study, {key: [1, 2]}, jobs=jobs)
