"""Small sheets in the shapes that engineers keep. Each expected range is worked out from the parts' limits."""

import openpyxl
import pytest

import invtol

USUAL = "name,nominal,tolerance,direction\n"
# A name, the sheet, and the gap's ends.
CASES = [
    (
        "last-part-named-gap.xlsx",
        "No,Description,Min,Max\n1,Pawl,-12.1,-11.9\n2,Washer,-3.05,-2.95\n3,Gap between cheeks,15.4,15.6\n4\n5",
        (15.4 - 12.1 - 3.05, 15.6 - 11.9 - 2.95),
    ),
    (
        "sensitivity-percent.csv",
        "name,nominal,tol,direction,Sensitivity %\nSeat,18,0.3,+,75\nPad,17.4,0.1,-,25",
        (17.7 - 17.5, 18.3 - 17.3),
    ),
    (
        "bilingual-headings.xlsx",
        "名称¶Name,基本尺寸¶Nominal,上偏差¶Upper,下偏差¶Lower,方向¶Direction\nCup,9.5,0.1,-0.1,+\nMagnet,9,0,-0.1,-",
        (9.4 - 9, 9.6 - 8.9),
    ),
    (
        "chinese-headings.csv",
        "名称,基本尺寸,方向,上偏差,下偏差\n箱体,36,增环,0.1,0\n齿轮,35.7,减环,0,-0.05",
        (36 - 35.7, 36.1 - 35.65),
    ),
    (
        "derived-columns.xlsx",
        "Name,Nominal,Upper,Lower,Direction,Dimension,Tolerance\nCup,9.5,0.2,0,+,9.6,±,0.1\nMagnet,9,.05,-.05,-,-9,±,.05",
        (9.5 - 9.05, 9.7 - 8.95),
    ),
    (
        "unfilled-template-rows.xlsx",
        "No,Name,Nominal,Tol,Direction,Cpk\n1,Cup,9.5,0.1,Positive,1\n2,Magnet,9,0.05,Negative,1\n"
        "3,,0,0,Choose,1\n4,,0,0,Choose,1",
        (9.4 - 9.05, 9.6 - 8.95),
    ),
    (
        "results-block-below.xlsx",
        "Name,,Nominal,Upper,Lower,Direction\nCup,,9.5,0.1,-0.1,+\nMagnet,,9,0.05,-0.05,-\n\n"
        "Results\nExtreme case,0.5,,LSL,USL\n,,,0,0.9,→",
        (9.4 - 9.05, 9.6 - 8.95),
    ),
    (
        "equal-magnitudes.csv",
        "name,nominal,upper_tolerance,lower_tolerance,direction\nPocket,12,.05,.05,positive\nDisc,11.8,.02,.02,negative",
        (11.95 - 11.82, 12.05 - 11.78),
    ),
    ("lmc-mmc.csv", "name,nominal,LMC,MMC,sign\nGroove,6,6.1,6.0,+\nRing,5.8,5.75,5.8,-", (6 - 5.8, 6.1 - 5.75)),
    ("parts-in-columns.csv", "Name,Fork,Wheel\nMin,30.2,29.8\nMax,30.4,30\nDirection,1,-1", (30.2 - 30, 30.4 - 29.8)),
    (
        "line-break-in-heading.xlsx",
        "name,nominal_x000D_¶(mm),tolerance_x000D_¶(µm),direction\nhousing,500,30,+\nbearing,230,20,-\nshaft,260,10,-",
        (10 - 0.06, 10 + 0.06),
    ),
]


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text.replace("¶", "\n") or None


@pytest.fixture
def save(tmp_path):
    def saved(name, text, formats=None, merged=None):
        if not name.endswith(".xlsx"):
            (tmp_path / name).write_text(text, "utf-8")
            return tmp_path / name
        book = openpyxl.Workbook()
        for line in text.split("\n"):
            book.active.append([cell(each) for each in line.split(",")])
        for column, code in (formats or {}).items():
            for each in book.active[column][1:]:
                each.number_format = code
        if merged:
            book.active.merge_cells(merged)
        book.save(tmp_path / name)
        return tmp_path / name

    return saved


def span(result):
    return pytest.approx((result.requirements["gap"].low, result.requirements["gap"].high))


@pytest.mark.parametrize(("name", "text", "gap"), CASES, ids=[name for name, *_ in CASES])
def test_the_gap(save, name, text, gap):
    assert span(invtol.solve(save(name, text))) == gap


@pytest.mark.parametrize(
    ("text", "looks", "gap"),
    [
        (
            USUAL + "housing,2,0.005,+\nbearing,0.9,0.002,-\nshaft,1,0.001,-",
            {"formats": dict.fromkeys("BC", r"0.000\"")},
            (0.092 * 25.4, 0.108 * 25.4),
        ),
        (
            "name,nominal,upper,lower,direction\nhousing,50,0.2,0.1,+\nbearing,23,0.1,0.05,-",
            {"formats": {"C": r"\+0.00", "D": r"\-0.00"}},
            (49.9 - 23.1, 50.2 - 22.95),
        ),
        (USUAL + "a,50,0.1,+\nb,23,,-\nc,26,,-", {"merged": "C2:C4"}, (0.7, 1.3)),
    ],
    ids=["format-in-mark", "format-minus", "merged-tol"],
)
def test_the_gap_as_the_cells_are_shown(save, text, looks, gap):
    assert span(invtol.solve(save("a.xlsx", text, **looks))) == gap


@pytest.mark.parametrize(
    ("name", "text", "gap", "limits"),
    [
        (
            "limits-above-table.xlsx",
            "Lower goal,20\nUpper goal,20.4\nDescription,Min,Max\nFoot,4.9,5.1\nColumn,15,15.5",
            (4.9 + 15, 5.1 + 15.5),
            (20, 20.4, False),
        ),
        (
            "spec-row.csv",
            "name,nominal_mm,tolerance_mm,direction\nspec,0.2,0.9\nChannel,25.5,0.1,+1\nBar,25,0.1,-1",
            (25.4 - 25.1, 25.6 - 24.9),
            (0.2, 0.9, True),
        ),
    ],
    ids=["limits-above-table", "spec-row"],
)
def test_the_gap_and_its_limits(save, name, text, gap, limits):
    result = invtol.solve(save(name, text))
    found = result.requirements["gap"]
    assert (span(result), (found.min, found.max, found.met)) == (gap, limits)


@pytest.mark.parametrize(
    ("text", "mean", "half"),
    [
        ("Element,Tol (+/- mm)\nFrame,0.3\nBracket,0.4", 0, 0.5),
        ("name,mean,std\nSleeve,20.4,0.04\nCore,-20,0.03", 0.4, 3 * 0.05),
    ],
    ids=["tolerances-only", "mean-and-sigma"],
)
def test_the_root_sum_of_squares(save, text, mean, half):
    save("a.csv", text)
    study = save("a.toml", 'kind = "stack"\ndimensions = "a.csv"\nrequirements.gap = { method = "rss" }')
    assert span(invtol.solve(study)) == (mean - half, mean + half)


def test_a_last_part_named_gap_is_refused_for_its_fault_and_not_dropped(save):
    text = "No,Description,Min,Max\n1,Pawl,-12.1,-11.9\n2,Washer,-3.05,-2.95\n3,Gap between cheeks,15.6,15.4\n4\n5"
    with pytest.raises(invtol.InputError, match=r"row 4.*swap them"):
        invtol.solve(save("a.xlsx", text))


def test_positive_lower_deviations_are_signed_with_a_doubt(save):
    text = "name,nominal,upper_tol,lower_tol,direction\nRecess,22,0.2,0.1,+\nLens,21.7,0.08,0.03,-"
    result = invtol.solve(save("a.csv", text))
    assert (span(result), "lower" in result.doubts[0]) == ((22.1 - 21.78, 22.2 - 21.73), True)


def test_two_features_in_one_export(save):
    sizes = [(16.004, 15.986), (16.009, 15.990), (16.012, 15.988), (16.007, 15.992), (16.010, 15.989)]
    rows = [f"{at},bore,16,0.018,0,{bore}\n{at},pin,16,-0.006,-0.017,{pin}" for at, (bore, pin) in enumerate(sizes, 1)]
    save("a.csv", "\n".join(["part,feature,nominal,upper_tol,lower_tol,actual", *rows]))
    study = """kind = "stack"
        dimensions.bore = { nominal = 16, samples = "a.csv" }
        dimensions.pin = { nominal = 16, samples = "a.csv", direction = -1 }"""
    assert span(invtol.solve(save("a.toml", study))) == (16.004 - 15.992, 16.012 - 15.986)


def test_an_export_aligned_with_spaces(save):
    rows = [("X", "Y", "Dia"), (10.002, -5.001, 4.004), (20.001, -5.003, 4.011), (29.998, -4.999, 4.008)]
    save("a.txt", "Fixture: 7\n\n" + "".join(f"{x:>9}{y:>10}{size:>8}\n" for x, y, size in rows))
    study = """kind = "stack"
        dimensions.hole = { nominal = 4, samples = { file = "a.txt", column = "Dia" } }
        dimensions.pin = { nominal = 3.98, tolerance = 0.005, direction = -1 }"""
    assert span(invtol.solve(save("a.toml", study))) == (4.004 - 3.985, 4.011 - 3.975)
