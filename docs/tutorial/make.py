"""Makes the pictures of the tutorial and of the workbench. It needs the `browser` extra and Chromium."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import invtol

HERE = Path(__file__).resolve().parent
LIMITS = {"requirements.gap.min": 0.25, "requirements.gap.max": 0.8}
REPORT_WINDOW = {"width": 960, "height": 850}  # pixels: down to the end of the requirement
COLOURS = 128  # a palette keeps the files small


def photograph(folder: Path) -> None:
    """Saves the top of the report in `folder`, and the workbench with a study open, as a browser shows them."""
    sys.path.insert(0, str(HERE.parents[1] / "tests"))
    from workbench_driver import Bench, expect, launched, served

    shutil.copy(HERE.parents[1] / "studies" / "gearbox.toml", folder)
    with launched() as browser, served(folder, "gearbox.toml") as address:
        report = browser.new_page(viewport=REPORT_WINDOW)
        report.goto((folder / "shaft.html").as_uri())
        report.screenshot(path=folder / "report.png")
        bench = Bench(browser, address)
        expect(bench.page.get_by_alt_text("What contributes")).to_be_visible()
        bench.page.screenshot(path=folder / "workbench.png")


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    tutorial = (HERE.parent / "tutorial.md").read_text("utf-8")
    for file, body in re.findall(r"(?ms)^```(?:csv|toml) (\S+)\n(.*?)^```", tutorial):
        (folder / file).write_text(body, "utf-8")

    invtol.solve(invtol.load(folder / "shaft.csv", LIMITS)).plot(sketch=True)
    plt.savefig(folder / "loop.png", dpi=100)
    invtol.frontier(invtol.load(folder / "priced.csv", LIMITS)).plot()
    plt.savefig(folder / "frontier.png", dpi=100)
    invtol.solve(folder / "shaft.toml").save(folder / "shaft.html")
    photograph(folder)

    for picture in folder.glob("*.png"):
        with Image.open(picture) as image:
            small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
        small.save(HERE / picture.name, optimize=True)
