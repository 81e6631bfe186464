"""Draws the design chart of docs/valve.md."""

from pathlib import Path

import invtol

HERE = Path(__file__).parent

product = {"density": "1100 kg/m^3", "viscosity": "1 Pa*s"}
study = invtol.load(HERE.parent.parent / "studies" / "valve.toml", {"products": {"syrup": product}})
invtol.thresholds(study, "products.syrup.viscosity", "0.01 Pa*s", "30 Pa*s").save(HERE / "valve.png")
