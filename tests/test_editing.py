"""Drafts: editing a study by its forms, and saving it with its comments."""

import json
import re
import tomllib

import openpyxl
import pytest
from helpers import CASES, ROOT

import invtol
from invtol.editing import KINDS, Draft, Form, confined_to

PARTS = "LSL,0.3\nUSL,0.7\nname,nominal,tolerance,direction\nhousing,120,0.1,+\nshaft,119.5,0.05,-\n"
STUDIES = sorted([*(ROOT / "studies").glob("*.toml"), *CASES.glob("*.toml")])


def cells(form):
    yield from ((each.path, each.text) for each in form.fields)
    for table in form.tables:
        if isinstance(table, Form):
            yield from cells(table)
            continue
        for row, texts in table.rows.items():
            yield from ((table.cell(row, key), text) for key, text in zip(table.columns, texts, strict=True))


def play(study):
    (state,) = invtol.solve(study).requirements.values()
    return pytest.approx((state.low, state.high))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_typing_what_each_field_shows_changes_nothing(path):
    draft = Draft.open(path)
    assert draft.to_toml() == path.read_text("utf-8")
    for key, text in cells(draft.form()):
        assert not text or draft.edited(key, text) == draft


@pytest.mark.parametrize("kind", KINDS)
def test_edits_keep_every_comment_of_a_starter(kind, tmp_path):
    draft = Draft.new(kind, tmp_path / "a.toml")
    edited = draft.edited(("title",), "1.10").edited(("report", "revision"), "2").edited(("units",), "mm")
    comments = [line[line.index("#") :] for line in draft.to_toml().splitlines() if "#" in line]
    assert [line[line.index("#") :] for line in edited.to_toml().splitlines() if "#" in line] == comments
    edited.save(tmp_path / "a.toml")
    assert invtol.load(tmp_path / "a.toml") == edited.load()
    assert (edited.load().title, edited.load().report.revision) == ("1.10", "2")


def test_rows_are_added_renamed_and_removed_in_their_places(tmp_path):
    table, draft = ("dimensions",), Draft.new("stack", tmp_path / "a.toml")
    draft = draft.renamed(table, "housing", "case").without_row(table, "shaft").with_row(table, "a.b")
    text = draft.edited((*table, "a.b", "processes", "turned", "sigma"), "0.01").to_toml()
    saved = tomllib.loads(text)["dimensions"]
    assert list(saved) == ["bearing", "case", "spacer", "a.b"]
    assert saved["a.b"] == {"processes": {"turned": {"sigma": 0.01}}}
    assert text.count("#") == Draft.new("stack", "a.toml").to_toml().count("#")
    with pytest.raises(invtol.InputError, match="'case' is empty or taken"):
        draft.renamed(table, "spacer", "case")


@pytest.mark.parametrize(
    ("kind", "key", "text"),
    [
        ("stack", ("dimensions", "shaft", "nominal"), "long"),
        ("stack", ("dimensions", "spacer", "range"), "[0.1]"),
        ("stack", ("requirements", "end_play", "formula"), "housing - nothing"),
        ("stack", ("pinned", "shaft"), "h1"),
        ("doser", ("dose", "mass"), "250"),
        ("valve", ("products", "syrup", "density"), "3 mm"),
    ],
)
def test_a_fault_is_placed_at_its_key(kind, key, text):
    draft = Draft.new(kind, "a.toml").edited(key, text)
    with pytest.raises(invtol.InputError) as caught:
        invtol.solve(draft.load())
    assert draft.place_of(caught.value.faults[0])[: len(key)] == key


def test_a_study_keeps_naming_its_sheet_until_that_would_change_it(tmp_path):
    (tmp_path / "parts.csv").write_text(PARTS)
    (tmp_path / "a.toml").write_text('kind = "stack"\ndimensions = "parts.csv"  # from the shop\n')
    draft = Draft.open(tmp_path / "a.toml")
    assert 'dimensions = "parts.csv"  # from the shop' in draft.edited(("requirements", "gap", "max"), "0.8").to_toml()
    draft.edited(("dimensions", "shaft", "nominal"), "119.4").save(tmp_path / "b.toml")
    assert play(tmp_path / "b.toml") == (0.45, 0.75)
    assert not invtol.solve(tmp_path / "b.toml").met
    draft.edited(("requirements", "gap", "max"), "").save(tmp_path / "c.toml")
    assert invtol.solve(tmp_path / "c.toml").requirements["gap"].max is None


def test_a_sheet_with_unknown_headings_is_read_once_its_roles_are_given(tmp_path):
    (tmp_path / "a.csv").write_text("Osa,Massa,Mitta,Vara\nKuppi,7,30,0.1\nSydän,9,-29.5,0.05\n", "utf-8")
    draft = Draft.open(tmp_path / "a.csv")
    assert draft.sheet_faults
    draft = draft.with_role(0, 1, None).with_role(0, 2, "nominal").with_role(0, 3, "tolerance")
    assert draft.sheet_views()[0].roles[1:] == [None, "nominal", "tolerance"]
    assert play(draft.load()) == (0.35, 0.65)
    assert invtol.solve(draft.load()).doubts
    for doubt in draft.doubts:
        draft = draft.settled(doubt)
    restored = Draft.from_dict(json.loads(json.dumps(draft.to_dict())), draft.path)
    assert restored == draft
    assert not invtol.solve(restored.load()).doubts


def test_edits_outlive_a_new_reading_of_the_sheet(tmp_path):
    (tmp_path / "a.csv").write_text(PARTS + "jig,0.1,0.01,-\n")
    draft = Draft.open(tmp_path / "a.csv").edited(("dimensions", "shaft", "nominal"), "119.4")
    assert play(draft.with_part(0, 6, counts=False).load()) == (0.45, 0.75)


@pytest.mark.parametrize("path", [each for each in STUDIES if each.stem in (*KINDS, "gearbox", "clutch", "five_ways")])
def test_a_pinned_design_is_the_one_that_the_saved_file_solves_to(path, tmp_path):
    (tmp_path / "a.toml").write_bytes(path.read_bytes())
    draft = Draft.open(tmp_path / "a.toml")
    point = invtol.frontier(draft.load(), points=4).points[-1]
    draft.pinned(point.choices).save(draft.path)
    result = invtol.solve(draft.path)
    taken = result.choices or result.closest
    assert all(taken[name].label == each.label for name, each in point.choices.items() if each.cost is not None)


def test_every_way_to_solve_honours_a_pin():
    study = invtol.load(ROOT / "studies" / "gearbox.toml", {"pinned.shaft": "h9"})
    results = [invtol.solve(study), invtol.solve(invtol.to_problem(study)), *invtol.frontier(study).points]
    assert {each.choices["shaft"].label for each in results} == {"h9"}
    assert invtol.check(study, {"shaft": "h10"}).choices["shaft"].label == "h10"


@pytest.mark.parametrize(
    "keys",
    [
        'dimensions = "../parts.csv"',
        'dimensions = { file = "own.csv", layout = "../parts.csv" }',
        'dimensions.a = { nominal = 1, samples = "../parts.csv" }',
        'dimensions = "own.csv"\nmeasurements = "../*.csv"',
    ],
)
def test_a_study_cannot_name_a_file_outside_its_confines(keys, tmp_path):
    (folder := tmp_path / "work").mkdir()
    for path in (tmp_path / "parts.csv", folder / "own.csv"):
        path.write_text(PARTS)
    (folder / "a.toml").write_text(f'kind = "stack"\n{keys}\n')
    with confined_to(folder), pytest.raises(invtol.InputError, match="lies outside the working folder"):
        Draft.open(folder / "a.toml").load()


@pytest.mark.parametrize("name", ["a.csv", "a.toml"])
def test_a_draft_whose_sheet_has_changed_keeps_its_values_and_says_so(name, tmp_path):
    (tmp_path / "a.csv").write_text(PARTS)
    (tmp_path / "a.toml").write_text('kind = "stack"\ndimensions = "a.csv"\n')
    draft = Draft.open(tmp_path / name).edited(("dimensions", "shaft", "nominal"), "119.4")
    (tmp_path / "a.csv").write_text(PARTS.replace("housing", "shim,1,0.1,-\nhousing"))
    for each in (draft, Draft.from_dict(json.loads(json.dumps(draft.to_dict())), draft.path)):
        assert play(each.load()) == (0.45, 0.75)
        assert "a.csv changed after it was read" in invtol.solve(each.load()).summary


def test_an_export_keeps_the_pins(tmp_path):
    invtol.solve(invtol.load(ROOT / "studies" / "gearbox.toml", {"pinned.shaft": "h9"})).save(tmp_path / "a.xlsx")
    assert invtol.solve(tmp_path / "a.xlsx").choices["shaft"].label == "h9"


def test_a_frontier_holds_a_free_input_that_is_pinned():
    changes = {"free": {"drive.piston": {"options": [32, 40]}}, "pinned": {"drive.piston": 32}}
    curve = invtol.frontier(invtol.load(ROOT / "studies" / "doser.toml", changes))
    assert {each.choices["drive.piston"].value for each in curve.points} == {32}


@pytest.mark.parametrize(
    "rows",
    [
        "[dimensions]\n# cast\nhub = { nominal = 9, tolerance = 0.1 } # A\n# bought\nhub2 = { same_as = 'hub' }\n",
        "# cast\n[dimensions.hub] # A\nnominal = 9\ntolerance = 0.1\n# bought\n[dimensions.hub2]\nsame_as = 'hub'\n",
    ],
)
def test_a_renamed_dimension_keeps_its_comments_and_its_place_in_formulas(rows, tmp_path):
    text = f'kind = "stack"\n{rows}[requirements.sum]\nformula = "hub + 2*hub2"\n'
    (tmp_path / "a.toml").write_text(text)
    draft = Draft.open(tmp_path / "a.toml").renamed(("dimensions",), "hub", "case")
    assert draft.to_toml() == re.sub(r"hub\b", "case", text)
    assert play(draft.load()) == (26.7, 27.3)


def test_a_written_back_copy_names_the_edits_that_it_lacks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "nominal", "tolerance", "options"], ["a", 10, 0.1, "0.1; 0.2"], ["b", -9, 0.1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    study = Draft.open(tmp_path / "a.xlsx").edited(("dimensions", "b", "nominal"), "-9.5").load()
    written = invtol.write_back(study, invtol.solve(study), tmp_path / "copy.xlsx")
    assert any("has b otherwise than the workbook" in note for note in written.notes)


@pytest.mark.parametrize(("sign", "high"), [("+", 10.1), ("-", -9.9), ("–", -9.9)])
def test_a_direction_may_be_a_bare_sign(tmp_path, sign, high):
    path = tmp_path / "one.toml"
    path.write_text('kind = "stack"\n[dimensions]\na = { nominal = 10, tolerance = 0.1 }\n[requirements.y]\nmax = 20')
    draft = Draft.open(path).edited(("dimensions", "a", "direction"), sign)
    assert invtol.solve(draft.load()).requirements["y"].high == pytest.approx(high)
