"""Makes the doser's design chart. Run `python docs/charts/doser.py` after a change to the charts."""

from pathlib import Path

import invtol

HERE = Path(__file__).resolve().parent

invtol.thresholds(HERE.parents[1] / "studies" / "doser.toml", "dose.mass", "100 g", "350 g").save(HERE / "doser.png")
