"""What a tighter valve buys, and which fit each viscosity and pressure needs."""

from pathlib import Path

import invtol

study = invtol.load(Path(__file__).with_name("valve.toml"))
curve = invtol.frontier(study)
print(curve)
curve.save("valve_trade_off.png")

liquid = study.changed({"products": {"liquid": {"viscosity": "1 Pa*s", "density": "1100 kg/m^3"}}})
viscosities = [f"{each} Pa*s" for each in (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)]
pressures = [f"{each} bar" for each in (0.25, 0.5, 1, 2, 4, 8)]
invtol.sweep(liquid, {"products.liquid.viscosity": viscosities, "valve.pressure": pressures}).save("valve_map.png")
