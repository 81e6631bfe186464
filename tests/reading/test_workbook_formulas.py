"""A workbook's formulas are decoded, and followed to expressions in the cells that hold dimensions."""

import math
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import coordinate_to_tuple
from openpyxl.worksheet.table import Table

from invtol import InputError
from invtol.reading.excel.terms import constant, variable
from invtol.reading.excel.tracing import NotFollowed, Tracer
from invtol.reading.formulas import formula as study_formula
from invtol.reading.sheets.cells import UNSAVED, Ref, Workbook
from invtol.reading.sheets.grids import decode
from invtol.runtime import caps

WORKBOOKS = Path(__file__).parent / "workbooks"
PARTS = {"A1": "bore", "A2": "pin", "A3": "shim", "B1": 20.0, "B2": 19.0, "B3": 0.5, "C1": "+", "C2": "-", "C3": "-"}


def at(address, sheet="Sheet"):
    row, column = coordinate_to_tuple(address)
    return Ref(sheet, row, column - 1)


def cells(addresses):
    return set(map(at, addresses.split()))


BORE, PIN, SHIM = SIZES = [at("B1"), at("B2"), at("B3")]
NAMES = {BORE: "bore", PIN: "pin", SHIM: "shim"}
RESULT = at("Z1")


def tracer(formula, saved=UNSAVED, variables=SIZES, names=None, **others):
    """Traces the parts, with `formula` in Z1."""
    content = {at(address): value for address, value in (PARTS | others | {"Z1": formula}).items()}
    formulas = {ref: value for ref, value in content.items() if str(value).startswith("=")}
    values = content | dict.fromkeys(formulas, UNSAVED) | {RESULT: saved}
    return Tracer(Workbook([], formulas, values, names or {}), variables)


def decoded(tmp_path, book, change=lambda xml: xml, sheet=None):
    book.save(tmp_path / "saved.xlsx")
    with zipfile.ZipFile(tmp_path / "saved.xlsx") as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return decode(tmp_path / "a.xlsx", sheet, lambda grid: 1)


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("name", ["formulas.xlsx", "formulas.ods"])
def test_terms_their_text_and_computed_values_agree_with_libreoffice(name):
    book = decode(WORKBOOKS / name, None, lambda grid: 1)
    sizes = {at(f"B{row}", "Parts"): f"x{row}" for row in (2, 3, 4)}
    # With other sizes and nothing saved, only a true expression gives LibreOffice's numbers back.
    unsaved = replace(book, values=book.values | dict.fromkeys(book.formulas, UNSAVED))
    moved = Tracer(replace(unsaved, values=unsaved.values | {ref: book.values[ref] + 1 for ref in sizes}), sizes)
    numbers = {text: book.values[ref] for ref, text in sizes.items()}
    assert len(book.formulas) == 39
    for ref, text in book.formulas.items():
        expected, term = pytest.approx(book.values[ref], rel=1e-12), moved.term(ref)
        assert Tracer(unsaved).value(ref) == expected, text
        assert term.value(book.values) == expected, text
        assert float(study_formula(f"{term.text(sizes)} + unused", numbers)(np.zeros(1))) == expected, text


def test_a_shared_formula_is_moved_to_each_of_its_cells(tmp_path):
    def share(xml):
        xml = xml.replace("<f>A1*$A$1</f>", '<f t="shared" ref="B1:B2" si="0">A1*$A$1</f>')
        return xml.replace("<f>0</f>", '<f t="shared" si="0"/>')

    assert decoded(tmp_path, book_of([2, "=A1*$A$1"], [3, "=0"]), share).formulas[at("B2")] == "=A2*$A$1"


def test_a_damaged_worksheet_stops_only_the_formulas_that_need_it(tmp_path):
    book = book_of(["=Bad!A1", "=good!A1"])
    book.create_sheet("Bad")["A1"], book.create_sheet("Good")["A1"] = 777, 5
    read = decoded(tmp_path, book, lambda xml: xml.replace("<v>777</v>", "<v>777"), "Sheet")
    assert [grid.name for grid in read.grids] == ["Sheet"]
    assert Tracer(read).value(at("B1")) == 5
    with pytest.raises(InputError, match=r"Sheet!A1: .*'Bad'.* is damaged"):
        Tracer(read).term(at("A1"))


@pytest.mark.parametrize(
    ("formula", "factors"),
    [
        ("=SUM(Parts[Signed])", (1, -1)),
        ("=SUMPRODUCT(parts[size],Parts[Dir '#])", (1, -1)),
        ("=Parts[[#Totals],[Size]]", (1, 1)),
        ("=INDEX(Parts,2,1)+INDEX(Parts[[#All],[Size]:[Signed]],2,3)*2", (2, 1)),
    ],
)
def test_references_to_a_table_are_followed(tmp_path, formula, factors):
    book = book_of(
        ["Size", "Dir #", "Signed", None, formula],
        [20, 1, "=Parts[[#This Row],[Size]]*[@[Dir '#]]"],
        [19, -1, "=[@Size]*Parts[@[Dir '#]]"],
        ["=SUBTOTAL(109,[Size])"],
    )
    book.active.add_table(Table(displayName="Parts", ref="A1:C4", totalsRowCount=1))
    sizes = [at("A2"), at("A3")]
    term = Tracer(decoded(tmp_path, book), sizes).term(at("E1"))
    assert term.linear() == (0, dict(zip(sizes, factors, strict=True)))


def test_a_subtotal_skips_subtotals_and_may_skip_hidden_rows(tmp_path):
    book = book_of([1, "=SUBTOTAL(9,A1:A3)", "=SUBTOTAL(109,A1:A3)"], [2], ["=SUBTOTAL(9,A1:A2)"])
    book.active.row_dimensions[2].hidden = True
    traced = Tracer(decoded(tmp_path, book))
    assert (traced.value(at("B1")), traced.value(at("C1"))) == (3, 1)


@pytest.mark.parametrize(
    ("formula", "others", "text"),
    [
        ("=B1-B2*D9", {}, "bore + 0 * pin"),
        ("=B1:B3*2", {}, "2 * bore"),
        ("=B1-B2", {"B2": "19 ±0.1"}, "bore - pin"),
        ("=SUM(B1:B3)", {"B2": "19 ±0.1"}, "bore + shim"),
        ("=B1-B2", {"B2": "=COSH(B3)"}, "bore - pin"),
        ('=_xlfn.XLOOKUP("pin",A1:A3,B1:B3)+_xlfn.XLOOKUP("nut",A1:A3,B1:B3,7)', {}, "pin + 7"),
        ("=ABS(B1)+ABS(B2)+ABS(B3)", {"B2": -19.0, "B3": 0.0}, "bore - pin + abs(shim)"),
        ("=B1*IF(B1>B2,1,-1)", {}, "bore"),
        ("=IF(TRUE,B1,COSH(B2))", {}, "bore"),
        ("=DEGREES(B1)", {}, "bore * 180 / pi"),
        ("=SQRT(B2-B1)", {}, "sqrt(pin - bore)"),
    ],
)
def test_a_formula_gives_its_term(formula, others, text):
    assert tracer(formula, **others).term(RESULT).text(NAMES) == text


@pytest.mark.parametrize("formula", ["=COSH(D1)*2", "=[1]Other!A1", "='[a b.xlsx]Other'!A1+D1"])
def test_what_is_not_followed_takes_its_saved_value_if_it_is_constant(formula):
    assert tracer(formula, 7.0, D1=1.0).term(RESULT) == constant(7)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("=COSH(B1)", "COSH"),
        ("=B1*COSH(1)", "COSH"),
        ("=IFERROR(MEDIAN(B1:B3),0)", "MEDIAN"),
        ("=OFFSET(A1,0,1)", "OFFSET"),
        ('=INDIRECT("B1")', "INDIRECT"),
        ("=IF(B1>B2,B1,0)", "IF"),
        ("=IF(B1-B2<0,B1,0)", "IF"),
        ("=(B1>5)*B2", "IF"),
        ('=SUMIF(B1:B3,">100")', "SUMIF"),
        ("=SIGN(B1-B2)", "SIGN"),
        ("=MATCH(1,B1:B3)", "MATCH"),
        ('=IF(B1>B2,"PASS","FAIL")', ""),
    ],
)
def test_what_is_not_followed_is_named(formula, function):
    with pytest.raises(NotFollowed, match=r"^Sheet!Z1: .*; ") as raised:
        tracer(formula, 7.0).term(RESULT)
    assert (raised.value.cell, raised.value.function) == (RESULT, function)


@pytest.mark.parametrize(
    ("formula", "others", "words"),
    [
        ("=D1+1", {"D1": "=IFERROR(Z1,0)"}, "Z1: .*its own result"),
        ("=B1+[1]Other!A1", {}, "Z1: .*another workbook"),
        ("=B1+D1", {"D1": "=[1]Other!A1"}, "D1: .*another workbook"),
        ("=B1+D1", {"D1": "=Sheet!#REF!*2"}, "D1: .*#REF!"),
        ("=B1/D9", {}, "Z1: .*#DIV/0!"),
        ("=Nowhere!A1", {}, "Z1: there is no worksheet 'Nowhere'"),
        ("=SUM(AA1:ZZ9000)", {}, "Z1: more than 200,000 cells"),
        ("=" + "(" * 200 + "B1" + ")" * 200, {}, "Z1: more than 100 levels"),
        ("=loop", {"names": {("", "loop"): "=loop+1"}}, "Z1: more than 100 levels"),
        ("=D50", {"D1": "=B1"} | {f"D{row + 1}": f"=SIN(D{row})" for row in range(1, 50)}, "D42: more than 40"),
        ("=D30", {"D1": "=B1"} | {f"D{row + 1}": f"=D{row}*D{row}" for row in range(1, 30)}, "100,000 terms"),
    ],
)
def test_a_fault_gives_the_cell_the_cause_and_the_cure(formula, others, words):
    with pytest.raises(InputError, match=f"{words}.*; ") as raised:
        tracer(formula, 7.0, **others).term(RESULT)
    assert not isinstance(raised.value, NotFollowed)


def test_a_running_total_is_followed_up_to_the_cap():
    chain = {"D1": "=B1"} | {f"D{row + 1}": f"=D{row}+B2" for row in range(1, 5000)}
    traced = tracer("=D5000", **chain)
    with pytest.raises(InputError, match="more than 2,000 formulas"):
        traced.term(RESULT)
    assert traced.term(at(f"D{caps.REFERENCE_DEPTH}")).linear() == (0, {BORE: 1, PIN: caps.REFERENCE_DEPTH - 1})
    assert traced.value(RESULT) == 20 + 4999 * 19


@pytest.mark.parametrize(
    ("formula", "source", "references", "reached"),
    [
        ("=+D1", "B2", "D1", "D1 B2"),
        ("=size", "B1", "B1", "B1"),
        ('=IFERROR(VLOOKUP("pin",A1:B2,2,0),"")', "B2", "A1 A2 B1 B2", "B2"),
        ('=IF(C1="+",B1,B2)', "B1", "C1 B1 B2", "C1 B1"),
        ('=SUMIF(C:C,"+",B:B)', "Z1", "B1 B2 B3 C1 C2 C3", "B1 C1 C2 C3"),
        ("=MEDIAN(B2:B9)", "Z1", "B2 B3", "B2 B3"),
        ("=25.4*2", "Z1", "", ""),
        ("=Z1", "Z1", "Z1", ""),
    ],
)
def test_the_cells_behind_a_formula(formula, source, references, reached):
    traced = tracer(formula, names={("", "size"): "=Sheet!$B$2", ("Sheet", "size"): "=Sheet!$B$1"}, D1="=B2")
    assert traced.source(RESULT) == at(source)
    assert traced.references(RESULT) == cells(references)
    assert traced.reached(RESULT) == cells(reached)


def test_a_term_takes_other_terms_in_place_of_its_cells():
    term = tracer("=B1*B3+TAN(RADIANS(B2))/B3").term(RESULT)
    assert term.variables == set(SIZES)
    assert term.linear() is None
    assert math.isnan(term.value({BORE: 1, PIN: 1, SHIM: 0}))
    replaced = term.substituted({PIN: variable(PIN) * (180 / math.pi), SHIM: 3 - constant(1)})
    assert replaced.text(NAMES) == "2 * bore + 0.5 * tan(pin)"


PIECES = """
B1 B2 A1 C1 D9 Z1 B1:B3 A1:C3 A:A 1:2 0 1 2 -1 1E+308 .5 TRUE #N/A #REF! {1,2} {1;-2} T[a] [@a] size Sheet!B1 "+" ""
">0" "*" "1e99" 'a-b'!A1
"""
FUNCTIONS = """
SUM SUMPRODUCT SUMSQ SUMIF SUMIFS SUBTOTAL AVERAGE PRODUCT IF IFS IFERROR IFNA AND NOT ISBLANK N CHOOSE SIGN VLOOKUP
HLOOKUP XLOOKUP INDEX MATCH SQRT POWER EXP LN ABS MIN PI ATAN2 ROUND LEFT COUNT OFFSET COSH
"""


def random_formula(chance, depth=3):
    roll = chance.random()
    if not depth or roll < 0.3:
        return chance.choice(PIECES.split())
    arguments = [random_formula(chance, depth - 1) for _ in range(chance.choice([0, 1, 1, 2, 2, 3, 3, 4]))]
    if roll < 0.5:
        return "(" + chance.choice(["+", "-", "*", "/", "^", "&", "=", "<", "%+"]).join(arguments) + ")"
    return f"{chance.choice(FUNCTIONS.split())}({','.join(arguments)})"


@pytest.mark.parametrize("seed", range(2))
def test_any_formula_gives_a_term_or_an_input_error(seed):
    chance, followed = random.Random(seed), 0
    for _ in range(1000):
        text = random_formula(chance)
        if chance.random() < 0.3:
            place = chance.randrange(len(text) + 1)
            text = text[:place] + chance.choice("()[]{}'\"!:;,#$@% \n²") + text[place + chance.randrange(2) :]
        traced = tracer(f"={text}", names={("", "size"): f"={chance.choice([text, 'B2'])}"})
        assert isinstance(traced.source(RESULT), Ref), text
        assert traced.references(RESULT) <= {*map(at, PARTS), RESULT}, text
        value = traced.value(RESULT)
        try:
            term = traced.term(RESULT)
        except InputError:
            continue
        followed += 1
        assert term.variables <= traced.reached(RESULT), text
        if isinstance(value, float) and abs(value) < 1e9 and "ROUND" not in text:
            assert term.value({ref: PARTS[ref.address] for ref in SIZES}) == pytest.approx(value), text
    assert followed > 100


@pytest.mark.parametrize("formula", ['=SUMIF(A1:A2,">0")+SUMIF(A1:A2,"<0")', "=A1+IF(A2<0,-A2,A2)"])
def test_the_sign_of_a_dimension_of_zero_decides_no_branch(formula):
    size, offset, gap = (Ref("", row, 0) for row in (1, 2, 3))
    book = Workbook([], formulas={gap: formula}, values={size: 20.0, offset: 0.0})
    with pytest.raises(NotFollowed, match="to choose by the size"):
        Tracer(book, [size, offset]).term(gap)
