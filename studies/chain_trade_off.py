"""The classes' cost against the end's spread, and the class that each length of row needs."""

from pathlib import Path

import invtol

study = invtol.load(Path(__file__).with_name("chain.toml"), {"simulate": None})
curve = invtol.frontier(study)
print(curve)
curve.save("chain_trade_off.png")
invtol.sweep(study, {"link.count": "10..140:14"}).save("chain_lengths.png")
