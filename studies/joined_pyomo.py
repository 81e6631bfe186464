"""A piston doser and its valve as two blocks of one Pyomo model, with a shared error budget and a shop rule."""

from pathlib import Path

import pyomo.environ as pyo

import invtol

BUDGET = 0.25  # % of the dose
GRADES = ["IT6", "IT7", "IT8", "IT9", "IT10"]

# Each block keeps its study's limit, so let either one use the whole budget.
limit = {"require.error": f"{BUDGET} %"}
drive = invtol.load(Path(__file__).with_name("doser.toml"), limit | {"choose.mix": True})
valve = invtol.load(Path(__file__).with_name("valve.toml"), limit)

model = pyo.ConcreteModel()
model.drive = invtol.to_pyomo(drive)
model.valve = invtol.to_pyomo(valve)

# Both studies use the default cost, so their costs can be added.
model.drive.cost.deactivate()
model.valve.cost.deactivate()
model.cost = pyo.Objective(expr=model.drive.cost.expr + model.valve.cost.expr)

model.error = pyo.Expression(expr=100 * (model.drive.high["error"] + model.valve.high["error"]))
model.budget = pyo.Constraint(expr=model.error <= BUDGET)

# The rocker and the rod are bored on one machine, so they take the same grade.
model.one_machine = pyo.ConstraintList()
for grade in GRADES:
    model.one_machine.add(model.drive.pick["grade[rocker]", grade] == model.drive.pick["grade[rod]", grade])

pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
print(f"Together they cost {pyo.value(model.cost):.2f}, with a dose error of {pyo.value(model.error):.3f} %.")

for name in ("drive", "valve"):
    result = invtol.from_pyomo(model.component(name))
    print(result.summary)
    result.save(f"joined_pyomo_{name}.png")
