"""Makes the pictures of docs/decision.md from its own files. Run `python docs/decision/make.py`."""

import re
import shutil
import tempfile
from pathlib import Path

import invtol
from invtol.reporting import plots

HERE = Path(__file__).resolve().parent

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    shutil.copytree(HERE.parents[1] / "studies", folder / "studies")
    for file, body in re.findall(r"(?ms)^```toml (\S+)\n(.*?)^```", (HERE.parent / "decision.md").read_text("utf-8")):
        (folder / file).write_text(body, "utf-8")
    results = {
        "spacer": (invtol.capability(folder / "studies" / "pump.dfq"), "spacer"),
        "built": (invtol.solve(folder / "pump.toml"), "as built"),
        "rejects": (invtol.frontier(folder / "plan.toml", against="rejects"), "rejects"),
    }
    for picture, (result, words) in results.items():
        shown = [each for each in result._pictures() if words in each.title]
        (HERE / f"{picture}.png").write_bytes(plots.render(shown, ".png"))
