"""The time from an edit in the workbench to the new verdict on screen. It needs the `browser` extra and Chromium."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import invtol
from benchmarks.assemblies import graded
from benchmarks.measure import Line

EDITS, SECONDS_BETWEEN_EDITS = 9, 3
VERDICT_SECONDS, RESPONSE_SECONDS = 0.3, 0.1

# Each is timed inside the page, from an event until the frame after the change that it causes.
WATCH_VERDICT = """() => {
    const summary = document.querySelector(".verdict .summary"), before = summary.textContent;
    let pressed;
    addEventListener("keydown", event => { pressed = event.timeStamp }, {capture: true, once: true});
    window.measured = new Promise(done => new MutationObserver((_, observer) => {
        if (summary.textContent == before) return;
        observer.disconnect();
        requestAnimationFrame(() => done((performance.now() - pressed) / 1000));
    }).observe(summary, {characterData: true, childList: true, subtree: true}));
}"""
JUMP = """async ([grid, top]) => {
    const started = performance.now(), row = `[row-index="${top}"]`;
    getElement(grid.firstElementChild).api.ensureIndexVisible(top, "top");
    do await new Promise(requestAnimationFrame); while (!grid.querySelector(row));
    return (performance.now() - started) / 1000;
}"""


def edit_seconds(bench, row, heading, texts):
    times = []
    for text in texts:
        time.sleep(SECONDS_BETWEEN_EDITS)
        bench.cell(*row, heading).click()
        bench.page.keyboard.press("Enter")
        bench.page.keyboard.press("ControlOrMeta+a")
        bench.page.keyboard.insert_text(text)
        bench.page.evaluate(WATCH_VERDICT)
        bench.page.keyboard.press("Enter")
        times.append(bench.page.evaluate("window.measured"))
    return times


def run():
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from workbench_driver import Bench, expect, launched, served

    thirty = graded(30, 6, 1, 30)[-1]
    parts = {f"p{at}": {"nominal": 10, "tolerance": 0.01} for at in range(1000)}
    with tempfile.TemporaryDirectory() as name, launched() as browser:
        thirty.save(Path(name, "thirty.toml"))
        invtol.StackStudy(dimensions=parts, requirements={"sum": {"max": 10_020}}).save(Path(name, "long.toml"))
        with served(name, "thirty.toml") as address:
            bench, most = Bench(browser, address), thirty.to_dict()["requirements"]["r0"]["max"]
            expect(bench.verdict).to_contain_text("optimal")
            times = edit_seconds(
                bench, ("requirements", 0), "max", [f"{most - 0.005 * step:.3f}" for step in range(1, EDITS + 1)]
            )
            answers = f"Median of {EDITS}; the slowest took {max(times):.2f} s"
            yield Line(
                "Edit to verdict, 30 graded parts",
                statistics.median(times),
                VERDICT_SECONDS,
                1,
                answers,
                True,
                at_most=True,
            )
        with served(name, "long.toml") as address:
            bench = Bench(browser, address)
            expect(bench.verdict).to_contain_text("meets")
            times = edit_seconds(bench, ("dimensions", 2), "nominal", [f"10.{step}" for step in range(1, EDITS + 1)])
            grid = bench.grid("dimensions").element_handle()
            jumps = [bench.page.evaluate(JUMP, [grid, top]) for top in range(100, 1000, 100)]
            answers = f"An edit's verdict follows in {statistics.median(times):.2f} s"
            yield Line(
                "A jump in a grid of 1,000 rows",
                statistics.median(jumps),
                RESPONSE_SECONDS,
                1,
                answers,
                True,
                at_most=True,
            )
