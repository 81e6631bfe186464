"""The coarsest grade for a piston doser, and its error against the dose for each grade."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("doser.toml"))
print(result)
result.save("doser.png")
