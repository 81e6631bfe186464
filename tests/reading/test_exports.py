"""An export reads back to the same study, whatever keys it has."""

import io
import random

import openpyxl
import pytest
from helpers import seeds

import invtol
from invtol.kinds.stack import export
from invtol.kinds.stack.schema import Dimension, RequirementSection, StackStudy
from invtol.reading.inline_keys import read_keys, write_keys
from invtol.reading.studies import read_study
from invtol.reporting.document import Table
from invtol.reporting.spreadsheets import render

ENDINGS = pytest.mark.parametrize("ending", ["csv", "xlsx"])
PARTS = {
    "kind": "stack",
    "step": "5 µm",
    "dimensions": {
        "drum": {"nominal": 20, "quotes": {"20 µm": "9 EUR", "0.2": 3.5}, "material": "aluminium"},
        "plate": {"nominal": -2, "range": [0.004, 0.1], "cost": "0.02 / t", "step": 0.002, "expansion": "12 ppm/K"},
        "copy": {"same_as": "plate", "temperature": "80 degC"},
        "shim": {"nominal": 1, "stock": {"0.5 0/-0.05": 2, "1": 3}, "tolerance": "2 %", "expansion": 0},
        "ring": {"nominal": 10, "series": "R10", "adjust": [8, 16], "options": ["h7", "h9"], "material": "steel"},
        "burr": {"nominal": 0.1, "tolerance": "+0.1/+0.06", "distribution": "weibull(2)", "expansion": 0},
    },
    "batches": {"a, b": {"parts": ["plate", "copy"], "correlation": 0.6}},
    "conditions": {"temperature": ["-40 degC", "120 degC"]},
    "requirements": {
        "y": {"formula": "drum + plate + copy - shim - ring + burr", "min": 2.9, "max": 3.4, "method": "rss"}
    },
}
QUANTITIES = {
    "kind": "stack",
    "constants": {"drop": "3100 mV"},
    "conditions": {"load": {"from": "0 mA", "to": "1 mA"}},
    "dimensions": {
        "supply": {"nominal": 12, "unit": "V", "tolerance": "+200/-100 mV"},
        "r": {
            "nominal": "0.47 kohm",
            "series": "E12",
            "adjust": ["300 ohm", "1 kohm"],
            "options": {"5 %": 1, "1 %": 2},
        },
        "r2": {"nominal": "2 ohm", "tolerance": "500 ppm"},
        "air": {"nominal": "-10 degC", "tolerance": "2 K"},
    },
    "requirements": {
        "current": {"formula": "(supply - drop) / (r + r2) + load", "min": 17, "max": 21, "unit": "mA"},
        "cold": {"formula": "air", "max": "20 degF"},
    },
}


@ENDINGS
@pytest.mark.parametrize("study", [PARTS, QUANTITIES], ids=["parts", "quantities"])
def test_real_parts_read_back(study, ending, tmp_path):
    first = invtol.solve(study)
    first.save(path := tmp_path / f"out.{ending}")
    again = invtol.solve(path)
    assert first.met
    assert (again.status, again.cost, again.currency) == (first.status, pytest.approx(first.cost), first.currency)
    assert again.callouts == first.callouts
    for name, state in first.requirements.items():
        other = again.requirements[name]
        assert (other.unit, other.low, other.high) == (state.unit, pytest.approx(state.low), pytest.approx(state.high))
    data = invtol.load(path).to_dict()
    assert study.keys() <= data.keys()
    assert all(keys.keys() <= data["dimensions"][name].keys() for name, keys in study["dimensions"].items())
    if ending == "csv":
        assert all(text in path.read_text("utf-8-sig") for text in first.callouts.values())


COLUMN_SAMPLES = [
    {"nominal": 5, "unit": "in", "tolerance": 0.1, "direction": -1, "distribution": "screened", "cp": 2},
    {"nominal": 5, "range": [0.1, 0.2], "cost": "1 / t", "step": 0.05, "cpk": 2, "mean_shift": "5 %"},
    {"nominal": 5, "options": ["h7"], "weight": 2, "adjust": [4, 7], "series": "R10", "material": "steel"},
    {"nominal": 5, "processes": {"turned": {"range": [0.1, 0.2]}}, "expansion": 0},
    {"nominal": 5, "quotes": {"0.1": 2, "0.2": 1}, "stock": [4, 5]},
    {"samples": [1, 1.1, 1.2], "description": "measured"},
    {"same_as": "part 0"},
]
ODD_VALUE = {"a b": [1, 2.5e-7, 'x, "y"; z', {"deep": True}]}


@ENDINGS
def test_no_key_of_the_schema_is_lost(ending, tmp_path, monkeypatch):
    """Keys with a column have a true value. The others, and one that is yet to come, are only carried along."""
    given = {
        "kind": "stack",
        "format": 1,
        "title": "t",
        "units": "mm",
        "cost": {"exponent": 0.7},
        "dimensions": {f"part {number}": dict(each) for number, each in enumerate(COLUMN_SAMPLES)},
        "requirements": {
            "y": {"formula": "`part 0`", "unit": "mm", "min": 0, "max": 900, "max_sigma": 9, "method": "rss"}
            | {"reject_rate": "1 %", "factor": 1.5, "loss": 1, "target": 127}
        },
    }
    result, data = invtol.solve(given), invtol.load(given).to_dict()
    in_columns = {key for each in COLUMN_SAMPLES for key in each}
    others = [*Dimension.model_fields.keys() - in_columns, "new"]
    data["dimensions"] |= {f"with {key}": {key: ODD_VALUE} for key in others}
    data["dimensions"]["part 0"]["new"] = ODD_VALUE
    for holder, schema in ((data, StackStudy), (data["requirements"]["y"], RequirementSection)):
        holder |= dict.fromkeys([*schema.model_fields.keys() - holder.keys(), "new"], ODD_VALUE)
    monkeypatch.setattr(StackStudy, "to_dict", lambda _: data)
    result.save(path := tmp_path / f"out.{ending}")
    back, origin = read_study(path)
    assert not origin.faults
    assert data.keys() - back.keys() <= {"format"}
    assert back["new"] == back["requirements"]["y"]["new"] == ODD_VALUE
    assert back["requirements"]["y"].keys() == data["requirements"]["y"].keys()
    assert back["dimensions"]["part 0"] == data["dimensions"]["part 0"]
    for name, keys in data["dimensions"].items():
        assert keys.keys() <= back["dimensions"][name].keys()


@ENDINGS
@pytest.mark.parametrize("place", [1, 2])
def test_a_further_table_of_results_is_passed_over(ending, place, tmp_path, monkeypatch):
    def with_picks(*arguments):
        tables = export.export_tables(*arguments)
        tables.insert(place, Table("Picks", ("name", "min", "max"), [("a", 1.0, 2.0), ("b", 2.0, 3.0)]))
        return tables

    monkeypatch.setattr("invtol.kinds.stack.report.export_tables", with_picks)
    invtol.solve({"kind": "stack", "dimensions": {"x": {"nominal": 5, "tolerance": 0.1}}}).save(
        path := tmp_path / f"out.{ending}"
    )
    back = invtol.load(path)
    assert (list(back.dimensions), list(back.requirements)) == (["x"], ["gap"])


def test_inline_keys():
    assert read_keys(write_keys(ODD_VALUE)) == ODD_VALUE
    with pytest.raises(invtol.InputError, match="is not TOML"):
        read_keys("step: 3")


def _zones(rng):
    size, width = rng.choice([6, 8, 10]), rng.choice([0.1, 0.2, 0.4])
    dimensions = {
        "hole": {"nominal": size + 0.6, "tolerance": "+0.2/0", "feature": "hole"},
        "screw": {"nominal": size, "tolerance": "0/-0.1", "feature": "pin"},
        "at": {"geometric": "position", "of": "hole", "modifier": rng.choice(["MMC", "LMC"]), "tolerance": width},
        "play": {"float": ["hole", "screw"]},
    }
    return dimensions, {"slip": {"formula": "play - at"}, "screws": {"fit": ["hole", "screw"], "count": 2}}, {}


def _copied_zones(rng):
    zone = {"geometric": rng.choice(["position", "profile"]), "tolerance": 0.2, "nominal": rng.randint(0, 30)}
    dimensions = {"a": zone, "b": {"same_as": "a"}, "c": {"geometric": "profile", "options": {"0.1": 3, "0.4": 1}}}
    return dimensions, {"r": {"formula": "a - b"}, "s": {"formula": "a - c", "max": zone["nominal"] + 0.2}}, {}


def _copied_sizes(rng):
    dimensions = {
        "left": {"nominal": rng.randint(5, 30), "tolerance": "+0.1/0", "description": "Tolerances in µm"},
        "right": {"same_as": "left", "description": "⌖ Ø0.3 A"},
    }
    return dimensions, {rng.choice(["step", "direction", "间隙", "min / max"]): {"formula": "left - right"}}, {}


def _loop(rng):
    dimensions = {
        "crank": {"nominal": rng.randint(20, 40), "tolerance": 0.1},
        "rod": {"nominal": 120, "tolerance": 0.2},
    }
    vectors = [{"length": "crank", "angle": "drive"}, {"length": "rod", "angle": "lean"}, {"x": "-reach"}]
    tables = {
        "conditions": {"drive": {"from": "0 deg", "to": "90 deg"}},
        "unknowns": {"reach": 150, "lean": "1 deg"},
        "loops": {"slider": {"vectors": vectors}},
    }
    return dimensions, {"error": {"formula": "reach - nominal(reach)", "method": "rss"}}, tables


def _units(rng):
    dimensions = {
        "bar": {"nominal": "2 in", "tolerance": f"{rng.randint(10, 90)} µm"},
        "stop": {"nominal": "30 mm", "tolerance": "h9"},
        "supply": {"nominal": 12, "unit": "V", "tolerance": "5 %"},
    }
    return dimensions, {"over": {"formula": "bar - stop", "unit": "in"}, "volts": {"formula": "-supply"}}, {}


def _kit(rng):
    dimensions = {
        "housing": {"nominal": "50 mm", "tolerance": f"{rng.choice([0.1, 0.15])} mm"},
        "shaft": {"nominal": "47 mm", "tolerance": "0.05 mm"},
        "shim": {"nominal": "3 mm", "tolerance": "0.01 mm"},
    }
    limits = {"min": "0.05 mm", "max": "0.2 mm", "kit": {"part": "shim", "count": [2, 8], "overhead": 0.5}}
    return dimensions, {"end_play": {"formula": "housing - shaft - shim"} | limits}, {}


def _mixed_study(seed):
    """Each feature leads in turn, alone or with others."""
    rng, features = random.Random(seed), [_copied_zones, _zones, _copied_sizes, _loop, _units, _kit]
    chosen = [features.pop(seed % len(features)), *rng.sample(features, rng.randint(0, 2))]
    study = {"kind": "stack", "units": rng.choice(["mm", "in"]), "dimensions": {}, "requirements": {}}
    for feature in chosen:
        dimensions, requirements, tables = feature(rng)
        study["dimensions"] |= dimensions
        study["requirements"] |= requirements
        study |= tables
    if not {_loop, _units, _kit} & set(chosen):
        study["requirements"]["gap"] = {"max": 1000}  # the plain sum, which feels any direction read by mistake
    return study


@pytest.mark.parametrize("seed", seeds(12))
def test_mixed_features_read_back(seed, tmp_path):
    first = invtol.solve(_mixed_study(seed))
    for ending in ("csv", "xlsx"):
        first.save(path := tmp_path / f"out.{ending}")
        again = invtol.solve(path)
        assert (again.status, again.cost, again.callouts) == (first.status, pytest.approx(first.cost), first.callouts)
        assert again.requirements.keys() == first.requirements.keys()
        for name, state in first.requirements.items():
            other = again.requirements[name]
            assert other.unit == state.unit
            assert (other.low, other.high) == pytest.approx((state.low, state.high))


@pytest.mark.parametrize("sheet", [None, "Dimensions"])
def test_sensitivities_are_not_read_as_directions(sheet, tmp_path):
    dimensions = {"a": {"geometric": "position", "tolerance": 0.2, "nominal": 10}, "b": {"same_as": "a"}}
    requirements = {"r": {"formula": "a - b"}, "s": {"formula": "b - a"}, "gap": {"max": 21}}
    invtol.solve({"kind": "stack", "dimensions": dimensions, "requirements": requirements}).save(
        path := tmp_path / "out.xlsx"
    )
    gap = invtol.solve(invtol.load(path, sheet=sheet)).requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((19.8, 20.2))


@ENDINGS
@pytest.mark.parametrize("name", ["turn; grind", "turn | grind", "turn\ngrind", " a: b @ c ", "a: 1..2; b", "=a, b"])
def test_a_process_of_any_name_reads_back(name, ending, tmp_path):
    processes = {name: {"range": [0.01, 0.1], "cost": "1 / t"}, "cast": {"range": [0.2, 0.5], "cost": "0.1 / t"}}
    dimensions = {"a": {"nominal": 10, "processes": processes}, "b": {"nominal": 9, "direction": -1, "tolerance": 0.05}}
    study = {"kind": "stack", "dimensions": dimensions, "requirements": {"gap": {"min": 0.9, "max": 1.1}}}
    invtol.solve(study).save(path := tmp_path / f"out.{ending}")
    again = invtol.solve(path)
    assert (again.choices["a"].process, again.cost) == (name, pytest.approx(1 / 0.05, rel=1e-4))


@pytest.mark.parametrize("name", ["shim 1/2", "a[1]:*?\\", "shim'", "a long name for a shim, " * 3 + "x"])
def test_a_kit_of_any_name_reads_back_from_a_workbook(name, tmp_path):
    dimensions = {
        "gap at": {"nominal": 2, "tolerance": 0.2},
        name: {"nominal": 1.9, "tolerance": 0.01, "direction": -1},
    }
    gap = {"min": 0.05, "max": 0.15, "kit": {"part": name, "price": 0.5}}
    first = invtol.solve({"kind": "stack", "dimensions": dimensions, "requirements": {"gap": gap}})
    first.save(path := tmp_path / "out.xlsx")
    assert invtol.solve(path).callouts == first.callouts


def test_worksheets_get_names_that_excel_allows():
    titles = ["a/b", "A:B", "x" * 40, "x" * 41, "History", "'?'", "🔩" * 20]
    book = openpyxl.load_workbook(io.BytesIO(render([Table(title, ["a"], []) for title in titles], ".xlsx")))
    assert book.sheetnames == ["a b", "A B (2)", "x" * 31, "x" * 27 + " (2)", "History (2)", "Table", "🔩" * 15]
