"""The largest gap for each product, and the leak against the gap."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("valve.toml"))
print(result)
result.save("valve.png")
