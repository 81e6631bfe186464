"""Seeded random assemblies, as arrays for the baselines and as studies for invtol."""

from dataclasses import dataclass

import numpy as np

import invtol


@dataclass
class Assembly:
    """`slopes` has a row for each RSS requirement, which must keep within ±`limits`."""

    sizes: np.ndarray
    slopes: np.ndarray
    limits: np.ndarray

    def study(self, dimensions):
        requirements = {}
        for index, (row, limit) in enumerate(zip(self.slopes, self.limits, strict=True)):
            centre = float(row @ self.sizes)
            formula = " + ".join(f"{row[part]} * p{part}" for part in np.flatnonzero(row))
            requirements[f"r{index}"] = {
                "formula": formula,
                "min": centre - limit,
                "max": centre + limit,
                "method": "rss",
            }
        parts = {
            f"p{part}": {"nominal": size} | each
            for part, (size, each) in enumerate(zip(self.sizes, dimensions, strict=True))
        }
        return invtol.load({"kind": "stack", "dimensions": parts, "requirements": requirements})


def _slopes(rng, parts, requirements, each):
    """Every part is in some requirement, and the rest of each requirement's parts are drawn at random."""
    slopes = np.zeros((requirements, parts))
    for row, own in zip(slopes, np.array_split(rng.permutation(parts), requirements), strict=True):
        others = rng.choice(np.setdiff1d(np.arange(parts), own), each - len(own), replace=False)
        row[np.append(own, others)] = rng.choice([-1, 1], each) * rng.uniform(0.5, 1.5, each).round(2)
    return slopes


def graded(parts, grades, requirements, each, seed=1):
    """The assembly, each grade's ±t and price, and the study. The limits lie between the middle grades'."""
    rng = np.random.default_rng(seed)
    sizes, names = rng.integers(5, 300, parts).astype(float), [f"IT{6 + step}" for step in range(grades)]
    halves = np.array([[invtol.limits(size, name).upper for name in names] for size in sizes])
    prices = (rng.uniform(0.5, 2, (parts, 1)) * (0.1 / halves) ** 0.55).round(4)
    slopes = _slopes(rng, parts, requirements, each)
    assembly = Assembly(
        sizes, slopes, np.sqrt(slopes**2 @ halves[:, grades // 2] ** 2) * rng.uniform(0.7, 1, requirements)
    )
    study = assembly.study([{"options": dict(zip(names, row.tolist(), strict=True))} for row in prices])
    return assembly, halves, prices, study


LOW, HIGH = 0.001, 0.5


def free(parts, requirements, each, seed=1):
    """The assembly, each part's b in the cost b/t, and the study."""
    rng = np.random.default_rng(seed)
    factors, slopes = rng.uniform(0.1, 2, parts).round(3), _slopes(rng, parts, requirements, each)
    assembly = Assembly(
        rng.integers(5, 300, parts).astype(float), slopes, np.sqrt(each) * rng.uniform(0.03, 0.06, requirements)
    )
    return assembly, factors, assembly.study([{"range": [LOW, HIGH], "cost": f"{b} / t"} for b in factors])


def mixed_stack(parts):
    """Each part's ±t, where every other part is uniform; the ± limit; and the study of their sum."""
    halves = np.random.default_rng(1).uniform(0.01, 0.1, parts).round(3)
    dimensions = {
        f"p{part}": {"nominal": 10, "tolerance": t, "distribution": "uniform" if part % 2 else "normal"}
        for part, t in enumerate(halves)
    }
    limit = 4.75 * np.sqrt(halves[::2] @ halves[::2] / 9 + halves[1::2] @ halves[1::2] / 3)
    gap = {"min": 10 * parts - limit, "max": 10 * parts + limit, "method": "statistical", "reject_rate": "2 ppm"}
    return halves, limit, invtol.load({"kind": "stack", "dimensions": dimensions, "requirements": {"gap": gap}})
