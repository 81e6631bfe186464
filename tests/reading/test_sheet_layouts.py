"""Company templates and conventions. Each expected range is the sum of the parts' limits, worked out by hand."""

import csv
import math
import random
import re
import shlex

import openpyxl
import pytest
from helpers import objection, seeds

import invtol

# 30 ± 0.1 less 29.5 ± 0.05: the gap is 0.35 to 0.65.
TABLE = "Part,Nominal,Tol,Dir\nCup,30,0.1,+\nCore,29.5,0.05,-\n"
GAP = (0.35, 0.65)
SIGNED = "Part,Nominal,Tol\nCup,30,0.1\nCore,-29.5,0.05\n"


def cells(text):
    """As a spreadsheet would hold them, with numbers as numbers."""

    def cell(value):
        try:
            return float(value)
        except ValueError:
            return value or None

    return [[cell(value) for value in row] for row in csv.reader(text.splitlines(keepends=True))]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells(text):
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(text):
        if request.param == "xlsx":
            return workbook(tmp_path / "stack.xlsx", Stack=text)
        (tmp_path / "stack.csv").write_text(text, "utf-8")
        return tmp_path / "stack.csv"

    return save


def span(result, name="gap"):
    return pytest.approx((result.requirements[name].low, result.requirements[name].high), abs=1e-9)


def limits(result, name="gap"):
    return pytest.approx((result.requirements[name].min, result.requirements[name].max))


def notes(result):
    return " ".join([*result.doubts, *result.notes])


@pytest.mark.parametrize(
    "text",
    [
        # headings
        '"名称\nName","基本尺寸\nNominal","上偏差\nUpper","下偏差\nLower","方向\nDirection"\nCup,30,.1,-.1,+\nCore,29.5,.05,-.05,-',
        "序号,名称,基本尺寸（mm）,增减环,上偏差,下偏差\n1,箱体,30,增环,0.1,-0.1\n2,齿轮,29.5,减环,0.05,-0.05",
        "零件 (Part),公称尺寸 (Nominal) [mm],公差 (Tol) [µm],方向 (Dir)\nCup,30,100,增环(+)\nCore,29.5,50,减环(-)",
        "Teil / Part,Nennmaß / Nominal,Toleranz / Tolerance,Richtung / Direction\nCup,30,0.1,+\nCore,29.5,0.05,-",
        "Деталь Part,Номинал Nominal,Допуск Tolerance,Знак Sign\nCup,30,0.1,+\nCore,29.5,0.05,-",
        "名称,基本尺寸,公差,方向\n" + TABLE,
        TABLE.replace("Dir\n", "Dir\n名称,基本尺寸,公差,方向\n"),
        # computed columns
        "Name,Nominal,Upper,Lower,Dir,Dimension,Tolerance,\nCup,29.9,.2,0,+,30,±,.1\nCore,29.5,.05,-.05,-,-29.5,±,.05",
        "Name,Size,Upper,Lower,Dir,Nominal\nCup,29.9,0.2,0,+,30\nCore,29.5,0.05,-0.05,-,29.5",
        "Name,Nominal,Tol,Dir,Nominal,Tol\nCup,30,0.1,+,30,0.1\nCore,29.5,0.05,-,-29.5,0.05",
        "Name,Nominal,Tol,Dir,Min,Max\nCup,30,0.1,+,29.9,30.1\nCore,29.5,0.05,-,-29.55,-29.45",
        "Name,Nominal,Tol,Dir,Lower,Upper\nCup,30,0.1,+,29.9,30.1\nCore,29.5,0.05,-,29.45,29.55",
        "Name,Nominal,Tol,Dir,Sensitivity %\nCup,30,0.1,+,66.7\nCore,29.5,0.05,-,33.3",
        "Name,Nominal,Tol,Dir,Sensitivity\nCup,30,0.1,+,0.8\nCore,29.5,0.05,-,0.2",
        "Name,Nominal,Tol,Sensitivity\nCup,30,0.1,80%\nCore,-29.5,0.05,20%",
        "Name,Nominal,Tol,Tolerance %,Tol²\nCup,30,0.1,80,0.01\nCore,-29.5,0.05,20,0.0025",
        "Name,Nominal,Tolerance,,Dir\nCup,30,±,0.1,+\nCore,29.5,±,0.05,-",
        "Max,Min,Dir,Tol,Nominal,Name\n30.1,29.9,+,0.1,30,Cup\n-29.45,-29.55,-,0.05,29.5,Core",
        # spare rows and results
        TABLE + ",0,0,Choose\n,0,0,+\nPart 5,,,+\n<name>,<size>,<tol>,-\nSpare shim,0,0,Select",
        "No,Name,Nominal,Tol,Dir,Cpk\n1,Cup,30,0.1,Positive,1\n2,Core,29.5,0.05,Negative,1\n3,,0,0,Choose,1\n4,,,,,1",
        TABLE + "\nResults\nExtreme case,0.5,0.15\nCpk,1.33\nParts per million,12,,→",
        TABLE + "\nMethod,Nominal,Tol,Min,Max\nWorst case,0.5,0.15,0.35,0.65\nRSS,0.5,0.112,0.388,0.612",
        SIGNED + "Total,0.5,0.15\nMin gap,0.35\nMax gap,0.65\nStd dev,0.037",
        "Part,Nominal,Tol,Method\nCup,30,0.1,RSS\nCore,-29.5,0.05,WC",
        # one column a part, or one a direction
        "Name,Cup,Core\nMin,29.9,29.45\nMax,30.1,29.55\nDirection,1,-1",
        "Latch\n\n,Cup,Core,Total\nNominal,30,-29.5,0.5\nTolerance,0.1,0.05,0.15",
        "Part,+ Dim,- Dim,Tol\nCup,30,,0.1\nCore,0,29.5,0.05\nTotals,30,29.5,0.15",
        "Part,+,-,±\nCup,30,,0.1\nCore,,29.5,0.05",
        # conventions
        "name,nominal,upper_tol,lower_tol,dir\nCup,30,0.1,0.1,positive\nCore,29.5,0.05,0.05,negative",
        "name,nominal,upper,lower,dir\nCup,30.1,0,0.2,+\nCore,29.48,0.07,0.03,-",
        "name,nominal,LMC,MMC,sign\nCup,30,30.1,29.9,+\nCore,29.5,29.45,29.55,-",
        "name,MMC,LMC,sign\nCup,29.9,30.1,+\nCore,29.55,29.45,-",
        "name,nominal,upper %,lower %\nCup,20,0.5,-0.5\nCore,-19.5,0,0\nShim,5,1,-1\nRing,-5,0,0",
        "name,nominal,upper,lower\nCup,20,0.5%,-0.5%\nCore,-19.5,0.05,-0.05",
        "name,nominal,Tol %\nCup,10,1\nCore,-12.5,0.4\nShim,3,0",
        *(
            TABLE.replace("+", a).replace(",-", f",{b}")
            for a, b in ("PN", "AS", ("Add (+)", "Sub (-)"), ("inc", "dec"))
        ),
        "Part,Mean,3σ\nCup,30,0.1\nCore,-29.5,0.05",
        # parts that sound like results
        *(SIGNED.replace("Cup", a).replace("Core", b) for a, b in (("Upper", "Lower"), ("Max height", "Output"))),
        SIGNED.replace("Cup", "Upper assembly\nCup").replace("Core", "Lower assembly\nCore"),
        "Part,Nominal,Tol,Qty\nMax height,15,0.05,2\nCore,-29.5,0.05",
        "Part,Nominal,Tol,Type\nCup,30,0.1,limit\nCore,-29.5,0.05,gap",
        "Part,Nominal,Tol,Qty\nCup,15,0.05,2\nCore,-29.5,0.05,1\n\nMin gap,0.35",
        "Nominal,Tol,Source\n30,0.1,max\n-29.5,0.05,spec",
        "Part,Nominal,Tol,Stack\na,30,0.1,30\nb,0,0.02,30\nc,-29.5,0.02,0.5\nd,0,0.01,0.5",
        "Description,Min,Max\nPawl,-12.05,-11.95\nWasher,-3.05,-2.95\nGap between cheeks,15.45,15.55",
        "Part,Nominal,Tol\nCup,30,0.1\nCore,-29.5,0\nBolt float,0,0.05",
        "Part,Nominal,Tol,Dir\nCup,30,0.1,+\nCore,29,0,-\nGap pad,0.5,0.05,-",
        "Part,Nominal,Tol\nLimit switch,30,0.1\nTarget plate,-29,0\nShim,-0.5,0.05",
        TABLE.replace("30,0.1", "29.95,+0.15-0.05"),
        "Part,Nominal,Tol,Use?\nCup,30,0.1,Y\nCore,-29.5,0.05,Y\nOld core,-29,0.05,N",
        "Part,Nominal,Tol,On/Off\nCup,30,0.1,on\nCore,-29.5,0.05,on\nOld core,-29,0.05,off",
        "Part,Nominal,Tol,Use\nCup,30,0.1,holds\nCore,-29.5,0.05,turns",
        "Part,Nominal,Tol,No. off\nCup,15,0.05,2\nCore,-29.5,0.05,1",
        "Number,Part,Nominal,Tol,Exclude\n1,Cup,30,0.1,no\n2,Core,-29.5,0.05,no",
        "Part,Nominal,Tol,Note\nCup,30,0.1,burr removed\nCore,-29.5,0.05,",
        SIGNED.replace("Core", "Negative dimensions\nCore (-)"),
        TABLE + "\nNotes:\n1,All sizes before plating\n2,Bearing as in the catalogue",
        "Part,+ Dim,- Dim,Tol\nCup,30,,0.1\nCore,,29.5,0.05\nDimension totals,30,29.5",
        "Part,Nominal,Tol\nCup,30,0.1\nCore,-29.3,0.03\nGap pad,-0.2,0.02",
        "Part,Nominal,Tol\nCup,30,0.1\nCore,-29.3,0.03\nClearance shim,-0.2,0.02",
        "Name,Cup,Core\nNominal,30,29.5\nTol,0.1,0.05\nSign,+,-",
        "Name,Cup,Core\nDirection,+,-\nNominal,30,29.5\nTol,0.1,0.05",
        "Teil,Nennmaß,ob. Abm.,unt. Abm.\nCup,29.9,0.2,0\nCore,-29.5,0.05,-0.05",
        "Part,Nominal,Tol,Tol type\nCup,29.9,+0.2/0,unilateral\nCore,-29.5,0.05,bilateral",
        "Part,Nominal,Tol,Tolerance band\nCup,30,0.1,0.2\nCore,-29.5,0.05,0.1",
        "Part,Nominal,Tol,Variant\nCup,30,0.1,long\nCore,-29.5,0.05,long",
        "Part,Nominal,Tol,Dir,Angle\nCup,30,0.1,+,0\nCore,29.5,0.05,-,180",
        SIGNED + "\nRevision history\nRev,Date,By\nA,2023,JS\nB,2024,KM",
        SIGNED.replace("Core", "Change log\nCore"),
        "Part,Nominal,Tol\nCup,30,0.1\nCore,-29.52,0.04\nTemperature,0.02,0.01",
        "Part,Nominal,Tol (total)\nCup,30,0.2\nCore,-29.5,0.1",
    ],
)
def test_every_layout_gives_the_same_gap_and_no_limits(saved, text):
    result = invtol.solve(saved(text))
    assert (span(result), limits(result)) == (GAP, (None, None))


@pytest.mark.parametrize(
    "text",
    [
        "Lower goal,0.2\nUpper goal,0.6\n" + TABLE,
        "LSL:,0.2,mm,USL:,0.6,mm\n\n" + TABLE,
        "LSL (µm),200\nUSL (µm),600\n" + TABLE,
        "Requirement: 0.2 to 0.6 mm\n" + TABLE,
        "The gap must be between 0.2 and 0.6 mm\n" + TABLE,
        "0.2 ≤ gap ≤ 0.6\n" + TABLE,
        "Spec,0.2 min,0.6 max\n" + TABLE,
        "Min gap = 0.2; max gap = 0.6\n" + TABLE,
        "Target gap,0.4\nTolerance,0.2\n\n" + TABLE,
        "Target,Upper tol,Lower tol\n0.5,0.1,-0.3\n\n" + TABLE,
        "Nominal,Tol,Dir,Part\n0.2,0.6,,spec\n30,0.1,+,Cup\n29.5,0.05,-,Core",
        TABLE + "\nSpec,0.2,0.6,Cpk,1.33",
        "Design goal\nNominal,0.4\nTolerance,0.2\n\n" + TABLE,
        "type,name,nominal,tol,dir,min,max\ndim,Cup,30,0.1,+\ndim,Core,29.5,0.05,-\nrequirement,lid,,,,0.2,0.6",
        "name,nominal,tol,type\nCup,30,0.1,dim\nCore,-29.5,0.05,dim\nlid,0.4,0.2,spec",
        "Target,0.4,±,0.2\n" + TABLE,
        "Required lid gap,0.4 ±0.2\n" + TABLE,
        "Min,Nominal,Max\n0.2,0.4,0.6\n\n" + TABLE,
        "间隙要求,0.2~0.6\n" + TABLE,
        "Sollmaß min,0.2\nSollmaß max,0.6\n" + TABLE,
        TABLE + "\nLower spec limit,0.2\nUpper spec limit,0.6",
        TABLE + "\nLower limit,0.2\nUpper limit,0.6",
        TABLE + "\nResults\nWorst case,0.5,LSL,USL\n,,0.2,0.6",
        TABLE + "\n,Min,Max\nWorst case,0.35,0.65\nRSS,0.39,0.61\nSpec,0.2,0.6",
        TABLE + "\nRequirements\nMin,0.2\nMax,0.6\n\nResults\nMin,0.3\nMax,0.7",
        TABLE + "Requirement,0.4,0.2",
        SIGNED + "Requirement,0.4,0.2",
        SIGNED + "Target,0.4,0.2",
        SIGNED + "Limits,0.2,0.6",
        SIGNED + "Gap min,0.2\nGap max,0.6",
        TABLE.replace("Cup", "spec,0.2,0.6\nCup"),
        "Part,Min,Max\nCup,29.9,30.1\nCore,-29.55,-29.45\nAllowed gap,0.2,0.6",
        "Part,Nominal,Upper (µm),Lower (µm),Dir\nCup,30,100,-100,+\nCore,29.5,50,-50,-\nRequirement,0.5,100,-300",
        "名称,基本尺寸,上偏差,下偏差,方向\n箱体,30,0.1,-0.1,增环\n齿轮,29.5,0.05,-0.05,减环\nA0,0,0.6,0.2,封闭环",
        "Part,Nominal,Tol,Dir,LSL,USL\nCup,30,0.1,+,0.2,0.6\nCore,29.5,0.05,-",
        "Part,Nominal,Tol,Dir,gap_min,gap_max\nCup,30,0.1,+,0.2,0.6\nCore,29.5,0.05,-,0.2,0.6",
        "Part,Nominal,Tol,Dir,,,\nCup,30,0.1,+,,LSL,0.2\nCore,29.5,0.05,-,,USL,0.6",
        "Part,Nominal,Tol,Dir,,LSL,0.2\nCup,30,0.1,+,,USL,0.6\nCore,29.5,0.05,-",
        "Name,Cup,Core\nNominal,30,-29.5\nTol,0.1,0.05\nLSL,0.2\nUSL,0.6",
        "Target,+Tol,-Tol\n0.5,0.1,0.3\n\n" + TABLE,
        "Target gap,0.5\nTol +,0.1\nTol -,-0.3\n\n" + TABLE,
        "Spec\nNominal,0.5\n-Tol:,0.3\n+Tol:,0.1\n\n" + TABLE,
        ",Nominal,+Tol,-Tol\nSpec,0.5,0.1,0.3\n\n" + TABLE,
        "Gap spec,Nominal,+Tol,-Tol\n,0.5,0.1,0.3\n\n" + TABLE,
        ",Min,Max\nTemperature (°C),-40,85\nGap,0.2,0.6\n\n" + TABLE,
        "Pressure plate\nMin,0.2\nMax,0.6\n\n" + TABLE,
        "Nominal,Tol,Part\n30,0.1,Cup\n-29.5,0.05,Core\n0.2,,LSL\n0.6,,USL",
        "No.,Nominal,Tol,Part,\n1,30,0.1,Cup\n2,-29.5,0.05,Core\n3,,,LSL,0.2\n4,,,USL,0.6",
        "Spec (µm),200-600\n" + TABLE,
        SIGNED + "Design intent,0.4,0.2",
        TABLE + "\nRequired min,0.2\nRequired max,0.6\nStatus,FAIL",
    ],
)
def test_limits_in_the_sheet_are_the_requirement(saved, text):
    result = invtol.solve(saved(text))
    assert (span(result), limits(result), result.status) == (GAP, (0.2, 0.6), "infeasible")
    assert "min 0.2 mm and max 0.6 mm" in notes(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE + "\nMin gap,0.35\nMax gap,0.65", "'Min gap | 0.35'"),
        (TABLE + "\nMin gap,0.3882\nMax gap,0.6118", "'Max gap | 0.6118'"),  # 0.5 ± √(0.1² + 0.05²)
        (TABLE + "\nMonte Carlo\nMin gap,0.37\nMax gap,0.62", "'Monte Carlo'"),
        (TABLE + "\nMin,0.3\nMax,0.7", "'Min | 0.3'"),
        ("Target Cpk,1.33\nMax temperature,80\nGap 1-2\n" + TABLE, "'Target Cpk | 1.33'"),
        ("Lower limit of protrusion,0.4\n" + TABLE, "Limits may stand in row 1"),
        (TABLE + "Total,0.7,0.15", "is 0.7, and ours is 0.5"),
        ("Required gap,0.4\n" + TABLE, "Limits may stand in row 1"),
        ("LSL,0.1\n" + TABLE + "LSL,0.2", "disagree"),
        ("LSL,0\nUSL,0\n" + TABLE, "disagree"),
        ("Target gap,0.5\n+Tol,0.1\n\n" + TABLE, "Limits may stand in row 1"),
        ("Target gap,0.5\nTol,0.1\nTol,0.3\n\n" + TABLE, "disagree"),
        (",Nominal,Tol,Tol\nSpec,0.2,0.1,0.3\n\n" + TABLE, "disagree"),
        ("Operating temperature\nMin,-40\nMax,85\n\n" + TABLE, "Max | 85"),
        ("Spec,1234-5678\n" + TABLE, "Limits may stand in row 1"),
        ("Requirement,REQ 12-34\n" + TABLE, "Limits may stand in row 1"),
        ("Max interference,0.05\n" + TABLE, "Limits may stand in row 1"),
    ],
)
def test_results_and_other_numbers_are_not_limits(saved, text, words):
    result = invtol.solve(saved(text))
    assert (span(result), limits(result)) == (GAP, (None, None))
    assert words in notes(result)


def test_two_limits_under_nominal_and_tolerance_have_a_note_with_the_other_reading(saved):
    result = invtol.solve(saved(SIGNED + "Spec,0.1,0.3"))
    assert (limits(result), "write ± before the second" in notes(result)) == ((0.1, 0.3), True)
    assert limits(invtol.solve(saved(SIGNED + "Spec,0.1,±0.3"))) == (-0.2, 0.4)


def test_a_flag_replaces_one_of_the_sheet_s_limits_and_says_so(saved, run):
    done = run("solve", saved("LSL,0.2\nUSL,0.6\n" + TABLE), "--max", "0.7")
    assert (done.status, "0.2 to 0.7 mm" in done.out) == (0, True)
    assert "The sheet's max of 0.6 is replaced by --max." in done.out


def test_limits_are_in_the_sheet_s_unit_whatever_the_study_s(saved, tmp_path):
    path = saved("USL,0.6\n" + TABLE.replace("Nominal", "Nominal (in)"))
    assert limits(invtol.solve(invtol.load(path, {"units": "mm"}))) == (None, 0.6 * 25.4)
    study = {"kind": "stack", "dimensions": str(path)}
    assert limits(invtol.solve(study)) == (None, 0.6 * 25.4)
    assert limits(invtol.solve(study | {"requirements": {"gap": {"min": 1}}})) == (1, 0.6 * 25.4)
    own = invtol.solve(study | {"requirements": {"y": {"formula": "Cup"}}})
    assert (list(own.requirements), "replace the sheet's limits" in notes(own)) == (["y"], True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("No,Part,Min,Max\n1,Pawl,-12.1,-11.9\n2,Washer,-3.05,-2.95\n3,Gap between cheeks,15.6,15.4", "row 4.*swap"),
        (SIGNED + "Monte Carlo,0.48,0.11", "row 4"),
        (TABLE.replace("Core", "Results\nShim,1,0.1,\nCore"), "row 4.*under 'Results'"),
        (TABLE.replace(",-", ",(1)"), "row 3.*not a direction"),
        (SIGNED + "Gap pad,0.3", "row 4"),
        (SIGNED + "Gap pad,0.5,0.02", "row 4.*counted as a part"),
        (SIGNED + "Float ring,0.2,x", "row 4"),
        (TABLE + "Shim,0.5,0.02,", "row 4.*no direction"),
        (TABLE + "\nShim,0.2", "row 5"),
        (TABLE + "Total,0.5,0.15\nShim,0.2,0.02", "row 5.*no direction"),
        (TABLE + ",0,0.1,Choose", "row 4.*not a direction"),
        (TABLE + "Part 3,TBD,TBD,+", "row 4"),
        (TABLE + "Requirement,0.5,0.2,+", "row 4.*may be a limit"),
        (TABLE + "Gap,0.5,0.15,+", "row 4.*may be a limit"),
        (SIGNED + "Results\nShim,0.2,0.02", "row 5.*under 'Results'"),
        ("Part,Nominal,Tol,Sensitivity\na,30,0.1,60\nb,-20,0.1,40", "'Sensitivity' holds numbers"),
        ("Part,Length of part,Tol\na,30,0.1\nb,20,0.1", "'Length of part' holds numbers"),
        ("Part,Tol\na,h7\nb,0.1", "depends on the size"),
        ("Part,Tol %\na,5\nb,1", "share of the nominal"),
        ("Part,Nominal,Tol,Dir\na,30,0.1,A\nb,20,0.1,R", "not a direction"),
        ("Part,Nominal,Tol,Sigma\na,300,5,3\nb,-200,4,3", "σ or σ levels"),
        ("Part,Nominal,Upper,Lower\na,20,19.9,20.1", "not below|look like limits"),
        ("Osa,Mitta,Vara\na,30,0.1\nb,-20,0.1\n\nMin,Max\n9.8,10.2", "may be the parts"),
        (TABLE.replace("0.1", "29.9-30.1"), "row 2.*could be a range"),
        (TABLE.replace("0.1", "0.2-0.1"), "row 2.*could be a range"),
        ("Part,Nominal,Tol,In stack\na,30,0.1,x\nb,-20,0.1,", "row 3.*whether it is included"),
        ("Part,Nominal,Tol,Exclude\na,30,0.1,\nb,-20,0.1,x", "'Exclude' marks"),
        ("Part,Nominal,Tol,Opens gap?\na,30,0.1,Y\nb,20,0.1,N", "marks some"),
        ("Part,Nominal,Tol,Closes gap?\na,30,0.1,\nb,20,0.1,x", "marks some"),
        ("Part,Nominal,Tol,Qty per assy\na,30,0.1,2\nb,-20,0.1,1", "'Qty per assy' holds numbers"),
        ("Part,Nominal,Tol,Angle\na,30,0.1,0\nb,20,0.1,60", "'Angle' holds numbers"),
        ("Part,Nominal,Tol,Neg. allowance\na,30,0.2,-0.1\nb,20,0.1,0", "may hold deviations"),
        ("Part,Nominal,Tol,Tol type\na,30,0.2,+ only\nb,-20,0.1,±", "a bare tolerance as ±"),
        ("Part,Nominal,Tol,Type\na,30,0.2,Bilateral\nb,-20,0.1,Unilateral", "a bare tolerance as ±"),
        ("Part,Nominal,Tolerance band\na,30,0.2\nb,-20,0.1", "'Tolerance band' as nothing"),
        ("Part,Nominal,Tol,Variant\na,30,0.1,all\nb,-20,0.1,A\nb,-21,0.1,B", "'Variant' marks"),
        (SIGNED + "Ambient temperature (°C),20,5", "row 4.*counted as a part"),
        *((SIGNED + f"{name},10,0.1", "row 4.*may not count") for name in ("Example", "e.g. lid", "Lid (example)")),
        (TABLE + "Old core,29,0.05,-,inactive", "row 4.*may not count"),
        ("Part,Nominal,Tol,Qty per assy\na,30,0.1,2\nb,-10,0.1,4", "'Qty per assy' holds numbers"),
        ("Part,Size,Length,Tol\nBolt,6,30,0.2\nNut,6,-5,0.1", "both give the nominal"),
        (TABLE + "Old core,29,0.05,-,deleted", "row 4.*may not count"),
        (TABLE + "Flange,80,0.1,+,for reference; not in stack", "row 4.*may not count"),
        (SIGNED + "Example: bracket,10,0.1", "row 4.*may not count"),
        ("Part,Nominal,Tol\nPositive dimensions\na,30,0.1\nNegative dimensions\nb,20,0.1", "row 4.*a direction"),
        ("名称,基本尺寸,公差\n增环\na,30,0.1\n减环\nb,20,0.1", "row 4.*a direction"),
        ("Part,Nominal,Tol\nCup (+),30,0.1\nCore (-),20,0.1", "row 3.*a direction"),
        (SIGNED + "\nTemperature,20,5", "row 5.*counted as a part"),
        (SIGNED + "Clearance ring,0.4,0.2", "row 4.*counted as a part"),
    ],
)
def test_a_row_or_column_that_could_be_taken_two_ways_is_refused_or_doubted(saved, text, words):
    assert re.search(words, objection(lambda: invtol.solve(saved(text))), re.IGNORECASE)


def test_diameters_among_radii_are_summed_whole_with_a_doubt(saved):
    result = invtol.solve(saved("Part,Nominal,Tol,Dia/Rad\nCup,30,0.1,R\nCore,-29.5,0.05,D"))
    assert (span(result), "sensitivity of 0.5" in notes(result)) == (GAP, True)


@pytest.mark.parametrize(
    ("name", "noted"), [("2x Core", True), ("Core (2 off)", True), ("Core x2", True), ("Pin 6 x 8", False)]
)
def test_a_quantity_in_a_name_is_counted_once_with_a_doubt(saved, name, noted):
    result = invtol.solve(saved(TABLE.replace("Core", name)))
    assert (span(result), "Counted once" in notes(result)) == (GAP, noted)


def test_every_row_and_column_left_out_is_named_with_its_text(saved):
    text = "Latch study\nPart,Nominal,Tol,Dir,Supplier,\nCup,30,0.1,+,Acme,x7\nCore,29.5,0.05,-\n,0,0,Choose\nTotal,0.5"
    said = notes(invtol.solve(saved(text)))
    for words in ("row 1 ('Latch study')", "'Supplier'", "column F ('x7')", "'0 | 0 | Choose'", "'Total | 0.5'"):
        assert words in said


def test_lower_deviations_that_could_be_signed_are_so_with_a_doubt_and_a_cure(saved):
    path = saved("name,nominal,upper_tol,lower_tol,direction\nRecess,22,0.2,0.1,+\nLens,21.7,0.08,0.03,-")
    result = invtol.solve(path)
    assert span(result) == (22.1 - 21.78, 22.2 - 21.73)
    assert "--column minus=D" in result.doubts[0]
    assert span(invtol.solve(invtol.load(path, columns={"minus": "D"}))) == (21.9 - 21.78, 22.2 - 21.67)


@pytest.mark.parametrize(
    ("text", "mean", "sigmas"),
    [
        ("Element,Tol (+/- mm)\nFrame,0.3\nBracket,0.4\nPin,0.5", 0, (0.1, 0.4 / 3, 0.5 / 3)),
        ("No,Element,Tol,Tol²\n1,Frame,0.3,0.09\n2,Bearing float,0.6,0.36\nTotal,,0.9", 0, (0.1, 0.2)),
        ("name,mean,std\nSleeve,20.4,0.04\nCore,-20,0.03", 0.4, (0.04, 0.03)),
        ("name,nominal,mean,σ (µm)\nSleeve,20,20.4,40\nCore,-20,-20,30", 0.4, (0.04, 0.03)),
        ("name,nominal,tol,sigma\na,30,0.12,4\nb,-20,0.3,6", 10, (0.03, 0.05)),
        ("name,size,sigma\na,30 ±0.12,4\nb,-20 ±0.3,6", 10, (0.03, 0.05)),
        ("name,nominal,tol,Sigma level\na,30,0.12,4σ\nb,-20,0.3,", 10, (0.03, 0.1)),
        ("name,nominal,tol,sigma\na,30,0.1,0.033\nb,-20,0.05,0.017", 10, (0.1 / 3, 0.05 / 3)),
        ("name,nominal,tol,mean,std dev\na,30,0.1,30.02,0.01\nb,-20,0.1,-20.01,0.02", 10.01, (0.01, 0.02)),
        ("name,nominal,tol,dist,cpk\na,30,.3,N,1\nb,-20,.3,U,1\nc,1,.6,T,1", 11, (0.1, 0.3 / 3**0.5, 0.6 / 6**0.5)),
    ],
)
def test_each_part_s_sigma(saved, text, mean, sigmas):
    gap = invtol.solve(invtol.load(saved(text), {"requirements.gap.method": "rss"})).requirements["gap"]
    assert (gap.mean, gap.sigma) == pytest.approx((mean, math.hypot(*sigmas)))


def test_a_workbook_s_stacks_are_all_solved_each_in_its_own_unit(tmp_path, run):
    path = workbook(
        tmp_path / "a.xlsx",
        Summary="Name,Min,Max\nLid,0.35,0.65\nLatch,1,2",
        Lid="USL,0.6\n" + TABLE,
        Blank="Part,Nominal,Tol,Dir\n,0,0,Choose\n,0,0,Choose",
        Latch="Part,Nominal (in),Tol,Dir\nCup,2,0.01,+\nPin,2,0.02,-0.5\nLSL,0.9",
    )
    result = invtol.solve(path)
    assert {name: each.met for name, each in result.requirements.items()} == {"Lid": False, "Latch": True}
    assert (span(result, "Lid"), span(result, "Latch")) == (GAP, (0.98 * 25.4, 1.02 * 25.4))
    assert limits(result, "Latch") == (0.9 * 25.4, None)
    assert "'Summary' and 'Blank'" in notes(result)
    assert "--sheet" in run("solve", path, "--min", "0").err
    with pytest.raises(invtol.InputError, match="'Lid' and 'Latch'"):
        invtol.load({"kind": "stack", "dimensions": str(path)})
    result.save(tmp_path / "out.xlsx")
    assert span(invtol.solve(tmp_path / "out.xlsx"), "Latch") == (0.98 * 25.4, 1.02 * 25.4)


@pytest.mark.parametrize("text", ["LSL,0.2\nUSL,0.6", "Name,Min,Max\nLid gap,0.2,0.6"])
def test_a_lone_stack_takes_its_limits_from_a_worksheet_of_requirements(tmp_path, text):
    result = invtol.solve(workbook(tmp_path / "a.xlsx", Requirements=text, Stack=TABLE))
    assert (span(result), limits(result)) == (GAP, (0.2, 0.6))


def test_a_lone_stack_among_blank_templates_is_the_gap(tmp_path):
    blank = "Part,Nominal,Tol,Dir\n"
    assert span(invtol.solve(workbook(tmp_path / "a.xlsx", A=blank, B=TABLE, C=blank + ",,0.1,+\n,,0.1,+"))) == GAP


@pytest.mark.parametrize(
    "text",
    [
        f"Lid\n{TABLE}USL,0.6\n\nLatch\nUSL,9\nPart,Nominal,Tol,Dir\nCup,5,0.1,+\nPin,2,0.2,+",
        "Stack,Part,Nominal,Tol,USL\nLid,Cup,30,0.1,0.6\n,Core,-29.5,0.05\nLatch,Cup,5,0.1,9\nLatch,Pin,2,0.2",
    ],
)
def test_several_stacks_in_one_sheet(saved, text):
    result = invtol.solve(saved(text))
    assert (span(result, "Lid"), limits(result, "Lid")) == (GAP, (None, 0.6))
    assert (span(result, "Latch"), limits(result, "Latch")) == ((6.7, 7.3), (None, 9))


FOREIGN = "Kansi\nUSL,0.6\nOsa,Massa,Mitta,Vara,Suunta\nCup,7,30,100,+\nCore,9,29.5,50,-\nYhteensä,16,0.5,150"
COLUMNS = {"nominal": "C", "tolerance (µm)": "Vara", "direction": "e"}


@pytest.mark.parametrize("command", [["solve"], ["sweep", "--vary", "requirements.gap.min=0,0.1"]])
def test_columns_and_rows_on_the_command_line(saved, run, command):
    flags = [word for pair in COLUMNS.items() for word in ("--column", "=".join(pair))]
    assert "0.65" in run(*command, saved(FOREIGN), *flags, "--rows", "4..5", "--json").out


def test_a_frontier_takes_columns_and_rows(saved, run):
    path = saved("Osa,Mitta,Valinnat\nCup,30,0.1 = 1; 0.05 = 2\nYhteensä,30")
    assert run("frontier", path, "--column", "nominal=B", "--column", "options=C", "--rows", "2").status == 0


def test_columns_and_rows_in_python_and_in_a_study(saved):
    path = saved(FOREIGN)
    study = {"kind": "stack", "dimensions": {"file": str(path), "columns": COLUMNS, "rows": "4,5"}}
    for each in (invtol.load(path, columns=COLUMNS, rows=range(4, 6)), study):
        result = invtol.solve(each)
        assert (span(result), limits(result)) == (GAP, (None, 0.6))
        assert "Yhteensä" in notes(result)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Cup,30,0.1\nCore,-29.5,0.05", {"columns": {"nominal": "B", "tol": "C"}}, GAP),
        ("Osa,Mitta,Vara\nCup,30,0.1\nCore,-29.5,0.05", {"columns": {"nominal": "Mitta", "tol": "Vara"}}, GAP),
        (SIGNED + "Gap,0.5,0.15", {"rows": "2..4"}, (0.7, 1.3)),
        (TABLE + "Shim,1,,", {"rows": "1-3"}, GAP),
        (f"USL,9\n{TABLE}{TABLE}".replace("30", "40", 1), {"rows": "6..7"}, GAP),
        ("Part,Nominal,Tol,New\nCup,30,1,0.1\nCore,-29.5,1,0.05", {"columns": {"tolerance": "D"}}, GAP),
        ("Part,Nominal,Tol,Factor\nCup,30,0.1,7\nCore,-29.5,0.05,2", {"columns": {"ignore": "D"}}, GAP),
        ("Part,Nominal,Tol,Factor\na,1,0.1,60\nb,-1,0.1,40", {"columns": {"sensitivity": "D"}}, (10, 30)),
    ],
)
def test_what_the_user_names_is_not_second_guessed(saved, text, options, expected):
    result = invtol.solve(invtol.load(saved(text), **options))
    assert (span(result), limits(result)) == (expected, (None, None))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"nomnal": "B"}}, "did you mean 'nominal'"),
        ({"columns": {"nominal": "Q"}}, "from A to D"),
        ({"columns": {"nominal": "B", "tol": "B"}}, "named twice"),
        ({"columns": ["B"]}, "letter or heading"),
        ({"rows": "16..9"}, "9..16"),
        ({"rows": "9..16"}, "last row is 3"),
        ({"rows": [2, 9]}, "two rows or all between"),
    ],
)
def test_a_slip_in_naming_is_refused(saved, options, words):
    with pytest.raises(invtol.InputError, match=words):
        invtol.load(saved(TABLE), **options)


@pytest.mark.parametrize(
    ("text", "found"),
    [("Osa,Mitta,Vara\nCup,30,0.1\nCore,-29.5,0.05", "B 'Mitta'"), (TABLE + "Gap,0.5,0.15,+", "C 'Tol' as tolerance")],
)
def test_a_refusal_shows_what_was_found_and_a_command_that_runs(saved, run, text, found):
    refusal = run("solve", saved(text).name)
    assert (refusal.status, found in refusal.err) == (2, True)
    assert "0.35 to 0.65" in run(*shlex.split(refusal.err.partition("adapt: invtol ")[2])).out


@pytest.mark.parametrize("text", [TABLE + "Shim,TBD,TBD,-", SIGNED + "Shim,TBD", SIGNED + "Shim,#REF!,#REF!"])
def test_no_command_is_offered_that_would_drop_a_part_with_no_size_yet(saved, run, text):
    refusal = run("solve", saved(text)).err
    assert ("row 4 (Shim)" in refusal, "--rows" in refusal) == (True, False)
    assert 'rows = "2.."' in run(*shlex.split(refusal.partition("run: invtol ")[2])).out


def test_a_faulty_worksheet_does_not_stop_another(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Lid=TABLE, Base="Part,Qty,Size\nBolt,4,6\nNut,4,6")
    result = invtol.solve(path)
    assert (span(result, "Lid"), "'Base' was not solved" in result.summary) == (GAP, True)
    assert span(invtol.solve(invtol.load(path, sheet="Lid"))) == GAP


@pytest.mark.parametrize(
    ("name", "text"),
    [("BOM", "Part,Qty,Size\nBolt,4,6\nNut,4,6"), ("ISO 2768", "Min,Max,f,m\n0.5,3,.05,.1\n3,16,.05,.1\n6,30,.1,.2")],
)
def test_a_parts_list_or_a_look_up_table_is_passed_over_by_name(tmp_path, name, text):
    result = invtol.solve(workbook(tmp_path / "a.xlsx", Lid=TABLE, **{name: text}))
    assert (span(result), f"passed over: '{name}'" in notes(result)) == (GAP, True)


def test_a_faulty_stack_is_not_passed_over_for_its_name(tmp_path):
    assert "TBD" in invtol.solve(workbook(tmp_path / "a.xlsx", Lid=TABLE, BOM=TABLE.replace("29.5", "TBD"))).summary


COMPUTED = {
    ("Nominal",): lambda n, u, lo, d, _: [n * d],
    ("Mean",): lambda n, u, lo, d, _: [n + (u + lo) / 2],
    ("Dimension", "Tolerance"): lambda n, u, lo, d, _: [d * (n + (u + lo) / 2), (u - lo) / 2],
    ("Min", "Max"): lambda n, u, lo, d, _: sorted([d * (n + lo), d * (n + u)]),
    ("Lower limit", "Upper limit"): lambda n, u, lo, d, _: [n + lo, n + u],
    ("Sigma",): lambda n, u, lo, d, _: [round((u - lo) / 6, 4)],
    ("Tol²",): lambda n, u, lo, d, _: [(u - lo) ** 2 / 4],
    ("Sensitivity %",): lambda n, u, lo, d, share: [round(100 * share, 1)],
    ("Sensitivity",): lambda n, u, lo, d, share: [round(100 * share, 1)],
    ("% Contribution",): lambda n, u, lo, d, share: [share],
}
SPARE = [["", 0, 0, 0, "Choose"], ["", 0, 0, 0, "+"], ["Part 9", "", "", "", "-"], ["<name>", 0, "", "", ""], []]


@pytest.mark.parametrize("seed", seeds(60))
def test_spare_rows_and_computed_columns_do_not_change_the_answer(saved, seed):
    rng = random.Random(seed)
    parts = [
        (rng.randint(50, 900) / 10, rng.randint(1, 30) / 100, -rng.randint(0, 30) / 100, rng.choice([1, -1]))
        for _ in range(rng.randint(2, 7))
    ]
    extras = rng.sample(list(COMPUTED), rng.randint(0, 4))
    variance = sum((u - lo) ** 2 for _, u, lo, _ in parts)
    rows = [
        [f"piece {index}", n, u, lo, "+" if d > 0 else "-"]
        + [f"{value:.10g}" for each in extras for value in COMPUTED[each](n, u, lo, d, (u - lo) ** 2 / variance)]
        for index, (n, u, lo, d) in enumerate(parts)
    ]
    for _ in range(rng.randint(0, 4)):
        spare = rng.choice(SPARE)
        rows.insert(rng.randint(0, len(rows)), spare + [0] * sum(map(len, extras)) * bool(spare))
    headings = ["Name", "Nominal", "Upper", "Lower", "Direction", *(word for each in extras for word in each)]
    result = invtol.solve(saved("\n".join(",".join(map(str, row)) for row in [headings, *rows])))
    ends = [sorted([d * (n + lo), d * (n + u)]) for n, u, lo, d in parts]
    assert (span(result), limits(result)) == (tuple(map(sum, zip(*ends, strict=True))), (None, None))
    gap = result.requirements["gap"]
    assert (gap.sigma, len(gap.contributions)) == (pytest.approx(math.sqrt(variance) / 6), len(parts))


def test_limits_are_read_though_they_lie_at_one_and_a_half_times_the_worst_case(saved):
    result = invtol.solve(saved("Lower limit,0.275\nUpper limit,0.725\n\n" + TABLE))
    assert limits(result) == (0.275, 0.725)


@pytest.mark.parametrize("unit", ["(inch)", "(inches)", "[in]"])
def test_a_title_gives_the_unit(saved, unit):
    gap = invtol.solve(saved(f"Protrusion check {unit}\n\n" + TABLE)).requirements["gap"]
    assert (gap.unit, gap.low) == ("in", pytest.approx(0.35))


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("Nominal", "Thickness"),
        SIGNED.replace("Nominal", "Distance"),
        "Part,Positive,Negative,Tol\nCup,30,,0.1\nCore,,29.5,0.05\n",
    ],
)
def test_other_headings_for_the_nominal(saved, text):
    assert span(invtol.solve(saved(text))) == GAP


def test_the_totals_of_computed_columns_are_no_limits(saved):
    text = "Part,Nominal,Tol,Dir,Half,Signed\nCup,30,0.1,+,0.1,30\nCore,29.5,0.05,-,0.05,-29.5\nGap,,,,0.15,0.5\n"
    assert limits(invtol.solve(saved(text))) == (None, None)


def test_a_total_blames_the_part_that_explains_it_best(saved):
    text = "Part,Nominal,Tol,Dir\nCup,30,0.15,+\nCell,20,0.2,-\nPlate,1,0.05,-\nSpring,8,0.25,-\nTotal,1,0.4,\n"
    assert "Spring" in " ".join(invtol.solve(saved(text)).doubts)
