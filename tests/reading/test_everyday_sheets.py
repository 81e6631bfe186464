"""Everyday columns and remarks around a stack must not change it. Each expected range sums the parts' limits."""

from functools import partial

import helpers
import pytest

import invtol

# 50 ± 0.1 less 12 ± 0.05, 25.5 ± 0.02 and 12.2 ± 0.04 is 0.3 ± 0.21. The plates add up to 20 ± 0.21.
DIRECTED = "Part,Nominal,Tol,Dir\nHousing,50,0.1,+\nBearing,12,0.05,-\nSpacer,25.5,0.02,-\nCover,12.2,0.04,-\n"
SIGNED = "Part,Nominal,Tol\nHousing,50,0.1\nBearing,-12,0.05\nSpacer,-25.5,0.02\nCover,-12.2,0.04\n"
PLATES = "Part,Nominal,Tol\nBase,8,0.1\nPlate,6,0.05\nSeal,2,0.02\nLid,4,0.04\n"
GAP, HEIGHT = (0.09, 0.51, None, None), (19.79, 20.21, None, None)
beside = partial(helpers.beside, separator="|")


@pytest.fixture
def solve(tmp_path):
    def solved(text):
        (tmp_path / "stack.csv").write_text(text, "utf-8")
        result = invtol.solve(tmp_path / "stack.csv")
        gap = result.requirements["gap"]
        return pytest.approx((gap.low, gap.high, gap.min, gap.max)), " ".join([*result.doubts, *result.notes])

    return solved


@pytest.mark.parametrize("remark", ["Max 3000 rpm", "Max 120 °C", "Max,5 N", "Max,3000,rpm", "Spec: 20 to 80 °C"])
def test_a_limit_of_another_quantity_is_not_the_stack_s(solve, remark):
    assert solve(f"{remark}\n\n{DIRECTED}")[0] == GAP
    assert solve(f"{DIRECTED}\nRequirements\n{remark}\n")[0] == GAP


def test_a_limit_may_be_followed_by_other_words(solve):
    assert solve(f"LSL,0.05,N\nUSL 0.6 as drawn\n\n{DIRECTED}")[0] == (0.09, 0.51, 0.05, 0.6)


def test_a_table_of_fits_above_the_parts_gives_no_limits(solve):
    assert solve(f"Class,Upper,Lower\nH7,0.021,0\ng6,-0.007,-0.02\n\n{DIRECTED}")[0] == GAP
    assert solve(f"Min,Max\n0.05,0.6\n\n{DIRECTED}")[0] == (0.09, 0.51, 0.05, 0.6)


@pytest.mark.parametrize(
    "footer",
    [
        "Part number,123456",
        "Quantity,50",
        "Total cost,12.5",
        "Max speed,300",
        "Last updated,2024-01-02",
        "Sum of tolerances,,0.21",
        "Tolerance,ISO 2768-m",
    ],
)
def test_a_fact_below_the_parts_is_left_out_with_a_note(solve, footer):
    found, notes = solve(f"{DIRECTED}\n{footer}\n")
    assert found == GAP
    assert f"row 7 (below the parts: '{footer.partition(',')[0]}" in notes


def test_a_requirement_s_number_is_neither_a_part_nor_a_limit(solve):
    assert solve(f"{SIGNED}\nRequirement no.,4.2\n")[0] == GAP


@pytest.mark.parametrize("footer", ["Shim,0.2", "Spacer ID,12", "Balance weight,2", "Shim,,0.02"])
def test_an_unfinished_part_below_the_others_is_a_doubt(solve, footer):
    assert "Row 7" in solve(f"{DIRECTED}\n{footer}\n")[1]


@pytest.mark.parametrize(
    "column",
    [
        "Stock qty|12|40|140|3",
        "Order quantity|100|200|100|100",
        "Annual qty|5000|5000|5000|5000",
        "Sub-assembly|no|yes|no|no",
        "Back order|no|yes|no|no",
        "Skip lot|yes|no|no|no",
        "Excluded from BOM|no|no|yes|no",
    ],
)
def test_a_column_about_buying_and_making_is_not_used(solve, column):
    for table, expected in ((DIRECTED, GAP), (SIGNED, GAP), (PLATES, HEIGHT)):
        found, notes = solve(beside(table, column))
        assert found == expected
        assert f"Columns not used: '{column.partition('|')[0]}'" in notes


@pytest.mark.parametrize("heading", ["Slot qty", "BOM qty", "Qty in pack"])
def test_other_quantities_are_still_in_doubt(solve, heading):
    assert f"'{heading}' holds numbers and was left out" in solve(beside(DIRECTED, f"{heading}|1|2|1|1"))[1]


def test_item_numbers_may_be_out_of_order(solve):
    assert solve(beside(DIRECTED, "Number|1|3|2|4"))[0] == GAP


def test_used_in_names_an_assembly(solve):
    assert solve(beside(DIRECTED, "Used in|Gearbox|Gearbox|Pump|Gearbox"))[0] == GAP


@pytest.mark.parametrize(
    "column", ["Side|Front|Back|Back|Back", "Gear|Reverse|Forward|Forward|Forward", "Updated|Dec|Dec|Nov|Dec"]
)
def test_everyday_words_do_not_overturn_signed_nominals(solve, column):
    found, notes = solve(beside(SIGNED, column))
    assert found == GAP
    assert "Columns not used" in notes


def test_one_negative_offset_leaves_such_words_their_meaning(solve):
    table = "Part,Nominal,Tol,Way\nHousing,50,0.1,forward\nOffset,-1,0.05,forward\nShaft,48.7,0.06,back\n"
    assert solve(table)[0] == GAP


def test_words_under_an_unknown_heading_are_directions_only_with_a_note(solve):
    found, notes = solve(beside(PLATES, "Location|Forward|Back|Back|Forward"))
    assert found == (3.79, 4.21, None, None)
    assert "The words in the column 'Location' were read as directions" in notes


def test_statistics_in_a_table_beside_the_parts_are_not_taken_row_by_row(solve):
    found, notes = solve(beside(DIRECTED, ",Part,Mean,Std dev|,Housing,50.01,0.02|,Spacer,25.5,0.004||"))
    assert found == GAP
    assert "of another table" in notes


def test_two_vendors_are_no_directions_even_if_their_parts_balance(solve):
    table = "Part,Nominal,Tol,Vendor\nBase,10,0.1,Acme\nPlate,6,0.05,Igus\nLid,4,0.06,Igus\n"
    assert solve(table)[0] == HEIGHT
