"""Draws the design chart of docs/shim.md."""

from pathlib import Path

import invtol

HERE = Path(__file__).parent

found = invtol.thresholds(HERE.parent.parent / "studies" / "shim.toml", "frame.spacing", "1000 mm", "1800 mm")
found.save(HERE / "shim.png")
