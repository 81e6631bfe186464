"""Whole commands, against the time that importing scipy.optimize takes."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import Line, timed

CASES = Path(__file__).parent.parent / "tests" / "cases"


def commands():
    def seconds(*arguments):
        return timed(lambda: subprocess.run([sys.executable, *arguments], cwd=CASES, capture_output=True, check=False), 7)

    studies = ["shim-worst-case", "shim-reject-rate", "doser-250g", "valve-products", "chain-pens"]
    for command, target in [*((f"solve {name}.toml", 2) for name in studies), ("fit 25 H7/g6", 0.6), ("--help", 0.6)]:
        (ours, done), (baseline, _) = seconds("-m", "invtol", *command.split()), seconds("-c", "import scipy.optimize")
        yield Line(f"`invtol {command}`: importing scipy.optimize", ours, baseline, target, "-", done.returncode == 0, True)
