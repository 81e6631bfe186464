"""A layout is saved, corrected, and used for other workbooks from one template."""

import pytest
from helpers import CASES, calculated

import invtol

COLUMNS = {"name": "A", "nominal": "C", "tolerance (µm)": "D", "ignore": "B"}
TWO, THREE = ["Kuppi|7|30|100", "Sydän|9|-29.5|50"], ["Kuppi|7|30|100", "Levy|1|2|20", "Sydän|9|-31.5|50"]


def template(parts, headings="Osa|Massa|Mitta|Vara", below=""):
    return "\n".join(["Kansi", headings, *parts, "Yhteensä|16|0.5|150", "USL|0.6", below])


def states(result):
    return {name: pytest.approx((each.low, each.high, each.max)) for name, each in result.requirements.items()}


@pytest.fixture
def layout(tmp_path):
    first = calculated(tmp_path / "first.xlsx", Kansi=template(TWO))
    (tmp_path / "layout.toml").write_text(invtol.layout(first, columns=COLUMNS, rows="3..4"), "utf-8")
    return tmp_path / "layout.toml"


@pytest.fixture
def solve(tmp_path, layout):
    return lambda **sheets: invtol.solve(invtol.load(calculated(tmp_path / "other.xlsx", **sheets), layout=layout))


@pytest.mark.parametrize(
    "path",
    [*sorted((CASES / "formulas").glob("*.xlsx")), *sorted((CASES / "layouts").glob("[bdms]*.*"))],
    ids=lambda path: path.name,
)
def test_a_printed_layout_gives_the_same_study(path, run, tmp_path):
    (tmp_path / "layout.toml").write_text(run("layout", path).out, "utf-8")
    assert invtol.load(path, layout=tmp_path / "layout.toml") == invtol.load(path)


def test_the_parts_and_the_limit_are_found_in_a_longer_table(solve):
    result = solve(Kansi=template(THREE))
    assert (states(result), list(result.doubts)) == ({"gap": (0.33, 0.67, 0.6)}, [])


def test_each_worksheet_with_the_template_s_headings_is_a_stack(solve):
    result = solve(Lid=template(TWO), Base=template(THREE))
    assert states(result) == {"Lid": (0.35, 0.65, 0.6), "Base": (0.33, 0.67, 0.6)}


def test_other_headings_are_refused(solve):
    with pytest.raises(invtol.InputError, match="expects the heading 'Mitta', but the sheet has 'Vara'"):
        solve(Kansi=template(TWO, "Osa|Massa|Vara|Mitta"))


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Kansi": template(TWO, below="Rengas|1|2|20")}, "row 7 ('Rengas | 1 | 2 | 20')"),
        ({"Kansi": template([f"{TWO[0]}|2", TWO[1]])}, "column E, which holds numbers"),
        ({"Kansi": template(TWO), "Muut": "Rengas|2.5"}, "'Muut' was not read"),
    ],
)
def test_numbers_that_the_layout_does_not_account_for_are_a_doubt(solve, sheets, words):
    assert words in solve(**sheets).summary


def test_using_a_layout_settles_its_doubts(tmp_path, run):
    path = CASES / "layouts" / "column-stk.csv"
    text = run("layout", path).out
    assert "# Doubt: The column 'Stk'" in text
    (tmp_path / "layout.toml").write_text(text)
    assert "Check the reading" not in run("solve", path, "--layout", "layout.toml").out


def test_flags_override_a_layout(tmp_path, layout):
    result = invtol.solve(invtol.load(tmp_path / "first.xlsx", layout=layout, columns={"nominal": "B"}, rows="3"))
    assert states(result) == {"gap": (6.9, 7.1, 0.6)}


def test_a_study_file_names_a_layout(tmp_path, layout):
    (tmp_path / "a.toml").write_text('kind = "stack"\ndimensions = { file = "first.xlsx", layout = "layout.toml" }')
    assert states(invtol.solve(tmp_path / "a.toml")) == {"gap": (0.35, 0.65, 0.6)}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"nominal"', '"nomnal"', "did you mean 'nominal'"),
        ('"tolerance"', '"nominal"', "two have the role 'nominal'"),
        ("rows =", "rws =", "did you mean 'rows'"),
        ('"B6"', '"6B"', "'6B' is not a cell"),
        ('"B6"', '"C6"', "C6: it holds no limit"),
        ("max =", "most =", "'most' is unknown"),
        ("[[table]]", "[[table]", "not valid TOML"),
    ],
)
def test_a_slip_in_a_layout_is_refused(solve, layout, old, new, words):
    layout.write_text(layout.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(invtol.InputError, match=words):
        solve(Kansi=template(TWO))


@pytest.mark.parametrize(
    "text", [f"Draft\nRev. C\n{template(THREE)}", template(THREE).replace("USL", "Checked\n\nUSL")]
)
def test_the_headings_and_the_limit_are_found_again_by_their_text(solve, text):
    result = solve(Kansi=text)
    assert (states(result), list(result.doubts)) == ({"gap": (0.33, 0.67, 0.6)}, [])


def test_a_number_put_in_above_the_limit_is_not_taken_for_it(solve):
    result = solve(Kansi=template(TWO).replace("USL", "Kuluma|0.9\nUSL"))
    assert (states(result), "Kuluma" in result.summary) == ({"gap": (0.35, 0.65, 0.6)}, True)
