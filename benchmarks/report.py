"""The whole command that solves a stack of 2,000 parts and writes its report."""

import tempfile
from pathlib import Path

import tomli_w

from benchmarks import assemblies
from benchmarks.measure import Line
from benchmarks.processes import once

PARTS, MOST_SECONDS = 2000, 10


def _studies():
    """Each study, after its name."""
    yield "fixed tolerances, one requirement", assemblies.mixed_stack(PARTS)[-1]
    for count, words in ((1, "one requirement"), (5, "five requirements")):
        each = min(PARTS, 2 * PARTS // count)
        yield f"free tolerances, {words}", assemblies.free(PARTS, count, each)[-1]
        yield f"6 grades, {words}", assemblies.graded(PARTS, 6, count, each)[-1]


def reports():
    for name, study in _studies():
        with tempfile.TemporaryDirectory() as folder:
            source, page = Path(folder, "study.toml"), Path(folder, "report.html")
            source.write_text(tomli_w.dumps(study.to_dict()), "utf-8")
            runs = [once("-m", "invtol", "solve", source, "--report", page) for _ in range(2)]
            ran = all(done.returncode == 0 for _, done in runs)
            text = page.read_text("utf-8") if ran else ""
        whole = ran and "Time ran out" not in text
        work = f"Report of {PARTS:,} parts, {name}: {MOST_SECONDS} s"
        answers = f"{text.count('<figure')} figures"
        yield Line(work, min(seconds for seconds, _ in runs), MOST_SECONDS, 1, answers, whole, True)
