"""A workbook's formulas give its requirements. Each expected range is worked out from the parts' limits."""

import itertools
import math

import pytest
from helpers import calculated

import invtol

# 50 ± 0.1 less 31.5 ± 0.05 and 18 ± 0.08 is 0.5 ± 0.23.
PARTS = "Name|Nominal|Tol\nHousing|50|0.1\nHub|31.5|0.05\nSpacer|18|0.08\n"
DIRECTED = "Name|Nominal|Tol|Dir\nHousing|50|0.1|1\nHub|31.5|0.05|-1\nSpacer|18|0.08|-1\n"
GAP = (0.27, 0.73)


@pytest.fixture
def solve(tmp_path):
    return lambda text="", **sheets: invtol.solve(calculated(tmp_path / "book.xlsx", **(sheets or {"Stack": text})))


def spans(result):
    return {name: pytest.approx((each.low, each.high)) for name, each in result.requirements.items()}


def limits(result):
    return {name: (each.min, each.max) for name, each in result.requirements.items()}


@pytest.mark.parametrize(
    "text",
    [
        PARTS + "Total|=B2-B3-B4→0.5|=SUM(C2:C4)→0.23",
        PARTS + "\nEnd float|=ROUND(B2-SUM(B3:B4),3)→0.5",
        PARTS + "Subtotal A|=B2→50\nSubtotal B|=SUM(B3:B4)→49.5\nGap|=B5-B6→0.5",
        PARTS + "Total|=SUM(B2:B4)→99.5\nGap|=B2-B3-B4→0.5",
        PARTS + "Gap|=B2-B3-B4→0.5\nMin gap|=B5-SUM(C2:C4)→0.27\nRSS|=SQRT(SUMSQ(C2:C4))→0.1375",
        PARTS + "Gap|=B2-B3-B4→0.5\nIn inches|=B5/25.4→0.019685",
        "Name|Nominal|Tol|Running\nHousing|50|0.1|=B2→50\nHub|31.5|0.05|=D2-B3→18.5\nSpacer|18|0.08|=D3-B4→0.5",
        "Name|Min|Max\nHousing|49.9|50.1\nHub|31.45|31.55\nSpacer|17.92|18.08\nGap|=B2-C3-C4→0.27|=C2-B3-B4→0.73",
        "Name|Nominal|Tol\nBore|100|0.2\nHub|31.5|0.05\nSpacer|18|0.08\nGap|=B2/2-B3-B4→0.5",
        "Name|Nominal|Tol|Side\nHousing|50|0.1|a\nHub|31.5|0.05|b\nSpacer|18|0.08|b\n"
        'Total|=SUMIF(D2:D4,"a",B2:B4)-SUMIF(D2:D4,"b",B2:B4)→0.5',
        DIRECTED + "Total|=SUM(B2:B4)→99.5",
        DIRECTED + "Total|=SUMPRODUCT(B2:B4,D2:D4)→0.5|=SUM(C2:C4)→0.23",
    ],
)
def test_the_result_cell_settles_the_signs(solve, text):
    result = solve(text)
    assert (spans(result), list(result.doubts)) == ({"gap": GAP}, [])


def test_a_constant_in_the_formula_counts(solve):
    assert spans(solve(PARTS + "Gap|=B2-B3-B4-0.2→0.3")) == {"gap": (0.07, 0.53)}


@pytest.mark.parametrize(("unit", "in_mm"), [("mm", 1), ("in", 25.4)])
def test_a_nonlinear_formula_sees_each_cell_in_its_own_unit(tmp_path, unit, in_mm):
    text = f"Name|Nominal|Tol|Unit\nArm|40|0.2|{unit}\nTilt|15|0.5|deg\nRise|=B2*SIN(RADIANS(B3))+1→11.35276"
    study = invtol.load(calculated(tmp_path / "book.xlsx", Stack=text), {"units": "mm"})
    corners = [arm * math.sin(math.radians(tilt)) + 1 for arm, tilt in itertools.product((39.8, 40.2), (14.5, 15.5))]
    assert spans(invtol.solve(study)) == {"gap": (in_mm * min(corners), in_mm * max(corners))}


@pytest.mark.parametrize(
    ("text", "span", "words"),
    [
        (DIRECTED + "Total|=B2-B3→18.5", GAP, "B5 skips row 4 ('Spacer')"),
        (DIRECTED + "Total|=B2-B3-B4→0.5|=C2+C4→0.18", GAP, "C5 skips the tolerance of row 3 ('Hub')"),
        (DIRECTED + "Total|=B2-B3+B4→36.5", (36.27, 36.73), "counts row 4 ('Spacer') times 1, and its row says -1"),
        (DIRECTED + "Total|18.5", GAP, "B5 is 18.5, and ours is 0.5, as if it skipped row 4"),
        (DIRECTED + "Total|36.5", GAP, "as if it counted row 4 ('Spacer') the other way"),
        (PARTS + "Total|=B2-B3-B4→0.7", GAP, "shows 0.7, but its formula gives 0.5"),
    ],
)
def test_an_author_s_slip_is_named_in_the_headline(solve, text, span, words):
    result = solve(text)
    assert spans(result) == {"gap": span}
    assert words in result.summary


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PARTS + "Total|=B2-B3→18.5", "B5: its formula skips row 4"),
        (PARTS + "Total|0.5", "B5 is 0.5, and ours is 99.5"),
        (PARTS + "Total|=B2-SUM(B3:B5)→0", "B5: the formula depends on its own result"),
        (PARTS + "Total|=B2-B3-SUM(OFFSET(B4,0,0))→0.5", "B5 is 0.5, and ours is 99.5"),
    ],
)
def test_a_reading_that_the_sheet_shows_to_be_wrong_is_refused(solve, text, words):
    with pytest.raises(invtol.InputError, match=words):
        solve(text)


def test_a_function_that_is_not_followed_is_named_and_the_headings_decide(solve):
    result = solve(DIRECTED + "Total|=B2-B3-SUM(OFFSET(B4,0,0))→0.5")
    assert spans(result) == {"gap": GAP}
    assert "OFFSET" in " ".join(result.notes)


def test_results_on_another_tab_take_the_limits_in_their_rows(solve):
    checks = "Check|Nominal|LSL|USL\nFloat|=Parts!B2-Parts!B3-Parts!B4→0.5|0.1|0.9\nStep|=Parts!B3-Parts!B4→13.5|13|14"
    result = solve(Parts=PARTS, Checks=checks)
    assert spans(result) == {"Float": GAP, "Step": (13.37, 13.63)}
    assert limits(result) == {"Float": (0.1, 0.9), "Step": (13, 14)}


def test_a_matrix_needs_no_formulas(tmp_path):
    text = "Name,Nominal,Tol,Float,Step\nHousing,50,0.1,1,\nHub,31.5,0.05,-1,1\nSpacer,18,0.08,-1,-1\nUSL,,,0.9,14"
    (tmp_path / "matrix.csv").write_text(text)
    result = invtol.solve(tmp_path / "matrix.csv")
    assert spans(result) == {"Float": GAP, "Step": (13.37, 13.63)}
    assert limits(result) == {"Float": (None, 0.9), "Step": (None, 14)}


def tab(shared, other, usl, mark="A"):
    return f"USL|{usl}\nID|Name|Nominal|Options|Dir\n{mark}|{shared}|60|0.05 = 9; 0.1 = 6|+\nB|{other}|59|0 = 0|-"


@pytest.mark.parametrize(
    ("second", "cost"),
    [
        (tab("Housing", "Liner", 1.1), 9),
        (tab("Bore depth", "Liner", 1.1), 9),
        (tab("Housing", "Liner", 1.1, mark="C"), 9 + 6),
    ],
)
def test_a_dimension_in_two_tabs_is_chosen_and_paid_for_once(solve, second, cost):
    assert solve(Rotor=tab("Housing", "Rotor", 1.05), Liner=second).cost == cost


def test_a_tab_has_the_options_of_the_master_row_that_it_repeats(solve):
    master = "Name|Nominal|Tol|Options\nHousing|60|0.1|0.05 = 9; 0.1 = 6\nRotor|59|0"
    stack = "USL|1.05\nName|Nominal|Tol|Dir\nHousing|=Master!B2→60|=Master!C2→0.1|+\nRotor|=Master!B3→59|0|-"
    result = solve(Master=master, Rotor=stack)
    assert (result.cost, spans(result)) == (9, {"gap": (0.95, 1.05)})


def test_two_rows_of_one_stack_stay_two_parts_though_one_repeats_the_other(solve):
    text = "Name|Nominal|Tol|Dir\nBox|30|0|+\nBush|10|0.3|-\nBush|=B3→10|=C3→0.3|-"
    assert solve(text).requirements["gap"].sigma == pytest.approx(math.hypot(0.1, 0.1))


def test_the_command_writes_the_answer_into_the_master_tab(tmp_path, run):
    master = "Name|Nominal|Tol|Options\nHousing|60|0.1|0.05 = 9; 0.1 = 6\nRotor|59|0"
    stack = "USL|1.05\nName|Nominal|Tol|Dir\nHousing|=Master!B2→60|=Master!C2→0.1|+\nRotor|=Master!B3→59|0|-"
    done = run("solve", calculated(tmp_path / "book.xlsx", Master=master, Rotor=stack), "--write-back", "copy.xlsx")
    assert (done.status, "Master!C2" in done.out) == (0, True)
    again = invtol.solve(tmp_path / "copy.xlsx")
    assert (spans(again), list(again.doubts)) == ({"gap": (0.95, 1.05)}, [])


@pytest.mark.parametrize("limit", ["=#REF!→#REF!", "#N/A"])
def test_an_error_in_a_limit_s_cell_is_refused(solve, limit):
    with pytest.raises(invtol.InputError, match="cell Stack!B6: the cell gives the error"):
        solve(DIRECTED + f"LSL|0.1\nUSL|{limit}")


@pytest.mark.parametrize(
    "below",
    [
        'Gap|=B2-B3-B4→0.5\nStatus|=IF(B5-SUM(C2:C4)>=0.3,"PASS","FAIL")→FAIL',
        "Gap|=B2-B3-B4→0.5\nAllowed variation ±|0.2",
        "Gap|=B2-B3-B4→0.5\n\nNote: the end play is to be 0.3-0.9, as the supplier asks",
    ],
)
def test_limits_that_are_not_read_are_a_doubt_until_some_are_given(tmp_path, below):
    study = invtol.load(calculated(tmp_path / "book.xlsx", Stack=PARTS + below))
    assert "--min and --max" in invtol.solve(study).summary
    assert not invtol.solve(study.changed({"requirements.gap.min": 0.3})).doubts


def test_a_result_in_percent_takes_the_limits_beside_it(solve):
    text = "Name|Nominal|Tol\nSeal|2.5|0.1\nGroove|2|0\n\n|Nominal|||Spec min|Spec max\n"
    result = solve(text + "Squeeze %|=(B2-B3)/B2*100→20|||15|30")
    assert (spans(result), limits(result)) == ({"gap": (100 * 0.4 / 2.4, 100 * 0.6 / 2.6)}, {"gap": (15, 30)})


def test_a_last_row_named_gap_is_never_added_to_parts_that_have_no_signs(solve):
    with pytest.raises(invtol.InputError, match=r"B5 is 0\.5, and ours is 99\.5"):
        solve(PARTS + "Gap|0.5|0.23")


def test_a_row_that_the_formula_uses_is_not_left_out_in_silence(tmp_path):
    path = calculated(tmp_path / "book.xlsx", Stack=PARTS + "Total|=B2-B3-B4→0.5")
    assert "uses row 4 ('Spacer'), which is left out" in invtol.solve(invtol.load(path, rows="2..3")).summary


def test_a_size_from_another_workbook_is_a_doubt(solve):
    assert "B3: it comes from another workbook" in solve(DIRECTED.replace("31.5", "=[1]Master!B3→31.5")).summary


def test_a_revision_with_a_stack_that_cannot_be_read_does_not_pass(tmp_path, run):
    old = calculated(tmp_path / "old.xlsx", Lid=DIRECTED, Base=DIRECTED)
    new = calculated(tmp_path / "new.xlsx", Lid=DIRECTED, Base=DIRECTED.replace("31.5", "TBD"))
    done = run("diff", old, new)
    assert (done.status, "'Base' was not solved" in done.out) == (2, True)


def test_an_end_of_the_range_that_has_only_a_parts_tolerance_is_no_further_requirement(solve):
    result = solve(
        "Name|Nominal|Tol\nBore|60.6|0.04\nRotor|60|0.02\nEccentricity|0|0.05\n\n"
        "Air gap|=(B2-B3)/2-B4→0.3\nAir gap min|=((B2-C2)-(B3+C3))/2-C4→0.22\nLSL|0.25"
    )
    assert (spans(result), result.met, result.doubts) == ({"gap": (0.22, 0.38)}, False, [])


def test_a_total_over_a_rows_quantity_is_not_the_tolerance_of_each_piece(solve):
    result = solve(
        "Item|Qty|Thickness|Tol per piece|Total thickness|Total tol\nDrum|1|14|0.1|=B2*C2→14|=B2*D2→0.1\n"
        "Plate|5|2.6|0.05|=B3*C3→13|=B3*D3→0.25\nClearance||||=E2-E3→1|=F2+F3→0.35"
    )
    assert (spans(result), result.doubts) == ({"gap": (0.65, 1.35)}, [])


def test_naming_the_rows_does_not_hide_captions_that_give_directions(tmp_path):
    text = "Part|Dim|Tol\nPositive dimensions\nThroat|58.7|0.15\nNegative dimensions\nPad|17|0.15\nDisc|41|0.1"
    path = calculated(tmp_path / "book.xlsx", Stack=text)
    with pytest.raises(invtol.InputError, match="'Negative dimensions' may give a direction"):
        invtol.load(path)
    assert "'Negative dimensions' may give a direction" in invtol.solve(invtol.load(path, rows="3,5,6")).summary


def test_a_row_that_repeats_a_result_is_no_part(solve):
    totals = "\nWorst case|=B2-B3-B4→0.5|=SUM(C2:C4)→0.23\nWith a reserve|=B6→0.5|=1.2*C6→0.276"
    result = solve(DIRECTED + totals)
    assert (spans(result), result.doubts) == ({"gap": GAP}, [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PARTS.replace("31.5", "=B2-B4-B5→#VALUE!") + "Gap|=B2-B3-B4→#VALUE!", "remove the circular reference"),
        (PARTS + "End float|=B2-SUM(OFFSET(B2,1,0,2,1))→0.5|=SUM(C2:C4)→0.23", "Stack!B5: .*OFFSET"),
    ],
)
def test_a_refusal_names_the_formula_that_is_its_cause(solve, text, words):
    with pytest.raises(invtol.InputError, match=words):
        solve(text)


def test_a_size_that_is_made_from_the_quantity_alone_is_kept_and_doubted(solve):
    result = solve("Item|Qty|Nominal|Tol|Dir\nDrum|1|=14/B2→14|0.1|1\nPlate|5|=13/B3→2.6|0.05|-1")
    assert spans(result) == {"gap": (0.65, 1.35)}
    assert "C3 uses the quantity of row 3 ('Plate')" in result.summary


def test_a_shorter_stack_that_uses_a_further_parts_tolerance_stays_a_requirement(solve):
    result = solve(PARTS + "Shim|0.2|0.01\n\nAir gap|=B2-B3-B4-B5→0.3\nSeal gap|=B2-B3-C4→18.42")
    assert list(result.requirements) == ["Air gap", "Seal gap"]


def test_a_size_that_a_formula_adds_from_outside_the_parts_is_doubted(tmp_path):
    text = (
        "Part|Sign|Nominal|Tol|Signed\nCavity|1|30.2|0.1|=B2*C2→30.2\nLens|-1|6|0.05|=B3*C3→-6\n"
        "Spacer|-1|24.3|0.05|-24\nGap||||=SUM(E2:E4)→0.2"
    )
    result = invtol.solve(invtol.load(calculated(tmp_path / "book.xlsx", Stack=text), rows="2..3"))
    assert "adds Stack!E4 as exact" in result.summary


def test_deviations_that_were_turned_about_with_their_negative_nominals_are_doubted(solve):
    text = "Name|Nominal|Upper|Lower\nCase|141|0.14|0\nShaft|-140|0.16|0\nTotal|1|0.3|0"
    assert "The total in Stack!C4 adds up its column" in solve(text).summary
    assert not solve(text.replace("1|0.3|0", "1|0.14|-0.16")).doubts


def test_a_number_whose_label_has_a_plus_minus_may_be_a_limit(solve):
    assert "Limits may stand in row 6" in solve(DIRECTED + "\nDepth of focus (± µm)||||35").summary


def test_a_title_gives_the_unit_of_its_dims(solve):
    assert solve("End play, dims in inches\n" + DIRECTED).requirements["gap"].unit == "in"


@pytest.mark.parametrize("result", ["Play [µm]|=(B2-B3-B4)*1000→500", "Play|=(B2-B3-B4)/25.4→0.019685"])
def test_a_result_that_converts_its_unit_is_doubted(solve, result):
    assert "if it converts the unit" in solve(PARTS + "\n" + result).summary


def test_a_limit_is_found_among_results_that_stand_beside_the_parts(solve):
    result = solve(
        "Name|Nominal|Tol||Gap|=B2-B3-B4→0.5\nHousing|50|0.1||Min gap|=B2-B3-B4-SUM(C2:C4)→0.27\n"
        "Hub|31.5|0.05||Max gap|=B2-B3-B4+SUM(C2:C4)→0.73\nSpacer|18|0.08||Required minimum|0.3"
    )
    assert (spans(result), limits(result)) == ({"gap": GAP}, {"gap": (0.3, None)})


@pytest.mark.parametrize(("steel", "doubts"), [("=C4*D4→0.24", 0), ("=C4→0.04", 1)])
def test_a_total_of_tolerances_that_forgets_one_quantity_is_named(solve, steel, doubts):
    result = solve(
        "Part|Nominal|Tol|Qty|Height|Stack tol\nDrum|22|0.15|1|=B2*D2→22|=C2*D2→0.15\n"
        f"Plate|2|0.05|5|=B3*D3→10|=C3*D3→0.25\nSteel|1.8|0.04|6|=B4*D4→10.8|{steel}\n"
        "Clearance||||=E2-E3-E4→1.2|=SUM(F2:F4)→0.64"
    )
    assert spans(result) == {"gap": (0.56, 1.84)}
    assert ["F5 weighs the tolerance of row 4" in each for each in result.doubts] == [True] * doubts


def test_a_count_in_a_labels_brackets_is_not_the_limit(solve):
    assert limits(solve(DIRECTED + "\nMin required (2 pitches)|0.3")) == {"gap": (0.3, None)}


def test_a_required_figure_with_no_side_may_be_a_limit(solve):
    assert "Limits may stand in row 6" in solve(DIRECTED + "\nRequired wipe|0.3").summary


def test_deviations_that_are_typed_beside_a_class_are_the_formulas_inputs(solve):
    result = solve(
        "Part|Nominal|Class|Upper|Lower|Max|Min\nBore|35|H7|0.025|0|=B2+D2→35.025|=B2+E2→35\n"
        "Shaft|35|f7|-0.025|-0.05|=B3+D3→34.975|=B3+E3→34.95\n\nMost play|=F2-G3→0.075\nLeast play|=G2-F3→0.025"
    )
    assert (spans(result), result.doubts) == ({"gap": (0.025, 0.075)}, [])


def test_the_layout_of_a_refused_sheet_is_in_doubt_until_its_refusals_are_deleted(tmp_path):
    book, layout = calculated(tmp_path / "book.xlsx", Stack=PARTS.replace("Nominal", "Mitta")), tmp_path / "layout.toml"
    lines = invtol.layout(book).splitlines()
    layout.write_text("\n".join(lines), "utf-8")
    assert "a guess at a sheet that was refused" in invtol.solve(invtol.load(book, layout=layout)).summary
    layout.write_text("\n".join(line for line in lines if not line.startswith("#")), "utf-8")
    assert not invtol.solve(invtol.load(book, layout=layout)).doubts
