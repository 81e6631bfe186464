"""Thresholds against a fine sweep, and free inputs against differential evolution."""

from itertools import pairwise

import numpy as np
from scipy import optimize

import invtol
from benchmarks.measure import Line, timed

DOSER = {
    "kind": "doser",
    "drive": {"rocker": 150, "rod": 300, "offset": 130, "pins": [8, 8, 8], "piston": 40},
    "dose": {"mass": "250 g", "density": "1100 kg/m^3"},
    "choose": {"grades": ["IT6", "IT7", "IT8", "IT9", "IT10"]},
}
RANGES = {"drive.piston": (26, 54), "drive.rocker": (110, 250), "drive.rod": (200, 400)}
SEEDS = (1, 2, 3)
NO_DESIGN = 1e3


def thresholds():
    study, doses = invtol.load(DOSER), np.linspace(100, 350, 1001)
    ours, result = timed(lambda: invtol.thresholds(study, "dose.mass", "100 g", "350 g"), 3)
    theirs, swept = timed(lambda: invtol.sweep(study, {"dose.mass": [f"{each:.6g} g" for each in doses]}), 1)
    grades = [row.choices["grade"].label if row.choices else None for row in swept.rows]
    brackets = [ends for ends, (one, other) in zip(pairwise(doses), pairwise(grades), strict=True) if one != other]
    found = [each.end for each in result.spans[:-1]]
    agree = len(found) == len(brackets) and all(a <= x <= b for x, (a, b) in zip(found, brackets, strict=True))
    answers = f"{', '.join(f'{each:.2f}' for each in found)} g, each within the sweep's step"
    yield Line("Thresholds of a dose: a sweep in steps of 0.1 %", ours, theirs, 10, answers, agree)


def free_inputs():
    """The baseline has SciPy's defaults around `solve`, but not the polish, which needs slopes."""
    free = DOSER | {"free": {key: {"range": list(ends)} for key, ends in RANGES.items()}}
    ours, result = timed(lambda: invtol.solve(free), 3)
    runs = [timed(lambda seed=seed: _evolved(seed), 1) for seed in SEEDS]
    theirs, costs = float(np.median([seconds for seconds, _ in runs])), [found.fun for _, found in runs]
    answers = f"{result.cost:.4f}; theirs {', '.join(f'{each:.4f}' for each in costs)}"
    yield Line(
        "A doser with three free ranges: differential evolution", ours, theirs, 5, answers, result.cost <= min(costs)
    )


def _evolved(seed):
    study = invtol.load(DOSER)

    def cost(x):
        try:
            return invtol.solve(study.changed(dict(zip(RANGES, x.tolist(), strict=True)))).cost or NO_DESIGN
        except invtol.InputError:
            return NO_DESIGN

    return optimize.differential_evolution(cost, list(RANGES.values()), polish=False, rng=seed)
