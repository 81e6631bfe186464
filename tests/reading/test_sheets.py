"""Every way of keeping the same stack gives the same result."""

import csv
import io
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from helpers import CASES, case, figure, objection, stack
from hypothesis import given
from hypothesis import strategies as st

import invtol

PARTS = [
    ("Welle ß", 208, 0.036, -0.036, 1),
    ("Ring", 1.75, 0, -0.06, -1),
    ("Lager", 23, 0.05, 0.01, -1),
    ("Lager", 23, 0, -0.12, -1),
    ("Hülse", 160, 0.2, -0.1, -1),
]
LOW, HIGH = 0.25 - 0.036 - 0.05 - 0.2, 0.25 + 0.036 + 0.06 - 0.01 + 0.12 + 0.1
SIGN = {1: "+", -1: "-"}
LAYOUTS = [
    (["name", "nominal", "upper", "lower", "direction"], lambda n, s, u, lo, d: [n, s, u, lo, SIGN[d]]),
    (
        ["PART", "Nominal (mm)", "Upper (µm)", "Lower [um]", "Sensitivity", "Notes"],
        lambda n, s, u, lo, d: [n, s, u * 1000, lo * 1000, d, "ok; 1,5"],
    ),
    (
        ["Pos.", "Bezeichnung", "Nennmaß in mm", "Oberes Abmaß", "Unteres Abmaß"],
        lambda n, s, u, lo, d: [7, n, s * d, u, lo],
    ),
    (["Description", "Min", "Max", "+/-"], lambda n, s, u, lo, d: [n, s + lo, s + u, SIGN[d]]),
    (["Bauteil", "Nennmaß", "Kleinstmaß", "Größtmaß", "Vorzeichen"], lambda n, s, u, lo, d: [n, s, s + lo, s + u, d]),
    (["Feature", "Dimension"], lambda n, s, u, lo, d: [n, f"{s * d} {u:+}/{lo:+}"]),
    (["Dimension", "Nominal", "Tol ±", "Dir"], lambda n, s, u, lo, d: [n, s + (u + lo) / 2, (u - lo) / 2, SIGN[d]]),
    (["Item", "Size", "Tolerance", "Sign"], lambda n, s, u, lo, d: [n, f"Ø{s}", f"{u:+}/{lo:+}", SIGN[d]]),
    (["name", "nominal", "+tol", "-tol", "direction"], lambda n, s, u, lo, d: [n, s, u, f"{lo:+}", d]),
]


def gap(path, **options):
    found = invtol.solve(invtol.load(path, **options)).requirements["gap"]
    return found.low, found.high


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@given(
    layout=st.sampled_from(LAYOUTS),
    form=st.sampled_from([",", ";", "\t", "sep=", "xlsx", "xlsx as text"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    comma=st.booleans(),
    typographic=st.booleans(),
    extras=st.sets(st.sampled_from(["title", "indent", "gaps", "total", "footnote"])),
)
def test_any_supported_sheet_reads_back_the_same(tmp_path_factory, layout, form, encoding, comma, typographic, extras):
    def text(cell):
        written = f"{cell:.6f}" if isinstance(cell, float) else str(cell)
        written = written.replace(".", ",") if comma else written
        return (
            written.replace("-", "–" if encoding == "cp1252" else "−").replace(" ", "\u00a0")
            if typographic
            else written
        )

    rows = [layout[0], *([cell if form == "xlsx" else text(cell) for cell in layout[1](*part)] for part in PARTS)]
    if "total" in extras:
        rows.append(["Summe", *[""] * (layout[0][0] == "Pos."), 0.25])
    if "footnote" in extras:
        rows += [[], ["All sizes at 20 °C"]]
    if "gaps" in extras:
        rows = [[*row[:1], "", *row[1:]] for row in [*rows[:3], [], *rows[3:]]]
    if "title" in extras:
        rows = [["Gearbox stack-up, rev. 3"], ["Date", "2026-01-02"], [], *rows]
    if "indent" in extras:
        rows = [["", "", *row] for row in rows]
    path = tmp_path_factory.mktemp("sheet") / "stack.csv"
    if form.startswith("xlsx"):
        path = workbook(path.with_suffix(".xlsx"), Cover=[["Read me"]], Stack=rows)
    else:
        buffer = io.StringIO()
        csv.writer(buffer, delimiter="|" if form == "sep=" else form).writerows(rows)
        path.write_bytes((("sep=|\r\n" if form == "sep=" else "") + buffer.getvalue()).encode(encoding))
    assert gap(path) == pytest.approx((LOW, HIGH))


CELLS = [
    "name",
    "nominal",
    "upper",
    "lower",
    "tolerance",
    "direction",
    "min",
    "max",
    "unit",
    "range",
    "options",
    "cost",
    "qty",
    "samples",
    "processes",
]
CELLS += [
    "",
    "a",
    "20",
    "-5",
    "0",
    "0,1",
    "1,500",
    "±0.1",
    "H7",
    "+",
    "-",
    "Total",
    "deg",
    "in",
    "1",
    "0.01..0.2",
    "1/t",
    '"',
    "25 h7",
    "x: 1..2",
    "1e99",
]


@given(
    st.one_of(
        st.binary(max_size=60),
        st.lists(st.lists(st.sampled_from(CELLS), max_size=5).map(";".join), max_size=4).map(
            lambda rows: "\n".join(rows).encode()
        ),
    ),
    st.lists(st.sampled_from(CELLS[:15]), max_size=4),
)
def test_any_sheet_gives_a_result_or_our_error(tmp_path_factory, body, headings):
    path = tmp_path_factory.mktemp("junk") / "stack.csv"
    path.write_bytes(";".join(["nominal", *headings]).encode() * bool(headings) + b"\n" + body)
    with suppress(invtol.InputError):
        assert invtol.solve(path).status in ("optimal", "feasible")


def written(tmp_path, text, name="stack.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ('name,nominal,tol\na,"1,500",0.5', 1499.5, 1500.5),
        ("name;nominal;tol\na;1,500;0,5", 1, 2),
        ("name;nominal;tol\na;1.500;0,5", 1499.5, 1500.5),
        ("name,nominal,plus,minus\na,10,0.2,0.1", 9.9, 10.2),
        ("name,nominal,tol,qty\nwasher,2,0.1,3", 5.7, 6.3),
        ("name,nominal,upper,lower\n,mm,µm,µm\na,10,20,-10", 9.99, 10.02),
        ("name,nominal,tol,unit\na,1,0.01,in\nb,10,0.1,mm", 35.046, 35.754),
        ("name,min,max\na,-23,-22.88", -23, -22.88),
        ("name,nominal,tol,dir\na,30,0.1,\nb,20,0.1,-", 9.8, 10.2),
        ("name,nominal,tol,dir\nTotal length,30,0.1,+\nb,20,0.1,-\nGap,10,0.2,", 9.8, 10.2),
        ("name,nominal,tol\na,30,0.1\nb,-20,0.1\n,10,0.2", 9.8, 10.2),
        ("name,nominal,class,upper,lower\na,25,H7,0.021,0", 25, 25.021),
        ("name,size\na,-0 +0.2/0", -0.2, 0),
        ("Part,Nominal,Tol,Loop\na,30,0.1,Add\nb,20,0.1,Subtract", 9.8, 10.2),
        ("Part,Nom. size,Tol,+/-\na,30,0.1,+\nb,10,0.1,-\nc,10,0,-\nTotal,10,0.2,=", 9.8, 10.2),
        ("Part,Nominal,Tol,Sensitivity factor\na,30,0.1,1\nb,10,0.05,-2", 9.8, 10.2),
        ("Part,Nominal,Tol\na,30,0.1\nb,-20,0.1\nAxial clearance,10,0.2\nRequirement,10,0.3", 9.8, 10.2),
        ("Part,Nominal,Tol\na,10,0.1\nb,5,0.1\nStack plate,15,0.1\nc,-20,0", 9.7, 10.3),
        ("Part,Nominal,Tol,Dir\na,30,0.1,+\nb,20,0.1,-\n\nChecked by,QA\nDate,2024-03-01", 9.8, 10.2),
        ("Toleranzen in µm\nTeil;Nennmaß N;OT;UT\na;10;20;-10", 9.99, 10.02),
        ("All dimensions in inches\nname,nominal,tol\na,1,h7", 1 - 0.021 / 25.4, 1),
        ("name,nominal,tol,tol unit\na,10,20,µm", 9.98, 10.02),
        ("name,nominal,tol\n,,µm\na,10,20", 9.98, 10.02),
        ("name,nominal,Upper (+),Lower (-)\na,10,0.1,0.05", 9.95, 10.1),
        ("name,nominal,+Tol,-Tol\na,10,0.1,0.05\nb,5,0,-0\nTotal,15,0.1,-0.05", 14.95, 15.1),
        ("Teil;Nennmaß;oberes Abmaß;unteres Abmaß;Toleranz;Verfahren\na;10;0,2;-0,1;0,3;Drehen", 9.9, 10.2),
        ("Part,Nominal,Tolerance (µm),,Dir\n,,Upper,Lower,\na,10,20,-10,-", -10.02, -9.99),
        ("Min,Nominal,Max\n0,0.2,0.4\n\nPart,Nominal,Tol\na,30,0.1\nb,-20,0.1", 9.8, 10.2),
        ("name,nominal,tol,class,include\na,10,0.1,-,yes\nb,5,n/a,h7,no", 9.9, 10.1),
        ('name,nominal,tol,price\na,25.125,1,"1,20 €"', 24.125, 26.125),
    ],
)
def test_what_a_sheet_s_own_context_settles(tmp_path, text, low, high):
    assert gap(written(tmp_path, text)) == pytest.approx((low, high))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name;nominal;tol\na;1,500;1", "row 2 .a.: column 'nominal': '1,500' could be 1500 or 1.5; write"),
        ("name;nominal;tol\na;1.500;0,5\nb;2.5;1", "could be 1500 or 1.5"),
        ("name,nominal,tol,direction\na,-5,0.1,-", "row 2 .a.: the nominal and the direction are both negative"),
        ("name,nominal,upper,lower\na,5,0.1,0.1\nb,5,0.1,-0.1", "not below the upper"),
        ("name,nominal,upper,lower\na,5,0.1,", "give both"),
        ("name,nominal,upper,lower\na,20,20.1,19.9", "look like limits"),
        ("name,nominal,min,max\na,20,-0.1,0.1", "not limits of the size"),
        ("name,nominal,tol\na,5,", "no tolerance"),
        ("name,nominal,tol\na,5,-0.1", "one side only"),
        ("name,nominal,tol,direction\na,5,0.1,+\nb,4,0.1,", "row 3 .b.: there is no direction"),
        ("name,nominal,tol,directon\na,5,0.1,-", "may hold directions"),
        ("name,nominal,tol\na,5,0,1", "more cells than headings"),
        ("name,nominal,tol,upper,lower\na,5,0.1,0.3,0", "given twice"),
        ("name,nominal,tol\na,5,0.1\nb,2,0.1\nTotal height,9,0.1", "if it is a total"),
        ("name,nominal,tol\na,5,0.1\nname,nominal,tol\nb,5,0.1", "repeats the headings"),
        ("name,nominal,tol\na,4000,H7", "row 2 .a.: column 'tol': ISO 286 covers"),
        ("name,nominal,tol,distribution\na,5,0.1,wobbly", "row 2 .a., distribution: 'wobbly' is unknown"),
        ("name,nominal,tol\n", "no dimensions"),
        ("name;nominal;tol\na;50.125;0,1", "could be 50125 or 50.125"),
        ("name,nominal,tol,loop\na,30,0.1,\nb,20,0.1,-", "may hold directions"),
        ("name,nominal,tol\na,50,0.1\nb,-49.8,0.1\nZ,0.2,0.2", "may be a total"),
        ("name,nominal,tol\nGap,0.2,0.2\na,50,0.1\nb,-49.8,0.1", "may be a total"),
        ("name,nominal,tol\na,50,0.1\nb,-20,0.1\nTotal,30,0.2\nc,5,0.1", "if it is a total"),
        ("name,nominal,tol,,dir\na,10,0.2,-0.1,+", "may hold deviations"),
        ("name,nominal,tol\na,50,100\nb,-20,50", "give their unit"),
        ("name,nominal,+tol,-tol\na,5,0.1,0.1\nb,5,0.1,-0.1", "could go either way"),
        ("name,nominal,range\na,50,49.9..50.1", "looks like limits of size"),
        ("name,nominal,max tol,min tol\na,50,0.1,0.05", "could be a deviation"),
        ("a,5,0.1", "row of headings"),
    ],
)
def test_an_unclear_sheet_is_refused_or_doubted_with_its_row_cause_and_cure(tmp_path, text, words):
    assert re.search(words, objection(lambda: invtol.solve(written(tmp_path, text))))


def test_all_of_a_sheet_s_faults_come_at_once(tmp_path):
    with pytest.raises(invtol.InputError) as refusal:
        gap(
            written(
                tmp_path,
                "name,nominal,tol,direction,distribution\na,x,0.1,+\nb,5,0.1,sideways\nc,5,,+\nd,5,0.1,+,wobbly",
            )
        )
    assert [fault.split(": ")[1][:9] for fault in refusal.value.faults] == [
        "row 2 (a)",
        "row 3 (b)",
        "row 4 (c)",
        "row 5 (d)",
        "the headi",
    ]


def test_a_formula_cell_needs_a_saved_value(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", Stack=[["name", "nominal", "tol"], ["a", "=4+1", 0.1], ["Total", "=SUM(B2:B2)"]]
    )
    with pytest.raises(
        invtol.InputError, match=r"sheet 'Stack', row 2 .a.: column 'nominal': the formula has no saved value"
    ):
        gap(path)
    for value in (5, 0):
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / f"{value}.xlsx", "w") as new:
            for name in old.namelist():
                saved = f"<f>4+1</f><v>{value}</v>".encode()
                new.writestr(
                    name, old.read(name).replace(b"<f>4+1</f><v />", saved).replace(b"<f>4+1</f><v></v>", saved)
                )
    assert gap(tmp_path / "5.xlsx") == (4.9, 5.1)
    with pytest.raises(invtol.InputError, match="no saved value"):  # the 0 that a program writes in place of one
        gap(tmp_path / "0.xlsx")


def test_of_several_stacks_in_a_workbook_one_can_be_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Old=[["nominal", "tol"], [5, 0.1]], New=[["nominal", "tol"], [6, 0.5]])
    assert gap(path, sheet="new") == (5.5, 6.5)


def test_merged_directions_and_a_unit_in_a_cell_s_format(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        Stack=[["name", "nominal", "tol", "dir"], ["a", 50, 100], ["b", 20, 50, "-"], ["c", 20, 50]],
    )
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("D3:D4")
    for cell in book.active["C"][1:]:
        cell.number_format = '0" µm"'
    book.save(path)
    assert gap(path) == pytest.approx((9.8, 10.2))


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("shim-uneven", {"frame.modulus": "210.000 N/mm²"}, "check its unit and its decimal mark"),
        ("doser-250g", {"dose.density": "1.100 kg/m³"}, "check its unit and its decimal mark"),
        ("doser-250g", {"drive.pins": "8,10"}, "one number or two"),
        (
            "stack-motor",
            {"dimensions.B": {"samples": [10.01, 10.02, 9.98, 9.99, 10, 0.014]}},
            "0.014 lies far from the rest",
        ),
    ],
)
def test_a_number_that_cannot_be_meant_is_refused(name, changes, words):
    with pytest.raises(invtol.InputError, match=words):
        invtol.load(case(name), changes)


def test_a_study_with_decimal_commas_cannot_also_have_a_point_that_may_group(tmp_path):
    text = (CASES / "shim-worst-case.toml").read_text("utf-8").replace("1375 mm", "1.375 mm").replace("2.1e6", "2,1e6")
    with pytest.raises(invtol.InputError, match=r"frame\.spacing: '1\.375' could be 1375"):
        invtol.load(written(tmp_path, text, "a.toml"))


def test_a_product_s_own_column_is_never_dropped_for_the_built_in_value(tmp_path):
    path = written(
        tmp_path, "Product,Apparent viscosity at 20 °C (cP),Density (kg/m3)\nhoney,20,1020\n\nSource: our laboratory"
    )
    assert figure(invtol.solve(case("valve-products") | {"products": str(path)}), "max_gap[honey]") == pytest.approx(
        0.04189418
    )


def test_a_sheet_can_be_allocated(tmp_path):
    limits = {"requirements.gap": {"min": 0.9, "max": 1.1, "method": "rss"}}
    path = written(tmp_path, "Name;Nennmaß;Bereich;Kosten\na;30;0,001..0,5;1/t\nb;-29;0,001 bis 0,5;8,0/t")
    assert invtol.solve(invtol.load(path, limits)).cost == pytest.approx(5**1.5 / 0.1)
    path = written(tmp_path, 'name,nominal,options,cost\na,30,"±0.05, ±0.1","3, 2"\nb,-29,js9 = 5; js11 = 1.5,')
    assert invtol.solve(invtol.load(path, limits)).cost == 4.5


ODD = stack(
    {
        "=SUM(A1)": {"nominal": -20, "tolerance": "h7", "distribution": "screened", "cp": 1.33, "mean_shift": "10 %"},
        "two  spaces": {"nominal": 25.125, "options": ["±0.1", "h7"], "description": "0,5"},
        "Total": {"nominal": 1.234, "unit": "in", "range": [0.001, 0.01], "weight": 2},
        "tilt": {"nominal": 3, "unit": "deg", "tolerance": "10'"},
        "shim": {"nominal": 1.125, "options": {"0.05": 1, "+0.02/0": 3}, "adjust": [1, 2]},
        "measured": {"samples": [5.01, 5.02, 4.985, 5.0]},
    },
    formula="`=SUM(A1)` + Total + 2 * tilt + shim + measured",
    min="17.7 mm",
    max=18.1,
    method="rss",
) | {"cost": {"exponent": 0.7}, "title": "-x"}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "source",
    [*(path.name for path in sorted(CASES.glob("s[th]*")) if not path.name.startswith("shim")), ODD],
    ids=lambda each: str(each)[:30],
)
def test_an_exported_stack_reads_back_to_the_same_result(source, ending, tmp_path):
    first = invtol.solve(CASES / source if isinstance(source, str) else source)
    first.save(tmp_path / f"out.{ending}")
    again = invtol.solve(tmp_path / f"out.{ending}")
    assert (again.status, again.title, again.cost) == (first.status, first.title, pytest.approx(first.cost))
    assert {name: each.label for name, each in again.choices.items()} == {
        name: each.label for name, each in first.choices.items()
    }
    for name, state in first.requirements.items():
        other = again.requirements[name]
        assert (other.low, other.high, other.sigma, other.reject_rate or 0) == pytest.approx(
            (state.low, state.high, state.sigma, state.reject_rate or 0), rel=1e-6, abs=1e-12
        )


def test_a_study_takes_its_products_from_a_sheet(tmp_path):
    text = (
        "Produkte\n\nProdukt;Dichte [kg/m³];Viskosität (mPas);K;n;Fließgrenze "
        "(Pa)\ncream;1020;20;;;\nketchup;1150;;18,7;0,27;32\nhoney"
    )
    result = invtol.solve(case("valve-products") | {"products": str(written(tmp_path, text))})
    assert [figure(result, f"max_gap[{name}]") for name in ("cream", "ketchup")] == pytest.approx(
        [0.04189418, 0.03744058]
    )
    assert "fit[honey]" in result.choices


@pytest.mark.parametrize(
    "text",
    [
        "20.01\n20.02\n20.06",
        "no,value\n1,20.01\n2,20.02\n3,20.06\nUCL,0.02\n,20.03",
        "Los;4711\n\nNr;Länge;Prüfer;Messwert\n1;50;Max;20,010\n2;50;Eva;20,020\n3;50;Max;20,060",
        "20,01\n20,02\n20,06",
        "Messwert [mm]\n20,01\n20,02\n20,06",
        "Lot 7\n\nNr;Istmaß (µm);Prüfer\n1;20010;A\n2;20020;A\n3;20060;B\nMittelwert;20030;",
        "serial,other,pin\n71,1.5,20.01\n72,1.6,20.02\n73,1.4,20.06",
        "no,value\n1,20.01\n2,20.02\n3,20.06",
        "no,value (µm)\n1,20010\n2,20020\n3,20060",
    ],
)
def test_a_study_takes_measured_samples_from_a_sheet_beside_it(tmp_path, text):
    written(tmp_path, text, "pins.csv")
    found = invtol.solve(
        written(tmp_path, 'kind = "stack"\n[dimensions.pin]\nsamples = "pins.csv"', "a.toml")
    ).requirements["gap"]
    assert (found.low, found.mean, found.high) == pytest.approx((20.01, 20.03, 20.06))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_study_file_in_any_encoding_with_its_dimensions_in_a_sheet(tmp_path, encoding):
    written(tmp_path, "name,nominal,tol\nMy part,20,0.1\nb,5,0.1")
    text = (
        'kind = "stack"\r\ntitle = “Maß”\r\ndimensions = "stack.csv"\r\n[requirements.y]\r\nformula = "`My part` - '
        'b"\r\nmax = "15 200,0µm"\r\n'
    )
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    result = invtol.solve(tmp_path / "a.toml")
    assert (result.title, result.met, result.requirements["y"].high) == ("Maß", True, pytest.approx(15_200))
