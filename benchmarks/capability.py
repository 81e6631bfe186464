"""The capability of a million readings in a CSV file, against the time that pandas takes to read it."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import invtol
from benchmarks.measure import Line, timed

READINGS = 1_000_000


def _tables():
    """Each table, after its name and its subgroups' size. Each has a feature called bore."""
    random = np.random.default_rng(0)
    normal = random.normal(25, 0.01, READINGS).round(4)
    yield "one column", None, pd.DataFrame({"bore": normal})
    yield (
        "one skewed column, in subgroups of 5",
        5,
        pd.DataFrame({"bore": 25 + random.rayleigh(0.01, READINGS).round(4)}),
    )
    names = ["bore", *(f"width {letter}" for letter in "abcdefghi")]
    wide = pd.DataFrame(normal.reshape(-1, len(names)), columns=names)
    wide.insert(0, "serial", [f"A{number}" for number in range(len(wide))])
    yield "ten columns and serial numbers", None, wide
    yield "a row a reading", None, pd.DataFrame({"feature": np.resize(names, READINGS), "value": normal})


def million_readings():
    for name, subgroup, table in _tables():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "readings.csv")
            table.to_csv(path, index=False)
            ours, result = timed(lambda: invtol.capability(path, subgroup=subgroup, min=24.9, max=25.1))  # noqa: B023
            baseline, read = timed(lambda: pd.read_csv(path))  # noqa: B023
        bore = read["bore"] if "bore" in read else read["value"][read["feature"] == "bore"]
        sigma = result.features["bore"].sigma_overall
        work = f"Capability of a million readings, {name}: pandas.read_csv"
        yield Line(work, ours, baseline, 10, f"σ {sigma:.6f}, {bore.std():.6f}", math.isclose(sigma, bore.std()), True)
