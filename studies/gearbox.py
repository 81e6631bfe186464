"""The cheapest classes for a gearbox's end play."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("gearbox.toml"))
print(result)
result.save("gearbox.png")
