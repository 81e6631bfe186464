"""An XLSX export's results are formulas, which give invtol's numbers and follow a colleague's changes."""

import math

import openpyxl
import pytest
from libreoffice import needs_libreoffice, saved_again

import invtol

GAP = {"formula": "bore - shaft + shim + copy", "min": 0.3, "max": 0.9}
STUDY = {
    "kind": "stack",
    "dimensions": {
        "bore": {"nominal": 50, "tolerance": "+0.2/0"},
        "shaft": {"nominal": 47.5, "tolerance": 0.05},
        "shim": {"nominal": -1, "tolerance": "+0.02/-0.04"},
        "copy": {"same_as": "shim"},
        "=pin": {"nominal": 0.5, "unit": "in", "tolerance": 0.002, "distribution": "uniform"},
        "drift": {"nominal": 3, "tolerance": 0.1, "mean_shift": "20 %"},
        "slope": {"nominal": "15 deg", "tolerance": "0.5 deg"},
        "free": {"nominal": 5, "range": [0.001, 1], "cost": "1 / t"},
        "spacer": {"nominal": 2, "stock": [1, 2, 3], "tolerance": "1 %"},
        "left": {"nominal": 4, "tolerance": 0.1},
        "right": {"nominal": 4, "tolerance": 0.1},
    },
    "batches": {"pair": {"parts": ["left", "right"], "correlation": 0.5}},
    "requirements": {
        "worst": GAP,
        "rss": GAP | {"method": "rss"},
        "modified": GAP | {"method": "modified-rss"},
        "rate": GAP | {"method": "statistical"},
        "one side": {"formula": "bore - shaft", "max": 2.85, "method": "statistical"},
        "mixed": {"formula": "`=pin` - drift + spacer", "min": "12000 µm", "method": "rss", "max_sigma": 1},
        "flat": {"formula": "`=pin` + shaft", "min": 60, "max": 61, "method": "statistical"},
        "wedge": {"formula": "bore * tan(slope) - sqrt(shaft) + atan2(shaft, bore) * 1 mm", "max": 9},
        "tight": {"formula": "3 * free + drift", "max": 18.2},
        "batch": {"formula": "left + right", "method": "rss"},
    },
}
FINDINGS = ("low", "high", "margin", "met", "mean", "sigma", "cpk", "reject_below", "reject_above")


def results(path, **options):
    headings, *rows = openpyxl.load_workbook(path, **options)["Requirements"].values
    names = [heading.removeprefix("result ") for heading in headings]
    return {row[0]: dict(zip(names, row, strict=True)) for row in rows}


def assert_shows(path, result, names):
    shown = results(path, data_only=True)
    for name in names:
        ours = {key: getattr(result.requirements[name], key) for key in FINDINGS}
        ours = {key: float(value) for key, value in ours.items() if value is not None}
        assert {key: float(shown[name][key]) for key in ours} == pytest.approx(ours, rel=1e-6, abs=1e-8), name


def edited(source, path, **cells):
    """openpyxl saves no values, so LibreOffice must work out every formula."""
    book = openpyxl.load_workbook(source)
    for cell, value in cells.items():
        book["Dimensions"][cell] = value
    book.save(path)
    return path


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    result = invtol.solve(STUDY)
    assert result.met
    result.save(path := tmp_path_factory.mktemp("export") / "export.xlsx")
    return result, path


def test_formulas_carry_our_values_and_say_how_far_they_hold(export):
    result, path = export
    assert_shows(path, result, STUDY["requirements"])
    formulas = results(path)
    assert all(formulas["worst"][key].startswith("=") for key in ("low", "high", "margin", "met"))
    assert {formulas[name]["basis"] for name in ("worst", "rss", "modified", "mixed", "tight")} == {"Live and exact."}
    assert "first-order" in formulas["wedge"]["basis"]
    assert "approximate" in formulas["flat"]["basis"]
    assert formulas["batch"]["basis"].startswith("Fixed")
    assert formulas["batch"]["low"] == pytest.approx(8 - 0.1 * math.sqrt(3))


def test_a_csv_file_has_no_workings(export, tmp_path):
    export[0].save(path := tmp_path / "export.csv")
    assert not any(word in path.read_text("utf-8") for word in ("Live", "term of", "Input"))


@pytest.mark.parametrize("name", ["=1+1", "<r>x</r>", "{=A1}", "http://a.example"])
def test_a_name_stays_text(name, tmp_path):
    invtol.solve({"kind": "stack", "dimensions": {name: {"nominal": 5, "tolerance": 0.1}}}).save(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {(book[sheet]["A2"].value, book[sheet]["A2"].data_type) for sheet in ("Dimensions", "Live sizes")} == {
        (name, "s")
    }


@needs_libreoffice
def test_libreoffice_follows_a_change(export, tmp_path):
    result, path = export
    same, changed = saved_again(
        tmp_path, edited(path, tmp_path / "same.xlsx"), edited(path, tmp_path / "changed.xlsx", B2=50.2, C4=0, D3=-0.15)
    )
    assert_shows(same, result, STUDY["requirements"])
    again = invtol.solve(same)
    assert (again.cost, again.callouts) == (pytest.approx(result.cost), result.callouts)
    assert again.requirements.keys() == result.requirements.keys()

    # Now the centres are 50.3, 47.45 and twice 0.98, with half-widths of 0.1, 0.1 and twice 0.02.
    shown, middle, worst, rss = results(changed, data_only=True), 0.89, 0.24, math.sqrt(0.0208)
    for name, half in {"worst": worst, "rss": rss, "modified": (worst + rss) / 2}.items():
        row = [shown[name][key] for key in ("low", "high", "margin")]
        assert not shown[name]["met"]
        assert row == pytest.approx([middle - half, middle + half, 0.9 - middle - half])
    rate = shown["rate"]
    assert (rate["mean"], rate["sigma"]) == pytest.approx((middle, rss / 3))
    assert not rate["met"]
    assert rate["reject rate if normal"] == pytest.approx(math.erfc(0.01 / (rss / 3) / math.sqrt(2)) / 2)
    assert rate["margin"] == "solve again"

    def wedge(bore, shaft, slope):
        return bore * math.tan(math.radians(slope)) - math.sqrt(shaft) + math.atan2(shaft, bore)

    assert shown["wedge"]["at nominals"] == pytest.approx(wedge(50.2, 47.5, 15))
    assert shown["wedge"]["high"] == pytest.approx(wedge(50.4, 47.35, 15.5), abs=1e-3)
