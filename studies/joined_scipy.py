"""A doser's and a valve's forward models as constraints in SciPy, with a rule for cleaning. The figures are made up."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import invtol
from invtol.models import leakage, linkage

BUDGET = 0.002  # of the dose
MAX_LAND_PER_GAP = 200  # a longer, narrower slit cannot be flushed clean
ROCKER, ROD, OFFSET, PIN, PLUG = 150, 300, 130, 8, 40  # mm
CREAM = leakage.Fluid(density=1020, consistency=0.02)
STROKE = 1000 * linkage.stroke(mass=0.25, density=CREAM.density, piston=0.04)  # mm

# The links' ± tolerance, the clearance in each of three joints, and the valve's gap and land, all in mm.
BOUNDS = {"tolerance": (0.005, 0.5), "clearance": (0.01, 0.3), "gap": (0.01, 0.1), "land": (2, 20)}


def drive_error(tolerance, clearance):
    links = {"rocker_tolerance": tolerance, "rod_tolerance": tolerance, "offset_tolerance": tolerance}
    return linkage.dose_error(STROKE, ROCKER, ROD, OFFSET, **links, clearance=3 * clearance)


def leak(gap, land):
    return leakage.leak_error(gap / 1000, width=0.04, land=land / 1000, pressure=2e5, fluid=CREAM, mass=0.25, time=1)


def cost(x):
    tolerance, clearance, gap, _ = x
    links = sum(invtol.default_cost(size, 2 * tolerance) for size in (ROCKER, ROD, OFFSET))
    return links + 6 * invtol.default_cost(PIN, clearance / 2) + 2 * invtol.default_cost(PLUG, gap)


def margins(x):
    """Return the room left in each constraint, scaled to about 1."""
    tolerance, clearance, gap, land = x
    return [1 - (drive_error(tolerance, clearance) + leak(gap, land)) / BUDGET, 1 - land / gap / MAX_LAND_PER_GAP]


start = [0.05, 0.05, 0.03, 5]
found = minimize(cost, start, method="SLSQP", bounds=BOUNDS.values(), constraints={"type": "ineq", "fun": margins})
if not found.success:
    raise SystemExit(found.message)
tolerance, clearance, gap, land = found.x
print(f"A local search gives a cost of {found.fun:.2f}:")
for name, size in zip(BOUNDS, found.x, strict=True):
    print(f"{name}: {size:.3g} mm")

gaps = np.linspace(0.01, 1.5 * gap, 100)
_, ax = plt.subplots(layout="constrained")
errors = drive_error(tolerance, clearance) + leak(gaps, MAX_LAND_PER_GAP * gaps)
ax.plot(gaps, 100 * errors, label="Drive and leak, with the longest land that can be cleaned")
ax.axhline(100 * BUDGET, color="grey", linestyle="--", label="Budget")
ax.plot(gap, 100 * (drive_error(tolerance, clearance) + leak(gap, land)), "o", label="Design")
ax.set(xlabel="Valve gap (mm)", ylabel="Dose error (%)")
ax.legend()
plt.savefig("joined_scipy.png")
