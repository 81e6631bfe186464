"""A process and a tolerance for each part of a one-way clutch."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("clutch.toml"))
print(result)
result.save("clutch.png")
