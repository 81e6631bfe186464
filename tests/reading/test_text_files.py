"""Text in any code page or set out with spaces is read, and other formats are refused by name."""

import io
import zipfile

import pytest

import invtol
from invtol.reading.text import decode, refuse_other_formats


def solved(tmp_path, data, name="stack.txt"):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return invtol.solve(tmp_path / name)


@pytest.mark.parametrize(
    ("codec", "page", "names"),
    [
        ("gbk", "GBK", ["壳体", "轴承"]),
        ("big5", "Big5", ["外殼", "軸承"]),
        ("cp932", "Shift-JIS", ["ハウジング", "軸受"]),
        ("euc_kr", "EUC-KR", ["하우징", "베어링"]),
        ("cp1252", "Windows-1252", ["Gehäuse", "Größe µm"]),
        ("cp1251", "Windows-1251", ["Корпус", "подшипник"]),
    ],
)
@pytest.mark.parametrize("sign", ["", "±"])
def test_a_code_page_is_found_and_named(tmp_path, codec, page, names, sign):
    text = f"name,nominal,tolerance\n{names[0]},50,{sign}0.1\n{names[1]},-49,{sign}0.2\n"
    assert decode(text.encode(codec))[0] == text
    result = solved(tmp_path, text.encode(codec))
    assert (result.requirements["gap"].low, result.requirements["gap"].high) == pytest.approx((0.7, 1.3))
    assert f"read as {page}" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("名称,尺寸,公差(μm)", "gbk"),
        ("名稱,尺寸,公差(μm)", "big5"),
        ("部品名,寸法,公差(μm)", "cp932"),
        ("부품,치수,공차(㎛)", "euc_kr"),
        *(("a,±0.1", codec) for codec in ("gbk", "big5", "cp932", "euc_kr", "cp1252")),
        *((text, "cp1252") for text in ("tol (µm)", "20 °C,µm", "Hülse,Ø25", "épaisseur,côté", "AÇÃO,±µm", "“a” –x")),
    ],
)
def test_short_texts_are_not_taken_for_another_code_page(text, codec):
    assert decode(text.encode(codec))[0] == text


@pytest.mark.parametrize(
    "text",
    [
        "name nominal tol dir\na 50 0.1 +\nb 49 0.2 -",
        "name nominal tol dir\na      50   0.1  +\nb      49   0.2  -",
        "Gearbox, rev. 3\n\nPart name   Nominal   Tol\n---------   -------   ---\nend plate 2      50   0.1\n"
        "shaft           -49   0.2",
        "Teil     Nennmaß   Toleranz\nDeckel      50,0        0,1\nWelle      -49,0        0,2",
        "name    dir   nominal   tol\na                  50   0.1\nb       -          49   0.2",
        "name   nominal   tol\n                  µm\na           50   100\nb          -49   200",
        "name    size\na       50 ±0.1\nb       -49 ±0.2",
        "name, nominal, tol\nend plate, 50, 0.1\nshaft, -49, 0.2",
        "name;nominal;tol;note\na;50;0.1;from  2  drawings\nb;-49;0.2;from  3  drawings",
        "name,nominal,tol\na,５０．０,0.1㎜\nb,－49,200㎛",
    ],
)
def test_columns_aligned_with_spaces_and_their_lookalikes(tmp_path, text):
    gap = solved(tmp_path, text).requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((0.7, 1.3))


@pytest.mark.parametrize(
    "text",
    ["name nominal tol\nplate 2 50 0.1\nb 49 0.2\nc 5 0.1", "name nominal tol\nplate 2 50 0.1\nplate 3 49 0.2"],
)
def test_a_row_whose_cells_could_be_in_other_columns_is_refused(tmp_path, text):
    with pytest.raises(invtol.InputError):
        solved(tmp_path, text)


def zipped(name, text=""):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return data.getvalue()


COMPOUND = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(100)


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.json", b"", "JSON.*TOML"),
        ("a.csv", b'[{"name": "a", "nominal": 5}]', "JSON"),
        ("a.toml", '{\n "kind": "stack"\n}'.encode("utf-16"), "JSON"),
        ("a.YML", b"a: 1", "YAML.*TOML"),
        ("a.toml", b"# gap\nkind: stack\n", "YAML"),
        ("a.txt", b"dimensions:\n  - name: a\n", "YAML"),
        ("a.xls", b"\0\1\2", "XLS .*XLSX or CSV"),
        ("a.xlsx", COMPOUND + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.xls", b"<html>\n<table>", "HTML"),
        ("a.ods", b"", "ODS.*XLSX or CSV"),
        ("a.xls", b'<?xml version="1.0"?>\n<document xmlns="urn:opendocument">', "flat OpenDocument"),
        ("a.xlsx", zipped("xl/workbook.bin"), "XLSB"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_another_format_is_named_with_the_way_out(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(invtol.InputError, match=words):
        refuse_other_formats(tmp_path / name)
    with pytest.raises(invtol.InputError, match=words):
        invtol.solve({"kind": "stack", "dimensions": str(tmp_path / name)})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xls", "name\tnominal\ttol\na\t5\t0.1"),
        ("a.csv", "Project: gearbox\nstack: axial\nname,nominal,tol\na,5,0.1"),
        ("a.json", 'kind = "stack"\n[dimensions]\na = { nominal = 5, tolerance = 0.1 }'),
    ],
)
def test_content_that_can_be_read_is_read_whatever_its_ending(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    refuse_other_formats(tmp_path / name)
    assert invtol.solve(tmp_path / name).requirements["gap"].high == 5.1
