"""Each format and layout of measurements gives its readings and limits, or a refusal with a place and a cure."""

import contextlib
import json
import os
import random
import re

import numpy as np
import pandas as pd
import pytest
from machine_files import DEVIATIONS, QDAS_KEYS, calypso, qdas_values, qif

import invtol
from invtol.reading.measurements import feature_for, read_features
from invtol.runtime import caps

QDAS = QDAS_KEYS + qdas_values([(12.01, 0, 50.1), (99, 290, 50.2), (0, 255, 50.0), (11.99, 0, 49.95)])


@pytest.fixture
def read(tmp_path):
    def call(files, **options):
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode())
        return read_features([tmp_path / name for name in files], **options)

    return call


def facts(feature):
    return feature.values.tolist(), feature.min, feature.max, feature.unit, feature.invalid


@pytest.mark.parametrize("word", ["Actual", "Measurement"])
def test_qif_in_both_versions(read, word):
    text = qif([25.41, None, '<Value linearUnit="inch">1.001</Value>'], word=word)
    assert facts(read({"a.qif": text}).features["bore"]) == ([25.41, 25.4254], 25.2, 25.5, "mm", 1)


@pytest.mark.parametrize(
    ("kind", "more", "limits"),
    [
        ("Flatness", "", (None, 1.5)),
        ("PointProfile", "", (-0.75, 0.75)),
        ("PointProfile", "<OuterDisposition>1</OuterDisposition>", (-0.5, 1)),
    ],
)
def test_qif_zones(read, kind, more, limits):
    text = qif([0.1, 0.2], kind=kind, definition=f"<ToleranceValue>1.5</ToleranceValue>{more}")
    assert facts(read({"a.qif": text}).features["bore"])[1:3] == limits


def test_qif_without_units_and_with_limits_called_deviations(read):
    definition = DEVIATIONS.replace("-0.2", "25.3").replace("0.1", "25.5")
    found = read({"a.qif": qif([25.41], definition=definition, units="")})
    assert facts(found.features["bore"]) == ([25.41], 25.3, 25.5, None, 0)
    assert "taken as its limits" in found.doubts[0]


@pytest.mark.parametrize("files", [{"a.dfq": QDAS}, {"a.dfd": QDAS_KEYS, "a.dfx": QDAS.removeprefix(QDAS_KEYS)}])
def test_qdas_in_one_file_or_two(read, files):
    found = read(files)
    assert facts(found.features["bore"]) == ([12.01, 11.99], 11.98, 12.02, "mm", 1)
    assert facts(found.features["length"]) == ([50.1, 50.2, 50.0, 49.95], 49.9, 50.3, None, 0)
    assert "bore: readings that are marked as invalid were left out, 1 in all." in found.notes


def test_qdas_values_as_keys_with_serial_numbers_and_a_natural_bound(read):
    values = "K0001/1 12.01\nK0001/2 50.1\nK0014/0 A\nK0001/1 13\nK0002/1 1\nK0001/2 50.2\nK0014/0 B\n"
    found = read({"a.dfq": QDAS_KEYS + "K2120/2 2\n" + values})
    assert facts(found.features["bore"])[::4] == ([12.01], 1)
    assert facts(found.features["length"])[:3] == ([50.1, 50.2], None, 50.3)
    assert found.features["length"].assemblies == ["A", "B"]


def test_calypso_has_a_file_a_part(read):
    found = read({"1_chr.txt": calypso(1, 16.004), "1_hdr.txt": "planid\tdate\n", "2_chr.txt": calypso(2, 16.01)})
    assert facts(found.features["bore"]) == ([16.004, 16.01], 16, 16.018, "mm", 0)
    assert facts(found.features["flat"]) == ([0.004, 0.004], None, 0.01, "mm", 0)


@pytest.mark.parametrize(
    "text",
    [
        "serial,bore (mm),pin (mm)\nLSL,9.9,4.9\nUSL,10.2,5.1\nA1,10.01,5\nA2,10.03,5.01\nA3,9.98,5\nmean,10.007,5\n",
        "feature,unit,nominal,+tol,-tol,1,2,3\nbore,mm,10,0.2,0.1,10.01,10.03,9.98\npin,mm,5,0.1,0.1,5,5.01,5\n",
        "part,feature,value,LSL,USL,unit\n1,bore,10.01,9.9,10.2,mm\n1,pin,5,4.9,5.1,mm\n2,bore,10.03,9.9,10.2,mm\n"
        "3,bore,9.98,9.9,10.2,mm\n",
        "Teil;bore [mm];UTG;OTG\n1;10,01;9,9;10,2\n2;10,03;9,9;10,2\n3;9,98;9,9;10,2\n",
    ],
)
def test_a_sheets_layouts(read, text):
    assert facts(read({"a.csv": text}).features["bore"]) == ([10.01, 10.03, 9.98], 9.9, 10.2, "mm", 0)


def test_whole_readings_are_not_taken_for_a_count_of_the_rows(read):
    found = read({"a.csv": "turn,hardness\n1,58\n2,59\n3,60\n4,61\n1,58\n2,60\n"})
    assert list(found.features) == ["hardness"]


def test_each_axis_of_a_feature_is_a_feature(read):
    found = read({"a.csv": "part,feature,axis,measured\n1,hole,X,10.01\n1,hole,Y,9.9\n2,hole,X,10.02\n2,pin,,3.1\n"})
    assert list(found.features) == ["hole X", "hole Y", "pin"]
    assert found.features["hole X"].values.tolist() == [10.01, 10.02]


def test_a_row_a_subgroup(read):
    (feature,) = read({"a.csv": "sample,x1,x2,x3\n1,5.1,5.2,5.0\n2,5.2,5.1,5.3\n"}).features.values()
    assert feature.values.tolist() == [5.1, 5.2, 5.0, 5.2, 5.1, 5.3]
    assert feature.subgroups.tolist() == [0, 0, 0, 1, 1, 1]


def test_an_invalid_reading_keeps_its_place_in_a_subgroup(read):
    feature = read({"a.csv": "bore\n5.1\ninvalid\n5.2\n5.3\n"}, subgroup=2).features["bore"]
    assert (feature.subgroups.tolist(), feature.invalid) == ([0, 1, 1], 1)


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_a_long_table_keeps_every_reading(read, separator, decimal):
    values = np.random.default_rng(0).normal(25, 0.01, 6000).round(4)
    frame = pd.DataFrame({"serial": [f"A{at}" for at in range(6000)], "bore": values})
    text = frame.to_csv(index=False, sep=separator, decimal=decimal, lineterminator="\r\n")
    for found in (read({"a.csv": text}), read_features(frame)):
        assert found.features["bore"].values == pytest.approx(values, rel=1e-14)
        assert found.features["bore"].assemblies == frame["serial"].tolist()


def test_a_dimension_finds_its_feature_whatever_the_case(read):
    found = read({"a.csv": "Shaft Length (mm),bore 1.2\n5.1,3.1\n5.2,3.2\n"})
    assert feature_for("shaft_length", found).name == "Shaft Length"
    assert feature_for("bore12", found) is None


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.qif": qif([25.4, 25.5])[:-200]}, "a.qif: .*cut off; export"),
        ({"a.dfq": QDAS[:-40]}, "a.dfq: line 16: .*cut off; export"),
        ({"a.dfq": QDAS[: QDAS.index("K2001/2")]}, "a.dfq: K0100 promises 2 .*cut off"),
        ({"a.txt": calypso(1, 16.004)[:-20]}, "a.txt: .*not END.*cut off"),
        ({"a.csv": "a,b\n1.1,2.1\n1.2,2.2\n1.3"}, "a.csv: .*cut off"),
        ({"a.csv": "bore\n25.41\n25.39\n1.001\n25.4\n"}, "a.csv: 'bore': .*inches and millimetres; give all in one"),
        ({"a.csv": "bore\n25.41 mm\n1.001 in\n"}, "a.csv: 'bore': .*in and mm; give them all in one unit"),
        ({"a.txt": calypso(1, 16), "b.txt": calypso(2, 16, unit="inch")}, "b.txt: the unit of 'bore' is in, but mm"),
        ({"a.csv": "bore\n5.1\n5.2\n5.3\n5.2.1\n"}, "a.csv: row 5, 'bore'"),
        ({"a.qif": qif([25.4]).replace("?>", '?><!DOCTYPE a [<!ENTITY e "1">]>')}, "a.qif: .*entities"),
    ],
)
def test_refusals(read, files, words):
    with pytest.raises(invtol.InputError, match=words):
        read(files)


def test_xml_has_a_limit_on_its_size(read, monkeypatch):
    monkeypatch.setattr(caps, "FILE_BYTES", 500)
    with pytest.raises(invtol.InputError, match="more than 500 bytes"):
        read({"a.qif": qif([25.4])})


READINGS = [25.41, 25.38, 25.4, 25.44, 25.39, 25.42, 25.37, 25.4, 25.43]
SEEDS = {
    "a.qif": qif([*READINGS, None, '<Value linearUnit="inch">1.001</Value>']),
    "a.dfq": QDAS_KEYS + qdas_values([(each, 0, 50.1) for each in READINGS]) + "K0001/1 12\nK0002/1 0\nK0014/0 A\n",
    "chr.txt": calypso(1, 16.004),
    "a.csv": "serial,bore (mm),pin\nLSL,25,1\n" + "".join(f"A{at},{each},2.{at}\n" for at, each in enumerate(READINGS)),
}
STRANGE = ["", "0", "-1", "2", "1e15", "1e-300", "1e999", "nan", "9" * 40, "x", "é", "\n", "\t", "\x0f", "\x14", "/0"]


def mutated(text, chance):
    pieces = re.findall(r"[0-9.]+|[A-Za-z]+|.", text, re.DOTALL)
    numbers = [at for at, piece in enumerate(pieces) if piece[0].isdigit()]
    for _ in range(chance.randint(1, 3)):
        at = chance.choice(numbers) if chance.random() < 0.7 else chance.randrange(len(pieces))
        pieces[at] = chance.choice(STRANGE if chance.random() < 0.7 else pieces)
    lines = "".join(pieces).splitlines(keepends=True)
    if chance.random() < 0.3:
        lines[chance.randrange(len(lines))] *= chance.choice([0, 2])
    return "".join(lines)[: chance.randrange(len(text)) if chance.random() < 0.1 else None]


@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_file_gives_a_result_or_a_refusal(tmp_path, name):
    for seed in range(200 * int(os.environ.get("INVTOL_SEEDS", "1"))):
        (tmp_path / name).write_bytes(mutated(SEEDS[name], random.Random(seed)).encode())
        with contextlib.suppress(invtol.InputError):
            result = invtol.capability(tmp_path / name)
            assert json.dumps(result.to_dict(), allow_nan=False) and result._report().pictures, seed


@pytest.mark.parametrize(
    ("end", "doubted"), [("25", True), ("25.", True), ("25.4", True), ("25.4\n", False), ("25.43", False)]
)
def test_a_file_that_may_stop_within_a_number_is_doubted(read, end, doubted):
    found = read({"a.csv": f"a,b\n1.1,25.41\n1.2,25.44\n1.1,25.42\n1.3,{end}"})
    assert any("may be cut off" in each for each in found.doubts) == doubted


def test_a_row_above_the_readings_that_has_an_unknown_label_is_doubted(read):
    found = read({"a.csv": "serial,shaft\nAlaraja,39.95\n1,39.96\n2,39.97\n3,39.99\n"})
    assert found.doubts == ["Row 2 is not numbered like the others; if it holds no readings, remove it."]
