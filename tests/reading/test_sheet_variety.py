"""One stack in the many ways that engineers write it. Each expected range is the sum of the parts' limits."""

import csv
import math
import re

import openpyxl
import pytest
from helpers import beside, objection

import invtol

# 50 ± 0.1 less 20 ± 0.05 and 29.5 ± 0.08 is 0.5 ± 0.23. A groove of 3 +0.2/0 less a seal of 2.5 0/-0.1 is 0.5 to 0.8.
HEAD = "Part,Nominal,Tol,Dir\n"
PARTS = "Housing,50,0.1,+\nBearing,20,0.05,-\nSpacer,29.5,0.08,-\n"
TABLE = HEAD + PARTS
SIGNED = "Part,Nominal,Tol\nHousing,50,0.1\nBearing,-20,0.05\nSpacer,-29.5,0.08\n"
COLUMNS = "Part,Housing,Bearing,Spacer\nNominal,50,20,29.5\nTol,0.1,0.05,0.08\nDir,+,-,-\n"
SEAL = "Part,Nominal,Upper,Lower,Dir\nGroove,3,0.2,0,+\nSeal,2.5,0,-0.1,-\n"
SEAL_PARTS = "Groove,3.1,0.1,+\nSeal,2.45,0.05,-\n"
HEIGHT = "Name,Min,Max\nFoot,4.9,5.1\nColumn,15,15.5\n"
GAP, SEAL_GAP, TALL = (0.27, 0.73), (0.5, 0.8), (19.9, 20.6)
FREE = (None, None)


def stacks(result):
    """Each requirement's range and limits."""
    return [pytest.approx((each.low, each.high, each.min, each.max)) for each in result.requirements.values()]


@pytest.fixture
def solve(tmp_path):
    """Solves a text as a CSV file, or a dict of texts as a workbook."""

    def solved(text, merged=(), **options):
        if isinstance(text, str):
            (tmp_path / "stack.csv").write_text(text, "utf-8")
            return invtol.solve(invtol.load(tmp_path / "stack.csv", **options))
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in text.items():
            sheet = book.create_sheet(name)
            for row in csv.reader(rows.splitlines()):
                sheet.append([float(cell) if re.fullmatch(r"-?[0-9.]+", cell) else cell for cell in row])
        for area in merged:
            book.worksheets[0].merge_cells(area)
        book.save(tmp_path / "stack.xlsx")
        return invtol.solve(invtol.load(tmp_path / "stack.xlsx", **options))

    return solved


@pytest.mark.parametrize(
    "text",
    [
        f"Axial\n{TABLE}\nRadial\n{SEAL}",
        f"Axial\n{SIGNED}Total,0.5,0.23\n\nRadial\nName,Min,Max\nGroove,3,3.2\nSeal,-2.5,-2.4\n",
        f"{HEAD}Stack A: end play\n{PARTS}\nStack B: seal\n{SEAL_PARTS}",
        f"{HEAD}Loop 1\n{PARTS}Total,0.5,0.23\nLoop 2\n{SEAL_PARTS}Total,0.65,0.15\n",
        beside(TABLE + SEAL_PARTS, "Axis,X,X,X,Y,Y"),
        beside(TABLE + SEAL_PARTS, "Analysis,end play,,,seal,"),
        "Axial,,,,,Radial\nPart,Nominal,Tol,Dir,,Part,Nominal,Upper,Lower,Dir\nHousing,50,0.1,+,,Groove,3,0.2,0,+\n"
        "Bearing,20,0.05,-,,Seal,2.5,0,-0.1,-\nSpacer,29.5,0.08,-\n",
    ],
)
def test_every_stack_of_a_worksheet_is_solved(solve, text):
    assert stacks(solve(text)) == [(*GAP, *FREE), (*SEAL_GAP, *FREE)]


@pytest.mark.parametrize(
    "text",
    [
        f"Axial\nLSL,0.1\nUSL,0.9\n{TABLE}\nRadial\nLSL,0.4\nUSL,1\n{SEAL}",
        f"Axial\n{TABLE}Spec,0.1,0.9\n\nRadial\n{SEAL}LSL,0.4\nUSL,1\n",
        {"Summary": "Stack,LSL,USL,WC min\nRadial,0.4,1,0.5\nAxial,0.1,0.9,0.27", "Axial": TABLE, "Radial": SEAL},
        {"Axial": TABLE, "Radial": SEAL, "Requirements": "Stack,Min,Max,Unit\nAxial,100,900,µm\nRadial,0.4,1,mm"},
    ],
)
def test_each_stack_has_its_own_limits(solve, text):
    assert stacks(solve(text)) == [(*GAP, 0.1, 0.9), (*SEAL_GAP, 0.4, 1)]


def test_a_summary_of_results_gives_no_limits(solve):
    book = {"Summary": "Stack,Min,Max\nAxial,0.3,0.7\nRadial,0.55,0.75", "Axial": TABLE, "Radial": SEAL}
    assert stacks(solve(book)) == [(*GAP, *FREE), (*SEAL_GAP, *FREE)]


def test_a_further_table_without_directions_is_a_doubt(solve):
    text = f"{TABLE}\nHeight\n{HEIGHT}"
    assert "'Foot | 4.9 | 5.1') was left out" in solve(text).summary
    assert stacks(solve(text, rows="8..9")) == [(*TALL, *FREE)]


@pytest.mark.parametrize(
    "text",
    [
        f"{TABLE}\nCalculation\nPart,Min,Max\nHousing,49.9,50.1\nBearing,-20.05,-19.95\nSpacer,-29.58,-29.42\n",
        f"Conditions\nItem,Min,Max\nTemperature,-20,80\nLoad,0,500\n\n{TABLE}",
        beside(TABLE, "Analysis,WC,RSS,RSS"),
        {"Stack": TABLE, "Materials": "Material,Min,Max\nSteel,11,13\nAluminium,22,24"},
        {"Stack": TABLE, "Temperatures": "Case,Min,Max\nStorage,-40,85\nOperating,-10,60"},
        {"Stack": TABLE, "Inspection": "Feature,Nominal,Tol,Actual\nHousing,50,0.1,50.02\nBearing,20,0.05,20.01"},
    ],
)
def test_other_tables_are_no_stacks(solve, text):
    assert stacks(solve(text)) == [(*GAP, *FREE)]


@pytest.mark.parametrize(
    "limits",
    [
        "Requirement,0.1 to 0.9",
        "Target,0.5 ±0.4",
        "Spec (µm),100,900",
        "LSL/USL,0.1,0.9",
        "LSL,0.1\nUSL,0.9",
        "Gap required,0.5\nGap tolerance,±0.4\n",
        "\nDesign goal,Min,Max,Unit\nGap,0.1,0.9,mm\n",
    ],
)
def test_one_column_a_part_has_its_limits_in_rows(solve, limits):
    assert stacks(solve(f"{limits}\n{COLUMNS}")) == [(*GAP, 0.1, 0.9)]
    assert stacks(solve(f"{COLUMNS}\n{limits}")) == [(*GAP, 0.1, 0.9)]


def test_one_column_a_part_may_have_limits_for_each(solve):
    text = "Part,Housing,Bearing,Spacer,Spec\nLSL,49.9,19.95,29.42,0.1\nUSL,50.1,20.05,29.58,0.9\nDir,+,-,-\n"
    assert stacks(solve(text)) == [(*GAP, 0.1, 0.9)]


@pytest.mark.parametrize(
    "limits",
    [
        'Acceptable range,"[0.1, 0.9]"',
        "Spec (mm),0.1/0.9",
        "Spec limits,0.9/0.1",
        "USL / LSL,0.9,0.1",
        "LTL,0.1\nUTL,0.9",
        "Target gap,0.5,±80%",
        "Drawing requirement,0.5 ±0.4",
        "Gap must not be less than 0.1 or more than 0.9",
    ],
)
def test_limits_in_other_words(solve, limits):
    assert stacks(solve(f"{limits}\n{SIGNED}")) == [(*GAP, 0.1, 0.9)]
    assert stacks(solve(f"{SIGNED}\n{limits}")) == [(*GAP, 0.1, 0.9)]


def test_a_limit_in_brackets_after_its_purpose(solve):
    assert stacks(solve(f"Criterion,No interference (gap > 0)\n{TABLE}")) == [(*GAP, 0, None)]


def test_a_column_holds_both_limits_only_if_it_is_about_the_whole(solve):
    assert stacks(solve(beside(TABLE, "Gap spec,0.5±0.4,,"))) == [(*GAP, 0.1, 0.9)]
    assert stacks(solve({"Stack": beside(TABLE, "Spec,0.5±0.4,,")}, merged=["E2:E4"])) == [(*GAP, 0.1, 0.9)]
    assert stacks(solve(beside(TABLE, "Spec,50±0.1,,"))) == [(*GAP, *FREE)]


@pytest.mark.parametrize("name", ["Must be within", "Needed", "允许范围", "Constraint"])
def test_a_row_of_limits_under_parts_that_are_all_added(solve, name):
    assert stacks(solve(f"{HEIGHT}{name},19.8,20.8")) == [(*TALL, 19.8, 20.8)]


@pytest.mark.parametrize("name", ["Design range", "Envelope", "Go / no-go", "Per drawing"])
def test_a_row_that_encloses_the_sum_of_the_others_is_never_summed(solve, name):
    for text in (f"{HEIGHT}{name},19.8,20.8", HEIGHT.replace("Foot", f"{name},19.8,20.8\nFoot")):
        with pytest.raises(invtol.InputError, match="may be a total or a limit"):
            solve(text)


@pytest.mark.parametrize(
    ("text", "span"),
    [
        (f"{HEIGHT}Assembly,19.9,20.6", TALL),
        (f"{HEIGHT}Stack height,19.9,20.6", TALL),
        (f"{HEIGHT}Cap,20.2,20.3", (40.1, 40.9)),
        (f"{HEIGHT}Assembly float,-0.25,0.25", (19.65, 20.85)),
        (f"{SIGNED}Bearing clearance,0,0.05", (0.22, 0.78)),
        (f"{TABLE}\nNominal gap,0.5\n1.5 x RSS,0.206\nPass/Fail,PASS", GAP),
        (f"{TABLE}\nPrepared by,J. Smith,Date,2024-05-02\nSheet,1,of,1", GAP),
        (TABLE.replace("Spacer", f"\nPage 2\n{HEAD}Spacer"), GAP),
    ],
)
def test_last_rows_are_told_from_parts(solve, text, span):
    assert stacks(solve(text)) == [(*span, *FREE)]


def directed(heading, plus, minus):
    return f"Part,Nominal,Tol,{heading}\nHousing,50,0.1,{plus}\nBearing,20,0.05,{minus}\nSpacer,29.5,0.08,{minus}\n"


@pytest.mark.parametrize(
    "text",
    [
        directed("Dir", "+X", "-X"),
        directed("Dir", "Fwd", "Rev"),
        directed("Dir", "L to R", "R to L"),
        directed("Dir", '="+"', '="-"'),
        directed("Subtract?", "", "x"),
        directed("Reverse", "no", "yes"),
        directed("isNegative", "FALSE", "TRUE"),
        directed("Add,Subtract", "x,", ",x"),
        beside(TABLE, "Tol %,0.2,0.25,0.27"),
        "Part,Nominal,Variation (±mm),Dir\n" + PARTS,
        "Part,Size @ MMC,Size @ LMC,Dir\nHousing,49.9,50.1,+\nBearing,20.05,19.95,-\nSpacer,29.58,29.42,-",
        "Part,Nominal (mm),Tol (mm),Dir,Nominal (in),Tol (in)\nHousing,50,0.1,+,1.9685,0.0039\n"
        "Bearing,20,0.05,-,0.7874,0.0020\nSpacer,29.5,0.08,-,1.1614,0.0031",
    ],
)
def test_columns_in_other_words(solve, text):
    assert stacks(solve(text)) == [(*GAP, *FREE)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (directed("Dir", "+X", "-Y"), "is not a direction"),
        (directed("Add,Subtract", "x,x", ",x"), "is not a direction"),
        (directed("Add,Subtract", "x,", ",x") + "Shim,0.2,0.01,,", "there is no direction"),
        (beside(TABLE, "Tol %,1,1,1"), "both give the tolerance"),
        (beside(TABLE, "Z,4,3,3"), "'Z' holds numbers"),
    ],
)
def test_columns_that_could_be_taken_two_ways_are_refused_or_doubted(solve, text, words):
    assert words in objection(lambda: solve(text))


@pytest.mark.parametrize(
    ("text", "sigmas"),
    [
        (beside(TABLE, "# of σ,4,5,2"), (0.025, 0.01, 0.04)),
        (beside(TABLE, "No. of sigmas,4,5,2"), (0.025, 0.01, 0.04)),
        (beside(TABLE, "Process capability,4σ,5σ,2σ"), (0.025, 0.01, 0.04)),
        (beside(TABLE, "PDF,R,G,G"), (0.1 / math.sqrt(3), 0.05 / 3, 0.08 / 3)),
        (beside(TABLE, "Distribution type,U,N,N"), (0.1 / math.sqrt(3), 0.05 / 3, 0.08 / 3)),
        (beside(TABLE, "PDF,a.pdf,b.pdf,c.pdf"), (0.1 / 3, 0.05 / 3, 0.08 / 3)),
        ("Part,Process mean,Process sigma,Dir\n" + PARTS, (0.1, 0.05, 0.08)),
    ],
)
def test_spreads_in_other_words(solve, text, sigmas):
    assert solve(text).requirements["gap"].sigma == pytest.approx(math.hypot(*sigmas))


def test_deviations_one_over_the_other_beside_a_merged_size(solve):
    book = {"Stack": f"{HEAD}Groove,3,0.2,+\n,,0\nSeal,2.5,0,-\n,,-0.1"}
    merged = [f"{column}{row}:{column}{row + 1}" for column in "ABD" for row in (2, 4)]
    assert stacks(solve(book, merged)) == [(*SEAL_GAP, *FREE)]


@pytest.mark.parametrize("words", ["General tolerance ±0.1 unless stated", "Default tolerance:,ISO 2768-m"])
def test_a_general_tolerance_fills_empty_cells(solve, words):
    result = solve(f"{words}\n{TABLE}Washer,1,,+")  # ISO 2768-m is ±0.1 from 0.5 to 6 mm
    assert stacks(result) == [(1.17, 1.83, *FREE)]
    assert "in row 1 was given to row 6" in " ".join(result.notes)


@pytest.mark.parametrize(
    "text",
    [
        f"General tolerance X.X ±0.1 X.XX ±0.02\n{TABLE}Washer,1,,+",
        f"General tolerance ±0.1\n{TABLE}Washer,1,N/A,+",
    ],
)
def test_a_general_tolerance_is_not_guessed(solve, text):
    with pytest.raises(invtol.InputError, match="there is no tolerance"):
        solve(text)


def test_a_report_with_a_column_for_each_sample(tmp_path):
    (tmp_path / "report.csv").write_text(
        "Feature,Nominal,Sample 1,Sample 2,Sample 3\nbore,16,16.004,16.012,16.008\npin,16,15.986,,15.992\n"
    )
    (tmp_path / "fit.toml").write_text(
        'kind = "stack"\n[dimensions]\nbore = { samples = "report.csv" }\n'
        'pin = { samples = "report.csv", direction = -1 }\n'
    )
    assert stacks(invtol.solve(invtol.load(tmp_path / "fit.toml"))) == [(16.004 - 15.992, 16.012 - 15.986, *FREE)]
