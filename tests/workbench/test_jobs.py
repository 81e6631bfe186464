"""Whole jobs, done in a real browser. The expected figures are worked out by hand."""

import openpyxl
import pytest
from workbench_driver import Bench, expect, served

import invtol
from invtol.editing import KINDS

STUDY = """\
# The input shaft's end play.
kind = "stack"

[dimensions]
housing = { nominal = 120, options = { "0.2" = 8, "0.1" = 9.5, "0.05" = 13 } }  # cast
shaft = { nominal = 119.5, options = { "0.15" = 4, "0.08" = 4.6, "0.04" = 6 } }

[requirements.play]
formula = "housing - shaft"
min = 0.3  # or it binds
max = 0.7
"""
ROWS = [
    ["name", "nominal", "tolerance", "direction", "options"],
    ["housing", 120, 0.2, "+", "±0.2 = 8; ±0.1 = 9.5"],
    ["shaft", 119.5, 0.08, "-"],
]


@pytest.fixture
def bench(opened, folder):
    (folder / "shaft.toml").write_text(STUDY, "utf-8")
    bench = opened("shaft.toml")
    expect(bench.verdict).to_contain_text("Use housing ±0.1 and shaft ±0.08: play is 0.32 to 0.68 mm")
    return bench


def test_an_edit_is_solved_undone_and_saved_with_the_comments(bench, folder):
    bench.type_in("requirements", 0, "min", "0.35")
    expect(bench.verdict).to_contain_text("cost 15.5, proven cheapest")  # ±0.1 and ±0.04
    for title in ("Loop diagram of play", "Distribution of play", "What contributes to play"):
        expect(bench.page.get_by_alt_text(title)).to_be_visible()
    bench.page.keyboard.press("ControlOrMeta+z")
    expect(bench.verdict).to_contain_text("cost 14.1")
    expect(bench.cell("requirements", 0, "min")).to_have_text("0.3")
    bench.click("Redo")
    bench.click("Save")
    bench.click("Save the file")
    expect(bench.page.get_by_text("Saved shaft.toml.")).to_be_visible()
    assert (folder / "shaft.toml").read_text("utf-8") == STUDY.replace("min = 0.3 ", "min = 0.35 ")


def test_a_fault_shows_beside_its_field_and_the_last_answer_stays(bench):
    bench.type_in("dimensions", 1, "nominal", "long")
    expect(bench.cell("dimensions", 1, "nominal")).to_contain_class("faulty")
    expect(bench.verdict).to_contain_text("Out of date")
    expect(bench.verdict).to_contain_text("Use housing ±0.1 and shaft ±0.08")
    bench.click("All keys of the row")
    expect(bench.page.get_by_role("dialog")).to_contain_text("'long' is not a number")
    bench.fill("nominal", "119.45")
    expect(bench.verdict).to_contain_text("play is 0.41 to 0.69 mm")
    expect(bench.verdict.get_by_text("Out of date")).to_be_hidden()


def test_a_part_is_added_from_the_keyboard(bench):
    bench.page.get_by_label("new row").first.fill("washer")
    bench.page.keyboard.press("Enter")
    expect(bench.cell("dimensions", 2, "nominal")).to_be_focused()
    for text, key in (("0.01", "Tab"), ("0.02", "Enter")):
        bench.page.keyboard.type(text, delay=50)
        bench.page.keyboard.press(key)
    bench.type_in("requirements", 0, "formula", "housing - shaft - washer")
    expect(bench.verdict).to_contain_text("shaft ±0.04: play is 0.33 to 0.65 mm")


def test_a_pin_holds_and_is_saved_and_a_point_of_the_curve_is_taken(bench, folder):
    bench.pick(bench.cell("choices", "housing", "take"), "0.05")
    expect(bench.verdict).to_contain_text("Use housing ±0.05 and shaft ±0.15")
    expect(bench.verdict).to_contain_text("proven cheapest (pinned: housing)")
    bench.click("Save")
    bench.fill("file name", "pinned.toml")
    expect(bench.page.get_by_text("Saved pinned.toml.")).to_be_visible()
    assert invtol.solve(folder / "pinned.toml").cost == 17
    bench.click("Cost curve", "tab")
    bench.page.locator(".curve path[fill='#0b6e99']").last.click()
    expect(bench.verdict).to_contain_text("Use housing ±0.05 and shaft ±0.04")
    bench.click("Answer", "tab")
    bench.click("Unpin all")
    expect(bench.verdict).to_contain_text("cost 14.1")
    bench.cell("choices", "shaft", "pinned").get_by_role("checkbox").click()
    expect(bench.page.get_by_text("You chose shaft ±0.08")).to_be_visible()


def test_variants_stand_side_by_side_with_what_changed(bench):
    bench.click("Variants", "tab")
    bench.fill("name of the variant", "as drawn")
    bench.type_in("requirements", 0, "min", "0.35")
    expect(bench.page.get_by_text("the cheapest is as drawn, at 14.1")).to_be_visible()
    expect(bench.page.get_by_text("The cost goes from 14.1 to 15.5")).to_be_visible()
    bench.click("Go back to it")
    expect(bench.verdict).to_contain_text("cost 14.1")


def test_every_starter_solves_beside_its_sketch_and_an_input_is_charted(opened):
    bench = opened()
    for kind in sorted(KINDS, key=lambda each: each == "doser"):
        if kind != KINDS[0]:
            bench.click("Open")
        bench.click(kind)
        expect(bench.verdict).to_contain_text("cost")
        expect(bench.page.locator("img.picture").first).to_be_in_viewport()
    bench.fill("error", "0.2 %")
    expect(bench.verdict).to_contain_text("within 0.2 %")
    bench.click("Design chart", "tab")
    bench.page.get_by_label("input", exact=True).click()
    bench.click("dose.mass = 250 g", "option")
    bench.fill("from", "100 g")
    bench.fill("to", "400 g")
    expect(bench.page.get_by_text("For dose.mass:")).to_be_visible()


def test_a_dropped_workbook_is_solved_written_back_and_reported(opened, folder, tmp_path):
    book = openpyxl.Workbook()
    for row in [["LSL", 0.3], ["USL", 0.7], *ROWS]:
        book.active.append(row)
    book.save(tmp_path / "stack.xlsx")
    (folder / "stack.xlsx").write_text("another file")
    bench = opened()
    bench.drop(tmp_path / "stack.xlsx")
    expect(bench.verdict).to_contain_text("Use housing ±0.1: gap is 0.32 to 0.68 mm")
    assert (folder / "stack.xlsx").read_text() == "another file"
    assert "0.32" in bench.download("Report (HTML)", tmp_path / "report.html").read_text("utf-8")
    assert invtol.solve(bench.download("Export (XLSX)", tmp_path / "export.xlsx")).cost == 9.5
    copy = bench.download("Your workbook, written back", tmp_path / "copy.xlsx")
    assert openpyxl.load_workbook(copy).worksheets[0]["C4"].value == 0.1


def test_the_reading_of_pasted_rows_is_corrected_on_their_own_grid(opened):
    bench = opened()
    rows = "name nominal tolerance Vara Massa\nhousing 120 0.2 0.1 7\nshaft -119 0.1 0.05 3\njig -0.5 0.01 0.01 9\n"
    bench.page.get_by_label("Or paste rows from Excel").fill(rows.replace(" ", "\t"))
    bench.click("Read these rows")
    expect(bench.verdict).to_contain_text("gap is 0.19 to 0.81 mm. Check the reading: The column 'Vara'")
    bench.pick(bench.cell("sheet", "roles", "D"), "tolerance")
    expect(bench.verdict).to_contain_text("gap is 0.34 to 0.66 mm. Check the reading: The column 'Massa'")
    bench.cell("sheet", 4, "part").get_by_role("checkbox").click()
    expect(bench.verdict).to_contain_text("gap is 0.85 to 1.15 mm")
    bench.click("Save")
    expect(bench.page.get_by_role("dialog")).to_contain_text("so settle it first. The column 'Massa'")
    bench.click("Close")
    bench.click("I have checked this")
    expect(bench.verdict).not_to_contain_text("Check the reading")


def test_dropped_measurements_show_the_stack_as_built(bench, tmp_path):
    for row in (0, 1):
        bench.type_in("dimensions", row, "options", "")
        bench.type_in("dimensions", row, "tolerance", "0.05")
    (tmp_path / "cmm.csv").write_text("shaft\n119.5\n119.52\n119.54\n119.56\n")
    bench.drop(tmp_path / "cmm.csv")
    expect(bench.verdict).to_contain_text("readings lie outside the drawing for shaft (1 of 4)")
    expect(bench.page.get_by_role("row", name="play as built")).to_contain_text("0.47 mm")


def test_a_long_solve_shows_progress_and_is_cancelled_or_replaced(opened, folder):
    parts = {f"x{at}": {"nominal": 10 + at, "range": [0.001, 1], "cost": "1 / t"} for at in range(40)}
    limits = {"formula": f"hypot({', '.join(parts)})", "min": 199.9, "max": 200.5, "failure_cost": 1000}
    invtol.StackStudy(dimensions=parts, requirements={"length": limits}).save(folder / "slow.toml")
    bench = opened("slow.toml")
    expect(bench.verdict).to_contain_text("s: solving by")
    bench.click("Cancel")
    bench.click("Solve again")
    expect(bench.verdict).to_contain_text("s: solving by")
    bench.fill("units", "furlongs and")
    expect(bench.verdict).to_contain_text("units: ", timeout=15_000)


def test_unsaved_work_survives_a_reload_and_a_restart(browser, folder):
    (folder / "shaft.toml").write_text(STUDY, "utf-8")
    with served(folder, "shaft.toml") as address:
        bench = Bench(browser, address)
        bench.type_in("requirements", 0, "min", "0.35")
        expect(bench.verdict).to_contain_text("cost 15.5")
        bench.visit(address)
        expect(bench.cell("requirements", 0, "min")).to_have_text("0.35")
    with served(folder) as address:
        bench = Bench(browser, address)
        expect(bench.verdict).to_contain_text("cost 15.5")
        expect(bench.page.get_by_text("unsaved")).to_be_visible()
        bench.click("Undo")
        expect(bench.verdict).to_contain_text("cost 14.1")
    assert (folder / "shaft.toml").read_text("utf-8") == STUDY


def test_a_file_that_has_changed_is_replaced_only_when_asked(bench, folder):
    (folder / "shaft.toml").write_text("# a colleague's edit")
    bench.click("Save")
    bench.click("Save the file")
    expect(bench.page.get_by_text("is there already")).to_be_visible()
    assert (folder / "shaft.toml").read_text() == "# a colleague's edit"
    bench.click("Replace it")
    expect(bench.page.get_by_text("Saved shaft.toml.")).to_be_visible()
    assert (folder / "shaft.toml").read_text("utf-8") == STUDY


def test_a_study_goes_on_under_the_name_that_it_was_saved_as(bench, folder):
    bench.click("Save")
    bench.fill("file name", "other.toml")
    expect(bench.page.get_by_role("dialog")).to_be_hidden()
    bench.type_in("requirements", 0, "min", "0.35")
    bench.click("Save")
    bench.click("Save the file")
    expect(bench.page.get_by_role("dialog")).to_be_hidden()
    assert [round(invtol.solve(folder / name).cost, 1) for name in ("shaft.toml", "other.toml")] == [14.1, 15.5]


def test_a_file_that_changes_on_disk_is_named_and_read_again(bench, folder):
    (folder / "shaft.toml").write_text(STUDY.replace("min = 0.3 ", "min = 0.35 "), "utf-8")
    expect(bench.verdict).to_contain_text("shaft.toml changed after it was read")
    bench.click("Read it again")
    expect(bench.verdict).to_contain_text("cost 15.5")


def test_an_edit_in_a_field_is_undone_and_redone_from_the_keyboard(bench):
    field = bench.page.get_by_label("units", exact=True)
    bench.fill("units", "in")
    expect(bench.verdict).to_contain_text("0.32 to 0.68 in")
    field.press("ControlOrMeta+z")
    expect(bench.verdict).to_contain_text("0.32 to 0.68 mm")
    expect(field).to_have_value("")
    field.press("ControlOrMeta+y")
    expect(field).to_have_value("in")
