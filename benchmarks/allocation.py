"""Allocation against differential evolution, plain HiGHS, SLSQP and separate solves."""

from functools import partial

import highspy
import numpy as np
from scipy import optimize, sparse

import invtol
from benchmarks import assemblies
from benchmarks.measure import Line, seconds, timed


def small_discrete():
    assembly, halves, prices, study = assemblies.graded(30, 6, 3, 15)
    parts, weights = np.arange(30), (assembly.slopes / assembly.limits[:, None]) ** 2

    def evolve():
        within = optimize.NonlinearConstraint(lambda x: weights @ halves[parts, x.astype(int)] ** 2, -np.inf, 1)
        return optimize.differential_evolution(
            lambda x: prices[parts, x.astype(int)].sum(),
            [(0, 5)] * 30,
            constraints=within,
            integrality=[True] * 30,
            polish=False,
            rng=1,
        )

    (ours, result), (theirs, found) = timed(invtol.solve, 5, study), timed(evolve, 1)
    answers = f"{result.status} at {result.cost:.4f}; theirs {found.fun:.4f}"
    yield Line(
        "30 parts, 6 grades: differential evolution",
        ours,
        theirs,
        50,
        answers,
        result.status == "optimal" and result.cost <= found.fun + 1e-9,
    )


def large_discrete():
    assembly, halves, prices, study = assemblies.graded(1000, 8, 100, 20)
    uses = sparse.csr_array(
        (((assembly.slopes / assembly.limits[:, None]) ** 2)[:, :, None] * halves**2).reshape(100, -1)
    )
    rows = sparse.vstack([uses, sparse.kron(sparse.eye_array(1000), np.ones((1, 8)))], "csr")

    def plain(gap, limit):
        highs, count = highspy.Highs(), prices.size
        for name, value in (("output_flag", False), ("mip_rel_gap", gap), ("time_limit", float(limit))):
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(count, np.arange(count), prices.ravel())
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
        highs.addRows(
            1100,
            np.repeat([-np.inf, 1], [100, 1000]),
            np.ones(1100),
            rows.nnz,
            rows.indptr[:-1],
            rows.indices,
            rows.data,
        )
        highs.run()
        return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound

    ours, result = timed(partial(invtol.solve, gap=0.01), 3, study)
    theirs, (cost, bound) = timed(lambda: plain(0.01, 600), 1)
    answers = f"{result.cost:.2f}, within {result.optimality_gap:.2%}; theirs {cost:.2f}"
    agree = result.optimality_gap <= 0.01 and bound <= result.cost and result.cost * (1 - result.optimality_gap) <= cost
    yield Line("1,000 parts, 8 grades, a proven 1 %: plain HiGHS", ours, theirs, 5, answers, agree)
    for limit in (1, 5, 30):
        (spent, result), (cost, bound) = (
            timed(partial(invtol.solve, time_limit=limit), 1, study),
            plain(0, limit),
        )
        yield Line(
            f"The same, cost after {limit} s",
            result.cost,
            cost,
            1,
            f"took {seconds(spent)}",
            bound <= result.cost,
            True,
            "{:.2f}".format,
        )


def continuous():
    assembly, factors, study = assemblies.free(200, 20, 20)
    weights, unit = (assembly.slopes / assembly.limits[:, None]) ** 2, 0.03

    def slsqp():
        """Scaled so that the variables, the cost and the constraints are all near 1, as a careful user would."""
        within = {
            "type": "ineq",
            "fun": lambda x: 1 - weights @ (unit * x) ** 2,
            "jac": lambda x: -2 * unit**2 * weights * x,
        }
        bounds = [(assemblies.LOW / unit, assemblies.HIGH / unit)] * 200
        found = optimize.minimize(
            lambda x: (factors / x).sum(),
            np.ones(200),
            jac=lambda x: -factors / x**2,
            method="SLSQP",
            bounds=bounds,
            constraints=within,
            options={"maxiter": 1000},
        )
        return found.fun / unit

    (ours, result), (theirs, cost) = timed(invtol.solve, 9, study), timed(slsqp, 2)
    difference = abs(result.cost / cost - 1)
    yield Line(
        "200 free tolerances: SLSQP",
        ours,
        theirs,
        20,
        f"{result.status}; costs differ by {difference:.0e}",
        difference < 1e-4,
    )


def frontiers():
    studies = {
        "30 graded parts, 1 requirement": assemblies.graded(30, 6, 1, 30)[-1],
        "30 graded parts, 3 requirements": assemblies.graded(30, 6, 3, 15)[-1],
        "30 free tolerances, 3 requirements": assemblies.free(30, 3, 15)[-1],
    }
    for name, study in studies.items():
        ours, curve = timed(partial(invtol.frontier, points=50), 3, study)
        singles = [
            study.changed({"requirements.r0.min": point.low, "requirements.r0.max": point.high})
            for point in curve.points
        ]
        runs = [[timed(invtol.solve, 1, each) for each in singles] for _ in range(3)]
        theirs, costs = min(sum(spent for spent, _ in run) for run in runs), [result.cost for _, result in runs[0]]
        difference = max(abs(point.cost / cost - 1) for point, cost in zip(curve.points, costs, strict=True))
        yield Line(
            f"50-point frontier, {name}: 50 solves",
            ours,
            theirs,
            5,
            f"costs differ by {difference:.0e}",
            len(costs) == 50 and difference < 1e-5,
        )
