"""The cheapest plan of processes and inspection limits, against differential evolution."""

import numpy as np
from scipy.optimize import differential_evolution
from scipy.special import ndtr

import invtol
from benchmarks.measure import Line, timed

PARTS, PROCESSES, LIMITS = 10, 3, np.arange(1, 11) / 100
VOLUME, FAILURE_COST, HALF_WINDOW = 20_000, 200, 0.13
CELL, CELLS = 0.001, 2048
SIZES = CELL * (np.arange(CELLS) - CELLS / 2 + 0.5)  # no cell lies across a limit


def random_parts(seed):
    rng, parts = np.random.default_rng(seed), {}
    for index in range(PARTS):
        sigma, price = rng.uniform(0.02, 0.04), rng.uniform(1, 4)
        processes = {
            f"p{step}": {
                "sigma": sigma / 2**step,
                "offset": rng.uniform(-0.2, 0.2) * sigma / 2**step,
                "price": price * (1 + step * rng.uniform(0.1, 0.4)),
                "setup": step * rng.uniform(0, 8000),
            }
            for step in range(PROCESSES)
        }
        inspection = {"price": rng.uniform(0.02, 0.2), "gauge_sigma": 0.003, "options": LIMITS.tolist()}
        parts[f"x{index}"] = {"nominal": 10, "processes": processes, "inspection": inspection}
    return parts


def tabulated(part):
    """Each way's cost and spectrum, so that the baseline's every evaluation is one product and one transform."""
    costs, spectra, inspection = [], [], part["inspection"]
    for process in part["processes"].values():
        masses = np.exp(-(((SIZES - process["offset"]) / process["sigma"]) ** 2) / 2)
        for t in (None, *LIMITS):
            gauge = inspection["gauge_sigma"]
            kept = masses / masses.sum() * (1 if t is None else ndtr((t - SIZES) / gauge) - ndtr((-t - SIZES) / gauge))
            costs.append((process["price"] + inspection["price"] * bool(t)) / kept.sum() + process["setup"] / VOLUME)
            spectra.append(np.fft.rfft(np.fft.ifftshift(kept / kept.sum())))
    return np.array(costs), np.array(spectra)


def evolved(parts):
    costs, spectra = map(np.array, zip(*map(tabulated, parts.values()), strict=True))
    sums, rows = CELL * (np.fft.fftfreq(CELLS, 1 / CELLS) + PARTS / 2), np.arange(PARTS)
    outside = np.clip((abs(sums) - HALF_WINDOW) / CELL + 0.5, 0, 1)

    def cost(picks):
        picks = picks.astype(int)
        return costs[rows, picks].sum() + FAILURE_COST * np.fft.irfft(spectra[rows, picks].prod(axis=0)) @ outside

    bounds = [(0, costs.shape[1] - 1)] * PARTS
    return differential_evolution(cost, bounds, integrality=[True] * PARTS, seed=1, tol=1e-4, polish=False).fun


def run():
    parts, middle = random_parts(1), 10 * PARTS
    gap = {"min": middle - HALF_WINDOW, "max": middle + HALF_WINDOW, "failure_cost": FAILURE_COST}
    study = invtol.StackStudy(dimensions=parts, requirements={"gap": gap}, production={"volume": VOLUME})
    baseline, cost = timed(lambda: evolved(parts), 1)
    work = f"A plan for {PARTS} parts, {PROCESSES} processes and {len(LIMITS)} limits, against differential evolution"
    jobs = {
        work: lambda given: invtol.solve(invtol.to_problem(given)),
        "The same, with its break-even volumes and gauges": invtol.solve,
    }
    for words, job in jobs.items():
        ours, result = timed(job, study=study)
        answers = f"{result.cost:.4f}, {result.status}; the baseline {cost:.4f}"
        yield Line(words, ours, baseline, 10, answers, result.cost <= cost * (1 + 1e-4))
