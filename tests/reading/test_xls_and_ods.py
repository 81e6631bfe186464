"""XLS and ODS workbooks are read as XLSX ones are. LibreOffice saved these, through workbooks/make.py."""

import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import invtol
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import STRUCK, Ref
from invtol.reading.sheets.grids import decode, read_grids
from invtol.reading.sheets.number_formats import DATE
from invtol.reading.sheets.ods import in_excel_syntax
from invtol.runtime import caps

WORKBOOKS = Path(__file__).parent / "workbooks"
both = pytest.mark.parametrize("name", ["formats.xls", "formats.ods"])


def changed_ods(tmp_path, old, new):
    with zipfile.ZipFile(WORKBOOKS / "formats.ods") as source, zipfile.ZipFile(tmp_path / "a.ods", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new, 1))
    return tmp_path / "a.ods"


@both
def test_a_stack_is_solved_without_the_hidden_worksheet(name):
    gap = invtol.solve(WORKBOOKS / name).requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((49.5 - 23.2 - 26.1, 50.5 - 22.8 - 25.9))
    assert [grid.name for grid in read_grids(WORKBOOKS / name, None, lambda grid: 1)] == ["Parts"]


@both
def test_cells_are_read_as_they_are_shown(name):
    [grid] = read_grids(WORKBOOKS / name, "formats", lambda grid: 1)
    numbers = [line.get(0) for line in grid.lines]
    with_units = ["0.5 %", "0.5 %", "150 kN", '2 "', "125 µm", "1.25 mm"]
    assert [*map(quantity, numbers[:6])] == [*map(quantity, with_units)]
    assert numbers[6:] == [-0.1, -0.1, 0.025, DATE]
    assert [line.get(1) for line in grid.lines[:6]] == [STRUCK, "20 +0.1/0", "shaft", "#DIV/0!", "merged", "merged"]
    assert "Hidden rows were read like the others: 9." in grid.notes
    assert any("save it as XLSX" in note for note in grid.notes) == name.endswith(".xls")


@both
def test_the_size_limits_hold(name, monkeypatch):
    monkeypatch.setattr(caps, "CELLS", 10)
    with pytest.raises(invtol.InputError, match="more than 10 cells"):
        invtol.load(WORKBOOKS / name)


def test_repeated_rows_are_counted_before_they_are_made(tmp_path):
    path = changed_ods(tmp_path, b"<table:table-row ", b'<table:table-row table:number-rows-repeated="999999999" ')
    with pytest.raises(invtol.InputError, match="more than 2,000,000 cells"):
        invtol.load(path)


def test_a_password_is_named(tmp_path):
    path = changed_ods(tmp_path, b"</manifest:manifest>", b"<manifest:encryption-data/></manifest:manifest>")
    with pytest.raises(invtol.InputError, match="password"):
        invtol.load(path)


@both
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    data, chance = (WORKBOOKS / name).read_bytes(), random.Random(0)
    (tmp_path / name).write_bytes(data[: len(data) // 2])
    with pytest.raises(invtol.InputError, match=r"is not a readable .* save it"):
        invtol.load(tmp_path / name)
    for _ in range(40):
        damaged = bytearray(data)
        damaged[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / name).write_bytes(damaged)
        with suppress(invtol.InputError):
            assert decode(tmp_path / name, None, lambda grid: 1).grids


def test_sectors_that_lead_back_to_themselves_are_refused(tmp_path):
    data = bytearray((WORKBOOKS / "formats.xls").read_bytes())
    table = 512 * (1 + int.from_bytes(data[60:64], "little"))  # the header gives the sector of the short sectors' links
    data[table : table + 4] = bytes(4)
    (tmp_path / "a.xls").write_bytes(data)
    with pytest.raises(invtol.InputError, match="is not a readable XLS workbook"):
        invtol.load(tmp_path / "a.xls")


def test_an_ods_workbook_keeps_its_formulas():
    assert decode(WORKBOOKS / "formulas.ods", None, lambda grid: 1).formulas[Ref("Parts", 1, 6)] == "=B2-B3-B4"


@pytest.mark.parametrize(
    ("written", "translated"),
    [
        ("of:=[.B2]-[$Tab.B3]", "=B2-Tab!B3"),
        ("of:=SUM([$'a.b: c'.$A$1:.$A$3];[Tab.A1:Tab.A2])", "=SUM('a.b: c'!$A$1:$A$3,Tab!A1:A2)"),
        ("of:=SUM([$One.A1:$Two.A1])", "=SUM('One:Two'!A1:A1)"),
        ('of:=COM.MICROSOFT.IFS([.A1]="[.;|]";{1;2|3;4})', '=IFS(A1="[.;|]",{1,2;3,4})'),
        ("of:=[.#REF!]+['file:///a.ods'#$Tab.A1]", "=#REF!+[1]Other!A1"),
    ],
)
def test_an_ods_formula_is_translated(written, translated):
    assert in_excel_syntax(written) == translated
