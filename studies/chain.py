"""The coarsest class for a row of pens, and its band with simulated runs."""

from pathlib import Path

import invtol

result = invtol.solve(Path(__file__).with_name("chain.toml"))
print(result)
result.save("chain.png")
