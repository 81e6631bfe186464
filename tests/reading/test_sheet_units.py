"""A sheet of forces, voltages or any other quantity keeps its units, wherever it writes them."""

import openpyxl
import pytest

import invtol

ROWS = "preload,150,30,+\nspring,120,20,-\n"
KILONEWTONS = "name,nominal (kN),tolerance (N),direction\n" + ROWS
GAP = pytest.approx((150 - 120 - 0.05, 150 - 120 + 0.05))  # the tolerances are in thousandths of the sizes' unit


@pytest.fixture
def gap_of(tmp_path):
    def solved(text, **options):
        (path := tmp_path / "a.csv").write_text(text, "utf-8")
        return invtol.solve(invtol.load(path, **options)).requirements["gap"]

    return solved


@pytest.mark.parametrize(("size", "fine"), [("kN", "N"), ("N", "mN"), ("V", "mV"), ("kΩ", "Ω"), ("N/mm", "N/m")])
@pytest.mark.parametrize(
    "top",
    [
        "name,nominal ({}),tolerance ({}),direction",
        "name,nominal [{}],tol [±{}],direction",
        "name,nominal {},tolerance {},direction",
        "name,nominal_{},tolerance_{},direction",
        "Name,Nennmaß in {},Toleranz in {},Richtung",
        "name,nominal / {},tolerance / {},direction",
        "名称,基本尺寸 Nominal ({}),公差 Tolerance ({}),方向",
        "name,nominal,tolerance,direction\n,{},{},",
        "All values in {}; tolerances in {}\nname,nominal,tolerance,direction",
    ],
)
def test_a_unit_over_a_column_is_kept(gap_of, top, size, fine):
    gap = gap_of(f"{top.format(size, fine)}\n{ROWS}")
    assert ((gap.low, gap.high), gap.unit) == (GAP, size)


@pytest.mark.parametrize("unit", ["N", "K", "1/s", "°C", "A"])
def test_a_unit_that_could_be_a_symbol_is_kept(gap_of, unit):
    assert gap_of(f"name,nominal ({unit}),tolerance ({unit}),direction\npreload,150,3,+\n").unit == unit


@pytest.mark.parametrize(
    "nominal", ["Nennmaß (N) [mm]", "Nennmaß [mm] (N)", "Nennmaß (N)", "Nominal A", "Nominal W", "Nominal L1"]
)
def test_a_symbol_is_no_unit(gap_of, nominal):
    gap = gap_of(f"name,{nominal},Toleranz (µm),Richtung\n{ROWS}")
    assert ((gap.low, gap.high), gap.unit) == (GAP, "mm")


def test_a_named_column_keeps_its_unit(gap_of):
    gap = gap_of(f"name,Kraft (kN),Streuung (N),direction\n{ROWS}", columns={"nominal": "B", "tolerance": "C"})
    assert (gap.low, gap.high) == GAP


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (f"name,nominal (N),tolerance (mm),direction\n{ROWS}", "units of one quantity"),
        (f"name,nominal,tolerance (N),direction\n{ROWS}", "not a unit of length"),
        (f"name,nominal (mm),tolerance (µ),direction\n{ROWS}", "not a unit of length"),
        (f"name,nominal (kN),tolerance (V),direction\n{ROWS}", "cannot be converted"),
        ("name,nominal (N),tolerance,direction\npreload,150 kN,30,+\n", "has no unit; give it one"),
    ],
)
def test_units_that_do_not_go_together_are_refused(gap_of, text, cure):
    with pytest.raises(invtol.InputError, match=cure):
        gap_of(text)


@pytest.mark.parametrize("limit", ["LSL,29.96", "LSL,29960 N", "LSL,29960,N", "LSL (N),29960", "LSL: 29.96 kN"])
def test_a_limit_is_in_the_stack_s_quantity(gap_of, limit):
    gap = gap_of(f"{KILONEWTONS}\n{limit}\n")
    assert (gap.min, gap.met) == (pytest.approx(29.96), False)


@pytest.mark.parametrize(("size", "fine"), [("kN", "N"), ("V", "mV"), ("kg", "g"), ("kΩ", "Ω"), ("Nm", "Nmm")])
def test_a_unit_in_a_number_format_is_kept(tmp_path, size, fine):
    book = openpyxl.Workbook()
    top = ["name", "nominal", "tolerance", "direction"]
    for row in (top, ["preload", 150, 30, "+"], ["spring", 120, 20, "-"], [], ["LSL", 29.96]):
        book.active.append(row)
    for number in (2, 3):
        book.active[f"B{number}"].number_format = f'0.0" {size}"'
        book.active[f"C{number}"].number_format = f'"±"0" {fine}"'
    book.save(tmp_path / "a.xlsx")
    gap = invtol.solve(tmp_path / "a.xlsx").requirements["gap"]
    assert ((gap.low, gap.high), gap.unit, gap.min) == (GAP, size, pytest.approx(29.96))
