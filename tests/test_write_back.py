"""A copy of the user's workbook gets the chosen tolerances, and loses nothing."""

import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest
import xlsxwriter
from libreoffice import needs_libreoffice, saved_again
from PIL import Image

import invtol
from invtol.reading.sheets.cells import Ref, Workbook
from invtol.reading.sheets.sources import SourceCell
from invtol.writeback.dependents import Dependents

LIMITS = {"requirements.gap.min": 0.35, "requirements.gap.max": 0.65}
SAVED = {"=-C2": -0.1, "=0.2/2": 0.1, "=C2": 0.1, "=C2/2": 0.05}


def housing(path):
    """The gap may vary by ±0.15. Of the pairs within that, ±0.1 with ±0.05 is cheapest, at 6 + 4."""
    book = xlsxwriter.Workbook(path)
    book.calc_on_load = False  # as Excel saves it, so that LibreOffice trusts the saved values
    sheet, style = book.add_worksheet("Gap"), book.add_format({"num_format": "0.000", "italic": True, "border": 1})
    sheet.write_row("A1", ["Name", "Nominal", "Tolerance", "Direction", "Options"])
    sheet.write_row("A2", ["housing", 60, 0.2, 1, "±0.05 = 9; ±0.1 = 6; ±0.2 = 4.5"])
    sheet.write_row("A3", ["rotor", 59.5, 0.1, -1, "±0.02 = 7; ±0.05 = 4; ±0.1 = 3"])
    sheet.write("C2", 0.2, style)
    sheet.write("A4", "Total")
    sheet.write_formula("B4", "=B2-B3", None, 0.5)
    sheet.write_formula("C4", "=SUM(C2:C3)", None, 0.3)
    book.define_name("play", "=Gap!$C$4")
    other = book.add_worksheet("Cover page")
    other.write_formula("A1", "=2*play", None, 0.6)
    other.write_formula("A2", "=HARMEAN(Gap!C2:C3)", None, 2 / 15)  # invtol does not follow this function
    other.write_formula("A3", "=HARMEAN(Gap!B2,Gap!B2)", None, 60)
    other.hide()
    chart = book.add_chart({"type": "column"})
    chart.add_series({"categories": "=Gap!$A$2:$A$3", "values": "=Gap!$C$2:$C$3"})
    sheet.insert_chart("A7", chart)
    Image.new("RGB", (40, 40), "teal").save(picture := io.BytesIO(), "png")
    sheet.insert_image("G1", "logo.png", {"image_data": picture})
    book.close()
    return path


def table(path, *rows, formats=None, merged=None):
    with xlsxwriter.Workbook(path) as book:
        book.calc_on_load = False
        sheet = book.add_worksheet("S")
        if merged:
            sheet.merge_range(merged, "")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                code = (formats or {}).get(Ref("", number + 1, column).address)
                if value in SAVED:
                    sheet.write_formula(number, column, value, None, SAVED[value])
                elif value is not None:
                    sheet.write(number, column, value, code and book.add_format({"num_format": code}))
    return path


def written(source, changes=None):
    study = invtol.load(source, changes)
    return invtol.write_back(study, invtol.solve(study), source.with_stem(f"{source.stem} copy"))


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_cells_change_and_all_else_stays(tmp_path):
    before = housing(source := tmp_path / "a.xlsx").read_bytes()
    done = written(source, LIMITS)
    assert source.read_bytes() == before
    assert [(each.part, each.cell, each.was, each.now, each.callout) for each in done.changes] == [
        ("housing", "Gap!C2", "0.2", "0.1", "60 ±0.1"),
        ("rotor", "Gap!C3", "0.1", "0.05", "59.5 ±0.05"),
    ]
    assert done.complete
    assert "Gap!C2" in str(done)
    old, new = parts(source), parts(done.path)
    assert {name for name in old if old[name] != new[name]} == {
        *("[Content_Types].xml", "xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/styles.xml"),
        *("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"),
    }
    book = openpyxl.load_workbook(done.path)
    cell = book["Gap"]["C2"]
    assert (cell.value, cell.number_format, cell.font.i, cell.border.left.style) == (0.1, "0.000", True, "thin")
    assert (cell.fill.fill_type, book["Gap"]["B2"].fill.fill_type) == ("solid", None)
    assert book["Gap"]["C4"].value == "=SUM(C2:C3)"
    assert ("rotor", "Gap!C3", "0.1", "0.05", "59.5 ±0.05", None) in book[done.sheet].values


def test_no_stale_value_is_left(tmp_path):
    done = written(housing(tmp_path / "a.xlsx"), LIMITS)
    book = openpyxl.load_workbook(done.path, data_only=True)
    assert book["Gap"]["C4"].value == pytest.approx(0.15)
    assert [row[0].value for row in book["Cover page"]["A1:A3"]] == [pytest.approx(0.3), None, 60]
    assert book.calculation.fullCalcOnLoad
    assert any("Cover page!A2" in note for note in done.notes)


def test_a_copy_is_solved_and_written_again(tmp_path):
    first = written(housing(tmp_path / "a.xlsx"), LIMITS)
    again = invtol.solve(invtol.load(first.path, LIMITS))
    assert (again.cost, list(again.requirements)) == (10, ["gap"])
    second = written(first.path, LIMITS | {"requirements.gap.min": 0.38})  # ±0.12 takes ±0.1 and ±0.02, or ±0.05 twice
    assert invtol.solve(invtol.load(second.path, LIMITS)).cost == 10
    assert len(second.changes) == 1
    assert openpyxl.load_workbook(second.path).sheetnames[-2:] == ["invtol changes", "invtol changes (2)"]


@needs_libreoffice
def test_libreoffice_shows_our_numbers(tmp_path):
    (saved,) = saved_again(tmp_path, written(housing(tmp_path / "a.xlsx"), LIMITS).path)
    book = openpyxl.load_workbook(saved, data_only=True)
    assert [cell.value for cell in book["Gap"][4][1:3]] == pytest.approx([0.5, 0.15])
    assert [row[0].value for row in book["Cover page"]["A1:A3"]] == pytest.approx([0.3, 2 / (10 + 20), 60])
    assert any(name.startswith("xl/charts/chart") for name in parts(saved))
    assert any(name.startswith("xl/media/") for name in parts(saved))


@pytest.mark.parametrize(
    ("headings", "was", "option", "now"),
    [
        (["Nominal", "Tolerance"], [20, "±0.1"], "0/-0.1", [20, "0/-0.1"]),
        (["Nominal", "Tolerance"], [20, "±0,1"], "±0.05", [20, "±0,05"]),
        (["Nominal", "Tolerance"], [20, "h9"], "h7", [20, "h7"]),
        (["Nominal", "Tolerance"], [20, "100 µm"], "±0.05", [20, "±50 µm"]),
        (["Nominal", "Tolerance (µm)"], [20, 100], "±0.05 mm", [20, 50]),
        (["Nominal (mm)", "Tolerance (in)"], [20, 0.01], "±0.127 mm", [20, 0.005]),
        (["Nominal", "Tolerance (%)"], [20, 1], "±0.05 mm", [20, 0.25]),
        (["Nominal", "Total tolerance"], [20, 0.4], "±0.05", [20, 0.1]),
        (["Nominal", "Upper", "Lower"], [20, 0.1, -0.1], "h7", [20, 0, -0.021]),
        (["Nominal", "Upper", "Lower"], [20, 0.1, "=-C2"], "±0.05", [20, 0.05, "=-C2"]),
        (["Nominal", "Plus", "Minus"], [20, 0.1, 0.1], "+0.02/-0.05", [20, 0.02, 0.05]),
        (["Min", "Max"], [19.9, 20.1], "0/-0.05", [19.95, 20]),
        (["Nominal"], ["Ø20 ±0.1"], "h7", ["Ø20 h7 0/-0.021"]),
        (["Nominal"], ["-20 ±0.1"], "±0.05", ["-20 ±0.05"]),
    ],
)
def test_each_way_to_write_a_tolerance(headings, was, option, now, tmp_path):
    rows = ["Name", *headings, "Options"], ["shaft", *was, f"{option} = 1;"]
    done = written(table(tmp_path / "a.xlsx", *rows))
    assert done.complete
    assert [cell.value for cell in openpyxl.load_workbook(done.path)["S"][2][1:-1]] == now


def with_roles(tmp_path, option, roles, cells):
    """Write back a row whose cells, from D2 on, have these roles, whatever the reader made of them."""
    source = table(tmp_path / "a.xlsx", ["Name", "Nominal", "Options"], ["a", 20, f"{option} = 1;"])
    study = invtol.load(source)
    table(source, ["Name", "Nominal", "Options"], ["a", 20, f"{option} = 1;", *cells])
    refs = {"nominal": Ref("S", 2, 1)} | {role: Ref("S", 2, column) for column, role in enumerate(roles, 3)}
    study._origin.cells["a"] = [{role: SourceCell(ref, ref, "mm") for role, ref in refs.items()}]
    return invtol.write_back(study, invtol.solve(study), tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    ("roles", "was", "option", "now"),
    [
        (["tolerance"], [None], "±0.05", [0.05]),
        (["tolerance", "upper", "lower"], [None, None, None], "±0.05", [0.05]),
        (["upper", "lower", "class"], [None, None, None], "h7", [0, -0.021, "h7"]),
        (["class", "upper", "lower"], ["h9", 0, -0.052], "h7", ["h7", 0, -0.021]),
        (["upper", "lower", "tolerance"], [0.2, 0, 0.2], "+0.1/0", [0.1, 0, 0.1]),
        (["upper", "lower", "tolerance"], [0.2, 0, 0.1], "+0.1/0", [0.1, 0, 0.05]),
        (["tolerance", "max", "min"], [0.1, 20.1, 19.9], "±0.05", [0.05, 20.05, 19.95]),
    ],
)
def test_empty_cells_and_a_tolerance_that_is_stated_twice(roles, was, option, now, tmp_path):
    done = with_roles(tmp_path, option, roles, was)
    assert [cell.value for cell in openpyxl.load_workbook(done.path)["S"][2][3:]] == now


def test_a_number_of_unknown_meaning_beside_a_change_is_named(tmp_path):
    (note,) = with_roles(tmp_path, "±0.05", ["tolerance"], [0.1, 0.2]).notes
    assert "S!E2" in note


def test_a_percentage_and_a_short_format(tmp_path):
    rows = ["Name", "Nominal", "Tolerance", "Options"], ["a", 20, 0.01, "±0.1 = 1;"], ["b", 5, 0.1, "±0.025 = 1;"]
    done = written(table(tmp_path / "a.xlsx", *rows, formats={"C2": "0.0%", "C3": "0.0"}))
    assert [(each.was, each.now) for each in done.changes] == [("1 %", "0.5 %"), ("0.1", "0.025")]
    assert openpyxl.load_workbook(done.path)["S"]["C2"].value == 0.005
    assert ["S!C3" in note and "S!C2" not in note for note in done.notes] == [True]


def test_a_stock_size_keeps_its_sign(tmp_path):
    rows = ["Name", "Nominal", "Tolerance"], ["bore", 10, 0.05], ["shim", -9, 0.01]
    done = written(table(tmp_path / "a.xlsx", *rows), LIMITS | {"dimensions.shim.stock": [9, 9.5, 10]})
    assert [(each.cell, each.now) for each in done.changes] == [("S!B3", "-9.5")]


def test_a_frame_gets_its_width(tmp_path):
    rows = (
        ["Name", "Nominal", "Tolerance", "Geometric", "Options"],
        ["a", 9, 0.1],
        ["b", 0, None, "⌖ Ø0.4 A", "0.2 = 1;"],
    )
    assert [each.now for each in written(table(tmp_path / "a.xlsx", *rows)).changes] == ["⌖ Ø0.2 A"]


@pytest.mark.parametrize(
    ("headings", "was", "option", "reason"),
    [
        (["Nominal", "Tolerance"], [20, 0.1], "0/-0.1", "S!C2 holds a number"),
        (["Nominal", "Tolerance"], [20, "=0.2/2"], "±0.05", "S!C2 is a formula"),
        (["Nominal", "Upper", "Lower"], [20, 0.1, "=-C2"], "+0.05/0", "S!D2 is a formula"),
        (["Nominal", "Plus", "Minus"], [20, 0.1, 0.1], "+0.05/+0.02", "S!D2 holds a minus"),
        (["Nominal"], [20], "±0.05", "no column"),
    ],
)
def test_a_row_that_cannot_hold_the_choice_is_left(headings, was, option, reason, tmp_path):
    rows = ["Name", *headings, "Options"], ["shaft", *was, f"{option} = 1;"]
    done = written(table(tmp_path / "a.xlsx", *rows))
    book = openpyxl.load_workbook(done.path)
    assert not done.complete
    assert reason in done.changes[0].reason
    assert reason in list(book[done.sheet].values)[-1][-1]
    assert [cell.value for cell in book["S"][2][1:-1]] == was


def test_a_merged_cell_is_left(tmp_path):
    rows = ["Name", "Nominal", "Tolerance", "Options"], ["a", 20, 0.1, "±0.05 = 1;"], ["b", 5]
    assert "merged" in written(table(tmp_path / "a.xlsx", *rows, merged="C2:C3")).changes[0].reason


@pytest.mark.parametrize(("other", "now"), [("±0.05 = 1;", 0.05), ("±0.02 = 1;", 0.1), (None, 0.1)])
def test_a_cell_that_two_parts_share_changes_only_if_they_agree(other, now, tmp_path):
    rows = ["Name", "Nominal", "Tolerance", "Options"], ["a", 20, 0.1, "±0.05 = 1;"], ["b", 5, "=C2", other]
    study = invtol.load(table(tmp_path / "a.xlsx", *rows))
    (row,) = study._origin.cells["b"]
    study._origin.cells["b"] = [{**row, "tolerance": replace(row["tolerance"], typed=Ref("S", 2, 2))}]
    done = invtol.write_back(study, invtol.solve(study), tmp_path / "b.xlsx")
    assert done.complete == (now == 0.05)
    assert [row[0].value for row in openpyxl.load_workbook(done.path)["S"]["C2:C3"]] == [now, "=C2"]


def test_a_fixed_part_is_not_changed_through_its_formula(tmp_path):
    rows = ["Name", "Nominal", "Tolerance", "Options"], ["a", 20, 0.1, "±0.05 = 1;"], ["b", 5, "=C2/2"]
    (change,) = written(table(tmp_path / "a.xlsx", *rows)).changes
    assert "S!C3" in change.reason


def test_a_change_that_the_workbook_lacks_is_named(tmp_path):
    rows = ["Name", "Nominal", "Tolerance", "Options"], ["a", 20, 0.1, "±0.05 = 1;"], ["spacer", 5, 0.1]
    (note,) = written(table(tmp_path / "a.xlsx", *rows), {"dimensions.spacer.tolerance": 0.3}).notes
    assert "spacer" in note


def test_macros_are_kept(tmp_path):
    with zipfile.ZipFile(housing(source := tmp_path / "a.xlsm"), "a") as archive:
        archive.writestr("xl/vbaProject.bin", bytes(range(256)))
    assert parts(written(source, LIMITS).path)["xl/vbaProject.bin"] == bytes(range(256))


def test_the_original_is_never_the_target(tmp_path):
    study = invtol.load(housing(source := tmp_path / "a.xlsx"), LIMITS)
    (tmp_path / "soft.xlsx").symlink_to(source)
    (tmp_path / "hard.xlsx").hardlink_to(source)
    result = invtol.solve(study)
    for name in ("a.xlsx", "soft.xlsx", "hard.xlsx"):
        with pytest.raises(invtol.InputError, match="is an input"):
            invtol.write_back(study, result, tmp_path / name)
    with pytest.raises(invtol.InputError, match=r"end the name with \.xlsx"):
        invtol.write_back(study, result, tmp_path / "b.xlsm")


def test_refusals(tmp_path):
    study = invtol.load(housing(tmp_path / "a.xlsx"), LIMITS)
    result, tight = invtol.solve(study), study.changed({"requirements.gap.max": 0.51})
    (tmp_path / "a.csv").write_text("name,nominal,options\na,5,0.1 = 1;\n")
    fixed = table(tmp_path / "fixed.xlsx", ["Name", "Nominal", "Tolerance"], ["a", 5, 0.1])
    other = table(tmp_path / "other.xlsx", ["Name", "Nominal", "Options"], ["a", 5, "0.1 = 1;"])
    for source, answer, words in [
        (tmp_path / "a.csv", result, "save it as XLSX"),
        (study.to_dict(), result, "no workbook"),
        (fixed, result, "nothing is free"),
        (other, result, "study that was solved"),
        (tight, invtol.solve(tight), "no design"),
    ]:
        with pytest.raises(invtol.InputError, match=words):
            invtol.write_back(source, answer, tmp_path / "b.xlsx")
    assert not (tmp_path / "b.xlsx").exists()


@pytest.mark.parametrize(
    ("formula", "reads"),
    [
        *((each, True) for each in ("=SUM(gap!C:C)", "=SUM(Gap!2:2)", "=-play", '=INDIRECT("C2")', "=unknown", "=")),
        *((each, False) for each in ("=C2", "=SUM(Gap!B:B)", "=HARMEAN(Gap!C3:C9)", "=[1]Gap!C2")),
    ],
)
def test_a_formula_that_may_read_a_changed_cell_is_stale_with_those_that_use_it(formula, reads):
    changed, first, second = Ref("Gap", 2, 2), Ref("Cover", 1, 0), Ref("Cover", 2, 0)
    book = Workbook([], {first: formula, second: "=A1"}, {changed: 0.1}, {("", "play"): "=Gap!$C$2"})
    assert Dependents(book).of([changed]) == ({first, second} if reads else set())
