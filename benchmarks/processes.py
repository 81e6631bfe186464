"""Whole commands, against the time that importing scipy.optimize takes."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import Line, timed

CASES = Path(__file__).parent.parent / "tests" / "cases"


def once(*arguments):
    return timed(lambda: subprocess.run([sys.executable, *arguments], cwd=CASES, capture_output=True, check=False), 1)


def commands():
    """The two take turns, so that a busy spell on the machine falls on both."""
    studies = ["shim-worst-case", "shim-reject-rate", "doser-250g", "valve-products", "chain-pens"]
    for command, target in [*((f"solve {name}.toml", 2) for name in studies), ("fit 25 H7/g6", 0.6), ("--help", 0.6)]:
        pairs = [(once("-m", "invtol", *command.split()), once("-c", "import scipy.optimize")) for _ in range(11)]
        ours, baseline = (min(seconds for seconds, _ in runs) for runs in zip(*pairs, strict=True))
        ran = all(done.returncode == 0 for (_, done), _ in pairs)
        yield Line(f"`invtol {command}`: importing scipy.optimize", ours, baseline, target, "-", ran, True)
