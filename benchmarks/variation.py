"""Reject rates and sampling against NumPy, dimstack and differential evolution."""

import itertools
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import invtol
from benchmarks import assemblies
from benchmarks.measure import Line, timed

MILLION = 1_000_000


def by_numpy(halves, limit):
    rng, total = np.random.default_rng(0), np.zeros(MILLION)
    for part, t in enumerate(halves):
        total += rng.uniform(-t, t, MILLION) if part % 2 else rng.normal(0, t / 3, MILLION)
    return total.std(), np.mean(abs(total) > limit)


def by_convolution(halves, limit, step=1e-4):
    """The two-sided rate by direct convolution on a fine grid: slow, and independent of invtol's method."""
    masses = np.ones(1)
    for t in halves[1::2]:
        box = np.ones(round(2 * t / step) + 1)
        box[[0, -1]] = 0.5
        masses = np.convolve(masses, box / box.sum())
    places = (np.arange(len(masses)) - len(masses) // 2) * step
    return 2 * masses @ stats.norm.sf(limit - places, scale=np.linalg.norm(halves[::2]) / 3)


def rare_rejects():
    halves, limit, study = assemblies.mixed_stack(50)
    (ours, result), (theirs, (_, counted)) = (
        timed(invtol.solve, 9, study),
        timed(lambda: by_numpy(halves, limit), 3),
    )
    rate, exact = result.requirements["gap"].reject_rate, by_convolution(halves, limit)
    answers = f"{rate * 1e6:.4f} ppm; convolution {exact * 1e6:.4f}; the samples {counted * 1e6:.0f}"
    yield Line(
        "Reject rate near 1 ppm, 50 parts: a million samples", ours, theirs, 50, answers, abs(rate / exact - 1) < 0.01
    )


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def megabytes(count):
    return f"{count / 1e6:.3g} MB"


def sampling():
    from dimstack import dist

    halves, limit, study = assemblies.mixed_stack(50)

    def by_dimstack():
        parts = [dist.Uniform(-t, t) if part % 2 else dist.Normal(0, t / 3) for part, t in enumerate(halves)]
        total = sum(part.sample(MILLION) for part in parts)
        return total.std(), np.mean(abs(total) > limit)

    ours, found = timed(lambda: invtol.simulate(study, MILLION)["gap"])
    for name, baseline in (("NumPy", lambda: by_numpy(halves, limit)), ("dimstack", by_dimstack)):
        theirs, (sigma, _) = timed(baseline, 3)
        yield Line(
            f"A million samples of 50 parts: {name}",
            ours,
            theirs,
            1,
            f"σ {found.sigma:.4f}; theirs {sigma:.4f}",
            abs(found.sigma / sigma - 1) < 0.005,
        )
    few, many = (
        peak_memory(lambda count=count: invtol.simulate(study, count)) for count in (4 * MILLION, 40 * MILLION)
    )
    yield Line("Memory for 40 million samples: for 4 million", many, few, 1.05, "-", True, True, megabytes)


def two_contacts():
    study = invtol.load(Path(__file__).parent.parent / "tests" / "cases" / "stack-two-contacts.toml")
    nominals, factors = np.array([[7.5, 5.1, 17.5, 5.1, 5.05, 12.5, 5.1], [0.5, 4.5, 2.5, 7.5, 1, 5.5, 9]])
    rng = np.random.default_rng(12345)

    def sigma(ts, count=10_000):
        x = [
            rng.uniform(n - t, n + t, count) if part in (1, 3, 6) else rng.normal(n, t / 3, count)
            for part, (n, t) in enumerate(zip(nominals, ts, strict=True))
        ]
        return np.minimum(x[5] + x[6] / 2 - x[2] - x[3] / 2, x[4] - x[0] - x[1] / 2).std()

    def evolve():
        within = optimize.NonlinearConstraint(sigma, -np.inf, 0.1)
        return optimize.differential_evolution(
            lambda ts: (factors / ts).sum(), [(0.001, 0.35)] * 7, constraints=within, polish=False, rng=1
        )

    seeds = itertools.count()  # a new seed each time, so that no sample is reused
    (ours, result), (theirs, found) = (
        timed(lambda fresh: invtol.solve(fresh, seed=next(seeds)), 5, study),
        timed(evolve, 1),
    )
    mine, other = (sigma(ts, 10 * MILLION) for ts in ([each.value for each in result.choices.values()], found.x))
    answers = f"cost {result.cost:.2f} with σ {mine:.5f} on a fresh sample; theirs {found.fun:.2f} with {other:.5f}"
    yield Line("Two contacts: differential evolution", ours, theirs, 20, answers, mine <= 0.1)
