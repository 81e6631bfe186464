"""`diff`: what changed between two revisions, and what is to blame. The margins are worked out by hand."""

import json
import time

import pytest
from helpers import CASES, case, stack

import invtol

# The gap is 0.5 ± 0.2, so its margin is 0.1 on either side.
PARTS = {
    "housing": {"nominal": 50, "tolerance": 0.1},
    "shaft": {"nominal": 49, "tolerance": 0.05, "direction": -1},
    "shim": {"nominal": 0.5, "tolerance": 0.05, "direction": -1},
}
SUMMED = stack(PARTS, min=0.2, max=0.8)
WRITTEN = stack(PARTS, formula="housing - shaft - shim", min=0.2, max=0.8)
CLIP = {"nominal": 0.15, "tolerance": 0}


def diff(changes, base=SUMMED):
    return invtol.diff(base, invtol.load(base, changes))


def listed(result):
    return [(each.key, each.old, each.new) for each in result.changes]


@pytest.mark.parametrize(
    "changes",
    [
        {"dimensions.housing.tolerance": "±0.1"},
        {"dimensions.housing.tolerance": "100 µm"},
        {"dimensions.housing.tolerance": "0.2 %"},
        {"dimensions.housing.nominal": "5 cm", "dimensions.housing.direction": 1},
        {"requirements.y.max": "800 um", "requirements.y.method": "wc"},
        {"requirements.y.formula": "-(shim + `shaft`) + housing"},
    ],
)
def test_another_way_to_write_a_value_is_no_change(changes):
    result = diff(changes)
    assert (listed(result), result.summary) == ([], "The new revision meets its requirements, with no changes.")


@pytest.mark.parametrize(
    ("base", "changes", "key", "margin"),
    [
        (SUMMED, {"dimensions.shaft.nominal": 49.2}, "dimensions.shaft.nominal", -0.1),
        (SUMMED, {"dimensions.shaft.tolerance": "+0.3/0"}, "dimensions.shaft.tolerance", -0.15),
        (SUMMED, {"dimensions.shim.direction": 1}, "dimensions.shim.direction", -0.9),
        (SUMMED, {"dimensions.shim": None}, "dimensions.shim", -0.35),
        (SUMMED, {"dimensions.clip": CLIP}, "dimensions.clip", -0.05),
        (SUMMED, {"requirements.y.min": 0.4}, "requirements.y.min", -0.1),
        (
            SUMMED,
            {"dimensions.shim.tolerance": None, "dimensions.shim.options": [0.2]},
            "dimensions.shim.tolerance",
            -0.05,
        ),
        (WRITTEN, {"requirements.y.formula": "housing - shaft + shim"}, "requirements.y.formula.shim", -0.9),
        (WRITTEN, {"requirements.y.formula": "housing - shaft", "dimensions.shim": None}, "dimensions.shim", -0.35),
        (WRITTEN, {"requirements.y.formula": "abs(housing - shaft)"}, "requirements.y.formula", -0.35),
    ],
)
def test_the_change_that_returns_the_most_margin_is_blamed(base, changes, key, margin):
    result = diff(changes | {"dimensions.housing.cp": 2, "title": "B"}, base)
    assert {each.key for each in result.changes} == {key, "dimensions.housing.cp", "title"}
    found = result.blame["y"]
    assert (found.change.key, found.cures, found.margin) == (key, True, pytest.approx(0.1))
    margins = result.to_dict()["requirements"]["y"]
    assert (margins["old"]["margin"], margins["new"]["margin"]) == pytest.approx((0.1, margin))


def test_no_single_change_may_explain_a_failure():
    found = diff({"dimensions.shaft.nominal": 49.2, "dimensions.shim.nominal": 0.8}).blame["y"]
    assert (found.change.key, found.cures, found.margin) == ("dimensions.shim.nominal", False, pytest.approx(-0.1))
    assert found.text.startswith("No single change explains")


def test_other_cures_are_named():
    found = diff({"dimensions.shaft.nominal": 49.08, "dimensions.shim.nominal": 0.56}).blame["y"]
    assert (found.change.key, found.margin) == ("dimensions.shaft.nominal", pytest.approx(0.04))
    assert "the nominal of shim" in found.text


def test_a_change_of_unit_is_undone_in_the_old_unit():
    parts = {"a": {"nominal": 25.4, "tolerance": 0.254}, "b": {"nominal": 50.8, "tolerance": 0.254}}
    inches = {"a": {"nominal": 1, "tolerance": 0.01}, "b": {"nominal": 2.1, "tolerance": 0.01}}
    shared = {"constants": {"k": 2}}
    result = invtol.diff(stack(parts, max=77.47) | shared, stack(inches, max=3.05) | shared | {"units": "in"})
    assert listed(result) == [("dimensions.b.nominal", "50.8 mm", "2.1 in"), ("units", None, "in")]
    assert result.blame["y"].margin == pytest.approx(0.03)


def test_a_part_that_stops_being_shared_is_matched_by_its_stack():
    def book(washers, sign):
        parts = {name: {"nominal": size, "tolerance": 0.1} for name, size in {"bore": 10, **washers}.items()}
        first, last = next(iter(washers)), next(reversed(washers))
        return stack(parts) | {
            "requirements": {
                "front": {"formula": f"1 * `bore` {sign}1 * `{first}`", "max": 8.5},
                "rear": {"formula": f"1 * `bore` -1 * `{last}`", "max": 8.5},
            }
        }

    shared, apart = book({"washer": 2}, "-"), book({"washer (front)": 2, "washer (rear)": 1.5}, "+")
    result = invtol.diff(shared, apart)
    assert {name: each.change.text for name, each in result.blame.items()} == {
        "front": "the sign of washer (front) in front went from -1 to +1",
        "rear": "the nominal of washer (rear) went from 2 mm to 1.5 mm",
    }
    for each in (result, invtol.diff(apart, shared)):
        assert sorted(change.requirements for change in each.changes) == [["front"], ["rear"]]


def test_a_copy_s_original_is_blamed():
    base = stack({"a": PARTS["housing"], "b": {"same_as": "a"}}, formula="b", max=50.2)
    assert diff({"dimensions.a.nominal": 51}, base).blame["y"].change.key == "dimensions.a.nominal"


def test_requirements_that_are_added_removed_or_failed_before():
    def study(**limits):
        return SUMMED | {"requirements": {name: {"max": most} for name, most in limits.items()}}

    result = invtol.diff(study(same=1, gone=0, bad=0, mended=0), study(same=1, bad=0, mended=1, more=0))
    assert {name: each["verdict"] for name, each in result.to_dict()["requirements"].items()} == {
        "same": "passes",
        "bad": "still fails",
        "mended": "newly passes",
        "more": "added, fails",
        "gone": "removed",
    }
    assert list(result.blame) == ["more"]
    assert [row[0] for row in result._document().tables[0].rows][-1] == "same"


def test_chosen_callouts_and_cost():
    base = stack({"a": {"nominal": 10, "options": {"0.1": 5, "0.2": 2}}}, max=10.25)
    result = diff({"requirements.y.max": 10.15, "dimensions.a.options": {"±0.1": 5, "±0.2": 2}}, base)
    assert listed(result) == [("requirements.y.max", "10.25 mm", "10.15 mm")]
    assert [(each.key, each.old, each.new) for each in result.callouts] == [("a", "10 ±0.2", "10 ±0.1")]
    assert result.summary.endswith("The cost goes from 2 to 5.")


def test_a_failure_that_comes_of_a_conflict_is_blamed_on_the_other_requirement_s_change():
    limits = {"long": {"formula": "a", "min": 10}, "short": {"formula": "a", "max": 11}}
    base = stack({"a": {"nominal": 10, "tolerance": 0.1, "adjust": [9, 12]}}) | {"requirements": limits}
    result = diff({"requirements.short.max": 10.1}, base)
    assert {(each.change.key, each.cures) for each in result.blame.values()} == {("requirements.short.max", True)}


def test_another_kind_lists_its_keys():
    result = diff({"require.fit": 60}, case("chain-pens"))
    assert [each.key for each in result.changes] == ["require.fit"]
    assert [each.change.key for each in result.blame.values()] == ["require.fit"]
    with pytest.raises(invtol.InputError, match="a chain and the new one a stack"):
        invtol.diff(CASES / "chain-pens.toml", SUMMED)


def test_blame_stops_in_time_and_says_so():
    def study(size):
        return stack({f"p{at}": {"nominal": size, "tolerance": 0.1} for at in range(600)}, max=700)

    old, new, started = invtol.load(study(1)), invtol.load(study(2)), time.monotonic()
    result = invtol.diff(old, new, time_limit=1)
    assert time.monotonic() - started < 10
    assert "not tried, because time ran out" in result.summary


def test_both_files_doubts_are_in_the_headline_and_it_loads_back(tmp_path):
    old, new = invtol.load(SUMMED), invtol.load(SUMMED, {"dimensions.shim": None})
    old._origin.doubts.append("One is odd.")
    new._origin.doubts.append("So is two.")
    result = invtol.diff(old, new)
    assert result.summary.endswith("Check the reading: Old: One is odd. New: So is two.")
    result.save(tmp_path / "d.json")
    loaded = invtol.load_result(tmp_path / "d.json")
    assert (loaded.to_dict(), str(loaded)) == (result.to_dict(), str(result))
    assert loaded.to_frame().equals(result.to_frame())
    assert "> - New: So is two." in result.to_markdown()


def test_the_command(run, tmp_path):
    name = "<b>a|b</b> *[x](y)*"
    for file, size in (("old.toml", 10), ("new.toml", 11)):
        invtol.load(stack({name: {"nominal": size, "tolerance": 0.1}})).save(tmp_path / file)
    done = run("diff", "old.toml", "new.toml", "--max", 10.5, "--markdown", "--report", "d.html", "--export", "d.csv")
    assert done.status == 1
    assert r"| nominal of \<b\>a\|b\</b\> \*\[x\](y)\* | 10 mm | 11 mm | y |" in done.out
    assert "<b>a" not in done.out + (tmp_path / "d.html").read_text("utf-8")
    assert "newly fails" in (tmp_path / "d.csv").read_text("utf-8")
    back = run("diff", "new.toml", "old.toml", "--max", 10.5, "--json")
    assert (back.status, json.loads(back.out)["requirements"]["y"]["verdict"]) == (0, "newly passes")
    hard = CASES / "chain-out-of-reach.toml"
    assert run("diff", hard, hard, "--time-limit", "1e-9").status == 3
