"""The thickest stock shim for the bus, and the moment along its frame."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("shim.toml"))
print(result)
result.save("shim.png")
