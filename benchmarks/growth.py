"""How time and memory grow when a study is ten times the size."""

import subprocess
import sys
from pathlib import Path

import invtol
from benchmarks import assemblies
from benchmarks.measure import Line, timed
from benchmarks.variation import megabytes, peak_memory

ROOT = Path(__file__).parent.parent


def chain(links):
    return invtol.load(
        ROOT / "tests" / "cases" / "chain-pens.toml",
        {"link.count": links, "require.fit": 15 * links**0.5, "simulate": {}},
    )


def free(parts):
    """There are ten parts to a requirement, so the requirements grow tenfold too."""
    return assemblies.free(parts, parts // 10, 20)[-1]


def growth():
    for name, build, size in (
        ("free tolerances", free, 1000),
        ("analysed parts", lambda parts: assemblies.mixed_stack(parts)[-1], 100),
        ("links", chain, 50),
    ):
        studies = build(size), build(10 * size)
        (small, _), (large, result) = (timed(invtol.solve, 3, study) for study in studies)
        yield Line(f"Time for {10 * size:,} {name}: for {size:,}", large, small, 15, result.status, result.met, True)
        small, large = (peak_memory(lambda study=study: invtol.solve(study.changed({}))) for study in studies)
        yield Line(f"Memory for {10 * size:,} {name}: for {size:,}", large, small, 15, "-", True, True, megabytes)
    if sys.platform == "linux":
        script = (
            "import invtol, benchmarks.growth as g; invtol.solve(g.free(10_000)); "
            "print(open('/proc/self/status').read())"
        )
        status = subprocess.run(
            [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
        ).stdout
        peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
        yield Line("Whole process for 10,000 free tolerances: 500 MB", peak, 500e6, 1, "-", True, True, megabytes)
