"""Draws the chain's design chart: which class, and how many adjusters, a row of so many pens needs."""

from pathlib import Path

import invtol

HERE = Path(__file__).parent

pens = invtol.load(HERE.parent.parent / "studies" / "chain.toml", {"choose.adjuster": 4})
invtol.thresholds(pens, "link.count", 10, 150).save(HERE / "chain.png")
