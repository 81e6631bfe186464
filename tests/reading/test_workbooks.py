"""A workbook's cells are read as a spreadsheet program shows them."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

import invtol
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Unreadable
from invtol.reading.sheets.grids import read_grids
from invtol.reading.sheets.number_formats import shown
from invtol.runtime import caps

HEADINGS = ["name", "nominal", "tolerance", "direction"]
STACK = [HEADINGS, ["housing", 50, 0.5, "+"], ["bearing", 23, 0.2, "-"], ["shaft", 26, 0.1, "-"]]
GAP = (49.5 - 23.2 - 26.1, 50.5 - 22.8 - 25.9)
SHEET = "xl/worksheets/sheet1.xml"


def book_of(rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, code in (formats or {}).items():
        for cell in book.active[column][1:]:
            cell.number_format = code
    for area in merged:
        book.active.merge_cells(area)
    return book


@pytest.fixture
def solve(tmp_path):
    """The gap and the notes of a workbook, whose XML `change(name, text)` may rewrite."""

    def solved(book, change=lambda name, text: text, **options):
        book.save(tmp_path / "saved.xlsx")
        with zipfile.ZipFile(tmp_path / "saved.xlsx") as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(name, change(name, old.read(name).decode()))
        result = invtol.solve(invtol.load(tmp_path / "a.xlsx", **options))
        gap = result.requirements["gap"]
        return pytest.approx((gap.low, gap.high)), " ".join(result.notes)

    return solved


@pytest.mark.parametrize(
    ("value", "code", "number", "unit"),
    [
        (0.025, "0.00", 0.025, None),
        (0.005, "0.0%", 0.5, "%"),
        (0.005, r"0.0\ %", 0.5, "%"),
        (0.5, r"0.0\%", 0.5, "%"),
        (0.5, '0.0" %"', 0.5, "%"),
        (0.5, "0.0_%", 0.5, None),
        (0.5, "0.0*%", 0.5, None),
        (0.5, "0.0_m_m", 0.5, None),
        (0.5, "0.0;0.0%", 0.5, None),
        (-0.5, "0.0;-0.0%", -50, "%"),
        (2, r"0.000\"", 2, '"'),
        (2, '0.000"″"', 2, '"'),
        (2, "0.000\"''\"", 2, '"'),
        (1.5, r"# ??/16\"", 1.5, '"'),
        (1.5, '# ?/?" in"', 1.5, "in"),
        (30, r"0\ \µ\m", 30, "µm"),
        (30, "0 [$µm-407]", 30, "µm"),
        (30, '"±"0" μm "_)', 30, "µm"),
        (30, '"+/-"0" (mils)"', 30, "mils"),
        (30, '0"微米"', 30, "µm"),
        (30, 'General" mm"', 30, "mm"),
        (30, "0.00 mm", 30, "mm"),
        (30, '"mm "0', 30, "mm"),
        (30, "0.0°", 30, "°"),
        (20, '0" cP"', 20, "cP"),
        (1.02, '0.00" g/cm³"', 1.02, "g/cm³"),
        (18.7, '0.0" Pa·s^n"', 18.7, None),
        (100, '0" 1/s"', 100, "1/s"),
        (3, '0" pcs"', 3, None),
        (0.1, '0.0" min"', 0.1, None),
        (25, r"\Ø0.0", 25, None),
        (0.1, r"\-0.00", -0.1, None),
        (0.1, '"−"0.00', -0.1, None),
        (0.1, "0.00_-", 0.1, None),
        (0.1, "[$-409]0.00", 0.1, None),
        (0.1, r"\+0.00;\-0.00;0", 0.1, None),
        (-0.1, r"\+0.00;\-0.00;0", -0.1, None),
        (-0.1, r"\+0.00", -0.1, None),
        (-0.1, "0.00;[Red]0.00", -0.1, None),
        (-0.1, r"0.00_);\(0.00\)", -0.1, None),
        (-0.1, "0.00;0.00", -0.1, None),
        (0.1, '0.0";"', 0.1, None),
        (0, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 0, None),
        (1234.5, r"_-* #,##0.00\ [$€-407]_-;\-* #,##0.00\ [$€-407]_-", 1234.5, None),
        (-1, '"+";"-"', -1, None),
        (12500, "#,##0", 12500, None),
        (12500, r"#\ ##0", 12500, None),
        (12500, "0.0,", 12.5, None),
        (12500, '0.000," mm"', 12.5, "mm"),
        (12500, '0.0,"k"', 12500, None),
        (12.5e6, "#,##0.0,,", 12.5, None),
        (12500, '[>=1000]0.0," mm";0" µm"', 12.5, "mm"),
        (125, '[>=1000]0.0," mm";0" µm"', 125, "µm"),
        (5, '[<1]0.0%;[>10]0" mm";0" in"', 5, "in"),
        (5, '[<1]0.0%;[>10]0" mm"', 5, None),
        (0.00012, "0.00E+00", 0.00012, None),
        (0.00012, '0.0E-0" m"', 0.00012, "m"),
        (2, '0.0" in";@', 2, "in"),
    ],
)
def test_a_number_has_the_sign_scale_and_unit_of_its_format(value, code, number, unit):
    found = quantity(shown(float(value), code)[0])
    assert (found.value, found.unit) == (pytest.approx(number), unit)


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (-0.1, r"\-0.00"),
        (-0.1, r"0.00;\+0.00"),
        (25, '"0."000'),
        (25, r"0\.000"),
        (1030, "0°00'"),
        (0.5, '0.0%" mm"'),
        (0.5, "0%%"),
        *((45000, code) for code in ("d-mmm", "[$-F800]dddd", "mm:ss.0", "[h]:mm", "yyyy/m/d;@", '[h]"°"mm')),
    ],
)
def test_a_format_that_leaves_the_value_in_doubt_makes_the_cell_unreadable(value, code):
    assert isinstance(shown(float(value), code)[0], Unreadable)


@given(st.floats(-1e9, 1e9), st.text('0#?.,%;"\\_*[]<>=1-+ mE/@$', max_size=12))
def test_any_format_gives_a_cell(value, code):
    assert shown(value, code)[0] is not None


def test_a_literal_percent_sign_does_not_scale(solve):
    half = 50 * 0.005 + 23 * 0.002 + 26 * 0.001
    assert solve(book_of(STACK, {"C": r"0.0\%"}))[0] == (1 - half, 1 + half)


def test_an_inch_mark_in_the_format_is_the_unit(solve):
    rows = [HEADINGS, ["a", 2, 0.005, "+"], ["b", 1.9, 0.003, "-"]]
    assert solve(book_of(rows, dict.fromkeys("BC", r"0.000\"")))[0] == (0.092 * 25.4, 0.108 * 25.4)


def test_a_minus_sign_in_the_format_counts_and_is_noted(solve):
    rows = [["name", "nominal", "upper", "lower"], ["a", 50, 0.2, 0.1]]
    gap, notes = solve(book_of(rows, {"C": r"\+0.00", "D": r"\-0.00"}))
    assert gap == (49.9, 50.2)
    assert r"In D2 the format \-0.00 adds a minus sign" in notes


def test_a_class_in_the_format_is_part_of_the_callout(solve):
    assert solve(book_of([["name", "nominal"], ["bore", 25]], {"B": '"Ø"0" H7"'}))[0] == (25, 25.021)


def test_a_format_s_word_that_is_no_unit_is_noted(solve):
    assert "adds 'furlongs'" in solve(book_of(STACK, {"B": '0" furlongs"'}))[1]


def test_a_date_of_an_east_asian_excel_is_not_a_size(solve):
    with pytest.raises(invtol.InputError, match="date or time"):
        solve(book_of(STACK, {"B": "0.00"}), lambda _, text: text.replace('<xf numFmtId="2"', '<xf numFmtId="56"'))


def test_escaped_line_breaks_in_headings(solve):
    rows = [["name", "nominal_x000D_\n(mm)", "tolerance_x000D_\n(µm)"], ["a_xD800_", 500, 30]]
    assert solve(book_of(rows))[0] == (499.97, 500.03)


@pytest.mark.parametrize(("tolerance", "half"), [(0.2, 0.2), ("±0.25", 0.25), ("20 µm", 0.02)])
def test_a_merged_tolerance_holds_for_each_part(solve, tolerance, half):
    rows = [HEADINGS, ["a", 50, tolerance, "+"], ["b", 23, None, "-"], ["c", 26, None, "-"]]
    gap, notes = solve(book_of(rows, merged=["C2:C4"]))
    assert gap == (1 - 3 * half, 1 + 3 * half)
    assert "C2:C4" in notes


def test_a_merged_sensitivity_holds_for_each_part(solve):
    rows = [["name", "nominal", "tolerance", "sensitivity"], ["a", 50, 0.1, 1], ["b", 46, 0.1, -0.5], ["c", 52, 0.1]]
    assert solve(book_of(rows, merged=["D3:D4"]))[0] == (0.8, 1.2)


def test_a_part_that_is_two_rows_high_counts_once(solve):
    rows = [HEADINGS, ["a", 50, 0.1, "+"], [], ["b", 49, 0.2, "-"]]
    assert solve(book_of(rows, merged=[f"{column}2:{column}3" for column in "ABCD"]))[0] == (0.7, 1.3)


@pytest.mark.parametrize("nominal", [50, 1])
def test_a_nominal_merged_beside_two_deviations_is_not_two_parts(solve, nominal):
    rows = [["name", "nominal", "tolerance"], ["a", nominal, 0.1], [None, None, 0]]
    assert solve(book_of(rows, merged=["A2:A3", "B2:B3"]))[0] == (nominal, nominal + 0.1)
    rows[2][2] = 0.05  # without its sign, it could lie on either side
    with pytest.raises(invtol.InputError, match="B2:B3 are merged"):
        solve(book_of(rows, merged=["A2:A3", "B2:B3"]))


@pytest.mark.parametrize("tolerance", ["±0.125", "+/- 0.125", 0.125])
@pytest.mark.parametrize(("lower", "first"), [("lower", -0.1), ("minus", 0.1)])
def test_a_tolerance_merged_over_both_deviations(solve, tolerance, lower, first):
    rows = [["name", "nominal", "upper", lower], ["a", 50, 0.2, first], ["b", 10, tolerance]]
    assert solve(book_of(rows, merged=["C3:D3"]))[0] == (59.775, 60.325)


def test_a_direction_merged_over_parts_in_columns(tmp_path):
    rows = [["name", "a", "b", "c"], ["nominal", 50, 23, 26], ["direction", "+", "-"]]
    book_of(rows, merged=["C3:D3"]).save(tmp_path / "a.xlsx")
    assert read_grids(tmp_path / "a.xlsx", None, lambda _: 1)[0].lines[2].cells == ["direction", "+", "-", "-"]


def test_a_value_hidden_under_a_merged_cell_is_not_read(solve):
    merge = '</sheetData><mergeCells><mergeCell ref="C2:C4"/></mergeCells>'
    assert solve(book_of(STACK), lambda _, text: text.replace("</sheetData>", merge))[0] == (-0.5, 2.5)


def strict(_, text):
    for usual, other in (("spreadsheetml/2006/", "spreadsheetml/"), ("officeDocument/2006/", "officeDocument/")):
        text = text.replace(f"schemas.openxmlformats.org/{usual}", f"purl.oclc.org/ooxml/{other}")
    return text.replace("<workbook ", '<workbook conformance="strict" ')


def rows_reversed(_, text):
    rows = re.findall("<row .*?</row>", text)
    return text.replace("".join(rows), "".join(reversed(rows))) if rows else text


ODDITIES = {
    "strict": strict,
    "rows out of order": rows_reversed,
    "a size too small": lambda _, text: text.replace('ref="A1:D4"', 'ref="A1"'),
    "the largest size": lambda _, text: text.replace('ref="A1:D4"', 'ref="A1:XFD1048576"'),
    "a size that is none": lambda _, text: text.replace('ref="A1:D4"', 'ref="A1:?"'),
    "no addresses": lambda name, text: re.sub(r' r="\w+"', "", text) if name == SHEET else text,
    "prefixed tags": lambda name, text: (
        re.sub("<(/?)(?=[a-z])", r"<\1x:", text).replace("xmlns=", "xmlns:x=") if name == SHEET else text
    ),
    "an empty fill": lambda _, text: text.replace("<fill><patternFill /></fill>", "<fill />"),
    "an unknown style": lambda _, text: text.replace('<c r="B2"', '<c r="B2" s="99"'),
    "a bad date in the properties": lambda _, text: re.sub(r"\d{4}-\d\d-\d\dT[\d:]+Z", "today", text),
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_workbooks_as_other_programs_write_them(solve, oddity):
    assert solve(book_of(STACK), ODDITIES[oddity])[0] == GAP


@pytest.mark.parametrize("columns", ["ABCD", "A", "C"])
def test_a_row_that_is_struck_out_is_not_summed(solve, columns):
    book = book_of([*STACK, ["old shim", 1, 0.1, "-"]])
    book.active["B2"].font = Font(strike=False, bold=True)
    for column in columns:
        book.active[f"{column}5"].font = Font(strike=True)
    with pytest.raises(invtol.InputError, match=r"row 5.*struck out"):
        solve(book)
    assert solve(book, rows="2..4")[0] == GAP


def rich(text):
    """Runs are parted by bars. One that starts with ~ is struck out, with ^ raised, with _ lowered and with * bold."""
    looks = {
        "~": {"strike": True},
        "^": {"vertAlign": "superscript"},
        "_": {"vertAlign": "subscript"},
        "*": {"b": True},
    }
    runs = text.split("|")
    return CellRichText([TextBlock(InlineFont(**looks[run[0]]), run[1:]) if run[0] in looks else run for run in runs])


@pytest.fixture(params=["inline", "shared"])
def solve_rich(request, solve, tmp_path):
    """Solves the stack with some cells changed. Excel keeps texts in a shared table, and openpyxl in their cells."""

    def solved(**cells):
        book = book_of(STACK)
        for place, text in cells.items():
            book.active[place] = text and rich(text)
        if request.param == "inline":
            return solve(book)
        book.save(tmp_path / "inline.xlsx")
        with zipfile.ZipFile(tmp_path / "inline.xlsx") as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        texts = re.findall("<is>(.*?)</is>", parts[SHEET])
        parts[SHEET] = re.sub(
            't="inlineStr"><is>(.*?)</is>', lambda found: f't="s"><v>{texts.index(found[1])}</v>', parts[SHEET]
        )
        parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}"><si>{"</si><si>".join(texts)}</si></sst>'
        listing = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listing)
        with zipfile.ZipFile(tmp_path / "shared.xlsx", "w") as new:
            for name, text in parts.items():
                new.writestr(name, text)
        result = invtol.solve(tmp_path / "shared.xlsx")
        return pytest.approx((result.requirements["gap"].low, result.requirements["gap"].high)), " ".join(result.notes)

    return solved


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "struck out") for text in ("~120| 124", "26|~5", "~26")),
        *((text, "raised or lowered") for text in ("26|^1", "26 |^1)", "10|^-3", "26|_0", "^1|26", "26|^1|/|_2")),
    ],
)
def test_characters_that_are_set_apart_are_not_run_together(solve_rich, text, cause):
    with pytest.raises(invtol.InputError, match=f"row 4.*{cause}"):
        solve_rich(B4=text)


def test_a_raised_and_a_lowered_deviation_are_a_tolerance(solve_rich):
    assert solve_rich(B4="25.9|^+0.2|_0", C4=None)[0] == GAP
    assert solve_rich(B4="26.1|_-0.2|^0", C4=None)[0] == GAP


def test_an_index_and_bold_digits_are_joined(solve_rich):
    assert solve_rich(A2="L|_1", A3="1|^st| bearing", B4="2|*6")[0] == GAP


def test_struck_words_are_left_out_with_a_note(solve_rich):
    gap, notes = solve_rich(C1="tolerance (|~µm|mm)", D4="~+|-")
    assert gap == GAP
    assert "In C1 and D4 some characters are struck out" in notes


@pytest.mark.parametrize(
    ("settings", "of_sheet", "cause"),
    [
        ('calcCompleted="0"', "", "unfinished"),
        ('calcMode="manual"', "", "manual calculation"),
        ('fullCalcOnLoad="true"', "", "new calculation"),
        ("", '<sheetCalcPr fullCalcOnLoad="1"/>', "new calculation"),
        ('calcId="191029"', "", None),
    ],
)
def test_formulas_that_may_be_out_of_date_are_named(solve, settings, of_sheet, cause):
    def saved(_, text):
        text = re.sub("<calcPr.*?/>", f"<calcPr {settings}/>", text).replace("</sheetData>", f"</sheetData>{of_sheet}")
        return re.sub("</f><v ?/>|</f><v></v>", "</f><v>26</v>", text)

    gap, notes = solve(book_of([*STACK[:3], ["shaft", "=B3+3", 0.1, "-"]]), saved)
    assert gap == GAP
    assert re.search(f"formulas in B4 may be out of date.*{cause}", notes) if cause else "out of date" not in notes
    assert "out of date" not in solve(book_of(STACK), saved)[1]


def test_a_chart_sheet_is_passed_over(solve):
    book = book_of(STACK)
    book.create_chartsheet("Chart", 0)
    assert solve(book)[0] == GAP


def test_a_stray_cell_far_to_the_right_and_a_hidden_row_are_named(solve):
    book = book_of(STACK)
    book.active["XFD2"] = "oops"
    book.active.row_dimensions[3].hidden = True
    gap, notes = solve(book)
    assert gap == GAP
    assert "XFD2 ('oops')" in notes
    assert "Hidden rows were read like the others: 3" in notes


@pytest.mark.parametrize(
    ("cap", "most", "rows", "columns"),
    [("COLUMNS", 500, 1, 1000), ("ROWS", 50, 60, 1), ("CELLS", 100, 20, 20), ("UNPACKED_BYTES", 30_000, 100, 20)],
)
def test_a_sheet_too_large_to_read_stops_only_itself(solve, monkeypatch, cap, most, rows, columns):
    monkeypatch.setattr(caps, cap, most)
    book = book_of(STACK)
    runs = book.create_sheet("Runs", 0)
    for _ in range(rows):
        runs.append(range(columns))
    gap, notes = solve(book)
    assert gap == GAP
    assert f"Not read: sheet 'Runs': more than {most:,}" in notes
    with pytest.raises(invtol.InputError, match=f"sheet 'Runs': more than {most:,}"):
        solve(book, sheet="Runs")


def test_a_damaged_sheet_stops_only_itself(solve):
    book = book_of(STACK)
    book.create_sheet("Other")
    gap, notes = solve(book, lambda name, text: text[:-30] if name.endswith("sheet2.xml") else text)
    assert gap == GAP
    assert "sheet 'Other': is damaged" in notes
