import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from helpers import CASES

from invtol.runtime import workers

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they send POSIX signals")
PATIENCE = 120  # seconds; only a failing test waits so long


def test_a_job_that_kills_every_worker_is_the_only_one_lost():
    before = set(multiprocessing.active_children())
    harmless = signal.SIGCHLD
    outcomes = dict(workers.in_processes(2, signal.raise_signal, [harmless, signal.SIGKILL, harmless, harmless]))
    assert str(outcomes.pop(1)) == "its worker died 3 times, the last time from signal 9"
    assert outcomes == {0: None, 2: None, 3: None}
    assert set(multiprocessing.active_children()) <= before


def test_an_error_in_a_worker_comes_back_in_place_of_its_result():
    outcomes = dict(workers.in_processes(1, int, ["1", "x", "3"]))
    assert str(outcomes.pop(1)).startswith("ValueError: invalid literal")
    assert outcomes == {0: 1, 2: 3}


def ended(script, send):
    """Runs a script, signals it once it has printed a line, and waits for all that share its pipes to end."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            assert process.stdout.readline()
            send(process)
            _, errors = process.communicate(timeout=PATIENCE)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    return process.returncode, errors


@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_busy_workers_end_with_their_parent(name):
    script = """if True:
        from invtol.runtime import workers
        jobs = ["import multiprocessing; multiprocessing.kept = multiprocessing.Lock()  # as Pyomo does"]
        for _ in workers.in_processes(2, exec, jobs + ["import time; time.sleep(1000)"] * 2):
            print("busy", flush=True)"""
    number = signal.Signals[name]
    assert ended(script, lambda process: process.send_signal(number)) == (-number, "")


def test_ctrl_c_while_a_worker_starts_shows_no_traceback():
    script = """if True:
        import signal, sys, time
        from invtol.runtime import workers
        signal.signal(signal.SIGINT, lambda *_: None)  # the worker must outlast it, so that it could complain
        real = workers._first_to_speak
        workers._first_to_speak = lambda started: print("starting", flush=True) or real(started)
        workers._ATTEMPTS = 1
        sys.exit(dict(workers.in_processes(1, time.sleep, [1])) != {0: None})"""
    assert ended(script, lambda process: os.killpg(process.pid, signal.SIGINT)) == (0, "")


def test_workers_that_used_highs_end_in_silence():
    command = [sys.executable, "-m", "invtol", "sweep", CASES / "stack-clutch-processes.toml", "--jobs", "2"]
    done = subprocess.run([*command, "--vary", "title=a,b"], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if "points solved" not in line] == []


def test_a_script_without_the_main_guard_is_told_so(tmp_path):
    study = str(CASES / "chain-pens.toml")
    (tmp_path / "bare.py").write_text(f"import invtol\ninvtol.sweep({study!r}, {{'require.fit': [70, 80]}}, jobs=2)")
    done = subprocess.run([sys.executable, tmp_path / "bare.py"], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode != 0
    assert 'needs the guard if __name__ == "__main__"' in done.stderr.splitlines()[-1]
