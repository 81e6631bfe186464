import csv
import html
import os
import re
import shutil
import subprocess
import tomllib

import matplotlib.pyplot as plt
import openpyxl
import pytest
from helpers import case, solved, stack

import invtol
from invtol.kinds import KINDS, starter

NASTY = [
    "<script>document.title='ran'</script>",
    "$5 and $\\frac{",
    "=1+1",
    "+x",
    "-x",
    "@SUM(A1)",
    "[red]x[/bold]",
    "_x",
]
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def as_read(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


@pytest.fixture
def nasty():
    parts = {name: {"nominal": 10, "options": ["h9", "h11"]} for name in NASTY}
    return invtol.solve(stack(parts, min=79.5, max=80) | {"title": " ".join(NASTY)})


@pytest.mark.parametrize("kind", KINDS)
def test_each_starter_solves_and_gives_every_kind_of_output(kind, run, tmp_path):
    assert run("new", kind, "s.toml").status == 0
    done = run("solve", "s.toml", "--report", "r.html", "--plot", "p.pdf", "--export", "e.xlsx")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert done.status == 0
    assert done.out.splitlines()[0] in as_read(page)
    assert 'alt="Cost against accuracy"' in page
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    assert tomllib.loads(html.unescape(re.search(r'(?s)id="inputs">(.*)</pre>', page)[1])) == tomllib.loads(
        starter(kind)
    )
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")
    assert openpyxl.load_workbook(tmp_path / "e.xlsx").active.max_row > 3


@pytest.mark.parametrize("kind", KINDS)
def test_each_commented_line_of_a_starter_is_valid(kind):
    text = re.sub(r"(?m)^# (\w+ = |\[\w+\]$)", r"\1", starter(kind))
    assert invtol.solve(tomllib.loads(text)).status in ("optimal", "infeasible")


@pytest.mark.parametrize(
    "arguments",
    [
        "frontier c.toml --budget 9",
        "sweep c.toml --vary require.fit=50..150:5",
        "sweep c.toml --vary require.method=rss,worst-case",
        "sweep c.toml --vary require.fit=50..150:3 --vary link.count=10,50",
        "fit 25 H7/g6",
        "fit 25 --clearance 0..0.1 --all",
    ],
)
def test_each_other_command_gives_every_kind_of_output(arguments, run, tmp_path):
    run("new", "chain", "c.toml")
    assert run(*arguments.split(), "--report", "r.html", "--plot", "p.png", "--export", "e.csv").status == 0
    assert "<figure>" in (tmp_path / "r.html").read_text("utf-8")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "e.csv").read_text("utf-8").splitlines()) > 2


def test_a_plot_has_units_the_limit_and_the_chosen_design():
    ax = solved("doser-250g").plot(plt.subplots()[1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("dose (g)", "dose error (%)")
    assert [list(line.get_ydata()) for line in ax.lines[-2:]] == [[0.1, 0.1], [pytest.approx(0.08470232)]]
    assert len(
        {(line.get_linestyle(), line.get_marker(), str(line._unscaled_dash_pattern)) for line in ax.lines}
    ) == len(ax.lines)


def test_text_stays_text_in_the_terminal_the_notebook_and_the_plot(nasty, tmp_path):
    nasty.save(tmp_path / "p.svg")
    drawn = html.unescape((tmp_path / "p.svg").read_text("utf-8")).replace("\\$", "$")
    assert all(name in text for name in NASTY for text in (str(nasty), as_read(nasty._repr_html_()), drawn))
    assert "<script>" not in nasty._repr_html_()
    assert "\x1b" not in str(invtol.solve(case("chain-pens") | {"title": "\x1b[2J"}))


def test_text_stays_text_in_spreadsheets(nasty, tmp_path):
    nasty.save(tmp_path / "e.xlsx", tmp_path / "e.csv")
    book = openpyxl.load_workbook(tmp_path / "e.xlsx")
    assert [cell.value for cell in book.active["A"][1:]] == NASTY
    formulas = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert not any(name in formula for name in NASTY for formula in formulas)
    with (tmp_path / "e.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, quoting=csv.QUOTE_NONNUMERIC) for cell in row]
    assert not any(isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert list(invtol.solve(tmp_path / "e.csv").choices) == NASTY


def test_if_one_file_cannot_be_made_none_is_changed(nasty, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("kept")
    real = type(tmp_path).write_bytes

    def disk_fills(path, data):
        real(path, data[:10])
        if data.startswith(b"PK"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(tmp_path), "write_bytes", disk_fills)
    with pytest.raises(invtol.InputError, match="No space left"):
        nasty.save(tmp_path / "a.csv", tmp_path / "b.xlsx")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "kept")]


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")
def test_the_report_in_chromium(nasty, tmp_path):
    nasty.save(tmp_path / "r.html")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    browser = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1000,2400"]
    browser += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)

    def opened(flag):
        return subprocess.run(
            [*browser, flag, (tmp_path / "r.html").as_uri()], capture_output=True, text=True, timeout=120, check=True
        ).stdout

    dom = opened("--dump-dom")
    assert html.unescape(re.search("<title>(.*)</title>", dom)[1]) == " ".join(NASTY)
    assert dom.count("<script") == 1  # the slider's own
    opened(f"--screenshot={tmp_path / 'r.png'}")
    pixels = plt.imread(tmp_path / "r.png")[600:, :, :3]
    assert (abs(pixels - (0, 0x72 / 255, 0xB2 / 255)).max(axis=2) < 0.02).sum() > 5000  # the figures' blue was drawn
    opened(f"--print-to-pdf={tmp_path / 'r.pdf'}")
    assert 2 <= (tmp_path / "r.pdf").read_bytes().count(b"/Type /Page\n") <= 6
