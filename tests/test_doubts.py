"""What may have been misread in a sheet reaches the headline of every result."""

import io

import pytest
from helpers import stack
from rich.console import Console

import invtol
from invtol.reporting import terminal

DOUBTS = ["The column 'Stk' holds numbers and was left out.", "The row '<shim>' was left out."]
CAUTION = "Check the reading: " + " ".join(DOUBTS)
PARTS = {"a": {"nominal": 10, "options": [0.05, 0.1, 0.2]}}
FREE = {"free": {"dimensions.a.nominal": {"options": [10, 10.1]}}}


def study(doubts=DOUBTS, **more):
    loaded = invtol.load(stack(PARTS, max=10.15) | more)
    loaded._origin.doubts += doubts
    return loaded


RESULTS = {
    "solve": lambda: invtol.solve(study()),
    "failed check": lambda: invtol.check(study(), {"a": 0.2}),
    "free": lambda: invtol.solve(study(**FREE)),
    "frontier": lambda: invtol.frontier(study()),
    "free frontier": lambda: invtol.frontier(study(**FREE)),
    "sweep": lambda: invtol.sweep(study(), {"requirements.y.max": [10, 11]}),
    "sweep of a function": lambda: invtol.sweep(lambda title: study(title=title), {"title": ["p", "q"]}),
    "thresholds": lambda: invtol.thresholds(study(), "requirements.y.max", 10.11, 10.15),
    "compare": lambda: invtol.compare(study(), study()),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_the_doubts_once_after_its_verdict(name, tmp_path):
    made = RESULTS[name]()
    made.save(tmp_path / "r.json")
    for result in (made, invtol.load_result(tmp_path / "r.json")):
        assert result.doubts == result.to_dict()["doubts"] == DOUBTS
        assert result.summary.endswith(f". {CAUTION}")
        assert result.summary.count("Stk") == str(result).count("Stk") == 1
        assert str(result).splitlines()[0] == result.to_dict()["summary"] == made.summary


def test_a_sure_reading_has_none_and_the_same_status():
    sure, doubtful = invtol.solve(study([])), invtol.solve(study())
    assert (sure.to_dict()["doubts"], sure.status) == ([], doubtful.status)
    assert doubtful.summary == f"{sure.summary} {CAUTION}"


def test_a_comparison_says_whose_doubt_it_is():
    result = invtol.compare({"sure": study([]), "odd": study(DOUBTS[:1])})
    assert result.doubts == [f"odd: {DOUBTS[0]}"]


def test_a_problem_carries_them_as_notes():
    notes = invtol.solve(invtol.to_problem(study())).notes
    assert all(f"Check the reading: {doubt}" in notes for doubt in DOUBTS)


@pytest.mark.parametrize(("doubts", "green"), [([], True), (DOUBTS, False)])
def test_a_doubtful_verdict_is_not_green(doubts, green):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=True, color_system="standard", no_color=False)
    terminal._write(invtol.solve(study(doubts))._document(), console, str)
    assert ("\x1b[1;32m" in screen.getvalue(), "\x1b[1;33m" in screen.getvalue()) == (green, not green)


def test_the_report_has_them_in_the_verdict_s_box(tmp_path):
    invtol.check(study(), {"a": 0.1}).save(tmp_path / "r.html")
    box = (tmp_path / "r.html").read_text("utf-8").split('<section id="recommendation"')[1].split("</section>")[0]
    assert box.startswith(' class="doubtful"')
    assert "Stk" in box
    assert "&lt;shim&gt;" in box
